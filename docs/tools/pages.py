"""The manual's pages as programs: every ```python block of a page runs, in order, in one namespace."""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1]
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]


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
    return re.findall(r"\]\((?:docs/)?images/([^)]+)\)", page.read_text(encoding="utf-8"))


def run(page: Path, folder: Path) -> None:
    """Run the page's code in ``folder``."""
    with contextlib.chdir(folder):
        exec(compile(program(page), str(page), "exec"), {"__name__": "__main__"})  # noqa: S102 - our own manual


def make_pictures(names: list[str]) -> None:
    """Run the named pages, or all, and copy the pictures that they show into docs/images."""
    import matplotlib.pyplot as plt

    for page in PAGES:
        if pictures(page) and (not names or page.stem in names):
            with tempfile.TemporaryDirectory() as folder, plt.rc_context({"savefig.dpi": 110}):
                run(page, Path(folder))
                for name in pictures(page):
                    if (made := Path(folder, name)).exists():
                        shutil.copyfile(made, DOCS / "images" / name)
            plt.close("all")
