"""Rails followed visit by visit under random wear."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from railrel._core import checks, runs
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe, format_interval, format_number
from railrel._core.types import Floats
from railrel.cost import CostBreakdown, continuous_rate, discounted_years
from railrel.distributions import Constant, Distribution, DistributionLike, LogNormal, as_distribution
from railrel.errors import InputError
from railrel.grinding._curve import WEAR_FIELDS
from railrel.grinding._kernel import MAX_DOUBLINGS, PARTS, Rail
from railrel.grinding._plan import GrindingPlan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_LIVES = 1_000_000
MAX_VISITS = 20_000
_CHUNK = 8192
_STEPS = 8  # Parts of an interval, over each of which the crack depth and the discount count as constant.


@dataclass(frozen=True, kw_only=True)
class GrindingSimulation(TableResult):
    """The spread of life and cost under one plan. Each array has one item a simulated curve.

    Attributes
    ----------
    plan
        The plan, priced at the mean wear by `GrindingModel.evaluate`.
    high_life_mgt, low_life_mgt
        The tonnage until each rail in track is renewed.
    annual
        The year-end annuity for a metre of track, if every later rail lives as the first new one does.
        It holds the expected cost of breaks, not drawn ones.
    cost
        The mean of those costs, by part.
    annual_interval, annual_standard_error
        The sampling error of ``cost.annual``.
    annual_range, life_range_mgt
        The ranges that hold the central ``confidence`` share of the costs and of the shorter lives.
    lives, confidence, seed
        As given.
    """

    plan: GrindingPlan
    high_life_mgt: Floats = field(repr=False)
    low_life_mgt: Floats = field(repr=False)
    annual: Floats = field(repr=False)
    cost: CostBreakdown
    annual_interval: tuple[float, float]
    annual_standard_error: float
    annual_range: tuple[float, float]
    life_range_mgt: tuple[float, float]
    lives: int
    confidence: float
    seed: int
    _scatter: dict[str, Any] = field(repr=False)

    def _columns(self) -> dict[str, Floats]:
        return {"high_life_mgt": self.high_life_mgt, "low_life_mgt": self.low_life_mgt, "annual": self.annual}

    def _inputs(self) -> Sequence[Row]:
        return [*self.plan._inputs(), *(Row(*row) for row in describe(self._scatter))]

    def _summary(self) -> Summary:
        unit, level = f"{self.cost._unit} a year", f"{100 * self.confidence:g} %"
        conclusion = (
            f"In {level} of cases the first rail is worn out after {format_interval(*self.life_range_mgt, 3)} MGT, "
            f"and the curve costs {format_interval(*self.annual_range, 4)} {unit}."
        )
        rows = [
            Row(
                "Plan",
                f"{format_number(self.plan.depth_mm, 3)} mm every {format_number(self.plan.interval_mgt, 3)} MGT",
            ),
            Row("Lubrication", self.plan.lubrication),
            Row("Simulated curves", self.lives),
            Row("Mean cost", format_number(self.cost.annual or 0.0, 4), unit),
            Row(f"  {level} interval", format_interval(*self.annual_interval, 4), unit),
            Row("Cost with grinding spread evenly", format_number(self.plan.cost.annual or 0.0, 4), unit),
        ]
        shares = [5, 50, 95]
        columns = {
            "Percentile": shares,
            "High rail (MGT)": np.percentile(self.high_life_mgt, shares).round(),
            "Low rail (MGT)": np.percentile(self.low_life_mgt, shares).round(),
            f"A year ({self.cost._unit})": np.percentile(self.annual, shares),
        }
        return Summary("Simulated grinding", conclusion, rows, [Table("", columns)], [self.cost._table()])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the share of each rail that is worn out against tonnage, and return the axes."""
        from railrel.grinding.plots import plot_lives

        return plot_lives(self, ax)


class _Life(NamedTuple):
    """One life of a rail, with its counts discounted to its start."""

    mgt: Floats
    visits: Floats
    passes: Floats
    defects: Floats


