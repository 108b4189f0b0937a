"""A forecast made without the last years of the log, against what then happened."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats, Ints
from railrel._core.units import DAYS_PER_YEAR, MONTHS_PER_YEAR
from railrel._core.words import counted, percent
from railrel._tables import iso
from railrel.errors import InputError
from railrel.network._files.history import BROKE, UNKNOWN, Defects, Window, year_of
from railrel.network._fit.fitting import fit_network
from railrel.network._fit.forecast import Ages, Forecast, forecast_breaks, forecast_defects
from railrel.network._fit.result import NetworkFit
from railrel.network.plots import plot_backtest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORST_SHARE_OF_LENGTH = 0.1
_MIN_FITTED_DAYS = 365

_HALF_YEAR_DAYS = 183
"""A year that is held back is named after the calendar year of its middle."""


@dataclass(frozen=True, kw_only=True)
class Backtest(TableResult):
    """Forecast against fact for the years held back, from `backtest`. ``to_frame()`` has a row a year.

    Attributes
    ----------
    fitted_until
        The last day of the log that the forecast knew.
    defects, expected_defects, defects_interval
        The defects logged in the years held back, the forecast and its prediction interval.
    breaks, expected_breaks, breaks_interval
        The same for breaks.
    agrees
        Whether both totals lie within their intervals. A right model fails this about twice as often as
        ``1 - confidence``.
    segment_coverage
        The share of segments whose count of defects lies within its interval. Counts are whole numbers, so
        this should be above ``confidence``.
    worst_tenth_share
        The share of the defects that fell on the tenth of the length with the highest forecast rate.
    confidence
        The level of the intervals, which is that of the fit.
    by_year
        The columns of ``to_frame()``.
    """

    fitted_until: str
    defects: int
    expected_defects: float
    defects_interval: tuple[float, float]
    breaks: int
    expected_breaks: float
    breaks_interval: tuple[float, float]
    agrees: bool
    segment_coverage: float
    worst_tenth_share: float
    confidence: float
    by_year: Mapping[str, Floats]

    def _columns(self) -> Mapping[str, Any]:
        return self.by_year

    def _summary(self) -> Summary:
        verdict = "The forecast held" if self.agrees else "The forecast missed, so treat the plan's with care"
        conclusion = (
            f"{verdict}: from the log until {self.fitted_until} it gave "
            f"{counted(round(self.expected_defects), 'defect')} ({format_interval(*self.defects_interval)}) and "
            f"{counted(round(self.expected_breaks), 'break')} ({format_interval(*self.breaks_interval)}), "
            f"and there were {format_number(self.defects)} and {format_number(self.breaks)}."
        )
        columns: dict[str, Any] = {"Year": self.by_year["year"]}
        for name in ("defects", "breaks"):
            intervals = map(format_interval, self.by_year[f"low_{name}"], self.by_year[f"high_{name}"])
            columns[name.capitalize()] = self.by_year[name]
            columns[f"Forecast {name}"] = self.by_year[f"expected_{name}"].round(1)
            columns[f"{percent(self.confidence)} interval of {name}"] = list(intervals)
        rows = [
            Row("Segments within their interval", round(100 * self.segment_coverage, 1), "%"),
            Row("Defects on the tenth of the length forecast as worst", round(100 * self.worst_tenth_share), "%"),
        ]
        return Summary("Back-test", conclusion, rows=rows, tables=[Table("", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each year's forecast with its interval beside the logged count.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plot_backtest(ax, self.by_year, fitted_until=self.fitted_until, confidence=self.confidence)


def backtest(fit: NetworkFit, *, years: int = 2) -> Backtest:
    """Fit again without the last years of the log, and compare that forecast with what happened.

    The forecast assumes the present test intervals throughout, and covers the rail that is now in the track.

    Parameters
    ----------
    fit
        From `fit_network`, whose options are used again.
    years
        The years to hold back. At least one year of the log must remain.

    Returns
    -------
    The forecast and the logged counts, in all and by year, and whether they agree.
    """
    model = checks.instance("fit", fit, NetworkFit)._defect_model
    years = checks.integer("years", years, at_least=1, at_most=1000)
    history = model.history
    year_edges = _year_edges(history.window, years)
    cutoff = float(year_edges[0])

    earlier = _fitted_before(fit, cutoff)._defect_model
    age_at_edges = np.column_stack([history.age_mgt(day) for day in year_edges])
    ages = Ages(age_at_edges[:, :-1], age_at_edges[:, 1:])
    intervals_mgt = np.broadcast_to(model.present_interval_mgt[:, None], ages.start_mgt.shape)
    defects = forecast_defects(earlier, ages, as_logged=True)
    breaks = forecast_breaks(earlier, ages, intervals_mgt)

    held_back = history.defects.take(history.defects.day >= cutoff)
    year = np.searchsorted(year_edges, held_back.day, side="right") - 1
    by_year: dict[str, Any] = {
        "year": np.array([year_of(day + _HALF_YEAR_DAYS) for day in year_edges[:-1]]),
        "defects": np.bincount(year, minlength=years),
        **defects.by_year.columns("defects"),
        "breaks": np.bincount(year[held_back.outcome == BROKE], minlength=years),
        **breaks.by_year.columns("breaks"),
    }
    logged = history.count_by_segment(held_back)
    is_covered = (defects.by_segment.low <= logged) & (logged <= defects.by_segment.high)
    return Backtest(
        fitted_until=iso(cutoff - 1),
        defects=len(held_back.day),
        expected_defects=defects.total,
        defects_interval=defects.total_interval,
        breaks=held_back.breaks,
        expected_breaks=breaks.total,
        breaks_interval=breaks.total_interval,
        agrees=_covers(defects, len(held_back.day)) and _covers(breaks, held_back.breaks),
        segment_coverage=float(is_covered.mean()),
        worst_tenth_share=_share_on_worst_track(defects.by_segment.expected, logged, history.segments.length_km),
        confidence=fit.confidence,
        by_year=by_year,
        method="The same fit on the earlier part of the log, with the present test intervals",
        warnings=_caveats(held_back),
    )


def _year_edges(window: Window, years: int) -> Floats:
    """The days on which the years held back begin, and the end of the window: the same date in each year."""
    last_month = np.datetime64(int(window.end), "D").astype("datetime64[M]")
    months = last_month - MONTHS_PER_YEAR * np.arange(years, -1, -1)
    month_starts = months.astype("datetime64[D]").astype(float)
    days_into_month = window.end - month_starts[-1]
    edges: Floats = month_starts + days_into_month
    if edges[0] - window.start < _MIN_FITTED_DAYS:
        raise InputError(
            f"the log covers {window.days / DAYS_PER_YEAR:.1f} years, so holding back {years} leaves less than "
            "one year to fit; hold back fewer"
        )
    return edges


def _fitted_before(fit: NetworkFit, day: float) -> NetworkFit:
    """The same fit on the part of the log before a day."""
    records = fit.records._before(day)
    if not records.defects:
        raise InputError("the log has no defects before the years that are held back; hold back fewer years")
    return fit_network(records, confidence=fit.confidence, **fit._options)


def _covers(forecast: Forecast, count: int) -> bool:
    low, high = forecast.total_interval
    return low <= count <= high


def _share_on_worst_track(expected: Floats, logged: Ints, length_km: Floats) -> float:
    """The share of the logged defects on the track of highest forecast rate. A segment on its edge counts in part."""
    worst_first = np.argsort(-expected / length_km, kind="stable")
    running_km = np.append(0, np.cumsum(length_km[worst_first]))
    running_defects = np.append(0, np.cumsum(logged[worst_first]))
    on_worst = np.interp(_WORST_SHARE_OF_LENGTH * running_km[-1], running_km, running_defects)
    return float(on_worst / max(logged.sum(), 1))


def _caveats(held_back: Defects) -> tuple[Caveat, ...]:
    unknown = int((held_back.outcome == UNKNOWN).sum())
    if not unknown:
        return ()
    text = f"{format_number(unknown)} of these defects have no outcome, and some may be breaks."
    return (Caveat("suspect_data", text),)
