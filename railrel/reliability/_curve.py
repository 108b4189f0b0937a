"""The reliability index against a constant of the problem, with all its values solved together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks, words
from railrel._core.caveats import Caveat, code_of, passed_on
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_estimate, format_number, format_value
from railrel._core.types import Bools, Floats
from railrel._numerics.intervals import Interval, binomial_interval
from railrel.errors import InputError
from railrel.reliability import plots
from railrel.reliability._form.batch import BatchSolution, solve_together
from railrel.reliability._form.caveats import NOT_SEARCHED, form_method
from railrel.reliability._form.sensitivities import importance_factors
from railrel.reliability._problem.limit_state import LimitState, quietly
from railrel.reliability._problem.problem import Problem, in_standard_space
from railrel.reliability._problem.result import ProblemResult
from railrel.reliability._sampling.counting import Counts, count_all
from railrel.reliability._sampling.result import cut_by_cap, undefined_samples
from railrel.reliability._sampling.run import MAX_SAMPLES, Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_VALUES = 10**6
_MAX_STORED = 5 * 10**7  # Values times variables, which bounds the memory of the design points.
_PRINTED_ROWS = 20

_TOLERANCE = 0.1
"""FORM gets a caveat where it lies this fraction outside the sampled interval, as by default in `verify`."""


@dataclass(frozen=True, kw_only=True)
class ReliabilityCurve(ProblemResult, TableResult):
    """The answer of `reliability_curve`. Each array has one item for each of the ``values``.

    Attributes
    ----------
    name, values
        The constant that varies and its values; or several names, with a column of values for each.
    label
        What tables and plots call the constant.
    beta, pf, converged
        FORM's reliability index and failure probability, and whether it found them. They are NaN where it did not.
    design_point, importance
        An array for each random variable, as in `FormResult`.
    sampled_pf, sampled_pf_interval
        The Monte Carlo estimates, and the lower and upper ends of their exact intervals; None without ``samples``.
    samples, confidence, seed
        The settings of the sampling.
    """

    name: str | tuple[str, ...]
    label: str
    values: Floats
    beta: Floats
    pf: Floats
    converged: Bools
    design_point: Mapping[str, Floats]
    importance: Mapping[str, Floats]
    sampled_pf: Floats | None = None
    sampled_pf_interval: tuple[Floats, Floats] | None = None
    samples: int | None = None
    confidence: float = 0.95
    seed: int | None = None

    @property
    def sampled_beta(self) -> Floats | None:
        """The reliability index of each sampled probability, -Φ⁻¹(pf); infinite where no sample failed."""
        return None if self.sampled_pf is None else np.asarray(0.0 - special.ndtri(self.sampled_pf))

    def _varied(self) -> dict[str, Floats]:
        """The values of each constant that varies."""
        if isinstance(self.name, str):
            return {self.name: self.values}
        return dict(zip(self.name, self.values.T, strict=True))

    def _inputs(self) -> Sequence[Row]:
        varied = self._varied()
        return [row._replace(value=format_value(varied.get(row.label, row.value))) for row in super()._inputs()]

    def _columns(self) -> Mapping[str, Any]:
        figures: dict[str, Any] = {"beta": self.beta, "pf": self.pf, "converged": self.converged}
        if self.sampled_pf_interval is not None:
            low, high = self.sampled_pf_interval
            figures |= {"sampled_pf": self.sampled_pf, "sampled_pf_low": low, "sampled_pf_high": high}
        # A constant may itself be called beta.
        constants = {f"{name}_value" if name in figures else name: x for name, x in self._varied().items()}
        return constants | figures

    def _summary(self) -> Summary:
        conclusion = "FORM gave no answer at any value."
        if self.converged.any():
            worst = int(np.nanargmin(self.beta))
            conclusion = (
                f"The reliability index is lowest, {format_number(self.beta[worst], 4)}, at "
                f"{format_value(self.name)} = {format_value(self.values[worst])}, where the failure probability is "
                f"{format_number(self.pf[worst], 4)}."
            )
        return Summary("Reliability curve", conclusion, tables=[self._printed_table()])

    def _printed_table(self) -> Table:
        count = len(self.beta)
        shown = np.unique(np.linspace(0, count - 1, _PRINTED_ROWS).round().astype(int))
        varied = {self.label: self.values} if isinstance(self.name, str) else self._varied()
        columns: dict[str, Any] = {name: values[shown] for name, values in varied.items()}
        columns |= {"FORM β": self.beta[shown], "FORM probability": self.pf[shown]}
        if self.sampled_pf is not None and self.sampled_pf_interval is not None:
            low, high = self.sampled_pf_interval
            intervals = list(zip(low[shown], high[shown], strict=True))
            columns["Sampled probability"] = list(map(format_estimate, self.sampled_pf[shown], intervals))
            columns[f"{words.percent(self.confidence)} interval"] = [format_bounds(*interval) for interval in intervals]
        title = "" if len(shown) == count else f"{len(shown)} of the {count:,} values"
        return Table(title, columns)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw β against the constant, with the sampled intervals if there are any.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        x = self.values
        xlabel = self.label
        if self.values.ndim > 1:
            x = np.arange(len(self.values), dtype=np.float64)
            xlabel = f"Row of values ({self.label})"
        sampled = None
        if self.sampled_beta is not None and self.sampled_pf_interval is not None:
            low_pf, high_pf = self.sampled_pf_interval
            sampled = plots.Estimates(self.sampled_beta, low=-special.ndtri(high_pf), high=-special.ndtri(low_pf))
        return plots.plot_curve(ax, x, self.beta, xlabel=xlabel, sampled_beta=sampled, confidence=self.confidence)


@quietly
def reliability_curve(
    problem: Problem,
    name: str | Sequence[str],
    values: ArrayLike,
    *,
    samples: int | None = None,
    seed: int | None = None,
    confidence: float = 0.95,
    search: bool = True,
    label: str | None = None,
    max_calls: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> ReliabilityCurve:
    """Run FORM for each value of a constant of the problem, all in one batch.

    Parameters
    ----------
    problem
        The limit state and its variables.
    name
        The variable to vary, which the problem must give as a number. Several names vary together.
    values
        Its values, up to a million. For several names, a row for each problem and a column for each name.
    samples
        If given, Monte Carlo runs beside FORM, with the same samples at every value.
    seed, confidence, workers, executor
        As in `monte_carlo`. The calls of a costly function run on the workers for FORM too.
    search
        Whether to look for nearer design points. The full search of `form` runs at a few values; every value is then
        tried from the design points found there, and searched in full if a nearer failure shows.
    label
        What tables and plots call the constant; by default its name.
    max_calls
        A hard cap on the evaluations for the whole curve. The values are solved in their order, and those that do not
        fit are NaN. The search and then the samples, each of which takes a call at every value, get what is left.

    Returns
    -------
    A `ReliabilityCurve`: β, the probability, the design point and the importance factors at each value.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> problem = Problem("strength - load", {"strength": Normal(mean=10, std=2), "load": 0})
    >>> reliability_curve(problem, "load", [2, 4, 12]).beta.round(6).tolist()
    [4.0, 3.0, -1.0]
    """
    limit_state = in_standard_space(problem, max_calls)
    sweep = _checked_sweep(limit_state, list(problem.variables), name, values)
    count = len(sweep.values)
    limit_state = limit_state.with_overrides(sweep.by_name)
    run = Run.checked(limit_state, seed, confidence, workers, executor)
    label = format_value(sweep.name) if label is None else checks.instance("label", label, str)
    if samples is not None:
        samples = checks.integer("samples", samples, at_least=1, at_most=MAX_SAMPLES // count)
    search = checks.flag("search", search)

    solution = solve_together(limit_state, count, search=search)
    pf = special.ndtr(-solution.beta)
    converged = ~np.isnan(solution.beta)
    was_cut_short = any(code_of(caveat) == "incomplete_search" for caveat in solution.caveats)
    method = form_method(limit_state, searched=search and not was_cut_short)
    caveats = _first_order_caveats(sweep, solution, searched=search)

    if samples is not None:
        affordable = limit_state.budget.afford(samples, calls_each=count)
        caveats += cut_by_cap(run, affordable, samples)
        samples = affordable or None
    sampled: dict[str, Any] = {}
    if samples is not None:
        counts = count_all(run, samples)
        certain = counts.failures - counts.undefined
        interval = binomial_interval(certain, samples, run.confidence, undecided=counts.undefined)
        sampled = {"sampled_pf": counts.failures / samples, "sampled_pf_interval": tuple(interval), "seed": run.seed}
        method += f"; Monte Carlo with {format_number(samples)} samples"
        caveats += _sampling_caveats(sweep, pf, counts, interval)

    transform = limit_state.transform
    inputs = transform.inputs(solution.alpha * solution.beta)
    design_point = {variable: np.where(converged, inputs[variable], np.nan) for variable in transform.names}
    caveats += limit_state.evaluator.caveats()
    caveats += problem._caveats(design_point)
    return ReliabilityCurve(
        model=problem,
        name=sweep.name,
        label=label,
        values=sweep.values,
        beta=solution.beta,
        pf=pf,
        converged=converged,
        design_point=design_point,
        importance=dict(zip(transform.names, importance_factors(transform, solution.alpha), strict=True)),
        samples=samples,
        confidence=run.confidence,
        calls=limit_state.budget.calls,
        method=method,
        warnings=tuple(caveats),
        **sampled,
    )


class _Sweep(NamedTuple):
    """The constants that vary. ``name`` and ``values`` are in the user's form, for one name or for several."""

    name: str | tuple[str, ...]
    values: Floats
    by_name: dict[str, Floats]

    def at(self, chosen: Any) -> str:
        """Some of the values, as in ``k = 1, 2``."""
        return f"{format_value(self.name)} = {format_value(self.values[chosen].tolist())}"


