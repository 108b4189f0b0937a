"""A section's outline: its checks, its head, and its wear. Points are (y, z) in mm, with y toward the gauge side."""

from typing import NamedTuple, TypeAlias

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats
from railrel._numerics import polygons
from railrel._numerics.polygons import Y, Z
from railrel.errors import InputError

Outline: TypeAlias = tuple[tuple[float, float], ...]

MAX_POINTS = 5000

_SAME_POINT = 1e-7
"""Neighbours closer than this share of the section's size are one point."""

_LEVELS = 400
"""The heights at which the width is measured, to find the web and the head."""

_LEAST_HEAD_OVER_WEB = 1.5

_ON_FISHING_PLANES = (0.4, 0.7)
"""Two widths, as shares of the way from the web's to the head's, that lie between the fillets under the head."""

_MAX_PROFILE_GAP_MM = 3.0
"""How far a measured profile may end from the new outline. It allows for rolling tolerance and rust."""


class MeasuredHead(NamedTuple):
    """The head of an outline."""

    area_mm2: float
    width_mm: float
    """The greatest."""


def as_outline(points: Floats) -> Outline:
    """The points in a form that can be compared and hashed."""
    return tuple((y, z) for y, z in points.tolist())


def _checked_points(name: str, values: object) -> Floats:
    points = checks.array(name, values, at_least=-1e6, at_most=1e6)
    if points.ndim != 2 or points.shape[1] != 2 or not 3 <= len(points) <= MAX_POINTS:
        raise InputError(f"{name} must be from 3 to {MAX_POINTS} points (y, z), not an array of shape {points.shape}")
    return points


def checked_outline(name: str, values: object) -> Floats:
    """A simple polygon, anticlockwise and without repeated points."""
    points = _checked_points(name, values)
    size = np.ptp(points, axis=0).max()
    points = points[np.linalg.norm(polygons.following(points) - points, axis=1) > _SAME_POINT * size]
    crossing = polygons.self_crossing(points)
    if crossing is not None:
        raise InputError(
            f"{name} crosses itself near ({crossing[Y]:g}, {crossing[Z]:g}); give the points in order round the section"
        )
    area = polygons.signed_area(points)
    if abs(area) <= _SAME_POINT * size**2:
        raise InputError(f"{name} encloses no area")
    return np.asarray(points if area > 0 else points[::-1])


def measured_head(outline: Floats) -> MeasuredHead | None:
    """The head, down to where its fishing planes meet; None where the top is not much wider than the web."""
    levels = np.linspace(outline[:, Z].min(), outline[:, Z].max(), _LEVELS + 2)[1:-1]
    widths = np.array([np.ptp(polygons.crossings(outline, Z, level)) for level in levels])
    web = _LEVELS // 4 + int(widths[_LEVELS // 4 : 3 * _LEVELS // 4].argmin())
    widest = web + int(widths[web:].argmax())
    if widths[widest] < _LEAST_HEAD_OVER_WEB * widths[web]:
        return None

    # Between the fishing planes the width is linear in the height. They close in a wedge, where it would be zero.
    flare = slice(web, widest + 1)
    lower_width, upper_width = widths[web] + np.array(_ON_FISHING_PLANES) * (widths[widest] - widths[web])
    lower, upper = np.interp([lower_width, upper_width], np.maximum.accumulate(widths[flare]), levels[flare])
    wedge_depth = lower_width * (upper - lower) / (upper_width - lower_width)
    above = polygons.part_above(outline, lower)
    return MeasuredHead(polygons.signed_area(above) + lower_width * wedge_depth / 2, float(np.ptp(above[:, Y])))


def with_profile(unworn: Floats, values: object) -> Floats:
    """An anticlockwise outline whose top is replaced by a profile that runs over the head from side to side."""
    profile = _checked_points("outline_mm", values)
    if profile[0, Y] < profile[-1, Y]:
        profile = profile[::-1]
    # From the crown, the new outline runs down the field side, round the foot and up the gauge side.
    unworn = np.roll(unworn, -int(unworn[:, Z].argmax()), axis=0)
    ends = polygons.following(unworn)

    def nearest_edge(point: Floats) -> int:
        edges = zip(unworn[:, None], ends[:, None], strict=True)
        gaps = np.concatenate([polygons.distance_to_segments(point[None], start, end) for start, end in edges])
        if gaps.min() > _MAX_PROFILE_GAP_MM:
            raise InputError(
                f"the profile ends at ({point[Y]:g}, {point[Z]:g}), {gaps.min():.3g} mm from the unworn outline; it "
                "must be in that outline's coordinates, and reach unworn steel on both sides of the head"
            )
        return int(gaps.argmin())

    field_edge = nearest_edge(profile[-1])
    gauge_edge = nearest_edge(profile[0])
    if gauge_edge <= field_edge:
        raise InputError(
            "the profile must run over the head from one side to the other; for a whole outline, omit unworn"
        )
    return np.vstack([profile, unworn[field_edge + 1 : gauge_edge + 1]])


def worn_outline(outline: Outline, vertical_mm: float, side_mm: float) -> Outline:
    """The outline with its crown cut level, and the gauge side of its head cut upright."""
    points = np.array(outline)
    top = points[:, Z].max()
    in_upper_half = points[:, Z] > (points[:, Z].min() + top) / 2
    gauge_face = points[in_upper_half, Y].max() - side_mm
    points = _with_corners_at(_with_corners_at(points, Z, top - vertical_mm), Y, gauge_face)
    in_upper_half = points[:, Z] > (points[:, Z].min() + top) / 2
    is_worn_away = (points[:, Z] > top - vertical_mm) | (in_upper_half & (points[:, Y] > gauge_face))
    points[is_worn_away] = np.minimum(points[is_worn_away], [gauge_face, top - vertical_mm])
    return as_outline(points)


def _with_corners_at(polygon: Floats, axis: int, level: float) -> Floats:
    """The polygon with a corner wherever an edge passes this level on this axis."""
    step = polygons.following(polygon) - polygon
    (edges,) = np.nonzero((polygon[:, axis] - level) * (polygons.following(polygon)[:, axis] - level) < 0)
    corners = polygon[edges] + ((level - polygon[edges, axis]) / step[edges, axis])[:, None] * step[edges]
    corners[:, axis] = level
    return np.insert(polygon, edges + 1, corners, axis=0)
