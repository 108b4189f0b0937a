"""From measured sizes to a law that a crack can use."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.calls import remembers_call
from railrel._core.caveats import Caveat, passed_on
from railrel._core.summary import Row
from railrel._core.text import describe
from railrel._core.types import Floats
from railrel._core.units import MM_PER_M
from railrel._core.words import listed
from railrel.distributions import Distribution, DistributionLike, LogNormal, Normal
from railrel.errors import ConvergenceError, InputError
from railrel.fracture._fitting import plots
from railrel.fracture._fitting.caveats import data_caveats, given_value_caveats
from railrel.fracture._fitting.each_specimen import fit_each_specimen
from railrel.fracture._fitting.mixed_model import fit_mixed_model
from railrel.fracture._fitting.paths import GREATEST_M, LEAST_M, TYPICAL_M, Paths, Population
from railrel.fracture._fitting.readings import Readings, checked_readings
from railrel.fracture._fitting.result import GrowthLawFit
from railrel.fracture._geometry.base import Geometry
from railrel.fracture._geometry.specimens import CompactTension
from railrel.fracture._geometry.tabulated import TabulatedGeometry
from railrel.fracture._inputs.columns import medians, shared_column
from railrel.fracture._inputs.limits import LIMITS, given_inputs
from railrel.fracture._loading.laws import ParisLaw, WalkerLaw
from railrel.fracture._loading.load_case import LoadCase
from railrel.fracture._loading.spectra import Spectrum, as_spectrum, default_stresses
from railrel.track import StressSpectrum

_FEWEST_SPARE_READINGS = 5
"""Fewer would leave the sizing error, and so the scatter, uncertain by more than a factor of 2."""

_CHECK_CONFIDENCE = 0.999
"""Of the intervals against which a given exponent or sizing error is checked, so that a right one seldom warns."""

_EXACT_ENOUGH = 0.03
"""The sizing error up to which the rate between two successive readings is worth drawing."""

_NO_SCATTER = 1e-3
"""A standard deviation of ln(rate) below this is zero, within the tolerance of the search."""


class _Stress(NamedTuple):
    """What the fit needs of the loading."""

    log_moment: Callable[[float], float]
    """ln E[S^m]."""
    ratio: float | None
    """The stress ratio with the steady stresses, where the loading knows them."""


@remembers_call
def fit_growth_law(
    specimen: Any,
    cycles: ArrayLike,
    size_mm: ArrayLike,
    *,
    geometry: Geometry,
    range_mpa: ArrayLike | None = None,
    spectrum: Spectrum | StressSpectrum | None = None,
    stress_ratio: float | None = None,
    gamma: DistributionLike | None = None,
    m: float | None = None,
    sizing_cov: float | None = None,
    confidence: float = 0.95,
) -> GrowthLawFit:
    """Fit the Paris law, with its scatter between cracks, to laboratory tests or to repeated sizes from the track.

    Where three or more specimens each have enough exact readings to show an exponent of their own, c and m are both
    random and correlated. Otherwise, and whenever ``m`` or ``sizing_cov`` is given, all cracks share one exponent
    and c is lognormal. Either way, the error of the sizes is kept out of the scatter.

    Parameters
    ----------
    specimen
        For each reading, the name or number of its specimen or crack; or one name for all.
    cycles
        The stress cycles at each reading, from any origin. For tonnage, multiply by the cycles in an MGT.
    size_mm
        The measured size, as ``geometry`` defines it. Up to 100 000 readings, in any order.
    geometry
        The shape of the cracks, such as `CompactTension`, `ThreePointBend`, `MiddleTension` or that of a crack in
        the rail.
    range_mpa, spectrum
        Give one: a constant range of stress, for all readings or for each; or the spectrum that all cracks saw.
    stress_ratio
        The least over the greatest stress, with any residual and thermal stress. The law keeps it, and warns when
        it is used far from it. A track's spectrum gives its own.
    gamma
        With this, the law is a `WalkerLaw` that corrects from ``stress_ratio`` to any other. It is not fitted, and
        needs ``range_mpa``.
    m
        The exponent, where it is known. Field sizes alone seldom fix it well.
    sizing_cov
        The coefficient of variation of a measured size about the true one, such as 0.1. By default it is fitted,
        which needs some cracks with three readings or more. That of an area is twice that of a size.
    confidence
        Of the intervals.

    Returns
    -------
    A `GrowthLawFit`, whose ``law`` goes into a `FatigueCrack`.

    References
    ----------
    Lu, C. J. and Meeker, W. Q. (1993). Using degradation measures to estimate a time-to-failure distribution.
    *Technometrics* 35, 161–174.

    Examples
    --------
    >>> from railrel.fracture import EdgeCrack
    >>> cycles = [0, 1e5, 2e5, 3e5, 4e5, 5e5, 5.5e5]
    >>> size_mm = [1.0, 1.31, 1.77, 2.53, 3.93, 6.89, 9.77]  # Synthetic, from c = 1e-11 and m = 3.
    >>> fit = fit_growth_law("A", cycles, size_mm, geometry=EdgeCrack(), range_mpa=100)
    >>> round(fit.m, 1), f"{fit.law.c:.0e}"
    (3.0, '1e-11')
    """
    if not isinstance(geometry, Geometry):
        raise InputError(f"geometry must be one such as CompactTension(width_mm=50), not {checks.shown(geometry)}")
    confidence = checks.level("confidence", confidence)
    if (range_mpa is None) == (spectrum is None):
        raise InputError("give either range_mpa or spectrum, to say what stress grew the cracks")
    if stress_ratio is not None:
        stress_ratio = checks.number("stress_ratio", stress_ratio, at_least=LIMITS["stress_ratio"].low, below=1)
    if gamma is not None and (spectrum is not None or stress_ratio is None or stress_ratio < 0):
        raise InputError("gamma corrects from tests at one range_mpa and one stress_ratio of 0 or more; give both")
    if m is not None:
        m = checks.number("m", m, at_least=1, at_most=GREATEST_M - LEAST_M)
    log_size_std = None
    if sizing_cov is not None:
        sizing_cov = checks.number("sizing_cov (a fraction, not a percentage)", sizing_cov, above=0, below=1)
        log_size_std = math.sqrt(math.log1p(sizing_cov**2))

    readings = checked_readings(specimen, cycles, size_mm, range_mpa)
    stress = _stress_of(spectrum)
    paths = Paths(readings, _log_k_of(geometry, readings), stress.log_moment)
    found = _estimate(paths, confidence, m, log_size_std)

    caveats = (
        *getattr(spectrum, "warnings", ()),
        *_input_caveats(geometry, spectrum, readings),
        *data_caveats(readings, found),
        *_check_given_values(paths, found, m, log_size_std),
    )
    delta_k = np.exp(paths.log_delta_k(found.m.value))
    constants = {
        **_constants(found),
        "test_stress_ratio": stress.ratio if stress_ratio is None else stress_ratio,
        "test_range_mpa_sqrt_m": (delta_k.min(), delta_k.max()),
        "_source_caveats": tuple(passed_on("From the fit of the growth law", caveats)),
    }
    given = {"geometry": geometry, "range_mpa": range_mpa, "spectrum": spectrum, "m": m, "sizing_cov": sizing_cov}
    return GrowthLawFit(
        law=ParisLaw(**constants) if gamma is None else WalkerLaw(**constants, gamma=gamma),
        m=found.m.value,
        m_interval=found.m.interval,
        m_std=found.m_std,
        reference_mpa_sqrt_m=math.exp(found.log_reference),
        rate_m_per_cycle=math.exp(found.log_rate.value),
        rate_m_per_cycle_interval=(math.exp(found.log_rate.low), math.exp(min(found.log_rate.high, 0))),
        log_rate_std=found.log_rate_std.value,
        log_rate_std_interval=found.log_rate_std.interval,
        sizing_cov=sizing_cov or math.sqrt(math.expm1(found.log_size_std.value**2)),
        specimens=len(readings.names),
        readings=len(readings.cycles),
        confidence=confidence,
        method=found.method,
        warnings=caveats,
        _by_specimen={
            "specimen": readings.names,
            "readings": readings.counts,
            "c": np.exp(found.log_rate_by_crack - found.m_by_crack * found.log_reference),
            "m": found.m_by_crack,
        },
        _rates=_measured_rates(readings, delta_k, successive=found.log_size_std.value <= _EXACT_ENOUGH),
        _sizes=plots.Sizes(readings.crack, readings.cycles, np.exp(readings.log_size), np.exp(found.fitted_log_size)),
        _given=[Row(*row) for name, value in given.items() if value is not None for row in describe(value, name)],
    )


def _stress_of(spectrum: Spectrum | StressSpectrum | None) -> _Stress:
    """Without a spectrum, each crack's range is its stress scale, and the moment at a scale of 1 is 1."""
    if spectrum is None:
        return _Stress(log_moment=lambda _: 0.0, ratio=None)
    if not isinstance(spectrum, Spectrum | StressSpectrum):
        raise InputError(f"spectrum must be a spectrum such as a track's, not {checks.shown(spectrum)}")
    load_case = LoadCase(as_spectrum(spectrum)._cycles, walker=None, has_threshold=False)
    values = medians(given_inputs(spectrum) | default_stresses(spectrum) | {"stress_factor": 1.0, "m": TYPICAL_M})

    def log_moment(m: float) -> float:
        return float(load_case.moment(values | {"m": shared_column(m)}, None).log_moment.item())

    if not isinstance(spectrum, StressSpectrum):
        return _Stress(log_moment, ratio=None)
    return _Stress(log_moment, ratio=max(load_case.stress_ratio(values), LIMITS["stress_ratio"].low))


