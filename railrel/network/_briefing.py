"""A plan as a manager reads it: the verdict, what to do first, the years, the worst segments, the budget."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats, Ints
from railrel.network._cautions import money

if TYPE_CHECKING:
    from railrel.network._plan import NetworkPlan

_LISTED = 10


def money_unit(largest: float, currency: str) -> tuple[float, str]:
    """A unit in which amounts up to ``largest`` are short, and its name."""
    size, word = (1e6, "million") if largest >= 2e6 else (1e3, "thousand") if largest >= 2e4 else (1.0, "")
    return size, f"{word} {currency}".strip()


def _figures(values: Floats, digits: int = 3) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values.tolist()]


def _in_money(plan: NetworkPlan, columns: dict[str, Floats], digits: int = 3) -> tuple[dict[str, Any], str]:
    """The columns in one unit, and words for a table's title that name it."""
    largest = max(float(np.abs(values).max(initial=0)) for values in columns.values())
    size, unit = money_unit(largest, plan.cost.currency)
    scaled = {
        name: _figures((values / size).round(3) if size > 1 else values, digits) for name, values in columns.items()
    }
    return scaled, f" (money in {unit})" if unit else ""


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _breaks(plan: NetworkPlan) -> str:
    return f"about {format_number(round(plan.expected_breaks, 1 if plan.expected_breaks < 10 else 0))} breaks"


def _sooner(plan: NetworkPlan) -> Ints:
    """The segments to test more often, those first where it prevents most breaks."""
    table = plan.by_segment
    sooner = np.flatnonzero(table["inspect_every_months"] < 0.999 * table["present_inspect_every_months"])
    prevented = (table["present_breaks_per_km_year"] - plan.breaks_per_km_year[:, 0]) * table["length_km"]
    sooner = sooner[~plan.renewed[sooner, 0]]
    return np.asarray(sooner[np.argsort(-prevented[sooner], kind="stable")])


def _conclusion(plan: NetworkPlan) -> str:
    table, currency, years = plan.by_segment, plan.cost.currency, plan.model.horizon_years
    sentences = [] if plan.limits_met else ["The limits are not met.", *plan.shortfalls]
    renewal = "renew nothing"
    if first := int(plan.renewed[:, 0].sum()):
        length, spend = plan.by_year["renewed_km"][0], plan.by_year["renewal_spend"][0]
        renewal = f"renew {_count(first, 'segment')} ({format_number(length, 3)} km, {money(spend, currency)})"
    later = int((table["inspect_every_months"] > 1.001 * table["present_inspect_every_months"]).sum())
    sooner = int((table["inspect_every_months"] < 0.999 * table["present_inspect_every_months"]).sum())
    tests = f"test {_count(sooner, 'segment')} more often than now and {later:,} less often"
    year = plan.by_year["year"][0] if plan.starts.endswith("-01-01") else f"the year from {plan.starts}"
    sentences.append(f"In {year}, {renewal}, and {tests if sooner or later else 'test as now'}.")
    sentences.append(
        f"Over {_count(years, 'year')} the plan costs {money(plan.cost.total, currency)} at present value, "
        f"counting the rail used up, with "
        f"{_breaks(plan)} ({format_interval(*plan.breaks_interval)})."
    )
    if plan.present is not None and plan.saving is not None:
        share = 100 * abs(plan.saving) / plan.present.cost.total
        sentences.append(
            f"That is {money(abs(plan.saving), currency)} ({share:.1f} %) {'less' if plan.saving >= 0 else 'more'} "
            f"than present practice, which gives {_breaks(plan.present)}"
            f"{'' if plan.present.limits_met else ' and does not meet the limits'}."
        )
    if plan.model.fit._interval_assumed:
        sentences.append("The test intervals rest on an assumed present interval; give yours before you use them.")
    return " ".join(sentences)


def _first_steps(plan: NetworkPlan) -> list[Table]:
    table, year, tables = plan.by_segment, plan.by_year["year"][0], []
    rates = table["present_breaks_per_km_year"]
    if len(due := np.flatnonzero(plan.renewed[:, 0])):
        segments = plan.model.fit.records._segments
        left = table.get("remaining_wear_life_mgt", np.full(len(rates), np.inf)) / segments.mgt_per_year
        due = due[np.lexsort((-(rates * segments.consequence)[due], left[due] >= 1))]
        spend, unit = _in_money(plan, {"Cost": plan.model.costs.price("renewal") * table["length_km"][due]})
        columns = {
            "Segment": table["segment_id"][due],
            "km": table["length_km"][due].round(3),
            "Age (MGT)": table["age_mgt"][due].round(),
            "Breaks per km-year now": _figures(rates[due], 2),
            "Reason": np.where(
                left[due] < 1, "worn out", np.where(left[due] < 5, "nearly worn out", "defects")
            ).tolist(),
        }
        tables.append(Table(f"Do first: renew in {year}{unit}", columns | spend, _LISTED))
    if len(sooner := _sooner(plan)):
        columns = {
            "Segment": table["segment_id"][sooner],
            "Months now": _figures(table["present_inspect_every_months"][sooner]),
            "Months planned": _figures(table["inspect_every_months"][sooner]),
            "Breaks per km-year now": _figures(rates[sooner], 2),
            "Planned": _figures(plan.breaks_per_km_year[sooner, 0], 2),
        }
        tables.append(Table(f"Do first: shorten the test interval in {year}", columns, _LISTED))
    return tables


