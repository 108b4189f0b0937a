"""A forecast made without the last years of the log, against what then happened."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval
from railrel._core.types import Floats
from railrel._core.units import DAYS_PER_YEAR
from railrel._tables import iso
from railrel.errors import InputError
from railrel.network._fit import NetworkFit, refit_before
from railrel.network._forecast import forecast
from railrel.network._records import BROKE, UNKNOWN, year_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORST_SHARE = 0.1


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
            f"{verdict}: from the log until {self.fitted_until} it gave {self.expected_defects:,.0f} defects "
            f"({format_interval(*self.defects_interval)}) and {self.expected_breaks:,.0f} breaks "
            f"({format_interval(*self.breaks_interval)}), and there were {self.defects:,} and {self.breaks:,}."
        )
        columns: dict[str, Any] = {"Year": self.by_year["year"]}
        for name in ("defects", "breaks"):
            ends = zip(self.by_year[f"low_{name}"], self.by_year[f"high_{name}"], strict=True)
            columns[name.capitalize()] = self.by_year[name]
            columns[f"Forecast {name}"] = self.by_year[f"expected_{name}"].round(1)
            columns[f"{100 * self.confidence:g} % interval of {name}"] = [format_interval(*pair) for pair in ends]
        rows = [
            Row("Segments within their interval", round(100 * self.segment_coverage, 1), "%"),
            Row("Defects on the tenth of the length forecast as worst", round(100 * self.worst_tenth_share), "%"),
        ]
        return Summary("Back-test", conclusion, rows=rows, tables=[Table("", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each year's forecast with its interval beside the logged count, and return the axes."""
        from railrel.network.plots import plot_backtest

        return plot_backtest(self, ax)


def backtest(fit: NetworkFit, *, years: int = 2) -> Backtest:
    """Fit again without the last years of the log, and compare that forecast with what happened.

    The forecast assumes the present test intervals throughout, and covers the rail that is now in the track.

    Parameters
    ----------
    fit
        From `fit_network`, whose options are used again.
    years
        The years to hold back. At least one year of the log must remain.
    """
    records = checks.instance("fit", fit, NetworkFit).records
    years = checks.integer("years", years, at_least=1, at_most=1000)
    (start, end), log, length = records._window, records._defects, records._segments.length_km
    month = np.datetime64(int(end), "D").astype("datetime64[M]")
    firsts = (month - 12 * np.arange(years, -1, -1)).astype("datetime64[D]").astype(float)
    edges = firsts + end - firsts[-1]  # The same date in each year.
    if edges[0] - start < 365:
        raise InputError(
            f"the log covers {(end - start) / DAYS_PER_YEAR:.1f} years, so holding back {years} leaves less than "
            "one year to fit; hold back fewer"
        )
    earlier = refit_before(fit, float(edges[0]))
    ages = np.column_stack([records._age_mgt(day) for day in edges])
    present = np.broadcast_to(fit._present_mgt[:, None], (len(length), years))
    defects = forecast(earlier, ages[:, :-1], ages[:, 1:], as_logged=True)
    breaks = forecast(earlier, ages[:, :-1], ages[:, 1:], present)

    held = log.day >= edges[0]
    year, broke = np.searchsorted(edges, log.day[held], side="right") - 1, log.outcome[held] == BROKE
    by_year: dict[str, Any] = {"year": np.array([year_of(day + 183) for day in edges[:-1]])}
    totals: dict[str, Any] = {}
    for name, counts, logged in (("defects", defects, year), ("breaks", breaks, year[broke])):
        by_year[name] = np.bincount(logged, minlength=years)
        by_year |= {f"{part}_{name}": values for part, values in counts.by_year._asdict().items()}
        expected, low, high = (float(value[0]) for value in counts.total)
        totals |= {name: len(logged), f"expected_{name}": expected, f"{name}_interval": (low, high)}
    seen, (expected_each, lows, highs) = np.bincount(log.segment[held], minlength=len(length)), defects.by_segment
    order = np.argsort(-expected_each / length, kind="stable")
    ranked_km, ranked_defects = (np.append(0, np.cumsum(each[order])) for each in (length, seen))
    worst = np.interp(_WORST_SHARE * ranked_km[-1], ranked_km, ranked_defects)
    unknown = int((log.outcome[held] == UNKNOWN).sum())
    return Backtest(
        fitted_until=iso(edges[0] - 1),
        agrees=all(
            totals[f"{n}_interval"][0] <= totals[n] <= totals[f"{n}_interval"][1] for n in ("defects", "breaks")
        ),
        segment_coverage=float(((lows <= seen) & (seen <= highs)).mean()),
        worst_tenth_share=float(worst / max(seen.sum(), 1)),
        confidence=fit.confidence,
        by_year=by_year,
        method="The same fit on the earlier part of the log, with the present test intervals",
        warnings=(f"{unknown:,} of these defects have no outcome, and some may be breaks.",) * bool(unknown),
        **totals,
    )
