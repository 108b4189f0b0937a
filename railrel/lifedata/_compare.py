"""The Weibull life against three other families, by Akaike's information criterion."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.words import heading
from railrel.distributions import Distribution, Exponential, Weibull
from railrel.lifedata._cautions import data_warnings, few_failures
from railrel.lifedata._data import Lives, Source, Uppers, as_source
from railrel.lifedata._families import FAMILIES, fit_family, log_likelihood_of
from railrel.lifedata._likelihood import Likelihood
from railrel.lifedata._maximum import maximize

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TOO_CLOSE_TO_TELL = 2.0


@dataclass(frozen=True, kw_only=True)
class DistributionComparison(TableResult):
    """Families of lives ranked by `compare_distributions`. Each mapping runs from the best family to the worst.

    Attributes
    ----------
    best
        ``"weibull"``, ``"lognormal"``, ``"log-logistic"`` or ``"exponential"``.
    distributions
        The fitted life of each family.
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

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the records and every fitted life on Weibull paper."""
        from railrel.lifedata.plots import plot_comparison

        return plot_comparison(self, ax)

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
        close = [family_label(name) for name, aic in self.aic.items() if aic - self.aic[self.best] < _TOO_CLOSE_TO_TELL]
        conclusion = f"The {close[0]} life fits best."
        if len(close) > 1:
            conclusion = (
                f"The records cannot tell the {', '.join(close[:-1])} and {close[-1]} lives apart. Where their "
                "early lives differ, try the decision with each."
            )
        lives = (heading(name, self.unit) for name in ("B1", "B10", "Median"))
        names = ("Family", "Log-likelihood", "AIC", "Above best", *lives)
        table = dict(zip(names, self._columns().values(), strict=True))
        table["Family"] = list(map(family_label, self.aic))
        table["Above best"] = [round(gap, 2) for gap in table["Above best"]]
        return Summary("Life distributions compared", conclusion, tables=[Table("", table)])


def family_label(name: str) -> str:
    """A family's name as it stands in a sentence."""
    return name.replace("weibull", "Weibull")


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

    The arguments are those of `fit_weibull`, and it refuses the same records. Another family without a finite
    estimate is left out, with a warning.

    Examples
    --------
    >>> compare_distributions([163, 222, 237, 281, 300, 308, 320, 365]).best
    'weibull'
    """
    source = as_source(time, event=event, upper=upper, entry=entry, count=count, unit=unit)
    data = source.data
    weibull, likelihood = maximize(data), Likelihood.of(data)
    lives: dict[str, Distribution] = {
        "weibull": Weibull(shape=math.exp(weibull.log_shape), scale=math.exp(weibull.log_scale)),
        "exponential": Exponential(mean=math.exp(maximize(data, 1.0).log_scale)),
    }
    warnings = data_warnings(source, data.suspensions) + few_failures(data.failures, "the ranking is weak evidence")
    for name in FAMILIES:
        if (life := fit_family(name, likelihood, weibull)) is None:
            warnings.append(f"The {name} life has no usable estimate for these records, and is left out.")
        else:
            lives[name] = life
    values = {name: log_likelihood_of(life, data) for name, life in lives.items()}
    aic = {name: 2 * (1 if name == "exponential" else 2) - 2 * value for name, value in values.items()}
    order = sorted(aic, key=aic.__getitem__)
    return DistributionComparison(
        best=order[0],
        distributions={name: lives[name] for name in order},
        aic={name: aic[name] for name in order},
        log_likelihood={name: values[name] for name in order},
        unit=data.unit,
        method="Maximum likelihood for each family, ranked by Akaike's information criterion (AIC)",
        warnings=tuple(warnings),
        _source=source,
    )
