"""The user's own tables and figures, names in words, and the summary on one sheet."""

import dataclasses
import html
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from railrel import cases
from railrel._core.summary import Row
from railrel._core.text import describe
from railrel.errors import InputError
from railrel.lifedata import fit_weibull
from railrel.report import render_report, write_report
from railrel.report._inputs import inputs_in_words

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


@pytest.fixture(scope="module")
def life():
    return fit_weibull(cases.shang_breaks())


def rows_of(page):
    rows = re.findall(r"<tr>(.*?)</tr>", page)
    return [[html.unescape(cell).strip() for cell in re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row)] for row in rows]


def test_a_frame_keeps_what_the_user_typed():
    frame = pd.DataFrame(
        {
            "Asset": [1234567, 2],
            "from_km": [1123.456, 1 / 3],
            "Laid": pd.to_datetime(["2011-05-01", None]),
            "<b>Note</b>": ["<script>x</script>", None],
            "Single": np.array([0.1, np.nan], dtype=np.float32),
            "Welded": pd.array([True, None], dtype="boolean"),
        },
        index=pd.Index(["North", "South"], name="Line"),
    )
    page = render_report({"Sites": frame})
    assert rows_of(page) == [
        ["Line", "Asset", "From (km)", "Laid", "<b>Note</b>", "Single", "Welded"],
        ["North", "1234567", "1123.456", "2011-05-01", "<script>x</script>", "0.1", "yes"],
        ["South", "2", "0.33333", "n/a", "n/a", "n/a", "n/a"],
    ]
    assert "<script" not in page


def test_no_column_or_row_of_a_frame_is_lost():
    twice = pd.DataFrame(np.arange(80).reshape(40, 2), columns=["Cost", "Cost"])
    assert rows_of(render_report(twice)) == [["Cost", "Cost"], *twice.astype(str).to_numpy().tolist()]
    assert rows_of(render_report(pd.Series([3, 4], index=[2024, 2025]))) == [
        ["", "Value"],
        ["2024", "3"],
        ["2025", "4"],
    ]
    assert "28 more rows" in render_report(twice, one_page=True)


def test_a_figure_or_its_axes_is_embedded_and_left_as_it_was():
    figure = Figure(figsize=(3, 2))
    ax = figure.subplots()
    ax.set_title("Wear at site 4")
    page = render_report([figure, ax])
    assert page.count('<img alt="Wear at site 4" src="data:image/svg+xml') == 2
    assert figure.get_size_inches().tolist() == [3, 2]


@pytest.mark.parametrize("case", [cases.kashima, cases.shang, cases.vandoorne, cases.mazengia])
def test_inputs_have_no_names_from_the_code(case):
    rows = [Row(*row) for row in describe(case())]
    shown = inputs_in_words(rows)
    assert len(shown) > len(rows) / 2
    for label, value, _ in shown:
        assert not re.search(r"_|[a-z]\.[a-z]|[a-z][A-Z][a-z]|\w\(|=|\[", f"{label} {value}")


def test_a_unit_leaves_the_name_and_follows_the_value():
    given = {"costs": {"discount_rate": 0.04}, "initial_size_mm": 2, "cycles_per_mgt": 5, "sigma_m": 80, "K_Ic": 35}
    assert inputs_in_words([Row(*row) for row in describe(given)]) == [
        ("Costs: discount rate", "0.04", "a year"),
        ("Initial size", "2", "mm"),
        ("Cycles", "5", "per MGT"),
        ("Sigma m", "80", ""),
        ("K_Ic", "35", ""),
    ]


def test_one_page_counts_the_warnings_that_it_has_no_room_for(life):
    doubtful = dataclasses.replace(life, warnings=tuple(f"Doubt {index}. " * 40 for index in range(30)))
    page = render_report(doubtful, one_page=True)
    left_out = int(re.search(r"30 warnings</strong>. There is no room here for (\d+)", page)[1])
    assert 0 < left_out == 30 - page.count("<li>")


def test_what_cannot_fit_on_one_page_is_refused(life):
    with pytest.raises(InputError, match="do not fit on one page"):
        render_report([life] * 30, one_page=True)
    with pytest.raises(InputError, match="too wide"):
        render_report(pd.DataFrame(np.ones((2, 60))), one_page=True)


@pytest.mark.skipif(BROWSER is None, reason="neither Chromium nor Chrome is on the PATH")
def test_a_crowded_summary_prints_on_one_sheet_of_a4(life, tmp_path):
    doubtful = dataclasses.replace(life, warnings=("The records of the northern depot begin late. " * 6,) * 4)
    contents = {"North": life, "South": doubtful, "East": life, "Sites": pd.DataFrame({"km": np.arange(6)})}
    path = tmp_path / "summary.html"
    write_report(path, contents, conclusion="Renew the level crossings first. " * 8, one_page=True)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"
    places = [f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={tmp_path / 'summary.pdf'}", path.as_uri()]
    subprocess.run([BROWSER, *flags.split(), *places], capture_output=True, check=True, timeout=120)
    sheets = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (tmp_path / "summary.pdf").read_bytes())
    # A4 is 210 by 297 mm, or 595 by 842 points. The browser rounds to its pixels.
    assert np.array(sheets, dtype=float) == pytest.approx(np.array([[595, 842]]), abs=1.5)
