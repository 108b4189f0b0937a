"""Wear laws and the damage function, against sums by hand, SciPy and simulation. All data here are synthetic."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from railrel.cost import CostModel
from railrel.distributions import Weibull
from railrel.errors import InputError, RailrelWarning, UnitWarning
from railrel.grinding import (
    Curve,
    DamageFunction,
    GrindingModel,
    RailBreaks,
    WearRate,
    archard_wear_mm2_per_mgt,
    fit_wear,
    fit_wear_law,
    optimize_curves,
)
from railrel.grinding._wear_laws.line import bend_p_value, least_squares, unequal_scatter_p_value
from railrel.track import Traffic
from tests.contract import assert_result_contract

RADII = np.array([250, 300, 350, 400, 500, 600, 800, 1000])
WEAR = np.array([3.9, 3.4, 2.7, 2.6, 1.9, 1.7, 1.15, 1.05])
FIT = fit_wear_law(WEAR, radius_m=RADII)
BY_NUMBER = fit_wear_law(WEAR, wear_number_n_per_mm2=500 / RADII)
DAMAGE = DamageFunction(threshold_n=20, peak_n=65, peak_damage=1e-5, wear_takes_over_n=175)
ARCHARD = {"wear_coefficient": 2e-4, "normal_force_kn": 130, "creepage": 0.004, "hardness_mpa": 2600}
AXLE_20_T = 20 * 9.80665  # kN. One MGT is 1 000 000 t / 20 t = 50 000 such axles.
TRAFFIC = Traffic(mgt_per_year=20)
COSTS = CostModel(discount_rate=0.05, grinding=2, downtime=3000, renewal=150, failure=20_000)


def curve_with(**fields):
    plain = {"length_m": 500, "high_wear_mm2_per_mgt": 1.2, "low_wear_mm2_per_mgt": 0.6, "damage_mm_per_mgt": 0.01}
    return Curve(**plain | fields)


def model_of(curve, **more):
    return GrindingModel(curve, traffic=TRAFFIC, costs=COSTS, **more)


def from_fits(result):
    return [warning.code for warning in result.warnings if "From the fit of the" in warning]


def archard(**changes):
    return archard_wear_mm2_per_mgt(**ARCHARD | {"axle_load_kn": AXLE_20_T} | changes)


def cracks_of(curve, t_gamma_n=(38, 10), **changes):
    arguments = {"share_of_axles": [0.5, 0.5], "initiation_depth_mm": 0.1, "doubling_depth_mm": 0.2} | changes
    return DAMAGE.surface_cracks(curve, t_gamma_n, axle_load_kn=AXLE_20_T, **arguments)


class TestFit:
    @pytest.mark.parametrize(("fit", "x"), [(FIT, 1000 / RADII), (BY_NUMBER, 500 / RADII)], ids=["radius", "number"])
    def test_against_scipy(self, fit, x):
        line = stats.linregress(x, WEAR)
        margin = stats.t.ppf(0.975, 6) * np.array([-1, 1])
        assert (fit.slope, fit.intercept_mm2_per_mgt) == approx((line.slope, line.intercept))
        assert fit.slope_interval == approx(line.slope + margin * line.stderr)
        assert fit.intercept_mm2_per_mgt_interval == approx(line.intercept + margin * line.intercept_stderr)
        assert fit.r_squared == approx(line.rvalue**2)
        assert fit.warnings == ()
        assert_result_contract(fit)

    def test_prediction_interval_against_the_matrix_formula(self):
        design = np.column_stack([np.ones(8), 1000 / RADII])
        coefficients, (sum_of_squares,), *_ = np.linalg.lstsq(design, WEAR, rcond=None)
        new = np.array([1, 1000 / 900])  # On a flat curve, equal scatter gives the wider interval.
        error = math.sqrt(sum_of_squares / 6 * (1 + new @ np.linalg.solve(design.T @ design, new)))
        assert FIT.prediction_interval(radius_m=900) == approx(stats.t.interval(0.95, 6, new @ coefficients, error))

        new = np.array([1, 1000 / 270])  # On a sharp one, proportional scatter does.
        solver = np.linalg.pinv(design)
        shape = np.diag((design @ coefficients) ** 2)
        relative_variance = sum_of_squares / np.trace((np.eye(8) - design @ solver) @ shape)
        error = math.sqrt(relative_variance * ((new @ coefficients) ** 2 + new @ solver @ shape @ solver.T @ new))
        assert FIT.prediction_interval(radius_m=270) == approx(stats.t.interval(0.95, 6, new @ coefficients, error))

    def test_reddys_equation_4_6_in_its_own_units(self):
        """C₁ = 4e-17 m⁴/N and C₂ = 2e-12 m² for each axle. At 1.5e6 N/m² that is 6.2e-11 m², or 6.2e-5 mm²."""
        n_per_m2 = np.array([0.5e6, 1e6, 2e6, 3e6])
        mm2_per_mgt = (4e-17 * n_per_m2 + 2e-12) * 1e6 * 50_000
        fit = fit_wear_law(mm2_per_mgt, wear_number_n_per_mm2=n_per_m2 / 1e6)
        assert fit.rate(wear_number_n_per_mm2=1.5).mm2_per_mgt == approx(6.2e-5 * 50_000)
        assert [warning.code for warning in fit.warnings] == ["few_data"]

    def test_intervals_cover_and_sound_data_seldom_warn(self):
        """By simulation: 90 % intervals, and two tests at 5 % each. The bounds are three standard errors."""
        rng = np.random.default_rng(1)
        outcomes = []
        for _ in range(1000):
            fit = fit_wear_law(0.5 + 1000 / RADII + rng.normal(0, 0.2, 8), radius_m=RADII, confidence=0.9)
            low, high = fit.prediction_interval(radius_m=900)
            covers_curve = low < 0.5 + 1000 / 900 + rng.normal(0, 0.2) < high
            outcomes.append((fit.slope_interval[0] < 1 < fit.slope_interval[1], covers_curve, bool(fit.warnings)))
        slope, new_curve, warned = np.mean(outcomes, axis=0)
        assert (slope, new_curve) == approx((0.9, 0.9), abs=0.029)
        assert warned == approx(0.0975, abs=0.029)

    def test_a_sharp_curve_is_covered_when_scatter_grows_with_wear(self):
        """By simulation. The interval for equal scatter alone covers 82 %; the bound is three standard errors."""
        rng = np.random.default_rng(2)
        covered = []
        for _ in range(1000):
            fit = fit_wear_law(1000 / RADII * rng.normal(1, 0.15, 8), radius_m=RADII)
            low, high = fit.prediction_interval(radius_m=260)
            covered.append(low < 1000 / 260 * rng.normal(1, 0.15) < high)
        assert np.mean(covered) == approx(0.95, abs=0.021)

    def test_p_values_against_scipy(self):
        x = 1000 / RADII
        line = least_squares(x, WEAR)
        straight, bent = (np.polyfit(x, WEAR, degree, full=True)[1][0] for degree in (1, 2))
        assert bend_p_value(line) == approx(stats.f.sf((straight - bent) / (bent / 5), 1, 5))
        assert unequal_scatter_p_value(line) == approx(stats.linregress(x, np.abs(line.residuals)).pvalue)

    @pytest.mark.parametrize(
        ("wear", "code", "words"),
        [
            ([2, 1, 2.2, 1.1, 2, 1, 2.1, 1.2], "poor_fit", "do not show"),
            (WEAR[::-1], "suspect_data", "falls"),
            (0.1 * (1000 / RADII) ** 3, "poor_fit", "not a straight line"),
            (0.1 * (1000 / RADII) ** 3, "model_range", "negative"),
            (1000 / RADII * (1 + 0.2 * (-1) ** np.arange(8)), "poor_fit", "scatter changes"),
        ],
    )
    def test_caveats(self, wear, code, words):
        assert [each.code for each in fit_wear_law(wear, radius_m=RADII).warnings if words in each] == [code]

    def test_straight_track_has_no_curvature(self):
        fit = fit_wear_law([0.1, 1.1, 2.1, 4.1], radius_m=[math.inf, 1000, 500, 250])
        assert fit.rate(radius_m=math.inf).mm2_per_mgt == approx(0.1)
        assert_result_contract(fit)

    def test_bare_numbers_broadcast_and_warn(self):
        assert FIT.mm2_per_mgt(radius_m=RADII.reshape(2, 4)).mean() == approx(WEAR.mean())
        with pytest.warns(RailrelWarning, match="outside the 250 to 1000 m measured"):
            FIT.mm2_per_mgt(radius_m=[400, 200])


class TestIntoThePlan:
    def test_a_curve_reads_the_law_at_its_radius(self):
        wear = np.polyval(np.polyfit(1000 / RADII, WEAR, 1), 1000 / 450)
        plan = model_of(curve_with(high_wear_mm2_per_mgt=FIT, radius_m=450)).evaluate(15)
        assert plan.high_life_mgt == approx(440 / (wear + 0.01 * 60.6))
        assert (from_fits(plan), plan.extrapolated) == ([], False)

    def test_a_copy_with_another_radius_reads_it_again(self):
        curve = pickle.loads(pickle.dumps(curve_with(high_wear_mm2_per_mgt=FIT, radius_m=200)))
        moved = dataclasses.replace(curve, radius_m=600)
        assert moved.high_wear_mm2_per_mgt.mm2_per_mgt == approx(FIT.mm2_per_mgt(radius_m=600))
        assert not model_of(moved).evaluate(15).extrapolated

    def test_a_rate_for_another_radius_is_kept_and_noticed(self):
        curve = curve_with(high_wear_mm2_per_mgt=FIT.rate(radius_m=450), radius_m=300)
        assert curve.high_wear_mm2_per_mgt == FIT.rate(radius_m=450)
        assert [each.code for each in model_of(curve).evaluate(15).warnings if "450 m" in each] == ["suspect_data"]

    @pytest.mark.parametrize("wear", [FIT, BY_NUMBER.rate(wear_number_n_per_mm2=2.5)], ids=["radius", "number"])
    def test_extrapolation_reaches_every_result(self, wear):
        model = model_of(curve_with(high_wear_mm2_per_mgt=wear, radius_m=200))
        for plan in (model.evaluate(15), model.optimize(), dataclasses.replace(model, convention="reddy").evaluate(20)):
            assert (from_fits(plan), plan.extrapolated) == (["extrapolation"], True)
            assert not any("measured at intervals" in warning for warning in plan.warnings)
        assert from_fits(model.simulate(15, seed=1)) == ["extrapolation"]

    def test_a_list_of_curves_counts_them(self):
        curves = [curve_with(high_wear_mm2_per_mgt=FIT, radius_m=radius) for radius in (180, 200, 450)]
        plans = optimize_curves(curves, traffic=TRAFFIC, costs=COSTS)
        assert plans.extrapolated.tolist() == [True, True, False]
        assert [each[:16] for each in plans.warnings if each.code == "extrapolation"] == ["On 2 of 3 curves"]

    def test_negative_wear_is_zero_and_says_so(self):
        fit = fit_wear_law(1000 / RADII - 0.9, radius_m=RADII)
        curve = curve_with(low_wear_mm2_per_mgt=fit, radius_m=2000)
        assert curve.low_wear_mm2_per_mgt.mm2_per_mgt == 0
        assert from_fits(model_of(curve).evaluate(15)) == ["extrapolation", "model_range"]

    def test_the_warnings_of_both_kinds_of_fit_reach_the_plan(self):
        law = fit_wear_law(WEAR[:5], radius_m=RADII[:5])
        rate = dataclasses.replace(fit_wear(20, [8, 9, 7]).rate, cov=0.3)
        plan = model_of(curve_with(high_wear_mm2_per_mgt=law, low_wear_mm2_per_mgt=rate, radius_m=300)).evaluate(15)
        assert from_fits(plan) == ["few_data", "few_data"]


class TestArchard:
    def test_by_hand_in_si_units(self):
        """Over 1 m of rail a wheel slides 0.004 m, and takes 2e-4 × 130e3 N × 0.004 m / 2.6e9 Pa = 4e-11 m³.

        That is 4e-11 m² of section, or 4e-5 mm². The 50 000 wheels of an MGT take 2 mm².
        """
        assert archard() == approx(2.0)
        assert model_of(curve_with(high_wear_mm2_per_mgt=archard())).evaluate(15).high_life_mgt == approx(440 / 2.606)

    def test_broadcasts_and_sums_over_kinds_of_axle(self):
        wear = archard(creepage=[0.004, 0.001], share_of_axles=0.5, hardness_mpa=[[2600], [5200]])
        assert wear.sum(axis=1) == approx([1.25, 0.625])


class TestDamageFunction:
    def test_the_shape(self):
        assert DAMAGE.per_axle([0, 20, 42.5, 65, 120, 175, 400]) / 1e-5 == approx([0, 0, 0.5, 1, 0.5, 0, 0])

    def test_a_spectrum_by_hand(self):
        """Of 50 000 axles, 10 000 do 1e-5 and 15 000 do 0.5e-5: 0.175 for each MGT."""
        spectrum = {"t_gamma_n": [65, 120, 5], "share_of_axles": [0.2, 0.3, 0.5], "axle_load_kn": AXLE_20_T}
        assert DAMAGE.initiation_mgt(**spectrum) == approx(1 / 0.175)
        damage = DAMAGE.damage_mm_per_mgt(**spectrum, initiation_depth_mm=0.1)
        assert model_of(curve_with(damage_mm_per_mgt=damage)).evaluate(10).depth_mm == approx(0.175)

    def test_cases_and_spectra_broadcast(self):
        assert DAMAGE.initiation_mgt([65, 120, 10], axle_load_kn=AXLE_20_T) == approx([2, 4, math.inf])
        spectra = DAMAGE.initiation_mgt([[65, 0], [65, 65]], share_of_axles=[0.5, 0.5], axle_load_kn=AXLE_20_T)
        assert spectra == approx([4, 2])

    @pytest.mark.parametrize("wear", [0.3, 1.2, 4.0])
    def test_the_crack_model_counts_wear_once(self, wear):
        """25 000 axles at 38 N do 0.4e-5 each: a crack after 10 MGT, and 0.01 mm/MGT from then on, at any wear."""
        curve = curve_with(high_wear_mm2_per_mgt=wear, low_wear_mm2_per_mgt=0.9 * wear)
        breaks = RailBreaks(Weibull(3.6, 1250), reference_length_m=12)
        model = model_of(curve, cracks=cracks_of(curve), breaks=breaks)
        cracks = [model.evaluate(mgt).crack_depth_mm for mgt in (9, 10, 11, 30)]
        assert cracks == approx([0, 0, 0.01, 0.2], abs=1e-9)

    def test_lubrication_has_its_own_spectrum(self):
        """At 29 N the damage is half of that at 38 N: 0.005 mm/MGT, or 0.1 mm in 20 MGT."""
        curve = curve_with(lubricated_wear_mm2_per_mgt=0.4, low_wear_mm2_per_mgt=1.08, radius_m=400)
        breaks = RailBreaks(Weibull(3.6, 1250), reference_length_m=12)
        cracks = cracks_of(curve, lubricated_t_gamma_n=[29, 5])
        assert cracks.growth_mm_per_mgt * cracks.lubricated_growth_factor - 0.4 / 60.6 == approx(0.005)
        curve = dataclasses.replace(curve, low_wear_mm2_per_mgt=3)  # So that the high rail sets the depth.
        costs = dataclasses.replace(COSTS, lubrication=5)
        model = GrindingModel(curve, traffic=TRAFFIC, costs=costs, cracks=cracks, breaks=breaks)
        assert model.evaluate(20, lubrication="continuous").depth_mm == approx(0.1)

    def test_a_low_rail_that_would_set_the_plan_is_noticed(self):
        with pytest.warns(RailrelWarning, match="lower the curve's low_rail_share"):
            cracks_of(curve_with(low_wear_mm2_per_mgt=0.2))

    @settings(max_examples=40, derandomize=True, deadline=None)
    @given(st.lists(st.floats(2, 300), min_size=1, max_size=6))
    def test_a_mix_of_axles_lies_between_its_kinds(self, t_gamma_n):
        common = {"axle_load_kn": 200, "initiation_depth_mm": 0.1}
        kinds = DAMAGE.damage_mm_per_mgt(t_gamma_n, **common)
        mix = DAMAGE.damage_mm_per_mgt(t_gamma_n, share_of_axles=np.full(len(kinds), 1 / len(kinds)), **common)
        assert kinds.min() - 1e-12 <= mix <= kinds.max() + 1e-12


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("HV or HB", lambda: archard(hardness_mpa=[2600, 260])),
        ("HV or HB", lambda: archard(hardness_mpa=2.6e9)),
        ("not a percentage", lambda: archard(creepage=0.4)),
        ("units of 1e-4", lambda: archard(wear_coefficient=2)),
        ("normal_force_kn", lambda: archard(normal_force_kn=130e3)),
        ("axle_load_kn", lambda: archard(axle_load_kn=25)),
        ("not the curvature", lambda: fit_wear_law(WEAR, radius_m=1 / RADII)),
        ("not the curvature", lambda: FIT.rate(radius_m=4)),
        ("wear_number", lambda: fit_wear_law(WEAR, wear_number_n_per_mm2=RADII)),
        ("creepage as a fraction", lambda: DAMAGE.per_axle([3800, 1000])),
        ("not Tγ/A", lambda: DAMAGE.per_axle([0.4, 0.1])),
        ("for one axle", lambda: dataclasses.replace(DAMAGE, peak_damage=1)),
    ],
)
def test_likely_unit_slips_warn(words, call):
    with pytest.warns(UnitWarning, match=words):
        call()


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("give one of", lambda: fit_wear_law(WEAR)),
        ("give one of", lambda: fit_wear_law(WEAR, radius_m=RADII, wear_number_n_per_mm2=WEAR)),
        ("at least 3", lambda: fit_wear_law([2, 1], radius_m=[300, 600])),
        ("has 8 values", lambda: fit_wear_law([3, 2, 1], radius_m=RADII)),
        ("same radius_m", lambda: fit_wear_law([3, 2, 1], radius_m=[400] * 3)),
        (r"radius_m\[2\]", lambda: fit_wear_law([3, 2, 1], radius_m=[300, 600, 0])),
        (r"mm2_per_mgt\[1\]", lambda: fit_wear_law([3, math.nan, 1], radius_m=RADII[:3])),
        ("fitted against radius_m", lambda: FIT.rate(wear_number_n_per_mm2=1)),
        ("takes many", lambda: FIT.rate(radius_m=RADII)),
        ("needs radius_m", lambda: curve_with(high_wear_mm2_per_mgt=FIT)),
        ("against the wear number", lambda: curve_with(high_wear_mm2_per_mgt=BY_NUMBER, radius_m=400)),
        ("do not fit together", lambda: archard(creepage=[0.01, 0.02], share_of_axles=[0.2, 0.3, 0.5])),
        ("not a percentage", lambda: archard(share_of_axles=50)),
        ("must rise", lambda: dataclasses.replace(DAMAGE, peak_n=200)),
        ("add up to 1", lambda: cracks_of(curve_with(), share_of_axles=[0.5, 0.2])),
        ("has 1 values", lambda: cracks_of(curve_with(), share_of_axles=1)),
        ("a list with share_of_axles", lambda: cracks_of(curve_with(), share_of_axles=None)),
        ("lubricated_t_gamma_n", lambda: cracks_of(curve_with(lubricated_wear_mm2_per_mgt=0.4, radius_m=400))),
        ("no cracks", lambda: cracks_of(curve_with(high_wear_mm2_per_mgt=0), [10, 5])),
        ("one rate", lambda: cracks_of(curve_with(high_wear_mm2_per_mgt=WearRate([1, 2], interval_mgt=[10, 20])))),
    ],
)
def test_bad_input_is_refused(words, call):
    with pytest.raises(InputError, match=words):
        call()
