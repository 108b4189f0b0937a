"""The isoprobabilistic transform, from independent standard normal variables u to the problem's variables x.

It has two steps:

    z = L u                 the dependence: z is standard normal with the correlation matrix L Lᵀ
    xᵢ = Fᵢ⁻¹(Φ(zᵢ))        the marginals: Fᵢ is the distribution function of variable i

That is the Nataf model. With a copula other than the normal one, the inverse Rosenblatt transform takes the place
of the first step. The arrays u, z and x have the shape (random variables, points).
"""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from railrel._core import runs
from railrel._core.types import Floats
from railrel.distributions import Constant, Distribution, LogNormal, Normal
from railrel.errors import InputError

_LARGEST_RESOLVED_Z = 8.0
"""Probabilities round to 1 beyond this standard normal value."""

_TAIL_GRID = np.concatenate([np.arange(6, 10, 0.25), np.arange(10, 38.0)])
"""The standard normal values at which another library's quantiles are tried. Beyond 37, Φ(-z) underflows."""

_TAIL_MISMATCH = 0.1
"""A quantile whose own probability is off by more than this in z no longer holds."""

_COPULA_TEST_POINTS = 100
_COPULA_TEST_MEAN = 0.6  # Six standard errors of the mean of z, which should be zero.


def is_wrapped(distribution: Distribution) -> bool:
    """Whether the distribution is one of SciPy or OpenTURNS, or a part of one."""
    return hasattr(distribution._uncut, "_source")


class Transform:
    """The map from u to the value of every variable, and back.

    Attributes
    ----------
    names, marginals
        The random variables and their distributions, in the order of the rows.
    discrete_names
        Those of them that have no density.
    rows
        The row of each name.
    constants
        The other variables. They are NumPy numbers, which give NaN where Python's would raise.
    cholesky
        L, or None if there is no correlation.
    copula
        An OpenTURNS copula that is not normal, or None.
    """

    def __init__(self, variables: Mapping[str, Distribution], cholesky: Floats | None, copula: Any) -> None:
        self.constants = {name: np.float64(x.value) for name, x in variables.items() if isinstance(x, Constant)}
        self.names = tuple(name for name in variables if name not in self.constants)
        self.marginals = tuple(variables[name] for name in self.names)
        self.discrete_names = tuple(name for name in self.names if not variables[name]._is_continuous)
        self.rows = {name: row for row, name in enumerate(self.names)}
        self.dimension = len(self.names)
        self.cholesky = cholesky
        self.copula = copula
        self._moves_as_one = copula is not None and _family(copula) == "MinCopula"
        if copula is not None and not self._moves_as_one:
            self._check_copula()

        # A normal variable is shift + scale z, and a lognormal one is the exponential of that. These two kinds are
        # mapped for all rows at once, which is much quicker than a call for each distribution.
        self._shift = np.zeros((self.dimension, 1))
        self._scale = np.ones((self.dimension, 1))
        self._lognormal_rows: list[int] = []
        self._other_rows: list[int] = []
        self._z_limits: dict[int, tuple[float, float]] = {}
        for row, marginal in enumerate(self.marginals):
            if type(marginal) is Normal:
                self._shift[row] = marginal.mean
                self._scale[row] = marginal.std
            elif type(marginal) is LogNormal:
                self._shift[row] = marginal.log_mean
                self._scale[row] = marginal.log_std
                self._lognormal_rows.append(row)
            else:
                self._other_rows.append(row)
                if is_wrapped(marginal):
                    self._z_limits[row] = (-_usable_tail(marginal, -1), _usable_tail(marginal, 1))

    def _check_copula(self) -> None:
        """Refuse a copula that OpenTURNS cannot transform. Without a density it returns nonsense, and no error."""
        u = runs.generator(0).standard_normal((self.dimension, _COPULA_TEST_POINTS))
        try:
            holds = self.copula.isContinuous() and np.abs(self.dependent(u).mean(axis=1)).max() < _COPULA_TEST_MEAN
        except RuntimeError:
            holds = False
        if not holds:
            raise InputError(
                f"OpenTURNS cannot map this {_family(self.copula)} to independent variables, as happens where a copula "
                "has no density. Choose another. Where variables move as one, write one in terms of the other in the "
                "limit state"
            )

    def inputs(self, u: Floats) -> dict[str, Any]:
        """The value of every variable, by name, at the columns of ``u``. A constant is one number."""
        return self.by_name(self.physical(self.dependent(u)))

    def by_name(self, x: Floats) -> dict[str, Any]:
        """The rows of ``x`` and the constants, under their names."""
        return {**self.constants, **dict(zip(self.names, x, strict=True))}

    def dependent(self, u: Floats) -> Floats:
        """z from u."""
        if self._moves_as_one:  # All variables are at the same quantile, which the first sets.
            return np.repeat(u[:1], self.dimension, axis=0)
        if self.copula is not None:
            return self._through_copula(u)
        return u if self.cholesky is None else self.cholesky @ u

    def _through_copula(self, u: Floats) -> Floats:
        import openturns as ot

        points = np.clip(np.nan_to_num(u.T), -_LARGEST_RESOLVED_Z, _LARGEST_RESOLVED_Z)
        inverse_rosenblatt = ot.Function(ot.InverseRosenblattEvaluation(self.copula))
        uniform = np.array(inverse_rosenblatt(np.ascontiguousarray(points))).T
        return np.asarray(special.ndtri(np.clip(uniform, 1e-300, 1 - 2**-53)))  # 0 and 1 would give an infinite z.

    def independent(self, z: Floats) -> Floats:
        """u from z."""
        if self._moves_as_one:
            return np.vstack([z[:1], np.zeros_like(z[1:])])
        if self.copula is not None:
            import openturns as ot

            uniform = np.ascontiguousarray(special.ndtr(z).T)
            return np.array(ot.Function(ot.RosenblattEvaluation(self.copula))(uniform)).T
        if self.cholesky is None:
            return z
        return np.asarray(np.linalg.solve(self.cholesky, z), dtype=np.float64)

    def physical(self, z: Floats) -> Floats:
        """x from z. This is the inner loop of Monte Carlo, so it makes one array and works in place."""
        x: Floats = self._scale * z
        x += self._shift
        if len(self._lognormal_rows) == len(x):
            return np.exp(x, out=x)
        for row in self._lognormal_rows:
            np.exp(x[row], out=x[row])
        for row in self._other_rows:
            usable_z = np.clip(z[row], *self._z_limits[row]) if row in self._z_limits else z[row]
            x[row] = self.marginals[row].from_standard_normal(usable_z)
        return x

    @property
    def is_invertible(self) -> bool:
        """Whether every small change of one variable is a change of u."""
        return not self._moves_as_one

    def gradient_by_u(self, gradient: Floats, z: Floats, x: Floats) -> Floats:
        """Turn ∂g/∂x, which is overwritten, into ∂G/∂u. There must be no copula.

        By the chain rule, ∂G/∂u = Lᵀ (∂g/∂x · dx/dz), where dxᵢ/dzᵢ = φ(zᵢ) / fᵢ(xᵢ) for the density fᵢ.
        """
        gradient *= self._scale
        for row in self._lognormal_rows:
            gradient[row] *= x[row]
        for row in self._other_rows:
            dx_dz = np.exp(-0.5 * z[row] ** 2 - self.marginals[row].logpdf(x[row])) / math.sqrt(2 * math.pi)
            gradient[row] *= np.where(np.isfinite(dx_dz), dx_dz, 0.0)  # x has rounded to the end of its support.
        return gradient if self.cholesky is None else self.cholesky.T @ gradient

    def direction_in_z(self, alpha: Floats) -> Floats:
        """Gradients by u as gradients by z, L⁻ᵀ α, which do not depend on the order of the variables."""
        if self.cholesky is None:
            return alpha
        return np.asarray(np.linalg.solve(self.cholesky.T, alpha), dtype=np.float64)


