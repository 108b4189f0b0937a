"""Many lives, in chunks of bounded size on any number of workers, and what each of them costs.

A life's random numbers depend on the seed and its own number alone, so the chunks have no effect on the result.
"""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core import checks, runs
from railrel._core.types import Floats
from railrel.errors import InputError
from railrel.lifecycle._defect_sources import DefectSources
from railrel.lifecycle._life import Life
from railrel.lifecycle._pricing import EVENT_PARTS
from railrel.lifecycle._simulation.histories import Sampler, Tally

_MAX_RESULTS = 25_000_000
"""Lives times tonnages. At 16 to 44 bytes each, these take up to about a gigabyte."""

_MAX_DEFECTS_IN_RUN = 10**11
"""More would take hours."""

_PILOT_LIVES = 32
"""They run first, alone. More would size the chunks better, and keep the other workers waiting for longer."""

_ITEMS_IN_CHUNK = 800_000
"""Defects, welds and results. A larger chunk spends less of its time in Python, and takes more memory."""

_OVERHEAD_ITEMS_PER_LIFE = 4
"""What a life counts for besides, so that a chunk of lives in which nothing happens is bounded too."""

_TASKS_WANTED = 16
"""On an executor. More tasks keep more workers busy; fewer waste less time in being sent."""

_MAX_CHUNKS_IN_TASK = 32
"""It bounds the size of what a task sends back."""

_LIVES_IN_BLOCK = 2**15
"""They are priced together. A larger block makes fewer calls, but drops out of the processor's cache."""


class Run(NamedTuple):
    """How many lives to sample, from which random numbers, and where."""

    lives: int
    seed: int
    workers: int | None
    executor: Executor | None


@dataclass(frozen=True)
class Lives:
    """Sampled lives, from now until each renewal tonnage."""

    counts: NDArray[np.int32]
    """The events, of shape (kinds, tonnages, lives), with the kinds in the order of `EVENT_PARTS`."""
    discounted: Floats | None
    """The same, with each event counted at its discount factor; None without discounting."""
    cost_per_mgt: Floats
    """Of shape (tonnages, lives)."""

    def billed(self, part: str) -> Floats | NDArray[np.int32]:
        """What the price of one of the `EVENT_PARTS` is multiplied by, of shape (tonnages, lives)."""
        events = self.counts if self.discounted is None else self.discounted
        return events[EVENT_PARTS.index(part), :, :]


def checked_lives(lives: object, tonnages: int) -> int:
    """A number of lives whose results fit in memory."""
    count = checks.integer("lives", lives, at_least=2)
    if count * tonnages > _MAX_RESULTS:
        raise InputError(
            f"lives × renewal tonnages is {count * tonnages:,}, and the limit is {_MAX_RESULTS:,}; "
            "ask for fewer, or make several runs with different seeds"
        )
    return count


def sample_lives(life: Life, renewal_mgt: Floats, run: Run) -> Lives:
    """Follow the run's histories to the last of the increasing renewal tonnages, and price them."""
    if life.convention != "exact":
        raise InputError(
            f"convention={life.convention!r} is a closed form for the mean, and has no lives to sample; "
            "use convention='exact' to simulate or to minimise a percentile"
        )
    sampler = Sampler(life, renewal_mgt, run.seed)
    # A few lives first: they show a runaway at once, and how many lives make a chunk.
    pilot_lives = min(run.lives, _PILOT_LIVES)
    pilot = sampler(0, pilot_lives)
    defects_per_life = pilot.defects / pilot_lives
    if defects_per_life * run.lives > _MAX_DEFECTS_IN_RUN:
        raise InputError(
            f"{run.lives:,} lives of about {defects_per_life:,.0f} defects each exceed the limit of "
            f"{_MAX_DEFECTS_IN_RUN:.0e} defects in one run; ask for fewer lives"
        )
    items_per_life = defects_per_life + _welds_per_km(life.sources) + renewal_mgt.size + _OVERHEAD_ITEMS_PER_LIFE
    tasks = _tasks(pilot_lives, items_per_life, run)

    shape = (len(EVENT_PARTS), renewal_mgt.size, run.lives)
    sampled = Lives(
        counts=np.zeros(shape, np.int32),
        discounted=np.zeros(shape) if life.pricing.is_discounted else None,
        cost_per_mgt=np.empty((renewal_mgt.size, run.lives)),
    )
    _store(sampled, 0, pilot)
    work = partial(_follow, sampler)
    outcomes = runs.run_chunks(work, tasks, total=len(tasks), label="Lives", workers=run.workers, executor=run.executor)
    for tallies in outcomes:
        for first_life, tally in tallies.items():
            _store(sampled, first_life, tally)
    _accumulate_and_price(sampled, life, renewal_mgt)
    return sampled


