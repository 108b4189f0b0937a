"""The growth interval (P-F interval) of defects, calibrated on the share that was found before the rail broke.

A defect breaks the rail after an exponential growth interval of mean g, unless a test finds it first. Tests come
every τ MGT, and each finds it with the probability of detection p. In the long run the share that breaks is::

    q(τ / g, p) = 1 − (p g / τ) (1 − exp(−τ / g)) / (1 − (1 − p) exp(−τ / g))

`railrel.defects.Defect` is the one home of that law, and supplies the values. Of the defects logged at each test
interval τ, b broke and f were found. These are binomial, so ln g is estimated by minimising::

    J(ln g) = ((ln g − ln g₀) / σ₀)² / 2 − Σ [b ln q + f ln(1 − q)]

The first term is a weak lognormal prior, which keeps the estimate finite where all defects were found, or all broke.
The standard error of ln g is J″^(−1/2).

References
----------
Vandoorne, R. (2017). *Stochastic rail life cycle cost maintenance modelling using Monte Carlo simulation.* Master's
dissertation, University of Pretoria. Section 3.1 and Table 4.1.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._numerics.minima import scalar_minimum
from railrel.defects import Defect
from railrel.distributions import Exponential
from railrel.errors import InputError
from railrel.network._files.history import BROKE, FOUND, Defects

OTHER_DETECTIONS = (0.5, 0.9)
"""The probabilities of detection at which g is calibrated as well, to show how much rests on the assumed one."""

_PRIOR_MEDIAN_MGT = 7.0
"""g₀: the median of Vandoorne's Table 4.1."""

_PRIOR_LOG_STD = 2.0
"""σ₀, which puts 95 % of the prior within a factor of 50 of g₀. Less would pull a small log's estimate toward g₀."""

_SHORTEST_MGT = 1e-4
_LONGEST_MGT = 1e6
_LOG_TOLERANCE = 1e-7

_LOG_STEP = 0.02
"""The step for J″. It spans several cells of the table, whose kinks a smaller step would feel."""

_LEAST_SHARE = 1e-15
"""q is kept this far from 0 and 1, so that the logarithms stay finite."""

_TABLE_LOG_RATIOS = np.linspace(-10, 10, 4001)
"""The values of ln(τ / g) in the table of q. A finer table is more exact, but slower to make and to search."""

_CALIBRATION_ASSUMES = Caveat(
    "assumed_value",
    "The log cannot tell slow growth from good detection, so the detection probability is assumed. Nor can it show "
    "the spread of the growth interval, which is taken as exponential. Forecasts at test intervals far from the "
    "present ones rest on both.",
)


class Outcomes(NamedTuple):
    """The defects of one type that were found and that broke, at each distinct test interval."""

    interval_mgt: Floats
    """τ."""
    found: Floats
    """f."""
    broke: Floats
    """b."""


class Evidence(NamedTuple):
    """What is known of the growth of one type."""

    name: str
    outcomes: Outcomes
    detection_probability: float
    given_mgt: float | None
    """The user's own mean growth interval, if any."""


class Growth(NamedTuple):
    """The mean growth interval of one type. One that the user gave has the defaults."""

    mean_mgt: float
    log_error: float = 0.0
    """The standard error of ln g."""
    shared_by: tuple[int, ...] = ()
    """The types that were calibrated together, and so have the same error."""
    at_other_detections_mgt: tuple[float, ...] = ()
    """g at each of `OTHER_DETECTIONS`."""
    caveats: tuple[Caveat, ...] = ()
    """On its calibration."""


def share_breaking(interval_mgt: Floats, growth_interval_mgt: float, detection_probability: float) -> Floats:
    """q at each test interval. It depends on τ / g alone, so one table serves the millions of them in a network."""
    log_ratio = np.log(interval_mgt / growth_interval_mgt)
    log_odds = log_ratio + np.interp(log_ratio, _TABLE_LOG_RATIOS, _log_odds_table(detection_probability))
    return np.asarray(special.expit(log_odds))


@functools.lru_cache(maxsize=64)
def _log_odds_table(detection_probability: float) -> Floats:
    """logit q − ln(τ / g). That is flat at both ends, so its end values also hold beyond the table."""
    unit_mean = Exponential(mean=1)
    defect = Defect(
        "any", initiation_mgt=unit_mean, growth_interval_mgt=unit_mean, detection_probability=detection_probability
    )
    return np.asarray(special.logit(defect.share_breaking(np.exp(_TABLE_LOG_RATIOS))) - _TABLE_LOG_RATIOS)


