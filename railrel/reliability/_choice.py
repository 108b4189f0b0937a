"""Chooses a sampler for the size of the probability, and checks it by a method that knows nothing of FORM."""

import dataclasses
import functools
import math
from contextlib import closing
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.reliability._hlrf import iterate
from railrel.reliability._importance import (
    UNSTEADY,
    adapt,
    failure_centers,
    importance_method,
    sample_mixture,
)
from railrel.reliability._mixture import Mixture
from railrel.reliability._monte_carlo import CRUDE, chunk_size, crude
from railrel.reliability._problem import Problem
from railrel.reliability._sampling import Estimate, Run, missed_target, replicated
from railrel.reliability._search import Found
from railrel.reliability._splitting import Split, anneal, split
from railrel.reliability._surface import Surface, length

_PILOT = 20_000
_ATTEMPTS = 3
_RUNS_AN_ATTEMPT = 4
_EXPLORING_CHAINS, _MEASURING_CHAINS = 200, 500
_PARTICLES = 500
_FEWEST_RUNS = 20
_MAX_HINTS = 100
_UNREACHED = 0.01
"""The share of the failure region that importance sampling may leave all but unvisited."""
_VISITS = 50
"""Everywhere else, no one sample may carry more than one part in this many of the estimate."""
_COMFORTABLE = 100_000


class Sampled(NamedTuple):
    """The estimates of the chosen sampler, and the distance of the nearest failure point seen on the way."""

    progress: list[Estimate]
    method: str
    warnings: list[str]
    nearest_failure: float = math.inf


def _crude(run: Run, samples: int) -> list[Estimate]:
    return crude(run, samples, 0.0, chunk_size(run.problem, samples))


def _explore(problem: Problem, seed: int, index: int) -> Split:
    return anneal(problem, seed, _PARTICLES, index) if index % 2 else split(problem, seed, _EXPLORING_CHAINS, index)


