"""Mazengia and Alamnie (2016): inspections a year on a route

Mazengia and Alamnie (2016), "Life-time management of rails based on structural reliability approach",
*Journal of EEA* 34, Eqs. 12 to 16 and Table 7. `validation/reference/mazengia.py` works out the
same equations by other code.

- The paper does not print its prices of a repair and of a break. Table 7 implies about $11 060 and $15 900,
  which `cases.mazengia()` uses, so the match of those two parts is not an independent check.
- The paper counts defects from the Weibull density at mid-interval (`convention="mazengia"`). The default
  uses the cumulative hazard, which differs by under 1 % here but is far larger on old rails.
"""

import pytest

from railrel import cases
from validation.reference import mazengia


@pytest.mark.parametrize("k", [1, 2, 3, 4, 6])
def test_the_equations(compare, k):
    plan, origin = cases.mazengia(convention="mazengia").evaluate(inspections_per_year=k), "reference/mazengia.py"
    expected = mazengia.year(k)
    compare(
        f"{k} a year: breaks a mile", plan.expected_failures, expected.breaks, origin=origin, kind="own code", rel=1e-9
    )
    compare(f"{k} a year: cost", plan.cost.annual, expected.cost, origin=origin, kind="own code", rel=1e-9)


@pytest.mark.parametrize(
    ("k", "total", "derailment"),
    [
        (1, 205.68, 76.18),
        (2, 182.54, 40.83),
        (3, 182.19, 26.94),
        (4, 187.77, 19.36),
        (5, 196.89, 14.73),
        (6, 209.6, 11.78),
    ],
)
def test_table_7(compare, k, total, derailment):
    # The table's own parts scatter by up to 1 % about any smooth curve.
    cost = cases.mazengia(convention="mazengia").evaluate(inspections_per_year=k).cost
    compare(f"{k} a year: total cost", cost.annual, total, origin="Table 7", kind="paper", rel=0.01)
    compare(
        f"{k} a year: derailment cost",
        cost.annual_parts["derailment"],
        derailment,
        origin="Table 7",
        kind="paper",
        rel=0.02,
    )


@pytest.mark.parametrize("convention", ["mazengia", "exact"])
def test_the_optimum(compare, convention):
    best = cases.mazengia(convention=convention).optimize()
    compare(f"Best inspections a year, {convention}", best.inspections_per_year, 3, origin="Table 7", kind="paper")
