"""A detection curve from the hits and misses of a trial."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_interval, format_number
from railrel._core.types import Bools, Floats
from railrel.distributions import Distribution, Gumbel, LogLogistic, LogNormal, Normal, Weibull, as_distribution
from railrel.errors import ConvergenceError, InputError
from railrel.inspection import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_FLAWS = 10**6
_FEW_FLAWS = 60
_FARTHEST = 200.0  # standard deviations of the sizes, past which a limit counts as absent


def _log_cloglog(z: Floats) -> Floats:
    return np.where(z < -30, z, np.log(-np.expm1(-np.exp(z.clip(-30, 30)))))


def _minus_exp(z: Floats) -> Floats:
    return np.asarray(-np.exp(z.clip(max=300)))


# For each link: ln P(hit) and ln P(miss) at z, and the z at which P(hit) is p.
_LINKS: dict[str, tuple[Callable[[Floats], Floats], Callable[[Floats], Floats], Callable[[float], float]]] = {
    "logit": (special.log_expit, lambda z: special.log_expit(-z), special.logit),
    "probit": (special.log_ndtr, lambda z: special.log_ndtr(-z), special.ndtri),
    "cloglog": (_log_cloglog, _minus_exp, lambda p: math.log(-math.log1p(-p))),
    "loglog": (lambda z: _minus_exp(-z), lambda z: _log_cloglog(-z), lambda p: -math.log(-math.log(p))),
}


@dataclass(frozen=True, kw_only=True)
class DetectionFit(TableResult):
    """A fitted detection curve. It can stand as an `InspectionModel`'s ``detectable_size_mm``.

    Attributes
    ----------
    a50_mm, a90_mm
        The sizes found 50 % and 90 % of the time.
    a90_95_mm
        The one-sided 95 % upper likelihood-ratio bound on ``a90_mm`` (χ² = 2.706); infinite if the data set none.
    a90_mm_interval
        The two-sided interval at the level ``confidence``. At 0.95 its upper end (χ² = 3.841) is the larger
        figure that the mh1823 software reports as a90/95.
    intercept, slope
        The link of the detection probability is ``intercept`` + ``slope`` × x, with x the size in mm or its logarithm.
    distribution
        The detectable size, whose CDF is the curve.
    link, log_size, size_mm, found
        As given.
    """

    a50_mm: float
    a90_mm: float
    a90_95_mm: float
    a90_mm_interval: tuple[float, float]
    confidence: float
    intercept: float
    slope: float
    log_likelihood: float
    link: str
    log_size: bool
    distribution: Distribution = field(repr=False)
    size_mm: Floats = field(repr=False)
    found: Bools = field(repr=False)

    _indivisible = True  # Its figures all follow from the trial, so a sweep cannot change one alone.

    def _one_line(self) -> str:
        return self.distribution._one_line()

    def _columns(self) -> dict[str, Any]:
        return {
            "size_mm": self.size_mm,
            "found": self.found,
            "detection_probability": self.distribution.cdf(self.size_mm),
        }

    def _inputs(self) -> list[Row]:
        return [
            Row("Flaws", len(self.found)),
            Row("Found", int(self.found.sum())),
            Row("Sizes", format_interval(self.size_mm.min(), self.size_mm.max(), 4), "mm"),
        ]

    def _summary(self) -> Summary:
        conclusion = f"A crack of {format_number(self.a90_mm, 3)} mm is found nine times in ten"
        if math.isfinite(self.a90_95_mm):
            conclusion += f"; with 95 % confidence, that size is at most {format_number(self.a90_95_mm, 3)} mm"
        rows = [
            *self._inputs(),
            Row("a50", self.a50_mm, "mm"),
            Row("a90", self.a90_mm, "mm"),
            Row("a90/95, one-sided", self.a90_95_mm, "mm"),
            Row(f"a90, two-sided {100 * self.confidence:g} % interval", format_interval(*self.a90_mm_interval), "mm"),
        ]
        return Summary("Detection curve", f"{conclusion}.", rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the curve with the hits and misses, and return the axes."""
        return plots.plot_detection(self, ax)


def _distribution(link: str, log_size: bool, location: float, scale: float) -> Distribution:
    """The size whose CDF is the link's inverse at (x - location) / scale."""
    if log_size and link == "probit":
        return LogNormal.from_log(log_mean=location, log_std=scale)
    if log_size and link != "loglog":
        return (LogLogistic if link == "logit" else Weibull)(shape=1 / scale, scale=math.exp(location))
    if not log_size and link == "probit":
        return Normal(mean=location, std=scale)
    if not log_size and link == "loglog":
        return Gumbel(mean=location + float(np.euler_gamma) * scale, std=scale * math.pi / math.sqrt(6))
    from scipy import stats

    if log_size:
        return as_distribution(stats.invweibull(1 / scale, scale=math.exp(location)))
    return as_distribution((stats.logistic if link == "logit" else stats.gumbel_l)(location, scale))


def _trial(size_mm: ArrayLike, found: ArrayLike) -> tuple[Floats, Bools]:
    sizes = checks.vector("size_mm", size_mm, above=0)
    checks.integer("the number of flaws", len(sizes), at_most=MAX_FLAWS)
    checks.usual("the median of size_mm", float(np.median(sizes)), 0.02, 200, "mm", "Sizes are in millimetres.")
    raw = np.asarray(found, dtype=object)
    if raw.shape != sizes.shape or not all(isinstance(x, int | float | np.generic) and x in (0, 1) for x in raw):
        raise InputError(
            f"found must hold 1 (or True) for a hit and 0 for a miss, for each of the {len(sizes)} sizes, "
            f"not {checks.shown(found)}"
        )
    hit = raw.astype(bool)
    if hit.all() or not hit.any():
        raise InputError(f"every flaw was {'found' if hit.all() else 'missed'}; a curve needs both hits and misses")
    if sizes[~hit].max() <= sizes[hit].min():
        raise ConvergenceError(
            f"no flaw above {sizes[~hit].max():g} mm was missed and none below {sizes[hit].min():g} mm was found, so "
            "the curve's steepness cannot be fitted. Test more flaws near those sizes, or use a fixed detectable size"
        )
    return sizes, hit


