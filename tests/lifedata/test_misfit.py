"""The check that every fit makes of itself, and the decisions that are built on a life of each form."""

import pickle

import numpy as np
import pytest
from scipy import integrate

from railrel.cost import CostModel, Price
from railrel.defects import Defect
from railrel.distributions import CompetingRisks, LimitedWeibull, LogNormal, Weibull
from railrel.errors import CaveatError, InputError
from railrel.lifecycle import LifeCycle, Weld
from railrel.lifedata import LifeData, compare_distributions, fit_life, fit_weibull
from railrel.replacement import AgeReplacement
from railrel.track import Traffic
from tests.lifedata.reference import mixed_records, warned
from tests.lifedata.test_forms import BAD_BATCH, BAD_WELDS, FAILURE_FREE, chosen, ideal

RENEWAL = CostModel(renewal=1, failure=4)


def test_a_misfit_reaches_every_answer_and_decision():
    fit = fit_weibull(ideal(BAD_BATCH, 300, 32, "years"))
    plan = AgeReplacement(fit, unit="years", costs=RENEWAL).optimize()
    unread = pickle.loads(pickle.dumps(fit_weibull(fit.data)))
    for result in (fit, unread, fit.b_life(10), fit.forecast(1), fit.sample_distributions(1, seed=1)[0], plan):
        assert warned(result, "does not fit the records (p < 0.001)", "poor_fit")
    assert "wear out" not in str(fit)
    with pytest.raises(CaveatError, match="poor_fit"):
        fit.check()
    assert warned(compare_distributions(fit.data), "Even the best", "poor_fit")
    assert warned(fit_life(fit.data, model="lognormal"), "Leave out model", "poor_fit")


def test_the_warning_counts_the_failures():
    """No rail broke before 301 MGT, and the exposure up to then is 300 rails times H."""
    fit = fit_weibull(ideal(FAILURE_FREE, 300, 600))
    assert warned(fit, f"up to 301 MGT, 0 failed where it expects {300 * fit.distribution.cumulative_hazard(301):.0f}")


def test_a_misfit_shows_through_intervals_and_against_a_given_shape():
    before = np.floor(ideal(BAD_BATCH, 300, 99).time / 4) * 4
    assert warned(fit_weibull(before, upper=before + 4), "", "poor_fit")
    data = ideal(Weibull(3, 500), 100, 700)
    assert warned(fit_weibull(data, shape=1.5), "of this shape", "poor_fit")
    assert not fit_weibull(data, shape=3).warnings


def test_a_slight_misfit_among_very_many_failures_is_let_pass():
    ages = CompetingRisks(a=Weibull(2.4, 700), b=Weibull(3, 700)).ppf((np.arange(2000) + 0.5) / 2000)
    assert not warned(fit_weibull(ages, count=1e4), "", "poor_fit")


@pytest.mark.parametrize("intervals", [False, True])
def test_a_weibull_life_is_seldom_rejected(intervals):
    records = (mixed_records(seed, 120, intervals) for seed in range(40))
    # The counts of 1 or 2 are dropped, since two rails that break at the very same age are not independent.
    single = (LifeData(each.time, each.event, each.upper, each.entry) for each in records)
    assert sum(warned(fit_weibull(data), "", "poor_fit") for data in single) <= 4


def test_renewal_of_a_bad_batch():
    """By quadrature on the true life, the best age is 20.83 years and costs 0.09693 a year."""
    plan = AgeReplacement(chosen("mixture"), unit="years", costs=RENEWAL).optimize()
    assert (plan.age, plan.cost.annual) == pytest.approx((20.83, 0.09693), rel=0.003)
    assert not plan.warnings


@pytest.mark.parametrize("model", ["weibull3", "limited"])
def test_age_replacement_against_quadrature(model):
    life = chosen(model).distribution
    assert (life.unit, life.basis, life.data_range[1]) == ("mgt", "item", chosen(model).largest_age)
    plan = AgeReplacement(chosen(model), unit="mgt", costs=RENEWAL, traffic=Traffic(mgt_per_year=20)).evaluate(400)
    mean_mgt, _ = integrate.quad(life.sf, 0, 400, points=[300])
    assert plan.cost.annual == pytest.approx(20 * (life.sf(400) + 4 * life.cdf(400)) / mean_mgt, rel=1e-5)


def weld_cost(**initiation):
    defect = Defect("weld", growth_interval_mgt=LogNormal(mean=15, cov=0.4), detection_probability=0.7, **initiation)
    costs = CostModel(renewal=Price(3e5, per="track km"), inspection=400, repair=4000, failure=50_000)
    welds = [Weld("thermite", count_per_km=50, defects=[defect])]
    model = LifeCycle(welds=welds, inspect_every_mgt=10, traffic=Traffic(mgt_per_year=20), costs=costs)
    return model.evaluate(renewal_mgt=250)


def test_a_limited_fit_supplies_a_welds_susceptible_share():
    fit = chosen("limited")
    apart = weld_cost(initiation_mgt=fit.susceptible_life, susceptible_share=fit.susceptible_share)
    assert apart.cost.annual == pytest.approx(weld_cost(initiation_mgt=fit).cost.annual, rel=1e-6)
    true = weld_cost(initiation_mgt=Weibull(1.5, 40), susceptible_share=0.05)
    assert apart.cost.annual == pytest.approx(true.cost.annual, rel=1e-3)
    assert warned(apart, "never fail is known only up to 300 MGT")
    with pytest.raises(InputError, match="count it twice"):
        weld_cost(initiation_mgt=fit, susceptible_share=fit.susceptible_share)


@pytest.mark.parametrize("life", [BAD_BATCH, FAILURE_FREE, BAD_WELDS], ids=repr)
def test_each_distribution_agrees_with_itself_and_with_quadrature(life):
    shares = np.array([1e-12, 1e-3, 0.04])
    ages = life.ppf(shares)
    assert life.cdf(ages) == pytest.approx(shares, rel=1e-6)
    assert integrate.quad(life.pdf, ages[1], ages[2])[0] == pytest.approx(0.039)
    assert life.hazard(ages) == pytest.approx(life.pdf(ages) / life.sf(ages))
    assert (life.sample(20_000, seed=1) < ages[2]).mean() == pytest.approx(0.04, abs=0.005)
    if life is BAD_WELDS:
        assert (life.mean, life.median, life.support) == (np.inf, np.inf, (0, np.inf))
    else:
        x = life.ppf((np.arange(20_000) + 0.5) / 20_000)
        assert (life.mean, life.std) == pytest.approx((x.mean(), x.std()), rel=1e-3)


def test_limited_modes_together_reach_a_share_that_none_reaches_alone():
    life = CompetingRisks(a=LimitedWeibull(2, 40, share=0.4), b=LimitedWeibull(1, 90, share=0.1))
    assert life.cdf(life.ppf([0.2, 0.45])) == pytest.approx([0.2, 0.45])
    assert life.ppf(0.47) == np.inf  # Only 1 − 0.6 × 0.9 ever fail.
    worn = CompetingRisks(weld=chosen("limited"), wear=Weibull(4, 500))
    assert (worn.unit, worn.sf(worn.median)) == ("mgt", pytest.approx(0.5))
