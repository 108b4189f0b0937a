"""``railrel fit``."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from railrel.cli import main
from railrel.cli._fit import _MODELS
from railrel.distributions import LogNormal, Weibull, WeibullMixture
from railrel.lifedata._forms.choice import MODELS
from tests.records.test_log_of_breaks import log_of_breaks

REGISTER = Path(__file__).parents[2] / "validation" / "data" / "synthetic-rail-register.csv"
WINDOW = ["--observed-from", "2015-01-01", "--observed-until", "2024-12-31"]


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(main, ["fit", *map(str, arguments)], catch_exceptions=False)


def answer(text, *options):
    Path("rails.csv").write_text(text)
    result = run("rails.csv", "--json", *options)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def test_json_has_the_reference_fit_at_the_top():
    data = answer(REGISTER.read_text(), "--unit", "mgt", *WINDOW)
    assert (data["shape"], data["scale"]) == pytest.approx((2.55646, 903.320), rel=2e-6)
    assert (data["failures"], data["suspensions"], data["bounds"]) == (53, 314, "likelihood")
    assert data["b10_life_interval"][0] < data["b10_life"] < data["b10_life_interval"][1]
    assert data["records"]["columns"]["id"] == "rail_id"


def test_the_printed_answer_gives_each_warning_once():
    result = run(REGISTER, "--observed-until", "2024")
    assert "Columns used" in result.stdout and "B10 life (MGT)" in result.stdout
    assert result.stdout.count("observed_from was not given") == 1


def test_a_report_with_modes_and_skipped_rows():
    frame = pd.read_csv(REGISTER)
    frame["cause"] = [
        ["squat", "<b>weld</b>"][i % 2] if isinstance(day, str) else "" for i, day in enumerate(frame.failed)
    ]
    frame.loc[0, "installed"], frame.loc[1, "installed"] = "2011", "lost"
    frame.to_excel("register.xlsx", index=False)
    result = run("register.xlsx", *WINDOW, "--skip-bad-rows", "--report", "life.html", "--json")
    assert set(json.loads(result.stdout)["modes"]["fits"]) == {"squat", "<b>weld</b>"}
    assert result.stderr == "Wrote life.html\n"
    page = Path("life.html").read_text(encoding="utf-8")
    for text in ("Lower 95 %", "probability plot", "AIC", "Columns used", "taken as 1 July", "installed is not a date"):
        assert text in page
    assert "&lt;b&gt;weld" in page and "<b>weld" not in page


def test_the_options_for_reading():
    text = "Gelegd op~Kapot~Gezien~K\n01-02-2000~~01-03-2016~1\n01-02-2001~01-02-2017~~\n01-02-2003~~~\n"
    Path("traffic.csv").write_text("year;MGT\n1990;10,5\n")
    columns = ["installed=Gelegd op", "failed=Kapot", "found=Gezien", "defect_class=K", "removed="]
    options = ["--separator", "~", "--date-order", "dmy", "--tonnage-history", "traffic.csv", "--shape", "2"]
    options += [word for column in columns for word in ("--column", column)]
    data = answer(text, *WINDOW, *options, "--months-to-failure", "1=6,2=12")
    assert (data["failures"], data["suspensions"], data["unit"], data["shape"]) == (2, 1, "mgt", 2)
    words = ["--status-word", "K=failed", "--status-word", "G=working"]
    assert answer("age,status\n10,K\n20,G\n30,K\n45,K\n", *words)["failures"] == 3


def test_a_covariate_that_cannot_be_fitted_leaves_the_fit():
    data = answer("age,event,grade\n10,1,a\n20,0,a\n30,1,a\n45,1,a\n", "--covariate", "grade")
    assert "covariates" not in data
    assert any(text.startswith("The fit of the covariates is left out") for text in data["warnings"])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("age,event\n10,1\nten,0\n", [], "row 3"),
        ("age,event\n10,0\n20,0\n", [], "shape"),
        ("age\n10\n20\n", ["--confidence", "95"], "confidence"),
        ("age\n10\n20\n", ["--column", "time"], "ROLE=HEADING"),
        ("age\n10\n20\n", ["--months-to-failure", "soon"], "number of months"),
        ("age\n10\n20\n", ["--report", "rails.csv"], "would replace"),
        ("age\n10\n20\n", ["--model", "auto", "--shape", "2"], "--shape can be used only"),
        ("age\n10\n20\n", ["--model", "mixture"], "try --model weibull"),
        (None, [], "no such file"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(text, options, message):
    if text:
        Path("rails.csv").write_text(text)
    result = run("rails.csv", "--json", *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr and result.stderr.count("Error") == 1


def test_a_fit_that_fails_says_how_the_file_was_read():
    Path("rails.csv").write_text("Laid,Removed,Status,Reason\n2001-03-14,2019-05-20,Removed,Broken rail\n")
    result = run("rails.csv", *WINDOW)
    assert result.exit_code != 0
    assert all(words in result.stderr for words in ("--shape", "event = 'Status'", "event=Reason"))


def test_the_bootstrap_takes_a_number_of_samples():
    fit = answer("age\n100\n150\n220\n300\n340\n", "--bounds", "bootstrap", "--samples", "200")
    assert "200 simulated samples" in fit["method"]


def ages_file(life, rails, end=np.inf):
    """Synthetic ages, at even steps of the life's quantiles."""
    ages = life.ppf((np.arange(rails) + 0.5) / rails)
    return pd.DataFrame({"time": np.minimum(ages, end), "event": 1 * (ages < end)}).to_csv(index=False)


