"""How the doubt about a fitted life carries through to the best renewal age."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core import checks, runs
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats
from railrel.distributions import Distribution, DistributionLike
from railrel.errors import InputError
from railrel.replacement._cycle import Terms
from railrel.replacement._plan import ReplacementPlan, age_range_words, age_words, percent
from railrel.replacement._search import Limits, Pricing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_SAMPLES = 100_000
_CHUNK = 25


@dataclass(frozen=True, kw_only=True)
class ReplacementUncertainty(TableResult):
    """The best age under each of many plausible lives. The arrays have one item a life.

    Attributes
    ----------
    plan
        The best plan for the fitted life.
    age_interval
        The range of the best age; its upper end is ``math.inf`` where running to failure may be best.
    run_to_failure_share
        The share of the lives under which planned renewal does not pay.
    annual_interval, failure_probability_interval
        The range of what ``plan`` really costs a year, and of its chance of a break.
    annual_regret
        How much more ``plan`` costs a year, on average, than the best plan for the true life. It is the
        most that better data could save. Under a reliability floor it can be negative.
    age, least_annual
        The best age for each life, and its cost a year.
    annual, failure_probability
        The cost a year and the chance of a break of ``plan`` under each life.
    samples, confidence, seed
        As given; the seed is None for your own distributions.
    """

    plan: ReplacementPlan
    age_interval: tuple[float, float]
    run_to_failure_share: float
    annual_interval: tuple[float, float]
    failure_probability_interval: tuple[float, float]
    annual_regret: float
    age: Floats = field(repr=False)
    least_annual: Floats = field(repr=False)
    annual: Floats = field(repr=False)
    failure_probability: Floats = field(repr=False)
    samples: int
    confidence: float
    seed: int | None

    def _inputs(self) -> Sequence[Row]:
        return self.plan._inputs()

    def _columns(self) -> dict[str, Floats]:
        columns = {name: getattr(self, name) for name in ("least_annual", "annual", "failure_probability")}
        return {f"age_{self.plan.unit}": self.age, **columns}

    def _summary(self) -> Summary:
        model, level = self.plan.model, f"{100 * self.confidence:g} %"
        unit = f"{self.plan.cost.currency} a year".strip()
        conclusion = (
            f"The best renewal age is {age_words(self.plan.age, model)}; with {level} confidence, "
            f"{age_range_words(self.age_interval, model)}."
        )
        rows = [
            Row("Plausible lives", self.samples),
            Row("  of which best run to failure", percent(self.run_to_failure_share)),
            Row("Cost of the plan", self.plan.cost.annual, unit),
            Row(f"  {level} interval", format_interval(*self.annual_interval, 4), unit),
            Row("Chance of a break before renewal", percent(self.plan.failure_probability)),
            Row(f"  {level} interval", " to ".join(map(percent, self.failure_probability_interval))),
            Row("Knowing the true life would save", format_number(self.annual_regret, 3), unit),
        ]
        return Summary("Uncertainty of the renewal age", conclusion, rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the distribution of the best age, and return the axes."""
        from railrel.replacement.plots import plot_ages

        return plot_ages(self, ax)


class _Policy(NamedTuple):
    terms: Terms
    current_age: float
    convention: str
    limits: Limits
    age: float
    later_age: float


def _solve(policy: _Policy, lives: Sequence[Distribution]) -> Floats:
    rows = []
    for life in lives:
        pricing = Pricing(life, policy.terms, policy.current_age, policy.convention)
        best = pricing.solve(policy.limits)
        costs = pricing.total(np.array([best.age, policy.age]), np.array([best.later_age, policy.later_age]))
        rows.append([best.age, *costs, pricing.failure_probability(policy.age)])
    return np.array(rows)


def uncertainty(
    plan: ReplacementPlan,
    *,
    samples: int,
    distributions: Sequence[DistributionLike] | None,
    confidence: float,
    seed: int | None,
    workers: int | None,
    executor: Executor | None,
) -> ReplacementUncertainty:
    """See `AgeReplacement.uncertainty`."""
    model, confidence = plan.model, checks.level("confidence", confidence)
    samples, drawn_with = checks.integer("samples", samples, at_least=20, at_most=MAX_SAMPLES), runs.resolve_seed(seed)
    if distributions is not None:
        if not isinstance(distributions, list | tuple):
            raise InputError(f"distributions must be a list of lives, not {checks.shown(distributions)}")
        checks.integer("the number of distributions", len(distributions), at_least=2, at_most=MAX_SAMPLES)
        seed = None
    elif (draw := getattr(model.life, "sample_distributions", None)) is not None:
        distributions, seed = draw(samples, seed=drawn_with), drawn_with
    else:
        raise InputError(
            "this life carries no uncertainty: give the fit itself as life (not fit.distribution), "
            "or list plausible lives in distributions="
        )
    lives = [model._in_service(life, f"distributions[{i}]") for i, life in enumerate(distributions)]
    policy = _Policy(
        model._terms, model.current_age, model.convention, plan._limits or Limits(), plan.age, plan.later_age
    )
    tasks = [lives[start : start + _CHUNK] for start in range(0, len(lives), _CHUNK)]
    solved = runs.run_chunks(
        partial(_solve, policy), tasks, total=len(tasks), label="Lives", workers=workers, executor=executor
    )
    ages, least, cost, probability = np.concatenate(list(solved)).T
    least, cost = (rates * (model._cost({"one": 1.0}).annual or 0.0) for rates in (least, cost))

    def interval(values: Floats) -> tuple[float, float]:
        # Order statistics, since an infinite age cannot be interpolated.
        ordered, outside = np.sort(values), max(math.floor((1 - confidence) / 2 * (len(values) + 1)) - 1, 0)
        return float(ordered[outside]), float(ordered[-1 - outside])

    few = len(lives) * (1 - confidence) < 5
    warning = [f"{len(lives)} lives are too few for a {100 * confidence:g} % interval; use more."] if few else []
    return ReplacementUncertainty(
        plan=plan,
        age_interval=interval(ages),
        run_to_failure_share=float(np.isinf(ages).mean()),
        annual_interval=interval(cost),
        failure_probability_interval=interval(probability),
        annual_regret=float((cost - least).mean()),
        age=ages,
        least_annual=least,
        annual=cost,
        failure_probability=probability,
        samples=len(lives),
        confidence=confidence,
        seed=seed,
        method="The best age found again for each plausible life",
        warnings=(*warning, *plan.warnings),
    )
