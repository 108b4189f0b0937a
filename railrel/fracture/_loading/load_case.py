"""A spectrum under a growth law, which together give each crack its stress moment."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from railrel._core.types import Ints
from railrel.fracture._inputs.columns import Values
from railrel.fracture._inputs.limits import NO_STRESS_MPA, STEADY_STRESSES, STRESS_SCALES
from railrel.fracture._loading.counted_moment import MAX_GROUPS, choose_groups, counted_moment
from railrel.fracture._loading.cycles import CycleClasses, WeibullRanges, as_classes
from railrel.fracture._loading.forman_moment import forman_moment
from railrel.fracture._loading.stress_moment import SteppedMoment, StressMoment
from railrel.fracture._loading.two_slope_moment import TwoSlopeMoment
from railrel.fracture._loading.walker import WalkerCorrection
from railrel.fracture._loading.weibull_moment import paris_moment, walker_moment

_PARIS_INPUTS = frozenset({"m", "shape", "stress_ratio", *STRESS_SCALES})
_WALKER_INPUTS = _PARIS_INPUTS | {"gamma", *STEADY_STRESSES}
_INPUTS_OF_FORM = {
    "power": frozenset[str](),
    "two slopes": frozenset({"lower_m", "transition_mpa_sqrt_m"}),
    "forman": frozenset({"critical_intensity_mpa_sqrt_m", "peak_traffic_stress_mpa"}),
}


class LoadCase(NamedTuple):
    """All that crack growth needs to know of a spectrum and a law, besides the values of their inputs."""

    cycles: Callable[[Values], CycleClasses | WeibullRanges]
    """The spectrum's cycles on each crack."""
    walker: WalkerCorrection | None
    """None under a law that ignores the level of the stress."""
    has_threshold: bool
    form: Literal["power", "two slopes", "forman"] = "power"
    """How the rate depends on the effective ΔK."""

    @property
    def input_names(self) -> frozenset[str]:
        """The inputs on which the moment may depend."""
        return (_PARIS_INPUTS if self.walker is None else _WALKER_INPUTS) | _INPUTS_OF_FORM[self.form]

    def moment(self, values: Values, group_starts: Ints | None) -> StressMoment:
        """The stress moment on each crack, with the classes merged if there are ``group_starts``."""
        # Without the other inputs, cracks that differ only in those share one row.
        used = {name: column for name, column in values.items() if name in self.input_names}
        cycles = self.cycles(used)
        if self.form == "two slopes":
            upper = self._power_moment(cycles, used, group_starts, with_shares=True)
            lower = self._power_moment(cycles, used | {"m": used["lower_m"]}, group_starts, with_shares=True)
            return TwoSlopeMoment.of(upper, lower)
        moment = self._power_moment(cycles, used, group_starts, with_shares=self.has_threshold)
        if self.form == "forman":
            return forman_moment(cycles, moment, used, group_starts)
        return moment

    def _power_moment(
        self, cycles: CycleClasses | WeibullRanges, values: Values, group_starts: Ints | None, *, with_shares: bool
    ) -> StressMoment:
        """E[S^m] of the effective ranges, with the share of it above each cut-off if that is asked for."""
        if isinstance(cycles, CycleClasses):
            return counted_moment(
                cycles, values, walker=self.walker, has_threshold=with_shares, group_starts=group_starts
            )
        if self.walker is None:
            return paris_moment(cycles, values, has_threshold=with_shares)
        return walker_moment(cycles, values, self.walker, has_threshold=with_shares)

    def group_starts(self, one_crack: Values) -> Ints | None:
        """Where to cut the sorted classes into a few groups, or None if they are few already."""
        cycles = self.cycles(one_crack)
        if not isinstance(cycles, CycleClasses) or len(cycles.shares) <= MAX_GROUPS:
            return None
        moment = counted_moment(cycles, one_crack, walker=self.walker, has_threshold=True)
        assert isinstance(moment, SteppedMoment)
        return choose_groups(moment)

    def compressive_share(self, one_crack: Values) -> float:
        """The part of the ranges that lies below zero, with each class weighted by its damage for m = 3."""
        cycles = self._with_steady_stress(one_crack)
        below_zero = np.clip(cycles.ranges - cycles.peaks, 0, cycles.ranges)
        return float(np.sum(cycles.shares * cycles.ranges**2 * below_zero) / np.sum(cycles.shares * cycles.ranges**3))

    def stress_ratio(self, one_crack: Values) -> float:
        """The R of the cycles that do the damage: 1 − Σ S^m / Σ S^(m − 1) σ_max, with the steady stress in σ_max.

        It is exact where all cycles have one ratio, and −∞ where none opens the crack.
        """
        cycles = self._with_steady_stress(one_crack)
        ranges = np.maximum(cycles.ranges, NO_STRESS_MPA)
        damage = cycles.shares * (ranges / ranges.max()) ** one_crack["m"]
        peak_over_range = float(np.sum(damage * np.maximum(cycles.peaks, 0) / ranges) / np.sum(damage))
        return 1 - 1 / peak_over_range if peak_over_range else -np.inf

    def damaging_range(self, one_crack: Values) -> float:
        """The mean of the effective ranges in MPa, each weighted by its damage S^m."""
        cycles = as_classes(self.cycles(one_crack), one_crack)
        ranges = cycles.ranges * one_crack["stress_factor"]
        if self.walker is not None:
            ranges = self.walker.effective_range(ranges, cycles.peaks * one_crack["stress_factor"], one_crack)
        return float(np.average(ranges, weights=cycles.shares * (ranges / ranges.max()) ** one_crack["m"]))

    def _with_steady_stress(self, one_crack: Values) -> CycleClasses:
        """The classes as the crack feels them: times the stress factor, and with the steady stresses in each peak."""
        cycles = as_classes(self.cycles(one_crack), one_crack)
        factor = one_crack["stress_factor"]
        steady = one_crack["residual_stress_mpa"] + one_crack["thermal_stress_mpa"]
        return CycleClasses(factor * cycles.ranges, factor * cycles.peaks + steady, cycles.shares)
