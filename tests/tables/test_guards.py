"""The guards that every reader gets. All data are synthetic.

Sizes are by definition: a mile is 1.609344 km, 80 chains or 1760 yards, and a foot is 0.3048 m.
"""

import dataclasses
import datetime
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel._tables import (
    INSTALLED,
    LENGTH_FIELDS,
    MGT_PER_YEAR,
    RADIUS_FIELDS,
    Field,
    Flags,
    OwnWords,
    WordsOption,
    iso,
    read_length_km,
    read_radius_m,
    read_table,
)
from railrel.errors import InputError

MILE = 1.609344
FIELDS = (
    Field("id", "label", required=True),
    Field("age", "number", ("service life",), may_be_bound=True),
    Field("outcome", "label"),
    Field("working", "label", ("in track",)),
    INSTALLED,
    MGT_PER_YEAR,
    *LENGTH_FIELDS,
    *RADIUS_FIELDS,
)
OUTCOMES = {"found": ("detected",), "broke": ()}


def table_of(cells, **options):
    rows = len(next(iter(cells.values())))
    return read_table({"id": [f"S{row}" for row in range(rows)], **cells}, FIELDS, **options)


def codes(caveats):
    return [caveat.code for caveat in caveats]


@pytest.mark.parametrize(
    "placeholder", ["1900-01-01", "1899-12-30", "2999-12-31", "31/12/9999", "9999", "0", datetime.date(2999, 12, 31)]
)
def test_a_placeholder_is_no_date_and_is_named(placeholder):
    cells = {"installed": ["1994-04-24", placeholder]}
    table = table_of(cells)
    assert np.isnan(table.dates("installed", blank=True).day).tolist() == [False, True]
    assert [rows.tolist() for rows in table.imputed.values()] == [[table.rows[1]]]
    with pytest.raises(InputError, match="placeholder"):
        table_of(cells).dates("installed")


@pytest.mark.parametrize(
    ("others", "warnings"),
    [(["1994-04-24"], ["suspect_data"]), (["1968-04-24"], ["suspect_data"]), (["1985-01-01"], [])],
)
def test_the_start_of_1970_in_bulk_is_kept_and_doubted(others, warnings):
    table = table_of({"installed": ["1970-01-01"] * 3 + others})
    assert table.dates("installed").day[0] == 0
    assert codes(table.warnings) == warnings


@pytest.mark.parametrize("cell", [datetime.datetime(1905, 6, 9), "1905-06-09", "ca. 1987", "~1987", "1987?", "c.1987"])
def test_a_year_in_disguise(cell):
    table = table_of({"installed": [cell, "1994-04-24"]})  # A spreadsheet's day 1987 is 9 June 1905.
    dates = table.dates("installed")
    assert (iso(dates.first[0]), iso(dates.last[0])) == ("1987-01-01", "1987-12-31")
    assert codes(table.warnings) == ["assumed_value"]


def test_a_day_of_1905_among_others_as_old_is_kept():
    table = table_of({"installed": ["1905-06-09", "1911-04-24"]})
    assert iso(table.dates("installed").day[0]) == "1905-06-09"
    assert codes(table.warnings) == ["suspect_data"]


def test_a_financial_year_is_not_taken_for_a_month():
    cells = {"installed": ["2001/02", "2003/04"]}
    with pytest.raises(InputError, match=r"may be Feb 2001, or the financial year.*date_order"):
        table_of(cells).dates("installed")
    assert iso(table_of(cells, date_order="ymd").dates("installed").day[0]) == "2001-02-15"
    assert iso(table_of({"installed": ["2001/02", "2003/07"]}).dates("installed").day[0]) == "2001-02-15"


def test_bounds_and_footnotes():
    table = table_of({"age": ["412", ">720", "810+", "≥ 300", "18²"]})
    assert table.numbers("age").tolist() == [412, 720, 810, 300, 18]
    assert table.lower_bounds("age").tolist() == [False, True, True, True, False]
    assert "footnote" in table.warnings[0]


@pytest.mark.parametrize("cell", ["10⁶", "2x10³", ">20"])
def test_a_power_or_an_undeclared_bound_is_no_number(cell):
    with pytest.raises(InputError, match="is not a number"):
        table_of({"mgt_per_year": [cell, "3"]}).numbers("mgt_per_year")


def test_a_sentinel_is_named():
    table = table_of({"age": [412, 9999, 655]})
    assert table.numbers("age")[1] == 9999
    assert f"9999 in row {table.rows[1]} " in table.warnings[0]


@pytest.mark.parametrize(
    ("cells", "is_logged"),
    [
        ({"radius_m": [99999, -999, 873.2]}, True),
        ({"radius_m": ["0", "n/a", "873.2"]}, True),
        ({"Radius (design)": ["Tangent", "straight", "873.2"]}, False),
        ({"Degree of curve": [0, 0, -2]}, False),  # 50 ft / sin 1° = 2864.9 ft.
        ({"Degree of curve": ["tan", "", "2°00'"]}, False),
    ],
)
def test_radii(cells, is_logged):
    table = table_of(cells)
    assert read_radius_m(table) == pytest.approx([math.inf, math.inf, 873.2], abs=0.05)
    assert bool(table.imputed) == is_logged


