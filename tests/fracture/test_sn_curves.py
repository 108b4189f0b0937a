"""S-N curves against hand sums, closed forms and a separate maximisation of the likelihood."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from railrel.defects import Defect
from railrel.distributions import Normal
from railrel.errors import InputError
from railrel.fracture import ConstantSpectrum, HistogramSpectrum, SNCurve, WeibullSpectrum, fit_sn_curve
from railrel.track import Traffic
from tests.contract import assert_result_contract

CURVE = SNCurve(range_mpa=160, cycles=2e6, slope=5)
BENT = dataclasses.replace(CURVE, knee_cycles=2e6 * 1.6**5, lower_slope=9)  # The knee is at 100 MPa.
COUNTED = HistogramSpectrum(range_mpa=[50, 80, 200], cycles=[9e4, 1e4, 100], tonnage_mgt=2)
NO_STEADY_STRESS = {"residual_stress_mpa": 0, "thermal_stress_mpa": 0}


def codes(holder):
    return [warning.code for warning in holder.warnings]


def test_miners_sum_across_a_knee_agrees_with_a_hand_sum():
    knee_cycles = 2e6 * 1.6**5
    damage = 9e4 / (knee_cycles * 2**9) + 1e4 / (knee_cycles * 1.25**9) + 100 / (2e6 * 0.8**5)
    life = BENT.life(COUNTED, Traffic(mgt_per_year=25), miner_sum=0.5)
    assert (life.mgt, life.years, life.cycles) == pytest.approx((1 / damage, 0.04 / damage, 50_050 / damage))
    assert not life.warnings
    assert_result_contract(life)


@pytest.mark.parametrize("shape", [0.7, 2])
def test_a_weibull_spectrum_agrees_with_the_incomplete_gamma_function(shape):
    hazard = (100 / 40) ** shape
    above = 0.4**5 * special.gamma(1 + 5 / shape) * special.gammaincc(1 + 5 / shape, hazard)
    below = 0.4**9 * special.gamma(1 + 9 / shape) * special.gammainc(1 + 9 / shape, hazard)
    life = BENT.life(WeibullSpectrum(shape=shape, scale_mpa=40))
    assert life.cycles == pytest.approx(BENT.knee_cycles / (above + below), rel=1e-4)
    assert life.mgt is None


def test_a_fatigue_limit_ignores_small_cycles_and_says_so():
    limited = dataclasses.replace(BENT, lower_slope=math.inf)
    assert limited.life(COUNTED).mgt == pytest.approx(2 * 2e6 * 0.8**5 / 100)
    assert codes(limited.life(COUNTED)) == ["model_range"]
    endless = limited.life(ConstantSpectrum(range_mpa=99))
    assert (endless.cycles, codes(endless)) == (math.inf, ["infinite_life"])
    assert_result_contract(endless)


@pytest.mark.parametrize(
    ("correction", "residual", "equivalent"),
    [
        ({"tensile_strength_mpa": 880}, 170, 100 / (1 - 220 / 880)),  # Goodman, at a mean of 220 MPa.
        ({"tensile_strength_mpa": 880}, -90, 100),
        ({"gamma": 0.5}, 170, 2 * math.sqrt(270 * 50)),  # Smith, Watson and Topper: the amplitude is √(σ_max σ_a).
    ],
)
def test_the_corrections_for_mean_stress_have_their_textbook_forms(correction, residual, equivalent):
    curve = dataclasses.replace(CURVE, test_stress_ratio=-1, **correction)
    life = curve.life(ConstantSpectrum(range_mpa=100), residual_stress_mpa=residual, thermal_stress_mpa=0)
    assert life.cycles == pytest.approx(2e6 * (160 / equivalent) ** 5)
    assert not life.warnings


@settings(max_examples=20, derandomize=True, deadline=None)
@given(
    ratio=st.floats(-1, 0.7),
    range_mpa=st.floats(20, 250),
    correction=st.sampled_from([{"gamma": 0.6}, {"tensile_strength_mpa": 880}]),
)
def test_no_correction_changes_a_cycle_like_those_of_the_tests(ratio, range_mpa, correction):
    curve = dataclasses.replace(BENT, test_stress_ratio=ratio, **correction)
    life = curve.life(ConstantSpectrum(range_mpa=range_mpa, stress_ratio=ratio), **NO_STEADY_STRESS)
    assert life.cycles == pytest.approx(BENT.cycles_at(range_mpa))


def test_what_a_life_leaves_out_is_named():
    assert "about 0.67" in CURVE.life(ConstantSpectrum(range_mpa=100), residual_stress_mpa=200).warnings[0]
    assert codes(CURVE.life(ConstantSpectrum(range_mpa=Normal(mean=100, std=5)))) == ["unused_input"]
    assert codes(dataclasses.replace(CURVE, test_stress_ratio=0, gamma=0.5).life(COUNTED)) == ["assumed_value"]
    assert codes(dataclasses.replace(CURVE, test_range_mpa=(150, 300)).life(COUNTED)) == ["extrapolation"]


def test_a_life_starts_a_defect_with_its_unit_basis_and_warnings():
    curve = dataclasses.replace(CURVE, weibull_shape=3, failure_probability=0.023, test_range_mpa=(150, 300))
    life = curve.life(COUNTED)
    assert life.distribution.cdf(life.mgt) == pytest.approx(0.023)
    assert (life.distribution.unit, life.distribution.basis) == ("mgt", "item")
    defect = Defect("foot crack", initiation_mgt=life, growth_interval_mgt=20, detection_probability=0.5)
    assert sorted(warning.code for warning in defect._caveats(up_to_mgt=500)) == ["extrapolation", "suspect_basis"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: CURVE.life(COUNTED).distribution, "weibull_shape"),
        (lambda: dataclasses.replace(CURVE, weibull_shape=3).life(ConstantSpectrum(range_mpa=90)).distribution, "MGT"),
        (lambda: dataclasses.replace(CURVE, knee_cycles=1e7), "lower_slope=9"),
        (lambda: dataclasses.replace(CURVE, slope=-0.1), "slope"),
        (lambda: dataclasses.replace(CURVE, gamma=0.5), "give test_stress_ratio"),
        (lambda: SNCurve(**vars(CURVE) | {"gamma": 0.5, "tensile_strength_mpa": 880}), "not both"),
        (
            lambda: dataclasses.replace(CURVE, test_stress_ratio=0, tensile_strength_mpa=400).life(
                COUNTED, residual_stress_mpa=250
            ),
            "in one cycle",
        ),
        (lambda: fit_sn_curve([200] * 5, [1e5, 2e5, 3e5, 4e5, 5e5]), "two ranges"),
        (lambda: fit_sn_curve([200, 300], [1e5]), "one value for each"),
    ],
)
def test_bad_input_is_refused_with_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


def synthetic_tests(curve, levels, stopped_at):
    ranges = np.repeat(levels, 10).astype(float)
    lives = curve.cycles_at(ranges) * np.random.default_rng(3).weibull(3, len(ranges)) / math.log(2) ** (1 / 3)
    return ranges, np.minimum(lives, stopped_at), lives < stopped_at


@pytest.mark.parametrize(
    ("true", "levels", "stopped_at", "knee_mpa"),
    [(CURVE, [140, 180, 250], 4e6, None), (BENT, [75, 90, 130, 200], 3e8, 100)],
    ids=["straight", "with a knee"],
)
def test_the_fit_is_the_maximum_of_the_censored_likelihood(true, levels, stopped_at, knee_mpa):
    ranges, cycles, failed = synthetic_tests(true, levels, stopped_at)

    def lives(p):
        log_ratio = np.log(100 / ranges)
        return stats.weibull_min(p[3], scale=np.exp(p[0] + np.where(log_ratio > 0, p[2], p[1]) * log_ratio))

    def loss(p):
        return -np.where(failed, lives(p).logpdf(cycles), lives(p).logsf(cycles)).sum()

    best = optimize.minimize(loss, [17, 5, 9, 3], method="SLSQP", tol=1e-10)
    fit = fit_sn_curve(ranges, cycles, failed, knee_mpa=knee_mpa, stress_ratio=0.1)
    assert fit.run_outs == np.sum(~failed) > 0
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    assert fit.curve.cycles_at(ranges) == pytest.approx(lives(best.x).median(), rel=1e-3)
    assert fit.slope_interval[0] < 5 < fit.slope_interval[1]
    assert not fit.warnings
    assert_result_contract(fit)


def test_run_outs_that_a_straight_line_cannot_explain_ask_for_a_knee():
    tests = synthetic_tests(dataclasses.replace(BENT, lower_slope=40), [90, 130, 200], 1e8)
    assert codes(fit_sn_curve(*tests)) == ["poor_fit"]
    fit = fit_sn_curve(*tests, knee_mpa=100)
    assert fit.curve.lower_slope == 2 * fit.curve.slope - 1
    assert "leaves out the 10 run-outs" in fit.curve.life(COUNTED).warnings[0]
