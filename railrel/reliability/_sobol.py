"""Sobol' indices of the limit state, estimated by OpenTURNS."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from railrel._core import checks, runs
from railrel._core.result import TableResult
from railrel._core.summary import Summary, Table
from railrel._core.text import format_interval
from railrel._core.types import Floats
from railrel.errors import InputError
from railrel.reliability import plots
from railrel.reliability._form import ProblemResult
from railrel.reliability._problem import Problem
from railrel.reliability._sampling import Run
from railrel.reliability._surface import Surface, quietly

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BATCHES = 20
_MAX_BATCH_VALUES = 3 * 10**7
_WIDE_INTERVAL = 0.2


@dataclass(frozen=True, kw_only=True)
class SobolIndices(ProblemResult, TableResult):
    """The answer of `sobol_indices`.

    Attributes
    ----------
    first_order
        The share of the variance of g that each variable causes alone. Sampling error can take it below 0.
    total
        The share in which it has any part, interactions included.
    first_order_interval, total_interval
        Their intervals at the given ``confidence``.
    """

    first_order: Mapping[str, float]
    first_order_interval: Mapping[str, tuple[float, float]]
    total: Mapping[str, float]
    total_interval: Mapping[str, tuple[float, float]]
    confidence: float
    samples: int
    seed: int

    def _columns(self) -> Mapping[str, Any]:
        columns: dict[str, Any] = {"variable": list(self.total)}
        for name in ("first_order", "total"):
            low, high = zip(*getattr(self, f"{name}_interval").values(), strict=True)
            columns |= {name: list(getattr(self, name).values()), f"{name}_low": low, f"{name}_high": high}
        return columns

    def _summary(self) -> Summary:
        names = sorted(self.total, key=lambda name: -self.total[name])
        columns: dict[str, Any] = {"Variable": names}
        for heading, index, interval in (
            ("First order", self.first_order, self.first_order_interval),
            ("Total", self.total, self.total_interval),
        ):
            columns[heading] = [round(index[name], 3) for name in names]
            level = f"{heading}, {100 * self.confidence:g} % interval"
            columns[level] = [format_interval(*np.round(interval[name], 3)) for name in names]
        conclusion = (
            f"{names[0]} matters most: it has a part in {100 * self.total[names[0]]:.0f} % "
            "of the limit state's variance."
        )
        return Summary("Sobol' indices", conclusion, tables=[Table("", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the first-order and total indices with their intervals, and return the axes."""
        return plots.plot_sobol(self, ax)


def _batch(surface: Surface, rng: np.random.Generator, size: int) -> Floats:
    """The first-order and total indices from one pick-and-freeze design."""
    import openturns as ot

    n = surface.dimension
    first, second = rng.standard_normal((2, n, size))
    design = np.hstack([first, second, *(np.where((np.arange(n) == i)[:, None], second, first) for i in range(n))])
    g = surface.value(design)
    if not np.isfinite(g).all():
        raise InputError("The limit state is undefined or infinite at some samples, so it has no variance to share out")
    if not np.ptp(g[:size]):
        raise InputError(
            "The limit state has the same value at nearly every sample, so it has no variance to share out"
        )
    g = (g - g.mean()) / g.std()
    algorithm = ot.MartinezSensitivityAlgorithm(np.ascontiguousarray(design.T), g[:, None], size)
    return np.array([algorithm.getFirstOrderIndices(), algorithm.getTotalOrderIndices()])


@quietly
def sobol_indices(
    problem: Problem, samples: int = 20_000, *, seed: int | None = None, confidence: float = 0.95
) -> SobolIndices:
    """Share the variance of the limit state among its variables, which must be independent (Sobol', 2001).

    The indices describe the whole range of g. FORM's importance factors describe the neighbourhood of failure,
    where other variables may lead.

    Parameters
    ----------
    problem
        The limit state and its variables.
    samples
        The base sample, at least 2000. For n variables, g is found at (n + 2) times as many points.
    seed, confidence
        As in `monte_carlo`.
    """
    run, surface = Run.checked(problem, seed, confidence, None, None), Surface(problem)
    transform, names = surface.vector._transform, surface.vector.names
    if transform.factor is not None or transform.copula is not None:
        raise InputError("Sobol' indices need independent variables; for dependent ones, see form(problem).importance")
    most = _BATCHES * _MAX_BATCH_VALUES // (len(names) * (len(names) + 2))
    size = checks.integer("samples", samples, at_least=2000, at_most=most) // _BATCHES
    batches = np.array([_batch(surface, runs.generator(run.seed, 5, i), size) for i in range(_BATCHES)])
    mean = batches.mean(axis=0)
    half = special.stdtrit(_BATCHES - 1, (1 + run.confidence) / 2) * batches.std(axis=0, ddof=1) / np.sqrt(_BATCHES)
    first, total = (dict(zip(names, row.tolist(), strict=True)) for row in mean)
    first_interval, total_interval = (
        {name: (float(m - h), float(m + h)) for name, m, h in zip(names, *rows, strict=True)}
        for rows in zip(mean, half, strict=True)
    )
    warnings = []
    if 2 * half.max() > _WIDE_INTERVAL or any(np.isinf(x.std) for x in transform.marginals):
        warnings.append("The indices are unsteady, as happens where g has a heavy tail. Try the logarithm of a ratio.")
    return SobolIndices(
        model=problem,
        first_order=first,
        first_order_interval=first_interval,
        total=total,
        total_interval=total_interval,
        confidence=run.confidence,
        samples=size * _BATCHES,
        seed=run.seed,
        method=f"Martinez's estimator in OpenTURNS, averaged over {_BATCHES} batches whose scatter gives the intervals",
        warnings=tuple(warnings),
    )
