"""A fatigue crack: its shape, its steel, its loading, and where it starts and ends."""

from __future__ import annotations

import dataclasses
import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs
from railrel._core.caveats import Caveat
from railrel.distributions import Distribution, DistributionLike
from railrel.errors import InputError
from railrel.fracture._caveats import form_caveat, whole_rail_caveats
from railrel.fracture._geometry.base import Geometry
from railrel.fracture._growth.sample import CrackSample
from railrel.fracture._growth.solver import GrowthSolver
from railrel.fracture._growth_curve import CrackGrowth
from railrel.fracture._inputs.limits import (
    check_fields,
    checked,
    given_inputs,
)
from railrel.fracture._loading.laws import ParisLaw
from railrel.fracture._loading.spectra import (
    ConstantSpectrum,
    Spectrum,
    as_spectrum,
    counted_cycles_per_mgt,
)
from railrel.fracture._reliability.age import age_scale, cycles_per_mgt
from railrel.fracture._reliability.form_check import worst_form_miss
from railrel.fracture._reliability.growth_interval import growth_interval
from railrel.fracture._reliability.limit_state import single_problem
from railrel.fracture._reliability.random_crack import RandomCrack, even_points
from railrel.fracture._setup import CrackSetup
from railrel.fracture._steady_stress import ResidualStress, SeasonalStress
from railrel.reliability import Problem, ReliabilityCurve, reliability_curve
from railrel.track import StressSpectrum, Traffic

MAX_CRACKS = 10**7


