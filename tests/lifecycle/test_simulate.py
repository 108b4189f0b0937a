"""`simulate` against `evaluate`, which shares no calculation of counts with it, and against known distributions."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from railrel.distributions import CompetingRisks, LogLogistic, LogNormal, Normal, Uniform, Weibull
from railrel.errors import InputError, UnitWarning
from railrel.lifecycle import Weld, WeldCount
from railrel.lifecycle._simulation import appearance, random_keys, sampling
from railrel.lifecycle._simulation.interval_lookup import IntervalLookup
from tests.contract import assert_result_contract
from tests.lifecycle.models import BUSY, DISCOUNTED, FLASH, REFERENCE, THERMIT, defect, plain_rail

EARLY = defect("early", initiation_mgt=Weibull(0.8, 6), growth_interval_mgt=Weibull(2, 3), susceptible_share=0.1)
WITH_EARLY = [
    replace(REFERENCE.welds[0], defects=[*REFERENCE.welds[0].defects, EARLY], count_per_km=4.4),
    REFERENCE.welds[1],
]
COUNTS = [WeldCount(FLASH, count_per_km=15, age_mgt=133.3), WeldCount(THERMIT, count_per_km=30.5, age_mgt=40)]
VARIED = {
    "minimal": replace(REFERENCE, maintenance="minimal", repair_weld=FLASH, inspect_every_mgt=7),
    "discounted with derailments": replace(DISCOUNTED, derailment_probability=0.01),
    "fixed derailments": replace(DISCOUNTED, fixed_derailments=1),
    "stepped": replace(REFERENCE, inspect_every_mgt={0: math.inf, 50: 11, 180: 1.7}),
    "listed": replace(REFERENCE, inspect_every_mgt=None, inspect_at_mgt=300 * np.linspace(0.01, 1, 60) ** 0.5),
    "early failures": replace(REFERENCE, welds=WITH_EARLY, inspect_every_mgt=6),
    "early failures, minimal": replace(REFERENCE, welds=WITH_EARLY, maintenance="minimal"),
    "in service": replace(DISCOUNTED, age_mgt=271.3, past_inspect_every_mgt=20, past_repair_weld=FLASH),
    "counted welds": replace(BUSY, age_mgt=250, counted_welds=COUNTS, inspect_every_mgt=9),
    "counted welds, minimal": replace(BUSY, age_mgt=250, counted_welds=COUNTS, maintenance="minimal"),
    "other distributions": plain_rail(
        defect("a", initiation_mgt=LogNormal(mean=40, cov=0.5), growth_interval_mgt=LogLogistic(0.9, 6)),
        defect("b", initiation_mgt=Normal(mean=150, std=60), growth_interval_mgt=Normal(mean=5, std=2)),
        defect("c", initiation_mgt=CompetingRisks(x=Weibull(0.6, 90), y=Weibull(4, 250)), growth_interval_mgt=6.5),
        welds=[Weld("w", [defect("d", initiation_mgt=Uniform(90, 200), growth_interval_mgt=stats.expon(2, 3))])],
    ),
    "poor detection of slow defects": plain_rail(
        defect(growth_interval_mgt=Weibull(3, 90), detection_probability=0.05)
    ),
}


@pytest.mark.parametrize("model", VARIED.values(), ids=VARIED)
def test_simulate_agrees_with_evaluate(model):
    mean, sampled = model.evaluate(300), model.simulate([280, 300], lives=10_000, seed=3)
    assert mean.relative_error < 5e-4
    assert abs(sampled.mean_cost_per_mgt[1] - mean.cost.per_mgt) < 4 * sampled.standard_error[1]
    assert abs(sampled.expected_found[1] - mean.expected_found) < 4 * sampled.expected_found_standard_error[1]
    assert abs(sampled.expected_failures[1] - mean.expected_failures) < 4 * sampled.expected_failures_standard_error[1]
    for part, expected in mean.cost.parts.items():
        values = sampled.present_value(part)[:, 1]
        assert values.mean() == pytest.approx(expected, abs=4 * values.std() / 100, rel=1e-9), part
    np.testing.assert_allclose(sum(map(sampled.present_value, mean.cost.parts)), sampled.present_value())


def test_breaks_of_rail_defects_are_poisson_and_independent_of_those_found():
    result = plain_rail().simulate(100, lives=100_000, seed=1)
    breaks, found, mean = result.breaks[:, 0], result.found[:, 0], plain_rail().evaluate(100).expected_failures
    expected = np.append(stats.poisson.pmf(np.arange(13), mean), stats.poisson.sf(12, mean)) * breaks.size
    assert stats.chisquare(np.bincount(np.minimum(breaks, 13)), expected).pvalue > 1e-3
    assert abs(np.corrcoef(breaks, found)[0, 1]) < 4 / math.sqrt(breaks.size)
    assert abs(np.corrcoef(breaks[1:], breaks[:-1])[0, 1]) < 4 / math.sqrt(breaks.size)


def test_the_descendants_of_one_weld_are_geometric():
    # In a Yule process the number of individuals is geometric, which tests how siblings' numbers relate.
    model = plain_rail(rail_defects=[], welds=[Weld("w", [defect(growth_interval_mgt=0)], count_per_km=1)])
    welds = 1 + model.simulate(15, lives=100_000, seed=2).breaks[:, 0]
    law = stats.geom(math.exp(-1.5))
    expected = np.append(law.pmf(np.arange(1, 25)), law.sf(24)) * welds.size
    assert stats.chisquare(np.bincount(np.minimum(welds, 25))[1:], expected).pvalue > 1e-3


def test_the_interval_of_the_mean_and_of_a_percentile_cover():
    model = plain_rail(defect(growth_interval_mgt=0))
    mean, p90 = model.evaluate(400).cost.per_mgt, (1099 + 100 * stats.poisson.ppf(0.9, 40)) / 400
    runs = [model.simulate(400, lives=100, seed=seed, confidence=0.8) for seed in range(200)]
    covered = np.mean([run.interval[0][0] < mean < run.interval[1][0] for run in runs])
    assert covered == pytest.approx(0.8, abs=3 * math.sqrt(0.8 * 0.2 / 200))
    assert np.mean([low[0] <= p90 <= high[0] for low, high in (run.percentile_interval(90) for run in runs)]) >= 0.8


def test_a_percentile_beyond_the_sample_has_an_open_interval():
    assert plain_rail().simulate(50, lives=10, seed=1).percentile_interval(99)[1][0] == math.inf


def test_a_life_does_not_depend_on_the_other_lives_or_tonnages_asked_for():
    few, many = REFERENCE.simulate(200, lives=50, seed=4), REFERENCE.simulate([100, 200, 500], lives=900, seed=4)
    np.testing.assert_array_equal(few.cost_per_mgt[:, 0], many.cost_per_mgt[:50, 1])
    assert not np.array_equal(few.cost_per_mgt, REFERENCE.simulate(200, lives=50, seed=5).cost_per_mgt)


def test_threads_executors_and_chunk_sizes_give_identical_lives(monkeypatch):
    def run(**how):
        return VARIED["discounted with derailments"].simulate([100, 300], lives=3000, seed=1, **how).cost_per_mgt

    whole = run(workers=1)
    monkeypatch.setattr(sampling, "_ITEMS_IN_CHUNK", 5000)
    np.testing.assert_array_equal(run(workers=3), whole)
    with ThreadPoolExecutor(2) as pool:
        np.testing.assert_array_equal(run(executor=pool), whole)


def test_a_run_without_a_seed_can_be_repeated():
    first = plain_rail().simulate(50, lives=100)
    assert plain_rail().simulate(50, lives=100, seed=first.seed) == first


@pytest.mark.parametrize(
    ("change", "least"),
    [({"inspect_every_mgt": 2}, 5), ({"repair_weld": FLASH}, 2), ({"grind_every_mgt": None}, 2)],
)
def test_common_random_numbers_cut_the_variance_of_a_difference(change, least):
    other = replace(REFERENCE, **change)
    result = REFERENCE.simulate(350, lives=4000, seed=1).compare(other.simulate(350, lives=4000, seed=1))
    exact = other.evaluate(350).cost.per_mgt - REFERENCE.evaluate(350).cost.per_mgt
    assert abs(result.difference_per_mgt - exact) < 4 * result.standard_error
    assert result.variance_reduction > least


def test_options_must_be_comparable():
    first = REFERENCE.simulate([100, 200], lives=50, seed=1)
    with pytest.raises(InputError, match="same seed and lives"):
        first.compare(REFERENCE.simulate(100, lives=50, seed=2))
    with pytest.raises(InputError, match="differ in discount_rate"):
        first.compare(DISCOUNTED.simulate(100, lives=50, seed=1))
    with pytest.raises(InputError, match="must share age_mgt"):
        first.compare(replace(REFERENCE, age_mgt=50).simulate(200, lives=50, seed=1))
    with pytest.raises(InputError, match="was not simulated; choose from 100, 200"):
        first.compare(first, renewal_mgt=150)
    assert "no difference" in str(first.compare(first))


def test_options_for_rail_in_service_should_share_a_past():
    old = replace(REFERENCE, age_mgt=50)
    first, other = (each.simulate(90, lives=50, seed=1) for each in (old, replace(old, inspect_every_mgt=9)))
    assert "kept in the past" in first.compare(other).warnings[-1]
    assert first.compare(other).warnings[-1].code == "assumed_value"


def test_fits_match_scipy():
    result = REFERENCE.simulate(500, lives=2000, seed=1)
    fits, costs = result.fit_distributions(), result.cost_per_mgt[:, 0]
    for name, family in {"lognormal": stats.lognorm, "weibull": stats.weibull_min}.items():
        law = family(*family.fit(costs, floc=0))
        assert fits.distributions[name].mean == pytest.approx(law.mean(), rel=1e-6)
        observed = np.histogram(law.cdf(costs), bins=41, range=(0, 1))[0]
        assert fits.p_values[name] == pytest.approx(stats.chisquare(observed, ddof=2).pvalue, rel=1e-6)


def test_fits_to_a_few_distinct_costs_say_so():
    fits = REFERENCE.simulate(60, lives=1000, seed=1).fit_distributions()
    assert "Every fit is rejected" in str(fits)
    assert "very same cost" in fits.warnings[0]
    assert fits.warnings[0].code == "model_range"


def test_rare_derailments_are_pointed_out():
    result = replace(REFERENCE, derailment_probability=1e-4).simulate(300, lives=1000, seed=1)
    assert "Only 1 derailment was sampled" in result.warnings[0]
    assert result.warnings[0].code == "few_samples"
    assert (result.derailments <= result.breaks).all()


def test_a_mean_above_most_lives_is_explained():
    assert "lift the mean" in str(replace(REFERENCE, derailment_probability=0.004).simulate(300, lives=2000, seed=1))


def test_a_fraction_given_for_a_percentile_is_pointed_out():
    with pytest.warns(UnitWarning, match="write 95"):
        plain_rail().simulate(50, lives=10, seed=1).percentile(0.95)


@pytest.mark.parametrize(
    "edges", [[], [5.0], np.arange(1, 400) * 0.7, [3, 7.5, 20], np.sqrt(np.arange(1, 90)), [1e-9, 1, 1 + 1e-9, 900]]
)
def test_the_look_up_table_equals_a_binary_search_but_for_rounding(edges):
    edges = np.round(edges, 9)
    values = np.concatenate([edges, edges * (1 - 1e-12), np.linspace(0, 1000, 999)])
    locate = IntervalLookup(edges, top=1000)
    np.testing.assert_array_equal(locate(values), np.searchsorted(edges, values, side="right"))
    np.testing.assert_array_equal(locate(np.nextafter(edges, 0)), locate(edges))


@pytest.mark.parametrize("name", ["minimal", "early failures", "early failures, minimal", "other distributions"])
def test_the_screen_drops_no_weld_that_fails_in_time(name, monkeypatch):
    screened = VARIED[name].simulate(300, lives=1000, seed=1)
    monkeypatch.setattr(appearance, "threshold", lambda hazards: np.zeros(hazards.size, np.uint64))
    np.testing.assert_array_equal(VARIED[name].simulate(300, lives=1000, seed=1).cost_per_mgt, screened.cost_per_mgt)


def test_the_numbers_of_a_defect_and_of_its_descendants_are_independent():
    # Chi-square tests of uniformity in the square, for every pair among three generations.
    keys = random_keys.derive(np.uint64(1), random_keys.numbered(0, 20_000))
    children = random_keys.twins(keys)
    family = [keys, *children, *(key for child in children for key in random_keys.twins(child))]
    cells = [(16 * random_keys.uniform(key, draw)).astype(int) for key in family for draw in range(random_keys.DRAWS)]
    counts = [np.bincount(16 * a + b, minlength=256) for a, b in itertools.combinations(cells, 2)]
    assert stats.kstest(p := stats.chisquare(counts, axis=1).pvalue, "uniform").pvalue > 1e-3
    assert p.min() > 1e-3 / p.size


def test_the_hash_is_splitmix64():
    # The first outputs of the reference generator from the seed 1234567.
    keys = random_keys.derive(np.uint64(1234567), random_keys.numbered(1, 3))
    assert keys.tolist() == [6457827717110365317, 3203168211198807973]
    ends = random_keys.uniform(np.array([0, 2**64 - 1], dtype=np.uint64))
    assert 0 < ends[0] < ends[1] < 1


@pytest.mark.parametrize("tonnages", [300, np.arange(50, 401, 10)])
def test_result_contracts(tonnages):
    result = DISCOUNTED.simulate(tonnages, lives=300, seed=1)
    assert result.cost_per_mgt.shape == (300, np.size(tonnages))
    assert result.cost.per_mgt == pytest.approx(result.mean_cost_per_mgt.min())
    assert result.to_dict()["percentiles"]["95"] == result.percentile(95).tolist()
    other = replace(DISCOUNTED, inspect_every_mgt=5).simulate(tonnages, lives=300, seed=1)
    for each in (result, result.fit_distributions(), result.compare(other)):
        assert_result_contract(each)
