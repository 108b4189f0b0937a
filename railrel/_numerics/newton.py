"""The maximum of a smooth function of several variables whose derivatives are known, such as a log-likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from railrel._core.types import Floats
from railrel.errors import ConvergenceError

_MAX_HALVINGS = 60
"""Enough to take any sensible step below the resolution of a float."""

_MIN_CURVATURE = 1e-12
"""Relative to the diagonal. A smaller floor would follow rounding errors along a direction that is flat."""

_MIN_DIAGONAL = 1e-100
"""Keeps the step finite in a variable whose second derivative has underflowed."""

_ROUNDING = 1e-12
"""A relative fall this small is put down to rounding. Otherwise the last steps, which gain less, would be refused."""


@dataclass(frozen=True)
class Quadratic:
    """A function near one point. A caller may subclass it, to get back what else it worked out there."""

    value: float
    gradient: Floats
    """Of shape (variables,)."""
    information: Floats
    """Minus the second derivatives, of shape (variables, variables)."""


Q = TypeVar("Q", bound=Quadratic)


@dataclass(frozen=True)
class NewtonMaximum(Generic[Q]):
    """A point from which Newton's method sees no further gain."""

    x: Floats
    local: Q
    """What the function returned at x."""
    last_step: Floats
    """The step that was too small to try. x + last_step has about twice as many correct digits as x."""
    inverse_information: Floats
    least_curvature: float
    """The least eigenvalue of the information, scaled to a unit diagonal. Unless it is clearly positive, x lies on
    a ridge, a plateau or a saddle, and ``inverse_information`` is no covariance."""


def newton_maximum(
    function: Callable[[Floats], Q],
    start: Floats,
    *,
    tolerance: float,
    magnitude: float = 0.0,
    longest_step: float = math.inf,
    limits: tuple[Floats, Floats] | None = None,
    max_steps: int = 300,
    failure: str = "the search for a maximum did not converge",
) -> NewtonMaximum[Q]:
    """Climb to a local maximum by damped Newton steps.

    With the gradient g and the information I, the full step is I⁻¹ g. It has two safeguards. The eigenvalues of I
    are taken by their size, so that the step leads uphill even where the function is not concave. And the step is
    halved until the function does not fall.

    Parameters
    ----------
    function
        From x, of shape (variables,), to the value and derivatives there. Out of range, the value may be NaN.
    start
        The first x.
    tolerance
        The search ends once gᵀ I⁻¹ g, twice the gain that the full step promises, is below this.
    magnitude
        The size of the terms that make up the value, where they may cancel. It sets the allowance for rounding.
    longest_step
        The most by which a variable may change in one step.
    limits
        The least and the greatest x. A variable is held at its limit while the function rises toward it, and then
        counts as known in ``inverse_information`` and ``least_curvature``.
    max_steps
        The number of steps after which the search has failed.
    failure
        The message of the `ConvergenceError`, should there be one.
    """
    x = start if limits is None else np.clip(start, *limits)
    with np.errstate(all="ignore"):
        local = function(x)
        for _ in range(max_steps):
            if not np.isfinite(local.information).all():
                break
            if limits is None:
                inverse, least_curvature = _positive_inverse(local.information)
            else:
                inverse, least_curvature = _inverse_within(local, x, limits)
            step = inverse @ local.gradient
            if step @ local.gradient < tolerance:
                return NewtonMaximum(x, local, step, inverse, least_curvature)

            step /= max(1, np.abs(step).max() / longest_step)
            lowest_allowed = local.value - _ROUNDING * (abs(local.value) + magnitude)
            for _ in range(_MAX_HALVINGS):
                trial = x + step if limits is None else np.clip(x + step, *limits)
                local = function(trial)
                if local.value >= lowest_allowed:
                    break
                step /= 2
            else:
                break
            x = trial
    raise ConvergenceError(failure)


def _inverse_within(local: Quadratic, x: Floats, limits: tuple[Floats, Floats]) -> tuple[Floats, float]:
    """`_positive_inverse` for the variables that are free to move, with zeros for those held at a limit."""
    low, high = limits
    held = np.where(local.gradient < 0, x <= low, x >= high)
    if not held.any():
        return _positive_inverse(local.information)
    free = np.outer(~held, ~held)
    inverse, least_curvature = _positive_inverse(np.where(free, local.information, np.eye(x.size)))
    return inverse * free, least_curvature


def _positive_inverse(information: Floats) -> tuple[Floats, float]:
    """The inverse with every eigenvalue made positive, and the least eigenvalue before that.

    The matrix is first scaled to a unit diagonal, so that the units of the variables do not matter.
    """
    size = np.sqrt(np.maximum(np.abs(information.diagonal()), _MIN_DIAGONAL))
    scaling = size * size[:, None]
    curvatures, axes = np.linalg.eigh(information / scaling)
    inverse = (axes / np.maximum(np.abs(curvatures), _MIN_CURVATURE)) @ axes.T
    return inverse / scaling, float(curvatures[0])
