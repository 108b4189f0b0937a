"""Plane polygons. Points have the shape (n, 2), as (y, z). A polygon's last point is joined to its first."""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats

Y = 0
Z = 1


class Moments(NamedTuple):
    """The area, the height of the centroid, and the second moment about the level axis through it."""

    area: float
    centroid_z: float
    inertia: float


def cross(first: Floats, second: Floats) -> Floats:
    """The cross product of plane vectors: positive where the second lies anticlockwise of the first."""
    return np.asarray(first[..., Y] * second[..., Z] - first[..., Z] * second[..., Y])


def following(polygon: Floats) -> Floats:
    """The next corner after each one."""
    return np.roll(polygon, -1, axis=0)


def signed_area(polygon: Floats) -> float:
    """The area, which is positive where the corners run anticlockwise."""
    return float(cross(polygon, following(polygon)).sum() / 2)


def moments(polygon: Floats) -> Moments:
    """The moments of an anticlockwise polygon, exact by Green's theorem."""
    twice_triangle = cross(polygon, following(polygon))
    z = polygon[:, Z]
    next_z = following(polygon)[:, Z]
    area = twice_triangle.sum() / 2
    centroid = twice_triangle @ (z + next_z) / (6 * area)
    about_origin = twice_triangle @ (z**2 + z * next_z + next_z**2) / 12
    return Moments(float(area), float(centroid), float(about_origin - area * centroid**2))


def crossings(polygon: Floats, axis: int, level: float) -> Floats:
    """The other coordinate, in rising order, of each point at which the boundary has this level on this axis."""
    end = following(polygon)
    passes = (polygon[:, axis] > level) != (end[:, axis] > level)
    start = polygon[passes]
    step = end[passes] - start
    other = 1 - axis
    return np.sort(start[:, other] + (level - start[:, axis]) / step[:, axis] * step[:, other])


def contains(polygon: Floats, points: Floats) -> Bools:
    """Which points lie inside: those with an odd number of edges to their right."""
    inside = np.zeros(len(points), dtype=bool)
    for start, end in zip(polygon, following(polygon), strict=True):
        passes = (start[Z] > points[:, Z]) != (end[Z] > points[:, Z])
        is_left_of_edge = cross(end - start, points - start) > 0
        inside ^= passes & (is_left_of_edge == (end[Z] > start[Z]))
    return inside


def distance_to_segments(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """From each point to the nearest of the segments."""
    step = ends - starts
    offset = points[:, None] - starts
    squared_length = np.maximum((step**2).sum(axis=1), np.finfo(float).tiny)
    along = np.clip((offset * step).sum(axis=2) / squared_length, 0, 1)
    return np.asarray(np.linalg.norm(offset - along[..., None] * step, axis=2).min(axis=1))


def simplified(line: Floats, tolerance: Floats | float) -> Floats:
    """An open line with its ends, and no more points than keep it within the tolerance, which may vary along it.

    References
    ----------
    Douglas, D. H. and Peucker, T. K. (1973). Algorithms for the reduction of the number of points required to
    represent a digitized line or its caricature. *The Canadian Cartographer* 10, 112.
    """
    allowed = np.broadcast_to(tolerance, len(line))
    kept = np.zeros(len(line), dtype=bool)
    kept[[0, -1]] = True
    stretches = [(0, len(line) - 1)]
    while stretches:
        first, last = stretches.pop()
        if last - first < 2:
            continue
        between = slice(first + 1, last)
        excess = distance_to_segments(line[between], line[[first]], line[[last]]) / allowed[between]
        if excess.max() > 1:
            furthest = first + 1 + int(excess.argmax())
            kept[furthest] = True
            stretches += [(first, furthest), (furthest, last)]
    return line[kept]


def part_above(polygon: Floats, level: float) -> Floats:
    """The polygon cut off below a height. Separate parts stay joined along the cut, which adds no area."""
    corners = []
    for start, end in zip(polygon, following(polygon), strict=True):
        if start[Z] > level:
            corners.append(start)
        if (start[Z] > level) != (end[Z] > level):
            corners.append(start + (level - start[Z]) / (end[Z] - start[Z]) * (end - start))
    return np.array(corners).reshape(-1, 2)


def self_crossing(polygon: Floats) -> Floats | None:
    """The start of an edge that crosses another, or None where the polygon is simple."""
    ends = following(polygon)
    steps = ends - polygon
    for index, (start, end, step) in enumerate(zip(polygon, ends, steps, strict=True)):
        later = slice(index + 2, None)
        straddles = cross(step, polygon[later] - start) * cross(step, ends[later] - start) < 0
        is_straddled = cross(steps[later], start - polygon[later]) * cross(steps[later], end - polygon[later]) < 0
        if np.any(straddles & is_straddled):
            return np.asarray(start)
    return None
