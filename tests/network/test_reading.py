"""The two files: what is understood, and that no row is lost without a word."""

import numpy as np
import pandas as pd
import pytest

from railrel.errors import InputError
from railrel.network import read_network
from tests.contract import assert_result_contract

WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
SEGMENTS = "segment_id,length_km,mgt_per_year,installed\n007,1.5,20,2005-01-01\nB,0.5,10,2020-01-01\n"
DEFECTS = "segment_id,date,type,outcome\n007,2020-01-01,squat,found\nB,2022-01-01,weld,broke\n"


@pytest.fixture
def read(tmp_path):
    def read(segments=SEGMENTS, defects=DEFECTS, **options):
        for name, text in (("s.csv", segments), ("d.csv", defects)):
            (tmp_path / name).write_text(text, encoding="utf-8")
        return read_network(tmp_path / "s.csv", tmp_path / "d.csv", **WINDOW | options)

    return read


def noted(records, file):
    return {row.row: (row.action, row.reason) for row in records.to_frame().itertuples() if row.file == file}


def test_ages_follow_from_dates_and_traffic(read):
    records = read()
    assert (records.segments, records.length_km, records.defects, records.breaks) == (2, 2, 2, 1)
    assert records._history.segments.age_mgt == pytest.approx([400, 50], rel=1e-3)
    assert records._history.age_mgt(records._history.window[0]) == pytest.approx([200, 0], rel=1e-3)
    assert records._history.defect_ages_mgt() == pytest.approx([300, 20], rel=2e-3)
    assert not records.warnings
    assert_result_contract(records)


def test_a_given_age_wins_and_the_date_still_bounds_the_exposure(read):
    text = "segment_id,length_km,mgt_per_year,installed,age_mgt\n007,1,20,1990-01-01,450\nB,1,10,2020-01-01,25\n"
    records = read(text)
    assert records._history.age_mgt(records._history.window[0]) == pytest.approx([250, 0], rel=1e-3)
    assert records._history.defect_ages_mgt() == pytest.approx([350, 10], rel=2e-3)


def test_a_file_as_people_save_it_reads_the_same(read):
    segments = (
        "Netz 2024\n\nSection;Length (m);Annual tonnage;Date laid\n007;1500,0;20;01.01.2005\nB;500;10;01.01.2020\n"
    )
    defects = (
        "Segment\tDate found\tDefect type\tResult\n007\t1 Jan 2020\tsquat\tDetected\nB\t1 Jan 2022\tweld\tBROKEN\n"
    )
    plain, messy = read(), read(segments, defects)
    for name in ("length_km", "mgt_per_year", "age_mgt"):
        assert getattr(messy._history.segments, name) == pytest.approx(getattr(plain._history.segments, name))
    assert np.array_equal(messy._history.defects, plain._history.defects)


def test_one_workbook_may_hold_both_tables(network, tmp_path):
    segments = network.segments[:20]
    defects = network.defects[network.defects["segment_id"].isin(segments["segment_id"])]
    with pd.ExcelWriter(path := tmp_path / "both.xlsx") as book:
        segments.to_excel(book, sheet_name="Track", index=False)
        defects.to_excel(book, sheet_name="Log", index=False)
    from_book, from_frames = read_network(path, path, **WINDOW), read_network(segments, defects, **WINDOW)
    assert np.array_equal(from_book._history.defects, from_frames._history.defects)
    assert from_book._history.segments.age_mgt == pytest.approx(from_frames._history.segments.age_mgt)


def test_every_doubtful_defect_is_reported_by_row(read):
    rows = [
        "Z,2020-01-01,squat,found",
        "B,2019-12-31,squat,found",
        "B,2020-01-01,squat,broke",
        "B,2025-01-01,weld,found",
    ]
    rows += ["7,2021-01-01,squat,found", "B,2022-01-01,weld,broke", "B,2023-01-01,,found", "B,2024-12-31,weld,"]
    records = read(defects=DEFECTS + "\n".join(rows))
    expected = {
        4: ("left out", "not in the segments file"),
        5: ("left out", "before the present rail was laid"),
        6: ("left out", "before the present rail was laid"),
        7: ("left out", "outside the observation window"),
        8: ("filled in", "leading zeros"),
        9: ("kept", "repeats an earlier row"),
        10: ("filled in", "no type"),
        11: ("filled in", "no outcome"),
    }
    found = noted(records, "defects")
    assert found.keys() == expected.keys()
    assert all(found[row][0] == action and words in found[row][1] for row, (action, words) in expected.items())
    assert (records.defects, records.breaks, records.types) == (6, 2, ("squat", "unknown", "weld"))
    assert "rows 5-6 of the defects file" in str(records).replace("\n ", "")


