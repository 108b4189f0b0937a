"""The first-order reliability method (FORM), and its result."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Floats, frozen, set_fields
from railrel.errors import InputError
from railrel.reliability import plots
from railrel.reliability._form.caveats import form_caveats, form_method
from railrel.reliability._form.design_points import find_design_points, from_median
from railrel.reliability._form.global_search import DesignPoints
from railrel.reliability._form.hlrf import Point
from railrel.reliability._form.sensitivities import importance_factors, parameter_sensitivities
from railrel.reliability._problem.limit_state import LimitState, quietly
from railrel.reliability._problem.problem import Problem, in_standard_space
from railrel.reliability._problem.result import ProblemResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The size of the printed table of design points.
_SHOWN_POINTS = 8
_SHOWN_VARIABLES = 5

_MANY_COSTLY_CALLS = 20_000  # Far more than a smooth function takes.


@dataclass(frozen=True, kw_only=True)
class DesignPoint:
    """A point of the limit state that is more likely than its neighbours.

    Attributes
    ----------
    beta
        Its distance from the origin of standard normal space, negative where the median point has failed.
    values
        The random variables there, in their own units.
    standard_normal
        Its coordinates in the space of independent standard normal variables.
    smooth
        False on a corner or a jump of the limit state, and where a function's output is rounded or noisy.
    """

    beta: float
    values: Mapping[str, float]
    standard_normal: tuple[float, ...]
    smooth: bool

    def __post_init__(self) -> None:
        set_fields(self, **vars(self))


@dataclass(frozen=True, kw_only=True)
class FormResult(ProblemResult, TableResult):
    """The answer of `form`.

    Attributes
    ----------
    beta
        The reliability index: the distance to the nearest design point, negative where the median point has failed.
    pf
        The first-order failure probability, Φ(-β).
    design_point
        The most likely values of the random variables on the limit state.
    importance
        Each variable's share of the uncertainty there; they add up to 1. For independent variables these are the
        squared direction cosines, and for correlated ones the squares of Der Kiureghian's (2005) vector γ.
    design_points
        Every design point found within a distance of 5 beyond the nearest, which comes first.
    history
        For each iteration on the way to the nearest design point, β and the length of the step still to go.

    References
    ----------
    Der Kiureghian, A. (2005). First- and second-order reliability methods. In *Engineering Design Reliability
    Handbook*. CRC Press.

    Hohenbichler, M. and Rackwitz, R. (1986). Sensitivity and importance measures in structural reliability. *Civil
    Engineering Systems* 3, 203–209.
    """

    beta: float
    pf: float
    design_point: Mapping[str, float]
    importance: Mapping[str, float]
    design_points: tuple[DesignPoint, ...]
    history: tuple[tuple[float, float], ...]
    _point: Point
    _found: DesignPoints
    _kept: Floats  # The values of a costly function, for the methods that start from this result.
    _was_capped: bool

    _also_in_dict = ("converged", "iterations", "sensitivities")

    @property
    def converged(self) -> bool:
        """False only where ``max_calls`` ran out first. Any other search that does not converge raises an error."""
        return self._found.converged

    @property
    def iterations(self) -> int:
        """The number of steps taken to the nearest design point."""
        return len(self.history) - 1

    @functools.cached_property
    def sensitivities(self) -> Mapping[str, Mapping[str, float]]:
        """The derivative of β by each parameter, as in ``sensitivities["r"]["mean"]``; a constant has ``"value"``.

        The distribution's other parameters, as they were given, stay fixed. Those of SciPy and OpenTURNS have
        their library's names, such as ``"scale"``. A distribution with no parameters, such as `Empirical`, lists
        ``"mean"`` and ``"std"``, for a shift and a stretch that keep its shape. On a corner of the limit state the
        derivatives are NaN.

        The derivative by a constant takes two more calls of the limit state, which are made when this is first read.
        After a run with ``max_calls`` they are not made, and it is NaN.
        """
        problem = self.model
        limit_state = self._found.fit(in_standard_space(problem))
        table = parameter_sensitivities(
            limit_state, self._point, problem.variables, problem.correlation, may_call=not self._was_capped
        )
        read_only: Mapping[str, Mapping[str, float]] = frozen(table)
        return read_only

    def _columns(self) -> Mapping[str, Any]:
        return {
            "variable": list(self.design_point),
            "design_point": list(self.design_point.values()),
            "standard_normal": list(self.design_points[0].standard_normal),
            "importance": list(self.importance.values()),
        }

    def _summary(self) -> Summary:
        leader = max(self.importance, key=self.importance.__getitem__)
        conclusion = (
            f"The reliability index is {format_number(self.beta, 4)}, a first-order failure probability of "
            f"{format_number(self.pf, 4)}. The largest share of the uncertainty, "
            f"{100 * self.importance[leader]:.0f} %, comes from {leader}."
        )
        if not self.converged:
            conclusion = f"FORM ran out of calls before it converged, so these are estimates. {conclusion}"
        if len(self._kept) > _MANY_COSTLY_CALLS and not self._was_capped:
            conclusion += f" The search took {self.calls:,} calls; give max_calls if they are costly."
        rows = [
            Row("Reliability index β", self.beta),
            Row("Failure probability", self.pf),
            Row("Iterations", self.iterations),
            Row("Calls of the limit state", self.calls),
        ]
        columns = self._columns()
        printed = {
            "Variable": columns["variable"],
            "Design point": columns["design_point"],
            "Standard normal": np.round(columns["standard_normal"], 4),
            "Importance": np.round(columns["importance"], 4),
        }
        tables = [Table("", printed)]
        if len(self.design_points) > 1:
            tables.append(self._design_point_table())
        return Summary("First-order reliability (FORM)", conclusion, rows, tables)

    def _design_point_table(self) -> Table:
        """The design points, in the variables that lie farthest from their medians at any of those shown."""
        names = list(self.design_point)
        extent = np.abs([point.standard_normal for point in self.design_points[:_SHOWN_POINTS]]).max(axis=0)
        shown_rows = np.argsort(-extent, kind="stable")[:_SHOWN_VARIABLES]
        columns = {"Index β": [point.beta for point in self.design_points]}
        for row in sorted(shown_rows):
            columns[names[row]] = [point.values[names[row]] for point in self.design_points]
        return Table("All design points", columns, limit=_SHOWN_POINTS)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the importance factors.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plots.plot_importance(ax, self.importance, self.beta)

    def plot_convergence(self, ax: Axes | None = None) -> Axes:
        """Draw the step still to go at each iteration.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        betas, residuals = np.array(self.history).T
        return plots.plot_convergence(ax, betas, residuals)

    def plot_limit_state(self, ax: Axes | None = None, *, variables: tuple[str, str] | None = None) -> Axes:
        """Draw the limit state and its design points in standard normal space.

        This evaluates the limit state on a fine grid, outside any ``max_calls``, so it is not for a costly function.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.
        variables
            The names for the two axes, by default the two most important. The others stay at the design point.

        Returns
        -------
        The axes.
        """
        rows = self._plotted_rows(variables)
        points = np.array([point.standard_normal for point in self.design_points])
        with np.errstate(all="ignore"):
            section = plots.plane_section(in_standard_space(self.model).value, points, rows)
            return plots.plot_limit_state(ax, section, list(self.importance), self.beta)

    def _plotted_rows(self, variables: tuple[str, str] | None) -> list[int]:
        names = list(self.importance)
        if len(names) < 2:
            raise InputError("A plot of the limit state needs two random variables, and this problem has one")
        if variables is None:
            return sorted(names.index(name) for name in plots.largest_first(self.importance)[:2])
        if not isinstance(variables, list | tuple) or len(variables) != 2 or variables[0] == variables[1]:
            raise InputError(f"variables must be two different names, not {checks.shown(variables)}")
        return [names.index(checks.choice("variables", name, names)) for name in variables]

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        is_costly = self._was_capped or self.model.vectorized is False or self.model.evaluations_file is not None
        if is_costly or len(self.importance) < 2:
            return (self.plot,)
        return (self.plot, self.plot_limit_state)


