"""Each line against a rule: its service failures in the last 12 months and the next, and its test intervals."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, Ints
from railrel._core.units import DAYS_PER_YEAR, MONTHS_PER_YEAR
from railrel._core.words import counted
from railrel.network._files.history import BROKE, UNKNOWN
from railrel.network._files.records import NetworkRecords
from railrel.network._forecast.caveats import lines_named
from railrel.network._forecast.logged import covers_12_months, recent_by_line
from railrel.network._rules import InspectionRule, Limits

WITHIN = "within"
OVER = "over"
MAY_BE_OVER = "may be over"
NOT_KNOWN = "not known"
NO_LIMIT = "no limit"

_AT_THE_LIMIT = 1 + 1e-6
"""What equals its limit must not pass it through a conversion of units."""

Verdicts = NDArray[np.object_]


class NextYear(NamedTuple):
    """Each line's breaks in the next 12 months."""

    expected: Floats
    low: Floats
    """The lower end of the prediction interval."""
    high: Floats


def compliance(rule: InspectionRule, records: NetworkRecords, next_year: NextYear) -> dict[str, Any]:
    """The columns of `NetworkForecast.compliance`."""
    history = records._history
    segments = history.segments
    names, line = segments.line_index()
    length_km = np.bincount(line, segments.length_km)
    limits = rule._limits(segments)
    _, first_segment = np.unique(line, return_index=True)
    max_rate = limits.breaks_per_km_year[first_segment]
    allowed_breaks = np.maximum(max_rate * length_km, limits.one_break_allowed[first_segment]) * _AT_THE_LIMIT

    # A log of under a year, or defects without an outcome, can show that a line is over but not that it is within.
    is_counted = rule._counted_types(records.types)[history.defects.kind]
    failures = recent_by_line(history, is_counted & (history.defects.outcome == BROKE))
    may_be_failures = recent_by_line(history, is_counted & (history.defects.outcome == UNKNOWN))
    is_whole_year = covers_12_months(history.window)
    is_open = (failures + may_be_failures > allowed_breaks) | (not is_whole_year)
    has_limit = np.isfinite(max_rate)

    # The model gives no line a share of breaks of its own, so its forecast alone cannot clear one that was just over.
    was_over = failures > allowed_breaks
    may_be_over = was_over | (next_year.high > allowed_breaks)
    return {
        "line": np.array(names, dtype=object),
        "rule": np.array([each.name for each in rule._for_lines(names)], dtype=object),
        "max_breaks_per_km_year": max_rate,
        "recent_failures": failures,
        "recent_failures_per_km_year": failures / length_km if is_whole_year else np.full(len(names), np.nan),
        "recent_verdict": _verdicts(has_limit, was_over, is_open, NOT_KNOWN),
        "forecast_breaks_per_km_year": next_year.expected / length_km,
        "forecast_verdict": _verdicts(has_limit, next_year.expected > allowed_breaks, may_be_over, MAY_BE_OVER),
        **_test_intervals(records, limits, line),
    }


def _test_intervals(records: NetworkRecords, limits: Limits, line: Ints) -> dict[str, Any]:
    """Only intervals that the user gave are held against the rule, and never those that the fit assumes."""
    segments = records._history.segments
    mgt = segments.inspect_every_mgt
    days = mgt / segments.mgt_per_year * DAYS_PER_YEAR
    if records._logged_track is not None and np.isnan(days).all():  # Without traffic, only one of the two is known.
        given = records._logged_track.interval
        days = np.full(len(line), given.months * DAYS_PER_YEAR / MONTHS_PER_YEAR)

    # A comparison with NaN is false, so what is not known is neither surely over nor surely within.
    max_mgt = limits.interval_mgt * _AT_THE_LIMIT
    max_days = limits.interval_days * _AT_THE_LIMIT
    free_days = limits.always_allowed_days * _AT_THE_LIMIT
    is_over = (days > max_days) | ((mgt > max_mgt) & ((days > free_days) | (free_days == 0)))
    is_within_days = (days <= max_days) | np.isinf(max_days)
    is_within_mgt = (mgt <= max_mgt) | np.isinf(max_mgt) | (days <= free_days)

    def on_any_segment(holds: Bools) -> Bools:
        return np.bincount(line, holds) > 0

    def longest(values: Floats) -> Floats:
        by_line = np.full(line.max() + 1, np.nan)
        np.fmax.at(by_line, line, values)
        return by_line

    has_limit = on_any_segment(np.isfinite(max_mgt) | np.isfinite(max_days))
    is_given = on_any_segment(np.isfinite(mgt) | np.isfinite(days))
    is_open = on_any_segment(~(is_within_days & is_within_mgt))
    return {
        "longest_interval_mgt": longest(mgt),
        "longest_interval_days": longest(days),
        "interval_over_km": np.where(is_given, np.bincount(line, segments.length_km * is_over), np.nan),
        "interval_verdict": _verdicts(has_limit, on_any_segment(is_over), is_open, NOT_KNOWN),
    }


