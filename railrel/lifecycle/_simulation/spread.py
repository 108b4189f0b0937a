"""The spread of the life-cycle cost over sampled lives, as a result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railrel._core import checks, words
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_bounds, format_value
from railrel._core.types import Floats, frozen
from railrel._numerics.intervals import student_deviate
from railrel.cost import CostBreakdown
from railrel.errors import InputError
from railrel.lifecycle import plots
from railrel.lifecycle._caveats import in_service_caveats, life_caveats
from railrel.lifecycle._inputs import checked_percent
from railrel.lifecycle._life import Life
from railrel.lifecycle._pricing import in_order
from railrel.lifecycle._simulation import statistics
from railrel.lifecycle._simulation.comparison import LifeCycleComparison, SampledOption
from railrel.lifecycle._simulation.cost_fits import CostDistributionFits
from railrel.lifecycle._simulation.histories import BREAK, DERAILMENT, FOUND
from railrel.lifecycle._simulation.sampling import Lives
from railrel.lifecycle._simulation.spread_wording import SampledCosts, conclusion, few_event_caveats, table_by_tonnage
from railrel.lifecycle._wording import cost_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifecycle._model import LifeCycle

_PERCENTILES = (1, 5, 25, 50, 75, 95, 99)

_SAME_TONNAGE_MGT = 1e-8
"""A tonnage that is asked for may differ by this from a simulated one, which was snapped."""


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
    model
        The model that was simulated.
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
    _life: Life = field(repr=False)
    _sampled: Lives = field(repr=False)

    _also_in_dict = ("cost", "expected_breaks", "mean_breaks_per_km_year", "_percentiles")

    @classmethod
    def _from_lives(
        cls, model: LifeCycle, life: Life, renewal_mgt: Floats, sampled: Lives, *, seed: int, confidence: float
    ) -> Self:
        """Summarise the sampled lives."""
        _, lives = sampled.cost_per_mgt.shape
        cost = statistics.moments(sampled.cost_per_mgt)
        found = statistics.moments(sampled.counts[FOUND])
        breaks = statistics.moments(sampled.counts[BREAK])
        margin = student_deviate(confidence, lives - 1) * cost.standard_error
        caveats = [
            *few_event_caveats(life, sampled, renewal_mgt, _headline_column(life, renewal_mgt, cost.mean)),
            *in_service_caveats(life),
            *life_caveats(life, renewal_mgt[-1], found.mean[-1] + breaks.mean[-1]),
        ]
        return cls(
            renewal_mgt=renewal_mgt,
            lives=lives,
            seed=seed,
            confidence=confidence,
            cost_per_mgt=sampled.cost_per_mgt.T,
            found=sampled.counts[FOUND].T,
            breaks=sampled.counts[BREAK].T,
            derailments=sampled.counts[DERAILMENT].T,
            mean_cost_per_mgt=cost.mean,
            std_cost_per_mgt=cost.std,
            standard_error=cost.standard_error,
            interval=(frozen(cost.mean - margin), frozen(cost.mean + margin)),
            expected_found=found.mean,
            expected_found_standard_error=found.standard_error,
            expected_failures=breaks.mean,
            expected_failures_standard_error=breaks.standard_error,
            model=model,
            _life=life,
            _sampled=sampled,
            method="Monte Carlo simulation of every defect and repair weld",
            warnings=tuple(caveats),
        )

    @property
    def cost(self) -> CostBreakdown:
        """The mean cost at the cheapest of the tonnages within the wear life or, for rail in service, at the last."""
        return self._life.pricing.breakdown(self._mean_parts, self.renewal_mgt, self._column(None))

    @property
    def expected_breaks(self) -> Floats:
        """The mean breaks per km at each tonnage: ``expected_failures``, by the name that all models share."""
        return self.expected_failures

    @property
    def mean_breaks_per_km_year(self) -> Floats | None:
        """The breaks a year, on average until each tonnage; None without ``traffic``."""
        mgt_per_year = self._life.pricing.mgt_per_year
        if mgt_per_year is None:
            return None
        return self.expected_failures * mgt_per_year / (self.renewal_mgt - self._life.age_mgt)

    def present_value(self, part: str | None = None) -> Floats:
        """The present value per km in every life.

        Parameters
        ----------
        part
            One part of `cost`, such as ``"failure"``; by default the total.

        Returns
        -------
        An array of shape (lives, tonnages).
        """
        pricing = self._life.pricing
        if part is None:
            return self.cost_per_mgt * pricing.discounted_mgt(self.renewal_mgt)
        fixed = pricing.fixed_parts(self._life.schedule, self.renewal_mgt)
        checks.choice("part", part, [*fixed, *pricing.event_prices])
        if part in fixed:
            return np.tile(fixed[part], (self.lives, 1))
        return np.asarray(pricing.event_prices[part] * self._sampled.billed(part).T)

    def percentile(self, percent: float) -> Floats:
        """The cost per MGT that a given share of the lives stay below.

        Parameters
        ----------
        percent
            That share in per cent, such as 95.

        Returns
        -------
        The cost per MGT and km at each tonnage.
        """
        percent = checked_percent("percent", percent)
        return np.array([np.percentile(costs, percent) for costs in self.cost_per_mgt.T])

    def percentile_interval(self, percent: float) -> tuple[Floats, Floats]:
        """The confidence interval of `percentile`, from order statistics. It holds for any distribution.

        Parameters
        ----------
        percent
            As in `percentile`.

        Returns
        -------
        The low and the high end at each tonnage. An end that too few lives cannot bound is 0 or infinity.
        """
        percent = checked_percent("percent", percent)
        ends = statistics.percentile_interval(self.cost_per_mgt.T, percent, self.confidence)
        return ends.low, ends.high

    def fit_distributions(self, renewal_mgt: float | None = None) -> CostDistributionFits:
        """Fit normal, lognormal and Weibull distributions to the cost per MGT, and test each fit.

        Parameters
        ----------
        renewal_mgt
            One of the simulated tonnages; by default that of `cost`.

        Returns
        -------
        The `CostDistributionFits`.
        """
        column = self._column(renewal_mgt)
        return CostDistributionFits._from_costs(
            self.model,
            self.cost_per_mgt[:, column],
            renewal_mgt=self.renewal_mgt[column],
            caveats=self.warnings,
            confidence=self.confidence,
            seed=self.seed,
        )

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

        Returns
        -------
        The `LifeCycleComparison`.
        """
        checks.instance("other", other, LifeCycleSimulation)
        if other_renewal_mgt is None:
            other_renewal_mgt = renewal_mgt
        first = self._option(renewal_mgt, "renewal_mgt")
        second = other._option(other_renewal_mgt, "the other's renewal_mgt")
        return LifeCycleComparison._from_options(self.model, other.model, first, second, self.confidence)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data.

        Returns
        -------
        Its figures by name, with ``percentiles`` in place of the single lives.
        """
        return {name.lstrip("_"): value for name, value in super().to_dict().items()}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost against the renewal tonnage with percentile bands or, for one tonnage, its distribution.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        if self.renewal_mgt.size == 1:
            return self.plot_distribution(ax)
        return plots.plot_bands(ax, self.renewal_mgt, self.mean_cost_per_mgt, self._percentiles, self._cost_axis)

    def plot_distribution(self, ax: Axes | None = None, *, renewal_mgt: ArrayLike | None = None) -> Axes:
        """Draw histograms of the cost.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.
        renewal_mgt
            One or more of the simulated tonnages; by default that of `cost`.

        Returns
        -------
        The axes.
        """
        tonnages = [None] if renewal_mgt is None else checks.vector("renewal_mgt", renewal_mgt).tolist()
        columns = [self._column(tonnage) for tonnage in tonnages]
        costs = [self.cost_per_mgt[:, column] for column in columns]
        means = self.mean_cost_per_mgt[columns]
        return plots.plot_distributions(ax, self.renewal_mgt[columns], costs, means, self._cost_axis)

    def plot_components(self, ax: Axes | None = None) -> Axes:
        """Draw the mean parts of the cost per MGT against the renewal tonnage.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plots.plot_components(ax, self.renewal_mgt, self._mean_parts_per_mgt, self._cost_axis)

    def _column(self, renewal_mgt: float | None, name: str = "renewal_mgt") -> int:
        """The index of a simulated tonnage; for None, that of `cost`."""
        if renewal_mgt is None:
            return _headline_column(self._life, self.renewal_mgt, self.mean_cost_per_mgt)
        distance = np.abs(self.renewal_mgt - checks.positive(name, renewal_mgt))
        if distance.min() > _SAME_TONNAGE_MGT:
            raise InputError(f"{name}={renewal_mgt:g} was not simulated; choose from {format_value(self.renewal_mgt)}")
        return int(np.argmin(distance))

    def _option(self, renewal_mgt: float | None, name: str) -> SampledOption:
        column = self._column(renewal_mgt, name)
        return SampledOption(
            life=self._life,
            renewal_mgt=self.renewal_mgt[column],
            cost_per_mgt=self.cost_per_mgt[:, column],
            breaks=self.breaks[:, column],
            standard_error=self.standard_error[column],
            lives=self.lives,
            seed=self.seed,
            warnings=self.warnings,
        )

    @cached_property
    def _mean_parts(self) -> dict[str, Floats]:
        """The mean present value of each part of the cost, at each tonnage."""
        pricing = self._life.pricing
        parts = pricing.fixed_parts(self._life.schedule, self.renewal_mgt)
        for name, price in pricing.event_prices.items():
            parts[name] = price * self._sampled.billed(name).mean(axis=1)
        return in_order(parts)

    @property
    def _mean_parts_per_mgt(self) -> dict[str, Floats]:
        discounted_mgt = self._life.pricing.discounted_mgt(self.renewal_mgt)
        return {name: values / discounted_mgt for name, values in self._mean_parts.items()}

    @cached_property
    def _percentiles(self) -> dict[int, Floats]:
        # One tonnage at a time, since `percentile` copies what it is given.
        by_tonnage = [np.percentile(costs, _PERCENTILES) for costs in self.cost_per_mgt.T]
        return dict(zip(_PERCENTILES, np.transpose(by_tonnage), strict=True))

    @property
    def _cost_axis(self) -> plots.CostAxis:
        return plots.CostAxis(cost_unit(self.model.costs.currency), self.model.age_mgt > 0, self._life.wear_life_mgt)

    def _columns(self) -> dict[str, Any]:
        return {
            "renewal_mgt": self.renewal_mgt,
            "mean_cost_per_mgt": self.mean_cost_per_mgt,
            "standard_error": self.standard_error,
            "std_cost_per_mgt": self.std_cost_per_mgt,
            **{f"p{percent}_cost_per_mgt": values for percent, values in self._percentiles.items()},
            **{f"{name}_per_mgt": values for name, values in self._mean_parts_per_mgt.items()},
            "expected_found": self.expected_found,
            "expected_failures": self.expected_failures,
        }

    def _summary(self) -> Summary:
        costs = SampledCosts(
            renewal_mgt=self.renewal_mgt,
            mean=self.mean_cost_per_mgt,
            standard_error=self.standard_error,
            std=self.std_cost_per_mgt,
            low=self._percentiles[5],
            high=self._percentiles[95],
            breaks=self.expected_failures,
            headline=self._column(None),
            unit=cost_unit(self.model.costs.currency),
        )
        low, high = self.interval
        interval = format_bounds(low[costs.headline], high[costs.headline])
        rows = [
            Row("Lives", self.lives),
            Row(f"{words.percent(self.confidence)} interval of that mean", interval, costs.unit),
        ]
        verdict = conclusion(costs, self._life)
        return Summary("Simulated life-cycle cost", verdict, rows, [table_by_tonnage(costs)], [self.cost._table()])

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        if self.renewal_mgt.size == 1:
            return self.plot, self.plot_components
        return self.plot, self.plot_distribution, self.plot_components


def _headline_column(life: Life, renewal_mgt: Floats, mean_cost: Floats) -> int:
    """The tonnage that a result speaks of first. Rail in service has no cheapest, since its price is left out."""
    within_wear_life = max(int(np.count_nonzero(renewal_mgt <= life.wear_life_mgt)), 1)
    return within_wear_life - 1 if life.age_mgt else int(np.argmin(mean_cost[:within_wear_life]))
