"""Runs a batch of calls of a costly function, here or on workers, and hands over each value as soon as it is known.

The points go out in groups that take about a tenth of a second, as timed on the last group. So a slow solver gets one
point at a time and a crash loses only the calls under way, while a quick function is not held up by the bookkeeping.
"""

import math
import sys
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.reliability._problem.budget import Budget
from railrel.reliability._problem.python_function import PythonFunction

_GROUP_SECONDS = 0.1

_QUEUED_GROUPS = 256
"""The most workers that one batch can keep busy."""

_FEWEST_SHARED_GROUPS = 32
"""A batch for workers is cut into at least so many groups, if it has the points."""

# A bar shows once the run has lasted this long, for a batch that is expected to last this long.
_LONG_RUN_SECONDS = 2.0
_LONG_BATCH_SECONDS = 0.5


class Group(NamedTuple):
    """The outcome of the calls at some rows of a batch."""

    rows: slice
    g: Floats
    """NaN where g is undefined, and where the call failed."""
    errors: dict[int, Exception]
    """What each failed call raised, by its position in the group."""
    seconds: float


def call_group(function: PythonFunction, points: Floats, rows: slice) -> Group:
    """Call the function at ``points``, of shape (points, names). This is what a worker runs."""
    start = time.perf_counter()
    inputs = dict(zip(function.names, points.T, strict=True))
    errors: dict[int, Exception] = {}
    with np.errstate(all="ignore"):
        if function.takes_arrays:
            g = function.value(inputs, len(points))
        else:
            g = function.on_numbers(inputs, len(points), failed=errors)
    return Group(rows, g, errors, time.perf_counter() - start)


class BatchRunner:
    """Runs the batches of one function for one run."""

    def __init__(self, function: PythonFunction, budget: Budget) -> None:
        self.function = function
        self.budget = budget
        self.started = time.perf_counter()
        self.seconds_per_call = math.inf
        self.least_seconds_per_call = math.inf  # Neither a slow start nor a busy moment spoils this one.

    def run(self, points: Floats) -> Generator[Group, None, None]:
        """The groups, as they finish. Closing the generator cancels those that have not begun."""
        with ExitStack() as stack:
            executor = self.budget.executor
            if executor is None and self.budget.workers > 1:
                executor = stack.enter_context(ThreadPoolExecutor(self.budget.workers))
            groups: Iterator[Group]
            if executor is None:
                groups = (call_group(self.function, points[rows], rows) for rows in self._cut(len(points), 1))
            else:
                groups = stack.enter_context(closing(self._on_workers(executor, points)))
            advance = stack.enter_context(self._progress(len(points)))
            for group in groups:
                self.seconds_per_call = max(group.seconds, 1e-9) / len(group.g)
                self.least_seconds_per_call = min(self.least_seconds_per_call, self.seconds_per_call)
                advance(len(group.g))
                yield group

    def _cut(self, count: int, fewest_groups: int) -> Iterator[slice]:
        """The rows of each group. Its size is chosen only when it is asked for."""
        start = 0
        while start < count:
            size = math.ceil(count / fewest_groups)
            if not self.function.takes_arrays:
                size = max(1, min(size, int(_GROUP_SECONDS / self.seconds_per_call)))
            yield slice(start, start + size)
            start += size

    def _on_workers(self, executor: Executor, points: Floats) -> Generator[Group, None, None]:
        waiting = self._cut(len(points), _FEWEST_SHARED_GROUPS)
        pending: set[Future[Group]] = set()
        try:
            while True:
                for rows in islice(waiting, _QUEUED_GROUPS - len(pending)):
                    pending.add(executor.submit(call_group, self.function, points[rows], rows))
                if not pending:
                    return
                done, pending = wait(pending, return_when=FIRST_COMPLETED)
                # If a worker has died, what the others have finished is handed over before its error.
                for future in sorted(done, key=lambda each: each.exception() is not None):
                    yield future.result()
        finally:
            for future in pending:
                future.cancel()

    @contextmanager
    def _progress(self, count: int) -> Iterator[Callable[[int], object]]:
        """Give a function that advances a bar of the run's calls, which shows only on a terminal."""
        if count * self.seconds_per_call < _LONG_BATCH_SECONDS or sys.stderr is None or not sys.stderr.isatty():
            yield lambda _calls: None
            return
        from tqdm import tqdm

        delay = max(0.0, _LONG_RUN_SECONDS - (time.perf_counter() - self.started))
        total = self.budget.max_calls if self.budget.is_capped else None
        done = self.budget.calls - count  # The batch has been counted already.
        with tqdm(desc="Limit state", total=total, initial=done, leave=False, delay=delay, unit="call") as bar:
            yield bar.update
