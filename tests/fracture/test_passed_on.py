"""Units and warnings on their way into a crack, and out of it. All figures are made up."""

import dataclasses

import pytest

from railrel import reliability
from railrel.distributions import Constant, LogNormal, Uniform
from railrel.errors import InputError, RailrelWarning, UnitWarning
from railrel.fracture import (
    ConstantSpectrum,
    EdgeCrack,
    EmbeddedElliptical,
    FatigueCrack,
    ParisLaw,
    RayleighSpectrum,
    SemiElliptical,
    convert_paris_c,
    crack_system,
)
from railrel.lifedata import compare_distributions, fit_weibull
from railrel.track import Traffic

TRAFFIC = Traffic(mgt_per_year=20, cycles_per_mgt=1e5)
C = LogNormal(mean=1e-11, cov=0.3)
SIZES = fit_weibull([0.15, 0.2, 0.22, 0.3, 0.35], unit="mm")
MONTHS = fit_weibull([15, 20, 22, 30, 35], unit="months")
CRACK = FatigueCrack(
    geometry=SemiElliptical(),
    law=ParisLaw(c=C, m=3),
    spectrum=RayleighSpectrum(mean_range_mpa=50),
    initial_size_mm=SIZES,
    critical_size_mm=25,
    residual_stress_mpa=20,  # It has no effect under the Paris law, which gives the crack a warning of its own.
)
HEAD = EmbeddedElliptical(aspect_ratio=0.7, head_area_cm2=30)
CODES = ["few_failures", "only_failures", "unused_input"]


def codes(holder):
    return sorted(warning.code for warning in holder.warnings)


def test_the_warnings_of_a_fitted_input_reach_the_crack():
    assert codes(CRACK) == CODES
    assert f"From the fit behind 'initial_size_mm': {SIZES.warnings[0]}" in CRACK.warnings


def test_warnings_survive_the_conversion_of_an_input():
    assert HEAD.size_mm(fit_weibull([5, 8, 11, 12]).distribution).warnings
    fitted = compare_distributions([0.8e-8, 1e-8, 1.1e-8, 1.4e-8]).distributions["lognormal"]
    assert convert_paris_c(fitted, m=3, length_unit="mm", intensity_unit="MPa*sqrt(m)").warnings == fitted.warnings


@pytest.mark.parametrize("law", [CRACK.law, ParisLaw(c=C, m=3, threshold_mpa_sqrt_m=0.5)], ids=["formula", "function"])
def test_every_result_on_the_limit_state_repeats_each_warning_once(law):
    crack = dataclasses.replace(CRACK, law=law)
    problem = crack.limit_state(cycles=2e7)
    for result in (
        reliability.form(problem),
        reliability.monte_carlo(problem, samples=1000, seed=1),
        crack.reliability(cycles=[2e7], samples=1000, seed=1),
    ):
        assert [result.warnings.count(warning) for warning in crack.warnings] == [1] * len(CODES)
    assert codes(reliability.verify(CRACK.limit_state(cycles=2e7), target_cov=0.2, seed=1)) == CODES


def test_a_system_of_cracks_and_its_problem_repeat_each_warning_once():
    other = dataclasses.replace(CRACK, initial_size_mm=0.2, residual_stress_mpa=None)
    result = crack_system({"foot": CRACK, "web": other}, cycles=2e7)
    assert codes(result) == CODES
    assert set(result.warnings) <= set(reliability.monte_carlo(result.problem, samples=1000, seed=1).warnings)


def test_a_growth_interval_is_in_mgt_and_bears_the_cracks_warnings():
    interval = CRACK.growth_interval(TRAFFIC, detectable_size_mm=3)
    assert (interval.unit, interval.warnings) == ("mgt", CRACK.warnings)

    certain = dataclasses.replace(CRACK, law=ParisLaw(c=1e-11, m=3), initial_size_mm=0.2)
    constant = certain.growth_interval(TRAFFIC, detectable_size_mm=3)
    assert isinstance(constant, Constant)
    assert (constant.unit, codes(constant)) == ("mgt", ["unused_input"])
    assert codes(certain.growth_interval(TRAFFIC, detectable_size_mm=SIZES)) == CODES


def test_a_growth_interval_remembers_the_cracks_that_never_break():
    law = ParisLaw(c=C, m=3, threshold_mpa_sqrt_m=Uniform(3, 6))
    stopping = dataclasses.replace(CRACK, law=law, spectrum=ConstantSpectrum(range_mpa=80))
    with pytest.warns(RailrelWarning, match="never break"):
        last = stopping.growth_interval(TRAFFIC, detectable_size_mm=2).warnings[-1]
    assert last.code == "infinite_life"
    assert "of the detectable cracks never break" in last


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dataclasses.replace(CRACK, critical_size_mm=MONTHS), "in months, but must be in mm"),
        (lambda: dataclasses.replace(CRACK, initial_size_mm=Constant(0.02, unit="in")), "in in, but must be in mm"),
        (lambda: dataclasses.replace(CRACK, stress_factor=MONTHS), "has no unit"),
        (lambda: CRACK.growth_interval(TRAFFIC, detectable_size_mm=MONTHS), "must be in mm"),
        (lambda: RayleighSpectrum(mean_range_mpa=LogNormal(mean=7, cov=0.1, unit="ksi")), "must be in MPa"),
        (lambda: ParisLaw(c=LogNormal(mean=1e-8, cov=0.3, unit="mm"), m=3), "must be in m/cycle"),
        (lambda: HEAD.size_mm(MONTHS.distribution), "must be in % of head area"),
    ],
)
def test_an_input_in_another_unit_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("unit", ["MPa*sqrt(m)", "MPa√m"])
def test_an_input_in_its_own_unit_is_taken_however_that_is_spelt(unit):
    ParisLaw(c=LogNormal(mean=1e-11, cov=0.3, unit="m/cycle"), m=3, threshold_mpa_sqrt_m=Constant(2, unit=unit))


def test_a_fraction_for_a_percentage_and_metres_for_mm_are_pointed_out():
    with pytest.warns(UnitWarning, match="For 85 %, give 85"):
        HEAD.size_mm(percent_head_area=0.85)
    with pytest.warns(UnitWarning, match="read as 0.2 %"):
        HEAD.size_mm(Uniform(0.1, 0.3))
    with pytest.warns(UnitWarning, match="1 m is 1000 mm"):
        EdgeCrack().stress_intensity_mpa_sqrt_m(size_mm=0.016, stress_mpa=100)
    in_metres = dataclasses.replace(CRACK, initial_size_mm=0.016, residual_stress_mpa=None)
    (caveat,) = in_metres.warnings
    assert caveat.code == "suspect_unit"
    assert "give 16." in caveat
    HEAD.size_mm([0.5, 5, 50])
