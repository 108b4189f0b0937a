"""What is said of a first-order answer: how it was found, and why Φ(-β) may be far from the failure probability."""

import functools
from collections.abc import Sequence

import numpy as np
from scipy import special

from railrel._core import runs
from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel.reliability._form.global_search import DesignPoints
from railrel.reliability._form.hlrf import Point
from railrel.reliability._problem.limit_state import LimitState, beyond

NOT_SEARCHED = Caveat("incomplete_search", "No search was made for other design points, so a nearer one may exist.")

_NEGLIGIBLE_SHARE = 0.05
"""Of the nearest design point's probability, for all the others together."""

_FLAT_RATIO = 0.6
"""A sampled probability within this factor of FORM's passes. Nearer to 1, the small sample would give false alarms."""

_FLATNESS_SAMPLES = 512
_FLATNESS_SEED = 2
_LARGEST_WEIGHTED_BETA = 6  # Beyond it, the weights would rest on a handful of points.


def form_method(limit_state: LimitState, *, searched: bool) -> str:
    """How the design points were found, in a sentence."""
    derivatives = "exact derivatives" if limit_state.formula else "central differences"
    starts = "many starts" if searched else "the medians"
    return f"HL-RF iteration with a line search and {derivatives}, from {starts}"


def form_caveats(limit_state: LimitState, found: DesignPoints) -> list[Caveat]:
    """The caveats on the outcome of a search."""
    caveats = []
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
    if not caveats and not _FLAT_RATIO < _sampled_over_first_order(limit_state, found.nearest) < 1 / _FLAT_RATIO:
        caveats.append(
            Caveat(
                "nonlinear_limit_state",
                "The limit state is far from flat around the design point, so the first-order probability may be far "
                "off. Use verify.",
            )
        )
    if found.undefined_at < found.nearest.distance + 1:
        caveats.append(
            Caveat(
                "undefined_limit_state",
                f"The limit state is undefined at points only {found.undefined_at:g} standard deviations from the "
                "medians. FORM leaves them out; sampling counts them as failures.",
            )
        )
    return caveats


def rival_count(betas: Sequence[float]) -> int:
    """How many design points matter, the first and nearest included; or 0 if it alone does."""
    if len(betas) == 1:
        return 0
    log_probabilities = special.log_ndtr(-np.abs(betas))
    shares = np.exp(log_probabilities - log_probabilities[0])
    if shares[1:].sum() <= _NEGLIGIBLE_SHARE:
        return 0
    return int((shares > _NEGLIGIBLE_SHARE / len(shares)).sum())


def _sampled_over_first_order(limit_state: LimitState, point: Point) -> float:
    """The probability beyond the limit state over that beyond its tangent plane.

    Both come from one small importance sample about the design point. At the offset v from it, the weight is
    proportional to exp(−|β| × the depth of v beyond the plane).
    """
    offsets = _antithetic_offsets(limit_state.dimension)
    depth = point.side * (point.alpha @ offsets)
    weights = np.exp(-min(point.distance, _LARGEST_WEIGHTED_BETA) * depth)
    is_beyond = beyond(limit_state.value(point.u[:, None] + offsets), point.side)
    return float(weights[is_beyond].sum() / weights[depth > 0].sum())


@functools.lru_cache(maxsize=8)
def _antithetic_offsets(dimension: int) -> Floats:
    half = runs.generator(_FLATNESS_SEED, dimension).standard_normal((dimension, _FLATNESS_SAMPLES // 2))
    return np.hstack([half, -half])
