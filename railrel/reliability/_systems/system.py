"""The failure probability of a series or a parallel system, and its result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from railrel._core import checks
from railrel._core.caveats import Caveat, passed_on
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats
from railrel.errors import ConvergenceError, InputError
from railrel.reliability import plots
from railrel.reliability._form.first_order import FormResult, form
from railrel.reliability._problem.budget import Budget
from railrel.reliability._problem.limit_state import quietly
from railrel.reliability._problem.problem import Problem
from railrel.reliability._problem.result import ProblemResult
from railrel.reliability._systems.curvature import curvature_caveats
from railrel.reliability._systems.joined_problem import joined_problem
from railrel.reliability._systems.tangent_planes import (
    Plane,
    corner_distance,
    parallel_probability,
    plane_correlation,
    series_probability,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_COMPONENTS = 100

_LOOSEST_COV = 0.02
"""An integral with a larger relative error gets a caveat."""


@dataclass(frozen=True, kw_only=True)
class SystemResult(ProblemResult, TableResult):
    """The answer of `system`. Every figure is first-order: each component is replaced by its tangent plane.

    Attributes
    ----------
    kind
        ``"series"`` or ``"parallel"``.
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
        return float(0.0 - special.ndtri(self.pf))  # A bare minus sign would give −0.

    @property
    def problem(self) -> Problem:
        """The whole system as one limit state, for `verify` or `monte_carlo`."""
        return self.model

    def _columns(self) -> Mapping[str, Any]:
        return {
            "component": list(self.components),
            "beta": [result.beta for result in self.components.values()],
            "pf": [result.pf for result in self.components.values()],
        }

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
        columns = self._columns()
        printed = {"Component": columns["component"], "Index β": columns["beta"], "Failure probability": columns["pf"]}
        return Summary(f"{self.kind.capitalize()} system", conclusion, rows, [Table("", printed)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the failure probability of the system and of its likeliest components.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        likeliest_first = sorted(self.components, key=lambda name: self.components[name].beta)
        shown = {f"Whole {self.kind} system": self.pf}
        shown |= {name: self.components[name].pf for name in likeliest_first[: plots.MAX_BARS - 1]}
        return plots.plot_probabilities(ax, shown, "The system and its components")


@quietly
def system(
    components: Mapping[str, Problem] | Sequence[Problem],
    kind: str = "series",
    *,
    max_calls: int | None = None,
    executor: Executor | None = None,
) -> SystemResult:
    """Find the first-order failure probability of several limit states together.

    A variable with the same name in two components is the same variable, and is what makes them fail together.

    Parameters
    ----------
    components
        Up to 100 problems, by name or in a list.
    kind
        ``"series"`` fails when any component does, as a rail with several cracks; ``"parallel"`` when all do.
    max_calls
        A hard cap on the evaluations of all the components together. Each in turn may take an equal share of what is
        left, as in `form`.
    executor
        For the calls of costly functions, as in `form`.

    Returns
    -------
    A `SystemResult`: the probability, its bounds, FORM's result for each component, and the system as one problem.

    Notes
    -----
    For a parallel system, Ditlevsen's bounds are applied to survival for the lower bound, and the least likely pair
    gives the upper one. Its components meet away from their design points, so where they are curved the estimate
    is rougher than for a series system, and the bounds, which hold for the planes, may miss. A sample around the
    corner tests for that, and a warning says so if the calls are too few for it. ``verify(result.problem)`` gives the
    true probability of either kind.

    References
    ----------
    Ditlevsen, O. (1979). Narrow reliability bounds for structural systems. *Journal of Structural Mechanics* 7,
    453–472.

    Genz, A. (1992). Numerical computation of multivariate normal probabilities. *Journal of Computational and
    Graphical Statistics* 1, 141–149.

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
    problems = _checked_components(components)
    whole = joined_problem(problems, kind)
    budget = Budget.checked(max_calls, executor=executor)
    results: dict[str, FormResult] = {}
    for name, problem in problems.items():
        results[name] = _component_form(name, problem, budget, sharers=len(problems) - len(results))
    caveats = []
    for name, result in results.items():
        on_inputs = result.model._caveats()  # The whole system gives these, once for all its components.
        caveats += passed_on(name, [caveat for caveat in result.warnings if caveat not in on_inputs])

    beta = np.array([result.beta for result in results.values()])
    planes = [Plane(result.model.random_vector._transform, result._point.alpha) for result in results.values()]
    correlation = plane_correlation(whole.random_vector._transform, planes)
    if kind == "series":
        probability = series_probability(beta, correlation)
    else:
        probability = parallel_probability(beta, correlation)
        planes_distance = corner_distance(beta, correlation)
        caveats += curvature_caveats(whole, probability.pf, planes_distance, budget, list(problems.values()))
    if probability.standard_error > _LOOSEST_COV * probability.pf:
        text = (
            f"The multinormal integral has a standard error of {probability.standard_error:.2g}. "
            "Use verify(result.problem)."
        )
        caveats.append(Caveat("numerical_error", text))

    return SystemResult(
        model=whole,
        kind=kind,
        pf=probability.pf,
        standard_error=probability.standard_error,
        simple_bounds=(probability.simple_bounds.low, probability.simple_bounds.high),
        ditlevsen_bounds=(probability.ditlevsen_bounds.low, probability.ditlevsen_bounds.high),
        components=results,
        correlation=correlation,
        calls=budget.calls,
        method="FORM for each component, and Genz's multinormal integral over their tangent planes",
        warnings=(*caveats, *whole._caveats()),
    )


def _checked_components(components: Any) -> dict[str, Problem]:
    if isinstance(components, list | tuple):
        components = {f"component {number}": problem for number, problem in enumerate(components, start=1)}
    if not isinstance(components, Mapping):
        raise InputError(f"components must be problems, in a list or by name, not {checks.shown(components)}")
    checks.integer("The number of components", len(components), at_least=1, at_most=MAX_COMPONENTS)
    for name, problem in components.items():
        checks.instance("The name of a component", name, str)
        checks.instance(f"components[{name!r}]", problem, Problem)
    return dict(components)


def _component_form(name: str, problem: Problem, budget: Budget, sharers: int) -> FormResult:
    """FORM on one component's share of the calls that are left."""
    share = max(int(budget.remaining // sharers), 1) if budget.is_capped else None
    try:
        result = form(problem, max_calls=share, executor=budget.executor)
    except ConvergenceError as refusal:
        with_share = f", with its share of max_calls={budget.max_calls:.0f}" if share else ""
        raise ConvergenceError(f"Component {name!r}{with_share}: {refusal}") from None
    budget.spend(result.calls)
    return result
