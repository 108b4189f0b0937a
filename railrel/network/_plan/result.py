"""A plan for a network, and how it prints, plots and is written to a file."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat, code_of
from railrel._core.files import replacing, table_ending, write_text
from railrel._core.result import TableResult, to_json
from railrel._core.summary import Row, Summary
from railrel._core.text import describe, format_interval, format_number, significant
from railrel._core.types import Bools, Floats
from railrel._core.units import MONTHS_PER_YEAR
from railrel._core.words import counted, percent, with_unit
from railrel.cost import CostBreakdown
from railrel.errors import InputError
from railrel.network._fit.forecast import DefectModel
from railrel.network._plan import charts, printed_tables, wording
from railrel.network._plan.programme.cells import text_columns
from railrel.network._plan.programme.edited_plan import LINES_SHEET, SEGMENTS_SHEET, SITES_SHEET
from railrel.network._plan.traffic import Traffic
from railrel.network._plan.wear import WearSettings
from railrel.network._spreadsheets import plain_rows, write_csv, write_workbook
from railrel.network._strip_chart import plot_strip_chart, rows_of_line
from railrel.network._units import ShownUnits
from railrel.network._wording import money
from railrel.network.plots import plot_breaks, plot_budgets, plot_spend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.network._model import NetworkModel

_STRIP_CHARTS = 8
"""The lines that a report draws."""

_LEADING_CODES = ("implausible_price", "limit_not_met")
"""These warnings open the printed plan, in place of standing at its foot."""


@dataclass(frozen=True, kw_only=True)
class NetworkPlan(TableResult):
    """What to do on each segment, what it costs and what to expect. ``to_frame()`` has a row a segment.

    Intervals are prediction intervals of the count, at the fit's ``confidence``. They carry the uncertainty of
    the fitted parameters, of growth and detection, and of the segment's own factor, and chance.

    Attributes
    ----------
    model
        The model that was solved.
    starts
        The first day of the plan. Each of its years is named after the calendar year in which it begins.
    cost
        The present value of all spending within the horizon, and of the ``depreciation`` at its end. It is for
        the whole network, and ``cost.per("track km")`` gives the mean for a kilometre.
    bound, gap
        No plan within the same budget, and as close to the limits, costs less than ``bound``; ``gap`` is
        ``cost.total / bound - 1``. Both are None for a plan from ``evaluate``.
    expected_defects, defects_interval, expected_breaks, breaks_interval
        The totals within the horizon. Defects include those that break the rail.
    limits_met, shortfalls
        Whether every limit is met in every year, and otherwise which are not and by how much. A shortfall is also
        a ``limit_not_met`` warning, on which ``check()`` stops.
    extra_budget
        Where the budget causes a shortfall, a lower bound on what each year's budget must gain to end it.
    renewal_mgt
        The tonnage of a plan from ``evaluate``.
    by_year, by_segment
        Columns with a row a year, and a row a segment. The manual lists them.
    work_sites
        Columns with a row for each run of touching segments that is renewed in one year: ``line``, ``track``,
        ``from_km``, ``to_km``, ``year``, ``length_km``, ``cost`` with its setup, and the number of ``segments``.
        None if the segments are not located.
    line_intervals
        Columns with a row for each line and year: ``line``, ``year``, ``inspect_every_months``, which is NaN where
        the line's segments differ, and ``tested_km``. None if no lines are named.
    compliance
        Columns with a row for each line: ``line``, its ``worst_year``, that year's ``breaks_per_km_year`` and
        ``cautious_breaks_per_km_year``, the rule's ``max_breaks_per_km_year``, and ``rate_met``. None without a rule.
    budget_curve
        Columns with a row for each multiple of the budget that was solved, each with its ``cost`` and ``bound``.
    present
        Present practice under the same budget, for a plan from ``optimize`` and for your own.
    renewed, inspect_every_mgt, breaks_per_km_year
        Arrays of shape (segments, years).
    warnings
        The plan's own, and then those of the fit and of the records.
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
    work_sites: Mapping[str, Any] | None = None
    line_intervals: Mapping[str, Any] | None = None
    compliance: Mapping[str, Any] | None = None
    budget_curve: Mapping[str, Floats] | None = None
    present: NetworkPlan | None = None
    renewed: Bools = field(repr=False)
    inspect_every_mgt: Floats = field(repr=False)
    breaks_per_km_year: Floats = field(repr=False)

    _also_in_dict = ("saving", "expected_found", "mean_breaks_per_km_year", "peak_breaks_per_km_year")

    @property
    def saving(self) -> float | None:
        """The present value saved against present practice."""
        return None if self.present is None else self.present.cost.total - self.cost.total

    @property
    def expected_found(self) -> float:
        """The defects within the horizon that are found and repaired before they break the rail."""
        return self.expected_defects - self.expected_breaks

    @property
    def mean_breaks_per_km_year(self) -> float:
        """The expected breaks in a km of track and a year: the mean over the whole network and the horizon."""
        km_years = self.by_segment["length_km"].sum() * self.model.horizon_years
        return float(self.expected_breaks / km_years)

    @property
    def peak_breaks_per_km_year(self) -> float:
        """The same on the worst segment in its worst year. The limit applies to its cautious end."""
        return float(self.breaks_per_km_year.max())

    @property
    def _defect_model(self) -> DefectModel:
        return self.model.fit._defect_model

    @property
    def _leading_warnings(self) -> list[Caveat]:
        return [caveat for caveat in self.warnings if code_of(caveat) in _LEADING_CODES]

    @property
    def _present_by_year(self) -> Mapping[str, Floats] | None:
        return None if self.present is None else self.present.by_year

    def _columns(self) -> Mapping[str, Any]:
        traffic = self._defect_model.history.segments.mgt_per_year
        yearly_mgt = traffic[:, None] * Traffic(self.model.traffic_growth, self.model.horizon_years).factors
        # Rounded, so that an interval that keeps its months does not seem to change as the traffic does.
        months = (MONTHS_PER_YEAR * self.inspect_every_mgt / yearly_mgt).round(10)
        return {**self.by_segment, **text_columns(self.renewed, months, self.model._calendar_years)}

    def _inputs(self) -> Sequence[Row]:
        rows = [Row(*row) for row in describe(self.model)]
        if "grind_every_mgt" in self.by_segment:
            return rows
        return [row for row in rows if not row.label.startswith(WearSettings._fields)]

    def _report_summary(self) -> Summary:
        return self._summary(whole=True)

    def _summary(self, *, whole: bool = False) -> Summary:
        """The plan as a manager reads it: the verdict, what to do first, the years, the worst segments, the budget."""
        segments = self._defect_model.history.segments
        currency = self.cost.currency
        first_year = int(self.by_year["year"][0])
        tables = printed_tables.first_renewals(
            self.by_segment,
            first_year,
            mgt_per_year=segments.mgt_per_year,
            consequence=segments.consequence,
            price_per_km=self.model._prices.price("renewal"),
            currency=currency,
        )
        if self.work_sites is not None and self.model._rules.any_is_set:
            tables += printed_tables.work_sites(self.work_sites, currency)
        if self.line_intervals is not None and self.model.one_interval_per:
            tables.append(printed_tables.line_intervals(self.line_intervals, self.model.horizon_years, whole=whole))
        if self.compliance is not None and self.model.rule is not None:
            units = ShownUnits.of(self.model.fit.records)
            tables.append(printed_tables.against_rule(self.compliance, self.model.rule.name, units))
        first_year_rate = self.breaks_per_km_year[:, 0]
        tables += printed_tables.first_tests(self.by_segment, first_year, planned_break_rate=first_year_rate)
        tables.append(printed_tables.year_by_year(self.by_year, self._present_by_year, currency))
        tables.append(printed_tables.worst_segments(self.by_segment, whole=whole))
        if self.budget_curve is not None:
            tables.append(printed_tables.other_budgets(self.budget_curve, self.cost, self.expected_breaks))
        tables.append(printed_tables.present_values(self.cost, None if self.present is None else self.present.cost))
        return Summary("Network plan", self._conclusion(), rows=self._key_figures(), tables=tables)

    def _notes(self) -> list[str]:
        in_conclusion = {f"Warning: {caveat}" for caveat in self._leading_warnings}
        return [note for note in super()._notes() if note not in in_conclusion]

    def _conclusion(self) -> str:
        currency = self.cost.currency
        sentences: list[str] = [*self._leading_warnings]
        if any(code_of(caveat) == "implausible_price" for caveat in sentences):
            sentences.insert(0, "Check the prices before you use this plan.")
        sentences += wording.rise_in_breaks(self.by_year, self._present_by_year)
        sentences.append(
            wording.first_year(
                self.by_year, self.by_segment, self.breaks_per_km_year[:, 0], starts=self.starts, currency=currency
            )
        )
        sentences.append(
            f"Over {counted(self.model.horizon_years, 'year')} the plan costs {money(self.cost.total, currency)} at "
            f"present value, counting the rail used up, with {wording.about(self.expected_breaks)} "
            f"({format_interval(*self.breaks_interval)})."
        )
        if self.present is not None and self.saving is not None:
            share = 100 * abs(self.saving) / self.present.cost.total
            direction = "less" if self.saving >= 0 else "more"
            remark = "" if self.present.limits_met else " and does not meet the limits"
            sentences.append(
                f"That is {money(abs(self.saving), currency)} ({share:.1f} %) {direction} than present practice, "
                f"which gives {wording.about(self.present.expected_breaks)}{remark}."
            )
        if self._defect_model.interval_is_assumed:
            sentences.append("The test intervals rest on an assumed present interval; give yours before you use them.")
        return " ".join(sentences)

    def _key_figures(self) -> list[Row]:
        fit = self.model.fit

        def with_interval(count: float, interval: tuple[float, float]) -> str:
            expected = format_number(round(count) if count >= 10 else significant(count, 2))
            return f"{expected} ({percent(fit.confidence)} interval {format_interval(*interval)})"

        length_km = self.by_segment["length_km"]
        tested_km = length_km @ (MONTHS_PER_YEAR / self.by_segment["inspect_every_months"])
        tested_now_km = length_km @ (MONTHS_PER_YEAR / self.by_segment["present_inspect_every_months"])
        testing = f"{with_unit(tested_km, 'km', 3)}, against {format_number(tested_now_km, 3)} now"
        rows = [
            Row("Network", f"{counted(fit.records.segments, 'segment')}, {with_unit(fit.records.length_km, 'km')}"),
            Row("Horizon", f"{counted(self.model.horizon_years, 'year')} from {self.starts}"),
            Row("Defects", with_interval(self.expected_defects, self.defects_interval)),
            Row("Breaks", with_interval(self.expected_breaks, self.breaks_interval)),
            Row("Breaks per km-year, mean", significant(self.mean_breaks_per_km_year)),
            Row("On the worst segment and year", significant(self.peak_breaks_per_km_year)),
            Row("The same at the cautious end", significant(self.by_segment["cautious_breaks_per_km_year"].max())),
            Row("Limits met", self.limits_met),
            *self._over_limit_rows(),
            Row("Testing in the first year", testing),
        ]
        if self.work_sites is not None and len(self.work_sites["year"]):
            site_km = self.work_sites["length_km"]
            rows.append(
                Row("Work sites", f"{format_number(len(site_km))}, of {with_unit(site_km.mean(), 'km', 3)} on average")
            )
        if self.gap is not None:
            rows.append(Row("Above the least possible cost", f"at most {_percent_rounded_up(self.gap):g}", "%"))
        if self.present is not None:
            rows.append(Row("Present practice", self.present.method))
        return rows

    def _over_limit_rows(self) -> list[Row]:
        """A segment may be worse than its record shows, so some track is over the limit even where that is met."""
        if self.model.max_breaks_per_km_year is None:
            return []
        mean_km = float(self.by_year["expected_km_over_limit"].mean())
        share = 100 * mean_km / self.by_segment["length_km"].sum()
        length = f"{with_unit(round(mean_km, 1), 'km', 3)} in an average year ({share:.1f} %)"
        return [Row("Track expected over the limit on breaks", length)]

    def plot(self, ax: Axes | None = None, *, show: str = "breaks", line: str | None = None) -> Axes:
        """Draw the plan.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.
        show
            ``"breaks"`` or ``"spend"`` by year against present practice, or what more ``"budget"`` would buy;
            or the ``"work"``, which is the length renewed by line and year.
        line
            A line to draw as a strip chart: its renewals, first year's test intervals, breaks and rail age. It goes
            with ``"work"`` or ``"breaks"``.

        Returns
        -------
        The axes.
        """
        checks.choice("show", show, ("breaks", "spend", "budget", "work"))
        segments = self._defect_model.history.segments
        units = ShownUnits.of(self.model.fit.records)
        if line is not None:
            checks.choice("with a line, show", show, ("work", "breaks"))
            rows = rows_of_line(segments, line)
            title = f"{f'Line {line}' if line != '' else 'The network'}: the plan from {self.starts}"
            return plot_strip_chart(ax, segments, rows, charts.lanes(self.by_segment, units), units=units, title=title)
        if show == "work":
            lines, renewed_km = charts.renewed_by_line(segments, self.renewed)
            return charts.plot_work(ax, lines, self.model._calendar_years, renewed_km, units)
        if show == "breaks":
            return plot_breaks(ax, self.by_year, self._present_by_year, confidence=self.model.fit.confidence)
        if show == "spend":
            return plot_spend(ax, self.by_year, self._present_by_year, currency=self.cost.currency)
        if self.budget_curve is None:
            raise InputError(
                "this plan was solved for one budget only; set renewal_budget and optimize(budget_factors=...)"
            )
        return plot_budgets(
            ax,
            self.budget_curve["budget_factor"],
            saving=self.cost.total - self.budget_curve["cost"],
            breaks_prevented=self.expected_breaks - self.budget_curve["expected_breaks"],
            currency=self.cost.currency,
            years=self.model.horizon_years,
        )

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        shown = ["spend", "breaks"]
        if self.budget_curve is not None and np.ptp(self.budget_curve["cost"]) > 0:
            shown.append("budget")
        strip_charts = [partial(self.plot, line=line) for line in self._lines[:_STRIP_CHARTS]]
        return [partial(self.plot, show="work"), *strip_charts, *(partial(self.plot, show=show) for show in shown)]

    def _plots_note(self) -> str:
        if len(self._lines) <= _STRIP_CHARTS:
            return ""
        return (
            f"The strip charts show the {_STRIP_CHARTS} of {format_number(len(self._lines))} lines with the most "
            "renewal. The tables have them all, and in Python plan.plot(line=...) draws any of them."
        )

    @property
    def _lines(self) -> list[str]:
        """That with the most renewal comes first."""
        lines, _ = charts.renewed_by_line(self._defect_model.history.segments, self.renewed)
        return lines

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the plan as CSV, xlsx or JSON, by the file's ending.

        CSV has the table of segments. The other two also have the years, the work sites, the lines' intervals, the
        budgets, the defect model and the input rows that were not taken as they stand. An existing file is replaced
        only once the new one is complete. ``model.evaluate(plan=path)`` prices an edited copy of the first two.
        Text that begins like a formula stays text; in CSV it gains a leading apostrophe for that.

        Parameters
        ----------
        path
            A file name that ends in ``.csv``, ``.xlsx`` or ``.json``.
        """
        ending = table_ending(path)
        if ending == ".json":
            write_text(path, json.dumps(self._to_full_dict(), allow_nan=False, ensure_ascii=False) + "\n")
            return
        with replacing(path) as scratch:
            if ending == ".csv":
                write_csv(self._columns(), scratch)
            else:
                write_workbook(self._sheets(), scratch)

    def _to_full_dict(self) -> dict[str, Any]:
        """`to_dict` with the inputs, the fit, the records and an object for each segment, as a JSON file has it."""
        columns = self._columns()
        return {
            **self.to_dict(),
            "inputs": to_json(self.model),
            "fit": self.model.fit.to_dict(),
            "records": self.model.fit.records.to_dict(),
            "segments": [dict(zip(columns, row, strict=True)) for row in plain_rows(columns)],
        }

    def _sheets(self) -> dict[str, Mapping[str, Any]]:
        years = dict(self.by_year)
        if self.present is not None:
            for name in ("renewed_km", "total_spend", "expected_breaks"):
                years[f"present_{name}"] = self.present.by_year[name]
        sheets = {SEGMENTS_SHEET: self._columns(), "Summary": self._summary_sheet(), "Years": years}
        if self.budget_curve is not None:
            sheets["Budget"] = self.budget_curve
        sheets["Defect types"] = self.model.fit._columns()
        sheets["Input rows"] = self.model.fit.records._columns()
        # New sheets go last, since programs may read the others by their position.
        if self.work_sites is not None:
            sheets[SITES_SHEET] = self.work_sites
        if self.line_intervals is not None:
            sheets[LINES_SHEET] = self.line_intervals
        return sheets

    def _summary_sheet(self) -> Mapping[str, Any]:
        currency = self.cost.currency
        rows = [
            Row("Conclusion", self._conclusion()),
            *self._key_figures(),
            *(Row(f"Present value of {part}", value, currency) for part, value in self.cost.parts.items()),
            Row("Present value in all", self.cost.total, currency),
            Row("Prices", self.cost._terms_in_words()),
            Row("Method", self.method),
            *(Row("Warning", str(caveat)) for caveat in self.warnings if caveat not in self._leading_warnings),
            *self._inputs(),
        ]
        return {
            "item": [row.label for row in rows],
            "value": [row.value for row in rows],
            "unit": [row.unit for row in rows],
        }


def _percent_rounded_up(fraction: float) -> float:
    """To two decimals, so that "at most" stays true. What is only rounding error is not rounded up."""
    basis_points = math.ceil(1e4 * fraction - 1e-6)
    return basis_points / 100
