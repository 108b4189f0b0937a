"""``railrel forecast``, and what a forecast shows. The logs are synthetic, and counts are checked with pandas."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from railrel.cli import main
from railrel.errors import InputError
from railrel.network import fit_network, read_network
from railrel.network._forecast.logged import segments_differ
from railrel.network._strip_chart import along_the_line
from railrel.network._units import ShownUnits

MILE = 1.609344
WINDOW = {"observed_from": "2020-01-01", "observed_until": "2022-12-31"}


def even_log(seed, rows=400):
    """Defects at one rate on two lines of 40 miles."""
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "line": random.choice(["=A", "B"], rows),
            "track": "1",
            "Milepost": random.uniform(0, 40, rows).round(3),
            "date": np.datetime64("2020-01-01") + random.integers(0, 1096, rows),
            "car": random.choice(["SERV", "T1"], rows, p=[0.15, 0.85]),
            "MGT": 20,
        }
    )


def records_of(log):
    return read_network(None, log, broke_when="car=SERV", defect_columns={"mgt_per_year": "MGT"}, **WINDOW)


@pytest.fixture(scope="module")
def log():
    log = even_log(1)
    log.loc[:39, ["line", "Milepost"]] = "B", 7.5
    return log


@pytest.fixture(scope="module")
def fit(log):
    return fit_network(records_of(log))


@pytest.fixture
def run(log, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log.to_csv("log.csv", index=False)
    reading = "forecast log.csv --broke-when car=SERV --defect-column mgt_per_year=MGT --observed-from 2020-01-01"
    return lambda options: CliRunner().invoke(main, f"{reading} {options}".split())


def test_a_log_gives_tables_and_a_report_in_its_own_units(run, log, tmp_path):
    result = run("--observed-until 2022-12-31 --track-class 4 --out f.csv --out f.xlsx --report f.html")
    assert result.exit_code == 0, result.output
    assert result.stderr.splitlines() == ["Wrote f.csv", "Wrote f.xlsx", "Wrote f.html"]
    page = (tmp_path / "f.html").read_text(encoding="utf-8")
    for words in ("80 miles", "B/1 MP 7-8", "past counts alone", "20 to 40 US MGT", "49 CFR 213.237", "no register"):
        assert words in page
        assert words in " ".join(result.stdout.split())
    assert " km" not in result.stdout
    assert "detection" not in result.stdout

    table = pd.read_csv("f.csv")
    assert table["from_milepost"].tolist() == [*range(40)] * 2
    assert table["to_km"].to_numpy() == pytest.approx(MILE * table["to_milepost"], rel=1e-6)
    assert set(table["line"]) == {"'=A", "B"}
    assert set(table["us_mgt_per_year"]) == {20}
    assert table.query("hot_spot")["segment_id"].tolist() == ["B/1 MP 7-8"]
    sheets = pd.read_excel("f.xlsx", sheet_name=None)
    recent = log.query("car == 'SERV' and date >= '2022-01-01'").groupby("line").size()
    assert sheets["Lines"]["recent_breaks_per_mile_year"].to_numpy() == pytest.approx(recent / 40)
    assert sheets["Totals"]["expected"][0] == pytest.approx(table["expected_defects"].sum(), rel=1e-5)
    assert "limit_not_met" in set(sheets["Warnings"]["code"])


def test_json_of_a_log_too_short_for_a_backtest(run, tmp_path):
    data = json.loads(run("--observed-until 2021-04-30 --json --out f.json").stdout, parse_constant=pytest.fail)
    for count in ("defects", "breaks"):
        low, high = data[f"{count}_interval"]
        assert low < data[f"expected_{count}"] < high
    assert data["backtest"] is None
    assert "No back-test was made, because the log covers 1.3 years" in data["warnings"][0]
    assert json.loads((tmp_path / "f.json").read_text(encoding="utf-8")) == data


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out log.csv", "would replace"),
        ("--out f.pdf", "ending"),
        ("--passenger", "only beside --track-class"),
        ("--rule r.toml --track-class 4", "not both"),
        ("--rule r.toml", "cannot read r.toml"),
        ("--backtest-years 3 --out f.csv", "hold back fewer"),
    ],
)
def test_refusals_write_nothing(run, tmp_path, options, message):
    result = run(options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["log.csv"]


def test_a_log_without_breaks_needs_a_growth_interval(run, log):
    log.drop(columns="car").assign(outcome="found").to_csv("found.csv", index=False)
    command = ["forecast", "found.csv", "--defect-column", "mgt_per_year=MGT", "--backtest-years", "0", "--json"]
    assert "--growth-interval-mgt" in CliRunner().invoke(main, command).stderr
    data = json.loads(CliRunner().invoke(main, [*command, "--growth-interval-mgt", "2000"]).stdout)
    assert data["expected_defects"] == pytest.approx(len(log) / 3, rel=0.05)
    assert any("growth interval was given" in warning for warning in data["warnings"])


def test_even_track_has_no_hot_spots(fit):
    assert not any(segments_differ(records_of(even_log(seed, 150))._history) for seed in range(2, 8))
    text = str(fit_network(records_of(even_log(2, 150))).forecast())
    assert "no hot spots" in " ".join(text.split())
    assert "MP" not in text
    assert "MP 7-8" in str(fit.forecast())


def test_a_forecast_far_beyond_the_log_says_so(fit):
    assert ["extrapolation" in [each.code for each in fit.forecast(years).warnings] for years in (2, 7)] == [
        False,
        True,
    ]


def test_ages_beyond_the_log_and_a_register_without_places(log):
    register = {"segment_id": ["=A", "B"], "length_km": [60, 70], "mgt_per_year": [20, 20], "age_mgt": [90, 100]}
    by_id = log[["line", "date", "car"]].rename(columns={"line": "segment_id"})
    fit = fit_network(read_network(register, by_id, broke_when="car=SERV", **WINDOW))
    assert not any("100 MGT" in warning for warning in fit.forecast(1).warnings)
    assert any("beyond the 100 MGT" in warning for warning in fit.forecast(2).warnings)
    ax = fit.forecast().plot()
    assert ax.get_xlim() == (0, 130)
    assert ax.get_yticklabels()[-1].get_text() == "Rail age\n(MGT)"


def test_a_line_that_breaks_far_more_than_forecast_is_named():
    log = even_log(3, 1200).assign(line=[*"ABCDEFGHIJKL"] * 100)
    log.loc[log["line"] == "B", "car"] = "SERV"
    assert any("On line B, the last 12 months" in each for each in fit_network(records_of(log)).forecast().warnings)


def test_british_files_are_shown_in_miles_and_tonnes(log):
    assert ShownUnits.of(records_of(log.rename(columns={"Milepost": "Miles (decimal mileage)"}))) == (True, False)


def test_the_strip_chart_and_the_months_hold_the_log(fit, log):
    forecast = fit.forecast()
    ax = forecast.plot(line="B", track=1)
    assert (ax.get_xlabel(), ax.get_xlim()) == ("Milepost", pytest.approx((0, 40)))
    heights, _, floor = ax.patches[0].get_data()
    logged = np.bincount(log.query("line == 'B'")["Milepost"].astype(int))
    assert (heights - floor) / (heights - floor).max() == pytest.approx(logged / logged.max())
    assert str(logged.max()) in [text.get_text() for text in ax.texts]
    assert forecast._monthly_counts.defects[:, 0].tolist() == log.resample("MS", on="date").size().tolist()
    with pytest.raises(InputError, match="no line 'C'"):
        forecast.plot(line="C")
    with pytest.raises(InputError, match="no track 2"):
        forecast.plot(line="B", track=2)


@given(st.lists(st.tuples(st.floats(-50, 900), st.floats(0.01, 20), st.integers(0, 30)), min_size=1, max_size=40))
def test_a_strip_keeps_the_count_whatever_the_gaps_and_overlaps(segments):
    start, length, counts = np.array(segments).T
    edges, density = along_the_line(start, start + length, counts)
    assert density @ np.diff(edges) == pytest.approx(counts.sum(), abs=1e-5)
    assert len(edges) <= 301
