"""The paraboloid that fits the limit state at a design point, and the probability beyond it.

The principal curvatures κ₁ … κₙ₋₁ are the eigenvalues of Tᵀ H T / |∇G|, where H is the Hessian of G and the columns of
T span the tangent plane. For β ≥ 0, write

    C(s) = Πᵢ (1 + s κᵢ)^(−1/2),    ψ = φ(β) / Φ(−β).

The probability beyond the paraboloid is then about

    Breitung                     Φ(−β) C(β)
    Hohenbichler and Rackwitz    Φ(−β) C(ψ)
    Tvedt                        A₁ + A₂ + A₃, where

        A₁ = Φ(−β) C(β)
        A₂ = (β Φ(−β) − φ(β)) (C(β) − C(β + 1))
        A₃ = (β + 1) (β Φ(−β) − φ(β)) (C(β) − Re C(β + i)).

The references are with the public `sorm`.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.errors import ConvergenceError
from railrel.reliability._form.hlrf import Point
from railrel.reliability._problem.limit_state import LimitState

_SHORTEST_STEP = 5e-4
"""For differences of the gradient. A shorter step shows its rounding errors; a longer one, the higher derivatives."""

_SHORTEST_VALUE_STEP = 4e-3
"""The same for second differences of G, which a costly function gets: they take n(n − 1) calls and not about 4n²."""

_CURVATURE_TOLERANCE = 0.02
"""Curvatures from one step and from twice that step agree this well on a smooth surface. On a corner they halve."""

_SMALLEST_FACTOR = 1e-3
"""Below this, a factor 1 + sκ cannot be told from zero."""


class SecondOrder(NamedTuple):
    """The probability beyond the paraboloid by each formula; NaN where one of its factors is not positive."""

    breitung: float
    hohenbichler: float
    tvedt: float


def second_order_probabilities(beta: float, kappa: Floats) -> SecondOrder:
    """The three formulas, for β ≥ 0."""
    first_order = float(special.ndtr(-beta))
    psi = math.sqrt(2 / math.pi) / float(special.erfcx(beta / math.sqrt(2)))  # In this form it never underflows.
    at_beta = _correction(beta, kappa)
    # A₂ and A₃, each without their common factor β Φ(−β) − φ(β) = Φ(−β) (β − ψ).
    second_term = at_beta - _correction(beta + 1, kappa)
    third_term = (beta + 1) * (at_beta - _correction(beta + 1j, kappa))
    return SecondOrder(
        breitung=first_order * at_beta,
        hohenbichler=first_order * _correction(psi, kappa),
        tvedt=first_order * (at_beta + (beta - psi) * (second_term + third_term)),
    )


def _correction(s: complex, kappa: Floats) -> float:
    """The real part of C(s)."""
    factors = 1 + s * kappa
    if np.any(np.real(factors) < _SMALLEST_FACTOR):
        return math.nan
    return float(np.real(np.exp(-np.log(factors).sum() / 2)))


def principal_curvatures(limit_state: LimitState, point: Point) -> Floats:
    """κ, in increasing order, positive where it makes the failure region smaller."""
    if limit_state.dimension == 1:
        return np.empty(0)
    step = max(_SHORTEST_STEP, 10 * limit_state.difference_step)
    if _uses_values(limit_state):
        # The error of a second difference is about 4ν / h² + h² / 12 for the noise ν.
        step = max(_SHORTEST_VALUE_STEP, 10 * limit_state.shortest_step, limit_state.step or 0)
        step = max(step, 3 * limit_state.noise**0.25)
    fine = _curvatures_over(limit_state, point, step)
    coarse = _curvatures_over(limit_state, point, 2 * step)
    scale = np.abs(fine) + 1 / (1 + point.distance)  # A curvature matters by its product with β.
    from_noise = min(4 * limit_state.dimension * limit_state.noise / step**2, 5 * _CURVATURE_TOLERANCE)
    if not np.all(np.abs(fine - coarse) <= _CURVATURE_TOLERANCE * scale + from_noise):
        raise ConvergenceError(
            "SORM does not hold: the limit state has a corner, a jump or noise at the design point, so it has no "
            "curvature there. Use verify"
        )
    if limit_state.noise:
        return coarse
    return fine + (fine - coarse) / 3  # Richardson's extrapolation.


def follows_paraboloid(limit_state: LimitState, point: Point, kappa: Floats, within_factor: float) -> bool:
    """Whether the curvature over one standard deviation gives about the same C(β) as ``kappa`` at the point."""
    if limit_state.dimension == 1:
        return True

    def log_correction(curvatures: Floats) -> float:
        return -float(np.log1p(point.beta * curvatures).sum()) / 2

    return abs(log_correction(kappa) - log_correction(_curvatures_over(limit_state, point, 1.0))) < math.log(
        within_factor
    )


def _curvatures_over(limit_state: LimitState, point: Point, step: float) -> Floats:
    """κ from central differences along the tangents; NaN if G is undefined there."""
    n = limit_state.dimension
    basis = np.linalg.qr(np.column_stack([point.alpha, np.eye(n)])).Q  # Its first column is ±α.
    tangents = basis[:, 1:]
    if _uses_values(limit_state):
        hessian = _hessian_from_values(limit_state, point.u, step * tangents) / (step**2 * point.slope)
    else:
        gradients = limit_state.gradient(point.u[:, None] + step * np.hstack([tangents, -tangents]))
        forward, backward = np.hsplit(gradients, 2)
        hessian = tangents.T @ (forward - backward) / (2 * step * point.slope)
    if not np.isfinite(hessian).all():
        return np.full(n - 1, np.nan)
    return np.asarray(np.linalg.eigvalsh((hessian + hessian.T) / 2), dtype=np.float64)


def _uses_values(limit_state: LimitState) -> bool:
    return limit_state.is_costly or limit_state.step is not None


def _hessian_from_values(limit_state: LimitState, u: Floats, steps: Floats) -> Floats:
    """sᵢᵀ H sⱼ for the columns s of ``steps``.

    The second difference D(v) = G(u + v) − 2 G(u) + G(u − v) is vᵀ H v, so 2 sᵢᵀ H sⱼ = D(sᵢ + sⱼ) − D(sᵢ) − D(sⱼ).
    """
    count = steps.shape[1]
    rows, columns = np.triu_indices(count, k=1)
    offsets = np.hstack([steps, steps[:, rows] + steps[:, columns]])
    g = limit_state.value(u[:, None] + np.hstack([np.zeros((len(u), 1)), offsets, -offsets]))
    forward, backward = np.split(g[1:], 2)
    second = forward - 2 * g[0] + backward
    hessian = np.diag(second[:count])
    mixed = (second[count:] - second[rows] - second[columns]) / 2
    hessian[rows, columns] = mixed
    hessian[columns, rows] = mixed
    return hessian
