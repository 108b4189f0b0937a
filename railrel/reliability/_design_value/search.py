"""FORM at each value that is tried, and what is said of the outcome.

FORM iterates from one start point at each value, which is quick. The full search for design points then runs at the
answer. If it finds a nearer one, everything is done again with the full search at every value.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core import words
from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel.errors import ConvergenceError
from railrel.reliability._design_value import crossings
from railrel.reliability._design_value.crossings import Crossing, Excess, UnknownInBracketError
from railrel.reliability._form.design_points import find_design_points, from_median
from railrel.reliability._form.first_order import FormResult, form_result
from railrel.reliability._form.global_search import DesignPoints
from railrel.reliability._form.hlrf import iterate
from railrel.reliability._form.rays import origin_side, require_continuous
from railrel.reliability._problem.budget import Budget, OutOfCallsError
from railrel.reliability._problem.limit_state import LimitState
from railrel.reliability._problem.problem import Problem, on_budget
from railrel.reliability._verification import verify as verification

LARGEST_BETA = 30.0
"""Of a target. A little beyond, a float cannot hold the probability."""

# The steps of the scan to either side. More are likelier to show a second answer, and each takes a run of FORM.
_CHEAP_STEPS = 20
_COSTLY_STEPS = 6

_CALLS_TO_SEARCH = 20_000
"""With fewer, neither other answers nor other design points are looked for."""

# How near to the target β is brought: where calls are plentiful, and where they are few.
_FINE_TOLERANCE = 1e-6
_ROUGH_TOLERANCE = 1e-3

_MOST_WARM_ITERATIONS = 15
"""From a neighbouring design point. One that needs more has lost its way, and starts again from the medians."""

_SAME_BETA = 0.01
"""A larger difference is a jump, or another design point. A smaller one may be a solver's rounding."""

_NEVER_NEGATIVE = ("cycles", "_mgt", "_mm", "_years", "_days")
"""The endings of the names of constants for which a negative value is not tried unless it is asked for."""


class _Trial(NamedTuple):
    """The problem at one value, and its design points there; None if FORM found none."""

    problem: Problem
    limit_state: LimitState
    found: DesignPoints | None
    searched: bool

    @property
    def beta(self) -> float:
        return math.nan if self.found is None else self.found.nearest.beta


