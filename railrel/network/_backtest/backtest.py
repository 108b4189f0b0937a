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
from railrel._core.types import Floats
from railrel._core.units import DAYS_PER_YEAR, MONTHS_PER_YEAR
from railrel._core.words import counted, percent
from railrel._tables import iso
from railrel.errors import InputError
from railrel.network._backtest.scores import Contest, baseline_defects, calibration, share_on_worst_track
from railrel.network._files.history import BROKE, UNKNOWN, Window, year_of
from railrel.network._files.records import LaterDefects, NetworkRecords
from railrel.network._fit.fitting import fit_network
from railrel.network._fit.forecast import Ages, Forecast, ages_ahead, forecast_breaks, forecast_defects
from railrel.network._fit.result import NetworkFit
from railrel.network._units import ShownUnits
from railrel.network.plots import plot_backtest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LISTED_GROUPS = 10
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
    defects_deviance, breaks_deviance
        The Poisson deviance of the forecast over the segments. Less is better.
    baseline_defects_deviance, baseline_breaks_deviance
        The same for the baseline: each segment's past count, shrunk toward the network's rate.
    beats_baseline
        Whether the forecast of defects is better than the baseline by more than chance explains.
    calibration
        A table as columns: the logged and the forecast counts of each ``group``, ``by`` rank, traffic and line.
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
    defects_deviance: float
    breaks_deviance: float
    baseline_defects_deviance: float
    baseline_breaks_deviance: float
    beats_baseline: bool
    calibration: Mapping[str, Any]
    confidence: float
    by_year: Mapping[str, Floats]

    def _columns(self) -> Mapping[str, Any]:
        return self.by_year

    def _summary(self) -> Summary:
        verdict = "The forecast held" if self.agrees else "The forecast missed, so treat the next one with care"
        conclusion = (
            f"{verdict}: from the log until {self.fitted_until} it gave "
            f"{counted(round(self.expected_defects), 'defect')} ({format_interval(*self.defects_interval)}) and "
            f"{counted(round(self.expected_breaks), 'break')} ({format_interval(*self.breaks_interval)}), "
            f"and there were {format_number(self.defects)} and {format_number(self.breaks)}. {self._against_baseline()}"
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
        scores = {
            "Count": ["Defects", "Breaks"],
            "Forecast": np.round([self.defects_deviance, self.breaks_deviance], 1),
            "Past counts alone": np.round([self.baseline_defects_deviance, self.baseline_breaks_deviance], 1),
        }
        tables = [Table("", columns), Table("Poisson deviance over the segments (less is better)", scores)]
        tables += [self._calibration_table(by) for by in dict.fromkeys(self.calibration["by"])]
        return Summary("Back-test", conclusion, rows=rows, tables=tables)

    def _against_baseline(self) -> str:
        if not self.beats_baseline:
            return "Segment by segment, it did no better than past counts alone."
        gain = 100 * (1 - self.defects_deviance / self.baseline_defects_deviance)
        return f"Segment by segment, it did better than past counts alone, by {format_number(gain, 2)} % in deviance."

    def _calibration_table(self, by: str) -> Table:
        """The groups of one kind. Lines come with the most defects first."""
        table = self.calibration
        (rows,) = np.nonzero(table["by"] == by)
        if by == "line":
            rows = rows[np.argsort(-table["defects"][rows], kind="stable")]
        columns = {
            by.capitalize(): table["group"][rows],
            "Defects": table["defects"][rows],
            "Forecast defects": table["expected_defects"][rows].round(1),
            "From past counts": table["baseline_defects"][rows].round(1),
            "Breaks": table["breaks"][rows],
            "Forecast breaks": table["expected_breaks"][rows].round(1),
        }
        return Table(f"Calibration by {by}", columns, limit=_LISTED_GROUPS)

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

    The forecast assumes the present test intervals throughout, and covers the rail that is now in the track. Without
    a register, it covers the track that the earlier part of the log covers.

    Parameters
    ----------
    fit
        From `fit_network`, whose options are used again.
    years
        The years to hold back. At least one year of the log must remain.

    Returns
    -------
    The forecast and the logged counts, whether they agree, and how past counts alone would have done.
    """
    model = checks.instance("fit", fit, NetworkFit)._defect_model
    years = checks.integer("years", years, at_least=1, at_most=1000)
    history = model.history
    year_edges = _year_edges(history.window, years)
    cutoff = float(year_edges[0])

    earlier_records = _records_before(fit, cutoff)
    earlier = fit_network(earlier_records, confidence=fit.confidence, **fit._options)._defect_model
    ages = ages_ahead(earlier.history, years, history.window.traffic_growth)
    if model.ages_are_known:  # Some rail may have been laid within the years held back.
        age_at_edges = np.column_stack([history.age_mgt(day) for day in year_edges])
        ages = Ages(age_at_edges[:, :-1], age_at_edges[:, 1:])
    defects = forecast_defects(earlier, ages, as_logged=True)
    breaks = forecast_breaks(earlier, ages, earlier.testing.on_days(year_edges[:-1] + _HALF_YEAR_DAYS))

    later = fit.records._later_defects(earlier_records)
    held_back = later.defects
    year = np.searchsorted(year_edges, held_back.day, side="right") - 1
    by_year: dict[str, Any] = {
        "year": np.array([year_of(day + _HALF_YEAR_DAYS) for day in year_edges[:-1]]),
        "defects": np.bincount(year, minlength=years),
        **defects.by_year.columns("defects"),
        "breaks": np.bincount(year[held_back.outcome == BROKE], minlength=years),
        **breaks.by_year.columns("breaks"),
    }
    segments = earlier_records._history.segments
    logged = earlier.history.count_by_segment(held_back).astype(float)
    broke = earlier.history.count_by_segment(held_back.that_broke()).astype(float)
    baseline = baseline_defects(earlier.history, year_edges[-1] - np.maximum(earlier.history.segments.laid_day, cutoff))
    of_defects = Contest(logged, defects.by_segment.expected, baseline)
    of_breaks = Contest(broke, breaks.by_segment.expected, baseline * earlier_records.breaks / earlier_records.defects)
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
        worst_tenth_share=share_on_worst_track(of_defects, segments.length_km),
        defects_deviance=of_defects.deviance,
        breaks_deviance=of_breaks.deviance,
        baseline_defects_deviance=of_defects.baseline_deviance,
        baseline_breaks_deviance=of_breaks.baseline_deviance,
        beats_baseline=of_defects.is_won,
        calibration=calibration(segments, of_defects, of_breaks, ShownUnits.of(fit.records)),
        confidence=fit.confidence,
        by_year=by_year,
        method="The same fit on the earlier part of the log, with the present test intervals",
        warnings=_caveats(later),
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


def _records_before(fit: NetworkFit, day: float) -> NetworkRecords:
    if not (fit.records._history.defects.day < day).any():
        raise InputError("the log has no defects before the years that are held back; hold back fewer years")
    return fit.records._before(day)


def _covers(forecast: Forecast, count: int) -> bool:
    low, high = forecast.total_interval
    return low <= count <= high


def _caveats(later: LaterDefects) -> tuple[Caveat, ...]:
    caveats = []
    unknown = int((later.defects.outcome == UNKNOWN).sum())
    if unknown:
        text = f"{format_number(unknown)} of these defects have no outcome, and some may be breaks."
        caveats.append(Caveat("suspect_data", text))
    if later.off_track:
        text = (
            f"Another {counted(later.off_track, 'defect')} came on track that the earlier log did "
            "not cover. A forecast without a register misses those."
        )
        caveats.append(Caveat("rows_left_out", text))
    return tuple(caveats)
