"""K along a crack's front, by virtual crack extension.

The front is covered with overlapping patches. Pushing one patch forward by a field θ adds the area δA to the crack
and frees the energy −δΠ. So the mean energy release rate on that patch is G = −δΠ / δA, and in plane strain
K = √(E G / (1 − ν²)).

K is linear in the stress. So under a stress that varies linearly over the section, the root mean square of K is, to
first order, what a uniform stress would give that has the value at one point: the crack's *stress point*.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import spatial

from railrel._core.types import Floats, Ints
from railrel._numerics import polygons
from railrel.errors import ConvergenceError
from railrel.fracture._fem.elasticity import POISSON_RATIO, LinearStress, driving_forces
from railrel.fracture._fem.ellipse import Ellipse
from railrel.fracture._fem.mesh import CrackedMesh, cracked_mesh

_PATCH_SPACING = 0.3
"""Along the front, as a share of the crack's size. Shorter patches resolve a peak better, and show the mesh's noise."""

_REACH = 0.4
"""How far from the front θ dies away, as a share of the crack's size."""

_SHARP_CORNER = math.radians(40)
"""Where the outline turns by more than this, its point cannot slide without changing the section."""

_TILT = 0.01
"""The change of the stress over one crack size in the two tilted loads. It is small, so that K stays positive."""


class FrontFactors(NamedTuple):
    """Y = K / (σ √(π a)) under a uniform stress, on each patch of the front."""

    y: Floats
    points: Floats
    """The middle of each patch."""
    shares: Floats
    """Each patch's share of the front's length."""
    stress_point: Floats

    @property
    def y_rms(self) -> float:
        """The root mean square along the front."""
        return math.sqrt(self.shares @ self.y**2)


def front_factors(outline: Floats, crack: Ellipse, size_mm: float, edges_per_size: float) -> FrontFactors:
    """Solve one crack of size a in an anticlockwise outline, with edges of a / ``edges_per_size`` along its front."""
    # A long, thin crack is meshed by its width, whichever axis its size is.
    scale_mm = min(size_mm, crack.semi_axes.min())
    front_edge_mm = scale_mm / edges_per_size
    mesh = cracked_mesh(outline, crack, front_edge_mm)
    patches = [patch for front in mesh.fronts for patch in _patches(mesh, crack, front, scale_mm)]
    moves = np.array([patch.move for patch in patches])
    added_area = np.tensordot(moves, _area_gradient(mesh), axes=2)

    tilt = _TILT / size_mm
    gradients = [np.zeros(2), *(tilt * np.eye(2))]
    stresses = [LinearStress(1 - float(gradient @ crack.center), gradient) for gradient in gradients]
    freed_energy = np.tensordot(driving_forces(mesh, stresses, front_edge_mm), moves, axes=([1, 2], [1, 2]))
    if not (np.all(added_area > 0) and np.all(freed_energy > 0)):
        raise ConvergenceError(
            f"at a size of {size_mm:.3g} mm, a part of the crack's front is too short for the mesh; change that size "
            "a little, or give a greater edges_per_size"
        )
    uniform, *tilted = np.sqrt(freed_energy / added_area / (1 - POISSON_RATIO**2))

    shares = added_area / added_area.sum()
    offset = (np.array(tilted) - uniform) @ (shares * uniform) / (shares @ uniform**2) / tilt
    return FrontFactors(
        y=uniform / math.sqrt(math.pi * size_mm),
        points=np.array([patch.middle for patch in patches]),
        shares=shares,
        stress_point=crack.center + offset,
    )


class _Patch(NamedTuple):
    middle: Floats
    move: Floats
    """θ at every point of the mesh."""


def _patches(mesh: CrackedMesh, crack: Ellipse, front: Ints, scale_mm: float) -> Iterator[_Patch]:
    """θ is normal to the front. It falls linearly to zero at the next patch's middle, and away from the front."""
    line = mesh.points[front]
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
    length = along[-1]
    distance, nearest = spatial.KDTree(line).query(mesh.points)
    fade = np.maximum(1 - distance / (_REACH * scale_mm), 0)
    fade[np.setdiff1d(np.concatenate(mesh.fronts), front)] = 0  # Any other front stays where it is.
    advance = _sliding_on_outline(mesh, fade[:, None] * crack.normals(line)[nearest])

    is_closed = front[0] == front[-1]
    count = math.ceil(length / (_PATCH_SPACING * scale_mm))
    middles = np.linspace(0, length, count + 1)
    for middle in middles[:-1] if is_closed else middles:
        gap = np.abs(along[nearest] - middle)
        if is_closed:
            gap = np.minimum(gap, length - gap)
        weight = np.maximum(1 - gap * count / length, 0)
        yield _Patch(line[np.abs(along - middle).argmin()], weight[:, None] * advance)


def _sliding_on_outline(mesh: CrackedMesh, move: Floats) -> Floats:
    """The move, with the points of the outline held to it, so that only the crack changes and not the section."""
    boundary = mesh.points[mesh.outline]
    ahead = polygons.following(boundary) - boundary
    behind = np.roll(ahead, 1, axis=0)
    turn = np.arctan2(polygons.cross(behind, ahead), (behind * ahead).sum(axis=1))
    tangent = (ahead + behind) / np.linalg.norm(ahead + behind, axis=1, keepdims=True)
    slide = np.where(np.abs(turn) < _SHARP_CORNER, (move[mesh.outline] * tangent).sum(axis=1), 0)
    held = move.copy()
    held[mesh.outline] = slide[:, None] * tangent
    return held


def _area_gradient(mesh: CrackedMesh) -> Floats:
    """∂A/∂(y, z) of each point, where A is the crack's area."""
    triangles = mesh.triangles[mesh.is_cracked]
    corners = mesh.points[triangles]
    opposite_edge = np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1)
    gradient = np.zeros_like(mesh.points)
    # SciPy's triangles run anticlockwise, so the opposite edge turned clockwise points away from it.
    np.add.at(gradient, triangles, opposite_edge[..., ::-1] * [0.5, -0.5])
    return gradient
