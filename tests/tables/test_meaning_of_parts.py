"""Sheets whose columns or names mean different things. All the data are synthetic."""

import openpyxl
import pytest

from railrel.errors import InputError
from railrel.network import read_network
from railrel.records import read_records

WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
DEFECTS = {"segment_id": ["A", "A"], "date": ["2019-03-14", "2023-11-20"], "outcome": ["found", "broke"]}
STATUS = "Age (MGT),Status|400,failed|500,working"
REGISTER = "Laid,Break date,MGT/year|1991-03-15,2019-02-14,20"
SEGMENT = "segment_id,mgt_per_year"
MILE_KM = 1.609344
SIX_DEGREES_M = 291.2  # 50 ft / sin 3°.


@pytest.fixture
def book(tmp_path):
    def save(*texts, names=("N", "S")):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, text in zip(names, texts, strict=False):
            sheet = workbook.create_sheet(name)
            for row in text.split("|"):
                sheet.append([int(cell) if cell.isdecimal() else cell or None for cell in row.split(",")])
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def network_of(path):
    return read_network(path, DEFECTS, segment_sheet="*", inspect_every_months=4, **WINDOW)


def said(result, words):
    return [warning for warning in result.warnings if words in warning]


@pytest.mark.parametrize("names", [("Broken", "In service"), ("Failed", "Survivors"), ("Failures", "Not failed")])
def test_the_names_of_sheets_give_the_status(book, names):
    records = read_records(book("Age at failure (MGT)|300|350", "Age (MGT)|600|700", names=names), sheet="*")
    assert records.data.event.tolist() == [True, True, False, False]
    assert said(records, "read by name")


def test_the_names_of_files_give_the_status(tmp_path):
    (tmp_path / "broken.csv").write_text("Age (MGT)\n300\n")
    (tmp_path / "in_service.csv").write_text("Age (MGT)\n600\n")
    assert read_records(sorted(tmp_path.iterdir())).data.event.tolist() == [True, False]


@pytest.mark.parametrize("names", [("Broken", "Rest"), ("North", "North in service"), ("Broken", "Replaced")])
def test_names_that_only_hint_at_a_status_are_refused(book, names):
    path = book("Age (MGT)|300", "Age (MGT)|600", names=names)
    with pytest.raises(InputError, match="Add a column Status to each"):
        read_records(path, sheet="*")
    assert read_records(path, sheet="*", columns={"event": None}).failures == 2


def test_joined_ages_without_a_status_get_a_warning(book):
    assert said(read_records(book("Age (MGT)|300", "Age (MGT)|600"), sheet="*"), "was read as failed")


@pytest.mark.parametrize(
    "parts",
    [
        ("Age (MGT),Failed|400,x|500,", "Age at failure (MGT)|300|350"),
        (STATUS, "Age at failure (MGT)|300|350"),
        (STATUS, "Age (MGT),Censored|300,1|350,0"),
        ("lower,upper|100,200|300,", "age|300"),
        (REGISTER, "Laid,MGT/year|1991-03-15,20"),
    ],
)
def test_a_column_that_decides_the_outcome_is_never_taken_as_empty(book, parts):
    with pytest.raises(InputError, match=r"tells which rails failed\. Add a column '[\w ]+', filled in"):
        read_records(book(*parts), sheet="*")


@pytest.mark.parametrize(
    ("heading", "cells", "name", "expected"),
    [
        ("length_km,age_mgt,radius_m,tests per year", "1,500,400,2", "age_mgt", 500),
        ("length_km,installed,Degree of curve,tests per year", "1,1999,6,2", "radius_m", SIX_DEGREES_M),
        ("From km,To km,installed,radius_m,tests per year", "12+345,13+000,1999,400,2", "length_km", 0.655),
        ("length_km,installed,radius_m,interval months", "1,1999,400,3", "inspect_every_mgt", 5),
    ],
)
def test_each_part_gives_a_thing_in_its_own_way(book, heading, cells, name, expected):
    first = f"{SEGMENT},length_km,installed,radius_m,tests per year|A,20,1,1998,500,4"
    network = network_of(book(first, f"{SEGMENT},{heading}|B,20,{cells}"))
    assert getattr(network._history.segments, name)[1] == pytest.approx(expected, rel=1e-3)
    assert not said(network, "taken as empty")