@pytest.mark.parametrize(
    ("cells", "km"),
    [
        ({"Length (track miles)": [1.5]}, 1.5 * MILE),
        ({"Track miles": [1.5]}, 1.5 * MILE),
        ({"Length (miles.chains)": [1.40]}, 1.5 * MILE),
        ({"Length (miles.yards)": [1.0880]}, 1.5 * MILE),
        ({"Length": ["1m 40ch"]}, 1.5 * MILE),
        ({"Length": ["1 mi 880 yd"]}, 1.5 * MILE),
        ({"Miles": [1], "Chains": [40]}, 1.5 * MILE),
        ({"From km": [10], "To km": [8.5]}, 1.5),
        ({"From": ["12+345"], "To": ["13+845"]}, 1.5),
        ({"Begin MP": [3.25], "End MP": [4.75]}, 1.5 * MILE),
        ({"From": ["MP 3.25"], "To": ["MP 4.75"]}, 1.5 * MILE),
        ({"Start station (ft)": ["12+34"], "End station (ft)": ["22+34"]}, 0.3048),
        ({"Start miles": [3], "Start chains": [60], "End miles": [5], "End chains": [20]}, 1.5 * MILE),
    ],
)
def test_lengths(cells, km):
    table = table_of(cells)
    assert read_length_km(table) == pytest.approx([km], rel=1e-12)
    assert table.warnings + table.heading_caveats() == []


@pytest.mark.parametrize(
    ("cells", "problem"),
    [
        ({"Length (miles.chains)": [1.85]}, "cannot be in miles.chains"),
        ({"Length (miles)": [2], "Length (yards)": [3520]}, "is a mile or more"),
        ({"From km": ["12+34"], "To km": ["13+50"]}, "its heading says km"),
        ({"From": ["12+345", "14+100", "15"], "To": ["13+000"] * 3}, "as the other cells are"),
    ],
)
def test_lengths_that_are_open_to_doubt_are_refused(cells, problem):
    with pytest.raises(InputError, match=problem):
        read_length_km(table_of(cells))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.floats(0.5, 3), min_size=4, max_size=20))
def test_one_length_in_metres_is_named_and_no_other(lengths):
    clean = table_of({"length_km": lengths})
    read_length_km(clean)
    assert clean.warnings == []
    table = table_of({"length_km": [lengths[0] * 1000, *lengths[1:]]})
    read_length_km(table)
    assert f"in row {table.rows[0]} is over" in table.warnings[0]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"length_km": [1], "radius_m": [900]}, []),
        ({"Length": [1], "radius_m": [900]}, ["assumed_value"]),
        ({"Length (ft)": [5280], "Radius": [2865]}, ["suspect_unit"]),
    ],
)
def test_an_assumed_unit_is_reported(cells, expected):
    table = table_of(cells)
    read_length_km(table)
    read_radius_m(table)
    assert codes(table.heading_caveats()) == expected


@pytest.mark.parametrize(
    ("heading", "field"),
    [("Service life (design)", "age"), ("Predicted service life", "age"), ("Einbau (geplant)", "installed")],
)
def test_an_intention_is_no_fact_unless_it_is_named(heading, field):
    table = table_of({heading: [2030]})
    assert not table.has(field)
    assert repr(heading) in table.warnings[0]
    named = table_of({heading: [2030]}, columns={field: heading})
    assert named.has(field)
    assert named.warnings == []


def test_a_dropped_remark_is_reported_and_track_is_no_status():
    table = table_of({"Installed (left rail)": [1990], "Track": [1]})
    table.dates("installed")
    assert "no regard to 'left rail'" in table.heading_caveats()[0]
    assert not table.has("working")


def test_unknown_words_are_named_with_the_option_that_explains_them():
    option = WordsOption("outcome_words", tuple(OUTCOMES))
    cells = {"outcome": ["Service", "Detected"]}
    with pytest.raises(InputError, match=r"what 'Service' means with outcome_words=.*--outcome-word WORD"):
        table_of(cells).words("outcome", OUTCOMES, own=OwnWords(option, {}))
    own = OwnWords(option, option.checked({"service": "broke"}))
    assert table_of(cells).words("outcome", OUTCOMES, own=own).tolist() == [1, 0]


@pytest.mark.parametrize("cells", [["Y", "N"], [1, 0], ["T", "F"], ["x", ""]])
def test_flags(cells):
    assert table_of({"outcome": cells}).words("outcome", OUTCOMES, flags=Flags("broke", "found")).tolist() == [1, 0]


def test_columns_that_may_be_a_status():
    cells = {"状态": ["折断", "在役"], "A": [0, 1], "B": ["Broke", "?"], "Steel": ["R260", "R350"], "Side": ["L", "R"]}
    table = table_of(cells)
    assert [table.headings[position] for position in table.possible_statuses(OUTCOMES)] == ["状态", "A", "B"]


def test_a_word_may_stand_for_an_empty_cell():
    field = dataclasses.replace(MGT_PER_YEAR, number_words={"unknown": math.nan, "closed": 0.0}, required=True)
    table = read_table({"mgt_per_year": ["12", "Closed", "unknown"]}, [field])
    np.testing.assert_array_equal(table.numbers("mgt_per_year", blank=True), [12, 0, np.nan])
