"""The sizes at which K reaches a level: where a crack breaks, where it stops, and where more cycles count.

Each of these solves k(a) σ = K for a, where k is the stress intensity at unit stress. Sizes here are
x = ln(size in mm), and a *level* is the ln k = ln(K / σ) that is sought. Both are columns, except that `crossings`
takes any number of levels for each crack.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from railrel._core.types import Floats, Ints
from railrel._numerics.roots import bracketed_roots
from railrel.fracture._geometry.intensity import UnitIntensity
from railrel.fracture._inputs.columns import Values, shared_column, take_all
from railrel.fracture._inputs.limits import BREAKING_INTENSITIES, NO_STRESS_MPA, SMALLEST_SIZE_MM

LOG_SMALLEST_SIZE = math.log(SMALLEST_SIZE_MM)

_SAME_SIZE = 1e-9
"""A crossing this close to a crack's start counts as on either side of it, so that rounding cannot lose it."""


class Crossing(NamedTuple):
    """One stretch of sizes in which k only rises or only falls."""

    rises: bool
    log_size: Floats
    """Where it passes each level, or NaN where it does not."""


def crossings(
    intensity: UnitIntensity, level: Floats, values: Values, within: tuple[Floats, Floats] | None = None
) -> Iterator[Crossing]:
    """Where k passes each level, stretch by stretch from the smallest size up, and only ``within`` those sizes."""
    turns = [shared_column(math.log(max(size, SMALLEST_SIZE_MM))) for size in intensity.turns_mm]
    ends = [shared_column(LOG_SMALLEST_SIZE), *turns, intensity.log_largest_size(values)]
    if within is not None:
        ends = [np.clip(end, *within) for end in ends]
    rises = True
    for left, right in pairwise(ends):
        yield Crossing(rises, _size_at_level(intensity, level, left, right, values))
        rises = not rises


def _size_at_level(intensity: UnitIntensity, level: Floats, left: Floats, right: Floats, values: Values) -> Floats:
    """The x between ``left`` and ``right`` at which ln k equals each level, or NaN."""
    at_left = intensity.log_k(left, values) - level
    at_right = intensity.log_k(right, values) - level
    passes = (at_left < 0) != (at_right < 0)
    if intensity.y_is_constant:
        # ln k is then a straight line in x, with the slope 1/2.
        return np.where(passes, left - 2 * at_left, np.nan)

    def where_it_passes(table: Floats) -> Floats:
        return np.asarray(np.broadcast_to(table, passes.shape)[passes])

    crack_rows, _ = np.nonzero(passes)
    targets = where_it_passes(level)

    def excess(x: Floats, which: Ints) -> Floats:
        return intensity.log_k(x[:, None], take_all(values, crack_rows[which]))[:, 0] - targets[which]

    log_size = np.full(passes.shape, np.nan)
    log_size[passes] = bracketed_roots(
        excess,
        where_it_passes(left),
        where_it_passes(right),
        where_it_passes(at_left),
        where_it_passes(at_right),
        failure="the search for the crack size at which K reaches the toughness or the threshold did not converge",
    )
    return log_size


def critical_size(intensity: UnitIntensity, start: Floats, values: Values) -> Floats:
    """Where a crack from ``start`` breaks: at the given size, the toughness or the geometry's end, if that is first."""
    largest = intensity.log_largest_size(values)
    critical = largest
    if "critical_size_mm" in values:
        critical = np.minimum(critical, np.log(values["critical_size_mm"]))
    for name in BREAKING_INTENSITIES:
        if name in values:
            breaking = {**values, "toughness_mpa_sqrt_m": values[name]}
            critical = np.minimum(critical, _size_at_toughness(intensity, np.minimum(start, largest), breaking))
    return critical


def peak_stress(values: Values) -> Floats:
    """The total stress that may break the rail. Its thermal part is that of growth, unless the break has its own."""
    from_traffic = values["stress_factor"] * values["peak_traffic_stress_mpa"]
    thermal = values.get("break_thermal_stress_mpa", values["thermal_stress_mpa"])
    return from_traffic + values["residual_stress_mpa"] + thermal


def _size_at_toughness(intensity: UnitIntensity, start: Floats, values: Values) -> Floats:
    """Where K at the peak total stress rises to the toughness; infinite where it never does.

    K may pass the toughness more than once. What counts is the start of the stretch above it that the crack is in
    already, or else meets next.
    """
    level = np.log(values["toughness_mpa_sqrt_m"] / np.maximum(peak_stress(values), NO_STRESS_MPA))
    last_behind = shared_column(LOG_SMALLEST_SIZE)
    next_ahead = shared_column(np.inf)
    for rises, x in crossings(intensity, level, values):
        if rises:
            last_behind = np.where(x <= start + _SAME_SIZE, x, last_behind)
            next_ahead = np.where(x >= start - _SAME_SIZE, np.fmin(next_ahead, x), next_ahead)
    is_critical_at_start = intensity.log_k(start, values) >= level
    return np.where(is_critical_at_start, last_behind, next_ahead)


def arrest_size(intensity: UnitIntensity, start: Floats, level: Floats, values: Values) -> Floats:
    """The first size from ``start`` on at which ln k is no more than the level; infinite where there is none."""
    stop = np.where(intensity.log_k(start, values) <= level, start, np.inf)
    if intensity.only_rises:
        return stop
    for rises, x in crossings(intensity, level, values):
        if not rises:
            stop = np.where(x >= start, np.fmin(stop, x), stop)
    return stop


def least_log_k(intensity: UnitIntensity, start: Floats, end: Floats, values: Values) -> Floats:
    """The least ln k on the way from ``start`` to ``end``. It lies at one of those, or in a valley between."""
    least = intensity.log_k(start, values)
    if intensity.only_rises:
        return least
    valleys = np.log(intensity.turns_mm[1::2])
    for x in (*valleys, np.inf):  # Infinity is clipped to the end.
        least = np.minimum(least, intensity.log_k(np.clip(x, start, end), values))
    return least


class Arrest(Protocol):
    """Where cracks stop growing, on their way from the columns ``start`` to ``end``."""

    def stop(self, start: Floats, end: Floats) -> Floats:
        """The first x at which each does not grow. For one that reaches its end, it is any x beyond."""

    def shortfall(self, start: Floats, end: Floats) -> Floats:
        """The most by which ln k falls short of the level at which each grows. It is negative if it never stops."""


class ArrestAtLevel(NamedTuple):
    """The `Arrest` of cracks that each grow above one level of ln k."""

    intensity: UnitIntensity
    level: Floats
    values: Values

    def stop(self, start: Floats, end: Floats) -> Floats:
        """By `arrest_size`."""
        return arrest_size(self.intensity, start, self.level, self.values)

    def shortfall(self, start: Floats, end: Floats) -> Floats:
        """By `least_log_k`."""
        return self.level - least_log_k(self.intensity, start, end, self.values)
