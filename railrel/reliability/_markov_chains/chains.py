"""What subset simulation and annealing share: the outcome of a run, and the move of a chain.

The move is the preconditioned Crank-Nicolson step, or conditional sampling:

    u′ = √(1 − s²) u + s σ ξ,    ξ standard normal, 0 < s ≤ 1.

It leaves the normal distribution of spread σ as it is. So a move is accepted whenever it stays within the region,
and its rate of acceptance does not fall with the number of variables.

References
----------
Papaioannou, I., Betz, W., Zwirglmaier, K. and Straub, D. (2015). MCMC algorithms for subset simulation.
*Probabilistic Engineering Mechanics* 41, 89–103.
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats

KEPT_POINTS = 1000
"""Of one run. More describe the failure region better, and slow the fitting of a density to them."""

_TARGET_ACCEPTANCE = 0.44  # Papaioannou and others tune the step to this rate.


class ChainRun(NamedTuple):
    """One run of either method."""

    samples: int
    failures: int
    pf: float
    undefined: float
    """The part of ``pf`` at which g is undefined."""
    points: Floats
    """A sample of the failure region, of shape (n, points). It is empty if the run never got there."""


def crank_nicolson_move(u: Floats, step: float, rng: np.random.Generator, spread: float = 1.0) -> Floats:
    """The candidate u′ for each column of ``u``."""
    return math.sqrt(1 - step**2) * u + step * spread * rng.standard_normal(u.shape)


def tuned_step(step: float, accepted: Bools, damping: float = 1.0) -> float:
    """The next s: longer if many moves were accepted, and shorter if few."""
    return min(1.0, step * math.exp((accepted.mean() - _TARGET_ACCEPTANCE) / damping))
