"""Forms that may be right are read with a warning. All data are synthetic."""

import pytest

from railrel.errors import InputError
from railrel.records import read_records

AGES = [100, 200, 300, 400]
SHORT_TON = 0.90718474  # Tonnes: 2000 lb of 0.45359237 kg.


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Service", [0, 1, 0, 1]),
        ("Service", ["no", "yes", "no", "yes"]),
        ("Status (next inspection)", [1, 0, 1, 0]),
        ("Status (next inspection)", ["failed", "ok", "failed", "ok"]),
    ],
)
def test_a_status_under_a_doubtful_heading(heading, cells):
    records = read_records({"time": AGES, heading: cells})
    assert records.data.event.tolist() == [True, False, True, False]
    assert any(repr(heading) in warning for warning in records.warnings)


def test_a_kind_of_service_is_no_status():
    records = read_records({"time": AGES, "event": [1, 0, 1, 0], "Service": ["freight", "mixed"] * 2})
    assert records.unused_columns == ("Service",)


@pytest.mark.parametrize("cells", [["2001-02", "2003-04"], ["2001-02", "2001-02"]])
def test_iso_months_that_look_like_financial_years(cells):
    register = {"Installed": cells, "Failed": ["2001-02-25", None]}
    records = read_records(register, observed_until="2024-12-31", unit="days")
    assert records.data.time[0] == 10  # From the 15th.
    assert any("financial years" in warning for warning in records.warnings)


def test_a_thirteenth_month_shows_financial_years():
    with pytest.raises(InputError, match="financial year"):
        read_records({"Installed": ["2001-02", "2012-13"], "Failed": ["2020-02-25", None]}, observed_until=2024)


def test_ages_in_short_tons_are_converted_where_mgt_are_asked_for():
    ages = {"MGT (short tons)": AGES, "entry": [50] * 4}
    records = read_records(ages, unit="mgt")
    assert records.data.time == pytest.approx([age * SHORT_TON for age in AGES])
    assert records.data.entry == pytest.approx([50 * SHORT_TON] * 4)
    assert records.data.unit == "mgt"
    assert any("converted" in warning for warning in records.warnings)
    assert read_records(ages).data.time.tolist() == AGES


def test_an_expected_life_is_no_record():
    with pytest.raises(InputError, match=r"Life \(expected\)' is marked as a plan"):
        read_records({"Life (expected)": AGES, "Status": list("FSFS")})
