"""The spread of life and cost under random wear."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe, format_bounds, format_estimate, format_number
from railrel._core.types import Floats
from railrel._core.words import heading, percent
from railrel._numerics.intervals import student_deviate, symmetric_interval
from railrel.cost import CostBreakdown
from railrel.grinding._calculation.simulation import SimulatedCurves
from railrel.grinding._inputs.curve_arrays import CurveArrays
from railrel.grinding._inputs.scatter import Scatter
from railrel.grinding._inputs.setting import Setting
from railrel.grinding._results.breakdown import cost_of_a_metre
from railrel.grinding._results.plan import GrindingPlan
from railrel.grinding.plots import plot_lives

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PERCENTILES_SHOWN = [5, 50, 95]


@dataclass(frozen=True, kw_only=True)
class GrindingSimulation(TableResult):
    """The spread of life and cost under one plan. Each array has one item a simulated curve.

    Attributes
    ----------
    plan
        The plan, priced at the mean wear by `GrindingModel.evaluate`.
    high_life_mgt, low_life_mgt
        The tonnage until each rail in track is renewed.
    annual
        The year-end annuity for a metre of track, if every later rail lives as the first new one does.
        It holds the expected cost of breaks, not drawn ones.
    cost
        The mean of those costs, by part, under the same names as `GrindingPlan.cost`.
    annual_interval, annual_standard_error
        The sampling error of ``cost.annual``.
    annual_range, life_range_mgt
        The ranges that hold the central ``confidence`` share of the costs and of the shorter lives.
    lives, confidence, seed
        As given.
    """

    plan: GrindingPlan
    high_life_mgt: Floats = field(repr=False)
    low_life_mgt: Floats = field(repr=False)
    annual: Floats = field(repr=False)
    cost: CostBreakdown
    annual_interval: tuple[float, float]
    annual_standard_error: float
    annual_range: tuple[float, float]
    life_range_mgt: tuple[float, float]
    lives: int
    confidence: float
    seed: int
    _scatter: Scatter = field(repr=False)

    def _columns(self) -> dict[str, Floats]:
        return {"high_life_mgt": self.high_life_mgt, "low_life_mgt": self.low_life_mgt, "annual": self.annual}

    def _inputs(self) -> Sequence[Row]:
        return [*self.plan._inputs(), *(Row(*row) for row in describe(self._scatter))]

    def _summary(self) -> Summary:
        unit = f"{self.cost._unit} a year"
        level = percent(self.confidence)
        conclusion = (
            f"In {level} of cases the first rail is worn out after {format_bounds(*self.life_range_mgt)} MGT, "
            f"and the curve costs {format_bounds(*self.annual_range)} {unit}."
        )
        plan = f"{format_number(self.plan.depth_mm, 3)} mm every {format_number(self.plan.interval_mgt, 3)} MGT"
        rows = [
            Row("Plan", plan),
            Row("Lubrication", self.plan.lubrication),
            Row("Simulated curves", self.lives),
            Row("Mean cost", format_estimate(self.cost.annual or 0.0, self.annual_interval), unit),
            Row(f"  {level} interval", format_bounds(*self.annual_interval), unit),
            Row("Cost with grinding spread evenly", format_number(self.plan.cost.annual or 0.0, 4), unit),
        ]
        columns = {
            "Percentile": _PERCENTILES_SHOWN,
            "High rail (MGT)": np.percentile(self.high_life_mgt, _PERCENTILES_SHOWN).round(),
            "Low rail (MGT)": np.percentile(self.low_life_mgt, _PERCENTILES_SHOWN).round(),
            heading("A year", self.cost._unit): np.percentile(self.annual, _PERCENTILES_SHOWN),
        }
        return Summary("Simulated grinding", conclusion, rows, [Table("", columns)], [self.cost._table()])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the share of each rail that is worn out against tonnage.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plot_lives(ax, self.high_life_mgt, self.low_life_mgt)


def simulation_result(
    plan: GrindingPlan,
    setting: Setting,
    curve: CurveArrays,
    scatter: Scatter,
    drawn: SimulatedCurves,
    *,
    confidence: float,
    seed: int,
) -> GrindingSimulation:
    """The simulated curves, summed up."""
    annual = drawn.costs.total * setting.year_end_factor
    lives = len(annual)
    standard_error = float(annual.std(ddof=1)) / math.sqrt(lives)
    deviate = student_deviate(confidence, lives - 1)

    caveats = []
    if scatter.is_fixed:
        text = "Nothing is random, so there is no spread: give wear_cov, depth_cov or wear_factor."
        caveats.append(Caveat("no_scatter", text))
    return GrindingSimulation(
        plan=plan,
        high_life_mgt=drawn.high_life_mgt,
        low_life_mgt=drawn.low_life_mgt,
        annual=annual,
        cost=cost_of_a_metre(setting, curve, drawn.costs, drawn.risk),
        annual_interval=symmetric_interval(float(annual.mean()), standard_error, deviate),
        annual_standard_error=standard_error,
        annual_range=_central_range(annual, confidence),
        life_range_mgt=_central_range(np.minimum(drawn.high_life_mgt, drawn.low_life_mgt), confidence),
        lives=lives,
        confidence=confidence,
        seed=seed,
        _scatter=scatter,
        method="Monte Carlo, visit by visit; a rail is renewed in place of a grinding that would pass its limit",
        warnings=(*caveats, *plan.warnings),
    )


def _central_range(values: Floats, share: float) -> tuple[float, float]:
    low, high = np.quantile(values, [(1 - share) / 2, (1 + share) / 2])
    return float(low), float(high)
