"""Workbooks and DataFrames."""

import datetime
import zipfile

import numpy as np
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from railrel.errors import InputError
from railrel.records import read_records

AGES = [["time", "event"], [120.5, 1], [310, 0], [47, 1]]
UNTIL = {"observed_until": "2024-12-31", "unit": "days"}


def rewrite(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    parts[part] = parts[part].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def test_titles_text_numbers_and_booleans(workbook):
    rows = [
        ["Rail breaks"],
        [],
        [None, "Age", "Failed?"],
        [None, "120,5", True],
        [],
        [None, "310", False],
        [None, 47, 1],
    ]
    records = read_records(workbook([*rows, [None, "Total", 2]], lambda book: book.active.merge_cells("A1:C1")))
    assert (records.data.time.tolist(), records.data.event.tolist()) == ([120.5, 310, 47], [True, False, True])
    assert records.rows.tolist() == [4, 6, 7]


def test_the_content_tells_the_format(workbook, tmp_path):
    assert read_records(workbook(AGES).rename(tmp_path / "rails.csv")).failures == 2
    (tmp_path / "rails.xls").write_text("time\n1\n2\n3\n")
    assert read_records(tmp_path / "rails.xls").failures == 3


def test_the_sheet_with_the_table_is_found(workbook):
    glossary = [["Column", "Meaning"], ["time", "the age"], ["event", "failed or not"]]
    assert read_records(workbook({"Empty": [], "Notes": glossary, "Data": AGES})).source == "rails.xlsx, sheet 'Data'"
    path = workbook({"East": AGES, "West": AGES[:3]})
    with pytest.raises(InputError, match=r"'East', 'West'.*--sheet East"):
        read_records(path)
    assert len(read_records(path, sheet="west").data) == 2
    with pytest.raises(InputError, match="Did you mean 'West'"):
        read_records(path, sheet="Wets")
    assert "'Survivors'" in read_records(workbook({"Data": AGES, "Survivors": [["age"], [5]]})).warnings[0]


def test_hidden_rows_count_and_merged_cells_repeat(workbook):
    def edit(book):
        book.active.row_dimensions[3].hidden = True
        book.active.merge_cells("B2:B3")

    records = read_records(workbook(AGES, edit))
    assert records.data.event.all()
    assert "Merged" in records.warnings[0] and "hidden" in records.warnings[1]


@pytest.mark.parametrize("stored", [None, b"<v>0</v>"])
def test_a_formula_without_a_result_is_not_an_empty_cell(workbook, stored):
    path = workbook([["time", "entry"], [120, 5], [310, "=A2/2"]])
    if stored:
        with zipfile.ZipFile(path) as archive:
            empty = b"<v></v>" if b"<v></v>" in archive.read("xl/worksheets/sheet1.xml") else b"<v />"
        rewrite(path, "xl/worksheets/sheet1.xml", empty, stored)
    with pytest.raises(InputError, match=r"row 3.*formula without a stored result"):
        read_records(path)


def test_a_formula_with_a_result_and_a_wrong_stated_size(workbook):
    path = workbook(AGES)
    rewrite(path, "xl/worksheets/sheet1.xml", b"<v>310</v>", b"<f>300+10</f><v>310</v>")
    rewrite(path, "xl/worksheets/sheet1.xml", b'ref="A1:B4"', b'ref="A1:A2"')
    assert read_records(path).data.time.tolist() == [120.5, 310, 47]


def test_a_formula_that_was_worked_out_as_zero(workbook):
    path = workbook(AGES)
    rewrite(path, "xl/worksheets/sheet1.xml", b"<v>0</v>", b"<f>1-1</f><v>0</v>")
    rewrite(path, "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")
    assert read_records(path).suspensions == 1


def test_an_error_cell_is_not_an_empty_cell(workbook):
    with pytest.raises(InputError, match=r"row 2.*spreadsheet error"):
        read_records(workbook([["installed", "failed"], [1999, "#N/A"]]), **UNTIL)


@pytest.mark.parametrize(("epoch", "serial"), [(None, 45647), (CALENDAR_MAC_1904, 44185)])
def test_date_cells_and_serial_numbers_in_either_date_system(workbook, epoch, serial):
    rows = [["installed", "failed"], [datetime.datetime(2024, 12, 21, 14, 30), None], [serial, None], ["21/12/2024"]]
    records = read_records(workbook(rows, lambda book: epoch and setattr(book, "epoch", epoch)), **UNTIL)
    assert records.data.time.tolist() == [10, 10, 10]


def test_dates_that_a_spreadsheet_half_converted(workbook):
    swapped = [[datetime.date(2001, month, day)] for month, day in ((3, 11), (5, 2), (12, 7))]
    with pytest.raises(InputError, match="swapped their day and month"):
        read_records(workbook([["installed", "failed"], *swapped, ["25/03/2001"]]), **UNTIL)


def test_archives_that_are_not_sound_workbooks(workbook, tmp_path):
    path = workbook(AGES)
    rewrite(path, "xl/worksheets/sheet1.xml", b"<sheetData>", b"<sheetData>" + b" " * 21_000_000)
    with pytest.raises(InputError, match="unpacks to 21 MB"):
        read_records(path)
    rewrite(path := workbook(AGES), "xl/worksheets/sheet1.xml", b"</sheetData>", b"")
    with pytest.raises(InputError, match="is damaged"):
        read_records(path)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="is damaged"):
        read_records(path)
    with zipfile.ZipFile(tmp_path / "rails.ods", "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(InputError, match="is damaged"):
        read_records(tmp_path / "rails.ods")
    with zipfile.ZipFile(tmp_path / "rails.zip", "w") as archive:
        archive.writestr("rails.csv", "time\n1\n")
    with pytest.raises(InputError, match="an archive, not a workbook"):
        read_records(tmp_path / "rails.zip")


def test_dataframes_of_any_types():
    frame = pd.DataFrame(
        {
            "id": [2**60, 2**60 + 1],
            "installed": pd.to_datetime(["2024-12-01 23:30", "2024-12-21 00:00"]).tz_localize("Europe/Brussels"),
            "failed": pd.to_datetime(["2024-12-04", None]),
            "count": pd.array([2, 3], dtype="Int64"),
            "mode": pd.Categorical(["squat", None]),
            "grade": pd.array(["R260", None], dtype="string"),
            "tags": [["a"], []],
        }
    ).set_index("id")
    before = frame.copy()
    records = read_records(frame, covariates=["grade"], **UNTIL)
    data = records.data
    assert (data.time.tolist(), data.count.tolist(), data.mode.tolist()) == ([3, 10], [2, 3], ["squat", ""])
    assert (data.covariates["grade"].tolist(), records.rows.tolist()) == (["R260", ""], [0, 1])
    pd.testing.assert_frame_equal(frame, before)


def test_a_dataframe_with_a_title_and_a_series():
    frame = pd.DataFrame([[None, None], *AGES], columns=["Rail breaks", "Unnamed: 1"])
    assert read_records(frame).rows.tolist() == [2, 3, 4]
    assert read_records(pd.Series([3.0, 4.0])).failures == 2
    assert read_records({"time": [3, 4], "event": np.array([True, False])}).failures == 1
    with pytest.raises(InputError, match="the DataFrame, row 1: time has no value"):
        read_records({"time": [3, np.nan], "event": [1, 1]})
    with pytest.raises(InputError, match="do not make a table"):
        read_records({"time": [3, 4], "event": [1]})
