"""Many lives, in chunks of bounded size on any number of workers, and what each of them costs."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from railrel._core import checks, runs
from railrel._core.types import Floats
from railrel.errors import InputError
from railrel.lifecycle import _pricing
from railrel.lifecycle._histories import Sampler, Tally

if TYPE_CHECKING:
    from railrel.lifecycle._model import LifeCycle

MAX_RESULTS = 25_000_000
MAX_DEFECTS_IN_RUN = 10**11
_PILOT_LIVES = 32
_ITEMS_IN_CHUNK = 800_000
_MAX_CHUNKS_IN_TASK = 32
_TASKS_WANTED = 16
_LIVES_IN_BLOCK = 2**15


@dataclass(frozen=True)
class Lives:
    """Sampled lives. Every array ends in the axes (tonnages, lives); the first axis follows ``EVENT_PARTS``."""

    counts: NDArray[np.int32]
    discounted: Floats | None
    cost_per_mgt: Floats

    @property
    def worth(self) -> Floats | NDArray[np.int32]:
        """The events, each counted at its discount factor."""
        return self.counts if self.discounted is None else self.discounted


def checked_lives(lives: object, tonnages: int) -> int:
    """A number of lives whose results fit in memory."""
    count = checks.integer("lives", lives, at_least=2)
    if count * tonnages > MAX_RESULTS:
        raise InputError(
            f"lives × renewal tonnages is {count * tonnages:,}, and the limit is {MAX_RESULTS:,}; "
            "ask for fewer, or make several runs with different seeds"
        )
    return count


def _follow(sampler: Sampler, starts: range) -> list[tuple[int, Tally]]:
    return [(start, sampler(start, min(start + starts.step, starts.stop))) for start in starts]


def sample_lives(
    model: LifeCycle, renewal_mgt: Floats, lives: int, seed: int, workers: int | None, executor: Executor | None
) -> Lives:
    """Follow ``lives`` histories to the last of the increasing renewal tonnages."""
    if model.convention != "exact":
        raise InputError(
            f"convention={model.convention!r} is a closed form for the mean, and has no lives to sample; "
            "use convention='exact' to simulate or to minimise a percentile"
        )
    sampler = Sampler(model, renewal_mgt, seed)
    # A few lives first: they show a runaway at once, and how many lives make a chunk.
    first = min(lives, _PILOT_LIVES)
    pilot = sampler(0, first)
    defects = pilot.defects / first
    if defects * lives > MAX_DEFECTS_IN_RUN:
        raise InputError(
            f"{lives:,} lives of about {defects:,.0f} defects each exceed the limit of "
            f"{MAX_DEFECTS_IN_RUN:.0e} defects in one run; ask for fewer lives"
        )
    welds = sum(weld.count_per_km for weld in model.welds) + sum(
        count.count_per_km for count in model.counted_welds or ()
    )
    # Chunks of one size, and as many for each thread, keep every thread busy to the end.
    chunks = math.ceil((lives - first) * (defects + welds + renewal_mgt.size + 4) / _ITEMS_IN_CHUNK)
    threads = runs.available_cores() if workers is None else checks.integer("workers", workers, at_least=1)
    chunks += -chunks % threads if chunks > threads else 0
    size = math.ceil((lives - first) / chunks) if chunks else 1
    # A chunk takes milliseconds, which is too little to be worth sending to another process.
    together = 1 if executor is None else min(max(chunks // _TASKS_WANTED, 1), _MAX_CHUNKS_IN_TASK)
    span = size * together
    tasks = [range(start, min(start + span, lives), size) for start in range(first, lives, span)]

    shape = (renewal_mgt.size, lives)
    dated = pilot.discounted is not None
    result = Lives(np.zeros((3, *shape), np.int32), np.zeros((3, *shape)) if dated else None, np.empty(shape))

    def keep(start: int, tally: Tally) -> None:
        # Derailments are left untouched where there are none, so that they take no memory.
        kinds, columns = slice(len(tally.counts)), slice(start, start + tally.counts.shape[-1])
        result.counts[kinds, :, columns] = tally.counts
        if result.discounted is not None and tally.discounted is not None:
            result.discounted[kinds, :, columns] = tally.discounted

    keep(0, pilot)
    work = partial(_follow, sampler)
    for tallies in runs.run_chunks(work, tasks, total=len(tasks), label="Lives", workers=workers, executor=executor):
        for start, tally in tallies:
            keep(start, tally)
    _add_up(model, renewal_mgt, result)
    return result


def _add_up(model: LifeCycle, renewal_mgt: Floats, lives: Lives) -> None:
    """Turn the events between tonnages into running totals, and price them, a block at a time."""
    prices = list(_pricing.event_prices(model).values())
    fixed = np.asarray(sum(_pricing.fixed_parts(model, renewal_mgt).values()))
    level = _pricing.level_mgt(model, renewal_mgt)
    for start in range(0, lives.cost_per_mgt.shape[1], _LIVES_IN_BLOCK):
        block = np.s_[: len(prices), :, start : start + _LIVES_IN_BLOCK]
        events = [each[block] for each in (lives.counts, lives.discounted) if each is not None]
        for i, cost in enumerate(lives.cost_per_mgt[:, block[2]]):
            for each in events if i else ():
                each[:, i] += each[:, i - 1]
            cost[:] = fixed[i]
            for price, worth in zip(prices, events[-1][:, i], strict=True):
                cost += price * worth
            cost /= level[i]
