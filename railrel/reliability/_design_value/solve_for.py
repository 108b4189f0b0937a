"""The value of a constant at which FORM just meets a target reliability."""

import copy
import functools
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np
from scipy import special

from railrel._core import checks, words
from railrel._core.caveats import without_repeats
from railrel._core.types import set_fields
from railrel.errors import InputError
from railrel.reliability._design_value.result import DesignValue
from railrel.reliability._design_value.search import LARGEST_BETA, Search
from railrel.reliability._problem.budget import Budget
from railrel.reliability._problem.limit_state import quietly
from railrel.reliability._problem.problem import Problem
from railrel.reliability._problem.python_function import PythonFunction
from railrel.reliability._problem.random_vector import RandomVector
from railrel.reliability._verification import verify as verification


@quietly
def solve_for(
    problem: Problem | Callable[[float], Problem],
    name: str,
    *,
    beta: float | None = None,
    pf: float | None = None,
    between: tuple[float, float] | None = None,
    verify: bool = False,
    max_calls: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> DesignValue:
    """Find the value of a constant, such as a crack size, a load or a tonnage, at which a target is just met.

    It solves β(value) = target, with β from FORM. Where several values meet the target, the answer is the one nearest
    to the problem's own value, or else the smallest, and a warning lists them. Where β jumps past the target, the
    answer is the last value that meets it, with a warning.

    Parameters
    ----------
    problem
        The limit state and its variables. Or a function that builds the problem from the value, for what is no
        constant of it, such as the mean of a load or the stress on a crack; ``between`` is then needed.
    name
        The variable to solve for, which the problem must give as a number. The search starts from that number.
        With a function for ``problem``, this only labels the answer.
    beta, pf
        Give one: the target, as a reliability index or as a failure probability.
    between
        The lowest and the highest value to try. Give it for a solver that cannot take every value.
    verify
        Whether to check the answer with `verify`. If FORM is off, a warning gives the target that corrects for it.
    max_calls
        The most evaluations of the limit state in all. With ``verify``, the check gets at least half of them. Below
        20 000, the search stops at the first answer and does not look for other design points.
    seed, workers, executor
        As in `verify`.

    Returns
    -------
    A `DesignValue`: the value, FORM's result there, and the check if it was asked for.

    Raises
    ------
    ConvergenceError
        Where no value that was tried meets the target, or every one does. The message says how near they came.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> problem = Problem("strength - load", {"strength": Normal(mean=10, std=2), "load": 1})
    >>> round(solve_for(problem, "load", beta=3).value, 6)
    4.0
    """
    target = _checked_target(beta, pf)
    between = _checked_range(between)
    verify = checks.flag("verify", verify)
    if seed is not None:
        checks.integer("seed", seed)
    budget = Budget.checked(max_calls, workers, executor)
    problem_at, start = _checked_problem(problem, name, between, budget)
    if verify and max_calls is not None:
        budget.max_calls = checks.integer("max_calls", max_calls, at_least=2 * verification.FEWEST_CALLS) // 2

    search = Search(problem_at, name, target, start, between, budget)
    found, caveats = search.solve()
    value = found[0].met
    first_order = search.form_at(value)
    caveats += search.caveats(found)
    calls = budget.calls

    check = None
    if verify:
        calls_left = None if max_calls is None else max_calls - calls
        check = verification.verify(first_order, max_calls=calls_left, seed=seed, workers=workers, executor=executor)
        calls += check.calls
        caveats += [*check.warnings, *search.disagreement(first_order, check)]

    tried = search.excess.known()
    return DesignValue(
        model=first_order.model,
        name=name,
        value=value,
        values=tuple(sorted(each.met for each in found)),
        target_beta=target,
        form=first_order,
        verification=check,
        calls=calls,
        _met_below=None if found[0].missed == value else value < found[0].missed,
        _tried_values=np.array(tried),
        _tried_betas=np.array([search.trials[each].beta for each in tried]),
        method=f"Brent's method on FORM's reliability index, at {words.counted(len(search.excess.tried), 'value')}",
        warnings=without_repeats([*caveats, *first_order.warnings]),
    )


def _checked_target(beta: float | None, pf: float | None) -> float:
    if (beta is None) == (pf is None):
        raise InputError("give the target as either beta or pf, as in beta=3.8 or pf=1e-4")
    if beta is None:
        beta = 0.0 - float(special.ndtri(checks.level("pf", pf)))
    elif 0 < checks.number("beta", beta) < 0.05:
        checks.warn(f"beta={beta:g} is a failure probability of about one half; for a probability, give pf={beta:g}")
    return checks.number("the target's beta", beta, at_least=-LARGEST_BETA, at_most=LARGEST_BETA)


def _checked_range(between: Any) -> tuple[float, float] | None:
    if between is None:
        return None
    ends = checks.vector("between", between)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"between must be a lower and a higher value, as in (1, 20), not {checks.shown(between)}")
    return float(ends[0]), float(ends[1])


def _checked_problem(
    problem: Any, name: str, between: tuple[float, float] | None, budget: Budget
) -> tuple[Callable[[float], Problem], float]:
    """The problem at any value, and the value to start from."""
    checks.text("name", name)
    if callable(problem):
        if between is None:
            raise InputError("with a function that builds the problem, give the range to search, as between=(1, 20)")
        return _Builder(problem, budget), between[0]

    constants = checks.instance("problem", problem, Problem).random_vector._transform.constants
    if name not in constants:
        fault = "is random" if name in problem.variables else "is not a variable of the problem"
        choice = f"Solve for {words.quoted(list(constants))}; or give" if constants else "Give"
        raise InputError(
            f"{name!r} {fault}. {choice}, in place of the problem, a function that builds it from the value, "
            "and the range as between="
        )
    if name not in problem._evaluator.names:
        raise InputError(f"The limit state does not use {name!r}, so varying it would change nothing")
    return functools.partial(_with_constant, problem, name), float(constants[name])


class _Builder:
    """Builds the problem at a value. Without ``vectorized``, that tries the function out, and those calls count."""

    def __init__(self, build: Callable[[float], Problem], budget: Budget) -> None:
        self.build = build
        self.budget = budget
        self.trial_calls = 0

    def __call__(self, value: float) -> Problem:
        self.budget.spend(self.trial_calls)  # As many as last time, so that a problem is built only if they fit.
        problem = checks.instance("what the function returns", self.build(value), Problem)
        source = problem._evaluator
        trial_calls = source.trial_calls if isinstance(source, PythonFunction) else 0
        self.budget.spend(trial_calls - self.trial_calls)
        self.trial_calls = trial_calls
        return problem


def _with_constant(problem: Problem, name: str, value: float) -> Problem:
    """A copy with another value of the constant. Building one anew would try out a costly function again."""
    vector = RandomVector({**problem.variables, name: value}, problem.correlation)
    changed = copy.copy(problem)
    set_fields(changed, variables=vector.variables, random_vector=vector)
    return changed
