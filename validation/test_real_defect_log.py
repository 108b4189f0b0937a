"""A real defect log

Five divisions of a US freight railroad, September 2010 to 2012: 12 632 defects by line, track and milepost, from the
repository dchapp/rail_defect_analysis. It has no licence that lets it into this one, so these checks are skipped where
the file is absent. Rows whose `CAR NAME` is `SERV` are taken as service failures, which is our reading.

The log is read as it stands, without a register, in cells of one mile. Each forecast is fitted to the earlier rows and
scored on the next twelve months, on the track that the earlier rows cover. The baseline is each cell's past count,
shrunk toward the mean. The form of the model was chosen with this log in view, so these scores flatter it somewhat.
All of its weights and variances are fitted to the log at hand, but for the 8 % assumed between years.

The rows below hold each score to its recorded value, and include the misses. In the two forecasts that begin before the
winter of 2011 to 2012, and in one division, the breaks fell below their interval. One division, whose defects rose by
half, was forecast worse than by past counts. With a fifth of the defects, a division's intervals can span more than a
factor of 2.
"""

import functools

import numpy as np
import pandas as pd
import pytest

from railrel.network import backtest, fit_network, read_network
from validation.conftest import OUTSIDE_DATA

LOG = OUTSIDE_DATA / "us-rail-defects.csv"
pytestmark = pytest.mark.skipif(not LOG.is_file(), reason="the real defect log is not in ../shared/data")

READING = {
    "defect_columns": {"line": "PREFIX", "track": "TRACK TYPE", "mgt_per_year": "MGT"},
    "broke_when": "CAR NAME=SERV",
    "segment_length": "1 mile",
    "observed_from": "2010-09-01",
}


@functools.cache
def scored(division, until):
    log = LOG if division == "all" else pd.read_csv(LOG, dtype=str).query("DIVISION == @division")
    return backtest(fit_network(read_network(None, log, observed_until=until, **READING)), years=1)


def percent_saved(test, count):
    return 100 * (1 - getattr(test, f"{count}_deviance") / getattr(test, f"baseline_{count}_deviance"))


def test_the_forecast_of_2012_meets_its_targets(compare):
    test = scored("all", "2012-12-31")
    origin = "a separate calculation, which keeps the repeated rows"
    compare(
        "2012: the baseline's deviance, defects",
        test.baseline_defects_deviance,
        12_861,
        origin=origin,
        kind="recorded",
        rel=0.005,
    )
    compare(
        "2012: the baseline's deviance, breaks",
        test.baseline_breaks_deviance,
        2373,
        origin=origin,
        kind="recorded",
        rel=0.015,
    )
    assert percent_saved(test, "defects") >= 2 and percent_saved(test, "breaks") >= 0
    assert test.agrees and test.beats_baseline
    for count in ("defects", "breaks"):
        low, high = getattr(test, f"{count}_interval")
        assert high < 2 * low
        origin = f"logged; the 95 % interval is {low:.0f} to {high:.0f}"
        compare(
            f"2012: {count}",
            getattr(test, f"expected_{count}"),
            getattr(test, count),
            origin=origin,
            kind="data",
            rel=0.1,
        )


def test_the_worst_hundred_cells_are_forecast_within_40_per_cent(compare):
    records = read_network(None, LOG, observed_until="2012-12-31", **READING)
    earlier = read_network(None, LOG, observed_until="2011-12-31", **READING)
    expected = fit_network(earlier).forecast().by_segment["expected_defects"]
    logged = np.bincount(records._later_defects(earlier).defects.segment, minlength=len(expected))
    worst = np.argsort(-expected)[:100]
    compare(
        "2012: defects on the worst hundred cells",
        expected[worst].sum(),
        logged[worst].sum(),
        origin="logged",
        kind="data",
        rel=0.4,
    )


@pytest.mark.parametrize(
    ("division", "until", "defects", "breaks", "breaks_covered"),
    [
        ("all", "2012-12-31", 4.0, 3.8, True),
        ("all", "2012-10-31", 2.8, 3.2, False),
        ("all", "2012-08-31", 2.3, 3.8, False),
        ("AT", "2012-12-31", 2.7, 5.6, True),
        ("BA", "2012-12-31", 5.1, -1.7, False),
        ("FL", "2012-12-31", 4.3, 4.4, True),
        ("GL", "2012-12-31", 5.5, 0.5, True),
        ("JX", "2012-12-31", -2.4, -2.5, True),
    ],
)
def test_scores_by_division_and_by_date(compare, division, until, defects, breaks, breaks_covered):
    test = scored(division, until)
    where = f"{'All divisions' if division == 'all' else division}, the year to {until}"
    for count, recorded in (("defects", defects), ("breaks", breaks)):
        low, high = getattr(test, f"{count}_interval")
        origin = f"as recorded; {getattr(test, count)} logged, {low:.0f} to {high:.0f} forecast"
        compare(
            f"{where}: % of the baseline's deviance saved, {count}",
            percent_saved(test, count),
            recorded,
            origin=origin,
            kind="recorded",
            abs=0.1,
        )
    assert test.defects_interval[0] <= test.defects <= test.defects_interval[1]
    assert test.agrees or not breaks_covered
