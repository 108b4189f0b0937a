"""The best times for a given number of inspections: proposed on the smooth model, and checked in full.

The smooth model's risk is a little out. So under a limit on the risk, each proposal is evaluated in full, and the
smooth model's target is moved by as much as the true risk missed the limit. The best of the evaluated proposals is
returned, whether or not it meets the limit; the caller checks that.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from railrel._core.types import Floats
from railrel.inspection._optimize.descent import best_times
from railrel.inspection._optimize.equal_spacing import ROUGH, Search
from railrel.inspection._optimize.limits import Limits, at_worst
from railrel.inspection._optimize.smooth_model import SmoothModel
from railrel.inspection._schedule import DEFAULT_TOLERANCE, Outcome, Tolerance, equal_schedule
from railrel.inspection._weighted_cracks import ERROR_MARGIN, Batch

FEW_INSPECTIONS = 12
"""Up to here, one inspection more or less matters and local minima differ, so the search is more thorough."""

_VERY_FEW_INSPECTIONS = 4
"""Up to here, the best times may all be early or all be late, so those start points are tried too."""

_MAX_PROPOSALS = 4
"""For one number of inspections. More would bring the risk closer to its limit, for a full evaluation each."""

_SMOOTH_POINTS = 256
"""From each proposal, for a rough smooth model. More make it truer, and each of its evaluations slower."""

_RARE = 1e-3
"""Under a smaller limit few cracks break, and the smooth model needs more of them lest the search dodge just those."""

_ROUGH_RISK_TOLERANCE = 0.03
"""For a rough proposal under a limit on the risk. The margin for a larger error would cost an inspection."""

_NEAR_MISS = 1.05
"""A risk within this multiple of the limit is worth a closer look, since missing the limit costs an inspection."""

_CLOSER_LOOK = 4
"""How many times the cracks, and the precision, a closer look has."""

_MIN_SHARE_OF_LIMIT = 0.1
"""The target is relaxed at most tenfold in one step, however safe the last proposal was."""


@dataclass(frozen=True)
class _Care:
    """How much effort one search for times gets.

    Attributes
    ----------
    points
        The smooth model's cracks from each proposal.
    slack
        The share of the limit on the risk that may be left unused.
    precision
        The fall in ln(cost) that is not worth another step.
    risk_tolerance
        For the full evaluation of each proposal.
    """

    points: int
    slack: float
    precision: float
    risk_tolerance: float


def start_points(search: Search, count: int, solved: Mapping[int, Outcome]) -> list[Floats]:
    """Schedules of ``count`` inspections from which to descend, given the best ones found for other numbers."""
    period = search.parameters.period_mgt
    evenly = equal_schedule(count, 1)
    starts = []
    others = [other for other in solved if other > 1]
    can_borrow = count > 1 and bool(others)
    if can_borrow:
        # Of two equally near, one within the limits comes first: the other's descent may have stalled.
        distance = min(abs(other - count) for other in others)
        nearest = search.limits.best_of([solved[other] for other in others if abs(other - count) == distance])
        starts.append(_stretched(nearest.at_mgt, count))
    if count <= FEW_INSPECTIONS or not can_borrow:
        starts.append(period * evenly)
    if count <= FEW_INSPECTIONS:
        starts.append(period * (0.4 + 0.6 * evenly))  # A new rail can go long without an inspection.
    if search.evaluator.common_life_mgt:
        starts += _bursts(count, period, search.evaluator.common_life_mgt)
    if count <= _VERY_FEW_INSPECTIONS:
        starts.append(period * 0.6 * evenly)
        starts.append(period * (0.7 + 0.3 * evenly))
    return starts


def _stretched(at_mgt: Floats, count: int) -> Floats:
    """``count`` inspections that are spread like these two or more, with the same first and last."""
    return np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(at_mgt)), at_mgt)


def _bursts(count: int, period_mgt: float, common_life_mgt: float) -> list[Floats]:
    """Cracks that last alike are best met by a burst of inspections just before each rail would break.

    The list holds that one schedule, or none if there are too few inspections or no breaks to meet.
    """
    service_mgt = 0.98 * common_life_mgt
    rails = int(period_mgt / service_mgt)
    if not 0 < rails <= count:
        return []
    spacing_mgt = 0.02 * period_mgt / count
    sizes = [len(burst) for burst in np.array_split(np.arange(count), rails)]
    bursts = [service_mgt * rail - spacing_mgt * np.arange(size) for rail, size in enumerate(sizes, 1)]
    return [np.sort(np.concatenate(bursts))]


def rough_timing(search: Search, starts: list[Floats]) -> Outcome:
    """Good times from several start points: good enough to compare numbers of inspections."""
    risk_tolerance = _ROUGH_RISK_TOLERANCE if search.limits.caps_risk else ROUGH.risk
    care = _Care(points=_SMOOTH_POINTS, slack=0.15, precision=5e-5, risk_tolerance=risk_tolerance)
    return _timed(search, starts, care)


def borrowed_timing(search: Search, fewer: Outcome, count: int) -> Outcome:
    """More inspections, spread like those of a good schedule, without a search. No interval grows longer."""
    risk_tolerance = _ROUGH_RISK_TOLERANCE if search.limits.caps_risk else ROUGH.risk
    return search.evaluate(_stretched(fewer.at_mgt, count), Tolerance(ROUGH.cost, risk_tolerance))


def polished_timing(search: Search, at_mgt: Floats) -> Outcome:
    """The best times near a good schedule."""
    limits = search.limits
    best = _timed(search, [at_mgt], _polishing_care(len(at_mgt), closeness=1))
    if not best.inspections:
        return best
    if not limits.met_by(best) and best.risk.value < _NEAR_MISS * limits.risk:
        best = _timed(search, [best.at_mgt], _polishing_care(len(at_mgt), closeness=_CLOSER_LOOK))
    return search.decided(best)


def _polishing_care(count: int, closeness: int) -> _Care:
    # The work for each crack grows as the square of the number of inspections, so many get fewer cracks.
    points = _SMOOTH_POINTS * closeness
    if count <= 2 * FEW_INSPECTIONS:
        points *= 4
    elif count <= 4 * FEW_INSPECTIONS:
        points *= 2
    return _Care(points=points, slack=0.03, precision=1e-5 / closeness, risk_tolerance=DEFAULT_TOLERANCE.risk)


def _timed(search: Search, starts: list[Floats], care: _Care) -> Outcome:
    """The best of a few proposals, each evaluated in full."""
    limits = search.limits
    count = len(starts[0])
    if not count:
        return search.evaluate(starts[0], Tolerance(ROUGH.cost, DEFAULT_TOLERANCE.risk))

    near = search.precedent(starts[0])
    if limits.risk < _RARE:
        # Where breaks come from repeated misses and not from a few fast cracks, far fewer will do.
        aimed_points = min(max(near.aimed_points_alone(care.risk_tolerance), _SMOOTH_POINTS), 4 * care.points)
        bulk_points = _SMOOTH_POINTS
    else:
        aimed_points = bulk_points = care.points
    batches = [Batch(search.evaluator.sampler.bulk, bulk_points), Batch(near.aim, aimed_points)]
    smooth = SmoothModel(search.evaluator, batches, count, risk=near.risk, is_rare=limits.risk < _RARE)

    target = _first_target(limits, care)
    proposals = []
    for _ in range(_MAX_PROPOSALS):
        at_mgt = best_times(
            smooth, starts, limits.interval_mgt, target, leeway=care.slack / 4, precision=care.precision
        )
        reached = -math.inf if target is None else smooth.evaluate(at_mgt, with_risk=True).log_risk
        proposal = search.evaluate(at_mgt, _tolerance(search, care, count, reached))
        proposals.append(proposal)
        if target is None:
            break
        share_of_limit = at_worst(proposal).risk / limits.risk
        if not _another_target_would_help(target, reached, share_of_limit, care.slack):
            break
        target = reached - math.log(max(share_of_limit, _MIN_SHARE_OF_LIMIT)) - care.slack / 2
        starts = [at_mgt]
    return limits.best_of(proposals)


def _tolerance(search: Search, care: _Care, count: int, reached: float) -> Tolerance:
    """For the full evaluation of a proposal, whose ln(risk) on the smooth model is ``reached``."""
    limit = search.limits.risk
    may_be_final = care.risk_tolerance <= DEFAULT_TOLERANCE.risk and reached < math.log(_NEAR_MISS * limit)
    if limit < _RARE and may_be_final:
        # Beside the cracks that a rare break needs, those for the final cost are few, and save a second evaluation.
        return Tolerance(search.cost_tolerance, care.risk_tolerance)
    # Unequal intervals take n² work a crack, and large numbers of inspections differ little in cost.
    return Tolerance(ROUGH.cost * max(1, count / FEW_INSPECTIONS), care.risk_tolerance)


def _first_target(limits: Limits, care: _Care) -> float | None:
    """The ln(risk) to aim at first: in the middle of the slack, and for a rare break lower by half its margin."""
    if not limits.caps_risk:
        return None
    target = math.log(limits.risk) - care.slack / 2
    if limits.risk < _RARE:
        target -= ERROR_MARGIN * care.risk_tolerance / 2
    return target


def _another_target_would_help(target: float, reached: float, share_of_limit: float, slack: float) -> bool:
    """Judged from the smooth ln(risk) that a proposal ``reached``, and its true risk as a share of the limit."""
    if share_of_limit > 1:
        # A stricter target is of no use if the descent could not even reach this one.
        return reached <= target + slack / 2
    # A looser one is of no use if the limit is nearly used up, or if the target did not hold the cost back.
    return share_of_limit <= 1 - slack and reached >= target - slack / 2
