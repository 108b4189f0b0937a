"""Long runs in chunks: seeded, in order, bounded in memory, and on any executor."""

import copyreg
import os
import secrets
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from railrel._core import checks
from railrel.errors import InputError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

MAX_WORKERS = 256
_QUEUED_ON_EXECUTOR = 64
"""More tasks in the queue keep a cluster busy; fewer hold less memory and are cancelled sooner."""


def resolve_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one that the result can report so that the run can be repeated."""
    return secrets.randbits(32) if seed is None else checks.integer("seed", seed)


def generator(seed: int, *stream: int) -> np.random.Generator:
    """The random numbers of one chunk. They depend on the seed and ``stream`` alone, never on the worker."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))


def chunks(total: int, size: int) -> Iterator[tuple[int, int]]:
    """Split ``total`` items into chunks of at most ``size``, as (index, number of items)."""
    return ((index, min(size, total - start)) for index, start in enumerate(range(0, total, size)))


def available_cores() -> int:
    """The number of cores that this process may use."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def mend_scipy_pickling() -> None:
    """Let ``scipy.stats.Normal`` keep its parameters on the way to a worker.

    Unpickling calls its ``__new__`` with no arguments, which SciPy answers with the standard normal distribution. The
    mend is registered with the class, so it also reaches one inside a mixture or a user's own function.
    """
    normal = getattr(sys.modules.get("scipy.stats"), "Normal", None)
    if normal is not None and normal not in copyreg.dispatch_table:
        copyreg.pickle(normal, _reduced_without_new)


def _reduced_without_new(instance: object) -> tuple[Any, ...]:
    return object.__new__, (type(instance),), vars(instance)


def run_chunks(
    work: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    *,
    total: int,
    label: str,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Generator[Outcome, None, None]:
    """Yield ``work(task)`` for each of the ``total`` tasks, in order.

    The work runs on ``executor`` if given (it must then pickle), and otherwise on ``workers`` threads,
    by default one a core. Only a few tasks are queued at a time. Leaving the loop, an error or Ctrl-C
    cancels the rest. On a terminal, a run of more than two seconds shows a progress bar.
    """
    if workers is None:
        threads = available_cores()
    else:
        threads = checks.integer("workers", workers, at_least=1, at_most=MAX_WORKERS)
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor must be a concurrent.futures.Executor, not {checks.shown(executor)}; "
            "for Dask, pass client.get_executor()"
        )
    with ExitStack() as stack:
        outcomes: Iterable[Outcome]
        if executor is not None:
            mend_scipy_pickling()
            queued = max(_QUEUED_ON_EXECUTOR, 2 * threads)
            outcomes = stack.enter_context(closing(_in_order(executor, work, iter(tasks), queued)))
        elif threads > 1 and total > 1:
            pool = stack.enter_context(ThreadPoolExecutor(threads))
            outcomes = stack.enter_context(closing(_in_order(pool, work, iter(tasks), 2 * threads)))
        else:
            outcomes = map(work, tasks)
        if total > 1 and sys.stderr is not None and sys.stderr.isatty():
            from tqdm import tqdm

            outcomes = stack.enter_context(tqdm(outcomes, label, total, leave=False, delay=2, unit="chunk"))
        yield from outcomes


def _in_order(
    executor: Executor, work: Callable[[Task], Outcome], tasks: Iterator[Task], queued: int
) -> Generator[Outcome, None, None]:
    """Keep ``queued`` tasks submitted, and yield their outcomes in the order of the tasks."""
    pending: deque[Future[Outcome]] = deque()
    try:
        while True:
            pending.extend(executor.submit(work, task) for task in islice(tasks, queued - len(pending)))
            if not pending:
                return
            yield pending[0].result()
            pending.popleft()
    finally:
        for future in pending:
            future.cancel()
