"""A log without a register, rules for breaks, and names for types. All data are synthetic, and results are by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel.errors import InputError
from railrel.network import read_network
from tests.contract import assert_result_contract

WINDOW = {"observed_from": "2020-01-01", "observed_until": "2021-12-31"}
MILE = 1.609344


def read(columns, **options):
    log = pd.DataFrame({"line": "A", "track": "1", "date": "2020-06-01", "outcome": "found"} | columns)
    return read_network(None, log, **WINDOW | options)


def starts(records, unit=1.0):
    return np.round(records._history.segments.from_km / unit, 6).tolist()


def test_cells_reach_five_miles_from_a_defect_and_never_past_the_last():
    records = read({"Milepost": [7.0, 9.5, 30.2]})
    assert starts(records, MILE) == [*range(7, 15), *range(25, 31)]
    history = records._history
    assert history.segments.segment_id[history.defects.segment].tolist() == [
        "A/1 MP 7-8",
        "A/1 MP 9-10",
        "A/1 MP 30-31",
    ]
    assert records._us_units
    assert records._cut_from_log
    assert np.isnan(history.age_mgt(history.window.start)).all()
    assert np.isnan(history.segments.mgt_per_year).all()
    assert "no register" in records.warnings[0]
    assert_result_contract(records)


@pytest.mark.parametrize(("length", "expected"), [(None, [0, 1]), ("500 m", [0.5, 1]), (2, [0]), ("0.5", [0.5, 1])])
def test_segment_lengths(length, expected):
    assert starts(read({"km": [0.7, 1.2]}, segment_length=length)) == expected


@pytest.mark.parametrize("length", ["mile", "1 year", "1,5 km", "", 0, 500, float("nan"), True])
def test_bad_segment_lengths(length):
    with pytest.raises(InputError, match="segment_length"):
        read({"km": [1]}, segment_length=length)


def test_traffic_is_a_median_filled_from_the_track_then_the_line():
    records = read(
        {
            "km": [0.1, 0.2, 0.3, 3.5, 1.5, 2.5, 0.5],
            "track": ["1", "1", "1", "1", "1", "2", "1"],
            "line": [*"AAAAAA", "B"],
            "mgt_per_year": [10, 10, 900, 30, 0, None, None],
        }
    )
    assert records.defects == 7
    assert records._history.segments.mgt_per_year.tolist() == [10, 10, 30, 30, 30, 20]


@pytest.mark.parametrize(
    ("place", "heading", "expected"),
    [("MP", "MGT", 9.0718474), ("MP", "MGT (million tonnes)", 10), ("km", "MGT", 10), ("Mileage", "MGT", 10)],
)
def test_bare_mgt_beside_mileposts_is_in_short_tons(place, heading, expected):
    records = read({place: [1], heading: [10]}, defect_columns={"mgt_per_year": heading})
    assert records._history.segments.mgt_per_year == pytest.approx([expected])
    assert any("read as millions of US" in warning for warning in records.warnings) == (expected != 10)
    assert any("read as millions of metric" in warning for warning in records.warnings) == (place == "Mileage")


def test_a_row_without_a_track_makes_no_track_of_its_own():
    records = read({"km": [0.5, 5.5, 5.4], "track": ["1", "2", None]})
    assert records._history.segments.track[records._history.defects.segment].tolist() == ["1", "2", "2"]


def test_only_rows_that_agree_in_every_column_are_repeats():
    columns = {"km": [1.1, 1.1, 1.1, 1.1, 1.2], "side": [*"LLRLL"], "type": [*"aaaba"]}
    assert read(columns, type_names={"*": "all"}).defects == 4
    assert read(columns, duplicates="keep").defects == 5


def test_later_rows_have_no_say_in_a_spelling():
    columns = {"km": [1, 2, 3], "date": ["2022-01-01", "2022-01-02", "2020-06-01"]}
    records = read(columns | {"type": ["WELD", "WELD", "weld"], "line": ["a", "a", "A"]})
    assert records.types == ("weld",)
    assert records._history.segments.segment_id.tolist() == ["A/1 km 3-4"]


ROWS = st.tuples(st.sampled_from("12"), st.integers(-20, 400), st.sampled_from([0, 5, 20]), st.booleans())


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.lists(ROWS, max_size=12))
def test_earlier_records_follow_the_rule_from_the_earlier_rows_alone(rows):
    rows = [("1", 55, 10, False), *rows]
    track, tenths, traffic, is_late = map(np.array, zip(*rows, strict=True))
    columns = {"track": track, "MP": tenths / 10, "mgt_per_year": traffic}
    columns["date"] = np.where(is_late, "2021-06-01", "2020-06-01")
    whole = read(columns, duplicates="keep")
    alone = read({name: values[~is_late] for name, values in columns.items()}, duplicates="keep", observed_until=2020)
    cut_off = read(columns, duplicates="keep", observed_until=2020)
    earlier = whole._before(alone._history.window.end)
    for records in (cut_off, earlier):
        np.testing.assert_equal(records._history, alone._history)

    expected = []
    for name in "12":
        miles = tenths[(track == name) & ~is_late] // 10
        between = range(miles.min(), miles.max() + 1) if len(miles) else ()
        expected += [(name, mile) for mile in between if np.abs(miles - mile).min() <= 5]
    assert list(zip(earlier._history.segments.track, starts(earlier, MILE), strict=True)) == expected
    later_cells = list(zip(track[is_late], tenths[is_late] // 10, strict=True))
    later = whole._later_defects(earlier)
    assert [expected[index] for index in later.defects.segment] == [cell for cell in later_cells if cell in expected]
    assert later.off_track == len(later_cells) - len(later.defects.day)


FOUND_BY = {
    "km": [1, 2, 3, 4],
    "Car": ["SERV", "T1", "crew", None],
    "Ref": ["U1", "BR-2", "U3", "U[4]"],
    "type": [*"abcd"],
}


@pytest.mark.parametrize(
    ("rule", "broke"),
    [
        ("Car=serv", [1, 0, 0, 0]),
        ("car = SERV, crew", [1, 0, 1, 0]),
        (["Car=SERV", "Ref=BR*"], [1, 1, 0, 0]),
        ("Car=*", [1, 1, 1, 0]),
        ("Car=", [0, 0, 0, 1]),
        ("Ref=*[4]", [0, 0, 0, 1]),
        ("type=b", [0, 1, 0, 0]),
    ],
)
def test_rules_mark_the_breaks(rule, broke):
    records = read_network(None, FOUND_BY | {"date": ["2020-06-01"] * 4}, broke_when=rule, **WINDOW)
    assert records._history.defects.outcome.tolist() == broke
    assert records.types == tuple("abcd")


@pytest.mark.parametrize(
    ("rule", "message"),
    [("Car=SRV", "no row has 'SRV'"), ("Kar=SERV", "no column 'Kar'"), ("SERV", "a rule"), (3, "a rule")],
)
def test_bad_rules(rule, message):
    with pytest.raises(InputError, match=message):
        read(FOUND_BY, broke_when=rule)


def test_a_rule_and_a_column_of_outcomes():
    columns = FOUND_BY | {"outcome": ["found", "broke", "found", "found"]}
    alone = read(columns, broke_when="Car=SERV,SRV")
    assert alone.breaks == 1
    assert any("'outcome' of the defects file may be an outcome" in warning for warning in alone.warnings)
    assert any("No row has 'SRV'" in warning for warning in alone.warnings)
    assert read(columns, broke_when="Car=SERV", defect_columns={"outcome": "outcome"}).breaks == 2


def test_a_rule_needs_its_column_in_every_file():
    first = {"km": [1], "date": ["2020-06-01"]}
    with pytest.raises(InputError, match="in every sheet or file"):
        read_network(None, [first | {"Car": ["SERV"]}, first], broke_when="Car=SERV", **WINDOW)


def test_types_are_renamed_and_grouped():
    columns = {"km": range(6), "type": ["TDD", "TDT", "tw", "Weld", "BHB", "TDC"]}
    records = read(columns, type_names={"TD*": "transverse", "TW": "weld", "TDC": "compound", "XX": "other"})
    names = [records.types[kind] for kind in records._history.defects.kind]
    assert names == ["transverse", "transverse", "weld", "weld", "BHB", "compound"]
    assert any("no type 'XX'" in warning for warning in records.warnings)


def test_options_for_a_register_are_refused_without_one():
    with pytest.raises(InputError, match="covariates refers to the segments file"):
        read({"km": [1]}, covariates=["steel"])