@dataclass(frozen=True, kw_only=True)
class FatigueCrack:
    """A crack that grows under traffic until the rail breaks.

    With S the stress range, it grows from a₀ to a in N = ∫ da / (c (Y √(π a))^m E[S^m]) cycles.

    Each size, stress and constant here and in the geometry, law and spectrum may be a number or a
    distribution. A distribution is the scatter from one crack to the next: a crack keeps its values for life.
    One that states another unit is refused, and the warnings of a fitted one join the crack's.

    Parameters
    ----------
    geometry
        `HeadCrack`, `SemiElliptical`, `NewmanRaju`, `EmbeddedElliptical`, `EdgeCrack` or `TabulatedGeometry`.
    law
        `ParisLaw`, `WalkerLaw`, `TwoSlopeLaw` or `FormanLaw`. `fit_growth_law` gives one from measurements.
    spectrum
        `ConstantSpectrum`, `RayleighSpectrum`, `WeibullSpectrum`, `HistogramSpectrum`, or the
        `railrel.track.StressSpectrum` of a track under its trains.
    initial_size_mm
        The size at which counting starts.
    critical_size_mm, toughness_mpa_sqrt_m
        The rail breaks at the critical size, or where K at the peak total stress reaches the toughness.
        Give one or both; whichever comes first governs.
    peak_traffic_stress_mpa
        The greatest stress that traffic gives, for the toughness. By default the greatest in the spectrum;
        a Rayleigh or Weibull spectrum has none, so it must be given.
    residual_stress_mpa, thermal_stress_mpa
        Steady stresses, with tension positive. They add to the peak, and `WalkerLaw` adds them to every
        cycle. By default a track's spectrum gives them, and otherwise they are 0. A value given here
        replaces the spectrum's. A `ResidualStress` varies with the size, and a `SeasonalStress` through the year.
    break_thermal_stress_mpa
        The thermal stress at the break, such as that of a cold night, where ``thermal_stress_mpa`` is the usual one
        under which the crack grows. By default it is that stress, or the greatest of a `SeasonalStress`.
    stress_factor
        Multiplies every stress from traffic: a concentration, or as a distribution the stress model's error.

    References
    ----------
    Kashima, T. (2004). *Reliability-based optimization of rail inspection.* Master's thesis, Massachusetts
    Institute of Technology. Section 3.2.4. As printed, equations 3.15 and 3.16 lack the power m.

    Examples
    --------
    >>> from railrel.fracture import ParisLaw, RayleighSpectrum, SemiElliptical
    >>> crack = FatigueCrack(
    ...     geometry=SemiElliptical(aspect_ratio=1.0),
    ...     law=ParisLaw(c=1e-11, m=3),
    ...     spectrum=RayleighSpectrum(mean_range_mpa=50),
    ...     initial_size_mm=0.2,
    ...     critical_size_mm=25,
    ... )
    >>> round(crack.at_median().life_cycles / 1e6, 3)
    26.723
    """

    geometry: Geometry
    law: ParisLaw
    spectrum: Spectrum | StressSpectrum
    initial_size_mm: DistributionLike
    critical_size_mm: DistributionLike | None = None
    toughness_mpa_sqrt_m: DistributionLike | None = None
    peak_traffic_stress_mpa: DistributionLike | None = None
    residual_stress_mpa: DistributionLike | ResidualStress | None = None
    thermal_stress_mpa: DistributionLike | SeasonalStress | None = None
    stress_factor: DistributionLike = 1.0
    break_thermal_stress_mpa: DistributionLike | None = None

    def __post_init__(self) -> None:
        for name, kind, example in (
            ("geometry", Geometry, "SemiElliptical(aspect_ratio=1)"),
            ("law", ParisLaw, "ParisLaw(c=1e-11, m=3)"),
            ("spectrum", Spectrum | StressSpectrum, "RayleighSpectrum(mean_range_mpa=50)"),
        ):
            if not isinstance(getattr(self, name), kind):
                raise InputError(f"{name} must be a {name} such as {example}, not {checks.shown(getattr(self, name))}")
        check_fields(self, "initial_size_mm", "stress_factor")
        check_fields(self, "critical_size_mm", "toughness_mpa_sqrt_m", "peak_traffic_stress_mpa", optional=True)
        check_fields(self, "break_thermal_stress_mpa", optional=True)
        for name, varying in (("residual_stress_mpa", ResidualStress), ("thermal_stress_mpa", SeasonalStress)):
            if not isinstance(getattr(self, name), varying):
                check_fields(self, name, optional=True)
        if self.critical_size_mm is None and self.toughness_mpa_sqrt_m is None:
            raise InputError("give critical_size_mm or toughness_mpa_sqrt_m, to say when the rail breaks")
        has_peak = "peak_traffic_stress_mpa" in self._solver.inputs or isinstance(self.spectrum, ConstantSpectrum)
        if self._setup.needs_peak and not has_peak:
            needer = "FormanLaw" if self.toughness_mpa_sqrt_m is None else "toughness_mpa_sqrt_m"
            raise InputError(
                f"{needer} needs peak_traffic_stress_mpa, as a {type(self.spectrum).__name__} has no greatest stress"
            )

    @cached_property
    def _setup(self) -> CrackSetup:
        return CrackSetup(
            own=given_inputs(self),
            geometry=self.geometry,
            law=self.law,
            spectrum=self.spectrum,
            residual=self.residual_stress_mpa if isinstance(self.residual_stress_mpa, ResidualStress) else None,
            seasons=self.thermal_stress_mpa if isinstance(self.thermal_stress_mpa, SeasonalStress) else None,
        )

    @property
    def _solver(self) -> GrowthSolver:
        return self._setup.solver

    @property
    def _random(self) -> RandomCrack:
        return self._setup.random

    @cached_property
    def _spectrum(self) -> Spectrum:
        return as_spectrum(self.spectrum)

    @property
    def _counted_cycles_per_mgt(self) -> float | None:
        return counted_cycles_per_mgt(self._spectrum)

    def _cycles_per_mgt(self, traffic: Traffic | None) -> float:
        """The cycles of this crack's spectrum in one MGT."""
        return cycles_per_mgt(self._counted_cycles_per_mgt, traffic)

    @property
    def random_inputs(self) -> tuple[str, ...]:
        """The names of the random inputs that have an effect. Where c is correlated with m, it is ``log_c``."""
        return tuple(self._random.vector.names)

    @cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        """Caveats on this crack, in plain words. The results made from it repeat them."""
        return tuple(self._setup.caveats())

    def from_standard_normal(self, u: ArrayLike) -> CrackSample:
        """The cracks at given points of standard normal space, for a sampling or quadrature rule of your own.

        Parameters
        ----------
        u
            Independent standard normal values. The last axis has one for each of `random_inputs`, and the
            other axes are the shape of the sample.

        Returns
        -------
        A `CrackSample` of that shape.
        """
        points = checks.array("u", u, allow_empty=True)
        if points.shape[-1:] != (len(self.random_inputs),):
            raise InputError(f"u has shape {points.shape}; its last axis needs one value each for {self.random_inputs}")
        checks.integer("the number of cracks", math.prod(points.shape[:-1]), at_most=MAX_CRACKS)
        return self._random.cracks_at(points)

    def at_median(self) -> CrackSample:
        """The one crack that has every input at its median.

        Returns
        -------
        A `CrackSample` whose figures are single numbers.
        """
        return self._solver.cracks(self._solver.values({}), ())

    def sample(self, size: int, *, seed: int | np.random.Generator | None = None) -> CrackSample:
        """Draw cracks at random.

        Parameters
        ----------
        size
            How many, up to ten million.
        seed
            A number or a NumPy generator.

        Returns
        -------
        A `CrackSample` of shape ``(size,)``.
        """
        size = checks.integer("size", size, at_most=MAX_CRACKS)
        rng = seed if isinstance(seed, np.random.Generator) else runs.generator(runs.resolve_seed(seed))
        return self.from_standard_normal(rng.standard_normal((size, len(self.random_inputs))))

    def growth(self, traffic: Traffic | None = None, *, coverage: float = 0.9) -> CrackGrowth:
        """The size against cycles and the life, for the median inputs and for the scatter about them.

        Parameters
        ----------
        traffic
            With this, or a spectrum that has its own count of cycles, the result is in MGT too.
        coverage
            The share of cracks that lies within the band, up to 0.999.

        Returns
        -------
        A `CrackGrowth`, with the life, the growth curve and the band about each.
        """
        coverage = checks.number("coverage (a fraction)", coverage, above=0, at_most=0.999)
        if traffic is None:
            per_mgt = self._counted_cycles_per_mgt
            mgt_per_year = getattr(self.spectrum, "mgt_per_year", None)
        else:
            per_mgt = self._cycles_per_mgt(traffic)
            mgt_per_year = traffic.mgt_per_year
        return CrackGrowth._from_cracks(
            self,
            self.at_median(),
            self._random.cracks_at(even_points(self._random.dimension)),
            coverage=coverage,
            cycles_per_mgt=per_mgt,
            mgt_per_year=mgt_per_year,
            in_closed_form=self._solver.has_closed_form,
        )

    def limit_state(
        self,
        *,
        cycles: float | None = None,
        age_mgt: float | None = None,
        traffic: Traffic | None = None,
        size_mm: DistributionLike | None = None,
    ) -> Problem:
        """The reliability problem in which failure is a break by a given age.

        Parameters
        ----------
        cycles, age_mgt
            Give one: the age, counted from the initial size. It is a constant of the problem, under that name.
        traffic
            Gives the cycles per MGT for ``age_mgt``. A spectrum that has its own count needs none.
        size_mm
            With this, failure is to have reached that size, or broken. It is the problem's ``size_mm``.

        Returns
        -------
        A `railrel.reliability.Problem`, for any reliability method. Its limit state is a formula where growth has a
        closed form, and otherwise a vectorised function. Every result on it repeats the crack's `warnings`.
        """
        scale = age_scale(cycles=cycles, age_mgt=age_mgt, traffic=traffic, counted=self._counted_cycles_per_mgt)
        age = checks.non_negative(scale.name, age_mgt if cycles is None else cycles)
        size = None if size_mm is None else checked("size_mm", size_mm)
        if not self.random_inputs and not isinstance(size, Distribution):
            raise InputError("no input of this crack is random, so it has no reliability; use growth() for its life")
        return single_problem(self._random, scale, age, size, warnings=self.warnings, described_as=self)

    def reliability(
        self,
        *,
        cycles: ArrayLike | None = None,
        age_mgt: ArrayLike | None = None,
        traffic: Traffic | None = None,
        size_mm: DistributionLike | None = None,
        samples: int | None = None,
        seed: int | None = None,
        confidence: float = 0.95,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> ReliabilityCurve:
        """The reliability index and the probability of a break against age, by FORM, with no inspection.

        Without ``samples``, a few thousand evenly spread cracks check FORM, and the result warns where the two
        are more than 20 % apart. That check cannot see probabilities below about 1 %. Cracks that are critical at the
        start count as breaks; for a defect that was found in a whole rail, use `assess_defect`.

        Parameters
        ----------
        cycles, age_mgt
            Give one: the ages, which are solved together.
        traffic
            Gives the cycles per MGT for ``age_mgt``. A spectrum that has its own count needs none.
        size_mm
            With this, failure is to have reached that size, or broken.
        samples
            With this, Monte Carlo with so many cracks stands beside FORM.
        seed, confidence, workers, executor
            For the sampling, as in `railrel.reliability.monte_carlo`.

        Returns
        -------
        A `railrel.reliability.ReliabilityCurve`, with β and the probability at each age.
        """
        scale = age_scale(cycles=cycles, age_mgt=age_mgt, traffic=traffic, counted=self._counted_cycles_per_mgt)
        by_tonnage = cycles is None
        ages = checks.vector(scale.name, age_mgt if by_tonnage else cycles, at_least=0)
        size = None if size_mm is None else checked("size_mm", size_mm)
        curve = reliability_curve(
            self.limit_state(**{scale.name: ages[0]}, traffic=traffic, size_mm=size),
            scale.name,
            ages,
            samples=samples,
            seed=seed,
            confidence=confidence,
            label="Traffic (MGT)" if by_tonnage else "Stress cycles",
            workers=workers,
            executor=executor,
        )
        caveats = list(curve.warnings)
        if size is None:
            caveats += whole_rail_caveats(self._random, scale, ages, curve.pf)
        if samples is None:
            miss = worst_form_miss(self._random, ages, scale.cycles_each, size, curve.pf)
            if miss is not None:
                caveats.append(form_caveat(miss, scale.name))
        return dataclasses.replace(curve, warnings=tuple(caveats))

    def growth_interval(self, traffic: Traffic | None = None, *, detectable_size_mm: DistributionLike) -> Distribution:
        """The distribution of the tonnage, in MGT, from a detectable size to the break: the P-F interval.

        It comes from 32 768 evenly spread cracks, with no seed, and its tails beyond 1 in 4000 are extended
        as lognormal. A crack that starts above the detectable size counts from its start, and one that
        breaks below it has an interval of zero. Cracks that never break are left out, with a warning.

        Parameters
        ----------
        traffic
            Gives the cycles per MGT. A spectrum that has its own count needs none.
        detectable_size_mm
            The size from which inspection can find the crack.

        Returns
        -------
        The distribution, with the crack's `warnings`, as a `railrel.defects.Defect` takes it. It is a
        `railrel.distributions.Constant` where every crack has the same interval.
        """
        per_mgt = self._cycles_per_mgt(traffic)
        return growth_interval(self._random, checked("detectable_size_mm", detectable_size_mm), per_mgt, self.warnings)
