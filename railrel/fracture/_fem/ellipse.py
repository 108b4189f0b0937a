"""A crack as the part of a section inside an ellipse. The crack's front is the part of the ellipse inside the steel."""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats
from railrel._numerics import polygons
from railrel._numerics.polygons import Y, Z

_AT_CORNER = 1e-9
"""A crossing within this share of an edge from its end is taken to be at that corner."""


class CutOutline(NamedTuple):
    """An outline with a corner at each point where the ellipse crosses it."""

    points: Floats
    edge_is_cracked: Bools
    """For the edge that starts at each point."""

    @property
    def is_front_end(self) -> Bools:
        """Which points lie between a cracked edge and a whole one."""
        return np.asarray(self.edge_is_cracked != np.roll(self.edge_is_cracked, 1))


class Ellipse(NamedTuple):
    """An ellipse with one level and one upright axis. Both fields are (y, z)."""

    center: Floats
    semi_axes: Floats

    def on_unit_circle(self, points: Floats) -> Floats:
        """The points in the coordinates in which the ellipse is the unit circle."""
        return (points - self.center) / self.semi_axes

    def contains(self, points: Floats) -> Bools:
        """Which points lie inside."""
        return np.asarray(np.linalg.norm(self.on_unit_circle(points), axis=-1) < 1)

    def at(self, angles: Floats) -> Floats:
        """The points at these angles of the unit circle."""
        return np.asarray(self.center + self.semi_axes * np.column_stack([np.cos(angles), np.sin(angles)]))

    def angles(self, points: Floats) -> Floats:
        """The inverse of `at`."""
        unit = self.on_unit_circle(points)
        return np.arctan2(unit[:, Z], unit[:, Y])

    def normals(self, points: Floats) -> Floats:
        """The outward unit normals at points of the ellipse."""
        gradient = self.on_unit_circle(points) / self.semi_axes
        return np.asarray(gradient / np.linalg.norm(gradient, axis=1, keepdims=True))

    def cut(self, outline: Floats) -> CutOutline:
        """Split the edges of an outline where they cross the ellipse."""
        # On the unit circle an edge p + t d crosses where |p + t d|² = 1, a quadratic in t.
        start = self.on_unit_circle(outline)
        step = polygons.following(start) - start
        squared_length = (step**2).sum(axis=1)
        nearest = -(start * step).sum(axis=1) / squared_length
        discriminant = nearest**2 + (1 - (start**2).sum(axis=1)) / squared_length
        half_chord = np.sqrt(np.where(discriminant > 0, discriminant, np.nan))
        along = np.column_stack([np.zeros(len(outline)), nearest - half_chord, nearest + half_chord])
        is_corner = (along > _AT_CORNER) & (along < 1 - _AT_CORNER)
        is_corner[:, 0] = True

        edge, _ = np.nonzero(is_corner)
        points = outline[edge] + along[is_corner][:, None] * (polygons.following(outline) - outline)[edge]
        return CutOutline(points, self.contains((points + polygons.following(points)) / 2))

    def area_within(self, outline: Floats) -> float:
        """The crack's area. Seen from the centre, a cracked edge spans a triangle, and any other a sector."""
        cut = self.cut(outline)
        start = self.on_unit_circle(cut.points)
        end = polygons.following(start)
        twice_triangle = polygons.cross(start, end)
        twice_sector = np.arctan2(twice_triangle, (start * end).sum(axis=1))
        return float(self.semi_axes.prod() * np.where(cut.edge_is_cracked, twice_triangle, twice_sector).sum() / 2)

    def fronts(self, cut: CutOutline, points_on_each: int) -> list[Floats]:
        """Each arc inside an anticlockwise outline, as points. A buried crack has one, which ends at its start."""
        ends = cut.points[cut.is_front_end]
        if not len(ends):
            whole = self.at(np.linspace(0, 2 * np.pi, points_on_each))
            whole[-1] = whole[0]
            return [whole]

        # With the crack on its left, the boundary turns from a cracked edge onto the ellipse, as far as the next end.
        starts_arc = ~cut.edge_is_cracked[cut.is_front_end]
        angles = self.angles(ends)
        arcs = []
        for first in np.flatnonzero(starts_arc):
            sweeps = np.where(starts_arc, np.inf, (angles - angles[first]) % (2 * np.pi))
            arc = self.at(angles[first] + np.linspace(0, sweeps.min(), points_on_each))
            arc[0] = ends[first]
            arc[-1] = ends[sweeps.argmin()]
            arcs.append(arc)
        return arcs