def _years(plan: NetworkPlan) -> Table:
    years, present = plan.by_year, plan.present
    amounts = {"Renewal": years["renewal_spend"], "All spend": years["total_spend"]}
    spend, unit = _in_money(plan, amounts | ({"Present spend": present.by_year["total_spend"]} if present else {}))
    columns = {"Year": years["year"], "Renewed km": years["renewed_km"].round(1), **spend}
    columns["Breaks"] = years["expected_breaks"].round(1)
    columns["Interval"] = [
        format_interval(*ends) for ends in zip(years["low_breaks"], years["high_breaks"], strict=True)
    ]
    columns |= {"Present breaks": present.by_year["expected_breaks"].round(1)} if present else {}
    return Table(f"Year by year{', against present practice' * bool(present)}{unit}", columns, len(years["year"]))


def _worst(plan: NetworkPlan) -> Table:
    table = plan.by_segment
    worst = np.argsort(-table["present_breaks_per_km_year"], kind="stable")[:_LISTED]
    columns = {
        "Segment": table["segment_id"][worst],
        "Breaks per km-year now": _figures(table["present_breaks_per_km_year"][worst], 2),
        "Logged defects": table["logged_defects"][worst],
        "Own factor": table["own_factor"][worst].round(1),
        "Test every (months)": _figures(table["inspect_every_months"][worst]),
        "Renew": ["later" if math.isnan(year) else f"{year:.0f}" for year in table["renewal_year"][worst]],
    }
    return Table("The worst segments (own factor: defects against like track)", columns)


def _budgets(plan: NetworkPlan) -> list[Table]:
    if (curve := plan.budget_curve) is None:
        return []
    amounts = {"Mean renewal": curve["mean_renewal_spend"], "Peak renewal": curve["peak_renewal_spend"]}
    for heading, cost in (("Net saving", curve["cost"]), ("At most", curve["bound"])):
        amounts[heading] = np.round(plan.cost.total - cost, 2)
    spend, unit = _in_money(plan, amounts)
    columns = {"Budget": [budget_label(factor) for factor in curve["budget_factor"]], **spend}
    columns["Breaks"] = curve["expected_breaks"].round(0 if plan.expected_breaks > 100 else 1)
    if curve["km_years_over_limits"].any():
        columns["km-years over limits"] = curve["km_years_over_limits"].round(1)
    return [Table(f"What more budget would buy{unit}", columns)]


def budget_label(factor: float) -> str:
    """``+25 %`` for a factor of 1.25."""
    return "as given" if factor == 1 else "no limit" if math.isinf(factor) else f"{100 * (factor - 1):+.3g} %"


def _costs(plan: NetworkPlan) -> Table:
    compared = {"Plan": plan.cost} | ({"Present practice": plan.present.cost} if plan.present else {})
    amounts = {name: np.array([*cost.parts.values(), cost.total]) for name, cost in compared.items()}
    columns, unit = _in_money(plan, amounts, 4)
    parts = [f"{part} at the horizon" if part == "depreciation" else part for part in plan.cost]
    return Table(f"Present value{unit}", {"Cost": [*parts, "total"], **columns})


def briefing(plan: NetworkPlan) -> Summary:
    """The summary of a plan."""
    records, level = plan.model.fit.records, f"{100 * plan.model.fit.confidence:g} % interval"
    rows = [
        Row("Network", f"{_count(records.segments, 'segment')}, {format_number(records.length_km, 4)} km"),
        Row("Horizon", f"{_count(plan.model.horizon_years, 'year')} from {plan.starts}"),
        Row(
            "Defects", f"{format_number(plan.expected_defects, 4)} ({level} {format_interval(*plan.defects_interval)})"
        ),
        Row("Breaks", f"{format_number(plan.expected_breaks, 4)} ({level} {format_interval(*plan.breaks_interval)})"),
        Row("Limits met", plan.limits_met),
    ]
    length = plan.by_segment["length_km"]
    tested, now = (length @ (12 / plan.by_segment[f"{when}inspect_every_months"]) for when in ("", "present_"))
    rows.append(Row("Testing in the first year", f"{format_number(tested, 3)} km, against {format_number(now, 3)} now"))
    if plan.gap is not None:
        rows.append(Row("Above the least possible cost", f"at most {math.ceil(1e4 * plan.gap - 1e-6) / 100:g}", "%"))
    if plan.present is not None:
        rows.append(Row("Present practice", plan.present.method))
    first = _first_steps(plan)
    return Summary(
        "Network plan",
        _conclusion(plan),
        rows=rows,
        tables=[*first, _years(plan), _worst(plan), *_budgets(plan)],
        details=[_costs(plan)],
    )
