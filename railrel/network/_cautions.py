"""Where a plan falls short of its limits, and other reasons to trust it less, in plain words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from railrel._core.text import format_number
from railrel._core.types import Bools
from railrel.network._choices import affordable
from railrel.network._outcome import Outcome
from railrel.network._wear import named

if TYPE_CHECKING:
    from railrel.network._planner import Planner

_GOOD_GAP = 0.01
_FAR_BEYOND = 1.25
_BACKLOG_YEARS = 3


def money(amount: float, currency: str) -> str:
    """An amount to three figures, as a manager would say it."""
    size, word = (1e9, " billion") if abs(amount) >= 1e9 else (1e6, " million") if abs(amount) >= 1e6 else (1, "")
    return f"{format_number(float(f'{amount / size:.3g}'))}{word} {currency}".rstrip()


def _when(planner: Planner, over: Bools) -> str:
    years = planner.years[over.any(axis=0)]
    return f"in {years[0]}" if len(years) == 1 else f"between {years[0]} and {years[-1]}"


def shortfalls(planner: Planner, outcome: Outcome, extra_budget: float | None) -> tuple[str, ...]:
    """Each limit that is not met, by how much, and what it would take."""
    segments, stock, limit = planner.segments, planner.stock, planner.terms.max_breaks_per_km_year
    found = []
    if (over := outcome.over_limit(stock, limit)).any():
        rates = (outcome.breaks / stock.length_km[:, None]).max(axis=1)
        found.append(
            f"The limit of {limit:g} breaks per km and year is exceeded on {named(segments, over)} "
            f"{_when(planner, over)}; the worst is {segments.segment_id[rates.argmax()]}, with "
            f"{format_number(rates.max(), 3)}."
        )
        new = (planner.costing.new.defects[:, 0] * planner.terms.shares(stock.intervals_mgt[:, 0])).sum(axis=1)
        if (hopeless := over.any(axis=1) & (new > limit * stock.length_km)).any():
            found.append(
                f"On {named(segments, hopeless)} no budget can meet it: new rail at the shortest test interval "
                f"still gives up to {format_number((new / stock.length_km)[hopeless].max(), 3)}."
            )
    if (worn := outcome.past_wear_mgt > 0).any():
        found.append(
            f"The wear limit is passed on {named(segments, worn)} {_when(planner, worn)}, by up to "
            f"{format_number(outcome.past_wear_mgt.max(), 3)} MGT."
        )
        if (brief := stock.life_mgt < stock.mgt_per_year).any():
            found.append(
                f"On {named(segments, brief)} new rail wears out within a year, so no yearly plan can meet it."
            )
    if (long := outcome.interval_mgt > planner.longest_mgt * (1 + 1e-9)).any():
        found.append(
            f"The longest test interval is exceeded on {named(segments, long)}, by up to "
            f"{100 * (outcome.interval_mgt / planner.longest_mgt - 1).max():.0f} %."
        )
    if found and extra_budget:
        more = money(_rounded_down(extra_budget), planner.model.costs.currency)
        found.append(f"To avoid all that renewal can avoid, the budget must be at least {more} a year higher.")
    elif found and extra_budget is not None:
        found.append("The budget is enough in sum, but no way was found to fit whole segments into it; add a little.")
    return tuple(found)


def _rounded_down(amount: float) -> float:
    step = 10.0 ** (math.floor(math.log10(amount)) - 2)
    return math.floor(amount / step * (1 + 1e-12)) * step


def warnings(planner: Planner, outcome: Outcome, gap: float | None) -> list[str]:
    """The caveats of one plan."""
    model, segments, stock, fit = planner.model, planner.segments, planner.stock, planner.fit
    found = []
    if gap is not None and gap > _GOOD_GAP:
        found.append(f"The search could prove only that the plan is within {100 * gap:.1f} % of the least cost.")
    price, budget = model.costs.price("renewal") * stock.length_km, model._budget.max()
    if budget > 0 and (too_long := ~affordable(price, budget)).any():
        found.append(
            f"No year's budget can pay for {named(segments, too_long)}, which the plan therefore never renews. "
            "Split long segments in the segments file."
        )
    oldest = float(segments.age_mgt.max())
    if (far := outcome.age_mgt > _FAR_BEYOND * oldest).any():
        share = outcome.breaks[far].sum() / outcome.breaks.sum()
        if share > 0.05:
            found.append(
                f"{100 * share:.0f} % of the forecast breaks fall on rail well beyond the {format_number(oldest, 3)} "
                "MGT of the oldest in the log, where the defect rate is extrapolated."
            )
    now, then = outcome.interval_mgt[:, 0], fit._present_mgt
    if (sparser := (now > 2.001 * then) & ~outcome.renewed[:, 0]).any():
        found.append(
            f"On {named(segments, sparser)} the first year's test interval is more than twice the present one. "
            "Check that your rules allow it, and set max_interval_months or max_interval_mgt if they do not."
        )
    if outcome.due_km * model.costs.price("renewal") > _BACKLOG_YEARS * budget:
        found.append(
            f"The budget leaves a backlog: at the horizon, {format_number(outcome.due_km, 3)} km are due for renewal."
        )
    return found
