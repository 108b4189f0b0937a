"""The global search for the renewal age, on a cost curve that routine work makes a sawtooth."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrel._core import checks
from railrel._core.text import format_number
from railrel._core.types import Floats, set_fields
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.replacement._cycle import Cycle, Terms
from railrel.replacement._routine import JUST_BEFORE, SAME_AGE
from railrel.replacement._shang import Spreadsheet

NO_SAVING = 1e-6  # A smaller share of the cost is no reason to plan a renewal.
_LISTED_STEPS = 3000
_VALLEYS, _ZOOMS = 4, 8
_ZOOM = np.linspace(-1, 1, 17)


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a renewal age may be."""

    step: float | None = None
    max_failure_probability: float | None = None
    max_age: float | None = None

    def __post_init__(self) -> None:
        for name, check in (
            ("step", checks.positive),
            ("max_failure_probability", checks.level),
            ("max_age", checks.positive),
        ):
            if (value := getattr(self, name)) is not None:
                set_fields(self, **{name: check(name, value)})

    def oldest(self, life: Distribution) -> float:
        """The greatest age allowed, before it is rounded to the step."""
        oldest = self.max_age or math.inf
        if self.max_failure_probability is not None:
            hazard = life.cumulative_hazard(0.0) - math.log1p(-self.max_failure_probability)
            age = float(life.inverse_cumulative_hazard(hazard))
            oldest = min(oldest, age if life.cumulative_hazard(age) <= hazard * JUST_BEFORE else age * JUST_BEFORE)
        return oldest


class Optimum(NamedTuple):
    """The best age with its score, and every age that was scored on the way."""

    age: float
    score: float
    ages: Floats
    scores: Floats