def _log_k_of(geometry: Geometry, readings: Readings) -> Callable[[Floats], Floats]:
    """ln k at x = ln(size in mm). Y is held past the geometry's end, where trial paths may go but no reading."""
    largest_mm = geometry._largest_size_mm(medians(given_inputs(geometry))).item()
    greatest_reading = int(np.argmax(readings.log_size))
    if readings.log_size[greatest_reading] > math.log(largest_mm) + 1e-9:
        raise InputError(
            f"specimen {readings.names[readings.crack[greatest_reading]]!r} reads "
            f"{math.exp(readings.log_size[greatest_reading]):.4g} mm, past the {largest_mm:.4g} mm up to which "
            f"{type(geometry).__name__} holds; check how it defines the size, or leave out the last readings"
        )

    def log_k(x: Floats) -> Floats:
        size_mm = np.exp(x)
        return np.asarray(
            np.log(geometry.factor(np.minimum(size_mm, largest_mm)) * np.sqrt(np.pi * size_mm / MM_PER_M))
        )

    return log_k


def _estimate(paths: Paths, confidence: float, m: float | None, log_size_std: float | None) -> Population:
    """By the richest model that the readings can bear."""
    if m is None and log_size_std is None:
        found = fit_each_specimen(paths, confidence)
        if found is not None:
            return found
    if log_size_std is None and paths.readings.spare < _FEWEST_SPARE_READINGS:
        raise InputError(
            "these cracks have too few readings to tell the error of a size from the scatter between cracks; "
            "give sizing_cov, such as 0.1 for an error of 10 %"
        )
    return fit_mixed_model(paths, confidence, m=m, log_size_std=log_size_std)


