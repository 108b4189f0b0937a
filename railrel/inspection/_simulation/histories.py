"""Histories played out rail by rail, as a check that shares nothing with the renewal equation.

A history is one place in the track over the whole period. The simulation draws plain random cracks, detectable sizes
and repair sizes, and asks when each crack reaches a size, where the renewal equation asks how big it is and weighs the
probabilities. Over N histories, a figure x has the mean Σx / N and the standard error √((Σx² / N − mean²) / (N − 1)).
"""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial, reduce
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from railrel._core import runs
from railrel._core.types import Floats, Ints
from railrel.errors import InputError
from railrel.inspection._parameters import Parameters, RailTest
from railrel.inspection._schedule import Figure, Outcome, RiskProfile

T = TypeVar("T")

MAX_LIVES = 10**9

_LIVES_IN_CHUNK = 2**15
"""More need more memory, and fewer need more calls. Each chunk has its own random stream, so this changes results."""

_MAX_RAILS = 1000
"""In one history. More mean that the crack's units are wrong."""

_PROFILE_POINTS = 120
_NOT_REPAIRED = -1

# A crack is asked when it reaches a size, which must be positive and finite. These stand for at once and never.
_SMALLEST_SIZE_MM = 1e-9
_LARGEST_SIZE_MM = 1e9


class _Figures(NamedTuple, Generic[T]):
    """What is counted of each history. ``broke`` is 1 if it had any break, and ``cost`` leaves out the inspections."""

    repairs: T
    breaks: T
    discounted_repairs: T
    discounted_breaks: T
    broke: T
    cost: T


@dataclass(frozen=True)
class _Totals:
    """Sums over some histories.

    Attributes
    ----------
    figures, squares
        Σx and Σx², in the order of `_Figures`.
    repairs_at
        The repairs at each inspection.
    broken_by
        The histories with a break by each point of the profile.
    """

    figures: Floats
    squares: Floats
    repairs_at: Floats
    broken_by: Floats

    def plus(self, other: "_Totals") -> "_Totals":
        return _Totals(
            figures=self.figures + other.figures,
            squares=self.squares + other.squares,
            repairs_at=self.repairs_at + other.repairs_at,
            broken_by=self.broken_by + other.broken_by,
        )


class Simulated(NamedTuple):
    """The means of all the histories, and how many of them had a break."""

    outcome: Outcome
    histories_with_break: int


def simulate_histories(
    parameters: Parameters, at_mgt: Floats, lives: int, seed: int, workers: int | None, executor: Executor | None
) -> Simulated:
    """Play out ``lives`` histories in chunks, and average them."""
    profile_mgt = np.linspace(0, parameters.period_mgt, _PROFILE_POINTS + 1)[1:]
    chunks = runs.run_chunks(
        partial(_play_chunk, parameters, at_mgt, profile_mgt, seed),
        runs.chunks(lives, _LIVES_IN_CHUNK),
        total=math.ceil(lives / _LIVES_IN_CHUNK),
        label="Histories",
        workers=workers,
        executor=executor,
    )
    totals = reduce(_Totals.plus, chunks)

    means = totals.figures / lives
    errors = np.sqrt(np.maximum(totals.squares / lives - means**2, 0) / (lives - 1))
    mean = _Figures(*means.tolist())
    error = _Figures(*errors.tolist())
    broken_by = totals.broken_by / lives
    parts = parameters.prices.present_values(at_mgt, mean.discounted_repairs, mean.discounted_breaks)
    outcome = Outcome(
        at_mgt=at_mgt,
        cost_parts={name: float(part) for name, part in parts.items()},
        cost_standard_error=error.cost,
        risk=Figure(mean.broke, error.broke),
        profile=RiskProfile(profile_mgt, broken_by, np.sqrt(broken_by * (1 - broken_by) / (lives - 1))),
        breaks=Figure(mean.breaks, error.breaks),
        repairs=Figure(mean.repairs, error.repairs),
        repair_probability=totals.repairs_at / lives,
    )
    return Simulated(outcome, histories_with_break=round(_Figures(*totals.figures).broke))


