"""Write validation.md from the comparisons that the tests in validation/ record."""

import inspect
import math
from collections import defaultdict

import pytest

from docs.tools.pages import DOCS
from railrel._core.files import write_text

OPENING = """# Validation

Every row is a test in `validation/`, which fails if the computed value leaves its tolerance. The reference is
the published value wherever we reproduce it. Where we differ on purpose, the reference is an independent
calculation, and the last column gives the published value and the reason.

`python docs/make.py validation` makes this page.
"""


class _Collector:
    def __init__(self):
        self.introductions, self.records, self.skipped = {}, defaultdict(list), []

    def pytest_itemcollected(self, item):
        self.introductions[item.path.name] = inspect.cleandoc(item.module.__doc__)

    def pytest_runtest_logreport(self, report):
        if report.skipped:
            self.skipped.append(report.nodeid)
        elif report.when == "call":
            name = report.nodeid.partition("::")[0].rpartition("/")[2]
            self.records[name] += [value for key, value in report.user_properties if key == "comparison"]


def _cell(text):
    return str(text).replace("|", r"\|").replace("*", r"\*")


def _row(record):
    tolerance = max(record["abs"], record["rel"] * abs(record["expected"]))
    digits = 7
    if 0 < tolerance < abs(record["expected"]) < math.inf:  # enough figures to see the tolerance
        digits = min(10, math.ceil(math.log10(abs(record["expected"]) / tolerance)) + 2)
    digits = max(digits, 6 if abs(record["expected"]) >= 1000 else 4)
    allowed = [f"±{record['abs']:.2g}"] * bool(record["abs"]) + [f"{100 * record['rel']:.2g} %"] * bool(record["rel"])
    published = record["published"]
    remark = (
        "" if published is None else f"Published: {published if isinstance(published, str) else f'{published:g}'}. "
    )
    cells = [
        record["quantity"],
        f"{record['expected']:.{digits}g}",
        f"{record['computed']:.{digits}g}",
        " or ".join(allowed) or "exact",
        record["origin"],
        (remark + record["note"][:1].upper() + record["note"][1:]).strip(),
    ]
    return f"| {' | '.join(map(_cell, cells))} |"


def write_page():
    """Run the validation in full, and write the page only if all of it passes."""
    collector = _Collector()
    if pytest.main(["-q", str(DOCS.parent / "validation")], plugins=[collector]) or collector.skipped:
        raise SystemExit("validation.md is unchanged: it is written only when every comparison runs and passes")
    contents, sections = [], []
    for name, introduction in sorted(collector.introductions.items()):
        title, _, text = introduction.partition("\n")
        records = collector.records[name]
        contents.append(f"| {title.rstrip('.')} | {len(records)} | [{name}](../validation/{name}) |")
        section = f"## {title.rstrip('.')}\n\n{text.strip()}\n"
        if records:
            section += "\n| Quantity | Reference | Computed | Tolerance | Reference from | Remarks |\n"
            section += "|---|--:|--:|--:|---|---|\n" + "".join(f"{_row(record)}\n" for record in records)
        sections.append(section)
    index = "| Source | Comparisons | Tests |\n|---|--:|---|\n" + "\n".join(contents) + "\n"
    write_text(DOCS / "validation.md", "\n".join([OPENING, index, *sections]))
