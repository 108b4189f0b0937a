"""The cost of a policy from drawn lives: a check on the integrals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from railrel._core import checks, runs
from railrel._core.result import Result
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats
from railrel.cost import CostBreakdown, discounted_years
from railrel.distributions import Distribution
from railrel.replacement._cycle import Terms
from railrel.replacement._plan import ReplacementPlan, age_words, percent
from railrel.replacement._routine import JUST_BEFORE, Routine

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_LIVES = 10**9
_CHUNK = 50_000
_FEW_FAILURES = 30


@dataclass(frozen=True, kw_only=True)
class ReplacementSimulation(Result):
    """The simulated cost of a renewal age, beside the calculated one.

    Attributes
    ----------
    plan
        The same age priced by `AgeReplacement.evaluate`.
    cost
        The simulated cost.
    annual_interval, annual_standard_error
        The sampling error of ``cost.annual``.
    agrees
        Whether the calculated cost is within four standard errors, which chance alone all but ensures.
    failure_probability
        The share of the rails in track that broke before renewal.
    lives, confidence, seed
        As given.
    """

    plan: ReplacementPlan
    cost: CostBreakdown
    annual_interval: tuple[float, float]
    annual_standard_error: float
    agrees: bool
    failure_probability: float
    lives: int
    confidence: float
    seed: int

    def _inputs(self) -> Sequence[Row]:
        return self.plan._inputs()

    def _summary(self) -> Summary:
        unit, calculated = f"{self.cost.currency} a year".strip(), self.plan.cost
        conclusion = (
            f"The simulated cost is {format_number(self.cost.annual or 0.0)} {unit}, against "
            f"{format_number(calculated.annual or 0.0)} calculated. "
            f"Sampling error {'explains' if self.agrees else 'does not explain'} the difference."
        )
        rows = [
            Row("Renewal age", age_words(self.plan.age, self.plan.model)),
            Row("Lives drawn", self.lives),
            Row(f"{100 * self.confidence:g} % interval", format_interval(*self.annual_interval), unit),
            Row("Broke before renewal", percent(self.failure_probability)),
        ]
        columns = {
            f"Cost ({unit})": list(self.cost),
            "Simulated": list((self.cost.annual_parts or {}).values()),
            "Calculated": list((calculated.annual_parts or {}).values()),
        }
        return Summary("Simulated renewal", conclusion, rows, [Table("", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the calculated cost curve with the simulated cost on it, and return the axes."""
        from railrel.replacement.plots import plot_simulation

        return plot_simulation(self, ax)


def _discounted_times(routine: Routine, terms: Terms, start: float, end: Floats) -> Floats:
    """The present value of doing a routine for 1 each time that it falls due in (start, end]."""
    done = routine._times_by(start)
    count = np.maximum(routine._times_by(end) - done, 0.0)
    if routine.every is None:
        ahead = np.array(routine.at)[int(done) :] - start
        return np.take(np.append(0.0, terms.discount(ahead).cumsum()), count.astype(int))
    years, rate = routine.every / terms.per_year, terms.costs.discount_rate
    return np.asarray(
        terms.discount(routine._age_of(done) - start)
        * discounted_years(count * years, rate)
        / discounted_years(years, rate)
    )


def _cycles(life: Distribution, terms: Terms, start: float, age: float, exposure: Floats) -> Floats:
    """Rows for drawn rails: service, whether it broke, renewal, failure, and each routine; all discounted."""
    broke_at = np.maximum(life.inverse_cumulative_hazard(life.cumulative_hazard(start) + exposure), start)
    broke, end = broke_at <= age, np.minimum(broke_at, age)
    discount, costs = terms.discount(end - start), terms.costs
    service = terms.per_year * discounted_years((end - start) / terms.per_year, costs.discount_rate)
    last = np.where(broke, end * JUST_BEFORE, end)
    routines = (routine.cost * _discounted_times(routine, terms, start, last) for routine in terms.routine)
    return np.array(
        [
            service,
            broke,
            costs.price("renewal") * discount * ~broke,
            costs.price("failure") * discount * broke,
            *routines,
        ]
    )


def _moments(life: Distribution, terms: Terms, start: float, age: float, seed: int, chunk: tuple[int, int]) -> Floats:
    """Sums and cross products of a chunk: a row of ones, the rows of a new rail, and those of the rail in track."""
    rng, count = runs.generator(seed, chunk[0]), chunk[1]
    new = now = _cycles(life, terms, 0.0, age, rng.standard_exponential(count))
    if start:
        now = _cycles(life, terms, start, max(age, start), rng.standard_exponential(count))
    rows = np.concatenate([np.ones((1, count)), new, now])
    return np.asarray(np.einsum("ik,jk->ij", rows, rows))


def simulate(
    plan: ReplacementPlan,
    *,
    lives: int,
    confidence: float,
    seed: int | None,
    workers: int | None,
    executor: Executor | None,
) -> ReplacementSimulation:
    """See `AgeReplacement.simulate`."""
    model, seed = plan.model, runs.resolve_seed(seed)
    lives = checks.integer("lives", lives, at_least=100, at_most=MAX_LIVES)
    confidence, terms = checks.level("confidence", confidence), model._terms
    work = partial(_moments, model._life, terms, model.current_age, plan.later_age, seed)
    total = math.ceil(lives / _CHUNK)
    chunks = runs.run_chunks(
        work, runs.chunks(lives, _CHUNK), total=total, label="Lives", workers=workers, executor=executor
    )
    moments = np.asarray(sum(chunks)) / lives
    means = moments[0, 1:]
    new, now = np.split(means, 2)

    # Later rails cost their mean cost over their mean service; the rail in track pays its own way first.
    delta = terms.delta if model.current_age else 0.0
    later, weight = new[2:] / new[0], 1 - delta * now[0]
    rates = {"installation": model._pricing.installation} if "installation" in plan.cost else {}
    for name, rate in zip(
        ["renewal", "failure", *(r.name for r in terms.routine)], delta * now[2:] + weight * later, strict=True
    ):
        rates[name] = rates.get(name, 0.0) + rate
    cost = model._cost(rates)
    slopes = np.array([-later.sum(), 0.0, *np.ones(len(later))])
    gradient = np.append(weight / new[0] * slopes, delta * slopes)
    variance = max(float(gradient @ (moments[1:, 1:] - np.outer(means, means)) @ gradient), 0.0) / (lives - 1)
    annual, error = cost.annual or 0.0, model._cost({"error": math.sqrt(variance)}).annual or 0.0
    margin = float(special.ndtri((1 + confidence) / 2)) * error

    warnings = []
    if (failures := round(new[1] * lives)) < _FEW_FAILURES and plan.cost["failure"]:
        warnings.append(f"Only {failures} new rails broke, so the interval is too narrow to trust; draw more lives.")
    if plan.run_to_failure and not terms.delta and not math.isfinite(model._life.std):
        warnings.append("The life has no finite variance, so the interval does not hold.")
    if model.convention != "exact":
        warnings.append("The simulation follows the true process, which Shang's convention only approximates.")
    return ReplacementSimulation(
        plan=plan,
        cost=cost,
        annual_interval=(annual - margin, annual + margin),
        annual_standard_error=error,
        agrees=abs(annual - (plan.cost.annual or 0.0)) <= 4 * error + 1e-8 * annual,
        failure_probability=float(now[1]),
        lives=lives,
        confidence=confidence,
        seed=seed,
        method="Monte Carlo over renewal cycles, with the error of the ratio by the delta method",
        warnings=tuple(warnings),
    )
