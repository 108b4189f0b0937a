"""FORM, SORM and the reliability curve, against closed forms."""

import dataclasses
import math

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from railrel.distributions import Gumbel, LogNormal, Normal, Uniform, Weibull, as_distribution
from railrel.errors import ConvergenceError, InputError
from railrel.reliability import Problem, form, reliability_curve, sorm
from railrel.reliability._form.local_search import LocalSearch
from railrel.reliability._problem.problem import in_standard_space
from tests.contract import assert_result_contract
from tests.reliability.problems import STANDARD, standard, tail


@given(st.floats(-8, 30), st.floats(0, 2 * math.pi), st.integers(-12, 12))
def test_a_plane_gives_its_signed_distance_at_any_scale(beta, angle, power):
    result = form(standard("k*(b - c*x - s*y)", b=beta, c=math.cos(angle), s=math.sin(angle), k=10.0**power))
    assert result.beta == pytest.approx(beta, abs=1e-6)
    assert result.importance["x"] == pytest.approx(math.cos(angle) ** 2, abs=1e-6)
    assert not result.warnings


@pytest.mark.parametrize(
    "variable",
    [
        Gumbel(mean=9, std=2),
        Weibull(shape=0.7, scale=3),
        Uniform(1, 2),
        stats.gamma(3),
        stats.t(4),
        ot.Beta(2, 4, 0, 1),
    ],
)
@pytest.mark.parametrize("limit_state", ["k - x", lambda x, k: k - x])
def test_one_variable_gives_its_exact_tail(variable, limit_state):
    result = form(Problem(limit_state, {"x": variable, "k": float(as_distribution(variable).isf(1e-6))}))
    assert result.pf == pytest.approx(1e-6, rel=1e-5)


@pytest.mark.parametrize(
    ("formula", "betas"),
    [
        ("Min(3 - x, 3.5 + y, 4 + x)", [3, 3.5, 4]),
        ("Min(0.001*(3 - x), 1000*(3.2 - y), 1e6*(3.3 + y))", [3, 3.2, 3.3]),
        ("4.5 - x*y", [3, 3]),
        ("x*y - 4.5", [-3, -3]),
        ("3 - Abs(x)", [3, 3]),
        ("(x - 3)*(x - 4)", [3]),
        ("9 - x - 1.5*y**2", [math.sqrt(53 / 9)] * 2),
        ("2 - Min(Abs(x), Abs(y))", [math.sqrt(8)] * 4),
        ("3 - sqrt(x**2)", [3, 3]),
        ("3 - x*(x/x)", [3]),
    ],
)
def test_every_design_point_is_listed_nearest_first_and_no_saddle(formula, betas):
    assert [point.beta for point in form(standard(formula)).design_points] == pytest.approx(betas, abs=1e-4)


def test_the_way_down_from_a_saddle_is_kept_when_the_restarts_run_out(monkeypatch):
    # Closed form: (9, 0) is a saddle, and the design points lie at a distance of √(53 / 9).
    monkeypatch.setattr("railrel.reliability._form.local_search._MAX_SADDLE_RESTARTS", 1)
    search = LocalSearch(in_standard_space(standard("9 - x - 1.5*y**2")), 1.0, np.random.default_rng(1))
    with np.errstate(all="ignore"):  # As `form` runs it.
        search.iterate_from(np.zeros((2, 1)))
        assert search.is_disproved
        search.descend_from_upper_bound()
    assert search.nearest == pytest.approx(math.sqrt(53 / 9), abs=1e-4)


@pytest.mark.parametrize(
    ("formula", "warning"),
    [
        ("3 - Abs(x)", "2 design points"),
        ("Max(2 - x, 2 - y)", "corner"),
        ("3 - x + y**2", "far from flat"),
        ("3 - x + 0*sqrt(y + 2)", "undefined"),
    ],
)
def test_reasons_for_doubt_are_given(formula, warning):
    codes = {"2 design points": "several_design_points", "undefined": "undefined_limit_state"}
    (caveat,) = [caveat for caveat in form(standard(formula)).warnings if warning in caveat]
    assert caveat.code == codes.get(warning, "nonlinear_limit_state")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("1 + x**2", "never fails"),
        ("-1 - x**2", "never is safe"),
        ("exp(-x)", "never fails"),
        ("sqrt(x - 5)", "undefined at the medians"),
    ],
)
def test_no_design_point_is_no_answer(formula, message):
    with pytest.raises(ConvergenceError, match=message):
        form(standard(formula))


def test_form_sees_through_noise():
    problem = standard(lambda x, y: 3 - 0.6 * x - 0.8 * y + 1e-4 * np.sin(1e7 * x * y))
    result = form(problem)
    assert result.beta == pytest.approx(3, abs=0.01)
    assert not result.design_points[0].smooth


def test_without_the_search_the_result_says_so():
    result = form(standard("9 - x - 1.5*y**2"), search=False)
    assert result.beta == pytest.approx(9)
    assert "nearer one may exist" in result.warnings[0]
    assert result.warnings[0].code == "incomplete_search"
    with pytest.raises(ConvergenceError):
        form(standard("3 - x*y"), search=False)


