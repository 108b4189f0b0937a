"""One life for the rail in track, and another for its replacements."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import integrate

from railrel.cost import CostModel
from railrel.distributions import Weibull
from railrel.errors import InputError
from railrel.replacement import AgeReplacement, Routine
from tests.contract import assert_result_contract

COSTS = CostModel(discount_rate=0.04, renewal=3_000, failure=25_000)
DELTA = math.log(1.04)


def policy(**changes):
    given = {"life": Weibull(3, 20), "replacement_life": Weibull(2.5, 40), "unit": "years", "costs": COSTS}
    return AgeReplacement(**(given | changes))


def cycle(shape, scale, start, end):
    """The present value of one rail's costs, and the discount factor when it leaves the track, by quadrature."""

    def surviving(age):
        return math.exp((start / scale) ** shape - (age / scale) ** shape - DELTA * (age - start))

    broke, _ = integrate.quad(lambda age: shape / scale * (age / scale) ** (shape - 1) * surviving(age), start, end)
    return 3_000 * surviving(end) + 25_000 * broke, surviving(end) + broke


@pytest.mark.parametrize("current_age", [0, 4])
def test_the_cost_is_that_of_the_old_rail_and_then_of_new_ones_for_ever(current_age):
    model = policy(current_age=current_age)
    old, old_discount = cycle(3, 20, current_age, 9)
    new, new_discount = cycle(2.5, 40, 0, 17)
    plan = model.evaluate(9, later_age=17)
    assert plan.cost.annual / 0.04 == pytest.approx(old + old_discount * new / (1 - new_discount))
    simulated = model.simulate(9, later_age=17, lives=40_000, seed=1)
    assert simulated.cost.annual == pytest.approx(plan.cost.annual, rel=0.02)


@pytest.mark.parametrize("current_age", [0, 4])
def test_the_old_rail_goes_when_its_marginal_cost_reaches_that_of_new_ones(current_age):
    # At an interior optimum, (failure − renewal) × hazard is the same for the old rail as for a new one.
    plan = policy(current_age=current_age).optimize()
    assert plan.later_age == pytest.approx(policy(life=Weibull(2.5, 40), replacement_life=None).optimize().age)
    assert 3 / 20 * (plan.age / 20) ** 2 == pytest.approx(2.5 / 40 * (plan.later_age / 40) ** 1.5, rel=1e-4)
    assert not plan.warnings
    assert_result_contract(plan)


def test_each_rail_is_held_to_the_floor_by_its_own_life():
    plan = policy().optimize(max_failure_probability=0.01)
    assert (plan.age, plan.later_age) == pytest.approx((Weibull(3, 20).ppf(0.01), Weibull(2.5, 40).ppf(0.01)))


def test_a_rail_that_does_not_wear_out_is_kept_although_later_ones_are_renewed():
    assert "in track to failure, and renew later rails at" in str(policy(life=Weibull(1, 200)).optimize())


def test_the_same_life_twice_changes_nothing():
    one = policy(replacement_life=None, current_age=3, routine=[Routine("test", 50, every=2)])
    two = dataclasses.replace(one, replacement_life=one.life)
    assert two.optimize().cost.annual == pytest.approx(one.optimize().cost.annual)


def test_the_fleet_forecast_agrees_with_drawn_histories():
    rng = np.random.default_rng(1)
    places = 100_000
    breaks_at = 20 * ((4 / 20) ** 3 + rng.standard_exponential(places)) ** (1 / 3)
    broke = breaks_at < 12.5
    year = np.minimum(breaks_at, 12.5) - 4
    counts = np.zeros((2, 3))
    while year.min() < 45:
        counts += [np.histogram(year[kind], [0, 15, 30, 45])[0] / places for kind in (broke, ~broke)]
        breaks_at = 40 * rng.weibull(2.5, places)
        broke = breaks_at < 25.2
        year += np.minimum(breaks_at, 25.2)
    forecast = policy(current_age=4).forecast(12.5, later_age=25.2, horizon_years=45)
    expected = np.reshape([forecast.expected_failures, forecast.expected_renewals], (2, 3, 15)).sum(2)
    assert expected == pytest.approx(counts, abs=0.005)


def test_uncertainty_keeps_the_replacement_life_and_says_so():
    result = policy().uncertainty(distributions=[Weibull(3, 20)] * 2)
    assert result.age_interval == pytest.approx([policy().optimize().age] * 2)
    assert any("taken as known" in warning for warning in result.warnings)


def test_a_replacement_life_in_another_unit_is_refused():
    with pytest.raises(InputError, match="replacement_life"):
        policy(replacement_life=Weibull(3, 500, unit="mgt"))