def _play_chunk(
    parameters: Parameters, at_mgt: Floats, profile_mgt: Floats, seed: int, chunk: tuple[int, int]
) -> _Totals:
    """Play a chunk's histories side by side: all their first rails, then the second rails of those that need one…"""
    index, lives = chunk
    rng = runs.generator(seed, index)
    prices = parameters.prices
    inspection_discount = prices.discount(at_mgt)

    table = np.zeros((len(_Figures._fields), lives))
    each = _Figures(*table)  # The rows of the table, by name.
    first_break_mgt = np.full(lives, np.inf)
    repairs_at = np.zeros(len(at_mgt))
    history = np.arange(lives)  # That of each rail now being laid.
    laid_mgt = np.zeros(lives)
    for _ in range(_MAX_RAILS):
        rails = _play_rails(parameters, at_mgt, laid_mgt, rng)

        is_repaired = rails.repaired_at != _NOT_REPAIRED
        repaired = history[is_repaired]
        inspection = rails.repaired_at[is_repaired]
        each.repairs[repaired] += 1
        each.discounted_repairs[repaired] += inspection_discount[inspection]
        repairs_at += np.bincount(inspection, minlength=len(at_mgt))

        is_broken = ~is_repaired & (rails.break_mgt <= parameters.period_mgt)
        broken = history[is_broken]
        break_mgt = rails.break_mgt[is_broken]
        each.breaks[broken] += 1
        each.discounted_breaks[broken] += prices.discount(break_mgt)
        first_break_mgt[broken] = np.minimum(first_break_mgt[broken], break_mgt)

        history = np.concatenate([repaired, broken])
        laid_mgt = np.concatenate([at_mgt[inspection], break_mgt])
        if not len(history):
            break
    else:
        raise InputError(
            f"a rail was replaced more than {_MAX_RAILS} times in period_mgt = {parameters.period_mgt:g}. "
            "Check the units of the crack's sizes, stresses and growth law, or shorten the period"
        )

    had_break = each.breaks > 0
    each.broke[:] = had_break
    each.cost[:] = prices.repair * each.discounted_repairs + prices.failure * each.discounted_breaks
    broken_by = np.searchsorted(np.sort(first_break_mgt[had_break]), profile_mgt, side="right")
    return _Totals(
        figures=table.sum(axis=1),
        squares=np.einsum("ij,ij->i", table, table),
        repairs_at=repairs_at,
        broken_by=broken_by.astype(np.float64),
    )


class _Rails(NamedTuple):
    """When each rail would break if left alone, and the inspection at which it is repaired before that, if any."""

    break_mgt: Floats
    repaired_at: Ints


def _play_rails(parameters: Parameters, at_mgt: Floats, laid_mgt: Floats, rng: np.random.Generator) -> _Rails:
    """Lay a rail with a new crack at each tonnage, and take it through the inspections."""
    test = parameters.test
    count = len(laid_mgt)
    cracks = parameters.crack.sample(count, seed=rng)
    break_mgt = laid_mgt + cracks.life_cycles / parameters.cycles_per_mgt
    lifelong_detectable_mm = _draw_detectable_mm(test, count, rng) if test.persistent else None

    repaired_at = np.full(count, _NOT_REPAIRED)
    for inspection, now in enumerate(at_mgt):
        in_track = np.flatnonzero((repaired_at == _NOT_REPAIRED) & (laid_mgt < now) & (now < break_mgt))
        if not len(in_track):
            continue
        if lifelong_detectable_mm is None:
            detectable_mm = _draw_detectable_mm(test, len(in_track), rng)
        else:
            detectable_mm = lifelong_detectable_mm[in_track]
        repair_mm = test.repair_size.sample(len(in_track), seed=rng)
        needed_mm = np.clip(np.maximum(detectable_mm, repair_mm), _SMALLEST_SIZE_MM, _LARGEST_SIZE_MM)
        age_cycles = (now - laid_mgt[in_track]) * parameters.cycles_per_mgt
        large_enough = age_cycles >= cracks[in_track].cycles_to(needed_mm)
        repaired_at[in_track[large_enough]] = inspection
    return _Rails(break_mgt, repaired_at)


def _draw_detectable_mm(test: RailTest, count: int, rng: np.random.Generator) -> Floats:
    """Detectable sizes. Those of the share above the ceiling are infinite."""
    sizes = test.detectable_size.sample(count, seed=rng)
    if test.ceiling < 1:
        sizes[rng.random(count) >= test.ceiling] = np.inf
    return sizes
