"""The sizes at which K reaches a level: where a crack breaks, where it stops, where more cycles count.

Sizes here are x = ln(size in mm), and levels are ln(K at unit stress).
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from railrel._core.types import Floats
from railrel.fracture._geometry import Geometry
from railrel.fracture._inputs import NO_STRESS_MPA, SMALLEST_SIZE_MM, Values, take_all

LOG_SMALLEST = math.log(SMALLEST_SIZE_MM)


def log_largest(geometry: Geometry, v: Values) -> Floats:
    """The end of the geometry's range."""
    return np.asarray(np.log(np.maximum(geometry._largest_size_mm(v), SMALLEST_SIZE_MM)))


def crossings(
    geometry: Geometry, level: Floats, v: Values, within: tuple[Floats, Floats] | None = None
) -> Iterator[tuple[bool, Floats]]:
    """For each stretch in which K only rises or only falls: whether it rises, and where it passes each level.

    A level that the stretch does not pass, or not ``within`` those sizes, gives NaN.
    """
    turns = (np.full((1, 1), math.log(max(size, SMALLEST_SIZE_MM))) for size in geometry._turns_mm)
    ends = [np.full((1, 1), LOG_SMALLEST), *turns, log_largest(geometry, v)]
    if within is not None:
        ends = [np.clip(end, *within) for end in ends]
    for index, (left, right) in enumerate(pairwise(ends)):
        yield index % 2 == 0, _root(geometry, level, left, right, v)


def _root(geometry: Geometry, level: Floats, left: Floats, right: Floats, v: Values) -> Floats:
    at_left, at_right = geometry._log_k(left, v) - level, geometry._log_k(right, v) - level
    passes = (at_left < 0) != (at_right < 0)
    if geometry._y_is_constant:
        return np.where(passes, left - 2 * at_left, np.nan)
    root = np.full(passes.shape, np.nan)
    rows, cols = np.nonzero(passes)
    a, b, fa, fb, target = (np.broadcast_to(x, passes.shape)[passes] for x in (left, right, at_left, at_right, level))
    for _ in range(200):  # Regula falsi with Anderson and Björck's correction; ln K is nearly straight in x.
        x = b - fb * (b - a) / (fb - fa)
        fx = geometry._log_k(x[:, None], take_all(v, rows))[:, 0] - target
        root[rows, cols] = x
        same = fx * fb > 0
        shrink = 1 - fx / np.where(same, fb, 1)
        a, fa = np.where(same, a, b), np.where(same, fa * np.where(shrink > 0.05, shrink, 0.5), fb)
        open_ = np.abs(fx) > 1e-12
        if not open_.any():
            break
        a, b, fa, fb, target, rows, cols = (y[open_] for y in (a, x, fa, fx, target, rows, cols))
    return root


def critical(geometry: Geometry, start: Floats, v: Values) -> Floats:
    """Where a crack that starts at ``start`` breaks: the given size, the toughness, or the geometry's end."""
    size = log_largest(geometry, v)
    if "critical_size_mm" in v:
        size = np.minimum(size, np.log(v["critical_size_mm"]))
    if "toughness_mpa_sqrt_m" not in v:
        return size
    total = v["stress_factor"] * v["peak_traffic_stress_mpa"] + v["residual_stress_mpa"] + v["thermal_stress_mpa"]
    level = np.log(v["toughness_mpa_sqrt_m"] / np.maximum(total, NO_STRESS_MPA))
    start = np.minimum(start, log_largest(geometry, v))
    # K may pass the toughness more than once. What counts is the stretch above it that the crack is in or meets next.
    behind, ahead = np.full((1, 1), LOG_SMALLEST), np.full((1, 1), np.inf)
    for rises, x in crossings(geometry, level, v):
        if rises:
            behind = np.where(x <= start + 1e-9, x, behind)
            ahead = np.where(x >= start - 1e-9, np.fmin(ahead, x), ahead)
    return np.minimum(size, np.where(geometry._log_k(start, v) >= level, behind, ahead))


def arrest(geometry: Geometry, start: Floats, level: Floats, v: Values) -> Floats:
    """The first size from ``start`` on at which K is no more than the level; infinite where there is none."""
    stop = np.where(geometry._log_k(start, v) <= level, start, np.inf)
    if len(geometry._turns_mm):
        for rises, x in crossings(geometry, level, v):
            if not rises:
                stop = np.where(x >= start, np.fmin(stop, x), stop)
    return stop


def least_log_k(geometry: Geometry, start: Floats, end: Floats, v: Values) -> Floats:
    """The least ln K on the way from ``start`` to ``end``."""
    least = geometry._log_k(start, v)
    if len(geometry._turns_mm):
        for valley in (*np.log(geometry._turns_mm[1::2]), np.inf):
            least = np.minimum(least, geometry._log_k(np.clip(valley, start, end), v))
    return least
