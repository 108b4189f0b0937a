"""A plan for a network, and how it reads."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import describe
from railrel._core.types import Bools, Floats
from railrel.cost import CostBreakdown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.network._model import NetworkModel

_WEAR_INPUTS = ("wear_limit", "damage", "reprofiling", "max_grinding", "grinder", "lubricators")


@dataclass(frozen=True, kw_only=True)
class NetworkPlan(TableResult):
    """What to do on each segment, what it costs and what to expect. ``to_frame()`` has a row a segment.

    Intervals are prediction intervals of the count, at the fit's ``confidence``. They carry the doubt about
    the fitted parameters and the segment's own factor, and chance.

    Attributes
    ----------
    starts
        The first day of the plan. Each of its years is named after the calendar year in which it begins.
    cost
        The present value of all spending within the horizon, and of the ``depreciation`` at its end.
    bound, gap
        No plan within the same budget, and as close to the limits, costs less than ``bound``; ``gap`` is
        ``cost.total / bound - 1``. Both are None for a plan from ``evaluate``.
    expected_defects, defects_interval, expected_breaks, breaks_interval
        The totals within the horizon. Defects include those that break the rail.
    limits_met, shortfalls
        Whether every limit is met in every year, and otherwise which are not and by how much.
    extra_budget
        Where the budget causes a shortfall, a lower bound on what each year's budget must gain to end it.
    renewal_mgt
        The tonnage of a plan from ``evaluate``.
    by_year, by_segment
        Columns with a row a year, and a row a segment. The manual lists them.
    budget_curve
        Columns with a row for each multiple of the budget that was solved, each with its ``cost`` and ``bound``.
    present
        Present practice under the same budget, for a plan from ``optimize``.
    renewed, inspect_every_mgt, breaks_per_km_year
        Arrays of shape (segments, years).
    """

    model: NetworkModel = field(repr=False)
    starts: str
    cost: CostBreakdown
    bound: float | None = None
    gap: float | None = None
    expected_defects: float
    defects_interval: tuple[float, float]
    expected_breaks: float
    breaks_interval: tuple[float, float]
    limits_met: bool
    shortfalls: tuple[str, ...]
    extra_budget: float | None = None
    renewal_mgt: float | None = None
    by_year: Mapping[str, Floats]
    by_segment: Mapping[str, Any] = field(repr=False)
    budget_curve: Mapping[str, Floats] | None = None
    present: NetworkPlan | None = None
    renewed: Bools = field(repr=False)
    inspect_every_mgt: Floats = field(repr=False)
    breaks_per_km_year: Floats = field(repr=False)

    _also_in_dict = ("saving",)

    @property
    def saving(self) -> float | None:
        """The present value saved against present practice."""
        return None if self.present is None else self.present.cost.total - self.cost.total

    def _columns(self) -> Mapping[str, Any]:
        years = self.by_year["year"].tolist()
        months = 12 * self.inspect_every_mgt / self.model.fit.records._segments.mgt_per_year[:, None]
        changes = np.diff(months, axis=1, prepend=0) != 0
        return dict(self.by_segment) | {
            "renewal_years": _joined(self.renewed, lambda segment, year: [str(years[y]) for y in year.tolist()]),
            "inspection_schedule_months": _joined(
                changes,
                lambda segment, year: [
                    f"{years[y]}: {m:.3g}" for y, m in zip(year.tolist(), months[segment, year].tolist(), strict=True)
                ],
            ),
        }

    def _inputs(self) -> Sequence[Row]:
        grinds = "grind_every_mgt" in self.by_segment
        return [Row(*row) for row in describe(self.model) if grinds or not row[0].startswith(_WEAR_INPUTS)]

    def _summary(self) -> Summary:
        from railrel.network._briefing import briefing

        return briefing(self)

    def plot(self, ax: Axes | None = None, *, show: str = "breaks") -> Axes:
        """Draw the plan and return the axes.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.
        show
            ``"breaks"`` or ``"spend"`` by year against present practice, or what more ``"budget"`` would buy.
        """
        from railrel.network.plots import plot_plan

        return plot_plan(self, ax, show)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        binding = self.budget_curve is not None and np.ptp(self.budget_curve["cost"]) > 0
        return [partial(self.plot, show=show) for show in ("spend", "breaks", "budget")[: 2 + binding]]

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the plan as CSV, xlsx or JSON, by the file's ending.

        CSV has the table of segments. The other two also have the years, the budgets, the defect model and the
        input rows that were not taken as they stand. An existing file is replaced only once the new one is complete.
        Text that begins like a formula stays text; in CSV it gains a leading apostrophe for that.
        """
        from railrel.network._export import write_plan

        write_plan(self, path)


def _joined(marked: Bools, words: Callable[[Any, Any], list[str]]) -> list[str]:
    """For each segment, the words for its marked years."""
    texts, ends = words(*np.nonzero(marked)), np.cumsum(marked.sum(axis=1)).tolist()
    return ["; ".join(texts[start:end]) for start, end in zip([0, *ends], ends, strict=False)]
