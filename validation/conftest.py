"""Comparisons with papers and other tools, recorded so that docs/validation.md can be made from them.

Each test module is one source. The first line of its docstring is its heading in that page, and the
rest is Markdown that gives the citation and says where we differ on purpose.
"""

from pathlib import Path

import pytest

OUTSIDE_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
LIFE_DATA = OUTSIDE_DATA / "life"


@pytest.fixture
def compare(request):
    """Assert that a computed value matches a reference, and record the pair.

    ``expected`` is the value tested against, and ``origin`` says where it comes from: a table of the
    paper, a closed form, another tool. Give ``abs`` or ``rel``; with neither, the match must be exact.
    Where we differ from a paper on purpose, ``published`` is the printed value and ``note`` the reason.
    """

    def check(quantity, computed, expected, *, origin, abs=0.0, rel=0.0, published=None, note=""):
        computed, expected = float(computed), float(expected)
        record = {"quantity": quantity, "computed": computed, "expected": expected, "origin": origin}
        record |= {"abs": float(abs), "rel": float(rel), "note": note}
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
