"""The search for every design point that matters, on a limit state that has several, or corners, or jumps.

It is a multistart method. Each ``_start_…`` step proposes start points that suit one kind of limit state, and
`LocalSearch` takes them down to design points. The number of rounds and of descents is a budget, and no test of
convergence. That test comes last: no point that was seen beyond the limit state may be nearer than the answer.

The random numbers have a fixed seed, so the answer is the same on every run. Distances are in standard deviations.
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core import runs
from railrel._core.types import Bools, Floats, Ints
from railrel.errors import ConvergenceError
from railrel.reliability._form.corners import SAME_CORNER, descend
from railrel.reliability._form.hlrf import Point, iterate
from railrel.reliability._form.local_search import CORNER_MATTERS_WITHIN, MATTERS_WITHIN, PARALLEL_COSINE, LocalSearch
from railrel.reliability._form.optimality import BETA_MARGIN, WELL_COVERED_DIMENSIONS, exchange_variables, nearer_points
from railrel.reliability._form.rays import RADII, Rays, axis_directions, directions
from railrel.reliability._markov_chains.annealing import anneal
from railrel.reliability._problem.budget import OutOfCallsError
from railrel.reliability._problem.formula import FREE, Formula
from railrel.reliability._problem.limit_state import LimitState, beyond, dot, length

_SEED = 1

# The budget. Each of these trades the chance of missing a design point against time.
_MAX_ROUNDS = 5
_MAX_STARTS = 96  # In one batch.
_MIN_STARTS = 16
_DIFFERENCE_BUDGET = 1600  # Start points times variables, where each variable costs two evaluations a gradient.
_STARTS_PER_BRANCH = 32
_MAX_BRANCH_STARTS = 1024
_MAX_CORNERS = 24
_PARTICLES = 300

_MAX_WASTED = 8
"""A step gives up after this many descents that find nothing new."""

_LONG_SHOT = 3
"""A descent that had little to recommend it counts as this many wasted ones."""

_COLD_SPREADS = (0.5, 0.2)
"""Where the runs of annealing end. A colder one comes nearer to a design point, but is likelier to be trapped."""

# Rays that cross this much farther out than the nearest are not followed up.
_RAY_MATTERS_WITHIN = 3
_AXIS_MATTERS_WITHIN = 3.5

# A start point is skipped if it is this close to a known design point, or to another that has been tried.
_NEAR_KNOWN = 0.5
_NEAR_TRIED = 1


class DesignPoints(NamedTuple):
    """The outcome of a search."""

    points: list[Point]
    """Nearest first."""
    simple: bool
    """Whether there is just one, on a smooth limit state without branches."""
    undefined_at: float = math.inf
    """The distance of the nearest point seen at which G is undefined."""
    complete: bool = True
    """Whether the search for other design points was made in full."""
    converged: bool = True
    """If not, the calls ran out, and the one point is only an estimate."""
    upper_bound: float = math.inf
    """The distance of the nearest point seen beyond the limit state, where that was kept."""
    step: float | None = None
    noise: float = 0.0
    """The limit state's step and noise, as the search left them."""

    @property
    def nearest(self) -> Point:
        """The design point that gives β."""
        return self.points[0]

    def fit(self, limit_state: LimitState) -> LimitState:
        """The limit state with the step and the reach that suit these points."""
        if self.noise and self.step:
            limit_state = limit_state.with_difference_step(self.step, self.noise)
        return limit_state.near(self.nearest.distance)


def global_search(limit_state: LimitState, side: float, starts: Floats) -> DesignPoints:
    """Search from the columns of ``starts``, and then from start points of every other kind."""
    search = _GlobalSearch(limit_state, side)
    try:
        return search.run(starts)
    except OutOfCallsError:
        if not search.local.points:
            raise
        return DesignPoints(search.local.points, simple=False, complete=False)


