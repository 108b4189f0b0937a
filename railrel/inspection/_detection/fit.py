"""`fit_detection` and its result."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.calls import remembers_call
from railrel._core.caveats import Caveat
from railrel._core.origin import Origin
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_bounds, format_estimate, format_interval, format_number
from railrel._core.types import Bools, Floats
from railrel._core.words import percent
from railrel._numerics.intervals import normal_deviate
from railrel.distributions import Distribution
from railrel.errors import ConvergenceError, InputError
from railrel.inspection._detection.likelihood import HitMissLikelihood
from railrel.inspection._detection.links import LINKS, detectable_size
from railrel.inspection._parameters import check_usual_size
from railrel.inspection.plots import plot_detection

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_FLAWS = 10**6

_FEW_FLAWS = 60
"""The bounds rest on a large-sample approximation, and a smaller trial carries a warning."""

_ONE_SIDED_95 = normal_deviate(0.90)
"""A one-sided 95 % bound is the upper end of a two-sided 90 % interval."""


@dataclass(frozen=True, kw_only=True)
class DetectionFit(TableResult):
    """A fitted curve of the probability of detection (POD), which serves as a model's ``detectable_size_mm``.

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
        The link of the POD is ``intercept`` + ``slope`` × x, with x the size in mm or its logarithm.
    log_likelihood
        That of the hits and misses, under the fitted curve.
    distribution
        The detectable size, whose CDF is the curve. It keeps the unit, the range of sizes tested and the warnings.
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
        a90 = format_estimate(self.a90_mm, self.a90_mm_interval)
        a90_95 = format_estimate(self.a90_95_mm, self.a90_mm_interval)
        conclusion = f"A crack of {a90} mm is found nine times in ten"
        if math.isfinite(self.a90_95_mm):
            conclusion += f"; with 95 % confidence, that size is at most {a90_95} mm"
        rows = [
            *self._inputs(),
            Row("a50", format_number(self.a50_mm, 3), "mm"),
            Row("a90", a90, "mm"),
            Row("a90/95, one-sided", a90_95, "mm"),
            Row(f"a90, two-sided {percent(self.confidence)} interval", format_bounds(*self.a90_mm_interval), "mm"),
        ]
        return Summary("Detection curve", f"{conclusion}.", rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the curve with the hits and misses.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.

        Returns
        -------
        The axes.
        """
        return plot_detection(
            ax,
            pod=self.distribution.cdf,
            size_mm=self.size_mm,
            found=self.found,
            a90_mm=self.a90_mm,
            a90_95_mm=self.a90_95_mm,
        )


@remembers_call
def fit_detection(
    size_mm: ArrayLike, found: ArrayLike, *, link: str = "logit", log_size: bool = True, confidence: float = 0.95
) -> DetectionFit:
    """Fit a probability of detection (POD) to hits and misses by maximum likelihood, in the manner of MIL-HDBK-1823A.

    The default is the log-logistic curve of Mazengia and Alamnie (2016, Eq. 7):
    POD(a) = 1 / (1 + exp(-intercept - slope ln a)). Bounds come from the profile likelihood.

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

    Returns
    -------
    The curve, with a50, a90 and the bounds on a90.

    Raises
    ------
    ConvergenceError
        If hits and misses do not overlap in size, or larger flaws were not found more often.

    References
    ----------
    US Department of Defense (2009). *Nondestructive evaluation system reliability assessment.* MIL-HDBK-1823A.

    Mazengia, G. M. and Alamnie, M. M. (2016). Life-time management of rails based on structural reliability approach.
    *Journal of EEA* 34.

    Examples
    --------
    >>> fit = fit_detection([2] * 10 + [8] * 10, [1] + [0] * 9 + [1] * 9 + [0])
    >>> round(fit.a50_mm, 3), round(fit.a90_mm, 3)
    (4.0, 8.0)
    """
    link = checks.choice("link", link, LINKS)
    log_size = checks.flag("log_size", log_size)
    confidence = checks.level("confidence", confidence)
    sizes = _checked_sizes(size_mm)
    hits = _checked_hits(found, sizes)

    likelihood = HitMissLikelihood(sizes, hits, LINKS[link], log_size)
    curve = likelihood.best_curve()
    location = likelihood.location(curve)
    scale = likelihood.scale(curve)
    a90_mm = likelihood.size_found_mm(curve, 0.9)
    a90_95_mm = likelihood.a90_bound_mm(curve, _ONE_SIDED_95)
    deviate = normal_deviate(confidence)
    warnings = tuple(_caveats(sizes, a90_mm, a90_95_mm))
    origin = Origin(source="the detection fit", data_range=(float(sizes.min()), float(sizes.max())), caveats=warnings)
    return DetectionFit(
        a50_mm=likelihood.size_found_mm(curve, 0.5),
        a90_mm=a90_mm,
        a90_95_mm=a90_95_mm,
        a90_mm_interval=(likelihood.a90_bound_mm(curve, -deviate), likelihood.a90_bound_mm(curve, deviate)),
        confidence=confidence,
        intercept=-location / scale,
        slope=1 / scale,
        log_likelihood=-curve.deviance / 2,
        link=link,
        log_size=log_size,
        distribution=detectable_size(link, log_size, location, scale)._coming_from(origin, "mm"),
        size_mm=sizes,
        found=hits,
        method=f"maximum likelihood, {link} link on {'log size' if log_size else 'size'}; likelihood-ratio bounds",
        warnings=warnings,
    )


def _checked_sizes(size_mm: ArrayLike) -> Floats:
    sizes = checks.vector("size_mm", size_mm, above=0)
    checks.integer("the number of flaws", len(sizes), at_most=MAX_FLAWS)
    check_usual_size("the median of size_mm", float(np.median(sizes)))
    return sizes


def _checked_hits(found: ArrayLike, sizes: Floats) -> Bools:
    """Which flaws were found. The likelihood has a maximum only if some flaw was missed above one that was found."""
    given = np.asarray(found, dtype=object)
    if given.shape != sizes.shape or not all(isinstance(x, int | float | np.generic) and x in (0, 1) for x in given):
        raise InputError(
            f"found must hold 1 (or True) for a hit and 0 for a miss, for each of the {len(sizes)} sizes, "
            f"not {checks.shown(found)}"
        )
    hits = given.astype(bool)
    if hits.all() or not hits.any():
        raise InputError(f"every flaw was {'found' if hits.all() else 'missed'}; a curve needs both hits and misses")
    largest_missed = sizes[~hits].max()
    smallest_found = sizes[hits].min()
    if largest_missed <= smallest_found:
        raise ConvergenceError(
            f"no flaw above {largest_missed:g} mm was missed and none below {smallest_found:g} mm was found, so "
            "the curve's steepness cannot be fitted. Test more flaws near those sizes, or use a fixed detectable size"
        )
    return hits


def _caveats(sizes: Floats, a90_mm: float, a90_95_mm: float) -> list[Caveat]:
    caveats = []
    if len(sizes) < _FEW_FLAWS:
        text = f"With only {len(sizes)} flaws, the bounds are approximate; test {_FEW_FLAWS} or more."
        caveats.append(Caveat("few_data", text))
    largest = sizes.max()
    if a90_95_mm > largest:
        name = "a90" if a90_mm > largest else "a90/95"
        text = f"{name} lies beyond the largest flaw tested, {largest:g} mm, so it is an extrapolation."
        caveats.append(Caveat("extrapolation", text))
    return caveats
