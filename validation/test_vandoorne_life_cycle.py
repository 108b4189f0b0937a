"""Vandoorne (2017): life-cycle cost of welded rail

R. Vandoorne, *Stochastic rail life cycle cost maintenance modelling using Monte Carlo simulation*, MEng
dissertation, University of Pretoria, 2017. It plots nearly all its results, so few numbers are published.
The others come from `validation/reference/vandoorne.py`: means by a recursion for exponential growth intervals, and
spreads from 200 000 simulated lives, or 40 000 at the other inspection intervals. Costs are in rand per MGT and km, and
Zhao's in pounds.

Where we differ, or had to choose:

- **The published break-even ratio of 2.75 for flash-butt repairs comes out as 1.82**, with the inputs that
  reproduce section 4.8.
- The source does not list the defects that grinding reduces. Only squats and taches ovales together
  reproduce section 4.8, and only on a 50 MGT grid of renewal tonnages that runs past 800 MGT.
- Equation 4.6 spreads a fixed number of derailments over the life, so derailments argue for keeping rail
  longer. That is the option `fixed_derailments`. We advise `derailment_probability`, a risk of each break,
  which brings renewal forward.
- We report sample moments and percentiles. The source's fit to ln(cost + 1) fails where many lives cost nothing.
- With inspection every 0.5 MGT the lognormal fit of Table 4.4 is borderline, and 20 000 lives often reject it.
  That row is the median of three runs.
- Tables 2.4 and 4.1 disagree on the inputs of Zhao et al. (2006), so that optimum is matched only roughly.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from railrel import cases
from railrel.cost import CostModel
from railrel.lifecycle import LifeCycle
from validation.reference import stored, vandoorne

REFERENCE = cases.vandoorne()
THERMIT, FLASH = REFERENCE.welds
SQUAT, TACHE_OVALE = REFERENCE.rail_defects
CASE = vandoorne.Case()
CALCULATED = "reference/vandoorne.py, recursion"
SAMPLED = "reference/vandoorne.py, simulation"


def least(model, step=10, until=600):
    return model.optimize(
        renewal_mgt=np.arange(step, until + 1, step), repair_weld=model.repair_weld, spacing="unchanged"
    )


def expected_least(case, until=800):
    return vandoorne.least_cost(case, vandoorne.expected_repairs(case, until))


def test_reference_minimum(compare):
    best, expected = least(REFERENCE), expected_least(CASE)
    compare("Least mean cost", best.cost.per_mgt, expected.cost_per_mgt, rel=5e-4, origin=CALCULATED, kind="own code")
    compare("Best renewal (MGT)", best.renewal_mgt, expected.renewal_mgt, origin=CALCULATED, kind="own code")


@pytest.mark.parametrize(("step", "tolerance"), [(50, 1e-3), (10, 5e-3)])
def test_derailment_steps(compare, step, tolerance):
    bests = [least(replace(REFERENCE, fixed_derailments=n), step, 1400) for n in (1, 2, 3, 4)]
    rises = np.diff([best.cost.per_mgt for best in bests])
    for n, (rise, published) in enumerate(zip(rises, (57_598, 51_739, 48_590), strict=True), 1):
        name = f"Rise in least cost from {n} to {n + 1} derailments, {step} MGT grid"
        compare(name, rise, published, rel=tolerance, origin="section 4.8", kind="paper")
    if step == 50:
        assert [best.renewal_mgt for best in bests] == [950, 1100, 1200, 1250]


def test_derailment_as_a_risk_of_each_break(compare):
    best = least(replace(REFERENCE, derailment_probability=0.00056))
    renewal, cost = expected_least(vandoorne.with_derailments(CASE, probability=0.00056, price=60e6))
    compare(
        "Least cost with 0.00056 derailments a break",
        best.cost.per_mgt,
        cost,
        rel=5e-4,
        origin=CALCULATED,
        kind="own code",
    )
    compare("Best renewal with that risk (MGT)", best.renewal_mgt, renewal, origin=CALCULATED, kind="own code")


@pytest.fixture(scope="module")
def simulation():
    return REFERENCE.simulate([100, 200, 400, 600, 800], lives=20_000, seed=1)


@pytest.mark.parametrize("column", range(5))
def test_reference_table(compare, simulation, column):
    result = REFERENCE.evaluate(simulation.renewal_mgt[column])
    at = f"at {result.renewal_mgt:g} MGT"
    repairs = vandoorne.expected_repairs(CASE, 800).at(result.renewal_mgt)
    mean = vandoorne.cost_per_mgt(CASE, repairs)
    compare(f"Mean cost {at}", result.cost.per_mgt, mean, rel=5e-4, origin=CALCULATED, kind="own code")
    compare(f"Planned repairs {at}", result.expected_found, repairs.found, rel=5e-4, origin=CALCULATED, kind="own code")
    compare(f"Breaks {at}", result.expected_failures, repairs.breaks, rel=5e-4, origin=CALCULATED, kind="own code")

    costs, error = simulation.cost_per_mgt[:, column], simulation.standard_error[column]
    spread = stored("vandoorne")["2.5"][f"{result.renewal_mgt:g}"]
    compare(f"Simulated mean cost {at}", costs.mean(), mean, abs=4 * error, origin=CALCULATED, kind="own code")
    compare(
        f"Standard deviation {at}",
        simulation.std_cost_per_mgt[column],
        spread["std"],
        rel=0.03,
        origin=SAMPLED,
        kind="own code",
    )
    skewness_error = math.sqrt(6 / len(costs) + 6 / spread["lives"])
    compare(
        f"Skewness {at}", stats.skew(costs), spread["skewness"], abs=4 * skewness_error, origin=SAMPLED, kind="own code"
    )
    compare(
        f"1st percentile {at}",
        simulation.percentile(1)[column],
        spread["percentile_1"],
        rel=0.02,
        origin=SAMPLED,
        kind="own code",
    )
    compare(
        f"99th percentile {at}",
        simulation.percentile(99)[column],
        spread["percentile_99"],
        rel=0.02,
        origin=SAMPLED,
        kind="own code",
    )


@pytest.mark.parametrize(
    ("interval", "published_p"),
    [(0.1, 7.48e-15), (0.5, 0.064), (1, 0.951), (1.25, None), (2.5, 0.116), (5, 0.488), (10, 0.068), (20, 0.521)],
)
def test_inspection_intervals(compare, interval, published_p):
    case = replace(CASE, inspect_every=interval)
    renewal, cost = expected_least(case, until=500)
    repairs = vandoorne.expected_repairs(case, 500).at(400)
    unplanned = 1 / (1 + case.repair_price * repairs.found / (case.break_price * repairs.breaks))
    deviation = stored("vandoorne")[f"{interval:g}"]["800"]["std"]

    model, every = replace(REFERENCE, inspect_every_mgt=interval), f"inspecting every {interval:g} MGT"
    best, parts = least(model, until=500), model.evaluate(400).cost
    compare(f"Best renewal, {every} (MGT)", best.renewal_mgt, renewal, origin=CALCULATED, kind="own code")
    compare(f"Least cost, {every}", best.cost.per_mgt, cost, rel=5e-4, origin=CALCULATED, kind="own code")
    share = parts["failure"] / (parts["failure"] + parts["repair"])
    compare(
        f"Unplanned share of repair cost at 400 MGT, {every}",
        share,
        unplanned,
        rel=5e-4,
        origin=CALCULATED,
        kind="own code",
    )
    lives = model.simulate(800, lives=20_000, seed=1)
    compare(
        f"Standard deviation at 800 MGT, {every}",
        lives.std_cost_per_mgt[0],
        deviation,
        rel=0.03,
        origin=SAMPLED,
        kind="own code",
    )
    if published_p is not None:
        p = dict(lives.fit_distributions().p_values)
        if interval == 0.5:  # Here the lognormal is borderline: one run in five falls below 1e-4.
            more = [model.simulate(800, seed=seed).fit_distributions().p_values["lognormal"] for seed in (2, 3)]
            p["lognormal"] = np.median([p["lognormal"], *more])
        assert p["lognormal"] < 1e-6 if interval == 0.1 else p["lognormal"] > 1e-4
        assert max(p["normal"], p["weibull"]) < 1e-15
        compare(
            f"Lognormal fits at 800 MGT, {every} (1 = yes)",
            p["lognormal"] > 1e-4,
            published_p > 1e-4,
            origin="Table 4.4",
            kind="paper",
            note=f"p = {p['lognormal']:.2g} against {published_p:g}; p-values are random, so verdicts are compared.",
        )


def test_minimal_maintenance(compare):
    model = replace(REFERENCE, maintenance="minimal")
    best = least(model)
    case = replace(CASE, minimal_maintenance=True)
    renewal, cost = expected_least(case)
    at_800 = vandoorne.cost_per_mgt(case, vandoorne.expected_repairs(case, 800).at(800))
    compare("Least cost, minimal maintenance", best.cost.per_mgt, cost, rel=5e-4, origin=CALCULATED, kind="own code")
    compare("Best renewal, minimal maintenance (MGT)", best.renewal_mgt, renewal, origin=CALCULATED, kind="own code")
    compare(
        "Cost at 800 MGT, minimal maintenance",
        model.evaluate(800).cost.per_mgt,
        at_800,
        rel=5e-4,
        origin=CALCULATED,
        kind="own code",
    )


@pytest.mark.parametrize("ratio", [1, 2, 4])
def test_flash_butt_repairs(compare, ratio):
    renewal, cost = expected_least(vandoorne.with_flash_butt_repairs(CASE, ratio), until=600)
    best = least(replace(cases.vandoorne(flash_butt_cost_ratio=ratio), repair_weld=FLASH.name))
    compare(
        f"Least cost, flash-butt repairs at ratio {ratio}",
        best.cost.per_mgt,
        cost,
        rel=5e-4,
        origin=CALCULATED,
        kind="own code",
    )
    compare(f"Best renewal at ratio {ratio} (MGT)", best.renewal_mgt, renewal, origin=CALCULATED, kind="own code")


def test_break_even(compare):
    ratio, note = REFERENCE.break_even(FLASH.name).repair_cost_ratio, "The inputs that match section 4.8 give this."
    compare(
        "Break-even cost ratio of flash-butt repairs",
        ratio,
        vandoorne.break_even_ratio(CASE),
        abs=0.005,
        origin=CALCULATED,
        kind="own code",
        published=2.75,
        note=note,
    )


def test_weld_lives(compare):
    thermit, flash = (weld.defects[0].initiation_mgt for weld in (THERMIT, FLASH))
    crossing = optimize.brentq(lambda t: thermit.cdf(t) - flash.cdf(t), 50, 500)
    compare("The two welds' distributions cross (MGT)", crossing, 250, rel=0.05, origin="section 4.7", kind="paper")
    mode = optimize.minimize_scalar(lambda t: -flash.pdf(t), bounds=(50, 500), method="bounded").x
    compare("Mode of a flash-butt weld's life (MGT)", mode, 200, rel=0.05, origin="section 4.7", kind="paper")

    # The text reads both from a plot, so the exact values say more.
    first, second = vandoorne.THERMIT, vandoorne.FLASH_BUTT
    exact = (second.scale**second.shape / first.scale**first.shape) ** (1 / (second.shape - first.shape))
    compare(
        "The crossing, exactly (MGT)", crossing, exact, rel=1e-6, origin="equal cumulative hazards", kind="closed form"
    )
    exact = second.scale * (1 - 1 / second.shape) ** (1 / second.shape)
    compare("The mode, exactly (MGT)", mode, exact, rel=1e-6, origin="a Weibull's mode", kind="closed form")


THERMIT_ONLY = replace(REFERENCE, welds=[replace(THERMIT, count_per_km=22)])
ZHAO = replace(THERMIT_ONLY, convention="zhao")
THERMIT_CASE = replace(CASE, first_weld=vandoorne.THERMIT)


@pytest.mark.parametrize("renewal", [100, 200, 400, 800])
def test_gap_to_zhao(compare, renewal):
    # Zhao's form also charges the inspection and the grinding that fall on the renewal.
    ours = THERMIT_ONLY.evaluate(renewal).cost.per_mgt + (2_400 + 45_000) / renewal
    gap = 100 * (1 - ours / ZHAO.evaluate(renewal).cost.per_mgt)
    expected = vandoorne.cost_per_mgt(THERMIT_CASE, vandoorne.expected_repairs(THERMIT_CASE).at(renewal))
    zhao = vandoorne.zhao_cost_per_mgt(THERMIT_CASE, vandoorne.zhao_repairs(THERMIT_CASE).at(renewal))
    percent = 100 * (1 - (expected + (2_400 + 45_000) / renewal) / zhao)
    note = "Section 4.4: close below 200 MGT, then diverging."
    compare(
        f"Cost below Zhao's at {renewal} MGT (%)",
        gap,
        percent,
        rel=0.005,
        origin=CALCULATED,
        kind="own code",
        note=note,
    )


def test_zhao_is_the_limit_of_instant_breaks_and_minimal_maintenance(compare):
    def repairs(model):
        result = model.evaluate(800)
        return result.expected_found + result.expected_failures

    def instant(defects):
        return [replace(defect, growth_interval_mgt=0) for defect in defects]

    weld = replace(THERMIT, count_per_km=22, defects=instant(THERMIT.defects))
    at_once = replace(THERMIT_ONLY, rail_defects=instant(REFERENCE.rail_defects), welds=[weld])
    instant_case = vandoorne.without_pf_interval(THERMIT_CASE)
    minimal_case = replace(THERMIT_CASE, minimal_maintenance=True)
    recursion = vandoorne.expected_repairs
    for name, count, expected in [
        ("Repairs by 800 MGT, 22 alumino-thermic welds", repairs(THERMIT_ONLY), recursion(THERMIT_CASE)),
        ("The same with no growth interval", repairs(at_once), recursion(instant_case)),
        (
            "The same with minimal maintenance",
            repairs(replace(THERMIT_ONLY, maintenance="minimal")),
            recursion(minimal_case),
        ),
        (
            "The same with both",
            repairs(replace(at_once, maintenance="minimal")),
            recursion(vandoorne.without_pf_interval(minimal_case)),
        ),
        ("Defects by 800 MGT in Zhao's form", repairs(ZHAO), vandoorne.zhao_repairs(THERMIT_CASE)),
    ]:
        compare(name, count, expected.found[-1] + expected.breaks[-1], rel=5e-4, origin=CALCULATED, kind="own code")


def test_zhao_optimum(compare):
    # Zhao counts flash-butt defects per km.
    model = LifeCycle(
        rail_defects=[SQUAT, replace(TACHE_OVALE, grinding_reduction=0), *FLASH.defects],
        welds=THERMIT_ONLY.welds,
        inspect_every_mgt=2.5,
        grind_every_mgt=10,
        derailment_probability=0.00056,
        costs=CostModel(
            renewal=87_000, inspection=100, grinding=1_860, repair=680, failure=4_850, derailment=2_720_000
        ),
        convention="zhao",
    )
    best = model.optimize(spacing="unchanged", renewal_mgt=np.arange(5, 401, 5))
    cost, renewal = best.cost.per_mgt, best.renewal_mgt
    compare("Zhao's least cost", cost, 791.8, rel=0.01, origin="section 2.7.2", kind="paper")
    repairs = vandoorne.zhao_repairs(vandoorne.ZHAO_CASE, 400)
    at_321 = vandoorne.zhao_cost_per_mgt(vandoorne.ZHAO_CASE, repairs.at(321))
    compare(
        "Zhao's cost at 321 MGT", model.evaluate(321).cost.per_mgt, at_321, rel=5e-4, origin=CALCULATED, kind="own code"
    )
    expected = min(range(5, 401, 5), key=lambda mgt: vandoorne.zhao_cost_per_mgt(vandoorne.ZHAO_CASE, repairs.at(mgt)))
    compare("Zhao's best renewal from these inputs (MGT)", renewal, expected, origin=CALCULATED, kind="own code")
    compare("Zhao's best renewal (MGT)", renewal, 308, rel=0.05, origin="section 2.7.2", kind="paper")
    interval = model.optimize(
        renewal_mgt=np.arange(5, 401, 5), inspect_every_mgt=np.arange(8, 15) / 10
    ).inspect_every_mgt
    compare("Zhao's best inspection interval (MGT)", interval, 1.1, origin="section 2.7.2", kind="paper")
