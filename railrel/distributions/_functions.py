"""The functions of a random variable, all derived from its cumulative hazard H = −ln(1 − F)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks, runs
from railrel._core.types import Floats
from railrel._numerics.logarithms import log_one_minus_exp

MAX_SAMPLE_SIZE = 10**9


def _apply(formula: Callable[[Floats], Floats], x: ArrayLike) -> Floats:
    """A formula at a user's number or array, in the same shape. NaN passes through."""
    x = checks.without_unit("the argument of a distribution's method", x)
    try:
        values = np.asarray(x)
        if values.dtype.kind not in "fiu":
            raise TypeError
    except (TypeError, ValueError):
        values = checks.array("the argument of a distribution's method", x, finite=False, allow_empty=True)
    # Zero and infinity are the right answers at the ends of a support, so NumPy need not warn of them.
    with np.errstate(all="ignore"):
        return np.asarray(formula(values.astype(np.float64, copy=False)))[()]


def _probabilities(p: ArrayLike) -> Floats:
    return checks.array("probability", p, at_least=0, at_most=1, allow_empty=True)


class ProbabilityFunctions(ABC):
    """The mathematics of a `Distribution`. Each private kernel takes floats, and its public method a user's input."""

    @abstractmethod
    def _logpdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _cumulative_hazard(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _inverse_cumulative_hazard(self, h: Floats) -> Floats: ...

    def _hazard(self, x: Floats) -> Floats:
        """h = f / S = exp(ln f + H)."""
        _, largest = self.support
        return np.where(x >= largest, np.inf, np.exp(self._logpdf(x) + self._cumulative_hazard(x)))

    def _sf(self, x: Floats) -> Floats:
        return np.exp(-self._cumulative_hazard(x))

    def _logcdf(self, x: Floats) -> Floats:
        return log_one_minus_exp(self._cumulative_hazard(x))

    def _from_standard_normal(self, u: Floats) -> Floats:
        """The x at which H(x) = −ln Φ(−u)."""
        return self._inverse_cumulative_hazard(-special.log_ndtr(-u))

    def _to_standard_normal(self, x: Floats) -> Floats:
        """u = −Φ⁻¹(exp(−H(x))). Subtracting from zero keeps the median from printing as −0."""
        return np.asarray(0.0 - special.ndtri_exp(-self._cumulative_hazard(x)))

    def _sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        """H(X) is a standard exponential variable, whatever the distribution of X."""
        return self._inverse_cumulative_hazard(rng.standard_exponential(size))

    @property
    def support(self) -> tuple[float, float]:
        """The smallest and the largest possible value."""
        low, high = self.inverse_cumulative_hazard([0, np.inf])
        return float(low), float(high)

    @property
    def median(self) -> float:
        """The value exceeded half of the time."""
        return float(self.from_standard_normal(0.0))

    @property
    def _typical(self) -> float:
        """The median, or where half never fail, the median of those that do. It sets the scale of a check or a grid."""
        median = self.median
        if math.isfinite(median):
            return median
        return float(self.ppf(self.cdf(np.inf) / 2))

    def pdf(self, x: ArrayLike) -> Floats:
        """The probability density.

        Parameters
        ----------
        x
            A value of the variable, or an array of them.

        Returns
        -------
        The density at each x.
        """
        return _apply(lambda v: np.exp(self._logpdf(v)), x)

    def logpdf(self, x: ArrayLike) -> Floats:
        """The logarithm of the density.

        Parameters
        ----------
        x
            A value of the variable, or an array of them.

        Returns
        -------
        ln f(x), which is −∞ where x is impossible.
        """
        return _apply(self._logpdf, x)

    def cdf(self, x: ArrayLike) -> Floats:
        """P(X ≤ x). For a life, the probability of failure by age x.

        Parameters
        ----------
        x
            A value of the variable, or an array of them.

        Returns
        -------
        F(x), from 0 to 1.
        """
        return _apply(lambda v: -np.expm1(-self._cumulative_hazard(v)), x)

    def logcdf(self, x: ArrayLike) -> Floats:
        """ln P(X ≤ x).

        Parameters
        ----------
        x
            A value of the variable, or an array of them.

        Returns
        -------
        ln F(x), accurate where F(x) is too small for a float.
        """
        return _apply(self._logcdf, x)

    def sf(self, x: ArrayLike) -> Floats:
        """P(X > x). For a life, the reliability at age x.

        Parameters
        ----------
        x
            A value of the variable, or an array of them.

        Returns
        -------
        S(x) = 1 − F(x), accurate where it is tiny.
        """
        return _apply(self._sf, x)

    def logsf(self, x: ArrayLike) -> Floats:
        """ln P(X > x).

        Parameters
        ----------
        x
            A value of the variable, or an array of them.

        Returns
        -------
        ln S(x) = −H(x).
        """
        return -self.cumulative_hazard(x)

    def ppf(self, probability: ArrayLike) -> Floats:
        """The value below which the given share lies: ``ppf(0.1)`` is the B10 life.

        Parameters
        ----------
        probability
            A fraction from 0 to 1, or an array of them.

        Returns
        -------
        The x at which F(x) is that share.
        """
        return _apply(lambda p: self._inverse_cumulative_hazard(-np.log1p(-p)), _probabilities(probability))

    def isf(self, probability: ArrayLike) -> Floats:
        """The value above which the given share lies.

        Parameters
        ----------
        probability
            A fraction from 0 to 1, or an array of them.

        Returns
        -------
        The x at which S(x) is that share.
        """
        return _apply(lambda q: self._inverse_cumulative_hazard(-np.log(q)), _probabilities(probability))

    def hazard(self, x: ArrayLike) -> Floats:
        """The failure rate of the survivors, pdf / sf.

        Parameters
        ----------
        x
            A value of the variable, or an array of them.

        Returns
        -------
        The rate at each x, per unit of x.
        """
        return _apply(self._hazard, x)

    def cumulative_hazard(self, x: ArrayLike) -> Floats:
        """H(x) = -ln P(X > x).

        Parameters
        ----------
        x
            A value of the variable, or an array of them.

        Returns
        -------
        H(x), from 0 to infinity.
        """
        return _apply(self._cumulative_hazard, x)

    def inverse_cumulative_hazard(self, h: ArrayLike) -> Floats:
        """The x at which H(x) = h.

        Parameters
        ----------
        h
            A cumulative hazard from 0 to infinity, or an array of them.

        Returns
        -------
        The value that is exceeded with probability exp(−h).
        """
        return _apply(self._inverse_cumulative_hazard, h)

    def from_standard_normal(self, u: ArrayLike) -> Floats:
        """The value with the same probability as the standard normal value u.

        Parameters
        ----------
        u
            A number of standard deviations, or an array of them.

        Returns
        -------
        x = F⁻¹(Φ(u)).
        """
        return _apply(self._from_standard_normal, u)

    def to_standard_normal(self, x: ArrayLike) -> Floats:
        """The standard normal value with the same probability as x.

        Parameters
        ----------
        x
            A value of the variable, or an array of them.

        Returns
        -------
        u = Φ⁻¹(F(x)).
        """
        return _apply(self._to_standard_normal, x)

    def sample(self, size: int | tuple[int, ...], *, seed: int | np.random.Generator | None = None) -> Floats:
        """Draw independent values.

        Parameters
        ----------
        size
            The number of values, or the shape of the array. At most a billion values.
        seed
            A number or a NumPy generator, which makes the draw repeatable.

        Returns
        -------
        An array of that shape.
        """
        lengths = size if isinstance(size, tuple) else (size,)
        shape = tuple(checks.integer("size", length) for length in lengths)
        checks.integer("size", math.prod(shape), at_most=MAX_SAMPLE_SIZE)
        rng = seed if isinstance(seed, np.random.Generator) else runs.generator(runs.resolve_seed(seed))
        with np.errstate(all="ignore"):
            return self._sample(rng, shape)
