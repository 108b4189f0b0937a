"""Input checks name the fault, and numbers print as an engineer would write them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrel._core import checks
from railrel._core.text import format_number
from railrel._core.units import unit_of
from railrel.errors import InputError


@pytest.mark.parametrize(
    ("check", "message"),
    [
        (lambda: checks.positive("x", 0), "x must be finite and greater than 0, not 0"),
        (lambda: checks.number("x", math.nan, finite=False), "not nan"),
        (lambda: checks.number("x", 10**400), "too large"),
        (lambda: checks.integer("n", 2.5), "whole number"),
        (lambda: checks.integer("n", True), "must be a number"),
        (lambda: checks.array("ages", [1, -2], at_least=0), r"ages\[1\] must be finite and at least 0, not -2"),
        (lambda: checks.array("ages", ["1"]), "must be numbers"),
        (lambda: checks.array("ages", [1, None]), r"ages\[1\]"),
        (lambda: checks.array("ages", np.ma.array([1, 2], mask=[0, 1])), "must be numbers"),
        (lambda: checks.vector("ages", []), "empty"),
        (lambda: checks.vector("ages", [1, 1], increasing=True), "must increase"),
        (lambda: checks.choice("unit", "MGT", ["mgt", "years"]), "Did you mean 'mgt'"),
    ],
)
def test_errors_name_the_argument_and_the_value(check, message):
    with pytest.raises(InputError, match=message):
        check()


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (44.6412, "44.641"),
        (136541.2, "136 541"),
        (8.986e-4, "8.986e-4"),
        (1e-11, "1e-11"),
        (-0.0, "0"),
        (math.inf, "∞"),
    ],
)
def test_number_formats(value, text):
    assert format_number(value) == text


@given(st.floats(-1e300, 1e300, allow_subnormal=False))
def test_a_printed_number_reads_back_to_four_figures(x):
    assert float(format_number(x).replace(" ", "")) == pytest.approx(x, rel=5e-4, abs=0)


def test_units_come_from_names():
    names = ["size_mm", "per_mgt", "mgt_per_year", "toughness_mpa_sqrt_m", "m"]
    assert [unit_of(name) for name in names] == ["mm", "per MGT", "MGT a year", "MPa√m", ""]
