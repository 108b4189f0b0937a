"""Kashima (2004): inspection planning

Kashima (2004), *Reliability-based optimization of rail inspection*, thesis, Massachusetts Institute of Technology,
chapters 3 and 4. `validation/reference/kashima.py` works out the same equations by other code, and simulates 4 million
histories of each schedule. Against those, the tolerance is at most three standard errors of the difference.

- The thesis's tree forgets what each inspection showed: a rail left in the track keeps the break probability
  of one never inspected. `convention="kashima"` reproduces it. The default follows each rail's own crack,
  replaces a broken rail at once and discounts every cost, and finds 6 inspections best, not 14.
- The thesis works out the tree for 1 to 5 inspections and extrapolates trend lines. We match those lines to
  within 1 %, but at 14 inspections its own tree has twice the failure cost that they give.
- Eq. 4.4 prints 1.357 for 0.1357.
- Three rows of Table 4.9 do not follow from their inputs. The third lists an inspection price of 0.25, but
  Table 4.5 uses 0.1. The sixth and seventh (97.50 and 83.35, where we get 88.43 and 85.67) are out of line with
  their neighbours, for no reason that we can find.
"""

import math

import numpy as np
import pytest

from railrel import cases
from railrel.distributions import LogNormal, Uniform
from railrel.sensitivity import vary
from validation.reference import kashima, stored

MODEL = cases.kashima()
PARTS = ("inspection", "repair", "failure")
FITTED = np.arange(1, 6)
CALCULATED = "reference/kashima.py, tree"
SAMPLED = "reference/kashima.py, simulation"


def tree_costs(model):
    return [vary(model, {"convention": "kashima"}).evaluate(inspections=n).cost for n in FITTED]


def trend_lines(costs):
    """The slope and intercept of inspection cost on n, repair cost on ln n, and ln(failure cost) on n."""
    inspection, repair, failure = ([cost[part] for cost in costs] for part in PARTS)
    return (
        np.polyfit([*FITTED], inspection, 1),
        np.polyfit(np.log(FITTED), repair, 1),
        np.polyfit(FITTED, np.log(failure), 1),
    )


def extrapolated(model):
    """The total cost by the trend lines, for 1 to 40 inspections."""
    (inspection, repair, failure), n = trend_lines(tree_costs(model)), np.arange(1, 41)
    return np.polyval(inspection, n) + np.polyval(repair, np.log(n)) + np.exp(np.polyval(failure, n))


@pytest.mark.parametrize("n", [1, 5, 14])
def test_the_thesis_tree(compare, n):
    cost = cases.kashima(convention="kashima").evaluate(inspections=n).cost
    for part, expected in kashima.tree_costs(n).items():
        compare(
            f"Thesis's tree, n = {n}: {part} cost", cost[part], expected, origin=CALCULATED, kind="own code", abs=5e-4
        )


def test_the_trend_lines(compare):
    def coefficients(costs):
        inspection, repair, (exponent, log_factor) = trend_lines(costs)
        return [*inspection, *repair, math.exp(log_factor), exponent]

    printed = [
        ("inspection, slope", 1e-4, 0.8406),
        ("inspection, intercept", 1e-6, -0.0044),
        ("repair, slope", 1e-3, 17.105),
        ("repair, intercept", 1e-3, 11.238),
        ("failure, factor", 1e-3, 97.583),
        ("failure, exponent", 1e-4, -0.1357),
    ]
    ours = coefficients(tree_costs(MODEL))
    separate = coefficients([kashima.tree_costs(n) for n in FITTED])
    for (name, within, published), computed, expected in zip(printed, ours, separate, strict=True):
        compare(
            f"Trend line of {name}",
            computed,
            expected,
            origin=CALCULATED,
            kind="own code",
            abs=within,
            published=published,
        )


