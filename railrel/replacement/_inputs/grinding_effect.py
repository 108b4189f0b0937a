"""What the grinding interval does to a rail's life."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.text import format_number
from railrel._core.types import Floats, set_fields
from railrel.distributions import CompetingRisks, Distribution, Weibull
from railrel.errors import InputError
from railrel.replacement._inputs.routine import Routine

MAX_GRINDING_INTERVALS = 1000


@dataclass(frozen=True, kw_only=True)
class GrindingEffect:
    """Grinding more often lengthens the fatigue life.

    Under an interval T, the life is multiplied by ``floor + (1 - floor) * reference_every / T``. The law
    is not validated by data, and Shang suspects that it overstates the benefit; results warn where T is far
    from the reference.

    Parameters
    ----------
    reference_every
        The grinding interval under which the life was observed, in the policy's unit.
    mode
        The mode of a `CompetingRisks` life that grinding affects. By default, the whole life.
    routine
        The name of the `Routine` whose ``every`` is T.
    floor
        The life without any grinding, as a share of the observed life.

    References
    ----------
    Shang, Y. (2018). *Uncertainty modelling in life cycle costing analysis for rail level crossing systems.*
    Master's thesis, Delft University of Technology. Equations 21 to 24.
    """

    reference_every: float
    mode: str | None = None
    routine: str = "grinding"
    floor: float = 0.0

    def __post_init__(self) -> None:
        checks.instance("routine", self.routine, str)
        if self.mode is not None:
            checks.instance("mode", self.mode, str)
        set_fields(
            self,
            reference_every=checks.positive("reference_every", self.reference_every),
            floor=checks.probability("floor", self.floor),
        )


def grinding_interval(effect: GrindingEffect, routines: Sequence[Routine]) -> float:
    """T: the interval of the routine that the effect names."""
    named = [routine for routine in routines if routine.name == effect.routine]
    if len(named) != 1 or named[0].every is None or named[0].until is not None or named[0].start is not None:
        raise InputError(
            f"grinding_effect needs exactly one Routine({effect.routine!r}, cost, every=...), "
            "without start or until; give it a cost of 0 if someone else pays"
        )
    return named[0].every


def life_factor(effect: GrindingEffect, interval: float) -> float:
    """What this grinding interval multiplies the life by."""
    return effect.floor + (1 - effect.floor) * effect.reference_every / interval


def age_as_observed(age: float, effect: GrindingEffect, interval: float) -> float:
    """How far into the life as it was observed a rail gets by this age, under this grinding interval."""
    rescaled = age / life_factor(effect, interval)
    return rescaled if effect.mode is None else max(rescaled, age)  # The other modes keep their pace.


def routines_by_interval(
    effect: GrindingEffect, routine: Sequence[Routine], grinding_every: ArrayLike
) -> dict[float, list[Routine]]:
    """The routine work with the grinding at each of the intervals, from the shortest up."""
    intervals = np.unique(checks.vector("grinding_every", grinding_every, above=0)).tolist()
    checks.integer("the number of intervals in grinding_every", len(intervals), at_most=MAX_GRINDING_INTERVALS)
    return {
        every: [dataclasses.replace(work, every=every) if work.name == effect.routine else work for work in routine]
        for every in intervals
    }


def life_under_grinding(life: Distribution, effect: GrindingEffect, interval: float) -> Distribution:
    """The life, or its one mode, stretched for this grinding interval."""
    factor = life_factor(effect, interval)
    if effect.mode is None:
        return _stretched(life, factor)
    if not isinstance(life, CompetingRisks):
        raise InputError(f"grinding_effect names the mode {effect.mode!r}, but the life has no modes; leave mode out")
    checks.choice("the mode of grinding_effect", effect.mode, life.modes)
    return CompetingRisks({**life.modes, effect.mode: _stretched(life.modes[effect.mode], factor)})


def _stretched(life: Distribution, factor: float) -> Distribution:
    if isinstance(life, Weibull):
        return dataclasses.replace(life, scale=life.scale * factor)
    return life if factor == 1 else _Stretched(life, factor)


@dataclass(frozen=True)
class _Stretched(Distribution):
    """A life multiplied by a factor."""

    life: Distribution
    factor: float

    @property
    def mean(self) -> float:
        return self.factor * self.life.mean

    @property
    def std(self) -> float:
        return self.factor * self.life.std

    def _logpdf(self, x: Floats) -> Floats:
        return self.life._logpdf(x / self.factor) - math.log(self.factor)

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return self.life._cumulative_hazard(x / self.factor)

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        return self.factor * self.life._inverse_cumulative_hazard(h)

    def _one_line(self) -> str:
        return f"{format_number(self.factor)} × {self.life._one_line()}"
