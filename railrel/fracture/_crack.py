"""A fatigue crack: its shape, its steel, its loading, and where it starts and ends."""

from __future__ import annotations

import dataclasses
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs
from railrel.distributions import Distribution, DistributionLike
from railrel.errors import InputError
from railrel.fracture import _variables
from railrel.fracture._caveats import caveats, form_misses
from railrel.fracture._engine import Engine
from railrel.fracture._geometry import Geometry
from railrel.fracture._growth import CrackGrowth, growth
from railrel.fracture._inputs import Input, check_fields, checked, given_inputs
from railrel.fracture._interval import distribution_of
from railrel.fracture._laws import ParisLaw, WalkerLaw
from railrel.fracture._limit_state import Age, CrackMargin, CrackProblem, formula
from railrel.fracture._sample import CrackSample
from railrel.fracture._spectra import ConstantSpectrum, HistogramSpectrum, Spectrum
from railrel.reliability import Problem, RandomVector, ReliabilityCurve, reliability_curve
from railrel.track import StressSpectrum, Traffic

MAX_CRACKS = 10**7


@dataclass(frozen=True, kw_only=True)
class FatigueCrack:
    """A crack that grows under traffic until the rail breaks.

    Each size, stress and constant here and in the geometry, law and spectrum may be a number or a
    distribution. A distribution is the scatter from one crack to the next: a crack keeps its values for life.

    Parameters
    ----------
    geometry
        `SemiElliptical`, `NewmanRaju`, `EmbeddedElliptical`, `EdgeCrack` or `TabulatedGeometry`.
    law
        `ParisLaw` or `WalkerLaw`.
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
        replaces the spectrum's.
    stress_factor
        Multiplies every stress from traffic: a concentration, or as a distribution the stress model's error.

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
    residual_stress_mpa: DistributionLike | None = None
    thermal_stress_mpa: DistributionLike | None = None
    stress_factor: DistributionLike = 1.0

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
        check_fields(self, "residual_stress_mpa", "thermal_stress_mpa", optional=True)
        if self.critical_size_mm is None and self.toughness_mpa_sqrt_m is None:
            raise InputError("give critical_size_mm or toughness_mpa_sqrt_m, to say when the rail breaks")
        has_peak = "peak_traffic_stress_mpa" in self._engine.inputs or isinstance(self.spectrum, ConstantSpectrum)
        if self.toughness_mpa_sqrt_m is not None and not has_peak:
            raise InputError(
                f"toughness_mpa_sqrt_m needs peak_traffic_stress_mpa, as a {type(self.spectrum).__name__} "
                "has no greatest stress"
            )

    @cached_property
    def _inputs(self) -> dict[str, Input]:
        """Every number and distribution of the crack and its parts, with the spectrum's stresses as defaults."""
        spectrum = self.spectrum
        defaults: dict[str, Input] = {"residual_stress_mpa": 0.0, "thermal_stress_mpa": 0.0}
        if isinstance(spectrum, StressSpectrum):
            defaults = {name: getattr(spectrum, name) for name in (*defaults, "peak_traffic_stress_mpa")}
        elif isinstance(spectrum, HistogramSpectrum):
            defaults["peak_traffic_stress_mpa"] = max(float(spectrum._classes({})[1].max()), 0.0)
        inputs = given_inputs(self) | given_inputs(self.geometry) | given_inputs(self.law)
        return inputs | {name: x for name, x in (given_inputs(spectrum) | defaults).items() if name not in inputs}

    @cached_property
    def _engine(self) -> Engine:
        spectrum = self.spectrum
        if isinstance(spectrum, StressSpectrum):
            spectrum = HistogramSpectrum(
                range_mpa=spectrum.range_mpa, cycles=spectrum.cycles, mean_mpa=spectrum.mean_mpa, tonnage_mgt=1
            )
        inputs = {name: 0.0 if name in self._idle else x for name, x in self._inputs.items()}
        return Engine(self.geometry, self.law, spectrum, inputs)

    @property
    def _idle(self) -> set[str]:
        """The inputs that have no effect on this crack."""
        by_toughness, walker = self.toughness_mpa_sqrt_m is not None, isinstance(self.law, WalkerLaw)
        idle = set() if by_toughness else {"peak_traffic_stress_mpa"}
        if not walker and not by_toughness:
            idle |= {"residual_stress_mpa", "thermal_stress_mpa"}
        if not walker and not (by_toughness and self.peak_traffic_stress_mpa is None):
            idle.add("stress_ratio")
        return idle

    @cached_property
    def _vector(self) -> RandomVector:
        return _variables.random_vector(self._engine)

    @property
    def _counted_cycles_per_mgt(self) -> float | None:
        spectrum = self._engine.spectrum
        return spectrum._cycles_per_mgt if isinstance(spectrum, HistogramSpectrum) else None

    def _cycles_per_mgt(self, traffic: Traffic | None) -> float:
        """The cycles of this crack's spectrum in one MGT."""
        counted = self._counted_cycles_per_mgt
        given = None if traffic is None else checks.instance("traffic", traffic, Traffic).cycles_per_mgt
        if counted is None:
            if given is None:
                raise InputError("to turn cycles into tonnage, give a traffic with cycles_per_mgt")
            return given
        if given is not None and abs(given / counted - 1) > 0.01:
            raise InputError(
                f"the traffic has cycles_per_mgt = {given:g}, but the crack's spectrum was counted at {counted:g}; "
                "leave cycles_per_mgt out of the traffic, and the spectrum's own count is used"
            )
        return counted

    def _age(self, cycles: object, age_mgt: object, traffic: Traffic | None) -> Age:
        """Which of the two ways to give an age is used."""
        if (cycles is None) == (age_mgt is None):
            raise InputError("give either age_mgt or cycles")
        if cycles is None:
            return Age("age_mgt", self._cycles_per_mgt(traffic))
        if traffic is not None:
            raise InputError("traffic has no effect on an age in cycles; give age_mgt with it, or leave it out")
        return Age("cycles", 1.0)

    @property
    def random_inputs(self) -> tuple[str, ...]:
        """The names of the random inputs that have an effect. Where c is correlated with m, it is ``log_c``."""
        return tuple(self._vector.names)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Caveats on this crack, in plain words. The results made from it repeat them."""
        return tuple(caveats(self))

    def from_standard_normal(self, u: ArrayLike) -> CrackSample:
        """The cracks at given points of standard normal space, for a sampling or quadrature rule of your own.

        Parameters
        ----------
        u
            Independent standard normal values. The last axis has one for each of `random_inputs`, and the
            other axes are the shape of the sample.
        """
        points = checks.array("u", u, allow_empty=True)
        if points.shape[-1:] != (len(self.random_inputs),):
            raise InputError(f"u has shape {points.shape}; its last axis needs one value each for {self.random_inputs}")
        shape = points.shape[:-1]
        count = checks.integer("the number of cracks", int(np.prod(shape)), at_most=MAX_CRACKS)
        drawn = self._vector.from_standard_normal(points) if count and self.random_inputs else {}
        return self._engine.cracks(self._engine.values(drawn), shape)

    def at_median(self) -> CrackSample:
        """The one crack that has every input at its median."""
        return self._engine.cracks(self._engine.values({}), ())

    def sample(self, size: int, *, seed: int | np.random.Generator | None = None) -> CrackSample:
        """Draw cracks at random.

        Parameters
        ----------
        size
            How many, up to ten million.
        seed
            A number or a NumPy generator.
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
        """
        return growth(self, traffic, checks.number("coverage (a fraction)", coverage, above=0, at_most=0.999))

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
        """
        age = self._age(cycles, age_mgt, traffic)
        extra: dict[str, Input] = {age.name: checks.non_negative(age.name, age_mgt if cycles is None else cycles)}
        if size_mm is not None:
            extra["size_mm"] = checked("size_mm", size_mm)
        if not self.random_inputs and not isinstance(extra.get("size_mm"), Distribution):
            raise InputError("no input of this crack is random, so it has no reliability; use growth() for its life")
        variables = {**self._vector.variables, **extra}
        margin = CrackMargin(self._engine, {name: name for name in variables}, age)
        text = formula(self._engine, age, extra.get("size_mm"))
        vectorized = None if text else True
        return CrackProblem(text or margin, variables, self._vector.correlation, vectorized=vectorized, crack=self)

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
        are more than 20 % apart. That check cannot see probabilities below about 1 %.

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
        """
        age, by_tonnage = self._age(cycles, age_mgt, traffic), cycles is None
        ages = checks.vector(age.name, age_mgt if by_tonnage else cycles, at_least=0)
        size = None if size_mm is None else checked("size_mm", size_mm)
        curve = reliability_curve(
            self.limit_state(**{age.name: ages[0]}, traffic=traffic, size_mm=size),
            age.name,
            ages,
            samples=samples,
            seed=seed,
            confidence=confidence,
            label="Traffic (MGT)" if by_tonnage else "Stress cycles",
            workers=workers,
            executor=executor,
        )
        misses = form_misses(self, age, ages, size, curve.pf) if samples is None else ()
        return dataclasses.replace(curve, warnings=(*curve.warnings, *misses, *self.warnings))

    def growth_interval(self, traffic: Traffic | None = None, *, detectable_size_mm: DistributionLike) -> Distribution:
        """The distribution of the tonnage, in MGT, from a detectable size to the break.

        It comes from 32 768 evenly spread cracks, with no seed, and its tails beyond 1 in 4000 are extended
        as lognormal. A crack that starts above the detectable size counts from its start, and one that
        breaks below it has an interval of zero. Cracks that never break are left out, with a warning.

        Parameters
        ----------
        traffic
            Gives the cycles per MGT. A spectrum that has its own count needs none.
        detectable_size_mm
            The size from which inspection can find the crack.
        """
        cycles_per_mgt, engine = self._cycles_per_mgt(traffic), self._engine
        size = checked("detectable_size_mm", detectable_size_mm)
        u = _variables.even_points(len(self.random_inputs) + isinstance(size, Distribution))
        detectable = size.from_standard_normal(u[:, -1:]) if isinstance(size, Distribution) else size
        v = engine.values(self._vector.from_standard_normal(u[:, : len(self.random_inputs)]))
        start = np.maximum(v["initial_size_mm"], detectable)
        cycles = engine.cracks({**v, "initial_size_mm": start}, (len(u),)).life_cycles
        breaking = np.isfinite(cycles)
        if not breaking.any():
            raise InputError("the crack never grows from detectable_size_mm to a break, so it has no growth interval")
        if not cycles[breaking].any():
            raise InputError("detectable_size_mm is not below the critical size, so the crack breaks before it is seen")
        if (stopped := 1 - breaking.mean()) > 1e-3:
            checks.warn(f"{100 * stopped:.2g} % of the detectable cracks never break; the interval is that of the rest")
        return distribution_of(cycles[breaking] / cycles_per_mgt)
