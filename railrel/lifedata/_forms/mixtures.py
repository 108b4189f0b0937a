"""Two kinds of rail, in the shares p and 1 − p, each with a Weibull line of its own:

    R = p exp(−H₁) + (1 − p) exp(−H₂),        θ = (ln(p / (1 − p)), height₁, ln(shape₁), height₂, ln(shape₂))

In a limited failure population the second kind never fails: H₂ = 0, and θ has no second line.

A mixture's likelihood has several local maxima, and grows without limit as one kind closes in on a single failure.
So the search starts from several ways to divide the failures, the shapes are capped, and a maximum counts only if
each kind accounts for failures at several ages.

References
----------
McLachlan, G. and Peel, D. (2000). *Finite Mixture Models.* Wiley.

Meeker, W. Q. (1987). Limited failure population life tests: application to integrated circuit reliability.
*Technometrics* 29, 51–65.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel._numerics.mixtures import WeibullLine, limited_inverse, mixed_cumulative_hazard, mixed_log_age
from railrel.distributions import Distribution, LimitedWeibull, WeibullMixture
from railrel.errors import ConvergenceError
from railrel.lifedata._forms.form import TINY, Form, Lives, Peak, Prior, chained, climb, highest, log_of_sum
from railrel.lifedata._forms.lines import (
    HEIGHT_WIDTH,
    LARGEST_HEIGHT,
    LOG_SLOPE_RISE,
    LOG_SLOPE_WIDTH,
    log_scale,
    weibull_mean_remaining_life,
)
from railrel.lifedata._forms.records import Records, merged
from railrel.lifedata._likelihood import Derivatives, LogHazard, log_likelihood

_LARGEST_LOG_ODDS = 25.0
_LARGEST_EXPONENT = 30.0
"""A kind with a larger ln H has long died out. The cap keeps the digits of ln f − ln R."""

_SHAPES = (0.1, 40.0)
"""The usual range of a kind's shape. It is widened to `_SHAPE_FACTOR` on each side of the single Weibull's."""
_SHAPE_FACTOR = 5

_EARLY_SHARES = (0.04, 0.15, 0.35, 0.6, 0.85)
"""The shares of the failures that the starts give to the early kind."""

_NARROW_KINDS = (0.25, 0.55, 0.85)
"""Further starts put a narrow kind inside a wide one, at these quantiles of the failures."""

_SEARCH_GROUPS = 100
_SEARCH_TOLERANCE = 1e-3
"""The starts are followed roughly and on merged records, and only the best are finished on all the records."""

_FINE_GROUPS = 1000

_WORTH_FINISHING = 1.0
"""In ln L below the best rough maximum. It is well above the error that merging brings to a difference."""

_MIN_FAILURES_OF_A_KIND = 2.5
_MIN_FAILURES_AT_THE_CAP = 10

_ONE_KIND_TOO_SMALL = (
    "The records hold no second kind of rail with several failures of its own, so the parameters of the two kinds "
    "mean little."
)


@dataclass(frozen=True)
class Mixture(Form):
    """Each kind that fails has a pivot. ``log_shapes`` are the least and the greatest ln(shape)."""

    pivots: tuple[float, ...]
    log_shapes: tuple[float, float]

    def _kind(self, theta: Floats, x: Floats, kind: int, is_density: bool) -> LogHazard:
        """ln(share × R), or ln(share × f), of one kind."""
        sign = 1 - 2 * kind
        value = special.log_expit(sign * theta[0])
        fails = kind < len(self.pivots)
        height = 1 + 2 * kind
        shape = height + 1
        if fails:
            rise = np.exp(theta[shape]) * (x - self.pivots[kind])
            z = theta[height] + rise
            hazard = np.exp(np.minimum(z, _LARGEST_EXPONENT))
            value = value - hazard + (z + theta[shape] if is_density else 0)
        if theta.ndim > 1:
            return LogHazard(value)

        gradient = np.zeros((theta.size, x.size))
        hessian = np.zeros((theta.size, theta.size, x.size))
        other_share = special.expit(-sign * theta[0])
        gradient[0] = sign * other_share
        hessian[0, 0] = -other_share * (1 - other_share)
        if fails:
            by_z = is_density - hazard
            gradient[height] = by_z
            gradient[shape] = by_z * rise + is_density
            hessian[height, height] = -hazard
            hessian[height, shape] = hessian[shape, height] = -hazard * rise
            hessian[shape, shape] = (by_z - hazard * rise) * rise
        return LogHazard(value, gradient, hessian)

    def _both(self, theta: Floats, x: Floats, is_density: bool) -> LogHazard:
        """ln R, or ln f."""
        first = self._kind(theta, x, 0, is_density)
        if is_density and len(self.pivots) == 1:
            return first
        second = self._kind(theta, x, 1, is_density)
        value = np.logaddexp(first.value, second.value)
        if theta.ndim > 1:
            return LogHazard(value)
        return log_of_sum(value, first, second, np.exp(first.value - value))

    def log_hazard(self, theta: Floats, x: Floats) -> LogHazard:
        """ln f − ln R."""
        return LogHazard(*map(np.subtract, self._both(theta, x, True), self._both(theta, x, False)))

    def log_cumulative_hazard(self, theta: Floats, x: Floats) -> LogHazard:
        own = [np.exp(np.minimum(line.shape * (x - line.log_scale), _LARGEST_EXPONENT)) for line in self._lines(theta)]
        second = own[1] if len(own) > 1 else 0.0
        hazard = np.maximum(mixed_cumulative_hazard(special.expit(theta[0]), own[0], second), math.sqrt(TINY))
        if theta.ndim > 1:
            return LogHazard(np.log(hazard))
        return chained(Derivatives(np.log(hazard), -1 / hazard, -1 / hazard**2), self._both(theta, x, False))

    def _lines(self, theta: Floats) -> list[WeibullLine]:
        own_thetas = (theta[1:3], theta[3:5])
        return [WeibullLine(np.exp(own[1]), log_scale(own, x)) for own, x in zip(own_thetas, self.pivots, strict=False)]

    def age_at(self, theta: Floats, hazard: Floats) -> Floats:
        share = special.expit(theta[0])
        first, *others = self._lines(theta)
        if others:
            return mixed_log_age(share, first, others[0], hazard)
        return np.asarray(first.log_scale + np.log(limited_inverse(share, hazard)) / first.shape)

    def figures(self, theta: Floats, reference: float) -> dict[str, Floats]:
        figures = {"share": special.expit(theta[0])}
        suffixes = [""] if len(self.pivots) == 1 else ["_1", "_2"]
        for suffix, line in zip(suffixes, self._lines(theta), strict=True):
            figures[f"shape{suffix}"] = line.shape
            figures[f"scale{suffix}"] = reference * np.exp(line.log_scale)
        return figures

    def distribution(self, **figures: float) -> Distribution:
        kind = LimitedWeibull if len(self.pivots) == 1 else WeibullMixture
        return kind(**figures)  # type: ignore[arg-type]

    def mean_remaining_life(self, age: Floats, **figures: Floats) -> Floats:
        """The mean of the two kinds', in proportion to the rails of each that are still sound."""
        share = figures["share"]
        if len(self.pivots) == 1:
            return np.full(np.broadcast(age, share).shape, np.inf)
        kinds = [(figures[f"shape_{kind}"], figures[f"scale_{kind}"]) for kind in (1, 2)]
        first_hazard, second_hazard = (np.minimum((age / scale) ** shape, 1 / TINY) for shape, scale in kinds)
        log_odds = special.logit(share) + second_hazard - first_hazard
        weights = special.expit([log_odds, -log_odds])
        means = np.array([weibull_mean_remaining_life(age, shape, scale) for shape, scale in kinds])
        return np.asarray(np.where(weights > 0, weights * means, 0).sum(0))

    def limits(self) -> tuple[Floats, Floats]:
        least, greatest = self.log_shapes
        kinds = len(self.pivots)
        low = [-_LARGEST_LOG_ODDS, *[-LARGEST_HEIGHT, least] * kinds]
        return np.array(low), np.array([_LARGEST_LOG_ODDS, *[LARGEST_HEIGHT, greatest] * kinds])

    def prior(self) -> Prior:
        """The share is uniform between 0 and 1."""
        kinds = len(self.pivots)
        return Prior(
            width=np.array([np.inf, *[HEIGHT_WIDTH, LOG_SLOPE_WIDTH] * kinds]),
            rise=np.array([1, *[0, LOG_SLOPE_RISE] * kinds]),
            fall=np.array([2.0, *[0, 0] * kinds]),
        )

    def share_of_first_kind(self, theta: Floats, x: Floats) -> Floats:
        """The chance that a rail which failed at each x was of the first kind."""
        first, second = (self._kind(theta[:, None], x, kind, is_density=True).value for kind in (0, 1))
        return np.asarray(special.expit(first - second))


