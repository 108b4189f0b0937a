"""Dated registers. Expected ages are counted with the standard library's dates."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrel.errors import InputError
from railrel.records import read_records
from tests.contract import assert_result_contract

WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
DAYS = WINDOW | {"unit": "days"}


def days(first, last):
    return (date.fromisoformat(last) - date.fromisoformat(first)).days


@pytest.mark.parametrize(
    "spelling",
    [
        *("2011-08-31", "2011/8/31", "20110831", "31-08-2011", "31.8.2011", "31. 8. 2011", "8/31/2011", "31082011"),
        *(
            "31/08/11",
            "31-Aug-11",
            "31Aug2011",
            "August 31st, 2011",
            "Wed, 31 Aug 2011",
            "31 août 2011",
            "2011年8月31日",
        ),
        *(
            "31 de agosto de 2011",
            "2011-08-31T23:59:59+02:00",
            "8/31/2011 11:05 PM",
            "31.08.2011 00:00",
            "40786",
            "40786,75",
        ),
    ],
)
def test_spellings_of_a_date(read, spelling):
    records = read(
        f"installed;failed\n{spelling};\n2001-01-01;\n", **DAYS, date_order="dmy" if spelling == "31/08/11" else None
    )
    assert records.data.time[0] == days("2011-08-31", "2024-12-31")


@pytest.mark.parametrize(
    "spelling",
    ["31-02-2011", "13/13/2011", "12-May", "201¹", "ca. 90", "1990s", "1990-91", "24.5", "0", "201108"],
)
def test_what_is_not_a_date(read, spelling):
    with pytest.raises(InputError, match=r"row 3: installed = .* is not a date"):
        read(f"installed;failed\n2001-01-01;\n{spelling};\n", **DAYS)


def test_day_or_month_first(read):
    text = "installed,failed\n01/02/2001,\n03/03/2003,\n"
    with pytest.raises(InputError, match=r"row 2.*2001-02-01 \(day first\) or 2001-01-02.*--date-order mdy"):
        read(text, **DAYS)
    day_first, month_first = days("2001-02-01", "2024-12-31"), days("2001-01-02", "2024-12-31")
    assert read(text, **DAYS, date_order="mdy").data.time[0] == month_first
    assert read(text.replace("installed", "installed (dd/mm/yyyy)"), **DAYS).data.time[0] == day_first
    assert read(text + "04/04/2004,12/25/2020\n", **DAYS).data.time[0] == month_first
    with pytest.raises(InputError, match="'25/12/2004' in row 4 is day first but '12/25/2004' in row 5 is month first"):
        read(text + "25/12/2004,\n12/25/2004,\n", **DAYS)
    with pytest.raises(InputError, match=r"row 4.*not a date with the day first"):
        read(text + "12/25/2004,\n", **DAYS, date_order="dmy")
    with pytest.raises(InputError, match="more than one order"):
        read(text, observed_until="01/02/2024")


def test_two_digit_years(read):
    records = read("installed,failed\n25/10/87,\n13/08/11,\n", **DAYS)
    assert records.data.time.tolist() == [days("1987-10-25", "2024-12-31"), days("2011-08-13", "2024-12-31")]
    assert "read as 1987 to 2011" in records.warnings[0]
    with pytest.raises(InputError, match="year first"):
        read("installed,failed\n13-08-11,\n", **DAYS)


def test_the_window_sets_entry_and_suspension(read):
    records = read(
        "installed,failed,removed\n"
        "2000-03-01,2020-05-05,2020-05-06\n"
        "2018-03-01,,2021-01-01\n"
        "2000-03-01,no,9999-12-31\n"
        "2000-03-01,2025-02-01,\n"
        "2000-03-01,2014-12-31,\n"
        "2000-03-01,,2010-01-01\n"
        "2025-03-01,,\n"
        "2000-03-01,2015-01-01,\n"
        "2000-03-01,2024-12-31,\n",
        **DAYS,
    )
    data, entry, end = records.data, days("2000-03-01", "2015-01-01"), days("2000-03-01", "2024-12-31")
    assert records.rows.tolist() == [2, 3, 4, 5, 9, 10]
    assert data.time.tolist() == [
        days("2000-03-01", "2020-05-05"),
        days("2018-03-01", "2021-01-01"),
        end,
        end,
        entry,
        end,
    ]
    assert data.entry.tolist() == [entry, 0, entry, entry, entry, entry]
    assert data.event.tolist() == [True, False, False, False, True, True]
    assert data.in_service.tolist() == [False, False, True, True, False, False]
    assert data.upper[4] == entry + 1
    assert [rows.tolist() for rows in records.skipped.values()] == [[8], [6, 7]]
    assert [rows.tolist() for rows in records.imputed.values()] == [[4], [5], [9]]  # Row 4 has a placeholder.
    assert records.warnings == ("Failures outside the observation window did not count: rows 5-6.",)
    assert_result_contract(records)


def test_a_missing_window(read):
    text = "installed,failed\n1990-01-01,2016-05-05\n2000-01-01,\n"
    with pytest.raises(InputError, match=r"still in service.*--observed-until"):
        read(text)
    records = read(text, observed_until=2024)
    assert (records.unit, records.observed_until) == ("years", date(2024, 12, 31))
    assert "observed_from was not given" in records.warnings[0]
    for day in (date(2015, 1, 1), pd.Timestamp("2015-01-01"), np.datetime64("2015-01-01"), 2015, "Jan 2015"):
        assert read(text, observed_from=day, observed_until=2024).observed_from == date(2015, 1, 1)


def test_years_and_months_alone(read):
    records = read(
        "laid,broke,renewed\n1998,,\n05-2000,,\n2016,2016-03-01,\n1998-01-01,2020,\n1998-01-01,,2020\n", **DAYS
    )
    assert records.data.time.tolist() == [
        days("1998-07-01", "2024-12-31"),
        days("2000-05-15", "2024-12-31"),
        days("2016-01-01", "2016-03-01") / 2,
        days("1998-01-01", "2020-01-01"),
        days("1998-01-01", "2020-07-01"),
    ]
    assert records.data.upper[3] == days("1998-01-01", "2021-01-01")
    assert sorted(rows.item() for rows in records.imputed.values()) == [2, 3, 4, 5, 6]


def test_a_failure_between_two_inspections(read):
    data = read("installed,last intact,failed\n2000-01-01,2019-01-01,2019-07-01\n2000-01-01,2024-06-01,\n", **DAYS).data
    assert data.time.tolist() == [days("2000-01-01", "2019-01-01"), days("2000-01-01", "2024-12-31")]
    assert data.upper[0] == days("2000-01-01", "2019-07-01")


def test_findings(read):
    text = "installed,found,class,failed\n2000-01-01,2016-01-01,2,\n2000-01-01,2016-01-01,9,2016-02-01\n2000-01-01,,,\n"
    assert "did not count as failures" in read(text, **DAYS).warnings[0]
    found = days("2000-01-01", "2016-01-01")
    for months in (12, {1: 6, 2: 12}):
        data = read(text, **DAYS, months_to_failure=months).data
        assert (data.time[:2].tolist(), data.upper[0], data.failures) == ([found, found + 31], found + 365.25, 2)
    with pytest.raises(InputError, match=r"row 2: class = '2' is not a known word"):
        read(text, **DAYS, months_to_failure={1: 6})


@pytest.mark.parametrize(
    "text",
    [
        "installed,end date,status\n2000-01-01,2020-01-01,broken\n2000-01-01,2021-01-01,renewed\n2000-01-01,,ok\n",
        "installed,removed,failed\n2000-01-01,2020-01-01,1\n2000-01-01,2021-01-01,0\n2000-01-01,,0\n",
        "in service,failed,removed,status\n2000-01-01,2020-01-01,,A\n2000-01-01,,2021-01-01,B\n2000-01-01,,,C1\n",
        "laid,failed,removed,in service\n2000-01-01,2020-01-01,,no\n2000-01-01,,2021-01-01,no\n2000-01-01,,,yes\n",
        "laid,failed,removed,age,qty\n2000-01-01,2020-01-01,,20,18\n2000-01-01,,2021-01-01,21,18\n2000-01-01,,,25,18\n",
    ],
)
def test_layouts_of_a_register(read, text):
    data = read(text, **DAYS).data
    assert data.time.tolist() == [days("2000-01-01", end) for end in ("2020-01-01", "2021-01-01", "2024-12-31")]
    assert (data.event.tolist(), data.suspensions) == ([True, False, False], 2)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("installed,failed\n2020-01-01,2019-01-01\n", {}, "row 2.*before the rail was installed"),
        ("installed,failed,removed\n2000,2019-01-01,2018-01-01\n", {}, "before the rail failed"),
        ("installed,failed\n2000,\n,2019-01-01\n", {}, "row 3: installed has no value.*--skip-bad-rows"),
        ("installed,failed\n2000,unknown\n", {}, "is not a date"),
        ("installed,failed\n2000,1\n2001,0\n", {}, "but not when"),
        ("installed,removed\n2000,2020\n", {}, "no column for failed"),
        ("installed,failed,status\n2000,,broken\n", {}, "has no date of failure"),
        ("installed,failed,status\n2000,,renewed\n", {}, "has no date of removal"),
        ("installed,failed,status\n2000,2020,in service\n", {}, "has a date of failure"),
        ("installed,failed,lifted\n2000,,2020-01-01\n2000,,-\n", {}, "removed=lifted"),
        ("installed,found\n2000,2020-01-01\n", {}, "months_to_failure"),
        ("id,installed,failed\nA,2000,2019-01-01\nA,2000,2020-01-01\n", {}, "row 3.*on another row too"),
        ("installed,failed\n2000,\n", {"unit": "mgt"}, "has no traffic"),
        ("installed,failed\n2000,\n", {"unit": "km"}, "must be one of"),
        ("installed,failed\n2000,\n", {"unit": "years", "mgt_per_year": 5}, "has no effect"),
        ("installed,failed,mgt_per_year\n2000,,5\n", {"mgt_per_year": 5}, "has each rail's traffic"),
        ("installed,failed,mgt_per_year\n2000,,20000000\n", {}, "at most 1000"),
        ("installed,failed,mgt_per_year\n2000,,0\n", {}, "greater than 0"),
        ("installed,failed,annual tonnage (million tons)\n2000,,5\n", {}, "must be in mgt/year"),
        ("installed,failed\n2000,\n", {"tonnage_history": {2001: 5}}, "before the tonnage history"),
        ("installed,failed\n2000,\n", {"tonnage_history": {}}, "is empty"),
        ("installed,failed\n2000,\n", {"tonnage_history": {"year": [1990, 1990], "mgt": [1, 2]}}, "given twice"),
        ("installed,failed\n2000,2020\n", {"tonnage_history": {1990: 0}}, "any traffic"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **WINDOW, **options)


def test_both_ages_and_dates(read):
    text = "installed,failed,age\n2000-01-01,2020-01-01,19\n"
    with pytest.raises(InputError, match="has both ages"):
        read(text)
    assert read(text, columns={"time": "age"}).data.time[0] == 19
    assert read(text, columns={"time": None}).data.time[0] == 20


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("installed,failed\n1901-03-01,\n", "over 100 years old"),
        ("installed,failed,MGT\n2000,,20\n", "Ages are in years"),
        ("rolled,failed\n2000,\n", "rolling date"),
        ("installed,failed\n40786,\n", "serial dates"),
        ("installed,failed,removed,reason\n2000,,2020,broken\n", "seem to have failed"),
        ("installed,failed,removed,cause\n2000,,2020,squat\n", "counted as unbroken"),
    ],
)
def test_warnings(read, text, warning):
    assert warning in " ".join(read(text, **WINDOW).warnings)


def test_one_rail_after_another_may_share_an_identifier(read):
    assert len(read("id,installed,failed\nA,2019-01-01,\nA,2000,2019-01-01\n1.10,2000,\n1.1,2000,\n", **DAYS).data) == 4


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("MGT/yr", "20"),
        ("Annual tonnage (t)", "20 000 000"),
        ("Load [kt/a]", "20000"),
        ("tonnes per day", 20e6 / 365.25),
    ],
)
def test_traffic_in_other_units(read, heading, value):
    data = read(f"installed,failed,{heading}\n2000-01-01,2020-01-01,{value}\n", **WINDOW).data
    assert (data.time[0], data.unit) == (pytest.approx(400), "mgt")


def test_traffic_for_rails_without_their_own(read):
    records = read("installed,failed,mgt_per_year\n2000-01-01,2020-01-01,\n2000-01-01,2020-01-01,5\n", mgt_per_year=2)
    assert records.data.time.tolist() == [40, 100]
    assert records.imputed["mgt_per_year is empty: taken as 2"].tolist() == [2]


@given(
    rates=st.lists(st.integers(1, 60), min_size=6, max_size=6),
    laid=st.dates(date(2012, 1, 1), date(2016, 12, 31)),
    life=st.integers(1, 3000),
)
def test_a_tonnage_history_equals_a_sum_over_the_days(rates, laid, life):
    years = [2012, 2014, 2019]
    history = {"line": ["East"] * 3 + ["West"] * 3, "year": years[::-1] * 2, "MGT": rates}
    register = {"installed": [laid] * 2, "failed": [laid + timedelta(life)] * 2, "route": ["west", "East"]}
    steps = [sum(year > (laid + timedelta(day)).year for year in years) for day in range(life)]
    west, east = (sum(rates[offset + step] for step in steps) / 365.25 for offset in (3, 0))
    assert read_records(register, tonnage_history=history).data.time == pytest.approx([west, east])
    one_line = dict(zip(years[::-1], rates, strict=False))
    assert read_records(register, tonnage_history=one_line).data.time == pytest.approx([east, east])


def test_a_quantity_is_pointed_out_and_counts_once_it_is_named(read):
    text = "laid,failed,quantity\n2000-01-01,2020-01-01,2\n2001-01-01,,30\n"
    assert any("'quantity' is the number of rails" in warning for warning in read(text, **DAYS).warnings)
    assert read(text, columns={"count": "quantity"}, **DAYS).data.count.tolist() == [2, 30]
