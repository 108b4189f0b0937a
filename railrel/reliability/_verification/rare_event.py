"""Importance sampling that is checked by two methods which know nothing of design points.

Importance sampling is precise, but cannot tell when it has missed part of the failure region. Subset simulation and
annealing are rough, but explore. So the sampling density is fitted to the failure points of some exploring runs, and
is then tested on those of new ones: wherever they find probability, it must send samples.

A point of weight w carries the share w / (N pf) of an estimate from N samples. For that to be at most 1 / V, the
density needs N ≥ V w / pf samples. The test takes the largest such N over nearly all of the failure region.
"""

import functools
import math
from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.reliability._form.hlrf import Point, iterate
from railrel.reliability._markov_chains.annealing import annealing_run
from railrel.reliability._markov_chains.chains import ChainRun
from railrel.reliability._markov_chains.subset import CHAIN_LENGTH, subset_run
from railrel.reliability._problem.limit_state import LimitState, length
from railrel.reliability._sampling.estimates import Estimate, pooled
from railrel.reliability._sampling.mixture import Mixture
from railrel.reliability._sampling.run import Run
from railrel.reliability._sampling.weights import adapt, failure_centers

CHEAP_SAMPLES = 100_000
"""A density that needs no more samples than this is not worth fitting again."""

_VISITS = 50
"""V. A larger one guards better against a low estimate, and asks for more samples."""

_UNREACHED_SHARE = 0.01
"""The share of the failure probability that importance sampling may leave all but unvisited."""

# Exploring. More of each is likelier to find a small region, and adds to the time of every small probability.
_MAX_FITS = 3
_RUNS_PER_EXPLORATION = 4
_EXPLORING_CHAINS = 200
_EXPLORING_PARTICLES = 500
_MAX_START_POINTS = 100

# Measuring, where importance sampling fails its test. Larger runs have less bias; more of them, a steadier interval.
_MEASURING_CHAINS = 500
_MEASURING_PARTICLES = 1000
_MIN_MEASURING_RUNS = 20

_SAME_CENTER = 0.5  # Standard deviations. One unit density covers both.
_GUESSED_PF = 1e-6  # Where FORM has no answer. It only sets the width of the first density.
_TINY = 1e-300


class Fit(NamedTuple):
    """A sampling density with the outcome of its test."""

    mixture: Mixture
    samples_needed: float | None
    """N, or None if the exploring runs found no failure to test it on."""


