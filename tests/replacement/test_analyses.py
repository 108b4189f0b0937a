"""Simulation, fleets, uncertainty and parties, against independent simulations and closed forms."""

import dataclasses
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from railrel import cases
from railrel.cost import CostModel
from railrel.distributions import CompetingRisks, Exponential, Weibull
from railrel.errors import InputError
from railrel.lifedata import fit_modes, fit_weibull
from railrel.replacement import AgeReplacement, Routine, compare_policies
from tests.contract import assert_result_contract

COSTS = CostModel(discount_rate=0.05, renewal=10, failure=50)
ROUTINE = [Routine("test", 1, every=1.5), Routine("$coat_", 2, at=[2.25, 9.1])]
MODEL = AgeReplacement(Weibull(2.5, 12), unit="years", costs=COSTS, routine=ROUTINE)


def fitted(count=40, unit="years"):
    return fit_weibull(Weibull(3, 20).sample(count, seed=4), unit=unit)


@pytest.mark.parametrize("rate", [0, 0.05])
@pytest.mark.parametrize(("age", "current_age"), [(7.5, 0), (math.inf, 0), (7.5, 3), (7.5, 9), (math.inf, 30)])
def test_simulation_agrees_with_the_integrals(rate, age, current_age):
    model = dataclasses.replace(MODEL, costs=dataclasses.replace(COSTS, discount_rate=rate), current_age=current_age)
    check = model.simulate(age, lives=50_000, seed=2)
    assert check.agrees
    assert check.annual_standard_error < 0.005 * check.cost.annual
    assert dict(check.cost.annual_parts) == pytest.approx(dict(check.plan.cost.annual_parts), rel=0.02)
    assert check.failure_probability == pytest.approx(check.plan.failure_probability, abs=0.01)


@pytest.mark.parametrize("current_age", [0, 5])
def test_the_standard_error_matches_the_scatter_over_seeds(current_age):
    model = dataclasses.replace(MODEL, current_age=current_age)
    runs = [model.simulate(7.5, lives=1000, seed=seed) for seed in range(120)]
    scores = [(run.cost.annual - run.plan.cost.annual) / run.annual_standard_error for run in runs]
    assert abs(np.mean(scores)) < 0.3
    assert 0.8 < np.std(scores) < 1.2


def test_simulation_exposes_the_spreadsheet():
    assert not cases.shang(convention="shang").simulate(300, lives=20_000, seed=1).agrees


def test_a_seed_gives_one_result_on_any_workers():
    with ThreadPoolExecutor(2) as pool:
        assert MODEL.simulate(8, lives=120_000, seed=1, workers=1) == MODEL.simulate(
            8, lives=120_000, seed=1, executor=pool
        )
    model = dataclasses.replace(MODEL, life=fitted())
    assert model.uncertainty(samples=30, seed=1, workers=1) == model.uncertainty(samples=30, seed=1, workers=2)


def simulated_fleet(life, age, ages, years, rng):
    """Planned renewals, breaks and tests (every 1.5 years) in each year, rail by rail."""
    counts, laid = np.zeros((3, years + 1)), -np.array(ages, dtype=float)

    def add(row, times):
        counts[row] += np.bincount(np.clip(np.ceil(times - 1e-9), 1, years + 1).astype(int) - 1, minlength=years + 1)

    while laid.size:
        start = np.maximum(-laid, 0)
        broke_at = life.isf(life.sf(start) * rng.uniform(size=laid.size))
        end = np.maximum(np.minimum(broke_at, age), start)
        add(0, (laid + end)[broke_at > age])
        add(1, (laid + end)[broke_at <= age])
        for due in np.arange(1.5, end.max() + 1, 1.5):
            add(2, (laid + due)[(start < due) & (due <= end)])
        laid = (laid + end)[laid + end <= years]
    return counts[:, :-1]


@pytest.mark.parametrize("life", [Weibull(2.5, 12), CompetingRisks(early=Weibull(0.5, 60), late=Weibull(5, 9))])
@pytest.mark.parametrize("age", [6, 7.3, math.inf])
def test_a_fleet_matches_a_simulation(life, age):
    ages, each = [0, 2, 4.4, 9], 15_000
    expected = simulated_fleet(life, age, np.repeat(ages, each), 20, np.random.default_rng(5))
    forecast = dataclasses.replace(MODEL, life=life).forecast(age, horizon_years=20, current_ages=ages, count=each)
    found = np.array([forecast.expected_renewals, forecast.expected_failures, forecast.spend_parts["test"]])
    assert (np.abs(found - expected) <= 4.5 * np.sqrt(np.maximum(found, 1))).all()
    assert forecast.overdue == (each if age < 9 else 0)


