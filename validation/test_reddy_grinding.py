"""Reddy (2004): grinding and lubrication

V. Reddy, *Modelling and Analysis of Rail Grinding & Lubrication Strategies for Controlling Rolling Contact
Fatigue (RCF) and Rail Wear*, master's thesis, Queensland University of Technology, 2004: chapters 5 and 6
and Appendix E, through `cases.reddy(band, convention="reddy")`. Costs are AUD for a metre and a year. Only
the 0-300 m band at 23 MGT has its inputs printed; the other cases rest on unpublished random draws.

Where we differ on purpose:

- The thesis averages the two rails, spreads year-end values with a start-of-year factor, and gives its
  break process no length. The default adds the rails, uses a consistent annuity, and counts breaks by length.
- Its finding that 12 MGT is cheapest is not reproduced. Its inspection cost, priced by tonnage, is
  proportional to the grinding interval, which shows that it counted each interval as a year.
- Its totals for dry track do not follow from its own wear factors.
- Its costs use lives of 15 and 17 years, although its own wear limit of 440 mm² gives 12 and 15.

The default model's references are from `validation/reference/reddy.py`, as costs spread evenly through the year
(`cost.continuous_annual`).
"""

import csv
import dataclasses
from pathlib import Path

import pytest

from railrel import cases
from railrel.distributions import Weibull
from railrel.grinding import WearRate, wear_index_mm
from railrel.grinding._calculation.reddy import YearlyRecord, rail_annuities, stop_start, yearly_risk
from validation.reference import reddy

THESIS, EXACT = cases.reddy("0-300", convention="reddy"), cases.reddy("0-300")
INDEPENDENT = "reference/reddy.py"


def printed(name):
    lines = (Path(__file__).parent / "data" / name).read_text().splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def test_worked_example(compare):
    cost = THESIS.evaluate(23).cost
    compare("Total", cost.annual, 23.97, abs=0.005, origin="Appendix E", kind="paper")
    for part, value, tolerance, table in [
        ("grinding", 5.42, 0.005, "5.12"),
        ("risk", 0.0016, 5e-5, "5.13"),
        ("downtime", 0.85, 0.005, "5.14"),
        ("inspection", 0.044, 5e-4, "5.15"),
        ("replacement", 17.65, 0.005, "5.16"),
    ]:
        compare(
            f"  of which {part}", cost.annual_parts[part], value, abs=tolerance, origin=f"Table {table}", kind="paper"
        )
    lubricated, switched, dry = (
        THESIS.evaluate(23, lubrication=name).cost for name in ("continuous", "stop-start", "none")
    )
    compare("Total with lubrication", lubricated.annual, 24.65, abs=0.005, origin="Table 6.5", kind="paper")
    compare(
        "  of which lubrication",
        lubricated.annual_parts["lubrication"],
        0.68,
        abs=0.005,
        origin="Table 6.4",
        kind="paper",
    )
    compare("Total with stop-start", switched.annual, 28.32, abs=0.005, origin="Table 6.5", kind="paper")
    note = "Tenfold wear on the thesis's own record gives lives of 3 and 5 years"
    compare(
        "Total on dry track",
        dry.annual,
        reddy.worked_example_total(wear_factor=10),
        abs=0.005,
        origin=INDEPENDENT,
        kind="own code",
        published=171,
        note=note,
    )


@pytest.mark.parametrize(
    ("index", "rail", "grinding", "replacement"), [(0, "high", 5188.07, 23_889), (1, "low", 9110.77, 22_652)]
)
def test_each_rail_of_the_worked_example(compare, index, rail, grinding, replacement):
    record = YearlyRecord(**THESIS._yearly_records[index])
    length = THESIS.curve.length_m
    annuities = rail_annuities(THESIS._setting, THESIS._curves, record, record.life_years)
    compare(
        f"Grinding, {rail} rail (AUD a year)",
        annuities["grinding"] * length,
        grinding,
        abs=0.005,
        origin="Appendix E",
        kind="paper",
    )
    compare(
        f"Replacement, {rail} rail (AUD a year)",
        annuities["replacement"] * length,
        replacement,
        abs=0.5,
        origin="Appendix E",
        kind="paper",
    )
    risks = [float(row["risk_aud"]) for row in printed("reddy-yearly-risk.csv") if row["rail"] == rail]
    worst = abs(yearly_risk(THESIS._setting, THESIS._curves, record, len(risks)) - risks).max()
    compare(
        f"Largest miss of {len(risks)} yearly risk costs, {rail} rail",
        worst,
        0,
        abs=1e-4,
        origin="Appendix E",
        kind="paper",
    )


def test_wear_limit(compare):
    unset = [{**record, "life_years": None} for record in THESIS._yearly_records]
    plan = dataclasses.replace(THESIS, _yearly_records=unset).evaluate(23)
    compare("Years within 440 mm², high rail", plan.high_life_mgt / 23, 12, origin="Appendix E", kind="paper")
    compare("Years within 440 mm², low rail", plan.low_life_mgt / 23, 15, origin="Appendix E", kind="paper")
    compare(
        "Total with those lives",
        plan.cost.annual,
        reddy.worked_example_total(),
        abs=0.005,
        origin=INDEPENDENT,
        kind="own code",
    )
    compare(
        "Wear index over vertical wear",
        wear_index_mm(0.64, 0.66) / 0.64,
        1.52,
        abs=0.005,
        origin="equation 5.18",
        kind="paper",
    )


