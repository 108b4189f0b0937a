"""Probabilities of correlated standard normal variables, accurate in relative terms however small they are.

Z has m variables with a correlation matrix of shape (m, m), which may be singular. The limits b have the shape (m,).
SciPy's multinormal integral aims at an absolute error, which may be larger than a failure probability.

References
----------
Genz, A. (1992). Numerical computation of multivariate normal probabilities. *Journal of Computational and Graphical
Statistics* 1, 141–149.

Genz, A. and Bretz, F. (2009). *Computation of Multivariate Normal and t Probabilities*. Springer.
"""

import math

import numpy as np
from scipy import special

from railrel._core.types import Floats

# More points lower the error, and more runs give a steadier estimate of it. The time grows with their product.
_RUNS = 8
_POINTS = 1024

_PAIR_NODES = 96  # Enough for the sharp integrand of a correlation near 1.
_DETERMINED = 1e-10  # A variable with less conditional variance than this follows from the ones before it.
_ZERO_COEFFICIENT = 1e-9
_NEGLIGIBLE_SHARE = 1e-9
_LARGEST_NORMAL = 38  # Φ(−38) all but underflows.


def both_below(limits: Floats, correlation: Floats) -> Floats:
    """P(Zᵢ < bᵢ and Zⱼ < bⱼ) for every pair, in the shape (m, m), by Sheppard's formula.

    For the limits a and b and the correlation ρ, it is

        Φ(a) Φ(b) + (1 / 2π) ∫ exp(−(a − b sin θ)² / (2 cos² θ) − b² / 2) dθ,    θ from 0 to arcsin ρ.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_PAIR_NODES)
    a = limits[:, None, None]
    b = limits[None, :, None]
    upper_angle = np.arcsin(np.clip(correlation, -1, 1))
    theta = upper_angle[:, :, None] * (nodes + 1) / 2
    integrand = np.exp(-((a - b * np.sin(theta)) ** 2) / (2 * np.cos(theta) ** 2) - b * b / 2)
    single = special.ndtr(limits)
    # The nodes span a width of 2, so 1 / 2π becomes the angle over 4π.
    pairs = np.outer(single, single) + upper_angle / (4 * math.pi) * (integrand @ weights)
    return np.asarray(np.clip(pairs, 0, np.minimum.outer(single, single)))


def uniform_points(dimension: int) -> Floats:
    """Independently scrambled Sobol' points, the same on every call, of shape (dimension, runs, points)."""
    from scipy.stats import qmc

    return np.array([qmc.Sobol(dimension, seed=run).random(_POINTS) for run in range(_RUNS)]).transpose(2, 0, 1)


def all_below(limits: Floats, correlation: Floats, uniform: Floats) -> Floats:
    """P(Z < b), once for each run of ``uniform``, by Genz's separation of variables.

    Write Z = C y, with independent standard normal y and a triangular C. Given y₁ … yₖ₋₁, the limits leave yₖ an
    interval. The probability is the mean of the product of those intervals' probabilities, when each yₖ is drawn from
    within its own.
    """
    factor = _ordered_factor(limits, correlation)
    directions = factor.shape[1]
    last_direction = np.where(np.abs(factor) > _ZERO_COEFFICIENT, np.arange(directions), 0).max(axis=1)
    y = np.zeros((directions, _RUNS * _POINTS))
    probability = np.ones(_RUNS * _POINTS)
    for k in range(directions):
        # Every limit whose last direction is this one bounds it, from above or from below.
        rows = last_direction == k
        slopes = factor[rows, k]
        bounds = (limits[rows, None] - factor[rows, :k] @ y[:k]) / slopes[:, None]
        below_interval = special.ndtr(bounds[slopes < 0].max(axis=0, initial=-np.inf))
        up_to_its_end = special.ndtr(bounds[slopes > 0].min(axis=0, initial=np.inf))
        within = np.maximum(up_to_its_end - below_interval, 0.0)
        probability *= within
        y[k] = np.clip(special.ndtri(below_interval + within * uniform[k].ravel()), -_LARGEST_NORMAL, _LARGEST_NORMAL)
    return np.asarray(probability.reshape(_RUNS, _POINTS).mean(axis=1))


def any_below(limits: Floats, correlation: Floats, uniform: Floats) -> Floats:
    """P(some Zᵢ < bᵢ), once for each run of ``uniform``.

    It is the sum over i of P(Zᵢ < bᵢ, and Zⱼ > bⱼ for all j before i), likeliest first. Unlike 1 − P(Z > b), that
    loses no digits.
    """
    order = np.argsort(-limits)
    total = np.zeros(_RUNS)
    for earlier, i in enumerate(order):
        most_still_to_come = special.ndtr(limits[i]) * (len(order) - earlier)
        if most_still_to_come < _NEGLIGIBLE_SHARE * total.mean():
            break
        used = order[: earlier + 1]
        signs = np.append(-np.ones(earlier), 1.0)  # Zⱼ > bⱼ is −Zⱼ < −bⱼ.
        total += all_below(signs * limits[used], correlation[np.ix_(used, used)] * np.outer(signs, signs), uniform)
    return total


def _ordered_factor(limits: Floats, correlation: Floats) -> Floats:
    """C: a Cholesky factor that takes the tightest limit first at each step, which lowers the error (Genz and Bretz).

    It has a column for each independent direction, so fewer columns than rows if the matrix is singular.
    """
    # Both are conditional on the directions taken so far, each at its expected value below its limit.
    covariance = correlation.copy()
    margins = limits.copy()
    columns: list[Floats] = []
    for _ in range(len(limits)):
        variances = np.diag(covariance)
        undetermined = variances > _DETERMINED
        if not undetermined.any():
            break
        standardized = np.where(undetermined, margins / np.sqrt(np.abs(variances)), np.inf)
        tightest = int(standardized.argmin())
        column = np.where(undetermined, covariance[:, tightest], 0.0) / math.sqrt(variances[tightest])
        mean_below = -math.sqrt(2 / math.pi) / special.erfcx(-standardized[tightest] / math.sqrt(2))  # −φ / Φ
        covariance -= np.outer(column, column)
        margins -= column * mean_below
        columns.append(column)
    return np.array(columns).T
