"""Expected outcomes of rail defects under regular inspection, for many segments at once.

Repair welds are left out, so counts are linear in the intensity. The phase of the inspections is averaged
out: a defect that has grown for a tonnage x has escaped ⌊x/s⌋ inspections, or one more with the
probability that is the fractional part of x/s.
"""

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats
from railrel.distributions import DistributionLike
from railrel.lifecycle._defects import Defect, tonnage_law
from railrel.lifecycle._growth import GrowthTable, inspections_until_found
from railrel.lifecycle._hazard import Initiation, check_repairs

_CELLS = 2**14
_MAX_TERMS = 2**20
_MAX_TABLES = 48
_LADDER_STEP = 0.03  # in the logarithm of the interval


def _terms(table: GrowthTable, detection: float, interval: float, longest_mgt: float) -> Floats:
    """0, 1, 2, ... up to the last inspection that can matter to a defect."""
    count = min(inspections_until_found(detection), min(table.longest_mgt, longest_mgt) / interval + 1)
    checks.number("the number of inspections that one defect can pass", count, at_most=_MAX_TERMS)
    return np.arange(int(count) + 1.0)


def share_found(
    growth_interval_mgt: DistributionLike, detection_probability: float, inspect_every_mgt: ArrayLike
) -> Floats:
    """The long-run share of defects that are found before they break, for each interval s.

    It is (η/s) Σ (1 − η)**k ∫ S(x) dx over k s < x < (k + 1) s, with S the survival function of the growth
    interval and η the detection probability.
    """
    table = GrowthTable(tonnage_law("growth_interval_mgt", growth_interval_mgt))
    detection = checks.probability("detection_probability", detection_probability)
    intervals = checks.array("inspect_every_mgt", inspect_every_mgt, above=0, finite=False, allow_empty=True)
    distinct, where = np.unique(intervals, return_inverse=True)
    shares = np.zeros(distinct.size)
    start, inspected = 0, int(np.isfinite(distinct).sum()) if detection else 0
    while start < inspected:
        k = _terms(table, detection, distinct[start], np.inf)
        part = slice(start, min(start + _MAX_TERMS // k.size + 1, inspected))
        spans = np.diff(table.limited_mean(distinct[part, None] * k))
        shares[part] = detection * (spans * (1 - detection) ** k[:-1]).sum(axis=1) / distinct[part]
        start = part.stop
    return np.minimum(shares, 1.0)[where].reshape(intervals.shape)[()]


def _outcomes_by_lag(table: GrowthTable, detection: float, interval: float, lags: Floats) -> Floats:
    """The probabilities of being found, and of having broken, by each growth in ``lags``.

    The second is averaged between neighbouring lags, where a fixed growth interval makes it jump.
    """
    grown = table.limited_mean(lags)
    whole = np.diff(grown) / np.diff(lags)
    if not detection or np.isinf(interval):
        return np.stack([np.zeros_like(whole), 1 - whole])
    k = _terms(table, detection, interval, lags[-1])
    at_inspections, escaped = table.limited_mean(k * interval), (1 - detection) ** k
    found_by = np.concatenate([[0.0], np.cumsum(escaped[:-1] * np.diff(at_inspections))])
    middle = (lags[1:] + lags[:-1]) / 2
    passed = np.minimum(middle / interval, k[-1])
    last = passed.astype(np.intp)
    since = table.limited_mean(passed * interval) - at_inspections[last]
    found = detection / interval * (found_by[last] + escaped[last] * since)
    hidden = whole * escaped[last] * (1 - detection * (passed - last))
    return np.stack([found, np.maximum(1 - found - hidden, 0.0)])


def expected_counts(defect: Defect, inspect_every_mgt: ArrayLike, at_mgt: ArrayLike) -> tuple[Floats, Floats]:
    """The expected defects found, and breaks, per km from new rail to each tonnage. The arguments broadcast.

    ``rate_factor`` is applied and ``grinding_reduction`` is not. The counts are tabulated for each distinct
    interval or, where there are many, for a ladder of intervals between which they are interpolated.
    """
    from scipy import fft

    intervals = checks.array("inspect_every_mgt", inspect_every_mgt, above=0, finite=False, allow_empty=True)
    tonnage = checks.array("at_mgt", at_mgt, at_least=0, allow_empty=True)
    lags = np.linspace(0, max(tonnage.max(initial=0.0), 1e-6), _CELLS + 1)
    initiated = Initiation.of(defect, ground=False).cumulative_hazard(lags)
    check_repairs(initiated[-1], lags[-1], limit=np.finfo(float).max)
    arrivals = fft.rfft(np.diff(initiated), 2 * _CELLS)
    table = defect._growth_table

    ladder = np.unique(intervals)
    if interpolated := ladder.size > _MAX_TABLES:
        low, high = ladder[np.isfinite(ladder)][[0, -1]]
        ladder = np.append(np.geomspace(low, high, int(np.log(high / low) / _LADDER_STEP) + 2), np.inf)
    counts = np.zeros((2, ladder.size, _CELLS + 1))
    for row, interval in enumerate(ladder):
        outcomes = _outcomes_by_lag(table, defect.detection_probability, interval, lags)
        summed = fft.irfft(fft.rfft(outcomes, 2 * _CELLS) * arrivals)[:, :_CELLS]
        counts[:, row, 1:] = np.maximum.accumulate(np.maximum(summed, 0.0), axis=1)

    position = tonnage / lags[1]
    cell = np.minimum(position.astype(np.intp), _CELLS - 1)
    part = position - cell

    def look_up(values: Floats, rows: ArrayLike) -> Floats:
        index = np.asarray(rows) * (_CELLS + 1) + cell
        before = values.take(index)
        return np.asarray(before + part * (values.take(index + 1) - before))

    upper = np.searchsorted(ladder, intervals)
    if not interpolated:
        return look_up(counts[0], upper), look_up(counts[1], upper)
    lower = np.where(ladder[upper] == intervals, upper, upper - 1)
    with np.errstate(invalid="ignore"):
        weight = np.nan_to_num((intervals - ladder[lower]) / (ladder[upper] - ladder[lower]))
    found, breaks = ((1 - weight) * look_up(each, lower) + weight * look_up(each, upper) for each in counts)
    return found, breaks