def _checked_sweep(limit_state: LimitState, variables: Sequence[str], name: Any, values: Any) -> _Sweep:
    several = isinstance(name, list | tuple)
    names = tuple(name) if several else (name,)
    for each in names:
        if checks.choice("name", each, variables) in limit_state.transform.names:
            raise InputError(f"{each!r} is random; to vary it along a curve, give it in the problem as a plain number")
        if each not in limit_state.evaluator.names:
            raise InputError(f"The limit state does not use {each!r}, so varying it would change nothing")
    table = checks.array("values", values).copy() if several else checks.vector("values", values)
    if several and (len(set(names)) != len(names) or table.shape[1:] != (len(names),)):
        raise InputError(f"values must have one column for each different name in {names}, not the shape {table.shape}")
    checks.integer("The number of values", len(table), at_most=min(MAX_VALUES, _MAX_STORED // limit_state.dimension))
    columns = np.ascontiguousarray(table.reshape(len(table), -1).T)
    return _Sweep(names if several else name, table, dict(zip(names, columns, strict=True)))


def _first_order_caveats(sweep: _Sweep, solution: BatchSolution, *, searched: bool) -> list[Caveat]:
    caveats = [] if searched else [NOT_SEARCHED]
    for caveat, problems in solution.caveats.items():
        caveats += passed_on(f"At {sweep.at(problems)}", [caveat]) if problems else [caveat]
    unsolved = np.isnan(solution.beta)
    if unsolved.any():
        text = f"FORM found no design point at {sweep.at(unsolved)}, so β and the probability are NaN there."
        caveats.append(Caveat("not_converged", text))
    return caveats


def _sampling_caveats(sweep: _Sweep, form_pf: Floats, counts: Counts, interval: Interval) -> list[Caveat]:
    caveats = []
    if counts.undefined.any():
        caveats.append(undefined_samples(f"some samples at {sweep.at(counts.undefined > 0)}"))
    factor = 1 + _TOLERANCE
    outside = (form_pf > interval.high * factor) | (form_pf < interval.low / factor)
    if outside.any():
        text = (
            f"FORM is more than {words.percent(_TOLERANCE)} outside the sampled interval at {sweep.at(outside)}. "
            "Trust the samples."
        )
        caveats.append(Caveat("nonlinear_limit_state", text))
    return caveats
