"""Shang (2018): discounted age replacement

Y. Shang, *Uncertainty Modelling in Life Cycle Costing Analysis for Rail Level Crossing Systems*, master's
thesis, Delft University of Technology, 2018: sections 4.5 and 5 and
Tables 11 to 16, through `cases.shang(convention="shang")`. Ages must match exactly, and costs to their
printed rounding.

Where we differ on purpose:

- The tables follow only if routine work is paid up to the planned age even after the rail has broken.
  The default weights it by survival, as the thesis's equation 28 does, and gives 191 months, not 179.
- The contractor's 311 months has the same cause. By default, planned renewal does not pay the contractor.
- Table 13's undiscounted 560 a month does not follow from its own cycle cost of 82 424, and its yearly
  figures for 3 to 9 % come from a monthly cost already rounded to euros.

The default model's references are from the renewal-reward formula in `validation/reference/shang.py`.
"""

import dataclasses
import math

import pytest

from railrel import cases
from railrel.cost import CostModel, annuity_factor
from railrel.distributions import Weibull
from railrel.replacement import AgeReplacement
from validation.reference import shang

THESIS, EXACT = cases.shang(convention="shang"), cases.shang()
INDEPENDENT = "reference/shang.py"


def priced(model, **prices):
    return dataclasses.replace(model, costs=dataclasses.replace(model.costs, **prices))


def ground(model, **changes):
    grinding, *others = model.routine
    return dataclasses.replace(model, routine=[dataclasses.replace(grinding, **changes), *others])


def without_routine(model):
    return dataclasses.replace(model, routine=[], grinding_effect=None)


def cycle_value(plan):
    """The thesis's present value of one cycle: the annuity over its years, rounded up."""
    return plan.cost.annual * annuity_factor(math.ceil(plan.age / 12), plan.cost.discount_rate)


def test_reference_case(compare):
    best = THESIS.optimize()
    compare("Best age (months)", best.age, 179, origin="section 4.5", kind="paper")
    least = shang.spreadsheet_monthly_costs(shang.Case()).min()
    compare(
        "Cost a month (EUR)", best.cost.monthly, least, abs=0.005, origin=INDEPENDENT, kind="own code", published=556
    )
    compare("Cost a year", best.cost.annual, 6827, abs=0.5, origin="section 4.5", kind="paper")
    compare("Present value", best.cost.total, 136_541, abs=0.5, origin="section 4.5", kind="paper")
    compare(
        "Reliability at 179 months", 1 - best.failure_probability, 0.88385, abs=1e-5, origin="footnote 37", kind="paper"
    )
    compare(
        "Cost a month at 120 months",
        THESIS.evaluate(120).cost.monthly,
        628,
        abs=0.5,
        origin="section 4.5",
        kind="paper",
    )
    compare(
        "Cost a month at 300 months",
        THESIS.evaluate(300).cost.monthly,
        669,
        abs=0.5,
        origin="section 4.5",
        kind="paper",
    )


def test_table_11(compare):
    full = [556.3, 564.9, 563.9, 562.9, 562.0, 561.1, 560.2, 560.1, 559.3, 558.6, 557.8, 557.1, 556.5, 564.6]
    bare = [341.5, 341.2, 341.0, 340.8, 340.6, 340.4, 340.3, 340.2, 340.1, 340.0, 340.0, 339.9, 339.9, 340.0]
    for label, model, row in (("with", THESIS, full), ("without", without_routine(THESIS), bare)):
        worst = max(abs(model.evaluate(age).cost.monthly - cell) for age, cell in enumerate(row, start=179))
        compare(
            f"Largest miss of 14 monthly costs, {label} routine work",
            worst,
            0,
            abs=0.06,
            origin="Table 11",
            kind="paper",
        )
    compare(
        "Best age without routine work", without_routine(THESIS).optimize().age, 191, origin="Table 11", kind="paper"
    )


@pytest.mark.parametrize(
    ("renewal", "age", "monthly", "annual", "value"),
    [
        (28_000, 167, 529, 6487, 64_217),
        (30_000, 179, 536, 6576, 68_255),
        (32_000, 179, 543, 6660, 69_124),
        (34_000, 179, 549, 6743, 69_993),
        (36_000, 179, 556, 6827, 70_862),
        (38_000, 191, 562, 6903, 74_809),
        (40_000, 191, 568, 6976, 75_601),
    ],
)
def test_table_12(compare, renewal, age, monthly, annual, value):
    best = priced(THESIS, renewal=renewal).optimize()
    compare(f"Renewal at {renewal}: best age", best.age, age, origin="Table 12", kind="paper")
    compare(f"Renewal at {renewal}: cost a month", best.cost.monthly, monthly, abs=0.5, origin="Table 12", kind="paper")
    assert [best.cost.annual, cycle_value(best)] == pytest.approx([annual, value], abs=1)


@pytest.mark.parametrize(
    ("percent", "age", "monthly", "investment"),
    [(1, 179, 486, 33), (3, 179, 520, 99), (5, 179, 556, 163), (7, 191, 594, 226), (9, 191, 633, 288),
     (11, 191, 674, 349), (13, 203, 716, 409)],
)  # fmt: skip
def test_tables_13_and_14(compare, percent, age, monthly, investment):
    best = priced(THESIS, discount_rate=percent / 100).optimize()
    share = best.cost["installation"] / best.cost.total
    compare(f"At {percent} %: best age", best.age, age, origin="Table 13", kind="paper")
    compare(f"At {percent} %: cost a month", best.cost.monthly, monthly, abs=0.5, origin="Table 13", kind="paper")
    compare(
        f"At {percent} %: of which investment",
        share * best.cost.monthly,
        investment,
        abs=0.5,
        origin="Table 14",
        kind="paper",
    )


