"""The tables of a printed plan: what to do first, the years, the worst segments, other budgets and the costs.

``by_segment``, ``by_year`` and ``curve`` are the plan's columns of those names, which the manual lists.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from railrel._core.summary import Table
from railrel._core.text import format_interval, format_number, significant
from railrel._core.types import Bools, Floats
from railrel.cost import CostBreakdown
from railrel.network._units import ShownUnits
from railrel.network._wording import budget_label, money_unit

_LISTED_SEGMENTS = 10
_LISTED_SITES = 15
_LISTED_YEARS = 10
_NEARLY_WORN_OUT_YEARS = 5

_SAME_INTERVAL = 0.001
"""Test intervals that differ by less than this share count as the same."""

_MANY_BREAKS = 100
"""Above this, breaks are printed as whole numbers."""

Columns = Mapping[str, Any]


class _InMoney(NamedTuple):
    """Columns of money in one unit, and words for the end of a title that name it."""

    columns: dict[str, list[float]]
    remark: str


def tested_more_often(by_segment: Columns) -> Bools:
    """The segments whose test interval in the first year is shorter than now."""
    shorter = by_segment["inspect_every_months"] < (1 - _SAME_INTERVAL) * by_segment["present_inspect_every_months"]
    return np.asarray(shorter)


def tested_less_often(by_segment: Columns) -> Bools:
    """The segments whose test interval in the first year is longer than now."""
    longer = by_segment["inspect_every_months"] > (1 + _SAME_INTERVAL) * by_segment["present_inspect_every_months"]
    return np.asarray(longer)


def first_renewals(
    by_segment: Columns, year: int, *, mgt_per_year: Floats, consequence: Floats, price_per_km: float, currency: str
) -> list[Table]:
    """The first year's renewals, if any: worn-out rail first, and then by the harm that its breaks do."""
    due = np.flatnonzero(by_segment["renewal_year"] == year)
    if not len(due):
        return []
    break_rate = by_segment["present_breaks_per_km_year"]
    wear_years_left = by_segment.get("remaining_wear_life_mgt", np.inf) / mgt_per_year
    due = due[np.lexsort((-(break_rate * consequence)[due], wear_years_left[due] >= 1))]
    cost = _in_money({"Cost": price_per_km * by_segment["length_km"][due]}, currency)
    columns = {
        "Segment": by_segment["segment_id"][due],
        "km": by_segment["length_km"][due].round(3),
        "Age (MGT)": by_segment["age_mgt"][due].round(),
        "Breaks per km-year now": _figures(break_rate[due], 2),
        "Reason": [_reason_to_renew(years) for years in wear_years_left[due]],
        **cost.columns,
    }
    return [Table(f"Do first: renew in {year}{cost.remark}", columns, _LISTED_SEGMENTS)]


def _reason_to_renew(wear_years_left: float) -> str:
    if wear_years_left < 1:
        return "worn out"
    if wear_years_left < _NEARLY_WORN_OUT_YEARS:
        return "nearly worn out"
    return "defects"


def first_tests(by_segment: Columns, year: int, *, planned_break_rate: Floats) -> list[Table]:
    """The rail that stays and is to be tested more often, and less often, each by the change in its breaks."""
    added = added_breaks(by_segment, planned_break_rate)
    stays = by_segment["renewal_year"] != year

    def table(title: str, where: Bools, heading: str, breaks: Floats) -> list[Table]:
        chosen = np.flatnonzero(where & stays)
        if not len(chosen):
            return []
        chosen = chosen[np.argsort(-breaks[chosen], kind="stable")]
        columns = {
            "Segment": by_segment["segment_id"][chosen],
            "Months now": _figures(by_segment["present_inspect_every_months"][chosen]),
            "Months planned": _figures(by_segment["inspect_every_months"][chosen]),
            "Breaks per km-year now": _figures(by_segment["present_breaks_per_km_year"][chosen], 2),
            "Planned": _figures(planned_break_rate[chosen], 2),
            heading: _figures(breaks[chosen], 2),
        }
        note = f"{heading} in the year, in all: {format_number(breaks[chosen].sum(), 3)}."
        return [Table(f"{title} the test interval in {year}", columns, _LISTED_SEGMENTS, note=note)]

    return [
        *table("Do first: shorten", tested_more_often(by_segment), "Breaks prevented", -added),
        *table("Check first: lengthen", tested_less_often(by_segment), "Breaks added", added),
    ]


def added_breaks(by_segment: Columns, planned_break_rate: Floats) -> Floats:
    """Each segment's breaks in the first year, less those of its present rail at its present interval."""
    return np.asarray((planned_break_rate - by_segment["present_breaks_per_km_year"]) * by_segment["length_km"])


def work_sites(sites: Columns, currency: str) -> list[Table]:
    """The work sites, if any, in the order of their years."""
    if not len(sites["year"]):
        return []
    cost = _in_money({"Cost": sites["cost"]}, currency)
    columns = {
        "Year": sites["year"],
        **{name.capitalize(): sites[name] for name in ("line", "track", "side") if any(sites.get(name, ()))},
        "From km": [f"{km:.3f}" for km in sites["from_km"].tolist()],
        "To km": [f"{km:.3f}" for km in sites["to_km"].tolist()],
        "km": sites["length_km"].round(3),
        **cost.columns,
    }
    return [Table(f"Work sites{cost.remark}", columns, _LISTED_SITES)]


