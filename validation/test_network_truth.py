"""Network plans against a known truth

A real log does not show what another plan would have done, so the planner is tested on synthetic networks, whose
defects are followed one by one until a test finds them or they break the rail. The fit must recover the
parameters, the intervals must cover, and the plan must equal an exhaustive search written from the closed forms.
The fit is told the true form of growth and detection; the checks of the limit on breaks leave it unknown.
Each plan is also replayed, with the true rates, through the life-cycle simulator after Vandoorne (2017).

The planner takes the logged defects to start when they come to light, and the share that breaks as the long-run
one for each year's test interval. The simulator does neither, so the replay also measures what that costs.
"""

import dataclasses
import functools
import itertools
import math

import numpy as np
import pytest

from railrel.distributions import Exponential, Weibull
from railrel.lifecycle import Defect, LifeCycle
from railrel.network import NetworkModel, synthetic_network
from railrel.track import Traffic
from validation.benchmarks.network_coverage import (
    COSTS,
    coverage,
    fitted,
    fitted_with_true_growth,
    rate_margins,
    share_breaking,
    start_ages,
)

RATE = COSTS.discount_rate
SPREAD = (1 - 1 / (1 + RATE)) / math.log(1 + RATE)
LONG = 100


def test_the_fit_recovers_the_parameters(compare):
    network = synthetic_network(segments=3000, seed=1)
    fit = fitted(network)
    for name, truth in network.truth.items():
        each, rate = fit.types[name], fit.types[name].intensity
        estimates = {
            "shape": (rate.shape, rate.shape_interval),
            "curvature_ratio": (rate.rate_ratios["curvature"], rate.rate_ratio_intervals["curvature"]),
            "head_hardened_ratio": (rate.rate_ratios["steel=R350HT"], rate.rate_ratio_intervals["steel=R350HT"]),
            "factor_variance": (rate.factor_variance, rate.factor_variance_interval),
            "growth_interval_mgt": (each.growth_interval_mgt, each.growth_interval_mgt_interval),
        }
        for key, (value, (low, high)) in estimates.items():
            three_errors = 3 * (high - low) / 3.92
            compare(
                f"{name}: {key}",
                value,
                truth[key],
                origin="the truth, to 3 standard errors",
                kind="known truth",
                abs=three_errors,
            )
        at_400 = rate.factor * (400 / rate.segment_scale_mgt) ** rate.shape
        true_at_400 = network.rate_factors[name] * (400 / truth["scale_mgt"]) ** truth["shape"]
        compare(
            f"{name}: defects a km by 400 MGT",
            at_400.mean(),
            true_at_400.mean(),
            origin="the truth",
            kind="known truth",
            rel=0.05,
        )
        # A segment's own history must bring its estimate closer to its true rate.
        assert np.mean((at_400 - true_at_400) ** 2) < 0.9 * np.mean((at_400 / rate.factor - true_at_400) ** 2)


def test_intervals_cover(compare):
    shares = coverage(14)
    groups = {
        "parameters": (("Shape", "Effect", "Variance", "Growth"), 0.04),
        "yearly totals": (("Defects in a year", "Breaks in a year"), 0.04),
        "segments' defects": (("Defects on a segment",), 0.035),
    }
    for label, (names, tolerance) in groups.items():
        share = np.mean([share for name, share in shares.items() if name.startswith(names)])
        compare(
            f"Coverage of 95 % intervals: {label}",
            share,
            0.95,
            origin="14 synthetic networks",
            kind="known truth",
            abs=tolerance,
        )
    assert shares["Breaks on a segment"] >= 0.95