@pytest.mark.parametrize(
    ("heading", "cells", "duplicates", "kept"),
    [
        ("position", ("0.4", "0.4"), None, 1),
        ("position", ("0.4", "0.7"), "drop", 2),
        ("position", ("0.4", "0.4"), "keep", 2),
        ("position", ("", ""), None, 2),
        ("inspector", ("A", "A"), None, 2),
        ("inspector", ("A", "A"), "drop", 1),
        ("rail", ("left", "right"), "drop", 2),
    ],
)
def test_two_defects_of_one_day_are_one_only_if_the_log_shows_it(read, heading, cells, duplicates, kept):
    text = f"segment_id,date,type,outcome,{heading}\n" + "".join(f"B,2022-01-01,weld,found,{c}\n" for c in cells)
    records = read(defects=text, duplicates=duplicates)
    assert records.defects == kept
    assert (3 in noted(records, "defects")) == (cells[0] == cells[1])


def test_a_repeated_segment_is_left_out_and_a_conflicting_one_refused(read):
    assert noted(read(SEGMENTS + "B,0.5,10,2020-01-01\n"), "segments") == {4: ("left out", "it repeats an earlier row")}
    with pytest.raises(InputError, match="row 4: segment_id = 'B' is also the name of an earlier segment"):
        read(SEGMENTS + "B,0.6,10,2020-01-01\n")


def test_empty_cells_are_filled_in_and_listed(read):
    text = (
        "segment_id,length_km,mgt_per_year,age_mgt,radius_m,Test interval (days),consequence,grade,slope,note\n"
        "007,1,20,400,-500,182.625,2,R260,4,x\nB,1,10,50,,,,,,\nC,1,0,9,0,30,1,R260,1,\n"
    )
    records = read(text, covariates=["grade", "slope"])
    segments = records._history.segments
    assert segments.radius_m.tolist() == [500, np.inf] and segments.consequence.tolist() == [2, 1]
    assert segments.inspect_every_mgt == pytest.approx([10, 5])
    assert segments.covariates["grade"].tolist() == ["R260", "unknown"] and segments.covariates["slope"][1] == 4
    assert records.to_frame()["row"].tolist() == [4, 3, 3, 3, 3]
    assert "not used: 'note'" in records.warnings[-1]
    assert records.warnings[-1].code == "unused_input"


def test_a_missing_window_is_taken_from_the_log_with_a_warning(read):
    records = read(observed_from=None, observed_until=None)
    assert (records.observed_from, records.observed_until) == ("2020-01-01", "2022-01-01")
    assert [caveat.code for caveat in records.warnings if "is not given" in caveat] == ["assumed_value"] * 2


def test_a_window_longer_than_the_log_is_warned_of(network):
    def gaps(observed_from):
        records = read_network(network.segments, network.defects, **WINDOW | {"observed_from": observed_from})
        return [text for text in records.warnings if "no defect between" in text]

    assert "between 2012-01-01 and 2015-01" in gaps("2012-01-01")[0] and not gaps("2015-01-01")


def test_lengths_that_look_like_metres_are_warned_of(read):
    assert "median length_km is 1000" in read(SEGMENTS.replace("1.5", "1500").replace("0.5", "500")).warnings[0]


def test_bad_rows_can_be_skipped(read):
    records = read(SEGMENTS + "C,-1,5,2000\nD,1,5,\n", DEFECTS + "B,soon,weld,found\nC,2020-02-02,weld,found\n",
                   skip_bad_rows=True)  # fmt: skip
    assert (records.segments, records.defects) == (2, 2)
    assert noted(records, "segments").keys() == noted(records, "defects").keys() == {4, 5}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"segments": SEGMENTS.replace("1.5", "-1")}, "row 2: length_km = '-1.*' must be greater than 0"),
        ({"segments": SEGMENTS.replace(",20,", ",2e7,")}, "row 2: mgt_per_year"),
        ({"segments": SEGMENTS.replace("2005-01-01", "")}, "row 2 has neither an installation date nor an age"),
        ({"segments": SEGMENTS.replace("installed", "remark")}, "needs a column installed or age_mgt"),
        ({"defects": DEFECTS.replace("broke", "perhaps")}, "row 3: outcome = 'perhaps'"),
        ({"defects": DEFECTS.replace("007", "X").replace("B", "Y")}, "no usable defect: the segment is not in"),
        ({"defects": DEFECTS.splitlines()[0]}, "no (defects|records|rows)"),
        ({"covariates": ["steel"]}, "no column for steel"),
        ({"covariates": "steel"}, "must be a list"),
        ({"covariates": ["length_km"]}, "meaning of its own"),
        ({"duplicates": "yes"}, "duplicates must be one of"),
        ({"inspect_every_months": 3, "inspect_every_mgt": 5}, "not both"),
        ({"inspect_every_months": float("nan")}, "inspect_every_months must be"),
        ({"observed_from": "2024-12-20"}, "too short"),
    ],
)
def test_refusals_name_the_cause(read, options, message):
    with pytest.raises(InputError, match=message):
        read(**options)


