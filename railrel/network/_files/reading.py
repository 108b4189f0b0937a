"""Reading an operator's list of segments and log of defects."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._tables import (
    EMPTY,
    TITLE,
    OwnWords,
    Table,
    account_for_sheets,
    is_us_unit,
    iso,
    observation_window,
    read_table,
    rows_named,
)
from railrel.errors import InputError
from railrel.network._files.columns import SEGMENT_FIELDS, STAND_INS
from railrel.network._files.defect_log import (
    LogOptions,
    gap_in_time,
    leave_out_other_times,
    read_days,
    window_of,
)
from railrel.network._files.history import checked_growth
from railrel.network._files.joining import cut_from_log, join_by_id, join_by_place
from railrel.network._files.locations import is_in_miles
from railrel.network._files.logged_track import segment_length_km
from railrel.network._files.opening import open_log, open_register
from railrel.network._files.outcomes import OUTCOME_WORDS, break_rules
from railrel.network._files.records import FILLED_IN, KEPT, LEFT_OUT, NetworkRecords, NotedRows
from railrel.network._files.segment_list import DefaultInterval
from railrel.network._files.type_names import checked_type_names
from railrel.network._files.unused_columns import unused_defect_columns, unused_segment_columns


def read_network(
    segments: Any,
    defects: Any,
    *,
    observed_from: Any = None,
    observed_until: Any = None,
    past_traffic_growth: float = 0.0,
    segment_length: str | float | None = None,
    covariates: Sequence[str] = (),
    inspect_every_months: float | None = None,
    inspect_every_mgt: float | None = None,
    duplicates: str | None = None,
    segment_columns: Mapping[str, str | None] | None = None,
    defect_columns: Mapping[str, str | None] | None = None,
    outcome_words: Mapping[str, str] | None = None,
    broke_when: str | Sequence[str] | None = None,
    type_names: Mapping[str, str] | None = None,
    segment_sheet: str | Sequence[str] | None = None,
    defect_sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    skip_bad_rows: bool = False,
) -> NetworkRecords:
    """Read a defect log and any register of segments, as tolerantly as `railrel.records.read_records`.

    Defects that cannot be placed, outside the window or dated before their rail was laid are left out. These
    rows, repeated rows and every cell that is filled in are listed by row number in the result. Its warnings
    name the columns that were not used and the units that were assumed.

    Parameters
    ----------
    segments
        A CSV file, a workbook, a DataFrame, a dict of columns or a list of these, with up to a million rows. It needs
        ``segment_id`` and ``length_km``, or ``line``, ``track``, ``from_km`` and ``to_km``; ``mgt_per_year``; and
        ``installed`` or ``age_mgt`` (at the end of the window). The manual lists the optional columns.
        With None, segments are cut along the track that the log covers, and the age of their rail is not known.
    defects
        The same, with ``segment_id``, ``date``, ``outcome`` (found or broke) and ``type``. In place of
        ``segment_id`` it may give ``line``, ``track`` and ``position``, such as a milepost. Without a segments file it
        must, and the traffic comes from its ``mgt_per_year``, if it has that column.
    observed_from, observed_until
        The first and last day for which the log is complete. Left out, they are those of its first and last
        defect, with a warning.
    past_traffic_growth
        The fraction by which the traffic grew each year until it reached ``mgt_per_year`` at the end of the window,
        such as 0.02. It lowers the ages that follow from dates of laying, and the tonnage carried within the window.
    segment_length
        The length at which segments are cut where there is no segments file: in km, or a text such as ``"500 m"``.
        By default it is 1 km, or 1 mile where the log is in miles.
    covariates
        Headings of further columns, of numbers or of text, that may explain the defect rate. The radius is
        always used.
    inspect_every_months, inspect_every_mgt
        The present test interval of segments that give none of their own. Give one of the two at most.
    duplicates
        ``"keep"`` or ``"drop"`` a defect row that repeats another in every column. One test run can find
        several defects in a segment, so by default such rows are dropped only if the log has a
        ``defect_id`` or ``position`` that shows them to be the same defect.
    segment_columns, defect_columns
        Headings that are not recognised, such as ``{"length_km": "Lengte"}``; None says there is no such column.
    outcome_words
        What the log's own words mean, such as ``{"UT": "found", "SF": "broke", "other": "unknown"}``. A defect of
        unknown outcome counts toward the rate only.
    broke_when
        A rule ``"COLUMN=VALUE"`` that marks the rows that broke the rail, or a list of rules of which any may hold.
        The other rows were found by a test. Commas part several values, case is ignored, and ``*`` stands for any
        text, as in ``"Defect no=BR*"``. A rule that matches no row is refused.
    type_names
        New names for the log's types, such as ``{"TD*": "transverse", "TW": "weld", "FBW": "weld"}``. Codes with the
        same name become one type, and codes that are not listed stay as they are.
    segment_sheet, defect_sheet
        The sheet of a workbook, a list of sheets to read as one table, or ``"*"`` for all that hold such a table.
    encoding, separator, decimal, date_order, skip_bad_rows
        As in `railrel.records.read_records`, for both files.

    Returns
    -------
    The records, for `fit_network`, with an account of every row that was not taken as it stands.
    """
    if duplicates is not None:
        checks.choice("duplicates", duplicates, ("keep", "drop"))
    default_interval = _default_interval(inspect_every_months, inspect_every_mgt)
    growth = checked_growth("past_traffic_growth", past_traffic_growth)
    covariate_names = _covariate_names(covariates)
    own_words = OwnWords(OUTCOME_WORDS, OUTCOME_WORDS.checked(outcome_words))
    options = LogOptions(duplicates, own_words, break_rules(broke_when), checked_type_names(type_names))
    length_km = None if segment_length is None else segment_length_km(segment_length)
    of_register = {"covariates": covariate_names, "segment_columns": segment_columns, "segment_sheet": segment_sheet}
    for name, value in of_register.items():
        if segments is None and value:
            raise InputError(f"{name} refers to the segments file, but none is given")

    read = partial(
        read_table,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        date_order=date_order,
        skip_bad_rows=skip_bad_rows,
        # A segment that is skipped is never renewed or tested, and a defect that is skipped lowers every forecast.
        offers_skipping=False,
    )
    read_register = partial(read, segments, sheet=segment_sheet, sheet_option="segment_sheet")
    read_log = partial(read, defects, sheet=defect_sheet, sheet_option="defect_sheet")
    register = None if segments is None else open_register(read_register, segment_columns, covariate_names)
    by_id = register is not None and register.has("segment_id")
    defect_table, is_located = open_log(read_log, defect_columns, by_id=by_id, rules=options.break_rules)
    tables = {"defects": defect_table} if register is None else {"segments": register, "defects": defect_table}
    account_for_sheets(*tables.values())

    # The ages of the rails are those at the end of the window, which may have to come from the log's dates.
    days = read_days(defect_table)
    window = window_of(defect_table, days, *observation_window(observed_from, observed_until, date_order))
    window = window._replace(traffic_growth=growth)
    if is_located:
        leave_out_other_times(defect_table, days, window)
    if register is None:
        joined = cut_from_log(defect_table, days, window, options, length_km, default_interval)
    else:
        join = join_by_place if is_located else join_by_id
        joined = join(register, defect_table, days, window, options, covariate_names, default_interval)
        if length_km is not None:
            register.warn(Caveat("unused_input", "segment_length has no effect, since the segments file is given."))
    log = joined.log

    noted = [rows for file, table in tables.items() for rows in _noted_rows(file, table)]
    noted += [NotedRows("defects", KEPT, reason, rows) for reason, rows in log.kept_repeats.items()]
    warnings = [caveat for table in tables.values() for caveat in table.warnings]
    warnings += gap_in_time(log.defects.day, window)
    warnings += joined.caveats
    warnings += [_caveat_on(rows) for rows in noted if rows.reason not in (EMPTY, TITLE)]
    warnings += [caveat for table in tables.values() for caveat in table.heading_caveats()]
    if register is not None:
        warnings += unused_segment_columns(register)
    warnings += unused_defect_columns(defect_table)
    return NetworkRecords(
        segments=len(joined.history.segments.length_km),
        length_km=float(joined.history.segments.length_km.sum()),
        defects=len(log.defects.day),
        breaks=log.defects.breaks,
        types=log.types,
        observed_from=iso(window.start),
        observed_until=iso(window.last_day),
        columns={file: dict(table.used) for file, table in tables.items()},
        warnings=tuple(warnings),
        _history=joined.history,
        _noted=tuple(of_part for rows in noted for of_part in rows.by_part()),
        _files={file: f"{table.name} ({table.read_as})" for file, table in tables.items()},
        _us_units=any(map(_has_miles, tables.values())),
        _short_tons=_has_short_tons(defect_table if register is None else register),
        _logged_track=joined.logged_track,
    )


def _has_miles(table: Table) -> bool:
    """Whether a length or a place was read in miles or their parts."""
    distances = [
        name for name in ("length_km", "from_km", "position") if name in table.used and table.fields[name].unit
    ]
    return any(is_in_miles(table, name) for name in distances)


def _has_short_tons(table: Table) -> bool:
    """Whether the traffic was read in US short tons: by its stated unit, or since the log's places are American."""
    if "mgt_per_year" not in table.used:
        return False
    return "mgt_per_year" in table.settled_tons or is_us_unit(table.unit("mgt_per_year").unit)


