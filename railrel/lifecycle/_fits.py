"""Distributions fitted to sampled costs, each with a chi-square test (Vandoorne 2017, section 4.5.1)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from railrel._core.result import TableResult
from railrel._core.summary import Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.distributions import Distribution, LogNormal, Normal
from railrel.errors import InputError
from railrel.lifecycle import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifecycle._model import LifeCycle
    from railrel.lifecycle._simulation import LifeCycleSimulation

_MIN_LIVES = 100
_PARAMETERS = 2


@dataclass(frozen=True, kw_only=True)
class CostDistributionFits(TableResult):
    """Normal, lognormal and Weibull distributions fitted to the cost per MGT by maximum likelihood.

    Each is tested by chi-square on ⌊2 n^0.4⌋ bins of equal probability, for n lives.

    Attributes
    ----------
    distributions, chi_square, p_values
        By the names ``"normal"``, ``"lognormal"`` and ``"weibull"``. A small p-value rejects the fit.
    best
        The name of the one with the least chi-square.
    degrees_of_freedom
        The number of bins less three.
    """

    renewal_mgt: float
    distributions: Mapping[str, Distribution]
    chi_square: Mapping[str, float]
    p_values: Mapping[str, float]
    best: str
    degrees_of_freedom: int
    confidence: float
    lives: int
    seed: int
    model: LifeCycle = field(repr=False)
    _costs: Floats = field(repr=False)

    def _columns(self) -> dict[str, Any]:
        return {
            "distribution": list(self.distributions),
            "mean_cost_per_mgt": [law.mean for law in self.distributions.values()],
            "std_cost_per_mgt": [law.std for law in self.distributions.values()],
            "chi_square": list(self.chi_square.values()),
            "p_value": list(self.p_values.values()),
        }

    def _summary(self) -> Summary:
        level = f"at the {100 * (1 - self.confidence):.3g} % level"
        if self.p_values[self.best] >= 1 - self.confidence:
            verdict = f"The {self.best} distribution fits best, and is not rejected {level}."
        else:
            verdict = f"Every fit is rejected {level}: use the simulation's own percentiles."
        headings = ("Distribution", "Mean", "Standard deviation", "Chi-square", "p-value")
        return Summary(
            f"Distribution of the cost per MGT, with renewal at {format_number(self.renewal_mgt)} MGT",
            verdict,
            tables=[Table("", dict(zip(headings, self._columns().values(), strict=True)))],
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the fitted densities over the histogram and return the axes."""
        return plots.plot_fits(self, ax)


def _chi_square(law: Distribution, ordered: Floats, bins: int) -> float:
    below = np.searchsorted(ordered, law.ppf(np.arange(1, bins) / bins))
    expected = ordered.size / bins
    return float(((np.diff(below, prepend=0, append=ordered.size) - expected) ** 2).sum() / expected)


def fit_costs(simulation: LifeCycleSimulation, column: int) -> CostDistributionFits:
    """Fit and test the costs at one renewal tonnage."""
    from railrel.lifedata import fit_weibull

    costs = np.sort(simulation.cost_per_mgt[:, column])
    if costs.size < _MIN_LIVES:
        raise InputError(f"the chi-square test needs at least {_MIN_LIVES} lives, not {costs.size}")
    if costs[0] <= 0 or costs[0] == costs[-1]:
        raise InputError("some lives cost nothing, or all cost the same, so no fit applies; use the percentiles")
    logs = np.log(costs)
    laws: dict[str, Distribution] = {
        "normal": Normal(mean=costs.mean(), std=costs.std()),
        "lognormal": LogNormal.from_log(log_mean=logs.mean(), log_std=logs.std()),
        "weibull": fit_weibull(costs).distribution,
    }
    bins = int(2 * costs.size**0.4)
    freedom = bins - 1 - _PARAMETERS
    statistics = {name: _chi_square(law, costs, bins) for name, law in laws.items()}
    tied = np.unique(costs, return_counts=True)[1].max() / costs.size
    lumpy = (
        f"{100 * tied:.2g} % of the lives have the very same cost, since costs come in whole repairs. "
        "The test can reject a smooth distribution for that alone."
    )
    return CostDistributionFits(
        renewal_mgt=simulation.renewal_mgt[column],
        distributions=laws,
        chi_square=statistics,
        p_values={name: special.chdtrc(freedom, value) for name, value in statistics.items()},
        best=min(statistics, key=statistics.__getitem__),
        degrees_of_freedom=freedom,
        confidence=simulation.confidence,
        lives=simulation.lives,
        seed=simulation.seed,
        model=simulation.model,
        _costs=costs,
        method=f"Maximum likelihood on {costs.size:,} lives; chi-square on {bins} bins of equal probability",
        warnings=(lumpy,) if tied * bins > 0.25 else (),
    )
