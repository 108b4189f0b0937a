"""A forecast's printed tables, in the units of the user's files."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from railrel._core.summary import Table
from railrel._core.text import format_interval
from railrel._core.types import Floats, Ints
from railrel.network._forecast.compliance import MAY_BE_OVER, OVER
from railrel.network._forecast.logged import MonthlyCounts
from railrel.network._units import ShownUnits

Columns = Mapping[str, Any]

_LISTED_ROWS = 10
_TYPES_BY_MONTH = 10
_RATE_DECIMALS = 3
_WHOLE_NETWORK = "all"
"""What stands for the line where the files name none."""


def line_names(columns: Columns) -> Any:
    """The column of lines, as it is shown."""
    return np.where(columns["line"] == "", _WHOLE_NETWORK, columns["line"])


def most_breaks_first(by_line: Columns) -> Ints:
    """The order of importance of the lines."""
    return np.argsort(-by_line["expected_breaks"], kind="stable")


def _highest_rate_first(by_segment: Columns) -> Ints:
    return np.argsort(-by_segment["expected_defects"] / by_segment["length_km"], kind="stable")


def _with_intervals(columns: Columns, rows: Ints) -> dict[str, list[str]]:
    """The forecast defects and breaks as text, such as ``12.5 (4 to 23)``."""
    shown = {}
    for name in ("defects", "breaks"):
        counts = zip(*(columns[f"{part}_{name}"][rows] for part in ("expected", "low", "high")), strict=True)
        shown[f"Forecast {name}"] = [f"{_count(mean)} ({format_interval(low, high)})" for mean, low, high in counts]
    return shown


def _count(expected: float) -> str:
    """To a precision that suits a forecast."""
    if expected >= 10:
        return f"{expected:,.0f}".replace(",", " ")
    if expected >= 1:
        return f"{expected:.1f}"
    return f"{expected:.2f}" if expected >= 0.01 else f"{expected:.3f}"


def _rates(per_km_year: Floats, units: ShownUnits) -> Floats:
    return np.round(per_km_year * units.km, _RATE_DECIMALS)


def years(by_year: Columns, starts: str) -> Table:
    """The forecast for each year."""
    rows = np.arange(len(by_year["year"]))
    _, _, month_and_day = starts.partition("-")
    first_days = [f"{year}-{month_and_day}" for year in by_year["year"]]
    return Table("By year", {"Year from": first_days, **_with_intervals(by_year, rows)}, _LISTED_ROWS)


def lines(by_line: Columns, units: ShownUnits) -> Table:
    """The forecast and the service-failure rate of each line."""
    rows = most_breaks_first(by_line)
    columns = {
        "Line": line_names(by_line)[rows],
        f"Track ({units.lengths})": np.round(by_line["length_km"][rows] / units.km, 1),
        **_with_intervals(by_line, rows),
        "Recent breaks": by_line["recent_breaks"][rows],
        f"Recent rate (per {units.length})": _rates(by_line["recent_breaks_per_km_year"][rows], units),
    }
    note = "Recent breaks are the service failures of the log's last 12 months."
    return Table("Lines, with the most forecast breaks first", columns, _LISTED_ROWS, note)


def hot_spots(by_segment: Columns, units: ShownUnits) -> Table:
    """The worst few of the hot spots."""
    worst_first = _highest_rate_first(by_segment)
    every_row = worst_first[by_segment["hot_spot"][worst_first]]
    rows = every_row[:_LISTED_ROWS]
    columns = {
        "Segment": by_segment["segment_id"][rows],
        f"Track ({units.lengths})": np.round(by_segment["length_km"][rows] / units.km, 2),
        "Logged defects": by_segment["logged_defects"][rows],
        "Logged breaks": by_segment["logged_breaks"][rows],
        **_with_intervals(by_segment, rows),
    }
    title = "Hot spots" if len(rows) == len(every_row) else f"The {len(rows)} worst hot spots"
    return Table(f"{title}, by forecast defects per {units.length}", columns)


def segments(by_segment: Columns, units: ShownUnits) -> Table:
    """Every segment, for a report."""
    columns = {
        "Segment": by_segment["segment_id"],
        f"Traffic ({units.tonnage} a year)": np.round(by_segment["mgt_per_year"] / units.mgt, 1),
        "Logged defects": by_segment["logged_defects"],
        "Logged breaks": by_segment["logged_breaks"],
        "Forecast defects": by_segment["expected_defects"].round(2),
        "Defects from": by_segment["low_defects"],
        "Defects up to": by_segment["high_defects"],
        "Forecast breaks": by_segment["expected_breaks"].round(3),
        "Breaks up to": by_segment["high_breaks"],
        "Hot spot": by_segment["hot_spot"],
    }
    rows = _highest_rate_first(by_segment)
    title = f"All segments, with the most forecast defects per {units.length} first"
    return Table(title, {heading: column[rows] for heading, column in columns.items()})


def worst_against_rule(compliance: Columns) -> Ints:
    """The lines whose rate was over its limit, then those that will be, and those that may; by their failures."""
    recent = compliance["recent_verdict"]
    forecast = compliance["forecast_verdict"]
    return np.lexsort((-compliance["recent_failures"], forecast != MAY_BE_OVER, forecast != OVER, recent != OVER))


def against_rule(compliance: Columns, units: ShownUnits) -> list[Table]:
    """The rates, and the test intervals if any are known, with their verdicts."""
    rows = worst_against_rule(compliance)
    table = {name: column[rows] for name, column in compliance.items()}
    limit = table["max_breaks_per_km_year"]
    of_rates = {
        "Line": line_names(table),
        "Limit": np.round(np.where(np.isinf(limit), np.nan, limit) * units.km, _RATE_DECIMALS + 1),
        "Failures": table["recent_failures"],
        "Recent rate": _rates(table["recent_failures_per_km_year"], units),
        "Last 12 months": table["recent_verdict"],
        "Forecast rate": _rates(table["forecast_breaks_per_km_year"], units),
        "Next 12 months": table["forecast_verdict"],
    }
    tables = []
    if np.isfinite(limit).any():
        note = ""
        if MAY_BE_OVER in table["forecast_verdict"]:
            note = "“May be over”: the forecast is within the limit, but its interval or the last 12 months are not."
        title = f"Service failures per {units.length} and year, against the rule"
        tables.append(Table(title, of_rates, _LISTED_ROWS, note))
    if not np.isnan(table["interval_over_km"]).all():
        longest_first = np.argsort(-table["interval_over_km"], kind="stable")
        of_intervals = {
            "Line": line_names(table),
            f"Longest ({units.tonnage})": np.round(table["longest_interval_mgt"] / units.mgt, 1),
            "Longest (days)": np.round(table["longest_interval_days"]),
            f"Track over the limit ({units.lengths})": np.round(table["interval_over_km"] / units.km, 2),
            "Verdict": table["interval_verdict"],
        }
        columns = {heading: column[longest_first] for heading, column in of_intervals.items()}
        tables.append(Table("Test intervals against the rule", columns, _LISTED_ROWS))
    return tables


def by_type(counts: MonthlyCounts) -> Table:
    """The logged defects and breaks of each type."""
    columns = {"Type": counts.types, "Defects": counts.defects.sum(axis=0), "Breaks": counts.breaks.sum(axis=0)}
    return Table("The log by type", columns)


def by_month(counts: MonthlyCounts) -> Table:
    """The logged defects of each month, in all and of the commonest types."""
    columns = {
        "Month": counts.months.astype(str),
        "All defects": counts.defects.sum(axis=1),
        "All breaks": counts.breaks.sum(axis=1),
    }
    for name, column in zip(counts.types[:_TYPES_BY_MONTH], counts.defects.T, strict=False):
        columns[f"Type {name}"] = column
    if len(counts.types) > _TYPES_BY_MONTH:
        columns["Other types"] = counts.defects[:, _TYPES_BY_MONTH:].sum(axis=1)
    return Table("The log by month and type", columns)
