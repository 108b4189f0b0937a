"""Several sheets or files as one table, and the sheets that are not read. All the data are synthetic."""

import pickle
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel.cli import main
from railrel.errors import InputError
from railrel.network import read_network
from railrel.records import read_records

WORKBOOKS = Path(__file__).parents[1] / "data" / "workbooks"
WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
# Each rail's years from laying to failure, removal or the end of 2024, times its traffic.
REGISTER_AGES = pytest.approx([684.1, 389.5, 645.0, 143.0, 521.5, 700.2, 146.6, 474.7], abs=0.06)


@pytest.fixture
def files(tmp_path):
    def save(*texts):
        paths = [tmp_path / f"{name}.csv" for name in "abc"[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return paths

    return save


def on_sheets(result):
    return [warning for warning in result.warnings if "not read" in warning]


@pytest.mark.parametrize("sheet", ["*", ["2019", "2020"]])
def test_a_sheet_for_each_year(sheet):
    with pytest.raises(InputError, match=r'sheet="\*" \(--sheet "\*"\)'):
        read_records(WORKBOOKS / "years.xlsx", **WINDOW)
    records = read_records(WORKBOOKS / "years.xlsx", sheet=sheet, **WINDOW)
    assert records.data.time == REGISTER_AGES
    assert records.rows.tolist() == [2, 3, 4, 5] * 2
    assert records.to_frame()["source"].tolist() == ["sheet '2019'"] * 4 + ["sheet '2020'"] * 4
    assert not on_sheets(records)
    assert pickle.loads(pickle.dumps(records)) == records


def test_sheets_that_were_not_read_are_named():
    [warning] = on_sheets(read_records(WORKBOOKS / "fit_other_sheet.xlsx", **WINDOW))
    assert "'South' was not read" in warning and "--sheet North --sheet South" in warning
    [warning] = on_sheets(read_records(WORKBOOKS / "fit_hidden.xlsx", **WINDOW))
    assert "'Archive' (hidden)" in warning and warning.code == "unused_input"
    assert read_records(WORKBOOKS / "fit_hidden.xlsx", sheet="*", **WINDOW).data.time == REGISTER_AGES


def test_a_named_heading_serves_the_parts_that_have_it():
    path = WORKBOOKS / "fit_other_sheet.xlsx"
    columns = {"id": "Rail", "installed": "Year of laying rail", "mgt_per_year": "Traffic"}
    with pytest.raises(InputError, match=r"sheet 'South' has no column for failed.*'Snapped on'"):
        read_records(path, sheet="*", columns=columns, **WINDOW)
    records = read_records(path, sheet="*", columns=columns | {"failed": "Snapped on"}, **WINDOW)
    assert records.data.time == REGISTER_AGES
    assert any("In sheet 'South': There is no column 'Removed'" in warning for warning in records.warnings)
    with pytest.raises(InputError, match="has no column 'Snaped'"):
        read_records(WORKBOOKS / "years.xlsx", sheet="*", columns={"failed": "Snaped"}, **WINDOW)


def test_a_network_in_one_workbook():
    path = WORKBOOKS / "two_depots.xlsx"
    [warning] = on_sheets(read_network(path, path, **WINDOW))
    assert "sheet 'South' was" in warning and "--defect-sheet North --defect-sheet South" in warning
    network = read_network(path, path, defect_sheet="*", defect_columns={"outcome": "how found"}, **WINDOW)
    assert (network.defects, network.breaks, on_sheets(network)) == (230, 43, [])  # The rows of both depots.

    path = WORKBOOKS / "n_years.xlsx"
    with pytest.raises(InputError, match=r'--defect-sheet "\*"') as refusal:
        read_network(path, path, **WINDOW)
    assert "--sheet" not in str(refusal.value)
    network = read_network(path, path, defect_sheet="*", **WINDOW)
    assert (network.defects, network.breaks, on_sheets(network)) == (24, 6, [])
    late = read_network(path, path, defect_sheet="*", observed_from="2016-01-01", observed_until="2024-12-31")
    assert late.to_frame()[["file", "row"]].values.tolist() == [["defects, sheet '2015'", row] for row in (2, 3, 4)]
    assert any("rows 2-4 of sheet '2015'" in warning for warning in late.warnings)


def test_a_tonnage_history_beside_the_register_is_not_unread(tmp_path):
    book = openpyxl.Workbook()
    for row in (["installed", "failed"], ["2000-01-01", "2020-01-01"]):
        book.active.append(row)
    traffic = book.create_sheet("Traffic")
    for row in (["year", "mgt_per_year"], [1990, 10]):
        traffic.append(row)
    book.save(path := tmp_path / "rails.xlsx")
    assert not on_sheets(read_records(path, sheet="Sheet", tonnage_history=path, **WINDOW))


def test_each_file_has_its_own_order_unit_and_decimal_mark(files):
    paths = files("Age (years),Event\n1.5,1\n2.125,0\nTotal,1\n", "Depot B\nstatus;life (months)\n1;1,200\n\n0;6,5\n")
    records = read_records(paths)
    assert records.data.time == pytest.approx([1.5, 2.125, 0.1, 6.5 / 12])
    assert (records.unit, records.data.event.tolist()) == ("years", [True, False, True, False])
    skipped = {reason: rows.tolist() for reason, rows in records.skipped.items()}
    assert skipped == {"a total (a.csv)": [4], "above the header (b.csv)": [1], "empty (b.csv)": [4]}
    assert "3 rows were left out" in str(records)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("time,event\n1,1\n", "time,event\n2,1\nx,0\n", r"b\.csv, row 3: time = 'x'"),
        ("time;event\n1.5;1\n", "time;event\n1,234;1\n", r"'1,234' under 'time' in b\.csv.*--decimal"),
        ("Age (years),event\n1,1\n", "Age (MGT),event\n2,1\n", r"b\.csv is in mgt, but.*a\.csv is in years"),
        ("Age (years),event\n1,1\n", "Age (days),event\n2x0,0\n", "cannot be converted"),
        ("time,Status (0 = failed)\n1,0\n", "time,Status\n2,1\n", "may not mean the same"),
        ("laid,failed\n25/03/2001,\n", "laid,failed\n01/02/2001,\n", r"b\.csv does not show the order"),
        ("laid,failed\n25/03/2001,\n", "laid,failed\n03/25/2001,\n", r"day first in a\.csv but month first in b\.csv"),
        ("id,time,event\nA,1,1\n", "id,time,event\nA,2,1\n", r"b\.csv, row 2.*also in row 2 of a\.csv"),
    ],
)
def test_parts_that_disagree_are_refused(files, first, second, message):
    with pytest.raises(InputError, match=message):
        read_records(files(first, second))


