"""The growth interval of defects, calibrated on the share that was found before the rail broke."""

import functools
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from railrel._core.types import Floats
from railrel.defects import Defect
from railrel.distributions import Exponential

# A weak lognormal prior keeps the estimate finite where all defects were found, or all broke. Its median is
# that of Vandoorne (2017, Table 4.1), and 95 % of it lies within a factor of 50 of that.
_PRIOR_MEDIAN_MGT, _PRIOR_LOG_STD = 7.0, 2.0
_SEARCHED_MGT = (1e-4, 1e6)
_STEP = 0.02
_LOG_RATIOS = np.linspace(-10, 10, 4001)


class Outcomes(NamedTuple):
    """The defects found and broken at each test interval."""

    interval_mgt: Floats
    found: Floats
    broke: Floats


@functools.lru_cache(maxsize=64)
def _log_odds(detection_probability: float) -> Floats:
    """The log odds of breaking at each of `_LOG_RATIOS`, less that log ratio, which leaves both ends flat."""
    unit_mean = Exponential(mean=1)
    defect = Defect(
        "any", initiation_mgt=unit_mean, growth_interval_mgt=unit_mean, detection_probability=detection_probability
    )
    return np.asarray(special.logit(defect.share_breaking(np.exp(_LOG_RATIOS))) - _LOG_RATIOS)


def share_breaking(interval_mgt: Floats, growth_interval_mgt: float, detection_probability: float) -> Floats:
    """The long-run share of defects that break the rail, for an exponential growth interval of the given mean.

    It depends on the ratio of the two intervals alone, so one table serves the millions of them in a network.
    """
    log_ratio = np.log(interval_mgt / growth_interval_mgt)
    return np.asarray(special.expit(log_ratio + np.interp(log_ratio, _LOG_RATIOS, _log_odds(detection_probability))))


def calibrate(types: list[tuple[Outcomes, float]]) -> tuple[float, float]:
    """The mean growth interval that some types share, and the standard error of its logarithm.

    Each type comes with its detection probability. The outcomes are binomial, given the test interval.
    """

    def misfit(log_growth: float) -> float:
        total = 0.5 * ((log_growth - np.log(_PRIOR_MEDIAN_MGT)) / _PRIOR_LOG_STD) ** 2
        for outcomes, detection in types:
            share = np.clip(share_breaking(outcomes.interval_mgt, np.exp(log_growth), detection), 1e-15, 1 - 1e-15)
            total -= (special.xlogy(outcomes.broke, share) + special.xlog1py(outcomes.found, -share)).sum()
        return float(total)

    best = optimize.minimize_scalar(misfit, bounds=np.log(_SEARCHED_MGT), method="bounded", options={"xatol": 1e-7})
    curvature = (misfit(best.x - _STEP) - 2 * best.fun + misfit(best.x + _STEP)) / _STEP**2
    return float(np.exp(best.x)), float(max(curvature, _PRIOR_LOG_STD**-2) ** -0.5)
