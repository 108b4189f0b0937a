"""The nodes: the tonnages at which the renewal equation lets a rail be laid.

A repair falls at an inspection, but a break can fall anywhere, and the rail that follows it is shared between the two
nearest nodes. Each interval has nodes of its own at both ends, so the tonnage of an inspection occurs twice. A rail
laid at the last node of one interval still meets that inspection, and one laid at the first node of the next does not.
"""

from itertools import pairwise
from typing import Literal, Self

import numpy as np

from railrel._core.types import Floats, Ints

_MAX_CHAIN_NODES = 2000
"""In one interval. The matrix to invert has as many rows, so past this an even grid is taken, and its error with it."""

_ROUNDING = 1e-12
"""Intervals that differ by less than this share of the period are equal."""


class Grid:
    """The nodes of every interval of a schedule. Make one with `lumped`, `even` or `chain`.

    Attributes
    ----------
    kind
        Which of the three made it.
    edges
        Of shape (intervals + 1,): 0, the inspections, and the end of the period.
    nodes
        Of shape (nodes,): the tonnage of each node, interval after interval.
    first_node
        Of shape (intervals + 1,): the index of each interval's first node, and then the number of nodes.
    interval_of
        Of shape (nodes,): the interval to which each node belongs.
    repeats
        Whether all intervals are alike, so that each meets the same future but for where the period ends.
    work
        About how many sizes must be worked out for each crack, to solve the equation on this grid.
    """

    def __init__(self, edges: Floats, by_interval: list[Floats], kind: Literal["lumped", "even", "chain"]) -> None:
        counts = np.array([len(nodes) for nodes in by_interval])
        self.kind = kind
        self.edges = edges
        self.intervals = len(by_interval)
        self.nodes = np.concatenate(by_interval)
        self.first_node: Ints = np.concatenate([[0], np.cumsum(counts)])
        self.interval_of: Ints = np.repeat(np.arange(self.intervals), counts)
        self.repeats = kind != "chain" and np.ptp(counts) == 0 and np.ptp(np.diff(edges)) < _ROUNDING * edges[-1]

        # A rail is followed through each later interval, and its break takes about as long as two more.
        followed = np.ones_like(counts) if kind == "lumped" else counts
        intervals_left = np.arange(self.intervals, 0, -1)
        work = followed * (intervals_left + 2)
        self.work = int(work[0] if self.repeats else work.sum())

    @classmethod
    def lumped(cls, edges: Floats) -> Self:
        """The rail after a break counts as laid at the start of its interval. That will do where breaks are rare."""
        both_ends = np.column_stack([edges[:-1], edges[1:]])
        return cls(edges, list(both_ends), "lumped")

    @classmethod
    def even(cls, edges: Floats, step_mgt: float) -> Self:
        """Evenly spaced nodes, at most a step apart.

        Each interval has an even number of steps, so that every second node makes a grid twice as coarse.
        """
        double_steps = np.ceil(np.diff(edges) / (2 * step_mgt) - 1e-9).clip(min=1).astype(int)
        by_interval = [np.linspace(edges[i], edges[i + 1], 2 * count + 1) for i, count in enumerate(double_steps)]
        return cls(edges, by_interval, "even")

    @classmethod
    def chain(cls, edges: Floats, life_mgt: float) -> Self | None:
        """For a crack whose life is certain: a node wherever a break can fall, so that the grid has no error.

        Those are whole numbers of lives after the start or after an inspection. None stands for too many.
        """
        period = edges[-1]
        lives = np.arange(1, int(period / life_mgt) + 1)
        breaks = (edges[:-1, None] + life_mgt * lives).ravel()
        nodes = np.unique(np.concatenate([edges, breaks[breaks < period]]))
        edge_nodes = np.searchsorted(nodes, edges)
        if np.diff(edge_nodes).max() > _MAX_CHAIN_NODES:
            return None
        return cls(edges, [nodes[first : last + 1] for first, last in pairwise(edge_nodes)], "chain")

    @property
    def at_mgt(self) -> Floats:
        """The schedule."""
        return self.edges[1:-1]

    def starts(self, interval: int) -> Floats:
        """The nodes of an interval from which rails are followed: all, or on a lumped grid the first."""
        first = self.first_node[interval]
        end = first + 1 if self.kind == "lumped" else self.first_node[interval + 1]
        return self.nodes[first:end]
