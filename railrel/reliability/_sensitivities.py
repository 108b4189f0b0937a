"""What drives the reliability index: each variable's importance, and the effect of each parameter."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from railrel._core.types import Floats, frozen
from railrel.errors import InputError
from railrel.reliability._hlrf import Point
from railrel.reliability._problem import Problem
from railrel.reliability._surface import dot, quietly
from railrel.reliability._vector import RandomVector

_STEP = 1e-5


def dependent_direction(vector: RandomVector, alpha: Floats) -> Floats:
    """Directions in u as gradients by the correlated normal variables, which do not depend on the variables' order."""
    factor = vector._transform.factor
    return alpha if factor is None else np.asarray(np.linalg.solve(factor.T, alpha), dtype=np.float64)


def importance_factors(vector: RandomVector, alpha: Floats) -> Floats:
    """Each variable's share, for each column of unit vectors ``alpha``."""
    gamma = dependent_direction(vector, alpha)
    return gamma * gamma / dot(gamma, gamma)


@quietly
def parameter_sensitivities(problem: Problem, point: Point) -> Mapping[str, Mapping[str, float]]:
    """dβ/dθ = (∂g/∂θ) / |∇g| at the design point, with u held fixed (Hohenbichler and Rackwitz, 1986)."""
    vector, u = problem.random_vector, point.u[:, None]
    inputs, z = vector._inputs(u), vector._transform.dependent(u)
    correlated = {name for pair in vector.correlation for name in pair} if isinstance(vector.correlation, dict) else ()

    def g_with(name: str, parameter: str, value: float) -> float:
        changed = dataclasses.replace(vector.variables[name], **{parameter: value})
        moved: dict[str, Any]
        if name in correlated:  # The Nataf correlation depends on the distribution too.
            moved = RandomVector({**vector.variables, name: changed}, vector.correlation)._inputs(u)
        elif name in vector.names:
            moved = inputs | {name: changed.from_standard_normal(z[vector.names.index(name)])}
        else:
            moved = inputs | {name: np.float64(value)}
        return float(problem._evaluate(moved, 1)[0])

    def derivative(name: str, parameter: str, value: float) -> float:
        spread = vector.variables[name].std
        if parameter in ("lower", "upper") or (parameter == "mean" and vector.variables[name].support[0] < 0):
            step = _STEP * spread * max(1.0, abs(value) / spread) ** (1 / 3)
        else:
            step = _STEP * (abs(value) or 1.0)
        try:
            change = g_with(name, parameter, value + step) - g_with(name, parameter, value - step)
        except InputError:  # The parameter is at the edge of what is allowed.
            return math.nan
        return float(change / (2 * step * point.slope))

    table: Mapping[str, Mapping[str, float]] = frozen(
        {
            name: {parameter: derivative(name, parameter, value) for parameter, value in variable.parameters.items()}
            for name, variable in vector.variables.items()
        }
    )
    return table