def test_an_exponential_fleet_breaks_at_a_steady_rate():
    model = dataclasses.replace(MODEL, life=Exponential(mean=4))
    forecast = model.forecast(3, horizon_years=12, current_ages=[0, 1, 1], count=[10, 5, 5])
    assert forecast.expected_failures == pytest.approx(np.full(12, 20 / 4), rel=1e-5)


def test_discounted_fleet_spend_adds_up_to_the_present_value():
    model = AgeReplacement(Weibull(2.5, 12), unit="years", costs=COSTS, current_age=2.5)
    spend = model.forecast(7, horizon_years=200).spend
    assert spend @ 1.05 ** -np.arange(0.5, 200) == pytest.approx(model.evaluate(7).cost.total, rel=5e-4)


def test_uncertainty_narrows_with_more_data():
    few, many = (
        AgeReplacement(fitted(count), unit="years", costs=COSTS).uncertainty(samples=100, confidence=0.9, seed=1)
        for count in (12, 1200)
    )
    truth = AgeReplacement(Weibull(3, 20), unit="years", costs=COSTS).optimize().age
    for result in (few, many):
        assert result.age_interval[0] < truth < result.age_interval[1]
        assert (result.annual >= result.least_annual * (1 - 1e-6)).all()
    assert np.ptp(many.age_interval) < np.ptp(few.age_interval) / 5
    assert 0 < many.annual_regret < few.annual_regret / 10


def test_own_distributions_may_include_lives_that_run_to_failure():
    lives = [Weibull(0.9, 12), Weibull(2.5, 12), Weibull(4, 12)]
    result = MODEL.uncertainty(distributions=lives)
    assert result.age.tolist() == [dataclasses.replace(MODEL, life=life).optimize().age for life in lives]
    assert (result.age_interval[1], result.run_to_failure_share) == (math.inf, pytest.approx(1 / 3))
    assert "too few" in result.warnings[0]
    with pytest.raises(InputError, match="no uncertainty"):
        MODEL.uncertainty()


def test_fitted_modes_carry_the_grinding_effect_into_every_draw():
    drawn = np.array([mode.sample(300, seed=i) for i, mode in enumerate(cases.shang().life.modes.values())])
    fit = fit_modes(drawn.min(axis=0), mode=np.array(["corrosion", "rcf"])[drawn.argmin(axis=0)], unit="months")
    model = dataclasses.replace(cases.shang(), life=fit, routine=[Routine("grinding", 2000, every=18)])
    result = model.uncertainty(samples=40, confidence=0.8, seed=1)
    assert result.age_interval[0] <= result.plan.age <= result.age_interval[1] < 167  # 191 at 12 months


def test_a_fit_brings_its_unit_and_its_range():
    with pytest.raises(InputError, match="life is in MGT, but must be in months"):
        AgeReplacement(fitted(unit="mgt"), unit="months", costs=COSTS)
    for unit in ("", "Years", "year"):
        model = AgeReplacement(fitted(unit=unit), unit="years", costs=COSTS)
        assert any("extrapolated" in text for text in model.evaluate(80).warnings)
        assert not any("extrapolated" in text for text in model.evaluate(10).warnings)


def test_parties_are_priced_at_each_others_age():
    owner, contractor = cases.shang(), cases.shang("contractor")
    both = compare_policies({"owner": owner, "contractor": contractor}, step=1)
    assert both.annual["contractor"]["owner"] == contractor.evaluate(191).cost.annual
    assert both.annual["owner"]["contractor"] == both.plans["owner"].run_to_failure_cost.annual
    with pytest.raises(InputError, match="same unit"):
        compare_policies({"owner": owner, "other": MODEL})


RESULTS = {
    "optimum": lambda: MODEL.optimize(max_age=9),
    "run to failure": lambda: dataclasses.replace(MODEL, life=Weibull(0.7, 12)).optimize(),
    "in service": lambda: dataclasses.replace(MODEL, life=fitted(), current_age=19).evaluate(10),
    "joint": lambda: cases.shang(convention="shang").optimize(grinding_every=[12, 14]),
    "simulation": lambda: MODEL.simulate(math.inf, lives=200, seed=1),
    "uncertainty": lambda: MODEL.uncertainty(distributions=[Weibull(2, 9), Weibull(0.5, 9)]),
    "fleet": lambda: MODEL.forecast(8, horizon_years=5),
    "parties": lambda: compare_policies({"$a": MODEL, "_b": dataclasses.replace(MODEL, life=Weibull(1, 9))}),
}


@pytest.mark.parametrize("name", RESULTS)
def test_results_keep_the_contract(name):
    assert_result_contract(RESULTS[name]())
