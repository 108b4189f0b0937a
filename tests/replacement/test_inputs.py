"""Bad input gets an error that names it."""

import dataclasses
import math

import pytest

from railrel import cases
from railrel.cost import CostModel
from railrel.distributions import Normal, Uniform, Weibull
from railrel.errors import InputError
from railrel.replacement import GrindingEffect, Routine, compare_policies

MODEL = cases.shang()


def changed(**changes):
    return dataclasses.replace(MODEL, **changes)


@pytest.mark.parametrize("bad", [math.nan, -math.inf, -1, "3", []])
@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("cost", lambda x: Routine("a", x, every=1)),
        ("every", lambda x: Routine("a", 1, every=x)),
        ("start", lambda x: Routine("a", 1, every=1, start=x)),
        ("until", lambda x: Routine("a", 1, every=1, until=x)),
        ("at", lambda x: Routine("a", 1, at=x)),
        ("reference_every", lambda x: GrindingEffect(reference_every=x)),
        ("floor", lambda x: GrindingEffect(reference_every=1, floor=x)),
        ("life", lambda x: changed(life=x, grinding_effect=None)),
        ("current_age", lambda x: changed(current_age=x)),
        ("age", MODEL.evaluate),
        ("step", lambda x: MODEL.optimize(step=x)),
        ("max_age", lambda x: MODEL.optimize(max_age=x)),
        ("max_failure_probability", lambda x: MODEL.optimize(max_failure_probability=x)),
        ("grinding_every", lambda x: MODEL.optimize(grinding_every=x)),
        ("lives", lambda x: MODEL.simulate(100, lives=x)),
        ("horizon_years", lambda x: MODEL.forecast(100, horizon_years=x)),
        ("current_ages", lambda x: MODEL.forecast(100, horizon_years=5, current_ages=x)),
        ("count", lambda x: MODEL.forecast(100, horizon_years=5, count=x)),
    ],
)
def test_bad_numbers_are_refused(name, call, bad):
    with pytest.raises(InputError, match=name):
        call(bad)


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("either every", lambda: Routine("a", 1)),
        ("either every", lambda: Routine("a", 1, every=1, at=[2])),
        ("never falls due", lambda: Routine("a", 1, every=5, until=4)),
        ("name of its own", lambda: Routine("failure", 1, every=1)),
        ("Did you mean 'months'", lambda: changed(unit="month")),
        ("needs traffic", lambda: changed(unit="mgt")),
        ("failure price", lambda: changed(costs=CostModel(renewal=1))),
        ("exactly one Routine", lambda: changed(routine=[])),
        ("no modes", lambda: changed(life=Weibull(2, 300))),
        ("Did you mean 'rcf'", lambda: changed(grinding_effect=GrindingEffect(reference_every=12, mode="RCF"))),
        ("must be positive", lambda: changed(life=Normal(mean=10, std=10), grinding_effect=None)),
        ("survives", lambda: changed(life=Uniform(5, 30), grinding_effect=None, current_age=30)),
        ("survives", lambda: MODEL.forecast(math.inf, horizon_years=5, current_ages=[5000])),
        ("needs grinding_effect", lambda: changed(grinding_effect=None).optimize(grinding_every=[6])),
        ("current_age=0", lambda: changed(current_age=5).optimize(grinding_every=[6])),
        ("new rail", lambda: changed(convention="shang", current_age=5)),
        ("whole months", lambda: changed(convention="shang").evaluate(100.5)),
        ("too short", lambda: changed(convention="shang", life=Weibull(3, 2), grinding_effect=None).optimize()),
        ("too large", lambda: changed(life=Weibull(3, 0.01), grinding_effect=None).forecast(9, horizon_years=50)),
        ("count has 2", lambda: MODEL.forecast(100, horizon_years=5, current_ages=[1, 2, 3], count=[1, 2])),
        ("number of policies", lambda: compare_policies({"one": MODEL})),
        ("party", lambda: cases.shang("supplier")),
    ],
)
def test_inconsistent_input_is_refused(message, call):
    with pytest.raises(InputError, match=message):
        call()


def test_a_life_in_the_wrong_unit_is_pointed_out():
    assert "Check that it is in years" in changed(unit="years").optimize().warnings[-1]


def test_prices_that_cannot_count_are_named():
    plan = changed(costs=dataclasses.replace(MODEL.costs, derailment=1e6, grinding=2000)).evaluate(191)
    assert [text.split(":")[0] for text in plan.warnings] == [
        "The derailment price is not used",
        "The grinding price is not used",
    ]
    assert not MODEL.evaluate(191).warnings


def test_a_best_age_rounded_up_to_routine_work_is_flagged():
    assert "falls due at this very age" in MODEL.evaluate(192).warnings[0]
    assert "falls due at this very age" in MODEL.forecast(192, horizon_years=2).warnings[0]
    assert not MODEL.evaluate(math.inf).warnings


def test_a_coarse_step_does_not_hide_that_renewal_pays():
    plan = MODEL.optimize(step=600)
    assert plan.run_to_failure
    assert "renewal at 192 months" in plan.warnings[0]  # The instant before; in whole months it is 191.


def test_absurd_ages_are_refused_or_flagged():
    with pytest.raises(InputError, match="next to nothing"):
        MODEL.simulate(1e-300)
    with pytest.raises(InputError, match="no rail with this life survives"):
        MODEL.forecast(191, horizon_years=5, current_ages=[24, 5000])
    assert MODEL.optimize(max_failure_probability=1e-300).on_bound
