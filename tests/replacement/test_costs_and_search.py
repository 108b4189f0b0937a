"""The cost and the best age, against closed forms and a plain sum over a fine grid."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from railrel import cases
from railrel.cost import CostModel
from railrel.distributions import CompetingRisks, Exponential, LogLogistic, LogNormal, Normal, Uniform, Weibull
from railrel.errors import InputError
from railrel.replacement import AgeReplacement, GrindingEffect, Routine
from railrel.track import Traffic


def policy(life, rate=0.0, renewal=1, failure=6, unit="years", **options):
    costs = CostModel(discount_rate=rate, renewal=renewal, failure=failure)
    return AgeReplacement(life, unit=unit, costs=costs, **options)


def grid_costs(sf, rate, renewal, failure, routine, end, start=0, per_year=400):
    """Ages, and each cycle's discounted cost and service, by the midpoint rule. ``routine`` is (cost, years)."""
    ticks = np.arange(start * per_year, end * per_year + 1)
    age = ticks / per_year
    alive, v = sf(age) / sf(start), (1 + rate) ** -(age - start)
    middle, v_middle = sf(age[1:] - 0.5 / per_year) / sf(start), np.sqrt(v[1:] * v[:-1])
    due = routine[0] * (ticks % round(routine[1] * per_year) == 0) * alive * v
    cost = renewal * (alive * v)[1:] + np.cumsum(-failure * np.diff(alive) * v_middle + due[1:])
    return age[1:], cost, np.cumsum(middle * v_middle) / per_year


LIVES = {
    "wear-out": Weibull(3, 20),
    "falling hazard": Weibull(0.8, 4),
    "bathtub": CompetingRisks(early=Weibull(0.6, 400), late=Weibull(6, 25)),
    "hump": LogNormal(mean=15, cov=0.45),
    "heavy tail": LogLogistic(3, 12),
    "two humps": CompetingRisks(batch=LogLogistic(12, 9), late=Weibull(9, 30)),
    "bounded": Uniform(5, 30),
    "bounded mode": CompetingRisks(random=Exponential(mean=80), wear=Uniform(17.3, 17.9)),
    "two batches": stats.rv_histogram(([1, 0, 0, 0, 6], [4, 6, 12, 20, 26, 30]), density=False),
    "gamma": stats.gamma(5, scale=3),
    "inverse Gaussian": stats.invgauss(0.3, scale=30),
}


@pytest.mark.parametrize("name", LIVES)
@pytest.mark.parametrize(("rate", "routine"), [(0.0, (0, 1)), (0.0, (0.3, 2.5)), (0.06, (0.3, 2.5))])
def test_the_search_finds_the_least_of_a_fine_grid(name, rate, routine):
    ages, cost, service = grid_costs(LIVES[name].sf, rate, 1, 4, routine, end=120)
    model = policy(LIVES[name], rate, failure=4, routine=[Routine("work", routine[0], every=routine[1])])
    for index in (1234, 4999, 9000):
        assert model.evaluate(ages[index]).cost.continuous_annual == pytest.approx((cost / service)[index], rel=2e-5)
    best = model.optimize()
    least = (cost / service).min()
    assert least * (1 - 1e-3) < best.cost.continuous_annual < least * (1 + 2e-5)
    assert model.evaluate(best.age).cost == best.cost
    assert best.near_optimal[0] <= best.age <= best.near_optimal[1]
    stepped = model.optimize(step=0.25)
    assert stepped.cost.continuous_annual == pytest.approx((cost / service)[99::100].min(), rel=2e-5)


@pytest.mark.parametrize("scale", [1e-9, 1.0, 3e8, 1e30])
@pytest.mark.parametrize(("shape", "failure"), [(1.5, 6), (2.5, 1e9), (400, 3)])
def test_weibull_optimum_meets_its_first_order_condition_at_any_scale(scale, shape, failure):
    def condition(x):  # h ∫R − F = renewal / (failure − renewal)
        service = special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, x)
        return shape * x ** (1 - 1 / shape) * service + math.expm1(-x) - 1 / (failure - 1)

    expected = scale * optimize.brentq(condition, 1e-15, 30, xtol=1e-30) ** (1 / shape)
    assert policy(Weibull(shape, scale), failure=failure).optimize().age == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    "life", [Exponential(mean=9), Weibull(0.1, 9), Weibull(0.5, 1e9), LogLogistic(1.02, 9), LogNormal(mean=9, cov=4)]
)
def test_running_to_failure_costs_the_failure_over_the_mean_life(life):
    best = policy(life).optimize()
    assert best.age == math.inf
    assert best.cost.annual == pytest.approx(6 / life.mean, rel=1e-8, abs=0)
    assert "does not pay" in str(best)
    assert (best.to_dict()["age"], best.to_dict()["run_to_failure"], best.annual_saving) == (None, True, 0)


