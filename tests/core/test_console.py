"""Results, warnings and errors print in any console encoding, and stay as they are in UTF-8."""

import copy
import dataclasses
import io
import warnings
from contextlib import redirect_stdout

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel._console import printable
from railrel._core.caveats import Caveat, passed_on
from railrel._core.summary import Summary, Table, as_text
from railrel.distributions import Normal
from railrel.errors import InputError, UnitWarning
from railrel.reliability import Problem, form

LEGACY = ["cp1252", "cp437", "ascii"]


def console(encoding):
    return io.TextIOWrapper(io.BytesIO(), encoding)


def printed(value, encoding):
    with redirect_stdout(console(encoding)) as stream:
        print(value, flush=True)
    return stream.buffer.getvalue().decode(encoding)


@pytest.fixture(scope="module")
def result():
    return form(Problem(lambda r, s: r - s, {"r": Normal(mean=5, std=1), "s": Normal(mean=2, std=1)}))


@pytest.mark.parametrize("encoding", LEGACY)
def test_a_result_prints_with_stand_ins(result, encoding):
    assert "β" in printed(result, "utf-8")
    assert "beta" in printed(result, encoding)
    assert "?" not in printed(result, encoding)
    assert "\\" not in printed(result, encoding)


@pytest.mark.parametrize("encoding", LEGACY)
def test_columns_stay_aligned(encoding):
    table = Table("", {"Name": ["β", "MPa√m", "two\nlines", "軌道"], "χ²": [1, 22, 333, float("inf")]})
    with redirect_stdout(console(encoding)):
        _, *lines = as_text(Summary("Title", tables=[table]), []).splitlines()
    assert len(lines) == 5
    assert len({len(line) for line in lines}) == 1


@pytest.mark.parametrize("message", [Caveat("other", "β is low"), InputError("β is low"), UnitWarning("β is low")])
def test_messages_print(message):
    assert printed(message, "cp1252").strip() == "beta is low"
    assert printed(message, "utf-8").strip() == "β is low"


def test_a_python_warning_is_spelled_out():
    with redirect_stdout(console("ascii")):
        assert "30 MPa sqrt m" in warnings.formatwarning(UnitWarning("30 MPa√m"), UnitWarning, "script.py", 1)


def test_the_console_changes_no_data(result):
    caveat = Caveat("other", "β is low")
    warned = dataclasses.replace(result, warnings=(caveat,))
    assert "beta is low" in printed(warned.warnings, "ascii")
    with redirect_stdout(console("ascii")):
        assert warned.to_dict()["warnings"] == ["β is low"]
        assert copy.deepcopy(caveat) == "β is low"
        assert passed_on("Fit", [caveat]) == ["Fit: β is low"]


@pytest.mark.parametrize(
    ("text", "encoding", "spelled"),
    [
        ("Łódź, Δσ, λ, x₀ …", "ascii", "Lodz, Deltasigma, lambda, x0 ..."),
        ("10⁻² mm², cm⁴", "cp1252", "10^-2 mm², cm^4"),
        ("軌道", "cp437", r"\u8ecc\u9053"),
    ],
)
def test_stand_ins(text, encoding, spelled):
    assert printable(text, console(encoding)) == spelled


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text(st.characters(exclude_categories=())), st.sampled_from([*LEGACY, "cp932", "utf-8"]))
def test_any_text_prints_and_is_spelled_only_once(text, encoding):
    spelled = printable(text, console(encoding))
    spelled.encode(encoding)
    assert printable(spelled, console(encoding)) == spelled