def test_the_history_ends_at_the_answer():
    result = form(standard("exp(3 - x) - exp(y/2)"))
    assert result.history[-1] == pytest.approx((3 / math.hypot(1, 0.5), 0), abs=1e-6)
    assert result.converged
    assert result.iterations == len(result.history) - 1 > 1


def test_sensitivities_match_the_closed_form():
    result = form(Problem("r - k*s", {"r": Normal(mean=20, std=3), "s": Normal(mean=5, std=4), "k": 1}))
    assert result.sensitivities["r"] == pytest.approx({"mean": 1 / 5, "std": -15 * 3 / 125})
    assert result.sensitivities["k"] == pytest.approx({"value": -1 - 15 * 16 / 125})


def test_sensitivities_match_a_new_solve():
    variables = {"r": LogNormal(mean=30, cov=0.2), "s": Gumbel(mean=9, std=2), "t": Uniform(0, 2), "w": Weibull(2, 1)}
    problem = Problem("r - s - t*w", variables, {("r", "s"): -0.4})
    for name, slopes in form(problem).sensitivities.items():
        for parameter, slope in slopes.items():
            value = variables[name].parameters[parameter]
            changed = (dataclasses.replace(variables[name], **{parameter: value + h}) for h in (1e-4, -1e-4))
            up, down = (form(dataclasses.replace(problem, variables=variables | {name: x})).beta for x in changed)
            assert slope == pytest.approx((up - down) / 2e-4, rel=1e-4)


def test_a_corner_has_no_sensitivities():
    assert math.isnan(form(standard(lambda x, y: np.maximum(2 - x, 2 - y))).sensitivities["x"]["mean"])


@pytest.mark.parametrize(
    "limit_state", ["3 - x + 0.1*y**2 - 0.05*z**2", lambda x, y, z: 3 - x + y * y / 10 - z * z / 20]
)
def test_sorm_on_a_paraboloid(limit_state):
    result = sorm(standard(limit_state, "xyz"))
    kappa, hazard = np.array([-0.1, 0.2]), stats.norm.pdf(3) / tail(3)
    assert result.curvatures == pytest.approx(kappa, abs=1e-6)
    assert result.pf_breitung == pytest.approx(tail(3) / math.sqrt(np.prod(1 + 3 * kappa)), rel=1e-5)
    assert result.pf_hohenbichler == pytest.approx(tail(3) / math.sqrt(np.prod(1 + hazard * kappa)), rel=1e-5)
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    exact = weights @ tail(3 + 0.1 * nodes[:, None] ** 2 - 0.05 * nodes**2) @ weights / (2 * math.pi)
    assert result.pf_tvedt == pytest.approx(exact, rel=0.005)
    assert not result.warnings


@pytest.mark.parametrize(("beta", "kappa"), [(1, [0.8, 0.3]), (2.5, [0.5, -0.2])])
def test_sorm_matches_openturns_where_tvedts_further_terms_are_large(beta, kappa):
    formula = f"{beta} - x + {kappa[0] / 2}*y^2 + ({kappa[1] / 2})*z^2"
    g = ot.CompositeRandomVector(ot.SymbolicFunction(list("xyz"), [formula]), ot.RandomVector(ot.Normal(3)))
    theirs = ot.SORMResult([beta, 0, 0], ot.ThresholdEvent(g, ot.Less(), 0.0), False)
    ours = sorm(standard(formula, "xyz"))
    assert ours.pf_breitung == pytest.approx(theirs.getEventProbabilityBreitung(), rel=1e-6)
    assert ours.pf_hohenbichler == pytest.approx(theirs.getEventProbabilityHohenbichler(), rel=1e-6)
    assert ours.pf_tvedt == pytest.approx(theirs.getEventProbabilityTvedt(), rel=1e-6)


def test_sorm_passes_on_only_forms_caveat_about_undefined_points():
    result = sorm(standard("3 - Abs(x) + 0*sqrt(y + 2)"))
    assert [caveat.code for caveat in result.warnings] == ["several_design_points", "undefined_limit_state"]
    assert "SORM counts only the nearest" in result.warnings[0]


def test_sorm_with_a_failed_median_is_the_complement():
    safe, failed = sorm(standard("2 - x + 0.1*y**2")), sorm(standard("x - 2 - 0.1*y**2"))
    assert (failed.pf_breitung, failed.pf_tvedt) == pytest.approx((1 - safe.pf_breitung, 1 - safe.pf_tvedt))


def test_sorm_refuses_each_formula_where_it_does_not_hold():
    result = sorm(standard("3 - x - 0.16*y**2"))
    assert result.pf_breitung == pytest.approx(5 * tail(3))
    assert (result.pf_hohenbichler, result.pf_tvedt) == (None, None)
    assert "Tvedt's formula does not hold" in str(result.warnings)
    assert result.warnings[0].code == "model_range"
    assert_result_contract(result)


