"""Distributions fitted to sampled costs, each with a chi-square test."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import special

from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.words import percent
from railrel.distributions import Distribution, LogNormal, Normal
from railrel.errors import InputError
from railrel.lifecycle import plots
from railrel.lifecycle._simulation.statistics import chi_square
from railrel.lifecycle._wording import cost_unit
from railrel.lifedata import fit_weibull

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifecycle._model import LifeCycle

_MIN_LIVES = 100
"""They give each bin about eight, which the chi-square distribution needs if it is to hold."""

_FITTED_PARAMETERS = 2

_MAX_TIES_IN_BIN = 0.25
"""Lives of the very same cost may fill this share of a bin without a warning."""


@dataclass(frozen=True, kw_only=True)
class CostDistributionFits(TableResult):
    """Normal, lognormal and Weibull distributions fitted to the cost per MGT by maximum likelihood.

    Each is tested by chi-square on ⌊2 n^0.4⌋ bins of equal probability, for n lives.

    Attributes
    ----------
    renewal_mgt
        The renewal tonnage whose costs were fitted.
    distributions, chi_square, p_values
        By the names ``"normal"``, ``"lognormal"`` and ``"weibull"``. A small p-value rejects the fit.
    best
        The name of the one with the least chi-square.
    degrees_of_freedom
        The number of bins less three.
    confidence, lives, seed, model
        Those of the simulation. A p-value below 1 − ``confidence`` is printed as a rejection.

    References
    ----------
    Vandoorne, R. (2017). *Stochastic rail life cycle cost maintenance modelling using Monte Carlo simulation.*
    Master's dissertation, University of Pretoria. Section 4.5.1.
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

    @classmethod
    def _from_costs(
        cls,
        model: LifeCycle,
        costs: Floats,
        *,
        renewal_mgt: float,
        confidence: float,
        seed: int,
        caveats: tuple[Caveat, ...],
    ) -> Self:
        """Fit and test the cost per MGT of each life at one renewal tonnage."""
        ordered = np.sort(costs)
        laws = _fitted_laws(ordered)
        bins = int(2 * ordered.size**0.4)
        freedom = bins - 1 - _FITTED_PARAMETERS
        statistics = {name: chi_square(law, ordered, bins) for name, law in laws.items()}
        return cls(
            renewal_mgt=renewal_mgt,
            distributions=laws,
            chi_square=statistics,
            p_values={name: special.chdtrc(freedom, value) for name, value in statistics.items()},
            best=min(statistics, key=lambda name: statistics[name]),
            degrees_of_freedom=freedom,
            confidence=confidence,
            lives=ordered.size,
            seed=seed,
            model=model,
            _costs=ordered,
            method=f"Maximum likelihood on {ordered.size:,} lives; chi-square on {bins} bins of equal probability",
            warnings=(*_tie_caveats(ordered, bins), *caveats),
        )

    def _columns(self) -> dict[str, Any]:
        return {
            "distribution": list(self.distributions),
            "mean_cost_per_mgt": [law.mean for law in self.distributions.values()],
            "std_cost_per_mgt": [law.std for law in self.distributions.values()],
            "chi_square": list(self.chi_square.values()),
            "p_value": list(self.p_values.values()),
        }

    def _summary(self) -> Summary:
        significance = 1 - self.confidence
        level = f"at the {percent(significance)} level"
        if self.p_values[self.best] >= significance:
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
        """Draw the fitted densities over the histogram of the costs.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        axis = plots.CostAxis(cost_unit(self.model.costs.currency), in_service=self.model.age_mgt > 0)
        return plots.plot_fits(ax, self._costs, self.distributions, self.p_values, self.renewal_mgt, axis)


def _fitted_laws(ordered: Floats) -> dict[str, Distribution]:
    """The three maximum likelihood fits to increasing costs."""
    if ordered.size < _MIN_LIVES:
        raise InputError(f"the chi-square test needs at least {_MIN_LIVES} lives, not {ordered.size}")
    if ordered[0] <= 0 or ordered[0] == ordered[-1]:
        raise InputError("some lives cost nothing, or all cost the same, so no fit applies; use the percentiles")
    logs = np.log(ordered)
    return {
        "normal": Normal(mean=ordered.mean(), std=ordered.std()),
        "lognormal": LogNormal.from_log(log_mean=logs.mean(), log_std=logs.std()),
        "weibull": fit_weibull(ordered).distribution,
    }


def _tie_caveats(costs: Floats, bins: int) -> list[Caveat]:
    """A warning where so many lives cost the same that no smooth distribution can fill the bins evenly."""
    _, repeats = np.unique(costs, return_counts=True)
    tied_share = repeats.max() / costs.size
    if tied_share * bins <= _MAX_TIES_IN_BIN:
        return []
    text = (
        f"{100 * tied_share:.2g} % of the lives have the very same cost, since costs come in whole repairs. "
        "The test can reject a smooth distribution for that alone."
    )
    return [Caveat("model_range", text)]
