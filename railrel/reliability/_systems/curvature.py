"""Tests whether tangent planes can stand for the components of a parallel system.

The planes touch the components at their own design points, but the system fails beyond the corner u* at which they
all meet. Two things can go wrong there. The true corner may be nearer or farther than that of the planes. Or it may be
in the same place and open wider or narrower, which only a sample shows. With v standard normal,

    pf = E[ 1(G(u* + v) ≤ 0) exp(−u*·v − |u*|² / 2) ].
"""

import math
from collections.abc import Sequence

import numpy as np

from railrel._core import runs
from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.errors import ConvergenceError
from railrel.reliability._form.design_points import find_design_points
from railrel.reliability._form.sparing_search import beyond_thrifty
from railrel.reliability._problem.budget import Budget, OutOfCallsError
from railrel.reliability._problem.limit_state import BLOCK_VALUES, LimitState
from railrel.reliability._problem.problem import Problem, on_budget

_CORNER_AGREEMENT = 1.2
"""The largest factor between the normal densities at the true corner and at that of the planes that passes."""

_SAMPLE_AGREEMENT = 0.1
"""The sampled probability passes within this share of the first-order one, or within its own error."""

_STANDARD_ERRORS = 3

_SAMPLES = 100_000
"""More notice a smaller error in a narrower corner, and slow every parallel system."""

_COSTLY_POINTS = 20_000
"""For both tests together, where the components are costly and have no cap."""

_LOOSEST_CONFIRMATION = 0.2
"""A sample that was cut short must put the truth within this share of the first-order probability."""

_FEWEST_FAILURES = 30  # With fewer, the sample cannot tell its own error.
_SEED = 3
_OUT_OF_REACH = 30  # FORM's search ends a little beyond this distance.

_CORNER_MOVED = Caveat(
    "nonlinear_limit_state",
    "The components are curved between their design points and the corner at which they all fail, so the estimate and "
    "the bounds may be far off. Use verify(result.problem).",
)
_CORNER_UNKNOWN = Caveat(
    "incomplete_search",
    "The calls are too few to test the corner at which all the components fail. The estimate and the bounds hold only "
    "for the tangent planes, and may be far off if the components are curved. Use verify(result.problem).",
)


def curvature_caveats(
    whole: Problem, planes_pf: float, planes_distance: float, budget: Budget, components: Sequence[Problem]
) -> list[Caveat]:
    """What the tests find, within the calls that are left. Each point takes a call of every component."""
    points = Budget(executor=budget.executor)
    if budget.is_capped:
        points.max_calls = budget.remaining // len(components)
    elif any(on_budget(each, Budget()).is_costly for each in components):
        points.max_calls = _COSTLY_POINTS
    limit_state = on_budget(whole, points).near(min(planes_distance, _OUT_OF_REACH))
    try:
        with points.holding_back(max(points.remaining / 2, beyond_thrifty(limit_state))):
            corner = find_design_points(limit_state).nearest
        true_distance = max(corner.beta, 0.0)
        log_density_ratio = (true_distance**2 - planes_distance**2) / 2
        if not abs(log_density_ratio) < math.log(_CORNER_AGREEMENT):
            return [_CORNER_MOVED]
        return _sampled_caveats(limit_state, corner.u if true_distance else np.zeros_like(corner.u), planes_pf)
    except OutOfCallsError:
        return [_CORNER_UNKNOWN]
    except ConvergenceError:
        return [] if planes_distance > _OUT_OF_REACH else [_CORNER_MOVED]
    finally:
        budget.spend(points.calls * len(components))


def _sampled_caveats(limit_state: LimitState, corner: Floats, planes_pf: float) -> list[Caveat]:
    """The caveat where an importance sample about the corner contradicts the planes, or is too small to tell."""
    wanted = min(_SAMPLES, BLOCK_VALUES // limit_state.dimension)
    count = limit_state.budget.afford(wanted)
    if count < _FEWEST_FAILURES:
        return [_CORNER_UNKNOWN]
    offsets = runs.generator(_SEED).standard_normal((limit_state.dimension, count))
    failed = limit_state.value(corner[:, None] + offsets) <= 0
    terms = np.where(failed, np.exp(-corner @ offsets - corner @ corner / 2), 0.0)
    pf = float(terms.mean())
    standard_error = float(terms.std()) / math.sqrt(count)
    error = _STANDARD_ERRORS * standard_error if failed.sum() >= _FEWEST_FAILURES else math.inf
    difference = abs(pf - planes_pf)
    if difference <= max(_SAMPLE_AGREEMENT * planes_pf, error):
        is_confirmed = count == wanted or difference + error <= _LOOSEST_CONFIRMATION * planes_pf
        return [] if is_confirmed else [_CORNER_UNKNOWN]
    text = (
        f"The components are curved where they all fail: a sample there gives a probability of about "
        f"{format_number(pf, 2)}. The estimate and the bounds hold only for the tangent planes. "
        "Use verify(result.problem)."
    )
    return [Caveat("nonlinear_limit_state", text)]
