"""The writers of docs/validation.md and docs/performance.md."""

from docs.tools import validation
from validation.benchmarks._page import with_section

NAMES = ["a", "b", "c"]
MONDAY = "Measured on 2026-01-05, on one machine."
FRIDAY = "Measured on 2026-01-09, on another."


def section(name, result):
    return f"## Study {name}\n\n`python -m validation.benchmarks {name}`\n\n| {result} |\n\nIts method.\n"


def written(page, names, result, stamp):
    for name in names:
        page = with_section(page, section(name, result), stamp, NAMES)
    return page


def test_a_new_section_leaves_the_others_and_shows_its_own_stamp():
    page = written("", "cab", "old", MONDAY)
    assert page.endswith("\n".join([f"{MONDAY}\n", *(section(name, "old") for name in NAMES)]))
    expected = page.replace(section("b", "old"), f"{section('b', 'new')}\n{FRIDAY}\n")
    assert written(page, "b", "new", FRIDAY) == expected


def test_old_sections_keep_their_stamp_until_all_are_measured_again():
    page = written(written("", "abc", "old", MONDAY), "ab", "new", FRIDAY)
    assert page.endswith(f"{section('c', 'old')}\n{MONDAY}\n")
    assert page.count(FRIDAY) == 1
    assert written(page, "c", "new", FRIDAY) == written("", "abc", "new", FRIDAY)


def test_the_validation_page_counts_each_kind():
    row = {
        "quantity": "q",
        "computed": 1,
        "expected": 1,
        "origin": "o",
        "abs": 0,
        "rel": 0,
        "published": None,
        "note": "",
    }
    records = {"test_a.py": [row | {"kind": kind} for kind in ("paper", "tool", "paper")]}
    page = validation.page({"test_a.py": "A source\n\nIts citation."}, records)
    for expected in (
        "| paper | 2 |",
        "| tool | 1 |",
        "| data | 0 |",
        "| all | 3 |",
        "| A source | 3 | paper 2, tool 1 |",
    ):
        assert expected in page
