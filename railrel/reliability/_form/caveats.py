"""What is said of a first-order answer: how it was found, and why Φ(-β) may be far from the failure probability."""

import functools
import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy import special

from railrel._core import runs
from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel.reliability._form.global_search import DesignPoints
from railrel.reliability._form.hlrf import Point
from railrel.reliability._form.noise import has_coarse_steps
from railrel.reliability._form.optimality import beta_margin
from railrel.reliability._form.survey import usual_calls
from railrel.reliability._problem.budget import OutOfCallsError
from railrel.reliability._problem.limit_state import LimitState, beyond

NOT_SEARCHED = Caveat("incomplete_search", "No search was made for other design points, so a nearer one may exist.")

_COARSE_STEPS = Caveat(
    "numerical_error",
    "The function changes only in coarse steps with some variables, which FORM has therefore left out, so β may be far "
    "too large. Have it give more digits, or give the problem difference_step=0.5.",
)

_NEGLIGIBLE_BLUR = 0.02  # In β.

_NEGLIGIBLE_SHARE = 0.05
"""Of the nearest design point's probability, for all the others together."""

_FLAT_RATIO = 0.6
"""A sampled probability within this factor of FORM's passes. Nearer to 1, the small sample would give false alarms."""

_CLEARLY_FLAT_RATIO = 0.75
"""A costly function that passes this on half of the sample is spared the other half."""

_FLATNESS_SAMPLES = 512
_FLATNESS_SEED = 2
_LARGEST_WEIGHTED_BETA = 6  # Beyond it, the weights would rest on a handful of points.


def form_method(limit_state: LimitState, *, searched: bool) -> str:
    """How the design points were found, in a sentence."""
    derivatives = "exact derivatives" if limit_state.formula else "finite differences"
    if limit_state.step:
        derivatives += f" of {limit_state.step:.2g} standard deviations"
    if limit_state.noise:
        derivatives += ", allowing for rounded or noisy output"
    starts = "many starts" if searched else "the medians"
    return f"HL-RF iteration with a line search and {derivatives}, from {starts}"


def form_caveats(limit_state: LimitState, found: DesignPoints, *, searched: bool = True) -> list[Caveat]:
    """The caveats on a first-order answer, where ``searched`` says whether other design points were asked for."""
    limit_state = found.fit(limit_state)
    if not found.converged:
        return [_unfinished(found)]
    caveats = _search_caveats(limit_state, found) if searched else [NOT_SEARCHED]
    with suppress(OutOfCallsError):
        if not found.complete and has_coarse_steps(limit_state, found.nearest):
            caveats.append(_COARSE_STEPS)
    return caveats + noise_caveats(limit_state)


def noise_caveats(limit_state: LimitState) -> list[Caveat]:
    """The caveat for a function so rough that wider differences do not make up for it; otherwise none."""
    blur = beta_margin(limit_state)
    if blur <= _NEGLIGIBLE_BLUR:
        return []
    text = (
        f"The function's output is rounded or noisy, by {limit_state.noise:.2g} standard deviations, so β may be off "
        f"by up to about {blur:.1g}. Have it give more digits, or solve to a tighter tolerance."
    )
    return [Caveat("numerical_error", text)]


def cut_short(limit_state: LimitState, searches: int = 1) -> Caveat:
    """The caveat for a cap that did not allow so many searches for other design points."""
    text = (
        "max_calls is too few to search in full for other design points, so a nearer one may exist, and the limit "
        f"state may be far from flat. That search needs about {searches * usual_calls(limit_state.dimension):,} "
        "calls, and more where there are corners. Use verify."
    )
    return Caveat("incomplete_search", text)


def _unfinished(found: DesignPoints) -> Caveat:
    known = "No point on the other side of the limit state has been seen, so β may be far off."
    if found.upper_bound < math.inf:
        known = (
            f"All that is certain is that the limit state comes within {found.upper_bound:.4g} standard deviations of "
            "the medians."
        )
    text = f"max_calls is too few for FORM to converge, so β and the design point are only estimates. {known}"
    return Caveat("not_converged", f"{text} Raise max_calls.")


def _search_caveats(limit_state: LimitState, found: DesignPoints) -> list[Caveat]:
    caveats = [] if found.complete else [cut_short(limit_state)]
    rivals = rival_count([point.beta for point in found.points])
    if rivals:
        caveats.append(
            Caveat(
                "several_design_points",
                f"At least {rivals} design points matter, and the first-order probability counts only the nearest. "
                "Use verify.",
            )
        )
    if not found.nearest.smooth:
        caveats.append(
            Caveat(
                "nonlinear_limit_state",
                "The design point lies on a corner or a jump of the limit state, so the first-order probability may "
                "be far off. Use verify.",
            )
        )
    if not caveats:
        caveats += _flatness_caveats(limit_state, found.nearest)
    if found.undefined_at < found.nearest.distance + 1:
        caveats.append(
            Caveat(
                "undefined_limit_state",
                f"The limit state is undefined at points only {found.undefined_at:g} standard deviations from the "
                "medians. FORM leaves them out; sampling counts them as failures.",
            )
        )
    return caveats


def _flatness_caveats(limit_state: LimitState, point: Point) -> list[Caveat]:
    try:
        offsets = _antithetic_offsets(limit_state.dimension)
        if limit_state.is_costly:
            ratio = _sampled_over_first_order(limit_state, point, offsets[:, ::2])
            if _CLEARLY_FLAT_RATIO < ratio < 1 / _CLEARLY_FLAT_RATIO:
                return []
        ratio = _sampled_over_first_order(limit_state, point, offsets)
    except OutOfCallsError:
        return [cut_short(limit_state)]
    if _FLAT_RATIO < ratio < 1 / _FLAT_RATIO:
        return []
    text = (
        "The limit state is far from flat around the design point, so the first-order probability may be far off. "
        "Use verify."
    )
    return [Caveat("nonlinear_limit_state", text)]


def rival_count(betas: Sequence[float]) -> int:
    """How many design points matter, the first and nearest included; or 0 if it alone does."""
    if len(betas) == 1:
        return 0
    log_probabilities = special.log_ndtr(-np.abs(betas))
    shares = np.exp(log_probabilities - log_probabilities[0])
    if shares[1:].sum() <= _NEGLIGIBLE_SHARE:
        return 0
    return int((shares > _NEGLIGIBLE_SHARE / len(shares)).sum())


def _sampled_over_first_order(limit_state: LimitState, point: Point, offsets: Floats) -> float:
    """The probability beyond the limit state over that beyond its tangent plane.

    Both come from one small importance sample about the design point. At the offset v from it, the weight is
    proportional to exp(−|β| × the depth of v beyond the plane).
    """
    depth = point.side * (point.alpha @ offsets)
    weights = np.exp(-min(point.distance, _LARGEST_WEIGHTED_BETA) * depth)
    is_beyond = beyond(limit_state.value(point.u[:, None] + offsets), point.side)
    return float(weights[is_beyond].sum() / weights[depth > 0].sum())


@functools.lru_cache(maxsize=8)
def _antithetic_offsets(dimension: int) -> Floats:
    half = runs.generator(_FLATNESS_SEED, dimension).standard_normal((dimension, _FLATNESS_SAMPLES // 2))
    return np.hstack([half, -half])
