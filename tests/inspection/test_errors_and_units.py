"""Standard errors, intervals and conversions to years, each against a closed form or a separate calculation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from railrel import cases
from railrel.inspection import Finding
from railrel.inspection._expected.estimate import Estimate
from railrel.inspection._expected.grid import Grid
from railrel.inspection._expected.renewal import solve_renewal
from railrel.inspection._findings.updating import update_outlook
from railrel.inspection._schedule import DEFAULT_TOLERANCE
from railrel.inspection._weighted_cracks import Batch, Sampler
from tests.inspection.models import CERTAIN, CERTAIN_LIFE_MGT, with_crack

# With c alone random, life is lognormal. As this test finds nothing, a finding only says that the rail is whole.
BLIND = replace(with_crack(initial_size_mm=0.2, critical_size_mm=25), detection_probability=0)
LIFE = stats.lognorm(math.sqrt(math.log(1.09)), scale=267.23 * math.sqrt(1.09))


def test_a_history_with_two_outcomes_has_the_errors_of_a_binomial_count():
    # The crack is either repaired at 100 MGT, after five years, or breaks at the end of its life.
    model = replace(CERTAIN, period_mgt=120, detection_probability=0.7, repair_size_mm=0)
    played = model.simulate(at_mgt=[100], lives=2000, seed=1, confidence=0.9)
    broke = played.failure_probability
    error = math.sqrt(broke * (1 - broke) / 1999)
    cost_error = error * (150 * 1.02 ** -(CERTAIN_LIFE_MGT / 20) - 50 * 1.02**-5)
    assert played.failure_probability_standard_error == pytest.approx(error)
    assert played.expected_repairs_standard_error == pytest.approx(error)
    assert played.reliability.standard_error[-1] == pytest.approx(error)
    assert played.cost_standard_error == pytest.approx(cost_error, rel=1e-4)
    margins = np.subtract(played.cost_interval, played.cost.total)
    assert margins == pytest.approx([-1.64485 * cost_error, 1.64485 * cost_error], rel=1e-4)
    by_scipy = stats.binomtest(round(2000 * broke), 2000).proportion_ci(0.9)
    assert played.failure_probability_interval == pytest.approx(tuple(by_scipy))


def test_a_plan_turns_tonnage_into_years():
    # 360 MGT at 20 a year are 18 years, whose annuity factor at 2 % is (1 − 1.02⁻¹⁸) / 0.02 = 14.992.
    plan = CERTAIN.evaluate(at_mgt=[90, 200])
    assert plan.at_years == pytest.approx([4.5, 10])
    assert plan.cost.annual == pytest.approx(plan.cost.total / 14.992, rel=1e-5)


def test_a_routes_cost_per_mgt_is_the_years_cost_over_the_years_tonnage():
    cost = cases.mazengia().evaluate(inspections_per_year=3).cost
    assert cost.per_mgt == pytest.approx(181.25 / 22.67, rel=1e-3)  # An independent calculation of the paper's mile.


def test_the_grids_error_is_the_size_of_its_true_error():
    # Without inspections, the expected breaks are Σₖ P(k lives fit in the period), here by fine convolution.
    cells = np.linspace(0, 900, 3601)
    one_life = np.diff(LIFE.cdf(cells - 0.125), append=LIFE.cdf(900))
    lives = one_life
    expected = 0.0
    for _ in range(12):
        expected += lives.sum() - lives[-1] / 2
        lives = np.convolve(lives, one_life)[: len(cells)]

    parameters = replace(BLIND, period_mgt=900)._parameters
    sampler = Sampler(parameters.crack, parameters.cycles_per_mgt)
    cracks = sampler.draw([Batch(sampler.bulk, 4096)])
    grid = Grid.even(np.array([0.0, 900]), step_mgt=75)
    breaks = Estimate(
        parameters.prices, grid, cracks, solve_renewal(parameters, cracks, grid), DEFAULT_TOLERANCE
    ).breaks
    true_error = abs(breaks.value - expected)
    assert true_error > 4 * breaks.sampling_error
    assert true_error / 3 < breaks.grid_error < 3 * true_error


def test_the_risk_without_findings_is_that_of_a_rail_known_to_be_whole():
    outlook = BLIND.update([Finding(250)], max_failure_probability=0.01)
    expected = 1 - LIFE.sf(outlook.tonnage_mgt) / LIFE.sf(250)
    assert outlook.uninspected_failure_probability == pytest.approx(expected, abs=0.005)


def test_the_interval_of_the_size_is_that_of_the_growth_constant():
    # Size rises with c, and hardly any rail has broken by 80 MGT.
    outlook = BLIND.update([Finding(80)], max_failure_probability=0.01, confidence=0.8)
    expected = BLIND.crack.from_standard_normal([[-1.28155], [1.28155]]).size_mm(80e5)
    assert outlook.size_mm_interval == pytest.approx(expected, rel=2e-3)


def test_the_due_tonnage_has_the_error_of_its_probability_and_four_of_them_to_spare():
    # By the delta method, an error ε in the probability moves its quantile by ε over the density of life.
    errors = []
    margins = []
    for limit in np.geomspace(1e-4, 0.2, 10):
        outlook = update_outlook(BLIND._parameters, [Finding(20)], limit)
        exact = LIFE.ppf(limit)
        expected_error = limit * outlook.risk_error / LIFE.pdf(exact)
        errors.append(outlook.due_mgt.standard_error / expected_error)
        margins.append((exact - outlook.due_mgt.value) / expected_error)
    assert np.mean(errors) == pytest.approx(1, abs=0.25)
    assert np.mean(margins) == pytest.approx(4, abs=1)
