"""The check that every fit makes of itself: do the failures fall at the ages where the fitted life expects them?

Each age is replaced by its cumulative hazard H under the fit (Cox and Snell's residual). If the fit is right, rails
fail on that scale at the rate 1, whatever the form of life and whatever each rail's covariates. So the failures
expected up to h are the exposure, and the excess is what was observed beyond that:

    E(h) = Σ w (min(H(t), h) − min(H(entry), h))
    U(h) = failures up to h − E(h)

A failure within an interval is spread over it as the fit expects, and so is that rail's exposure there. The scale
is cut into bands that each expect as many failures, and each band has the residual ΔU / √ΔE. A fit's level and slope
on Weibull paper leave no constant and no trend in these, so what is tested is their bend, their first three
orthogonal polynomials past the trend, and all that remains. Each sum of squares is at most chi-square.

It needs no simulation. Wide intervals and further fitted parameters make it slower to reject, never quicker.

References
----------
Cox, D. R. and Snell, E. J. (1968). A general definition of residuals. *Journal of the Royal Statistical Society B*
30, 248–275.

Hjort, N. L. (1990). Goodness of fit tests in models for life history data based on cumulative hazard rates. *Annals
of Statistics* 18, 1221–1258.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.words import with_unit
from railrel.lifedata._data.life_data import LifeData
from railrel.lifedata._likelihood import SATURATED
from railrel.lifedata._summaries import p_value_text

LEVEL = 0.05
"""The most often that a right fit is rejected."""

_FAILURES_IN_A_BAND = 5
"""With fewer, a residual is too far from normal."""

_MIN_BANDS = 3
_MAX_BANDS = 40

FEWEST_FAILURES = _MIN_BANDS * _FAILURES_IN_A_BAND
"""With fewer, there is no check."""

_CONSEQUENCE = "Its lives, forecasts and intervals may be far out."

_MATTERS = 0.1
"""Many failures show up any misfit. It matters once the early or the late ones are out by this share."""

_CLEAR_GAP = 2.0
"""In standard deviations. A smaller gap between observed and expected failures is not worth quoting."""

_TINY = 1e-300


class Bands(NamedTuple):
    """Bands of the cumulative hazard, in order."""

    edges: Floats
    """One more than there are bands."""
    observed: Floats
    expected: Floats


class Misfit(NamedTuple):
    """A misfit that matters, and the end of the records at which it is plainest."""

    p_value: float
    is_early: bool
    """Whether the counts are those below ``hazard``, or else those above it."""
    hazard: float
    observed: float
    expected: float


def misfit_caveats(
    data: LifeData,
    cumulative_hazard: Callable[[Floats], Floats],
    *,
    age_at: Callable[[float], Floats] | None = None,
    subject: str = "A single Weibull life",
    advice: str = "Try fit_life, which fits other forms.",
    shape_is_given: bool = False,
) -> list[Caveat]:
    """A ``poor_fit`` caveat if the records contradict a fitted life by enough to matter, and otherwise none.

    Parameters
    ----------
    data
        The records that were fitted.
    cumulative_hazard
        From an array with one age for each row to the fitted H of that row's rails. With covariates, it is
        ``lambda age: (age / scale_of_each_row) ** shape``.
    age_at
        Its inverse, where all rows have one life. The caveat then names the age.
    subject, advice
        The caveat's first words and its last sentence.
    shape_is_given
        Whether the slope on Weibull paper was assumed, so that it is tested too.
    """
    with np.errstate(all="ignore"):
        bands = _bands(data, cumulative_hazard)
        found = None if bands is None else _misfit(bands, shape_is_given)
    if found is None:
        return []
    if age_at is None:
        where = "early in their lives" if found.is_early else "late in their lives"
    else:
        where = f"{'up to' if found.is_early else 'past'} {with_unit(float(age_at(found.hazard)), data.unit, 3)}"
    text = (
        f"{subject} does not fit the records ({p_value_text(found.p_value)}): {where}, "
        f"{format_number(round(found.observed))} failed where it expects {format_number(found.expected, 2)}. "
        f"{_CONSEQUENCE} {advice}"
    )
    return [Caveat("poor_fit", text)]


def without_advice(caveat: Caveat) -> str:
    """The text of a caveat from `misfit_caveats`, up to its last sentence."""
    return "".join(caveat.partition(_CONSEQUENCE)[:2])


def _bands(data: LifeData, cumulative_hazard: Callable[[Floats], Floats]) -> Bands | None:
    """The failures observed and expected in each band, or None where they are too few to test."""
    number = int(min(data.failures // _FAILURES_IN_A_BAND, _MAX_BANDS))
    if number < _MIN_BANDS:
        return None
    used = data.count > 0
    weight = data.count[used]
    within = data.upper[used] > 0
    exact = data.event[used] & ~within
    entered, sound, upper = (
        np.minimum(cumulative_hazard(age)[used], 1 / _TINY)
        for age in (data.entry, data.time, np.fmax(data.time, data.upper))
    )

    # A rail that failed within an interval was exposed, on average, for 1 − ΔH / (exp(ΔH) − 1) of it.
    start = sound[within]
    width = np.clip(upper[within] - start, _TINY, SATURATED)
    exposed = sound.copy()
    exposed[within] += 1 - width / np.expm1(width)

    knots, exposure = _running_exposure(entered, exposed, weight)
    if not exposure[-1] > 0:
        return None
    inner = np.interp(np.arange(1, number) / number * exposure[-1], exposure, knots)
    inner = _between_ties(inner, sound[exact], weight[exact])
    edges = np.unique(np.concatenate([knots[:1], inner, knots[-1:]]))
    expected = np.diff(np.interp(edges, knots, exposure))
    if expected.size < _MIN_BANDS or not expected.all():
        return None

    observed = np.bincount(np.searchsorted(edges[1:-1], sound[exact]), weight[exact], expected.size).astype(float)
    if within.any():
        failed, exposed_within = np.transpose(
            [_part_below(edge, start, width) @ weight[within] for edge in edges[1:-1]]
        )
        exposed_before = np.interp(edges[1:-1], *_running_exposure(entered, sound, weight))
        observed += np.diff([0, *failed, weight[within].sum()])
        expected = np.diff([0, *(exposed_before + exposed_within), exposure[-1]])
    return Bands(edges, observed, np.maximum(expected, _TINY))


def _part_below(edge: float, start: Floats, width: Floats) -> Floats:
    """For a rail that failed within each interval: the chance that it did so below the edge, and its exposure there."""
    part = np.clip(edge - start, 0, width)
    failed = np.expm1(-part) / np.expm1(-width)
    return np.array([failed, failed - part / np.expm1(width)])


def _running_exposure(start: Floats, end: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The ends of all the spans in order, and E at each. It is straight between them."""
    ends = np.concatenate([start, end])
    order = np.argsort(ends)
    knots = ends[order]
    at_risk = np.maximum(np.cumsum(np.concatenate([weight, -weight])[order]), 0)
    return knots, np.append(0, np.cumsum(at_risk[:-1] * np.diff(knots)))