class Search:
    """The search for one target. ``trials`` holds FORM's outcome at each value, and ``excess`` β less the target."""

    def __init__(
        self,
        problem_at: Callable[[float], Problem],
        name: str,
        target: float,
        start: float,
        between: tuple[float, float] | None,
        budget: Budget,
    ) -> None:
        self.problem_at = problem_at
        self.name = name
        self.target = target
        self.start = start
        self.between = between
        self.budget = budget
        self.may_search = budget.max_calls >= _CALLS_TO_SEARCH
        self.budget_sufficed = True
        self.trials: dict[float, _Trial] = {}
        self.excess = self._new_excess(searched=False)

    def solve(self) -> tuple[list[Crossing], list[Caveat]]:
        """The crossings, with the answer first; and a caveat if the calls ran out."""
        try:
            if not self._solved_quickly():
                self.excess = self._new_excess(searched=True)
                self._scan(_COSTLY_STEPS)
            found = crossings.narrow(self.excess, self.start)
        except OutOfCallsError:
            return self._unfinished()
        except UnknownInBracketError as error:
            raise ConvergenceError(
                f"β crosses the target near {self._at(error.args[0])}, but FORM finds no design point there. "
                "Use verify at values on either side"
            ) from None
        if not found:
            raise ConvergenceError(f"{self._what_is_known()}. If the answer may lie elsewhere, give between=")
        return found, []

    def form_at(self, value: float) -> FormResult:
        """FORM's result at a value that was solved."""
        trial = self.trials[value]
        assert trial.found is not None
        return form_result(trial.problem, trial.found, trial.limit_state, searched=trial.searched)

    def caveats(self, found: list[Crossing]) -> list[Caveat]:
        """What must be said of the answer beyond FORM's own caveats."""
        caveats = []
        met, missed = found[0]
        if len(found) > 1:
            listed = words.listed([format_number(value) for value in sorted(each.met for each in found)])
            text = f"β crosses the target more than once, at {self.name} = {listed}. The plot shows where it is met."
            caveats.append(Caveat("several_solutions", text))
        if self.excess(met) > _SAME_BETA and self.budget_sufficed:
            text = (
                f"No value gives the target exactly: at {self._at(met)}, β jumps from {self._beta(met)} to "
                f"{self._beta(missed)}. The answer is the last value that meets the target, and leaves no margin."
            )
            caveats.append(Caveat("nonlinear_limit_state", text))
        if self.between is None and met * self.start < 0:
            text = (
                f"The answer has the opposite sign to the problem's own {self._at(self.start)}. If it cannot have, "
                "no value just meets the target."
            )
            caveats.append(Caveat("model_range", text))
        return caveats

    def disagreement(self, first_order: FormResult, check: verification.Verification) -> list[Caveat]:
        """The caveat where sampling contradicts FORM. Its advice supposes that FORM's error in β changes little."""
        low, high = check.interval
        if low / (1 + check.tolerance) <= first_order.pf <= high * (1 + check.tolerance):
            return []
        outcome = "missed" if check.pf > special.ndtr(-self.target) else "met with a margin"
        text = f"Sampling gives a probability of {format_number(check.pf, 3)} here, so the target is {outcome}."
        needed_beta = self.target + first_order.beta - check.beta
        if abs(needed_beta) < LARGEST_BETA:
            text += f" To correct for FORM's error, solve again with beta={needed_beta:.3f}, and check that too."
        return [Caveat("nonlinear_limit_state", text)]

    def _new_excess(self, *, searched: bool) -> Excess:
        tolerance = _FINE_TOLERANCE if self.may_search else _ROUGH_TOLERANCE
        return Excess(lambda value: self._trial(value, searched=searched).beta - self.target, tolerance)

    def _solved_quickly(self) -> bool:
        """Solve from one start point at each value, and say whether the full search bears the outcome out."""
        if not self.may_search:
            self._scan(0)
            return True
        first_value = (self.start or 1.0) if self.between is None else self.between[0]
        self._scan(_COSTLY_STEPS if self._prepared(first_value).limit_state.is_costly else _CHEAP_STEPS)
        try:
            decisive = [each.met for each in crossings.narrow(self.excess, self.start)]
        except UnknownInBracketError:
            return False
        if not self.excess.known():
            return False
        # Where the iteration failed there may be a corner, which the full search can solve.
        unknown = [value for value, excess in self.excess.tried.items() if math.isnan(excess)]
        if unknown and (not decisive or math.isnan(self.excess(first_value))):
            nearest = min(unknown, key=lambda value: abs(value - first_value))
            if self._trial(nearest, searched=True).found is not None:
                return False
        for value in decisive or [self.excess.closest()]:
            quick_beta = self.trials[value].beta
            if (
                not abs(self._trial(value, searched=True).beta - quick_beta)
                <= _ROUGH_TOLERANCE + 3 * self.excess.tolerance
            ):
                return False
        # A jump may be no more than the iteration changing from one design point to another.
        return all(self.excess(value) <= _SAME_BETA for value in decisive)

    def _scan(self, steps: int) -> None:
        excess = self.excess
        if self.between is not None:
            crossings.scan_between(excess, *self.between, steps)
        else:
            crossings.scan_about(excess, self.start or 1.0, steps, self._foreseen_excess)
        if steps or not excess.crossings():
            crossings.refine(excess)
        crossings.refine_edges(excess, self._median_survives)
        if self.between is None and not excess.crossings():
            excess(0.0)
            if self.start < 0 or not self.name.endswith(_NEVER_NEGATIVE):
                crossings.scan_about(excess, -(self.start or 1.0), min(steps, _COSTLY_STEPS), self._foreseen_excess)
            crossings.refine_edges(excess, self._median_survives)

    def _foreseen_excess(self, value: float) -> float:
        """From one call at the design point u of the nearest value so far: β changes by G(u) / |∇G|. NaN if unknown."""
        neighbor = self._nearest_solved(value)
        if neighbor is None:
            return math.nan
        point = neighbor.nearest
        g = neighbor.fit(self._prepared(value).limit_state).value(point.u[:, None])[0]
        return float(point.beta + g / point.slope - self.target)

    def _nearest_solved(self, value: float) -> DesignPoints | None:
        solved = [each for each, trial in self.trials.items() if trial.found is not None]
        return self.trials[min(solved, key=lambda each: abs(each - value))].found if solved else None

    def _median_survives(self, value: float) -> bool:
        limit_state = self.trials[value].limit_state
        return not limit_state.is_beyond(np.zeros(limit_state.dimension), side=1)

    def _prepared(self, value: float) -> _Trial:
        if value not in self.trials:
            problem = self.problem_at(value)
            limit_state = on_budget(problem, self.budget)
            require_continuous(limit_state)
            self.trials[value] = _Trial(problem, limit_state, found=None, searched=False)
        return self.trials[value]

    def _trial(self, value: float, *, searched: bool) -> _Trial:
        trial = self._prepared(value)
        if trial.searched:
            return trial
        try:
            found = find_design_points(trial.limit_state) if searched else self._iterated(trial.limit_state, value)
        except OutOfCallsError:
            raise
        except ConvergenceError:
            found = None
        if found is not None and found.noise:
            self.excess.tolerance = max(self.excess.tolerance, found.noise)  # β is no more exact than that.
        self.trials[value] = trial._replace(found=found, searched=searched)
        return self.trials[value]

    def _iterated(self, limit_state: LimitState, value: float) -> DesignPoints:
        """From the design point of the nearest value so far, where calls are costly; or else from the medians."""
        neighbor = self._nearest_solved(value)
        if limit_state.is_costly and neighbor is not None:
            start = neighbor.nearest.u
            if len(start) == limit_state.dimension:
                fitted = neighbor.fit(limit_state).with_forward_differences().with_second_tries()
                ends = iterate(fitted, start[:, None], _ROUGH_TOLERANCE, _MOST_WARM_ITERATIONS)
                if ends.converged_from(origin_side(limit_state))[0]:
                    return DesignPoints(
                        [ends.point(0)], simple=True, complete=False, step=neighbor.step, noise=neighbor.noise
                    )
        return from_median(limit_state)

    def _unfinished(self) -> tuple[list[Crossing], list[Caveat]]:
        """What is known once the calls have run out."""
        self.budget_sufficed = False
        found = sorted(self.excess.crossings(), key=lambda each: abs(each.met - self.start))
        if not found:
            raise ConvergenceError(f"The calls ran out. {self._what_is_known()}. Raise max_calls") from None
        met, missed = found[0]
        if self.excess(met) == 0:
            return found, []
        share = self.excess(met) / (self.excess(met) - self.excess(missed))
        text = (
            f"The calls ran out. The target is met at {self._at(met)}, with β = {self._beta(met)}, and missed at "
            f"{format_number(missed)}, with β = {self._beta(missed)}. The answer is the first of these; a straight "
            f"line between them gives {format_number(met + share * (missed - met), 4)}. Raise max_calls."
        )
        return found, [Caveat("not_converged", text)]

    def _what_is_known(self) -> str:
        """In a sentence, where β has not crossed the target."""
        known = self.excess.known()
        if not known:
            return f"FORM reached no design point at any value of {self.name}"
        closest = self.excess.closest()
        outcome = "met" if self.excess(closest) > 0 else "missed"
        if len(known) == 1:
            return f"The target is {outcome} at {self._at(closest)}, with β = {self._beta(closest)}"
        text = (
            f"The target of β = {format_number(self.target, 4)} is {outcome} at every value of {self.name} that was "
            f"solved, from {format_number(known[0], 3)} to {format_number(known[-1], 3)}. It comes nearest at "
            f"{self._at(closest)}, with β = {self._beta(closest)}"
        )
        unknown = len(self.excess.tried) - len(known)
        return f"{text}; at {words.counted(unknown, 'other value')}, FORM found no design point" if unknown else text

    def _at(self, value: float) -> str:
        return f"{self.name} = {format_number(value)}"

    def _beta(self, value: float) -> str:
        return format_number(self.trials[value].beta, 4)
