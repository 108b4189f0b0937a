"""docs/performance.md, written one section at a time.

Each section has a stamp: the date and the machine of its measurement. The commonest stamp stands in the opening, and
only a section whose stamp differs shows its own.
"""

import os
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from railrel._core.files import write_text

OPENING = """# Performance

Each ratio compares two programs side by side in one run. Times differ between machines; ratios differ less.
To make this page again on Linux, install with `pip install ".[benchmark]"` and run
`python -m validation.benchmarks --write` on an idle machine. With names after `--write`, only those sections change.
"""
_COMMAND = re.compile(r"^`python -m validation\.benchmarks (\w+)`\n", re.MULTILINE)
_STAMP = re.compile(r"\n\n(Measured on \d.*)")


class _Section(NamedTuple):
    text: str
    stamp: str


def _sections(page: str) -> dict[str, _Section]:
    """By the name of the benchmark."""
    opening, *texts = re.split(r"\n(?=## )", page)
    sections = {}
    for text in texts:
        stamp = _STAMP.search(text) or _STAMP.search(opening)
        sections[_COMMAND.search(text)[1]] = _Section(_STAMP.sub("", text), stamp[1])
    return sections


def with_section(page: str, section: str, stamp: str, names: list[str]) -> str:
    """The page with this section put in. It keeps the sections of the benchmarks in ``names``, in their order."""
    sections = _sections(page) | {_COMMAND.search(section)[1]: _Section(section, stamp)}
    kept = [sections[name] for name in names if name in sections]
    ((usual, _),) = Counter(each.stamp for each in kept).most_common(1)
    texts = [each.text if each.stamp == usual else f"{each.text}\n{each.stamp}\n" for each in kept]
    return "\n".join([f"{OPENING}\n{usual}\n", *texts])


def write_section(path: Path, section: str, stamp: str, names: list[str]) -> None:
    """The folder is locked meanwhile, so that two runs do not lose each other's sections."""
    import fcntl  # Not on Windows, where the benchmarks run but do not write.

    folder = os.open(path.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        page = path.read_text(encoding="utf-8") if path.exists() else ""
        write_text(path, with_section(page, section, stamp, names))
    finally:
        os.close(folder)
