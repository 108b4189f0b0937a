"""Other libraries' distributions keep their own values through the adapters."""

import math
import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from railrel.distributions import Constant, as_distribution
from railrel.errors import InputError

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


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="this SciPy has frozen distributions only")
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
