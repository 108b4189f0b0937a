"""A spectrum under a growth law, which together give each crack its stress moment."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railrel._core.types import Ints
from railrel.fracture._inputs.columns import Values
from railrel.fracture._inputs.limits import STEADY_STRESSES, STRESS_SCALES
from railrel.fracture._loading.counted_moment import MAX_GROUPS, choose_groups, counted_moment
from railrel.fracture._loading.cycles import CycleClasses, WeibullRanges
from railrel.fracture._loading.stress_moment import SteppedMoment, StressMoment
from railrel.fracture._loading.walker import WalkerCorrection
from railrel.fracture._loading.weibull_moment import paris_moment, walker_moment

_PARIS_INPUTS = frozenset({"m", "shape", "stress_ratio", *STRESS_SCALES})
_WALKER_INPUTS = _PARIS_INPUTS | {"gamma", *STEADY_STRESSES}


class LoadCase(NamedTuple):
    """All that crack growth needs to know of a spectrum and a law, besides the values of their inputs."""

    cycles: Callable[[Values], CycleClasses | WeibullRanges]
    """The spectrum's cycles on each crack."""
    walker: WalkerCorrection | None
    """None under the Paris law."""
    has_threshold: bool

    @property
    def input_names(self) -> frozenset[str]:
        """The inputs on which the moment may depend."""
        return _PARIS_INPUTS if self.walker is None else _WALKER_INPUTS

    def moment(self, values: Values, group_starts: Ints | None) -> StressMoment:
        """The stress moment on each crack, with the classes merged if there are ``group_starts``."""
        # Without the other inputs, cracks that differ only in those share one row.
        used = {name: column for name, column in values.items() if name in self.input_names}
        cycles = self.cycles(used)
        if isinstance(cycles, CycleClasses):
            return counted_moment(
                cycles, used, walker=self.walker, has_threshold=self.has_threshold, group_starts=group_starts
            )
        if self.walker is None:
            return paris_moment(cycles, used, has_threshold=self.has_threshold)
        return walker_moment(cycles, used, self.walker, has_threshold=self.has_threshold)

    def group_starts(self, one_crack: Values) -> Ints | None:
        """Where to cut the sorted classes into a few groups, or None if they are few already."""
        cycles = self.cycles(one_crack)
        if not isinstance(cycles, CycleClasses) or len(cycles.shares) <= MAX_GROUPS:
            return None
        moment = counted_moment(cycles, one_crack, walker=self.walker, has_threshold=True)
        assert isinstance(moment, SteppedMoment)
        return choose_groups(moment)

    def compressive_share(self, one_crack: Values) -> float:
        """The part of the ranges that lies below zero, with each class weighted by its damage for m = 3.

        Only classes are looked at: a continuous spectrum gives 0.
        """
        cycles = self.cycles(one_crack)
        if not isinstance(cycles, CycleClasses):
            return 0.0
        steady = one_crack["residual_stress_mpa"] + one_crack["thermal_stress_mpa"]
        least_stress = cycles.peaks - cycles.ranges + steady / one_crack["stress_factor"]
        below_zero = np.clip(-least_stress, 0, cycles.ranges)
        return float(np.sum(cycles.shares * cycles.ranges**2 * below_zero) / np.sum(cycles.shares * cycles.ranges**3))
