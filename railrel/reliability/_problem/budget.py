"""How many evaluations of the limit state a run has made, how many it may make, and where they run."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

from railrel._core import checks, runs, words
from railrel.errors import ConvergenceError, InputError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class OutOfCallsError(ConvergenceError):
    """A batch of points does not fit in what is left of ``max_calls``. None of it was evaluated.

    A method catches this and ends with what it knows. The user sees it only where nothing is known.
    """


@dataclass
class Budget:
    """The count of one run. A call is one point, whether g is a formula, takes arrays or takes numbers.

    Attributes
    ----------
    max_calls
        The hard cap, or infinity.
    calls
        The points so far. One that the run had met before is not counted again.
    workers, executor
        Where the calls of a costly function run: on the executor, or else on so many threads.
    has_worked
        Whether any call of a costly function has given a value. Until one has, an error is taken for a fault in it.
    """

    max_calls: float = math.inf
    calls: int = 0
    workers: int = 1
    executor: Executor | None = None
    has_worked: bool = False
    _held_back: float = 0

    @classmethod
    def checked(cls, max_calls: int | None, workers: int | None = None, executor: Executor | None = None) -> "Budget":
        """A budget from the user's arguments."""
        budget = cls(math.inf if max_calls is None else checks.integer("max_calls", max_calls, at_least=1))
        budget.run_on(workers, executor)
        return budget

    def run_on(self, workers: int | None, executor: Executor | None) -> None:
        """Take the user's choice of threads or executor."""
        if workers is not None:
            self.workers = checks.integer("workers", workers, at_least=1, at_most=runs.MAX_WORKERS)
        if executor is not None and not isinstance(executor, Executor):
            raise InputError(
                f"executor must be a concurrent.futures.Executor, not {checks.shown(executor)}; "
                "for Dask, pass client.get_executor()"
            )
        self.executor = executor

    @property
    def is_capped(self) -> bool:
        """Whether ``max_calls`` was given."""
        return self.max_calls < math.inf

    @property
    def remaining(self) -> float:
        """The calls that are left: a whole number, or infinity."""
        return self.max_calls - self._held_back - self.calls

    @contextmanager
    def holding_back(self, calls: float) -> Iterator[None]:
        """Keep some of a capped run's calls for a later stage."""
        before = self._held_back
        if self.is_capped:
            self._held_back += math.floor(calls)
        try:
            yield
        finally:
            self._held_back = before

    def afford(self, wanted: int, calls_each: int = 1) -> int:
        """How many of ``wanted`` samples fit in what is left."""
        return wanted if wanted * calls_each <= self.remaining else int(self.remaining // calls_each)

    def spend(self, calls: int) -> None:
        """Count calls that are about to be made, or raise `OutOfCallsError` and count none."""
        budget = _TASK_BUDGET.get() or self
        if calls > budget.remaining:
            raise OutOfCallsError(
                f"max_calls={budget.max_calls:.0f} is too few: after {words.counted(budget.calls, 'call')} of the "
                f"limit state, the next step needs {calls:,} more. Raise max_calls"
            )
        budget.calls += calls

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"executor": None}  # An executor cannot go to its own workers.


_TASK_BUDGET: ContextVar[Budget | None] = ContextVar("task_budget", default=None)


def with_own_count(work: Callable[[Task], Outcome], task: Task) -> tuple[Outcome, int]:
    """The outcome of a task on a worker, and the calls that it made, for the run to add to its budget.

    A worker cannot count on the run's budget: another process has only a copy, and threads work ahead on tasks
    whose outcomes may never be used.
    """
    budget = Budget()
    token = _TASK_BUDGET.set(budget)
    try:
        return work(task), budget.calls
    finally:
        _TASK_BUDGET.reset(token)
