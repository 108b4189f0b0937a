"""Subset simulation that hands back its failure points, with which `verify` explores and checks.

It knows nothing of design points. The chains move by preconditioned Crank-Nicolson steps, whose acceptance does
not fall with the number of variables (Papaioannou, Betz, Zwirglmaier and Straub, 2015).
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core import runs
from railrel._core.types import Floats
from railrel.reliability._problem import Problem
from railrel.reliability._surface import Surface, quietly

_CHAIN_LENGTH = 10
_MAX_LEVELS = 25
_ACCEPTANCE = 0.44
_KEPT_POINTS = 1000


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
