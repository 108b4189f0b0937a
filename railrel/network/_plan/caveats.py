"""Where a plan falls short of its limits, and other reasons to trust it less, in plain words."""

import math
from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Bools, Floats, Ints
from railrel._core.words import with_unit
from railrel.cost import CostModel
from railrel.network._files.history import Segments
from railrel.network._plan.outcome import Outcome
from railrel.network._solver.shortest_paths import ROUNDING, affordable
from railrel.network._wording import money, segments_named

# The thresholds of the caveats. Each trades a doubt left unsaid against a warning on nearly every plan.
_GOOD_GAP = 0.01
_FAR_BEYOND_OLDEST = 1.25
_EXTRAPOLATED_SHARE = 0.05
_BACKLOG_YEARS = 3
_BUDGET_USED_UP = 0.9
_MUCH_LONGER_INTERVAL = 2.001
"""Twice, with a margin so that exactly twice does not count."""


class Limits(NamedTuple):
    """What a plan must keep to. A limit that is not set is infinite."""

    budget: Floats
    """For each year."""
    max_breaks_per_km_year: float
    max_interval_mgt: Floats
    """Of shape (segments, years)."""


class Review(NamedTuple):
    """What any outcome of one model is judged against. Arrays are by segment, except ``calendar_years``."""

    segments: Segments
    calendar_years: Ints
    limits: Limits
    costs: CostModel
    present_interval_mgt: Floats
    fewest_breaks: Floats
    """At the cautious end, in the busiest year, on new rail at the shortest test interval."""
    wear_life_mgt: Floats
    peak_mgt_per_year: Floats

    def shortfalls(self, outcome: Outcome, extra_budget: float | None) -> tuple[str, ...]:
        """Each limit that is not met, by how much, and what it would take."""
        found = [*self._over_break_limit(outcome), *self._past_wear_limit(outcome), *self._over_interval_limit(outcome)]
        if not found or extra_budget is None:
            return tuple(found)
        if extra_budget:
            more = money(_rounded_down(extra_budget), self.costs.currency)
            remedy = f"To avoid all that renewal can avoid, the budget must be at least {more} a year higher."
        else:
            remedy = "The budget is enough in sum, but no way was found to fit whole segments into it; add a little."
        return (*found, remedy)

    def caveats(self, outcome: Outcome, gap: float | None, shortfalls: tuple[str, ...]) -> list[Caveat]:
        """The reasons to trust a plan less."""
        found = self._breaks_below_repairs()
        if shortfalls:
            found.append(Caveat("limit_not_met", " ".join(["The limits are not met.", *shortfalls])))
        if gap is not None and gap > _GOOD_GAP:
            text = f"The search could prove only that the plan is within {100 * gap:.1f} % of the least cost."
            found.append(Caveat("not_converged", text))
        return [
            *found,
            *self._unaffordable_segments(),
            *self._extrapolated_breaks(outcome),
            *self._much_longer_intervals(outcome),
            *self._backlog(outcome),
        ]

    def _over_break_limit(self, outcome: Outcome) -> list[str]:
        limit = self.limits.max_breaks_per_km_year
        length_km = self.segments.length_km
        over = outcome.over_break_limit(length_km, limit)
        if not over.any():
            return []
        rate = outcome.cautious_breaks / length_km[:, None]
        segment, year = np.unravel_index(rate.argmax(), rate.shape)
        worst = format_number(rate[segment, year], 3)
        expected = format_number(outcome.breaks[segment, year] / length_km[segment], 3)
        if expected != worst:
            worst += f" at the cautious end and {expected} expected"
        found = [
            f"The limit of {limit:g} breaks per km and year is exceeded on {self._named(over)} {self._when(over)}; "
            f"the worst is {self.segments.segment_id[segment]}, with {worst}."
        ]
        if (outcome.breaks <= limit * length_km[:, None]).all():
            found.append(
                "The expected breaks keep it, so it may be enough to know growth_cov, detection_probability or "
                "undetectable_share."
            )
        beyond_help = over.any(axis=1) & (self.fewest_breaks > limit * length_km)
        if beyond_help.any():
            found.append(
                f"On {self._named(beyond_help)} no budget can meet it: new rail at the shortest test interval "
                f"still gives up to {format_number((self.fewest_breaks / length_km)[beyond_help].max(), 3)}."
            )
        return found

    def _past_wear_limit(self, outcome: Outcome) -> list[str]:
        worn_out = outcome.past_wear_limit_mgt > 0
        if not worn_out.any():
            return []
        found = [
            f"The wear limit is passed on {self._named(worn_out)} {self._when(worn_out)}, by up to "
            f"{with_unit(outcome.past_wear_limit_mgt.max(), 'MGT', 3)}."
        ]
        short_lived = self.wear_life_mgt < self.peak_mgt_per_year
        if short_lived.any():
            found.append(
                f"On {self._named(short_lived)} new rail wears out within a year, so no yearly plan can meet it."
            )
        return found

    def _over_interval_limit(self, outcome: Outcome) -> list[str]:
        """Only present practice or an edited plan can have this shortfall: the intervals on offer are cut to fit."""
        too_long = outcome.interval_mgt > self.limits.max_interval_mgt * (1 + ROUNDING)
        if not too_long.any():
            return []
        most = 100 * (outcome.interval_mgt / self.limits.max_interval_mgt - 1).max()
        return [f"The longest test interval is exceeded on {self._named(too_long)}, by up to {most:.0f} %."]

    def _breaks_below_repairs(self) -> list[Caveat]:
        """Where a low consequence undoes prices that are sound in themselves."""
        failure = self.costs.price("failure")
        repair = self.costs.price("repair")
        below_repair = self.segments.consequence * failure < repair
        if failure < repair or not below_repair.any():
            return []
        text = (
            f"On {self._named(below_repair)} the consequence puts the price of a break below that of a repair, so a "
            "break seems cheaper than preventing it. The consequence is a factor, which is 1 on ordinary track."
        )
        return [Caveat("implausible_price", text)]

    def _unaffordable_segments(self) -> list[Caveat]:
        largest_budget = self.limits.budget.max()
        price = self.costs.price("renewal") * self.segments.length_km + self.costs.price("setup", 0)
        too_long = ~affordable(price, largest_budget)
        if largest_budget == 0 or not too_long.any():
            return []
        text = (
            f"No year's budget can pay for {self._named(too_long)}, which the plan therefore never renews. "
            "Split long segments in the segments file."
        )
        return [Caveat("budget_too_small", text)]

    def _extrapolated_breaks(self, outcome: Outcome) -> list[Caveat]:
        oldest_mgt = float(self.segments.age_mgt.max())
        far_beyond = outcome.age_mgt > _FAR_BEYOND_OLDEST * oldest_mgt
        if not far_beyond.any():
            return []
        share = outcome.breaks[far_beyond].sum() / outcome.breaks.sum()
        if not share > _EXTRAPOLATED_SHARE:
            return []
        text = (
            f"{100 * share:.0f} % of the forecast breaks fall on rail well beyond the "
            f"{with_unit(oldest_mgt, 'MGT', 3)} of the oldest in the log, where the defect rate is extrapolated."
        )
        return [Caveat("extrapolation", text)]

    def _much_longer_intervals(self, outcome: Outcome) -> list[Caveat]:
        much_longer = outcome.interval_mgt[:, 0] > _MUCH_LONGER_INTERVAL * self.present_interval_mgt
        on_present_rail = much_longer & ~outcome.renewed[:, 0]
        if not on_present_rail.any():
            return []
        text = (
            f"On {self._named(on_present_rail)} the first year's test interval is more than twice the present one. "
            "Check that your rules allow it, and set max_interval_months, max_interval_mgt or max_lengthening if "
            "they do not."
        )
        return [Caveat("extrapolation", text)]

    def _backlog(self, outcome: Outcome) -> list[Caveat]:
        if outcome.backlog_km * self.costs.price("renewal") <= _BACKLOG_YEARS * self.limits.budget.max():
            return []
        if "setup" in outcome.spend:  # Rail that is due may then be waiting for its neighbours, and not for money.
            spend = outcome.spend["renewal"] + outcome.spend["setup"]
            if spend[-_BACKLOG_YEARS:].sum() < _BUDGET_USED_UP * self.limits.budget[-_BACKLOG_YEARS:].sum():
                return []
        length = with_unit(outcome.backlog_km, "km", 3)
        text = f"The budget leaves a backlog: at the horizon, {length} are due for renewal."
        return [Caveat("budget_too_small", text)]

    def _named(self, where: Bools) -> str:
        return segments_named(self.segments.segment_id, where)

    def _when(self, where: Bools) -> str:
        years = self.calendar_years[where.any(axis=0)]
        return f"in {years[0]}" if len(years) == 1 else f"between {years[0]} and {years[-1]}"


def _rounded_down(amount: float) -> float:
    """To three figures, so that what is quoted is still a lower bound."""
    step = 10.0 ** (math.floor(math.log10(amount)) - 2)
    return float(np.floor(amount / step * (1 + 1e-12)) * step)
