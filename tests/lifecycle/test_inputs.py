"""What a life-cycle model takes, and how it refuses the rest."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from railrel import cases
from railrel.cost import CostModel
from railrel.distributions import LogNormal, Normal, Uniform, Weibull
from railrel.errors import InputError, UnitWarning
from railrel.fracture import FatigueCrack, ParisLaw, RayleighSpectrum, SemiElliptical
from railrel.lifecycle import Weld, WeldCount
from railrel.lifedata import fit_recurrent, fit_weibull
from railrel.track import Traffic
from tests.lifecycle.models import BUSY, FLASH, REFERENCE, THERMIT, defect, doubts, plain_rail

COUNT = WeldCount(FLASH, count_per_km=20, age_mgt=50)
ELUSIVE = defect(detection_probability=1e-4, growth_interval_mgt=Weibull(2, 5))
NUMBERS = [
    *((REFERENCE, name) for name in ("age_mgt", "derailment_probability", "fixed_derailments", "grind_every_mgt")),
    *((REFERENCE, name) for name in ("inspect_every_mgt", "past_inspect_every_mgt")),
    *((defect(), name) for name in ("initiation_mgt", "growth_interval_mgt", "detection_probability", "rate_factor")),
    *((defect(), name) for name in ("grinding_reduction", "susceptible_share", "derailment_probability")),
    *((REFERENCE.welds[0], name) for name in ("count_per_km", "repair_cost_ratio")),
    *((COUNT, name) for name in ("count_per_km", "age_mgt")),
]


@pytest.mark.parametrize(("model", "name"), NUMBERS, ids=[name for _, name in NUMBERS])
def test_a_bad_number_is_refused_by_name(model, name):
    for bad in (math.nan, -math.inf, -1, [], np.array([]), "3", True, *([] if "every" in name else [math.inf])):
        with pytest.raises(InputError, match=name):
            replace(model, **{name: bad})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"costs": replace(REFERENCE.costs, discount_rate=0.05)}, r"needs the tonnage a year.*traffic="),
        ({"costs": CostModel(renewal=1, inspection=1, repair=1, failure=1)}, "grinding price"),
        ({"costs": replace(REFERENCE.costs, derailment=None), "derailment_probability": 0.1}, "derailment price"),
        ({"costs": None}, "must be a CostModel"),
        ({"traffic": 20}, "must be a Traffic"),
        ({"repair_weld": "flashbutt"}, "Did you mean 'flash-butt'"),
        ({"repair_weld": None}, "give repair_weld"),
        ({"welds": []}, "but welds is empty"),
        ({"welds": [], "rail_defects": [], "repair_weld": None}, "at least one defect type"),
        ({"rail_defects": [defect(), defect()]}, "'crack' is used twice"),
        ({"rail_defects": {"crack": defect()}}, "must be a list of Defect"),
        ({"rail_defects": [defect(susceptible_share=0.5)]}, "for weld defects"),
        ({"rail_defects": [defect(initiation_mgt=100)]}, "cannot be a plain number"),
        ({"maintenance": "good"}, "'perfect', 'minimal'"),
        ({"inspect_at_mgt": [5, 10]}, "leave the other as None"),
        ({"inspect_every_mgt": [5, 10]}, "a list goes in inspect_at_mgt"),
        ({"inspect_every_mgt": {100: 5}}, "from 0 MGT"),
        ({"inspect_every_mgt": None, "inspect_at_mgt": [10, 5]}, "must increase"),
        ({"fixed_derailments": 1, "derailment_probability": 0.1}, "not both"),
        ({"derailment_probability": 5}, "not a percentage"),
        ({"age_mgt": 3e8}, "million tonnes"),
        ({"counted_welds": [COUNT]}, "give age_mgt"),
        ({"counted_welds": [COUNT], "age_mgt": 20}, "at most 20"),
    ],
)
def test_a_model_that_makes_no_sense_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        replace(REFERENCE, **change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: REFERENCE.evaluate([100, 200]), "takes one renewal_mgt"),
        (lambda: REFERENCE.evaluate(4e8), "million tonnes"),
        (lambda: cases.vandoorne(convention="zao"), "Did you mean 'zhao'"),
        (lambda: cases.vandoorne(convention="zhao").simulate(100), "no lives to sample"),
        (lambda: cases.vandoorne(convention="zhao").optimize(percentile=95), "no lives to sample"),
        (lambda: replace(REFERENCE, age_mgt=300).evaluate(100), "counts from new rail"),
        (lambda: replace(REFERENCE, inspect_every_mgt=0.001).evaluate(400), "more than 100,000 visits"),
        (lambda: plain_rail(ELUSIVE, inspect_every_mgt=0.01).evaluate(900), "use simulate"),
        (lambda: REFERENCE.simulate([]), "empty"),
        (lambda: REFERENCE.simulate([200, 100]), "must increase"),
        (lambda: REFERENCE.simulate(100, lives=1), "lives must be at least 2"),
        (lambda: REFERENCE.simulate(100, lives=10**9), "the limit is 25,000,000"),
        (lambda: REFERENCE.simulate(1900, lives=2 * 10**7), "defects in one run"),
        (lambda: REFERENCE.simulate(100, lives=50).fit_distributions(), "at least 100 lives"),
        (lambda: REFERENCE.simulate(100, lives=50).present_value("repairs"), "Did you mean 'repair'"),
        (lambda: REFERENCE.optimize(max_breaks_per_km_year=1), "needs the model's traffic"),
        (lambda: BUSY.optimize(max_breaks_per_km_year=math.nan), "max_breaks_per_km_year"),
        (lambda: REFERENCE.optimize(inspect_every_mgt=[5, 9], max_interval_mgt=2), "above max_interval_mgt"),
        (lambda: REFERENCE.optimize(spacing="unchanged", max_interval_mgt=2), "keeps the schedule"),
        (lambda: REFERENCE.optimize(repair_weld=[]), "repair_weld must be one of"),
        (lambda: REFERENCE.optimize(percentile=99.9), "lives must be at least 10,000"),
        (lambda: REFERENCE.break_even(THERMIT), "differs from repair_weld"),
        (lambda: plain_rail().break_even(FLASH), "at least two welds"),
        (lambda: defect(growth_interval_mgt=Normal(mean=5, std=5)), "negative with probability 0.159"),
        (lambda: defect(initiation_mgt=0), "greater than 0"),
        (lambda: Weld("w", []), "is empty"),
        (lambda: Weld("", [defect()]), "name"),
    ],
)
def test_a_bad_request_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_counted_welds_cannot_be_older_than_any_weld_gets():
    weld = Weld("w", [defect("in weld", initiation_mgt=Uniform(10, 40))])
    with pytest.raises(InputError, match="no w weld is sound at 50 MGT"):
        plain_rail(welds=[weld], age_mgt=60, counted_welds=[replace(COUNT, weld="w")])


@pytest.mark.parametrize(
    "build",
    [
        lambda: replace(REFERENCE, inspect_every_mgt=2.5e6),
        lambda: defect(initiation_mgt=Weibull(2, 3e8)),
        lambda: defect(growth_interval_mgt=5e6),
        lambda: replace(REFERENCE.welds[1], repair_cost_ratio=32_000),
    ],
)
def test_tonnes_for_mgt_and_a_price_for_a_ratio_are_pointed_out(build):
    with pytest.warns(UnitWarning):
        build()


def test_a_fitted_life_is_an_initiation_law_and_its_extrapolation_is_pointed_out():
    ages = [40, 55, 70, 85, 100]
    fit = fit_weibull(ages, unit="mgt")
    model = pickle.loads(pickle.dumps(plain_rail(replace(defect(initiation_mgt=fit), growth_interval_mgt=0))))
    assert model.evaluate(90).expected_failures == pytest.approx((90 / fit.scale) ** fit.shape)
    of_the_fit = [warning.code for warning in fit.warnings]
    assert [warning.code for warning in doubts(model.evaluate(90))] == [*of_the_fit, "suspect_basis"]
    (beyond,) = [warning for warning in model.evaluate(150).warnings if warning.code == "extrapolation"]
    assert "end at 100 MGT" in beyond
    assert not doubts(plain_rail(replace(model.rail_defects[0], initiation_mgt=Weibull(2, 90))).evaluate(150))
    with pytest.raises(InputError, match="is in years, but must be in MGT"):
        defect(initiation_mgt=fit_weibull(ages, unit="years"))


def test_a_fitted_power_law_gives_back_the_defects_that_it_was_fitted_to():
    fit = fit_recurrent([0, 0, 0, 1, 1, 1], [90, 150, 190, 120, 170, 200], end_mgt=[200, 200], length_km=1.5)
    model = plain_rail(defect(initiation_mgt=fit, growth_interval_mgt=0))
    assert model.evaluate(200).expected_failures == pytest.approx(6 / 3, rel=1e-6)
    assert [warning.code for warning in doubts(model.evaluate(200))] == [warning.code for warning in fit.warnings]
    assert "end at 200 MGT" in doubts(model.evaluate(600))[-1]
    with pytest.raises(InputError, match="per km, not the life of one weld"):
        Weld("w", [replace(model.rail_defects[0], detection_probability=0.5)])


def test_a_crack_gives_a_growth_interval():
    crack = FatigueCrack(
        geometry=SemiElliptical(aspect_ratio=1.0),
        law=ParisLaw(c=LogNormal(mean=1e-11, cov=0.3), m=3),
        spectrum=RayleighSpectrum(mean_range_mpa=50),
        initial_size_mm=0.2,
        critical_size_mm=25,
    )
    growth = crack.growth_interval(Traffic(mgt_per_year=20, cycles_per_mgt=1e5), detectable_size_mm=5)
    model = plain_rail(defect(growth_interval_mgt=growth), inspect_every_mgt=math.inf)
    # Without inspection, the defects of the last mean growth interval are the ones still hidden (Little's law).
    breaks = 0.1 * (500 - growth.mean)
    assert model.evaluate(500).expected_failures == pytest.approx(breaks, rel=1e-4)
    sampled = model.simulate(500, lives=2000, seed=1)
    assert sampled.expected_failures[0] == pytest.approx(breaks, abs=4 * sampled.expected_failures_standard_error[0])


def test_a_defect_that_grinding_removes_never_appears():
    model = plain_rail(defect(initiation_mgt=Uniform(0, 5), grinding_reduction=1), grind_every_mgt=10)
    assert model.evaluate(50).expected_failures == 0
    assert not model.simulate(50, lives=50, seed=1).found.any()
