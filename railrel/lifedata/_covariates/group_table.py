"""A table of lives: one for each category of a covariate, or for each band of its values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.caveats import Caveat, without_repeats
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_estimate
from railrel._core.types import Bools, Floats
from railrel._core.words import heading, listed, percent, with_unit
from railrel.errors import InputError
from railrel.lifedata import plots
from railrel.lifedata._covariates.group_life import GroupLife, group_life
from railrel.lifedata._covariates.model import Regression
from railrel.lifedata._data.life_data import informative_rows
from railrel.lifedata._summaries import reference_text
from railrel.lifedata._terms import MAX_TERMS, curvature_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_VALUES = 12
"""A number with more values than this needs bands."""


@dataclass(frozen=True, kw_only=True)
class GroupTable(TableResult):
    """Lives by category or by band, from `CovariateFit.by`. Its table has a row for each group.

    Attributes
    ----------
    covariate
        The name of the covariate that makes the groups.
    lives
        By group, the `GroupLife` of its typical rail: the mean of each number, and the most common category.
    rails, failures
        The numbers in each group's records.
    largest_age
        The oldest age in each group's records.
    unit, confidence
        The unit of the ages, and the level of the intervals.
    """

    covariate: str
    lives: Mapping[str, GroupLife]
    rails: Floats
    failures: Floats
    largest_age: Floats
    unit: str
    confidence: float
    _regression: Regression = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each group's B10 life with its interval.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plots.plot_group_lives(ax, self._b_lives(10), self.covariate, confidence=self.confidence, unit=self.unit)

    def _b_lives(self, percent_failed: float) -> plots.Ranges:
        estimates = [life.b_life(percent_failed) for life in self.lives.values()]
        values, lows, highs = np.array([(estimate.value, *estimate.interval) for estimate in estimates]).T
        return plots.Ranges(list(self.lives), values, lows, highs)

    def _columns(self) -> Mapping[str, Any]:
        columns = {
            "group": list(self.lives),
            "rails": self.rails,
            "failures": self.failures,
            "largest_age": self.largest_age,
            "scale": [life.scale for life in self.lives.values()],
        }
        for name, lives in (("b10_life", self._b_lives(10)), ("median_life", self._b_lives(50))):
            columns |= {name: lives.value, f"{name}_low": lives.low, f"{name}_high": lives.high}
        return columns

    def _inputs(self) -> Sequence[Row]:
        return self._regression.source.inputs()

    def _summary(self) -> Summary:
        b10 = self._b_lives(10)
        median = self._b_lives(50)
        shortest = int(b10.value.argmin())
        longest = int(b10.value.argmax())
        conclusion = (
            f"The B10 life runs from {with_unit(b10.value[shortest], self.unit, 3)} ({b10.names[shortest]}) to "
            f"{with_unit(b10.value[longest], self.unit, 3)} ({b10.names[longest]})."
        )
        table = {
            "Group": list(self.lives),
            "Rails": self.rails,
            "Failures": self.failures,
            heading("B10 life", self.unit): list(map(format_estimate, b10.value, zip(b10.low, b10.high, strict=True))),
            f"{percent(self.confidence)} interval": list(map(format_bounds, b10.low, b10.high)),
            heading("Median", self.unit): list(
                map(format_estimate, median.value, zip(median.low, median.high, strict=True))
            ),
            "Typical rail": [reference_text(life.covariates) for life in self.lives.values()],
        }
        return Summary(f"Life by {self.covariate}", conclusion, tables=[Table("", table, MAX_TERMS + 1)])


def group_table(regression: Regression, covariate: str, edges: ArrayLike | None) -> GroupTable:
    """See `CovariateFit.by`."""
    data = regression.data
    checks.choice("covariate", covariate, regression.terms.reference)
    observed = informative_rows(data)
    groups = {label: rows & observed for label, rows in _groups(regression, covariate, edges).items()}
    groups = {label: rows for label, rows in groups.items() if rows.any()}
    lives = {
        label: group_life(regression, regression.terms.typical(data.covariates, np.where(rows, data.count, 0.0)))
        for label, rows in groups.items()
    }
    largest_age = np.array([np.fmax(data.time, data.upper)[rows].max() for rows in groups.values()])

    caveats = [caveat for life in lives.values() for caveat in life.warnings]
    for name, percent_failed in (("B10", 10), ("median", 50)):
        ages = [life.distribution.ppf(percent_failed / 100) for life in lives.values()]
        beyond = [label for label, age, oldest in zip(lives, ages, largest_age, strict=True) if age > oldest]
        if beyond:
            text = f"The {name} life lies beyond the group's oldest rail, so is an extrapolation, for {listed(beyond)}."
            caveats.append(Caveat("extrapolation", text))
    return GroupTable(
        covariate=covariate,
        lives=lives,
        rails=np.array([data.count[rows].sum() for rows in groups.values()]),
        failures=np.array([data.count[rows & data.event].sum() for rows in groups.values()]),
        largest_age=largest_age,
        unit=data.unit,
        confidence=regression.confidence,
        method=regression.method,
        warnings=without_repeats(caveats),
        _regression=regression,
    )


def _groups(regression: Regression, name: str, edges: ArrayLike | None) -> dict[str, Bools]:
    """The records of each group, by its label."""
    column: Any = regression.data.covariates[name]
    if name in regression.terms.levels:
        if edges is not None:
            raise InputError(f"{name!r} holds categories, which have no bands; leave out edges")
        return {level: column == level for level in np.unique(column).tolist()}

    straight = np.zeros(column.size, bool)
    if name in regression.terms.radii:
        straight = curvature_of(column) == 0
        column = np.where(straight, np.nan, np.abs(column))
    if edges is not None:
        groups = _bands(column, checks.vector("edges", edges, increasing=True))
    elif (values := np.unique(column[~straight])).size <= _MAX_VALUES:
        groups = {f"{value:.15g}": column == value for value in values}
    else:
        raise InputError(f"{name!r} has {values.size:,} values; give the edges of its bands, as in edges=[300, 600]")
    return groups | {"straight": straight}


def _bands(values: Floats, edges: Floats) -> dict[str, Bools]:
    """Each band holds its lower edge."""
    checks.integer("the number of edges", edges.size, at_most=MAX_TERMS - 1)
    bands = {f"under {edges[0]:.15g}": values < edges[0]}
    for low, high in pairwise(edges):
        bands[f"{low:.15g} to {high:.15g}"] = (low <= values) & (values < high)
    bands[f"{edges[-1]:.15g} and over"] = values >= edges[-1]
    return bands
