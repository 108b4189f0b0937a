"""`assess_defect`, against a closed form and against `simulated`, which grows cracks by its own equations."""

import dataclasses
import math
import re

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from scipy import integrate, special

from railrel import cases, inspection
from railrel.distributions import LogNormal, Normal
from railrel.errors import InputError, UnitWarning
from railrel.fracture import (
    ConstantSpectrum,
    EdgeCrack,
    EmbeddedElliptical,
    FatigueCrack,
    HeadCrack,
    HistogramSpectrum,
    ParisLaw,
    RemedialTable,
    SeasonalStress,
    WalkerLaw,
    assess_defect,
)
from railrel.track import Traffic
from tests.contract import assert_result_contract

FLAW = HeadCrack()
TRAFFIC = Traffic(mgt_per_year=20, cycles_per_mgt=4e4)
MGT_A_DAY = 20 / 365.25
CRACK = FatigueCrack(
    geometry=FLAW,
    law=WalkerLaw(c=LogNormal(mean=2e-13, cov=0.3), m=4, gamma=0.6),
    spectrum=ConstantSpectrum(range_mpa=60),
    initial_size_mm=3,
    toughness_mpa_sqrt_m=LogNormal(mean=35, cov=0.1),
    residual_stress_mpa=70,
    thermal_stress_mpa=30,
)


def assess(crack=CRACK, **changes):
    usual = {"sizing_cov": 0.2, "max_failure_probability": 1e-3, "traffic": TRAFFIC}
    if "size_mm" not in changes:
        usual["percent_head_area"] = 15
    return assess_defect(crack, **usual | changes)


def codes(result):
    return {warning.code for warning in result.warnings}


def simulated(percent, *, break_thermal_mpa=30, count=400_000):
    """The MGT to the break of those of CRACK's defects that leave the rail whole at its thermal stress of growth."""
    rng = np.random.default_rng(1)

    def lognormal(median, cov):
        return median * np.exp(math.sqrt(math.log1p(cov**2)) * rng.standard_normal(count))

    size = np.sqrt(0.7 * 30.8 * lognormal(percent, 0.2) / np.pi)
    c = lognormal(2e-13 / math.hypot(1, 0.3), 0.3)
    toughness = lognormal(35 / math.hypot(1, 0.1), 0.1)
    grid = np.linspace(3, FLAW.size_mm(50), 2000)
    delta_k = FLAW.stress_intensity_mpa_sqrt_m(grid, 60**0.6 * 160**0.4)
    damage = integrate.cumulative_trapezoid(delta_k**-4, grid / 1000, initial=0)
    greatest_k = FLAW.stress_intensity_mpa_sqrt_m(grid, 1, at_break=True)
    whole = np.interp(size, grid, greatest_k) * 160 < toughness
    critical = np.interp(toughness / (130 + break_thermal_mpa), greatest_k, grid)
    cycles = (np.interp(critical, grid, damage) - np.interp(size, grid, damage)) / c
    return np.maximum(cycles[whole], 0) / 4e4


@pytest.mark.parametrize(("percent", "limit"), [(15, 1e-3), (25, 1e-2), (32, 0.05)])
def test_the_risk_in_the_time_allowed_is_that_of_an_independent_simulation(percent, limit):
    found = assess(percent_head_area=percent, max_failure_probability=limit)
    life = simulated(percent)
    error = 3 * math.sqrt(limit / len(life))
    # The answer leaves room for four of its own standard errors, each under 2 %.
    assert limit / 1.08 - error < np.mean(life <= found.mgt) < limit + error
    assert found.median_life_mgt == pytest.approx(np.median(life), rel=0.02)
    assert found.days == pytest.approx(found.mgt / MGT_A_DAY)


@pytest.mark.parametrize("limit", [1e-2, 1e-8])
def test_an_exact_size_with_a_random_c_has_a_lognormal_life(limit):
    crack = FatigueCrack(
        geometry=EdgeCrack(),
        law=ParisLaw(c=LogNormal(mean=1e-11, cov=0.3), m=3),
        spectrum=ConstantSpectrum(range_mpa=100),
        initial_size_mm=1,
        critical_size_mm=20,
    )
    median = 2 * (0.005**-0.5 - 0.02**-0.5) * math.hypot(1, 0.3) / (1e-11 * (112 * math.sqrt(math.pi)) ** 3) / 4e4
    found = assess(crack, size_mm=5, sizing_cov=0, max_failure_probability=limit)
    assert found.mgt == pytest.approx(median * math.exp(math.sqrt(math.log(1.09)) * special.ndtri(limit)), rel=0.01)
    assert (found.action, found.percent_head_area, found.warnings) == (None, None, ())


