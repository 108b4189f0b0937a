"""How covariates such as curvature and steel grade stretch a Weibull life."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.calls import Call, with_call
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.words import heading, listed
from railrel.distributions import Weibull
from railrel.errors import ExtrapolationWarning, InputError
from railrel.lifedata import plots
from railrel.lifedata._covariates.forecast import GroupForecast, fleet_forecast
from railrel.lifedata._covariates.group_life import GroupLife, group_life, outside_records
from railrel.lifedata._covariates.group_table import GroupTable, group_table
from railrel.lifedata._covariates.model import Regression
from railrel.lifedata._data.columns import covariate_columns, label_of
from railrel.lifedata._summaries import (
    Estimate,
    estimates_table,
    p_value_text,
    ratio_rows,
    reference_text,
)
from railrel.lifedata._terms import MAX_TERMS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class CovariateFit(TableResult):
    """A Weibull life whose scale depends on covariates, from `fit_covariates`. Its table has a row for each term.

    Attributes
    ----------
    shape, shape_interval
        Common to all rails.
    scale, scale_interval
        Of the reference rail.
    reference
        The covariates of that rail: the mean of each number, and the most common category.
    life_ratios, life_ratio_intervals
        By term, the factor on the life for one unit more of a number, or for a category such as ``grade=R260``.
        For a radius that is fitted as curvature, it is for one unit more of 1000 / radius.
    p_values
        By term, of the Wald test that its ratio is 1.
    p_value
        Of the likelihood-ratio test that no covariate matters.
    log_likelihood, failures, suspensions, largest_age, unit, confidence
        As in `WeibullFit`.
    """

    shape: float
    shape_interval: tuple[float, float]
    scale: float
    scale_interval: tuple[float, float]
    reference: Mapping[str, float | str]
    life_ratios: Mapping[str, float]
    life_ratio_intervals: Mapping[str, tuple[float, float]]
    p_values: Mapping[str, float]
    p_value: float
    log_likelihood: float
    failures: int
    suspensions: int
    largest_age: float
    unit: str
    confidence: float
    _regression: Regression = field(repr=False)

    @property
    def _with_warnings(self) -> Regression:
        """The estimate with this result's warnings, which each answer repeats."""
        return self._regression._replace(caveats=self.warnings)

    def at(self, covariates: Mapping[str, float | str] | None = None, /, **named: float | str) -> GroupLife:
        """The fit for a rail with the given covariates, all of which are needed.

        A number outside the range of the records gives the warning ``extrapolation``.

        Parameters
        ----------
        covariates
            The values as a mapping, for names that are not identifiers.
        named
            The values by name. Give a radius as the records do, with 0 for straight track.

        Returns
        -------
        A `GroupLife`, which gives B-lives, reliabilities and forecasts with their bounds, and goes into any model.
        """
        if covariates is not None and not isinstance(covariates, Mapping):
            raise InputError(f"give the covariates by name or as a mapping, not {checks.shown(covariates)}")
        given = {**(covariates or {}), **named}
        for name in given:
            checks.choice("a covariate", name, self.reference)
        for name in self.reference:
            if name not in given:
                raise InputError(f"give a value for every covariate; {name!r} has none")
        columns = covariate_columns(given, 1)
        values = {name: columns[name].item() for name in self.reference}
        for name in self._regression.terms.levels:
            values[name] = label_of(given[name] if isinstance(given[name], bool) else values[name])
        return with_call(group_life(self._with_warnings, values), Call((self,), {}))

    def by(self, covariate: str, edges: ArrayLike | None = None) -> GroupTable:
        """A table of lives: one for each category of a covariate, or for each band of its values.

        Each life is the fit's for the group's typical rail, so a group with few failures draws on the others.

        Parameters
        ----------
        covariate
            Its name.
        edges
            For a number, the rising values that part its bands, such as ``[300, 600, 1200]``. A band holds its lower
            edge, and one without rails is not listed. Straight track is a group of its own. Without ``edges``, each
            of up to 12 values is a group.

        Returns
        -------
        A `GroupTable`: each group's rails, failures, B10 life and median life, and its `GroupLife`.
        """
        table = group_table(self._with_warnings, covariate, edges)
        for life in table.lives.values():
            with_call(life, Call((self,), {}))
        return table

    def forecast(self, *, years: float, mgt_per_year: ArrayLike | None = None) -> GroupForecast:
        """Forecast the breaks among the rails in service, each with its own age, covariates and traffic.

        The years count from the end of the records. The rails that replace the broken ones are not counted.

        Parameters
        ----------
        years
            How far to look ahead, up to 200.
        mgt_per_year
            For ages in MGT, the traffic to come: one number, or one for each record in their order. By default, each
            rail's own in the register that ``read_records`` read.

        Returns
        -------
        A `GroupForecast`: the expected breaks in all, by year and by record, and the prediction interval.
        """
        return fleet_forecast(self._with_warnings, years, mgt_per_year)

    def distribution_for(self, covariates: Mapping[str, float | str] | None = None, /, **named: float | str) -> Weibull:
        """The distribution alone of the life that `at` gives.

        A number outside the range of the records gives an `ExtrapolationWarning`, and a caveat on the life.

        Parameters
        ----------
        covariates
            The values as a mapping, for names that are not identifiers.
        named
            The values by name.

        Returns
        -------
        The life of one rail, with the shape that all share, and the unit, range of ages and warnings of the fit.
        """
        life = self.at(covariates, **named)
        for caveat in outside_records(self._regression, life.covariates):
            checks.warn(str(caveat), ExtrapolationWarning)
        return life.distribution

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each term's factor on the life with its interval.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        rows = ratio_rows(self._regression.terms, "", self.life_ratios, self.life_ratio_intervals)
        values, lows, highs = np.array(list(rows.values())).T
        return plots.plot_life_ratios(ax, plots.Ranges(list(rows), values, lows, highs), self.confidence)

    def _columns(self) -> Mapping[str, Any]:
        low, high = zip(*self.life_ratio_intervals.values(), strict=True)
        return {
            "term": list(self.life_ratios),
            "life_ratio": list(self.life_ratios.values()),
            "life_ratio_low": low,
            "life_ratio_high": high,
            "p_value": list(self.p_values.values()),
        }

    def _inputs(self) -> Sequence[Row]:
        return [*self._regression.source.inputs(), Row("Covariates", listed(list(self.reference), MAX_TERMS))]

    def _conclusion(self) -> str:
        p = p_value_text(self.p_value)
        if self.p_value > 1 - self.confidence:
            return f"The records do not show that the covariates change the life ({p})."
        clearest = min(self.p_values, key=self.p_values.__getitem__)
        effect = "longer" if self.life_ratios[clearest] > 1 else "shorter"
        cause = clearest
        if clearest in self._regression.terms.radii and clearest not in self._regression.terms.by_metre:
            cause = "sharper curves"
        elif clearest in self._regression.terms.standard_deviations:
            cause = f"a greater {clearest}"
        return f"The covariates change the life ({p}). Most clearly, it is {effect} with {cause}."

    def _summary(self) -> Summary:
        estimates = {
            "Shape": Estimate(self.shape, *self.shape_interval),
            heading("Scale", self.unit): Estimate(self.scale, *self.scale_interval),
            **ratio_rows(self._regression.terms, "Life ratio, ", self.life_ratios, self.life_ratio_intervals),
        }
        rows = [
            Row("Failures", self.failures),
            Row("Suspensions", self.suspensions),
            Row("Log-likelihood", self.log_likelihood),
            Row("Reference rail", reference_text(self.reference)),
        ]
        table = estimates_table(estimates, self.confidence)
        return Summary("Weibull life with covariates", self._conclusion(), rows, [table])
