"""A crack's random inputs as the variables of a reliability problem, and the cracks that they give."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.distributions import Distribution, LogNormal, Normal
from railrel.fracture._growth.sample import CrackSample
from railrel.fracture._growth.solver import GrowthSolver
from railrel.fracture._inputs.columns import Values
from railrel.fracture._inputs.limits import Input
from railrel.fracture._inputs.transformed import Logarithm
from railrel.reliability import RandomVector

_EVEN_POINTS = 2**15
"""More points reach further into the tails, and take longer. A Sobol' net is even only at a power of 2."""


class RandomCrack(NamedTuple):
    """The map from standard normal space to cracks. The last axis of a point u has one value for each variable."""

    solver: GrowthSolver
    vector: RandomVector

    @property
    def dimension(self) -> int:
        """The number of random inputs."""
        return len(self.vector.names)

    def values_at(self, u: Floats) -> Values:
        """The inputs of the cracks at these points."""
        return self.solver.values(self.vector.from_standard_normal(u) if u.size else {})

    def cracks_at(self, u: Floats) -> CrackSample:
        """The cracks at these points, in the shape of the other axes of u."""
        return self.solver.cracks(self.values_at(u), u.shape[:-1])


def random_vector(inputs: Mapping[str, Input], log_c_m_correlation: float) -> RandomVector:
    """The random inputs with c last. Where it is correlated with m, its logarithm ``log_c`` stands for it."""
    others = {name: value for name, value in inputs.items() if isinstance(value, Distribution) and name != "c"}
    c = inputs["c"]
    if not isinstance(c, Distribution):
        return RandomVector(others or {"c": c})  # A vector needs a variable, if only a constant.
    if not log_c_m_correlation:
        return RandomVector(others | {"c": c})
    log_c = Normal(mean=c.log_mean, std=c.log_std) if isinstance(c, LogNormal) else Logarithm(c)
    return RandomVector(others | {"log_c": log_c}, {("m", "log_c"): log_c_m_correlation})


@cache
def even_points(dimension: int, count: int = _EVEN_POINTS) -> Floats:
    """Standard normal points that cover the space evenly, the same on every call: a centred Sobol' net.

    The shape is (count, dimension). A space of no dimensions has only one point.
    """
    if not dimension:
        return np.empty((1, 0))
    from scipy.stats import qmc

    cell_centers = qmc.Sobol(dimension, scramble=False).random(count) + 0.5 / count
    points: Floats = special.ndtri(cell_centers)
    points.flags.writeable = False
    return points


class EvenSample(NamedTuple):
    """Evenly spread cracks, each with a size against which it is measured."""

    points: Floats
    """Of shape (cracks, dimension), in standard normal space."""
    size_mm: Floats | float
    """Of shape (cracks,), or one size for all."""


def even_sample(dimension: int, size_mm: Input, count: int = _EVEN_POINTS) -> EvenSample:
    """Even points for a crack's inputs. A random size is spread evenly with them, as one more dimension."""
    if not isinstance(size_mm, Distribution):
        return EvenSample(even_points(dimension, count), size_mm)
    points = even_points(dimension + 1, count)
    return EvenSample(points[:, :-1], size_mm.from_standard_normal(points[:, -1]))