def test_an_infinite_mean_life_leaves_only_routine_work():
    model = policy(LogLogistic(0.8, 9), routine=[Routine("test", 3, every=0.5)])
    assert model.evaluate(math.inf).cost.annual == pytest.approx(6)
    with pytest.raises(InputError, match="infinite mean"):
        dataclasses.replace(model, current_age=3).optimize()


@pytest.mark.parametrize("every", [1e-5, 0.01, 7])
@pytest.mark.parametrize("rate", [0.0, 0.05])
def test_routine_cost_of_an_exponential_life_is_a_geometric_series(every, rate):
    decay = 1 / 20 + math.log1p(rate)
    model = policy(Exponential(mean=20), rate, renewal=0, failure=0, routine=[Routine("test", 1, every=every)])
    for age in (70, math.inf):
        assert model.evaluate(age).cost.continuous_annual == pytest.approx(decay / math.expm1(decay * every), rel=1e-7)


@pytest.mark.parametrize("life", [Weibull(2, 20), Uniform(0, 30), stats.triang(0.3, 0, 26)])
@pytest.mark.parametrize("every", [1.1e-4, 7e-4])
def test_teeth_finer_than_the_search_grid_do_not_trap_it(life, every):
    # Undiscounted, very frequent work adds a constant rate, and so leaves the best age where it was.
    smooth, toothed = (policy(life, routine=r).optimize() for r in ([], [Routine("test", 0.1 * every, every=every)]))
    assert toothed.age == pytest.approx(smooth.age, rel=2e-3)


def test_a_known_life_is_renewed_just_before_it_ends():
    best = policy(20).optimize()
    assert (best.age, best.cost.annual, best.failure_probability) == (pytest.approx(20), pytest.approx(1 / 20), 0)
    assert policy(20).optimize(step=1).age == 19
    assert policy(20).optimize(max_failure_probability=0.01).failure_probability == 0
    assert best.run_to_failure_cost.annual == pytest.approx(6 / 20)


def test_schedules_that_list_the_same_ages_cost_the_same():
    stages = [Routine("test", 2, every=3, until=9), Routine("test", 2, every=1, start=10, until=12)]
    listed = Routine("test", 2, at=[3, 6, 9, 10, 11, 12])
    first, second = (policy(Weibull(3, 20), 0.05, routine=r) for r in (stages, listed))
    for age in (2, 9, 11.5, math.inf):
        assert first.evaluate(age).cost["test"] == pytest.approx(second.evaluate(age).cost["test"])


def test_work_due_at_the_renewal_age_is_paid_despite_rounding():
    model = policy(50, routine=[Routine("test", 1, every=0.1)])
    assert model.evaluate(0.3).cost.annual_parts["test"] == pytest.approx(3 / 0.3)


def test_the_unit_of_age_does_not_change_the_answer():
    plans = [
        policy(
            Weibull(3, 20 * k), 0.05, unit=unit, routine=[Routine("x", 0.1, every=k)], traffic=Traffic(mgt_per_year=25)
        )
        for unit, k in (("years", 1), ("months", 12), ("mgt", 25))
    ]
    years, months, mgt = (model.optimize() for model in plans)
    assert [months.age / 12, mgt.age / 25] == pytest.approx([years.age] * 2)
    assert [months.cost.annual, mgt.cost.annual, mgt.cost.per_mgt * 25] == pytest.approx([years.cost.annual] * 3)


def test_near_optimal_ages_cost_one_percent_more():
    model = policy(Weibull(3, 20), 0.05)
    best = model.optimize()
    for age in best.near_optimal:
        assert model.evaluate(age).cost.annual / best.cost.annual == pytest.approx(1.01, abs=1e-5)


