"""An S-N curve, and Miner's sum on a spectrum."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.summary import Row
from railrel._core.text import describe
from railrel._core.types import Floats, set_fields
from railrel._core.words import listed
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.fracture._inputs.columns import medians
from railrel.fracture._inputs.limits import MPA_HINT, STEADY_STRESSES, Input, checked, given_inputs
from railrel.fracture._loading.cycles import CycleClasses, as_classes
from railrel.fracture._loading.load_case import LoadCase
from railrel.fracture._loading.spectra import Spectrum, as_spectrum, counted_cycles_per_mgt, default_stresses
from railrel.fracture._reliability.age import cycles_per_mgt
from railrel.fracture._stress_life.life import DamageByClass, SNLife
from railrel.fracture._stress_life.miner import Lines, goodman_range, walker_range
from railrel.track import StressSpectrum, Traffic

_SLICES = 4096
"""Of a Rayleigh or Weibull spectrum. They hold the sum to about 1 % at a fatigue limit, and far closer without one."""

_USUAL_TEST_RATIO = 0.1

_FAR_RATIO = 1.35
"""Of (1 − R₀) / (1 − R), or its inverse. With a slope of 5 and a γ of 0.5, the life is then off by a factor of 2."""

_BEYOND_TESTS = 1.1
"""A range within this factor of those tested counts as tested."""

_NOTED_SHARE_OF_DAMAGE = 0.2


@dataclass(frozen=True, kw_only=True)
class SNCurve:
    """The cycles that a constant range of stress S takes to start a crack: N = cycles (range_mpa / S)^slope.

    Parameters
    ----------
    range_mpa, cycles
        One point of the curve, at or above any knee. The range is twice the amplitude.
    slope
        The exponent k.
    knee_cycles, lower_slope
        Give both or neither: the life at which the curve bends, and the exponent at lower ranges. Haibach's rule
        is 2 k − 1. ``math.inf`` is a fatigue limit, below which cycles do nothing.
    test_stress_ratio
        The least over the greatest stress in the tests, from −1 up. Either correction needs it.
    tensile_strength_mpa
        With this, each cycle is corrected for its mean stress by Goodman's line.
    gamma
        With this, by Walker's equation. 0.5 gives that of Smith, Watson and Topper.
    weibull_shape
        The scatter of lives at one range. With it, a life is also a distribution.
    failure_probability
        The share of items that have cracked by the life on the curve: 0.5 for a median curve, and 0.023 for a design
        curve that lies two standard deviations below the mean.
    test_range_mpa
        The least and the greatest range that was tested. A life warns if much of its damage lies outside them.

    References
    ----------
    Miner, M. A. (1945). Cumulative damage in fatigue. *Journal of Applied Mechanics* 12, A159–A164.

    Examples
    --------
    >>> from railrel.fracture import HistogramSpectrum
    >>> spectrum = HistogramSpectrum(range_mpa=[80, 160], cycles=[32_000, 1000], tonnage_mgt=1)
    >>> round(SNCurve(range_mpa=160, cycles=2e6, slope=5).life(spectrum).mgt)
    1000
    """

    range_mpa: float
    cycles: float
    slope: float
    knee_cycles: float | None = None
    lower_slope: float | None = None
    test_stress_ratio: float | None = None
    tensile_strength_mpa: float | None = None
    gamma: float | None = None
    weibull_shape: float | None = None
    failure_probability: float = 0.5
    test_range_mpa: tuple[float, float] | None = None
    _source_caveats: tuple[Caveat, ...] = field(default=(), repr=False)
    """The warnings of the fit that the curve came from."""

    def __post_init__(self) -> None:
        set_fields(
            self,
            range_mpa=checks.positive("range_mpa", self.range_mpa),
            cycles=checks.number("cycles", self.cycles, at_least=1),
            slope=checks.number("slope (k in N ∝ S^−k)", self.slope, at_least=1, at_most=100),
            failure_probability=checks.level("failure_probability", self.failure_probability),
        )
        checks.usual("range_mpa", self.range_mpa, 10, 2500, "MPa", MPA_HINT)
        checks.usual("cycles", self.cycles, 1e3, 1e9, "cycles", "Give the whole number, not millions.")
        self._check_knee()
        self._check_correction()
        if self.weibull_shape is not None:
            set_fields(self, weibull_shape=checks.positive("weibull_shape", self.weibull_shape))
        if self.test_range_mpa is not None:
            ends = checks.vector("test_range_mpa", self.test_range_mpa, above=0, increasing=True)
            if len(ends) != 2:
                raise InputError(f"test_range_mpa needs the least and the greatest range, not {len(ends)} values")
            set_fields(self, test_range_mpa=tuple(ends.tolist()))

    def _check_knee(self) -> None:
        if (self.knee_cycles is None) != (self.lower_slope is None):
            raise InputError(
                f"give knee_cycles and lower_slope together; Haibach's rule gives lower_slope={2 * self.slope - 1:g}, "
                "and a fatigue limit is math.inf"
            )
        if self.knee_cycles is not None:
            set_fields(
                self,
                knee_cycles=checks.number("knee_cycles", self.knee_cycles, at_least=self.cycles),
                lower_slope=checks.number("lower_slope", self.lower_slope, at_least=1, finite=False),
            )

    def _check_correction(self) -> None:
        if self.tensile_strength_mpa is not None and self.gamma is not None:
            raise InputError("give tensile_strength_mpa for Goodman's correction or gamma for Walker's, not both")
        if self.test_stress_ratio is not None:
            ratio = checks.number("test_stress_ratio", self.test_stress_ratio, at_least=-1, below=1)
            set_fields(self, test_stress_ratio=ratio)
        elif self._corrects:
            raise InputError("a correction for mean stress starts from that of the tests, so give test_stress_ratio")
        if self.gamma is not None:
            set_fields(self, gamma=checks.number("gamma", self.gamma, above=0, at_most=1))
        if self.tensile_strength_mpa is not None:
            tested_peak = self.range_mpa / (1 - (self.test_stress_ratio or 0))
            strength = checks.number("tensile_strength_mpa", self.tensile_strength_mpa, above=tested_peak)
            checks.usual("tensile_strength_mpa", strength, 250, 2500, "MPa", MPA_HINT)
            set_fields(self, tensile_strength_mpa=strength)

    @property
    def _corrects(self) -> bool:
        """Whether the mean stress has an effect."""
        return self.tensile_strength_mpa is not None or self.gamma is not None

    @property
    def _lines(self) -> Lines:
        knee_cycles = self.knee_cycles or self.cycles
        knee_mpa = self.range_mpa * (self.cycles / knee_cycles) ** (1 / self.slope)
        return Lines(knee_mpa, knee_cycles, self.slope, self.lower_slope or self.slope)

    def cycles_at(self, range_mpa: ArrayLike) -> Floats:
        """The life at a constant range, at the stress ratio of the tests.

        Parameters
        ----------
        range_mpa
            One range or an array of them, as in a limit state.

        Returns
        -------
        The cycles at each. They are infinite below a fatigue limit.
        """
        return self._lines.cycles(checks.array("range_mpa", range_mpa, at_least=0))[()]

    def life(
        self,
        spectrum: Spectrum | StressSpectrum,
        traffic: Traffic | None = None,
        *,
        residual_stress_mpa: float | None = None,
        thermal_stress_mpa: float | None = None,
        stress_factor: float = 1.0,
        miner_sum: float = 1.0,
    ) -> SNLife:
        """The life on a spectrum, by Miner's rule: it ends when Σ n / N(S) reaches ``miner_sum``.

        Parameters
        ----------
        spectrum
            Any spectrum that a `FatigueCrack` takes. A random input is taken at its median, with a warning.
        traffic
            Gives the cycles in an MGT and the MGT in a year. A track's spectrum needs none.
        residual_stress_mpa, thermal_stress_mpa
            Steady stresses, with tension positive, which add to the mean of every cycle. By default a track's
            spectrum gives them, and otherwise they are 0. Leave out what the tested items held themselves, such as
            the residual stress of a whole weld, by giving 0.
        stress_factor
            Multiplies every stress from traffic.
        miner_sum
            The damage at which the crack starts.

        Returns
        -------
        An `SNLife`, in cycles and, where they are known, in MGT and years.
        """
        if not isinstance(spectrum, Spectrum | StressSpectrum):
            raise InputError(f"spectrum must be a spectrum such as a track's, not {checks.shown(spectrum)}")
        miner_sum = checks.positive("miner_sum", miner_sum)
        stated = {
            "residual_stress_mpa": residual_stress_mpa,
            "thermal_stress_mpa": thermal_stress_mpa,
            "stress_factor": stress_factor,
        }
        given = {name: checked(name, value) for name, value in stated.items() if value is not None}
        inputs: dict[str, Input] = {"stress_factor": 1.0} | given_inputs(spectrum) | default_stresses(spectrum) | given
        values = medians(inputs | {"m": self.slope})
        own_spectrum = as_spectrum(spectrum)
        cycles = own_spectrum._cycles(values)
        classes = as_classes(cycles, values, _SLICES)
        factor = values["stress_factor"].item()
        ranges = factor * classes.ranges[0]
        peaks = factor * classes.peaks[0] + sum(values[name].item() for name in STEADY_STRESSES)
        if isinstance(cycles, CycleClasses) and peaks.max() >= (self.tensile_strength_mpa or math.inf):
            raise InputError(f"the greatest stress, {peaks.max():.4g} MPa, reaches tensile_strength_mpa in one cycle")

        corrected = self._corrected_range(ranges, peaks)
        damage = classes.shares / self._lines.cycles(corrected)
        damage_per_cycle = float(damage.sum())
        life = miner_sum / damage_per_cycle if damage_per_cycle else math.inf
        by_class = DamageByClass(ranges, corrected, classes.shares, damage / (damage_per_cycle or 1))

        counted = counted_cycles_per_mgt(own_spectrum)
        mgt = None if traffic is None and counted is None else life / cycles_per_mgt(counted, traffic)
        mgt_per_year = getattr(traffic or spectrum, "mgt_per_year", None)
        ratio = LoadCase(own_spectrum._cycles, walker=None, has_threshold=False).stress_ratio(values)
        caveats = (
            *self._source_caveats,
            *getattr(spectrum, "warnings", ()),
            *self._input_caveats(inputs, left_out=[name for name in STEADY_STRESSES if name not in given]),
            *self._ratio_caveats(ratio),
            *self._damage_caveats(by_class),
        )
        return SNLife(
            model=self,
            cycles=life,
            mgt=mgt,
            years=mgt / mgt_per_year if mgt is not None and mgt_per_year else None,
            method=f"Miner's sum of {miner_sum:g}, with {self._correction_in_words()}",
            warnings=caveats,
            _classes=by_class,
            _given=[
                Row(*row) for name, value in {"spectrum": spectrum, **given}.items() for row in describe(value, name)
            ],
        )

    def _corrected_range(self, range_mpa: Floats, peak_mpa: Floats) -> Floats:
        """The range that has the same life at the stress ratio of the tests."""
        ratio = self.test_stress_ratio or 0.0
        if self.tensile_strength_mpa is not None:
            return goodman_range(range_mpa, peak_mpa, self.tensile_strength_mpa, ratio)
        if self.gamma is not None:
            return walker_range(range_mpa, peak_mpa, self.gamma, ratio)
        return range_mpa

    def _correction_in_words(self) -> str:
        if not self._corrects:
            return "no correction for mean stress"
        author = "Goodman" if self.gamma is None else "Walker"
        return f"{author}'s correction for mean stress"

    def _input_caveats(self, inputs: dict[str, Input], left_out: list[str]) -> Iterator[Caveat]:
        random = [name for name, value in inputs.items() if isinstance(value, Distribution)]
        if random:
            yield Caveat(
                "unused_input", f"These are taken at their medians, so the life lacks their scatter: {listed(random)}."
            )
        taken_as_zero = [name for name in left_out if inputs[name] == 0]
        if self._corrects and taken_as_zero:
            yield Caveat(
                "assumed_value",
                f"These were not given, and are taken as 0: {listed(taken_as_zero)}. A rail usually holds some "
                "tension, which shortens the life; where it holds none, give 0.",
            )

    def _ratio_caveats(self, ratio: float) -> Iterator[Caveat]:
        """For a curve without a correction, on a spectrum of this stress ratio."""
        if self._corrects:
            return
        tested = _USUAL_TEST_RATIO if self.test_stress_ratio is None else self.test_stress_ratio
        severity = (1 - tested) / (1 - max(ratio, -1))
        opening = f"With the steady stresses, the stress ratio is about {max(ratio, -1):.2f}, which the curve ignores."
        advice = "Give it test_stress_ratio, and tensile_strength_mpa or gamma."
        if self.test_stress_ratio is None:
            if severity > _FAR_RATIO:
                yield Caveat(
                    "extrapolation", f"{opening} If its tests were at a lower one, the life is too long. {advice}"
                )
        elif not 1 / _FAR_RATIO <= severity <= _FAR_RATIO:
            error = "too long" if severity > 1 else "too short"
            yield Caveat(
                "extrapolation",
                f"{opening} Its tests were at R = {tested:g}, so the life is {error}. Give it tensile_strength_mpa "
                "or gamma.",
            )

    def _damage_caveats(self, classes: DamageByClass) -> Iterator[Caveat]:
        if not classes.share_of_damage.any():
            yield Caveat(
                "infinite_life",
                "Every cycle is below the fatigue limit or wholly compressive. A few larger ones, as from wheel flats, "
                "would end that.",
            )
            return
        if self.lower_slope == math.inf:
            damage_without_limit = classes.share_of_cycles * classes.corrected_range_mpa**self.slope
            ignored = damage_without_limit[classes.share_of_damage == 0].sum() / damage_without_limit.sum()
            if ignored > _NOTED_SHARE_OF_DAMAGE:
                yield Caveat(
                    "model_range",
                    "Cycles above the fatigue limit lower it, so those below it do damage too, and this life is too "
                    f"long. Haibach's rule allows for that with lower_slope={2 * self.slope - 1:g}.",
                )
        if self.test_range_mpa is not None:
            least, greatest = self.test_range_mpa
            ranges = classes.corrected_range_mpa
            share = classes.share_of_damage[
                (ranges < least / _BEYOND_TESTS) | (ranges > greatest * _BEYOND_TESTS)
            ].sum()
            if share > _NOTED_SHARE_OF_DAMAGE:
                yield Caveat(
                    "extrapolation",
                    f"The curve was tested at ranges of {least:.3g} to {greatest:.3g} MPa, and about "
                    f"{100 * share:.0f} % of the damage comes from cycles outside them.",
                )
