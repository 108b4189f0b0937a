"""The code in the README and the manual runs, their links lead somewhere, and the index has every page."""

import re

import pytest
from click.testing import CliRunner

from docs.tools import pages
from docs.tools.site import navigation
from railrel.cli import main
from railrel.network import backtest

TUTORIAL = pages.DOCS / "tutorial.md"
PAGES_THAT_NEED_NO_FILES = [page for page in pages.PAGES if pages.program(page).strip() and page != TUTORIAL]


@pytest.mark.parametrize("page", PAGES_THAT_NEED_NO_FILES, ids=pages.name)
def test_code_runs_and_draws_the_pictures_shown(page, tmp_path):
    pages.run(page, tmp_path)
    assert [name for name in pages.pictures(page) if not (tmp_path / name).exists()] == []


def _words(text):
    """The text, whatever its line breaks and the widths of its columns."""
    return " ".join(text.split())


def test_the_tutorial_runs_and_prints_what_it_quotes(tmp_path):
    # This catches a page that has gone stale. It does not show that the figures are right.
    assert CliRunner().invoke(main, ["example", "network", "--folder", str(tmp_path)]).exit_code == 0
    plan = pages.run(TUTORIAL, tmp_path)["plan"]
    fit = plan.model.fit
    printed = _words(f"{plan} {backtest(fit, years=2)} {fit} {fit.records}")

    text = TUTORIAL.read_text(encoding="utf-8")
    blocks = re.findall(r"```text\n(.*?)```", text, re.DOTALL)
    table = text.partition("| Line | Here | What it means |\n|---|---|---|\n")[2].partition("\n\n")[0]
    lines = [" ".join(row.split("|")[1:3]) for row in table.splitlines()]
    assert blocks
    assert lines
    assert [quoted for quoted in [*blocks, *lines] if _words(quoted) not in printed] == []


def _anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in pages.PAGES:
        for link in pages.links(page.read_text(encoding="utf-8")):
            target = pages.target(page, link)
            anchor = link.partition("#")[2]
            if not target.exists() or (anchor and (target.is_dir() or anchor not in _anchors(target))):
                broken.append(f"{pages.name(page)}: {link}")
    assert broken == []


def test_every_page_is_in_the_index():
    listed = {pages.target(pages.INDEX, link) for text in navigation.sections().values() for link in pages.links(text)}
    missing = [pages.name(page) for page in pages.PAGES if page not in {*listed, pages.INDEX}]
    assert missing == [], "link to these under a heading of docs/index.md"


def test_a_page_in_a_folder_has_a_name_and_pictures(tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "DOCS", tmp_path)
    page = tmp_path / "theory" / "wear.md"
    page.parent.mkdir()
    page.write_text("![Wear](../images/wear.png), [a guide](../wear.md) and `![code](../images/code.png)`")
    assert pages.name(page) == "theory/wear"
    assert pages.pictures(page) == ["wear.png"]


@pytest.mark.parametrize(
    ("link", "on_the_site"),
    [
        ("../grinding.md#limits", "../grinding.md#limits"),
        ("#limits", "#limits"),
        ("../../README.md#main-limits", "../generated/readme.md#main-limits"),
        ("../../railrel/cost/", "../generated/api/railrel.cost.rst"),
        ("../../railrel/examples/scripts/", "../generated/examples/index.rst"),
    ],
)
def test_links_out_of_the_manual_lead_to_pages_of_the_site(link, on_the_site):
    page = pages.DOCS / "theory" / "wear.md"
    assert navigation.for_site(f"[text]({link})", page, page) == f"[text]({on_the_site})"
