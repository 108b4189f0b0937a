"""Input checks name the fault, and numbers print as an engineer would write them."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel._core import checks
from railrel._core.text import format_bounds, format_estimate, format_number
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


@pytest.mark.parametrize(
    ("value", "interval", "shown"),
    [
        # Worked by hand from the rule: the last digit is the second figure of half the width.
        (158.47, (96.151, 261.17), "158 (96 to 261)"),
        (23_456, (12_345, 45_678), "23 000 (12 000 to 46 000)"),
        (1.2, (1.0713, 1.3442), "1.20 (1.07 to 1.34)"),
        (1000.123, (1000.01, 1000.24), "1000.12 (1000.01 to 1000.24)"),
        (3.456e-6, (3.2e-6, 3.71e-6), "3.46e-6 (3.20e-6 to 3.71e-6)"),
        (4.321, (0.01234, 1234.5), "4.3 (0.012 to 1230)"),
        (-0.4321, (-1.987, 1.123), "-0.43 (-2.0 to 1.1)"),
        (158.47, (96.151, math.inf), "160 (96 to ∞)"),
        (0.9999961, (0.9912, 1), "0.9999961 (0.9912 to 1.0000)"),
        (2.5, (2.5, 2.5), "2.5 (2.5 to 2.5)"),
        (2.5, (math.nan, math.nan), "2.5 (n/a to n/a)"),
    ],
)
def test_an_estimate_has_the_digits_that_its_interval_supports(value, interval, shown):
    assert f"{format_estimate(value, interval)} ({format_bounds(*interval)})" == shown


@settings(max_examples=100, derandomize=True, deadline=None)
@given(low=st.floats(1e-12, 1e15), ratio=st.floats(1.001, 1e6), share=st.floats(0, 1))
def test_rounding_moves_an_estimate_by_little_against_itself_and_its_interval(low, ratio, share):
    high = low * ratio
    value = low + share * (high - low)
    shown = float(format_estimate(value, (low, high)).replace(" ", ""))
    assert abs(shown - value) <= 0.051 * min(value, (high - low) / 2)
