"""Growing traffic and repair welds in a network plan

With traffic that grows or falls, the plan must equal an exhaustive search written from the closed forms, with a test
interval for each segment and with one for each line. The search shares no code with the planner.

Repair welds are checked on a synthetic railway that is simulated weld by weld. The fit sees ten years of its log, with
the welds' defects among the others, and the plan's forecast is compared with what the simulation goes on to give.
"""

import dataclasses
import itertools
import math

import numpy as np
import pandas as pd
import pytest

from railrel.network import NetworkModel, fit_network, read_network, synthetic_network
from validation.benchmarks.network_coverage import COSTS, fitted_with_true_growth, rate_margins, share_breaking

RATE = COSTS.discount_rate
SPREAD = (1 - 1 / (1 + RATE)) / math.log(1 + RATE)
YEARS = 3
LONG = 100
DISCOUNT = (1 + RATE) ** -np.arange(YEARS + LONG + 1.0)


class Reference:
    """One segment. The traffic grows until the plan's last year, and then stays.

    The busiest of the segments that share its test interval sets the longest one.
    """

    def __init__(self, row, age_mgt, model, busiest_mgt_per_year, rate_margin):
        self.max_breaks = model.max_breaks_per_km_year / rate_margin
        self.row = row
        self.age_mgt = age_mgt
        self.model = model
        self.max_interval_mgt = model.max_interval_mgt * row.mgt_per_year / busiest_mgt_per_year
        self.defects = model.fit.defects_for(row.segment_id)
        self.price = model.costs.renewal * row.length_km
        self.traffic = row.mgt_per_year * (1 + model.traffic_growth) ** np.arange(YEARS)
        lives = self.price + np.cumsum(self.beyond_horizon(0, YEARS + LONG) * DISCOUNT[:-1])
        self.for_ever = (lives / (1 - DISCOUNT[1:])).min()

    def cost_by_interval(self, age, traffic):
        """Of the years that start at these ages."""
        months = np.minimum(self.model.intervals_months, 12 * self.max_interval_mgt / traffic)
        tests = 12 / months[:, None]
        found = breaks = 0
        for each in self.defects:
            life = each.initiation_mgt
            count = each.rate_factor * ((age + traffic) ** life.shape - age**life.shape) / life.scale**life.shape
            share = share_breaking(traffic / tests, each.growth_interval_mgt.mean, 0.7)
            found = found + count * (1 - share)
            breaks = breaks + count * share
        cost = COSTS.inspection * tests + COSTS.repair * found + COSTS.failure * self.row.consequence * breaks
        return np.where(breaks > self.max_breaks, np.inf, SPREAD * self.row.length_km * cost)

    def beyond_horizon(self, age, years):
        return self.cost_by_interval(age + self.traffic[-1] * np.arange(years), self.traffic[-1]).min(axis=0)

    def costs(self, renewals):
        """Renewals with depreciation, and the discounted running cost of each year at each interval."""
        age = self.age_mgt
        running = []
        for year, (renewed, traffic) in enumerate(zip(renewals, self.traffic, strict=True)):
            age = 0 if renewed else age
            running.append(DISCOUNT[year] * self.cost_by_interval(age, traffic)[:, 0])
            age += traffic
        kept = np.append(0, np.cumsum(self.beyond_horizon(age, LONG) * DISCOUNT[:LONG]))
        depreciation = (kept + self.for_ever * DISCOUNT[: LONG + 1]).min() - (self.for_ever - self.price)
        return self.price * DISCOUNT[:YEARS] @ renewals + DISCOUNT[YEARS] * depreciation, np.array(running)