class _GlobalSearch:
    def __init__(self, limit_state: LimitState, side: float) -> None:
        self.limit_state = limit_state
        self.side = side
        self.dimension = limit_state.dimension
        self.rng = runs.generator(_SEED, self.dimension)
        self.local = LocalSearch(limit_state, side, self.rng)
        self.undefined_at = math.inf
        self.corners_left = _MAX_CORNERS
        self.batch_size = _MAX_STARTS
        if limit_state.formula is None:
            self.batch_size = max(_MIN_STARTS, min(_MAX_STARTS, _DIFFERENCE_BUDGET // self.dimension))

    def run(self, starts: Floats) -> DesignPoints:
        local = self.local
        local.note_any_beyond(starts)
        local.iterate_from(starts)
        self._start_on_axes()
        self._start_on_branches()
        for round_number in range(1, _MAX_ROUNDS + 1):
            rays = self._scan_new_rays(round_number)
            if self._search_round(rays, round_number):
                break
        if not local.noisy:
            self._start_on_faces(rays)
            if self._may_hide_corners():
                self._start_by_annealing()
                self._start_by_exchange()
        local.descend_from_upper_bound()
        return self._checked_answer()

    def _search_round(self, rays: Rays, round_number: int) -> bool:
        """Start from new rays and from around the known points, and say whether the rounds can stop."""
        local = self.local
        local.nearest_new = math.inf
        local.iterate_from(np.hstack([self._ray_starts(rays), self._perturbed_starts()]))
        if not local.points:
            local.descend_from_upper_bound()
        if local.noisy:
            return True
        self._start_at_stalls()
        if not local.points:
            return False

        nearer = nearer_points(self.limit_state, local.points[0], round_number)
        if nearer.size:
            local.note_any_beyond(nearer)
            local.iterate_from(nearer)
            local.descend_from_upper_bound()
            return False
        nothing_new_matters = local.nearest_new > local.nearest + 1
        is_continuum = len(local.points) > 100 + 2 * self.dimension  # A ring or a sphere of them has no end.
        return nothing_new_matters or is_continuum

    def _checked_answer(self) -> DesignPoints:
        local = self.local
        if local.is_disproved:
            raise ConvergenceError(
                f"FORM found the limit state within a distance of {local.upper_bound:.4g}, but could not settle on a "
                "design point there: the limit state is too rough or noisy. Use verify or monte_carlo, which need none"
            )
        if not local.points:
            outcome = "fails" if self.side > 0 else "is safe"
            infinity = "∞" if self.side > 0 else "-∞"
            raise ConvergenceError(
                f"FORM found no design point: the limit state never {outcome} at any point tried, out to "
                f"{min(RADII[-1], self.limit_state.reach):.3g} standard deviations. β may be {infinity}; if it should "
                "not be, check the limit state's sign and units, or sample it with verify"
            )
        points = [point for point in local.points if point.distance <= local.nearest + MATTERS_WITHIN]
        simple = len(points) == 1 and points[0].smooth and not self.limit_state.has_switches
        return DesignPoints(points, simple, self.undefined_at)

    def _scan_new_rays(self, round_number: int) -> Rays:
        """Rays in new directions, and those through the nearest design points, which may cross earlier."""
        rays_per_start = 16 if round_number == 1 else 8
        new = directions(self.dimension, rays_per_start * self.batch_size, round_number)
        through_known = [self.side * point.alpha[:, None] for point in self.local.points[:8]]
        rays = Rays.scan(self.limit_state, self.side, np.hstack([*through_known, new]))
        self.undefined_at = min(self.undefined_at, rays.undefined_at)
        return rays

    def _ray_starts(self, rays: Rays) -> Floats:
        """Start points on the rays. The nearest crossing also bounds |β|."""
        radii = rays.radii()
        near = np.flatnonzero(rays.crosses & (radii <= radii.min() + _RAY_MATTERS_WITHIN))
        if len(near):
            radii[near] = rays.refined_radii(self.limit_state, self.side, near, halvings=9)
            self.local.note_beyond(rays.directions[:, radii.argmin()] * radii.min())
        return rays.start_points(radii, self.batch_size)

    def _perturbed_starts(self) -> Floats:
        """Start points scattered around the three nearest design points, for the next trough of a wavy surface."""
        centers = np.array([point.u for point in self.local.points[:3]] or [np.zeros(self.dimension)]).T
        in_turn = centers[:, np.arange(self.batch_size) % centers.shape[1]]
        spreads = np.geomspace(0.1, 2, self.batch_size)
        return in_turn + self.rng.standard_normal(in_turn.shape) * spreads

    def _start_on_axes(self) -> None:
        """Start where the axes cross, a batch at a time while that finds new points: each variable may have its own."""
        local = self.local
        axes = axis_directions(self.dimension)
        radii = Rays.scan(self.limit_state, self.side, axes).radii()
        order = radii.argsort(kind="stable")
        for first in range(0, len(order), self.batch_size):
            known_before = len(local.points)
            batch = order[first : first + self.batch_size]
            batch = batch[radii[batch] < min(local.nearest, local.upper_bound) + _AXIS_MATTERS_WITHIN]
            if len(batch):
                local.iterate_from(axes[:, batch] * radii[batch])
            if len(local.points) == known_before:
                return

    def _start_on_branches(self) -> None:
        """Solve a formula's branches on their own, since one may be hidden behind another until it fails."""
        formula = self.limit_state.formula
        if formula is None or not formula.switches:
            return
        branch_count = sum(len(node.branches) for node in formula.switches.values())
        count = min(_MAX_BRANCH_STARTS, _STARTS_PER_BRANCH * branch_count)
        usual = np.arange(count) < count // 2
        forced = self._random_branches(formula, usual)
        branches = self.limit_state.with_forced_branches(forced)
        starts = self.rng.standard_normal((self.dimension, count)) * self.rng.uniform(0.1, 2, count)
        ends = iterate(branches, starts, tolerance=1e-3, max_iterations=20)  # Roughly: they are only start points.
        self.local.iterate_from(ends.u[:, _distinct_columns(ends.u.round(2))])

        # A member that is itself a parallel system has a corner, at which the iteration stalls. Descend once for
        # each choice of branches, from its nearest stall.
        stalled = np.flatnonzero(usual & ~ends.converged & np.isfinite(ends.beta))
        guesses = length(ends.u) + np.abs(ends.gap)
        stalled = stalled[guesses[stalled].argsort()]
        choices = np.array(list(forced.values()))[:, stalled]
        first_of_each = np.sort(_distinct_columns(choices))
        for column in stalled[first_of_each[:_MAX_CORNERS]]:
            reached = descend(branches.take([column]), self.side, ends.u[:, column], self.local.points).reached
            if (
                reached is not None
                and math.hypot(*reached) < self.local.nearest + CORNER_MATTERS_WITHIN
                and self.local.are_new(reached[:, None], SAME_CORNER)[0]
            ):
                self.local.descend_from(reached)

    def _random_branches(self, formula: Formula, usual: Bools) -> dict[int, Ints]:
        """For each switch, the branch on which each start point holds it.

        A union of regions is searched member by member, and an intersection is left free. From a safe origin, Min
        usually makes a union, but a minus sign before it turns that round. So the first half of the start points,
        marked ``usual``, hold the one kind of switch, and the second half the other.
        """
        held = {"Min": usual == (self.side > 0), "Max": usual == (self.side < 0), "Piecewise": True}
        forced = {}
        for position, node in formula.switches.items():
            halves = [self.rng.permutation(len(usual) // 2) % len(node.branches) for _ in range(2)]
            forced[position] = np.where(held[node.kind], np.concatenate(halves), FREE)
        return forced

    def _start_at_stalls(self) -> None:
        """Descend, one by one, from the most promising of the points at which the iteration stalled."""
        local = self.local
        stalls = sorted(local.stalls, key=lambda stall: stall.distance)
        local.stalls = []
        tried: list[Floats] = []
        wasted = 0
        for stall in stalls:
            if not self.corners_left or wasted == _MAX_WASTED or stall.distance > local.nearest + CORNER_MATTERS_WITHIN:
                return
            is_new = local.are_new(stall.u[:, None], _NEAR_KNOWN)[0]
            if not is_new or any(math.dist(stall.u, other) <= _NEAR_TRIED for other in tried):
                continue
            tried.append(stall.u)
            off_the_corner = stall.u + 1e-2 * self.rng.standard_normal(self.dimension)
            if local.descend_from(off_the_corner):
                self.corners_left -= 1
            else:
                wasted += 1 if local.points else _LONG_SHOT

    def _start_on_faces(self, rays: Rays) -> None:
        """Follow the faces that rays met, if their tangent planes pass nearer than the nearest design point.

        Such a face may belong to a parallel system, which the iteration leaves for another branch at its first step.
        """
        crossing = np.flatnonzero(rays.crosses)
        crossing = crossing[rays.first_beyond[crossing].argsort(kind="stable")]
        nearest_rays = crossing[: self.batch_size]
        other_rays = self.rng.permutation(crossing[self.batch_size :])[: 2 * self.batch_size]
        chosen = np.append(nearest_rays, other_rays)
        if not len(chosen):
            return
        u = rays.directions[:, chosen] * rays.refined_radii(self.limit_state, self.side, chosen, halvings=12)
        gradient = self.limit_state.gradient(u)
        normals = -self.side * gradient / length(gradient)
        plane_distances = dot(normals, u)

        # If the gradient is much the same at the plane's nearest point, the iteration has followed that face already.
        gradient_there = self.limit_state.gradient(plane_distances * normals)
        same_branch = -self.side * dot(gradient_there, normals) > 0.9 * length(gradient_there)
        untried = (plane_distances < self.local.nearest - 0.02) & ~same_branch
        wasted = 0
        while untried.any() and wasted < _MAX_WASTED and self.corners_left:
            # The face that most rays met goes first. On a smooth surface each ray meets a different one.
            same_face = (normals.T @ normals > PARALLEL_COSINE) & untried
            rays_on_face = np.where(untried, same_face.sum(axis=1), 0)
            column = int(rays_on_face.argmax())
            untried &= ~same_face[column]
            if self.local.descend_from(u[:, column], by_gradient=False):
                self.corners_left -= 1
            else:
                wasted += 1 if rays_on_face[column] > 2 else _LONG_SHOT

    def _may_hide_corners(self) -> bool:
        """A limit state that has shown corners may hide a nearer one behind its other branches."""
        local = self.local
        looks_smooth = local.points and all(point.smooth for point in local.points) and not local.stalls
        return self.dimension > WELL_COVERED_DIMENSIONS and not looks_smooth

    def _start_by_annealing(self) -> None:
        """Annealing uses only the sign of G, so no branch hides another from it."""
        for spread in _COLD_SPREADS:
            u = anneal(self.limit_state, lambda g: beyond(g, self.side), self.rng, _PARTICLES, spread).points
            if not u.size:
                return
            nearest = u[:, dot(u, u).argmin()]
            self.local.note_beyond(nearest)
            self.local.descend_from(nearest)

    def _start_by_exchange(self) -> None:
        """Exchange variables at the nearest design point, for as long as that leads to a nearer one."""
        local = self.local
        if not local.points:
            return
        for _ in range(_MAX_ROUNDS):
            exchanged = exchange_variables(self.limit_state, self.side, local.points[0].u)
            if math.hypot(*exchanged) > local.nearest - BETA_MARGIN:
                return
            local.note_beyond(exchanged)
            if not local.descend_from(exchanged, by_gradient=False):
                return


def _distinct_columns(table: Floats | Ints) -> Ints:
    """The index of the first of each set of equal columns."""
    _, first = np.unique(table, axis=1, return_index=True)
    return first
