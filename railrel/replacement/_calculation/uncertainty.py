"""The best renewal age under each of many plausible lives, and what one chosen plan would cost under each."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from railrel._core import runs
from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.replacement._calculation.policy_cost import PolicyCost, total
from railrel.replacement._calculation.search import solve
from railrel.replacement._inputs.limits import Limits
from railrel.replacement._inputs.terms import Terms

_CHUNK = 25
"""The lives in one task. Larger tasks cost less to hand out, and share the work less evenly."""


class ByLife(NamedTuple):
    """Each of shape (lives,)."""

    best_age: Floats
    least_rate: Floats
    plan_rate: Floats
    plan_failure_probability: Floats


def solve_each(
    lives: Sequence[Distribution],
    replacement: Distribution | None,
    terms: Terms,
    limits: Limits,
    *,
    age: float,
    later_age: float,
    workers: int | None,
    executor: Executor | None,
) -> ByLife:
    """Optimise again for every life, and price the chosen plan, whose ages are ``age`` and ``later_age``."""
    tasks = [lives[start : start + _CHUNK] for start in range(0, len(lives), _CHUNK)]
    work = partial(_solve_chunk, replacement, terms, limits, age, later_age)
    solved = runs.run_chunks(work, tasks, total=len(tasks), label="Lives", workers=workers, executor=executor)
    return ByLife(*np.concatenate(list(solved)).T)


def _solve_chunk(
    replacement: Distribution | None,
    terms: Terms,
    limits: Limits,
    age: float,
    later_age: float,
    lives: Sequence[Distribution],
) -> Floats:
    """A row for each life, with the fields of `ByLife`."""
    rows = []
    for life in lives:
        cost = PolicyCost(life, terms, replacement)
        best = solve(cost, limits)
        least_rate, plan_rate = total(cost.rates(np.array([best.age, age]), np.array([best.later_age, later_age])))
        rows.append([best.age, least_rate, plan_rate, cost.failure_probability(age)])
    return np.array(rows)
