"""The Nataf model: the correlation r of two normal variables that gives their transforms a Pearson correlation ρ.

Write each standardised variable as a series in the orthonormal Hermite polynomials hₖ of its normal variable z:

    (x − μ) / σ = Σₖ aₖ hₖ(z),    aₖ = E[hₖ(z) (x − μ) / σ],    k = 1, 2, …

By Mehler's formula, E[hⱼ(z₁) hₖ(z₂)] is rᵏ where j = k and zero otherwise. So the double integral of Liu and
Der Kiureghian becomes, for two variables with the coefficients a and b,

    ρ(r) = Σₖ aₖ bₖ rᵏ.

It rises with r, so all pairs are bisected together.

References
----------
Liu, P.-L. and Der Kiureghian, A. (1986). Multivariate distribution models with prescribed marginals and
covariances. *Probabilistic Engineering Mechanics* 1, 105–112.
"""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.roots import bisect
from railrel.distributions import Distribution, Normal
from railrel.errors import InputError

_TERMS = 50
"""More terms follow heavier tails, but need a wider and finer grid to be integrated."""

_SERIES_TOLERANCE = 2e-3
"""Σ aₖ² is 1 for the whole series. A root sum of squares farther from 1 shows that the terms do not suffice."""

_HALVINGS = 52  # They narrow [-1, 1] to the spacing of floats.
_RANGE_ROUNDING = 1e-9
_SMALLEST_EIGENVALUE = 1e-10


class _HermiteRule(NamedTuple):
    """The trapezoidal rule for a mean over a standard normal variable."""

    z: Floats
    weights: Floats
    polynomials: Floats
    """h₁, h₂, … at z, of shape (terms, points)."""


def normal_correlation(pearson: Floats, variables: Mapping[str, Distribution]) -> Floats:
    """The correlation matrix of the underlying normal variables, from the Pearson matrix of the ``variables``."""
    names = list(variables)
    first, second = np.nonzero(np.triu(pearson, 1))
    wanted = pearson[first, second]
    coefficients = np.zeros((len(names), _TERMS))
    for row in {*first, *second}:
        coefficients[row] = _hermite_coefficients(names[row], variables[names[row]])
    products = coefficients[first] * coefficients[second]  # aₖ bₖ, of shape (pairs, terms).

    def pearson_at(r: Floats) -> Floats:
        powers = np.cumprod(np.broadcast_to(r[:, None], products.shape), axis=1)
        return np.asarray(np.vecdot(products, powers))

    ones = np.ones(len(wanted))
    pairs = [f"{names[i]!r} and {names[j]!r}" for i, j in zip(first, second, strict=True)]
    _require_attainable(pairs, wanted, least=pearson_at(-ones), most=pearson_at(ones))
    _require_definite(pearson, "correlation is not positive definite, so its values contradict each other")

    r = bisect(lambda r: pearson_at(r) < wanted, -ones, ones, _HALVINGS).middle
    normal = np.eye(len(names))
    normal[first, second] = normal[second, first] = r
    _require_definite(
        normal,
        "The Nataf model cannot give these distributions this correlation: "
        "the matrix that it needs for the underlying normal variables is not positive definite",
    )
    return normal


@functools.cache
def _hermite_rule() -> _HermiteRule:
    z = np.linspace(-16, 16, 1281)
    density = np.exp(-z * z / 2)
    h = [np.ones_like(z), z]
    for k in range(1, _TERMS):
        h.append((z * h[k] - math.sqrt(k) * h[k - 1]) / math.sqrt(k + 1))
    return _HermiteRule(z, density / density.sum(), np.array(h[1:]))


def _hermite_coefficients(name: str, distribution: Distribution) -> Floats:
    """a₁, a₂, … of one variable."""
    if isinstance(distribution, Normal):
        return np.append(1.0, np.zeros(_TERMS - 1))
    if not distribution._is_continuous:
        raise InputError(
            f"{name!r} is discrete, so it cannot have a Pearson correlation. Give an OpenTURNS copula as the "
            "correlation, or write the dependence into the limit state"
        )
    std = distribution.std
    if math.isfinite(std):
        rule = _hermite_rule()
        x = (distribution.from_standard_normal(rule.z) - distribution.mean) / std
        coefficients: Floats = rule.polynomials @ (rule.weights * np.where(np.isfinite(x), x, 0.0))
        norm = math.hypot(*coefficients)
        if abs(norm - 1) < _SERIES_TOLERANCE:
            return coefficients / norm
    raise InputError(
        f"{name!r} has too heavy a tail, or too uneven a density, for a Pearson correlation. "
        "Give an OpenTURNS copula as the correlation"
    )


def _require_attainable(pairs: Sequence[str], wanted: Floats, *, least: Floats, most: Floats) -> None:
    """Refuse a correlation outside the range from ρ(-1) to ρ(1), and a perfect one."""
    outside = (wanted < least - _RANGE_ROUNDING) | (wanted > most + _RANGE_ROUNDING)
    if outside.any():
        k = int(outside.argmax())
        raise InputError(
            f"No joint distribution gives {pairs[k]} a correlation of {wanted[k]:g}: with their distributions, "
            f"the attainable minimum is {least[k]:.6g} and the maximum {most[k]:.6g}"
        )
    perfect = np.abs(wanted) > 1 - _SMALLEST_EIGENVALUE
    if perfect.any():
        k = int(perfect.argmax())
        raise InputError(
            f"A correlation of {wanted[k]:g} makes {pairs[k]} one variable; "
            "write one in terms of the other in the limit state"
        )


def _require_definite(matrix: Floats, fault: str) -> None:
    smallest = np.linalg.eigvalsh(matrix).min()
    if smallest < _SMALLEST_EIGENVALUE:
        raise InputError(f"{fault} (its smallest eigenvalue is {smallest:.3g}). Weaken the strongest correlations")
