"""``railrel plan``."""

import json
import re

import pandas as pd
import pytest
from click.testing import CliRunner

from railrel.cli import main
from railrel.network import synthetic_network


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    synthetic_network(segments=30, seed=3).write(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(options):
    return CliRunner().invoke(main, ["plan", "segments.csv", "defects.csv", *options.split()])


def test_two_files_give_a_plan_a_workbook_and_a_report(folder):
    for name in ("segments.csv", "defects.csv"):
        (folder / name).write_text((folder / name).read_text().replace("SYN-", "<i>SYN-"))
    result = run("--costs costs.toml --out plan.xlsx --out plan.csv --report plan.html")
    assert result.exit_code == 0, result.output
    assert result.stderr.splitlines() == ["Wrote plan.xlsx", "Wrote plan.csv", "Wrote plan.html"]
    page = (folder / "plan.html").read_text(encoding="utf-8")
    for words in ("Do first", "against present practice", "The worst segments", "What more budget", "Back-test"):
        assert words in page and words in result.stdout
    assert "&lt;i&gt;SYN-" in page and "<i>" not in page


def test_json_alone_is_printed_and_options_override_the_settings():
    result = run("--json --observed-until 2023-12-31 --backtest-years 3")
    data = json.loads(result.stdout, parse_constant=pytest.fail)
    assert (data["starts"], data["backtest"]["fitted_until"]) == ("2024-01-01", "2020-12-31")
    assert len(data["segments"]) == 30 and data["cost"]["total"] >= data["bound"]
    assert any("outside the observation window" in rows["reason"] for rows in data["records"]["noted_rows"])


@pytest.mark.parametrize("options", ["", "--json"])
def test_a_thousands_dot_in_a_price_is_told_first_and_last(folder, options):
    settings = folder / "costs.toml"
    settings.write_text(settings.read_text().replace("failure = 40_000", "failure = 40.000"))
    result = run(f"--backtest-years 0 {options}")
    assert result.exit_code == 0
    assert "Warning: The failure price, 40, is below the repair price" in result.stderr
    assert "a dot is a decimal point" in result.stderr.splitlines()[-1]
    if options:
        assert any("The failure price, 40," in text for text in json.loads(result.stdout)["warnings"])
    else:
        assert result.stdout.startswith("Network plan\n  Check the prices")


def test_each_warning_is_printed_once(folder):
    settings = folder / "costs.toml"
    settings.write_text(re.sub(r"renewal_budget = \S+", "renewal_budget = 0", settings.read_text()))
    printed = " ".join(run("--backtest-years 0").stdout.split())
    assert printed.count("The limits are not met") == printed.count("own priors are used") == 1


def test_a_log_too_short_for_a_backtest_still_gives_a_plan():
    result = run("--observed-from 2023-01-01")
    assert result.exit_code == 0 and "no back-test was made" in result.stderr and "Network plan" in result.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out segments.csv", "would replace another file"),
        ("--report costs.toml", "would replace another file"),
        ("--out plan.pdf", "must be one of '.csv'"),
        ("--out nowhere/plan.csv", "does not exist"),
        ("--costs other.toml", "cannot read other.toml"),
        ("--costs defects.csv", "not valid TOML"),
        ("--segment-column length_km=Lengte", "no column 'Lengte'"),
        ("--backtest-years 10", "hold back fewer"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(folder, options, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = run(options)
    assert result.exit_code == 2 and message in result.stderr and not result.stdout
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_without_settings_it_says_where_to_get_some(folder):
    (folder / "costs.toml").unlink()
    assert "railrel example network" in run("").stderr


def test_a_log_by_place_with_its_own_codes_gives_the_defects_of_one_by_id(folder):
    segments = pd.read_csv("segments.csv").drop(columns=["line", "track", "from_km", "to_km"], errors="ignore")
    defects = pd.read_csv("defects.csv")
    segments = segments.assign(Route="N", from_km=10.0 * segments.index)
    start = defects["segment_id"].map(segments.set_index("segment_id")["from_km"])
    segments.assign(to_km=segments["from_km"] + segments["length_km"]).to_csv("segments.csv", index=False)
    car = defects["outcome"].map({"broke": "SERV", "found": "T1"})
    log = defects[["date", "type"]].assign(Where="N", km=start, Car=car, Ref=defects.index)
    log.to_csv("defects.csv", index=False)
    settings = folder / "costs.toml"
    settings.write_text(settings.read_text().replace("[records]", '[records]\ntype_names = { "*" = "rest" }'))

    first_type = next(name for name in defects["type"] if " " not in name)
    result = run(
        f"--json --backtest-years 0 --defect-column line=Where --broke-when Car=SERV --type-name {first_type}=a"
    )
    assert result.exit_code == 0, result.output
    data = json.loads(result.stdout)
    assert data["records"]["types"] == ["a", "rest"]
    assert data["records"]["breaks"] == (car == "SERV").sum()
    logged = {row["segment_id"]: row["logged_defects"] for row in data["segments"] if row["logged_defects"]}
    assert logged == defects["segment_id"].value_counts().to_dict()
