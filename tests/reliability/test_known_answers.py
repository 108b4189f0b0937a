"""Synthetic problems with independent answers. The accuracy benchmark runs all of them."""

import numpy as np
import pytest

from railrel.reliability import form, verify
from railrel.reliability._form.optimality import exchange_variables
from railrel.reliability._problem.problem import in_standard_space
from tests.reliability.problems import covers, standard
from validation.benchmarks._reliability_problems import FURTHER, PUBLIC


@pytest.mark.parametrize(
    "name",
    [
        "plane, 100 variables",
        "sphere, 10 variables",
        "inside a sphere, 20 variables",
        "hidden saddle, 40 variables",
        "series of unlike scales, 8 in 30 variables",
        "parallel of series groups",
        "misleading slope, 20 variables",
        "ring behind branches of a smaller scale",
        "ripples",
        "pass or fail",
        "jump in 12 variables",
        "heavy-tailed sum of 10",
        "uniform corner",
        "correlated lognormals over 18 decades",
    ],
)
def test_formulas(name):
    known = FURTHER[name]()
    check = verify(known.problem(), seed=1, workers=1)
    assert check.form.beta == pytest.approx(known.beta, abs=0.01)
    assert check.pf == pytest.approx(known.pf, rel=0.1)
    assert check.form.warnings or 0.5 < check.form.pf / known.pf < 2


@pytest.mark.parametrize(
    "name",
    [
        "island behind a plane, 5 variables",
        "corner behind a plane, 20 variables",
        "parallel of series groups of unlike scales",
        "narrow wedge",
        "zero throughout failure",
        "pole",
    ],
)
def test_functions_whose_branches_cannot_be_seen(name):
    known = FURTHER[name]()
    assert form(known.problem("function")).beta == pytest.approx(known.beta, abs=0.01)


@pytest.mark.parametrize("side", [1, -1])
def test_a_corner_is_traded_for_that_of_weaker_members(side):
    problem = standard(f"{side}*Max(Min(2 - a, 0.01*(2.2 - b)), Min(2 + c, 0.01*(2.2 - d)))", "abcd")
    traded = exchange_variables(in_standard_space(problem), side, np.array([0, 2.2, 0, 2.2]))
    assert traded == pytest.approx([2, 0, -2, 0], abs=0.05)


def test_the_interval_covers_the_truth():
    # A true 95 % interval falls short of 20 in 25 about once in a thousand trials.
    known = PUBLIC["RP110"]
    problem = known.problem()
    assert sum(covers(verify(problem, seed=seed, workers=1), known.pf) for seed in range(25)) >= 20
