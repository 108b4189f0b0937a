"""The budgets and the rules of a programme that a plan breaks. An edited plan or present practice may do so."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Bools, Floats, Ints
from railrel._core.words import inflected, listed, with_unit
from railrel.network._files.history import Segments
from railrel.network._plan.outcome import Outcome
from railrel.network._plan.programme.layout import Layout
from railrel.network._plan.programme.rules import ProgrammeRules
from railrel.network._solver.shortest_paths import affordable
from railrel.network._wording import money, segments_named

_NAMED_YEARS = 5

_CAP_REACHED = 0.9
"""Whole lines change their interval together, so a cap on testing that binds is seldom used in full."""


class ProgrammeReview(NamedTuple):
    """What any outcome of one model is judged against."""

    segments: Segments
    layout: Layout
    rules: ProgrammeRules
    budget: Floats
    calendar_years: Ints
    currency: str

    def shortfalls(self, outcome: Outcome) -> tuple[str, ...]:
        """Each budget and rule that is broken, and where."""
        return (
            *self._over_budget(outcome),
            *self._over_test_km(outcome),
            *self._against_renewal_rules(outcome),
            *self._mixed_intervals(outcome),
        )

    def caveats(self) -> list[Caveat]:
        """The doubts that hold for every plan of the model."""
        if not self.rules.setup or self.layout.sites.touches_previous.any():
            return []
        text = (
            "No two segments are known to touch, so each renewal pays its own setup. To group neighbours, give "
            "line, track, from_km and to_km in the segments file."
        )
        return [Caveat("assumed_value", text)]

    def cap_as_cause(self, outcome: Outcome, over_break_limit: Bools) -> tuple[str, ...]:
        """A sentence if the cap on testing is nearly reached in a year in which the limit on breaks is not kept."""
        tested_km = self.layout.tested_km(outcome.interval_mgt).sum(axis=0)
        if not (over_break_limit.any(axis=0) & (tested_km > _CAP_REACHED * self.rules.max_test_km_per_year)).any():
            return ()
        return ("The tests then reach max_test_km_per_year or come close to it, so a higher cap may help.",)

    def _over_budget(self, outcome: Outcome) -> list[str]:
        spend = self.layout.spend(outcome.renewed)
        over = np.flatnonzero(~affordable(spend, self.budget))
        if not len(over):
            return []
        amounts = [
            f"{money(spend[year] - self.budget[year], self.currency)} in {self.calendar_years[year]}" for year in over
        ]
        return [f"The renewal budget is exceeded by {listed(amounts, _NAMED_YEARS)}."]

    def _over_test_km(self, outcome: Outcome) -> list[str]:
        cap = self.rules.max_test_km_per_year
        if np.isinf(cap):
            return []
        tested_km = self.layout.tested_km(outcome.interval_mgt).sum(axis=0)
        over = ~affordable(tested_km, cap)
        if not over.any():
            return []
        return [
            f"The cap of {format_number(cap)} km of testing a year is exceeded in {self._years(over)}, by up to "
            f"{with_unit(tested_km.max() - cap, 'km', 3)}."
        ]

    def _against_renewal_rules(self, outcome: Outcome) -> list[str]:
        rules = self.rules
        missed = rules.committed & ~outcome.renewed
        broken = {
            "A committed renewal is not made": missed,
            # A committed renewal that was brought forward is one fault, not two.
            "A renewal is barred, or comes before the committed one,": (
                rules.barred & outcome.renewed & ~missed.any(axis=1, keepdims=True)
            ),
        }
        if rules.min_site_km:
            too_short = self.layout.in_short_sites(outcome.renewed, rules.committed)
            broken[f"A work site is shorter than {with_unit(rules.min_site_km, 'km')}"] = too_short
        return [
            f"{fault} on {segments_named(self.segments.segment_id, where)} in {self._years(where)}."
            for fault, where in broken.items()
            if where.any()
        ]

    def _mixed_intervals(self, outcome: Outcome) -> list[str]:
        if not self.rules.one_interval_per_line:
            return []
        line, _ = np.nonzero(np.isnan(self.layout.line_months(outcome.interval_mgt)))
        names = [self.layout.lines[index] for index in np.unique(line)]
        if not names:
            return []
        return [f"There is more than one test interval in a year on {inflected(len(names), 'line')} {listed(names)}."]

    def _years(self, marked: Bools) -> str:
        """The years of a mask by year, or by segment and year."""
        years = self.calendar_years[np.atleast_2d(marked).any(axis=0)]
        return listed([str(year) for year in years], _NAMED_YEARS)
