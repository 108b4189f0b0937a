"""Expected renewals, breaks and spend of a fleet, year by year.

Until its first break, a rail's place follows a fixed timetable, which has a closed form. Breaks restart
that timetable, and they alone need a grid. So a planned renewal falls in exactly the right year.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Floats, Ints
from railrel.errors import InputError
from railrel.replacement._caveats import due_at_renewal, plan_caveats
from railrel.replacement._plan import age_words
from railrel.replacement._routine import SAME_AGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.replacement._model import AgeReplacement

MAX_YEARS = 200
MAX_AGES = 1_000_000
_MAX_CELLS = 40_000
_MAX_TIMES = 1_000_000
_BLOCK = 200_000


@dataclass(frozen=True, kw_only=True)
class FleetForecast(TableResult):
    """What a fleet can expect in each year, from `AgeReplacement.forecast`. Money is not discounted.

    Attributes
    ----------
    year
        1 for the coming year, and so on. What falls on a year's last instant belongs to that year.
    expected_renewals, expected_failures
        Planned renewals, and breaks (each with its own renewal).
    spend, spend_parts
        In all, and on renewal, failure and each routine.
    rails, overdue
        The size of the fleet, and how many are already at or past the renewal age.
    age
        The planned renewal age.
    """

    year: Ints
    expected_renewals: Floats
    expected_failures: Floats
    spend: Floats
    spend_parts: Mapping[str, Floats]
    rails: float
    overdue: float
    age: float
    model: AgeReplacement = field(repr=False)

    def _inputs(self) -> Sequence[Row]:
        return self.model._inputs()

    def _columns(self) -> dict[str, Any]:
        columns = {name: getattr(self, name) for name in ("year", "expected_renewals", "expected_failures", "spend")}
        return columns | {f"spend_{name}": values for name, values in self.spend_parts.items()}

    def _summary(self) -> Summary:
        money, peak = self.model.costs.currency, int(self.spend.argmax())
        conclusion = (
            f"In {len(self.year)} years, expect {format_number(self.expected_renewals.sum(), 3)} planned renewals "
            f"and {format_number(self.expected_failures.sum(), 3)} breaks. "
            f"Spend peaks in year {peak + 1}, at {f'{format_number(self.spend[peak])} {money}'.strip()}."
        )
        rows = [Row("Rails", self.rails), Row("Renewal age", age_words(self.age, self.model))]
        if self.overdue:
            rows.append(Row("Overdue, and renewed at once", self.overdue))
        columns = {
            "Year": self.year,
            "Planned renewals": self.expected_renewals.round(2),
            "Breaks": self.expected_failures.round(3),
            f"Spend ({money})" if money else "Spend": self.spend,
        }
        return Summary("Fleet forecast", conclusion, rows, [Table("", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the spend of each year by part, and return the axes."""
        from railrel.replacement.plots import plot_spend

        return plot_spend(self, ax)


