"""Series and parallel systems of limit states on shared variables."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats
from railrel.errors import ConvergenceError, InputError
from railrel.reliability import plots
from railrel.reliability._form import FormResult, ProblemResult, form
from railrel.reliability._formula import MAX_LENGTH
from railrel.reliability._multinormal import all_below, any_below, both_below, uniform_points
from railrel.reliability._problem import Problem
from railrel.reliability._sensitivities import dependent_direction
from railrel.reliability._surface import quietly

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_COMPONENTS = 100


@dataclass(frozen=True, kw_only=True)
class SystemResult(ProblemResult, TableResult):
    """The answer of `system`. Every figure is first-order: each component is replaced by its tangent plane.

    Attributes
    ----------
    pf
        The multinormal estimate of the system's failure probability.
    standard_error
        The error of that integration alone, not of the tangent planes.
    simple_bounds
        The bounds on ``pf`` that hold whatever the dependence between the components.
    ditlevsen_bounds
        The narrower bounds from the probabilities that pairs fail together.
    components
        FORM's result for each.
    correlation
        Between the components' tangent planes, in their order.
    """

    kind: str
    pf: float
    standard_error: float
    simple_bounds: tuple[float, float]
    ditlevsen_bounds: tuple[float, float]
    components: Mapping[str, FormResult]
    correlation: Floats

    _also_in_dict = ("beta",)

    @property
    def beta(self) -> float:
        """The system's reliability index, -Φ⁻¹(pf)."""
        return float(0.0 - special.ndtri(self.pf))

    @property
    def problem(self) -> Problem:
        """The whole system as one limit state, for `verify` or `monte_carlo`."""
        return self.model

    def _columns(self) -> Mapping[str, Any]:
        results = self.components.values()
        return {"component": list(self.components), "beta": [r.beta for r in results], "pf": [r.pf for r in results]}

    def _summary(self) -> Summary:
        rule = "any one" if self.kind == "series" else "every one"
        conclusion = (
            f"The probability that {rule} of the {len(self.components)} components fails is "
            f"{format_number(self.pf, 4)}, a reliability index of {format_number(self.beta, 4)}."
        )
        rows = [
            Row("Failure probability", self.pf),
            Row("Reliability index β", self.beta),
            Row("Simple bounds", format_interval(*self.simple_bounds)),
            Row("Ditlevsen bounds", format_interval(*self.ditlevsen_bounds)),
        ]
        columns = dict(zip(("Component", "Index β", "Failure probability"), self._columns().values(), strict=True))
        return Summary(f"{self.kind.capitalize()} system", conclusion, rows, [Table("", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the failure probability of the system and of its likeliest components, and return the axes."""
        likeliest = sorted(self.components.items(), key=lambda item: item[1].beta)[:14]
        shown = {f"Whole {self.kind} system": self.pf} | {name: result.pf for name, result in likeliest}
        return plots.plot_probabilities(shown, "The system and its components", ax)


@dataclass(frozen=True)
class _Extreme:
    """The smallest or the largest of several limit states."""

    combine: np.ufunc
    problems: tuple[Problem, ...]

    def __call__(self, /, **inputs: Any) -> Floats:
        size = max(map(np.size, inputs.values()))
        inputs = {name: x if np.ndim(x) else np.float64(x) for name, x in inputs.items()}
        return functools.reduce(self.combine, (problem._evaluate(inputs, size) for problem in self.problems))


def _same(a: Any, b: Any) -> bool:
    if hasattr(a, "_source"):  # SciPy's distributions are equal only to themselves.
        return bool(a.to_dict() == b.to_dict() and a.median == b.median)
    return a is b or bool(a == b)


def _joined(components: Mapping[str, Problem], kind: str) -> Problem:
    """The system as one problem."""
    problems = tuple(components.values())
    variables: dict[str, Any] = {}
    for label, problem in components.items():
        for name, variable in problem.variables.items():
            if not _same(variables.setdefault(name, variable), variable):
                raise InputError(
                    f"{name!r} is {variable._one_line()} in {label!r} but {variables[name]._one_line()} in an earlier "
                    "component. One name is one variable throughout a system; give different variables different names"
                )
    correlation = _joined_correlation(problems)
    formulas = [problem.limit_state for problem in problems if isinstance(problem.limit_state, str)]
    text = f"{'Min' if kind == 'series' else 'Max'}({', '.join(formulas)})"
    # Where pi is a variable of one formula, it must not become one in the others.
    if len(formulas) == len(problems) and len(text) <= MAX_LENGTH and "pi" not in variables:
        return Problem(text, variables, correlation)
    return Problem(
        _Extreme(np.minimum if kind == "series" else np.maximum, problems), variables, correlation, vectorized=True
    )


def _joined_correlation(problems: Sequence[Problem]) -> Any:
    first = problems[0]
    if any(hasattr(problem.correlation, "isCopula") for problem in problems):
        if any(
            p.random_vector.names != first.random_vector.names or p.correlation != first.correlation for p in problems
        ):
            raise InputError(
                "With a copula, every component must have the same variables, in order, and the same copula"
            )
        return first.correlation
    pairs = {pair: value for problem in problems for pair, value in (problem.correlation or {}).items()}
    for (a, b), value in pairs.items():
        for problem in problems:
            own = problem.correlation or {}
            if a in problem.variables and b in problem.variables and own.get((a, b), own.get((b, a))) != value:
                raise InputError(f"The components give {a!r} and {b!r} different correlations; give each the same one")
    return pairs or None


def _plane_correlation(whole: Problem, results: Sequence[FormResult]) -> Floats:
    """The correlation between the components' tangent planes, in the standard normal space of the whole."""
    vector = whole.random_vector
    normals = np.zeros((vector.dimension, len(results)))
    for k, result in enumerate(results):
        own = result.model.random_vector
        normals[[vector.names.index(name) for name in own.names], k] = dependent_direction(own, result._point.alpha)
    if vector._transform.factor is not None:
        normals = vector._transform.factor.T @ normals
    normals /= np.linalg.norm(normals, axis=0)
    return np.asarray(np.clip(normals.T @ normals, -1, 1))


def _ditlevsen(limits: Floats, correlation: Floats) -> tuple[float, float]:
    """Ditlevsen's (1979) bounds on the probability that some variable is below its limit, likeliest first."""
    order = np.argsort(-limits)
    single = special.ndtr(limits[order])
    earlier = np.tril(both_below(limits[order], correlation[np.ix_(order, order)]), -1)
    low, high = np.maximum(single - earlier.sum(axis=1), 0).sum(), (single - earlier.max(axis=1)).sum()
    return float(min(low, high, 1.0)), float(min(high, 1.0))


@quietly
def system(components: Mapping[str, Problem] | Sequence[Problem], kind: str = "series") -> SystemResult:
    """Find the first-order failure probability of several limit states together.

    A variable with the same name in two components is the same variable, and is what makes them fail together.

    Parameters
    ----------
    components
        Up to 100 problems, by name or in a list.
    kind
        ``"series"`` fails when any component does, as a rail with several cracks; ``"parallel"`` when all do.

    Notes
    -----
    For a parallel system, Ditlevsen's bounds are applied to survival for the lower bound, and the least likely pair
    gives the upper one. Its components meet away from their design points, so where they are curved the estimate
    is rougher than for a series system. ``verify(result.problem)`` gives the true probability of either kind.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> load = {"load": Normal(mean=10, std=2)}
    >>> head = Problem("head - load", {"head": Normal(mean=18, std=2), **load})
    >>> foot = Problem("foot - load", {"foot": Normal(mean=19, std=2), **load})
    >>> round(system({"head": head, "foot": foot}).pf, 5)
    0.00299
    """
    kind = checks.choice("kind", kind, ("series", "parallel"))
    if isinstance(components, list | tuple):
        components = {f"component {i}": problem for i, problem in enumerate(components, start=1)}
    if not isinstance(components, Mapping):
        raise InputError(f"components must be problems, in a list or by name, not {checks.shown(components)}")
    checks.integer("The number of components", len(components), at_least=1, at_most=MAX_COMPONENTS)
    problems = {
        checks.instance("The name of a component", name, str): checks.instance(
            f"components[{name!r}]", problem, Problem
        )
        for name, problem in components.items()
    }
    whole, results = _joined(problems, kind), {}
    for name, problem in problems.items():
        try:
            results[name] = form(problem)
        except ConvergenceError as refusal:
            raise ConvergenceError(f"Component {name!r}: {refusal}") from None
    limits = -np.array([result.beta for result in results.values()])
    correlation, single = _plane_correlation(whole, list(results.values())), special.ndtr(limits)
    warnings = [f"{name}: {warning}" for name, result in results.items() for warning in result.warnings]
    if kind == "series":
        simple = float(single.max()), float(min(single.sum(), 1.0))
        bounds = _ditlevsen(limits, correlation)
        estimates = any_below(limits, correlation, uniform_points(len(limits)))
    else:
        simple = float(max(1 - special.ndtr(-limits).sum(), 0.0)), float(single.min())
        high = float(both_below(limits, correlation).min())
        bounds = min(max(1 - _ditlevsen(-limits, correlation)[1] - 1e-15, 0.0), high), high
        estimates = all_below(limits, correlation, uniform_points(len(limits)))
        if not _planes_hold(whole, limits, correlation):
            warnings.append(
                "The components are curved between their design points and the corner at which they all fail, so the "
                "estimate and the bounds may be far off. Use verify(result.problem)."
            )
    pf, error = float(np.clip(estimates.mean(), *bounds)), float(estimates.std(ddof=1)) / math.sqrt(len(estimates))
    if error > 0.02 * pf:
        warnings.append(f"The multinormal integral has a standard error of {error:.2g}. Use verify(result.problem).")
    return SystemResult(
        model=whole,
        kind=kind,
        pf=pf,
        standard_error=error,
        simple_bounds=simple,
        ditlevsen_bounds=bounds,
        components=results,
        correlation=correlation,
        method="FORM for each component, and Genz's multinormal integral over their tangent planes",
        warnings=tuple(warnings),
    )


def _planes_hold(whole: Problem, limits: Floats, correlation: Floats) -> bool:
    """Whether the corner of a parallel system is about as far away as the corner of its tangent planes."""
    from scipy.optimize import nnls

    variances, axes = np.linalg.eigh(correlation)
    target = np.append(np.zeros(len(limits)), 1.0)
    miss = nnls(np.vstack([(axes * np.sqrt(np.maximum(variances, 0))).T, -limits]), target, maxiter=10_000)[1]
    planes = math.sqrt(max(1 / miss**2 - 1, 0.0)) if miss > 1e-6 else math.inf
    try:
        true = max(form(whole).beta, 0.0)
    except ConvergenceError:
        return planes > 30
    return abs(true * true - planes * planes) / 2 < math.log(1.2)
