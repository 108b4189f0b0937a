"""The result for one curve."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from railrel._core.result import Result
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe, format_interval, format_number
from railrel.cost import CostBreakdown
from railrel.grinding._search import Limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.grinding._model import GrindingModel

UNPRICED = "not priced"
LUBRICATION_WORDS = {
    "continuous": "continuous lubrication",
    "stop-start": "stop-start lubrication",
    "none": "no lubrication",
    UNPRICED: "the lubricant left out of the cost",
}


@dataclass(frozen=True, kw_only=True)
class GrindingPlan(Result):
    """A plan for one curve, and what it costs for a metre of track.

    Attributes
    ----------
    interval_mgt, depth_mm, lubrication
        The plan. The depth is what each visit takes off the high rail.
    cost
        With the parts grinding, downtime, inspection, risk, replacement and lubrication.
    high_passes, low_passes
        Passes at each visit, not rounded.
    high_life_mgt, low_life_mgt
        The wear life of each rail from new.
    high_remaining_mgt, low_remaining_mgt
        What is left of each rail in track.
    lubricator_count
        The lubricators in use.
    breaks_per_km_year, peak_breaks_per_km_year
        The long-run mean, and the sum of each rail's worst year, which with cracks is one that ends at a
        grinding. None where breaks are not modelled.
    crack_depth_mm
        The deepest crack that either rail reaches in its life; None without a crack model.
    extrapolated
        Whether the interval lies outside those at which wear was measured.
    on_bound
        Whether `GrindingModel.optimize` ended at a limit on the interval or on breaks.
    near_optimal_interval_mgt, near_optimal_depth_mm
        From `GrindingModel.optimize`: the intervals, and the depths at the best interval, that the limits
        allow and that cost within 1 % of the least.
    annual_by_lubrication
        From `GrindingModel.optimize`: the least year-end annuity of each lubrication that meets the limits.
    """

    interval_mgt: float
    depth_mm: float
    lubrication: str
    cost: CostBreakdown
    high_passes: float
    low_passes: float
    high_life_mgt: float
    low_life_mgt: float
    high_remaining_mgt: float
    low_remaining_mgt: float
    lubricator_count: float
    breaks_per_km_year: float | None = None
    peak_breaks_per_km_year: float | None = None
    crack_depth_mm: float | None = None
    extrapolated: bool = False
    on_bound: bool = False
    near_optimal_interval_mgt: tuple[float, float] | None = None
    near_optimal_depth_mm: tuple[float, float] | None = None
    annual_by_lubrication: Mapping[str, float] | None = None
    model: GrindingModel = field(repr=False)
    _limits: Limits | None = field(default=None, repr=False)

    _also_in_dict = ("life_mgt", "remaining_mgt")

    @property
    def life_mgt(self) -> float:
        """The shorter of the two wear lives from new."""
        return min(self.high_life_mgt, self.low_life_mgt)

    @property
    def remaining_mgt(self) -> float:
        """The tonnage until the first of the rails in track is worn out."""
        return min(self.high_remaining_mgt, self.low_remaining_mgt)

    def _inputs(self) -> Sequence[Row]:
        return [*super()._inputs(), *(Row(*row) for row in describe(self._limits))]

    def _summary(self) -> Summary:
        traffic, unit = self.model.traffic.mgt_per_year, self.cost._unit
        plan = (
            f"{format_number(self.depth_mm, 3)} mm every {format_number(self.interval_mgt, 3)} MGT "
            f"({format_number(12 * self.interval_mgt / traffic, 3)} months), with {LUBRICATION_WORDS[self.lubrication]}"
        )
        price = f"{format_number(self.cost.annual or 0.0, 4)} {unit} a year"
        conclusion = f"Grind {plan}. That costs {price}." if self._limits else f"Grinding {plan}, costs {price}."
        rows = []
        if self.near_optimal_interval_mgt:
            rows.append(
                Row(
                    "Intervals within 1 % of the least cost", format_interval(*self.near_optimal_interval_mgt, 3), "MGT"
                )
            )
        if self.near_optimal_depth_mm and self.model.cracks:
            rows.append(
                Row("Depths within 1 % of the least cost", format_interval(*self.near_optimal_depth_mm, 3), "mm")
            )
        for name, annual in (self.annual_by_lubrication or {}).items():
            if name != self.lubrication:
                rows.append(Row(f"Best with {LUBRICATION_WORDS[name]}", format_number(annual, 4), f"{unit} a year"))
        if self.lubricator_count:
            rows.append(Row("Lubricators", self.lubricator_count))
        if self.breaks_per_km_year is not None and self.peak_breaks_per_km_year is not None:
            rows.append(Row("Breaks, on average", format_number(self.breaks_per_km_year, 3), "per km a year"))
            rows.append(Row("Breaks, in the worst year", format_number(self.peak_breaks_per_km_year, 3), "per km"))
        if self.crack_depth_mm is not None:
            rows.append(Row("Deepest crack", format_number(self.crack_depth_mm, 2), "mm"))
        lives, left = (self.high_life_mgt, self.low_life_mgt), (self.high_remaining_mgt, self.low_remaining_mgt)
        rails: dict[str, Sequence[object]] = {
            "Rail": ["high", "low"],
            "Passes a visit": [round(self.high_passes, 1), round(self.low_passes, 1)],
            "Life (MGT)": [round(life) for life in lives],
            "Life (years)": [round(life / traffic, 1) for life in lives],
        }
        if left != lives:
            rails["Left (years)"] = [round(rest / traffic, 1) for rest in left]
        title = "Best grinding plan" if self._limits else "Grinding plan"
        name = self.model.curve.name
        return Summary(f"{title}: {name}" if name else title, conclusion, rows, [Table("", rails), self.cost._table()])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost against the interval for each lubrication, and return the axes.

        Reddy's convention prices single cases, so there it draws the cost's parts.
        """
        from railrel.grinding.plots import plot_intervals

        return plot_intervals(self, ax) if self.model.convention == "exact" else self.cost.plot(ax)

    def plot_depth(self, ax: Axes | None = None) -> Axes:
        """Draw the cost against the depth at this interval, and return the axes."""
        from railrel.grinding.plots import plot_depths

        self.model._require_exact("plot_depth")
        return plot_depths(self, ax)

    def plot_wear(self, ax: Axes | None = None) -> Axes:
        """Draw the area that each rail loses against tonnage, and return the axes."""
        from railrel.grinding.plots import plot_wear

        self.model._require_exact("plot_wear")
        return plot_wear(self, ax)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        if self.model.convention != "exact":
            return (self.plot,)
        return (self.plot, *([self.plot_depth] if self.model.cracks else []), self.plot_wear, self.cost.plot)
