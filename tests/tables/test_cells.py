"""Single cells. Days are counted with NumPy's dates, and serial numbers are checked against openpyxl's."""

import datetime

import numpy as np
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, to_excel

from railrel._tables import iso, observation_window, read_number, row_ranges
from railrel._tables.cells.dates import ANY_ORDER, read_date


def day(text):
    return np.datetime64(text, "D").astype(int)


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("350", 350, 350),
        ("24.5", 24.5, None),
        ("1.234,5", None, 1234.5),
        ("1,234", 1234, 1.234),
        ("0,234", None, 0.234),
        ("12,34,567", 1234567, None),
        ("−1'234.5", -1234.5, None),
        ("1.234e3", 1234, None),
        ("1,234e3", None, 1234),
        ("350 apples", None, None),
    ],
)
def test_a_number_under_each_decimal_mark(text, point, comma):
    reading = read_number(text, text)
    assert (reading.point, reading.comma) == (point, comma)


@pytest.mark.parametrize(
    ("text", "middle", "first", "last"),
    [
        ("1998", "1998-07-01", "1998-01-01", "1998-12-31"),
        ("02-2020", "2020-02-15", "2020-02-01", "2020-02-29"),
        ("Feb 2021", "2021-02-15", "2021-02-01", "2021-02-28"),
        ("1969-12-31", "1969-12-31", "1969-12-31", "1969-12-31"),
    ],
)
def test_the_days_that_a_date_spans(text, middle, first, last):
    assert read_date(text, text).spans == {ANY_ORDER: (day(middle), day(first), day(last))}


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_serial_numbers(epoch):
    serial = to_excel(datetime.datetime(2011, 8, 31, 23, 30), epoch)
    assert read_date(serial, "", epoch_1904=epoch == MAC_EPOCH).span(ANY_ORDER).day == day("2011-08-31")


def test_a_window_counts_its_years_and_months_whole():
    assert [iso(end) for end in observation_window("Mar 2015", 2024)] == ["2015-03-01", "2024-12-31"]


@pytest.mark.parametrize(
    ("most", "text"), [(1, "3 and 5 more"), (2, "3, 7-9 and 2 more"), (3, "3, 7-9, 40-41"), (9, "3, 7-9, 40-41")]
)
def test_ranges_of_rows_count_the_rows_that_they_leave_out(most, text):
    assert row_ranges(np.array([3, 7, 8, 9, 40, 41]), most) == text