def _between_ties(edges: Floats, failures: Floats, weight: Floats) -> Floats:
    """Where ages are rounded, as to whole years, each edge moves to the middle between two of their values."""
    distinct = np.unique(failures)
    if distinct.size < 2 or distinct.size > weight.sum() / 2:
        return edges
    middles = (distinct[1:] + distinct[:-1]) / 2
    nearest = middles[np.clip(np.searchsorted(distinct, edges) - 1, 0, middles.size - 1)]
    first_step = distinct[1] - distinct[0]
    return np.where(edges < distinct[0] - first_step, edges, nearest)


def _misfit(bands: Bands, shape_is_given: bool) -> Misfit | None:
    p_value = _p_value(bands, shape_is_given)
    if not p_value <= LEVEL:
        return None
    # The first half of each array counts up to each inner edge, and the second half counts past it.
    observed, expected = (
        np.concatenate([np.cumsum(counts)[:-1], counts.sum() - np.cumsum(counts)[:-1]])
        for counts in (bands.observed, bands.expected)
    )
    gap = np.abs(observed - expected)
    deviations = np.where(gap > _MATTERS * expected, gap / np.sqrt(expected), 0)
    plainest = int(np.argmax(deviations))
    # Records that expect few failures cannot show a clear gap, and any misfit that they do show is large.
    is_large = _MATTERS * np.sqrt(expected.min()) < _CLEAR_GAP / 2
    if deviations[plainest] <= (0 if is_large else _CLEAR_GAP):
        return None
    is_late, edge = divmod(plainest, bands.edges.size - 2)
    return Misfit(p_value, not is_late, bands.edges[edge + 1], observed[plainest], expected[plainest])


def _p_value(bands: Bands, shape_is_given: bool) -> float:
    """The least p-value of the three sums of squares, times their number (Bonferroni's bound)."""
    deviation = np.sqrt(bands.expected)
    residual = (bands.observed - bands.expected) / deviation
    height = np.log((bands.edges[1:] + bands.edges[:-1]) / 2)  # On Weibull paper.
    powers = np.vander(height - height.mean(), min(5, height.size), increasing=True)
    polynomials, _ = np.linalg.qr(deviation[:, None] * powers, mode="complete")
    fitted = 1 if shape_is_given else 2
    sums_of_squares = np.cumsum((residual @ polynomials)[fitted:] ** 2)
    freedom = np.unique(np.minimum([1, 3, sums_of_squares.size], sums_of_squares.size))
    return float(min(freedom.size * special.chdtrc(freedom, sums_of_squares[freedom - 1]).min(), 1))
