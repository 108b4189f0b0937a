"""The finite elements, on coarse meshes. `validation/benchmarks/crack_factors.py` has the slower checks."""

import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel._numerics import polygons
from railrel.errors import InputError, RailrelError
from railrel.fracture import HeadCrack, crack_factors
from railrel.fracture._fem.mesh import cracked_mesh
from railrel.fracture._fem.placement import PLACEMENTS
from railrel.track import RailSection
from tests.contract import assert_result_contract

RAIL = RailSection.named("60E1")
OUTLINE = np.array(RAIL.outline_mm)


def test_a_corner_crack_has_the_factors_of_a_model_of_prisms():
    pytest.importorskip("skfem")
    found = crack_factors("60E1", position="corner", percent_head_area=[10, 40], edges_per_size=4)
    assert found.y_rms == pytest.approx([1.106, 1.567], rel=0.02)
    assert found.stress_depth_mm == pytest.approx([10.4, 17.1], abs=0.3)
    assert found.stress_offset_mm == pytest.approx([23.5, 15.6], abs=0.3)
    assert [warning.code for warning in found.warnings] == ["numerical_error"]
    assert found.geometry.factor(found.size_mm, at_break=True) == pytest.approx(found.y_max)
    assert found.geometry.size_mm(40) == pytest.approx(found.size_mm[-1])
    assert found.y_rms == pytest.approx(HeadCrack(position="corner").factor(found.size_mm), rel=0.015)
    assert_result_contract(found)


def test_a_small_crack_in_the_foot_has_newman_and_raju_s_factor():
    pytest.importorskip("skfem")
    found = crack_factors(RAIL, position="foot", size_mm=[1, 3], edges_per_size=5)
    assert found.geometry.factor([1, 3], at_break=True) == pytest.approx(0.7288, rel=0.02)  # At the surface.


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.sampled_from(list(PLACEMENTS)), st.floats(0.5, 12), st.integers(0, 10), st.integers(0, 8))
def test_the_mesh_covers_the_section_and_the_crack(position, size_mm, vertical_wear_mm, side_wear_mm):
    outline = np.array(RAIL.worn(vertical_wear_mm=vertical_wear_mm, side_wear_mm=side_wear_mm).outline_mm)
    crack = PLACEMENTS[position](outline, size_mm, 0.7)
    mesh = cracked_mesh(outline, crack, size_mm / 6)
    first, second, third = mesh.points[mesh.triangles].swapaxes(0, 1)
    areas = polygons.cross(second - first, third - first) / 2
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(polygons.signed_area(outline), rel=0.01)
    assert areas[mesh.is_cracked].sum() == pytest.approx(crack.area_within(outline), rel=0.01)
    if position in ("buried", "corner"):
        assert crack.area_within(outline) == pytest.approx(np.pi * size_mm**2 / 0.7)
    assert crack.cut(outline).is_front_end.any() == (position != "buried")


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "skfem", None)
    with pytest.raises(RailrelError, match=r'pip install "railrel\[fem\]"'):
        crack_factors("60E1", position="web")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"section": "136RE"}, "has no outline"),
        ({"position": "head"}, "position must be one of"),
        ({"percent_head_area": [10, 70]}, "does not fit"),
        ({"percent_head_area": [10]}, "at least 2"),
        ({"size_mm": [0.002, 0.01]}, "1 m is 1000 mm"),
        ({"size_mm": [2, 4], "percent_head_area": [5, 10]}, "not both"),
        ({"aspect_ratio": 1}, "omit aspect_ratio"),
        ({"position": "web", "size_mm": [2, 16]}, "does not fit"),
        ({"position": "foot", "size_mm": [2, 25], "aspect_ratio": 0.3}, "does not fit"),
        ({"position": "foot", "percent_head_area": [5, 10]}, "give size_mm"),
        ({"edges_per_size": 100}, "at most 24"),
    ],
)
def test_errors_say_what_to_do(arguments, message):
    with pytest.raises(InputError, match=message):
        crack_factors(**{"section": RAIL, "position": "buried"} | arguments)
