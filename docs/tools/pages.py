"""The manual's pages as programs: every ```python block of a page runs, in order, in one namespace."""

import contextlib
import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1]
README = DOCS.parent / "README.md"
INDEX = DOCS / "index.md"
GENERATED = DOCS / "generated"  # What the site's build writes. It is not kept in git.
PAGES = [README, *sorted(page for page in DOCS.rglob("*.md") if GENERATED not in page.parents)]

_CODE_OR_LINK = re.compile(r"```.*?```|`[^`\n]*`|\]\((?!https?:|mailto:)(?P<link>[^)\s]+)\)", re.DOTALL)


def name(page: Path) -> str:
    """What a page is called in commands, such as ``grinding`` or ``theory/grinding``."""
    return page.stem if page == README else page.relative_to(DOCS).with_suffix("").as_posix()


def links(text: str) -> list[str]:
    """The targets of the links and pictures in Markdown, other than those on the web."""
    return [match["link"] for match in _CODE_OR_LINK.finditer(text) if match["link"]]


def with_links(text: str, change: Callable[[str], str]) -> str:
    """The Markdown with ``change`` applied to each of its `links`."""
    return _CODE_OR_LINK.sub(lambda match: f"]({change(match['link'])})" if match["link"] else match[0], text)


def target(page: Path, link: str) -> Path:
    """The file or folder to which a link on the page leads."""
    path = link.partition("#")[0]
    return (page.parent / path).resolve() if path else page


def program(page: Path) -> str:
    """The page's code, on the lines where it stands in the page, so that a traceback points there."""
    lines, inside = [], False
    for line in page.read_text(encoding="utf-8").splitlines():
        fence = line.startswith("```")
        lines.append(line if inside and not fence else "")
        if fence:
            inside = line.strip() == "```python"
    return "\n".join(lines)


def pictures(page: Path) -> list[str]:
    """The names of the pictures that the page shows."""
    targets = [target(page, link) for link in links(page.read_text(encoding="utf-8"))]
    return [path.name for path in targets if path.parent == DOCS / "images"]


def run(page: Path, folder: Path) -> dict[str, object]:
    """Run the page's code in ``folder``, and return its variables."""
    variables: dict[str, object] = {"__name__": "__main__"}
    with contextlib.chdir(folder):
        exec(compile(program(page), str(page), "exec"), variables)  # noqa: S102 - our own manual
    return variables


def make_pictures(names: list[str]) -> None:
    """Run the named pages, or all, and copy the pictures that they show into docs/images."""
    import matplotlib.pyplot as plt

    for page in PAGES:
        if pictures(page) and (not names or name(page) in names):
            with tempfile.TemporaryDirectory() as folder, plt.rc_context({"savefig.dpi": 110}):
                run(page, Path(folder))
                for picture in pictures(page):
                    if (made := Path(folder, picture)).exists():
                        shutil.copyfile(made, DOCS / "images" / picture)
            plt.close("all")
