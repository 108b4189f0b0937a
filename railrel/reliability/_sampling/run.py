"""The settings of a sampling run, and the sharing of its work."""

import math
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Self, TypeVar

from railrel._core import checks, runs
from railrel.reliability._problem.limit_state import LimitState

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

MAX_SAMPLES = 10**11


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
        if limit_state.one_at_a_time and workers is None:
            workers = 1
        return cls(limit_state, runs.resolve_seed(seed), checks.level("confidence", confidence), workers, executor)

    def map(self, work: Callable[[Task], Outcome], tasks: Iterable[Task], total: int) -> Generator[Outcome, None, None]:
        """The outcome of each of the ``total`` tasks, in order. Closing the generator cancels the rest."""
        return runs.run_chunks(work, tasks, total=total, label="Sampling", workers=self.workers, executor=self.executor)

    def map_chunks(
        self, work: Callable[[tuple[int, int]], Outcome], samples: int, chunk_size: int
    ) -> Generator[Outcome, None, None]:
        """`map` over the chunks of ``samples``. Each task is a chunk's index and its size."""
        return self.map(work, runs.chunks(samples, chunk_size), math.ceil(samples / chunk_size))


def checked_target(target_cov: float | None) -> float:
    """The coefficient of variation at which to stop; 0 for never."""
    return 0.0 if target_cov is None else checks.level("target_cov", target_cov)
