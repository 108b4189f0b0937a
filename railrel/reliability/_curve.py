"""The reliability index against a constant of the problem, with all its values solved together."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks, runs
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number, format_value
from railrel._core.types import Bools, Floats
from railrel.errors import InputError
from railrel.reliability import plots
from railrel.reliability._batch import solve_together
from railrel.reliability._form import NOT_SEARCHED, ProblemResult, form_method
from railrel.reliability._monte_carlo import chunk_size, count_failures
from railrel.reliability._problem import Problem
from railrel.reliability._sampling import MAX_SAMPLES, Run, binomial_interval, undefined_warning
from railrel.reliability._sensitivities import importance_factors
from railrel.reliability._surface import Surface, quietly

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_VALUES = 10**6
_MAX_STORED = 5 * 10**7
_AGREEMENT = 1.1


@dataclass(frozen=True, kw_only=True)
class ReliabilityCurve(ProblemResult, TableResult):
    """The answer of `reliability_curve`. Each array has one item for each of the ``values``.

    Attributes
    ----------
    name, values
        The constant that varies and its values; or several names, with a column of values for each.
    label
        What tables and plots call the constant.
    beta, pf
        FORM's reliability index and failure probability. They are NaN where ``converged`` is False.
    design_point, importance
        An array for each random variable, as in `FormResult`.
    sampled_pf, sampled_pf_interval
        The Monte Carlo estimates, and the lower and upper ends of their exact intervals; None without ``samples``.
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
        return (
            {self.name: self.values} if isinstance(self.name, str) else dict(zip(self.name, self.values.T, strict=True))
        )

    def _inputs(self) -> Sequence[Row]:
        varied = self._varied()
        return [row._replace(value=format_value(varied.get(row.label, row.value))) for row in self.model._rows()]

    def _columns(self) -> Mapping[str, Any]:
        figures: dict[str, Any] = {"beta": self.beta, "pf": self.pf, "converged": self.converged}
        if self.sampled_pf_interval is not None:
            low, high = self.sampled_pf_interval
            figures |= {"sampled_pf": self.sampled_pf, "sampled_pf_low": low, "sampled_pf_high": high}
        return {f"{name}_value" if name in figures else name: x for name, x in self._varied().items()} | figures

    def _summary(self) -> Summary:
        shown = np.unique(np.linspace(0, len(self.beta) - 1, 20).round().astype(int))
        varied = {self.label: self.values} if isinstance(self.name, str) else self._varied()
        columns: dict[str, Any] = {name: values[shown] for name, values in varied.items()}
        columns |= {"FORM β": self.beta[shown], "FORM probability": self.pf[shown]}
        if self.sampled_pf is not None and self.sampled_pf_interval is not None:
            low, high = self.sampled_pf_interval
            columns["Sampled probability"] = self.sampled_pf[shown]
            columns[f"{100 * self.confidence:g} % interval"] = [
                format_interval(low[i], high[i], 4) for i in map(int, shown)
            ]
        title = "" if len(shown) == len(self.beta) else f"{len(shown)} of the {len(self.beta):,} values"
        conclusion = "FORM gave no answer at any value."
        if self.converged.any():
            worst = int(np.nanargmin(self.beta))
            conclusion = (
                f"The reliability index is lowest, {format_number(self.beta[worst], 4)}, at "
                f"{format_value(self.name)} = {format_value(self.values[worst])}, where the failure probability is "
                f"{format_number(self.pf[worst], 4)}."
            )
        return Summary("Reliability curve", conclusion, tables=[Table(title, columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw β against the constant, with the sampled intervals if there are any, and return the axes."""
        return plots.plot_curve(self, ax)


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
        For the samples, as in `monte_carlo`.
    search
        Whether to look for nearer design points. The full search of `form` runs at a few values; every value is then
        tried from the design points found there, and searched in full if a nearer failure shows.
    label
        What tables and plots call the constant; by default its name.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> problem = Problem("strength - load", {"strength": Normal(mean=10, std=2), "load": 0})
    >>> reliability_curve(problem, "load", [2, 4, 12]).beta.round(6).tolist()
    [4.0, 3.0, -1.0]
    """
    run = Run.checked(problem, seed, confidence, workers, executor)
    name, table, constants = _checked_values(problem, name, values)
    label = format_value(name) if label is None else checks.instance("label", label, str)
    if samples is not None:
        samples = checks.integer("samples", samples, at_least=1, at_most=MAX_SAMPLES // len(table))
    surface, vector = Surface(problem, constants), problem.random_vector
    beta, alpha, doubts = solve_together(surface, len(table), checks.flag("search", search))
    pf, converged = special.ndtr(-beta), ~np.isnan(beta)

    def at(chosen: Any) -> str:
        return f"{format_value(name)} = {format_value(table[chosen].tolist())}"

    warnings = [f"At {at(columns)}: {doubt}" for doubt, columns in doubts.items()] if search else [NOT_SEARCHED]
    if not converged.all():
        warnings.append(f"FORM found no design point at {at(~converged)}, so β and the probability are NaN there.")
    method, sampled = form_method(surface, search), {}
    if samples is not None:
        size = chunk_size(problem, samples)
        work = functools.partial(count_failures, problem, run.seed, "random", constants)
        _, failures, undefined = functools.reduce(
            np.add, run.map(work, runs.chunks(samples, size), math.ceil(samples / size))
        )
        low, high = binomial_interval(failures - undefined, failures, samples, run.confidence)
        sampled = {"sampled_pf": failures / samples, "sampled_pf_interval": (low, high), "seed": run.seed}
        method += f"; Monte Carlo with {format_number(samples)} samples"
        if undefined.any():
            warnings.append(undefined_warning(f"some samples at {at(undefined > 0)}"))
        if (apart := (pf > high * _AGREEMENT) | (pf < low / _AGREEMENT)).any():
            warnings.append(f"FORM is more than 10 % outside the sampled interval at {at(apart)}. Trust the samples.")
    inputs = vector._inputs(alpha * beta)
    return ReliabilityCurve(
        model=problem,
        name=name,
        label=label,
        values=table,
        beta=beta,
        pf=pf,
        converged=converged,
        design_point={variable: np.where(converged, inputs[variable], np.nan) for variable in vector.names},
        importance=dict(zip(vector.names, importance_factors(vector, alpha), strict=True)),
        samples=samples,
        confidence=run.confidence,
        method=method,
        warnings=tuple(warnings),
        **sampled,
    )


def _checked_values(
    problem: Problem, name: Any, values: Any
) -> tuple[str | tuple[str, ...], Floats, dict[str, Floats]]:
    """The name or names, their values, and the values of each name."""
    vector = problem.random_vector
    several = isinstance(name, list | tuple)
    names = tuple(name) if several else (name,)
    for one in names:
        if checks.choice("name", one, vector.variables) in vector.names:
            raise InputError(f"{one!r} is random; to vary it along a curve, give it in the problem as a plain number")
        if one not in problem._evaluator.names:
            raise InputError(f"The limit state does not use {one!r}, so varying it would change nothing")
    table = checks.array("values", values).copy() if several else checks.vector("values", values)
    if several and (len(set(names)) != len(names) or table.shape[1:] != (len(names),)):
        raise InputError(f"values must have one column for each different name in {names}, not the shape {table.shape}")
    checks.integer("The number of values", len(table), at_most=min(MAX_VALUES, _MAX_STORED // vector.dimension))
    columns = np.ascontiguousarray(table.reshape(len(table), -1).T)
    return names if several else name, table, dict(zip(names, columns, strict=True))
