"""Our distributions against SciPy's, against 60-digit arithmetic in the tails, and against each other."""

import dataclasses
import json
import math
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from railrel.distributions import (
    CompetingRisks,
    Constant,
    Exponential,
    Gumbel,
    LogLogistic,
    LogNormal,
    Normal,
    Uniform,
    Weibull,
)
from railrel.errors import InputError, UnitWarning

SIGMA = math.sqrt(math.log(1.09))
GUMBEL_SCALE = 25 * math.sqrt(6) / math.pi
GUMBEL_MODE = 180 - np.euler_gamma * GUMBEL_SCALE
WITH_SCIPY = [
    (Normal(mean=-4, cov=0.5), stats.norm(-4, 2)),
    (LogNormal(mean=1e-11, cov=0.3), stats.lognorm(SIGMA, scale=1e-11 / math.sqrt(1.09))),
    (Gumbel(mean=180, std=25), stats.gumbel_r(GUMBEL_MODE, GUMBEL_SCALE)),
    (Uniform(1, 3), stats.uniform(1, 2)),
    (Exponential(mean=7), stats.expon(scale=7)),
    (Weibull(shape=4.3, scale=309), stats.weibull_min(4.3, scale=309)),
    (Weibull(shape=0.6, scale=2), stats.weibull_min(0.6, scale=2)),
    (LogLogistic(shape=3.5, scale=2), stats.fisk(3.5, scale=2)),
    # Weibull modes of one shape make a Weibull whose scale ** -shape is the sum of theirs.
    (CompetingRisks(a=Weibull(2, 3), b=Weibull(2, 4)), stats.weibull_min(2, scale=2.4)),
]
ALL = [ours for ours, _ in WITH_SCIPY]


@pytest.mark.parametrize(("ours", "theirs"), WITH_SCIPY, ids=[repr(ours) for ours in ALL])
def test_agrees_with_scipy(ours, theirs):
    p = np.array([1e-5, 0.01, 0.3, 0.5, 0.9, 0.9999])
    x = theirs.ppf(p)
    for name in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf"):
        np.testing.assert_allclose(getattr(ours, name)(x), getattr(theirs, name)(x), rtol=1e-9, err_msg=name)
    np.testing.assert_allclose(ours.ppf(p), x, rtol=1e-10)
    np.testing.assert_allclose(ours.isf(p), theirs.isf(p), rtol=1e-10)
    np.testing.assert_allclose(ours.hazard(x), theirs.pdf(x) / theirs.sf(x), rtol=1e-9)
    np.testing.assert_allclose([ours.mean, ours.std, ours.median], [theirs.mean(), theirs.std(), theirs.median()])
    assert ours.support == theirs.support()
    assert stats.kstest(ours.sample(4000, seed=1), theirs.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("distribution", "cdf", "low", "high"),
    [
        (Normal(mean=0, std=1), mpmath.ncdf, -14, 14),
        (LogNormal.from_log(log_mean=0, log_std=0.5), lambda x: mpmath.ncdf(2 * mpmath.log(x)), 1e-3, 1e3),
        (Gumbel(mean=180, std=25), lambda x: mpmath.exp(-mpmath.exp((GUMBEL_MODE - x) / GUMBEL_SCALE)), 80, 2000),
        (Weibull(3, 2), lambda x: 1 - mpmath.exp(-((x / 2) ** 3)), 1e-13, 9),
        (Exponential(mean=2), lambda x: 1 - mpmath.exp(-x / 2), 1e-40, 180),
        (LogLogistic(4, 2), lambda x: 1 / (1 + (x / 2) ** -4), 1e-10, 1e10),
        (
            CompetingRisks(a=Weibull(0.5, 9), b=Weibull(3, 2)),
            lambda x: 1 - mpmath.exp(-mpmath.sqrt(x / 9) - (x / 2) ** 3),
            1e-70,
            9,
        ),
    ],
)
def test_both_tails_match_high_precision_arithmetic(distribution, cdf, low, high):
    with mpmath.workdps(120):
        below, above = float(cdf(mpmath.mpf(low))), float(1 - cdf(mpmath.mpf(high)))
    assert 0 < below < 1e-30 and 0 < above < 1e-30
    np.testing.assert_allclose([distribution.cdf(low), distribution.sf(high)], [below, above], rtol=1e-11)
    np.testing.assert_allclose([distribution.ppf(below), distribution.isf(above)], [low, high], rtol=1e-11)


@given(st.sampled_from([d for d in ALL if not isinstance(d, Uniform)]), st.floats(-25, 35))
def test_standard_normal_round_trip(distribution, u):
    assert distribution.to_standard_normal(distribution.from_standard_normal(u)) == pytest.approx(u, abs=1e-10)


