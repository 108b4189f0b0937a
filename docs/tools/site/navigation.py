"""The site's navigation, read from the links in index.md, so that no page needs a Sphinx directive.

Each ``##`` heading of the index becomes an entry in the top bar, with a page of its own. Each ``###`` heading under it
becomes a group in the side bar, and each link a page in that group.
"""

import os
import re
from pathlib import Path

from docs.tools import pages
from docs.tools.api import SUBPACKAGES
from docs.tools.pages import DOCS, GENERATED, INDEX, README

_PACKAGE = DOCS.parent / "railrel"

# A link out of docs/ leads to the source in a checkout, and to one of these pages on the site.
STAND_INS = {
    README: GENERATED / "readme.md",
    _PACKAGE: GENERATED / "api" / "index.rst",
    _PACKAGE / "cli": GENERATED / "commands.rst",
    _PACKAGE / "examples" / "scripts": GENERATED / "examples" / "index.rst",
    **{_PACKAGE / name: GENERATED / "api" / f"railrel.{name}.rst" for name in SUBPACKAGES},
    _PACKAGE / "errors.py": GENERATED / "api" / "railrel.errors.rst",
}


def for_site(text: str, written_in: Path, shown_in: Path) -> str:
    """Markdown from one page, with its links as another page of the site needs them."""

    def moved(link: str) -> str:
        if link.startswith("#") and written_in == shown_in:
            return link
        target = pages.target(written_in, link)
        path = Path(os.path.relpath(STAND_INS.get(target, target), shown_in.parent))
        _, mark, anchor = link.partition("#")
        return path.as_posix() + mark + anchor

    return pages.with_links(text, moved)


def _split(text: str, mark: str) -> dict[str, str]:
    """The text under each heading of one level. What comes before the first has the heading ""."""
    opening, *rest = re.split(rf"^{mark} (.+)\n", text, flags=re.MULTILINE)
    return {"": opening, **dict(zip(rest[::2], rest[1::2], strict=True))}


def sections() -> dict[str, str]:
    """The text under each main heading of the index."""
    return {title: text for title, text in _split(INDEX.read_text(encoding="utf-8"), "##").items() if title}


def _section_page(title: str) -> Path:
    return GENERATED / (re.sub(r"\W+", "-", title.lower()) + ".md")


def _toctree(entries: list[Path], caption: str = "") -> str:
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    names = [f"/{pages.name(entry)}" for entry in entries]
    return "\n".join(["", "```{toctree}", *options, "", *names, "```", ""])


def top_bar() -> str:
    """The directive that puts the sections in the top bar, to go at the end of the index."""
    return _toctree([_section_page(title) for title in sections()])


def generated_pages() -> dict[Path, str]:
    """The README and a page for each section. A page that is linked twice is placed at its first link."""
    made = {STAND_INS[README]: for_site(README.read_text(encoding="utf-8"), README, STAND_INS[README])}
    unplaced = {*pages.PAGES, *STAND_INS} - {INDEX}
    unplaced -= {path for path, page in STAND_INS.items() if page.name.startswith("railrel.")}  # Placed already.
    for title, text in sections().items():
        page = _section_page(title)
        body = re.sub(r"^#(?=##)", "", for_site(text, INDEX, page), flags=re.MULTILINE)
        made[page] = f"---\nnosearch: true\n---\n# {title}\n{body}"
        for caption, group in _split(text, "###").items():
            targets = dict.fromkeys(pages.target(INDEX, link) for link in pages.links(group))
            entries = [STAND_INS.get(target, target) for target in targets if target in unplaced]
            unplaced -= set(targets)
            if entries:
                made[page] += _toctree(entries, caption)
    return made
