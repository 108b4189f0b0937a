"""Reads the ``correlation`` argument: a matrix, a table, pairs of names, or an OpenTURNS copula."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.reliability._problem.nataf import normal_correlation

# A matrix that was computed from data is symmetric, and within ±1, only to rounding.
_RANGE_ROUNDING = 1e-12
_SYMMETRY_ROUNDING = 1e-9


class Dependence(NamedTuple):
    """The dependence between the random variables. With neither a factor nor a copula, they are independent."""

    stated: Any
    """What the model keeps and shows: Pearson correlations by pair of names, a copula, or None."""
    cholesky: Floats | None = None
    """The Cholesky factor of the correlation of the underlying normal variables."""
    copula: Any = None
    """An OpenTURNS copula that is not normal."""


def is_copula(correlation: Any) -> bool:
    """Whether the dependence is given by an object of OpenTURNS, found without importing it."""
    return hasattr(correlation, "isCopula")


def checked_dependence(correlation: Any, names: Sequence[str], random: Mapping[str, Distribution]) -> Dependence:
    """The dependence of the ``random`` variables. ``names`` lists the constants too."""
    if correlation is None:
        return Dependence(None)
    if is_copula(correlation):
        return _from_copula(correlation, len(random))
    random_names = list(random)
    pearson = _pearson_matrix(correlation, names, random_names)
    pairs = {(random_names[i], random_names[j]): float(pearson[i, j]) for i, j in np.argwhere(np.triu(pearson, 1))}
    if not pairs:
        return Dependence(None)
    return Dependence(pairs, cholesky=_cholesky(normal_correlation(pearson, random)))


def _cholesky(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.cholesky(matrix), dtype=np.float64)


def _from_copula(copula: Any, dimension: int) -> Dependence:
    if not copula.isCopula() or copula.getDimension() != dimension:
        raise InputError(
            f"correlation must be a copula of the {dimension} random variables, not {checks.shown(copula)}"
        )
    if copula.hasIndependentCopula():
        return Dependence(copula)
    implementation = copula.getImplementation() if hasattr(copula, "getImplementation") else copula
    if implementation.getClassName() == "NormalCopula":
        # As a matrix it keeps exact derivatives, and reaches farther into the tails.
        return Dependence(copula, cholesky=_cholesky(np.array(copula.getShapeMatrix())))
    return Dependence(copula, copula=copula)


def _pearson_matrix(correlation: Any, names: Sequence[str], random: Sequence[str]) -> Floats:
    """The checked matrix over the ``random`` variables."""
    if isinstance(correlation, Mapping):
        matrix = _from_pairs(correlation, names)
    else:
        ordered = _in_order(correlation, names)
        matrix = checks.array("correlation", ordered, at_least=-1 - _RANGE_ROUNDING, at_most=1 + _RANGE_ROUNDING)
    if matrix.shape not in ((len(names), len(names)), (len(random), len(random))):
        raise InputError(
            f"correlation must be a {len(random)} by {len(random)} matrix, in the order {checks.shown(list(random))}, "
            f"or pairs such as {{('a', 'b'): 0.5}}; it has the shape {matrix.shape}"
        )
    if np.abs(matrix - matrix.T).max(initial=0) > _SYMMETRY_ROUNDING:
        raise InputError("correlation must be symmetric: give each value on both sides of the diagonal")
    if np.abs(np.diag(matrix) - 1).max(initial=0) > _SYMMETRY_ROUNDING:
        raise InputError("correlation must have ones on its diagonal; it is not a covariance matrix")
    if len(matrix) != len(random):
        matrix = _without_constants(matrix, names, random)
    matrix = (matrix + matrix.T) / 2
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _in_order(matrix: Any, names: Sequence[str]) -> Any:
    """A pandas table that is labelled with the variables' names, put in their order; anything else as it is."""
    if hasattr(matrix, "columns") and {*matrix.columns} == {*matrix.index} <= {*names}:
        order = [name for name in names if name in matrix.columns]
        return matrix.loc[order, order]
    return matrix


def _from_pairs(pairs: Mapping[Any, Any], names: Sequence[str]) -> Floats:
    matrix = np.eye(len(names))
    for pair, value in pairs.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f"Each key of correlation must be a pair of two variables, not {checks.shown(pair)}")
        first, second = pair
        i = names.index(checks.choice("A name in correlation", first, names))
        j = names.index(checks.choice("A name in correlation", second, names))
        if pairs.get((second, first), value) != value:
            raise InputError(f"correlation gives two different values for {first!r} and {second!r}")
        matrix[i, j] = matrix[j, i] = checks.number(f"correlation[{pair!r}]", value, at_least=-1, at_most=1)
    return matrix


def _without_constants(matrix: Floats, names: Sequence[str], random: Sequence[str]) -> Floats:
    for name, row in zip(names, matrix, strict=True):
        if name not in random and np.count_nonzero(row) > 1:
            raise InputError(f"{name!r} is a constant, so it cannot be correlated; give it a distribution")
    kept = [names.index(name) for name in random]
    return matrix[np.ix_(kept, kept)]
