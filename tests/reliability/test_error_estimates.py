"""Standard errors, intervals and bounds, each against a formula, SciPy or the scatter of repeated runs."""

import math

import numpy as np
import pytest
from scipy import stats

from railrel.reliability import form, monte_carlo, reliability_curve, sobol_indices, system, verify
from railrel.reliability._problem.limit_state import quietly
from railrel.reliability._problem.problem import in_standard_space
from railrel.reliability._sampling.estimates import from_replicates
from railrel.reliability._sampling.mixture import CommonShapeFamily, Mixture
from railrel.reliability._sampling.run import Run
from railrel.reliability._sampling.weights import sample_mixture
from railrel.reliability._systems.multinormal import all_below, uniform_points
from tests.reliability.problems import standard, tail


def test_the_standard_error_of_a_count_is_scipys_binomial_one():
    result = monte_carlo(standard("-0.5 - x"), 1000, seed=1)
    assert result.standard_error == pytest.approx(stats.binom.std(1000, result.pf) / 1000)


def test_replicates_get_scipys_student_interval_on_the_log_scale():
    runs = [1.0e-4, 1.3e-4, 0.8e-4, 1.1e-4]
    estimate = from_replicates(runs, samples=4000, failures=400, undefined=0, confidence=0.9)
    student = stats.ttest_1samp(runs, 0).confidence_interval(0.9)
    assert estimate.standard_error == pytest.approx(stats.sem(runs))
    assert np.log([estimate.low / estimate.pf, estimate.high / estimate.pf]) == pytest.approx(
        np.array(student) / np.mean(runs) - 1
    )


def test_importance_sampling_has_the_closed_form_error_for_a_plane():
    # From a unit density at the design point, the mean square of the weights is exp(β²) Φ(-2β).
    beta = 2
    samples = 40_000
    at_design_point = Mixture([CommonShapeFamily(np.array([[beta], [0.0]]), shares=np.ones(1))])
    run = Run(in_standard_space(standard(f"{beta} - x")), seed=1, confidence=0.95)
    estimate = sample_mixture(run, at_design_point, samples, target=0).progress[-1]
    variance = math.exp(beta**2) * tail(2 * beta) - tail(beta) ** 2
    assert estimate.standard_error == pytest.approx(math.sqrt(variance / samples), rel=0.02)


def test_sobol_intervals_have_the_width_that_a_correlation_has():
    # For a sum of two, g(B) and g(Cᵢ) are normal with ρ = 1/2. Its estimate has the standard error (1 − ρ²) / √N.
    # Twelve widths, each from 20 batches, average to within about 6 %.
    results = [sobol_indices(standard("x + y"), 4000, seed=seed) for seed in range(3)]
    intervals = [*(r.first_order_interval for r in results), *(r.total_interval for r in results)]
    widths = [high - low for each in intervals for low, high in each.values()]
    assert np.mean(widths) == pytest.approx(2 * stats.t.ppf(0.975, 19) * 0.75 / math.sqrt(4000), rel=0.15)


def test_a_curves_interval_leaves_undefined_samples_out_of_its_lower_end():
    # Every failure here is an undefined point, so SciPy's exact interval gives the upper end and the lower is zero.
    curve = reliability_curve(standard("k - x + 0*sqrt(y + 1)", k=1), "k", [9], samples=1000, seed=1, search=False)
    exact = stats.binomtest(round(1000 * curve.sampled_pf[0]), 1000).proportion_ci()
    assert np.ravel(curve.sampled_pf_interval) == pytest.approx([0, exact.high])
    assert "undefined_limit_state" in [caveat.code for caveat in curve.warnings]


@quietly
def test_a_systems_standard_error_is_scipys_for_the_runs_of_its_integral():
    result = system([standard("2 - x"), standard("2 - 0.6*x - 0.8*y")], "parallel")
    runs = all_below(np.array([-2.0, -2.0]), np.array([[1, 0.6], [0.6, 1]]), uniform_points(2))
    assert result.standard_error == pytest.approx(stats.sem(runs), rel=1e-4, abs=0)


def test_the_bounds_of_a_parallel_system_of_independent_components():
    # Ditlevsen's upper bound on survival, with the likeliest survivor first, is a + b + c − ab − ac.
    result = system([standard(f"{b} - {name}", name) for b, name in ((-1, "x"), (-1.5, "y"), (-2, "z"))], "parallel")
    a, b, c = tail(np.array([1, 1.5, 2]))
    assert result.simple_bounds == pytest.approx((1 - a - b - c, 1 - a))
    assert result.ditlevsen_bounds == pytest.approx((1 - (a + b + c - a * b - a * c), (1 - a) * (1 - b)))


@pytest.mark.parametrize("formula", ["1 - x + 0.1*y**2", "1 - x - 0.1*y**2"])
def test_form_agrees_exactly_up_to_the_tolerance(formula):
    def check(**options):
        return verify(standard(formula), seed=1, max_samples=400_000, **options)

    low, high = check().interval
    outside_by = max(tail(1) / high, low / tail(1)) - 1
    assert check(tolerance=1.02 * outside_by).agrees
    assert not check(tolerance=0.98 * outside_by).agrees


def test_importance_is_drawn_in_percent():
    bars = form(standard("3 - 0.6*x - 0.8*y")).plot().patches
    assert [bar.get_width() for bar in bars] == pytest.approx([64, 36])