@quietly
def form(
    problem: Problem, *, search: bool = True, max_calls: int | None = None, executor: Executor | None = None
) -> FormResult:
    """Find the most likely failure point and the reliability index, by the first-order reliability method.

    β is the distance from the origin to the nearest point of g = 0, in the space of independent standard normal
    variables (Hasofer and Lind, 1974), and the failure probability is taken as Φ(-β). That is exact only for a
    flat limit state in that space; `verify` tells how close it is. The point is found by the iteration of Rackwitz
    and Fiessler (1978), with the line search of Zhang and Der Kiureghian (1995).

    Parameters
    ----------
    problem
        The limit state and its variables.
    search
        Whether to look for other design points, which takes some thousands of evaluations of g. False iterates from
        the medians alone, for a costly limit state that is known to have one smooth design point.
    max_calls
        A hard cap on the points at which g is evaluated. If it is too small for the search, which needs about 3000 in
        four variables, FORM iterates from the medians, tests a few points for a nearer failure, and warns. If it runs
        out before that converges, the result is an estimate, and its ``converged`` is False.
    executor
        Any ``concurrent.futures.Executor``, on which the calls of a costly function run side by side: one that takes
        no arrays, or has ``max_calls`` or an ``evaluations_file``.

    Returns
    -------
    A `FormResult`: β, the probability, the design points and the importance of each variable.

    Raises
    ------
    ConvergenceError
        Where there is no design point, or none that can be trusted to be the nearest; and where ``max_calls`` ran out
        before there was any estimate.

    References
    ----------
    Hasofer, A. M. and Lind, N. C. (1974). Exact and invariant second-moment code format. *Journal of the Engineering
    Mechanics Division, ASCE* 100, 111–121.

    Rackwitz, R. and Fiessler, B. (1978). Structural reliability under combined random load sequences. *Computers &
    Structures* 9, 489–494.

    Zhang, Y. and Der Kiureghian, A. (1995). Two improved algorithms for reliability analysis. In *Reliability and
    Optimization of Structural Systems*, 297–304.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> result = form(Problem("r - s", {"r": Normal(mean=20, std=3), "s": Normal(mean=5, std=4)}))
    >>> round(result.beta, 6), round(result.importance["s"], 6)
    (3.0, 0.64)
    """
    limit_state = in_standard_space(problem, max_calls, executor=executor)
    search = checks.flag("search", search)
    found = find_design_points(limit_state, or_estimate=True) if search else from_median(limit_state, or_estimate=True)
    return form_result(problem, found, limit_state, searched=search)