class Reference:
    """One segment from the closed forms, sharing no code with the planner. A law is (rate a km, shape, growth)."""

    def __init__(self, row, age_mgt, laws, model, rate_margin=1.0):
        self.price, self.years = model.costs.renewal * row.length_km, model.horizon_years
        intervals = np.array(model.intervals_months)[:, None] * row.mgt_per_year / 12
        self.yearly = {}
        for rail, age in (("old", age_mgt), ("new", 0.0)):
            edges = age + row.mgt_per_year * np.arange(self.years + LONG + 1)
            defects = [rate * np.diff(edges**shape) for rate, shape, _ in laws]
            breaks = sum(n * share_breaking(intervals, law[2], 0.7) for n, law in zip(defects, laws, strict=True))
            cost = COSTS.inspection * row.mgt_per_year / intervals + COSTS.repair * (sum(defects) - breaks)
            cost = SPREAD * row.length_km * (cost + COSTS.failure * row.consequence * breaks)
            self.yearly[rail] = np.where(
                rate_margin * breaks > (model.max_breaks_per_km_year or np.inf), np.inf, cost
            ).min(axis=0)
        self.discount = (1 + RATE) ** -np.arange(self.years + LONG + 1.0)
        lives = self.price + np.cumsum(self.yearly["new"] * self.discount[:-1])
        self.for_ever = (lives / (1 - self.discount[1:])).min()

    def depreciation(self, rail, age):
        """The least cost of all later years with this rail, less that with a new one that is already paid for."""
        rest = self.yearly[rail][age:]
        kept = np.append(0, np.cumsum(rest * self.discount[: len(rest)]))
        return (kept + self.for_ever * self.discount[: len(kept)]).min() - (self.for_ever - self.price)

    def cost(self, renewals):
        total, rail, age = 0.0, "old", 0
        for year, renewed in enumerate(renewals):
            if renewed:
                rail, age = "new", 0
            total += self.discount[year] * (self.price * renewed + self.yearly[rail][age])
            age += 1
        return total + self.discount[self.years] * self.depreciation(rail, age)


