"""Named random variables with their dependence."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs
from railrel._core.types import Floats, set_fields
from railrel.distributions import Constant, Distribution, as_distribution
from railrel.errors import InputError
from railrel.reliability._problem.correlation import checked_dependence
from railrel.reliability._problem.transform import Transform

MAX_VARIABLES = 500
MAX_SAMPLED_VALUES = 10**9


class _Sample(dict[str, Floats]):
    """The values of each variable, with the ``seed`` that draws them again."""

    seed: int


@dataclass(frozen=True)
class RandomVector:
    """Named variables with their dependence, and the map between them and independent standard normal ones.

    Pearson correlations give the Nataf model (Liu and Der Kiureghian, 1986): the variables are transformed
    normal ones, whose own correlation is chosen to give the one asked for. A copula or a joint distribution of
    OpenTURNS gives the Rosenblatt (1952) transform, in the order of the variables.

    Parameters
    ----------
    variables
        A distribution for each name, at most 500; a number is a constant. Or a joint distribution of
        OpenTURNS, whose description gives the names. A variable may be discrete.
    correlation
        The Pearson correlations of the variables themselves: a matrix in the order of ``variables`` (the
        constants may be left out), or pairs such as ``{("c", "m"): -0.5}``. Or an OpenTURNS copula of the random
        variables. By default they are independent.

    Attributes
    ----------
    names
        The variables that are not constants, in order.

    References
    ----------
    Liu, P.-L. and Der Kiureghian, A. (1986). Multivariate distribution models with prescribed marginals and
    covariances. *Probabilistic Engineering Mechanics* 1, 105–112.

    Rosenblatt, M. (1952). Remarks on a multivariate transformation. *Annals of Mathematical Statistics* 23, 470–472.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> pair = RandomVector({"a": Normal(mean=0, std=1), "b": Normal(mean=10, std=2)}, {("a", "b"): 0.5})
    >>> round(float(pair.from_standard_normal([1, 0])["b"]), 6)
    11.0
    """

    variables: Mapping[str, Any]
    correlation: Any = None
    names: tuple[str, ...] = field(init=False, repr=False, compare=False)
    _transform: Transform = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        given = self.variables
        correlation = self.correlation
        if hasattr(given, "getCopula"):
            if correlation is not None:
                raise InputError("A joint distribution has its own dependence; leave out correlation")
            correlation = given.getCopula()
            given = _named_marginals(given)
        variables = _checked_variables(given)
        random = {name: x for name, x in variables.items() if not isinstance(x, Constant)}
        checks.integer("The number of random variables", len(random), at_most=MAX_VARIABLES)
        dependence = checked_dependence(correlation, list(variables), random)
        set_fields(
            self,
            variables=variables,
            correlation=dependence.stated,
            names=tuple(random),
            _transform=Transform(variables, dependence.cholesky, dependence.copula),
        )

    @property
    def dimension(self) -> int:
        """The number of variables that are not constants."""
        return len(self.names)

    def from_standard_normal(self, u: ArrayLike) -> dict[str, Floats]:
        """Map independent standard normal points to the variables.

        Parameters
        ----------
        u
            The points, of shape (..., `dimension`).

        Returns
        -------
        An array of shape (...) for each variable, constants included.
        """
        points = checks.array("u", u, allow_empty=True)
        if points.shape[-1:] != (self.dimension,):
            raise InputError(f"u must have {self.dimension} values along its last axis, not the shape {points.shape}")
        shape = points.shape[:-1]
        columns = np.ascontiguousarray(points.reshape(math.prod(shape), self.dimension).T)
        with np.errstate(all="ignore"):
            inputs = self._transform.inputs(columns)
        return {
            name: np.full(shape, inputs[name]) if name in self._transform.constants else inputs[name].reshape(shape)
            for name in self.variables
        }

    def to_standard_normal(self, values: Mapping[str, ArrayLike]) -> Floats:
        """Map values of the variables to independent standard normal points.

        Parameters
        ----------
        values
            A number or an array for each of `names`. They broadcast together, to the shape (...).

        Returns
        -------
        The points, of shape (..., `dimension`).
        """
        if not isinstance(values, Mapping) or not all(name in values for name in self.names):
            raise InputError(f"values must give each of {checks.shown(list(self.names))}, not {checks.shown(values)}")
        if self._transform.discrete_names:
            raise InputError(
                f"{self._transform.discrete_names[0]!r} is discrete, so no single standard normal point stands for "
                "one of its values"
            )
        rows = [self.variables[name].to_standard_normal(checks.array(name, values[name])) for name in self.names]
        for name, row in zip(self.names, rows, strict=True):
            if not np.isfinite(row).all():
                raise InputError(f"{name} = {checks.shown(values[name])} is not inside the range of its distribution")
        if not rows:
            return np.empty(0)
        z = np.array(np.broadcast_arrays(*rows))
        u = self._transform.independent(z.reshape(self.dimension, -1))
        return np.moveaxis(u.reshape(z.shape), 0, -1)

    def sample(self, size: int, *, seed: int | None = None) -> _Sample:
        """Draw random values of the variables, with their dependence.

        Parameters
        ----------
        size
            How many values of each.
        seed
            The same seed gives the same values.

        Returns
        -------
        A dict with an array for each variable, constants included. Its attribute ``seed`` is the seed that was
        given, or else the one that was chosen, with which the draw can be repeated.
        """
        count = checks.integer("size", size, at_least=1, at_most=MAX_SAMPLED_VALUES // len(self.variables))
        seed = runs.resolve_seed(seed)
        sample = _Sample(self.from_standard_normal(runs.generator(seed).standard_normal((count, self.dimension))))
        sample.seed = seed
        return sample


def _checked_variables(variables: Any) -> dict[str, Distribution]:
    if not isinstance(variables, Mapping) or not variables:
        raise InputError(
            "variables must give a distribution for each name, as in {'r': Normal(mean=4, std=1)}, "
            f"not {checks.shown(variables)}"
        )
    for name in variables:
        if not isinstance(name, str) or not name:
            raise InputError(f"The name of a variable must be text, not {checks.shown(name)}")
    return {
        name: as_distribution(value, f"variable {name!r}", allow_discrete=True) for name, value in variables.items()
    }


def _named_marginals(joint: Any) -> dict[str, Any]:
    """The marginals of a joint distribution of OpenTURNS, under the names in its description."""
    names = list(joint.getDescription())
    if len(set(names)) != joint.getDimension():
        raise InputError(f"The joint distribution's names {names} must all differ; set them with setDescription")
    return {name: joint.getMarginal(index) for index, name in enumerate(names)}