def _family(copula: Any) -> str:
    implementation = copula.getImplementation() if hasattr(copula, "getImplementation") else copula
    return str(implementation.getClassName())


def _usable_tail(marginal: Distribution, sign: int) -> float:
    """The largest |z| at which another library's quantiles can be used, in the lower tail (-1) or the upper (1)."""
    if np.isfinite(marginal.support).all():
        return _LARGEST_RESOLVED_Z  # A bounded variable has all but reached its end there.
    if not _quantiles_hold(marginal, sign, _TAIL_GRID):
        for index in range(len(_TAIL_GRID) - 1):
            if not _quantiles_hold(marginal, sign, _TAIL_GRID[index : index + 2]):
                return float(_TAIL_GRID[index])
        return float(_TAIL_GRID[0])
    return float(_TAIL_GRID[-1])


def _quantiles_hold(marginal: Distribution, sign: int, z: Floats) -> bool:
    """Whether the quantiles at sign × z are finite, in order and true to the CDF, and come without a warning."""
    with warnings.catch_warnings(record=True) as raised, np.errstate(all="ignore"):
        warnings.simplefilter("always")
        try:
            x = sign * marginal.from_standard_normal(sign * z)
        except (ArithmeticError, RuntimeError, ValueError):
            return False
        if raised or not np.isfinite(x).all() or (np.diff(x) < 0).any():
            return False
        mismatch = np.abs(sign * marginal.to_standard_normal(sign * x) - z)
        # Where the CDF itself has rounded to 0 or 1, or has steps, it can say nothing against them.
        return not marginal._is_continuous or not (np.isfinite(mismatch) & (mismatch > _TAIL_MISMATCH)).any()
