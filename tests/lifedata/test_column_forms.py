"""Weights, durations, other libraries' tables, indexes, and ages that differ only by rounding."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel.errors import InputError, RailrelWarning
from railrel.lifedata import LifeData, fit_rank_regression, fit_recurrent, fit_weibull, kaplan_meier
from railrel.records import read_records

TIME = np.array([210.0, 340, 395, 480, 500, 520])
EVENT = np.array([1, 1, 1, 1, 0, 0])
COUNT = np.array([1, 3, 2, 1, 5, 7])


@pytest.mark.parametrize("part", [0.1, 0.01])
def test_weights_scale_the_likelihood_and_leave_the_estimates(part):
    whole = fit_weibull(TIME, EVENT, count=COUNT)
    weighted = fit_weibull(TIME, EVENT, count=COUNT * part)
    assert (weighted.shape, weighted.scale) == pytest.approx((whole.shape, whole.scale))
    assert weighted.log_likelihood == pytest.approx(part * whole.log_likelihood)
    assert weighted.covariance == pytest.approx(whole.covariance / part)
    assert weighted.forecast(50).expected_failures == pytest.approx(part * whole.forecast(50).expected_failures)
    assert "assumed_value" in [warning.code for warning in weighted.warnings]
    assert "only_failures" not in [warning.code for warning in weighted.warnings]


def test_weighted_steps_and_points_by_hand():
    curve = kaplan_meier([1, 2, 3], count=[0.1, 0.2, 0.7])
    assert curve.reliability == pytest.approx([0.9, 0.7, 0])
    assert fit_rank_regression([1, 2, 3], count=[0.1, 0.2, 0.7]).failure_probability == pytest.approx([0.05, 0.2, 0.65])


def test_a_bootstrap_refuses_weights():
    with pytest.raises(InputError, match="whole rails"):
        fit_weibull(TIME, EVENT, count=COUNT / 2, bounds="bootstrap")


@pytest.mark.parametrize(
    "durations",
    [
        pd.Series(pd.to_timedelta([1461, 2922], unit="D")),
        [datetime.timedelta(1461), datetime.timedelta(2922)],
        np.array([4, 8], "timedelta64[Y]"),
    ],
)
def test_durations_are_years_unless_a_unit_is_given(durations):
    assert LifeData(durations) == LifeData([4, 8], unit="years")
    assert LifeData(durations, unit="months").time == pytest.approx([48, 96])
    with pytest.raises(InputError, match="durations"):
        LifeData(durations, unit="mgt")
    with pytest.raises(InputError, match="give their unit"):
        LifeData(durations, entry=[1, 2])


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_durations_in_a_frame_of_records(library):
    frame = pytest.importorskip(library).DataFrame({"age": [datetime.timedelta(1461), datetime.timedelta(2922)]})
    assert read_records(frame).data == LifeData([4, 8], unit="years")
    assert read_records(frame, unit="months", columns={"time": "age"}).data.time == pytest.approx([48, 96])
    with pytest.raises(InputError, match="years"):
        read_records(frame, unit="mgt")


def test_a_missing_duration_is_no_upper_age():
    data = LifeData(pd.to_timedelta([1, 2], unit="D"), upper=[datetime.timedelta(3), pd.NaT], unit="days")
    assert data == LifeData([1, 2], upper=[3, None], unit="days")


def test_a_polars_frame_serves_as_covariates():
    pl = pytest.importorskip("polars")
    columns = {"grade": ["a", "b"], "cant": [1.0, 2.0]}
    assert LifeData(pl.Series([1, 2]), covariates=pl.DataFrame(columns)) == LifeData([1, 2], covariates=columns)


def test_series_in_another_order_are_paired_by_label():
    table = pd.DataFrame({"time": TIME, "event": EVENT, "cant": COUNT})
    turned = table[::-1]
    expected = LifeData(TIME, EVENT, covariates={"cant": COUNT})
    for covariates in (turned[["cant"]], {"cant": turned.cant}):
        with pytest.warns(RailrelWarning, match="paired by label"):
            assert LifeData(table.time, turned.event, covariates=covariates) == expected
    log = pd.DataFrame({"segment": [0, 0, 1], "age": [50, 90, 300]})
    with pytest.warns(RailrelWarning, match="paired by label"):
        fit = fit_recurrent(log.segment, log.age[::-1], end_mgt=[100, 400])
    assert fit == fit_recurrent(log.segment, log.age, end_mgt=[100, 400])


def test_series_with_other_labels_are_never_paired_in_silence():
    time = pd.Series([1, 2], index=[5, 6])
    with pytest.raises(InputError, match="different indexes"):
        LifeData(time, pd.Series([1, 0], index=[6, 7]))
    with pytest.warns(RailrelWarning, match="by position"):
        LifeData(time, pd.Series([1, 0]))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(19_500, 20_100), st.integers(1, 4), st.booleans()), min_size=2, max_size=12))
def test_ages_found_by_subtraction_give_the_same_curve(rails):
    laid, tenths, broke = np.array([(20_011, 2, True), *rails]).T
    subtracted = kaplan_meier((laid + tenths) / 10 - laid / 10, broke)
    assert subtracted.reliability == pytest.approx(kaplan_meier(tenths, broke).reliability)


def test_bins_whose_edges_differ_by_rounding_are_the_same_bins():
    # Of ten rails, two fail in the first bin, four in the second and two in the third.
    start = [0, 0.1, 0.1, 0.3, 0.5]
    upper = [0.1, 0.3, 0.1 + 0.2, 0.5, None]
    fit = fit_rank_regression(start, [1, 1, 1, 1, 0], upper=upper, count=[2] * 5)
    assert fit.failure_probability == pytest.approx([0.2, 0.6, 0.8])


def test_a_significance_level_given_as_confidence_is_pointed_out():
    with pytest.warns(RailrelWarning, match=r"give confidence=0\.95"):
        fit_weibull(TIME, EVENT, confidence=0.05)
