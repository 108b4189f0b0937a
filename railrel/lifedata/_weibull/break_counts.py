"""The number of breaks in a fleet over some further service.

A rail that is sound at the age t breaks within the further service s with the probability
p = 1 − exp(−(H(t + s) − H(t))). Under one life, the number of breaks has the mean Σ w p and the variance
Σ w p (1 − p), over groups of w rails. It is taken as the binomial variable with those two moments. The prediction
mixes such binomials over lives that are plausible given the records.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from railrel._core.types import Floats, Ints
from railrel._numerics.roots import first_count
from railrel.lifedata._weibull import life_formulas
from railrel.lifedata._weibull.bounds import Bounds
from railrel.lifedata._weibull.parameters import ManyLives
from railrel.lifedata._weibull.profile import CELLS_AT_ONCE

_MAX_GROUPS = 2000
"""A larger fleet is merged into about this many groups for its intervals, trading a little accuracy for time."""

_EDGES_IN_TWO_DIMENSIONS = 32
"""Of each of two kinds, for age and for further service. That makes at most about 4000 cells."""

_MIN_PROBABILITY = 1e-10
"""A binomial variable with a smaller probability is a Poisson one, and would have too many trials to evaluate."""


@dataclass(frozen=True)
class Fleet:
    """Groups of rails, each of one age and with one further service. The arrays have the shape (groups,)."""

    reference: float
    age: Floats
    horizon: Floats
    count: Floats
    log_hazard_between: Callable[[float, Floats, Floats, Any], Floats] = life_formulas.log_hazard_between
    """ln ΔH from the reference age, two ages and the lives. It sets their form."""

    def merged(self) -> Fleet:
        """At most a few thousand groups of near neighbours, each at its mean."""
        if self.age.size <= _MAX_GROUPS:
            return self
        edges = _EDGES_IN_TWO_DIMENSIONS if np.ptp(self.horizon) else _MAX_GROUPS // 2
        bins_on_one_axis = 2 * edges + 1
        cell = _bins(self.age, edges) * bins_on_one_axis + _bins(self.horizon, edges)
        _, group = np.unique(cell, return_inverse=True)
        count = np.bincount(group, self.count).astype(np.float64)
        age = np.bincount(group, self.count * self.age) / count
        horizon = np.bincount(group, self.count * self.horizon) / count
        return replace(self, age=age, horizon=horizon, count=count)

    def break_probability(self, lives: ManyLives) -> Floats:
        """p, of shape (lives, groups), from parameters of shape (lives,)."""
        with np.errstate(all="ignore"):
            log_hazard = self.log_hazard_between(self.reference, self.age, self.age + self.horizon, lives.as_column())
            return np.asarray(-np.expm1(-np.exp(log_hazard)))

    def breaks(self, lives: ManyLives) -> BreakCount:
        """The moments of the number of breaks under each life."""
        size = lives.size
        blocks = min(math.ceil(size * self.age.size / CELLS_AT_ONCE), size)
        mean = np.empty(size)
        variance = np.empty(size)
        for block in np.array_split(np.arange(size), blocks):
            p = self.break_probability(lives.part(block))
            mean[block] = (p * self.count).sum(1)
            variance[block] = (p * (1 - p) * self.count).sum(1)
        return BreakCount(mean, variance)

    def expected_interval(self, bounds: Bounds) -> tuple[float, float]:
        """The bounds on the mean number. They are set on ln(−ln(1 − mean / rails)), a scale without ends."""
        rails = float(self.count.sum())

        def log_hazard(lives: ManyLives) -> Floats:
            mean = self.breaks(lives).mean
            return np.log(-np.log1p(-np.minimum(mean / rails, 1)))[:, None]

        with np.errstate(all="ignore"):
            low, high = -rails * np.expm1(-np.exp(bounds.interval(log_hazard)))
        return low.item(), high.item()


def _bins(values: Floats, edges: int) -> Ints:
    """Bins with edges both at even steps and at even shares, so that neither a long tail nor a crowd shares one."""
    steps = np.linspace(0, 1, edges)
    even_steps = values.min() + steps * np.ptp(values)
    return np.searchsorted(np.union1d(even_steps, np.quantile(values, steps)), values)


@dataclass(frozen=True)
class BreakCount:
    """The number of breaks: an even mixture of binomial variables, with a mean and a variance for each life."""

    mean: Floats
    variance: Floats

    def cdf(self, counts: Floats) -> Floats:
        """P(breaks ≤ k) for each count k. For n trials of probability p, it is the beta function I₁₋ₚ(n − k, k + 1)."""
        k = counts[:, None]
        probability = np.clip(1 - self.variance / np.maximum(self.mean, 1e-300), _MIN_PROBABILITY, 1)
        trials_left = self.mean / probability - k
        at_most_k = special.betainc(np.maximum(trials_left, 1e-300), k + 1, 1 - probability)
        return np.asarray(np.where(trials_left > 0, at_most_k, 1.0).mean(1))

    def quantile(self, probability: float) -> int:
        guess = np.median(self.mean, keepdims=True)
        return int(first_count(lambda counts, _: self.cdf(counts) >= probability, guess).item())
