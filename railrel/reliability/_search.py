"""The search for every design point that matters.

A first round scans rays from the origin and iterates from the median and from 48 points on them, all together.
If they all end at one point and no ray crosses the limit state nearer than that, it is the answer. Anything
else starts a thorough search. Its directions are fixed, so the answer is the same on every run.
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core import runs
from railrel._core.types import Bools, Floats
from railrel.errors import ConvergenceError
from railrel.reliability._corners import Outline, crossing, descend, point_inside
from railrel.reliability._hlrf import TOLERANCE, Point, Solutions, iterate
from railrel.reliability._probes import (
    NEARER,
    RADII,
    SCOUTS,
    Rays,
    crosses_there,
    directions,
    nearer_beside,
    nearer_points,
    origin_side,
    trade_variables,
)
from railrel.reliability._splitting import annealed
from railrel.reliability._surface import Surface, beyond, dot, length

SAME_POINT = 0.1
"""Design points closer together than this are one."""
MATTERS_WITHIN = 5.0
"""A design point this much farther away than the nearest is left out."""

_SCOUT_TOLERANCE = 1e-2
_WELL_PROBED = 3  # In so few variables, the probes leave no room for a hidden branch.
_MAX_ROUNDS = 5
_MAX_CORNERS = 24
_MAX_WASTED = 8
_PARTICLES, _COLD_SPREADS = 300, (0.5, 0.2)


class Found(NamedTuple):
    """The design points, nearest first; whether there is just one, and smooth; and the nearest undefined point."""

    points: list[Point]
    plain: bool
    undefined_at: float = math.inf


def from_median(surface: Surface) -> Point:
    """The design point that the iteration reaches from the median, with no search for others."""
    side = origin_side(surface)
    solutions = iterate(surface, np.zeros((surface.dimension, 1)))
    if not (solutions.converged[0] and side * solutions.beta[0] > -TOLERANCE):
        raise ConvergenceError("FORM did not converge from the medians of the variables; leave out search=False")
    return solutions.point(0)


def find_design_points(surface: Surface, hints: Floats | None = None) -> Found:
    """Search the surface. ``hints`` are further points to start from."""
    side = origin_side(surface)
    rays = Rays.scan(surface, side, directions(surface.dimension, 128))
    radii = rays.radii()
    starts = np.hstack([np.zeros((surface.dimension, 1)), rays.starts(radii, SCOUTS)])
    tolerance = np.full(starts.shape[1], _SCOUT_TOLERANCE)
    tolerance[0] = TOLERANCE
    first = iterate(surface, starts, tolerance, max_iterations=30)
    distance = side * first.beta[0]
    if (
        hints is None
        and first.converged.all()
        and -TOLERANCE < distance < radii.min() + NEARER
        and np.abs(first.u - first.u[:, :1]).max() < SAME_POINT / 2
        and not _may_have_branches(surface, rays, first.alpha[:, 0], first.beta[0])
        and crosses_there(surface, first.u[:, :1], first.alpha[:, :1])[0]
    ):
        point = first.point(0)
        if not (hints := nearer_points(surface, point)).size:
            return Found([point], True, rays.undefined_at)
    # The scouts go on from where they ended, and the median starts again so that its history is whole.
    return _Search(surface, side).run(np.hstack([starts[:, :1], first.u[:, 1:], *([] if hints is None else [hints])]))


def _may_have_branches(surface: Surface, rays: Rays, alpha: Floats, beta: float) -> bool:
    """A formula shows its branches. A function betrays them by a ray that crosses far from the tangent plane."""
    if surface.program:
        return bool(surface.program.switches)
    if surface.dimension <= _WELL_PROBED:
        return False
    reach = (alpha @ rays.directions * RADII[rays.step])[rays.crosses]
    return bool((reach * beta < beta * beta / 2).any())


class _Search:
    """The thorough search, in rounds, until one finds nothing new."""

    def __init__(self, surface: Surface, side: float) -> None:
        self.surface, self.side, self.dimension = surface, side, surface.dimension
        self.rng = runs.generator(1, self.dimension)
        # A gradient by differences costs two values for each variable.
        self.count = 96 if surface.program else max(16, min(96, 1600 // self.dimension))
        self.points: list[Point] = []
        self.saddles: list[Floats] = []
        self.stalled: list[tuple[float, Floats]] = []
        self.witness: Floats | None = None
        """The nearest point known to lie beyond the limit state."""
        self.undefined_at = math.inf
        self.nearest_new = math.inf
        self.corners_left = _MAX_CORNERS
        self.noisy = False

    @property
    def nearest(self) -> float:
        return abs(self.points[0].beta) if self.points else math.inf

    @property
    def bound(self) -> float:
        return math.inf if self.witness is None else math.hypot(*self.witness)

    def run(self, starts: Floats) -> Found:
        self.note_any(starts)
        self.explore(starts)
        self.explore_axes()
        self.explore_branches()
        for round_number in range(1, _MAX_ROUNDS + 1):
            self.nearest_new = math.inf
            self.explore(np.hstack([self.scan(round_number), self.hops()]))
            if not self.points:
                self.settle_witness()
            if self.noisy:
                break
            self.settle_corners()
            if not self.points:
                continue
            if (nearer := nearer_points(self.surface, self.points[0], round_number)).size:
                self.note_any(nearer)
                self.explore(nearer)
                self.settle_witness()
            # So many design points are a ring or a sphere of them, which has no end.
            elif self.nearest_new > self.nearest + 1 or len(self.points) > 100 + 2 * self.dimension:
                break
        if not self.noisy:
            self.explore_faces()
            self.explore_blindly()
        self.settle_witness()
        if self.bound < self.nearest - NEARER:
            raise ConvergenceError(
                f"FORM found the limit state within a distance of {self.bound:.4g}, but could not settle on a design "
                "point there: the limit state is too rough or noisy. Use verify or monte_carlo, which need none"
            )
        if not self.points:
            never, sign = ("fails", "") if self.side > 0 else ("is safe", "-")
            raise ConvergenceError(
                f"FORM found no design point: the limit state never {never} at any point tried, out to "
                f"{RADII[-1]:g} standard deviations. β may be {sign}∞; if it should not be, check the limit state's "
                "sign and units, or sample it with verify"
            )
        points = [point for point in self.points if abs(point.beta) <= self.nearest + MATTERS_WITHIN]
        program = self.surface.program
        plain = len(points) == 1 and not math.isnan(points[0].slope) and not (program and program.switches)
        return Found(points, plain, self.undefined_at)

    def scan(self, round_number: int) -> Floats:
        """Starts from fresh rays, and from those through the design points known so far."""
        fresh = directions(self.dimension, 8 * self.count if round_number > 1 else 16 * self.count, round_number)
        through = [self.side * point.alpha[:, None] for point in self.points[:8]]
        self.rays = rays = Rays.scan(self.surface, self.side, np.hstack([*through, fresh]))
        self.undefined_at = min(self.undefined_at, rays.undefined_at)
        radii = rays.radii()
        if len(hit := np.flatnonzero(rays.crosses & (radii <= radii.min() + 3))):
            step = rays.step[hit]
            radii[hit] = crossing(self.surface, self.side, rays.directions[:, hit], RADII[step - 1], RADII[step], 9)
            self.note(rays.directions[:, radii.argmin()] * radii.min())
        return rays.starts(radii, self.count)

    def explore_axes(self) -> None:
        """Start where the axes cross, a batch at a time while that finds new points: each variable may have its own."""
        axes = directions(self.dimension, 128)[:, : 2 * self.dimension]
        radii = Rays.scan(self.surface, self.side, axes).radii()
        order = radii.argsort(kind="stable")
        for start in range(0, len(order), self.count):
            batch, known = order[start : start + self.count], len(self.points)
            if len(batch := batch[radii[batch] < min(self.nearest, self.bound) + 3.5]):
                self.explore(axes[:, batch] * radii[batch])
            if len(self.points) == known:
                return

    def hops(self) -> Floats:
        """Starts scattered around the nearest design points, for the next trough of a wavy surface."""
        centers = np.array([point.u for point in self.points[:3]] or [np.zeros(self.dimension)]).T
        picks = centers[:, np.arange(self.count) % centers.shape[1]]
        return picks + self.rng.standard_normal(picks.shape) * np.geomspace(0.1, 2, self.count)

    def note(self, u: Floats) -> None:
        if math.hypot(*u) < self.bound:
            self.witness = u

    def note_any(self, u: Floats) -> Bools:
        """Note the nearest of the columns that lie beyond the limit state, and say which do."""
        across = beyond(self.surface.value(u), self.side)
        if across.any():
            self.note(u[:, across][:, dot(u, u)[across].argmin()])
        return across

    def are_new(self, u: Floats, within: float) -> Bools:
        known = np.reshape([point.u for point in self.points] + self.saddles, (-1, self.dimension)).T
        squares = dot(known, known)[:, None] - 2 * known.T @ u + dot(u, u)
        return np.asarray((squares > within**2).all(axis=0))

    def add(self, points: list[Point]) -> list[Point]:
        """Keep new design points. One at which the gradient turns sharply is a corner after all."""
        if not points:
            return []
        nudge = self.rng.standard_normal((self.dimension, len(points)))
        gradient = self.surface.gradient(np.array([p.u for p in points]).T + 1e-3 * nudge / length(nudge))[1]
        cosines = dot(gradient, np.array([p.alpha for p in points]).T) / length(gradient)
        points = [p if abs(c) > 0.995 else p._replace(slope=math.nan) for p, c in zip(points, cosines, strict=True)]
        self.points = sorted(self.points + points, key=lambda p: round(abs(p.beta), 7))
        self.nearest_new = min(self.nearest_new, *(abs(point.beta) for point in points))
        return points

    def explore(self, starts: Floats) -> None:
        """Iterate from the starts, keep the new design points that are true minima, and note the stalls."""
        for _ in range(4):
            solutions = iterate(self.surface, starts, max_iterations=40)
            fresh = self.harvest(solutions)
            if not fresh:
                return
            # The iteration leaves a saddle when nudged, but may also leave a true minimum for another branch.
            at = np.array([point.u for point in fresh]).T
            nudge = self.rng.standard_normal(at.shape)
            nudged = iterate(self.surface, at + 0.05 * nudge / length(nudge), max_iterations=40)
            reached = length(nudged.u) + np.abs(nudged.gap)
            left = (reached < length(at) - 1e-5) & (length(nudged.u - at) > SAME_POINT)
            if not left.any():
                return
            starts = nudged.u[:, left]
            left[left] = nearer_beside(self.surface, self.side, at[:, left], starts)
            saddles = {id(point) for point, gone in zip(fresh, left, strict=True) if gone}
            self.saddles += list(at.T[left])
            self.points = [point for point in self.points if id(point) not in saddles]

    def harvest(self, solutions: Solutions) -> list[Point]:
        distance = self.side * solutions.beta
        good = solutions.converged & (distance > -TOLERANCE)
        good[good] = crosses_there(self.surface, solutions.u[:, good], solutions.alpha[:, good])
        fresh: list[Point] = []
        columns = np.flatnonzero(good & self.are_new(solutions.u, SAME_POINT))
        columns = columns[distance[columns].round(7).argsort(kind="stable")]
        farthest = min(self.nearest, distance[columns].min(initial=math.inf)) + MATTERS_WITHIN
        while len(columns) and distance[columns[0]] < farthest:
            fresh.append(solutions.point(columns[0]))
            columns = columns[length(solutions.u[:, columns] - solutions.u[:, columns[:1]]) > SAME_POINT]
        rest = solutions.u[:, ~good]
        if rest.size:
            across = self.note_any(rest)
            estimate = length(rest) + np.where(across, 0.0, np.abs(solutions.gap[~good]))
            self.stalled += [(float(e), u) for e, u in zip(estimate, rest.T, strict=True) if e < 2 * RADII[-1]]
        return self.add(fresh)

    def explore_branches(self) -> None:
        """Solve a formula's branches on their own, since one may be hidden behind another until it fails."""
        program = self.surface.program
        if program is None or not program.switches:
            return
        count = min(1024, 32 * sum(len(node.branches) for node in program.switches.values()))
        # A union of regions is searched member by member. Which switch makes a union depends on the signs around it:
        # the first half of the starts take the usual one, and the second half the other.
        usual = np.arange(count) < count // 2
        held = {"Min": usual == (self.side > 0), "Max": usual == (self.side < 0), "Piecewise": True}
        forced = {}
        for i, node in program.switches.items():
            halves = [self.rng.permutation(count // 2) % len(node.branches) for _ in range(2)]
            forced[i] = np.where(held[node.kind], np.concatenate(halves), -1)
        branches = Surface(self.surface.problem, self.surface.constants, forced)
        starts = self.rng.standard_normal((self.dimension, count)) * self.rng.uniform(0.1, 2, count)
        ends = iterate(branches, starts, 1e-3, max_iterations=20)
        self.explore(ends.u[:, np.unique(ends.u.round(2), axis=1, return_index=True)[1]])
        # A member that is itself a parallel system has a corner, at which the iteration stalls.
        stalled = np.flatnonzero(usual & ~ends.converged & np.isfinite(ends.beta))
        stalled = stalled[(length(ends.u) + np.abs(ends.gap))[stalled].argsort()]
        members = np.unique(np.array(list(forced.values()))[:, stalled], axis=1, return_index=True)[1]
        for column in stalled[np.sort(members)[:_MAX_CORNERS]]:
            reached, _ = descend(branches.take([column]), self.side, ends.u[:, column], self.points)
            if reached is not None and math.hypot(*reached) < self.nearest + 2 and self.are_new(reached[:, None], 0.3):
                self.settle(reached)

    def explore_blindly(self) -> None:
        """A limit state with corners may hide a nearer one behind its other branches. Annealing sees through them."""
        smooth = self.points and not any(math.isnan(point.slope) for point in self.points)
        if self.dimension <= _WELL_PROBED or (smooth and not self.stalled):
            return
        for until in _COLD_SPREADS:
            u = annealed(self.surface, lambda g: beyond(g, self.side), self.rng, _PARTICLES, until).points
            if not u.size:
                break
            self.note(nearest := u[:, dot(u, u).argmin()])
            self.settle(nearest)
        for _ in range(_MAX_ROUNDS if self.points else 0):
            traded = trade_variables(self.surface, self.side, self.points[0].u)
            if math.hypot(*traded) > self.nearest - NEARER:
                return
            self.note(traded)
            if not self.settle(traded, by_gradient=False):
                return

    def explore_faces(self) -> None:
        """Follow the faces that rays met, if their tangent planes pass nearer than the nearest design point.

        Such a face may belong to a parallel system, which the iteration leaves for another branch at its first step.
        """
        rays = self.rays
        hit = np.flatnonzero(rays.crosses)
        hit = hit[rays.step[hit].argsort(kind="stable")]
        hit = np.append(hit[: self.count], self.rng.permutation(hit[self.count :])[: 2 * self.count])
        if not len(hit):
            return
        ways, step = rays.directions[:, hit], rays.step[hit]
        u = ways * crossing(self.surface, self.side, ways, RADII[step - 1], RADII[step], 12)
        gradient = self.surface.gradient(u)[1]
        normals = -self.side * gradient / length(gradient)
        reach = dot(normals, u)
        at_foot = self.surface.gradient(reach * normals)[1]
        stays = -self.side * dot(at_foot, normals) > 0.9 * length(at_foot)
        left, wasted = (reach < self.nearest - 0.02) & ~stays, 0
        while left.any() and wasted < _MAX_WASTED and self.corners_left:
            # The face that most rays met goes first. On a smooth surface each ray meets a different one.
            alike = (normals.T @ normals > 0.995) & left
            column = int((alike.sum(axis=1) * left).argmax())
            left &= ~alike[column]
            found = self.settle(u[:, column], by_gradient=False)
            self.corners_left -= found
            wasted += 0 if found else 1 if alike[column].sum() > 2 else 3

    def settle_corners(self) -> None:
        """Finish, one by one, the most promising of the starts that stalled."""
        queue = sorted(self.stalled, key=lambda item: item[0])
        self.stalled = []
        tried: list[Floats] = []
        wasted = 0
        for estimate, u in queue:
            if not self.corners_left or wasted == _MAX_WASTED or estimate > self.nearest + 2:
                return
            if self.are_new(u[:, None], 0.5)[0] and all(math.dist(u, other) > 1 for other in tried):
                tried.append(u)
                found = self.settle(u + 1e-2 * self.rng.standard_normal(self.dimension))
                self.corners_left -= found
                wasted += 0 if found else 1 if self.points else 3

    def settle(self, start: Floats, *, by_gradient: bool = True) -> bool:
        """Descend from one point, by the gradient or else by the outline, and say if that gave a new design point."""
        reached, point = descend(self.surface, self.side, start, self.points) if by_gradient else (start, None)
        for _ in range(2):
            if reached is not None:
                self.note(start := reached)
            if point is not None or (inside := point_inside(self.surface, self.side, start, self.rng)) is None:
                break
            begin = inside if reached is None else reached
            reached, point = descend(Outline(self.surface, self.side, inside), self.side, begin, self.points)
        if reached is not None:
            self.note(reached)
        if point is None or any(point is other for other in self.points):
            return False
        polished = iterate(self.surface, point.u[:, None], max_iterations=40)
        if polished.converged[0] and math.dist(polished.u[:, 0], point.u) < 1:
            smooth = polished.point(0)
            if -10 * NEARER < self.side * (smooth.beta - point.beta) < NEARER:
                point = smooth._replace(history=point.history + smooth.history)
        close = [other for other in self.points if math.dist(other.u, point.u) <= SAME_POINT]
        if all(abs(point.beta) < abs(other.beta) - 1e-5 for other in close):
            self.points = [other for other in self.points if not any(other is same for same in close)]
            self.add([point])
        return not close

    def settle_witness(self) -> None:
        """Descend from a point beyond the limit state that is nearer than every design point."""
        for by_gradient in (True, False):
            if self.witness is not None and self.bound < self.nearest - NEARER:
                self.settle(self.witness, by_gradient=by_gradient)
        if self.witness is not None and self.bound < self.nearest - NEARER:
            # Long differences see through the noise of a function that rounds, or that solves something inside.
            coarse = Surface(self.surface.problem, self.surface.constants, step=0.1)
            solutions = iterate(coarse, self.witness[:, None], tolerance=0.02)
            if solutions.converged[0] and abs(self.side * solutions.beta[0] - self.bound) < 5 * NEARER:
                point = solutions.point(0)
                beta = self.side * min(abs(point.beta), self.bound)
                self.noisy = True
                self.add([point._replace(u=beta * point.alpha, beta=beta, slope=math.nan)])
