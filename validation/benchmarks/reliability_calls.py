"""FORM's calls of a costly function, beside OpenTURNS's.

The problems are those of the validation's data files that have a design point: 13 public ones and 4 hard cases. Each
is a plain Python function, and every call is counted. OpenTURNS runs from the means with its default settings and
finite differences, once with each of its Abdo-Rackwitz and Cobyla solvers; the calls of a run that fails count too.
"Right" is within 0.01 of the nearest design point's β. The smooth functions of four variables are synthetic.

**Our search was developed on these same problems,** and the hard cases were chosen because other tools fail on them.
Both facts favour railrel.
"""

import json
from typing import NamedTuple

import openturns as ot

from railrel.distributions import Exponential, Gumbel, LogNormal, Normal, Uniform, Weibull
from railrel.reliability import Problem, form
from validation.benchmarks._harness import Measurement
from validation.benchmarks._reliability_problems import DATA, STANDARD, as_function, variables_from

CAP = 200
RIGHT_WITHIN = 0.01

SMOOTH = {
    "a - b*c*d": {"a": LogNormal(mean=2.5, cov=0.1), **dict.fromkeys("bcd", Gumbel(mean=1, cov=0.15))},
    "a - b*c/d": {
        "a": Weibull(shape=8, scale=10),
        "b": Uniform(1, 3),
        "c": Exponential(mean=0.5),
        "d": Normal(mean=1, std=0.2),
    },
    "3 - a + 0.2*(b*b + c*c + d*d)": dict.fromkeys("abcd", STANDARD),
    "5 - a - 0.3*(b*b + c*c + d*d)": dict.fromkeys("abcd", STANDARD),
    "3 - a + 0.5*sin(b) + 0.2*c*d": dict.fromkeys("abcd", STANDARD),
    "6 - a*b*c*d": dict.fromkeys("abcd", STANDARD),
}


class Case(NamedTuple):
    formula: str
    records: list
    beta: float


class Outcome(NamedTuple):
    calls: int
    is_right: bool


def _cases():
    public = json.loads((DATA / "reliability-benchmarks.json").read_text())
    hard = json.loads((DATA / "reliability-hard-cases.json").read_text())["cases"]
    cases = [Case(each["limit_state"], each["variables"], each["beta_nearest"]) for each in public]
    for each in hard:
        if each["expected"]["outcome"] == "result":
            cases.append(Case(each["input"]["limit_state"], each["input"]["variables"], each["expected"]["beta"]))
    return cases


def _form(formula, variables, max_calls=None):
    return form(Problem(as_function(formula, variables), variables, vectorized=False), max_calls=max_calls)


def _ours(case, max_calls):
    result = _form(case.formula, variables_from(case.records), max_calls)
    return Outcome(result.calls, abs(result.beta - case.beta) < RIGHT_WITHIN)


def _marginal(record):
    mean, std = record.get("mean"), record.get("std")
    match record["distribution"]:
        case "normal":
            return ot.Normal(mean, std)
        case "lognormal":
            return ot.LogNormalMuSigma(mean, std).getDistribution()
        case "gumbel_max":
            return ot.GumbelMuSigma(mean, std).getDistribution()
        case "exponential":
            return ot.Exponential(1 / mean)
    return ot.Uniform(record["lower"], record["upper"])


def _openturns(case, solver_type):
    function = as_function(case.formula, [record["name"] for record in case.records])
    points = []

    def counted(x):
        points.append(x)
        return [function(*x)]

    joint = ot.JointDistribution([_marginal(record) for record in case.records])
    output = ot.CompositeRandomVector(ot.PythonFunction(len(case.records), 1, counted), ot.RandomVector(joint))
    solver = solver_type()
    solver.setStartingPoint(joint.getMean())
    algorithm = ot.FORM(solver, ot.ThresholdEvent(output, ot.Less(), 0.0))
    try:
        algorithm.run()
    except (RuntimeError, TypeError, ValueError):  # It did not converge, or left the function's domain.
        return Outcome(len(points), is_right=False)
    return Outcome(len(points), abs(algorithm.getResult().getGeneralisedReliabilityIndex() - case.beta) < RIGHT_WITHIN)


def _total(outcomes):
    return sum(outcome.calls for outcome in outcomes)


def _right(outcomes):
    return sum(outcome.is_right for outcome in outcomes)


def _beside(name, ours, theirs):
    """The calls over all the problems, and over those that OpenTURNS gets right."""
    solved = [index for index, outcome in enumerate(theirs) if outcome.is_right]
    detail = (
        f"{_total(ours)} calls with {_right(ours)} of {len(ours)} right, against {_total(theirs)} with "
        f"{_right(theirs)} right; on those {len(solved)} alone, {_total(ours[index] for index in solved)} against "
        f"{_total(theirs[index] for index in solved)}"
    )
    label = f"Calls with max_calls={CAP}, over those of OpenTURNS's {name}"
    return Measurement(label, _total(ours) / _total(theirs), "×", detail, at_most=1)


def run() -> list[Measurement]:
    ot.Log.Show(ot.Log.NONE)
    cases = _cases()
    capped = [_ours(case, CAP) for case in cases]
    default = [_ours(case, None) for case in cases]
    smooth = [_form(formula, variables).calls for formula, variables in SMOOTH.items()]
    by_calls = sorted(outcome.calls for outcome in default)
    return [
        _beside("Abdo-Rackwitz", capped, [_openturns(case, ot.AbdoRackwitz) for case in cases]),
        _beside("Cobyla", capped, [_openturns(case, ot.Cobyla) for case in cases]),
        Measurement(
            "Most calls without a cap, on a smooth function of four variables",
            max(smooth),
            "",
            f"of {len(smooth)} functions; the fewest is {min(smooth)}",
            at_most=3000,
        ),
        Measurement(
            "Nearest design points found without a cap",
            _right(default),
            "",
            f"of {len(cases)} problems, in a median of {by_calls[len(cases) // 2]} calls and at most {by_calls[-1]}",
            at_least=len(cases),
        ),
    ]
