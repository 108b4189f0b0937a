"""The independent calculations themselves

These tests have no rows. They hold that `validation/reference/` imports nothing from railrel, that its stored values
agree with a short run of its code, and that every comparison on this page states its kind of evidence.
"""

import ast
import json
import math
import sys
from pathlib import Path

import pytest

from validation.conftest import KINDS
from validation.reference import kashima, reliability, stored, vandoorne

HERE = Path(__file__).parent


def nodes(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def test_every_comparison_states_its_kind():
    missing = [
        f"validation/{path.name}:{node.lineno}"
        for path in sorted(HERE.glob("*.py"))
        for node in nodes(path)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "compare"
        if "kind" not in [keyword.arg for keyword in node.keywords]
    ]
    if missing:
        meanings = [f'  kind="{kind}": {meaning}' for kind, meaning in KINDS.items()]
        pytest.fail("\n".join(["These calls of compare need a kind:", *missing, *meanings]), pytrace=False)


def test_the_reference_imports_only_numpy_scipy_and_the_standard_library():
    allowed = {*sys.stdlib_module_names, "numpy", "scipy"}
    for path in (HERE / "reference").rglob("*.py"):
        for node in nodes(path):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module or ""]
                for name in names:
                    assert name.startswith("validation.reference") or name.partition(".")[0] in allowed, path.name


@pytest.mark.parametrize("interval", stored("vandoorne"))
def test_stored_life_cycle_costs_agree_with_the_recursion(interval):
    case = vandoorne.Case(inspect_every=float(interval))
    for renewal_mgt, kept in stored("vandoorne")[interval].items():
        mean = vandoorne.cost_per_mgt(case, vandoorne.expected_repairs(case, 800).at(int(renewal_mgt)))
        assert kept["mean"] == pytest.approx(mean, abs=4 * kept["std"] / math.sqrt(kept["lives"]))


def test_stored_life_cycle_spreads_agree_with_a_short_simulation():
    for renewal_mgt, fresh in vandoorne.cost_statistics(vandoorne.Case(), lives=2000, seed=2).items():
        kept = stored("vandoorne")["2.5"][renewal_mgt]
        assert fresh["mean"] == pytest.approx(kept["mean"], abs=4 * kept["std"] / math.sqrt(2000))
        assert fresh["std"] == pytest.approx(kept["std"], rel=0.08)  # Four standard errors.


@pytest.mark.parametrize("inspections", [0, 6])
def test_stored_inspection_costs_agree_with_a_short_simulation(inspections):
    for name, fresh in kashima.simulate(kashima.equal_schedule(inspections), lives=100_000, seed=2).items():
        kept = stored("kashima")[str(inspections)][name]
        assert fresh["mean"] == pytest.approx(kept["mean"], abs=4 * fresh["standard_error"])


@pytest.mark.parametrize("name", ["RP22", "RP75"])
def test_stored_reliabilities_agree_with_a_short_search(name):
    problem, kept = reliability.PROBLEMS[name], stored("reliability")[name]
    assert reliability.beta(problem, starts=3) == pytest.approx(kept["beta"], rel=1e-6)
    assert reliability.planar_probability(problem, rays=500) == pytest.approx(kept["pf"], rel=1e-4)


def test_the_answers_that_the_benchmarks_use_agree_with_the_reference():
    for record in json.loads((HERE / "data" / "reliability-benchmarks.json").read_text(encoding="utf-8")):
        kept = stored("reliability")[record["name"]]
        assert record["beta_nearest"] == pytest.approx(kept["beta"], abs=1e-5)
        if "pf" in kept:  # Where one value is simulated both may be, with about the same error.
            assert record["pf"] == pytest.approx(kept["pf"], rel=max(1e-3, 4 * record["pf_cov"]))