def fit_limited(records: Records) -> Peak:
    """The higher of the maxima reached from "all that can fail have failed" and from "most can fail"."""
    if records.observable_until is not None:
        raise ConvergenceError(
            "no single estimate exists: breaks alone say nothing of the share that never breaks. Their life is that "
            "of model='weibull'."
        )
    form = Mixture((records.pivot,), _log_shapes(records))
    failures = _Quantiles.of(records)
    starts = [
        [failures.log_odds_failed(1.0), *failures.part(0, 1).line],
        [1.0, *records.weibull_line(records.pivot)],
    ]
    best = highest(_exact_peak(records, Lives(form, np.array(start))) for start in starts)
    if best is None:
        raise ConvergenceError("no finite estimate exists for a limited failure population; try model='weibull'")
    return best


def fit_mixture(records: Records) -> Peak:
    """The highest maximum at which both kinds are real, or failing that the highest of all."""
    few = merged(records.sample, _SEARCH_GROUPS)
    climbs = (climb(few, start, tolerance=_SEARCH_TOLERANCE) for start in _starts(records))
    rough = [_judged(records, peak) for peak in climbs if peak is not None]
    rough.sort(key=lambda peak: (bool(peak.doubt), -peak.log_likelihood))

    finished: list[Peak] = []
    last_height = math.inf
    for peak in rough:
        is_settled = any(not each.doubt for each in finished) or (finished and peak.doubt)
        if is_settled and (peak.doubt or peak.log_likelihood < rough[0].log_likelihood - _WORTH_FINISHING):
            break
        if abs(peak.log_likelihood - last_height) > 10 * _SEARCH_TOLERANCE:  # Otherwise it is the same maximum.
            last_height = peak.log_likelihood
            exact = _exact_peak(records, peak.life)
            if exact is not None:
                finished.append(_judged(records, exact))

    line = records.weibull_line(records.pivot)
    alike = Lives(Mixture((records.pivot, records.pivot), _log_shapes(records)), np.array([0, *line, *line]))
    one_kind = Peak(alike, log_likelihood(records.sample, alike), _ONE_KIND_TOO_SMALL)
    regular = [peak for peak in finished if not peak.doubt and peak.log_likelihood >= one_kind.log_likelihood]
    return highest(regular) or highest([*finished, one_kind]) or one_kind


