"""Random variables and lifetimes, accurate far into both tails.

Wherever railrel takes a distribution, it also takes a plain number, a frozen ``scipy.stats``
distribution or an OpenTURNS distribution.
"""

from railrel.distributions._adapters import DistributionLike, as_distribution
from railrel.distributions._base import Distribution
from railrel.distributions._competing import CompetingRisks
from railrel.distributions._discrete import Discrete
from railrel.distributions._empirical import Empirical
from railrel.distributions._lives import Exponential, LogLogistic, Weibull
from railrel.distributions._truncated import Truncated
from railrel.distributions._variables import Constant, Gumbel, LogNormal, Normal, Uniform
from railrel.distributions._weibull_forms import LimitedWeibull, Weibull3, WeibullMixture

__all__ = [
    "CompetingRisks",
    "Constant",
    "Discrete",
    "Distribution",
    "DistributionLike",
    "Empirical",
    "Exponential",
    "Gumbel",
    "LimitedWeibull",
    "LogLogistic",
    "LogNormal",
    "Normal",
    "Truncated",
    "Uniform",
    "Weibull",
    "Weibull3",
    "WeibullMixture",
    "as_distribution",
]
