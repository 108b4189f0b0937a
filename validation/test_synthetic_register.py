"""A synthetic rail register, from file to fit

`validation/data/synthetic-rail-register.csv` is a simulated register of 367 rails, observed from 2015 to 2024, with
installation, break and removal dates and each rail's traffic. Its twin, `synthetic-rail-register-excel.csv`, is the
same register as a Belgian spreadsheet saves it: Windows-1252, semicolons, decimal commas, day-first dates and a title.
The reference fit is worked out without railrel, by `register.py` and `weibull.py` in `validation/reference/`.

The last rows check the example of an inspection finding from Shang (2018): a rail rolled in May 2000, with a
class 2 defect on 4 September 2016, fails between 196 and 208 months. Shang counts whole months of 30 days;
railrel counts real days from the middle of the month, which differs by less than half a month.
"""

from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from railrel.lifedata import fit_weibull
from railrel.records import read_records
from validation.reference import register, weibull

DATA = Path(__file__).parent / "data"
CLEAN = DATA / "synthetic-rail-register.csv"
START, END = date(2015, 1, 1), date(2024, 12, 31)
AGES = register.ages_mgt(CLEAN, START, END)
EXPECTED = weibull.fit(**AGES)
ORIGIN = "reference/register.py and weibull.py"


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
    compare(f"Breaks, {form}", fit.failures, sum(AGES["event"]), origin=ORIGIN, kind="own code")
    compare(f"Rails, {form}", fit.failures + fit.suspensions, len(AGES["time"]), origin=ORIGIN, kind="own code")
    compare(f"Shape, {form}", fit.shape, EXPECTED.shape, rel=1e-8, origin=ORIGIN, kind="own code")
    compare(f"Scale (MGT), {form}", fit.scale, EXPECTED.scale, rel=1e-8, origin=ORIGIN, kind="own code")


def test_the_unit_is_mgt_where_the_register_has_traffic(compare):
    fit = fit_weibull(read_records(CLEAN, observed_from=START, observed_until=END))
    compare("Shape", fit.shape, EXPECTED.shape, rel=1e-8, origin=ORIGIN, kind="own code")
    compare("Scale (MGT)", fit.scale, EXPECTED.scale, rel=1e-8, origin=ORIGIN, kind="own code")


def test_the_breaks_alone_mislead_and_are_warned_of(compare):
    fit = fit_weibull(read_records(pd.read_csv(CLEAN).dropna(subset="failed")))
    expected = weibull.fit([age for age, failed in zip(AGES["time"], AGES["event"], strict=True) if failed])
    compare(
        "Scale (MGT) from the breaks alone, which is wrong",
        fit.scale,
        expected.scale,
        rel=1e-8,
        origin=ORIGIN,
        kind="own code",
    )
    assert any("observed_from was not given" in text for text in fit.warnings)
    assert len(fit.warnings) > 1


def test_an_inspection_finding_becomes_shangs_interval(compare):
    report = {"rolled": ["05-2000"], "found": ["04-09-2016"], "class": [2]}
    months = {1: 6, 2: 12, 3: 18, 4: 24}
    data = read_records(report, unit="months", date_order="dmy", months_to_failure=months).data
    compare(
        "Age at the finding (months)", data.time[0], 196, abs=0.5, origin="Shang (2018), section 4.2.2", kind="paper"
    )
    compare(
        "Latest age at failure (months)",
        data.upper[0],
        208,
        abs=0.5,
        origin="Shang (2018), section 4.2.2",
        kind="paper",
    )
