"""`solve_for`. Every expected value is a closed form."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from railrel.distributions import LogNormal, Normal, Uniform
from railrel.errors import ConvergenceError, InputError, RailrelWarning
from railrel.fracture import ConstantSpectrum, FatigueCrack, ParisLaw, TabulatedGeometry
from railrel.reliability import Problem, form, solve_for
from tests.contract import assert_result_contract
from tests.reliability.problems import standard

VARIABLES = {
    "toughness": LogNormal.from_log(log_mean=3.6, log_std=0.12),
    "stress": LogNormal.from_log(log_mean=5.0, log_std=0.16),
    "crack_mm": 5,
}
CRACK_MM = 1000 / math.pi * math.exp(2 * (3.6 - 5.0 - 3.8 * 0.2))  # The logarithm of the margin is normal.


def codes(result):
    return [warning.code for warning in result.warnings]


def counted_problem():
    calls = []

    def solver(toughness, stress, crack_mm):
        calls.append(crack_mm)
        return toughness - stress * math.sqrt(math.pi * crack_mm / 1000)

    return Problem(solver, VARIABLES, vectorized=False), calls


def test_the_crack_size_that_just_meets_a_target():
    problem = Problem("toughness - stress*sqrt(pi*crack_mm/1000)", VARIABLES)
    found = solve_for(problem, "crack_mm", pf=special.ndtr(-3.8), verify=True, seed=1)
    assert found.value == pytest.approx(CRACK_MM, rel=1e-6)
    assert found.target_beta == pytest.approx(3.8)
    assert form(found.model).beta == pytest.approx(3.8, abs=1e-6)
    assert found.verification.agrees
    assert found.calls > found.verification.calls
    assert "A larger value misses it" in " ".join(str(found).split())
    assert not found.warnings
    assert problem.variables["crack_mm"].mean == 5
    assert_result_contract(found)


@settings(max_examples=6, deadline=None, derandomize=True, database=None)
@given(st.floats(-2, 6), st.floats(-6, 8), st.floats(-3, 3))
def test_neither_the_unit_nor_the_start_matters(beta, log_unit, log_start):
    unit = 10**log_unit
    problem = Problem("r - load", {"r": Normal(mean=10 * unit, std=unit), "load": unit * 10**log_start})
    assert solve_for(problem, "load", pf=special.ndtr(-beta)).value == pytest.approx((10 - beta) * unit, rel=1e-6)


@pytest.mark.parametrize("max_calls", [1, 30, 45, 60, 90, 130, 300])
def test_the_cap_is_hard_and_an_unfinished_answer_is_on_the_safe_side(max_calls):
    problem, calls = counted_problem()
    try:
        found = solve_for(problem, "crack_mm", beta=3.8, max_calls=max_calls)
    except ConvergenceError as error:
        assert "Raise max_calls" in str(error)
        assert max_calls < 300
    else:
        assert found.calls == len(calls)
        if "not_converged" in codes(found):
            assert found.value < CRACK_MM
        else:
            assert found.value == pytest.approx(CRACK_MM, rel=1e-3)
    assert len(calls) <= max_calls


def test_a_function_is_kept_within_the_range():
    problem, calls = counted_problem()
    assert solve_for(problem, "crack_mm", beta=3.8, between=(2, 9)).value == pytest.approx(CRACK_MM, rel=1e-5)
    assert (min(calls), max(calls)) == (2, 9)


def test_a_resonance_between_two_scanned_values_gives_both_answers():
    found = solve_for(standard("Abs(f - 50) - 2 - x", "x", f=40), "f", beta=3)
    assert found.values == pytest.approx((45, 55))
    assert found.value == pytest.approx(45)
    assert codes(found) == ["several_solutions"]


def test_a_jump_gives_the_last_value_that_meets_the_target():
    found = solve_for(standard("Piecewise((5, k < 2), (2, True)) - x", "x", k=1), "k", beta=3)
    assert 2 - 1e-6 < found.value < 2
    assert found.form.beta == pytest.approx(5)
    assert "jumps from 5 to 2" in found.warnings[0]


@pytest.mark.parametrize(
    ("formula", "name", "outcome"),
    [("2 + tanh(k) - x", "k", "missed"), ("5 + tanh(k) - x", "k", "met"), ("2 - age_mgt - x", "age_mgt", "missed")],
)
def test_no_answer_is_an_error_that_says_which_way(formula, name, outcome):
    with pytest.raises(ConvergenceError, match=f"is {outcome} at every value"):
        solve_for(standard(formula, "x", **{name: 1}), name, beta=3.5)


def test_an_answer_of_the_other_sign_is_pointed_out():
    found = solve_for(standard("2 - k - x", "x", k=1), "k", beta=3.5)
    assert found.value == pytest.approx(-1.5)
    assert codes(found) == ["model_range"]


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        pytest.param(standard("Min(0.1*(6 - k - x), 5 - k - y)", k=1), 2, id="a branch that the medians do not show"),
        pytest.param(standard("Max(k - x, k - y)", k=2), 3 / math.sqrt(2), id="a corner"),
        pytest.param(Problem("r - k", {"r": Uniform(10, 11), "k": 1}), 10 + special.ndtr(-3), id="bounded"),
        pytest.param(standard("5 - k/1e7 - x", "x", k=0), 2e7, id="from zero"),
    ],
)
def test_awkward_limit_states(problem, expected):
    assert solve_for(problem, "k", beta=3).value == pytest.approx(expected, rel=1e-6)


def test_sampling_shows_where_form_misses_the_target_and_its_advice_corrects_that():
    found = solve_for(standard("k - Abs(x)", "x", k=1), "k", pf=0.01, verify=True, seed=1)
    (advice,) = (warning for warning in found.warnings if "the target is missed" in warning)
    assert found.verification.pf == pytest.approx(0.02, rel=0.05)
    corrected = float(advice.split("beta=")[1].split(",")[0])
    assert 2 * special.ndtr(-corrected) == pytest.approx(0.01, rel=0.1)


def test_a_cracks_life_size_and_load():
    def crack(range_mpa=60):
        return FatigueCrack(
            geometry=TabulatedGeometry(size_mm=[0.1, 30], y=[1, 1]),
            law=ParisLaw(c=LogNormal.from_log(log_mean=math.log(1e-10), log_std=0.3), m=2),
            spectrum=ConstantSpectrum(range_mpa=range_mpa),
            initial_size_mm=1,
            critical_size_mm=20,
        )

    # With m = 2 and Y = 1, ln(a / a₀) = c π S² N.
    rate = 1e-10 * math.exp(3 * 0.3) * math.pi
    life = solve_for(crack().limit_state(cycles=1e5), "cycles", beta=3)
    assert life.value == pytest.approx(math.log(20) / (rate * 60**2), rel=1e-4)
    size = solve_for(crack().limit_state(cycles=5e5, size_mm=2), "size_mm", beta=3)
    assert size.value == pytest.approx(math.exp(rate * 60**2 * 5e5), rel=1e-4)
    load = solve_for(lambda stress: crack(stress).limit_state(cycles=5e5), "range_mpa", beta=3, between=(30, 120))
    assert load.value == pytest.approx(math.sqrt(math.log(20) / (rate * 5e5)), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("k", {}, "either beta or pf"),
        ("k", {"beta": 3, "pf": 0.1}, "either beta or pf"),
        ("k", {"pf": 3.8}, "pf"),
        ("k", {"beta": math.nan}, "beta"),
        ("k", {"beta": 3, "between": (2, 1)}, "between"),
        ("k", {"beta": 3, "max_calls": 0}, "max_calls"),
        ("x", {"beta": 3}, "is random"),
        ("kk", {"beta": 3}, "not a variable"),
        ("unused", {"beta": 3}, "does not use"),
    ],
)
def test_bad_input(name, options, message):
    with pytest.raises(InputError, match=message):
        solve_for(standard("k - x", "x", k=1, unused=2), name, **options)


def test_a_probability_given_as_beta_is_pointed_out():
    with pytest.warns(RailrelWarning, match="give pf="):
        solve_for(standard("k + 1 - x", "x", k=-2), "k", beta=1e-4)