def _welds_per_km(sources: DefectSources) -> float:
    laid = sum(weld.count_per_km for weld in sources.welds)
    counted = sum(group.count_per_km for group in sources.counted_welds or ())
    return laid + counted


def _tasks(first_life: int, items_per_life: float, run: Run) -> list[range]:
    """The lives from ``first_life`` on, in tasks. Each task is the range of the first lives of its chunks."""
    threads = runs.available_cores() if run.workers is None else checks.integer("workers", run.workers, at_least=1)
    remaining = run.lives - first_life
    if not remaining:
        return []
    chunks = math.ceil(remaining * items_per_life / _ITEMS_IN_CHUNK)
    if chunks > threads:  # Chunks of one size, and as many for each thread, keep every thread busy to the end.
        chunks = threads * math.ceil(chunks / threads)
    lives_in_chunk = math.ceil(remaining / chunks)

    chunks_in_task = 1
    if run.executor is not None:  # A chunk takes milliseconds, too little to be worth sending to another process.
        chunks_in_task = min(max(chunks // _TASKS_WANTED, 1), _MAX_CHUNKS_IN_TASK)
    lives_in_task = lives_in_chunk * chunks_in_task
    starts = range(first_life, run.lives, lives_in_task)
    return [range(start, min(start + lives_in_task, run.lives), lives_in_chunk) for start in starts]


def _follow(sampler: Sampler, task: range) -> dict[int, Tally]:
    """The tally of each chunk of a task, under its first life."""
    return {start: sampler(start, min(start + task.step, task.stop)) for start in task}


def _store(sampled: Lives, first_life: int, tally: Tally) -> None:
    # Where there are no derailments their zeros are never written, and so take no memory.
    kinds, _, lives = tally.counts.shape
    place = np.s_[:kinds, :, first_life : first_life + lives]
    sampled.counts[place] = tally.counts
    if sampled.discounted is not None and tally.discounted is not None:
        sampled.discounted[place] = tally.discounted


def _accumulate_and_price(sampled: Lives, life: Life, renewal_mgt: Floats) -> None:
    """Turn the events between tonnages into running totals, and fill in the costs.

    Both are done in place, in one pass over each block of lives, because the arrays may take a gigabyte.
    """
    prices = life.pricing.event_prices
    fixed_cost = np.asarray(sum(life.pricing.fixed_parts(life.schedule, renewal_mgt).values()))
    discounted_mgt = life.pricing.discounted_mgt(renewal_mgt)
    kinds = len(prices)
    tables = [table[:kinds] for table in (sampled.counts, sampled.discounted) if table is not None]
    priced = [(price, sampled.billed(part)) for part, price in prices.items()]

    for start in range(0, sampled.cost_per_mgt.shape[1], _LIVES_IN_BLOCK):
        block = slice(start, start + _LIVES_IN_BLOCK)
        for tonnage in range(renewal_mgt.size):
            if tonnage > 0:
                for table in tables:
                    table[:, tonnage, block] += table[:, tonnage - 1, block]
            cost = sampled.cost_per_mgt[tonnage, block]
            cost[:] = fixed_cost[tonnage]
            for price, events in priced:
                cost += price * events[tonnage, block]
            cost /= discounted_mgt[tonnage]