@pytest.mark.parametrize("formula", ["9 - x**2 - y**2", "Max(2 - x, 2 - y)", "3 - x + Abs(y)", "sign(3 - x)"])
def test_sorm_refuses_spheres_corners_and_jumps(formula):
    with pytest.raises(ConvergenceError, match="SORM does not hold"):
        sorm(standard(formula))


def test_sorm_doubts_a_quartic_and_takes_one_variable():
    assert "far from a paraboloid" in sorm(standard("2 - x + 256*y**4")).warnings[0]
    assert sorm(standard("3 - x", "x")).pf_tvedt == pytest.approx(tail(3))


@pytest.mark.parametrize("limit_state", ["r - n*s", lambda r, s, n: r - n * s, lambda r, s, n: r - math.fabs(n) * s])
def test_a_curve_matches_the_closed_form(limit_state):
    variables = {"r": LogNormal(mean=10, cov=0.2), "s": LogNormal(mean=1, cov=0.2), "n": 1}
    values = np.geomspace(0.1, 100, 60)
    curve = reliability_curve(Problem(limit_state, variables), "n", values)
    assert curve.beta == pytest.approx(np.log(10 / values) / math.sqrt(2 * math.log(1.04)), abs=1e-8)
    assert curve.design_point["r"] == pytest.approx(values * curve.design_point["s"])
    assert curve.importance["r"] == pytest.approx(np.full(60, 0.5))
    assert not curve.warnings


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("Min(0.01*(4 - x), k - y)", lambda k: np.minimum(4, k)),
        ("Min(0.01*(4 - x), 3 + 4*Abs(k - 2.6) - y)", lambda k: np.minimum(4, 3 + 4 * np.abs(k - 2.6))),
        ("k - x - 0.25*y**2", lambda k: np.where(k < 2, k, 2 * np.sqrt(k - 1))),
        ("k - x*y", lambda k: np.sqrt(2 * k)),
        ("Max(k - x, 1 - y)", lambda k: np.hypot(k, 1)),
    ],
)
def test_a_curve_follows_the_nearest_design_point(formula, expected):
    values = np.linspace(1.1, 6, 14)
    assert reliability_curve(standard(formula, k=1), "k", values).beta == pytest.approx(expected(values), abs=1e-4)


def test_a_value_without_an_answer_is_nan_and_named():
    curve = reliability_curve(Problem("k - x", {"x": Uniform(0, 1), "k": 1}), "k", [0.9, 2], samples=1000, seed=1)
    assert curve.pf[0] == pytest.approx(0.1)
    assert np.isnan([curve.beta[1], curve.pf[1], curve.design_point["x"][1]]).all()
    assert curve.converged.tolist() == [True, False]
    assert "no design point at k = 2" in curve.warnings[0]
    assert curve.warnings[0].code == "not_converged"
    assert_result_contract(curve)


def test_several_constants_vary_together():
    curve = reliability_curve(standard("beta - b*x", beta=1, b=1), ("beta", "b"), [[3, 1], [3, 2]], search=False)
    assert curve.to_frame()[["beta_value", "beta"]].to_numpy().ravel() == pytest.approx([3, 3, 3, 1.5])
    assert_result_contract(curve)


def test_samples_beside_the_curve_show_where_form_is_off():
    curve = reliability_curve(standard("k - Abs(x)", k=1), "k", [1, 2, 9], samples=50_000, seed=1, confidence=0.999)
    low, high = curve.sampled_pf_interval
    assert np.all((low <= 2 * tail(curve.values)) & (2 * tail(curve.values) <= high))
    assert curve.sampled_beta[2] == math.inf
    assert "outside the sampled interval at k = 1, 2." in curve.warnings[-1]
    assert [caveat.code for caveat in curve.warnings] == ["several_design_points", "nonlinear_limit_state"]


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("x", [1], "is random"),
        ("kk", [1], "Did you mean"),
        ("idle", [1], "does not use"),
        ("k", [], "empty"),
        ("k", [1, math.nan], "finite"),
        ("k", [[1, 2]], "flat list"),
        (["k"], [1, 2], "one column"),
        ("k", np.ones(1_000_001), "at most"),
    ],
)
def test_bad_curves_are_refused(name, values, message):
    with pytest.raises(InputError, match=message):
        reliability_curve(standard("k - x", k=1, idle=1), name, values)


def test_the_result_and_its_plots():
    result = form(standard("3 - Abs(x) - 0.1*y + 0*sqrt(z + 3.2)", "xyz"))
    assert_result_contract(result)
    assert result.plot_convergence().has_data()
    assert result.plot_limit_state(variables=("z", "x")).get_xlabel().startswith("z")
    with pytest.raises(InputError, match="two different names"):
        result.plot_limit_state(variables="xy")
    with pytest.raises(InputError, match="has one"):
        form(Problem("3 - x", {"x": STANDARD})).plot_limit_state()
    with pytest.raises(InputError, match="must be a Problem"):
        form("3 - x")
