"""Write validation.md from the comparisons that the tests in validation/ record."""

import inspect
import math
from collections import Counter, defaultdict

import pytest

from docs.tools.pages import DOCS
from railrel._core.files import write_text
from validation.conftest import KINDS

OPENING = """# Validation

Every row is a test in `validation/`, which fails if the computed value leaves its tolerance. The reference is
the published value wherever we reproduce it. Where we differ on purpose, the reference is an independent
calculation, and the last column gives the published value and the reason.

Our own calculations are in `validation/reference/`, and import nothing from railrel. They check the code, but not our
reading of a source, nor whether a model describes real track. Most run with the tests, and
`python -m validation.reference` works out the slow ones again. `python docs/make.py validation` makes this page.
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
        record["kind"],
        record["origin"],
        (remark + record["note"][:1].upper() + record["note"][1:]).strip(),
    ]
    return f"| {' | '.join(map(_cell, cells))} |"


def _totals(records):
    counts = Counter(record["kind"] for record in records)
    rows = [f"| {kind} | {counts[kind]} | {meaning} |" for kind, meaning in KINDS.items()]
    head = ["| Evidence | Rows | The reference is |", "|---|--:|---|"]
    return "\n".join([*head, *rows, f"| all | {len(records)} | |"]) + "\n"


def page(introductions, records):
    """The text, from each test file's docstring and its list of comparisons."""
    contents, sections = [], []
    for name, introduction in sorted(introductions.items()):
        title, _, text = introduction.partition("\n")
        title = title.rstrip(".")
        section = f"## {title}\n\n{text.strip()}\n"
        if rows := records[name]:
            counts = Counter(record["kind"] for record in rows)
            evidence = ", ".join(f"{kind} {count}" for kind, count in counts.most_common())
            contents.append(f"| {title} | {len(rows)} | {evidence} | [{name}](../validation/{name}) |")
            section += "\n| Quantity | Reference | Computed | Tolerance | Evidence | Reference from | Remarks |\n"
            section += "|---|--:|--:|--:|---|---|---|\n" + "".join(f"{_row(record)}\n" for record in rows)
        sections.append(section)
    totals = _totals([record for rows in records.values() for record in rows])
    index = "| Source | Rows | Evidence | Tests |\n|---|--:|---|---|\n" + "\n".join(contents) + "\n"
    return "\n".join([OPENING, totals, index, *sections])


def write_page():
    """Run the validation in full, and write the page only if all of it passes."""
    collector = _Collector()
    folder = DOCS.parent / "validation"
    # The first file is quick, and fails if a comparison has no kind. Nothing runs after a failure.
    files = sorted(folder.glob("test_*.py"), key=lambda path: (path.name != "test_reference.py", path.name))
    if pytest.main(["-q", "-x", *map(str, files)], plugins=[collector]) or collector.skipped:
        raise SystemExit("validation.md is unchanged: it is written only when every comparison runs and passes")
    write_text(DOCS / "validation.md", page(collector.introductions, collector.records))
