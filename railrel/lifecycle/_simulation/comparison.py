"""The difference between two options, life by life."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from railrel._core.caveats import Caveat, without_repeats
from railrel._core.result import Result
from railrel._core.summary import Row, Summary
from railrel._core.text import describe, format_bounds, format_estimate, format_number
from railrel._core.types import Floats
from railrel._core.words import percent
from railrel._numerics.intervals import student_deviate, symmetric_interval
from railrel.errors import InputError
from railrel.lifecycle import plots
from railrel.lifecycle._life import Life
from railrel.lifecycle._wording import cost_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifecycle._model import LifeCycle


class SampledOption(NamedTuple):
    """One simulation at one renewal tonnage. The arrays have the shape (lives,)."""

    life: Life
    renewal_mgt: float
    cost_per_mgt: Floats
    breaks: NDArray[np.int32]
    standard_error: float
    """That of its mean cost per MGT."""
    lives: int
    seed: int
    warnings: tuple[Caveat, ...]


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
        Its sampling error, and Student's confidence interval for paired differences.
    variance_reduction
        How many times as many lives two independent runs would need for the same error.
    breaks_difference, breaks_difference_standard_error
        The same difference in breaks per km and life.
    lives, seed
        Those of both simulations.
    model
        The first option.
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
    _other_model: LifeCycle = field(repr=False)
    _differences: Floats = field(repr=False)

    @classmethod
    def _from_options(
        cls, model: LifeCycle, other_model: LifeCycle, first: SampledOption, other: SampledOption, confidence: float
    ) -> Self:
        """Pair the lives of two options."""
        _check_comparable(first, other)
        lives = first.lives
        differences = other.cost_per_mgt - first.cost_per_mgt
        extra_breaks = other.breaks - first.breaks
        mean = float(differences.mean())
        error = float(differences.std(ddof=1)) / math.sqrt(lives)
        variance_if_independent = first.standard_error**2 + other.standard_error**2
        caveats = [*first.warnings, *other.warnings, *_past_caveats(first.life, other.life)]
        return cls(
            renewal_mgt=first.renewal_mgt,
            other_renewal_mgt=other.renewal_mgt,
            difference_per_mgt=mean,
            standard_error=error,
            interval=symmetric_interval(mean, error, student_deviate(confidence, lives - 1)),
            confidence=confidence,
            variance_reduction=variance_if_independent / error**2 if error else math.inf,
            breaks_difference=extra_breaks.mean(),
            breaks_difference_standard_error=np.std(extra_breaks, ddof=1) / math.sqrt(lives),
            lives=lives,
            seed=first.seed,
            model=model,
            _other_model=other_model,
            _differences=differences,
            method=f"Paired differences of {lives:,} lives on common random numbers",
            warnings=without_repeats(caveats),
        )

    def _inputs(self) -> list[Row]:
        first = list(describe(self.model))
        changed = [each for each in describe(self._other_model) if each not in first]
        rows = [Row(each.path, each.value, each.unit) for each in first]
        return rows + [Row(f"other option: {each.path}", each.value, each.unit) for each in changed]

    def _summary(self) -> Summary:
        unit = cost_unit(self.model.costs.currency)
        low, high = self.interval
        if low <= 0 <= high:
            verdict = "These lives show no difference in mean cost between the options."
        else:
            size = format_estimate(self.difference_per_mgt, self.interval).lstrip("-")
            side = "more" if low > 0 else "less"
            verdict = f"The other option costs {size} {unit} {side} than the first, on average."
        rows = [
            Row("Renewal of the first", self.renewal_mgt, "MGT"),
            Row("Renewal of the other", self.other_renewal_mgt, "MGT"),
            Row("Cost, other less first", format_estimate(self.difference_per_mgt, self.interval), unit),
            Row(f"{percent(self.confidence)} interval", format_bounds(low, high), unit),
            Row("Breaks, other less first", format_number(self.breaks_difference, 3), "per km"),
            Row("Variance cut by a factor of", format_number(self.variance_reduction, 2)),
        ]
        return Summary("Comparison of two options", verdict, rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the histogram of the differences in cost.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        unit = cost_unit(self.model.costs.currency)
        return plots.plot_differences(ax, self._differences, self.difference_per_mgt, unit)


def _check_comparable(first: SampledOption, other: SampledOption) -> None:
    """Refuse options whose lives are not paired, or whose costs are not on one footing."""
    if first.seed != other.seed or first.lives != other.lives:
        raise InputError(
            f"simulate both options with the same seed and lives, not seed={first.seed}, lives={first.lives} "
            f"and seed={other.seed}, lives={other.lives}"
        )
    for name in ("currency", "discount_rate"):
        if getattr(first.life.pricing.costs, name) != getattr(other.life.pricing.costs, name):
            raise InputError(f"the two options differ in {name}, so their costs cannot be compared")
    in_service = first.life.age_mgt > 0 or other.life.age_mgt > 0
    same_span = first.life.age_mgt == other.life.age_mgt and first.renewal_mgt == other.renewal_mgt
    if in_service and not same_span:
        raise InputError(
            "the cost of rail in service leaves out the price of the rail, so the options must share age_mgt "
            "and renewal_mgt; optimize chooses when to renew"
        )


def _past_caveats(first: Life, other: Life) -> list[Caveat]:
    """A warning where a change to the present has also changed the past, which by default follows it."""
    if not first.age_mgt:
        return []
    same_interval = first.schedule.past_interval_mgt == other.schedule.past_interval_mgt
    same_treatment = first.past_treatment == other.past_treatment
    if same_interval and same_treatment and _past_weld_name(first) == _past_weld_name(other):
        return []
    text = (
        "The options also differ in how the rail was kept in the past. "
        "Give both the same past_inspect_every_mgt, past_repair_weld, past_grind_every_mgt and past_lubrication."
    )
    return [Caveat("assumed_value", text)]


def _past_weld_name(life: Life) -> str | None:
    weld = life.sources.past_repair_weld
    return None if weld is None else weld.name
