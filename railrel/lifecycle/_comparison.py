"""The difference between two options, life by life."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from scipy import special

from railrel._core.result import Result
from railrel._core.summary import Row, Summary
from railrel._core.text import describe, format_interval, format_number
from railrel._core.types import Floats
from railrel.errors import InputError
from railrel.lifecycle import _pricing, _schedule, plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifecycle._model import LifeCycle
    from railrel.lifecycle._simulation import LifeCycleSimulation

Errors = TypeVar("Errors", float, Floats)


def half_width(standard_error: Errors, lives: int, confidence: float) -> Errors:
    """Half of Student's interval for a mean."""
    return float(special.stdtrit(lives - 1, (1 + confidence) / 2)) * standard_error


@dataclass(frozen=True, kw_only=True)
class LifeCycleComparison(Result):
    """How much more the other option costs than the first, on common random numbers.

    Attributes
    ----------
    renewal_mgt, other_renewal_mgt
        The renewal tonnage of each option.
    difference_per_mgt
        The other option's mean cost per MGT and km, less the first's.
    standard_error, interval, confidence
        Its sampling error and confidence interval.
    variance_reduction
        How many times as many lives two independent runs would need for the same error.
    breaks_difference, breaks_difference_standard_error
        The same difference in breaks per km and life.
    """

    renewal_mgt: float
    other_renewal_mgt: float
    difference_per_mgt: float
    standard_error: float
    interval: tuple[float, float]
    confidence: float
    variance_reduction: float
    breaks_difference: float
    breaks_difference_standard_error: float
    lives: int
    seed: int
    model: LifeCycle = field(repr=False)
    _other: LifeCycle = field(repr=False)
    _differences: Floats = field(repr=False)

    def _inputs(self) -> list[Row]:
        first = list(describe(self.model))
        changed = (row for row in describe(self._other) if row not in first)
        return [Row(*row) for row in first] + [Row(f"other option: {name}", *rest) for name, *rest in changed]

    def _summary(self) -> Summary:
        unit, (low, high) = _pricing.unit(self.model), self.interval
        if low <= 0 <= high:
            verdict = "These lives show no difference in mean cost between the options."
        else:
            size, side = format_number(abs(self.difference_per_mgt), 4), "more" if low > 0 else "less"
            verdict = f"The other option costs {size} {unit} {side} than the first, on average."
        return Summary(
            "Comparison of two options",
            verdict,
            [
                Row("Renewal of the first", self.renewal_mgt, "MGT"),
                Row("Renewal of the other", self.other_renewal_mgt, "MGT"),
                Row("Cost, other less first", format_number(self.difference_per_mgt, 4), unit),
                Row(f"{100 * self.confidence:g} % interval", format_interval(low, high, 4), unit),
                Row("Breaks, other less first", format_number(self.breaks_difference, 3), "per km"),
                Row("Variance cut by a factor of", format_number(self.variance_reduction, 2)),
            ],
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the histogram of the differences and return the axes."""
        return plots.plot_differences(self, ax)


def _past(model: LifeCycle) -> tuple[float, str | None]:
    weld = model._past_repair_weld
    return _schedule.past_interval(model), None if weld is None else weld.name


def compare(first: LifeCycleSimulation, i: int, other: LifeCycleSimulation, j: int) -> LifeCycleComparison:
    """Compare column ``i`` of one simulation with column ``j`` of another."""
    if (first.seed, first.lives) != (other.seed, other.lives):
        raise InputError(
            f"simulate both options with the same seed and lives, not seed={first.seed}, lives={first.lives} "
            f"and seed={other.seed}, lives={other.lives}"
        )
    ours, theirs = first.model, other.model
    for name in ("currency", "discount_rate"):
        if getattr(ours.costs, name) != getattr(theirs.costs, name):
            raise InputError(f"the two options differ in {name}, so their costs cannot be compared")
    if (ours.age_mgt or theirs.age_mgt) and (ours.age_mgt, first.renewal_mgt[i]) != (
        theirs.age_mgt,
        other.renewal_mgt[j],
    ):
        raise InputError(
            "the cost of rail in service leaves out the price of the rail, so the options must share age_mgt "
            "and renewal_mgt; optimize chooses when to renew"
        )
    differences = other.cost_per_mgt[:, j] - first.cost_per_mgt[:, i]
    breaks = other.breaks[:, j] - first.breaks[:, i]
    root = math.sqrt(first.lives)
    mean, error = float(differences.mean()), float(differences.std(ddof=1)) / root
    half = half_width(error, first.lives, first.confidence)
    apart = first.standard_error[i] ** 2 + other.standard_error[j] ** 2
    notes = [*first.warnings, *other.warnings]
    if ours.age_mgt and _past(ours) != _past(theirs):
        notes.append(
            "The options also differ in how the rail was kept in the past. "
            "Give both the same past_inspect_every_mgt and past_repair_weld."
        )
    return LifeCycleComparison(
        renewal_mgt=first.renewal_mgt[i],
        other_renewal_mgt=other.renewal_mgt[j],
        difference_per_mgt=mean,
        standard_error=error,
        interval=(mean - half, mean + half),
        confidence=first.confidence,
        variance_reduction=apart / error**2 if error else math.inf,
        breaks_difference=breaks.mean(),
        breaks_difference_standard_error=np.std(breaks, ddof=1) / root,
        lives=first.lives,
        seed=first.seed,
        model=ours,
        _other=theirs,
        _differences=differences,
        method=f"Paired differences of {first.lives:,} lives on common random numbers",
        warnings=tuple(dict.fromkeys(notes)),
    )
