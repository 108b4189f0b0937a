"""What drives the reliability index: each variable's importance, and the effect of each parameter.

The importance factors are γᵢ² / |γ|², where γ = L⁻ᵀ α and L is the Cholesky factor of the transform. For independent
variables they are αᵢ². For a parameter θ of a distribution, or a constant,

    dβ/dθ = (∂G/∂θ) / |∇G|

at the design point, with u held fixed. ∂G/∂θ comes from a central difference.

References
----------
Der Kiureghian, A. (2005). First- and second-order reliability methods. In *Engineering Design Reliability Handbook*.
CRC Press.

Hohenbichler, M. and Rackwitz, R. (1986). Sensitivity and importance measures in structural reliability. *Civil
Engineering Systems* 3, 203–209.
"""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.reliability._form.hlrf import Point
from railrel.reliability._problem.correlation import checked_dependence
from railrel.reliability._problem.limit_state import LimitState, dot, quietly
from railrel.reliability._problem.transform import Transform

_RELATIVE_STEP = 1e-5
"""About the cube root of a float's precision, where the rounding and truncation errors of a central difference meet."""


def importance_factors(transform: Transform, alpha: Floats) -> Floats:
    """Each variable's share, for each column of unit vectors ``alpha``. Both have the shape (n, columns)."""
    gamma = transform.direction_in_z(alpha)
    return gamma * gamma / dot(gamma, gamma)


@quietly
def parameter_sensitivities(
    limit_state: LimitState, point: Point, variables: Mapping[str, Any], correlation: Any
) -> dict[str, dict[str, float]]:
    """dβ/dθ, by variable and then by parameter. ``variables`` and ``correlation`` are as the problem keeps them."""
    transform = limit_state.transform
    u = point.u[:, None]
    z = transform.dependent(u)
    inputs = transform.inputs(u)
    correlated = {name for pair in correlation for name in pair} if isinstance(correlation, Mapping) else set()

    def g_with(name: str, parameter: str, value: float) -> float:
        changed = dataclasses.replace(variables[name], **{parameter: value})
        if name in correlated:  # The Nataf correlation depends on the distribution too.
            moved = _nataf_transform({**variables, name: changed}, transform.names, correlation).inputs(u)
        elif name in transform.rows:
            moved = inputs | {name: changed.from_standard_normal(z[transform.rows[name]])}
        else:
            moved = inputs | {name: np.float64(value)}
        return float(limit_state.evaluator.value(moved, 1)[0])

    def derivative(name: str, parameter: str, value: float) -> float:
        step = _parameter_step(variables[name], parameter, value)
        try:
            change = g_with(name, parameter, value + step) - g_with(name, parameter, value - step)
        except InputError:  # The parameter is at the edge of what is allowed.
            return math.nan
        return float(change / (2 * step * point.slope))

    return {
        name: {parameter: derivative(name, parameter, value) for parameter, value in variable.parameters.items()}
        for name, variable in variables.items()
    }


def _nataf_transform(variables: Mapping[str, Distribution], random: tuple[str, ...], pairs: Any) -> Transform:
    dependence = checked_dependence(pairs, list(variables), {name: variables[name] for name in random})
    return Transform(variables, dependence.cholesky, copula=None)


def _parameter_step(distribution: Distribution, parameter: str, value: float) -> float:
    """A location, which may be zero, moves by a part of the spread. Any other parameter moves by a part of itself."""
    lowest, _ = distribution.support
    if parameter in ("lower", "upper") or (parameter == "mean" and lowest < 0):
        spread = distribution.std
        return float(_RELATIVE_STEP * spread * max(1.0, abs(value) / spread) ** (1 / 3))
    return _RELATIVE_STEP * (abs(value) or 1.0)
