"""Laws, steady stresses, fits and head cracks used together. The reference integrates da/dN as an ODE."""

import dataclasses

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from railrel.cost import CostModel
from railrel.defects import Defect
from railrel.distributions import LogNormal, Normal, Weibull
from railrel.fracture import (
    ConstantSpectrum,
    EdgeCrack,
    FatigueCrack,
    FormanLaw,
    HeadCrack,
    HistogramSpectrum,
    ResidualStress,
    SeasonalStress,
    TwoSlopeLaw,
    WalkerLaw,
    assess_defect,
    fit_growth_law,
)
from railrel.inspection import InspectionModel, RouteModel
from railrel.track import Traffic

FLAW = HeadCrack(position="corner")
RANGES = np.array([70, 45, 20])
PEAKS = np.array([15, 10.5, 5])
SHARES = np.array([0.1, 0.3, 0.6])
TEMPERATURES = np.array([-8, 0, 5, 12, 20, 31, 45])  # Few enough to be the seasons themselves.
FALLING = ResidualStress(size_mm=[2, 8, 22], stress_mpa=[170, 70, 20], severity=Normal(mean=1, std=0.15))
SIZES_MM = np.linspace(4, FLAW.size_mm(80), 4000)
TWO_SLOPES = TwoSlopeLaw(c=1e-11, m=3, lower_m=6, transition_mpa_sqrt_m=12, gamma=0.6, test_stress_ratio=0.1)
FORMAN = FormanLaw(c=3e-11, m=3.5, critical_intensity_mpa_sqrt_m=36)
LAWS = {
    "two slopes": TWO_SLOPES,
    "two slopes, threshold": dataclasses.replace(TWO_SLOPES, threshold_mpa_sqrt_m=7),
    "two slopes, no gamma": dataclasses.replace(TWO_SLOPES, gamma=None),
    "forman": FORMAN,
    "forman, threshold": dataclasses.replace(FORMAN, threshold_mpa_sqrt_m=6),
    "walker, threshold": WalkerLaw(c=2e-13, m=4, gamma=0.6, threshold_mpa_sqrt_m=7),
}


def crack(law):
    return FatigueCrack(
        geometry=FLAW,
        law=law,
        spectrum=HistogramSpectrum(range_mpa=RANGES, cycles=SHARES, mean_mpa=PEAKS - RANGES / 2),
        initial_size_mm=4,
        toughness_mpa_sqrt_m=38,
        residual_stress_mpa=FALLING,
        thermal_stress_mpa=SeasonalStress(rail_temperature_c=TEMPERATURES, neutral_temperature_c=25),
    )


def life_by_ode(law, severity):
    thermal = 210_000 * 1.15e-5 * (25 - TEMPERATURES)
    unit_k = FLAW.stress_intensity_mpa_sqrt_m(SIZES_MM, 1)
    residual = severity * np.interp(SIZES_MM, FALLING.size_mm, FALLING.stress_mpa)
    greatest_k = FLAW.stress_intensity_mpa_sqrt_m(SIZES_MM, PEAKS.max() + residual + thermal.max(), at_break=True)
    critical = SIZES_MM[np.argmax(greatest_k >= getattr(law, "critical_intensity_mpa_sqrt_m", 38))]

    def cycles_per_mm(size, _):
        k = np.interp(size, SIZES_MM, unit_k)
        peak = np.maximum(PEAKS + np.interp(size, SIZES_MM, residual) + thermal[:, None], 1e-9)
        tensile = np.minimum(RANGES, peak)
        one_less_r = tensile / peak
        if isinstance(law, FormanLaw):
            delta_k = k * tensile
            rate = law.c * delta_k**law.m / (one_less_r * law.critical_intensity_mpa_sqrt_m - delta_k)
        else:
            delta_k = k * RANGES[None]
            if law.gamma is not None:
                delta_k = k * tensile * ((1 - law.test_stress_ratio) / one_less_r) ** (1 - law.gamma)
            rate = law.c * delta_k**law.m
            if isinstance(law, TwoSlopeLaw):
                rate *= np.minimum(delta_k / law.transition_mpa_sqrt_m, 1) ** (law.lower_m - law.m)
        return [1e-3 / ((rate * (delta_k > law.threshold_mpa_sqrt_m)).mean(axis=0) @ SHARES)]

    return solve_ivp(cycles_per_mm, (4, critical), [0], method="RK23", rtol=1e-4, max_step=0.1).y[0, -1]


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_each_law_with_falling_residual_stress_and_seasons(law):
    scores = np.array([-2.0, 0, 2])
    expected = [life_by_ode(law, 1 + 0.15 * score) for score in scores]
    tolerance = 0.02 if law.threshold_mpa_sqrt_m else 0.005  # As the manual states.
    assert crack(law).from_standard_normal(scores[:, None]).life_cycles == pytest.approx(expected, rel=tolerance)
    if law.threshold_mpa_sqrt_m:  # A large sample takes its rates from a table.
        many = crack(law).from_standard_normal(np.resize(scores, 1002)[:, None])
        assert many.life_cycles[:3] == pytest.approx(expected, rel=tolerance)
    # Cracks without scatter share their whole growth.
    certain = dataclasses.replace(crack(law), residual_stress_mpa=dataclasses.replace(FALLING, severity=1))
    assert certain.at_median().life_cycles == pytest.approx(expected[1], rel=tolerance)


