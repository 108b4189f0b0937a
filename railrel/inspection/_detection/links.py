"""The forms of a POD curve: POD = F(z), with z = (x − location) / scale, and x the size or its logarithm.

=======  ==================  ================================  =======================
Link     F(z)                The detectable size, if x = ln a  If x = a
=======  ==================  ================================  =======================
logit    1 / (1 + exp(−z))   Log-logistic                      Logistic
probit   Φ(z)                Lognormal                         Normal
cloglog  1 − exp(−exp(z))    Weibull                           Smallest extreme value
loglog   exp(−exp(−z))       Fréchet                           Gumbel
=======  ==================  ================================  =======================
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.distributions import Distribution, Gumbel, LogLogistic, LogNormal, Normal, Weibull, as_distribution


class Link(NamedTuple):
    """ln F(z), ln(1 − F(z)), and the z at which F is a given probability."""

    log_hit: Callable[[Floats], Floats]
    log_miss: Callable[[Floats], Floats]
    quantile: Callable[[float], float]


def _cloglog_log_hit(z: Floats) -> Floats:
    """ln(1 − exp(−exp(z))). Far below zero that is z itself, and far above it is zero."""
    return np.where(z < -30, z, np.log(-np.expm1(-np.exp(z.clip(-30, 30)))))


def _cloglog_log_miss(z: Floats) -> Floats:
    """−exp(z), kept finite so that a search can compare even absurd curves."""
    return np.asarray(-np.exp(z.clip(max=300)))


LINKS = {
    "logit": Link(special.log_expit, lambda z: special.log_expit(-z), special.logit),
    "probit": Link(special.log_ndtr, lambda z: special.log_ndtr(-z), special.ndtri),
    "cloglog": Link(_cloglog_log_hit, _cloglog_log_miss, lambda p: math.log(-math.log1p(-p))),
    "loglog": Link(lambda z: _cloglog_log_miss(-z), lambda z: _cloglog_log_hit(-z), lambda p: -math.log(-math.log(p))),
}


def detectable_size(link: str, log_size: bool, location: float, scale: float) -> Distribution:
    """The distribution whose CDF is the POD curve, as in the table above."""
    if log_size:
        return _with_log_size(link, location, scale)
    return _with_plain_size(link, location, scale)


def _with_log_size(link: str, location: float, scale: float) -> Distribution:
    if link == "probit":
        return LogNormal.from_log(log_mean=location, log_std=scale)
    if link == "logit":
        return LogLogistic(shape=1 / scale, scale=math.exp(location))
    if link == "cloglog":
        return Weibull(shape=1 / scale, scale=math.exp(location))
    from scipy import stats

    return as_distribution(stats.invweibull(1 / scale, scale=math.exp(location)))


def _with_plain_size(link: str, location: float, scale: float) -> Distribution:
    if link == "probit":
        return Normal(mean=location, std=scale)
    if link == "loglog":
        return Gumbel(mean=location + float(np.euler_gamma) * scale, std=scale * math.pi / math.sqrt(6))
    from scipy import stats

    family = stats.logistic if link == "logit" else stats.gumbel_l
    return as_distribution(family(location, scale))