@dataclass(frozen=True)
class _Run:
    plan: GrindingPlan
    wear_scatter: tuple[Distribution, Distribution]
    depth_scatter: Distribution
    wear_factor: Distribution
    seed: int

    def life(
        self, rail: Rail, wear: Floats, scatter: Distribution, start: tuple[float, float], rng: np.random.Generator
    ) -> _Life:
        """Follow rails from ``start`` (area lost, age) until wear, or the next grinding, would pass the limit."""
        model, interval, count = self.plan.model, self.plan.interval_mgt, len(wear)
        costs, cracks, traffic = model.costs, model.cracks, model.traffic.mgt_per_year
        width, growth = model.curve.head_width_mm, rail.growth_mm_per_mgt.item()
        left = np.full(count, max(model.curve.wear_limit_mm2 - start[0], 0.0))
        damage, life = np.zeros(count), _Life(*np.zeros((4, count)))
        alive = np.flatnonzero(left > 0)
        for visit in range(MAX_VISITS):
            if not alive.size:
                return life
            rate = wear[alive] * scatter.sample(alive.size, seed=rng)
            span = np.minimum(interval, left[alive] / np.maximum(rate, 1e-12))
            net = growth - rate / width
            if model.breaks is not None:
                edges = np.linspace(0, span, _STEPS + 1)
                middles = (edges[1:] + edges[:-1]) / 2
                defects = np.diff(model.breaks._life.cumulative_hazard(start[1] + visit * interval + edges), axis=0)
                if cracks is not None:
                    crack = damage[alive] + net * middles - growth * cracks.initiation_mgt
                    defects *= np.exp2(np.clip(crack / cracks.doubling_depth_mm, 0, MAX_DOUBLINGS))
                life.defects[alive] += (defects * costs.discount_factor((visit * interval + middles) / traffic)).sum(0)
            life.mgt[alive] += span
            depth = self.plan.depth_mm * self.depth_scatter.sample(alive.size, seed=rng)
            left[alive] -= rate * interval + rail.share * depth * width
            damage[alive] = np.maximum(damage[alive] + net * interval - rail.share * depth, 0.0)
            alive = alive[left[alive] > 0]
            discount = costs.discount_factor((visit + 1) * interval / traffic)
            life.visits[alive] += discount
            life.passes[alive] += discount * rail.passes(self.plan.depth_mm)
        raise InputError(f"a simulated rail outlasts {MAX_VISITS:,} visits; check the wear, the depth and the interval")

    def __call__(self, chunk: tuple[int, int]) -> dict[str, Floats]:
        model, rng, count = self.plan.model, runs.generator(self.seed, chunk[0]), chunk[1]
        setting, curves, costs, traffic = model._setting, model._curves, model.costs, model.traffic.mgt_per_year
        lubricated = np.array([setting.share(self.plan.lubrication)])
        factor = checks.array("each draw of wear_factor", self.wear_factor.sample(count, seed=rng), at_least=0)
        delta, age = continuous_rate(costs.discount_rate), model.curve.age_mgt
        yearly, found = np.zeros((4, count)), {}
        rails = setting.rails(curves, np.array([self.plan.interval_mgt]), lubricated)
        for name, rail, scatter in zip(("high", "low"), rails, self.wear_scatter, strict=True):
            wear, worn = factor * rail.wear_mm2_per_mgt, rail.worn_mm2.item()
            now = new = self.life(rail, wear, scatter, (0.0, 0.0), rng)
            if worn or age:
                now = self.life(rail, wear, scatter, (worn, age), rng)
            later = costs.discount_factor(now.mgt / traffic) / discounted_years(new.mgt / traffic, costs.discount_rate)
            unworn = np.full(count, max(1 - worn / model.curve.wear_limit_mm2, 0.0))
            yearly += delta * np.array([unworn, *now[1:]]) + later * np.array([np.ones(count), *new[1:]])
            found[name] = now.mgt
        renewals, visits, passes, defects = yearly
        grinding, downtime = setting.pass_prices()
        steady = setting.steady_costs(curves, lubricated)
        return found | {
            "grinding": grinding * passes + model.grinder.visit_cost * visits / 2 / model.curve.length_m,
            "downtime": downtime * passes,
            "risk": setting.defect_price() * defects / (model.breaks.reference_length_m if model.breaks else 1.0),
            "replacement": costs.price("renewal") * renewals,
            **{part: np.broadcast_to(value, count) for part, value in steady.items()},
        }


