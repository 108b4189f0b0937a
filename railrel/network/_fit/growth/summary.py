"""Each type's posterior in the three forms that forecasts and plans need.

- For **costs**, the mean of q. It is stated as the one law that gives the mean q̄, and comes closest to the mean of q
  from a quarter to four times the log's intervals. So a plan and a `Defect` in another model agree exactly.
- For a **limit on breaks**, a cautious curve: the 90th percentile of q at each interval. There is one for each reading
  of the log (`outcomes`), and the limit must hold under both.
- For **intervals**, every draw, as a ratio to the q of that one law. The two readings are equally likely.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.network._fit.growth import laws, posterior
from railrel.network._fit.growth.assumptions import Assumptions
from railrel.network._fit.growth.candidates import Family
from railrel.network._fit.growth.laws import Form, Law, ShareCurve
from railrel.network._fit.growth.outcomes import Outcomes, Refiling
from railrel.network._fit.growth.posterior import Draws
from railrel.network._fit.growth.spread import Spread

CAUTIOUS_LEVEL = 0.9

ASSUMED_DETECTION = 0.7
"""Vandoorne (2017, Table 4.1). With exponential growth, it serves where a log of one outcome can calibrate nothing."""

# The draws are tabulated at even steps of ln τ, from this far below the log's intervals to this far above them.
_LOG_STEP = 0.125
_LOG_MARGIN = 4.0

# The values among which the one law is sought.
_COVS = (0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.9, 1.0, 1.15, 1.3)
_DETECTIONS = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9)
_OMEGAS = np.arange(50) / 50

_MATCHED_SPAN = math.log(4)

_WEIGHT_OF_LEVEL = 100
"""Where the user gave g, q̄ cannot be met exactly. An error in it then counts this much more than one elsewhere."""


class Growth(NamedTuple):
    """The growth and the detection of one type."""

    law: Law
    mean: ShareCurve
    cautious: tuple[ShareCurve, ...]
    """For each reading of the log."""
    spread: Spread
    scale_interval_mgt: tuple[float, float]
    """The credible interval of g."""
    is_strained: bool
    """As in `Draws`."""


def fit_growth(
    outcomes: Outcomes,
    refiling: Refiling | None,
    assumptions: Sequence[Assumptions],
    *,
    intervals_are_assumed: bool,
    confidence: float,
) -> list[Growth]:
    """The growth of each type."""
    if not outcomes.has_both and not all(given.growth_is_given for given in assumptions):
        lacking = "defects found by testing" if outcomes.broke.any() else "breaks"
        raise InputError(
            f"the log has no {lacking}, so it cannot show how fast a defect grows, and no test interval can be "
            f"drawn from it. Add the {lacking} to the log, or give growth_interval_mgt for every type "
            "(under [defects] in the settings file; Vandoorne, 2017, uses 5 to 10 MGT)"
        )
    shortest = outcomes.log_interval.min() - _LOG_MARGIN
    log_interval = np.arange(shortest, outcomes.log_interval.max() + _LOG_MARGIN, _LOG_STEP)
    # The log's own intervals come last, so that q̄ is free of any error of interpolation.
    at = np.concatenate([log_interval, outcomes.log_interval])
    readings = [posterior.draw_laws(outcomes, assumptions, at, intervals_are_assumed=intervals_are_assumed)]
    if refiling is not None:
        draws = posterior.draw_laws(refiling.outcomes, assumptions, at, intervals_are_assumed=intervals_are_assumed)
        readings.append(_by_filed_type(draws, refiling))
    return [
        _summarised(outcomes, index, given, [reading[index] for reading in readings], log_interval, confidence)
        for index, given in enumerate(assumptions)
    ]


def _by_filed_type(draws: Sequence[Draws], refiling: Refiling) -> list[Draws]:
    """The second reading for the defects as they are filed. Those that were moved follow the types that took them."""
    of_receivers = np.tensordot(refiling.received_share, [each.shares for each in draws], axes=1)
    main_receiver = draws[int(refiling.received_share.argmax())]
    lot = np.random.default_rng(0).random(posterior.DRAWS)
    return [
        own._replace(
            shares=(1 - moved) * own.shares + moved * of_receivers,
            log_scale=np.where(lot < moved, main_receiver.log_scale, own.log_scale),
        )
        for own, moved in zip(draws, refiling.moved_share, strict=True)
    ]


def _summarised(
    outcomes: Outcomes,
    index: int,
    given: Assumptions,
    readings: Sequence[Draws],
    log_interval: Floats,
    confidence: float,
) -> Growth:
    mix = outcomes.mix(index)
    shares, in_log = np.split(np.array([each.shares for each in readings]), [len(log_interval)], axis=-1)
    mean_shares = in_log @ mix  # q̄, of shape (readings, draws).
    detection = float(np.mean([each.detection_probability for each in readings]))
    forms, omegas = _choices(given, detection) if outcomes.has_both else _customary_choice(given)
    family = Family(forms, given, outcomes.log_interval, mix)

    form = np.tile(np.arange(len(forms)), len(omegas))
    omega = np.repeat(omegas, len(forms))
    candidates = family.candidates(form, omega, float(mean_shares.mean()))
    is_near = np.abs(log_interval - mix @ outcomes.log_interval) <= _MATCHED_SPAN
    errors = np.log(family.shares(candidates, log_interval[is_near]) / shares.mean(axis=(0, 1))[is_near])
    level_errors = np.log(family.mean_shares(candidates) / mean_shares.mean())
    best = int(np.argmin((errors**2).mean(axis=1) + _WEIGHT_OF_LEVEL * level_errors**2))
    chosen = family.candidates(form[[best]], omega[[best]], float(mean_shares.mean()))

    ratios = shares / family.shares(chosen, log_interval)
    if not outcomes.found.any() and outcomes.broke.any():
        # The defects are inferred from the breaks by the one law, so under every draw the breaks stay as logged.
        ratios *= (family.mean_shares(chosen) / mean_shares)[..., None]
    law = family.law(chosen, 0)
    mean = law.curve()
    scale_interval_mgt = (law.scale_mgt, law.scale_mgt)
    if not given.growth_is_given:
        scale_interval_mgt = _scale_interval(law, readings, confidence)
    return Growth(
        law=law,
        mean=mean,
        cautious=tuple(_cautious_curve(mean, log_interval, of_reading) for of_reading in ratios),
        spread=Spread(log_interval, np.concatenate(ratios)),
        scale_interval_mgt=scale_interval_mgt,
        is_strained=readings[0].is_strained,
    )


def _choices(given: Assumptions, mean_detection: float) -> tuple[list[Form], Floats]:
    """The forms and ω that the one law may have. g can make up for any η, so η is the mean unless g is given."""
    scatters: Sequence[float | Distribution] = _COVS if given.scatter is None else [given.scatter]
    detections: Sequence[float] = _DETECTIONS
    if given.detection_probability is not None:
        detections = [given.detection_probability]
    elif not given.growth_is_given:
        detections = [min(_DETECTIONS, key=lambda detection: abs(detection - mean_detection))]
    return [Form(scatter, detection) for scatter in scatters for detection in detections], _OMEGAS


def _customary_choice(given: Assumptions) -> tuple[list[Form], Floats]:
    """Exponential growth, the assumed η and no undetectable defects, as far as the user gave nothing else."""
    scatter = 1.0 if given.scatter is None else given.scatter
    return [Form(scatter, given.detection_probability or ASSUMED_DETECTION)], np.zeros(1)


def _cautious_curve(mean: ShareCurve, log_interval: Floats, ratios: Floats) -> ShareCurve:
    margin = np.quantile(ratios, CAUTIOUS_LEVEL, axis=0)
    share = mean.at(np.exp(mean.log_interval)) * np.interp(mean.log_interval, log_interval, margin)
    return ShareCurve(mean.log_interval, np.maximum.accumulate(laws.log_odds_of(share)))


def _scale_interval(law: Law, readings: Sequence[Draws], confidence: float) -> tuple[float, float]:
    log_scale = np.concatenate([each.log_scale for each in readings])
    low, high = np.exp(np.quantile(log_scale, [(1 - confidence) / 2, (1 + confidence) / 2], method="hazen"))
    return min(float(low), law.scale_mgt), max(float(high), law.scale_mgt)
