"""What the distributions of other libraries share."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.logarithms import LOG_2
from railrel.distributions._base import Distribution


@dataclass(frozen=True, repr=False)
class Foreign(Distribution):
    """Another library's distribution, always asked about the tail in which it is accurate."""

    _source: Any

    @abstractmethod
    def _tail(self, x: Floats, upper: bool) -> Floats:
        """P(X > x) if ``upper``, and otherwise P(X ≤ x)."""

    @abstractmethod
    def _quantile(self, p: Floats, upper: bool) -> Floats:
        """The inverse of `_tail`."""

    def _cumulative_hazard(self, x: Floats) -> Floats:
        flat = np.ravel(x)
        h = -np.log1p(-self._tail(flat, upper=False))
        upper = h > LOG_2  # Above the median.
        h[upper] = -np.log(self._tail(flat[upper], upper=True))
        return h.reshape(np.shape(x))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        x = np.full(np.shape(h), np.nan)
        lower = (h >= 0) & (h <= LOG_2)
        upper = h > LOG_2
        x[lower] = self._quantile(-np.expm1(-np.asarray(h)[lower]), upper=False)
        x[upper] = self._quantile(np.exp(-np.asarray(h)[upper]), upper=True)
        return x

    def to_dict(self) -> dict[str, Any]:
        return {"type": self._one_line()}

    def __repr__(self) -> str:
        return self._one_line()
