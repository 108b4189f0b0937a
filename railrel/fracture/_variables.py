"""A crack's random inputs as the variables of a reliability problem."""

from functools import cache

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.distributions import LogNormal, Normal
from railrel.fracture._engine import Engine
from railrel.fracture._mapped import Logarithm
from railrel.reliability import RandomVector

_EVEN_POINTS = 2**15


def random_vector(engine: Engine) -> RandomVector:
    """The random inputs with c last. Where it is correlated with m, its logarithm ``log_c`` stands for it."""
    variables = {name: engine.random[name] for name in sorted(engine.random, key=lambda name: name == "c")}
    if engine.law.log_c_m_correlation:
        c = variables.pop("c")
        variables["log_c"] = Normal(mean=c.log_mean, std=c.log_std) if isinstance(c, LogNormal) else Logarithm(c)
        return RandomVector(variables, {("m", "log_c"): engine.law.log_c_m_correlation})
    return RandomVector(variables or {"c": engine.inputs["c"]})  # A vector needs a variable, if only a constant.


@cache
def even_points(dimension: int, count: int = _EVEN_POINTS) -> Floats:
    """Standard normal points that cover the space evenly, the same on every call: a centred Sobol' net."""
    if not dimension:
        return np.empty((1, 0))
    from scipy.stats import qmc

    points: Floats = special.ndtri(qmc.Sobol(dimension, scramble=False).random(count) + 0.5 / count)
    points.flags.writeable = False
    return points
