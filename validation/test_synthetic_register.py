"""A synthetic rail register, from file to fit

`validation/data/synthetic-rail-register.csv` is a simulated register of 367 rails, observed from 2015 to
2024, with installation, break and removal dates and each rail's traffic. Its twin,
`synthetic-rail-register-excel.csv`, is the same register as a Belgian spreadsheet saves it: Windows-1252,
semicolons, decimal commas, day-first dates and a title. The reference fit came with the data. It is also
worked out here without railrel: ages from the standard library's dates, and the maximum of the profile
likelihood by SciPy's root finder.

The last rows check the example of an inspection finding from Shang (2018): a rail rolled in May 2000, with a
class 2 defect on 4 September 2016, fails between 196 and 208 months. Shang counts whole months of 30 days;
railrel counts real days from the middle of the month, which differs by less than half a month.
"""

import csv
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from railrel.lifedata import fit_weibull
from railrel.records import read_records

DATA = Path(__file__).parent / "data"
CLEAN = DATA / "synthetic-rail-register.csv"
START, END = date(2015, 1, 1), date(2024, 12, 31)


def as_workbook(folder):
    pd.read_csv(CLEAN, parse_dates=["installed", "failed", "removed"]).to_excel(folder / "register.xlsx", index=False)
    return folder / "register.xlsx"


SOURCES = {
    "clean CSV": lambda folder: CLEAN,
    "Belgian CSV": lambda folder: DATA / "synthetic-rail-register-excel.csv",
    "xlsx": as_workbook,
    "DataFrame": lambda folder: pd.read_csv(CLEAN),
}


@pytest.mark.parametrize("form", SOURCES)
def test_each_form_gives_the_reference_fit(form, compare, tmp_path):
    fit = fit_weibull(read_records(SOURCES[form](tmp_path), unit="mgt", observed_from=START, observed_until=END))
    origin = "reference fit"
    compare(f"Breaks, {form}", fit.failures, 53, origin=origin)
    compare(f"Rails, {form}", fit.failures + fit.suspensions, 367, origin=origin)
    compare(f"Shape, {form}", fit.shape, 2.55646, abs=5e-6, origin=origin)
    compare(f"Scale (MGT), {form}", fit.scale, 903.320, abs=5e-4, origin=origin)


def test_against_an_independent_calculation(compare):
    lives = []
    for row in csv.DictReader(CLEAN.read_text(encoding="utf-8").splitlines()):
        laid, per_day = date.fromisoformat(row["installed"]), float(row["mgt_per_year"]) / 365.25
        last = date.fromisoformat(row["failed"] or row["removed"] or END.isoformat())
        lives.append((max((START - laid).days, 0) * per_day, (last - laid).days * per_day, bool(row["failed"])))
    entry, time, failed = map(np.array, zip(*lives, strict=True))
    late = entry[entry > 0]

    def score(shape):
        exposure = (time**shape).sum() - (late**shape).sum()
        slope = time**shape @ np.log(time) - late**shape @ np.log(late)
        return 1 / shape + np.log(time[failed]).mean() - slope / exposure

    shape = optimize.brentq(score, 1, 5, xtol=1e-13)
    scale = (((time**shape).sum() - (late**shape).sum()) / failed.sum()) ** (1 / shape)
    fit = fit_weibull(read_records(CLEAN, observed_from=START, observed_until=END))
    compare("Shape", fit.shape, shape, rel=1e-8, origin="independent calculation")
    compare("Scale (MGT)", fit.scale, scale, rel=1e-8, origin="independent calculation")


def test_the_breaks_alone_mislead_and_are_warned_of(compare):
    fit = fit_weibull(read_records(pd.read_csv(CLEAN).dropna(subset="failed")))
    compare("Scale (MGT) from the breaks alone, which is wrong", fit.scale, 638.5, abs=0.05, origin="reference fit")
    assert any("observed_from was not given" in text for text in fit.warnings)
    assert len(fit.warnings) > 1


def test_an_inspection_finding_becomes_shangs_interval(compare):
    report = {"rolled": ["05-2000"], "found": ["04-09-2016"], "class": [2]}
    months = {1: 6, 2: 12, 3: 18, 4: 24}
    data = read_records(report, unit="months", date_order="dmy", months_to_failure=months).data
    compare("Age at the finding (months)", data.time[0], 196, abs=0.5, origin="Shang (2018), section 4.2.2")
    compare("Latest age at failure (months)", data.upper[0], 208, abs=0.5, origin="Shang (2018), section 4.2.2")