@given(st.floats(0.3, 30), st.floats(1, 1e4), st.floats(0.01, 2), st.floats(-25, 6))
def test_competing_risks_inverts_its_hazard(shape, scale, cov, log_h):
    life = CompetingRisks(a=Weibull(shape, scale), b=LogNormal(mean=100, cov=cov), c=Gumbel(mean=900, std=30))
    h = math.exp(log_h)
    assert life.cumulative_hazard(life.inverse_cumulative_hazard(h)) == pytest.approx(h, rel=1e-9)


def test_competing_risks_mean_is_the_integral_of_survival():
    life = CompetingRisks({"head crack": Weibull(4.28, 309), "weld": Uniform(100, 400)})
    assert life.mean == pytest.approx(integrate.quad(life.sf, 0, 400, points=[100])[0], rel=1e-6)
    assert CompetingRisks(a=LogLogistic(0.4, 1), b=LogLogistic(0.5, 1)).mean == math.inf
    assert CompetingRisks(a=Exponential(mean=1), limit=2).mean == pytest.approx(1 - math.exp(-2), rel=1e-5)


def test_a_very_tight_weibull_keeps_its_spread():
    # For a large shape, the logarithm is a Gumbel variable with standard deviation π / (√6 shape).
    assert Weibull(1e9, 1).std == pytest.approx(math.pi / math.sqrt(6) / 1e9, rel=1e-6)


@pytest.mark.parametrize("distribution", [*ALL, Constant(2)], ids=repr)
def test_ends_nan_shapes_and_conversions(distribution):
    ends = [-math.inf, math.inf]
    assert distribution.cdf(ends).tolist() == [0, 1]
    assert distribution.pdf(ends).tolist() == [0, 0]
    assert all(math.isnan(f(math.nan)) for f in (distribution.cdf, distribution.pdf, distribution.from_standard_normal))
    assert distribution.ppf(np.full((2, 3), 0.4)).shape == (2, 3)
    assert isinstance(distribution.sf(1), float)
    assert pickle.loads(pickle.dumps(distribution)) == distribution == dataclasses.replace(distribution)
    assert json.loads(json.dumps(distribution.to_dict()))["type"] == type(distribution).__name__
    assert distribution.plot().has_data()


def test_replace_holds_the_spread_that_was_given():
    assert dataclasses.replace(LogNormal(mean=10, cov=0.1), mean=20).std == 2
    assert dataclasses.replace(LogNormal(mean=10, std=1), mean=20).std == 1
    assert dataclasses.replace(Normal(mean=10, std=1), cov=0.5).std == 5


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Gumbel(mean=-140, std=-14), "standard deviation, must be positive, not -14"),
        (lambda: Normal(mean=1), "exactly one"),
        (lambda: Normal(mean=1, std=1, cov=1), "exactly one"),
        (lambda: Normal(mean=0, cov=0.1), "give std="),
        (lambda: Normal(mean="4", std=1), "must be a number"),
        (lambda: LogNormal(mean=-1, cov=0.1), "greater than 0"),
        (lambda: Uniform(3, 1), "greater than 3"),
        (lambda: Weibull(math.nan, 1), "shape"),
        (lambda: Exponential(mean=math.inf), "finite"),
        (lambda: CompetingRisks(), "at least one mode"),
        (lambda: CompetingRisks(Weibull(1, 1)), "name each mode"),
        (lambda: Weibull(2, 3).ppf(10), "at most 1"),
    ],
)
def test_bad_input_is_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_cov_in_percent_is_flagged_at_the_users_line():
    with pytest.warns(UnitWarning, match="fraction") as caught:
        LogNormal(mean=1, cov=30)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("bad", ["3", None, [None], [["x"]], [1, [2]]])
def test_a_method_takes_only_numbers(bad):
    with pytest.raises(InputError):
        Weibull(shape=3, scale=300).cdf(bad)


def test_the_spread_of_a_logarithm_is_not_mistaken_for_that_of_the_variable():
    with pytest.warns(UnitWarning, match="from_log"):
        LogNormal(mean=1e-11, std=0.3)
    assert dataclasses.replace(LogNormal.from_log(log_mean=0, log_std=2), mean=100).log_std == pytest.approx(2)


def test_a_very_narrow_log_logistic_has_the_spread_of_a_logistic():
    # Closed form: ln X is logistic with the standard deviation π / (√3 shape), which is then also the cov of X.
    assert LogLogistic(shape=1e5, scale=7).std == pytest.approx(7 * np.pi / np.sqrt(3) / 1e5, rel=1e-8)