def _scatter(name: str, cov: float) -> Distribution:
    cov = checks.number(f"{name} (a fraction, not a percentage)", cov, at_least=0, at_most=5)
    return LogNormal(mean=1, cov=cov) if cov > 1e-9 else Constant(1.0)


def simulate(
    plan: GrindingPlan,
    *,
    wear_cov: float | None,
    depth_cov: float,
    wear_factor: DistributionLike,
    lives: int,
    confidence: float,
    seed: int | None,
    workers: int | None,
    executor: Executor | None,
) -> GrindingSimulation:
    """See `GrindingModel.simulate`."""
    model, seed = plan.model, runs.resolve_seed(seed)
    lives = checks.integer("lives", lives, at_least=2, at_most=MAX_LIVES)
    confidence = checks.level("confidence", confidence)
    visits = max(plan.high_life_mgt, plan.low_life_mgt) / plan.interval_mgt
    if visits > MAX_VISITS or visits * lives > 1e9:
        raise InputError(
            f"{lives:,} lives of {visits:,.0f} visits each are too many; lower lives or lengthen the interval"
        )
    dry, low, greased = (getattr(getattr(model.curve, name), "cov", 0.0) for name in WEAR_FIELDS)
    high, low = (dry if plan.lubrication == "none" else greased, low) if wear_cov is None else (wear_cov, wear_cov)
    factor = as_distribution(wear_factor, "wear_factor")
    median = checks.positive("the median of wear_factor", factor.median)
    checks.usual("the median of wear_factor", median, 0.1, 10, "", "It multiplies the wear rate.")
    run = _Run(
        plan, (_scatter("wear_cov", high), _scatter("wear_cov", low)), _scatter("depth_cov", depth_cov), factor, seed
    )

    total = math.ceil(lives / _CHUNK)
    done = list(
        runs.run_chunks(run, runs.chunks(lives, _CHUNK), total=total, label="Lives", workers=workers, executor=executor)
    )
    drawn = {name: np.concatenate([chunk[name] for chunk in done]) for name in done[0]}
    annual = np.sum([drawn[part] for part in PARTS], axis=0) * model._setting.year_end
    mean, error = float(annual.mean()), float(annual.std(ddof=1)) / math.sqrt(lives)
    margin = float(special.stdtrit(lives - 1, (1 + confidence) / 2)) * error
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    fixed = all(isinstance(one, Constant) for one in (*run.wear_scatter, run.depth_scatter, factor))
    nothing_random = ["Nothing is random, so there is no spread: give wear_cov, depth_cov or wear_factor."]
    return GrindingSimulation(
        plan=plan,
        high_life_mgt=drawn["high"],
        low_life_mgt=drawn["low"],
        annual=annual,
        cost=model._cost({part: float(drawn[part].mean()) for part in PARTS}),
        annual_interval=(mean - margin, mean + margin),
        annual_standard_error=error,
        annual_range=tuple(np.quantile(annual, tails).tolist()),
        life_range_mgt=tuple(np.quantile(np.minimum(drawn["high"], drawn["low"]), tails).tolist()),
        lives=lives,
        confidence=confidence,
        seed=seed,
        _scatter={"high_wear_cov": high, "low_wear_cov": low, "depth_cov": depth_cov, "wear_factor": factor},
        method="Monte Carlo, visit by visit; a rail is renewed in place of a grinding that would pass its limit",
        warnings=(*(nothing_random if fixed else ()), *plan.warnings),
    )
