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
    Field,
    OwnWords,
    Table,
    account_for_sheets,
    iso,
    observation_window,
    read_table,
    rows_named,
)
from railrel.errors import InputError
from railrel.network._files.columns import DEFECT_FIELDS, SEGMENT_FIELDS, STAND_INS
from railrel.network._files.defect_log import gap_in_time, read_days, read_defects, window_of
from railrel.network._files.early_dates import early_dates
from railrel.network._files.history import History
from railrel.network._files.outcomes import OUTCOME_WORDS
from railrel.network._files.records import FILLED_IN, KEPT, LEFT_OUT, NetworkRecords, NotedRows
from railrel.network._files.segment_list import DefaultInterval, read_segments
from railrel.network._files.unused_columns import unused_defect_columns, unused_segment_columns

_MAX_SEGMENTS = 1_000_000


def read_network(
    segments: Any,
    defects: Any,
    *,
    observed_from: Any = None,
    observed_until: Any = None,
    covariates: Sequence[str] = (),
    inspect_every_months: float | None = None,
    inspect_every_mgt: float | None = None,
    duplicates: str | None = None,
    segment_columns: Mapping[str, str | None] | None = None,
    defect_columns: Mapping[str, str | None] | None = None,
    outcome_words: Mapping[str, str] | None = None,
    segment_sheet: str | Sequence[str] | None = None,
    defect_sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    skip_bad_rows: bool = False,
) -> NetworkRecords:
    """Read a list of segments and a log of their defects, as tolerantly as `railrel.records.read_records`.

    Defects on unknown segments, outside the window or dated before their rail was laid are left out. These
    rows, repeated rows and every cell that is filled in are listed by row number in the result. Its warnings
    name the columns that were not used and the units that were assumed.

    Parameters
    ----------
    segments
        A CSV file, a workbook, a DataFrame, a dict of columns or a list of these, with up to a million rows. It needs
        ``segment_id``, ``length_km`` (or ``from_km`` and ``to_km``), ``mgt_per_year``, and ``installed`` or
        ``age_mgt`` (at the end of the window). The manual lists the optional columns.
    defects
        The same, with ``segment_id``, ``date``, ``outcome`` (found or broke) and ``type``.
    observed_from, observed_until
        The first and last day for which the log is complete. Left out, they are those of its first and last
        defect, with a warning.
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
    covariate_names = _covariate_names(covariates)
    own_words = OwnWords(OUTCOME_WORDS, OUTCOME_WORDS.checked(outcome_words))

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
    fields = [field for field in SEGMENT_FIELDS if field.name not in covariate_names]
    fields += [Field(name, "any", required=True) for name in covariate_names]
    segment_table = read(
        segments,
        fields,
        columns=segment_columns,
        sheet=segment_sheet,
        columns_option="segment_columns",
        sheet_option="segment_sheet",
    )
    if not len(segment_table):
        raise InputError(f"{segment_table.name} has headings but no segments")
    checks.integer("the number of segments", len(segment_table), at_most=_MAX_SEGMENTS)
    defect_table = read(
        defects,
        DEFECT_FIELDS,
        columns=defect_columns,
        sheet=defect_sheet,
        columns_option="defect_columns",
        sheet_option="defect_sheet",
    )
    account_for_sheets(segment_table, defect_table)

    # The ages of the rails are those at the end of the window, which may have to come from the log's dates.
    days = read_days(defect_table)
    window = window_of(defect_table, days, *observation_window(observed_from, observed_until, date_order))
    usable_segments = read_segments(segment_table, window, covariate_names, default_interval)
    log = read_defects(defect_table, days, window, usable_segments, duplicates, own_words)
    history = History(usable_segments, log.defects, window)

    tables = {"segments": segment_table, "defects": defect_table}
    noted = [*_noted_rows("segments", segment_table), *_noted_rows("defects", defect_table)]
    noted += [NotedRows("defects", KEPT, reason, rows) for reason, rows in log.kept_repeats.items()]
    warnings = [*segment_table.warnings, *defect_table.warnings, *gap_in_time(log.defects.day, window)]
    warnings += early_dates(segment_table, history)
    warnings += [_caveat_on(rows) for rows in noted if rows.reason not in (EMPTY, TITLE)]
    warnings += [*segment_table.heading_caveats(), *defect_table.heading_caveats()]
    warnings += [*unused_segment_columns(segment_table), *unused_defect_columns(defect_table)]
    return NetworkRecords(
        segments=len(usable_segments.length_km),
        length_km=float(usable_segments.length_km.sum()),
        defects=len(log.defects.day),
        breaks=log.defects.breaks,
        types=log.types,
        observed_from=iso(window.start),
        observed_until=iso(window.last_day),
        columns={file: dict(table.used) for file, table in tables.items()},
        warnings=tuple(warnings),
        _history=history,
        _noted=tuple(of_part for rows in noted for of_part in rows.by_part()),
        _files={file: f"{table.name} ({table.read_as})" for file, table in tables.items()},
    )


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