def fit_detection(
    size_mm: ArrayLike, found: ArrayLike, *, link: str = "logit", log_size: bool = True, confidence: float = 0.95
) -> DetectionFit:
    """Fit a detection curve to hits and misses by maximum likelihood, in the manner of MIL-HDBK-1823A.

    The default is the log-logistic curve of Mazengia and Alamnie (2016, Eq. 7):
    P(found) = 1 / (1 + exp(-intercept - slope ln a)). Bounds come from the profile likelihood.

    Parameters
    ----------
    size_mm
        The true size of each flaw in the trial. At most a million.
    found
        1 for each flaw that was found and 0 for each that was missed.
    link
        ``"logit"``, ``"probit"``, ``"cloglog"`` or ``"loglog"``.
    log_size
        Whether the link is linear in the logarithm of the size, or in the size itself.
    confidence
        The level of ``a90_mm_interval``.

    Raises
    ------
    ConvergenceError
        If hits and misses do not overlap in size, or larger flaws were not found more often.

    Examples
    --------
    >>> fit = fit_detection([2] * 10 + [8] * 10, [1] + [0] * 9 + [1] * 9 + [0])
    >>> round(fit.a50_mm, 3), round(fit.a90_mm, 3)
    (4.0, 8.0)
    """
    from scipy import optimize

    log_hit, log_miss, quantile = _LINKS[checks.choice("link", link, _LINKS)]
    log_size, confidence = checks.flag("log_size", log_size), checks.level("confidence", confidence)
    sizes, hit = _trial(size_mm, found)
    raw = np.log(sizes) if log_size else sizes
    center, spread, z90 = float(raw.mean()), float(raw.std()), float(quantile(0.9))
    hits, misses = (raw[hit] - center) / spread, (raw[~hit] - center) / spread
    no_rise = ConvergenceError(
        "larger flaws were not found more often than smaller ones, so there is no detection curve"
    )
    if hits.mean() <= misses.mean() + 1e-9:
        raise no_rise

    def deviance(x90: float, slope: float) -> float:
        return -2 * float(log_hit(z90 + slope * (hits - x90)).sum() + log_miss(z90 + slope * (misses - x90)).sum())

    def least(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
        # The deviance is convex in the slope, and in a90 at any one slope, so a line search finds its least.
        best = optimize.minimize_scalar(lambda v: math.log(function(v)), bounds=(low, high), options={"xatol": 1e-10})
        return float(best.x), math.exp(best.fun)

    def at_slope(log_slope: float) -> tuple[float, float]:
        slope = math.exp(log_slope)
        return least(lambda x90: deviance(x90, slope), hits.min() - 10 / slope, misses.max() + 20 / slope)

    log_slope, lowest = least(lambda v: at_slope(v)[1], -7, 14)
    x90, slope = at_slope(log_slope)[0], math.exp(log_slope)
    if log_slope < -6.9 or abs(x90) > _FARTHEST / 4 or (log_size and spread / slope > 10):
        raise no_rise

    def limit(critical: float, side: int) -> float:
        def excess(x: float) -> float:
            return least(lambda v: deviance(x, math.exp(v)), -16, log_slope + 8)[1] - lowest - critical

        reach = 0.25
        while excess(x90 + side * reach) < 0:
            if (reach := 2 * reach) > _FARTHEST:
                return side * math.inf
        return float(optimize.brentq(excess, x90, x90 + side * reach, xtol=1e-10))

    def to_mm(x: float) -> float:
        value = center + spread * x
        return (math.exp(value) if value < 700 else math.inf) if log_size else max(value, 0.0)

    two_sided = float(special.ndtri((1 + confidence) / 2)) ** 2
    a90, a90_95 = to_mm(x90), to_mm(limit(float(special.ndtri(0.95)) ** 2, 1))
    location = center + spread * (x90 - z90 / slope)
    warnings = []
    if len(sizes) < _FEW_FLAWS:
        warnings.append(f"With only {len(sizes)} flaws, the bounds are approximate; test {_FEW_FLAWS} or more.")
    if a90_95 > sizes.max():
        name = "a90" if a90 > sizes.max() else "a90/95"
        warnings.append(f"{name} lies beyond the largest flaw tested, {sizes.max():g} mm, so it is an extrapolation.")
    return DetectionFit(
        a50_mm=to_mm(x90 + (float(quantile(0.5)) - z90) / slope),
        a90_mm=a90,
        a90_95_mm=a90_95,
        a90_mm_interval=(to_mm(limit(two_sided, -1)), to_mm(limit(two_sided, 1))),
        confidence=confidence,
        intercept=-location * slope / spread,
        slope=slope / spread,
        log_likelihood=-lowest / 2,
        link=link,
        log_size=log_size,
        distribution=_distribution(link, log_size, location, spread / slope),
        size_mm=sizes,
        found=hit,
        method=f"maximum likelihood, {link} link on {'log ' if log_size else ''}size; likelihood-ratio bounds",
        warnings=tuple(warnings),
    )
