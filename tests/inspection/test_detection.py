import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special

from railrel.errors import ConvergenceError, InputError
from railrel.inspection import Finding, fit_detection
from railrel.sensitivity import vary
from tests.contract import assert_result_contract
from tests.inspection.models import CERTAIN

# A synthetic trial, drawn from a log-logistic curve with a median of 3 mm.
RNG = np.random.default_rng(4)
SIZES = RNG.uniform(0.5, 10, 120)
FOUND = RNG.random(120) < special.expit(4 * np.log(SIZES / 3))


@pytest.mark.parametrize("log_size", [True, False])
@pytest.mark.parametrize("link", ["logit", "probit", "cloglog", "loglog"])
def test_with_two_sizes_every_curve_passes_through_both_hit_rates(link, log_size):
    fit = fit_detection([2] * 10 + [5] * 10, [1] * 5 + [0] * 5 + [1] * 9 + [0], link=link, log_size=log_size)
    assert (fit.a50_mm, fit.a90_mm) == pytest.approx((2, 5), rel=1e-5)
    assert fit.distribution.cdf([2, 5]) == pytest.approx([0.5, 0.9], rel=1e-5)
    assert fit.log_likelihood == pytest.approx(10 * math.log(0.5) + 9 * math.log(0.9) + math.log(0.1))


def test_the_fit_solves_the_score_equations_and_the_bounds_lie_on_the_likelihood_contours():
    fit, x = fit_detection(SIZES, FOUND), np.log(SIZES)
    residuals = FOUND - special.expit(fit.intercept + fit.slope * x)
    assert (residuals.sum(), residuals @ x) == pytest.approx((0, 0), abs=1e-4)

    def likelihood_ratio(a90):
        def deviance(slope):
            p = special.expit(math.log(9) + slope * (x - math.log(a90)))
            return -2 * np.log(np.where(FOUND, p, 1 - p)).sum()

        return optimize.minimize_scalar(deviance, bounds=(0.5, 12)).fun + 2 * fit.log_likelihood

    ratios = [likelihood_ratio(size) for size in (fit.a90_95_mm, *fit.a90_mm_interval)]
    assert ratios == pytest.approx([2.7055, 3.8415, 3.8415], abs=1e-3)
    assert fit.a90_mm_interval[0] < fit.a90_mm < fit.a90_95_mm < fit.a90_mm_interval[1]
    assert_result_contract(fit)


def test_a_fit_serves_as_a_detectable_size():
    fit = fit_detection(SIZES, FOUND)
    model = replace(CERTAIN, period_mgt=120, detectable_size_mm=fit, repair_size_mm=0)
    size = model.crack.at_median().size_mm(100e5)
    expected = special.expit(-fit.intercept - fit.slope * math.log(size))
    assert model.evaluate(at_mgt=[100]).failure_probability == pytest.approx(expected)


def test_a_trial_too_small_to_bound_a90_says_so():
    fit = fit_detection([1, 2, 3, 4, 5, 6], [0, 1, 0, 1, 0, 1])
    assert fit.a90_95_mm == math.inf
    assert [caveat.code for caveat in fit.warnings] == ["few_data", "extrapolation"]
    assert_result_contract(fit)


@pytest.mark.parametrize(
    ("sizes", "found", "error", "message"),
    [
        ([1, 2, 3, 4], [0, 0, 1, 1], ConvergenceError, "steepness"),
        ([1, 2, 2, 4], [0, 0, 1, 1], ConvergenceError, "steepness"),
        ([1, 2, 2, 2], [0, 0, 1, 1], ConvergenceError, "steepness"),
        ([2, 2, 2], [0, 1, 1], ConvergenceError, "steepness"),
        ([1, 2, 3, 4], [1, 0, 1, 0], ConvergenceError, "not found more often"),
        ([1, 2], [1, 1], InputError, "every flaw was found"),
        ([1, 2], [0, 2], InputError, "found must hold"),
        ([1, 2], [0, math.nan], InputError, "found must hold"),
        ([1, 2], ["no", "yes"], InputError, "found must hold"),
        ([1, 2], [0], InputError, "found must hold"),
        ([1, -2], [0, 1], InputError, r"size_mm\[1\]"),
        ([], [], InputError, "empty"),
    ],
)
def test_trials_that_give_no_curve_are_refused(sizes, found, error, message):
    with pytest.raises(error, match=message):
        fit_detection(sizes, found)


def test_the_doubts_about_a_small_trial_reach_the_plan():
    fit = fit_detection([2] * 10 + [5] * 10, [1] * 5 + [0] * 5 + [1] * 9 + [0])
    model = vary(replace(CERTAIN, detectable_size_mm=fit), {"costs.failure": 300})
    for result in (model.evaluate(inspections=3), model.update([Finding(50)], max_failure_probability=0.01)):
        assert [caveat.code for caveat in result.warnings if "only 20 flaws" in caveat] == ["few_data"]
    with pytest.raises(InputError, match="replace the whole"):
        vary(model, {"detectable_size_mm.a90_mm": 8})
