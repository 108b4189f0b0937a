"""Comparisons with papers and other tools, recorded so that docs/validation.md can be made from them.

Each test module is one source. The first line of its docstring is its heading in that page, and the
rest is Markdown that gives the citation and says where we differ on purpose.
"""

from pathlib import Path

import pytest

OUTSIDE_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
LIFE_DATA = OUTSIDE_DATA / "life"

KINDS = {
    "paper": "a value printed in a paper, a thesis or a standard, or in a secondary source that quotes one",
    "data": "what was measured or logged, in real tests or on a real railway",
    "tool": "the result of another program",
    "closed form": "an exact formula, or a rule that any true answer obeys",
    "own code": "our own calculation in `validation/`, which shares no code with railrel and can be run again",
    "known truth": "the parameters from which synthetic data were drawn, or an interval's stated coverage",
    "consistency": "another model or method of railrel, so it cannot show an error that the two share",
    "recorded": "a value of our own, from an earlier run or from code that is not in the repository",
}
"""The kinds of evidence, by what the expected value is."""


@pytest.fixture
def compare(request):
    """Assert that a computed value matches a reference, and record the pair.

    ``expected`` is the value tested against, and ``origin`` says where it comes from: a table of the
    paper, a closed form, another tool. ``kind`` is one of `KINDS`; ``test_reference.py`` lists the calls that lack it.
    Give ``abs`` or ``rel``; with neither, the match must be exact.
    Where we differ from a paper on purpose, ``published`` is the printed value and ``note`` the reason.
    """

    def check(quantity, computed, expected, *, origin, kind=None, abs=0.0, rel=0.0, published=None, note=""):
        assert kind is None or kind in KINDS, f"kind must be one of {list(KINDS)}"
        computed, expected = float(computed), float(expected)
        record = {"quantity": quantity, "computed": computed, "expected": expected, "origin": origin}
        record |= {"kind": kind, "abs": float(abs), "rel": float(rel), "note": note}
        record["published"] = published if published is None or isinstance(published, str) else float(published)
        request.node.user_properties.append(("comparison", record))
        assert computed == pytest.approx(expected, abs=abs, rel=rel), f"{quantity} ({origin})"

    return check


@pytest.fixture
def life_data():
    """The folder of public life data sets, whose licences keep them out of this repository."""
    if not LIFE_DATA.is_dir():
        pytest.skip("the public life data sets are not beside this checkout (../shared/data/life)")
    return LIFE_DATA
