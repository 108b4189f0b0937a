"""The search for every design point that matters.

A first round scans rays from the origin and iterates from the median and from 48 points on them, all together.
If they all end at one point and no ray crosses the limit state nearer than that, it is the answer. Anything
else starts a thorough search. Its directions are fixed, so the answer is the same on every run.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from railrel._core import runs
from railrel._core.types import Bools, Floats
from railrel.errors import ConvergenceError
from railrel.reliability._corners import Outline, crossing, descend, point_inside
from railrel.reliability._hlrf import TOLERANCE, Point, Solutions, iterate
from railrel.reliability._surface import BLOCK_VALUES, Surface, beyond, dot, length

SAME_POINT = 0.1
"""Design points closer together than this are one."""
MATTERS_WITHIN = 5.0
"""A design point this much farther away than the nearest is left out."""
NEARER = 2e-3
"""A point beyond the limit state that is this much nearer than a design point disproves it."""

_RADII = np.concatenate([np.arange(0, 6.1, 0.5), [7, 8, 10, 12, 16, 22, 30, 37]])
_SCOUTS = 24
_SCOUT_TOLERANCE = 1e-2
_MAX_ROUNDS = 5
_MAX_CORNERS = 24
_MAX_WASTED = 8


class Found(NamedTuple):
    """The design points, nearest first; whether the first round was enough; and the nearest undefined point seen."""

    points: list[Point]
    plain: bool
    undefined_at: float = math.inf


@functools.lru_cache(maxsize=16)
def directions(dimension: int, count: int, stream: int = 0) -> Floats:
    """Unit vectors: both ways along each axis, and then about ``count`` more."""
    axes = np.hstack([np.eye(dimension), -np.eye(dimension)])
    if dimension == 1:
        return axes
    rng = runs.generator(0, dimension, stream)
    if dimension == 2:  # Steps of the golden angle, so that every run of them is evenly spread.
        angles = rng.uniform(0, 2 * math.pi) + math.pi * (3 - math.sqrt(5)) * np.arange(count)
        return np.hstack([axes, [np.cos(angles), np.sin(angles)]])
    spread = rng.standard_normal((dimension, count // 2))
    spread = np.hstack([spread, -spread])
    # A large sum, or a large parallel system, fails where all its variables move the same way.
    spread[:, 0], spread[:, count // 2] = 1.0, -1.0
    return np.hstack([axes, spread / length(spread)])


def origin_side(surface: Surface) -> float:
    """1 if the median point is safe, and -1 if it has failed."""
    g = surface.value(np.zeros((surface.dimension, 1)))
    if math.isnan(g[0]):
        g = surface.value(1e-6 * directions(surface.dimension, 128)[:, -1:])
    if math.isnan(g[0]):
        raise ConvergenceError(
            "The limit state is undefined at the medians of the variables, so FORM cannot tell on which side they lie. "
            "Look for a root or a logarithm of a negative number"
        )
    return 1.0 if g[0] > 0 else -1.0


class _Rays(NamedTuple):
    """For each direction, the step of `_RADII` at which it first crosses; and the nearest undefined radius."""

    directions: Floats
    crosses: Bools
    step: np.ndarray[tuple[int, ...], np.dtype[np.intp]]
    undefined_at: float

    @classmethod
    def scan(cls, surface: Surface, side: float, rays: Floats) -> "_Rays":
        g = surface.along(rays, _RADII[1:])
        across = beyond(g, side)
        undefined = np.isnan(g).any(axis=0)
        undefined_at = float(_RADII[undefined.argmax() + 1]) if undefined.any() else math.inf
        return cls(rays, across.any(axis=1), across.argmax(axis=1) + 1, undefined_at)

    def radii(self) -> Floats:
        return np.where(self.crosses, _RADII[self.step], np.inf)

    def starts(self, radii: Floats, count: int) -> Floats:
        """The ``count`` nearest crossings, and points in as many other directions, whether they cross or not."""
        order = radii.argsort(kind="stable")
        nearest = min(float(radii[order[0]]), 3 * math.sqrt(len(self.directions)) + 3)
        chosen = np.concatenate([order[:count], np.arange(len(radii))[-count:]])
        reach = radii[chosen]
        return self.directions[:, chosen] * np.where(reach <= 2 * nearest + 2, reach, nearest)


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
    rays = _Rays.scan(surface, side, directions(surface.dimension, 128))
    radii = rays.radii()
    starts = np.hstack([np.zeros((surface.dimension, 1)), rays.starts(radii, _SCOUTS)])
    tolerance = np.full(starts.shape[1], _SCOUT_TOLERANCE)
    tolerance[0] = TOLERANCE
    first = iterate(surface, starts, tolerance, max_iterations=30)
    distance = side * first.beta[0]
    if (
        hints is None
        and first.converged.all()
        and -TOLERANCE < distance < radii.min() + NEARER
        and np.abs(first.u - first.u[:, :1]).max() < SAME_POINT / 2
        and not (surface.program and surface.program.switches)
        and crosses_there(surface, first.u[:, :1], first.alpha[:, :1])[0]
    ):
        point = first.point(0)
        if not (hints := nearer_points(surface, point)).size:
            return Found([point], True, rays.undefined_at)
    return _Search(surface, side).run(starts if hints is None else np.hstack([starts, hints]))


@functools.lru_cache(maxsize=8)
def _probes(dimension: int, stream: int) -> tuple[Floats, Floats, Floats]:
    """Standard normal points, how strongly each is drawn to the design point, and its radius as a share of β.

    A quarter are drawn to the design point, a half cover the whole sphere, and a quarter lie inside it.
    """
    quarter = min(4096, 100 * dimension**2, BLOCK_VALUES // 4 // dimension)
    pulls = np.append(np.geomspace(0.3, 3, quarter), np.zeros(3 * quarter))
    shares = np.append(np.ones(3 * quarter), np.sqrt(np.linspace(0.05, 1, quarter)))
    return runs.generator(3, dimension, stream).standard_normal((dimension, 4 * quarter)), pulls, shares


def nearer_points(surface: Surface, point: Point, stream: int = 0) -> Floats:
    """Some points beyond the limit state from inside the sphere through a design point. Any one disproves it."""
    offsets, pulls, shares = _probes(surface.dimension, stream)
    u = offsets + point.u[:, None] * pulls
    u *= max(abs(point.beta) - 2 * NEARER, 0.0) * shares / length(u)
    across = beyond(surface.value(u), math.copysign(1, point.beta)) & (abs(point.beta) > 2 * NEARER)
    return u[:, across.nonzero()[0][:_SCOUTS]]


def crosses_there(surface: Surface, u: Floats, alpha: Floats) -> Bools:
    """Whether g changes sign at each point, and does not merely touch zero."""
    g = surface.around(u, lambda part: u[:, part, None] + alpha[:, part, None] * np.array([-1e-3, 1e-3]), 2)
    return np.asarray(~(g[:, 0] <= 0) & ~(g[:, 1] > 0))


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

    @property
    def nearest(self) -> float:
        return abs(self.points[0].beta) if self.points else math.inf

    @property
    def bound(self) -> float:
        return math.inf if self.witness is None else math.hypot(*self.witness)

    def run(self, starts: Floats) -> Found:
        self.note_any(starts)
        self.explore(starts)
        self.explore_branches()
        for round_number in range(1, _MAX_ROUNDS + 1):
            self.nearest_new = math.inf
            self.explore(np.hstack([self.scan(round_number), self.hops()]))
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
                f"{_RADII[-1]:g} standard deviations. β may be {sign}∞; if it should not be, check the limit state's "
                "sign and units, or sample it with verify"
            )
        points = [point for point in self.points if abs(point.beta) <= self.nearest + MATTERS_WITHIN]
        return Found(points, False, self.undefined_at)

    def scan(self, round_number: int) -> Floats:
        """Starts from fresh rays, and from those through the design points known so far."""
        fresh = directions(self.dimension, 8 * self.count if round_number > 1 else 16 * self.count, round_number)
        through = [self.side * point.alpha[:, None] for point in self.points[:8]]
        rays = _Rays.scan(self.surface, self.side, np.hstack([*through, fresh]))
        self.undefined_at = min(self.undefined_at, rays.undefined_at)
        radii = rays.radii()
        if len(hit := np.flatnonzero(radii <= radii.min() + 3) if rays.crosses.any() else []):
            step = rays.step[hit]
            radii[hit] = crossing(self.surface, self.side, rays.directions[:, hit], _RADII[step - 1], _RADII[step], 9)
            self.note(rays.directions[:, radii.argmin()] * radii.min())
        axes = len(through) + np.arange(2 * self.dimension if round_number == 1 else 0)
        axes = axes[radii[axes] < min(self.nearest, self.bound) + 3]
        return np.hstack([rays.starts(radii, self.count), rays.directions[:, axes] * radii[axes]])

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
        """Keep new design points. One at which the gradient turns sharply is a corner, on which differences balanced."""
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
        """Iterate from the starts, keep the new design points that are true minima, and remember where others stalled."""
        for _ in range(4):
            solutions = iterate(self.surface, starts, max_iterations=40)
            fresh = self.harvest(solutions)
            if not fresh:
                return
            # The iteration leaves a saddle once it is nudged off it.
            at = np.array([point.u for point in fresh]).T
            nudge = self.rng.standard_normal(at.shape)
            nudged = iterate(self.surface, at + 0.05 * nudge / length(nudge), max_iterations=40)
            reached = length(nudged.u) + np.abs(nudged.gap)
            left = (reached < length(at) - 1e-5) & (length(nudged.u - at) > SAME_POINT)
            saddles = {id(point) for point, gone in zip(fresh, left, strict=True) if gone}
            self.saddles += list(at.T[left])
            self.points = [point for point in self.points if id(point) not in saddles]
            if not saddles:
                return
            starts = nudged.u[:, left]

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
            self.stalled += [(float(e), u) for e, u in zip(estimate, rest.T, strict=True) if e < 2 * _RADII[-1]]
        return self.add(fresh)

    def explore_branches(self) -> None:
        """Solve a formula's branches on their own, since one may be hidden behind another until it fails."""
        program = self.surface.program
        if program is None or not program.switches:
            return
        count = min(1024, 8 * sum(len(node.branches) for node in program.switches.values()))
        # A union of regions is searched member by member. Which switch makes a union depends on the signs around it.
        held = {"Min": np.arange(count) < count // 2, "Max": np.arange(count) >= count // 2, "Piecewise": True}
        forced = {}
        for i, node in program.switches.items():
            halves = [self.rng.permutation(count // 2) % len(node.branches) for _ in range(2)]
            forced[i] = np.where(held[node.kind], np.concatenate(halves), -1)
        branches = Surface(self.surface.problem, self.surface.constants, forced)
        ends = iterate(branches, 0.3 * self.rng.standard_normal((self.dimension, count)), 1e-3, max_iterations=20).u
        self.explore(ends[:, np.unique(ends.round(2), axis=1, return_index=True)[1]])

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
                wasted += not found

    def settle(self, start: Floats) -> bool:
        """Descend from one point, by the gradient or else by the outline, and say if that gave a new design point."""
        reached, point = descend(self.surface, self.side, start, self.points)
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
        for _ in range(2):
            if self.witness is not None and self.bound < self.nearest - NEARER:
                self.settle(self.witness)
