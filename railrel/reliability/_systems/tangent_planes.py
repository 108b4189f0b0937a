"""The first-order probability of a system, with its bounds.

FORM replaces component i by a plane, beyond which Zᵢ = −αᵢ·u is below −βᵢ. The Zᵢ are standard normal, with the
correlations ρᵢⱼ = αᵢ·αⱼ. A series system fails if any Zᵢ < −βᵢ, and a parallel system if all are.

With Pᵢ = Φ(−βᵢ) in falling order, and Pᵢⱼ the probability that both i and j fail, a series system has

    simple bounds       max Pᵢ ≤ pf ≤ Σ Pᵢ
    Ditlevsen's bounds  Σᵢ max(Pᵢ − Σ_{j<i} Pᵢⱼ, 0) ≤ pf ≤ Σᵢ (Pᵢ − max_{j<i} Pᵢⱼ).

A parallel system survives as a series system fails, which gives its lower bounds. Its upper bounds are min Pᵢ and
min Pᵢⱼ. For m components, β has the shape (m,) and ρ the shape (m, m).

References
----------
Ditlevsen, O. (1979). Narrow reliability bounds for structural systems. *Journal of Structural Mechanics* 7, 453–472.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.errors import ConvergenceError
from railrel.reliability._problem.transform import Transform
from railrel.reliability._systems.multinormal import all_below, any_below, both_below, uniform_points

_COMPLEMENT_ROUNDING = 1e-15  # The error of 1 − p, which may be more than a small probability itself.


class Plane(NamedTuple):
    """A component's unit normal α, in the standard normal space that its own ``transform`` gives."""

    transform: Transform
    alpha: Floats


class Bounds(NamedTuple):
    """Bounds on a probability."""

    low: float
    high: float


class SystemProbability(NamedTuple):
    """The multinormal integral, the error of its integration, and the bounds."""

    pf: float
    standard_error: float
    simple_bounds: Bounds
    ditlevsen_bounds: Bounds


def plane_correlation(whole: Transform, planes: Sequence[Plane]) -> Floats:
    """ρ. Components have their own spaces of u, but share the variables z, through which each α is carried over."""
    normals = np.zeros((whole.dimension, len(planes)))
    for column, plane in enumerate(planes):
        rows = [whole.rows[name] for name in plane.transform.names]
        normals[rows, column] = plane.transform.direction_in_z(plane.alpha)
    if whole.cholesky is not None:
        normals = whole.cholesky.T @ normals
    normals /= np.linalg.norm(normals, axis=0)
    return np.asarray(np.clip(normals.T @ normals, -1, 1))


def series_probability(beta: Floats, correlation: Floats) -> SystemProbability:
    """The probability that any component fails."""
    single = special.ndtr(-beta)
    simple = Bounds(float(single.max()), float(min(single.sum(), 1.0)))
    estimates = any_below(-beta, correlation, uniform_points(len(beta)))
    return _averaged(estimates, simple, _ditlevsen_bounds(beta, correlation))


def parallel_probability(beta: Floats, correlation: Floats) -> SystemProbability:
    """The probability that all components fail."""
    simple = Bounds(float(max(1 - special.ndtr(beta).sum(), 0.0)), float(special.ndtr(-beta).min()))
    least_likely_pair = float(both_below(-beta, correlation).min())
    survival = _ditlevsen_bounds(-beta, correlation)
    low = max(1 - survival.high - _COMPLEMENT_ROUNDING, 0.0)
    estimates = all_below(-beta, correlation, uniform_points(len(beta)))
    return _averaged(estimates, simple, Bounds(min(low, least_likely_pair), least_likely_pair))


def corner_distance(beta: Floats, correlation: Floats) -> float:
    """The distance to the nearest point that lies beyond all the planes; infinite if there is none.

    This is Lawson and Hanson's least-distance problem, as in `_form.corners`. The residual r of its non-negative least
    squares has |r|² = 1 / (1 + distance²).
    """
    from scipy.optimize import nnls

    variances, axes = np.linalg.eigh(correlation)
    normals = (axes * np.sqrt(np.maximum(variances, 0))).T  # Any unit vectors with these correlations will do.
    target = np.append(np.zeros(len(beta)), 1.0)
    try:
        _, residual = nnls(np.vstack([normals, beta]), target, maxiter=10_000)
    except RuntimeError:
        raise ConvergenceError("The search for the corner at which all components fail did not converge") from None
    if residual <= 1e-6:
        return math.inf
    return math.sqrt(max(1 / residual**2 - 1, 0.0))


def _ditlevsen_bounds(beta: Floats, correlation: Floats) -> Bounds:
    """For a series system."""
    order = np.argsort(beta)
    single = special.ndtr(-beta[order])
    with_earlier = np.tril(both_below(-beta[order], correlation[np.ix_(order, order)]), -1)  # Pᵢⱼ for j < i.
    low = np.maximum(single - with_earlier.sum(axis=1), 0).sum()
    high = (single - with_earlier.max(axis=1)).sum()
    return Bounds(float(min(low, high, 1.0)), float(min(high, 1.0)))


def _averaged(estimates: Floats, simple: Bounds, ditlevsen: Bounds) -> SystemProbability:
    """The mean of the integral's runs. The bounds may be narrower than its error, so it is kept within them."""
    pf = float(np.clip(estimates.mean(), ditlevsen.low, ditlevsen.high))
    standard_error = float(estimates.std(ddof=1)) / math.sqrt(len(estimates))
    return SystemProbability(pf, standard_error, simple, ditlevsen)
