"""The settings file that goes in, and the files that come out."""

import csv
import json
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

from railrel.errors import InputError
from railrel.network import fit_network, read_network, read_network_model

HOSTILE = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "<b>$x$</b>", "#REF", "bell\x07"]


@pytest.fixture
def edited(files, tmp_path):
    def edited(old, new, encoding="utf-8"):
        text = files[2].read_text()
        assert old in text
        (tmp_path / "costs.toml").write_text(text.replace(old, new), encoding=encoding)
        return read_network_model(*files[:2], tmp_path / "costs.toml")

    return edited


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("renewal_budget", "renewal_budgt", r"'renewal_budgt' under \[limits\]. Did you mean 'renewal_budget'\?"),
        ("renewal_budget", "budget", "Did you mean 'renewal_budget'"),
        ("[limits]", "[limit]", r"no section \[limit\]. Did you mean 'limits'"),
        ("[limits]", "", r"renewal_budget belongs under \[limits\], not \[defects\]"),
        ("[wear]", "[wear]\nhorizon_year = 3", r"Did you mean 'horizon_years', under \[plan\]\?"),
        ("[plan]", "[plan]\nzzz = 3", r"The keys of \[plan\] are horizon_years"),
        ("[records]", "horizon_years = 5\n[records]", "horizon_years is given twice"),
        ("0.04", "0,04", "not valid TOML.*line 12"),
        ("0.04", "4", "0.05 means 5 %"),
        ("discount_rate = 0.04", "", "give discount_rate"),
        ("failure = 40_000", "", "no failure price"),
        ("40_000", '"40000"', "failure price must be a number"),
        ("= 300_000", "= { amount = 300_000 }", "write renewal as a number, or in the form"),
        ("= 300_000", '= { amount = 3e5, per = "track km", rails = 1 }', "write renewal as a number"),
        ("= 300_000", '= { amount = 3e5, per = "mile" }', "in the renewal price, per must be one of 'track km'"),
        ("= 300_000", '= { amount = "x", per = "rail m" }', "in the renewal price, the amount"),
        ("40_000", '{ amount = 4e4, per = "track km" }', "failure price is not for a length"),
    ],
)
def test_a_slip_in_the_settings_is_named(edited, old, new, message):
    with pytest.raises(InputError, match=message):
        edited(old, new)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_saved_on_windows(edited, encoding):
    model = edited('"EUR"', '"€"', encoding)
    assert (model.costs.currency, model.fit.records.observed_until) == ("€", "2024-12-31")


def test_a_price_may_state_its_length(edited, tmp_path):
    model = edited("renewal = 300_000", 'renewal = { amount = 300000, per = "track mile" }')
    plan = replace(model, horizon_years=1).evaluate(renewal_mgt=500)
    assert 0 < plan.by_year["renewal_spend"] == pytest.approx(300_000 * plan.by_year["renewed_km"] / 1.609344)
    plan.write(tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text("utf-8"))["inputs"]["costs"]["renewal"]["per"] == "track mile"


def test_settings_reach_the_fit_and_the_grinder(edited):
    model = edited("detection_probability = 0.7", "detection_probability = {Squat = 0.5}")
    assert [each.detection_probability for each in model.fit.types.values()] == [0.5, 0.7, 0.7]
    assert edited("[wear]", "[grinder]\nvisit_cost = 900\n[wear]").grinder.visit_cost == 900


@pytest.fixture(scope="module")
def hostile(network, model):
    names = dict(zip(network.segments["segment_id"], HOSTILE, strict=False))
    segments, defects = (table.replace(names | {"weld": "=weld"}) for table in (network.segments, network.defects))
    fit = fit_network(read_network(segments, defects, observed_from=2016, observed_until=2024))
    return replace(model, fit=fit, horizon_years=5, renewal_budget=None).optimize()


def test_csv_has_the_table_and_no_formula(hostile, tmp_path):
    hostile.write(tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        names = [row["segment_id"] for row in csv.DictReader(file)]
    assert names[: len(HOSTILE)] == ["'" + name for name in HOSTILE[:4]] + HOSTILE[4:]
    written, table = (
        frame.select_dtypes("number") for frame in (pd.read_csv(tmp_path / "plan.csv"), hostile.to_frame())
    )
    pd.testing.assert_frame_equal(written[table.columns], table.replace(float("inf"), float("nan")), check_dtype=False)


def test_xlsx_has_every_table_and_no_formula(hostile, tmp_path):
    hostile.write(tmp_path / "plan.XLSX")
    book = openpyxl.load_workbook(tmp_path / "plan.XLSX")
    sheets = ["Segments", "Summary", "Years", "Defect types", "Input rows", "Work sites", "Line intervals"]
    assert book.sheetnames == sheets
    assert [cell.value for cell in book["Segments"]["A"][1:7]] == HOSTILE[:6]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "b", "inlineStr"}
    assert "=weld" in [cell.value for cell in book["Defect types"]["A"]]
    assert book["Input rows"].max_row == 1 + len(hostile.model.fit.records.to_frame()) > 20


def test_json_has_the_schedule_of_every_segment(plan, tmp_path):
    plan.write(tmp_path / "plan.json")
    data = json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"), parse_constant=pytest.fail)
    assert data["cost"]["total"] == plan.cost.total and data["inputs"]["horizon_years"] == 20
    traffic = plan.model.fit.records._history.segments.mgt_per_year
    for i, segment in enumerate(data["segments"]):
        assert segment["renewal_years"] == "; ".join(map(str, plan.by_year["year"][plan.renewed[i]]))
        changes = dict(step.split(": ") for step in segment["inspection_schedule_months"].split("; "))
        months = pd.Series([changes.get(str(year)) for year in plan.by_year["year"]], dtype=float).ffill()
        assert months.to_numpy() == pytest.approx(12 * plan.inspect_every_mgt[i] / traffic[i], rel=5e-3)


def test_a_failed_write_leaves_the_old_file(plan, tmp_path, monkeypatch):
    def full_disk(*args):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "plan.csv").write_text("last year's")
    monkeypatch.setattr("railrel.network._spreadsheets.plain_rows", full_disk)
    with pytest.raises(InputError, match="No space left"):
        plan.write(path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["last year's"]
    with pytest.raises(InputError, match=r"must be one of '\.csv', '\.xlsx', '\.json'"):
        plan.write(tmp_path / "plan.xls")
