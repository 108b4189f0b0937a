"""The stress cycles that traffic puts on a crack."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Floats, set_fields
from railrel._core.units import MGT_HINT
from railrel._numerics.rainflow import Cycles, count_cycles, in_classes, turning_points
from railrel.distributions import DistributionLike
from railrel.errors import InputError
from railrel.fracture._inputs.columns import Values, shared_column
from railrel.fracture._inputs.equality import HoldsArrays
from railrel.fracture._inputs.limits import MPA_HINT, check_fields
from railrel.fracture._loading.cycles import CycleClasses, WeibullRanges
from railrel.track import StressSpectrum

MAX_CLASSES = 10_000
MAX_HISTORY = 10**8
MAX_REVERSALS = 10**7

_SMALL_CYCLE = 0.15
"""As a share of the range that does the damage, Σ n S⁴ / Σ n S³. Such a cycle does about 1/300 as much damage."""

_MANY_SMALL_CYCLES = 0.25
"""As a share of all cycles. Counting so many beside the real ones lengthens a life by a third."""

_MOST_DAMAGE_GATED = 0.02
"""The share of Σ n S³ that a gate may leave out without a warning."""


@dataclass(frozen=True, kw_only=True)
class ConstantSpectrum:
    """Cycles that all have the same range.

    Parameters
    ----------
    range_mpa
        The greatest less the least stress of a cycle: twice the amplitude. A distribution is the
        uncertainty of that one range, not its scatter from cycle to cycle.
    stress_ratio
        The least over the greatest stress from traffic alone, without residual and thermal stress.
    """

    range_mpa: DistributionLike
    stress_ratio: DistributionLike = 0.0

    def __post_init__(self) -> None:
        check_fields(self, "range_mpa", "stress_ratio")

    def _cycles(self, values: Values) -> CycleClasses:
        ranges = values["range_mpa"]
        return CycleClasses(ranges=ranges, peaks=ranges / (1 - values["stress_ratio"]), shares=np.ones(1))


@dataclass(frozen=True, kw_only=True)
class RayleighSpectrum:
    """Ranges that follow a Rayleigh distribution: E[S^m] = (2 mean / √π)^m Γ(1 + m/2).

    Parameters
    ----------
    mean_range_mpa
        The mean range. A distribution is the uncertainty of that mean.
    stress_ratio
        The least over the greatest stress of each cycle from traffic alone. Only `WalkerLaw` uses it.

    References
    ----------
    Kashima, T. (2004). *Reliability-based optimization of rail inspection.* Master's thesis, Massachusetts
    Institute of Technology. Equations 3.18 to 3.20.
    """

    mean_range_mpa: DistributionLike
    stress_ratio: DistributionLike = 0.0

    def __post_init__(self) -> None:
        check_fields(self, "mean_range_mpa", "stress_ratio")

    def _cycles(self, values: Values) -> WeibullRanges:
        # Rayleigh's is the Weibull distribution of shape 2, whose mean is scale Γ(3/2) = scale √π / 2.
        return WeibullRanges(shape=shared_column(2.0), scale=2 / math.sqrt(math.pi) * values["mean_range_mpa"])


@dataclass(frozen=True, kw_only=True)
class WeibullSpectrum:
    """Ranges that follow a Weibull distribution: E[S^m] = scale^m Γ(1 + m/shape).

    Parameters
    ----------
    shape
        At least 0.4. With 2 it is the Rayleigh spectrum.
    scale_mpa
        The range that 36.8 % of the cycles exceed.
    stress_ratio
        The least over the greatest stress of each cycle from traffic alone. Only `WalkerLaw` uses it.
    """

    shape: DistributionLike
    scale_mpa: DistributionLike
    stress_ratio: DistributionLike = 0.0

    def __post_init__(self) -> None:
        check_fields(self, "shape", "scale_mpa", "stress_ratio")

    def _cycles(self, values: Values) -> WeibullRanges:
        return WeibullRanges(shape=values["shape"], scale=values["scale_mpa"])


@dataclass(frozen=True, kw_only=True, eq=False)
class HistogramSpectrum(HoldsArrays):
    """Counted cycles, in up to 10 000 classes. They are taken as well mixed: their order has no effect.

    Parameters
    ----------
    range_mpa
        The range of each class.
    cycles
        The number of cycles in each class. Only the proportions matter, unless ``tonnage_mgt`` is given.
    mean_mpa
        The mean stress of each class from traffic alone. By default each cycle rises from zero.
    tonnage_mgt
        The tonnage that gave these cycles. With it, the spectrum knows its cycles per MGT.
    """

    range_mpa: ArrayLike
    cycles: ArrayLike
    mean_mpa: ArrayLike | None = None
    tonnage_mgt: float | None = None
    _source_caveats: tuple[Caveat, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        ranges = checks.vector("range_mpa", self.range_mpa, at_least=0)
        checks.integer("the number of classes", len(ranges), at_most=MAX_CLASSES)
        given = {"range_mpa": ranges, "cycles": checks.vector("cycles", self.cycles, at_least=0)}
        if self.mean_mpa is not None:
            given["mean_mpa"] = checks.vector("mean_mpa", self.mean_mpa)
            checks.usual("the largest mean_mpa", np.abs(given["mean_mpa"]).max(), 0, 1500, "MPa", MPA_HINT)
        for name, values in given.items():
            if len(values) != len(ranges):
                raise InputError(f"{name} needs one value for each of the {len(ranges)} ranges, not {len(values)}")
        occurring = ranges[given["cycles"] > 0]
        if not occurring.any():
            raise InputError("the spectrum has no cycles; give a class with range_mpa and cycles both above 0")
        checks.usual("the largest range_mpa", occurring.max(), 1, 1500, "MPa", MPA_HINT)
        set_fields(self, **given)
        if self.tonnage_mgt is not None:
            set_fields(self, tonnage_mgt=checks.positive("tonnage_mgt", self.tonnage_mgt))
            checks.usual("cycles / tonnage_mgt", counted_cycles_per_mgt(self) or 0, 2e3, 1e9, "cycles", MGT_HINT)

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        """The doubts about how a history was counted. A crack's results repeat them."""
        return self._source_caveats

    @classmethod
    def from_history(
        cls,
        stress_mpa: ArrayLike,
        *,
        tonnage_mgt: float | None = None,
        repeats: bool = True,
        gate_mpa: float | None = None,
    ) -> HistogramSpectrum:
        """Count the cycles of a measured or computed stress history by the rainflow method.

        Cycles of nearly the same range and mean share a class. The greatest stress is kept as it is.

        Parameters
        ----------
        stress_mpa
            The stress from traffic, in order of time: up to 100 million values with 10 million reversals.
        tonnage_mgt
            The tonnage that passed during the history. Give it if you can: a life in MGT then does not depend on how
            many small cycles were counted.
        repeats
            Whether the history stands for traffic that goes on repeating, so that every cycle closes. With
            False, what is left open counts as half cycles, as in the standard.
        gate_mpa
            A noise gate: cycles of a smaller range are left out. About ten standard deviations of the gauge's noise
            will do. By default all are kept, and without ``tonnage_mgt`` the spectrum warns if many are small.
            Give 0 to keep them all without a warning.

        Returns
        -------
        The spectrum, with the largest range first.

        References
        ----------
        ASTM E1049-85. *Standard practices for cycle counting in fatigue analysis.* ASTM International.

        Examples
        --------
        >>> spectrum = HistogramSpectrum.from_history([0, 60, 20, 50, -20, 0])
        >>> spectrum.range_mpa.round(), spectrum.cycles
        (array([80., 30.]), array([1., 1.]))
        """
        history = checks.array("stress_mpa", stress_mpa)
        if history.ndim != 1:
            raise InputError(f"stress_mpa must be a flat list of stresses, not an array of shape {history.shape}")
        checks.integer("the length of stress_mpa", len(history), at_most=MAX_HISTORY)
        points = turning_points(history)
        checks.integer("the number of reversals in stress_mpa", len(points), at_most=MAX_REVERSALS)
        if len(points) < 2:
            raise InputError("stress_mpa never changes, so it has no cycles")
        cycles = count_cycles(points, repeats=checks.flag("repeats", repeats))
        gate = 0.0 if gate_mpa is None else checks.non_negative("gate_mpa", gate_mpa)
        if gate > cycles.ranges.max():
            raise InputError(f"gate_mpa = {gate:g} leaves no cycles; the largest range is {cycles.ranges.max():g} MPa")
        kept = cycles.subset(cycles.ranges >= gate)
        caveats = list(_gate_caveats(cycles, gate))
        if tonnage_mgt is None and gate_mpa != 0:
            caveats += _noise_caveats(kept)
        classes = in_classes(kept, keep_peak=True)
        return cls(
            range_mpa=classes.ranges,
            cycles=classes.counts,
            mean_mpa=classes.means,
            tonnage_mgt=tonnage_mgt,
            _source_caveats=tuple(caveats),
        )

    def _cycles(self, values: Values) -> CycleClasses:
        """The classes that have cycles in them. They are the same for every crack."""
        ranges = np.asarray(self.range_mpa)
        counts = np.asarray(self.cycles)
        peaks = ranges if self.mean_mpa is None else np.asarray(self.mean_mpa) + ranges / 2
        occurs = counts > 0
        shares = counts[occurs] / counts.sum()
        return CycleClasses(ranges=ranges[None, occurs], peaks=peaks[None, occurs], shares=shares)