@dataclass(frozen=True)
class Search:
    """A search of ``score`` over the ages up to ``oldest`` that the step allows."""

    cycle: Cycle | Spreadsheet
    score: Callable[[Floats], Floats]
    step: float | None
    oldest: float

    @cached_property
    def last(self) -> float:
        """The last age allowed; infinite where running to failure is."""
        if self.step is None or math.isinf(self.oldest):
            return max(self.oldest, self.cycle.start)
        return max(math.floor(self.oldest / self.step * SAME_AGE) * self.step, self.cycle.start)

    def _allowed(self, ages: Floats) -> Floats:
        """The allowed ages next to the given ones, with the foot of the tooth on which each lies."""
        routines = [routine for routine in self.cycle.terms.routine if routine.cost]
        ages = np.concatenate([ages, *(r._age_of(r._times_by(ages)) * JUST_BEFORE for r in routines)])
        if self.step is not None:
            steps = np.floor(ages / self.step * SAME_AGE)
            ages = np.append(steps, steps + 1) * self.step
        return np.unique(ages[(ages > self.cycle.start) & (ages <= self.last)])

    def candidates(self) -> Floats:
        """Finite ages that resolve the life, both ends of every tooth, and the limits."""
        cycle = self.cycle
        ages = [cycle.ages, cycle.ages * JUST_BEFORE, *cycle.due, *(due * JUST_BEFORE for due in cycle.due)]
        if self.step is not None:
            steps = min((min(cycle.ages[-1], self.last) - cycle.start) / self.step + 2, _LISTED_STEPS)
            ages.append(cycle.start + self.step * np.arange(steps))
        ends = [age for age in (cycle.start, self.last) if 0 < age < math.inf]
        return np.union1d(self._allowed(np.concatenate(ages)), ends)

    def _with(self, trials: Floats, ages: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """The scored ages, in order, with the trials among them."""
        if not trials.size:
            return ages, scores
        ages, scores = np.append(ages, trials), np.append(scores, self.score(trials))
        return ages[order := np.argsort(ages)], scores[order]

    def _valleys(self, ages: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """Where to look closer, and how far each way: in the lowest teeth, and in the lowest broad valleys."""
        padded = np.concatenate([[np.inf], scores, [np.inf]])
        lows = np.flatnonzero((scores < padded[:-2]) & (scores <= padded[2:]))
        left = ages[lows[np.argsort(scores[lows], kind="stable")]]

        def reach(grid: Floats, centers: Floats, places: int) -> Floats:
            index = np.searchsorted(grid, centers)
            below, above = (np.take(grid, index + shift, mode="clip") for shift in (-places, places))
            return np.maximum(np.abs(centers - below), np.abs(above - centers))

        found = [(left[:_VALLEYS], reach(ages, left[:_VALLEYS], 1))]
        while left.size and len(found) <= _VALLEYS:
            found.append((left[:1], wide := reach(self.cycle.ages, left[:1], 3)))
            left = left[np.abs(left - left[0]) > wide]
        centers, reaches = np.concatenate(found, axis=1)
        return centers, reaches

    def best(self, scale: float | None = None) -> Optimum:
        """Score the candidates, then close in on the deepest valleys. A saving counts as a share of ``scale``."""
        ages = self.candidates()
        scores = self.score(ages)
        centers, reach = self._valleys(ages, scores)
        for _ in range(_ZOOMS):
            trials = np.setdiff1d(self._allowed((centers[:, None] + reach[:, None] * _ZOOM).ravel()), ages)
            ages, scores = self._with(trials, ages, scores)
            firsts, stops = np.searchsorted(ages, centers - reach), np.searchsorted(ages, centers + reach, side="right")
            centers = np.array([ages[i + scores[i:j].argmin()] for i, j in zip(firsts, stops, strict=True)])
            reach = reach / 6
        if math.isinf(self.last):
            ages, scores = np.append(ages, np.inf), np.append(scores, self.score(np.array([np.inf])))
        least = int(scores.argmin())
        if scores[-1] - scores[least] <= NO_SAVING * (scores[-1] if scale is None else scale):
            least = -1
        return Optimum(float(ages[least]), float(scores[least]), ages, scores)

    def window(self, optimum: Optimum, margin: float) -> tuple[float, float]:
        """The youngest and the oldest age whose score is within ``margin`` of the best."""
        ages, scores = optimum.ages, optimum.scores
        for zooms_left in (3, 2, 1, 0):
            first, last = np.flatnonzero(scores <= optimum.score + margin)[[0, -1]]
            gaps = [ages[max(first - 1, 0) : first + 1], ages[last : last + 2]]
            trials = [np.linspace(gap[0], gap[-1], 33) for gap in gaps if gap[-1] < math.inf]
            if not (zooms_left and trials):
                break
            new = np.setdiff1d(self._allowed(np.concatenate(trials)), ages)
            ages, scores = self._with(new, ages, scores)
        return float(ages[first]), float(ages[last])


class Solution(NamedTuple):
    """The best age for the rail in track and for those after it, and the search that found the former."""

    age: float
    later_age: float
    search: Search
    optimum: Optimum
    scale: float

    def window(self) -> tuple[float, float]:
        return self.search.window(self.optimum, 0.01 * self.scale)


class Pricing:
    """The costs of one life under one policy, for one unit of age and spent evenly."""

    def __init__(self, life: Distribution, terms: Terms, current_age: float, convention: str) -> None:
        self.life, self.terms = life, terms
        self.new = Spreadsheet(life, terms) if convention == "shang" else Cycle(life, terms)
        self.in_track = Cycle(life, terms, current_age) if current_age else None
        self.installation = 0.0 if current_age else terms.delta * terms.costs.price("installation", 0.0)
        if self.in_track is not None and np.isinf(self.in_track.expected(np.array([np.inf]))[1]).any():
            raise InputError("a life with an infinite mean cannot be priced from current_age at a discount_rate of 0")

    def parts(self, age: Floats, later_age: Floats | None = None) -> dict[str, Floats]:
        """Each part's cost if the rail in track is renewed at ``age``, and later ones at ``later_age``."""
        if self.in_track is None:
            first = {"installation": np.full(len(age), self.installation)} if self.terms.costs.installation else {}
            return first | self.new.rates(age)
        later, delta = self.new.rates(age if later_age is None else later_age), self.terms.delta
        now, service = self.in_track.expected(np.maximum(age, self.in_track.start))
        return {name: delta * now[name] + np.maximum(1 - delta * service, 0.0) * later[name] for name in now}

    def total(self, age: Floats, later_age: Floats | None = None) -> Floats:
        return np.asarray(sum(self.parts(age, later_age).values()))

    def failure_probability(self, age: float) -> float:
        """The chance that the rail in track breaks before ``age``."""
        return -math.expm1(-float((self.in_track or self.new).hazard_since_start(age)))

    def solve(self, limits: Limits) -> Solution:
        """The best age from new, and then the best for the rail in track given that."""
        oldest, step = limits.oldest(self.life), limits.step
        search = Search(self.new, lambda age: np.asarray(sum(self.new.rates(age).values())), step, oldest)
        if search.last <= 0:
            least = self.life.cdf(step or 0.0)
            raise InputError(
                f"no renewal age meets the limits: they allow {format_number(oldest)} at most, but step={step or 0:g}, "
                f"at which the failure probability is {format_number(float(least), 3)}. Take a smaller step."
            )
        new = search.best()
        if (in_track := self.in_track) is None:
            return Solution(new.age, new.age, search, new, new.score + self.installation)

        def excess(age: Floats) -> Floats:
            # What this rail costs beyond the worth of its service. Unlike the total, that ranks ages at δ = 0 too.
            parts, service = in_track.expected(age)
            return np.asarray(sum(parts.values()) - new.score * service)

        search, delta = Search(in_track, excess, step, search.last), self.terms.delta
        assert isinstance(self.new, Cycle)
        one_cycle = new.score * float(self.new.expected(np.array([new.age]))[1][0])
        # A rail younger than the best age keeps it, since the same choice faces it as faced it when new.
        found = search.best(one_cycle)
        if in_track.start < new.age:
            found = found._replace(age=new.age, score=max(found.score, float(excess(np.array([new.age]))[0])))
        return Solution(found.age, new.age, search, found, new.score / delta + found.score if delta else one_cycle)
