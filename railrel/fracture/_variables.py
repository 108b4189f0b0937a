"""A crack's random inputs as the variables of a reliability problem."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.distributions import Distribution, LogNormal, Normal
from railrel.fracture._engine import Engine
from railrel.reliability import RandomVector

_EVEN_POINTS = 2**15


@dataclass(frozen=True)
class _Logarithm(Distribution):
    """The natural logarithm of a positive variable."""

    variable: Distribution

    @cached_property
    def _moments(self) -> tuple[float, float]:
        u, weights = special.roots_hermitenorm(24)
        x = self.from_standard_normal(u)
        mean = float(np.average(x, weights=weights))
        return mean, math.sqrt(np.average((x - mean) ** 2, weights=weights))

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def std(self) -> float:
        return self._moments[1]

    def _logpdf(self, x: Floats) -> Floats:
        return self.variable.logpdf(np.exp(x)) + x

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return self.variable.cumulative_hazard(np.exp(x))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        return np.log(self.variable.inverse_cumulative_hazard(h))

    def _one_line(self) -> str:
        return f"ln of {self.variable._one_line()}"


def random_vector(engine: Engine) -> RandomVector:
    """The random inputs with c last. Where it is correlated with m, its logarithm ``log_c`` stands for it."""
    variables = {name: engine.random[name] for name in sorted(engine.random, key=lambda name: name == "c")}
    if engine.law.log_c_m_correlation:
        c = variables.pop("c")
        variables["log_c"] = Normal(mean=c.log_mean, std=c.log_std) if isinstance(c, LogNormal) else _Logarithm(c)
        return RandomVector(variables, {("m", "log_c"): engine.law.log_c_m_correlation})
    return RandomVector(variables or {"c": engine.inputs["c"]})  # A vector needs a variable, if only a constant.


@cache
def even_points(dimension: int) -> Floats:
    """Standard normal points that cover the space evenly, the same on every call: a centred Sobol' net."""
    if not dimension:
        return np.empty((1, 0))
    from scipy.stats import qmc

    points: Floats = special.ndtri(qmc.Sobol(dimension, scramble=False).random(_EVEN_POINTS) + 0.5 / _EVEN_POINTS)
    points.flags.writeable = False
    return points
