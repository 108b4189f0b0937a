"""Rail histories played out one by one, as a check that shares nothing with the renewal equation.

It draws plain random cracks, detectable sizes and repair sizes, and asks when each crack reaches a size,
where the renewal equation asks how big it is and weighs the chances.
"""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from railrel._core import checks, runs
from railrel._core.summary import Row, Summary
from railrel._core.text import format_interval
from railrel._core.types import Floats, Ints
from railrel.errors import InputError
from railrel.inspection._plan import InspectionPlan, ReliabilityProfile, counted

if TYPE_CHECKING:
    from railrel.inspection._model import InspectionModel

MAX_LIVES = 10**9
_CHUNK_LIVES = 2**15
_MOST_RAILS = 1000
_PROFILE_POINTS = 120
_FEW_BREAKS = 20


@dataclass(frozen=True, kw_only=True)
class InspectionSimulation(InspectionPlan):
    """An `InspectionPlan` whose figures are the means of simulated histories.

    Attributes
    ----------
    lives
        The number of histories, each a whole period.
    cost_interval, failure_probability_interval
        Intervals at the level ``confidence``. The second is Clopper and Pearson's, so it holds with no breaks too.
    seed
        Repeats the run.
    """

    lives: int
    confidence: float
    cost_interval: tuple[float, float]
    failure_probability_interval: tuple[float, float]
    seed: int

    def _summary(self) -> Summary:
        level = f"{100 * self.confidence:g} % interval"
        rows = [
            *self._rows(),
            Row(f"Cost, {level}", format_interval(*self.cost_interval), self.cost.currency),
            Row(f"Break probability, {level}", format_interval(*self.failure_probability_interval, 4)),
        ]
        conclusion = f"In {self.lives:,} histories with {counted(self.inspections)}, {self._outcome()}."
        return Summary("Simulated inspection plan", conclusion, rows, self._tables())


