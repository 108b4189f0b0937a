"""Copies of the example scripts for Sphinx-Gallery, which needs a title in each and runs it in its own folder."""

from pathlib import Path

from docs.tools.pages import DOCS, GENERATED
from docs.tools.site.reference import title
from railrel.examples import list_examples

_SCRIPTS = DOCS.parent / "railrel" / "examples" / "scripts"
_COPIES = GENERATED / "scripts"
_INTRODUCTION = """
Each script answers one question. ``railrel example`` lists them, and ``railrel example NAME`` writes one for you to
edit. Their inputs are illustrations: put in your own.
"""


def generated_pages() -> dict[Path, str]:
    """The gallery's front page, and each script with its question as its title."""
    made = {_COPIES / "GALLERY_HEADER.rst": title("Example scripts") + _INTRODUCTION}
    for name, question in list_examples().items():
        source = (_SCRIPTS / f"{name}.py").read_text(encoding="utf-8")
        opening = f"\n{title(question)}\n``railrel example {name}`` writes this script for you to edit.\n"
        made[_COPIES / f"{name}.py"] = source.replace(question, opening, 1)
    return made
