"""The spread of the life-cycle cost, from sampled lives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from railrel._core import checks, runs
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number, format_value
from railrel._core.types import Floats, frozen
from railrel.cost import CostBreakdown
from railrel.errors import InputError
from railrel.lifecycle import _pricing, plots
from railrel.lifecycle._caveats import caveats, checked_renewals
from railrel.lifecycle._comparison import LifeCycleComparison, compare, half_width
from railrel.lifecycle._fits import CostDistributionFits, fit_costs
from railrel.lifecycle._sampling import Lives, checked_lives, sample_lives

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifecycle._model import LifeCycle

_PERCENTILES = (1, 5, 25, 50, 75, 95, 99)
_FEW = 30
_SHOWN_ROWS = 12


def checked_percent(name: str, value: object) -> float:
    """A percentile from 0 to 100, with a warning where it looks like a fraction."""
    percent = checks.number(name, value, above=0, below=100)
    if 0.5 <= percent < 1:
        checks.usual(name, percent, 1, 100, "", "It is in per cent: write 95, not 0.95.")
    return percent


@dataclass(frozen=True, kw_only=True)
class LifeCycleSimulation(TableResult):
    """Sampled lives of separate kilometres of rail, read at each renewal tonnage.

    The spread is that of chance in one kilometre, with the inputs taken as known.

    Attributes
    ----------
    renewal_mgt
        The renewal tonnages. The arrays below have a value, or a column, for each.
    cost_per_mgt
        The cost per MGT and km of every life, of shape (lives, tonnages).
    found, breaks, derailments
        The counts per km in every life from now until renewal, of the same shape.
    mean_cost_per_mgt, std_cost_per_mgt
        The mean and standard deviation over the lives.
    standard_error, interval
        The sampling error of that mean, and its (low, high) confidence interval.
    expected_found, expected_failures
        The mean counts of defects found and of breaks.
    expected_found_standard_error, expected_failures_standard_error
        Their sampling errors.
    lives, seed, confidence
        As asked for.
    """

    renewal_mgt: Floats
    lives: int
    seed: int
    confidence: float
    cost_per_mgt: Floats = field(repr=False)
    found: NDArray[np.int32] = field(repr=False)
    breaks: NDArray[np.int32] = field(repr=False)
    derailments: NDArray[np.int32] = field(repr=False)
    mean_cost_per_mgt: Floats
    std_cost_per_mgt: Floats
    standard_error: Floats
    interval: tuple[Floats, Floats]
    expected_found: Floats
    expected_found_standard_error: Floats
    expected_failures: Floats
    expected_failures_standard_error: Floats
    model: LifeCycle = field(repr=False)
    _lives: Lives = field(repr=False)

    _also_in_dict = ("cost", "_percentiles")

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data, with percentiles in place of the single lives."""
        return {name.lstrip("_"): value for name, value in super().to_dict().items()}

    def _column(self, renewal_mgt: float | None, name: str = "renewal_mgt") -> int:
        if renewal_mgt is None:
            return _headline(self.model, self.mean_cost_per_mgt)
        distance = np.abs(self.renewal_mgt - checks.positive(name, renewal_mgt))
        if distance.min() > 1e-8:
            raise InputError(f"{name}={renewal_mgt:g} was not simulated; choose from {format_value(self.renewal_mgt)}")
        return int(np.argmin(distance))

    @cached_property
    def _mean_parts(self) -> dict[str, Floats]:
        prices = _pricing.event_prices(self.model)
        events = {
            name: prices[name] * worth.mean(axis=1) for name, worth in zip(prices, self._lives.worth, strict=False)
        }
        return _pricing.in_order(_pricing.fixed_parts(self.model, self.renewal_mgt) | events)

    @cached_property
    def _percentiles(self) -> dict[int, Floats]:
        by_tonnage = [np.percentile(costs, _PERCENTILES) for costs in self.cost_per_mgt.T]
        return dict(zip(_PERCENTILES, np.transpose(by_tonnage), strict=True))

    @property
    def cost(self) -> CostBreakdown:
        """The mean cost at the cheapest of the tonnages or, for rail in service, at the last."""
        return _pricing.breakdown(self.model, self._mean_parts, self.renewal_mgt, self._column(None))

    def present_value(self, part: str | None = None) -> Floats:
        """The present value per km in every life, of shape (lives, tonnages): the total, or one part of `cost`."""
        if part is None:
            return self.cost_per_mgt * _pricing.level_mgt(self.model, self.renewal_mgt)
        fixed, prices = _pricing.fixed_parts(self.model, self.renewal_mgt), _pricing.event_prices(self.model)
        if checks.choice("part", part, [*fixed, *prices]) in fixed:
            return np.tile(fixed[part], (self.lives, 1))
        return np.asarray(prices[part] * self._lives.worth[_pricing.EVENT_PARTS.index(part)].T)

    def percentile(self, percent: float) -> Floats:
        """The cost per MGT that ``percent`` of the lives, such as 95, stay below, at each tonnage."""
        percent = checked_percent("percent", percent)
        return np.array([np.percentile(costs, percent) for costs in self.cost_per_mgt.T])

    def percentile_interval(self, percent: float) -> tuple[Floats, Floats]:
        """The (low, high) confidence interval of `percentile`, from order statistics.

        It holds for any distribution. An end that too few lives cannot bound is 0 or infinity.
        """
        at_most = special.bdtr(np.arange(self.lives + 1), self.lives, checked_percent("percent", percent) / 100)
        low, high = np.searchsorted(at_most, [(1 - self.confidence) / 2, (1 + self.confidence) / 2])
        padded = (np.concatenate([[0.0], costs, [np.inf]]) for costs in self.cost_per_mgt.T)
        ends = np.array([np.partition(costs, [low, high + 1])[[low, high + 1]] for costs in padded])
        return ends[:, 0], ends[:, 1]

    def fit_distributions(self, renewal_mgt: float | None = None) -> CostDistributionFits:
        """Fit normal, lognormal and Weibull distributions to the cost per MGT, and test each fit.

        ``renewal_mgt`` is one of the simulated tonnages, by default that of `cost`.
        """
        return fit_costs(self, self._column(renewal_mgt))

    def compare(
        self, other: LifeCycleSimulation, *, renewal_mgt: float | None = None, other_renewal_mgt: float | None = None
    ) -> LifeCycleComparison:
        """How much more another option costs, life by life on common random numbers.

        Parameters
        ----------
        other
            The simulation of the other option, with the same ``seed`` and ``lives``.
        renewal_mgt
            The tonnage at which both are renewed; by default each has that of its own `cost`.
        other_renewal_mgt
            Another tonnage for the other option.
        """
        checks.instance("other", other, LifeCycleSimulation)
        theirs = renewal_mgt if other_renewal_mgt is None else other_renewal_mgt
        return compare(self, self._column(renewal_mgt), other, other._column(theirs, "the other's renewal_mgt"))

    def _columns(self) -> dict[str, Any]:
        names = ("renewal_mgt", "mean_cost_per_mgt", "standard_error", "std_cost_per_mgt")
        columns = {name: getattr(self, name) for name in names}
        columns |= {f"p{percent}_cost_per_mgt": values for percent, values in self._percentiles.items()}
        columns |= {f"{name}_per_mgt": values for name, values in self._parts_per_mgt().items()}
        return columns | {"expected_found": self.expected_found, "expected_failures": self.expected_failures}

    def _parts_per_mgt(self) -> dict[str, Floats]:
        level = _pricing.level_mgt(self.model, self.renewal_mgt)
        return {name: values / level for name, values in self._mean_parts.items()}

    def _summary(self) -> Summary:
        i, unit, count = self._column(None), _pricing.unit(self.model), self.renewal_mgt.size
        low, high = self._percentiles[5], self._percentiles[95]
        cheapest = ", the cheapest tonnage tried," if count > 1 and not self.model.age_mgt else ""
        shown = np.union1d(np.arange(count - 1, -1, -(count // _SHOWN_ROWS + 1)), [i])
        columns = {
            "Renewal (MGT)": self.renewal_mgt,
            "Mean": self.mean_cost_per_mgt,
            "Standard error": np.array([float(f"{error:.2g}") for error in self.standard_error]),
            "Standard deviation": self.std_cost_per_mgt,
            "5th percentile": low,
            "95th percentile": high,
            "Breaks (per km)": np.array([float(f"{breaks:.3g}") for breaks in self.expected_failures]),
        }
        skewed = " Rare, very costly lives lift the mean above that." if self.mean_cost_per_mgt[i] > high[i] else ""
        some = f", at {shown.size} of the {count} tonnages" if shown.size < count else ""
        return Summary(
            "Simulated life-cycle cost",
            f"Renewal at {format_number(self.renewal_mgt[i])} MGT{cheapest} costs "
            f"{format_number(self.mean_cost_per_mgt[i])} {unit} on average. "
            f"Nine kilometres in ten cost from {format_interval(low[i], high[i])}.{skewed}",
            [
                Row("Lives", self.lives),
                Row(
                    f"{100 * self.confidence:g} % interval of that mean",
                    format_interval(self.interval[0][i], self.interval[1][i]),
                    unit,
                ),
            ],
            [Table(f"Cost ({unit}){some}", {name: values[shown] for name, values in columns.items()})],
            [self.cost._table()],
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost against the renewal tonnage with percentile bands, and return the axes.

        With one tonnage only, it draws the distribution.
        """
        return plots.plot_bands(self, ax) if self.renewal_mgt.size > 1 else self.plot_distribution(ax)

    def plot_distribution(self, ax: Axes | None = None, *, renewal_mgt: ArrayLike | None = None) -> Axes:
        """Draw histograms of the cost at the given tonnages, by default that of `cost`, and return the axes."""
        tonnages = [None] if renewal_mgt is None else checks.vector("renewal_mgt", renewal_mgt).tolist()
        return plots.plot_distributions(self, [self._column(each) for each in tonnages], ax)

    def plot_components(self, ax: Axes | None = None) -> Axes:
        """Draw the mean parts of the cost per MGT against the renewal tonnage, and return the axes."""
        return plots.plot_components(self.model, self.renewal_mgt, self._parts_per_mgt(), ax)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return (self.plot, *([self.plot_distribution] if self.renewal_mgt.size > 1 else []), self.plot_components)


def _moments(by_tonnage: NDArray[Any]) -> tuple[Floats, Floats]:
    """Each row's mean and standard deviation, with no temporary copy of a large array."""
    lives = by_tonnage.shape[1]
    rows, (mean, squares) = max(50_000 // lives, 1), np.empty((2, len(by_tonnage)))
    for start in range(0, len(by_tonnage), rows):
        part = slice(start, start + rows)
        block = by_tonnage[part].astype(np.float64)
        mean[part] = block.mean(axis=1)
        block -= mean[part, None]
        squares[part] = np.einsum("ij,ij->i", block, block)
    return mean, np.sqrt(squares / (lives - 1))


def _headline(model: LifeCycle, mean_cost: Floats) -> int:
    """The tonnage that a result speaks of first."""
    return mean_cost.size - 1 if model.age_mgt else int(np.argmin(mean_cost))


def _few_events(model: LifeCycle, sampled: Lives, column: int, renewal_mgt: float) -> list[str]:
    kinds = {"breaks": 1} | ({"derailments": 2} if any(model._derailment_probabilities) else {})
    totals = {name: int(sampled.counts[kind, column].sum(dtype=np.int64)) for name, kind in kinds.items()}
    return [
        f"Only {total} {name} were sampled by {format_number(renewal_mgt)} MGT, so the mean cost and its standard "
        "error may be too low. Use more lives, or evaluate for the mean."
        for name, total in totals.items()
        if total < _FEW
    ]


def simulate(
    model: LifeCycle,
    renewal_mgt: ArrayLike,
    lives: int,
    seed: int | None,
    confidence: float,
    workers: int | None,
    executor: Executor | None,
) -> LifeCycleSimulation:
    """See `LifeCycle.simulate`."""
    tonnages = checked_renewals(model, renewal_mgt)
    lives, seed = checked_lives(lives, tonnages.size), runs.resolve_seed(seed)
    confidence = checks.level("confidence", confidence)
    sampled = sample_lives(model, tonnages, lives, seed, workers, executor)
    (mean, std), (found, found_std), (breaks, breaks_std) = map(_moments, (sampled.cost_per_mgt, *sampled.counts[:2]))
    root = np.sqrt(lives)
    half, i = half_width(std / root, lives, confidence), _headline(model, mean)
    return LifeCycleSimulation(
        renewal_mgt=tonnages,
        lives=lives,
        seed=seed,
        confidence=confidence,
        cost_per_mgt=sampled.cost_per_mgt.T,
        found=sampled.counts[0].T,
        breaks=sampled.counts[1].T,
        derailments=sampled.counts[2].T,
        mean_cost_per_mgt=mean,
        std_cost_per_mgt=std,
        standard_error=std / root,
        interval=(frozen(mean - half), frozen(mean + half)),
        expected_found=found,
        expected_found_standard_error=found_std / root,
        expected_failures=breaks,
        expected_failures_standard_error=breaks_std / root,
        model=model,
        _lives=sampled,
        method="Monte Carlo simulation of every defect and repair weld",
        warnings=(*_few_events(model, sampled, i, tonnages[i]), *caveats(model, tonnages[-1], found[-1] + breaks[-1])),
    )
