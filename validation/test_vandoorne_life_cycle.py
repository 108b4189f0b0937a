"""Vandoorne (2017): life-cycle cost of welded rail

R. Vandoorne, *Stochastic rail life cycle cost maintenance modelling using Monte Carlo simulation*, MEng
dissertation, University of Pretoria, 2017. It plots nearly all its results, so few numbers are published.
The others come from an independent calculation: means by a recursion for exponential growth intervals, and
spreads from 200 000 simulated lives. Costs are in rand per MGT and km, and Zhao's in pounds.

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

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from railrel import cases
from railrel.cost import CostModel
from railrel.lifecycle import LifeCycle

REFERENCE = cases.vandoorne()
THERMIT, FLASH = REFERENCE.welds
SQUAT, TACHE_OVALE = REFERENCE.rail_defects
CALCULATED = "independent recursion"
SAMPLED = "independent simulation"


def least(model, step=10, until=600):
    return model.optimize(
        renewal_mgt=np.arange(step, until + 1, step), repair_weld=model.repair_weld, spacing="unchanged"
    )


def test_reference_minimum(compare):
    best = least(REFERENCE)
    compare("Least mean cost", best.cost.per_mgt, 16_158, rel=5e-4, origin=CALCULATED)
    compare("Best renewal (MGT)", best.renewal_mgt, 350, origin=CALCULATED)


@pytest.mark.parametrize(("step", "tolerance"), [(50, 1e-3), (10, 5e-3)])
def test_derailment_steps(compare, step, tolerance):
    bests = [least(replace(REFERENCE, fixed_derailments=n), step, 1400) for n in (1, 2, 3, 4)]
    rises = np.diff([best.cost.per_mgt for best in bests])
    for n, (rise, published) in enumerate(zip(rises, (57_598, 51_739, 48_590), strict=True), 1):
        name = f"Rise in least cost from {n} to {n + 1} derailments, {step} MGT grid"
        compare(name, rise, published, rel=tolerance, origin="section 4.8")
    if step == 50:
        assert [best.renewal_mgt for best in bests] == [950, 1100, 1200, 1250]


def test_derailment_as_a_risk_of_each_break(compare):
    best = least(replace(REFERENCE, derailment_probability=0.00056))
    compare("Least cost with 0.00056 derailments a break", best.cost.per_mgt, 17_062, rel=5e-4, origin=CALCULATED)
    compare("Best renewal with that risk (MGT)", best.renewal_mgt, 320, origin=CALCULATED)


@pytest.fixture(scope="module")
def simulation():
    return REFERENCE.simulate([100, 200, 400, 600, 800], lives=20_000, seed=1)


@pytest.mark.parametrize(
    ("column", "mean", "found", "breaks", "deviation", "skewness", "p1", "p99"),
    [
        (0, 26_652, 2.530, 0.662, 1032, 1.22, 25_486, 29_736),
        (1, 18_101, 11.45, 2.977, 1144, 0.63, 16_033, 21_273),
        (2, 16_288, 50.50, 13.22, 1374, 0.39, 13_504, 19_864),
        (3, 18_898, 131.3, 34.42, 1853, 0.32, 15_026, 23_623),
        (4, 25_000, 297.4, 77.14, 2693, 0.30, 19_356, 31_860),
    ],
)
def test_reference_table(compare, simulation, column, mean, found, breaks, deviation, skewness, p1, p99):
    result = REFERENCE.evaluate(simulation.renewal_mgt[column])
    at = f"at {result.renewal_mgt:g} MGT"
    compare(f"Mean cost {at}", result.cost.per_mgt, mean, rel=5e-4, origin=CALCULATED)
    compare(f"Planned repairs {at}", result.expected_found, found, rel=5e-4, origin=CALCULATED)
    # The first reference has three decimals only, so half of its last digit is allowed.
    compare(f"Breaks {at}", result.expected_failures, breaks, rel=5e-4, abs=5e-4, origin=CALCULATED)
    costs, error = simulation.cost_per_mgt[:, column], simulation.standard_error[column]
    compare(f"Simulated mean cost {at}", costs.mean(), mean, abs=4 * error, origin=CALCULATED)
    compare(f"Standard deviation {at}", simulation.std_cost_per_mgt[column], deviation, rel=0.03, origin=SAMPLED)
    compare(
        f"Skewness {at}", np.mean((costs - costs.mean()) ** 3) / costs.std() ** 3, skewness, abs=0.1, origin=SAMPLED
    )
    compare(f"1st percentile {at}", simulation.percentile(1)[column], p1, rel=0.02, origin=SAMPLED)
    compare(f"99th percentile {at}", simulation.percentile(99)[column], p99, rel=0.02, origin=SAMPLED)


@pytest.mark.parametrize(
    ("interval", "renewal", "cost", "unplanned", "deviation", "published_p"),
    [
        (0.1, 460, 36_180, 0.069, 1267, 7.48e-15),
        (0.5, 430, 17_680, 0.270, 1580, 0.064),
        (1, 400, 16_009, 0.426, 1918, 0.951),
        (1.25, 390, 15_847, 0.482, 2079, None),
        (2.5, 350, 16_158, 0.653, 2677, 0.116),
        (5, 310, 17_302, 0.794, 3527, 0.488),
        (10, 270, 18_772, 0.891, 4540, 0.068),
        (20, 250, 20_038, 0.947, 5477, 0.521),
    ],
)
def test_inspection_intervals(compare, interval, renewal, cost, unplanned, deviation, published_p):
    model, every = replace(REFERENCE, inspect_every_mgt=interval), f"inspecting every {interval:g} MGT"
    best, parts = least(model, until=500), model.evaluate(400).cost
    compare(f"Best renewal, {every} (MGT)", best.renewal_mgt, renewal, origin=CALCULATED)
    compare(f"Least cost, {every}", best.cost.per_mgt, cost, rel=5e-4, origin=CALCULATED)
    share = parts["failure"] / (parts["failure"] + parts["repair"])
    compare(f"Unplanned share of repair cost at 400 MGT, {every}", share, unplanned, abs=5e-4, origin=CALCULATED)
    lives = model.simulate(800, lives=20_000, seed=1)
    compare(f"Standard deviation at 800 MGT, {every}", lives.std_cost_per_mgt[0], deviation, rel=0.03, origin=SAMPLED)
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
            note=f"p = {p['lognormal']:.2g} against {published_p:g}; p-values are random, so verdicts are compared.",
        )


def test_minimal_maintenance(compare):
    model = replace(REFERENCE, maintenance="minimal")
    best = least(model)
    compare("Least cost, minimal maintenance", best.cost.per_mgt, 16_217, rel=5e-4, origin=CALCULATED)
    compare("Best renewal, minimal maintenance (MGT)", best.renewal_mgt, 350, origin=CALCULATED)
    compare(
        "Cost at 800 MGT, minimal maintenance", model.evaluate(800).cost.per_mgt, 25_577, rel=5e-4, origin=CALCULATED
    )


@pytest.mark.parametrize(("ratio", "cost", "renewal"), [(1, 14_749, 400), (2, 16_451, 350), (4, 19_289, 290)])
def test_flash_butt_repairs(compare, ratio, cost, renewal):
    best = least(replace(cases.vandoorne(flash_butt_cost_ratio=ratio), repair_weld=FLASH.name))
    compare(f"Least cost, flash-butt repairs at ratio {ratio}", best.cost.per_mgt, cost, rel=5e-4, origin=CALCULATED)
    compare(f"Best renewal at ratio {ratio} (MGT)", best.renewal_mgt, renewal, origin=CALCULATED)


def test_break_even(compare):
    ratio, note = REFERENCE.break_even(FLASH.name).repair_cost_ratio, "The inputs that match section 4.8 give this."
    compare(
        "Break-even cost ratio of flash-butt repairs",
        ratio,
        1.82,
        abs=0.02,
        origin=CALCULATED,
        published=2.75,
        note=note,
    )


def test_weld_lives(compare):
    thermit, flash = (weld.defects[0].initiation_mgt for weld in (THERMIT, FLASH))
    crossing = optimize.brentq(lambda t: thermit.cdf(t) - flash.cdf(t), 50, 500)
    compare("The two welds' distributions cross (MGT)", crossing, 250, rel=0.05, origin="section 4.7")
    compare(
        "Mode of a flash-butt weld's life (MGT)",
        np.argmax(flash.pdf(np.arange(500))),
        200,
        rel=0.05,
        origin="section 4.7",
    )


THERMIT_ONLY = replace(REFERENCE, welds=[replace(THERMIT, count_per_km=22)])
ZHAO = replace(THERMIT_ONLY, convention="zhao")


@pytest.mark.parametrize(("renewal", "percent"), [(100, 0.3), (200, 0.6), (400, 1.5), (800, 4.5)])
def test_gap_to_zhao(compare, renewal, percent):
    # Zhao's form also charges the inspection and the grinding that fall on the renewal.
    ours = THERMIT_ONLY.evaluate(renewal).cost.per_mgt + (2_400 + 45_000) / renewal
    gap = 100 * (1 - ours / ZHAO.evaluate(renewal).cost.per_mgt)
    note = "Section 4.4: close below 200 MGT, then diverging."
    compare(f"Cost below Zhao's at {renewal} MGT (%)", gap, percent, abs=0.05, origin=CALCULATED, note=note)


def test_zhao_is_the_limit_of_instant_breaks_and_minimal_maintenance(compare):
    def repairs(model):
        result = model.evaluate(800)
        return result.expected_found + result.expected_failures

    def instant(defects):
        return [replace(defect, growth_interval_mgt=0) for defect in defects]

    weld = replace(THERMIT, count_per_km=22, defects=instant(THERMIT.defects))
    at_once = replace(THERMIT_ONLY, rail_defects=instant(REFERENCE.rail_defects), welds=[weld])
    for name, count, expected in [
        ("Repairs by 800 MGT, 22 alumino-thermic welds", repairs(THERMIT_ONLY), 381.5),
        ("The same with no growth interval", repairs(at_once), 397.1),
        ("The same with minimal maintenance", repairs(replace(THERMIT_ONLY, maintenance="minimal")), 394.8),
        ("The same with both", repairs(replace(at_once, maintenance="minimal")), 411.5),
        ("Defects by 800 MGT in Zhao's form", repairs(ZHAO), 411.5),
    ]:
        compare(name, count, expected, rel=5e-4, origin=CALCULATED)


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
    compare("Zhao's least cost", cost, 791.8, rel=0.01, origin="section 2.7.2")
    at_321 = model.evaluate(321).cost.per_mgt
    compare("Zhao's cost at 321 MGT", at_321, 788.9, rel=5e-4, origin="independent integration")
    compare("Zhao's best renewal (MGT)", renewal, 308, rel=0.05, origin="section 2.7.2")
    interval = model.optimize(
        renewal_mgt=np.arange(5, 401, 5), inspect_every_mgt=np.arange(8, 15) / 10
    ).inspect_every_mgt
    compare("Zhao's best inspection interval (MGT)", interval, 1.1, abs=0.1, origin="section 2.7.2")
