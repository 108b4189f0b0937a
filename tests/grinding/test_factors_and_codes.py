"""Conversions and error estimates, in which a wrong factor would otherwise pass unseen, and the codes of caveats."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import stats

from railrel import cases
from railrel.distributions import LogNormal
from railrel.grinding import Grinder, fit_wear, optimize_curves
from tests.grinding.test_model import COSTS, CRACKED, CRACKS, CURVE, PLAIN, with_curve


def test_the_simulated_interval_is_students_about_the_mean_cost():
    run = PLAIN.simulate(40, wear_factor=LogNormal(mean=1, cov=0.3), lives=12, confidence=0.9, seed=1)
    # Expected: SciPy's interval and quantiles, from the same simulated costs.
    assert run.annual_standard_error == pytest.approx(stats.sem(run.annual))
    assert run.annual_interval == pytest.approx(stats.ttest_1samp(run.annual, 0).confidence_interval(0.9))
    assert run.annual_range == pytest.approx(stats.scoreatpercentile(run.annual, [5, 95]))


def test_a_simulated_curve_against_its_cash_flow():
    # Both rails lose 4 + 6 mm² in each half year. They are ground 43 times, and renewed in place of the 44th visit.
    model = with_curve(PLAIN, low_wear_mm2_per_mgt=0.4, low_rail_share=1, damage_mm_per_mgt=0, wear_limit_mm2=439.999)
    model = dataclasses.replace(model, grinder=Grinder(visit_cost=1000))
    run = model.simulate(10, lives=2, seed=1)
    visits = sum(1.05 ** (-k / 2) for k in range(1, 44))
    year_end_annuity = 0.05 / (1 - 1.05**-22)
    grinding = year_end_annuity * visits * (2 * 2 + 1000 / 500)
    downtime = year_end_annuity * visits * 2 * 3000 / 10_000
    lubrication = 2 * 1.36 * 20 * 5 / 500 * 0.05 / math.log(1.05)
    assert run.cost.annual_parts["grinding"] == pytest.approx(grinding)
    assert run.annual == pytest.approx(grinding + downtime + lubrication + year_end_annuity * 2 * 150)


def test_the_interval_of_a_wear_rate_over_equal_periods_is_students():
    wear = np.array([7.1, 10.4, 6.8, 9.9, 7.5])
    fit = fit_wear(20, wear, confidence=0.9)
    # Expected: SciPy's interval for the mean of the rates, and their coefficient of variation.
    assert fit.mm2_per_mgt_interval == pytest.approx(stats.ttest_1samp(wear / 20, 0).confidence_interval(0.9))
    assert fit.rate.cov == pytest.approx(stats.variation(wear, ddof=1))


def test_the_interval_is_printed_in_months():
    assert "every 10 MGT (6 months)" in str(PLAIN.evaluate(10))  # Under 20 MGT a year.


@pytest.mark.parametrize(("lubrication", "share"), [("continuous", 1), ("stop-start", 0.84), ("none", 0)])
def test_grease_drives_cracks_on_for_its_share_of_the_tonnage(lubrication, share):
    model = dataclasses.replace(CRACKED, cracks=dataclasses.replace(CRACKS, lubricated_growth_factor=2))
    model = with_curve(model, low_wear_mm2_per_mgt=2)  # The low rail wears faster than it cracks.
    net_growth = 0.025 * (1 + share) - (0.4 * share + 1.2 * (1 - share)) / 60  # By hand.
    assert model.evaluate(30, lubrication=lubrication).depth_mm == pytest.approx(30 * net_growth)


def test_a_tables_yearly_spend_by_hand():
    # Twice a year, 0.2 mm off the high rail and 0.18 mm off the low, and two lubricators on 500 m.
    limits = {"min_interval_mgt": 10, "max_interval_mgt": 10, "lubrication": "continuous"}
    plans = optimize_curves([CURVE], traffic=PLAIN.traffic, costs=COSTS, **limits)
    passes = 2 * 0.38 / 0.17
    assert plans.yearly_spend == pytest.approx(passes * (2 + 3000 / 10_000) + 2 * 1.36 * 20 * 5 / 500)


@pytest.mark.parametrize(
    ("result", "words", "code"),
    [
        (lambda: PLAIN.optimize(max_interval_mgt=15), "longest allowed", "on_bound"),
        (lambda: PLAIN.optimize(max_interval_mgt=15), "no fatigue penalty", "missing_price"),
        (lambda: PLAIN.evaluate(10), "breaks are not priced", "missing_price"),
        (lambda: PLAIN.evaluate(100), "fewer than 5 visits", "model_range"),
        (lambda: with_curve(PLAIN, high_worn_mm2=500).evaluate(10), "renewed now", "assumed_value"),
        (lambda: cases.reddy("0-300").evaluate(30), "is an extrapolation", "extrapolation"),
        (lambda: cases.reddy("0-300", convention="reddy").evaluate(23), "Do not plan", "paper_convention"),
        (lambda: optimize_curves([CURVE], traffic=PLAIN.traffic, costs=COSTS), "a limit sets", "on_bound"),
        (lambda: PLAIN.simulate(40, lives=2, seed=1), "Nothing is random", "no_scatter"),
        (lambda: fit_wear(20, [8, 9, 7]), "Only 3 measurements", "few_data"),
    ],
)
def test_caveats_have_their_codes(result, words, code):
    assert [caveat.code for caveat in result().warnings if words in caveat] == [code]
