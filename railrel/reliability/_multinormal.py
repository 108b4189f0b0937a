"""Probabilities of correlated standard normal variables, accurate in relative terms however small they are."""

import math

import numpy as np
from scipy import special

from railrel._core.types import Floats

_RUNS = 8
_POINTS = 1024
_DETERMINED = 1e-10  # A variable with less conditional variance than this follows from the ones before it.


def both_below(limits: Floats, correlation: Floats) -> Floats:
    """P(Zᵢ < limitᵢ and Zⱼ < limitⱼ) for every pair, by Sheppard's integral over the arcsine of the correlation."""
    nodes, weights = np.polynomial.legendre.leggauss(96)
    a, b, single = limits[:, None, None], limits[None, :, None], special.ndtr(limits)
    top = np.arcsin(np.clip(correlation, -1, 1))
    angle = top[:, :, None] * (nodes + 1) / 2
    integrand = np.exp(-((a - b * np.sin(angle)) ** 2) / (2 * np.cos(angle) ** 2) - b * b / 2)
    pairs = np.outer(single, single) + top / (4 * math.pi) * (integrand @ weights)
    return np.asarray(np.clip(pairs, 0, np.minimum.outer(single, single)))


def _ordered_factor(limits: Floats, correlation: Floats) -> Floats:
    """A Cholesky factor, with the tightest limit first at each step (Genz and Bretz, 2009).

    The factor has a column for each independent direction, so fewer columns than rows if the matrix is singular.
    """
    left = correlation.copy()
    columns: list[Floats] = []
    shifted = limits.copy()
    while (free := np.diag(left) > _DETERMINED).any():
        scaled = np.where(free, shifted / np.sqrt(np.abs(np.diag(left))), np.inf)
        i = int(scaled.argmin())
        columns.append(np.where(free, left[:, i], 0.0) / math.sqrt(left[i, i]))
        left -= np.outer(columns[-1], columns[-1])
        mean_below = -math.sqrt(2 / math.pi) / special.erfcx(-scaled[i] / math.sqrt(2))
        shifted -= columns[-1] * mean_below
    return np.array(columns).T


def uniform_points(dimension: int) -> Floats:
    """Independently scrambled Sobol' points, the same on every run, of shape (dimension, runs, points)."""
    from scipy.stats import qmc

    return np.array([qmc.Sobol(dimension, seed=run).random(_POINTS) for run in range(_RUNS)]).transpose(2, 0, 1)


def all_below(limits: Floats, correlation: Floats, uniform: Floats) -> Floats:
    """P(Z < limits), once for each run of ``uniform``, by Genz's (1992) separation of variables."""
    factor = _ordered_factor(limits, correlation)
    last = factor.shape[1] - 1 - (np.abs(factor[:, ::-1]) > 1e-9).argmax(axis=1)
    y = np.zeros((factor.shape[1], uniform[0].size))
    probability = np.ones(y.shape[1])
    for k in range(len(y)):
        # Every limit whose last direction is this one bounds it, from above or from below.
        slopes = factor[last == k, k]
        bounds = (limits[last == k, None] - factor[last == k, :k] @ y[:k]) / slopes[:, None]
        low = special.ndtr(bounds[slopes < 0].max(axis=0, initial=-np.inf))
        width = np.maximum(special.ndtr(bounds[slopes > 0].min(axis=0, initial=np.inf)) - low, 0.0)
        probability *= width
        y[k] = np.clip(special.ndtri(low + width * uniform[k].ravel()), -38, 38)
    return np.asarray(probability.reshape(_RUNS, -1).mean(axis=1))


def any_below(limits: Floats, correlation: Floats, uniform: Floats) -> Floats:
    """P(some Zᵢ < limitᵢ), as the sum of the probabilities that each is the first, so that nothing cancels."""
    order = np.argsort(-limits)
    total = np.zeros(_RUNS)
    for count, i in enumerate(order, start=1):
        if special.ndtr(limits[i]) * (len(order) - count + 1) < 1e-9 * total.mean():
            break
        used, signs = order[:count], np.append(-np.ones(count - 1), 1.0)
        total += all_below(signs * limits[used], correlation[np.ix_(used, used)] * np.outer(signs, signs), uniform)
    return total
