"""A distribution of growth intervals, held as a table of quantiles."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.distributions import Constant, Distribution

_TABLE_SCORES = np.linspace(-3.5, 3.5, 57)
_TAIL_KNOTS = 5
_FAR = 1e3


@dataclass(frozen=True, eq=False, repr=False)
class _Quantiles(Distribution):
    """Zero with some probability, and otherwise a variable whose logarithm is piecewise linear in its normal score."""

    share_at_zero: float
    scores: Floats = field(repr=False)
    logs: Floats = field(repr=False)

    def _moment(self, power: int) -> float:
        z, step = np.linspace(-10, 20, 30 * 512 + 1, retstep=True)
        with np.errstate(over="ignore"):
            total = np.exp(power * np.interp(z, self.scores, self.logs) - z * z / 2).sum()
        return (1 - self.share_at_zero) * float(total * step) / math.sqrt(2 * math.pi)

    @property
    def mean(self) -> float:
        return self._moment(1)

    @property
    def std(self) -> float:
        square = self._moment(2)
        return math.sqrt(max(square - self.mean**2, 0)) if math.isfinite(square) else math.inf

    def _score(self, x: Floats) -> Floats:
        return np.asarray(np.interp(np.log(np.maximum(x, 0)), self.logs, self.scores, left=-np.inf, right=np.inf))

    def _logpdf(self, x: Floats) -> Floats:
        piece = np.searchsorted(self.logs[1:-1], np.log(x))
        log_slope = np.log(np.diff(self.scores) / np.diff(self.logs))[piece]
        density = log_slope - np.log(x) - (self._score(x) ** 2 + math.log(2 * math.pi)) / 2
        return np.where(x <= 0, -np.inf, density + math.log1p(-self.share_at_zero))

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return np.where(x < 0, 0.0, -math.log1p(-self.share_at_zero) - special.log_ndtr(-self._score(x)))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        score = -special.ndtri_exp(np.minimum(-h - math.log1p(-self.share_at_zero), 0))
        return np.asarray(np.exp(np.interp(score, self.scores, self.logs, left=-np.inf, right=np.inf)))

    def to_dict(self) -> dict[str, Any]:
        low, middle, high = self.ppf([0.05, 0.5, 0.95]).tolist()
        return {"type": "growth interval", "5 %": low, "median": middle, "95 %": high}

    def _one_line(self) -> str:
        low, middle, high = (format_number(x, 4) for x in self.ppf([0.05, 0.5, 0.95]))
        return f"growth interval (median {middle}, 90 % within {low} to {high})"

    def __repr__(self) -> str:
        return self._one_line()


def distribution_of(values: Floats) -> Distribution:
    """The distribution of an even sample of finite values, none negative. Its far tails are taken as lognormal."""
    positive = values[values > 0]
    if np.ptp(values) <= 1e-9 * values.max():
        return Constant(float(values[0]))
    logs = np.quantile(np.log(positive), special.ndtr(_TABLE_SCORES), method="hazen")
    logs = np.maximum.accumulate(logs) + 1e-12 * _TABLE_SCORES
    reach = _TABLE_SCORES[_TAIL_KNOTS] - _TABLE_SCORES[0]
    below, above = (logs[_TAIL_KNOTS] - logs[0]) / reach, (logs[-1] - logs[-1 - _TAIL_KNOTS]) / reach
    return _Quantiles(
        1 - len(positive) / len(values),
        np.r_[_TABLE_SCORES[0] - _FAR, _TABLE_SCORES, _TABLE_SCORES[-1] + _FAR],
        np.r_[logs[0] - _FAR * below, logs, logs[-1] + _FAR * above],
    )
