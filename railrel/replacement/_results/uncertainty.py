"""How the uncertainty of a fitted life carries through to the best renewal age."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_bounds, format_estimate, format_number
from railrel._core.types import Floats
from railrel._core.words import counted, percent
from railrel.replacement._calculation.uncertainty import ByLife
from railrel.replacement._inputs.terms import Terms
from railrel.replacement._results.age_words import a_year, age_range_words, age_words, rounded_percent
from railrel.replacement._results.plan import ReplacementPlan
from railrel.replacement.plots import plot_ages

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_IN_THE_TAILS = 5
"""With fewer lives expected outside an interval, its ends are little more than the extremes of the sample."""


@dataclass(frozen=True, kw_only=True)
class ReplacementUncertainty(TableResult):
    """The best age under each of many plausible lives. The arrays have one item a life.

    Attributes
    ----------
    plan
        The best plan for the fitted life.
    age_interval
        The range of the best age; its upper end is ``math.inf`` where running to failure may be best.
    run_to_failure_share
        The share of the lives under which planned renewal does not pay.
    annual_interval, failure_probability_interval
        The range of what ``plan`` really costs a year, and of its chance of a break.
    annual_regret
        How much more ``plan`` costs a year, on average, than the best plan for the true life. It is the
        most that better data could save. Under a reliability floor it can be negative.
    age, least_annual
        The best age for each life, and its cost a year.
    annual, failure_probability
        The cost a year and the chance of a break of ``plan`` under each life.
    samples, confidence, seed
        As given; the seed is None for your own distributions.
    """

    plan: ReplacementPlan
    age_interval: tuple[float, float]
    run_to_failure_share: float
    annual_interval: tuple[float, float]
    failure_probability_interval: tuple[float, float]
    annual_regret: float
    age: Floats = field(repr=False)
    least_annual: Floats = field(repr=False)
    annual: Floats = field(repr=False)
    failure_probability: Floats = field(repr=False)
    samples: int
    confidence: float
    seed: int | None

    def _inputs(self) -> Sequence[Row]:
        return self.plan._inputs()

    def _columns(self) -> dict[str, Floats]:
        columns = {name: getattr(self, name) for name in ("least_annual", "annual", "failure_probability")}
        return {f"age_{self.plan.unit}": self.age, **columns}

    def _summary(self) -> Summary:
        level = percent(self.confidence)
        unit = a_year(self.plan.cost.currency)
        conclusion = (
            f"The best renewal age is {age_words(self.plan.age, self.plan.unit)}; with {level} confidence, "
            f"{age_range_words(self.age_interval, self.plan.unit)}."
        )
        rows = [
            Row("Plausible lives", self.samples),
            Row("  of which best run to failure", rounded_percent(self.run_to_failure_share)),
            Row("Cost of the plan", format_estimate(self.plan.cost.annual or 0.0, self.annual_interval), unit),
            Row(f"  {level} interval", format_bounds(*self.annual_interval), unit),
            Row("Chance of a break before renewal", rounded_percent(self.plan.failure_probability)),
            Row(f"  {level} interval", " to ".join(map(rounded_percent, self.failure_probability_interval))),
            Row("Knowing the true life would save", format_number(self.annual_regret, 3), unit),
        ]
        return Summary("Uncertainty of the renewal age", conclusion, rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the distribution of the best age.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plot_ages(
            ax,
            self.age,
            interval=self.age_interval,
            confidence=self.confidence,
            plan_age=self.plan.age,
            unit=self.plan.unit,
        )


def uncertainty_result(
    plan: ReplacementPlan, terms: Terms, by_life: ByLife, *, confidence: float, seed: int | None
) -> ReplacementUncertainty:
    """The answers for the plausible lives, summed up."""
    samples = len(by_life.best_age)
    annual = terms.annual_factor * by_life.plan_rate
    least_annual = terms.annual_factor * by_life.least_rate
    caveats = []
    if samples * (1 - confidence) < _FEW_IN_THE_TAILS:
        text = f"{counted(samples, 'life', 'lives')} are too few for a {percent(confidence)} interval; use more."
        caveats.append(Caveat("few_samples", text))
    return ReplacementUncertainty(
        plan=plan,
        age_interval=_percentile_interval(by_life.best_age, confidence),
        run_to_failure_share=float(np.isinf(by_life.best_age).mean()),
        annual_interval=_percentile_interval(annual, confidence),
        failure_probability_interval=_percentile_interval(by_life.plan_failure_probability, confidence),
        annual_regret=float((annual - least_annual).mean()),
        age=by_life.best_age,
        least_annual=least_annual,
        annual=annual,
        failure_probability=by_life.plan_failure_probability,
        samples=samples,
        confidence=confidence,
        seed=seed,
        method="The best age found again for each plausible life",
        warnings=(*caveats, *plan.warnings),
    )


def _percentile_interval(values: Floats, confidence: float) -> tuple[float, float]:
    """The k-th least and the k-th greatest of n values, where k / (n + 1) is at most the share of one tail.

    They are order statistics, since an infinite age cannot be interpolated.
    """
    rank = max(math.floor((1 - confidence) / 2 * (len(values) + 1)), 1)
    ordered = np.sort(values)
    return float(ordered[rank - 1]), float(ordered[-rank])
