"""Named random variables with their dependence, and the map to them from independent standard normal ones."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks, runs
from railrel._core.types import Floats, set_fields
from railrel.distributions import Constant, Distribution, LogNormal, Normal, as_distribution
from railrel.errors import InputError
from railrel.reliability._nataf import normal_correlation, pearson_matrix

MAX_VARIABLES = 500
MAX_SAMPLED_VALUES = 10**9
_REACH = 8.0  # Probabilities round to 1 beyond this standard normal value.
_FAR = np.concatenate([np.arange(6, 10, 0.25), np.arange(10, 38.0)])


def is_from(library: str, value: object) -> bool:
    """Whether ``value`` is an object of that library, found without importing it."""
    return any(kind.__module__.partition(".")[0] == library for kind in type(value).__mro__)


def _reach(marginal: Distribution, sign: int) -> float:
    """How many standard deviations into one tail another library's quantiles hold: finite, in order, and unwarned."""
    if np.isfinite(marginal.support).all():
        return _REACH  # A bounded variable has all but reached its end there.

    def hold(z: Floats) -> bool:
        with warnings.catch_warnings(record=True) as raised, np.errstate(all="ignore"):
            warnings.simplefilter("always")
            try:
                x = sign * marginal.from_standard_normal(sign * z)
            except (ArithmeticError, RuntimeError, ValueError):
                return False
            return bool(not raised and np.isfinite(x).all() and (np.diff(x) >= 0).all())

    if hold(_FAR):
        return float(_FAR[-1])
    return float(next((_FAR[i] for i in range(len(_FAR) - 1) if not hold(_FAR[i : i + 2])), _FAR[0]))