BAD_BATCH = WeibullMixture(share=0.15, shape_1=0.9, scale_1=2, shape_2=6, scale_2=30)


def test_every_form_is_offered():
    assert set(_MODELS) == {"auto", *MODELS}


@pytest.mark.parametrize(
    ("life", "rails", "best"),
    [(Weibull(3, 30), 100, "weibull"), (BAD_BATCH, 300, "mixture"), (LogNormal(mean=20, std=10), 40, "weibull")],
)
def test_the_text_and_the_json_give_one_verdict(life, rails, best):
    data = answer(ages_file(life, rails, end=32))
    form = data["form"]
    text = " ".join(run("rails.csv").stdout.split())
    assert (form["fitted"], form["best"], form["rejected"]) == ("weibull", best, best != "weibull")
    assert " ".join(form["verdict"].split()) in text
    assert ("wear out" in text) != form["rejected"]
    assert any("does not fit" in warning for warning in data["warnings"]) == form["rejected"]


def test_a_better_form_rejects_a_weibull_that_passes_its_own_check():
    data = answer(ages_file(LogNormal(mean=20, std=10), 50))
    assert (data["form"]["best"], data["form"]["rejected"]) == ("lognormal", True)
    assert "--model lognormal" in data["warnings"][0]
    assert "wear out" not in run("rails.csv").stdout


def test_the_chosen_form_gives_the_true_life_and_the_report_agrees():
    data = answer(ages_file(BAD_BATCH, 300, end=32), "--model", "auto", "--report", "life.html")
    assert (data["model"], data["form"]["rejected"], data["reason"]) == ("mixture", False, data["form"]["verdict"])
    assert data["b10_life"] == pytest.approx(BAD_BATCH.ppf(0.1), rel=0.01)
    page = Path("life.html").read_text(encoding="utf-8")
    assert "passes the test of fit" in page and "does not fit" not in page


def test_a_log_of_breaks_is_fitted_with_right_truncation():
    log = log_of_breaks().assign(grade=lambda frame: np.resize(["a", "b"], len(frame)))
    data = answer(log.to_csv(index=False), *WINDOW, "--covariate", "grade")
    assert "right truncation" in data["method"] and "covariates" not in data
    assert data["scale_interval"][0] < 48 < data["scale_interval"][1]  # As simulated.
    refused = run("rails.csv", *WINDOW, "--bounds", "wald")
    assert refused.exit_code == 2 and "leave out --bounds" in " ".join(refused.stderr.split())