def _damage_shares(cycles: Cycles) -> Floats:
    """Each cycle's share of Σ n S³."""
    damage = cycles.counts * (cycles.ranges / cycles.ranges.max()) ** 3
    return np.asarray(damage / damage.sum())


def _gate_caveats(cycles: Cycles, gate_mpa: float) -> Iterator[Caveat]:
    """Where the gate leaves out more than noise."""
    lost = _damage_shares(cycles)[cycles.ranges < gate_mpa].sum()
    if lost > _MOST_DAMAGE_GATED:
        yield Caveat(
            "suspect_data",
            f"The cycles under gate_mpa = {gate_mpa:g} give {100 * lost:.0f} % of the history's crack growth for "
            "m = 3, and are left out. Unless they are noise, lower the gate.",
        )


def _noise_caveats(cycles: Cycles) -> Iterator[Caveat]:
    """Where small cycles swell the count, so that the mean damage of a cycle is far below that of an axle."""
    small_mpa = _SMALL_CYCLE * float(_damage_shares(cycles) @ cycles.ranges)
    share = cycles.counts[cycles.ranges < small_mpa].sum() / cycles.counts.sum()
    if share > _MANY_SMALL_CYCLES:
        yield Caveat(
            "suspect_data",
            f"{100 * share:.0f} % of the history's cycles are under {format_number(small_mpa, 2)} MPa, and may be "
            "noise. Unless the traffic's cycles_per_mgt counts them too, a life is "
            f"{format_number(1 / (1 - share), 2)} times too long. Give from_history the tonnage_mgt of the record, or "
            "leave them out with gate_mpa.",
        )


