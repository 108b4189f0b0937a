"""The first-order reliability method."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from railrel._core import checks, runs
from railrel._core.result import Result, TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Floats, set_fields
from railrel.reliability import plots
from railrel.reliability._hlrf import Point
from railrel.reliability._problem import Problem
from railrel.reliability._search import Found, find_design_points, from_median
from railrel.reliability._sensitivities import importance_factors, parameter_sensitivities
from railrel.reliability._surface import Surface, beyond, quietly

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SPOT_SAMPLES = 512


@dataclass(frozen=True, kw_only=True)
class ProblemResult(Result):
    """A result for one problem, which is its ``model``."""

    model: Problem = field(repr=False)

    def _inputs(self) -> Sequence[Row]:
        return self.model._rows()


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
        False on a corner or a jump of the limit state.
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
    """

    beta: float
    pf: float
    design_point: Mapping[str, float]
    importance: Mapping[str, float]
    design_points: tuple[DesignPoint, ...]
    history: tuple[tuple[float, float], ...]
    _point: Point

    _also_in_dict = ("converged", "iterations", "sensitivities")

    @property
    def converged(self) -> bool:
        """Always True: a search that does not converge raises a ConvergenceError."""
        return True

    @property
    def iterations(self) -> int:
        """The number of steps taken to the nearest design point."""
        return len(self.history) - 1

    @functools.cached_property
    def sensitivities(self) -> Mapping[str, Mapping[str, float]]:
        """The derivative of β by each parameter, as in ``sensitivities["r"]["mean"]``; a constant has ``"value"``.

        The distribution's other parameters, as they were given, stay fixed. Distributions of other libraries list
        no parameters, and on a corner of the limit state the derivatives are NaN.
        """
        return parameter_sensitivities(self.model, self._point)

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
        headings = ("Variable", "Design point", "Standard normal", "Importance")
        names, values, u, shares = self._columns().values()
        tables = [Table("", dict(zip(headings, (names, values, np.round(u, 4), np.round(shares, 4)), strict=True)))]
        if len(self.design_points) > 1:
            shown = sorted(self.importance, key=lambda name: -self._spread(name))[:5]
            columns = {"Index β": [point.beta for point in self.design_points]}
            columns |= {name: [point.values[name] for point in self.design_points] for name in names if name in shown}
            tables.append(Table("All design points", columns, limit=8))
        rows = [
            Row("Reliability index β", self.beta),
            Row("Failure probability", self.pf),
            Row("Iterations", self.iterations),
        ]
        return Summary("First-order reliability (FORM)", conclusion, rows, tables)

    def _spread(self, name: str) -> float:
        row = list(self.importance).index(name)
        return max(abs(point.standard_normal[row]) for point in self.design_points[:8])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the importance factors and return the axes."""
        return plots.plot_importance(self, ax)

    def plot_convergence(self, ax: Axes | None = None) -> Axes:
        """Draw the step still to go at each iteration and return the axes."""
        return plots.plot_convergence(self, ax)

    def plot_limit_state(self, ax: Axes | None = None, *, variables: tuple[str, str] | None = None) -> Axes:
        """Draw the limit state and its design points in standard normal space and return the axes.

        ``variables`` names the two axes, by default the two most important. The others stay at the design point.
        """
        return plots.plot_limit_state(self, ax, variables)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return (self.plot, self.plot_limit_state) if len(self.importance) > 1 else (self.plot,)


@quietly
def form(problem: Problem, *, search: bool = True) -> FormResult:
    """Find the most likely failure point and the reliability index, by the first-order reliability method.

    β is the distance from the origin to the nearest point of g = 0, in the space of independent standard normal
    variables (Hasofer and Lind, 1974), and the failure probability is taken as Φ(-β). That is exact only for a
    flat limit state in that space; `verify` tells how close it is.

    Parameters
    ----------
    problem
        The limit state and its variables.
    search
        Whether to look for other design points, which takes some thousands of values of g. False iterates from the
        medians alone, for a costly limit state that is known to have one smooth design point.

    Raises
    ------
    ConvergenceError
        Where there is no design point, or none that can be trusted to be the nearest.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> result = form(Problem("r - s", {"r": Normal(mean=20, std=3), "s": Normal(mean=5, std=4)}))
    >>> round(result.beta, 6), round(result.importance["s"], 6)
    (3.0, 0.64)
    """
    surface = Surface(checks.instance("problem", problem, Problem))
    if checks.flag("search", search):
        return form_result(surface, find_design_points(surface))
    return form_result(surface, Found([from_median(surface)], plain=True), searched=False)


def form_result(surface: Surface, found: Found, *, searched: bool = True) -> FormResult:
    """The result for the design points found."""
    vector, nearest = surface.vector, found.points[0]
    inputs = vector._inputs(np.array([point.u for point in found.points]).T)
    points = tuple(
        DesignPoint(
            beta=point.beta + 0.0,
            values={name: float(inputs[name][i]) for name in vector.names},
            standard_normal=tuple(point.u.tolist()),
            smooth=not math.isnan(point.slope),
        )
        for i, point in enumerate(found.points)
    )
    shares = importance_factors(vector, nearest.alpha[:, None])[:, 0]
    return FormResult(
        model=surface.problem,
        beta=points[0].beta,
        pf=float(special.ndtr(-nearest.beta)),
        design_point=points[0].values,
        importance=dict(zip(vector.names, shares.tolist(), strict=True)),
        design_points=points,
        history=nearest.history,
        _point=nearest,
        method=form_method(surface, searched),
        warnings=tuple(doubts(surface, found)) if searched else (NOT_SEARCHED,),
    )


NOT_SEARCHED = "No search was made for other design points, so a nearer one may exist."


def form_method(surface: Surface, searched: bool) -> str:
    """How the design points were found, in a sentence."""
    derivatives = "exact derivatives" if surface.program else "central differences"
    return f"HL-RF iteration with a line search and {derivatives}, from {'many starts' if searched else 'the medians'}"


def rival_points(betas: Sequence[float]) -> int:
    """How many design points count, where those after the first add more than 5 % to its probability; or else 0."""
    shares = np.exp(special.log_ndtr(-np.abs(betas)) - special.log_ndtr(-abs(betas[0])))
    return int((shares > 0.05 / len(shares)).sum()) if shares[1:].sum() > 0.05 else 0


def doubts(surface: Surface, found: Found) -> list[str]:
    """Reasons why Φ(-β) may be far from the failure probability."""
    nearest, reasons = found.points[0], []
    if len(found.points) > 1 and (rivals := rival_points([point.beta for point in found.points])):
        reasons.append(
            f"At least {rivals} design points matter, and the first-order probability counts only the nearest. "
            "Use verify."
        )
    if math.isnan(nearest.slope):
        reasons.append(
            "The design point lies on a corner or a jump of the limit state, so the first-order probability may be far "
            "off. Use verify."
        )
    if not reasons and not 0.6 < _spot_check(surface, nearest) < 1 / 0.6:
        reasons.append(
            "The limit state is far from flat around the design point, so the first-order probability may be far off. "
            "Use verify."
        )
    if found.undefined_at < abs(nearest.beta) + 1:
        reasons.append(
            f"The limit state is undefined at points only {found.undefined_at:g} standard deviations from the medians. "
            "FORM leaves them out; sampling counts them as failures."
        )
    return reasons


@functools.lru_cache(maxsize=8)
def _spot_offsets(dimension: int) -> Floats:
    half = runs.generator(2, dimension).standard_normal((dimension, _SPOT_SAMPLES // 2))
    return np.hstack([half, -half])


def _spot_check(surface: Surface, point: Point) -> float:
    """The probability beyond the limit state over that beyond its tangent plane, from a small fixed sample."""
    side, offsets = math.copysign(1, point.beta), _spot_offsets(surface.dimension)
    depth = side * (point.alpha @ offsets)
    # Beyond β = 6 the weights would rest on a handful of points.
    weights = np.exp(-min(abs(point.beta), 6) * depth)
    across = beyond(surface.value(point.u[:, None] + offsets), side)
    return float(weights[across].sum() / weights[depth > 0].sum())