def test_a_unit_in_the_cells_of_one_part_does_not_spread_unseen(files):
    records = read_records(files("age,event\n2 years,1\n", "age,event\n18 months,1\n", "age,event\n3,1\n"))
    assert (records.data.time.tolist(), records.unit) == ([2, 1.5, 3], "years")
    assert "In c.csv: The column 'age' states no unit" in records.warnings[0]


def test_a_bare_sum_under_each_part_is_not_a_rail(files):
    ages = "time\n" + "".join(f"{age}\n" for age in range(101, 121)) + "2210\n"
    assert read_records(files(ages, ages)).failures == 40


def test_lists_that_make_no_table(files):
    [path] = files("time\n1\n")
    with pytest.raises(InputError, match="given twice"):
        read_records([path, path.parent / "." / path.name])
    with pytest.raises(InputError, match="is empty"):
        read_records([])
    with pytest.raises(InputError, match="none of the files has a sheet '2021'"):
        read_records([path, WORKBOOKS / "years.xlsx"], sheet=["2019", "2021"])


def test_the_command_takes_several_files_and_sheets(files):
    paths = files("time,event\n100,1\n250,0\n", "event,time\n1,310\n1,420\n")
    assert "3 failures and 1 suspension" in CliRunner().invoke(main, ["fit", *map(str, paths)]).output
    options = ["--sheet", "2019", "--sheet", "2020", "--observed-from", "2015-01-01", "--observed-until", "2024-12-31"]
    output = CliRunner().invoke(main, ["fit", str(WORKBOOKS / "years.xlsx"), *options]).output
    assert "4 failures and 4 suspensions" in output


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(st.lists(st.tuples(st.integers(1, 999), st.booleans()), min_size=1, max_size=4), min_size=2, max_size=4)
)
def test_cutting_a_table_into_parts_changes_nothing(parts):
    def columns(rows, step=1):
        return dict([("time", [row[0] for row in rows]), ("event", [row[1] for row in rows])][::step])

    joined = read_records([columns(rows, (-1) ** number) for number, rows in enumerate(parts)])
    assert joined.data == read_records(columns([row for rows in parts for row in rows])).data
