"""The result for one curve."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from railrel._core.result import Result
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe, format_interval, format_number
from railrel._core.types import Floats
from railrel._core.units import MONTHS_PER_YEAR
from railrel._core.words import percent
from railrel._numerics.near_optimal import MARGIN
from railrel.cost import CostBreakdown
from railrel.grinding._calculation.metal_loss import Rail, rails_of
from railrel.grinding._calculation.search import FOR_PLOTS, Search, as_trials, exceeds_cap
from railrel.grinding._calculation.surface_cracks import needed_depth_mm
from railrel.grinding._inputs.limits import Limits
from railrel.grinding._lubrication_words import LUBRICATION_WORDS
from railrel.grinding.plots import MarkedPlan, RailWear, plot_depths, plot_intervals, plot_wear

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.grinding._model import GrindingModel

_PLOTTED_INTERVALS = 80
"""More make a smoother line, but with a crack model each needs a search for its depth."""

_PLOTTED_DEPTHS = 200

_MIN_PLOTTED_DEPTH_MM = 0.05
"""The plot of depths runs to at least twice this, also where the plan takes nothing off."""


@dataclass(frozen=True, kw_only=True)
class GrindingPlan(Result):
    """A plan for one curve, and what it costs for a metre of track.

    Attributes
    ----------
    interval_mgt, depth_mm, lubrication
        The plan. The depth is what each visit takes off the high rail.
    cost
        With the parts grinding, downtime, inspection, risk, replacement and lubrication. ``replacement`` also
        answers to ``renewal``, and the shares of ``risk`` to ``repair``, ``failure`` and ``derailment``.
        ``cost.per("track km")`` restates it for a kilometre.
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
    expected_breaks, expected_found
        The breaks, and the defects found in time, in a km of track from now until each of its two rails is renewed.
        None where breaks are not modelled.
    crack_depth_mm
        The deepest crack that either rail reaches in its life; None without a crack model.
    extrapolated
        Whether the interval, the radius or the wear number lies outside those at which wear was measured.
    on_bound
        Whether `GrindingModel.optimize` ended at a limit on the interval or on breaks.
    near_optimal_interval_mgt, near_optimal_depth_mm
        From `GrindingModel.optimize`: the unbroken ranges around the best plan that the limits allow and that cost
        within 1 % of it, under its lubrication. Each interval is at its own best depth, and the depths are at
        the best interval.
    annual_by_lubrication
        From `GrindingModel.optimize`: the least year-end annuity of each lubrication that meets the limits.
    model
        The model that was priced.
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
    expected_breaks: float | None = None
    expected_found: float | None = None
    crack_depth_mm: float | None = None
    extrapolated: bool = False
    on_bound: bool = False
    near_optimal_interval_mgt: tuple[float, float] | None = None
    near_optimal_depth_mm: tuple[float, float] | None = None
    annual_by_lubrication: Mapping[str, float] | None = None
    model: GrindingModel = field(repr=False)
    _limits: Limits | None = field(default=None, repr=False)  # Only a plan from `optimize` has them.

    _also_in_dict = ("life_mgt", "remaining_mgt", "mean_breaks_per_km_year")

    @property
    def mean_breaks_per_km_year(self) -> float | None:
        """The long-run mean, ``breaks_per_km_year``, under the name that it has in every model."""
        return self.breaks_per_km_year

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
        title = "Best grinding plan" if self._limits else "Grinding plan"
        if self.model.curve.name:
            title += f": {self.model.curve.name}"
        rows = [*self._alternative_rows(), *self._outcome_rows()]
        return Summary(title, self._conclusion(), rows, [self._rail_table(), self.cost._table()])

    def _conclusion(self) -> str:
        months = MONTHS_PER_YEAR * self.interval_mgt / self.model.traffic.mgt_per_year
        plan = (
            f"{format_number(self.depth_mm, 3)} mm every {format_number(self.interval_mgt, 3)} MGT "
            f"({format_number(months, 3)} months), with {LUBRICATION_WORDS[self.lubrication]}"
        )
        price = f"{format_number(self.cost.annual or 0.0, 4)} {self.cost._unit} a year"
        return f"Grind {plan}. That costs {price}." if self._limits else f"Grinding {plan}, costs {price}."

    def _alternative_rows(self) -> list[Row]:
        """What else `optimize` found."""
        rows = []
        if self.near_optimal_interval_mgt:
            intervals = format_interval(*self.near_optimal_interval_mgt, 3)
            unit = "MGT, each at its best depth" if self.model.cracks else "MGT"
            rows.append(Row(f"Intervals within {percent(MARGIN)} of the least cost", intervals, unit))
        if self.near_optimal_depth_mm and self.model.cracks:
            depths = format_interval(*self.near_optimal_depth_mm, 3)
            rows.append(Row(f"Depths within {percent(MARGIN)} of the least cost", depths, "mm"))
        for name, annual in (self.annual_by_lubrication or {}).items():
            if name != self.lubrication:
                label = f"Best with {LUBRICATION_WORDS[name]}"
                rows.append(Row(label, format_number(annual, 4), f"{self.cost._unit} a year"))
        return rows

    def _outcome_rows(self) -> list[Row]:
        rows = []
        if self.lubricator_count:
            rows.append(Row("Lubricators", self.lubricator_count))
        if self.breaks_per_km_year is not None and self.peak_breaks_per_km_year is not None:
            rows.append(Row("Breaks in the mean year", format_number(self.breaks_per_km_year, 3), "per km"))
            rows.append(Row("Breaks in the worst year", format_number(self.peak_breaks_per_km_year, 3), "per km"))
        if self.expected_breaks is not None and self.expected_found is not None:
            rows.append(Row("Breaks until renewal", format_number(self.expected_breaks, 3), "per km"))
            rows.append(Row("Defects found until renewal", format_number(self.expected_found, 3), "per km"))
        if self.crack_depth_mm is not None:
            rows.append(Row("Deepest crack", format_number(self.crack_depth_mm, 2), "mm"))
        return rows

    def _rail_table(self) -> Table:
        traffic = self.model.traffic.mgt_per_year
        lives = (self.high_life_mgt, self.low_life_mgt)
        remaining = (self.high_remaining_mgt, self.low_remaining_mgt)
        columns: dict[str, Sequence[object]] = {
            "Rail": ["high", "low"],
            "Passes a visit": [round(self.high_passes, 1), round(self.low_passes, 1)],
            "Life (MGT)": [round(mgt) for mgt in lives],
            "Life (years)": [round(mgt / traffic, 1) for mgt in lives],
        }
        if remaining != lives:
            columns["Left (years)"] = [round(mgt / traffic, 1) for mgt in remaining]
        return Table("", columns)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost against the interval for each lubrication.

        Reddy's convention prices single cases, so there it draws the cost's parts.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        if self.model.convention != "exact":
            return self.cost.plot(ax)
        shortest = self.interval_mgt / 8
        longest = 3 * self.interval_mgt
        if self._limits:
            shortest = max(shortest, self._limits.min_interval_mgt)
            longest = min(longest, self._limits.max_interval_mgt)
        intervals = np.linspace(shortest, longest, _PLOTTED_INTERVALS)
        search = self._search().under(None)
        return plot_intervals(
            ax,
            intervals,
            _annual_by_lubrication(search, search.best_at(as_trials(intervals)).score),
            self._marked(),
            near_optimal_mgt=self.near_optimal_interval_mgt,
            measured_mgt=(search.curves.measured_from_mgt.item(), search.curves.measured_to_mgt.item()),
            capped=search.limits.max_breaks_per_km_year is not None,
        )

    def plot_depth(self, ax: Axes | None = None) -> Axes:
        """Draw the cost against the depth at this interval.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        self.model._require_exact("plot_depth")
        search = self._search()
        interval = np.array([self.interval_mgt])
        needed = needed_depth_mm(search.setting, search.curves, interval, search.lubricated_share).item()
        shallowest = self.model.curve.reprofiling_mm if self.model.cracks else needed
        deepest = 2 * max(needed, self.depth_mm, _MIN_PLOTTED_DEPTH_MM)
        depths = np.linspace(shallowest, deepest, _PLOTTED_DEPTHS)
        annual = _annual_by_lubrication(search, search.score(interval, as_trials(depths)))
        return plot_depths(ax, depths, annual[self.lubrication], self._marked(), needed_depth_mm=needed)

    def plot_wear(self, ax: Axes | None = None) -> Axes:
        """Draw the area that each rail loses against tonnage.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        self.model._require_exact("plot_wear")
        search = self._search()
        rails = rails_of(search.curves, self.model.grinder, np.array([self.interval_mgt]), search.lubricated_share)
        return plot_wear(
            ax,
            high=self._wear_of(rails.high, self.high_remaining_mgt),
            low=self._wear_of(rails.low, self.low_remaining_mgt),
            interval_mgt=self.interval_mgt,
            limit_mm2=self.model.curve.wear_limit_mm2,
        )

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        if self.model.convention != "exact":
            return (self.plot,)
        if self.model.cracks:
            return self.plot, self.plot_depth, self.plot_wear, self.cost.plot
        return self.plot, self.plot_wear, self.cost.plot

    def _search(self) -> Search:
        """The other plans with this lubrication, which the plots show."""
        return self.model._search(self._limits or Limits(), FOR_PLOTS).under(self.lubrication)

    def _marked(self) -> MarkedPlan:
        return MarkedPlan(
            interval_mgt=self.interval_mgt,
            depth_mm=self.depth_mm,
            lubrication=self.lubrication,
            annual=self.cost.annual or 0.0,
            cost_unit=self.cost._unit,
            is_best=self._limits is not None,
        )

    def _wear_of(self, rail: Rail, remaining_mgt: float) -> RailWear:
        return RailWear(
            worn_mm2=rail.worn_mm2.item(),
            wear_mm2_per_mgt=rail.wear_mm2_per_mgt.item(),
            ground_mm2=rail.ground_mm2(self.depth_mm).item(),
            remaining_mgt=remaining_mgt,
        )


def _annual_by_lubrication(search: Search, score: Floats) -> dict[str, Floats]:
    """Year-end costs from scores of shape (trials, lubrications, 1). They are NaN where the cap is exceeded."""
    annual = np.where(exceeds_cap(score), np.nan, score) * search.setting.year_end_factor
    return {name: annual[:, index, 0] for index, name in enumerate(search.lubrications)}