def _exact_peak(records: Records, start: Lives) -> Peak | None:
    """The maximum on all the records. A flat ridge takes many steps, so large records take them on a fine copy."""
    if records.sample.spans > 3 * _FINE_GROUPS:
        near = climb(merged(records.sample, _FINE_GROUPS), start)
        if near is not None:
            start = near.life
    return climb(records.sample, start)


def _log_shapes(records: Records) -> tuple[float, float]:
    least, greatest = _SHAPES
    shape = records.weibull.shape
    return math.log(min(least, shape / _SHAPE_FACTOR)), math.log(max(greatest, shape * _SHAPE_FACTOR))


class _Part(NamedTuple):
    """A Weibull line with the mean and the spread of some failures. Its pivot is that mean."""

    pivot: float
    line: tuple[float, float]


class _Quantiles(NamedTuple):
    """The x of the failures at even shares of them, and the single Weibull's ln H there."""

    x: Floats
    log_hazard: Floats
    log_shape: float

    @classmethod
    def of(cls, records: Records) -> "_Quantiles":
        order = np.argsort(records.failures.x)
        so_far = np.cumsum(records.failures.weight[order])
        x = records.failures.x[order][np.searchsorted(so_far, np.linspace(0.0025, 0.9975, 200) * so_far[-1])]
        height, log_shape = records.weibull_line(0.0)
        return cls(x, height + math.exp(log_shape) * x, log_shape)

    def _index(self, share: float) -> int:
        return round(share * (self.x.size - 1))

    def part(self, first: float, last: float) -> _Part:
        """The failures between two shares. ln H of a Weibull life has the mean −0.577 and the deviation 1.283."""
        x = self.x[self._index(first) : self._index(last) + 1]
        spread = max(x.std(), 0.15 * self.x.std(), 0.1 / math.exp(self.log_shape))
        return _Part(float(x.mean()), (-np.euler_gamma, math.log(math.pi / math.sqrt(6) / spread)))

    def log_odds_failed(self, share: float) -> float:
        """Of a rail being among this share of the failures."""
        failed = -math.expm1(-math.exp(min(self.log_hazard[-1], 1.0)))
        return float(special.logit(max(share * failed, TINY)))


