"""Where a crack of a given size lies in an anticlockwise outline.

A head crack of size a has the area π a² / 0.7. Any other crack is centred on the surface, and a is its depth.
"""

import math
from collections.abc import Callable

import numpy as np

from railrel._core.types import Floats
from railrel._numerics import polygons
from railrel._numerics.polygons import Y, Z
from railrel._numerics.roots import scalar_root
from railrel.fracture._fem.ellipse import Ellipse
from railrel.fracture._geometry.head_area import HEAD_CRACK_ASPECT_RATIO

_COVER_MM = 4.0
"""The steel over a buried crack, and the distance of a corner crack's centre from the crown and the gauge face."""

_GAUGE_POINT_MM = 14.0
"""Below the crown: where the gauge face is measured, as the track gauge is."""

_LEAST_COVER_MM = 2.0
"""A buried crack fits while it is this far from the other surfaces of the head."""

_DEEPEST_SHARE = 0.8
"""A surface crack fits while it leaves a fifth of the steel ahead of it."""

_SETTLING_STEPS = 5
_STEP_BACK_MM = 0.02
_STEP_OUT_MM = 0.1
_ANGLES = np.linspace(0, 2 * np.pi, 181)
_FACES_GAUGE_CORNER = np.pi / 2 >= _ANGLES


def _crown(outline: Floats, y: float) -> float:
    return float(polygons.crossings(outline, Y, y).max(initial=-np.inf))


def _gauge_side(outline: Floats, z: float) -> float:
    return float(polygons.crossings(outline, Z, z).max(initial=-np.inf))


def buried(outline: Floats, size_mm: float, aspect_ratio: float) -> Ellipse | None:
    """An ellipse that has 4 mm of steel between it and the crown, the gauge corner and the gauge face."""
    semi_axes = size_mm * np.array([1 / aspect_ratio, 1])
    center = np.array([0.0, outline[:, Z].max() - _COVER_MM - semi_axes[Z]])
    for _ in range(_SETTLING_STEPS):
        center[Y] = _gauge_side(outline, center[Z]) - _COVER_MM - semi_axes[Y]
        center[Z] = _crown(outline, center[Y]) - _COVER_MM - semi_axes[Z]
    if not polygons.contains(outline, np.nan_to_num(center[None], neginf=-1e9)).all():
        return None

    # The crown and the face are rounded, so the ellipse may still be too near the corner. It backs off diagonally.
    while True:
        crack = Ellipse(center, semi_axes)
        front = crack.at(_ANGLES)
        distance = polygons.distance_to_segments(front, outline, polygons.following(outline))
        cover = np.where(polygons.contains(outline, front), distance, -distance)
        lacking = _COVER_MM - cover[_FACES_GAUGE_CORNER].min()
        if lacking < _STEP_BACK_MM or not polygons.contains(outline, center[None]).all():
            return crack if cover.min() >= _LEAST_COVER_MM else None
        center = center - lacking / math.sqrt(2)


def corner(outline: Floats, size_mm: float, aspect_ratio: float) -> Ellipse | None:
    """The ellipse about the gauge corner that cuts the crack's area out of the section."""
    top = outline[:, Z].max()
    center = np.array([_gauge_side(outline, top - _GAUGE_POINT_MM), top]) - _COVER_MM
    while polygons.contains(outline, center[None]).all():  # Wear has made the corner sharp. The crack is still open.
        center = center + _STEP_OUT_MM
    area = math.pi * size_mm**2 / HEAD_CRACK_ASPECT_RATIO

    def with_height(semi_axis: float) -> Ellipse:
        return Ellipse(center, semi_axis * np.array([1 / aspect_ratio, 1]))

    def excess(semi_axis: float) -> float:
        return with_height(semi_axis).area_within(outline) - area

    largest = np.ptp(outline[:, Z]) / 2
    if excess(largest) < 0:
        return None
    return with_height(scalar_root(excess, size_mm / 2, largest))


def web(outline: Floats, size_mm: float, aspect_ratio: float) -> Ellipse | None:
    """A semi-ellipse in the gauge side of the web, at half the rail's height."""
    z = (outline[:, Z].min() + outline[:, Z].max()) / 2
    *_, far_side, near_side = polygons.crossings(outline, Z, z)
    if size_mm > _DEEPEST_SHARE * (near_side - far_side):
        return None
    return Ellipse(np.array([near_side, z]), size_mm * np.array([1, 1 / aspect_ratio]))


def foot(outline: Floats, size_mm: float, aspect_ratio: float) -> Ellipse | None:
    """A semi-ellipse in the middle of the underside."""
    base = _lower_part(outline)
    y = (base[:, Y].min() + base[:, Y].max()) / 2
    center = np.array([y, polygons.crossings(outline, Y, y).min()])
    crack = Ellipse(center, size_mm * np.array([1 / aspect_ratio, 1]))
    with_margin = Ellipse(center, crack.semi_axes / _DEEPEST_SHARE).cut(outline)
    rise_of_ends = with_margin.points[with_margin.is_front_end, Z] - center[Z]
    opens_only_below = len(rise_of_ends) == 2 and rise_of_ends.max() < (1 - _DEEPEST_SHARE) * size_mm
    return crack if opens_only_below else None


def foot_edge(outline: Floats, size_mm: float, aspect_ratio: float) -> Ellipse | None:
    """A quarter ellipse at the lower edge of the foot, on the field side. A large one passes through the flange."""
    base = _lower_part(outline)
    semi_axes = size_mm * np.array([1 / aspect_ratio, 1])
    if semi_axes[Y] > _DEEPEST_SHARE * np.ptp(base[:, Y]) / 2:
        return None
    # The edge is rounded, so the centre is the point of the outline that is nearest to where a sharp one would be.
    center = base[np.linalg.norm(base - base.min(axis=0), axis=1).argmin()]
    return Ellipse(center, semi_axes)


def _lower_part(outline: Floats) -> Floats:
    """The corners below half the height."""
    return np.asarray(outline[outline[:, Z] < (outline[:, Z].min() + outline[:, Z].max()) / 2])


PLACEMENTS: dict[str, Callable[[Floats, float, float], Ellipse | None]] = {
    "buried": buried,
    "corner": corner,
    "web": web,
    "foot": foot,
    "foot edge": foot_edge,
}
"""Each takes the outline, the size and the aspect ratio, and gives None for a crack that does not fit."""
