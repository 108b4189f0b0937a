"""Annealing: widen all the variables until failure is common, and narrow them again while the particles stay failed.

Let P(σ) be the failure probability when the n variables u have the standard deviation σ, so that pf = P(1). At a wide
σ, it is counted directly. From particles in the failure region at σ, it follows at a narrower σ′:

    P(σ′) = P(σ) × mean(w),    w = (σ / σ′)ⁿ exp(−½ |u|² (1/σ′² − 1/σ²)).

The particles are then resampled by their weights w and moved, so that they stand for σ′. This is a sequential Monte
Carlo sampler. The units of g do not matter to it.

References
----------
Del Moral, P., Doucet, A. and Jasra, A. (2006). Sequential Monte Carlo samplers. *Journal of the Royal Statistical
Society B* 68, 411–436.
"""

import math
from collections.abc import Callable

import numpy as np

from railrel._core import runs
from railrel._core.types import Bools, Floats, Ints
from railrel.reliability._markov_chains.chains import KEPT_POINTS, ChainRun, crank_nicolson_move, tuned_step
from railrel.reliability._problem.limit_state import LimitState, dot, failed_or_undefined, quietly

_STARTING_SPREADS = (1.5, 2.0, 3.0, 4.5)
"""Tried in turn. A wider start meets more failures, and has a longer way back."""

_DRAWS_PER_PARTICLE = 4

_LOG_WEIGHT_SCATTER = 0.5
"""What one step in σ aims for. More scatter takes fewer steps, and leaves fewer distinct particles."""

_LONGEST_LOG_STEP = 0.15
_MOVES = ("radius", "some", "all")
_FIRST_STEP = 0.4
_STREAM = 4


@quietly
def annealing_run(limit_state: LimitState, seed: int, particles: int, index: int) -> ChainRun:
    """Run number ``index`` of a seed's independent runs."""
    return anneal(limit_state, failed_or_undefined, runs.generator(seed, _STREAM, index), particles, final_spread=1.0)


def anneal(
    limit_state: LimitState,
    in_region: Callable[[Floats], Bools],
    rng: np.random.Generator,
    particles: int,
    final_spread: float,
) -> ChainRun:
    """Anneal within the region where ``in_region(G)`` holds.

    With a ``final_spread`` below 1, the particles gather at the region's nearest points to the origin.
    """
    n = limit_state.dimension
    draws = _DRAWS_PER_PARTICLE * particles
    samples = 0
    u = np.empty((n, 0))
    spread = 1.0
    for wider in _STARTING_SPREADS:
        drawn = wider * rng.standard_normal((n, draws))
        inside = in_region(limit_state.value(drawn))
        samples += draws
        if inside.sum() > u.shape[1]:
            u = drawn[:, inside]
            spread = wider
        if 2 * u.shape[1] >= particles:
            break
    if not u.size:
        return ChainRun(samples=samples, failures=0, pf=0.0, undefined=0.0, points=u)

    probability = u.shape[1] / draws
    steps = dict.fromkeys(_MOVES, _FIRST_STEP)
    moves = _MOVES * min(3, 1 + n // 6)  # More variables mix more slowly.
    while spread > final_spread:
        squared_radii = dot(u, u)
        narrower = max(final_spread, _next_spread(spread, squared_radii, n))
        log_weights = n * math.log(spread / narrower) - squared_radii / 2 * (narrower**-2 - spread**-2)
        scaled_weights = np.exp(log_weights - log_weights.max())
        probability *= float(np.exp(log_weights.max()) * scaled_weights.mean())

        u = u.take(_resample(scaled_weights, particles, rng), axis=1)
        spread = narrower
        for move in moves:
            candidate = _candidate(move, u, spread, steps[move], rng)
            accepted = in_region(limit_state.value(candidate))
            u = np.where(accepted, candidate, u)
            steps[move] = tuned_step(steps[move], accepted)
        samples += len(moves) * particles

    return ChainRun(
        samples=samples + particles,
        failures=particles,
        pf=probability,
        undefined=probability * float(np.isnan(limit_state.value(u)).mean()),
        points=u[:, rng.permutation(particles)[:KEPT_POINTS]],
    )


def _next_spread(spread: float, squared_radii: Floats, n: int) -> float:
    """σ′. For a small step, the scatter of ln w is the step in ln σ times the scatter of |u|² / σ²."""
    scatter = max(float(squared_radii.std()) / spread**2, math.sqrt(n))
    return spread * math.exp(-min(_LONGEST_LOG_STEP, _LOG_WEIGHT_SCATTER / scatter))


def _resample(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Systematic resampling, which keeps each run of neighbours at its share."""
    edges = weights.cumsum()
    marks = (rng.random() + np.arange(count)) * edges[-1] / count
    return np.asarray(np.searchsorted(edges[:-1], marks, side="right"))


def _candidate(move: str, u: Floats, spread: float, step: float, rng: np.random.Generator) -> Floats:
    """A reversible move of normal points: a new radius, new values of some variables, or a step in all."""
    if move == "radius":
        n, count = u.shape
        return u * (spread * np.sqrt(rng.chisquare(n, count) / dot(u, u)))
    if move == "all":
        return crank_nicolson_move(u, step, rng, spread)
    candidate = u.copy()
    renewed = rng.integers(u.size, size=math.ceil(step * u.size))
    candidate.put(renewed, spread * rng.standard_normal(len(renewed)))
    return candidate
