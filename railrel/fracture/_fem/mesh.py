"""Triangles over a cracked section, by SciPy's Delaunay triangulation.

The wanted length of an edge grows in step with the distance from the crack's front. Points are set at that spacing
along the outline and the front, and at the centres of a quadtree's cells in between. A stretch of the outline or the
front that the triangulation misses is halved, until all are edges of triangles: a conforming Delaunay mesh.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import spatial

from railrel._core.types import Bools, Floats, Ints
from railrel._numerics import polygons
from railrel.errors import ConvergenceError
from railrel.fracture._fem.ellipse import CutOutline, Ellipse

_GRADING = 0.7
"""The growth of an edge's length with its distance from the front. Less is more accurate, and slower."""

_COARSEST_SHARE = 0.1
"""The longest edge, as a share of the section's greater dimension."""

_OUTLINE_TOLERANCE = 0.03
"""How far the mesh may depart from the outline, as a share of the length of an edge there."""

_CLEARANCE = 0.55
"""An inner point keeps this share of an edge's length from the outline and the front, so as to leave no slivers."""

_ROW_OFFSETS = (0.08, 0.35)
"""In edges of the front. The error of K goes as the width of the triangles that touch the front."""

_ROW_CLEARANCE = 0.05

_POINTS_ON_ARC = 2000
_SAMPLES_ON_EDGE = 200
_MAX_HALVINGS = 20
_CELL_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])

_Spacing = Callable[[Floats], Floats]


class CrackedMesh(NamedTuple):
    """The mesh of a section, in which the crack's front runs along edges."""

    points: Floats
    triangles: Ints
    """Of shape (triangles, 3)."""
    is_cracked: Bools
    """For each triangle."""
    outline: Ints
    """The points of the boundary, in order round it."""
    fronts: list[Ints]
    """The points of each front, in order along it. A buried crack's ends at its start."""


def cracked_mesh(outline: Floats, crack: Ellipse, front_edge_mm: float) -> CrackedMesh:
    """Mesh an anticlockwise outline, with edges of the given length along the crack's front."""
    cut = crack.cut(outline)
    arcs = crack.fronts(cut, _POINTS_ON_ARC)
    front_finder = spatial.KDTree(np.vstack(arcs))
    longest = _COARSEST_SHARE * np.ptp(outline, axis=0).max()

    def spacing(points: Floats) -> Floats:
        distance, _ = front_finder.query(points)
        return np.asarray(np.minimum(front_edge_mm + _GRADING * distance, longest))

    lines = [_boundary(cut, spacing), *(_spaced(arc, spacing) for arc in arcs)]
    inner = np.vstack([_inner_points(lines, spacing), _rows_beside_fronts(lines, crack, front_edge_mm)])
    points, triangles, (boundary, *fronts) = _conforming(lines, inner)

    centroids = points[triangles].mean(axis=1)
    in_steel = polygons.contains(points[boundary[:-1]], centroids)
    used, renumbered = np.unique(triangles[in_steel], return_inverse=True)
    return CrackedMesh(
        points=points[used],
        triangles=renumbered.reshape(-1, 3),
        is_cracked=crack.contains(centroids[in_steel]),
        outline=np.searchsorted(used, boundary[:-1]),
        fronts=[np.searchsorted(used, front) for front in fronts],
    )


def _boundary(cut: CutOutline, spacing: _Spacing) -> Floats:
    """Points round the outline and back to the first. They include the ends of the fronts."""
    closed = np.vstack([cut.points, cut.points[:1]])
    fixed = np.union1d(np.flatnonzero(cut.is_front_end), [0, len(cut.points)])
    points = [closed[:1]]
    for first, last in pairwise(fixed):
        stretch = closed[first : last + 1]
        corners = polygons.simplified(stretch, _OUTLINE_TOLERANCE * spacing(stretch))
        for start, end in pairwise(corners):
            points.append(_spaced(np.linspace(start, end, _SAMPLES_ON_EDGE), spacing)[1:])
    return np.vstack(points)