def _verdicts(has_limit: Bools, is_over: Bools, is_open: Bools, if_open: str) -> Verdicts:
    return np.select([~has_limit, is_over, is_open], [NO_LIMIT, OVER, if_open], WITHIN).astype(object)


def _over_any_limit(table: Mapping[str, Any]) -> Bools:
    """The lines that pass any limit."""
    verdicts = [table[f"{kind}_verdict"] for kind in ("recent", "forecast", "interval")]
    return np.asarray(np.any(np.equal(verdicts, OVER), axis=0))


def in_words(rule: InspectionRule, table: Mapping[str, Any]) -> str:
    """The three verdicts in a sentence."""
    subjects = {
        "recent": "the last 12 months' service-failure rate is",
        "forecast": "the forecast rate is",
        "interval": "the test intervals are",
    }
    clauses = []
    for kind, subject in subjects.items():
        verdicts = table[f"{kind}_verdict"]
        lines = {verdict: int((verdicts == verdict).sum()) for verdict in (OVER, MAY_BE_OVER, NOT_KNOWN, WITHIN)}
        if not any(lines.values()):
            continue
        if lines[NOT_KNOWN] == sum(lines.values()):
            clauses.append(f"{subject} not known")
            continue
        clause = f"{subject} over the limit on {counted(lines[OVER], 'line') if lines[OVER] else 'no line'}"
        if lines[MAY_BE_OVER]:
            clause += f" (and may be on {lines[MAY_BE_OVER]})"
        if lines[NOT_KNOWN]:
            clause += f" (and not known on {lines[NOT_KNOWN]})"
        clauses.append(clause)
    return f"Against {rule.name}: {'; '.join(clauses) or 'it sets no limit on these lines'}."


def rule_caveats(rule: InspectionRule, records: NetworkRecords, table: Mapping[str, Any]) -> list[Caveat]:
    """The lines that are over a limit, and what weakens the verdicts."""
    caveats = []
    over = table["line"][_over_any_limit(table)].tolist()
    if over:
        text = f"A limit of {rule.name} is passed, or forecast to be, on {lines_named(over)}."
        caveats.append(Caveat("limit_not_met", text))
    if (table["interval_verdict"] == NOT_KNOWN).any():
        text = "To hold the test intervals against the rule, give inspect_every_months and the traffic."
        caveats.append(Caveat("analysis_left_out", text))
    if (table["recent_verdict"] == NOT_KNOWN).any():
        text = "A service-failure rate is not known where the log is under a year long, or outcomes are missing."
        caveats.append(Caveat("few_data", text))
    if np.isfinite(table["max_breaks_per_km_year"]).any():
        if not rule._counted_types(records.types).all():
            text = "The forecast rate counts breaks of every type, and so is higher than the rule would count it."
            caveats.append(Caveat("model_range", text))
        if records._cut_from_log:
            text = (
                "Without a register, failures in rail that has since been relaid still count, and each line is only "
                "as long as its logged track. Both raise the rates that are held against the rule."
            )
            caveats.append(Caveat("assumed_value", text))
    return [*caveats, *rule._caveats(table["line"].tolist(), records.types)]
