"""The sentences of a plan's headline: what to do in the first year, and whether breaks rise."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.words import counted, with_unit
from railrel.network._plan import printed_tables
from railrel.network._wording import money

_FEW_BREAKS = 10
"""Below this, a sentence gives the breaks to one decimal."""

_LEAST_RISE = 0.005
"""A smaller rise in breaks would be printed as 0 %."""

Columns = Mapping[str, Any]


def rise_in_breaks(by_year: Columns, present_by_year: Columns | None) -> list[str]:
    """A sentence if the plan has more breaks than present practice, over the horizon or else in its first year."""
    if present_by_year is None:
        return []
    for years, when in (
        (slice(None), "over the horizon"),
        (slice(1), "in the first year, though not over the horizon"),
    ):
        planned = by_year["expected_breaks"][years].sum()
        present = present_by_year["expected_breaks"][years].sum()
        if planned > (1 + _LEAST_RISE) * present > 0:
            return [
                f"Breaks rise: this plan has {100 * (planned / present - 1):.0f} % more than present practice {when}."
            ]
    return []


def first_year(by_year: Columns, by_segment: Columns, planned_break_rate: Floats, *, starts: str, currency: str) -> str:
    """The renewals and the changes to testing, with the risk that longer intervals add."""
    is_renewed = by_segment["renewal_year"] == by_year["year"][0]
    renewal = "renew nothing"
    if is_renewed.any():
        length = with_unit(by_year["renewed_km"][0], "km", 3)
        spend = sum(by_year[name][0] for name in ("renewal_spend", "setup_spend") if name in by_year)
        renewal = f"renew {counted(int(is_renewed.sum()), 'segment')} ({length}, {money(spend, currency)})"

    more_often = int(printed_tables.tested_more_often(by_segment).sum())
    is_lengthened = printed_tables.tested_less_often(by_segment)
    less_often = int(is_lengthened.sum())
    tests = "test as now"
    if more_often or less_often:
        tests = f"test {counted(more_often, 'segment')} more often than now and {format_number(less_often)} less often"
    year = by_year["year"][0] if starts.endswith("-01-01") else f"the year from {starts}"
    sentence = f"In {year}, {renewal}, and {tests}."

    added = printed_tables.added_breaks(by_segment, planned_break_rate)[is_lengthened & ~is_renewed].sum()
    if round(added, 1) > 0:
        sentence += f" The longer intervals add {about(added)} in that year."
    return sentence


def about(breaks: float) -> str:
    """A number of breaks, rounded for a sentence."""
    decimals = 1 if breaks < _FEW_BREAKS else 0
    return f"about {counted(round(breaks, decimals), 'break')}"