def test_each_row_of_one_sheet_takes_the_column_that_it_has(book):
    heading = f"{SEGMENT},installed,length_km,From km,To km,radius_m,Degree of curve"
    segments = network_of(book(f"{heading}|A,20,1998,1,5,5,500,2|B,20,1998,,1,3,,6|C,20,1998,3,,,,"))._history.segments
    assert segments.length_km.tolist() == [1, 2, 3]
    assert segments.radius_m == pytest.approx([500, SIX_DEGREES_M, float("inf")], rel=1e-3)


def test_chainage_beside_mileposts(book):
    mileposts = f"{SEGMENT},installed,Begin MP,End MP|C,20,1999,1,2"
    chainage = f"{SEGMENT},installed,From km,To km|A,20,1999,12+345,13+000"
    assert network_of(book(chainage, mileposts))._history.segments.length_km == pytest.approx([0.655, MILE_KM])
    with pytest.raises(InputError, match=r"sheet 'N', row 3.*Write the whole column in one way"):
        network_of(book(f"{chainage}|B,20,1999,13,14", mileposts))


@pytest.mark.parametrize(
    ("unit", "miles", "doubts"), [("", 0.912, 1), (" (miles)", 0.912, 0), (" (miles.yards)", 0.5, 0)]
)
def test_a_mileage_is_in_miles(book, unit, miles, doubts):
    network = network_of(book(f"{SEGMENT},installed,Start mileage{unit},End mileage{unit}|A,20,1999,12.0880,13.0000"))
    assert network._history.segments.length_km == pytest.approx([miles * MILE_KM])
    assert len(said(network, "decimal miles, but may be in miles.yards")) == doubts


@pytest.mark.parametrize("parts", [(STATUS, STATUS), (f"{REGISTER}|1992-03-15,,20", REGISTER)])
def test_rows_in_two_parts_are_named(book, parts):
    options = {} if parts[0] == STATUS else WINDOW
    [warning] = said(read_records(book(*parts), sheet="*", **options), "stand in two parts")
    assert "of sheet 'S', as in row" in warning


def test_rows_that_are_alike_by_chance_are_not(book):
    assert not said(
        read_records(book(f"{STATUS}|500,working", "Age (MGT),Status|400,failed|9,failed"), sheet="*"), "two"
    )


def test_a_bound_is_converted_and_stays_a_suspension(book):
    data = read_records(book("Age (years)|>30|20", "Age (months)|>360|246|100+"), sheet="*").data
    assert data.time == pytest.approx([30, 20, 30, 20.5, 100 / 12])
    assert data.event.tolist() == [False, True, False, True, False]


@pytest.mark.parametrize("first", ["outcome|A,2019-03-14,found", "Broken|A,2019-03-14,yes"])
def test_flags_do_not_take_their_sense_from_another_heading(book, first):
    path = book(f"segment_id,date,{first}", "segment_id,date,Failed|A,2021-01-15,x|A,2021-02-15,")
    segments = {"segment_id": ["A"], "length_km": [1], "mgt_per_year": [20], "installed": [1998]}
    with pytest.raises(InputError, match="Write both columns in the same way"):
        read_network(segments, path, defect_sheet="*", **WINDOW)


def test_date_in_a_row_of_units_needs_no_warning(book):
    path = book("Laid,Break date,Traffic|(year),(date),(MGT/year)|1990,,20|1991,2019-02-14,20")
    assert not said(read_records(path, **WINDOW), "no regard")
