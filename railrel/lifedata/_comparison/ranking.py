"""The Weibull life against three other families, by Akaike's information criterion."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.types import set_fields
from railrel._core.words import heading, listed
from railrel.distributions import Distribution, Exponential, Weibull
from railrel.errors import ConvergenceError
from railrel.lifedata import plots
from railrel.lifedata._caveats import data_caveats, few_failures
from railrel.lifedata._data.life_data import Uppers
from railrel.lifedata._data.source import Lives, Source, as_source
from railrel.lifedata._forms.choice import fit_model
from railrel.lifedata._forms.records import Records
from railrel.lifedata._misfit import misfit_caveats
from railrel.lifedata._nonparametric.probability_paper import age_grid, paper_points
from railrel.lifedata._weibull.maximum import maximize

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TOO_CLOSE_TO_TELL = 2.0
"""The usual rule of thumb for a difference in AIC."""


_OTHER_FAMILIES = {"lognormal": "lognormal", "log-logistic": "loglogistic"}
"""Each family's name here, and as a model of `fit_life`."""


class _FamilyFit(NamedTuple):
    life: Distribution
    log_likelihood: float
    parameters: int = 2

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood


@dataclass(frozen=True, kw_only=True)
class DistributionComparison(TableResult):
    """Families of lives ranked by `compare_distributions`. Each mapping runs from the best family to the worst.

    Attributes
    ----------
    best
        ``"weibull"``, ``"lognormal"``, ``"log-logistic"`` or ``"exponential"``.
    distributions
        The fitted life of each family, with the unit, the range of ages and the warnings of the comparison.
    aic
        2 × parameters - 2 × log-likelihood. Lower is better, and a gap of less than 2 tells nothing.
    log_likelihood
        At each family's maximum.
    unit
        Of the ages.
    """

    best: str
    distributions: Mapping[str, Distribution]
    aic: Mapping[str, float]
    log_likelihood: Mapping[str, float]
    unit: str
    _source: Source = field(repr=False)

    def __post_init__(self) -> None:
        origin = self._source.origin(self.warnings)
        lives = {family: life._coming_from(origin, self.unit) for family, life in self.distributions.items()}
        set_fields(self, distributions=lives)
        super().__post_init__()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the records and every fitted life on Weibull paper.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        data = self._source.data
        best = self.distributions[self.best]
        points = paper_points(data, best)
        shown = np.append(points.age, data.largest_age)
        ages = age_grid(shown)
        curves = {
            f"{_label(family)}, AIC {self.aic[family]:.1f}": life.cdf(ages)
            for family, life in self.distributions.items()
        }
        shares_to_show = np.append(points.failed, best.cdf(shown))
        return plots.plot_comparison(ax, points, ages, curves, shares_to_show=shares_to_show, unit=self.unit)

    def _columns(self) -> Mapping[str, Any]:
        lives = self.distributions.values()
        return {
            "family": list(self.aic),
            "log_likelihood": list(self.log_likelihood.values()),
            "aic": list(self.aic.values()),
            "aic_above_best": [aic - self.aic[self.best] for aic in self.aic.values()],
            "b1_life": [float(life.ppf(0.01)) for life in lives],
            "b10_life": [float(life.ppf(0.1)) for life in lives],
            "median_life": [life.median for life in lives],
        }

    def _inputs(self) -> Sequence[Row]:
        return self._source.inputs()

    def _summary(self) -> Summary:
        close = [_label(family) for family, aic in self.aic.items() if aic - self.aic[self.best] < _TOO_CLOSE_TO_TELL]
        if len(close) > 1:
            conclusion = (
                f"The records cannot tell the {listed(close[:-1])} and {close[-1]} lives apart. Where their "
                "early lives differ, try the decision with each."
            )
        else:
            conclusion = f"The {_label(self.best)} life fits best."
        columns = self._columns()
        table = {
            "Family": [_label(family) for family in columns["family"]],
            "Log-likelihood": columns["log_likelihood"],
            "AIC": columns["aic"],
            "Above best": [round(gap, 2) for gap in columns["aic_above_best"]],
            heading("B1", self.unit): columns["b1_life"],
            heading("B10", self.unit): columns["b10_life"],
            heading("Median", self.unit): columns["median_life"],
        }
        return Summary("Life distributions compared", conclusion, tables=[Table("", table)])


def _label(family: str) -> str:
    """A family's name as it stands in a sentence."""
    return family.replace("weibull", "Weibull")


def compare_distributions(
    time: Lives,
    event: ArrayLike | None = None,
    *,
    upper: Uppers = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    unit: str | None = None,
) -> DistributionComparison:
    """Fit Weibull, lognormal, log-logistic and exponential lives by maximum likelihood, and rank them by AIC.

    It refuses the same records as `fit_weibull`. Another family without a finite estimate is left out, with a warning.
    The fits are those of `fit_life`, which tries further forms and keeps the Weibull unless one is clearly better.

    Parameters
    ----------
    time, event, upper, entry, count, unit
        The columns of `LifeData`. Or give, as ``time``, a `LifeData` or the result of ``read_records``.

    Returns
    -------
    A `DistributionComparison`: each family's fitted life, log-likelihood and AIC, the best first.

    References
    ----------
    Akaike, H. (1974). A new look at the statistical model identification. *IEEE Transactions on Automatic Control*
    19, 716–723.

    Examples
    --------
    >>> compare_distributions([163, 222, 237, 281, 300, 308, 320, 365]).best
    'weibull'
    """
    source = as_source(time, event=event, upper=upper, entry=entry, count=count, unit=unit)
    data = source.data
    records = Records(data)
    weibull = records.weibull
    exponential = maximize(data, shape=1.0)
    fits = {
        "weibull": _FamilyFit(Weibull(shape=weibull.shape, scale=math.exp(weibull.log_scale)), weibull.log_likelihood),
        "exponential": _FamilyFit(
            Exponential(mean=math.exp(exponential.log_scale)), exponential.log_likelihood, parameters=1
        ),
    }
    caveats = data_caveats(source, data.suspensions) + few_failures(data.failures, "the ranking is weak evidence")
    for name, model in _OTHER_FAMILIES.items():
        try:
            peak = fit_model(model, records)
        except ConvergenceError:
            text = f"The {name} life has no usable estimate for these records, and is left out."
            caveats.append(Caveat("not_converged", text))
        else:
            fits[name] = _FamilyFit(peak.life.distribution(records.sample.reference), peak.log_likelihood)

    ranked = sorted(fits, key=lambda name: fits[name].aic)
    best = fits[ranked[0]].life
    caveats += misfit_caveats(
        data,
        best.cumulative_hazard,
        age_at=best.inverse_cumulative_hazard,
        subject=f"Even the best of these, the {_label(ranked[0])} life,",
    )
    return DistributionComparison(
        best=ranked[0],
        distributions={name: fits[name].life for name in ranked},
        aic={name: fits[name].aic for name in ranked},
        log_likelihood={name: fits[name].log_likelihood for name in ranked},
        unit=data.unit,
        method="Maximum likelihood for each family, ranked by Akaike's information criterion (AIC)",
        warnings=tuple(caveats),
        _source=source,
    )
