"""Kashima (2004): inspection planning

Kashima (2004), *Reliability-based optimization of rail inspection*, thesis, Massachusetts Institute of
Technology, chapters 3 and 4. "Independent calculation" marks values worked out from the same equations by
other code, and "independent simulation" those from 4 million histories a row.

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

MODEL = cases.kashima()
PARTS = ("inspection", "repair", "failure")
FITTED = np.arange(1, 6)


def trend_lines(model):
    """The slope and intercept of inspection cost on n, repair cost on ln n, and ln(failure cost) on n."""
    costs = [vary(model, {"convention": "kashima"}).evaluate(inspections=n).cost for n in FITTED]
    inspection, repair, failure = ([cost[part] for cost in costs] for part in PARTS)
    return (
        np.polyfit([*FITTED], inspection, 1),
        np.polyfit(np.log(FITTED), repair, 1),
        np.polyfit(FITTED, np.log(failure), 1),
    )


def extrapolated(model):
    """The total cost by the trend lines, for 1 to 40 inspections."""
    (inspection, repair, failure), n = trend_lines(model), np.arange(1, 41)
    return np.polyval(inspection, n) + np.polyval(repair, np.log(n)) + np.exp(np.polyval(failure, n))


@pytest.mark.parametrize(
    ("n", "parts"), [(1, (0.837, 10.660, 87.667)), (5, (4.199, 37.818, 50.579)), (14, (11.768, 47.058, 30.134))]
)
def test_the_thesis_tree(compare, n, parts):
    cost = cases.kashima(convention="kashima").evaluate(inspections=n).cost
    for part, expected in zip(PARTS, parts, strict=True):
        compare(
            f"Thesis's tree, n = {n}: {part} cost", cost[part], expected, origin="independent calculation", abs=5e-4
        )


def test_the_trend_lines(compare):
    inspection, repair, failure = trend_lines(MODEL)
    for name, computed, separate, digit, published in [
        ("inspection, slope", inspection[0], 0.8405, 1e-4, 0.8406),
        ("inspection, intercept", inspection[1], -0.0042, 1e-4, -0.0044),
        ("repair, slope", repair[0], 17.155, 1e-3, 17.105),
        ("repair, intercept", repair[1], 11.145, 1e-3, 11.238),
        ("failure, factor", math.exp(failure[1]), 97.343, 1e-3, 97.583),
        ("failure, exponent", failure[0], -0.1345, 1e-4, -0.1357),
    ]:
        compare(
            f"Trend line of {name}",
            computed,
            separate,
            origin="independent calculation",
            abs=digit,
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
    compare(f"Row {row}: least cost by trend lines", total.min(), cost, origin="Table 4.9", rel=0.01)
    compare(f"Row {row}: inspections", total.argmin() + 1, inspections, origin="Table 4.9", abs=1)


@pytest.mark.parametrize(
    ("n", "repair", "failure", "total", "risk"),
    [
        (0, 0, 90.48, 90.48, 0.7564),
        (1, 10.40, 62.09, 73.32, 0.5289),
        (5, 32.17, 9.18, 45.54, 0.0752),
        (6, 34.81, 4.79, 44.64, 0.0391),
        (7, 36.61, 2.40, 44.89, 0.0196),
        (10, 39.61, 0.27, 48.28, 0.0022),
        (14, 41.72, 0.01, 53.50, 0.0001),
    ],
)
def test_the_exact_model(compare, n, repair, failure, total, risk):
    # The tolerances are three standard errors of both calculations together, and the rounding of the reference.
    plan, origin = MODEL.evaluate(inspections=n), "independent simulation"
    cost_tolerance = 0.1 if n < 2 else 0.05
    for name, computed, expected in [
        ("repair", plan.cost["repair"], repair),
        ("failure", plan.cost["failure"], failure),
    ]:
        compare(f"Exact model, n = {n}: {name} cost", computed, expected, origin=origin, abs=cost_tolerance)
    compare(f"Exact model, n = {n}: total cost", plan.cost.total, total, origin=origin, abs=cost_tolerance)
    error = math.sqrt(risk * (1 - risk) / 4e6 + plan.failure_probability_standard_error**2)
    compare(f"Exact model, n = {n}: P(break)", plan.failure_probability, risk, origin=origin, abs=3 * error + 5e-5)


def test_the_best_equal_plan(compare):
    best, note = MODEL.optimize(), "the thesis extrapolates a tree that forgets its findings"
    compare("Best number of inspections", best.inspections, 6, origin="independent simulation", published=14, note=note)
    compare("Its cost", best.cost.total, 44.64, origin="independent simulation", abs=0.05, published=82.741, note=note)


def test_unequal_inspections(compare):
    plan, origin = MODEL.evaluate(at_mgt=[139.3, 179.3, 217.1, 261.6, 299.7]), "independent simulation"
    compare("Five unequal inspections: cost", plan.cost.total, 42.61, origin=origin, abs=0.05)
    compare("Five unequal inspections: P(break)", plan.failure_probability, 0.033, origin=origin, abs=1e-3)


def test_the_best_free_plan(compare):
    best = MODEL.optimize(spacing="free")
    assert best.cost.total <= 42.65
    played = MODEL.simulate(at_mgt=best.at_mgt, lives=400_000, seed=1)
    origin, tolerance = "our simulation of that schedule", 3 * played.cost_standard_error
    compare("Best free schedule: cost", best.cost.total, played.cost.total, origin=origin, abs=tolerance)