def form_result(problem: Problem, found: DesignPoints, limit_state: LimitState, *, searched: bool = True) -> FormResult:
    """The result for the design points found on ``limit_state``, whose calls so far are the result's."""
    transform = limit_state.transform
    inputs = transform.inputs(np.array([point.u for point in found.points]).T)
    design_points = tuple(
        DesignPoint(
            beta=point.beta + 0.0,  # Adding zero turns −0 into 0.
            values={name: float(inputs[name][column]) for name in transform.names},
            standard_normal=tuple(point.u.tolist()),
            smooth=point.smooth and not found.noise,
        )
        for column, point in enumerate(found.points)
    )
    importance = importance_factors(transform, found.nearest.alpha[:, None])[:, 0]
    caveats = [*form_caveats(limit_state, found, searched=searched), *limit_state.evaluator.caveats()]
    return FormResult(
        model=problem,
        beta=design_points[0].beta,
        pf=float(special.ndtr(-found.nearest.beta)),
        design_point=design_points[0].values,
        importance=dict(zip(transform.names, importance.tolist(), strict=True)),
        design_points=design_points,
        history=tuple((step.beta, step.residual) for step in found.nearest.history),
        _point=found.nearest,
        _found=found,
        _kept=limit_state.evaluator.kept(),
        _was_capped=limit_state.budget.is_capped,
        calls=limit_state.budget.calls,
        method=form_method(found.fit(limit_state), searched=searched and found.complete),
        warnings=(*caveats, *problem._caveats(design_points[0].values)),
    )


def starting_point(
    start: Problem | FormResult, max_calls: int | None, executor: Executor | None
) -> tuple[Problem, LimitState]:
    """The problem and its limit state, for a method that may be given a FORM result and then knows its values."""
    if not isinstance(start, FormResult):
        return start, in_standard_space(start, max_calls, executor=executor)
    limit_state = in_standard_space(start.model, max_calls, executor=executor)
    limit_state.evaluator.start_from(start._kept)
    return start.model, limit_state