def _repairs(model: InspectionModel, at_mgt: Floats, laid: Floats, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """Lay a rail at each tonnage: when it would break, and at which inspection it is repaired first (or -1)."""
    repair_size, detectable_size = model._sizes
    rate, count = model._cycles_per_mgt, len(laid)

    def detectable(size: int) -> Floats:
        drawn = detectable_size.sample(size, seed=rng)
        if model.detection_probability < 1:
            drawn[rng.random(size) >= model.detection_probability] = np.inf
        return drawn

    cracks = model.crack.sample(count, seed=rng)
    breaks_at = laid + cracks.life_cycles / rate
    own_detectable = detectable(count) if model.detection == "persistent" else None
    repaired_at = np.full(count, -1)
    for index, now in enumerate(at_mgt):
        seen = np.flatnonzero((repaired_at < 0) & (laid < now) & (now < breaks_at))
        if len(seen):
            found_from = detectable(len(seen)) if own_detectable is None else own_detectable[seen]
            needed = np.clip(np.maximum(found_from, repair_size.sample(len(seen), seed=rng)), 1e-9, 1e9)
            repaired_at[seen[(now - laid[seen]) * rate >= cracks[seen].cycles_to(needed)]] = index
    return breaks_at, repaired_at


def _histories(
    model: InspectionModel, at_mgt: Floats, tonnage: Floats, seed: int, chunk: tuple[int, int]
) -> tuple[Floats, Floats, Floats, Floats]:
    """The sums and the sums of squares of each history's figures, its repairs, and its first breaks."""
    index, lives = chunk
    rng = runs.generator(seed, index)
    figures = np.zeros((6, lives))
    repairs, breaks, repair_worth, break_worth, broke, cost = figures
    first_break, repairs_at = np.full(lives, np.inf), np.zeros(len(at_mgt))
    inspection_worth = model._discount(at_mgt)
    history, laid = np.arange(lives), np.zeros(lives)
    for _ in range(_MOST_RAILS):
        breaks_at, repaired_at = _repairs(model, at_mgt, laid, rng)
        repaired = repaired_at >= 0
        broken = ~repaired & (breaks_at <= model.period_mgt)
        mended, visit, lost, when = history[repaired], repaired_at[repaired], history[broken], breaks_at[broken]
        repairs[mended] += 1
        repair_worth[mended] += inspection_worth[visit]
        repairs_at += np.bincount(visit, minlength=len(at_mgt))
        breaks[lost] += 1
        break_worth[lost] += model._discount(when)
        first_break[lost] = np.minimum(first_break[lost], when)
        history, laid = np.concatenate([mended, lost]), np.concatenate([at_mgt[visit], when])
        if not len(history):
            break
    else:
        raise InputError(
            f"a rail was replaced more than {_MOST_RAILS} times in period_mgt = {model.period_mgt:g}. "
            "Check the units of the crack's sizes, stresses and growth law, or shorten the period"
        )
    broke[:] = breaks > 0
    cost[:] = model.costs.price("repair") * repair_worth + model.costs.price("failure") * break_worth
    broken_by = np.searchsorted(np.sort(first_break[breaks > 0]), tonnage, side="right").astype(np.float64)
    return figures.sum(axis=1), np.einsum("ij,ij->i", figures, figures), repairs_at, broken_by


def simulate(
    model: InspectionModel,
    at_mgt: Floats,
    lives: int,
    seed: int | None,
    confidence: float,
    workers: int | None,
    executor: Executor | None,
) -> InspectionSimulation:
    lives = checks.integer("lives", lives, at_least=2, at_most=MAX_LIVES)
    seed, tail = runs.resolve_seed(seed), (1 - checks.level("confidence", confidence)) / 2
    tonnage = np.linspace(0, model.period_mgt, _PROFILE_POINTS + 1)[1:]
    totals = [np.zeros(size) for size in (6, 6, len(at_mgt), len(tonnage))]
    work, count = partial(_histories, model, at_mgt, tonnage, seed), math.ceil(lives / _CHUNK_LIVES)
    tasks = runs.chunks(lives, _CHUNK_LIVES)
    for sums in runs.run_chunks(work, tasks, total=count, label="Histories", workers=workers, executor=executor):
        totals = [total + part for total, part in zip(totals, sums, strict=True)]
    mean, mean_square, repair_probability, broken_by = (total / lives for total in totals)
    error = np.sqrt(np.maximum(mean_square - mean**2, 0) / (lives - 1))
    cost = model._breakdown({name: float(part) for name, part in model._price(at_mgt, mean[2], mean[3]).items()})
    margin, broke = float(-special.ndtri(tail) * error[5]), round(totals[0][4])
    warnings = list(model._caveats)
    if broke < _FEW_BREAKS:
        warnings.append(
            f"Only {broke} of the histories had a break, so the break probability and the failure cost are rough. "
            "Use more lives, or evaluate()."
        )
    return InspectionSimulation(
        model=model,
        at_mgt=at_mgt,
        cost=cost,
        cost_standard_error=error[5],
        cost_interval=(cost.total - margin, cost.total + margin),
        failure_probability=mean[4],
        failure_probability_standard_error=error[4],
        failure_probability_interval=(
            float(special.betaincinv(broke, lives - broke + 1, tail)) if broke else 0.0,
            float(special.betaincinv(broke + 1, lives - broke, 1 - tail)) if broke < lives else 1.0,
        ),
        expected_failures=mean[1],
        expected_failures_standard_error=error[1],
        expected_repairs=mean[0],
        expected_repairs_standard_error=error[0],
        repair_probability=repair_probability,
        reliability=ReliabilityProfile(
            tonnage_mgt=tonnage,
            failure_probability=broken_by,
            standard_error=np.sqrt(broken_by * (1 - broken_by) / (lives - 1)),
            at_mgt=at_mgt,
        ),
        lives=lives,
        confidence=confidence,
        seed=seed,
        method="Monte Carlo simulation of each rail's own crack",
        warnings=tuple(warnings),
    )
