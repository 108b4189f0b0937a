"""Every unit that a file may spell, against its definition.

The yard is 0.9144 m and the pound 0.45359237 kg (NIST Special Publication 811, 2008, appendix B). A chain is 22 yards
and a mile 80 chains. A year has 365.25 days, and a month is a twelfth of it.
"""

import pytest

from railrel._tables import MGT_PER_YEAR, Field, known_unit, read_table, unit_in
from railrel._tables.cells import unit_spellings
from railrel.errors import InputError

YARD = 0.9144
SHORT_TON = 2000 * 0.45359237 / 1000

# Each unit as messages show it: its size, and its spellings.
DAYS = {
    "years": (365.25, "years year yrs yr y a jaar jaren jahre jahren ans années años anni"),
    "months": (365.25 / 12, "months month mths mth mo mos maanden Monate Monaten mois meses mesi"),
    "weeks": (7, "weeks week wk wks"),
    "days": (1, "days day d dagen Tage Tagen jours días"),
    "hours": (1 / 24, "hours hour hrs hr h"),
}
METRES = {
    "km": (1000, "km kilometres kilometers kms kilometre kilometer"),
    "m": (1, "m metres meters metre meter"),
    "cm": (0.01, "cm"),
    "mm": (0.001, "mm millimetres millimeters"),
    "miles": (80 * 22 * YARD, "miles mile mi"),
    "chains": (22 * YARD, "chains ch"),
    "yards": (YARD, "yards yd yds"),
    "feet": (YARD / 3, "feet ft foot"),
    "inches": (YARD / 36, "inches inch in"),
}
TONNES = {
    "mgt": (1e6, "MGT Mt Mtonnes million-gross-tonnes million-tonnes million-t Mio.t Mio.Lt MBT EMGT"),
    "kt": (1000, "kt kilotonnes thousand-tonnes 1000t"),
    "tonnes": (1, "t tonnes tonne gross-tonnes"),
    "million short tons": (
        1e6 * SHORT_TON,
        "million-short-tons US-MGT MGT-US MGT-short-tons million-US-tons million-gross-short-tons",
    ),
    "million gross tons": (1e6 * SHORT_TON, "million-gross-tons"),
    "short tons": (SHORT_TON, "short-tons short-ton US-tons gross-short-tons"),
}
TIMES_A_YEAR = {
    "year": (
        1,
        "/year /yr /y /a -per-year -per-yr -a-year -per-annum -p.a. /annum /jaar /Jahr /an /año /anno /år "
        "-pro-Jahr -per-jaar -par-an",
    ),
    "month": (12, "/month -per-month /maand /Monat /mois /mes /mese"),
    "week": (
        365.25 / 7,
        "/week /wk -per-week -a-week /Woche -pro-Woche /semaine -par-semaine /semana /settimana /vecka",
    ),
    "day": (365.25, "/day /d -per-day -a-day /dag -per-dag /Tag -pro-Tag /jour -par-jour /día -por-día /giorno /dygn"),
}


def read_one(heading, unit):
    """The number 1 under a heading, read in a unit."""
    field = Field("amount", "number", unit=unit, required=True)
    return read_table({heading: [1.0]}, [field], columns={"amount": heading}).numbers("amount")[0]


@pytest.mark.parametrize(
    ("unit", "size", "spellings", "base"),
    [
        (unit, size, spellings, base)
        for base, rows in {"days": DAYS, "m": METRES, "tonnes": TONNES}.items()
        for unit, (size, spellings) in rows.items()
    ],
    ids=[*DAYS, *METRES, *TONNES],
)
def test_each_spelling_has_the_size_of_its_unit(unit, size, spellings, base):
    for spelling in spellings.split():
        assert known_unit(spelling) == unit
        assert read_one(f"Amount ({spelling})", base) == pytest.approx(size, rel=1e-14)


@pytest.mark.parametrize("period", TIMES_A_YEAR)
@pytest.mark.parametrize("tonnage", TONNES)
def test_each_rate_is_its_tonnage_times_the_periods_in_a_year(tonnage, period):
    tonnes, amounts = TONNES[tonnage]
    times, endings = TIMES_A_YEAR[period]
    assert {known_unit(amount + ending) for amount in amounts.split() for ending in endings.split()} == {
        f"{tonnage}/{period}"
    }
    table = read_table({f"Load ({tonnage}/{period})": [1.0]}, [Field("q", "number", unit="mgt/year", required=True)])
    assert table.numbers("q")[0] == pytest.approx(tonnes * times / 1e6, rel=1e-14)


def test_no_spelling_is_left_untested():
    def count(rows):
        return sum(len(spellings.split()) for _, spellings in rows.values())

    plain = count(DAYS) + count(METRES) + count(TONNES) + len(" ".join(unit_spellings._UNCONVERTED.values()).split())
    assert len(unit_spellings._BY_SPELLING) == plain + count(TONNES) * count(TIMES_A_YEAR)


@pytest.mark.parametrize(
    ("heading", "mgt_per_year"),
    [
        ("Annual tonnage", 1),
        ("Annual tonnage (kt)", 0.001),
        ("Yearly tonnage (t)", 1e-6),
        ("Monthly tonnage (MGT)", 12),
        ("Tonnage per month (kt)", 0.012),
        ("Daily tonnage (t)", 365.25e-6),
        ("kt_per_day", 0.36525),
        ("Weekly tonnage (kt)", 0.36525 / 7),
        ("Belastung kt/Tag", 0.36525),
        ("Tonnage journalier (t)", 365.25e-6),
        ("Annual MGT (short tons)", SHORT_TON),
        ("Annual tonnage (million gross tons)", SHORT_TON),
    ],
)
def test_a_period_may_stand_among_the_words(heading, mgt_per_year):
    assert read_one(heading, MGT_PER_YEAR.unit) == pytest.approx(mgt_per_year, rel=1e-14)


@pytest.mark.parametrize(
    ("heading", "unit", "stated"),
    [
        ("Tonnage per day", "mgt/year", "amounts per day"),
        ("Annual tonnage ('000)", "mgt/year", "'000"),
        ("Annual tonnage (long tons)", "mgt/year", "long tons"),
        ("Traffic (km)", "mgt/year", "km"),
        ("Age (years)", "mgt", "years"),
        ("Age (cycles)", "mgt", "cycles"),
        ("Age (MGT/year)", "mgt", "mgt/year"),
    ],
)
def test_a_unit_that_does_not_convert_is_refused(heading, unit, stated):
    with pytest.raises(InputError, match=f"must be in {unit}, but the column .* is in {stated}\\. Convert"):
        read_one(heading, unit)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("Age in months", "months"), ("Months in service", "months"), ("t", ""), ("Tests per year", ""), ("In track", "")],
)
def test_where_a_heading_states_its_unit(heading, unit):
    assert unit_in(heading).unit == unit


def test_a_unit_in_the_cells_converts_and_is_reported():
    table = read_table({"length": ["2 mi", "3"]}, [Field("length", "number", unit="km", required=True)])
    assert table.numbers("length") == pytest.approx([2 * 1.609344, 3 * 1.609344])
    assert "'length' converted from miles to km" in table.read_as
