"""The three-parameter Weibull life, in which nothing fails before a threshold γ.

Ages t are in units of the pivot's. With d = t − γ and c = 1 − γ,

    ln H = height + slope × c ln(d / c),        θ = (height, ln(slope), ln(gap))

The gap runs from γ up to the first failure. The height and the slope are those at the pivot on Weibull paper, so
they hardly change with γ. The shape is slope × c.

At a shape below 1 the likelihood grows without limit as γ nears the first failure. The estimate is therefore the
highest local maximum short of that. Where there is none, γ is set as far before the first failure as the second
comes after it.

References
----------
Smith, R. L. (1985). Maximum likelihood estimation in a class of nonregular cases. *Biometrika* 72, 67–90.
"""

import math
from dataclasses import dataclass

import numpy as np

from railrel._core.types import Floats
from railrel.distributions import Distribution, Weibull3
from railrel.errors import ConvergenceError
from railrel.lifedata._forms.form import TINY, Form, Lives, Peak, Prior, climb, highest
from railrel.lifedata._forms.lines import (
    HEIGHT_WIDTH,
    LARGEST_HEIGHT,
    LOG_SLOPE_RISE,
    LOG_SLOPE_WIDTH,
    weibull_mean_remaining_life,
)
from railrel.lifedata._forms.records import Records
from railrel.lifedata._likelihood import LogHazard
from railrel.lifedata._weibull.parameters import MAX_LOG_SHAPE, MIN_LOG_SHAPE
from railrel.lifedata._weibull.right_censored import right_censored_maximum

_GAPS_SCANNED = 5
"""Each costs a Weibull fit. The profile is smooth in ln(gap), and has one or two peaks."""

_SMALLEST_GAP = 1e-3
"""As a part of the spacing of the first two failures. A search that gets this near has found the unbounded ridge."""

_SMALLEST_SPACING = 1e-8
"""As a part of the first failure's age. Nearer failures are tied."""

_HELD = (
    "The likelihood grows without limit as the threshold nears the first failure, as it does for a shape of 1 or "
    "less. The threshold was set as far before the first failure as the next comes after it."
)


@dataclass(frozen=True)
class ThresholdWeibull(Form):
    """``first`` is the age by which the first failure had occurred, and ``spacing`` the step to the next."""

    pivot: float
    first: float
    spacing: float

    def log_cumulative_hazard(self, theta: Floats, x: Floats) -> LogHazard:
        return self._line(theta, np.exp(x - self.pivot) - self.first + np.exp(theta[2]))

    def _line(self, theta: Floats, d: Floats) -> LogHazard:
        slope = np.exp(theta[1])
        gap = np.exp(theta[2])
        c = 1 - self.first + gap
        is_spared = d <= 0
        ratio = np.where(is_spared, 1.0, d / c)
        log_ratio = np.log(ratio)
        rise = slope * c * log_ratio
        value = np.where(is_spared, math.log(TINY), theta[0] + rise)
        if theta.ndim > 1:
            return LogHazard(value)
        excess = 1 / ratio - 1
        by_gap = slope * gap * (log_ratio + excess)
        hessian = np.zeros((3, 3, d.size))
        hessian[1, 1] = rise
        hessian[1, 2] = hessian[2, 1] = by_gap
        hessian[2, 2] = by_gap - slope * gap**2 / c * excess**2
        return LogHazard(value, np.array([~is_spared, rise, by_gap]), hessian)

    def log_hazard(self, theta: Floats, x: Floats) -> LogHazard:
        """dH/dx = H × slope × c t / d."""
        gap = np.exp(theta[2])
        c = 1 - self.first + gap
        age = np.exp(x - self.pivot)
        d = age - self.first + gap
        value, gradient, hessian = self._line(theta, d)
        if theta.ndim == 1:
            of_c = gap / c
            of_d = gap / d
            gradient[1] += 1
            gradient[2] += of_c - of_d
            hessian[2, 2] += of_c * (1 - of_c) - of_d * (1 - of_d)
        return LogHazard(value + theta[1] + np.log(c * age / d), gradient, hessian)

    def age_at(self, theta: Floats, hazard: Floats) -> Floats:
        threshold = np.maximum(self.first - np.exp(theta[2]), 0)
        c = 1 - threshold
        d = c * np.exp((np.log(hazard) - theta[0]) / (np.exp(theta[1]) * c))
        return np.asarray(self.pivot + np.log(threshold + d))

    def figures(self, theta: Floats, reference: float) -> dict[str, Floats]:
        unit = reference * math.exp(self.pivot)
        threshold = -self.first * np.expm1(np.minimum(theta[2] - math.log(self.first), 0)) + 0.0
        c = 1 - threshold
        shape = np.exp(theta[1]) * c
        return {"shape": shape, "scale": unit * c * np.exp(-theta[0] / shape), "threshold": unit * threshold}

    def distribution(self, **figures: float) -> Distribution:
        return Weibull3(figures["shape"], figures["scale"], figures["threshold"])

    def mean_remaining_life(self, age: Floats, **figures: Floats) -> Floats:
        past = age - figures["threshold"]
        from_threshold = weibull_mean_remaining_life(np.maximum(past, 0), figures["shape"], figures["scale"])
        return np.asarray(from_threshold - np.minimum(past, 0))

    def limits(self) -> tuple[Floats, Floats]:
        low = [-LARGEST_HEIGHT, MIN_LOG_SHAPE, math.log(_SMALLEST_GAP * self.spacing)]
        return np.array(low), np.array([LARGEST_HEIGHT, MAX_LOG_SHAPE, math.log(self.first)])

    def prior(self) -> Prior:
        """The threshold is uniform between 0 and the first failure."""
        width = np.array([HEIGHT_WIDTH, LOG_SLOPE_WIDTH, np.inf])
        return Prior(width, rise=np.array([0, LOG_SLOPE_RISE, 1]), fall=np.zeros(3))