@pytest.mark.parametrize(("seed", "budget_km", "limit"), [(1, 3.1, None), (5, 2.7, 0.6), (3, 3.0, 1.0), (7, 2.4, None)])
def test_a_small_plan_equals_exhaustive_search(compare, seed, budget_km, limit):
    network = synthetic_network(segments=5, seed=seed)
    fit = fitted_with_true_growth(network)
    cheap = dataclasses.replace(COSTS, renewal=40_000)  # So that several renewals compete.
    model = NetworkModel(
        fit, costs=cheap, horizon_years=4, renewal_budget=budget_km * cheap.renewal, max_breaks_per_km_year=limit
    )
    plan = model.optimize(budget_factors=[math.inf])
    options = np.array(list(itertools.product([False, True], repeat=4)))
    total, spend = np.zeros(1), np.zeros((1, 4))
    for i, row in enumerate(network.segments.itertuples()):
        laws = [
            (each.rate_factor / life.scale**life.shape, life.shape, each.growth_interval_mgt.mean)
            for each in fit.defects_for(row.segment_id)
            for life in [each.initiation_mgt]
        ]
        segment = Reference(row, plan.by_segment["age_mgt"][i], laws, model, rate_margins(plan)[i])
        total = np.add.outer(total, [segment.cost(option) for option in options]).ravel()
        spend = (spend[:, None] + segment.price * options).reshape(-1, 4)
        funded = (spend <= model.renewal_budget).all(axis=1)
        total, spend = total[funded], spend[funded]
    assert plan.budget_curve["cost"][-1] < plan.cost.total * 0.9999, "the budget must bind"
    assert plan.limits_met and plan.gap < 1e-6
    origin = "every combination of renewal years and test intervals"
    compare(
        f"Least cost of five segments, network {seed}",
        plan.cost.total,
        total.min(),
        origin=origin,
        kind="own code",
        rel=1e-6,
    )


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_replayed_plan_costs_less_than_any_fixed_tonnage(compare, seed):
    network = synthetic_network(segments=60, seed=seed)
    rows, years = list(network.segments.itertuples()), 15
    budget = 10_000 * network.segments["length_km"].sum()
    model = NetworkModel(
        fitted(network),
        costs=COSTS,
        horizon_years=years,
        renewal_budget=max(budget, 1e6),
        max_breaks_per_km_year=1.0,
        intervals_months=(1, 2, 3, 4, 6, 12),
    )

    @functools.cache
    def simulated(i, age, intervals):
        """The running cost and the breaks of one rail's stay, by the simulator with the true rates."""
        row = rows[i]
        defects = [
            Defect(
                name,
                initiation_mgt=Weibull(shape=truth["shape"], scale=truth["scale_mgt"]),
                growth_interval_mgt=Exponential(mean=truth["growth_interval_mgt"]),
                detection_probability=truth["detection_probability"],
                rate_factor=network.rate_factors[name][i],
            )
            for name, truth in network.truth.items()
        ]
        # A test falls due each time the count of tests, at each year's frequency, passes a whole number.
        edges = age + row.mgt_per_year * np.arange(len(intervals) + 1)
        tests = np.append(0, np.cumsum(row.mgt_per_year / np.array(intervals)))
        past = np.arange(age, 0, -row.mgt_per_year * row.inspect_every_months / 12)[:50][::-1]
        lives = LifeCycle(
            rail_defects=defects,
            inspect_at_mgt=np.append(past, np.interp(np.arange(0.5, tests[-1] - 1e-6), tests, edges)),
            age_mgt=age,
            traffic=Traffic(mgt_per_year=row.mgt_per_year),
            costs=dataclasses.replace(COSTS, failure=COSTS.failure * row.consequence),
        ).simulate(renewal_mgt=[edges[-1]], lives=150, seed=i, workers=1)
        running = sum(lives.present_value(part).mean() for part in ("inspection", "repair", "failure"))
        return row.length_km * np.array([running, lives.breaks.mean()])

    def replay(plan):
        total, ages = np.zeros(2), start_ages(plan, network.segments["mgt_per_year"].to_numpy())
        for i, row in enumerate(rows):
            laws = [
                (network.rate_factors[name][i] / t["scale_mgt"] ** t["shape"], t["shape"], t["growth_interval_mgt"])
                for name, t in network.truth.items()
            ]
            segment = Reference(row, plan.by_segment["age_mgt"][i], laws, model)
            starts = sorted({0, *np.flatnonzero(plan.renewed[i])})
            for start, end in zip(starts, [*starts[1:], years], strict=True):
                running, breaks = simulated(i, ages[i, start], tuple(plan.inspect_every_mgt[i, start:end]))
                total += segment.discount[start] * (running + segment.price * plan.renewed[i, start]), breaks
            rail = "new" if plan.renewed[i].any() else "old"
            total[0] += segment.discount[years] * segment.depreciation(rail, years - starts[-1])
        return total

    plan, fixed = model.optimize(budget_factors=()), model.evaluate()
    cost, breaks = replay(plan)
    others = [fixed, *(model.evaluate(renewal_mgt=fixed.renewal_mgt * factor) for factor in (0.8, 1.25))]
    least_fixed = min(replay(other)[0] for other in others)
    assert plan.limits_met and cost < least_fixed
    origin = "replay through the simulator, with the true rates"
    ratios = plan.cost.total / fixed.cost.total, cost / least_fixed
    compare(
        f"Network {seed}: the plan's cost over that of the best fixed tonnage",
        *ratios,
        origin=origin,
        kind="consistency",
        abs=0.02,
    )

    # With the true rates in the planner's own formulas, only its two simplifications are left to differ.
    traffic, length = (network.segments[name].to_numpy()[:, None] for name in ("mgt_per_year", "length_km"))
    ages, simplified = start_ages(plan, traffic[:, 0]), 0.0
    for name, truth in network.truth.items():
        start, end = ((age / truth["scale_mgt"]) ** truth["shape"] for age in (ages, ages + traffic))
        share = share_breaking(plan.inspect_every_mgt, truth["growth_interval_mgt"], truth["detection_probability"])
        simplified += (length * network.rate_factors[name][:, None] * (end - start) * share).sum()
    compare(
        f"Network {seed}: breaks by the planner's formulas",
        simplified,
        breaks,
        origin=origin,
        kind="consistency",
        rel=0.05,
    )
