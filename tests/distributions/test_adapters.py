"""Other libraries' distributions keep their own values through the adapters."""

import math
import operator
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from railrel._core.runs import run_chunks
from railrel.distributions import Constant, Discrete, as_distribution
from railrel.errors import InputError

NEWER_SCIPY = pytest.mark.skipif(not hasattr(stats, "Normal"), reason="this SciPy has frozen distributions only")
U = np.array([-12.0, -5, -1, 0, 2, 6, 12])


@pytest.mark.parametrize(
    ("source", "reference"),
    [
        (stats.gamma(3, scale=2), stats.gamma(3, scale=2)),
        (ot.Gamma(3, 0.5), stats.gamma(3, scale=2)),
        (ot.Logistic(2, 3), stats.logistic(2, 3)),
        (ot.Distribution(ot.Normal(4, 2)), stats.norm(4, 2)),
        (ot.LogNormal(1, 0.5), stats.lognorm(0.5, scale=math.e)),
        (ot.LogNormal(1, 0.5, 2), stats.lognorm(0.5, 2, math.e)),
        (ot.Gumbel(2, 5), stats.gumbel_r(5, 2)),
        (ot.WeibullMin(300, 4), stats.weibull_min(4, scale=300)),
        (ot.Exponential(4), stats.expon(scale=0.25)),
        (ot.Uniform(1, 3), stats.uniform(1, 2)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_values_match_scipys_far_into_the_tails(source, reference):
    adapted = pickle.loads(pickle.dumps(as_distribution(source)))
    expected = np.where(U < 0, reference.ppf(stats.norm.cdf(U)), reference.isf(stats.norm.sf(U)))
    np.testing.assert_allclose(adapted.from_standard_normal(U), expected, rtol=1e-7)
    middle = expected[2:5]
    np.testing.assert_allclose(adapted.cdf(middle), reference.cdf(middle), rtol=1e-10)
    np.testing.assert_allclose(adapted.pdf(middle), reference.pdf(middle), rtol=1e-10)
    np.testing.assert_allclose([adapted.mean, adapted.std], [reference.mean(), reference.std()])
    assert adapted.support == reference.support()
    assert adapted.pdf(adapted.median) > 0


@NEWER_SCIPY
def test_scipys_newer_distributions():
    adapted = as_distribution(stats.Normal(mu=4, sigma=2))
    np.testing.assert_allclose(adapted.from_standard_normal(U), 4 + 2 * U, atol=1e-12)
    assert adapted.std == 2


def test_a_number_is_a_constant():
    assert as_distribution(np.int64(3)) == Constant(3)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (stats.norm(1, -14), "load has invalid parameters"),
        (stats.norm, "without parameters"),
        (stats.poisson(3), "continuous"),
        (stats.norm([1, 2], 1), "arrays"),
        (stats.multivariate_normal([0, 0]), "one variable"),
        (ot.Normal(2), "one variable"),
        (ot.Poisson(2), "continuous"),
        (Discrete([1, 2], [0.5, 0.5]), "continuous"),
        (math.nan, "load must be finite"),
        (True, "load must be a number"),
        ("3", "load must be a number or a distribution"),
    ],
)
def test_what_is_no_continuous_variable_is_refused_by_name(value, message):
    with pytest.raises(InputError, match=message):
        as_distribution(value, "load")


def test_the_far_tail_of_an_openturns_mixture_is_that_of_its_wider_member():
    # Closed form: so far out, F(x) = Φ((x − 3) / 2) / 2, since the narrow member has died away.
    mixture = as_distribution(ot.Mixture([ot.Normal(0, 1), ot.Normal(3, 2)]))
    tails = np.array([1e-20, 1e-100, 1e-250])
    np.testing.assert_allclose(mixture.ppf(tails), stats.norm(3, 2).ppf(2 * tails), rtol=1e-9)


@pytest.mark.parametrize("scale", [1e-12, 1e-30, 1e12])
def test_quantiles_invert_the_cdf_at_the_variables_own_scale(scale):
    # OpenTURNS stops its search at an error of 1e-12. The mixture's tails are in closed form.
    medians = np.array([3, 3.9]) * scale
    mixture = as_distribution(ot.Mixture([ot.LogNormal(math.log(median), 0.2) for median in medians]))
    z = np.log(mixture.from_standard_normal(U)[:, None] / medians) / 0.2
    tails = stats.norm.cdf(np.where(U[:, None] < 0, z, -z)).mean(axis=1)
    np.testing.assert_allclose(tails, stats.norm.sf(abs(U)), rtol=1e-5)


class _TinyExponential(stats.rv_continuous):
    """It has no quantile function, so SciPy searches for one, to an error of 1e-14."""

    def _cdf(self, x):
        return -np.expm1(-x / 1e-15)


class _Broken(_TinyExponential):
    def _cdf(self, x):
        return np.where(x > 1, np.nan, x / 2)

    def _ppf(self, p):
        return 2 * p


def test_a_scipy_distribution_with_poor_quantiles_is_inverted_here():
    adapted = as_distribution(_TinyExponential(a=0)())
    np.testing.assert_allclose(adapted.ppf([0.1, 0.9]), -1e-15 * np.log([0.9, 0.1]), rtol=1e-9)


def test_a_distribution_that_cannot_be_inverted_is_refused_by_name():
    with pytest.raises(InputError, match=r"load = .* cannot be used"):
        as_distribution(_Broken(a=0, b=2)(), "load")


def test_openturns_truncations_keep_their_digits_far_in_a_tail():
    expected = stats.truncnorm(9, 12).sf(9.9)
    assert as_distribution(ot.TruncatedNormal(0, 1, 9, 12)).sf(9.9) == pytest.approx(expected, rel=1e-10)
    above_two = as_distribution(ot.TruncatedDistribution(ot.Exponential(1), 2.0))
    assert above_two.logsf(102) == pytest.approx(-100)  # An exponential variable has no memory.


@pytest.mark.parametrize(
    ("source", "reference"),
    [
        (stats.bernoulli(0.1), stats.bernoulli(0.1)),
        (ot.Bernoulli(0.1), stats.bernoulli(0.1)),
        (ot.Poisson(2), stats.poisson(2)),
        (stats.rv_discrete(values=([0, 1], [0.7, 0.3]))(loc=4), stats.bernoulli(0.3, loc=4)),
        (stats.Binomial(n=3, p=0.2) if hasattr(stats, "Binomial") else stats.binom(3, 0.2), stats.binom(3, 0.2)),
    ],
)
def test_discrete_distributions_give_their_own_values(source, reference):
    adapted = as_distribution(source, allow_discrete=True)
    u = np.linspace(-5, 5, 41)
    np.testing.assert_array_equal(adapted.from_standard_normal(u), reference.ppf(stats.norm.cdf(u)))
    assert adapted.support[0] == reference.support()[0]


def test_a_load_that_is_absent_is_exactly_zero():
    load = as_distribution(ot.Mixture([ot.Dirac(0), ot.Normal(50, 5)], [0.9, 0.1]), allow_discrete=True)
    np.testing.assert_array_equal(load.ppf([0.01, 0.5, 0.899]), 0)
    assert load.ppf(0.95) == pytest.approx(50)


@NEWER_SCIPY
def test_scipys_newer_normal_survives_the_trip_to_a_worker():
    normal = stats.Normal(mu=100, sigma=20)
    nested = [normal, 2 * normal + 1, stats.Mixture([normal, stats.Normal(mu=200, sigma=1)])]
    with ProcessPoolExecutor(1) as pool:
        means = run_chunks(operator.methodcaller("mean"), nested, total=3, label="", executor=pool)
        assert list(means) == pytest.approx([100, 201, 150])
        assert pool.submit(as_distribution(normal).cdf, 100).result() == pytest.approx(0.5)


class _Forgetful(type(stats.norm())):
    def __reduce__(self):
        return stats.norm.freeze, ()


def test_a_distribution_that_changes_on_the_way_is_refused_on_arrival():
    arrived = pickle.loads(pickle.dumps(as_distribution(_Forgetful(stats.norm, 100, 20))))
    with pytest.raises(InputError, match=r"norm\(100, 20\) became another distribution"):
        arrived.sample(3)