Spectrum = ConstantSpectrum | RayleighSpectrum | WeibullSpectrum | HistogramSpectrum


def as_spectrum(spectrum: Spectrum | StressSpectrum) -> Spectrum:
    """A track's spectrum as the histogram of one MGT, and any other as it is."""
    if not isinstance(spectrum, StressSpectrum):
        return spectrum
    return HistogramSpectrum(
        range_mpa=spectrum.range_mpa, cycles=spectrum.cycles, mean_mpa=spectrum.mean_mpa, tonnage_mgt=1
    )


def counted_cycles_per_mgt(spectrum: Spectrum) -> float | None:
    """The spectrum's own count of the cycles in an MGT, where it has one."""
    if not isinstance(spectrum, HistogramSpectrum) or spectrum.tonnage_mgt is None:
        return None
    return float(np.sum(np.asarray(spectrum.cycles))) / spectrum.tonnage_mgt


def default_stresses(spectrum: Spectrum | StressSpectrum) -> dict[str, float]:
    """The steady and the peak stresses of a crack that was given none. Only counted cycles have a fixed peak."""
    if isinstance(spectrum, StressSpectrum):
        return {
            "residual_stress_mpa": spectrum.residual_stress_mpa,
            "thermal_stress_mpa": spectrum.thermal_stress_mpa,
            "peak_traffic_stress_mpa": spectrum.peak_traffic_stress_mpa,
        }
    stresses = {"residual_stress_mpa": 0.0, "thermal_stress_mpa": 0.0}
    if isinstance(spectrum, HistogramSpectrum):
        stresses["peak_traffic_stress_mpa"] = max(float(spectrum._cycles({}).peaks.max()), 0.0)
    return stresses
