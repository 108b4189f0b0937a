"""What drives the reliability index: each variable's importance, and the effect of each parameter.

The importance factors are γᵢ² / |γ|², where γ = L⁻ᵀ α and L is the Cholesky factor of the transform. For independent
variables they are αᵢ². For a parameter θ of a distribution, or a constant,

    dβ/dθ = (∂G/∂θ) / |∇G|

at the design point, with u held fixed. ∂G/∂θ comes from a central difference. For a costly or noisy function, the
tangent plane stands in for G when θ belongs to a random variable, so that takes no calls.

A distribution that has no parameters is given the two of x′ = μ′ + (x − μ) σ′ / σ, which change its mean μ and standard
deviation σ and keep its shape.

References
----------
Der Kiureghian, A. (2005). First- and second-order reliability methods. In *Engineering Design Reliability Handbook*.
CRC Press.

Hohenbichler, M. and Rackwitz, R. (1986). Sensitivity and importance measures in structural reliability. *Civil
Engineering Systems* 3, 203–209.
"""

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
from railrel.reliability._problem.transform import Transform, is_wrapped

_RELATIVE_STEP = 1e-5
"""About the cube root of a float's precision, where the rounding and truncation errors of a central difference meet."""

_WIDE_STEP_SHARE = 0.2
"""A constant has no spread to scale a wide step, so it is taken to have this coefficient of variation."""


def importance_factors(transform: Transform, alpha: Floats) -> Floats:
    """Each variable's share, for each column of unit vectors ``alpha``. Both have the shape (n, columns)."""
    gamma = transform.direction_in_z(alpha)
    return gamma * gamma / dot(gamma, gamma)


@quietly
def parameter_sensitivities(
    limit_state: LimitState, point: Point, variables: Mapping[str, Any], correlation: Any, *, may_call: bool = True
) -> dict[str, dict[str, float]]:
    """dβ/dθ, by variable and then by parameter. ``variables`` and ``correlation`` are as the problem keeps them."""
    transform = limit_state.transform
    u = point.u[:, None]
    z = transform.dependent(u)
    inputs = transform.inputs(u)
    correlated = {name for pair in correlation for name in pair} if isinstance(correlation, Mapping) else set()

    uses_plane = limit_state.is_costly or limit_state.noise > 0 or not may_call

    def inputs_with(name: str, parameter: str, value: float) -> dict[str, Any]:
        variable = variables[name]
        if name not in transform.rows:
            return inputs | {name: np.float64(value)}
        if not variable._varied_parameters:
            return inputs | {name: _shifted_or_stretched(variable, inputs[name], parameter, value)}
        changed = variable._with_parameter(parameter, value)
        if name in correlated:  # The Nataf correlation depends on the distribution too.
            return _nataf_transform({**variables, name: changed}, transform.names, correlation).inputs(u)
        return inputs | {name: changed.from_standard_normal(z[transform.rows[name]])}

    def g_with(name: str, parameter: str, value: float) -> float:
        moved = inputs_with(name, parameter, value)
        if uses_plane and name in transform.rows and transform.is_invertible:
            return _on_tangent_plane(transform, point, moved)
        return float(limit_state.evaluator.value(moved, 1)[0]) if may_call else math.nan

    def derivative(name: str, parameter: str, value: float) -> float:
        step = _parameter_step(variables[name], parameter, value)
        if limit_state.step and name not in transform.rows:  # A short step would show only the noise.
            step = max(step, _WIDE_STEP_SHARE * limit_state.step * (abs(value) or 1.0))
        try:
            change = g_with(name, parameter, value + step) - g_with(name, parameter, value - step)
        except InputError:  # The parameter is at the edge of what is allowed.
            return math.nan
        return float(change / (2 * step * point.slope))

    return {
        name: {parameter: derivative(name, parameter, value) for parameter, value in _parameters(variable).items()}
        for name, variable in variables.items()
    }


def _parameters(variable: Distribution) -> dict[str, float]:
    if not variable._is_continuous:  # The limit state does not use it, or there would be no design point.
        return {}
    if variable._varied_parameters or not math.isfinite(variable.std):
        return variable._varied_parameters
    return {"mean": variable.mean, "std": variable.std}


def _shifted_or_stretched(variable: Distribution, x: Floats, parameter: str, value: float) -> Floats:
    """x′, where the mean or the standard deviation has this value."""
    if parameter == "mean":
        return x + (value - variable.mean)
    return variable.mean + (x - variable.mean) * value / variable.std


def _on_tangent_plane(transform: Transform, point: Point, inputs: Mapping[str, Any]) -> float:
    """G, to first order, at values of the variables that lie close to the design point."""
    z = [x.to_standard_normal(inputs[name]) for name, x in zip(transform.names, transform.marginals, strict=True)]
    u = transform.independent(np.array(z))[:, 0]
    return float(point.slope * point.alpha @ (point.u - u))


def _nataf_transform(variables: Mapping[str, Distribution], random: tuple[str, ...], pairs: Any) -> Transform:
    dependence = checked_dependence(pairs, list(variables), {name: variables[name] for name in random})
    return Transform(variables, dependence.cholesky, copula=None)


def _parameter_step(distribution: Distribution, parameter: str, value: float) -> float:
    """A location, which may be zero, moves by a part of the spread. Any other parameter moves by a part of itself."""
    if not distribution._varied_parameters:
        return _location_step(value, distribution.std)
    if is_wrapped(distribution) or distribution._uncut is not distribution:
        return _step_by_trial(distribution, parameter, value)
    lowest, _ = distribution.support
    if parameter in ("lower", "upper") or (parameter == "mean" and lowest < 0):
        return _location_step(value, distribution.std)
    return _RELATIVE_STEP * (abs(value) or 1.0)


def _location_step(value: float, spread: float) -> float:
    return float(_RELATIVE_STEP * spread * max(1.0, abs(value) / spread) ** (1 / 3))


def _step_by_trial(distribution: Distribution, parameter: str, value: float) -> float:
    """A name may not tell a location from a shape, so this takes whichever step moves the variable as intended."""
    quantiles = distribution.from_standard_normal([-1, 1])
    spread = float(np.ptp(quantiles))

    def misfit(step: float) -> float:
        try:
            moved = distribution._with_parameter(parameter, value + step).from_standard_normal([-1, 1])
        except InputError:
            return math.inf
        return float(np.abs(np.log(np.abs(moved - quantiles).max() / (_RELATIVE_STEP * spread))))

    own_step = _RELATIVE_STEP * (abs(value) or 1.0)
    location_step = _location_step(value, spread)
    return min(own_step, location_step, key=misfit)
