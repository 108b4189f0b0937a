"""A path, the years in which a segment is renewed, as the bits of one integer.

Bit t is set for a renewal at the start of year t: 0b1001 renews in years 0 and 3, and 0 never renews. A plan for a
whole network is thus one array of shape (segments,), called ``paths`` throughout.
"""

import numpy as np

from railrel._core.types import Bools, Ints

MAX_HORIZON_YEARS = 60
"""A path, with one more bit for the horizon, must fit in a signed 64-bit integer."""

PRESENT_RAIL = -1
"""What stands for the year of laying of the rail that is now in the track."""


def never_renewed(segments: int) -> Ints:
    """Paths without a renewal."""
    return np.zeros(segments, dtype=np.int64)


def renews_in(paths: Ints, year: int) -> Bools:
    """Whether each path renews in one year."""
    return np.asarray(paths & (1 << year) != 0)


def renewal_table(paths: Ints, years: int) -> Bools:
    """Whether each path renews in each year, of shape (years, segments)."""
    return ((paths >> np.arange(years)[:, None]) & 1).astype(bool)


def paths_of(renews: Bools) -> Ints:
    """The inverse of `renewal_table`."""
    year = np.arange(len(renews))[:, None]
    return np.asarray((renews << year).sum(axis=0))


def first_renewal(paths: Ints, years: int) -> Ints:
    """The year of each path's first renewal, or ``years`` where it has none."""
    with_horizon = paths | (1 << years)
    lowest_bit = with_horizon & -with_horizon
    return np.bitwise_count(lowest_bit - 1).astype(np.int64)


def next_renewal(paths: Ints, after: int, years: int) -> Ints:
    """The year of each path's first renewal after a given one, or ``years`` where it has none."""
    later = after + 1
    return first_renewal(paths >> later << later, years)


def without_first_renewal(paths: Ints) -> Ints:
    """The same paths, each with its lowest bit cleared."""
    return paths & (paths - 1)