def test_limits_set_the_age_and_say_so():
    model = policy(Weibull(0.9, 700))
    floor = model.optimize(max_failure_probability=0.05)
    assert floor.age == pytest.approx(700 * (-math.log(0.95)) ** (1 / 0.9))
    assert floor.failure_probability <= 0.05
    assert floor.on_bound
    assert floor.annual_saving < 0
    assert "more than running to failure" in " ".join(str(floor).split())
    assert model.optimize(max_age=100.5, step=2).age == 100
    assert not policy(Weibull(3, 20)).optimize(max_age=100).on_bound
    with pytest.raises(InputError, match="smaller step"):
        model.optimize(max_failure_probability=1e-6, step=1)


def test_doubtful_prices_are_named():
    assert "age 0" in policy(Weibull(3, 20), renewal=0).optimize().warnings[0]
    assert "include the renewal" in policy(Weibull(3, 20), renewal=9).optimize().warnings[0]
    assert "less than 1 %" in policy(Weibull(2, 20), failure=1.5).optimize().warnings[0]
    assert "cut off at age 0" in policy(Normal(mean=20, std=7)).optimize().warnings[0]


@pytest.mark.parametrize("name", ["wear-out", "two batches", "hump"])
@pytest.mark.parametrize("start", [2, 11, 21])
def test_a_rail_in_service_has_the_least_present_value_on_a_fine_grid(name, start):
    delta, sf = math.log(1.06), LIVES[name].sf
    _, cost, service = grid_costs(sf, 0.06, 1, 4, (0.3, 2.5), end=200, per_year=200)
    from_new = (cost / service)[49::50].min() / delta
    _, cost, service = grid_costs(sf, 0.06, 1, 4, (0.3, 2.5), end=200, start=start, per_year=200)
    least = min(1 + from_new, (cost + (1 - delta * service) * from_new)[49::50].min())
    model = policy(LIVES[name], 0.06, failure=4, routine=[Routine("work", 0.3, every=2.5)], current_age=start)
    best = model.optimize(step=0.25)
    assert best.cost.total == pytest.approx(least, rel=2e-5)
    assert best.remaining == best.age - start


def test_an_overdue_rail_is_renewed_now_with_or_without_discounting():
    for rate in (0, 0.05):
        new = policy(Weibull(3, 20), rate).optimize()
        old = policy(Weibull(3, 20), rate, current_age=18).optimize()
        assert (old.age, old.later_age, old.failure_probability) == (18, new.age, 0)
        assert "Renew now" in str(old)
    assert old.cost.total == pytest.approx(1 + new.cost.total)


def test_a_floor_holds_a_rail_in_service_to_the_same_age():
    for current_age, expected in ((100, 142), (150, 150)):
        model = dataclasses.replace(cases.shang(), current_age=current_age)
        assert model.optimize(step=1, max_failure_probability=0.04).age == expected


def test_grinding_stretches_any_life():
    effect, routine = GrindingEffect(reference_every=2, floor=0.4), [Routine("grinding", 0.1, every=1)]
    ground = policy(stats.gamma(5, scale=3), 0.05, routine=routine, grinding_effect=effect).optimize()
    stretched = policy(stats.gamma(5, scale=3 * 1.6), 0.05, routine=routine).optimize()
    assert ground.cost.annual == pytest.approx(stretched.cost.annual)
    assert "not validated" in ground.warnings[-1]


def test_a_joint_search_warns_at_the_end_of_its_intervals():
    best = cases.shang().optimize(step=1, grinding_every=[10, 12])
    assert (best.grinding_every, best.on_bound, best.age_by_grinding[12]) == (12, True, 191)


@given(
    shape=st.floats(0.3, 15),
    failure=st.floats(0.5, 100),
    rate=st.sampled_from([0, 0.01, 0.2]),
    every=st.floats(0.002, 30),
    cost=st.floats(0, 1),
    age=st.floats(0.01, 80),
)
def test_no_age_beats_the_optimum(shape, failure, rate, every, cost, age):
    model = policy(Weibull(shape, 20), rate, failure=failure, routine=[Routine("work", cost, every=every)])
    best = model.optimize()
    assert best.cost.annual <= model.evaluate(age).cost.annual * (1 + 2e-6)
    assert best.annual_saving >= 0
