"""What the answers of a `LifeFit` need to know of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.summary import Row
from railrel._core.types import Floats
from railrel._numerics.intervals import Interval
from railrel.lifedata._data.source import Source
from railrel.lifedata._forms import formulas
from railrel.lifedata._forms.form import Lives
from railrel.lifedata._forms.plausible import DRAWS, plausible
from railrel.lifedata._forms.records import Records
from railrel.lifedata._weibull.bounds import Quantity
from railrel.lifedata._weibull.fitted import Formulas


@dataclass(frozen=True)
class DrawnBounds:
    """Percentiles over plausible lives, which are drawn when first needed.

    ``estimates`` holds the chosen form, and then those that the records cannot rule out. An interval spans the
    intervals of them all.
    """

    records: Records
    estimates: tuple[Lives, ...]
    confidence: float

    @cached_property
    def draws(self) -> tuple[Lives, ...]:
        return tuple(plausible(self.records.sample, estimate) for estimate in self.estimates)

    def interval(self, quantity: Quantity) -> Interval:
        lows, highs = zip(*(self.of_form(quantity, form) for form in range(len(self.estimates))), strict=True)
        return Interval(np.min(lows, axis=0), np.max(highs, axis=0))

    def parameter_intervals(self) -> dict[str, tuple[float, float]]:
        """Those of the chosen form, by name."""
        form, theta = self.estimates[0]
        reference = self.records.sample.reference

        def figures(lives: Lives) -> Floats:
            return np.hstack(list(form.figures(lives.theta, reference).values()))

        with np.errstate(all="ignore"):
            low, high = self.of_form(figures, 0)
            names = form.figures(theta, reference)
        return dict(zip(names, zip(low.tolist(), high.tolist(), strict=True), strict=True))

    def of_form(self, quantity: Quantity, form: int) -> Interval:
        """The interval under one form. It reaches the estimate, even where that lies at a limit."""
        outside = int(DRAWS * (1 - self.confidence) / 2)
        values = np.sort(quantity(self.draws[form].as_column()), axis=0)
        (estimate,) = quantity(self.estimates[form].as_column())
        return Interval(np.minimum(values[outside], estimate), np.maximum(values[-1 - outside], estimate))


class FittedForm(NamedTuple):
    """A `Fitted` life of any form."""

    bounds: DrawnBounds
    confidence: float
    failures: int
    largest_age: float
    unit: str
    source: Source
    method: str
    caveats: tuple[Caveat, ...]
    seed: None = None

    @property
    def reference(self) -> float:
        return self.bounds.records.sample.reference

    @property
    def formulas(self) -> Formulas:
        return formulas

    @property
    def estimate(self) -> Lives:
        return self.bounds.estimates[0].part(np.zeros(1, np.int64))

    def inputs(self) -> list[Row]:
        return [*self.source.inputs(), Row("Life", self.estimate.distribution(self.reference)._one_line())]

    def for_prediction(self) -> Sequence[Lives]:
        return self.bounds.draws
