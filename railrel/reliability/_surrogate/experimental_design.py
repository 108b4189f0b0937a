"""The points at which the limit state is evaluated. They are of three kinds.

- The *first points* are a Latin hypercube, wide enough to reach the tails.
- *Refining points* lie where the surrogate may have the sign of G wrong, and where that matters to the probability.
- *Probes* lie where the surrogate sees no failure and no point is near. They test it for a failure region of which
  its values give no sign, such as a second mode of failure on another scale.

All arrays of points have the shape (n, points), in standard normal space.
"""

import math

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.reliability._problem.limit_state import USUAL_REACH, length
from railrel.reliability._surrogate.gaussian_process import GaussianProcess
from railrel.reliability._surrogate.population import Population

_FIRST_SPREAD = 2.2  # Standard deviations.

_DRAWN_PER_REFINING_POINT = 4
"""More spread a batch further apart, and draw it away from where the probability is."""

_PROBE_CANDIDATES = 400

_PROBE_MARGIN = 1.2
"""Probes reach this far beyond β. A plane that is farther still adds 2 % or less to the probability."""

_PROBE_SPREAD = 0.55
"""In many variables, a probe's coordinates have this spread over β. One in 30 then crosses any plane at β."""


def first_points(dimension: int, count: int, rng: np.random.Generator) -> Floats:
    """A Latin hypercube of a wide normal distribution, at the middles of its cells."""
    levels = _FIRST_SPREAD * special.ndtri((np.arange(count) + 0.5) / count)
    return rng.permuted(np.tile(levels, (dimension, 1)), axis=1)


def refining_points(surrogate: GaussianProcess, population: Population, count: int, rng: np.random.Generator) -> Floats:
    """Up to ``count`` samples, drawn in proportion to the probability that each may misclassify.

    More are drawn than are needed. Of those, the one with the largest variance is taken, the others' variances are
    reduced as if it had been evaluated, and so on. So a batch does not ask the same question twice.
    """
    stakes = np.where(np.abs(population.u).max(axis=0) <= USUAL_REACH, population.misclassified(), 0.0)
    if not count or not stakes.any():
        return population.u[:, :0]
    shares = stakes / stakes.sum()
    size = min(_DRAWN_PER_REFINING_POINT * count, int(np.count_nonzero(shares)))
    drawn = population.u[:, rng.choice(len(shares), size, replace=False, p=shares)]

    covariance = surrogate.covariance(drawn)
    taken = []
    for _ in range(min(count, size)):
        best = int(covariance.diagonal().argmax())
        taken.append(best)
        covariance = covariance - np.outer(covariance[best], covariance[best]) / covariance[best, best]
    return drawn[:, taken]


def probes(surrogate: GaussianProcess, known: Floats, beta: float, count: int, rng: np.random.Generator) -> Floats:
    """``count`` points within reach of the index ``beta``, each as far as can be from the ``known`` ones."""
    n = len(known)
    if not count:
        return known[:, :0]
    reach = min(beta + _PROBE_MARGIN, USUAL_REACH)
    radius = max(reach, _PROBE_SPREAD * beta * math.sqrt(n))
    directions = rng.standard_normal((n, _PROBE_CANDIDATES))
    in_ball = directions / length(directions) * radius * rng.random(_PROBE_CANDIDATES) ** (1 / n)
    points = np.clip(in_ball, -reach, reach)

    # Points at which failure is expected come last.
    preference = np.where(surrogate.predict(points).mean > 0, 1.0, 1e-3)
    gaps = distances(points, known).min(axis=1)
    taken = []
    for _ in range(count):
        best = int((preference * gaps).argmax())
        taken.append(best)
        gaps = np.minimum(gaps, length(points - points[:, [best]]))
    return points[:, taken]


def distances(points: Floats, others: Floats) -> Floats:
    """From each of the ``points`` to each of the ``others``, in the shape (points, others)."""
    from scipy.spatial.distance import cdist

    return np.asarray(cdist(points.T, others.T))