def _spaced(line: Floats, spacing: _Spacing) -> Floats:
    """Points along a finely sampled line at the wanted spacing, with both its ends."""
    lengths = np.linalg.norm(np.diff(line, axis=0), axis=1)
    edges_so_far = np.append(0, np.cumsum(lengths / spacing((line[:-1] + line[1:]) / 2)))
    wanted = np.linspace(0, edges_so_far[-1], math.ceil(edges_so_far[-1]) + 1)
    return np.column_stack([np.interp(wanted, edges_so_far, coordinate) for coordinate in line.T])


def _inner_points(lines: list[Floats], spacing: _Spacing) -> Floats:
    """The centres of a quadtree's cells that lie in the steel, and clear of the lines. The outline comes first."""
    outline = lines[0]
    cells = (outline.min(axis=0, keepdims=True) + outline.max(axis=0)) / 2
    width = np.ptp(outline, axis=0).max()
    leaves = []
    while len(cells):
        # Widths go in steps of 2, so a cell is within √2 of the wanted spacing either way.
        is_too_wide = width > math.sqrt(2) * spacing(cells)
        leaves.append(cells[~is_too_wide])
        cells = (cells[is_too_wide, None] + width / 4 * _CELL_CORNERS).reshape(-1, 2)
        width /= 2
    centers = np.vstack(leaves)
    centers = centers[polygons.contains(outline[:-1], centers)]
    starts = np.vstack([line[:-1] for line in lines])
    ends = np.vstack([line[1:] for line in lines])
    return np.asarray(centers[polygons.distance_to_segments(centers, starts, ends) > _CLEARANCE * spacing(centers)])


def _rows_beside_fronts(lines: list[Floats], crack: Ellipse, front_edge_mm: float) -> Floats:
    """Rows of points close to each side of the fronts. The opening goes as √r there, and varies slowly along them."""
    outline, *fronts = lines
    on_front = np.unique(np.vstack(fronts), axis=0)
    offsets = front_edge_mm * np.array([*_ROW_OFFSETS, *(-offset for offset in _ROW_OFFSETS)])
    rows = (on_front + offsets[:, None, None] * crack.normals(on_front)).reshape(-1, 2)
    is_clear = polygons.distance_to_segments(rows, outline[:-1], outline[1:]) > _ROW_CLEARANCE * front_edge_mm
    return np.asarray(rows[is_clear & polygons.contains(outline[:-1], rows)])


def _conforming(lines: list[Floats], inner: Floats) -> tuple[Floats, Ints, list[Ints]]:
    """The points, triangles that have every stretch of every line as an edge, and the lines as indices of points."""
    # With a distant frame no straight side of the section lies on the hull, where Qhull would leave flat triangles.
    frame = lines[0].mean(axis=0) + 2 * np.ptp(lines[0], axis=0).max() * _CELL_CORNERS
    for _ in range(_MAX_HALVINGS):
        points, index = np.unique(np.vstack([*lines, inner, frame]), axis=0, return_inverse=True)
        numbered = np.split(index.ravel(), np.cumsum([len(line) for line in lines]))[:-1]
        triangles = spatial.Delaunay(points).simplices.astype(np.int64)
        edges = _edge_keys(triangles, np.roll(triangles, 1, axis=1), len(points))
        missed = [np.flatnonzero(~np.isin(_edge_keys(line[:-1], line[1:], len(points)), edges)) for line in numbered]
        if not any(map(len, missed)):
            return points, triangles, numbered
        lines = [
            np.insert(line, gaps + 1, (line[gaps] + line[gaps + 1]) / 2, axis=0)
            for line, gaps in zip(lines, missed, strict=True)
        ]
    raise ConvergenceError(
        "the section could not be meshed: the outline touches itself, or the crack's front only grazes it. "
        "Check the outline, or change the crack's size a little"
    )


def _edge_keys(first: Ints, second: Ints, count: int) -> Ints:
    """One number for each edge, whichever way round its ends are given."""
    return np.asarray(np.minimum(first, second) * count + np.maximum(first, second))
