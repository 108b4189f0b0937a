"""The simulated cost of a renewal age, beside the calculated one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from railrel._core.caveats import Caveat
from railrel._core.result import Result
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_estimate
from railrel._core.words import counted, heading, percent
from railrel._numerics.intervals import normal_deviate, symmetric_interval
from railrel.cost import CostBreakdown
from railrel.distributions import Distribution
from railrel.replacement._calculation.simulation import SimulatedRate
from railrel.replacement._inputs.terms import Terms
from railrel.replacement._results.age_words import a_year, age_words, rounded_percent
from railrel.replacement._results.plan import ReplacementPlan
from railrel.replacement.plots import plot_simulation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_FAILURES = 30
"""With fewer among the draws, the standard error misses much of the scatter that breaks cause."""

_AGREEING_ERRORS = 4
"""Chance alone passes so many standard errors in 1 run of 16 000. Fewer would raise more false alarms."""

_AGREEING_SHARE = 1e-8
"""The difference that is allowed on top, for a life with no scatter, whose standard error is zero."""


@dataclass(frozen=True, kw_only=True)
class ReplacementSimulation(Result):
    """The simulated cost of a renewal age, beside the calculated one.

    Attributes
    ----------
    plan
        The same age priced by `AgeReplacement.evaluate`.
    cost
        The simulated cost.
    annual_interval, annual_standard_error
        The sampling error of ``cost.annual``.
    agrees
        Whether the calculated cost is within four standard errors, which chance alone all but ensures.
    failure_probability
        The share of the rails in track that broke before renewal.
    lives, confidence, seed
        As given.
    """

    plan: ReplacementPlan
    cost: CostBreakdown
    annual_interval: tuple[float, float]
    annual_standard_error: float
    agrees: bool
    failure_probability: float
    lives: int
    confidence: float
    seed: int

    def _inputs(self) -> Sequence[Row]:
        return self.plan._inputs()

    def _summary(self) -> Summary:
        unit = a_year(self.cost.currency)
        calculated = self.plan.cost
        conclusion = (
            f"The simulated cost is {format_estimate(self.cost.annual or 0.0, self.annual_interval)} {unit}, against "
            f"{format_estimate(calculated.annual or 0.0, self.annual_interval)} calculated. "
            f"Sampling error {'explains' if self.agrees else 'does not explain'} the difference."
        )
        rows = [
            Row("Renewal age", age_words(self.plan.age, self.plan.unit)),
            Row("Lives drawn", self.lives),
            Row(f"{percent(self.confidence)} interval", format_bounds(*self.annual_interval), unit),
            Row("Broke before renewal", rounded_percent(self.failure_probability)),
        ]
        columns = {
            heading("Cost", unit): list(self.cost),
            "Simulated": list((self.cost.annual_parts or {}).values()),
            "Calculated": list((calculated.annual_parts or {}).values()),
        }
        return Summary("Simulated renewal", conclusion, rows, [Table("", columns, note=self.cost._terms_in_words())])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the calculated cost curve with the simulated cost on it.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        oldest = self.plan._oldest_shown()
        annual = self.cost.annual or 0.0
        margin = max(self.annual_interval) - annual
        curve = self.plan._cost_curve(oldest)
        return plot_simulation(ax, curve, age=min(self.plan.age, oldest), annual=annual, margin=margin)


def simulation_result(
    plan: ReplacementPlan, life: Distribution, terms: Terms, simulated: SimulatedRate, *, confidence: float, seed: int
) -> ReplacementSimulation:
    """The simulated rate as a cost a year, set against the plan's."""
    cost = terms.breakdown(simulated.rates)
    annual = cost.annual or 0.0
    standard_error = terms.annual_factor * simulated.standard_error
    difference = abs(annual - (plan.cost.annual or 0.0))
    return ReplacementSimulation(
        plan=plan,
        cost=cost,
        annual_interval=symmetric_interval(annual, standard_error, normal_deviate(confidence)),
        annual_standard_error=standard_error,
        agrees=difference <= _AGREEING_ERRORS * standard_error + _AGREEING_SHARE * annual,
        failure_probability=simulated.failure_probability,
        lives=simulated.lives,
        confidence=confidence,
        seed=seed,
        method="Monte Carlo over renewal cycles, with the error of the ratio by the delta method",
        warnings=(*_caveats(plan, life, terms, simulated.new_rail_failures), *plan.warnings),
    )


def _caveats(plan: ReplacementPlan, life: Distribution, terms: Terms, failures: int) -> list[Caveat]:
    caveats = []
    if failures < _FEW_FAILURES and plan.cost["failure"]:
        text = f"Only {counted(failures, 'new rail')} broke, so the interval is too narrow to trust; draw more lives."
        caveats.append(Caveat("few_samples", text))
    if plan.run_to_failure and not terms.delta and not math.isfinite(life.std):
        caveats.append(Caveat("model_range", "The life has no finite variance, so the interval does not hold."))
    if terms.convention != "exact":
        text = "The simulation follows the true process, which Shang's convention only approximates."
        caveats.append(Caveat("paper_convention", text))
    return caveats
