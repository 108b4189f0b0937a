"""Sections from their outlines, and the catalogue's figures."""

import dataclasses

import numpy as np
import pytest

from railrel.errors import InputError
from railrel.track import RailSection, Track

NEW = RailSection.named("60E1")
OUTLINE = np.array(NEW.outline_mm)
FIGURES = ("area_cm2", "inertia_cm4", "head_modulus_cm3", "foot_modulus_cm3", "height_mm", "head_area_cm2")


def figures(section):
    return [getattr(section, name) for name in FIGURES]


def test_an_i_beam_has_its_closed_forms_whichever_way_it_is_drawn():
    side = [(35, 0), (35, 40), (8, 40), (8, 120), (35, 120), (35, 160)]
    outline = np.array([*side, *((-y, z) for y, z in reversed(side))])
    inertia = (70 * 160**3 - 54 * 80**3) / 12 / 1e4
    for drawn in (outline, outline[::-1] + np.array([500, -160]), np.vstack([outline, outline[:1]])):
        section = RailSection.from_outline(drawn)
        assert figures(section)[:5] == pytest.approx([68.8, inertia, inertia / 8, inertia / 8, 160])
        assert (section.head_area_cm2, section.head_width_mm) == pytest.approx((28, 70), rel=0.01)


def test_a_bar_has_no_head():
    assert RailSection.from_outline([(0, 0), (60, 0), (60, 150), (0, 150)]).head_area_cm2 is None


def test_a_worn_outline_and_a_profile_of_its_head_agree_with_sectionproperties():
    worn = np.array(NEW.worn(vertical_wear_mm=8).outline_mm)
    whole = RailSection.from_outline(worn)
    assert figures(whole)[1:4] == pytest.approx([2686, 303.9, 355.2], rel=3e-4)
    profile = worn[worn[:, 1] > 134]
    for drawn in (profile, profile[::-1]):
        assert figures(RailSection.from_outline(drawn, unworn="60E1")) == pytest.approx(figures(whole))


def test_side_wear_cuts_the_gauge_side_of_the_head_alone():
    y, z = np.array(NEW.worn(vertical_wear_mm=5, side_wear_mm=10).outline_mm).T
    assert (y[z > 100].max(), y[z > 100].min(), y.max(), z.max()) == pytest.approx((27, -37, 75, 167), abs=0.05)


@pytest.mark.parametrize("name", RailSection.names())
def test_every_catalogue_section_bends_wears_and_has_a_head(name):
    section = RailSection.named(name)
    bending = section._bending()
    assert bending.to_head_mm + bending.to_foot_mm == pytest.approx(section.height_mm, rel=0.003)
    assert 24 < section.head_area_cm2 < 37
    response = Track(rail=name, support_modulus_mpa=40).response(wheel_loads_kn=100)
    assert bool(response.warnings) == (name not in ("60E1", "UIC60", "54E1", "49E1"))
    with_area = dataclasses.replace(section, area_cm2=section.area_cm2 or 70)
    assert with_area.worn(vertical_wear_mm=5, side_wear_mm=5).inertia_cm4 < section.inertia_cm4


@pytest.mark.parametrize(
    ("outline", "unworn", "message"),
    [
        ([(0, 0), (70, 150), (70, 0), (0, 160)], None, "crosses itself"),
        ([(0, 0), (0, 80), (0, 160)], None, "encloses no area"),
        ([(0, 0), (0, 0), (0, 0)], None, "encloses no area"),
        (OUTLINE.T, None, "points \\(y, z\\)"),
        (OUTLINE[OUTLINE[:, 1] > 134] - [0, 172], "60E1", "in that outline's coordinates"),
        (OUTLINE[np.all(np.greater(OUTLINE, [5, 134]), axis=1)], "60E1", "from one side to the other"),
        (OUTLINE, "54E1", "has no outline"),
    ],
)
def test_errors_say_what_to_do(outline, unworn, message):
    with pytest.raises(InputError, match=message):
        RailSection.from_outline(outline, unworn=unworn)