def sample_suitably(run: Run, found: Found | None, target: float, max_samples: int) -> Sampled:
    """Crude Monte Carlo where that reaches the ``target`` soon enough, and a rare-event method otherwise."""
    dimension = run.problem.random_vector.dimension
    affordable = min(max_samples, 200_000 if run.problem._one_at_a_time else 20_000_000 // max(dimension, 10))
    # The pilot only sets the number of samples. With a seed of its own, it leaves the interval exact.
    pilot = _crude(dataclasses.replace(run, seed=run.seed + 2**64), min(_PILOT, max_samples))[-1]
    needed = (1 - pilot.pf) / (pilot.pf * target**2) if pilot.failures >= 10 else math.inf
    if needed <= affordable or pilot.pf > 0.05:
        progress = _crude(run, min(max_samples, max(math.ceil(1.1 * needed), affordable // 10)))
        return Sampled(progress, CRUDE, missed_target(progress[-1], 1.25 * target))
    if (rare := _RareEvent(run, found).sample(target, max_samples)) is not None:
        return rare
    progress = _crude(run, affordable)
    warning = (
        "Neither subset simulation nor importance sampling found a failure with a probability that a float can hold, "
        "so only crude Monte Carlo's interval is given."
    )
    return Sampled(progress, CRUDE, [warning])


class _RareEvent:
    """Importance sampling, if it reaches every failure that two particle methods find; or else the better of them."""

    def __init__(self, run: Run, found: Found | None) -> None:
        self.run, self.surface = run, Surface(run.problem)
        self.centers = failure_centers(found, self.surface.dimension)
        self.pf = float(special.ndtr(-found.points[0].beta)) if found else 1e-6
        self.runs_made = 0
        self.explored: list[Split] = []
        self.nearest_failure = math.inf

    def explore(self) -> list[Split]:
        """Fresh runs of subset simulation and of annealing that reached failure."""
        work = functools.partial(_explore, self.run.problem, self.run.seed)
        indices = range(self.runs_made, self.runs_made + _RUNS_AN_ATTEMPT)
        self.runs_made = indices.stop
        self.explored += self.run.map(work, indices, len(indices))
        return [one for one in self.explored[indices.start :] if one.failures]

    def add_centers(self, points: Floats) -> None:
        """Iterate from failure points, which may lead to design points that the search missed."""
        ends = iterate(self.surface, points[:, :: -(-points.shape[1] // _MAX_HINTS)], 1e-2, max_iterations=12)
        for u in ends.u[:, ends.converged & (ends.beta > 0)].T:
            if length(self.centers - u[:, None]).min(initial=math.inf) > 0.5:
                self.centers = np.column_stack([self.centers, u])
                self.nearest_failure = min(self.nearest_failure, math.hypot(*u))

    def fit(self) -> tuple[Mixture, float | None]:
        """The mixture, and how many samples it needs to reach all of the failure region; None if that is not known.

        That is measured on runs that the mixture has not seen, weighted by the probability that each found.
        """
        splits = self.explore()
        points = missed = np.hstack([self.centers[:, :0], *(one.points for one in splits)])
        self.pf = max(one.pf for one in splits) if splits else self.pf
        for attempt in range(_ATTEMPTS):
            if missed.size:
                self.add_centers(missed)
            mixture, self.pf = adapt(self.run, self.centers, points, self.pf, attempt)
            if not (splits := self.explore()):
                return mixture, None
            fresh = np.hstack([one.points for one in splits])
            mass = np.concatenate([np.full(one.points.shape[1], one.pf / one.points.shape[1]) for one in splits])
            needs = _VISITS * mixture.weights(fresh) / max(self.pf, 1e-300)
            order = np.argsort(-needs)
            counted = order[mass[order].cumsum() / len(splits) > _UNREACHED * self.pf]
            needed = float(needs[counted[0]]) if len(counted) else 0.0
            if needed <= _COMFORTABLE:
                break
            missed, points = fresh[:, needs > _COMFORTABLE], np.hstack([points, fresh])
        return mixture, needed

    def annealing_is_better(self) -> bool:
        """Whether its exploring runs came nearer to the rough probability than subset simulation's, for their cost."""
        subset, annealing = (
            sum(one.samples * math.log(one.pf / max(self.pf, 1e-300) + 1e-3) ** 2 for one in self.explored[first::2])
            for first in (0, 1)
        )
        return annealing < subset and all(one.failures for one in self.explored[1::2])

    def measure(self, annealing: bool, target: float, max_samples: int) -> list[Estimate]:
        """The estimates from more and more independent runs of subset simulation, or of annealing."""
        method, size = (anneal, 2 * _PARTICLES) if annealing else (split, _MEASURING_CHAINS)
        work = functools.partial(method, self.run.problem, self.run.seed, size)
        most = max(2, max_samples // (10 * _MEASURING_CHAINS))
        samples = failures = 0
        undefined, estimates, progress = 0.0, [], []
        with closing(self.run.map(work, range(self.runs_made, self.runs_made + most), most)) as outcomes:
            for one in outcomes:
                samples, failures, undefined = samples + one.samples, failures + one.failures, undefined + one.undefined
                estimates.append(one.pf)
                if len(estimates) > 1:
                    progress.append(
                        replicated(samples, failures, estimates, undefined / len(estimates), self.run.confidence)
                    )
                    if samples >= max_samples or (len(estimates) >= _FEWEST_RUNS and progress[-1].cov <= target):
                        break
        return progress

    def sample(self, target: float, max_samples: int) -> Sampled | None:
        mixture, needed = self.fit()
        if needed is None and not sample_mixture(self.run, mixture, _COMFORTABLE, target)[0][-1].pf:
            return None
        reaches = needed is None or needed <= max_samples / 4
        budget = max_samples // 2 if reaches else min(_COMFORTABLE, max_samples)
        weighted, steady = sample_mixture(self.run, mixture, budget, target, needed or 0)
        method, warnings = importance_method(self.centers), missed_target(weighted[-1], target)
        if needed is None:
            warnings.append(
                "Subset simulation and annealing could not reach failure, as happens where the limit state is flat "
                "or the probability is below 1e-25, so they could not check for failure regions that were missed."
            )
            return Sampled(weighted, method, warnings + ([] if steady else [UNSTEADY]), self.nearest_failure)
        if reaches and steady and weighted[-1].cov <= 1.5 * target:
            return Sampled(
                weighted, f"{method}, checked by subset simulation and annealing", warnings, self.nearest_failure
            )

        annealing = self.annealing_is_better()
        name, progress = "annealing" if annealing else "subset simulation", self.measure(annealing, target, max_samples)
        last, other = progress[-1], weighted[-1]
        # Both methods err on the low side when they miss a region, so a clearly higher estimate is the one to keep.
        if other.pf - last.pf > 3 * math.hypot(other.standard_error, np.nan_to_num(last.standard_error)):
            warnings.append(
                f"Runs of {name} give only {last.pf:.3g}, and importance sampling did not pass its checks. Each "
                "may have missed part of the failure region, so the true probability may be higher than the interval. "
                "Use monte_carlo with more samples."
            )
            return Sampled(weighted, method, warnings, self.nearest_failure)
        method = f"Independent runs of {name}, with an interval from their scatter"
        return Sampled(progress, method, missed_target(last, target), self.nearest_failure)
