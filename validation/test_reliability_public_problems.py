"""Structural reliability: public problems and hard cases

The problems named RP are from Rozsas and Slobbe (2019), TNO's black-box reliability challenge. They, R-S and the
four-branch system are defined as in the `otbenchmark` package of OpenTURNS. Each runs with default settings, as a
formula and, up to 20 variables, as a plain Python function. `form` must give the distance to the nearest design point
within 0.01, and `verify` the probability within 10 %. The searches were developed on these problems.

We compare with probabilities from closed forms, quadrature or long simulations, since some published ones are
rounded or a little off; the published value stands beside ours where we have it. The hard cases are small
synthetic inputs on which other tools fail. [Performance](performance.md) has the accuracy on further synthetic
problems, and the coverage of the interval.
"""

import json
import re

import pytest

from railrel.errors import ConvergenceError, InputError
from railrel.reliability import Problem, form, sorm, verify
from validation.benchmarks._reliability_problems import DATA, FURTHER, PUBLIC, as_function, variables_from
from validation.reference import reliability, stored

REFERENCE = "reference/reliability.py"
RECORDS = {p["name"]: p for p in json.loads((DATA / "reliability-benchmarks.json").read_text())}
HARD = {case["id"]: case for case in json.loads((DATA / "reliability-hard-cases.json").read_text())["cases"]}
# The probabilities in otbenchmark's sources, for problems that are not in the data file. Its versions differ a little.
PUBLISHED = {
    "RP24": 2.86e-3,
    "RP35": 3.47894632e-3,
    "RP63": 3.79e-4,
    "RP89": 5.43e-3,
    "RP107": 2.92e-7,
    "RP111": 8.0827e-7,
}
KINDS = ["formula", "function"]


@pytest.mark.parametrize("name", [*PUBLIC, *(name for name in FURTHER if name.startswith("RP"))])
def test_public_problem(compare, name):
    known, record = PUBLIC.get(name) or FURTHER[name](), RECORDS.get(name, {})
    check = verify(known.problem(), seed=1, workers=1)
    if name in PUBLIC:
        expected, origin = stored("reliability")[name], REFERENCE
    else:
        expected, origin = {"beta": known.beta, "pf": known.pf}, "benchmarks/_reliability_problems.py"
    compare(f"{name}: β", check.form.beta, expected["beta"], abs=0.01, origin=origin, kind="own code")
    published = record.get("pf_published", PUBLISHED.get(name))
    if "pf" in expected:
        origin = f"{origin}, {expected.get('pf_method', 'closed form or quadrature')}"
        compare(
            f"{name}: probability",
            check.pf,
            expected["pf"],
            rel=0.1,
            origin=origin,
            kind="own code",
            published=published,
        )
    else:
        compare(f"{name}: probability", check.pf, published, rel=0.1, origin="otbenchmark", kind="tool")
    assert check.agrees is False or check.form.pf == pytest.approx(known.pf, rel=0.2)
    if len(known.variables) <= 20:  # With 100 variables, a plain function takes seconds.
        assert form(known.problem("function")).beta == pytest.approx(known.beta, abs=0.01)


def hard_problem(name, kind):
    given = HARD[name]["input"]
    variables = variables_from(given["variables"])
    limit_state = given["limit_state"] if kind == "formula" else as_function(given["limit_state"], variables)
    return Problem(limit_state, variables, given.get("pearson_correlation"))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", [name for name, case in HARD.items() if case["expected"]["outcome"] == "result"])
def test_hard_case(compare, name, kind):
    expected, problem = HARD[name]["expected"], hard_problem(name, kind)
    separate, rel = stored("reliability")[name], expected["rtol"]
    result = form(problem)
    compare(f"{name}, as a {kind}: β", result.beta, separate["beta"], rel=rel, origin=REFERENCE, kind="own code")
    if "design_points" in expected:
        assert len(result.design_points) == expected["design_points"]
    if "pf" in expected:
        assert verify(problem, seed=1).pf == pytest.approx(expected["pf"], rel=0.1)
    if "pf_breitung" in expected:
        compare(
            f"{name}, as a {kind}: Breitung",
            sorm(problem).pf_breitung,
            separate["pf_breitung"],
            rel=rel,
            origin=REFERENCE,
            kind="own code",
        )


@pytest.mark.parametrize("kind", KINDS)
def test_no_failure_region_is_refused(kind):
    with pytest.raises(ConvergenceError, match="no design point"):
        form(hard_problem("form-no-failure-region", kind))


def test_a_negative_standard_deviation_is_refused():
    with pytest.raises(InputError, match=r"Gumbel\(mean=-140\).*must be positive"):
        hard_problem("form-negative-std", "formula")


def test_an_unreachable_correlation_is_refused_with_its_limit(compare):
    name = "nataf-unreachable-correlation"
    with pytest.raises(InputError, match="'r' and 's'") as refusal:
        hard_problem(name, "formula")
    minimum = float(re.search(r"minimum is (\S+)", str(refusal.value))[1])
    expected = reliability.lowest_lognormal_correlation(150 / 300, 90 / 60)
    compare(
        "Lowest correlation of two lognormals", minimum, expected, rel=1e-5, origin="closed form", kind="closed form"
    )