def test_the_first_day_s_risk_leaves_out_cracks_that_would_have_broken_already():
    expected = np.mean(simulated(19) <= MGT_A_DAY)
    found = assess(percent_head_area=19)
    assert np.interp(1, found.to_frame()["days"], found.failure_probability) == pytest.approx(expected, rel=0.2)

    curve = found.model.reliability(age_mgt=[MGT_A_DAY], traffic=TRAFFIC)
    assert curve.pf[0] > 7 * expected
    said = re.search(r"seen whole then, the probability is about (\S+)\. .*assess_defect", " ".join(curve.warnings))
    assert float(said[1]) == pytest.approx(expected, rel=0.3)

    # An inspection that can see nothing tells `update` only that the rail is whole.
    model = dataclasses.replace(
        cases.kashima(), crack=found.model, traffic=TRAFFIC, period_mgt=20, detection_probability=0
    )
    outlook = model.update([inspection.Finding(0)], max_failure_probability=1e-3)
    assert outlook.due_mgt == pytest.approx(found.mgt, rel=0.1)


def test_a_rail_that_is_whole_on_a_mild_day_may_still_break_on_the_first_cold_night():
    cold = dataclasses.replace(CRACK, break_thermal_stress_mpa=80)
    at_once = np.mean(simulated(15, break_thermal_mpa=80) == 0)
    found = assess(cold)
    assert found.failure_probability[0] == pytest.approx(at_once, rel=0.05)
    assert found.days == 0
    assert "critical_at_start" in codes(found)
    assert found._conclusion().startswith("Remove or protect the defect now")
    assert_result_contract(found)

    # The same two stresses as seasons, and under a law that has no use for the milder one.
    year = SeasonalStress(rail_temperature_c=25 - np.array([30, 80]) / (210_000 * 1.15e-5), neutral_temperature_c=25)
    paris = ParisLaw(c=1e-11, m=3)
    for changes in (
        {"thermal_stress_mpa": year, "break_thermal_stress_mpa": None},
        {"thermal_stress_mpa": year, "law": paris},
        {"law": paris},
    ):
        assert assess(dataclasses.replace(cold, **changes)).failure_probability[0] == pytest.approx(at_once, rel=0.05)

    model = dataclasses.replace(cases.kashima(), crack=found.model, traffic=TRAFFIC, period_mgt=20)
    outlook = model.update([inspection.Finding(0, size_mm=10, sizing_cov=0.2)], max_failure_probability=0.01)
    assert any("use assess_defect" in warning for warning in outlook.warnings)


def test_a_whole_rail_does_not_rule_out_sizes_beyond_the_geometry():
    tough = dataclasses.replace(CRACK, toughness_mpa_sqrt_m=80)
    found = assess(tough, percent_head_area=40)
    beyond = special.ndtr(math.log(40 / 50) / math.sqrt(math.log(1.04)))
    assert (found.days, found.failure_probability[0]) == pytest.approx((0, beyond), rel=0.03)


@pytest.mark.parametrize("sizing_cov", [0, 0.2])
def test_a_defect_that_should_have_broken_the_rail_gets_no_time(sizing_cov):
    brittle = dataclasses.replace(CRACK, law=WalkerLaw(c=2e-13, m=4, gamma=0.6), toughness_mpa_sqrt_m=20)
    found = assess(brittle, percent_head_area=20, sizing_cov=sizing_cov)
    assert found.days < 1
    assert "poor_fit" in codes(found)
    assert_result_contract(found)


def test_a_certain_crack_stays_until_it_breaks_and_a_dormant_one_for_ever():
    certain = dataclasses.replace(CRACK, law=WalkerLaw(c=2e-13, m=4, gamma=0.6), toughness_mpa_sqrt_m=35)
    found = assess(certain, size_mm=3, sizing_cov=0, table=None)
    assert found.mgt == pytest.approx(certain.at_median().life_cycles / 4e4)
    assert codes(found) == {"no_scatter"}
    dormant = assess(dataclasses.replace(certain, residual_stress_mpa=-150))
    assert dormant.days == math.inf
    assert dormant._conclusion().startswith("Fit joint bars")
    assert_result_contract(dormant)