def fit_threshold(records: Records) -> Peak:
    """The highest local maximum, from each peak of a scan over the gap."""
    form = _form(records)
    log_gaps = np.linspace(math.log(form.first), math.log(form.spacing / 2), _GAPS_SCANNED)
    starts = _starts(list(filter(None, (_at_gap(records, form, log_gap) for log_gap in log_gaps))))

    low, high = form.limits()
    peaks = list(filter(None, (climb(records.sample, start) for start in starts)))
    regular = [peak for peak in peaks if peak.life.theta[2] > low[2]]
    if len(regular) < len(starts) and all(peak.life.theta[2] >= high[2] for peak in regular):
        held = _at_gap(records, form, math.log(form.spacing))
        if held is not None:
            regular.append(held._replace(doubt=_HELD))
    best = highest(regular)
    if best is None or abs(best.life.theta[0]) >= LARGEST_HEIGHT:
        raise ConvergenceError("no finite estimate exists for a life with a threshold; try model='weibull'")
    return best


def _starts(scan: list[Peak]) -> list[Lives]:
    """The peaks of the scan. One between two neighbours moves to the top of the parabola through all three."""
    heights = [-math.inf, *(each.log_likelihood for each in scan), -math.inf]
    starts = []
    for index, (life, height, _) in enumerate(scan):
        before, _, after = heights[index : index + 3]
        if height < max(before, after):
            continue
        theta = life.theta
        if -math.inf < before + after < 2 * height:
            shift = (after - before) / (2 * height - before - after) / 2  # In steps of the scan.
            neighbour = scan[index + 1 if shift > 0 else index - 1]
            theta = theta + abs(shift) * (neighbour.life.theta - theta)
        starts.append(Lives(life.form, theta))
    return starts


def _form(records: Records) -> ThresholdWeibull:
    failed_by = np.append(records.sample.exact.x, records.sample.intervals.end)
    first = failed_by.min()
    later = failed_by[failed_by > first + _SMALLEST_SPACING]
    if not later.size:
        raise ConvergenceError("no single estimate exists: a threshold needs failures at more than one age")
    second = later.min()
    pivot = max(records.pivot, float(first + second) / 2)
    first_age = math.exp(first - pivot)
    return ThresholdWeibull(pivot, first_age, spacing=first_age * math.expm1(min(second - first, math.log(2))))


def _at_gap(records: Records, form: ThresholdWeibull, log_gap: float) -> Peak | None:
    """The best height and slope for one threshold."""
    data = records.data
    sample = records.sample
    if sample.windows is None and log_gap >= math.log(form.first):  # No threshold: the Weibull life itself.
        theta = np.append(records.weibull_line(form.pivot), log_gap)
        return Peak(Lives(form, theta), records.weibull.log_likelihood)
    if sample.windows is not None or sample.intervals.end.size or data.entry.any():
        low, high = form.limits()
        low[2] = high[2] = log_gap
        start = Lives(form, np.append(records.weibull_line(form.pivot), log_gap))
        return climb(sample, start, limits=(low, high))

    # Exact ages and suspensions are the Weibull's fast path, once they are counted from the threshold.
    unit = sample.reference * math.exp(form.pivot)
    threshold = form.first - math.exp(log_gap)
    shifted = right_censored_maximum(np.maximum(data.time - unit * threshold, 0), data.event, data.count)
    if shifted is None:
        return None
    c = 1 - threshold
    height = shifted.intercept + shifted.shape * math.log(unit * c / shifted.reference)
    return Peak(Lives(form, np.array([height, shifted.log_shape - math.log(c), log_gap])), shifted.log_likelihood)
