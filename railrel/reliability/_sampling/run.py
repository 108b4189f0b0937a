"""The settings of a sampling run, and the sharing of its work."""

import functools
import math
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from typing import Self, TypeVar

from railrel._core import checks, runs
from railrel.reliability._problem.budget import with_own_count
from railrel.reliability._problem.limit_state import LimitState

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

MAX_SAMPLES = 10**11

_SEED_WITH_A_FILE = 1
"""The default where there is a file of evaluations. A fresh seed would be lost in a crash, and the calls with it."""


@dataclass(frozen=True)
class Run:
    """What to sample, and how."""

    limit_state: LimitState
    seed: int
    confidence: float
    workers: int | None = None
    executor: Executor | None = None

    @classmethod
    def checked(
        cls,
        limit_state: LimitState,
        seed: int | None,
        confidence: float,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> Self:
        """A run from the user's arguments."""
        limit_state.budget.run_on(workers, executor)
        if seed is None and limit_state.evaluator.has_file:
            seed = _SEED_WITH_A_FILE
        return cls(limit_state, runs.resolve_seed(seed), checks.level("confidence", confidence), workers, executor)

    def map(self, work: Callable[[Task], Outcome], tasks: Iterable[Task], total: int) -> Generator[Outcome, None, None]:
        """The outcome of each of the ``total`` tasks, in order. Closing the generator cancels the rest.

        Where calls are capped or costly, the tasks run here, one by one, and the workers get the function's calls.
        """
        budget = self.limit_state.budget
        if self.limit_state.is_costly or budget.is_capped:
            yield from runs.run_chunks(work, tasks, total=total, label="Sampling", workers=1)
            return
        counted = functools.partial(with_own_count, work)
        outcomes = runs.run_chunks(
            counted, tasks, total=total, label="Sampling", workers=self.workers, executor=self.executor
        )
        with closing(outcomes):
            for outcome, calls in outcomes:
                budget.spend(calls)
                yield outcome

    def map_chunks(
        self, work: Callable[[tuple[int, int]], Outcome], samples: int, chunk_size: int
    ) -> Generator[Outcome, None, None]:
        """`map` over the chunks of ``samples``. Each task is a chunk's index and its size."""
        return self.map(work, runs.chunks(samples, chunk_size), math.ceil(samples / chunk_size))


def checked_target(target_cov: float | None) -> float:
    """The coefficient of variation at which to stop; 0 for never."""
    return 0.0 if target_cov is None else checks.level("target_cov", target_cov)
