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
from railrel.reliability._corners import Outline, crossing, descend
from railrel.reliability._hlrf import TOLERANCE, Point, Solutions, iterate
from railrel.reliability._surface import Surface, beyond, dot, length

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
_MAX_CORNERS = 12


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
        return Found([first.point(0)], True, rays.undefined_at)
    return _Search(surface, side).run(starts if hints is None else np.hstack([starts, hints]))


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
        self.corners_left = _MAX_CORNERS

    @property
    def nearest(self) -> float:
        return abs(self.points[0].beta) if self.points else math.inf

    @property
    def bound(self) -> float:
        return math.inf if self.witness is None else math.hypot(*self.witness)

    def run(self, starts: Floats) -> Found:
        self.explore(starts)
        self.explore_branches()
        for round_number in range(1, _MAX_ROUNDS + 1):
            known = {id(point) for point in self.points}
            before = list(self.points)  # Held, so that their ids stay unique.
            self.explore(np.hstack([self.scan(round_number), self.hops()]))
            self.settle_corners()
            if before and not any(id(p) not in known and abs(p.beta) < self.nearest + 1 for p in self.points):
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

    def is_new(self, u: Floats, within: float = SAME_POINT) -> bool:
        known = [point.u for point in self.points] + self.saddles
        return not known or bool(length((np.array(known) - u).T).min() > within)

    def add(self, point: Point) -> None:
        self.points.append(point)
        self.points.sort(key=lambda p: round(abs(p.beta), 7))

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
        fresh = []
        columns = np.flatnonzero(good)
        columns = columns[distance[columns].round(7).argsort(kind="stable")]
        while len(columns) and distance[columns[0]] < self.nearest + MATTERS_WITHIN:
            u = solutions.u[:, columns[0]]
            if self.is_new(u):
                fresh.append(solutions.point(columns[0]))
                self.add(fresh[-1])
            columns = columns[length(solutions.u[:, columns] - u[:, None]) > SAME_POINT]
        rest = solutions.u[:, ~good]
        if rest.size:
            across = beyond(self.surface.value(rest), self.side)
            if across.any():
                self.note(rest[:, across][:, dot(rest, rest)[across].argmin()])
            estimate = length(rest) + np.where(across, 0.0, np.abs(solutions.gap[~good]))
            self.stalled += [(float(e), u) for e, u in zip(estimate, rest.T, strict=True) if e < 2 * _RADII[-1]]
        return fresh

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
            if not self.corners_left or wasted == 3 or estimate > self.nearest + 2:
                return
            if self.is_new(u, 0.5) and all(math.dist(u, other) > 1 for other in tried):
                tried.append(u)
                found = self.settle(self.surface, u + 1e-2 * self.rng.standard_normal(self.dimension))
                self.corners_left -= found
                wasted += not found

    def settle(self, surface: Surface, start: Floats) -> bool:
        """Descend from one point, and say whether that gave a new design point."""
        reached, point = descend(surface, self.side, start)
        if reached is not None:
            self.note(reached)
        if point is None:
            return False
        polished = iterate(self.surface, point.u[:, None], max_iterations=10)
        if polished.converged[0] and math.dist(polished.u[:, 0], point.u) < SAME_POINT:
            smooth = polished.point(0)
            if abs(smooth.beta - point.beta) < NEARER:
                point = smooth._replace(history=point.history + smooth.history)
        close = [other for other in self.points if math.dist(other.u, point.u) <= SAME_POINT]
        if all(abs(point.beta) < abs(other.beta) - 1e-5 for other in close):
            self.points = [other for other in self.points if not any(other is same for same in close)]
            self.add(point)
        return not close

    def settle_witness(self) -> None:
        """While a point beyond the limit state is nearer than every design point, descend from it by sturdier means."""
        problem, constants = self.surface.problem, self.surface.constants
        for way in ("gradient", "outline", "long differences"):
            if self.witness is None or self.bound >= self.nearest - NEARER:
                return
            surface = self.surface
            if way == "outline":
                surface = Outline(self.surface, self.side, self.bound)
            elif way == "long differences":
                surface = Surface(problem, constants, step=0.02)
            self.settle(surface, self.witness)
