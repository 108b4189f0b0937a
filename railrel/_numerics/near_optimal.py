"""The near-optimal range: how far a decision can move before it costs noticeably more than the best."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.minima import Samples
from railrel._numerics.roots import multisect

T = TypeVar("T", float, Floats)

MARGIN = 0.01
"""A decision is near-optimal if it costs at most this share more than the best."""

_GAP_SECTIONS = 32
"""The parts into which `sawtooth_stretches` cuts the gap at each end. More find narrower dips, and cost time."""

_GAP_REFINEMENTS = 3
"""How often it does so. These place each end to 3e-5 of the gap between the samples that it was given."""

_JUMP_WIDTH = 1e-8
"""A gap narrower than this share of the decision holds a jump, whose place is known well enough."""


class Range(NamedTuple):
    """The least and the greatest near-optimal decision of each problem."""

    first: Floats
    last: Floats

    def as_floats(self) -> tuple[float, float]:
        """The range of a single problem, as results give it."""
        return float(self.first), float(self.last)


def cost_ceiling(least: T, total: T | None = None) -> T:
    """The highest cost that is near-optimal.

    The margin is a share of ``least``, or of ``total`` where the costs being compared are only a part of that.
    """
    return least + MARGIN * abs(least if total is None else total)


def near_optimal_range(decisions: Floats, costs: Floats, ceiling: float | Floats | None = None) -> Range:
    """The unbroken run of near-optimal decisions around the cheapest of those tried.

    A cost with teeth may be near-optimal elsewhere too: `near_optimal_stretches` lists every run.

    Parameters
    ----------
    decisions
        Increasing, of shape (decisions,).
    costs
        Of shape (decisions, *problems). A decision that is not allowed costs infinity.
    ceiling
        The highest near-optimal cost of each problem; by default the `cost_ceiling` of its least cost.
    """
    if ceiling is None:
        ceiling = cost_ceiling(costs.min(axis=0))
    index = np.arange(len(decisions)).reshape(-1, *[1] * (costs.ndim - 1))
    best = costs.argmin(axis=0)
    too_dear = ~(costs <= ceiling)
    last_too_dear_below = np.where(too_dear & (index < best), index, -1).max(axis=0)
    first_too_dear_above = np.where(too_dear & (index > best), index, len(decisions)).min(axis=0)
    return Range(decisions[last_too_dear_below + 1], decisions[first_too_dear_above - 1])


def near_optimal_stretches(decisions: Floats, costs: Floats, ceiling: float) -> list[tuple[float, float]]:
    """The first and the last decision of every unbroken run of near-optimal ones, for one problem."""
    near = np.concatenate([[False], costs <= ceiling, [False]])
    starts = np.flatnonzero(near[1:] & ~near[:-1])
    ends = np.flatnonzero(near[:-1] & ~near[1:]) - 1
    return list(zip(decisions[starts].tolist(), decisions[ends].tolist(), strict=True))


def widened_range(
    cost: Callable[[Floats], Floats],
    known: tuple[float, float],
    limits: tuple[float, float],
    ceiling: float,
    *,
    sections: int,
    rounds: int,
) -> tuple[float, float]:
    """Move the two ends of a range outward, for a continuous decision, until the cost first passes the ceiling.

    Parameters
    ----------
    cost
        From decisions of shape (sections, 2) to costs of that shape.
    known
        A lower and an upper decision that are near-optimal. Both may be the best one.
    limits
        How far down and up to look.
    ceiling
        The highest near-optimal cost.
    sections, rounds
        The ends are found to sections ** -rounds of the distance to their limits.
    """
    ends = multisect(
        lambda trials: cost(trials) <= ceiling, np.array(known), np.array(limits), sections=sections, rounds=rounds
    )
    first, last = ends.inside
    return float(first), float(last)


def sawtooth_stretches(
    cost: Callable[[Floats], Floats], samples: Samples, ceiling: float, *, allowed_near: Callable[[Floats], Floats]
) -> list[tuple[float, float]]:
    """Every stretch of near-optimal decisions, where the cost jumps or only some decisions are allowed.

    Wherever the cost crosses the ceiling between two neighbouring samples, that gap is sampled more densely.

    Parameters
    ----------
    cost, allowed_near
        As for `sawtooth_minimum`.
    samples
        The decisions tried so far, with both sides of every jump among them. The last may be infinite.
    ceiling
        The highest near-optimal cost.

    Returns
    -------
    The first and the last decision of each stretch, in increasing order.
    """
    sections = np.arange(1, _GAP_SECTIONS) / _GAP_SECTIONS
    for _ in range(_GAP_REFINEMENTS):
        near = samples.values <= ceiling
        crossings = np.flatnonzero(near[1:] != near[:-1])
        low = samples.x[crossings]
        width = samples.x[crossings + 1] - low
        is_open = np.isfinite(width) & (width > _JUMP_WIDTH * np.abs(low))
        if not is_open.any():
            break
        trials = low[is_open, None] + width[is_open, None] * sections
        samples = samples.including(cost, allowed_near(trials.ravel()))
    return near_optimal_stretches(samples.x, samples.values, ceiling)