def _starts(records: Records) -> Iterator[Lives]:
    """An early kind before a late one, and a narrow kind inside a wide one."""
    failures = _Quantiles.of(records)
    log_shapes = _log_shapes(records)
    for share in _EARLY_SHARES:
        early = failures.part(0, share)
        late = failures.part(share, 1)
        # Many of the late kind may still be running, so its height is at most the single Weibull's.
        height = min(late.line[0], records.weibull_line(late.pivot)[0] - share)
        log_shape = (late.line[1] + failures.log_shape) / 2
        theta = np.array([failures.log_odds_failed(share), *early.line, height, log_shape])
        yield Lives(Mixture((early.pivot, late.pivot), log_shapes), theta)
    height, log_shape = records.weibull_line(records.pivot)
    for centre in _NARROW_KINDS:
        narrow = failures.part(centre - 0.15, centre + 0.15)
        theta = np.array([failures.log_odds_failed(0.25), *narrow.line, height - 0.2, log_shape - 0.2])
        yield Lives(Mixture((narrow.pivot, records.pivot), log_shapes), theta)


def _judged(records: Records, peak: Peak) -> Peak:
    """The peak with its shorter-lived kind first and each pivot among its own failures, and any doubt about it."""
    form = peak.life.form
    assert isinstance(form, Mixture)
    theta = peak.life.theta
    failures = records.failures
    with np.errstate(all="ignore"):
        first_share = np.nan_to_num(form.share_of_first_kind(theta, failures.x), nan=0.5)

    doubt = ""
    pivots = list(form.pivots)
    lines = theta[1:].reshape(2, 2).copy()
    for kind, own in enumerate((first_share * failures.weight, (1 - first_share) * failures.weight)):
        is_capped = not form.log_shapes[0] < lines[kind, 1] < form.log_shapes[1]
        least = _MIN_FAILURES_AT_THE_CAP if is_capped else _MIN_FAILURES_OF_A_KIND
        if own.sum() < least or _is_at_one_age(records, own):
            doubt = _ONE_KIND_TOO_SMALL
            continue
        pivot = float(own @ failures.x / own.sum())
        lines[kind, 0] += math.exp(lines[kind, 1]) * (pivot - pivots[kind])
        pivots[kind] = pivot

    log_odds = theta[0]
    if log_scale(lines[0], pivots[0]) > log_scale(lines[1], pivots[1]):
        log_odds = -log_odds
        lines = lines[::-1]
        pivots.reverse()
    life = Lives(replace(form, pivots=tuple(pivots)), np.append(log_odds, lines))
    return Peak(life, peak.log_likelihood, doubt)


def _is_at_one_age(records: Records, own: Floats) -> bool:
    """Whether a kind's failures crowd at one or two exact ages, as they may where ages are rounded."""
    exact = records.sample.exact.x.size
    if own[exact:].sum() >= _MIN_FAILURES_OF_A_KIND:  # The likelihood of an interval is bounded.
        return False
    at_each_age = np.bincount(records.which_exact_age, own[:exact])
    return bool(at_each_age.sum() ** 2 < _MIN_FAILURES_OF_A_KIND * (at_each_age**2).sum())
