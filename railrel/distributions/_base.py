"""What every distribution can do, derived from its cumulative hazard."""

from __future__ import annotations

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import InitVar, dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks, runs, units
from railrel._core.caveats import Caveat, passed_on
from railrel._core.origin import Origin
from railrel._core.result import to_json
from railrel._core.text import format_number
from railrel._core.types import Floats, set_fields
from railrel._core.words import with_unit
from railrel._numerics.logarithms import log_one_minus_exp
from railrel.distributions.plots import plot_density

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_SAMPLE_SIZE = 10**9
_NO_ORIGIN = Origin()
_UNOBSERVED_SHARE = 0.1
"""Records seldom begin at age 0. That is worth a caveat once this share of the hazard lies before they begin."""
_DRAWN_SHARE = (0.001, 0.999)  # The plot spans these quantiles: wider would flatten a skewed density.


def _apply(formula: Callable[[Floats], Floats], x: ArrayLike) -> Floats:
    """A formula at a user's number or array, in the same shape. NaN passes through."""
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


@dataclass(frozen=True, repr=False, eq=False)
class Distribution(ABC):
    """A continuous random variable. Each method takes a number or an array and returns the same shape.

    Every distribution has ``mean``, ``std``, ``median`` and ``support``. One that comes from a fit also
    knows its `basis`, its `data_range` and its `warnings`, and keeps them through `dataclasses.replace` and
    `railrel.sensitivity.vary`.

    Parameters
    ----------
    unit
        The unit of its values, such as ``"mgt"`` or ``"years"``. A model that works in another unit refuses it.
        Left empty, it is taken to be in the model's unit.

    Notes
    -----
    The cumulative hazard H = -ln(1 - F) keeps full precision in both tails: it is F where F is tiny, and
    the logarithm of the survival probability where that is tiny. So a subclass gives only H, its inverse,
    the log density and the moments, and overrides the rest where it has a quicker form.
    """

    # As InitVars, these two are handed on by `dataclasses.replace`, and stay out of `astuple`, `asdict` and `==`.
    # Type checkers would take them for arguments alone, so they are shown as the attributes that they also are.
    if TYPE_CHECKING:
        unit: str = field(default="", kw_only=True)
        _origin: Origin = field(default=_NO_ORIGIN, kw_only=True)
    else:
        unit: InitVar[str] = field(default="", kw_only=True)
        _origin: InitVar[Origin] = field(default=_NO_ORIGIN, kw_only=True)

    def __post_init__(self, unit: str = "", _origin: Origin = _NO_ORIGIN) -> None:  # noqa: RUF033 - for mypy
        set_fields(self, unit=checks.instance("unit", unit, str), _origin=_origin)
        self._check_parameters()

    def _check_parameters(self) -> None:
        """Check and store the parameters, where a subclass takes them from a user."""
        return

    if TYPE_CHECKING:

        @property
        def mean(self) -> float: ...

        @property
        def std(self) -> float: ...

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

    @property
    def parameters(self) -> dict[str, float]:
        """The numbers that define it, under the names that `dataclasses.replace` takes."""
        values = {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, float)}

    @property
    def basis(self) -> str:
        """What it is the life of: ``"item"`` (one rail or weld of the records), ``"track km"``, or "" if not known."""
        return self._origin.basis

    @property
    def data_range(self) -> tuple[float, float]:
        """The youngest and the oldest age observed in the data behind it; 0 and infinity if it has none."""
        return self._origin.data_range

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        """The warnings of the fit or the crack that it came from. Every model passes them on to its results."""
        return self._origin.caveats

    def _coming_from(self, origin: Origin, unit: str) -> Self:
        """A copy that knows its unit and its origin. A fit makes its ``distribution`` with this."""
        return dataclasses.replace(self, unit=unit, _origin=dataclasses.replace(origin, parameters=self.parameters))

    @property
    def _unit_is_certain(self) -> bool:
        """Whether another unit is surely a mistake: not for a user's own words, nor after rescaling by hand."""
        return units.is_known(self.unit) and self._origin.parameters in (None, self.parameters)

    def _caveats_for(self, subject: str = "", *, up_to: float = 0.0, from_age: float = 0.0) -> list[Caveat]:
        """What a result must say of this distribution, having used it over these ages.

        ``subject`` tells it from the model's other distributions, as in "the growth interval of 'squat'".
        """
        source = f"{self._origin.source} behind {subject}" if subject else self._origin.source
        caveats = passed_on(f"From {source}", self.warnings)
        data = f"The data behind {subject}" if subject else "The life data"
        youngest, oldest = self.data_range
        if up_to > oldest:
            reach = f" to {with_unit(up_to, self.unit)}" if math.isfinite(up_to) else ""
            text = f"{data} end at {with_unit(oldest, self.unit)}; beyond that the fit is extrapolated{reach}."
            caveats.append(Caveat("extrapolation", text))
        if from_age < min(youngest, up_to):
            at_start, at_youngest, at_end = self.cumulative_hazard([from_age, youngest, min(up_to, oldest)])
            if at_youngest - at_start > _UNOBSERVED_SHARE * (at_end - at_start):
                text = f"{data} begin at {with_unit(youngest, self.unit)}; before that the fit is extrapolated."
                caveats.append(Caveat("extrapolation", text))
        return caveats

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
        return _apply(lambda v: np.exp(-self._cumulative_hazard(v)), x)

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

    def to_dict(self) -> dict[str, Any]:
        """The kind, the parameters and any unit, as strict JSON data."""
        data = {"type": type(self).__name__, **to_json(self.parameters)}
        if self.unit:
            data["unit"] = self.unit
        return data

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the density over the central 99.8 % of the values, and mark the median.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        low, high = self.ppf(_DRAWN_SHARE)
        values = np.linspace(low, high, 400 if low < high else 0)  # A constant has no density to draw.
        return plot_density(ax, values, self.pdf(values), median=self.median, title=self._one_line())

    def _one_line(self) -> str:
        listed = ", ".join(f"{name}={format_number(value)}" for name, value in self.parameters.items())
        return f"{type(self).__name__}({listed})"

    def __repr__(self) -> str:
        arguments = [f"{name}={value!r}" for name, value in self.parameters.items()]
        if self.unit:
            arguments.append(f"unit={self.unit!r}")
        return f"{type(self).__name__}({', '.join(arguments)})"
