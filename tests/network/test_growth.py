"""What a log can and cannot say about another test interval, and the limit on breaks that follows."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from railrel.cost import CostModel
from railrel.distributions import LogNormal
from railrel.errors import InputError
from railrel.network import NetworkModel, backtest, fit_network, read_network, read_network_model
from railrel.network._fit.forecast import breaks_at_multiples
from railrel.network._fit.growth import posterior
from railrel.network._fit.growth.assumptions import Assumptions
from railrel.network._fit.growth.outcomes import Outcomes, pooled, refiled
from railrel.network._fit.growth.summary import fit_growth
from tests.network.conftest import VANDOORNE

COSTS = CostModel(discount_rate=0.04, renewal=300_000, inspection=400, repair=4000, failure=20_000)


def rows(count, outcome, kind="squat", start="2015-01-01", end="2024-12-31", segment="A"):
    """Defects spread evenly over a period."""
    days = pd.date_range(start, end, 2 * count + 1)[1::2].strftime("%Y-%m-%d")
    return pd.DataFrame({"segment_id": segment, "date": days, "type": kind, "outcome": outcome})


def one_line(months, *parts):
    """100 km that carry 20 MGT a year."""
    segments = {"segment_id": ["A"], "length_km": [100], "mgt_per_year": [20], "age_mgt": [400]}
    return read_network(
        segments, pd.concat(parts), observed_from=2015, observed_until=2024, inspect_every_months=months
    )


def planned(fit, limit):
    return NetworkModel(fit, costs=COSTS, horizon_years=3, max_breaks_per_km_year=limit, renewal_budget=0).optimize(
        budget_factors=()
    )


def growth_of(found, broke, intervals=(4.0,), given=Assumptions(), members=None):  # noqa: B008
    """The growth of some types, from their counts by interval."""
    found, broke = (np.array(counts, dtype=float).reshape(-1, len(intervals)) for counts in (found, broke))
    logged = Outcomes(np.log(intervals), found, broke, found + broke)
    members = members or [[index] for index in range(len(found))]
    assumptions = [given] * len(members)
    refiling = refiled(logged, members, assumptions)
    return fit_growth(pooled(logged, members), refiling, assumptions, intervals_are_assumed=False, confidence=0.95)


def missed(growth_mgt, interval_mgt, detection):
    """E[(1 − η)^k (1 − η f)] over a sample of growth intervals."""
    whole, fraction = np.divmod(growth_mgt / interval_mgt, 1)
    return np.mean((1 - detection) ** whole * (1 - detection * fraction))


@pytest.fixture(scope="module")
def few_breaks():
    return one_line(2, rows(1960, "found"), rows(40, "broke"))


def test_a_longer_interval_is_not_taken_on_the_word_of_exponential_growth(few_breaks):
    # With a cov of 0.3 to 0.5, four months give 0.22 to 0.26 breaks per km-year; the closed form of
    # exponential growth, calibrated on 40.5 breaks, gives 0.0795.
    fit = fit_network(few_breaks)
    doubled = breaks_at_multiples(fit._defect_model, np.array([2.0]))
    assert doubled.low / 100 < 0.0795 and doubled.high / 100 > 0.22
    plan = planned(fit, 0.1)
    assert plan.limits_met and plan.by_segment["inspect_every_months"] == pytest.approx([2])

    exponential = breaks_at_multiples(fit_network(few_breaks, **VANDOORNE)._defect_model, np.array([2.0]))
    assert exponential.expected / 100 == pytest.approx(0.0795, abs=0.0002)
    narrow = fit_network(few_breaks, **VANDOORNE | {"growth_cov": 0.3})
    assert 0.2 < breaks_at_multiples(narrow._defect_model, np.array([2.0])).expected / 100 < 0.28


def test_tests_are_not_trusted_to_prevent_breaks_of_a_type_that_they_never_found():
    records = one_line(6, rows(900, "found"), rows(100, "broke", "foot"))
    plan = planned(fit_network(records), 0.05)
    assert not plan.limits_met and plan.by_segment["cautious_breaks_per_km_year"] > 0.1
    told = fit_network(records, undetectable_share={"foot": 1})
    assert breaks_at_multiples(told._defect_model, np.array([0.1, 1])).expected / 100 == pytest.approx(0.1, rel=0.01)
    # In a life cycle these defects must break the rail soon after they start, though the log cannot show how soon.
    assert told.defects[1].growth_interval_mgt.mean == pytest.approx(7)
    assert "suspect_data" not in {warning.code for warning in told.warnings}


def total_breaks(growths, defects, curve_of):
    return sum(
        count * curve_of(growth).at(np.array([1.0, 4, 12])) for growth, count in zip(growths, defects, strict=True)
    )


def test_no_result_jumps_when_two_rows_change_their_type():
    clean = growth_of(found=[1368, 0], broke=[0, 132])
    retyped = growth_of(found=[1367, 1], broke=[1, 131])
    for curve_of in (lambda growth: growth.mean, lambda growth: growth.cautious[1]):
        assert total_breaks(retyped, [1368, 132], curve_of) == pytest.approx(
            total_breaks(clean, [1368, 132], curve_of), rel=0.05
        )


def test_no_result_jumps_when_a_type_of_breaks_leaves_the_pool_of_rare_types():
    found = [1000, 8, 8, 8, 0]
    in_pool = growth_of(found, [0, 0, 0, 0, 9], members=[[0], [1, 2, 3, 4]])
    apart = growth_of(found, [0, 0, 0, 0, 9], members=[[0], [1, 2, 3], [4]])
    assert total_breaks(apart, [1000, 24, 9], lambda growth: growth.cautious[1]) == pytest.approx(
        total_breaks(in_pool, [1000, 33], lambda growth: growth.cautious[1]), rel=0.1
    )


def test_a_log_of_one_interval_gives_the_prior_s_mean_and_cautious_end():
    # The reference draws from the priors, and calibrates each draw by bisection on quantiles of growth.
    (growth,) = growth_of(90_000, 10_000)
    levels = (np.arange(400) + 0.5) / 400
    shapes = {0.2: 5.7974, 0.3: 3.7138, 0.4: 2.6956, 0.55: 1.8902, 0.75: 1.3476, 1.0: 1.0, 1.3: 0.7776}
    scales = np.geomspace(2, 400, 60)
    shares = []
    weights = []
    for cov, of_cov in posterior.COV_PRIOR.items():
        sample = (-np.log(levels)) ** (1 / shapes[cov])
        for detection, of_detection in posterior.DETECTION_PRIOR.items():
            log_missed = np.log([missed(sample * scale, 4, detection) + 1e-300 for scale in scales])
            for omega, of_omega in posterior.UNDETECTABLE_PRIOR.items():
                u = 0.1 * omega
                scale = np.exp(np.interp(-math.log((0.1 - u) / (1 - u)), -log_missed, np.log(scales)))
                shares.append([u + (1 - u) * missed(sample * scale, interval, detection) for interval in (2, 8)])
                weights.append(of_cov * of_detection * of_omega)
    intervals = np.array([2.0, 8.0])
    assert growth.mean.at(intervals) == pytest.approx(np.average(shares, axis=0, weights=weights), rel=0.03)
    in_proportion = np.repeat(shares, np.round(1e5 * np.array(weights)).astype(int), axis=0)
    assert growth.cautious[0].at(intervals) == pytest.approx(np.quantile(in_proportion, 0.9, axis=0), rel=0.03)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(1, 5000), min_size=4, max_size=4),
    st.lists(st.integers(0, 500), min_size=4, max_size=4).filter(any),
)
def test_the_mean_gives_back_the_logged_breaks_and_no_curve_falls(found, broke):
    intervals = np.array([3.0, 7.0])
    growths = growth_of(found, broke, intervals)
    defects = np.add(found, broke).reshape(2, 2)
    implied = sum(count @ growth.mean.at(intervals) for growth, count in zip(growths, defects, strict=True))
    if np.all(np.reshape(broke, (2, 2)).sum(axis=1) <= 2 * np.reshape(found, (2, 2)).sum(axis=1)):
        assert implied == pytest.approx(sum(broke), abs=1.1, rel=0.002)  # The prior adds half a break to each type.
    assert implied == pytest.approx(sum(broke), abs=2, rel=0.05)
    for growth in growths:
        for curve in (growth.mean, *growth.cautious):
            assert (np.diff(curve.at(np.geomspace(0.01, 1000, 50))) >= 0).all()


def test_a_given_distribution_is_the_law_and_the_rest_stays_uncertain(few_breaks):
    crack = LogNormal(mean=13, cov=0.3)
    fixed = fit_network(few_breaks, growth_interval_mgt=crack, detection_probability=0.7, undetectable_share=0)
    sample = stats.lognorm(math.log(1.09) ** 0.5, scale=13 / 1.09**0.5).ppf((np.arange(9999) + 0.5) / 9999)
    doubled = breaks_at_multiples(fixed._defect_model, np.array([2.0]))
    assert np.concatenate(doubled) == pytest.approx(200 * missed(sample, 20 / 3, 0.7), rel=0.005)
    each = fixed.types["squat"]
    assert fixed.defects[0].growth_interval_mgt is crack and not fixed.warnings
    assert (each.growth_interval_mgt, each.growth_cov) == pytest.approx((13, 0.3))

    # The logged share then shows how good the tests are, to within the standard error of its 40 breaks.
    at_multiples = breaks_at_multiples(
        fit_network(few_breaks, growth_interval_mgt=crack)._defect_model, np.array([1, 2])
    )
    assert (
        at_multiples.expected[0] == pytest.approx(4, rel=40**-0.5) and at_multiples.high[1] > 1.2 * at_multiples.low[1]
    )


def test_a_given_undetectable_share_above_the_logged_breaks_is_warned_of(few_breaks):
    fit = fit_network(few_breaks, undetectable_share=0.2)
    assert fit.types["squat"].undetectable_share == 0.2 and "poor_fit" in {warning.code for warning in fit.warnings}


@pytest.fixture(scope="module")
def halved_in_2020():
    """Growth of cov 0.3 and mean 13 MGT breaks 14 % at 6.7 MGT, and 1.7 % at half that."""
    early = {"end": "2019-12-31"}
    late = {"start": "2020-01-01"}
    parts = [
        rows(860, "found", **early),
        rows(140, "broke", **early),
        rows(983, "found", **late),
        rows(17, "broke", **late),
    ]
    return one_line(2, *parts)


def test_a_change_of_interval_within_the_log_shows_the_scatter(halved_in_2020):
    assert "earlier_intervals" in " ".join(fit_network(halved_in_2020).warnings)
    fit = fit_network(halved_in_2020, earlier_intervals=[{"until": 2019, "inspect_every_months": 4}])
    assert "suspect_data" not in {warning.code for warning in fit.warnings}
    breaks = breaks_at_multiples(fit._defect_model, np.array([1, 2]))
    logged = np.array([0.017, 0.14])
    assert (np.abs(breaks.expected / 200 - logged) < 2 * np.sqrt(logged * (1 - logged) / 1000)).all()
    assert (breaks.high / breaks.low)[1] < 1.5  # From the years at two months alone, that ratio is over 3.
    assert fit.types["squat"].growth_cov < 0.45


def test_a_backtest_uses_the_intervals_of_the_years_that_it_holds_back(halved_in_2020):
    table = pd.DataFrame({"until": [pd.Timestamp("2019-12-31")], "inspect_every_mgt": 20 / 3, "line": None})
    years = backtest(fit_network(halved_in_2020, earlier_intervals=table), years=6).by_year
    assert years["expected_breaks"][0] == pytest.approx(28, rel=0.05) and years["expected_breaks"][1] < 14


def test_each_segment_has_the_earlier_interval_that_ended_next(network, files, tmp_path):
    entries = """[
        {until = 2020-06-30, inspect_every_mgt = 7},
        {until = 2017, inspect_every_months = 12, segment_id = ["SYN-002"]},
    ]"""
    segments, defects, costs = files
    edited = tmp_path / "costs.toml"
    edited.write_text(
        costs.read_text().replace("[defects]", f"[defects]\ngrowth_cov = 0.5\nearlier_intervals = {entries}")
    )
    fit = read_network_model(segments, defects, edited).fit
    days = np.array(["2017-12-31", "2018-01-01", "2020-06-30", "2020-07-01"], "datetime64[D]").astype(float) + 0.5
    first, second = fit._testing.on_days(days)[:2]
    traffic, months = network.segments.loc[1, ["mgt_per_year", "inspect_every_months"]]
    assert first[:3].tolist() == [7, 7, 7] and second == pytest.approx([traffic, 7, 7, traffic * months / 12])
    assert {each.growth_cov for each in fit.types.values()} == {0.5}


@pytest.mark.parametrize(("interval", "a_year_ago"), [("inspect_every_months", [5, 10]), ("inspect_every_mgt", [6, 6])])
def test_an_interval_in_months_was_shorter_in_mgt_when_the_traffic_was_less(interval, a_year_ago):
    segments = {"segment_id": ["A", "B"], "length_km": [1, 1], "mgt_per_year": [10.5, 21], "age_mgt": [400, 400]}
    log = pd.concat([rows(9, "found"), rows(3, "broke", segment="B")])
    records = read_network(
        segments, log, observed_from=2015, observed_until=2024, past_traffic_growth=0.05, **{interval: 6}
    )
    testing = fit_network(records, **VANDOORNE)._testing
    assert testing.on_days(np.array([testing.history.window.end - 365.25]))[:, 0] == pytest.approx(a_year_ago)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"until": 2019}, "must be a list"),
        ([{"until": 2019}], "needs until, and one of"),
        ([{"until": "soon", "inspect_every_mgt": 4}], "until in entry 1 of earlier_intervals must be"),
        ([{"until": 2019, "inspect_every_month": 4}], "Did you mean 'inspect_every_months'"),
        ([{"until": 2019, "inspect_every_mgt": -4}], "inspect_every_mgt in entry 1"),
        ([{"until": 2019, "inspect_every_mgt": 4, "line": "L9"}], "the line 'L9', which the network lacks"),
        ([{"until": 2019, "inspect_every_mgt": 4}, {"until": 2019, "inspect_every_mgt": 5}], "two intervals"),
    ],
)
def test_bad_earlier_intervals_are_refused(few_breaks, entries, message):
    with pytest.raises(InputError, match=message):
        fit_network(few_breaks, earlier_intervals=entries)


def test_the_km_over_the_limit_are_those_of_the_gamma_factors():
    # The reference draws each segment's factor from its conjugate posterior.
    rng = np.random.default_rng(3)
    counts = rng.poisson(4 * rng.gamma(2, 0.5, 300))
    segments = pd.DataFrame({"segment_id": range(300), "length_km": 0.5, "mgt_per_year": 20.0, "age_mgt": 400.0})
    log = rows(
        counts.sum(),
        np.resize(["broke", "found"], counts.sum()),
        segment=rng.permutation(np.repeat(range(300), counts)),
    )
    fit = fit_network(read_network(segments, log, inspect_every_mgt=5, observed_from=2015, observed_until=2024))
    fit = dataclasses.replace(fit, _factors=fit._factors._replace(unforeseen_variance=0.0))
    model = NetworkModel(fit, costs=COSTS, horizon_years=1, max_breaks_per_km_year=0.6)
    plan = model.evaluate(renewal_mgt=math.inf, inspection="present")
    shape = 1 / fit.types["squat"].intensity.factor_variance + counts
    rates = plan.breaks_per_km_year[:, 0] * rng.gamma(shape, 1 / shape, (2000, 300))
    assert plan.by_year["expected_km_over_limit"] == pytest.approx(0.5 * (rates > 0.6).sum(axis=1).mean(), rel=0.02)
