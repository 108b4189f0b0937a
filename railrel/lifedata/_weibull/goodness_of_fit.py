"""The result of testing a Weibull fit against its records."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import runs
from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_number
from railrel._core.types import Floats, frozen
from railrel.errors import InputError
from railrel.lifedata import plots
from railrel.lifedata._caveats import few_failures
from railrel.lifedata._data.source import Source
from railrel.lifedata._summaries import p_value_text, samples_text
from railrel.lifedata._weibull import excess_failures
from railrel.lifedata._weibull.bootstrap import checked_samples
from railrel.lifedata._weibull.fitted import FittedLife

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MIN_FAILURES = 5


@dataclass(frozen=True, kw_only=True)
class GoodnessOfFit(TableResult):
    """A test of a Weibull fit, from `WeibullFit.goodness_of_fit`.

    Attributes
    ----------
    p_value
        The chance of so poor a fit if the life is Weibull. A large one does not prove that it is.
    statistic
        The mean square of the standardised gaps; about 1 for a Weibull life.
    rejected
        Whether ``p_value`` is at most 1 - ``confidence``.
    age, excess_failures, excess_failures_interval
        At each age, the failures observed up to it less those expected, and the range that chance would give.
    confidence, unit
        The level of that range, and the unit of the ages.
    samples, seed
        Of the bootstrap.
    """

    p_value: float
    statistic: float
    rejected: bool
    age: Floats
    excess_failures: Floats
    excess_failures_interval: tuple[Floats, Floats]
    confidence: float
    unit: str
    samples: int
    seed: int
    _source: Source = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the excess of failures against age, within the range that chance would give.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        excess = plots.BoundedCurve(self.age, self.excess_failures, *self.excess_failures_interval)
        title = f"Goodness of fit ({p_value_text(self.p_value)})"
        return plots.plot_goodness(ax, excess, confidence=self.confidence, unit=self.unit, title=title)

    def _columns(self) -> Mapping[str, Any]:
        low, high = self.excess_failures_interval
        return {"age": self.age, "excess_failures": self.excess_failures, "chance_low": low, "chance_high": high}

    def _inputs(self) -> Sequence[Row]:
        return self._source.inputs()

    def _summary(self) -> Summary:
        p = p_value_text(self.p_value)
        if self.rejected:
            conclusion = f"A single Weibull life does not fit ({p}). Look for several failure modes or kinds of rail."
        else:
            conclusion = f"The records do not contradict a Weibull life ({p})."
        return Summary("Goodness of fit", conclusion, [Row("Statistic", self.statistic), Row("p-value", self.p_value)])


def goodness_of_fit(fitted: FittedLife, samples: int, seed: int | None) -> GoodnessOfFit:
    """See `WeibullFit.goodness_of_fit`."""
    samples = checked_samples(samples)
    seed = runs.resolve_seed(seed)
    failures = fitted.failures
    if failures < _MIN_FAILURES:
        raise InputError(f"a test of fit needs at least {_MIN_FAILURES} failures, not {failures}")

    test = excess_failures.excess_test(fitted.source.data, fitted.maximum, fitted.shape, samples, seed)
    rejected = test.p_value <= 1 - fitted.confidence
    low, high = np.quantile(test.by_chance, [(1 - fitted.confidence) / 2, (1 + fitted.confidence) / 2], axis=0)

    caveats = few_failures(failures, "the test can show only a gross misfit")
    if rejected and failures > excess_failures.MAX_FAILURES:
        largest_percent = 100 * np.abs(test.excess).max() / failures
        caveats.append(
            Caveat(
                "poor_fit",
                "With so many failures even a slight misfit shows. The failures up to any age differ from those "
                f"expected by at most {format_number(largest_percent, 2)} % of them all.",
            )
        )
    method = (
        f"Observed against expected failures by age, calibrated by {format_number(samples)} refitted "
        f"{samples_text(test.resampled)}"
    )
    if test.subsampled:
        method += ", drawn from a random part of the rails and scaled to the whole"
    return GoodnessOfFit(
        p_value=test.p_value,
        statistic=test.statistic,
        rejected=rejected,
        age=test.age,
        excess_failures=test.excess,
        excess_failures_interval=(frozen(low), frozen(high)),
        confidence=fitted.confidence,
        unit=fitted.unit,
        samples=samples,
        seed=seed,
        method=method,
        warnings=tuple(caveats),
        _source=fitted.source,
    )
