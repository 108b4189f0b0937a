"""Lives that end at the edge of the window, or within a year. Ages are counted with the standard library's dates."""

from datetime import date

import pytest

DAYS = {"observed_from": "2015-01-01", "observed_until": "2024-06-30", "unit": "days"}
LAID = date(2000, 1, 1)


def test_the_first_day_sees_only_failures_that_are_dated_on_it(read):
    records = read(
        "installed,failed,removed\n2000-01-01,2015-01-01,\n2000-01-01,2014,\n2000-01-01,,2015-01-01\n", **DAYS
    )
    assert records.rows.tolist() == [2]
    assert records.skipped["gone before the observation window"].tolist() == [3, 4]


def test_a_failure_in_the_year_in_which_the_window_closes_came_before_its_end(read):
    data = read("installed,failed\n2000-01-01,2024\n", **DAYS).data
    assert data.event.tolist() == [True]
    assert (data.time[0], data.upper[0]) == ((date(2024, 1, 1) - LAID).days, (date(2024, 6, 30) - LAID).days)


def test_a_rail_removed_after_the_window_is_in_service_at_its_end(read):
    data = read("installed,failed,removed\n2000-01-01,,2024-09-01\n2000-01-01,,2024-03-01\n", **DAYS).data
    assert data.in_service.tolist() == [True, False]
    assert data.time.tolist() == [(date(2024, 6, 30) - LAID).days, (date(2024, 3, 1) - LAID).days]


def test_a_removal_in_the_year_of_laying_is_halfway_through_the_rest_of_it(read):
    data = read("installed,failed,removed\n2020-10-01,,2020\n", **DAYS).data
    assert data.time[0] == pytest.approx((date(2020, 12, 31) - date(2020, 10, 1)).days / 2)
