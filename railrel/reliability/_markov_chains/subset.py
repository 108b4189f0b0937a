"""Subset simulation, in a form that keeps its failure points.

Failure is approached through levels b₁ > b₂ > … > bₘ > 0, each the lowest tenth of the samples before it:

    pf = P(G < b₁) × P(G < b₂ | G < b₁) × … × P(G ≤ 0 | G < bₘ).

Markov chains, started from the samples below one level, give the samples for the next factor.

Each factor is the share that was counted, and is not taken to be a tenth. So the product also holds where many samples
have the same G, as for a limit state that is rounded, capped, or has discrete variables.

References
----------
Au, S.-K. and Beck, J. L. (2001). Estimation of small failure probabilities in high dimensions by subset simulation.
*Probabilistic Engineering Mechanics* 16, 263–277.
"""

import math

import numpy as np

from railrel._core import runs
from railrel._core.types import Floats
from railrel.reliability._markov_chains.chains import KEPT_POINTS, ChainRun, crank_nicolson_move, tuned_step
from railrel.reliability._problem.limit_state import LimitState, quietly

CHAIN_LENGTH = 10
"""One sample in this many starts a chain, so each level is this many times less likely than the last."""

_MAX_LEVELS = 30
"""They reach a probability of 1e-30. A run that needs more reports that it found no failure."""

_FIRST_STEP = 0.6
_STREAM = 1


@quietly
def subset_run(limit_state: LimitState, seed: int, chains: int, index: int) -> ChainRun:
    """Run number ``index`` of a seed's independent runs."""
    rng = runs.generator(seed, _STREAM, index)
    size = chains * CHAIN_LENGTH
    u = rng.standard_normal((limit_state.dimension, size))
    g = _ordered_values(limit_state, u)
    samples = size
    level_probability = 1.0
    step = _FIRST_STEP
    for _ in range(_MAX_LEVELS):
        level = _next_level(g, chains)
        below = np.flatnonzero(g < level)
        if level <= 0 or not len(below):  # Failure is reached, or G is flat and shows no way to it.
            break
        level_probability *= len(below) / size

        starts = np.resize(rng.permutation(below), chains)
        current = u[:, starts]
        current_g = g[starts]
        for link in range(CHAIN_LENGTH):
            candidate = crank_nicolson_move(current, step, rng)
            candidate_g = _ordered_values(limit_state, candidate)
            accepted = candidate_g < level
            current = np.where(accepted, candidate, current)
            current_g = np.where(accepted, candidate_g, current_g)
            columns = slice(link * chains, (link + 1) * chains)
            u[:, columns] = current
            g[columns] = current_g
            step = tuned_step(step, accepted, damping=math.sqrt(link + 1))
        samples += size

    # The product holds at whichever level the loop ended.
    failed = np.flatnonzero(g <= 0)
    return ChainRun(
        samples=samples,
        failures=len(failed),
        pf=level_probability * len(failed) / size,
        undefined=level_probability * float(np.mean(g == -np.inf)),
        points=u[:, rng.permutation(failed)[:KEPT_POINTS]],
    )


def _next_level(g: Floats, chains: int) -> float:
    """The value below which a tenth of the samples lie, or as near to a tenth as tied values allow."""
    level = float(np.partition(g, chains)[chains])
    without_ties = np.count_nonzero(g < level)
    with_ties = np.count_nonzero(g <= level)
    ties_bring_it_nearer = without_ties * with_ties < chains**2  # By ratio.
    if level > 0 and with_ties < len(g) and ties_bring_it_nearer:
        return math.nextafter(level, math.inf)
    return level


def _ordered_values(limit_state: LimitState, u: Floats) -> Floats:
    """G, with -∞ at the undefined points and only there, so that they lie below every level and can be counted."""
    g = limit_state.value(u)
    return np.where(np.isnan(g), -np.inf, np.maximum(g, np.finfo(float).min))
