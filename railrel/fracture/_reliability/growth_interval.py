"""The growth interval, or P-F interval: the tonnage from a detectable size to the break.

It is found for an even sample of cracks, and held as a table of quantiles. With z = Φ⁻¹(F) the normal score of a
positive interval T, the table gives ln T at even steps in z, and is linear between them. A lognormal variable is a
straight line in those terms, so extending the ends of the table gives lognormal tails.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.origin import Origin
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.distributions import Constant, Distribution
from railrel.errors import InputError
from railrel.fracture._geometry.base import NOTED_SHARE
from railrel.fracture._inputs.limits import Input, inherited_caveats
from railrel.fracture._reliability.random_crack import RandomCrack, even_sample

_NOTED_SHARE_UNBROKEN = 1e-3
"""A growth interval warns if it leaves out more of the cracks than this. Fewer would hardly move its quantiles."""

_TABLE_SCORES = np.linspace(-3.5, 3.5, 57)
"""Out to 1 in 4000. Further out, too few cracks of the sample lie beyond each quantile to fix it."""

_TAIL_STEPS = 5
"""The steps of the table that give each tail its slope. More are steadier, but follow the tail less closely."""

_TAIL_LENGTH = 1e3
"""How far in z the tails are drawn: beyond any probability that a float can hold."""

_NO_SCATTER = 1e-9
"""Intervals that differ by less than this share differ only by rounding."""

_MIN_SLOPE = 1e-12
"""Of ln T against z. It keeps the table rising where many cracks have the same interval, so that it has an inverse."""

# The grid in z for the moments. It reaches further up, where the weight T² moves the bulk of the integral.
_LOWEST_SCORE = -10
_HIGHEST_SCORE = 20
_STEPS_PER_SCORE = 512


def growth_interval(
    crack: RandomCrack, detectable_size_mm: Input, cycles_per_mgt: float, warnings: Sequence[Caveat]
) -> Distribution:
    """The interval in MGT of the cracks that break. It bears the crack's ``warnings``, and its own."""
    cycles = _cycles_from_detection(crack, detectable_size_mm)
    breaks = np.isfinite(cycles)
    if not breaks.any():
        raise InputError("the crack never grows from detectable_size_mm to a break, so it has no growth interval")
    if not cycles[breaks].any():
        raise InputError("detectable_size_mm is not below the critical size, so the crack breaks before it is seen")

    caveats = [*warnings, *inherited_caveats({"detectable_size_mm": detectable_size_mm})]
    unbroken = 1 - breaks.mean()
    if unbroken > _NOTED_SHARE_UNBROKEN:
        text = f"{100 * unbroken:.2g} % of the detectable cracks never break; the interval is that of the rest"
        checks.warn(text)
        caveats.append(Caveat("infinite_life", f"{text}."))
    unseen = np.mean(cycles == 0)
    if unseen >= NOTED_SHARE:
        text = f"{100 * unseen:.2g} % of the cracks break the rail before they can be found; their interval is 0."
        caveats.append(Caveat("critical_at_start", text))
    origin = Origin(source="the crack", caveats=tuple(caveats))
    return _distribution_of(cycles[breaks] / cycles_per_mgt)._coming_from(origin, "mgt")


def _cycles_from_detection(crack: RandomCrack, detectable_size_mm: Input) -> Floats:
    """For an even sample of cracks, the cycles to the break from the detectable size, or from a larger start."""
    sample = even_sample(crack.dimension, detectable_size_mm)
    values = crack.values_at(sample.points)
    start = np.maximum(values["initial_size_mm"], np.reshape(sample.size_mm, (-1, 1)))
    return crack.solver.cracks({**values, "initial_size_mm": start}, (len(sample.points),)).life_cycles