class Transform:
    """Maps independent standard normal u to dependent standard normal z, and z to the variables x.

    Arrays have a row for each random variable and a column for each point. ``factor`` is the Cholesky factor
    of the correlation of z; ``copula`` is an OpenTURNS copula that is not normal.
    """

    def __init__(self, random: Mapping[str, Distribution], factor: Floats | None, copula: Any) -> None:
        self.marginals = tuple(random.values())
        self.factor, self.copula = factor, copula
        lines = [
            (x.log_mean, x.log_std) if type(x) is LogNormal else (x.mean, x.std) if type(x) is Normal else (0.0, 1.0)
            for x in self.marginals
        ]
        self._shift, self._scale = np.array(lines).reshape(-1, 2).T[:, :, None]
        self._lognormal = [i for i, x in enumerate(self.marginals) if type(x) is LogNormal]
        self._others = [(i, x) for i, x in enumerate(self.marginals) if type(x) not in (Normal, LogNormal)]
        self._reach = {i: (-_reach(x, -1), _reach(x, 1)) for i, x in self._others if hasattr(x, "_source")}

    def dependent(self, u: Floats) -> Floats:
        if self.copula is not None:
            return self._through_copula(u)
        return u if self.factor is None else self.factor @ u

    def _through_copula(self, u: Floats) -> Floats:
        import openturns as ot

        reach = np.clip(np.nan_to_num(u.T), -_REACH, _REACH)
        uniform = np.array(ot.Function(ot.InverseRosenblattEvaluation(self.copula))(np.ascontiguousarray(reach))).T
        return np.asarray(special.ndtri(np.clip(uniform, 1e-300, 1 - 2**-53)))

    def independent(self, z: Floats) -> Floats:
        if self.copula is not None:
            import openturns as ot

            uniform = np.ascontiguousarray(special.ndtr(z).T)
            return np.array(ot.Function(ot.RosenblattEvaluation(self.copula))(uniform)).T
        return z if self.factor is None else np.asarray(np.linalg.solve(self.factor, z), dtype=np.float64)

    def physical(self, z: Floats) -> Floats:
        x: Floats = self._scale * z
        x += self._shift
        if len(self._lognormal) == len(x):
            return np.exp(x, out=x)
        for i in self._lognormal:
            np.exp(x[i], out=x[i])
        for i, marginal in self._others:
            x[i] = marginal.from_standard_normal(np.clip(z[i], *self._reach[i]) if i in self._reach else z[i])
        return x

    def pull_back(self, gradient: Floats, z: Floats, x: Floats) -> Floats:
        """Turn derivatives by x into derivatives by u, in place. There must be no copula."""
        gradient *= self._scale
        for i in self._lognormal:
            gradient[i] *= x[i]
        for i, marginal in self._others:
            slope = np.exp(-0.5 * z[i] ** 2 - marginal.logpdf(x[i])) / math.sqrt(2 * math.pi)
            gradient[i] *= np.where(np.isfinite(slope), slope, 0.0)  # x has rounded to the end of its support.
        return gradient if self.factor is None else self.factor.T @ gradient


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
        OpenTURNS, whose description gives the names.
    correlation
        The Pearson correlations of the variables themselves: a matrix in the order of ``variables`` (the
        constants may be left out), or pairs such as ``{("c", "m"): -0.5}``. Or an OpenTURNS copula of the random
        variables. By default they are independent.

    Attributes
    ----------
    names
        The variables that are not constants, in order.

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
    _constants: Mapping[str, np.float64] = field(init=False, repr=False, compare=False)
    _transform: Transform = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        given, correlation = self.variables, self.correlation
        if hasattr(given, "getCopula"):
            if correlation is not None:
                raise InputError("A joint distribution has its own dependence; leave out correlation")
            given, correlation = _split_joint(given)
        variables = _checked_variables(given)
        random = {name: x for name, x in variables.items() if not isinstance(x, Constant)}
        checks.integer("The number of random variables", len(random), at_most=MAX_VARIABLES)
        normal, copula = None, None
        if hasattr(correlation, "isCopula"):
            normal, copula = _checked_copula(correlation, len(random))
        elif correlation is not None:
            names = list(random)
            pearson = pearson_matrix(correlation, list(variables), names)
            pairs = zip(*np.nonzero(np.triu(pearson, 1)), strict=True)
            correlation = {(names[i], names[j]): float(pearson[i, j]) for i, j in pairs} or None
            normal = normal_correlation(pearson, random) if correlation else None
        set_fields(self, variables=variables, correlation=correlation, names=tuple(random))
        constants = {name: np.float64(x.value) for name, x in variables.items() if isinstance(x, Constant)}
        object.__setattr__(self, "_constants", constants)  # NumPy numbers, which give NaN where Python's would raise.
        factor = None if normal is None else np.asarray(np.linalg.cholesky(normal), dtype=np.float64)
        set_fields(self, _transform=Transform(random, factor, copula))

    @property
    def dimension(self) -> int:
        """The number of variables that are not constants."""
        return len(self.names)

    def _inputs(self, u: Floats) -> dict[str, Any]:
        """The value of every variable at the columns of ``u``; a constant is one number."""
        x = self._transform.physical(self._transform.dependent(u))
        return {**self._constants, **dict(zip(self.names, x, strict=True))}

    def from_standard_normal(self, u: ArrayLike) -> dict[str, Floats]:
        """The variables, constants included, at independent standard normal points of shape (..., `dimension`)."""
        points = checks.array("u", u, allow_empty=True)
        if points.shape[-1:] != (self.dimension,):
            raise InputError(f"u must have {self.dimension} values along its last axis, not the shape {points.shape}")
        shape = points.shape[:-1]
        with np.errstate(all="ignore"):
            inputs = self._inputs(np.ascontiguousarray(points.reshape(math.prod(shape), self.dimension).T))
        return {
            name: np.full(shape, inputs[name]) if name in self._constants else inputs[name].reshape(shape)
            for name in self.variables
        }

    def to_standard_normal(self, values: Mapping[str, ArrayLike]) -> Floats:
        """The standard normal points, of shape (..., `dimension`), at which the variables have ``values``."""
        if not isinstance(values, Mapping) or not all(name in values for name in self.names):
            raise InputError(f"values must give each of {checks.shown(list(self.names))}, not {checks.shown(values)}")
        rows = [self.variables[name].to_standard_normal(checks.array(name, values[name])) for name in self.names]
        for name, row in zip(self.names, rows, strict=True):
            if not np.isfinite(row).all():
                raise InputError(f"{name} = {checks.shown(values[name])} is not inside the range of its distribution")
        if not rows:
            return np.empty(0)
        z = np.array(np.broadcast_arrays(*rows))
        return np.moveaxis(self._transform.independent(z.reshape(len(z), -1)).reshape(z.shape), 0, -1)

    def sample(self, size: int, *, seed: int | None = None) -> dict[str, Floats]:
        """Draw ``size`` values of every variable."""
        count = checks.integer("size", size, at_least=1, at_most=MAX_SAMPLED_VALUES // len(self.variables))
        rng = runs.generator(runs.resolve_seed(seed))
        return self.from_standard_normal(rng.standard_normal((count, self.dimension)))


def _checked_variables(variables: Any) -> dict[str, Distribution]:
    if not isinstance(variables, Mapping) or not variables:
        raise InputError(
            "variables must give a distribution for each name, as in {'r': Normal(mean=4, std=1)}, "
            f"not {checks.shown(variables)}"
        )
    for name in variables:
        if not isinstance(name, str) or not name:
            raise InputError(f"The name of a variable must be text, not {checks.shown(name)}")
    return {name: as_distribution(value, f"variable {name!r}") for name, value in variables.items()}


def _split_joint(joint: Any) -> tuple[dict[str, Any], Any]:
    """The marginals, by name, and the copula of an OpenTURNS distribution."""
    names = list(joint.getDescription())
    if len(set(names)) != joint.getDimension():
        raise InputError(f"The joint distribution's names {names} must all differ; set them with setDescription")
    return {name: joint.getMarginal(i) for i, name in enumerate(names)}, joint.getCopula()


def _checked_copula(copula: Any, dimension: int) -> tuple[Floats | None, Any]:
    """The correlation matrix of a normal copula, or else the copula itself; neither for an independent one."""
    if not copula.isCopula() or copula.getDimension() != dimension:
        raise InputError(
            f"correlation must be a copula of the {dimension} random variables, not {checks.shown(copula)}"
        )
    if copula.hasIndependentCopula():
        return None, None
    inner = copula.getImplementation() if hasattr(copula, "getImplementation") else copula
    if inner.getClassName() == "NormalCopula":
        return np.array(copula.getShapeMatrix()), None
    return None, copula
