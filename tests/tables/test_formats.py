"""Each format of workbook, and the tables of polars and Arrow. All the data are synthetic."""

import datetime
import decimal
import re
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel.errors import InputError
from railrel.records import read_records

WORKBOOKS = Path(__file__).parents[1] / "data" / "workbooks"
WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
# Each rail's years from laying to failure, removal or the end of 2024, times its traffic.
REGISTER_AGES = pytest.approx([684.1, 389.5, 645.0, 143.0, 521.5, 700.2, 146.6, 474.7], abs=0.06)
SHEET = "xl/worksheets/sheet1.xml"


def edited(source, folder, part, edit):
    """A copy of a workbook with one part changed."""
    target = folder / f"edited{source.suffix}"
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        assert edit(old.read(part)) != old.read(part)
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if name == part else old.read(name))
    return target


def saved(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for reference, value in cells.items():
            sheet[reference] = value
    book.save(folder / "rails.xlsx")
    return folder / "rails.xlsx"


@pytest.mark.parametrize(
    "name",
    [
        *("x_strict.xlsx", "x_case.xlsx", "x_superscript.xlsx", "fmt2000.xlsx", "merged_hdr2.xlsx"),
        *("register.xls", "register.xlsb", "register.ods"),
    ],
)
def test_the_same_register_in_each_form(name):
    records = read_records(WORKBOOKS / name, **WINDOW)
    assert (records.data.time, records.failures) == (REGISTER_AGES, 4)
    assert records.read_as.startswith(f"{name.partition('.')[2]} workbook")


@pytest.mark.parametrize("name", ["register.xls", "register.ods"])
def test_errors_hidden_rows_and_merged_cells(name):
    assert "'Layout' (hidden)" in read_records(WORKBOOKS / name, **WINDOW).warnings[0]
    with pytest.raises(InputError, match=r"row 3.*'#N/A' is a spreadsheet error"):
        read_records(WORKBOOKS / name, sheet="Error")
    records = read_records(WORKBOOKS / name, sheet="Layout")
    assert records.data.event.tolist() == [True, True, False]
    assert "first in row 3" in records.warnings[0] and "from row 4" in records.warnings[1]


def test_an_ods_formula_without_a_result_and_a_cell_repeated_without_end(tmp_path):
    source = WORKBOOKS / "register.ods"
    with pytest.raises(InputError, match=r"row 3.*without a stored result"):
        read_records(source, sheet="Formula")
    filled = b'repeated="16384" office:value-type="float" office:value="1"'
    with pytest.raises(InputError, match="more than 2,000 columns"):
        read_records(edited(source, tmp_path, "content.xml", lambda xml: xml.replace(b'repeated="16384"', filled)))


def test_an_error_and_a_hidden_row_in_xlsb(tmp_path):
    def with_row(flags, column, record):
        """Add row 10, with its records as [MS-XLSB] lays them out, before the end of the cells."""
        row = b"\x00\x11" + struct.pack("<IIHBBBI", 9, 0, 300, 0, flags, 0, 0)
        cells = b"\x05\x10" + struct.pack("<IId", 1, 0, 2001) + record[:2] + struct.pack("<II", column, 0) + record[2:]
        end = b"\x92\x01\x00"
        source = WORKBOOKS / "register.xlsb"
        return edited(source, tmp_path, "xl/worksheets/sheet1.bin", lambda data: data.replace(end, row + cells + end))

    with pytest.raises(InputError, match=r"row 10: Failed = '#N/A' is a spreadsheet error"):
        read_records(with_row(0, 2, b"\x03\x09\x2a"), **WINDOW)
    records = read_records(with_row(0x10, 4, b"\x05\x10" + struct.pack("<d", 20)), **WINDOW)
    assert "hidden or filtered out were read like the others (1, from row 10)" in records.warnings[0]


@pytest.mark.parametrize(
    "respell",
    [
        lambda xml: re.sub(rb' r="\w+"', b"", xml),
        lambda xml: re.sub(rb'<c (r="\w+") (t="\w+")', rb"<c \2 \1", xml),
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
        lambda xml: xml.replace(b'"', b"'"),
    ],
    ids=["no references", "another order", "a prefix", "single quotes"],
)
def test_an_error_is_found_however_the_xml_is_spelled(tmp_path, respell):
    path = saved(tmp_path, Rails={"A1": "time", "B1": "entry", "A2": 5, "B2": 1, "A3": 7, "B3": "#REF!"})
    with pytest.raises(InputError, match=r"row 3: entry = '#REF!'"):
        read_records(edited(path, tmp_path, SHEET, respell))


def test_a_stray_cell_far_out(tmp_path):
    table = {"A1": "time", "A2": 5, "A3": 7}
    with pytest.raises(InputError, match="row 1,048,576 and column ALL, but is nearly empty"):
        read_records(saved(tmp_path, Rails=table | {"ALL1048576": "x"}))
    records = read_records(saved(tmp_path, Scratch={"XFD1048576": "x"}, Rails=table))
    assert records.failures == 2 and "'Scratch' was not read" in records.warnings[0]


def test_a_date_cell_before_1900(tmp_path):
    cells = {"A1": "laid", "B1": "failed", "A2": datetime.date(1895, 3, 1), "B2": datetime.date(1895, 3, 11)}
    assert read_records(saved(tmp_path, Rails=cells), unit="days").data.time.tolist() == [10]


def test_long_identifiers_keep_their_last_digits(tmp_path):
    path = saved(tmp_path, Rails={"A1": "id", "B1": "time", "A2": 771, "B2": 5, "A3": 772, "B3": 7})
    path = edited(path, tmp_path, SHEET, lambda xml: xml.replace(b"<v>77", b"<v>12345678901234567"))
    assert read_records(path).failures == 2


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.sampled_from(["register.xls", "register.xlsb", "register.ods", "x_case.xlsx"]), st.floats(0.01, 0.99))
def test_a_workbook_that_is_cut_short_is_read_whole_or_refused(tmp_path_factory, name, share):
    data = (WORKBOOKS / name).read_bytes()
    path = tmp_path_factory.mktemp("cut") / name
    path.write_bytes(data[: int(share * len(data))])
    try:
        assert read_records(path, **WINDOW).data.time == REGISTER_AGES
    except InputError as error:
        assert "is damaged" in str(error)


@pytest.mark.parametrize("make", [pl.DataFrame, pl.LazyFrame, pa.table, pa.record_batch])
def test_polars_and_arrow(make):
    columns = {
        "id": [2**60, 2**60 + 1, None],
        "installed": [datetime.date(2024, 12, day) for day in (1, 21, 30)],
        "failed": [datetime.datetime(2024, 12, 4, 9), None, None],
        "mode": ["squat", None, None],
        "wear": [decimal.Decimal("1.234"), None, decimal.Decimal("2.500")],
    }
    data = read_records(make(columns), covariates=["wear"], observed_until="2024-12-31", unit="days").data
    assert (data.time.tolist(), data.mode.tolist()) == ([3, 10, 1], ["squat", "", ""])
    assert data.covariates["wear"][[0, 2]] == pytest.approx([1.234, 2.5])


def test_polars_needs_no_pyarrow():
    code = (
        "import sys; sys.modules['pyarrow'] = None; import polars; from railrel.records import read_records; "
        "assert read_records(polars.DataFrame({'time': [3, 4.5], 'event': ['F', 'S']}, strict=False)).failures == 1; "
        "assert read_records(polars.Series([3, 4])).failures == 2"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
