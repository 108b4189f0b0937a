"""Notices a function whose output is rounded or noisy, and finds a step for its differences.

A solver that prints five digits is a staircase. Short differences see only its level treads, so a variable seems not
to matter, and FORM converges to a wrong point. A solver that iterates to a tolerance gives them noise instead.

Along a line, a smooth function passes two tests: two short differences at one place agree, and the secant over a
long interval lies between the slopes at its ends. Noise fails the first and a staircase the second. A corner or a
jump may fail them too, but only in one place, so the function is *rough* if it fails on both sides of a point.

The noise ν, in standard deviations, is then the scatter of G about a polynomial, over |∇G|. A central difference of
step h has the relative error ν / h + h² / 6, if G bends over about one standard deviation. That is least at

    h = (3 ν)^(1/3).

References
----------
Moré, J. J. and Wild, S. M. (2011). Estimating computational noise. *SIAM Journal on Scientific Computing* 33,
1292–1314.

Gill, P. E., Murray, W. and Wright, M. H. (1981). *Practical Optimization*. Academic Press.
"""

import functools
import math

import numpy as np

from railrel._core import runs
from railrel._core.types import Floats
from railrel.reliability._form.hlrf import Point
from railrel.reliability._problem.limit_state import LimitState, length

_SEED = 4

_INTERVAL = 0.2
"""A longer one notices coarser rounding, and is likelier to take a wavy function for a rough one."""

_OTHER_SIDE = -0.23  # Where the second interval starts.
_UNEVEN = (1 + math.sqrt(5)) / 2  # The second short step over the first: no even staircase has treads that fit both.

# The errors in a slope that pass, as fractions of it.
_SHORT_AGREEMENT = 1e-4
_LONG_AGREEMENT = 0.01

_SCATTER_AT = np.sin(np.arange(10) * 0.7 * _UNEVEN)
"""Unevenly spaced, and at no round numbers, which a function might print exactly."""

_SCATTER_DEGREE = 4

_COARSE_DISTANCE = 1.0

_SHORTEST_STEP = 1e-3
_LONGEST_STEP = 0.5


def is_rough(limit_state: LimitState, u: Floats) -> bool:
    """Whether G is rounded or noisy around the point ``u``, of shape (n,). For a smooth G this takes five calls."""
    return limit_state.is_black_box and all(_is_rough_from(limit_state, u, start) for start in (0.0, _OTHER_SIDE))


def has_coarse_steps(limit_state: LimitState, point: Point) -> bool:
    """Whether variables that have no part in the design point change G farther off, though they have no slope there.

    This is the sign of treads too long for `is_rough`. Where every variable has a part, it takes no calls.
    """
    idle = (point.alpha == 0)[:, None]
    if not limit_state.is_black_box or limit_state.step or not idle.any():
        return False
    step = limit_state.shortest_step
    t = np.array([0.0, _COARSE_DISTANCE, _COARSE_DISTANCE + step, -_COARSE_DISTANCE, -_COARSE_DISTANCE - step])
    at_point, *sides = limit_state.value(point.u[:, None] + idle * _direction(len(idle)) * t).tolist()
    above, beside_above, below, beside_below = sides
    return bool(at_point != above == beside_above and at_point != below == beside_below)


def with_widened_step(limit_state: LimitState, u: Floats) -> LimitState:
    """The limit state with its noise around ``u`` measured, and with a step to suit unless the user gave one."""
    half_width = max(_INTERVAL, 2 * (limit_state.step or 0))
    g = _along_line(limit_state, u, half_width * _SCATTER_AT)
    powers = np.vander(_SCATTER_AT, _SCATTER_DEGREE + 1)
    basis = np.linalg.qr(powers).Q
    residuals = g - basis @ (basis.T @ g)
    scatter = math.sqrt(residuals @ residuals / (len(g) - _SCATTER_DEGREE - 1))

    differences = limit_state.value(u[:, None] + _LONGEST_STEP * np.eye(len(u))) - g[0]
    slope = length(np.nan_to_num(differences)[:, None])[0] / _LONGEST_STEP
    noise = float(scatter / slope)
    if not noise < _LONGEST_STEP:  # G is undefined nearby, or has no slope to see through the noise.
        return limit_state
    step = limit_state.step or min(max(math.cbrt(3 * noise), _SHORTEST_STEP), _LONGEST_STEP)
    return limit_state.with_difference_step(step, noise)


def fitted_to_noise(limit_state: LimitState) -> LimitState:
    """The limit state, with a wider step if it is rough at the medians."""
    origin = np.zeros(limit_state.dimension)
    if limit_state.noise or not is_rough(limit_state, origin):
        return limit_state
    return with_widened_step(limit_state, origin)


def _is_rough_from(limit_state: LimitState, u: Floats, start: float) -> bool:
    """The two tests, on one interval of the line through ``u``. Where G is undefined, it passes."""
    step = limit_state.shortest_step
    two_steps = np.array([0.0, step, (1 + _UNEVEN) * step])
    t = start + np.concatenate([two_steps, _INTERVAL + two_steps])
    g = _along_line(limit_state, u, t)
    first, second, secant, last, after_last = (np.diff(g) / np.diff(t)).tolist()
    scale = max(abs(first), abs(secant), abs(last))
    turn = abs(last - first)
    from_curvature = 10 * turn * step / _INTERVAL
    is_noisy = max(abs(second - first), abs(after_last - last)) > _SHORT_AGREEMENT * scale + from_curvature
    is_stepped = abs(secant - (first + last) / 2) > _LONG_AGREEMENT * scale + turn / 2
    return bool(is_noisy or is_stepped)


def _along_line(limit_state: LimitState, u: Floats, t: Floats) -> Floats:
    return limit_state.value(u[:, None] + _direction(len(u)) * t)


@functools.lru_cache(maxsize=8)
def _direction(dimension: int) -> Floats:
    """A column that moves every variable, each by a different amount, so that their effects do not cancel."""
    direction = runs.generator(_SEED, dimension).permutation(np.geomspace(1, 0.4, dimension))[:, None]
    return np.asarray(direction * min(1.0, 2 / length(direction)[0]))