def _default_interval(months: float | None, mgt: float | None) -> DefaultInterval:
    if months is not None and mgt is not None:
        raise InputError("give inspect_every_months or inspect_every_mgt, not both")
    return DefaultInterval(
        months=math.nan if months is None else checks.positive("inspect_every_months", months),
        mgt=math.nan if mgt is None else checks.positive("inspect_every_mgt", mgt),
    )


def _covariate_names(covariates: Sequence[str]) -> list[str]:
    """The headings to read as covariates, each once. The radius is always used, so naming it changes nothing."""
    if not isinstance(covariates, list | tuple) or not all(isinstance(name, str) for name in covariates):
        raise InputError(f'covariates must be a list of headings, such as ["steel"], not {checks.shown(covariates)}')
    names = [name for name in dict.fromkeys(covariates) if name != "radius_m"]
    reserved = {field.name for field in SEGMENT_FIELDS} - set(STAND_INS)
    for name in names:
        if name in reserved:
            raise InputError(f"{name} has a meaning of its own; to use it as a covariate, copy it to another column")
    return names


def _noted_rows(file: str, table: Table) -> list[NotedRows]:
    left_out = [NotedRows(file, LEFT_OUT, reason, rows) for reason, rows in table.skipped.items()]
    filled_in = [NotedRows(file, FILLED_IN, reason, rows) for reason, rows in table.imputed.items()]
    return left_out + filled_in


def _caveat_on(noted: NotedRows) -> Caveat:
    text = f"{noted.action.capitalize()}, {rows_named(noted.rows)} of the {noted.file} file: {noted.reason}."
    if noted.action == LEFT_OUT:
        return Caveat("rows_left_out", text)
    if noted.action == FILLED_IN:
        return Caveat("assumed_value", text)
    return Caveat("suspect_data", text)