def line_intervals(lines: Columns, years: int, *, whole: bool) -> Table:
    """Each line's test interval in the first years, or in all. A line whose segments differ has none."""
    months = lines["inspect_every_months"].reshape(-1, years)
    columns = {"Line": lines["line"][::years]}
    for index, year in enumerate(lines["year"][: years if whole else min(years, _LISTED_YEARS)].tolist()):
        columns[str(year)] = ["mixed" if math.isnan(each) else significant(each) for each in months[:, index].tolist()]
    return Table("Months between tests, by line", columns)


def against_rule(compliance: Columns, rule_name: str, units: ShownUnits) -> Table:
    """Each line's worst year against a rule's service-failure rate."""
    columns = {
        "Line": [line or "The network" for line in compliance["line"]],
        "Worst year": compliance["worst_year"],
        "Expected": _figures(units.km * compliance["breaks_per_km_year"]),
        "Cautious": _figures(units.km * compliance["cautious_breaks_per_km_year"]),
        "Allowed": _figures(units.km * compliance["max_breaks_per_km_year"]),
        "Met": compliance["rate_met"],
    }
    note = "The cautious rate must keep the limit. The count in any one year may still pass it by chance."
    return Table(f"Each line's worst year against {rule_name} (breaks per {units.length})", columns, note=note)


def year_by_year(by_year: Columns, present: Columns | None, currency: str) -> Table:
    """Spend and breaks in each year, beside those of present practice if there are any."""
    title = "Year by year"
    amounts = {"Renewal": by_year["renewal_spend"]}
    if "setup_spend" in by_year:
        amounts["Setup"] = by_year["setup_spend"]
    amounts["All spend"] = by_year["total_spend"]
    breaks = {
        "Breaks": by_year["expected_breaks"].round(1),
        "Interval": list(map(format_interval, by_year["low_breaks"], by_year["high_breaks"])),
    }
    if present is not None:
        title += ", against present practice"
        amounts["Present spend"] = present["total_spend"]
        breaks["Present breaks"] = present["expected_breaks"].round(1)
    spend = _in_money(amounts, currency)
    columns = {"Year": by_year["year"], "Renewed km": by_year["renewed_km"].round(1), **spend.columns, **breaks}
    return Table(title + spend.remark, columns, limit=len(by_year["year"]))


def worst_segments(by_segment: Columns, *, whole: bool) -> Table:
    """The segments with the highest rate of breaks today, and what the plan does about them."""
    worst = np.argsort(-by_segment["present_breaks_per_km_year"], kind="stable")[: None if whole else _LISTED_SEGMENTS]
    columns = {
        "Segment": by_segment["segment_id"][worst],
        "Breaks per km-year now": _figures(by_segment["present_breaks_per_km_year"][worst], 2),
        "Logged defects": by_segment["logged_defects"][worst],
        "Own factor": by_segment["own_factor"][worst].round(1),
        "Test every (months)": _figures(by_segment["inspect_every_months"][worst]),
        "Renew": ["later" if math.isnan(year) else f"{year:.0f}" for year in by_segment["renewal_year"][worst]],
    }
    return Table("The worst segments (own factor: defects against like track)", columns)


def other_budgets(curve: Columns, cost: CostBreakdown, expected_breaks: float) -> Table:
    """What each multiple of the budget saves against the plan's ``cost``, and the most that its bound allows."""
    amounts = {
        "Mean renewal": curve["mean_renewal_spend"],
        "Peak renewal": curve["peak_renewal_spend"],
        "Net saving": np.round(cost.total - curve["cost"], 2),
        "At most": np.round(cost.total - curve["bound"], 2),
    }
    spend = _in_money(amounts, cost.currency)
    columns = {
        "Budget": [budget_label(factor) for factor in curve["budget_factor"]],
        **spend.columns,
        "Breaks": curve["expected_breaks"].round(0 if expected_breaks > _MANY_BREAKS else 1),
    }
    if curve["km_years_over_limits"].any():
        columns["km-years over limits"] = curve["km_years_over_limits"].round(1)
    return Table(f"What more budget would buy{spend.remark}", columns)


def present_values(cost: CostBreakdown, present: CostBreakdown | None) -> Table:
    """The parts of the plan's cost, beside those of present practice if there are any."""
    compared = {"Plan": cost}
    if present is not None:
        compared["Present practice"] = present
    amounts = {name: np.array([*each.parts.values(), each.total]) for name, each in compared.items()}
    values = _in_money(amounts, cost.currency, digits=4)
    parts = [f"{part} at the horizon" if part == "depreciation" else part for part in cost.parts]
    columns = {"Cost": [*parts, "total"], **values.columns}
    return Table(f"Present value{values.remark}", columns, note=cost._terms_in_words())


def _figures(values: Floats, digits: int = 3) -> list[float]:
    return [significant(value, digits) for value in values.tolist()]


def _in_money(amounts: Mapping[str, Floats], currency: str, digits: int = 3) -> _InMoney:
    unit = money_unit(max(float(np.abs(values).max(initial=0)) for values in amounts.values()), currency)
    if unit.size > 1:
        amounts = {name: (values / unit.size).round(3) for name, values in amounts.items()}
    columns = {name: _figures(values, digits) for name, values in amounts.items()}
    return _InMoney(columns, remark=f" (money in {unit.name})" if unit.name else "")
