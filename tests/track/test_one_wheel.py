"""The formulas that broadcast, against the train's beam, a finite-element beam and closed forms."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

from railrel.distributions import Gumbel, LogNormal, Normal
from railrel.errors import InputError, RailrelWarning, UnitWarning
from railrel.reliability import Problem, form
from railrel.track import Track, eisenmann_factor, support_modulus_mpa, thermal_stress_mpa

TRACK = Track(rail="60E1", support_modulus_mpa=20.7)
ELEMENT_M = 0.02
NODES_M = ELEMENT_M * np.arange(-450, 451)


def moments_by_finite_elements(inertia_cm4, springs_mn_per_m, load_kn):
    """The sagging moment in kN·m along a beam of cubic elements, on a spring at each node and loaded at the middle."""
    h = ELEMENT_M
    shape = [[12, 6 * h, -12, 6 * h], [6 * h, 4 * h**2, -6 * h, 2 * h**2]]
    shape += [[-12, -6 * h, 12, -6 * h], [6 * h, 2 * h**2, -6 * h, 4 * h**2]]
    element = 210_000 * inertia_cm4 * 1e-8 / h**3 * np.array(shape)
    unknowns = 2 * len(NODES_M)
    bands = np.zeros((4, unknowns))
    for row, column in zip(*np.tril_indices(4), strict=True):
        bands[row - column, column : unknowns - 2 + column : 2] += element[row, column]
    bands[0, ::2] += springs_mn_per_m
    loads = np.zeros(unknowns)
    loads[len(NODES_M) - 1] = load_kn
    displacements = linalg.solveh_banded(bands, loads, lower=True)
    return np.lib.stride_tricks.sliding_window_view(displacements, 4)[::2] @ element[1]


def spread_springs(modulus_mpa, unsupported_m):
    """Each node takes the support of the half elements beside it."""
    half_elements = abs(NODES_M[:, None] + [-ELEMENT_M / 4, ELEMENT_M / 4])
    return modulus_mpa * ELEMENT_M / 2 * (half_elements > unsupported_m / 2).sum(axis=1)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(load=st.floats(30, 400), modulus=st.floats(5, 300))
def test_one_wheel_gives_the_extremes_of_the_beam_under_a_train(load, modulus):
    response = Track(rail="60E1", support_modulus_mpa=modulus).response(wheel_loads_kn=load)
    wheel = {"wheel_load_kn": load, "support_modulus_mpa": modulus}
    assert TRACK.foot_stress_mpa(**wheel) == pytest.approx(response.max_foot_stress_mpa)
    assert TRACK.head_stress_mpa(**wheel) == pytest.approx(response.min_head_stress_mpa)
    assert TRACK.head_stress_mpa(**wheel, reverse_bending=True) == pytest.approx(response.max_head_stress_mpa, rel=1e-4)


@pytest.mark.parametrize(("modulus", "unsupported"), [(20.7, 0), (20.7, 0.6), (80, 0.6), (38, 1.2), (80, 2.4)])
def test_an_unsupported_length_matches_a_finite_element_beam(modulus, unsupported):
    moments = moments_by_finite_elements(3038.3, spread_springs(modulus, unsupported), 100)
    wheel = {"wheel_load_kn": 100, "support_modulus_mpa": modulus, "unsupported_length_m": unsupported}
    assert TRACK.foot_stress_mpa(**wheel) == pytest.approx(1000 * moments.max() / 375.5, rel=5e-4)
    reverse = TRACK.head_stress_mpa(**wheel, reverse_bending=True)
    assert reverse == pytest.approx(-1000 * moments.min() / 333.6, rel=5e-4)


@pytest.mark.parametrize("modulus", [20.7, 38, 80])
@pytest.mark.parametrize("hanging", [1, 2])
def test_separate_sleepers_give_a_little_more_than_the_spread_support(modulus, hanging):
    """The manual states this range."""
    from_first_sleeper = np.rint((abs(NODES_M) - 0.3 * (hanging + 1)) / ELEMENT_M)
    springs = 0.6 * modulus * ((from_first_sleeper >= 0) & (from_first_sleeper % 30 == 0))
    on_sleepers = 1000 * moments_by_finite_elements(3038.3, springs, 100).max() / 375.5
    spread = TRACK.foot_stress_mpa(wheel_load_kn=100, support_modulus_mpa=modulus, unsupported_length_m=0.6 * hanging)
    assert 1.02 < on_sleepers / spread < 1.055


@pytest.mark.parametrize("unsupported", [0, 0.6])
def test_a_lateral_load_adds_the_stress_of_a_finite_element_beam_at_the_edge(unsupported):
    """sectionproperties gives 512.0 cm⁴ about the vertical axis of 60E1, whose foot is 150 mm wide."""
    moment = moments_by_finite_elements(512.0, spread_springs(17.6, unsupported), 40).max()
    wheel = {"wheel_load_kn": 100, "unsupported_length_m": unsupported}
    edge = TRACK.foot_stress_mpa(**wheel, lateral_load_kn=[40, -40, 0], lateral_support_modulus_mpa=17.6)
    lateral = 1e6 * moment * 75 / 512.0e4
    assert edge - TRACK.foot_stress_mpa(**wheel) == pytest.approx([lateral, lateral, 0], rel=2e-3)


def test_a_section_without_an_outline_takes_its_lateral_inertia():
    lateral = {"wheel_load_kn": 100, "lateral_load_kn": 40, "lateral_support_modulus_mpa": 17.6}
    older = Track(rail="UIC60", support_modulus_mpa=20.7)
    with pytest.raises(InputError, match="give lateral_inertia_cm4"):
        older.foot_stress_mpa(**lateral)
    given_inertia = older.foot_stress_mpa(**lateral, lateral_inertia_cm4=512)
    assert given_inertia == pytest.approx(TRACK.foot_stress_mpa(**lateral), rel=3e-3)


@pytest.mark.parametrize(
    ("formula", "rows", "columns", "others"),
    [
        (TRACK.foot_stress_mpa, {"wheel_load_kn": [80, 120]}, {"support_modulus_mpa": [20, 40, 60]}, {}),
        (TRACK.head_stress_mpa, {"depth_mm": [0, 16]}, {"unsupported_length_m": [0, 0.6, 1]}, {"wheel_load_kn": 90}),
        (thermal_stress_mpa, {"neutral_temperature_c": [20, 30]}, {"rail_temperature_c": [-10, 0, 45]}, {}),
        (
            support_modulus_mpa,
            {"pad_mn_per_m": [80, 200]},
            {"ballast_mn_per_m": [20, 30, 90]},
            {"sleeper_spacing_m": 1},
        ),
        (
            eisenmann_factor,
            {"speed_km_per_h": [30, 160]},
            {"track_condition": [0.1, 0.2, 0.3]},
            {"standard_deviations": 2},
        ),
    ],
)
def test_arrays_broadcast_to_what_each_number_gives(formula, rows, columns, others):
    ((row_name, row_values),) = rows.items()
    ((column_name, column_values),) = columns.items()
    table = formula(**{row_name: np.array(row_values)[:, None]}, **columns, **others)
    each = [[formula(**{row_name: x, column_name: y}, **others) for y in column_values] for x in row_values]
    assert type(each[0][0]) is float
    np.testing.assert_allclose(table, each)
    with pytest.raises(InputError, match=f"{row_name}.* do not broadcast"):
        formula(**rows, **columns, **others)


def test_form_on_the_foot_stress_matches_the_lognormal_closed_form():
    """σ goes as W / k^¼, so with lognormal W and k its logarithm is normal."""
    load = LogNormal(mean=120, cov=0.2)
    modulus = LogNormal(mean=30, cov=0.4)
    problem = Problem(
        lambda w, k: 150 - TRACK.foot_stress_mpa(wheel_load_kn=w, support_modulus_mpa=k), {"w": load, "k": modulus}
    )
    length_m = (4 * 210_000 * 3038.3e-8 / modulus.median) ** 0.25
    median_mpa = 1000 * load.median * length_m / 4 / 375.5
    log_std = np.sqrt(np.log1p(0.2**2) + np.log1p(0.4**2) / 16)
    assert form(problem).beta == pytest.approx(np.log(150 / median_mpa) / log_std, rel=1e-4)


def test_the_tail_of_a_sample_gives_no_warning_but_another_unit_does():
    assert TRACK.foot_stress_mpa(wheel_load_kn=[-5, 100, 700])[0] < 0
    with pytest.warns(UnitWarning, match="the mean support_modulus_mpa"):
        TRACK.foot_stress_mpa(wheel_load_kn=100, support_modulus_mpa=[2500, 3000])
    with pytest.warns(UnitWarning, match="unsupported_length_m"):
        TRACK.head_stress_mpa(wheel_load_kn=100, unsupported_length_m=600)


def test_unconfirmed_figures_of_the_section_are_warned_of():
    with pytest.warns(RailrelWarning, match="unconfirmed"):
        Track(rail="136RE", support_modulus_mpa=20.7).foot_stress_mpa(wheel_load_kn=160)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"wheel_load_kn": [100, np.nan]}, r"wheel_load_kn\[1\] must be finite"),
        ({"support_modulus_mpa": [30, 0]}, r"support_modulus_mpa\[1\]"),
        ({"unsupported_length_m": -1}, "unsupported_length_m"),
        ({"lateral_load_kn": 20}, "needs lateral_support_modulus_mpa"),
        ({"lateral_support_modulus_mpa": 20}, "need a lateral_load_kn"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        TRACK.foot_stress_mpa(**{"wheel_load_kn": 100} | arguments)


def test_the_tail_of_a_normal_track_modulus_is_undefined_and_spoils_no_other_sample():
    track = Track(rail="60E1", support_modulus_mpa=30)
    with pytest.warns(RailrelWarning, match="stays above zero") as given:
        stress = track.foot_stress_mpa(wheel_load_kn=100, support_modulus_mpa=[-1, 0.5, *98 * [30]])
    assert len(given) == 1 and np.isnan(stress).tolist() == [True, *99 * [False]]
    assert stress[-1] == pytest.approx(track.foot_stress_mpa(wheel_load_kn=100))


def test_the_far_points_of_a_search_are_not_taken_for_slips_of_unit():
    track = Track(rail="60E1", support_modulus_mpa=30)
    variables = {"load": Gumbel(mean=130, std=20), "modulus": Normal(mean=30, std=9)}

    def margin(load, modulus):
        return 150 - track.foot_stress_mpa(wheel_load_kn=load, support_modulus_mpa=modulus)

    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        form(Problem(margin, variables))
    assert [str(each.message) for each in given if each.category is UnitWarning] == []
    with pytest.warns(UnitWarning, match="wheel_load_kn"):
        Problem(margin, {"load": Gumbel(mean=13, std=2), "modulus": 30})
