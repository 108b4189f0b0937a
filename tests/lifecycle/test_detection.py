"""Defects that cannot be found, or that get easier to find as they grow. All inputs are synthetic."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from railrel.distributions import Exponential, LogNormal, Weibull
from railrel.lifecycle import Weld
from tests.lifecycle.models import defect, plain_rail

GROWTH = LogNormal(mean=15, cov=0.4)
RISING = {"detection_probability": 0.2, "final_detection_probability": 0.9}


def welded(**changes):
    """Rail and welds with the same kind of defect, which the repair welds get too."""
    in_rail = defect("head", initiation_mgt=Weibull(2.5, 100), growth_interval_mgt=GROWTH, **RISING)
    in_weld = defect("weld", initiation_mgt=Weibull(1.5, 900), growth_interval_mgt=Weibull(2, 8), **RISING)
    weld = Weld("thermit", count_per_km=20, defects=[replace(in_weld, undetectable_share=0.2)])
    return plain_rail(replace(in_rail, undetectable_share=0.05), welds=[weld], **changes)


@pytest.mark.parametrize(
    ("changes", "interval"),
    [
        ({"growth_interval_mgt": GROWTH, **RISING}, 6),
        ({"growth_interval_mgt": GROWTH, **RISING}, 2.5),
        ({"growth_interval_mgt": 9.3, **RISING}, 4),
        ({"detection_probability": 0, "final_detection_probability": 1}, 2),
        ({"growth_interval_mgt": GROWTH, "undetectable_share": 0.03}, 3),
        ({"undetectable_share": 0.1, **RISING}, 6),
    ],
)
def test_the_long_run_share_of_breaks_is_that_of_the_defect(changes, interval):
    # Expected: `Defect.share_breaking`, which shares no code with this. 12 defects appear from 120 to 240 MGT.
    crack = defect(**changes)
    model = plain_rail(crack, inspect_every_mgt=interval)
    breaks = model.evaluate(240).expected_failures - model.evaluate(120).expected_failures
    assert breaks / 12 == pytest.approx(crack.share_breaking(interval), rel=1e-3)


def test_the_reported_error_covers_the_mean_over_the_growth_interval():
    # Expected: SciPy's quadrature over the birth and the P-F interval, of the chance to escape every inspection.
    inspections = np.array([7.0, 12.0, 21.0])
    growth = stats.lognorm(0.4, scale=10)

    def breaking(break_mgt, birth_mgt):
        ages = inspections[(birth_mgt < inspections) & (inspections < break_mgt)] - birth_mgt
        interval = break_mgt - birth_mgt
        density = math.exp(-((math.log(interval / 10) / 0.4) ** 2) / 2) / (interval * 0.4 * math.sqrt(2 * math.pi))
        return np.prod(0.8 - 0.7 * ages / interval) * density / 10

    spans = [(0, 7), (7, 12), (12, 21), (21, 26)]
    exact = sum(
        integrate.dblquad(breaking, *born, lambda birth, start=start: max(birth, start), end, epsabs=1e-7)[0]
        for index, born in enumerate(spans)
        for start, end in spans[index:]
    )
    crack = defect(growth_interval_mgt=growth, **RISING)
    result = plain_rail(crack, inspect_every_mgt=None, inspect_at_mgt=inspections).evaluate(26)
    assert abs(result.expected_failures / exact - 1) < result.relative_error < 1e-3


def test_a_gap_in_the_growth_interval_is_within_the_reported_error():
    # Expected: the mixture of the breaks from its two smooth parts.
    def outcome(growth):
        return plain_rail(defect(growth_interval_mgt=growth, **RISING), inspect_every_mgt=6).evaluate(120)

    quick = outcome(stats.uniform(2, 2)).expected_failures
    slow = outcome(stats.uniform(18, 4)).expected_failures
    both = outcome(stats.rv_histogram(([0.3, 0, 0.7], [2, 4, 18, 22]), density=False))
    assert abs(both.expected_failures / (0.3 * quick + 0.7 * slow) - 1) < both.relative_error < 3e-4


@pytest.mark.parametrize("age_mgt", [0, 33.3])
def test_defects_that_cannot_be_found_break_whatever_the_testing(age_mgt):
    # Expected: at 0.1 a MGT and an exponential P-F interval of mean 5, 0.5 (1 − exp(−t / 5)) are hidden at t.
    def hidden(tonnage):
        return 0.5 * -math.expm1(-tonnage / 5)

    result = plain_rail(defect(undetectable_share=1), age_mgt=age_mgt).evaluate(41.7)
    breaks = 0.1 * (41.7 - age_mgt) - hidden(41.7) + hidden(age_mgt)
    assert result.expected_found == 0
    assert result.expected_failures == pytest.approx(breaks, rel=result.relative_error)
    assert result.expected_hidden == pytest.approx(hidden(41.7), rel=1e-3)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"inspect_every_mgt": {0: 11, 120: 3.5}, "age_mgt": 90},
        {"inspect_every_mgt": None, "inspect_at_mgt": np.geomspace(20, 240, 30), "maintenance": "minimal"},
        {"inspect_every_mgt": math.inf},
    ],
)
def test_simulate_agrees_with_evaluate(changes):
    model = welded(**changes)
    mean = model.evaluate(250)
    sampled = model.simulate(250, lives=20_000, seed=1)
    assert abs(sampled.expected_found[0] - mean.expected_found) <= 4 * sampled.expected_found_standard_error[0]
    assert abs(sampled.expected_failures[0] - mean.expected_failures) < 4 * sampled.expected_failures_standard_error[0]


def test_a_rise_of_next_to_nothing_changes_next_to_nothing():
    # Expected: the sums for a constant probability of detection, and the same random numbers.
    constant = plain_rail(defect(growth_interval_mgt=GROWTH))
    barely = plain_rail(defect(growth_interval_mgt=GROWTH, final_detection_probability=0.7 + 1e-9))
    assert barely.evaluate(99).expected_failures == pytest.approx(constant.evaluate(99).expected_failures, rel=5e-4)
    assert (barely.simulate(99, lives=500, seed=1).breaks == constant.simulate(99, lives=500, seed=1).breaks).all()


def test_zhaos_convention_honours_both():
    # Expected: without welds, it differs from the default only in counting the hidden defects as found.
    model = plain_rail(defect(undetectable_share=0.1, **RISING))
    default = model.evaluate(100)
    zhao = replace(model, convention="zhao").evaluate(100)
    assert zhao.expected_failures == pytest.approx(default.expected_failures, rel=1e-3)
    assert zhao.expected_found == pytest.approx(default.expected_found + default.expected_hidden, rel=1e-3)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(
    first=st.floats(0, 0.5),
    final=st.floats(0.6, 1),
    undetectable=st.floats(0, 1),
    interval=st.floats(2, 40),
    growth=st.sampled_from([0, 7.5, GROWTH, Exponential(mean=20)]),
)
def test_every_defect_has_one_fate_between_those_of_its_two_probabilities(first, final, undetectable, interval, growth):
    def outcome(**detection):
        crack = defect(growth_interval_mgt=growth, undetectable_share=undetectable, **detection)
        return plain_rail(crack, inspect_every_mgt=interval).evaluate(80)

    rising = outcome(detection_probability=first, final_detection_probability=final)
    assert rising.expected_found + rising.expected_failures + rising.expected_hidden == pytest.approx(8, rel=1e-6)
    assert outcome(detection_probability=final).expected_failures <= rising.expected_failures * 1.001
    assert outcome(detection_probability=first).expected_failures >= rising.expected_failures * 0.999