@pytest.mark.parametrize(("band", "count", "grease"), [("0-300", 7, 0.75), ("300-450", 5, 0.51), ("450-600", 96, 0.37)])
def test_lubricators(compare, band, count, grease):
    plan = cases.reddy(band).evaluate(23, lubrication="continuous")
    evenly = plan.cost.continuous_annual * plan.cost["lubrication"] / plan.cost.total
    compare(f"{band} m: lubricators", plan.lubricator_count, count, origin="section 6.5.1", kind="paper")
    compare(f"{band} m: lubricant", evenly, grease, abs=0.005, origin="Table 6.3", kind="paper")


@pytest.mark.parametrize("row", printed("reddy-stop-start.csv"), ids=lambda row: f"{row['band']}-{row['interval_mgt']}")
def test_stop_start_from_the_published_parts(compare, row):
    parts = {name: float(row[name]) for name in ("grinding", "risk", "replacement", "lubrication")}
    parts["others"] = float(row["continuous_total"]) - sum(parts.values())
    total = sum(stop_start(parts, 500 / cases.reddy(row["band"]).curve.length_m, 0.16).values())
    # The parts are rounded to cents, which adds a little to the half cent of the total.
    label = f"Stop-start, {row['band']} m at {row['interval_mgt']} MGT"
    compare(label, total, row["stop_start_total"], abs=0.006, origin="Tables 6.5 to 6.8", kind="paper")


@pytest.mark.parametrize("band", reddy.BANDS)
def test_default_model(compare, band):
    model, inputs = cases.reddy(band), reddy.BANDS[band]
    plans = [(interval, "continuous") for interval in (9, 12, 18, 23)]
    if inputs.lubricators:
        plans += [(23, "stop-start"), (23, "none")]
    for interval, name in plans:
        cost = model.evaluate(interval, lubrication=name).cost.continuous_annual
        expected = reddy.annual_cost(reddy.Plan(inputs, interval, name))
        compare(
            f"Default, {band} m, {interval} MGT, {name}", cost, expected, abs=0.01, origin=INDEPENDENT, kind="own code"
        )
    optimum, best = model.optimize(), reddy.best_plan(inputs)
    assert (optimum.lubrication, optimum.extrapolated, optimum.on_bound) == ("continuous", True, False)
    assert model.optimize(min_interval_mgt=12, max_interval_mgt=23).on_bound
    compare(
        f"Default, {band} m: best interval",
        optimum.interval_mgt,
        best.interval_mgt,
        abs=0.05,
        origin=INDEPENDENT,
        kind="own code",
    )
    least = reddy.annual_cost(best)
    compare(
        f"Default, {band} m: least cost",
        optimum.cost.continuous_annual,
        least,
        abs=0.01,
        origin=INDEPENDENT,
        kind="own code",
    )
    if inputs.lubricators:
        dry = model.optimize(lubrication="none").interval_mgt
        best_dry = reddy.best_plan(inputs, "none").interval_mgt
        compare(
            f"Default, {band} m: best interval when dry", dry, best_dry, abs=0.05, origin=INDEPENDENT, kind="own code"
        )


def test_default_model_in_detail(compare):
    plan, base = EXACT.evaluate(23), reddy.Plan(reddy.BANDS["0-300"], 23)
    for part, expected in reddy.annual_costs(base).items():
        evenly = plan.cost.continuous_annual * plan.cost[part] / plan.cost.total
        compare(f"Default, 0-300 m, 23 MGT: {part}", evenly, expected, abs=0.001, origin=INDEPENDENT, kind="own code")
    for rail, life_mgt in (("high", plan.high_life_mgt), ("low", plan.low_life_mgt)):
        expected = base.life_years(rail)
        compare(
            f"Default: life of the {rail} rail (years)",
            life_mgt / 23,
            expected,
            abs=0.005,
            origin=INDEPENDENT,
            kind="own code",
        )

    def changed(part, **changes):
        return dataclasses.replace(EXACT, **{part: dataclasses.replace(getattr(EXACT, part), **changes)})

    tenfold = changed("curve", high_wear_mm2_per_mgt=WearRate((1.8, 3.7), interval_mgt=(12, 23)))
    dry_tenfold = {"band": base.band._replace(dry_wear_ratio=10), "lubrication": "none"}
    variants = {
        "a wear limit of 585 mm²": (changed("curve", wear_limit_mm2=585).evaluate(23), {"wear_limit_mm2": 585}),
        "a reference length of 1 m": (changed("breaks", reference_length_m=1).evaluate(23), {"reference_length_m": 1}),
        "a Weibull scale of 2350 MGT": (
            changed("breaks", life_mgt=Weibull(3.6, 2350)).evaluate(23),
            {"weibull_scale_mgt": 2350},
        ),
        "20 % deeper grinding": (EXACT.evaluate(23, depth_mm=1.2 * plan.depth_mm), {"depth_ratio": 1.2}),
        "tenfold wear when dry": (tenfold.evaluate(23, lubrication="none"), dry_tenfold),
    }
    for name, (variant, changes) in variants.items():
        expected = reddy.annual_cost(dataclasses.replace(base, **changes))
        compare(
            f"Default with {name}",
            variant.cost.continuous_annual,
            expected,
            abs=0.01,
            origin=INDEPENDENT,
            kind="own code",
        )