class RareEventSampler:
    """What the exploring runs have found.

    Attributes
    ----------
    centers
        The design points, of shape (n, points): FORM's, and any to which the exploring runs led.
    nearest_new_center
        The distance of the nearest that FORM had missed.
    pf
        The latest rough probability.
    explored
        All exploring runs so far. Subset simulation and annealing take turns.
    """

    def __init__(self, run: Run, design_points: Sequence[Point]) -> None:
        self.run = run
        self.centers = failure_centers(design_points, run.limit_state.dimension)
        self.nearest_new_center = math.inf
        self.pf = float(special.ndtr(-design_points[0].beta)) if design_points else _GUESSED_PF
        self.explored: list[ChainRun] = []

    def fit(self) -> Fit:
        """Fit the density and test it. If it needs many samples, fit it again with the points that it missed."""
        successes = self._explore()
        if successes:
            self.pf = max(each.pf for each in successes)
        known_points = self._failure_points(successes)
        missed_points = known_points
        for attempt in range(_MAX_FITS):
            if missed_points.size:
                self._add_centers(missed_points)
            mixture, self.pf = adapt(self.run, self.centers, known_points, self.pf, attempt)

            successes = self._explore()
            if not successes:
                return Fit(mixture, None)
            test_points = self._failure_points(successes)
            needed_at_point = _VISITS * mixture.weights(test_points) / max(self.pf, _TINY)
            needed = self._needed_for_nearly_all(needed_at_point, successes)
            if needed <= CHEAP_SAMPLES:
                break
            missed_points = test_points[:, needed_at_point > CHEAP_SAMPLES]
            known_points = np.hstack([known_points, test_points])
        return Fit(mixture, needed)  # Even a density that never passed: the caller judges by what it needs.

    def annealing_is_better(self) -> bool:
        """Whether its exploring runs came nearer to the rough probability than subset simulation's, for their cost."""

        def cost_times_squared_error(chain_runs: Sequence[ChainRun]) -> float:
            # A run that found nothing counts as a thousand times too low.
            return sum(each.samples * math.log(each.pf / max(self.pf, _TINY) + 1e-3) ** 2 for each in chain_runs)

        subset = self.explored[0::2]
        annealing = self.explored[1::2]
        always_arrived = all(each.failures for each in annealing)
        return always_arrived and cost_times_squared_error(annealing) < cost_times_squared_error(subset)

    def measure(self, target: float, max_samples: int, *, by_annealing: bool) -> list[Estimate]:
        """The estimates from more and more independent runs of annealing, or of subset simulation."""
        run = self.run
        if by_annealing:
            work = functools.partial(annealing_run, run.limit_state, run.seed, _MEASURING_PARTICLES)
        else:
            work = functools.partial(subset_run, run.limit_state, run.seed, _MEASURING_CHAINS)
        most_runs = max(2, max_samples // (CHAIN_LENGTH * _MEASURING_CHAINS))
        finished: list[ChainRun] = []
        progress = []
        with closing(run.map(work, self._unused_indices(most_runs), most_runs)) as outcomes:
            for outcome in outcomes:
                finished.append(outcome)
                if len(finished) == 1:
                    continue
                estimate = pooled(finished, run.confidence)
                progress.append(estimate)
                met = len(finished) >= _MIN_MEASURING_RUNS and estimate.cov <= target
                if met or estimate.samples >= max_samples:
                    break
        return progress

    def _unused_indices(self, count: int) -> range:
        """Numbers for new runs, which give them random numbers of their own."""
        return range(len(self.explored), len(self.explored) + count)

    def _explore(self) -> list[ChainRun]:
        """Make new exploring runs, and return those that reached failure."""
        work = functools.partial(_exploring_run, self.run.limit_state, self.run.seed)
        new_runs = list(self.run.map(work, self._unused_indices(_RUNS_PER_EXPLORATION), _RUNS_PER_EXPLORATION))
        self.explored += new_runs
        return [each for each in new_runs if each.failures]

    def _failure_points(self, chain_runs: Sequence[ChainRun]) -> Floats:
        if not chain_runs:
            return np.empty((self.run.limit_state.dimension, 0))
        return np.hstack([each.points for each in chain_runs])

    def _add_centers(self, failure_points: Floats) -> None:
        """Iterate roughly from failure points, which may lead to design points that FORM's search missed."""
        stride = math.ceil(failure_points.shape[1] / _MAX_START_POINTS)
        ends = iterate(self.run.limit_state, failure_points[:, ::stride], tolerance=1e-2, max_iterations=12)
        for u in ends.u[:, ends.converged & (ends.beta > 0)].T:
            if length(self.centers - u[:, None]).min(initial=math.inf) > _SAME_CENTER:
                self.centers = np.column_stack([self.centers, u])
                self.nearest_new_center = min(self.nearest_new_center, math.hypot(*u))

    def _needed_for_nearly_all(self, needed_at_point: Floats, chain_runs: Sequence[ChainRun]) -> float:
        """The largest need, once the worst points that make up `_UNREACHED_SHARE` of the probability are set aside."""
        # Each run's probability is shared evenly among its points, and the runs are averaged.
        probability = np.concatenate(
            [np.full(each.points.shape[1], each.pf / each.points.shape[1]) for each in chain_runs]
        )
        worst_first = np.argsort(-needed_at_point)
        probability_so_far = probability[worst_first].cumsum() / len(chain_runs)
        must_reach = worst_first[probability_so_far > _UNREACHED_SHARE * self.pf]
        return float(needed_at_point[must_reach[0]]) if len(must_reach) else 0.0


def _exploring_run(limit_state: LimitState, seed: int, index: int) -> ChainRun:
    if index % 2:
        return annealing_run(limit_state, seed, _EXPLORING_PARTICLES, index)
    return subset_run(limit_state, seed, _EXPLORING_CHAINS, index)