def _check_given_values(paths: Paths, found: Population, m: float | None, log_size_std: float | None) -> list[Caveat]:
    """Fit again with nothing given, where the readings allow it, and compare."""
    if (m is None and log_size_std is None) or paths.readings.spare < _FEWEST_SPARE_READINGS:
        return []
    try:
        freed = fit_mixed_model(paths, _CHECK_CONFIDENCE, m=None, log_size_std=None)
    except ConvergenceError:  # Readings that fix no exponent contradict none, but may still show the sizing error.
        if log_size_std is None:
            return []
        freed = fit_mixed_model(paths, _CHECK_CONFIDENCE, m=found.m.value, log_size_std=None)
    return list(given_value_caveats(found, freed, m_given=m is not None, error_given=log_size_std is not None))


def _input_caveats(geometry: Geometry, spectrum: object, readings: Readings) -> Iterator[Caveat]:
    inputs = given_inputs(geometry) | ({} if spectrum is None else given_inputs(spectrum))
    random = [name for name, value in inputs.items() if isinstance(value, Distribution)]
    if random:
        yield Caveat(
            "assumed_value",
            f"These are taken at their medians: {listed(random)}. Any scatter that they cause is now in the law, so "
            "a crack that has them random counts it twice.",
        )
    if isinstance(geometry, CompactTension | TabulatedGeometry):  # The caveats of the others are on the break.
        first_mm = np.exp(readings.log_size[readings.first, None])
        last_mm = np.exp(readings.log_size[readings.last, None])
        yield from geometry._caveats(first_mm, last_mm, medians(given_inputs(geometry)))


def _constants(found: Population) -> dict[str, Any]:
    """c and m from v and m, by ln c = ln v − m ln K₀."""
    log_c = found.log_rate.value - found.m.value * found.log_reference
    from_m = -found.m_std * found.log_reference
    log_c_std = math.hypot(found.log_rate_std.value, from_m)
    if not found.m_std and log_c_std < _NO_SCATTER:
        return {"c": math.exp(log_c), "m": found.m.value}
    c = LogNormal.from_log(log_mean=log_c, log_std=log_c_std)
    if not found.m_std:
        return {"c": c, "m": found.m.value}
    return {"c": c, "m": Normal(mean=found.m.value, std=found.m_std), "log_c_m_correlation": from_m / log_c_std}


def _measured_rates(readings: Readings, delta_k: Floats, *, successive: bool) -> plots.Rates:
    """The secant rates between successive readings of each crack, or else between its first and its last."""
    earlier = readings.first
    later = readings.last
    if successive:
        earlier = np.flatnonzero((np.diff(readings.crack) == 0) & (np.diff(readings.cycles) > 0))
        later = earlier + 1
    size_m = np.exp(readings.log_size) / MM_PER_M
    rate = (size_m[later] - size_m[earlier]) / (readings.cycles[later] - readings.cycles[earlier])
    return plots.Rates(np.sqrt(delta_k[earlier] * delta_k[later]), rate)
