"""An inspection rule as a limit of a plan.

Its longest test interval holds on each segment. Its rate holds for each line as a whole: in every year,

    Σ cautious breaks of the line's segments ≤ max(rate × the line's length, 1 if one break is allowed).

That ties the segments together, so it is met through a price, as in a Lagrangian relaxation: the search is repeated
with dearer breaks on each line that is over, and the plan that it finds is costed at the true prices.
"""

from typing import Any

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Bools, Floats, Ints
from railrel._core.units import DAYS_PER_YEAR, MONTHS_PER_YEAR
from railrel._core.words import quoted
from railrel.network._files.history import Segments
from railrel.network._fit.forecast import sum_by_line
from railrel.network._plan.outcome import Outcome
from railrel.network._rules import InspectionRule
from railrel.network._solver.shortest_paths import ROUNDING

PRICE_STEPS = (1.5, 2, 2, 2, 4, 4)
"""The factors by which the price of a line's breaks rises in turn. Finer steps find cheaper plans, more slowly."""


class LineRule:
    """A rule on one network."""

    def __init__(self, rule: InspectionRule, segments: Segments) -> None:
        self._rule = rule
        self._mgt_per_year = segments.mgt_per_year
        self._limits = rule._limits(segments)
        self._names, self._line = segments.line_index()
        self._length_km = np.bincount(self._line, segments.length_km)
        _, first_segment = np.unique(self._line, return_index=True)
        by_rate = self._limits.breaks_per_km_year[first_segment] * self._length_km
        self._allowed_breaks = np.maximum(by_rate, self._limits.one_break_allowed[first_segment])

    @property
    def max_interval_months(self) -> Floats:
        """For each segment."""
        return self._limits.interval_days * MONTHS_PER_YEAR / DAYS_PER_YEAR

    def max_interval_mgt(self, least_traffic_factor: float) -> Floats:
        """Of shape (segments, 1). An interval that is always allowed is taken at the traffic of the quietest year."""
        always_mgt = self._limits.always_allowed_days / DAYS_PER_YEAR * self._mgt_per_year * least_traffic_factor
        return np.maximum(self._limits.interval_mgt, always_mgt)[:, None]

    def on_lines_over(self, outcome: Outcome) -> Bools:
        """The segments of the lines that pass the rate in some year."""
        return np.asarray(self._is_over(outcome)[self._line])

    def excess(self, outcome: Outcome) -> float:
        """The cautious breaks beyond those allowed, over all lines and years."""
        return float(
            np.maximum(sum_by_line(self._line, outcome.cautious_breaks) - self._allowed_breaks[:, None], 0).sum()
        )

    def worst_years(self, outcome: Outcome, calendar_years: Ints) -> dict[str, Any]:
        """The columns of `NetworkPlan.compliance`."""
        cautious = sum_by_line(self._line, outcome.cautious_breaks)
        worst = cautious.argmax(axis=1)
        lines = np.arange(len(worst))
        return {
            "line": np.array(self._names, dtype=object),
            "worst_year": calendar_years[worst],
            "breaks_per_km_year": sum_by_line(self._line, outcome.breaks)[lines, worst] / self._length_km,
            "cautious_breaks_per_km_year": cautious[lines, worst] / self._length_km,
            "max_breaks_per_km_year": self._allowed_breaks / self._length_km,
            "rate_met": ~self._is_over(outcome),
        }

    def shortfalls(self, outcome: Outcome) -> list[str]:
        """A sentence on the lines that pass the rate, if any do."""
        over = np.flatnonzero(self._is_over(outcome))
        if not len(over):
            return []
        multiple = sum_by_line(self._line, outcome.cautious_breaks).max(axis=1) / self._allowed_breaks
        lines = quoted([self._names[line] or "the network" for line in over])
        return [
            f"The service-failure rate of {self._rule.name} is exceeded on {lines}: at the cautious end, the worst "
            f"year has {format_number(multiple.max(), 3)} times the breaks allowed."
        ]

    def caveats(self) -> list[Caveat]:
        """Lines that the rule names and the network lacks, and breaks that the rule would not count."""
        caveats = self._rule._unknown_lines(self._names)
        if self._rule.break_types and np.isfinite(self._allowed_breaks).any():
            text = "A plan counts the breaks of every type against the rule, which is stricter than its break_types."
            caveats.append(Caveat("unused_input", text))
        return caveats

    def _is_over(self, outcome: Outcome) -> Bools:
        return np.asarray(
            sum_by_line(self._line, outcome.cautious_breaks).max(axis=1) > self._allowed_breaks * (1 + ROUNDING)
        )