def test_the_stricter_of_the_table_and_the_calculation_leads():
    small = assess(percent_head_area=8)
    assert (small.days > 10, small.action_days) == (True, 10)
    assert small._conclusion().startswith("Fit joint bars within 10 days (C)")
    assert any("unconfirmed transcription" in warning for warning in small.warnings)

    assert_result_contract(small)

    def conclusion(**days):
        table = RemedialTable({"squat": {5: "Clamp"}}, unit="percent_head_area", within_days=days)
        return assess(percent_head_area=8, table=table, defect="squat")._conclusion()

    assert conclusion().startswith("Clamp")
    assert conclusion(Clamp=0).startswith("Clamp")
    assert conclusion(Clamp=2 * small.days).startswith(f"Remove the defect within {math.floor(small.days)} days")
    assert assess(percent_head_area=3).action is None
    assert inspection.RemedialTable is RemedialTable


def test_the_error_of_an_area_is_twice_that_of_a_length():
    by_length = assess(size_mm=float(FLAW.size_mm(15)), sizing_cov=math.sqrt(1.04**0.25 - 1))
    assert (by_length.mgt, by_length.percent_head_area) == pytest.approx((assess().mgt, 15))


@settings(max_examples=2, phases=[Phase.explicit, Phase.generate], derandomize=True, deadline=None)
@example(14, -5)
@given(st.floats(3, 20), st.floats(-6, -2))
def test_a_stricter_limit_never_gives_more_time(percent, log_limit):
    crack = dataclasses.replace(CRACK, residual_stress_mpa=Normal(mean=70, std=10))
    strict, lax = (assess(crack, percent_head_area=percent, max_failure_probability=f * 10**log_limit) for f in (1, 3))
    assert 0 < strict.mgt < lax.mgt < lax.median_life_mgt


COUNTED = dataclasses.replace(CRACK, spectrum=HistogramSpectrum(range_mpa=[60], cycles=[4e4], tonnage_mgt=1))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"size_mm": 5, "percent_head_area": 15}, "either size_mm or percent_head_area"),
        ({"percent_head_area": 120}, "percent_head_area"),
        ({"sizing_cov": 20}, "0.2 means 20 %"),
        ({"max_failure_probability": 5}, "a fraction"),
        ({"traffic": None}, "cycles_per_mgt"),
        ({"crack": COUNTED, "traffic": None}, "tonnage into days"),
        ({"crack": dataclasses.replace(CRACK, geometry=EdgeCrack())}, "no head area"),
        ({"crack": dataclasses.replace(CRACK, geometry=EmbeddedElliptical())}, "head_area_cm2"),
        ({"table": "JR East", "defect": "split web"}, "sizes are in mm"),
        ({"defect": "detail fractur"}, "Did you mean"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        assess(**changes)


def test_slips_of_unit_are_noticed():
    with pytest.warns(UnitWarning, match="For 15 %, give 15"):
        assess(percent_head_area=0.15)
    assert "suspect_unit" in codes(assess(max_failure_probability=0.5))
    with pytest.raises(InputError, match="an action in within_days"):
        RemedialTable({"squat": {0: "Clamp"}}, within_days={"clamp": 3})


def test_a_size_in_inches_or_as_a_fraction_is_named_on_the_result():
    assert "suspect_unit" in codes(assess(size_mm=0.5))
    with pytest.warns(UnitWarning):
        assert "suspect_unit" in codes(assess(percent_head_area=0.15))
    assert "suspect_unit" not in codes(assess(percent_head_area=2))


def test_the_band_of_lives_starts_where_the_conclusion_says():
    text = " ".join(str(CRACK.growth(TRAFFIC)).split())
    shortest = re.search(r"break within (\S+) MGT", text)[1]
    assert f"of lives {shortest} to" in text


def test_a_short_growth_has_sizes_on_its_axis():
    ax = dataclasses.replace(CRACK, initial_size_mm=11, critical_size_mm=14, toughness_mpa_sqrt_m=None).growth().plot()
    low, high = ax.get_ylim()
    assert sum(low <= tick <= high for tick in ax.get_yticks()) >= 3
