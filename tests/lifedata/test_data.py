import dataclasses
import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from railrel.errors import InputError, UnitWarning
from railrel.lifedata import LifeData, fit_weibull


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time": []}, "time is empty"),
        ({"time": [1, math.nan]}, r"time\[1\]"),
        ({"time": [1, math.inf]}, r"time\[1\]"),
        ({"time": [1, -2]}, r"time\[1\]"),
        ({"time": [1, 1e-200]}, "too small"),
        ({"time": ["1", "2"]}, "time must be numbers"),
        ({"time": [[1, 2]]}, "flat list"),
        ({"time": [0, 2]}, "failure at age 0"),
        ({"event": [1]}, "event has 1 value"),
        ({"event": [1, 2]}, r"event\[1\] must be 1"),
        ({"event": [1, None]}, r"event\[1\]"),
        ({"event": ["1", "0"]}, r"event\[0\]"),
        ({"event": np.ma.array([1, 0], mask=[0, 1])}, "masked"),
        ({"upper": [5, None]}, "less than time"),
        ({"upper": [15, None], "event": [0, 1]}, r"event\[0\] is 0"),
        ({"upper": [math.inf, None], "event": [1, 1]}, "infinite for a failure"),
        ({"upper": ["15", None]}, "upper must be numbers"),
        ({"entry": [0, 25]}, r"entry\[1\] = 25 is later"),
        ({"entry": [0, math.nan]}, r"entry\[1\]"),
        ({"count": [1, -1]}, r"count\[1\]"),
        ({"count": [0, 0]}, "no rails"),
        ({"mode": ["weld"]}, "mode has 1 value"),
        ({"covariates": [1, 2]}, "must map names"),
        ({"covariates": {"radius_m": [300, "straight"]}}, "mixes numbers and text"),
        ({"covariates": {"laid": np.array(["2001", "2002"], "datetime64[Y]")}}, "numbers or text"),
        ({"in_service": [1, 0]}, "rail that failed"),
        ({"unit": 3}, "unit must be"),
    ],
)
def test_bad_columns_are_refused_by_name(columns, message):
    with pytest.raises(InputError, match=message):
        LifeData(**{"time": [10, 20]} | columns)


@pytest.mark.parametrize(("time", "unit"), [(3e8, "MGT"), (1998, "years")])
def test_ages_in_another_unit_warn(time, unit):
    with pytest.warns(UnitWarning):
        LifeData([time], unit=unit)


def test_the_spellings_of_an_interval_agree():
    plain = LifeData([10, 20, 5], [1, 0, 1], [None, None, 30], [0, 0, 5])
    assert LifeData([10, 20, 0], upper=[10, math.inf, 30], entry=[0, 0, 5]) == plain
    assert (plain.failures, plain.suspensions, plain.largest_age) == (2, 1, 30)


def test_pandas_columns_and_missing_text():
    frame = pd.DataFrame({"time": [1, 2, 3], "event": [True, False, True], "mode": ["weld", np.nan, None]})
    data = LifeData(frame["time"], frame["event"], mode=frame["mode"], covariates=frame[["time"]])
    assert data.mode.tolist() == LifeData([1, 2, 3], mode=["weld", math.nan, None]).mode.tolist() == ["weld", "", ""]
    assert data.covariates["time"].tolist() == [1, 2, 3]


def test_it_is_a_frozen_copy_that_can_be_varied():
    time = np.array([10.0, 20.0])
    event = np.array([True, False])
    data = LifeData(time, event)
    time[0], event[0] = 99, False
    assert (data.time[0], data.failures) == (10, 1)
    with pytest.raises(ValueError, match="read-only"):
        data.time[0] = 1
    assert dataclasses.replace(data, count=[2, 5]).suspensions == 5


def test_records_pass_on_their_data_and_warnings():
    records = SimpleNamespace(data=LifeData([10, 20, 30], unit="years"), warnings=("Row 7 was skipped.",))
    fit = fit_weibull(records)
    assert (fit.unit, fit.warnings[0]) == ("years", "Row 7 was skipped.")
    for clash in ({"event": [1, 1, 0]}, {"unit": "months"}):
        with pytest.raises(InputError, match="cannot be given beside"):
            fit_weibull(records, **clash)


@pytest.mark.parametrize("table", ["breaks.csv", pd.DataFrame({"time": [1, 2]})], ids=["path", "frame"])
def test_a_table_is_sent_to_the_reader(table):
    with pytest.raises(InputError, match="read_records"):
        fit_weibull(table)
