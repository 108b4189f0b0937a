import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from railrel.distributions import as_distribution
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata import LifeData, fit_weibull
from tests.contract import assert_result_contract
from tests.lifedata.reference import derivatives, log_likelihood, mixed_records, warned

records = st.builds(mixed_records, st.integers(0, 10**6), intervals=st.booleans(), late_entry=st.booleans())


@given(records)
def test_it_is_the_maximum_of_the_textbook_likelihood(data):
    fit = fit_weibull(data)
    gradient, hessian = derivatives(lambda p: log_likelihood(data, *np.exp(p)), np.log([fit.shape, fit.scale]))
    assert fit.log_likelihood == pytest.approx(log_likelihood(data, fit.shape, fit.scale), rel=1e-11)
    assert gradient == pytest.approx(0, abs=1e-4)
    assert np.linalg.inv(fit.covariance) == pytest.approx(-hessian, rel=1e-4, abs=1e-3)


@given(records, st.integers(-90, 90))
def test_the_unit_only_rescales_the_life(data, power):
    factor = 10.0**power
    other = LifeData(data.time * factor, data.event, data.upper * factor, data.entry * factor, data.count)
    fit = fit_weibull(data)
    scaled = fit_weibull(other)
    assert (scaled.shape, scaled.scale / factor) == pytest.approx((fit.shape, fit.scale), rel=1e-9)


@given(records)
def test_counts_equal_repeated_rows(data):
    rows = np.repeat(np.arange(len(data)), data.count.astype(int))[::-1]
    fit = fit_weibull(data)
    repeated = fit_weibull(data.time[rows], data.event[rows], upper=data.upper[rows], entry=data.entry[rows])
    assert (repeated.shape, repeated.scale) == pytest.approx((fit.shape, fit.scale), rel=1e-9)


def test_rows_without_rails_or_without_service_change_nothing():
    plain = fit_weibull([100, 200, 300], [1, 1, 0])
    unused = fit_weibull([100, 200, 300, 900, 0], [1, 1, 0, 1, 0], count=[1, 1, 1, 0, 5])
    unseen = fit_weibull([100, 200, 300, 900], [1, 1, 0, 0], entry=[0, 0, 0, 900])
    assert [unused.shape, unseen.shape] == pytest.approx([plain.shape] * 2, rel=1e-10)
    assert unused.largest_age == 300


def test_a_narrow_interval_acts_as_an_exact_age():
    ages = np.array([120.0, 250, 310, 480])
    assert fit_weibull(ages, upper=ages + 1e-9).shape == pytest.approx(fit_weibull(ages).shape, rel=1e-8)