def test_table_13_without_discounting(compare):
    best = priced(THESIS, discount_rate=0).optimize()
    compare("Undiscounted: best age", best.age, 179, origin="Table 13", kind="paper")
    note = "Table 13's cycle cost of 82 424 over the mean cycle of 175.31 months"
    least = shang.spreadsheet_monthly_costs(shang.Case(discount_rate=0)).min()
    compare(
        "Undiscounted: cost a month",
        best.cost.monthly,
        least,
        abs=0.005,
        origin=INDEPENDENT,
        kind="own code",
        published=560,
        note=note,
    )


@pytest.mark.parametrize(
    ("price", "every", "age", "monthly", "value"),
    [
        (2000, 6, 203, 714, 98_794),
        (2000, 8, 199, 630, 87_186),
        (2000, 10, 199, 582.1, 80_542),
        (2000, 12, 179, 556, 70_862),
        (2000, 14, 167, 547, 66_475),
        (2000, 16, 143, 552, 60_024),
        (500, 6, 215, 466, 66_783),
        (500, 8, 215, 445, 63_842),
        (500, 10, 209, 436, 62_611),
        (500, 12, 191, 437, 58_097),
        (500, 14, 167, 447, 54_348),
        (500, 16, 155, 466, 53_680),
    ],
)
def test_tables_15_and_16(compare, price, every, age, monthly, value):
    best, table = ground(THESIS, cost=price, every=every).optimize(), "Table 15" if price == 2000 else "Table 16"
    compare(f"Grinding at {price} every {every}: best age", best.age, age, origin=table, kind="paper")
    compare(
        f"Grinding at {price} every {every}: cost a month",
        best.cost.monthly,
        monthly,
        abs=0.5,
        origin=table,
        kind="paper",
    )
    assert cycle_value(best) == pytest.approx(value, abs=1)


def test_grinding_chosen_jointly(compare):
    best = THESIS.optimize(grinding_every=range(6, 17, 2))
    compare("Joint search: grinding interval", best.grinding_every, 14, origin="Table 15", kind="paper")
    compare("Joint search: renewal age", best.age, 167, origin="Table 15", kind="paper")


def test_contractor(compare):
    best = cases.shang("contractor", convention="shang").optimize()
    compare("Contractor: best age", best.age, 311, origin="section 5.2.2", kind="paper")
    compare("Contractor: cost a month", best.cost.monthly, 158, abs=0.5, origin="section 5.2.2", kind="paper")
    exact = cases.shang("contractor").optimize(step=1)
    assert exact.run_to_failure
    note = "Running to failure; no planned age saves a cent a month"
    compare(
        "Default, contractor: cost a month",
        exact.cost.monthly,
        shang.monthly_costs(shang.CONTRACTOR)[-1],
        abs=0.005,
        origin=INDEPENDENT,
        kind="own code",
        published=158,
        note=note,
    )


def test_default_model(compare):
    best, note = EXACT.optimize(step=1), "Routine work stops when the rail breaks"
    costs = shang.monthly_costs(shang.Case())
    compare(
        "Default: best age", best.age, costs.argmin(), origin=INDEPENDENT, kind="own code", published=179, note=note
    )
    compare(
        "Default: cost a month",
        best.cost.monthly,
        costs.min(),
        abs=0.005,
        origin=INDEPENDENT,
        kind="own code",
        published=556,
        note=note,
    )
    compare(
        "Default: running to failure",
        best.run_to_failure_cost.monthly,
        costs[-1],
        abs=0.005,
        origin=INDEPENDENT,
        kind="own code",
    )
    near = [month for month in range(150, 220) if EXACT.evaluate(month).cost.annual <= 1.01 * best.cost.annual]
    assert [month for first, last in best.near_optimal_stretches for month in range(int(first), int(last) + 1)] == near
    assert (near[0], near[-1]) == (167, 203)
    bare = shang.Case(grinding_price=0, ultrasonic_price=0, visual_price=0)
    variants = {
        "no routine work": (without_routine(EXACT).optimize(step=1), shang.best_age(bare)),
        "undiscounted": (priced(EXACT, discount_rate=0).optimize(step=1), shang.best_age(shang.Case(discount_rate=0))),
        "grinding every 6": (ground(EXACT, every=6).optimize(step=1), shang.best_age(shang.Case(grind_every=6))),
        "reliability of 0.96": (
            EXACT.optimize(step=1, max_failure_probability=0.04),
            shang.best_age(shang.Case(), 0.96),
        ),
    }
    for name, (plan, (age, monthly)) in variants.items():
        compare(f"Default, {name}: best age", plan.age, age, origin=INDEPENDENT, kind="own code")
        compare(
            f"Default, {name}: cost a month", plan.cost.monthly, monthly, abs=0.005, origin=INDEPENDENT, kind="own code"
        )
    check = EXACT.simulate(191, seed=1)
    compare(
        "Default: simulated cost a year",
        check.cost.annual,
        best.cost.annual,
        abs=3 * check.annual_standard_error,
        origin="our integrals, within 3 standard errors",
        kind="consistency",
    )


def test_a_falling_hazard_has_no_finite_optimum(compare):
    best = AgeReplacement(Weibull(shape=0.9, scale=700), unit="years", costs=CostModel(renewal=1, failure=6)).optimize()
    assert best.age == math.inf
    expected = 6 / (700 * math.gamma(1 + 1 / 0.9))  # The price of a break over the mean life.
    compare(
        "Weibull(0.9, 700), run to failure: cost rate",
        best.cost.annual,
        expected,
        rel=1e-6,
        origin="closed form",
        kind="closed form",
    )