def _distribution_of(intervals: Floats) -> Distribution:
    """The distribution of an even sample of finite intervals, none negative."""
    if np.ptp(intervals) <= _NO_SCATTER * intervals.max():
        return Constant(float(intervals[0]))
    positive = intervals[intervals > 0]
    # Hazen's rule puts the i-th of n values at (i − 1/2) / n, which is where the centred net puts its points.
    logs = np.quantile(np.log(positive), special.ndtr(_TABLE_SCORES), method="hazen")
    logs = np.maximum.accumulate(logs) + _MIN_SLOPE * _TABLE_SCORES

    run = _TABLE_SCORES[_TAIL_STEPS] - _TABLE_SCORES[0]
    lower_slope = (logs[_TAIL_STEPS] - logs[0]) / run
    upper_slope = (logs[-1] - logs[-1 - _TAIL_STEPS]) / run
    return _Quantiles(
        share_at_zero=1 - len(positive) / len(intervals),
        scores=np.r_[_TABLE_SCORES[0] - _TAIL_LENGTH, _TABLE_SCORES, _TABLE_SCORES[-1] + _TAIL_LENGTH],
        logs=np.r_[logs[0] - _TAIL_LENGTH * lower_slope, logs, logs[-1] + _TAIL_LENGTH * upper_slope],
    )


@dataclass(frozen=True, eq=False, repr=False)
class _Quantiles(Distribution):
    """Zero with the probability p₀, and otherwise as in the table. So the survival is (1 − p₀) Φ(−z)."""

    share_at_zero: float
    scores: Floats = field(repr=False)
    logs: Floats = field(repr=False)

    @property
    def mean(self) -> float:
        """The expected value."""
        return self._moment(1)

    @property
    def std(self) -> float:
        """The standard deviation."""
        mean_square = self._moment(2)
        if not math.isfinite(mean_square):
            return math.inf
        return math.sqrt(max(mean_square - self.mean**2, 0))

    def _moment(self, power: int) -> float:
        """E[T^power] = (1 − p₀) ∫ T(z)^power φ(z) dz."""
        steps = (_HIGHEST_SCORE - _LOWEST_SCORE) * _STEPS_PER_SCORE
        z, step = np.linspace(_LOWEST_SCORE, _HIGHEST_SCORE, steps + 1, retstep=True)
        with np.errstate(over="ignore"):
            total = np.exp(power * np.interp(z, self.scores, self.logs) - z * z / 2).sum()
        return (1 - self.share_at_zero) * float(total * step) / math.sqrt(2 * math.pi)

    @property
    def _log_share_positive(self) -> float:
        return math.log1p(-self.share_at_zero)

    def _score(self, x: Floats) -> Floats:
        return np.asarray(np.interp(np.log(np.maximum(x, 0)), self.logs, self.scores, left=-np.inf, right=np.inf))

    def _logpdf(self, x: Floats) -> Floats:
        """The logarithm of (1 − p₀) φ(z) (dz / d ln T) / T."""
        piece = np.searchsorted(self.logs[1:-1], np.log(x))
        log_slope = np.log(np.diff(self.scores) / np.diff(self.logs))[piece]
        log_normal_density = -(self._score(x) ** 2 + math.log(2 * math.pi)) / 2
        return np.where(x <= 0, -np.inf, log_slope - np.log(x) + log_normal_density + self._log_share_positive)

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return np.where(x < 0, 0.0, -self._log_share_positive - special.log_ndtr(-self._score(x)))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        log_survival_if_positive = np.minimum(-h - self._log_share_positive, 0)
        score = -special.ndtri_exp(log_survival_if_positive)
        return np.asarray(np.exp(np.interp(score, self.scores, self.logs, left=-np.inf, right=np.inf)))

    def to_dict(self) -> dict[str, Any]:
        """Three quantiles, as the whole table would tell a reader little."""
        low, middle, high = self.ppf([0.05, 0.5, 0.95]).tolist()
        return {"type": "growth interval", "5 %": low, "median": middle, "95 %": high, "unit": self.unit}

    def _one_line(self) -> str:
        low, middle, high = (format_number(quantile, 4) for quantile in self.ppf([0.05, 0.5, 0.95]))
        return f"growth interval (median {middle}, 90 % within {low} to {high})"

    def __repr__(self) -> str:
        return self._one_line()
