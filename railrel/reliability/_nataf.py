"""The Nataf model: the correlation of normal variables that gives a wanted Pearson correlation."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats
from railrel.distributions import Distribution, Normal
from railrel.errors import InputError

_TERMS = 50
_SMALLEST_EIGENVALUE = 1e-10


def pearson_matrix(correlation: Any, names: Sequence[str], random: Sequence[str]) -> Floats:
    """The checked matrix over the ``random`` variables, from a matrix or from a mapping of pairs."""
    if isinstance(correlation, Mapping):
        matrix = _from_pairs(correlation, names)
    else:
        if hasattr(correlation, "columns") and {*correlation.columns} == {*correlation.index} <= {*names}:
            order = [name for name in names if name in correlation.columns]
            correlation = correlation.loc[order, order]
        matrix = checks.array("correlation", correlation, at_least=-1 - 1e-12, at_most=1 + 1e-12)
    if matrix.shape not in ((len(names),) * 2, (len(random),) * 2):
        raise InputError(
            f"correlation must be a {len(random)} by {len(random)} matrix, in the order {checks.shown(list(random))}, "
            f"or pairs such as {{('a', 'b'): 0.5}}; it has the shape {matrix.shape}"
        )
    if np.abs(matrix - matrix.T).max(initial=0) > 1e-9:
        raise InputError("correlation must be symmetric: give each value on both sides of the diagonal")
    if np.abs(np.diag(matrix) - 1).max(initial=0) > 1e-9:
        raise InputError("correlation must have ones on its diagonal; it is not a covariance matrix")
    if len(matrix) != len(random):
        for i, name in enumerate(names):
            if name not in random and np.count_nonzero(matrix[i]) > 1:
                raise InputError(f"{name!r} is a constant, so it cannot be correlated; give it a distribution")
        kept = [names.index(name) for name in random]
        matrix = matrix[np.ix_(kept, kept)]
    matrix = (matrix + matrix.T) / 2
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _from_pairs(pairs: Mapping[Any, Any], names: Sequence[str]) -> Floats:
    matrix = np.eye(len(names))
    for pair, value in pairs.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f"Each key of correlation must be a pair of two variables, not {checks.shown(pair)}")
        i, j = (names.index(checks.choice("A name in correlation", name, names)) for name in pair)
        if pairs.get(pair[::-1], value) != value:
            raise InputError(f"correlation gives two different values for {pair[0]!r} and {pair[1]!r}")
        matrix[i, j] = matrix[j, i] = checks.number(f"correlation[{pair!r}]", value, at_least=-1, at_most=1)
    return matrix


@functools.cache
def _hermite_rule() -> tuple[Floats, Floats, Floats]:
    """Points and weights for a mean over a standard normal variable, and its orthonormal polynomials there."""
    z = np.linspace(-16, 16, 1281)
    weights = np.exp(-z * z / 2)
    polynomials = [np.ones_like(z), z]
    for k in range(1, _TERMS):
        polynomials.append((z * polynomials[k] - math.sqrt(k) * polynomials[k - 1]) / math.sqrt(k + 1))
    return z, weights / weights.sum(), np.array(polynomials[1:])


def _hermite_coefficients(name: str, distribution: Distribution) -> Floats:
    """The standardised variable as a series of Hermite polynomials in its standard normal value."""
    if isinstance(distribution, Normal):
        return np.append(1.0, np.zeros(_TERMS - 1))
    z, weights, polynomials = _hermite_rule()
    if math.isfinite(std := distribution.std):
        x = (distribution.from_standard_normal(z) - distribution.mean) / std
        coefficients: Floats = polynomials @ (weights * np.where(np.isfinite(x), x, 0.0))
        if abs((norm := math.hypot(*coefficients)) - 1) < 2e-3:
            return coefficients / norm
    raise InputError(
        f"{name!r} has too heavy a tail, or too uneven a density, for a Pearson correlation. "
        "Give an OpenTURNS copula as the correlation"
    )


def normal_correlation(pearson: Floats, variables: Mapping[str, Distribution]) -> Floats:
    """The correlation matrix of the underlying normal variables.

    By Mehler's formula, normal variables with correlation r give the Pearson correlation Σ aₖ bₖ rᵏ, where a
    and b are the Hermite coefficients of the two variables. It rises with r, so all pairs are bisected together.
    """
    names = list(variables)
    first, second = np.nonzero(np.triu(pearson, 1))
    wanted = pearson[first, second]
    coefficients = np.zeros((len(names), _TERMS))
    for i in {*first, *second}:
        coefficients[i] = _hermite_coefficients(names[i], variables[names[i]])
    products = coefficients[first] * coefficients[second]

    def reached(r: Floats) -> Floats:
        return np.asarray(np.vecdot(products, np.cumprod(np.broadcast_to(r[:, None], products.shape), axis=1)))

    low, high = np.full(len(wanted), -1.0), np.ones(len(wanted))
    least, most = reached(low), reached(high)
    for k in np.flatnonzero((wanted < least - 1e-9) | (wanted > most + 1e-9))[:1]:
        raise InputError(
            f"No joint distribution gives {names[first[k]]!r} and {names[second[k]]!r} a correlation of "
            f"{wanted[k]:g}: with their distributions, the attainable minimum is {least[k]:.6g} and the maximum "
            f"{most[k]:.6g}"
        )
    for k in np.flatnonzero(np.abs(wanted) > 1 - _SMALLEST_EIGENVALUE)[:1]:
        raise InputError(
            f"A correlation of {wanted[k]:g} makes {names[first[k]]!r} and {names[second[k]]!r} one variable; "
            "write one in terms of the other in the limit state"
        )
    _require_definite(pearson, "correlation is not positive definite, so its values contradict each other")
    for _ in range(52):
        middle = (low + high) / 2
        short = reached(middle) < wanted
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    normal = np.eye(len(names))
    normal[first, second] = normal[second, first] = (low + high) / 2
    _require_definite(
        normal,
        "The Nataf model cannot give these distributions this correlation: "
        "the matrix that it needs for the underlying normal variables is not positive definite",
    )
    return normal


def _require_definite(matrix: Floats, problem: str) -> None:
    if (smallest := np.linalg.eigvalsh(matrix)[0]) < _SMALLEST_EIGENVALUE:
        raise InputError(f"{problem} (its smallest eigenvalue is {smallest:.3g}). Weaken the strongest correlations")
