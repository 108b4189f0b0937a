import math
from dataclasses import replace

import pytest

from railrel.errors import InputError
from railrel.inspection import RemedialTable

JR_EAST, US = RemedialTable.published("JR East"), RemedialTable.published("US 49 CFR 213")


@pytest.mark.parametrize(("size", "word"), [(5, "Mark"), (14.9, "Mark"), (15, "joint bar"), (30, "at once")])
def test_a_boundary_takes_the_stricter_action(size, word):
    assert word in JR_EAST.action("vertical split head", size_mm=size)  # Kashima's Table 1.1


def test_a_defect_below_the_table_has_no_action_and_one_past_it_is_an_error():
    assert JR_EAST.action("split web", size_mm=1.9) is None
    with pytest.raises(InputError, match="past where the table stops"):
        RemedialTable.published("US DOT 1998").action("broken base", size_mm=20)


def test_a_size_in_the_other_unit_is_refused():
    assert "(D)" in US.action("detail fracture", percent_head_area=25)
    with pytest.raises(InputError, match="percent_head_area="):
        US.action("detail fracture", size_mm=25)


def test_a_table_can_be_changed_and_printed():
    own = replace(JR_EAST, actions={**JR_EAST.actions, "<squat>": {4: "Clamp", 0: "Watch"}})
    assert [own.action("<squat>", size_mm=size) for size in (1, 9)] == ["Watch", "Clamp"]
    assert list(own.to_frame().iloc[-2]) == ["<squat>", 0, 4, "Watch"]
    assert "4 and up" in str(own)
    assert "&lt;squat&gt;" in own._repr_html_()


@pytest.mark.parametrize("actions", [{}, [], {"a": {}}, {"a": {-1: "x"}}, {"a": {math.nan: "x"}}, {"a": {1: 2}}])
def test_bad_tables_are_refused(actions):
    with pytest.raises(InputError, match="actions"):
        RemedialTable(actions)