def count_outcomes(defects: Defects, present_interval_mgt: Floats, seasonal_weight: Floats) -> Outcomes:
    """Count some defects by their outcome and by the test interval of their segment, as in whole years."""
    intervals, index = np.unique(present_interval_mgt[defects.segment], return_inverse=True)
    return Outcomes(
        intervals,
        found=np.bincount(index, (defects.outcome == FOUND) / seasonal_weight).astype(float),
        broke=np.bincount(index, (defects.outcome == BROKE) / seasonal_weight).astype(float),
    )


def calibrate(types: Sequence[Evidence]) -> Growth:
    """The one mean growth interval that best explains the outcomes of some types, with its standard error."""

    def misfit(log_growth: float) -> float:
        total = 0.5 * ((log_growth - np.log(_PRIOR_MEDIAN_MGT)) / _PRIOR_LOG_STD) ** 2
        for each in types:
            outcomes = each.outcomes
            share = share_breaking(outcomes.interval_mgt, np.exp(log_growth), each.detection_probability)
            share = np.clip(share, _LEAST_SHARE, 1 - _LEAST_SHARE)
            total -= (special.xlogy(outcomes.broke, share) + special.xlog1py(outcomes.found, -share)).sum()
        return float(total)

    best = scalar_minimum(misfit, np.log(_SHORTEST_MGT), np.log(_LONGEST_MGT), tolerance=_LOG_TOLERANCE)
    curvature = (misfit(best.x - _LOG_STEP) - 2 * best.value + misfit(best.x + _LOG_STEP)) / _LOG_STEP**2
    curvature = max(curvature, _PRIOR_LOG_STD**-2)  # The error is at most that of the prior alone.
    return Growth(mean_mgt=float(np.exp(best.x)), log_error=float(curvature**-0.5))


def fit_growth(types: Sequence[Evidence]) -> tuple[list[Growth], list[Caveat]]:
    """The growth interval of each type, as given or else calibrated, and the caveats on those."""
    growth = {index: Growth(each.given_mgt) for index, each in enumerate(types) if each.given_mgt is not None}
    unknown = [index for index in range(len(types)) if index not in growth]
    caveats = []
    if unknown:
        _require_both_outcomes(types)
        for group in _calibration_groups(types, unknown):
            members = [types[index] for index in group]
            one_sided = _one_sided_caveats(members)
            shared = calibrate(members)._replace(
                shared_by=tuple(group),
                at_other_detections_mgt=_at_other_detections(members),
                caveats=(*one_sided, _CALIBRATION_ASSUMES),
            )
            growth |= dict.fromkeys(group, shared)
            caveats += one_sided
        caveats.append(_CALIBRATION_ASSUMES)
    return [growth[index] for index in range(len(types))], caveats


def _any_broke(types: Sequence[Evidence]) -> bool:
    return any(each.outcomes.broke.any() for each in types)


def _has_both_outcomes(types: Sequence[Evidence]) -> bool:
    return _any_broke(types) and any(each.outcomes.found.any() for each in types)


def _require_both_outcomes(types: Sequence[Evidence]) -> None:
    if not _has_both_outcomes(types):
        lacking = "defects found by testing" if _any_broke(types) else "breaks"
        raise InputError(
            f"the log has no {lacking}, so it cannot show how fast a defect grows, and no test interval can be "
            f"drawn from it. Add the {lacking} to the log, or give growth_interval_mgt for every type "
            "(under [defects] in the settings file; Vandoorne, 2017, uses 5 to 10 MGT)"
        )


def _calibration_groups(types: Sequence[Evidence], unknown: list[int]) -> list[list[int]]:
    """Each type alone, except that those with one outcome are joined if they have both between them.

    Logs often file breaks under a type of their own, which would make the other types look harmless.
    """
    one_sided = [index for index in unknown if not _has_both_outcomes([types[index]])]
    groups = [[index] for index in unknown if index not in one_sided]
    if _has_both_outcomes([types[index] for index in one_sided]):
        return [*groups, one_sided]
    return groups + [[index] for index in one_sided]


def _at_other_detections(types: Sequence[Evidence]) -> tuple[float, ...]:
    return tuple(
        calibrate([each._replace(detection_probability=detection) for each in types]).mean_mgt
        for detection in OTHER_DETECTIONS
    )


def _one_sided_caveats(group: Sequence[Evidence]) -> list[Caveat]:
    names = ", ".join(each.name for each in group)
    if len(group) > 1:
        text = f"{names} were each always found or always broke, so they share one growth interval."
        return [Caveat("suspect_data", text)]
    if not _has_both_outcomes(group):
        side = "never found in time" if _any_broke(group) else "never seen to break"
        text = (
            f"{names} was {side}, so the log bounds its growth interval on one side only and the figure leans "
            "on typical values. Check that breaks are logged under the type that caused them, or give "
            "growth_interval_mgt."
        )
        return [Caveat("few_failures", text)]
    return []
