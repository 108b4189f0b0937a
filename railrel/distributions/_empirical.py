"""A distribution that follows measurements, with no family assumed.

The i-th smallest of n values is plotted at Blom's position pᵢ = (i − 3/8) / (n + 1/4), that is at uᵢ = Φ⁻¹(pᵢ). Equal
values share their mean rank. A smooth curve is drawn within twice each point's standard error,

    √(pᵢ (1 − pᵢ) / n) / φ(uᵢ),

and goes on straight beyond the data. Positive values are plotted by their logarithm, so that the variable stays
positive. The tails are then lognormal, and otherwise normal.

References
----------
Blom, G. (1958). *Statistical Estimates and Transformed Beta-Variables.* Wiley.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.origin import Origin
from railrel._core.text import format_number
from railrel._core.types import Floats, set_fields
from railrel._core.words import with_unit
from railrel.distributions._moments import IntegratedMoments
from railrel.distributions._probability_paper import RisingCurve, fit_curve
from railrel.distributions._variables import NormalFamily
from railrel.errors import InputError

MAX_VALUES = 10**7

_FEWEST_DISTINCT = 3
_FEW_VALUES = 30

_STANDARD_ERRORS = 2
"""How far the curve may pass from a point. Nearer, it follows the noise: the density is rougher, and F no truer."""

_LARGEST_TIE = 0.3
"""A value with more than this share of the measurements is hardly the rounding of a continuous variable."""

_UNOBSERVED_SHARE = 0.1
"""A result is extrapolated once this share of the tail on which it rests lies beyond the data."""


@dataclass(frozen=True, repr=False, eq=False)
class Empirical(NormalFamily, IntegratedMoments):
    """A continuous distribution that follows measured values, such as the wheel loads from a wayside detector.

    It keeps the shape of the data, with any skew or second peak, to within their sampling error. Beyond the smallest
    and the largest value it goes on with the slope of the outer data on probability paper: as a lognormal variable if
    all values are positive, and otherwise as a normal one. A result that rests on those tails warns of
    ``extrapolation``. Use `Truncated` where there is a physical limit.

    Parameters
    ----------
    values
        The measurements, in any order: at most ten million, of which at least three differ. Each must be a complete
        observation. For lives, of which some have not ended, use `railrel.lifedata.fit_life`.
    unit
        The unit of its values, such as ``"mgt"``. A model that works in another unit refuses it.

    Examples
    --------
    >>> load_kn = Empirical([96, 104, 110, 117, 131])
    >>> round(load_kn.median), load_kn.data_range
    (111, (96.0, 131.0))
    """

    values: ArrayLike

    def _check_parameters(self) -> None:
        values = checks.vector("Empirical values", self.values)
        checks.integer("The number of Empirical values", len(values), at_most=MAX_VALUES)
        distinct, counts = np.unique(values, return_counts=True)
        span = (float(distinct[0]), float(distinct[-1]))
        origin = Origin(source="the measurements", data_range=span, caveats=_data_caveats(distinct, counts))
        set_fields(self, values=values, _origin=origin)
        if len(np.unique(self._on_paper(distinct))) < _FEWEST_DISTINCT:
            raise InputError(
                f"Empirical needs at least {_FEWEST_DISTINCT} different values. "
                "For a variable that takes only a few, use Discrete"
            )

    @property
    def _is_positive(self) -> bool:
        smallest, _ = self.data_range
        return smallest > 0

    def _on_paper(self, x: Floats) -> Floats:
        """y, the value as it is plotted."""
        return np.log(np.maximum(x, 0.0)) if self._is_positive else x

    @cached_property
    def _curve(self) -> RisingCurve:
        y, counts = np.unique(self._on_paper(np.asarray(self.values)), return_counts=True)
        n = counts.sum()
        mean_ranks = np.cumsum(counts) - (counts - 1) / 2
        p = (mean_ranks - 3 / 8) / (n + 1 / 4)
        u = special.ndtri(p)
        standard_errors = np.sqrt(p * (1 - p) / n) / np.exp(_log_normal_density(u))
        return fit_curve(u, y, _STANDARD_ERRORS * standard_errors)

    def _from_standard_normal(self, u: Floats) -> Floats:
        y = self._curve.value(u)
        return np.exp(y) if self._is_positive else y

    def _to_standard_normal(self, x: Floats) -> Floats:
        return self._curve.inverse(self._on_paper(x))

    def _logpdf(self, x: Floats) -> Floats:
        """f(x) = φ(u) / (dx/du)."""
        u = self._to_standard_normal(x)
        log_density = _log_normal_density(u) - np.log(self._curve.slope(u))
        return np.where(x <= 0, -np.inf, log_density - np.log(x)) if self._is_positive else log_density

    def _caveats_at(self, subject: str, values: ArrayLike) -> list[Caveat]:
        caveats = self._caveats_for(subject)
        smallest, largest = self.data_range
        for tail, edge, verb in ((self.cdf, smallest, "begin"), (self.sf, largest, "end")):
            if np.any(_UNOBSERVED_SHARE * tail(values) < tail(edge)):
                text = (
                    f"The measurements of {subject} {verb} at {with_unit(edge, self.unit)}, and the result rests on "
                    "the tail beyond that, which is extrapolated."
                )
                caveats.append(Caveat("extrapolation", text))
        return caveats

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "values": np.asarray(self.values).tolist()}

    def _one_line(self) -> str:
        smallest, largest = map(format_number, self.data_range)
        return f"Empirical({np.size(self.values):,} values from {smallest} to {largest})"

    def __repr__(self) -> str:
        return self._one_line()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Empirical) and np.array_equal(self.values, other.values)

    def __hash__(self) -> int:
        return hash(self.data_range)


def _log_normal_density(u: Floats) -> Floats:
    return -0.5 * (u * u + math.log(2 * math.pi))


def _data_caveats(distinct: Floats, counts: Any) -> tuple[Caveat, ...]:
    total = int(counts.sum())
    if total < _FEW_VALUES:
        return (Caveat("few_data", f"There are only {total} values, so the shape of the distribution is uncertain."),)
    share = counts.max() / total
    if share > _LARGEST_TIE:
        text = (
            f"{100 * share:.0f} % of the values are exactly {format_number(distinct[counts.argmax()])}, and are spread "
            "out as if they had been rounded. If that value is exact, as for a load that is absent, model it with "
            "Discrete."
        )
        return (Caveat("model_range", text),)
    return ()