class _Timetable:
    """Expected counts up to a place's first break. Rows: breaks, planned renewals, then each routine."""

    def __init__(self, model: AgeReplacement, age: float, oldest: float) -> None:
        self.life, self.age, self.routines = model._life, age, model.routine
        self._still_to_come = []
        for routine in self.routines:
            due = routine._ages(0.0, oldest, _MAX_TIMES)
            if len(due) == _MAX_TIMES:
                raise InputError(f"routine {routine.name!r} falls due too often to forecast; check its interval")
            # Summed from the far end, so that an old rail's small terms are not lost beside a young one's.
            self._still_to_come.append(np.append(self.life.sf(due)[::-1].cumsum()[::-1], 0.0))

    def _one_rail(self, start: Floats, span: Floats, rows: int) -> Floats:
        """The counts in ``span`` of a rail of age ``start``, which is below the renewal age."""
        before, end = self.life.cumulative_hazard(start), np.minimum(start + span, self.age)
        hazard = self.life.cumulative_hazard(end) - before
        counts = [-np.expm1(-hazard), np.exp(-hazard) * ((start + span) * SAME_AGE >= self.age)]
        for routine, ahead in list(zip(self.routines, self._still_to_come, strict=True))[: max(rows - 2, 0)]:
            first, last = (np.minimum(routine._times_by(x), len(ahead) - 1).astype(int) for x in (start, end))
            counts.append((ahead[first] - ahead[last]) * np.exp(before))
        return np.array(counts[:rows])

    def from_new(self, span: Floats, rows: int) -> Floats:
        if math.isinf(self.age):
            return self._one_rail(np.zeros(1), span, rows)
        cycles = np.floor(span / self.age * SAME_AGE)
        whole = self._one_rail(np.zeros(1), np.array([self.age]), rows).reshape(rows, *[1] * span.ndim)
        hazard = float(np.clip(np.diff(self.life.cumulative_hazard([0, self.age])).item(), 1e-300, 1e3))
        rest = self._one_rail(np.zeros(1), np.maximum(span - cycles * self.age, 0.0), rows)
        return np.asarray(whole * np.expm1(-hazard * cycles) / math.expm1(-hazard) + np.exp(-hazard * cycles) * rest)

    def of_fleet(self, ages: Floats, counts: Floats, span: Floats, rows: int) -> Floats:
        """The counts by the end of each span, summed over rails that are below the renewal age."""
        total, size = np.zeros((rows, len(span))), max(_BLOCK // len(span), 1)
        for first in range(0, len(ages), size):
            start = ages[first : first + size, None]
            found = self._one_rail(start, span, rows)
            if math.isfinite(self.age):
                renewed = np.exp(self.life.cumulative_hazard(start) - self.life.cumulative_hazard(self.age))
                found += renewed * self.from_new(np.maximum(start + span - self.age, 0.0), rows)
            total += np.einsum("ras,a->rs", found, counts[first : first + size])
        return total


def forecast(
    model: AgeReplacement, age: float, horizon_years: int, current_ages: ArrayLike, count: ArrayLike
) -> FleetForecast:
    """See `AgeReplacement.forecast`."""
    years = checks.integer("horizon_years", horizon_years, at_least=1, at_most=MAX_YEARS)
    listed, numbers = checks.vector("current_ages", current_ages, at_least=0), checks.vector("count", count, at_least=0)
    checks.integer("the number of current_ages", len(listed), at_most=MAX_AGES)
    if len(numbers) not in (1, len(listed)):
        raise InputError(f"count has {len(numbers)} values but current_ages has {len(listed)}")
    ages, index = np.unique(listed, return_inverse=True)
    counts = np.bincount(index, np.broadcast_to(numbers, len(listed))).astype(np.float64)
    young = ages * SAME_AGE < age
    ages, counts, overdue = ages[young], counts[young], float(counts[~young].sum())
    life, per_year = model._life, model._terms.per_year
    model._check_survives("current_ages", float(listed.max()), life)
    oldest = float(ages.max(initial=0.0))

    per_cell = min(life.median / 200, age / 20)
    cells = math.ceil(min(max(per_year / per_cell, 24), _MAX_CELLS + 1))
    if cells * years > _MAX_CELLS or cells * years * len(ages) > 10**9:
        raise InputError(
            "this forecast is too large: shorten horizon_years, or round current_ages so that fewer of them differ. "
            "It can cover about 200 median lives."
        )
    edges: Floats = np.arange(cells * years + 1, dtype=np.float64) * per_year / cells
    middles, ends, rows = (edges[1:] + edges[:-1]) / 2, edges[cells::cells], 2 + len(model.routine)
    table = _Timetable(model, age, min(age, oldest + edges[-1]))

    def until_first_break(span: Floats, rows: int) -> Floats:
        return table.of_fleet(ages, counts, span, rows) + overdue * table.from_new(span, rows)

    # The renewal equation: a break in the middle of one cell is followed by one that many cells later.
    restarted = table.from_new(middles, rows)
    follows, breaks = np.diff(restarted[0], prepend=0.0), np.diff(until_first_break(edges, 1)[0])
    backward = follows[:0:-1].copy()
    for cell in range(len(breaks)):
        breaks[cell] = (breaks[cell] + breaks[:cell] @ backward[len(backward) - cell :]) / (1 - follows[0])
    by_year_end = until_first_break(ends, rows)
    for year in range(years):
        by_year_end[:, year] += restarted[:, : (stop := (year + 1) * cells)][:, ::-1] @ breaks[:stop]
    by_year_end[1] += overdue
    failures, renewals, *times = np.maximum(np.diff(by_year_end, prepend=0.0), 0.0)

    parts = {"renewal": model.costs.price("renewal") * renewals, "failure": model.costs.price("failure") * failures}
    for routine, done in zip(model.routine, times, strict=True):
        parts[routine.name] = parts.get(routine.name, 0.0) + routine.cost * done
    return FleetForecast(
        year=np.arange(1, years + 1),
        expected_renewals=renewals,
        expected_failures=failures,
        spend=np.sum(list(parts.values()), axis=0),
        spend_parts=parts,
        rails=float(counts.sum()) + overdue,
        overdue=overdue,
        age=age,
        model=model,
        method=f"The renewal equation of the true process, with breaks on a grid of {cells} steps a year",
        warnings=(*due_at_renewal(model, age), *plan_caveats(model, age)),
    )
