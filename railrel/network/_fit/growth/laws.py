"""The long-run share of defects that break the rail, as tables.

Tests come every τ MGT. Each finds a defect with the probability of detection η, unless the defect is one of the share u
that no test can find. With the growth interval G, and G / τ = k + f for a whole number k::

    q(τ) = u + (1 − u) m(τ / g),    m = E[(1 − η)^k (1 − η f)]

g is the scale of G. `railrel.defects.Defect` is the one home of that law, and supplies m. Unless the user gives its
distribution, G is Weibull with the mean g, which is exponential at a coefficient of variation of 1.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel._numerics.roots import scalar_root
from railrel.defects import Defect
from railrel.distributions import Distribution, Exponential, Weibull

LEAST_SHARE = 1e-12
"""Shares are kept this far from 0 and 1, so that their log odds stay finite."""

WIDEST_LOG_RATIO = 10.0
"""The tables reach from ln(τ / g) = −10 to 10."""

ROUGH_POINTS = 401
"""For the many candidates of a posterior, which are then good to about 0.1 %."""

_FINE_POINTS = 4001
"""For the one law that prices a plan."""

_FAR = 40.0
"""A curve goes on for this much of ln τ beyond its table, with odds in proportion to τ."""


class Form(NamedTuple):
    """What fixes m."""

    scatter: float | Distribution
    """The coefficient of variation of G, or the user's own distribution, whose median is then g."""
    detection_probability: float


class ShareCurve(NamedTuple):
    """q against τ, as one table that serves the millions of intervals in a network."""

    log_interval: Floats
    log_odds: Floats

    def at(self, interval_mgt: Floats) -> Floats:
        """q at some test intervals."""
        return np.asarray(special.expit(np.interp(np.log(interval_mgt), self.log_interval, self.log_odds)))


class Law(NamedTuple):
    """The growth and the detection of one type of defect."""

    form: Form
    scale_mgt: float
    """g."""
    undetectable_share: float

    @property
    def growth_mgt(self) -> Distribution:
        """G."""
        scatter = self.form.scatter
        return scatter if isinstance(scatter, Distribution) else _weibull(self.scale_mgt, scatter)

    def curve(self) -> ShareCurve:
        """q."""
        log_ratio = log_ratios(_FINE_POINTS)
        table = missed_log_odds(self.form, _FINE_POINTS)
        log_ratio = np.concatenate([[log_ratio[0] - _FAR], log_ratio, [log_ratio[-1] + _FAR]])
        table = np.concatenate([[table[0] - _FAR], table, [table[-1] + _FAR]])
        # The odds of q are (u + those of m) / (1 − u).
        undetectable = min(self.undetectable_share, 1 - LEAST_SHARE)
        log_odds = np.log(undetectable + np.exp(table)) - math.log1p(-undetectable)
        return ShareCurve(log_ratio + math.log(self.scale_mgt), log_odds)


def log_odds_of(share: Floats) -> Floats:
    """logit q, which is finite even at 0 and 1."""
    return np.asarray(special.logit(np.clip(share, LEAST_SHARE, 1 - LEAST_SHARE)))


def log_ratios(points: int) -> Floats:
    """The values of ln(τ / g) in a table."""
    return np.linspace(-WIDEST_LOG_RATIO, WIDEST_LOG_RATIO, points)


def missed_log_odds(form: Form, points: int) -> Floats:
    """logit m at each of `log_ratios`."""
    if isinstance(form.scatter, Distribution):
        return _table(form.scatter, form.scatter.median, form.detection_probability, points)
    return _weibull_table(form.scatter, form.detection_probability, points)


@functools.lru_cache(maxsize=512)
def _weibull_table(cov: float, detection_probability: float, points: int) -> Floats:
    return _table(_weibull(1.0, cov), 1.0, detection_probability, points)


def _table(growth: Distribution, scale_mgt: float, detection_probability: float, points: int) -> Floats:
    defect = Defect(
        "any",
        initiation_mgt=Exponential(mean=1),
        growth_interval_mgt=growth,
        detection_probability=detection_probability,
    )
    missed = defect.share_breaking(scale_mgt * np.exp(log_ratios(points)))
    return np.maximum.accumulate(log_odds_of(missed))  # Rounding must not make a longer interval seem safer.


def _weibull(mean: float, cov: float) -> Distribution:
    """The shape β solves 1 + cov² = Γ(1 + 2 / β) / Γ(1 + 1 / β)²."""
    if cov == 1:
        return Exponential(mean=mean)

    def surplus(shape: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(cov**2)

    shape = scalar_root(surplus, 0.1, 100)
    return Weibull(shape=shape, scale=mean / math.gamma(1 + 1 / shape))