def test_a_fitted_law_reaches_a_schedule_and_an_assessment_with_its_warnings():
    true = FatigueCrack(
        geometry=EdgeCrack(),
        law=WalkerLaw(c=LogNormal(mean=1e-12, cov=0.2), m=3.5, gamma=0.6),
        spectrum=ConstantSpectrum(range_mpa=50),
        initial_size_mm=5,
        critical_size_mm=40,
    )
    sizes = np.linspace(5, 35, 12)
    cycles = true.sample(4, seed=1)[:, None].cycles_to(sizes)
    fit = fit_growth_law(np.repeat(range(4), 12), cycles.ravel(), np.tile(sizes, 4), geometry=EdgeCrack(), range_mpa=50)
    assert "few_data" in {warning.code for warning in fit.warnings}

    flaw = HeadCrack()
    head = FatigueCrack(
        geometry=flaw,
        law=fit.law,
        spectrum=ConstantSpectrum(range_mpa=70),
        initial_size_mm=flaw.size_mm(5),
        toughness_mpa_sqrt_m=35,
        residual_stress_mpa=70,
        thermal_stress_mpa=30,
    )
    traffic = Traffic(mgt_per_year=20, cycles_per_mgt=4e4)
    interval = head.growth_interval(traffic, detectable_size_mm=flaw.size_mm(5))
    size = np.linspace(flaw.size_mm(5), head.at_median().critical_size_mm, 200)
    rate = 1e-12 * flaw.stress_intensity_mpa_sqrt_m(size, 70) ** 3.5
    assert interval.median == pytest.approx(np.trapezoid(1e-3 / rate, size) / 4e4, rel=0.2)  # Four specimens.

    # Without a test, the rail breaks if the growth interval is shorter than the period.
    costs = CostModel(discount_rate=0.04, inspection=1, repair=50, failure=150)
    period = 0.9 * interval.median
    plan = InspectionModel(
        head, traffic=traffic, period_mgt=period, detectable_size_mm=6, repair_size_mm=0, costs=costs
    ).evaluate(inspections=0)
    assert plan.failure_probability == pytest.approx(interval.cdf(period), rel=0.02)

    defect = Defect("head", initiation_mgt=Weibull(3, 900), growth_interval_mgt=interval, detection_probability=0.8)
    route = RouteModel(defects=[defect], age_mgt=400, traffic=traffic, length_km=10, costs=costs)
    found = assess_defect(head, percent_head_area=5, sizing_cov=0, max_failure_probability=0.01, traffic=traffic)
    assert found.mgt == pytest.approx(interval.ppf(0.01), rel=0.01)
    for result in (plan, route.evaluate(inspections_per_year=2), found):
        assert {"few_data", "extrapolation"} <= {warning.code for warning in result.warnings}