@pytest.mark.parametrize(("growth", "per"), [(0.07, None), (-0.06, None), (0.07, "line")])
def test_a_plan_with_changing_traffic_equals_exhaustive_search(compare, growth, per):
    network = synthetic_network(segments=5, seed=5)
    segments = network.segments.assign(line="A", track=list("12345"))
    model = NetworkModel(
        fitted_with_true_growth(dataclasses.replace(network, segments=segments)),
        costs=dataclasses.replace(COSTS, renewal=40_000),  # So that several renewals compete.
        horizon_years=YEARS,
        traffic_growth=growth,
        renewal_budget=40_001 * segments["length_km"].max(),
        max_breaks_per_km_year=0.6,
        max_interval_mgt=3.5,
        one_interval_per=per,
    )
    plan = model.optimize(budget_factors=())

    options = np.array(list(itertools.product([0, 1], repeat=YEARS)))
    by_segment = []
    for row, age_mgt, margin in zip(segments.itertuples(), plan.by_segment["age_mgt"], rate_margins(plan), strict=True):
        segment = Reference(row, age_mgt, model, segments["mgt_per_year"].max() if per else row.mgt_per_year, margin)
        by_segment.append([(segment.price * option, *segment.costs(option)) for option in options])
    least = math.inf
    for choice in itertools.product(*by_segment):
        spend, capital, running = map(np.array, zip(*choice, strict=True))
        if (spend.sum(axis=0) <= model.renewal_budget).all():
            least = min(least, capital.sum() + (running.sum(axis=0) if per else running).min(axis=-1).sum())

    assert plan.limits_met and plan.renewed.any() and plan.inspect_every_mgt.max() == pytest.approx(3.5)
    assert plan.bound == pytest.approx(plan.cost.total)
    label = f"Least cost with traffic growth of {growth:.0%} and an interval for each {per or 'segment'}"
    compare(
        label,
        plan.cost.total,
        least,
        origin="every combination of renewal years and test intervals",
        kind="own code",
        rel=1e-6,
    )


def defects_with_welds(rng, end_mgt, shape, life_mgt):
    """The segment and the age of every defect, from new. A repair makes two welds, each of which may fail once."""
    segment = np.repeat(np.arange(len(end_mgt)), rng.poisson(4 * (end_mgt / 400) ** shape))
    age = end_mgt[segment] * rng.random(len(segment)) ** (1 / shape)
    generations = []
    while len(segment):
        generations.append((segment, age))
        segment = np.repeat(segment, 2)
        age = np.repeat(age, 2) + rng.exponential(life_mgt, len(segment))
        segment, age = (values[age < end_mgt[segment]] for values in (segment, age))
    return map(np.concatenate, zip(*generations, strict=True))


@pytest.mark.parametrize("shape", [1.2, 2.0])
def test_repair_welds_are_counted_once(compare, shape):
    rng = np.random.default_rng(1)
    traffic = 25
    life_mgt = 600
    now_mgt = rng.uniform(250, 600, 6000)
    segment, age = defects_with_welds(rng, now_mgt + 20 * traffic, shape, life_mgt)
    years_ahead = (age - now_mgt[segment]) / traffic
    logged = (years_ahead > -10) & (years_ahead < 0)
    log = {
        "segment_id": segment[logged],
        "date": (pd.Timestamp("2025-01-01") + pd.to_timedelta(365.25 * years_ahead[logged], "D")).normalize(),
        "outcome": np.where(rng.random(logged.sum()) < 0.2, "broke", "found"),
    }
    register = pd.DataFrame({"age_mgt": now_mgt, "length_km": 1, "mgt_per_year": traffic, "inspect_every_months": 6})
    window = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
    fit = fit_network(read_network(register.reset_index(names="segment_id"), pd.DataFrame(log), **window))

    def forecast(**welds):
        model = NetworkModel(fit, costs=COSTS, intervals_months=[6], **welds)
        return model.evaluate(renewal_mgt=math.inf).by_year["expected_defects"]

    truth = np.bincount(years_ahead[years_ahead >= 0].astype(int))
    with_welds = forecast(repair_weld_life_mgt=life_mgt)
    origin = "a simulation of every weld"
    for label, years in {"1 to 5": slice(5), "16 to 20": slice(15, 20)}.items():
        name = f"Defects in years {label} with repair welds, where the rail's own have the shape {shape}"
        compare(name, with_welds[years].sum(), truth[years].sum(), origin=origin, kind="own code", rel=0.04)
    assert forecast()[15:].sum() < 0.85 * truth[15:].sum()