def test_rail_laid_second_hand_is_watched_only_for_its_own_traffic(read):
    # B has carried 5 years at 10 MGT, so it came with 350. Segment 007 would have 400 MGT, not 20.
    text = "segment_id,length_km,mgt_per_year,installed,age_mgt\n007,1,20,2005-01-01,20\nB,1,10,2020-01-01,400\n"
    records = read(text)
    assert records._history.age_mgt(records._history.window[0]) == pytest.approx([10, 350], rel=1e-3)
    assert records._history.defect_ages_mgt() == pytest.approx([15, 370], rel=1e-3)
    rows = noted(records, "segments")
    assert "far below" in rows[2][1] and "second-hand" in rows[3][1]


def test_a_defect_that_is_logged_again_later_is_reported(read):
    rows = ["B,2022-01-01,found,7", "007,2022-01-01,found,7", "B,2022-04-01,found,7", *["B,2023-01-01,broke,"] * 2]
    listed = noted(read(defects="\n".join(["segment_id,date,outcome,defect_id", *rows])), "defects")
    assert sorted(listed) == [4, 6]
    assert listed[4][0] == "kept" and "defect_id are those of an earlier row" in listed[4][1]


def test_a_row_stands_for_as_many_defects_as_its_count(read):
    rows = ["B,2022-01-01,found,3", "B,2022-04-01,found,0", "007,2022-05-01,broke,2", "B,2023-01-01,found,"]
    records = read(defects="\n".join(["segment_id,date,outcome,Number of defects", *rows]))
    assert (records.defects, records.breaks) == (3 + 2 + 1, 2)
    assert sorted(noted(records, "defects")) == [3, 5]


def test_a_quantity_may_be_metres_of_rail_so_it_counts_only_if_named(read):
    defects = "segment_id,date,outcome,Quantity\nB,2022-01-01,found,6\n007,2022-05-01,broke,18\n"
    records = read(defects=defects)
    assert records.defects == 2 and "If 'Quantity' is the number of defects" in " ".join(records.warnings)
    assert read(defects=defects, defect_columns={"count": "Quantity"}).defects == 6 + 18


def test_counts_past_the_limit_are_refused(read):
    with pytest.raises(InputError, match="the number of defects in"):
        read(defects="segment_id,date,outcome,count\n" + "B,2022-01-01,found,1000\n" * 10_001)


@pytest.mark.parametrize(
    ("dates", "warned"),
    [
        (pd.date_range("2015-01-01", "2024-06-30", freq="5D"), True),
        (pd.date_range("2015-01-01", "2024-12-31", freq="5D"), False),
        (pd.date_range("2015-01-01", "2024-12-31", freq="YS-MAR").repeat(50), False),
    ],
    ids=["exported in June", "complete", "one test run a year"],
)
def test_a_log_that_stops_before_the_window_ends_is_reported(read, dates, warned):
    records = read(defects="segment_id,date,outcome\n" + "".join(f"007,{day:%Y-%m-%d},found\n" for day in dates))
    assert any("has no defect between" in text for text in records.warnings) == warned


def test_each_kind_of_doubt_about_the_rows_has_its_code(read):
    in_metres = SEGMENTS.replace("1.5", "1500").replace("0.5", "500")
    records = read(in_metres, DEFECTS + "B,2022-01-01,weld,broke\nC,2022-01-01,weld,broke\nB,2023-01-01,,found\n")
    assert [(caveat.code, caveat.split()[0]) for caveat in records.warnings] == [
        ("suspect_unit", "The"),
        ("rows_left_out", "Left"),
        ("assumed_value", "Filled"),
        ("suspect_data", "Kept,"),
    ]
