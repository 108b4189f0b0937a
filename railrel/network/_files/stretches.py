"""Which segments cover each place, where they may leave gaps and overlap.

The ends of all stretches cut the axis of `locations` into pieces, each of which the same stretches cover throughout.
One sorted search then finds a defect's piece, and so its candidates.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.errors import InputError
from railrel.network._files.history import NO_SEGMENT
from railrel.network._files.locations import on_one_axis, runs

_MAX_PAIRS = 20_000_000
"""Of a piece and a stretch that covers it. A million segments of four-track line, cut by rail, stay well below."""


class Stretches(NamedTuple):
    """Lengths of track, or of one rail, that each belong to one segment. Every array has the shape (stretches,)."""

    segment: Ints
    rail: Ints
    """0 for the left and 1 for the right; 0 throughout where no segment is of one rail."""
    from_mm: Ints
    to_mm: Ints

    def take(self, which: Bools | Ints) -> Stretches:
        """Some of the stretches."""
        return Stretches._make(column[which] for column in self)


class Cover(NamedTuple):
    """Every pair of a piece and a stretch that covers it, in the order of the pieces."""

    edges: Ints
    """Piece i runs from ``edges[i]`` up to, but not including, ``edges[i + 1]``."""
    piece: Ints
    stretch: Ints


def cover_of(stretches: Stretches, group: Ints) -> Cover:
    """The cover of stretches, of which those with the same ``group`` lie along one track or line."""
    starts = on_one_axis(group, stretches.from_mm)
    ends = on_one_axis(group, stretches.to_mm)
    edges, edge_index = np.unique(np.concatenate([starts, ends]), return_inverse=True)
    first_piece, end_piece = np.split(edge_index, 2)
    pieces = end_piece - first_piece
    if pieces.sum() > _MAX_PAIRS:
        raise InputError("the segments overlap thousands deep; check the columns line, track, from_km and to_km")
    piece = runs(first_piece, pieces)
    stretch = np.repeat(np.arange(len(group)), pieces)
    in_order = np.argsort(piece, kind="stable")
    return Cover(edges, piece[in_order], stretch[in_order])


def without_overlaps(stretches: Stretches, group: Ints, rank: Ints, may_overlap: Bools) -> tuple[Stretches, Bools]:
    """What remains if each place goes to the stretch of the highest rank there; and which stretches overlapped.

    Ranks differ within a group. The stretches that ``may_overlap`` remain whole.
    """
    edges, piece, stretch = cover_of(stretches, group)
    highest = np.zeros(len(edges), dtype=np.int64)
    np.maximum.at(highest, piece, rank[stretch])
    overlapped = np.zeros(len(group), dtype=bool)
    overlapped[stretch[np.bincount(piece)[piece] > 1]] = True

    remains = may_overlap[stretch] | (rank[stretch] == highest[piece])
    piece = piece[remains]
    stretch = stretch[remains]
    origin = on_one_axis(group[stretch], np.zeros_like(stretch))
    remaining = stretches.take(stretch)._replace(from_mm=edges[piece] - origin, to_mm=edges[piece + 1] - origin)
    return remaining, overlapped


def segments_at(stretches: Stretches, group: Ints, weight: Floats, points: Ints, draw: Floats) -> tuple[Ints, Bools]:
    """The segment at each point of the axis, or `NO_SEGMENT`; and whether it is one of several there.

    A point on a boundary belongs to the stretch that starts there; or, if none does, to the one that ends there.
    Among several, the point's ``draw`` from 0 to 1 chooses with chances in proportion to each stretch's ``weight``.
    """
    edges, piece, stretch = cover_of(stretches, group)
    depth = np.bincount(piece, minlength=len(edges))  # The last is 0, and also serves for points before the first edge.
    at = np.searchsorted(edges, points, side="right") - 1
    at -= (depth[at] == 0) & (edges[at] == points)
    is_covered = depth[at] > 0

    end = np.cumsum(depth)[at[is_covered]]
    first = end - depth[at[is_covered]]
    weight_before = np.concatenate([[0.0], np.cumsum(weight[stretch])])
    target = weight_before[first] + draw[is_covered] * (weight_before[end] - weight_before[first])
    chosen = np.clip(np.searchsorted(weight_before, target, side="right") - 1, first, end - 1)

    candidates = stretches.segment[stretch]
    changes_before = np.concatenate([[0], np.cumsum(np.diff(candidates) != 0)])
    segment = np.full(len(points), NO_SEGMENT)
    segment[is_covered] = candidates[chosen]
    is_one_of_several = np.zeros(len(points), dtype=bool)
    is_one_of_several[is_covered] = changes_before[end - 1] > changes_before[first]
    return segment, is_one_of_several
