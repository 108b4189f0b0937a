"""Two particle methods that hand back their failure points, with which `verify` explores and checks.

Subset simulation follows the values of g, and so neglects a branch whose values are large until it fails. Annealing
looks only at the sign of g, and so neglects a region that stays small as the spread grows. Neither knows
anything of design points. The chains move by preconditioned Crank-Nicolson steps, whose acceptance does not fall
with the number of variables (Papaioannou, Betz, Zwirglmaier and Straub, 2015).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railrel._core import runs
from railrel._core.types import Bools, Floats, Ints
from railrel.reliability._problem import Problem
from railrel.reliability._surface import Surface, dot, quietly

_CHAIN_LENGTH = 10
_MAX_LEVELS = 25
_ACCEPTANCE = 0.44
_KEPT_POINTS = 1000
_SPREADS = (1.5, 2.0, 3.0, 4.5)
_DRAWS_A_PARTICLE = 4
_MOVES = ("radius", "some", "all")


class Split(NamedTuple):
    """One run. ``points`` is a sample of the failure region, and is empty if the run never got there."""

    samples: int
    failures: int
    pf: float
    undefined: float
    points: Floats


@quietly
def split(problem: Problem, seed: int, chains: int, index: int) -> Split:
    """Approach failure in levels of g, each ten times less likely than the last."""
    surface, rng = Surface(problem), runs.generator(seed, 1, index)

    def value(u: Floats) -> Floats:
        g = surface.value(u)
        return np.where(np.isnan(g), -np.inf, np.maximum(g, np.finfo(float).min))  # Only undefined points are -inf.

    size = chains * _CHAIN_LENGTH
    u = rng.standard_normal((surface.dimension, size))
    g, samples, share, step = value(u), size, 1.0, 0.6
    for _ in range(_MAX_LEVELS):
        level = np.partition(g, chains)[chains]
        below = np.flatnonzero(g < level)
        if level <= 0 or not len(below):
            break
        share *= len(below) / size
        picked = np.resize(rng.permutation(below), chains)
        here, g_here = u[:, picked], g[picked]
        for link in range(_CHAIN_LENGTH):
            trial = math.sqrt(1 - step**2) * here + step * rng.standard_normal(here.shape)
            g_trial = value(trial)
            accepted = g_trial < level
            here, g_here = np.where(accepted, trial, here), np.where(accepted, g_trial, g_here)
            u[:, link * chains : (link + 1) * chains], g[link * chains : (link + 1) * chains] = here, g_here
            step = min(1.0, step * math.exp((accepted.mean() - _ACCEPTANCE) / math.sqrt(link + 1)))
        samples += size
    failed = np.flatnonzero(g <= 0)
    points = u[:, rng.permutation(failed)[:_KEPT_POINTS]]
    return Split(samples, len(failed), share * len(failed) / size, share * float(np.mean(g == -np.inf)), points)


def _resample(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Systematic resampling, which keeps each run of neighbours at its share."""
    edges = weights.cumsum()
    marks = (rng.random() + np.arange(count)) * edges[-1] / count
    return np.asarray(np.searchsorted(edges[:-1], marks, side="right"))


def _proposal(move: str, u: Floats, spread: float, step: float, rng: np.random.Generator) -> Floats:
    """A reversible move of normal points: a new radius, new values of some variables, or a step in all."""
    if move == "radius":
        return u * (spread * np.sqrt(rng.chisquare(len(u), u.shape[1]) / dot(u, u)))
    if move == "all":
        return math.sqrt(1 - step**2) * u + step * spread * rng.standard_normal(u.shape)
    trial, renewed = u.copy(), rng.integers(u.size, size=math.ceil(step * u.size))
    trial.put(renewed, spread * rng.standard_normal(len(renewed)))
    return trial


@quietly
def anneal(problem: Problem, seed: int, particles: int, index: int) -> Split:
    """Widen all the variables until failure is common, and narrow them again while the particles stay failed.

    It is a sequential Monte Carlo sampler (Del Moral, Doucet and Jasra, 2006), and the units of g do not matter to it.
    """
    return annealed(Surface(problem), lambda g: ~(g > 0), runs.generator(seed, 4, index), particles, 1.0)


def annealed(
    surface: Surface, fails: Callable[[Floats], Bools], rng: np.random.Generator, particles: int, until: float
) -> Split:
    """One run of `anneal`, down to the spread ``until``. Below 1, the particles gather at the nearest failures."""
    n, size, samples = surface.dimension, _DRAWS_A_PARTICLE * particles, 0
    u, spread = np.empty((n, 0)), 1.0
    for wider in _SPREADS:
        drawn = wider * rng.standard_normal((n, size))
        failed = fails(surface.value(drawn))
        samples += size
        if failed.sum() > u.shape[1]:
            u, spread = drawn[:, failed], wider
        if 2 * u.shape[1] >= particles:
            break
    if not u.size:
        return Split(samples, 0, 0.0, 0.0, u)
    share, steps = u.shape[1] / size, dict.fromkeys(_MOVES, 0.4)
    moves = _MOVES * min(3, 1 + n // 6)  # More variables mix more slowly.
    while spread > until:
        squares = dot(u, u)
        # The step in the logarithm of the spread at which the logarithms of the weights scatter by about a half.
        narrower = max(until, spread * math.exp(-min(0.15, 0.5 / max(float(squares.std()) / spread**2, math.sqrt(n)))))
        logs = n * math.log(spread / narrower) - squares / 2 * (narrower**-2 - spread**-2)
        weights = np.exp(logs - logs.max())
        share *= float(np.exp(logs.max()) * weights.mean())
        u, spread = u.take(_resample(weights, particles, rng), axis=1), narrower
        for move in moves:
            trial = _proposal(move, u, spread, steps[move], rng)
            accepted = fails(surface.value(trial))
            u = np.where(accepted, trial, u)
            steps[move] = min(1.0, steps[move] * math.exp(accepted.mean() - _ACCEPTANCE))
        samples += len(moves) * particles
    undefined = share * float(np.isnan(surface.value(u)).mean())
    return Split(samples + particles, particles, share, undefined, u[:, rng.permutation(particles)[:_KEPT_POINTS]])
