"""A system as one problem: the smallest of its limit states in series, and the largest in parallel."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from railrel._core.caveats import Caveat, passed_on
from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.reliability._problem.correlation import is_copula
from railrel.reliability._problem.formula_parser import MAX_LENGTH
from railrel.reliability._problem.problem import Problem
from railrel.reliability._problem.transform import is_wrapped


@dataclass(frozen=True)
class _Extreme:
    """The smallest or the largest of several limit states, as a function."""

    combine: np.ufunc
    problems: tuple[Problem, ...]

    def __call__(self, /, **inputs: Any) -> Floats:
        size = max(map(np.size, inputs.values()))
        # Constants arrive as Python's floats, which raise where NumPy's give NaN.
        inputs = {name: x if np.ndim(x) else np.float64(x) for name, x in inputs.items()}
        return functools.reduce(self.combine, (problem._evaluate(inputs, size) for problem in self.problems))


def joined_problem(components: Mapping[str, Problem], kind: str) -> Problem:
    """One problem in all the components' variables. It is a formula if it can be, so that FORM sees its branches."""
    problems = tuple(components.values())
    variables = _joined_variables(components)
    correlation = _joined_correlation(problems)
    caveats = _joined_caveats(components)
    formulas = [problem.limit_state for problem in problems if isinstance(problem.limit_state, str)]
    switch = "Min" if kind == "series" else "Max"
    text = f"{switch}({', '.join(formulas)})"
    # Where pi is a variable of one formula, it must not become one in the others.
    if len(formulas) == len(problems) and len(text) <= MAX_LENGTH and "pi" not in variables:
        return Problem(text, variables, correlation, _source_caveats=caveats)
    combine = np.minimum if kind == "series" else np.maximum
    return Problem(_Extreme(combine, problems), variables, correlation, vectorized=True, _source_caveats=caveats)


def _joined_caveats(components: Mapping[str, Problem]) -> tuple[Caveat, ...]:
    """The caveats on the components' inputs. Those of a variable already name it, and the others name the component."""
    caveats = []
    for label, problem in components.items():
        caveats += passed_on(label, problem._source_caveats)
        caveats += [caveat for caveat in problem._caveats() if caveat not in problem._source_caveats]
    return tuple(caveats)


def _joined_variables(components: Mapping[str, Problem]) -> dict[str, Distribution]:
    variables: dict[str, Distribution] = {}
    for label, problem in components.items():
        for name, variable in problem.variables.items():
            earlier = variables.setdefault(name, variable)
            if not _same_distribution(earlier, variable):
                raise InputError(
                    f"{name!r} is {variable._one_line()} in {label!r} but {earlier._one_line()} in an earlier "
                    "component. One name is one variable throughout a system; give different variables different names"
                )
    return variables


def _same_distribution(a: Distribution, b: Distribution) -> bool:
    if is_wrapped(a) or is_wrapped(b):  # SciPy's distributions are equal only to themselves.
        return bool(a.to_dict() == b.to_dict() and a.median == b.median)
    return a is b or a == b


def _joined_correlation(problems: Sequence[Problem]) -> Any:
    if any(is_copula(problem.correlation) for problem in problems):
        return _shared_copula(problems)
    pairs = {pair: value for problem in problems for pair, value in (problem.correlation or {}).items()}
    for (a, b), value in pairs.items():
        for problem in problems:
            own = problem.correlation or {}
            own_value = own.get((a, b), own.get((b, a)))
            if a in problem.variables and b in problem.variables and own_value != value:
                raise InputError(f"The components give {a!r} and {b!r} different correlations; give each the same one")
    return pairs or None


def _shared_copula(problems: Sequence[Problem]) -> Any:
    first = problems[0]
    for problem in problems:
        if problem.random_vector.names != first.random_vector.names or problem.correlation != first.correlation:
            raise InputError(
                "With a copula, every component must have the same variables, in order, and the same copula"
            )
    return first.correlation
