"""Long tables in a report: whole without scripts, and searched and sorted in a real browser. Orders are by hand."""

import base64
import hashlib
import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import dataclass

import pytest

from railrel._core import summary
from railrel._core.result import Result
from railrel._core.summary import Summary, Table
from railrel.report import render_report

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
MARKUP = "</td></script><img src=x onerror=\"document.title='run'\">"
COLUMNS = {
    "Name <b>": ["MP 10", "MP 9", MARKUP, "Łódź", "MP 100", *(f"Z{row}" for row in range(245))],
    "Number": [12_500, -3, float("nan"), 2e-5, float("inf"), *[900] * 245],
    "Forecast": [
        "10 (4 to 20)",
        "9.5 (1 to 30)",
        "0.25 (0 to 2)",
        "1 200 (900 to 1500)",
        "0.3 (0 to 2)",
        *["11"] * 245,
    ],
}

DRIVER = """
const [name, number, forecast] = document.querySelectorAll(".long th [role=button]");
const search = document.querySelector(".tools input");
const cells = (column) => [...document.querySelectorAll(".long tbody tr")].map((row) => row.cells[column].textContent);
const type = (text) => { search.value = text; search.dispatchEvent(new Event("input")); };
const seen = { atFirst: cells(0).length, heading: name.textContent };
seen.count = document.querySelector("output").textContent;
number.click(); seen.rising = cells(1).slice(0, 3);
number.click(); document.querySelector(".tools button").click(); seen.falling = cells(1);
forecast.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
seen.forecasts = cells(2).slice(0, 4);
name.click(); type("mp"); seen.names = cells(0);
type("z244"); seen.last = cells(0);
type("ŁÓD"); seen.accents = cells(0);
type("<img"); seen.markup = cells(0);
seen.elements = document.querySelectorAll(".long img, .long b").length;
seen.title = document.title;
document.body.textContent = JSON.stringify(seen);
"""


@dataclass(frozen=True, kw_only=True)
class Listing(Result):
    rows: int = 250

    def _summary(self):
        return Summary("Listing", tables=[Table("Rows", {name: cells[: self.rows] for name, cells in COLUMNS.items()})])

    def plot(self, ax=None):
        raise NotImplementedError

    def _plots(self):
        return ()


def test_a_report_has_every_row_where_print_has_thirty():
    assert "220 more rows" in str(Listing())
    page = render_report(Listing())
    assert page.count("<tr>") == 251
    assert "more rows" not in page
    assert (page.count("<script"), page.count("<img")) == (1, 0)


def test_rows_past_the_limit_are_counted(monkeypatch):
    monkeypatch.setattr(summary, "MAX_REPORT_ROWS", 100)
    page = render_report(Listing())
    assert page.count("<tr>") == 101
    assert "150 more rows" in page


def test_a_page_of_short_tables_has_no_script():
    assert "script" not in render_report(Listing(rows=12)).replace(html.escape(MARKUP), "")


@pytest.mark.skipif(BROWSER is None, reason="neither Chromium nor Chrome is on the PATH")
def test_searching_and_sorting_in_a_browser(tmp_path):
    # The driver joins the page's policy by its own hash, so the page's script still needs a right one.
    digest = base64.b64encode(hashlib.sha256(DRIVER.encode()).digest()).decode()
    page = render_report(Listing(), title="Tables").replace("script-src ", f"script-src 'sha256-{digest}' ")
    path = tmp_path / "page.html"
    path.write_text(page.replace("</body>", f"<script>{DRIVER}</script></body>"), encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"
    command = [BROWSER, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", path.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
    seen = json.loads(html.unescape(re.search(r"<body>(\{.*\})", dom, re.DOTALL)[1]))
    assert seen == {
        "atFirst": 200,
        "count": "The first 200 of 250 rows",
        "heading": "Name <b>",
        "rising": ["-3", "2e-5", "900"],
        "falling": ["∞", "12 500", *["900"] * 245, "2e-5", "-3", "n/a"],
        "forecasts": ["0.25 (0 to 2)", "0.3 (0 to 2)", "9.5 (1 to 30)", "10 (4 to 20)"],
        "names": ["MP 9", "MP 10", "MP 100"],
        "last": ["Z244"],
        "accents": ["Łódź"],
        "markup": [MARKUP],
        "elements": 0,
        "title": "Tables",
    }
