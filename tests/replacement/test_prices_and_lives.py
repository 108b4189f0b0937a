"""Prices and lives that come from other models, and the stretches of near-optimal ages. All data are synthetic."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel._core.origin import Origin
from railrel.cost import CostModel, Price
from railrel.distributions import CompetingRisks, Weibull
from railrel.errors import InputError
from railrel.lifedata import fit_covariates, fit_weibull
from railrel.replacement import AgeReplacement, GrindingEffect, Routine, compare_policies
from railrel.track import Traffic

COSTS = CostModel(discount_rate=0.04, renewal=1e4, failure=5e4)
MODEL = AgeReplacement(Weibull(3, 30), unit="years", costs=COSTS)
TOOTHED = dataclasses.replace(MODEL, routine=[Routine("grinding", 3000, every=2)])


def changed(**changes):
    return dataclasses.replace(MODEL, **changes)


def priced(**prices):
    return changed(costs=dataclasses.replace(COSTS, **prices))


def codes(result):
    return [warning.code for warning in result.warnings]


def few_breaks(unit="years"):
    """Three breaks, and data that end at the age of 20."""
    return fit_weibull([9, 14, 18, 20], event=[1, 1, 1, 0], count=[1, 1, 1, 10], unit=unit)


def test_a_price_for_a_length_is_converted_to_one_rail():
    # Expected: 18 m of one rail is 0.009 km of track.
    costs = dataclasses.replace(COSTS, renewal=Price(300_000, per="track km"), installation=Price(100, per="rail m"))
    best = changed(costs=costs, rail_length_m=18).optimize()
    bare = priced(renewal=2700, installation=1800).optimize()
    assert (best.age, best.cost.annual) == pytest.approx((bare.age, bare.cost.annual))
    assert best.cost.per("track km").annual == pytest.approx(bare.cost.annual / 0.009)
    assert best.cost.prices_taken["renewal"] == "2700 per rail of 18 m"
    assert not best.warnings


def test_a_length_is_asked_for_where_it_is_needed():
    with pytest.raises(InputError, match="rail_length_m"):
        priced(renewal=Price(150, per="rail m"))
    with pytest.raises(InputError, match="rail_length_m"):
        MODEL.evaluate(15).cost.per("track km")
    with pytest.raises(InputError, match="rail_length_m"):
        changed(rail_length_m=0)


def test_the_first_rail_is_counted_only_where_it_adds_to_the_cost():
    laid = priced(installation=1e4)
    assert laid.evaluate(15).cost.first_rail_counted
    assert laid.evaluate(15).cost.total == pytest.approx(MODEL.evaluate(15).cost.total + 1e4)
    assert MODEL.evaluate(15).cost.first_rail_counted is False
    for model in (dataclasses.replace(laid, current_age=5), priced(installation=1e4, discount_rate=0)):
        assert model.evaluate(15).cost.first_rail_counted is False
        assert codes(model.evaluate(15)) == ["unused_price"]
    assert codes(laid.forecast(15, horizon_years=2)) == ["unused_price"]


@pytest.mark.parametrize("failure", [40, 1e4])
def test_a_break_priced_no_higher_than_its_renewal_has_one_caveat(failure):
    assert codes(priced(failure=failure).optimize()) == ["implausible_price"]


def test_a_limit_of_one_on_the_failure_probability_is_refused():
    with pytest.raises(InputError, match="a fraction, not a percentage"):
        MODEL.optimize(max_failure_probability=1)


def test_a_life_in_another_unit_is_refused_however_it_comes():
    years = few_breaks()
    in_mgt = {"unit": "mgt", "traffic": Traffic(mgt_per_year=20)}
    for life in (years, years.distribution, CompetingRisks(a=years, b=Weibull(2, 500))):
        with pytest.raises(InputError, match="must be in MGT"):
            changed(life=life, **in_mgt)
    with pytest.raises(InputError, match="must be in"):
        changed(life=CompetingRisks(a=years, b=few_breaks("mgt")), **in_mgt)
    with pytest.raises(InputError, match=r"distributions\[1\] is in MGT"):
        MODEL.uncertainty(distributions=[years, few_breaks("mgt").distribution])


def test_a_regression_brings_its_unit_and_its_range():
    ages = Weibull(3, 30).sample(60, seed=1)
    fit = fit_covariates(np.minimum(ages, 30), ages < 30, covariates={"load": np.arange(60) % 3}, unit="years")
    life = fit.distribution_for(load=1)
    assert "extrapolation" in codes(changed(life=life).evaluate(40))
    assert "extrapolation" not in codes(changed(life=life).evaluate(20))
    with pytest.raises(InputError, match="must be in months"):
        changed(life=life, unit="months")


@pytest.mark.parametrize("form", [lambda fit: fit, lambda fit: fit.distribution, lambda fit: CompetingRisks(a=fit)])
def test_every_result_keeps_the_caveats_of_its_life(form):
    model = dataclasses.replace(priced(failure=1.5e4, downtime=100), life=form(few_breaks()))
    results = [
        model.evaluate(25),
        model.optimize(),
        model.simulate(25, lives=1000, seed=1),
        model.forecast(25, horizon_years=2),
        model.uncertainty(distributions=[Weibull(3, 30), Weibull(3, 31)]),
        compare_policies({"fitted": model, "given": MODEL}),
    ]
    for result in results:
        assert {"few_failures", "extrapolation", "unused_price"} <= set(codes(result))


def test_listed_lives_bring_each_kind_of_caveat_once():
    assert codes(MODEL.uncertainty(distributions=[few_breaks()] * 3)).count("few_failures") == 1


@pytest.mark.parametrize(
    ("every", "mode", "age", "is_past_the_data"),
    [
        (0.8, None, 24, False),
        (0.8, None, 26, True),
        (0.8, "a", 24, True),
        (1.25, None, 17, True),
        (1.25, "a", 15, False),
    ],
)
def test_grinding_rescales_the_range_of_the_data_with_the_life(every, mode, age, is_past_the_data):
    # Expected: the data end at 20 under yearly grinding, which is at 20 / every under another interval.
    plan = changed(
        life=CompetingRisks(a=few_breaks(), b=few_breaks()),
        routine=[Routine("grinding", 0, every=every)],
        grinding_effect=GrindingEffect(reference_every=1, mode=mode),
    ).evaluate(age)
    assert "few_failures" in codes(plan)
    assert any("data end at" in warning for warning in plan.warnings) == is_past_the_data


def test_defects_in_a_kilometre_are_not_taken_for_one_rail_in_silence():
    per_km = Weibull(3, 30)._coming_from(Origin(basis="track km"), "years")
    assert codes(changed(life=per_km).evaluate(15)) == ["suspect_basis"]
    with pytest.raises(InputError, match="not the life of one rail"):
        changed(life=type("Fit", (), {"distribution": per_km})())


def test_breaks_have_their_shared_name():
    forecast = MODEL.forecast(15, horizon_years=3)
    assert forecast.to_dict()["expected_breaks"] == forecast.expected_failures.tolist()


def check_stretches(model, best, ages):
    """Expected: `evaluate` at each age. A cost within a part in a million of the ceiling may go either way."""
    assert best.near_optimal in best.near_optimal_stretches
    assert best.near_optimal[0] <= best.age <= best.near_optimal[1]
    for age in ages:
        later_age = best.later_age if model.current_age else age
        ratio = model.evaluate(age, later_age=later_age).cost.annual / best.cost.annual
        if any(first <= age <= last for first, last in best.near_optimal_stretches):
            assert ratio <= 1.01 + 1e-6
        else:
            assert ratio > 1.01 - 1e-6


@pytest.mark.parametrize("current_age", [0, 7, 19])
def test_near_optimal_stretches_hold_just_the_ages_within_one_percent(current_age):
    model = dataclasses.replace(TOOTHED, current_age=current_age)
    best = model.optimize()
    check_stretches(model, best, np.arange(max(current_age, 9), 24, 0.05).round(2))


def test_the_text_and_the_plot_show_the_stretches():
    best = TOOTHED.optimize()
    assert TOOTHED.evaluate(12.1).cost.annual / best.cost.annual == pytest.approx(1.091, abs=1e-3)
    assert [round(last, 6) for _, last in best.near_optimal_stretches] == [12, 14, 16]
    assert "11.96 to just before 12 years" in str(best)
    bands = [(band.get_x(), band.get_x() + band.get_width()) for band in best.plot().patches]
    assert np.array(bands) == pytest.approx(np.array(best.near_optimal_stretches))


@settings(max_examples=15, derandomize=True, deadline=None)
@given(
    cost=st.floats(0, 5000),
    every=st.floats(0.05, 6),
    shape=st.floats(0.8, 6),
    current_age=st.sampled_from([0, 4, 25]),
    step=st.sampled_from([None, 0.5]),
)
def test_any_policy_has_true_stretches(cost, every, shape, current_age, step):
    model = changed(life=Weibull(shape, 30), routine=[Routine("work", cost, every=every)], current_age=current_age)
    best = model.optimize(step=step)
    check_stretches(model, best, [*np.arange(current_age + 0.5, 60, 1.5), math.inf])


def test_a_later_age_needs_a_rail_in_service():
    with pytest.raises(InputError, match="current_age"):
        MODEL.evaluate(15, later_age=14)
