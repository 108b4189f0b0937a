"""What the distributions of other libraries share, and the checks on what railrel relies on in them.

- Their quantiles must invert their distribution function. A library may stop its search at a fixed error, which is all
  of a Paris constant. Where the check fails, the quantiles are found from the distribution function instead.
- They must be the same distribution after the trip to a worker. Each carries a few of its own values, and is compared
  with them there before it is used.
"""

import dataclasses
import math
import warnings
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel._numerics.logarithms import LOG_2
from railrel.distributions._base import Distribution
from railrel.distributions._quantile_search import Knots, find_knots, search_quantiles
from railrel.errors import InputError

LIBRARY_ERRORS = (ArithmeticError, RuntimeError, TypeError, ValueError)
"""What SciPy and OpenTURNS raise where they cannot compute something."""

_CHECKED_SCORES = np.array([-5, -2.6, -0.7, 0.1, 0.8, 2.5, 5])

_QUANTILE_TOLERANCE = 1e-5
"""In standard deviations. At 5 of them, it changes a probability by 0.005 %."""

_SEARCH_TOLERANCE = 1e-2
"""A distribution function that cannot be inverted even to this is broken, and not merely noisy."""

_ROUNDING_STEPS = 4  # A quantile may be off by so many floats.


@dataclass(frozen=True, repr=False)
class Foreign(Distribution):
    """Another library's distribution, always asked about the tail in which it is accurate."""

    _source: Any

    @abstractmethod
    def _tail(self, x: Floats, upper: bool) -> Floats:
        """P(X > x) if ``upper``, and otherwise P(X ≤ x)."""

    @abstractmethod
    def _quantile(self, p: Floats, upper: bool) -> Floats:
        """The library's own inverse of `_tail`."""

    @abstractmethod
    def _source_with(self, parameter: str, value: float) -> Any:
        """A copy of the library's object with another value of one of the `_varied_parameters`."""

    @property
    def _least_trusted_tail(self) -> float:
        """The probability below which the library's quantiles are known to be poor."""
        return 0.0

    def _checked(self, name: str) -> Self:
        """Itself, once it is known to give sound quantiles in one way or the other."""
        try:
            if self._own_quantiles_hold or self._inverts(self.from_standard_normal(_CHECKED_SCORES), _SEARCH_TOLERANCE):
                return self
            fault = "its distribution function does not rise steadily from 0 to 1"
        except LIBRARY_ERRORS as error:
            fault = f"its library fails with {str(error)[:200]!r}"
        raise InputError(f"{name} = {self._one_line()} cannot be used: {fault}. Check its parameters")

    @cached_property
    def _own_quantiles(self) -> Floats:
        """The library's quantiles at the checked scores; NaN if it fails."""
        tails = special.ndtr(-np.abs(_CHECKED_SCORES))
        is_upper = _CHECKED_SCORES > 0
        try:
            with warnings.catch_warnings(action="ignore"):  # The check shows whether they matter.
                return np.append(self._quantile(tails[~is_upper], False), self._quantile(tails[is_upper], True))
        except LIBRARY_ERRORS:
            return np.full(_CHECKED_SCORES.shape, np.nan)

    @cached_property
    def _own_quantiles_hold(self) -> bool:
        return self._inverts(self._own_quantiles, _QUANTILE_TOLERANCE)

    def _inverts(self, x: Floats, tolerance: float) -> bool:
        """Whether each checked score lies between those just below and just above its quantile, as at a jump."""
        if not np.isfinite(x).all():
            return False
        rounding = _ROUNDING_STEPS * np.spacing(np.abs(x))
        with warnings.catch_warnings(action="ignore"):
            below, above = self.to_standard_normal([x - rounding, x + rounding])
        return bool(np.all((below - tolerance <= _CHECKED_SCORES) & (above + tolerance >= _CHECKED_SCORES)))

    @cached_property
    def _knots(self) -> Knots:
        center = float(np.median(self._own_quantiles))
        spread = float(np.ptp(self._own_quantiles[1:-1]))
        if not 0 < spread < math.inf:
            center = self.mean
            spread = self.std
        return find_knots(self._to_standard_normal, center, spread)

    def _cumulative_hazard(self, x: Floats) -> Floats:
        self._check_arrival()
        flat = np.ravel(x)
        h = -np.log1p(-np.clip(self._tail(flat, upper=False), 0, 1))
        upper = h > LOG_2  # Above the median.
        h[upper] = -np.log(np.maximum(self._tail(flat[upper], upper=True), 0))
        return h.reshape(np.shape(x))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        self._check_arrival()
        x = np.full(np.shape(h), np.nan)
        lower = (h >= 0) & (h <= LOG_2)
        upper = h > LOG_2
        x[lower] = self._sound_quantile(-np.expm1(-np.asarray(h)[lower]), upper=False)
        x[upper] = self._sound_quantile(np.exp(-np.asarray(h)[upper]), upper=True)
        return x

    def _sound_quantile(self, p: Floats, upper: bool) -> Floats:
        """The library's quantile where it can be trusted, and otherwise one from `_tail`."""
        least_trusted = self._least_trusted_tail if self._own_quantiles_hold else 1.0
        searched = (p > 0) & (p < least_trusted)
        x = np.empty(p.shape)
        if not searched.all():
            x[~searched] = self._quantile(p[~searched], upper)
        if searched.any():
            u = special.ndtri(p[searched]) * (-1 if upper else 1)
            x[searched] = search_quantiles(self._to_standard_normal, self._knots, u, continuous=self._is_continuous)
        return x

    def _with_parameter(self, name: str, value: float) -> Distribution:
        try:
            return dataclasses.replace(self, _source=self._source_with(name, value))._checked(name)
        except LIBRARY_ERRORS as error:
            raise InputError(f"{self._one_line()} cannot have {name} = {value:g}") from error

    @cached_property
    def _fingerprint(self) -> tuple[str, Floats, Floats]:
        """Its name, with some values and their probabilities."""
        x = self.from_standard_normal(_CHECKED_SCORES[1:-1])
        return self._one_line(), x, self.cdf(x)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_fingerprint": self._fingerprint, "_has_traveled": True}

    def _check_arrival(self) -> None:
        """Refuse a copy that differs from its original. An error during unpickling would only kill the worker."""
        if not vars(self).get("_has_traveled"):
            return
        name, x, probabilities = self._fingerprint
        if not np.allclose(self._tail(x, upper=False), probabilities, rtol=1e-6, atol=0):
            raise InputError(
                f"{name} became another distribution when it was copied or sent to a worker. Use one of railrel's own "
                "or a frozen scipy.stats distribution, or leave out executor"
            )
        vars(self)["_has_traveled"] = False

    def to_dict(self) -> dict[str, Any]:
        return {"type": self._one_line()}

    def __repr__(self) -> str:
        return self._one_line()
