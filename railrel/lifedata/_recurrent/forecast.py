"""The defects that a fitted process forecasts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_estimate, format_interval
from railrel._core.types import Floats, frozen
from railrel._core.words import percent
from railrel._numerics.counts import UncertainCount
from railrel.lifedata import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORST_SHOWN = 10


@dataclass(frozen=True, kw_only=True)
class RecurrentForecast(TableResult):
    """Defects forecast by `RecurrentFit.forecast`. Its table has a row for each segment.

    Attributes
    ----------
    total
        The expected number on all segments.
    total_expected_interval
        The bounds on that expected number.
    total_interval
        The prediction interval: the range of the number that will occur.
    confidence
        The level of every interval.
    expected
        The expected number on each segment.
    """

    total: float
    total_expected_interval: tuple[float, float]
    total_interval: tuple[float, float]
    confidence: float
    expected: Floats = field(repr=False)
    _by_segment: UncertainCount = field(repr=False)
    _fit_inputs: tuple[Row, ...] = field(repr=False)

    @cached_property
    def expected_interval(self) -> tuple[Floats, Floats]:
        """The lower and the upper bounds on each segment's expected number."""
        low, high = self._by_segment.expected_interval(self.confidence)
        return frozen(low), frozen(high)

    @cached_property
    def interval(self) -> tuple[Floats, Floats]:
        """The prediction interval of each segment's number. Counts are whole, so it covers more than it states."""
        low, high = self._by_segment.count_interval(self.confidence)
        return frozen(low), frozen(high)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the segments with the most defects expected, and their prediction intervals.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plots.plot_worst_segments(ax, self._worst(), self.confidence)

    def _worst(self) -> plots.Ranges:
        """The worst segments. Only their intervals are found, since those of a whole network take a while."""
        worst = np.argsort(-self.expected, kind="stable")[:_WORST_SHOWN]
        counts = UncertainCount(*(column[worst] for column in self._by_segment))
        return plots.Ranges(worst.tolist(), self.expected[worst], *counts.count_interval(self.confidence))

    def _columns(self) -> Mapping[str, Any]:
        expected_low, expected_high = self.expected_interval
        low, high = self.interval
        return {
            "segment": np.arange(self.expected.size),
            "expected": self.expected,
            "expected_low": expected_low,
            "expected_high": expected_high,
            "low": low,
            "high": high,
        }

    def _inputs(self) -> Sequence[Row]:
        return list(self._fit_inputs)

    def _summary(self) -> Summary:
        level = percent(self.confidence)
        expected = format_estimate(self.total, self.total_expected_interval)
        conclusion = (
            f"Expect {expected} defects in all, and with {level} confidence {format_interval(*self.total_interval)}."
        )
        rows = [
            Row("Expected defects", expected),
            Row(f"{level} interval of that mean", format_bounds(*self.total_expected_interval)),
            Row(f"{level} prediction interval", format_interval(*self.total_interval)),
        ]
        worst = self._worst()
        table = {"Segment": worst.names, "Expected": worst.value, "At least": worst.low, "At most": worst.high}
        return Summary("Defect forecast", conclusion, rows, [Table("The worst segments", table)])
