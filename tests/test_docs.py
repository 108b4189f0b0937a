"""The code in the README and the manual runs, and their links lead somewhere."""

import re

import pytest

from docs.tools import pages


@pytest.mark.parametrize("page", [p for p in pages.PAGES if pages.program(p).strip()], ids=lambda p: p.stem)
def test_code_runs_and_draws_the_pictures_shown(page, tmp_path):
    pages.run(page, tmp_path)
    assert [name for name in pages.pictures(page) if not (tmp_path / name).exists()] == []


def _anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in pages.PAGES:
        prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in _anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []
