"""Standard errors and prediction intervals, against closed forms and simulation."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from railrel.cost import CostModel
from railrel.network import NetworkModel, fit_network, read_network
from railrel.network._fit.variation import YearlyVariance
from tests.network.conftest import VANDOORNE

WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
COSTS = CostModel(discount_rate=0.04, renewal=300_000, inspection=400, repair=4000, failure=40_000)
INTERVAL_MGT = 5.0
KNOWN_OUTCOMES = 1000
BREAKS = 200


def share_breaking(growth_mgt, detection=0.7):
    """The closed form for an exponential growth interval."""
    ratio = INTERVAL_MGT / growth_mgt
    return 1 - detection / ratio * -np.expm1(-ratio) / (1 - (1 - detection) * np.exp(-ratio))


def records_of(outcomes, types="squat"):
    """Ten like segments of old rail, with the defects spread evenly over them and over the window."""
    names = list("ABCDEFGHIJ")
    segments = pd.DataFrame({"segment_id": names, "length_km": 10.0, "mgt_per_year": 20.0, "age_mgt": 400.0})
    dates = pd.date_range("2015-01-02", "2024-12-30", len(outcomes)).strftime("%Y-%m-%d")
    log = pd.DataFrame({"segment_id": np.resize(names, len(dates)), "date": dates, "type": types, "outcome": outcomes})
    return read_network(segments, log, inspect_every_mgt=INTERVAL_MGT, **WINDOW)


def as_now(fit, years):
    """The references here have one source of error each, so the variation between years and places is taken out."""
    steady = YearlyVariance(0.0, 0.0, 0.0)
    variation = fit._variation._replace(defects=steady, breaks=steady)
    fit = dataclasses.replace(fit, _variation=variation, _factors=fit._factors._replace(unforeseen_variance=0.0))
    model = NetworkModel(fit, costs=COSTS, horizon_years=years)
    return model.evaluate(renewal_mgt=math.inf, inspection="present")


@pytest.fixture(scope="module")
def few_outcomes():
    """So many defects that their rate is well known, and so few outcomes that the share that breaks is not."""
    outcomes = np.full(30_000, "", dtype=object)
    outcomes[:: len(outcomes) // KNOWN_OUTCOMES] = np.resize(["broke", *["found"] * 4], KNOWN_OUTCOMES)
    return fit_network(records_of(outcomes), **VANDOORNE)


def test_the_interval_of_the_growth_interval_is_that_of_a_binomial_share(few_outcomes):
    # The exact binomial interval of the share, carried through the closed form. The prior moves it by under 1 %.
    shares = stats.binomtest(BREAKS, KNOWN_OUTCOMES).proportion_ci(0.95)
    expected = [optimize.brentq(lambda g, q=share: share_breaking(g) - q, 1, 1000) for share in reversed(shares)]
    assert few_outcomes.types["squat"].growth_interval_mgt_interval == pytest.approx(expected, rel=0.015)


def test_the_interval_of_the_breaks_carries_the_uncertainty_of_the_growth_interval(few_outcomes):
    # Simulation: the share that breaks is beta, given the outcomes, and thins the forecast defects binomially.
    plan = as_now(few_outcomes, years=5)
    rng = np.random.default_rng(1)
    low, high = plan.defects_interval
    defects = rng.normal(plan.expected_defects, (high - low) / 3.92, 100_000).astype(int)
    breaks = rng.binomial(defects, rng.beta(BREAKS, KNOWN_OUTCOMES - BREAKS, len(defects)))
    assert np.ptp(plan.breaks_interval) == pytest.approx(np.ptp(np.quantile(breaks, [0.025, 0.975])), rel=0.05)


def test_at_the_present_interval_the_form_of_growth_adds_no_uncertainty(few_outcomes):
    # The log gives the share that breaks there, whatever its cause.
    known_form = as_now(few_outcomes, years=3)
    unknown_form = as_now(fit_network(few_outcomes.records), years=3)
    assert unknown_form.expected_breaks == pytest.approx(known_form.expected_breaks, rel=1e-3)
    assert np.ptp(unknown_form.breaks_interval) == pytest.approx(np.ptp(known_form.breaks_interval), rel=0.05)


def test_a_segment_s_interval_is_negative_binomial():
    # With the gamma factor's variance v and n defects logged, the count to come is negative binomial of size 1/v + n.
    # So many segments leave the parameters next to no error.
    rng = np.random.default_rng(2)
    counts = rng.poisson(4 * rng.gamma(1, 1, 2000))
    segments = pd.DataFrame({"segment_id": range(2000), "length_km": 1.0, "mgt_per_year": 20.0, "age_mgt": 200.0})
    days = pd.to_timedelta(rng.integers(5, 3650, counts.sum()), "D")
    log = pd.DataFrame({"segment_id": np.repeat(range(2000), counts), "date": pd.Timestamp("2015-01-01") + days})
    log["outcome"] = np.resize(["broke", "found", "found"], len(log))
    fit = fit_network(read_network(segments, log, inspect_every_mgt=INTERVAL_MGT, **WINDOW))
    table = as_now(fit, years=20).to_frame()
    size = 1 / fit.types["defect"].intensity.factor_variance + counts
    expected = stats.nbinom.ppf(0.975, size, size / (size + table["expected_defects"]))
    assert table["high_defects"].to_numpy() == pytest.approx(expected, abs=1, rel=0.03)