def test_two_inspections_are_matched_exactly():
    fit = fit_weibull([0, 100, 0, 300], [1, 0, 1, 0], upper=[100, None, 300, None], count=[1, 9, 6, 4])
    assert fit.distribution.cdf([100, 300]) == pytest.approx([0.1, 0.6], rel=1e-9)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (LifeData([100, 200], [0, 0]), "no failures"),
        (LifeData([100, 200], [0, 0], entry=[50, 50]), "no failures"),
        (LifeData([100]), "shape grows"),
        (LifeData([300, 0.1 * 3 * 1000, 300]), "shape grows"),
        (LifeData([100, 300], [0, 1], entry=[50, 200]), "shape grows"),
        (LifeData([100, 150], upper=[200, 250]), "shape grows"),
        (LifeData([100, 200], upper=[200, 300]), "shape grows"),
        (LifeData([100, 150], upper=[200, None]), "shape grows"),
        (LifeData([100, 0], [0, 1], upper=[None, 200]), "shape grows"),
        (LifeData([100, 200, 400], [1, 0, 1], entry=[0, 0, 400]), "shape grows"),
        (LifeData([0, 0], upper=[100, 200]), "no rail was seen to survive"),
        (LifeData([50, 80], upper=[100, 200], entry=[50, 80]), "no rail was seen to survive"),
        (LifeData([0, 200], [1, 0], upper=[100, None]), "falls to zero"),
        (LifeData([0, 100, 0, 300], [1, 0, 1, 0], [100, None, 300, None], count=[6, 4, 3, 7]), "falls to zero"),
        (LifeData([101, 103, 900], [1, 1, 0], entry=100), "falls to zero"),
        (LifeData([100, 900], [1, 0], upper=[110, None], entry=100), "falls to zero"),
        (LifeData([0, 100], [1, 0], upper=[100, None], count=[3, 7]), "every shape fits equally"),
        (LifeData([50, 100], [1, 0], upper=[100, None], entry=50), "every shape fits equally"),
        (LifeData([1e-99, 1e99], [1, 0], count=[1, 1e6]), "beyond the range"),
    ],
)
def test_records_without_a_finite_estimate_are_refused_with_the_reason(data, reason):
    with pytest.raises(ConvergenceError, match=reason):
        fit_weibull(data)


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 3, st.booleans()), min_size=1, max_size=5))
def test_no_point_of_a_grid_beats_a_fit_of_tiny_records(rows):
    entry, service, width, event = np.array(rows, float).T
    time = entry + service + 1
    data = LifeData(time, event, np.where(event * width > 0, time + width, np.nan), entry)
    try:
        best = fit_weibull(data).log_likelihood
    except ConvergenceError:
        return
    grid = [log_likelihood(data, b, a) for b in np.geomspace(0.1, 30, 12) for a in np.geomspace(0.5, 30, 12)]
    assert np.nanmax(grid) <= best + 1e-9


def profile(data, scale_for):
    """The highest textbook log-likelihood over the shape, with the scale tied to it."""
    search = optimize.minimize_scalar(lambda b: -log_likelihood(data, b, scale_for(b)), bounds=(0.8, 8))
    return -search.fun


@pytest.mark.parametrize("intervals", [False, True])
def test_likelihood_bounds_lie_where_the_profile_has_fallen_by_the_chi_square_quantile(intervals):
    data = mixed_records(3, 25, intervals)
    fit = fit_weibull(data, bounds="likelihood", confidence=0.9)
    ties = [lambda b, scale=scale: scale for scale in fit.scale_interval]
    ties += [lambda b, life=life: life / (-math.log(0.9)) ** (1 / b) for life in fit.b_life(10).interval]
    ties += [lambda b, r=r: 300 / (-math.log(r)) ** (1 / b) for r in fit.reliability(300).interval]
    ties += [lambda b, mean=mean: mean / math.gamma(1 + 1 / b) for mean in fit.mean_life().interval]
    ties += [
        lambda b, x=x: (((400 + x) ** b - 400**b) / math.log(2)) ** (1 / b) for x in fit.remaining_life(400).interval
    ]
    values = [profile(data, tie) for tie in ties]
    for shape in fit.shape_interval:
        search = optimize.minimize_scalar(lambda a, b=shape: -log_likelihood(data, b, a), bounds=(200, 2000))
        values.append(-search.fun)
    assert 2 * (fit.log_likelihood - np.array(values)) == pytest.approx(2.705543, abs=1e-4)


def test_bounds_that_the_records_leave_open_are_zero_or_infinite():
    late = fit_weibull([330, 380, 400, 420], [1, 1, 0, 0], entry=300, bounds="likelihood")
    assert (late.shape_interval[0], late.scale_interval[0], late.b_life().interval[0]) == (0, 0, 0)
    assert 0 < late.reliability(400, survived=300).interval[0] < 0.5
    assert warned(late, "no lower limit to the shape", "few_data")
    assert_result_contract(late)

    data = LifeData([0, 100, 0, 110], [1, 0, 1, 0], upper=[100, None, 110, None], count=[1, 2, 2, 1])
    assert fit_weibull(data, bounds="likelihood").scale_interval == (0, math.inf)
    steep = fit_weibull([0, 100, 100], [1, 0, 0], upper=[100, None, None], shape=2, bounds="likelihood")
    assert steep.distribution.cdf(100) == pytest.approx(1 / 3)

    # The survivor entered just before 200, so a sudden end at 200 fits nearly as well as the maximum.
    data = LifeData([100, 200, 200], [1, 0, 1], upper=[200, None, 300], entry=[0, 150, 0])
    assert fit_weibull(data, bounds="likelihood").shape_interval[1] == math.inf


