"""From the fitted model to the forecast that the user sees."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat, without_repeats
from railrel._tables import iso
from railrel.network._files.history import BROKE, History, year_of
from railrel.network._files.records import NetworkRecords
from railrel.network._fit.forecast import Counts, DefectModel, Forecast, ages_ahead, forecast_breaks, forecast_defects
from railrel.network._forecast.caveats import forecast_caveats, more_breaks_than_forecast
from railrel.network._forecast.compliance import NextYear
from railrel.network._forecast.logged import covers_12_months, recent_by_line, segments_differ
from railrel.network._forecast.result import HOT_SPOT_RATIO, NetworkForecast
from railrel.network._units import ShownUnits

_MAX_YEARS = 60
_MAX_SEGMENT_YEARS = 20_000_000


def forecast_of(model: DefectModel, records: NetworkRecords, years: int, caveats: Sequence[Caveat]) -> NetworkForecast:
    """The forecast at the present test intervals and traffic, with no renewals."""
    history = model.history
    years = checks.integer("years", years, at_least=1, at_most=_MAX_YEARS)
    checks.integer("segments × years", years * records.segments, at_most=_MAX_SEGMENT_YEARS)
    ages = ages_ahead(history, years)
    defects = forecast_defects(model, ages)
    breaks = forecast_breaks(model, ages, model.present_interval_mgt[:, None])
    first_year = breaks
    if years > 1:
        first_year = forecast_breaks(model, ages_ahead(history, 1), model.present_interval_mgt[:, None])
    units = ShownUnits.of(records)
    differ = segments_differ(records._history)
    next_year = NextYear(*first_year.by_line)
    by_line = _by_line(records._history, defects, breaks)
    own_caveats = forecast_caveats(records, years, defects.by_segment.expected)
    own_caveats += more_breaks_than_forecast(by_line, next_year.expected, next_year.high)
    return NetworkForecast(
        starts=iso(history.window.end),
        years=years,
        expected_defects=defects.total,
        defects_interval=defects.total_interval,
        expected_breaks=breaks.total,
        breaks_interval=breaks.total_interval,
        confidence=model.confidence,
        by_year={"year": year_of(history.window.end) + np.arange(years), **_counts(defects.by_year, breaks.by_year)},
        by_line=units.beside_metric(by_line),
        by_segment=units.beside_metric(_by_segment(records._history, defects, breaks, differ)),
        method="The fitted defect model at the present traffic and test intervals, with no renewals",
        warnings=without_repeats([*own_caveats, *caveats, *records.warnings]),
        _records=records,
        _segments_differ=differ,
        _next_year=next_year,
    )


def _counts(defects: Counts, breaks: Counts) -> dict[str, Any]:
    return defects.columns("defects") | breaks.columns("breaks")


def _logged(history: History) -> dict[str, Any]:
    defects = history.defects
    return {
        "logged_defects": history.count_by_segment(defects),
        "logged_breaks": history.count_by_segment(defects.that_broke()),
    }


def _by_line(history: History, defects: Forecast, breaks: Forecast) -> dict[str, Any]:
    names, line = history.segments.line_index()
    length_km = np.bincount(line, history.segments.length_km)
    recent_breaks = recent_by_line(history, history.defects.outcome == BROKE)
    recent_rate = recent_breaks / length_km if covers_12_months(history.window) else np.full(len(names), np.nan)
    return {
        "line": np.array(names, dtype=object),
        "length_km": length_km,
        **{name: np.bincount(line, counts).astype(np.int64) for name, counts in _logged(history).items()},
        "recent_breaks": recent_breaks,
        "recent_breaks_per_km_year": recent_rate,
        **_counts(defects.by_line, breaks.by_line),
    }


def _by_segment(history: History, defects: Forecast, breaks: Forecast, differ: bool) -> dict[str, Any]:
    segments = history.segments
    described = ("segment_id", "line", "track", "from_km", "to_km", "length_km", "mgt_per_year", "age_mgt")
    at_network_rate = defects.total * segments.length_km / segments.length_km.sum()
    return {
        **{name: getattr(segments, name) for name in described},
        **_logged(history),
        **_counts(defects.by_segment, breaks.by_segment),
        "hot_spot": differ & (defects.by_segment.expected >= HOT_SPOT_RATIO * at_network_rate),
    }
