"""A Weibull fit whose shape is given, or has a prior, as a `LifeFit` holds it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railrel._numerics.intervals import Interval
from railrel.lifedata._forms.fitted import DrawnBounds
from railrel.lifedata._forms.form import Lives
from railrel.lifedata._forms.lines import WeibullLine
from railrel.lifedata._weibull.bounds import Quantity
from railrel.lifedata._weibull.fitted import FittedLife
from railrel.lifedata._weibull.parameters import Parameters


def as_lives(lives: Parameters) -> Lives:
    """The intercept is the height of the line at x = 0."""
    return Lives(WeibullLine(pivot=0.0), np.array([lives.intercept, np.log(lives.shape)]))


@dataclass(frozen=True)
class WeibullBounds(DrawnBounds):
    """The bounds and the plausible lives of that fit, so that both functions give the same figures."""

    weibull: FittedLife
    intervals: Mapping[str, tuple[float, float]]

    @cached_property
    def draws(self) -> tuple[Lives, ...]:
        return tuple(map(as_lives, self.weibull.for_prediction()))

    def parameter_intervals(self) -> dict[str, tuple[float, float]]:
        return dict(self.intervals)

    def of_form(self, quantity: Quantity, form: int) -> Interval:
        return self.weibull.bounds.interval(lambda lives: quantity(as_lives(lives)))
