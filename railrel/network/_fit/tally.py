"""The log beside what like track would have logged, for any part of the window."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel._core.units import DAYS_PER_YEAR
from railrel.lifedata import RecurrentFit
from railrel.network._files.history import History, Window

_DAYS_SHORT_OF_A_YEAR = 2
"""A window this much shorter than some years still counts as those years, as when it has no leap day."""


class Tally(NamedTuple):
    """The defects in some period. Both arrays have the shape (segments, types)."""

    logged: Floats
    expected: Floats
    """On like track: with the segment's age, traffic and covariates, but not its record."""

    def levelled(self, factor: Floats | float = 1.0) -> Floats:
        """The expected defects times a factor, scaled to the logged total of each type."""
        expected = self.expected * factor
        return np.asarray(expected * self.logged.sum(axis=0) / np.maximum(expected.sum(axis=0), 1e-300))


class Ledger(NamedTuple):
    """A log, with the fitted intensity of each of its types."""

    history: History
    type_of_defect: Ints
    intensities: Sequence[RecurrentFit]

    def tally(self, period: Window) -> Tally:
        """The defects within a period."""
        defects = self.history.defects
        segments = len(self.history.segments.length_km)
        types = len(self.intensities)
        within = (period.start <= defects.day) & (defects.day < period.end)
        cell = defects.segment[within] * types + self.type_of_defect[within]
        logged = np.bincount(cell, minlength=segments * types).reshape(segments, types)
        start_mgt = self.history.age_mgt(period.start)[:, None]
        end_mgt = self.history.age_mgt(period.end)[:, None]
        expected = [intensity._segments.means(start_mgt, end_mgt).defects for intensity in self.intensities]
        return Tally(logged.astype(float), np.hstack(expected))


def halves(window: Window) -> list[Window]:
    """The first and the second half of a window."""
    middle = (window.start + window.end) / 2
    return [Window(window.start, middle), Window(middle, window.end)]


def whole_years(window: Window) -> list[Window]:
    """The years that fit in a window, in order, the last of them ending with it."""
    years = int((window.days + _DAYS_SHORT_OF_A_YEAR) // DAYS_PER_YEAR)
    edges = np.maximum(window.end - DAYS_PER_YEAR * np.arange(years, -1, -1), window.start).tolist()
    return [Window(start, end) for start, end in pairwise(edges)]