def test_a_given_shape_has_the_closed_form():
    time = np.array([200.0, 350, 400, 500])
    entry = np.array([0, 100, 0, 300])
    fit = fit_weibull(time, [1, 1, 0, 0], entry=entry, shape=3)
    scale = ((time**3 - entry**3).sum() / 2) ** (1 / 3)
    assert (fit.shape, fit.shape_interval) == (3, (3, 3))
    assert fit.scale_interval == pytest.approx(scale * np.exp(np.array([-1, 1]) * 1.959964 / (3 * math.sqrt(2))))
    assert fit_weibull([447], shape=2).scale == pytest.approx(447)


def test_no_failures_and_a_given_shape_give_the_exact_lower_bound():
    fit = fit_weibull([300, 400], [0, 0], entry=[0, 100], count=[20, 30], shape=3, confidence=0.9)
    survival = fit.distribution.sf
    assert survival(300) ** 20 * (survival(400) / survival(100)) ** 30 == pytest.approx(0.1)
    assert fit.scale_interval == (fit.scale, math.inf)
    assert fit.reliability(300).interval == pytest.approx((survival(300), 1))
    assert np.mean([life.scale < fit.scale for life in fit.sample_distributions(4000, seed=1)]) == pytest.approx(
        0.1, abs=0.015
    )
    assert warned(fit, "lower bounds, not estimates", "few_failures")
    assert_result_contract(fit)
    with pytest.raises(ConvergenceError, match="no service"):
        fit_weibull([0], [0], shape=2)


def test_warnings():
    assert fit_weibull(mixed_records(1, 200)).warnings == ()
    assert warned(fit_weibull([100, 200]), "only broken rails", "only_failures")
    assert warned(fit_weibull([100, 200]), "Only 2 failures", "few_failures")
    assert warned(fit_weibull([100, 200, 300], [1, 1, 0], count=[1, 1, 50]), "extrapolation", "extrapolation")
    assert warned(fit_weibull([350, 420, 450], entry=300), "No rail was observed before 300", "extrapolation")
    assert warned(fit_weibull([1998, 2003, 2011]), "calendar years", "suspect_data")
    assert warned(
        fit_weibull([330, 380, 400], [1, 1, 0], entry=300, count=[12, 12, 50]), "say little about the shape", "few_data"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": "likelyhood"}, "Did you mean 'likelihood'"),
        ({"confidence": 95}, "not a percentage"),
        ({"shape": -1}, "shape must be"),
        ({"shape": math.nan}, "shape must be"),
        ({"samples": 10}, "samples must be at least"),
        ({"seed": -1}, "seed"),
        ({"bias_correction": "yes"}, "True or False"),
        ({"bias_correction": True, "shape": 2}, "estimated shape"),
        ({"bias_correction": True, "event": [1, 1, 0]}, "at least 3 failures"),
        ({"bounds": "bootstrap", "confidence": 0.9999}, "too few for confidence"),
        ({"bounds": "bootstrap", "count": 10**9}, "too many"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        fit_weibull([100, 200, 300], **options)


@pytest.mark.parametrize("bounds", ["wald", "likelihood", "bootstrap"])
def test_result(bounds):
    fit = fit_weibull(mixed_records(1), bounds=bounds, samples=200, seed=1)
    assert_result_contract(fit)
    assert {"shape", "scale", "failures", "suspensions"} <= fit.to_dict().keys()
    assert as_distribution(fit) == fit.distribution
    assert fit.seed == (1 if bounds == "bootstrap" else None)