# The detectable size's mean and COV, the largest repair size, the prices of an inspection and a failure, and the
# published optimum. The trend lines agree to 1 %, which moves so flat an optimum by up to one inspection.
TABLE_4_9 = {
    1: (0.5, 0.05, 3, 1, 150, 14, 82.742),
    2: (1, 0.05, 3, 0.5, 150, 19, 78.745),
    3: (2, 0.2, 3, 0.1, 150, 28, 70.409),
    4: (1, 0.05, 3, 1, 150, 15, 85.866),
    5: (2, 0.05, 3, 1, 150, 18, 87.410),
    8: (1, 0.5, 3, 1, 150, 15, 84.962),
    9: (0.5, 0.05, 2, 1, 150, 12, 81.150),
    10: (0.5, 0.05, 4, 1, 150, 14, 83.570),
    11: (0.5, 0.05, 3, 1, 200, 17, 86.941),
    12: (0.5, 0.05, 3, 1, 250, 19, 89.914),
    13: (0.5, 0.05, 3, 1, 300, 20, 92.222),
    14: (0.5, 0.05, 3, 1, 350, 22, 94.102),
    15: (0.5, 0.05, 3, 1, 400, 23, 95.678),
    16: (0.5, 0.05, 3, 1, 450, 24, 97.043),
    17: (0.5, 0.05, 3, 1, 500, 25, 98.245),
}


@pytest.mark.parametrize("row", TABLE_4_9)
def test_the_sensitivity_cases(compare, row):
    size, cov, repair_mm, inspection, failure, inspections, cost = TABLE_4_9[row]
    sizes = {"detectable_size_mm": LogNormal(mean=size, cov=cov), "repair_size_mm": Uniform(1, repair_mm)}
    total = extrapolated(vary(MODEL, sizes | {"costs.inspection": inspection, "costs.failure": failure}))
    compare(f"Row {row}: least cost by trend lines", total.min(), cost, origin="Table 4.9", kind="paper", rel=0.01)
    compare(f"Row {row}: inspections", total.argmin() + 1, inspections, origin="Table 4.9", kind="paper", abs=1)


@pytest.mark.parametrize("n", [0, 1, 5, 6, 7, 10, 14])
def test_the_exact_model(compare, n):
    plan, simulated = MODEL.evaluate(inspections=n), stored("kashima")[str(n)]
    risk_error = plan.failure_probability_standard_error
    cost_limit = 0.1 if n < 2 else 0.05
    # A part of the cost is about as uncertain as the count that it pays for.
    for label, name, computed, error, limit in [
        ("repair cost", "repair", plan.cost["repair"], 50 * plan.expected_repairs_standard_error, cost_limit),
        ("failure cost", "failure", plan.cost["failure"], 150 * plan.expected_failures_standard_error, cost_limit),
        ("total cost", "total", plan.cost.total, plan.cost_standard_error, cost_limit),
        ("P(break)", "break_probability", plan.failure_probability, risk_error, 1),
    ]:
        within = min(3 * math.hypot(error, simulated[name]["standard_error"]), limit)
        compare(
            f"Exact model, n = {n}: {label}",
            computed,
            simulated[name]["mean"],
            origin=SAMPLED,
            kind="own code",
            abs=within,
        )


def test_the_best_equal_plan(compare):
    best, note = MODEL.optimize(), "the thesis extrapolates a tree that forgets its findings"
    costs = {int(n): each["total"]["mean"] for n, each in stored("kashima").items() if n.isdigit()}
    cheapest = min(costs, key=costs.get)
    compare(
        "Best number of inspections",
        best.inspections,
        cheapest,
        origin=SAMPLED,
        kind="own code",
        published=14,
        note=note,
    )
    compare(
        "Its cost",
        best.cost.total,
        costs[cheapest],
        origin=SAMPLED,
        kind="own code",
        abs=0.05,
        published=82.741,
        note=note,
    )


def test_unequal_inspections(compare):
    plan, simulated = MODEL.evaluate(at_mgt=kashima.UNEQUAL_MGT), stored("kashima")["unequal"]
    compare(
        "Five unequal inspections: cost",
        plan.cost.total,
        simulated["total"]["mean"],
        origin=SAMPLED,
        kind="own code",
        abs=0.05,
    )
    risk = simulated["break_probability"]
    within = min(3 * math.hypot(plan.failure_probability_standard_error, risk["standard_error"]), 1e-3)
    compare(
        "Five unequal inspections: P(break)",
        plan.failure_probability,
        risk["mean"],
        origin=SAMPLED,
        kind="own code",
        abs=within,
    )


def test_the_best_free_plan(compare):
    best = MODEL.optimize(spacing="free")
    assert best.cost.total <= 42.65
    played = MODEL.simulate(at_mgt=best.at_mgt, lives=400_000, seed=1)
    origin, tolerance = "our simulation of that schedule", 3 * played.cost_standard_error
    compare(
        "Best free schedule: cost", best.cost.total, played.cost.total, origin=origin, kind="consistency", abs=tolerance
    )
