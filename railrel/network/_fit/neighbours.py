"""The parts of a log from which one segment's rate of one type can learn: its line, its neighbours and itself."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.network._files.history import Segments

_REACHES_KM = (80, 12, 1.5)
"""A line, a section and the next segments. The weight of each reach is fitted, so a poor choice is merely ignored."""


class Pool(NamedTuple):
    """One part of the log."""

    name: str
    sums: Callable[[Floats], Floats]
    """From counts of shape (segments, types), to their sum over the pool of each: of that shape, or (segments, 1)."""
    is_own: bool
    """Whether it is the segment's own record, which may leave the track with the rail."""


def pools_of(segments: Segments) -> list[Pool]:
    """The pools that the files allow, from the widest to the narrowest. The last is the segment's own type."""
    pools = []
    if segments.is_located:
        track = segments.track_index()
        order = np.lexsort((segments.from_km, track))
        for reach_km in _REACHES_KM:
            near = _Neighbours.within(reach_km, segments, track, order)
            pools.append(Pool(f"Track within {reach_km:g} km", near.sums, is_own=False))
    else:
        names, line = segments.line_index()
        if len(names) > 1:
            pools.append(Pool("The rest of the line", partial(_rest_of_line, line), is_own=False))
    pools.append(Pool("The segment's other types", _other_types, is_own=True))
    pools.append(Pool("The segment's own record of the type", _itself, is_own=True))
    return pools


class _Neighbours(NamedTuple):
    """In ``order`` along the tracks, each segment's neighbours run from ``first`` to just before ``after``."""

    order: Ints
    first: Ints
    after: Ints

    @classmethod
    def within(cls, reach_km: float, segments: Segments, track: Ints, order: Ints) -> "_Neighbours":
        """The segments of the same track whose nearer end lies within the reach."""
        # All tracks are laid end to end, further apart than the reach.
        spacing_km = segments.to_km.max() - segments.from_km.min() + 2 * reach_km
        from_km = segments.from_km + track * spacing_km
        to_km = segments.to_km + track * spacing_km
        first = np.searchsorted(np.maximum.accumulate(to_km[order]), from_km - reach_km, side="right")
        after = np.searchsorted(from_km[order], to_km + reach_km, side="left")
        return cls(order, first, after)

    def sums(self, counts: Floats) -> Floats:
        """The neighbours' counts of all types, without the segment's own."""
        own = counts.sum(axis=1)
        running = np.append(0, np.cumsum(own[self.order]))
        return np.asarray(np.maximum(running[self.after] - running[self.first] - own, 0)[:, None])


def _rest_of_line(line: Ints, counts: Floats) -> Floats:
    own = counts.sum(axis=1)
    return np.asarray(np.maximum(np.bincount(line, own)[line] - own, 0)[:, None])


def _other_types(counts: Floats) -> Floats:
    return np.asarray(np.maximum(counts.sum(axis=1, keepdims=True) - counts, 0))


def _itself(counts: Floats) -> Floats:
    return counts
