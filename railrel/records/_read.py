"""From a user's file to life data."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from railrel._core import checks
from railrel._core.words import quoted
from railrel._tables import (
    Table,
    bare_key,
    flag,
    iso,
    known_unit,
    match_key,
    numbers_of,
    observation_window,
    parts_of,
    read_table,
    unit_in,
)
from railrel.errors import InputError
from railrel.records._age_file.ages import read_ages
from railrel.records._columns import FIELDS
from railrel.records._durations import with_durations_as_numbers
from railrel.records._lives import life_data
from railrel.records._records import Records
from railrel.records._register.endings import HEADING_OF_REMOVALS
from railrel.records._register.lives import read_register
from railrel.records._register.tonnage import Traffic
from railrel.records._register.tonnage_history import MOST_MGT_PER_YEAR
from railrel.records._repeated_rows import warn_of_rows_in_two_parts
from railrel.records._status.recognition import holds_states, is_flags
from railrel.records._status.vocabulary import checked_status_words

if TYPE_CHECKING:
    import pandas as pd


def read_records(
    source: str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any] | Sequence[Any],
    *,
    unit: str | None = None,
    observed_from: str | int | datetime.date | None = None,
    observed_until: str | int | datetime.date | None = None,
    mgt_per_year: float | None = None,
    tonnage_history: Mapping[int, float] | str | os.PathLike[str] | pd.DataFrame | None = None,
    months_to_failure: float | Mapping[Any, float] | None = None,
    columns: Mapping[str, str | None] | None = None,
    covariates: Iterable[str] = (),
    status_words: Mapping[Any, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    skip_bad_rows: bool = False,
) -> Records:
    """Read the ages of rails, or the dates of their installation, failure and removal, as life data.

    An age file has the columns ``time`` and, as needed, ``event``, ``upper``, ``entry``, ``count`` and
    ``mode``, with the meanings of `railrel.lifedata.LifeData`; an age written ``>500`` or ``500+`` is a
    suspension. A dated register has ``installed``, ``failed`` and, as needed, ``removed``, ``mgt_per_year``
    and ``mode``. Common synonyms are recognised.
    The form of the file is worked out from its content; what is ambiguous is refused, never guessed.

    Parameters
    ----------
    source
        The path of a CSV file or a workbook; a pandas, polars or Arrow table; or a dict of columns. A list of
        these is read as one table. Durations in a pandas or polars frame are counted in ``unit``, by default years.
    unit
        For a dated register, the unit in which to count age: ``"mgt"`` (the default where traffic is
        known), ``"years"`` (the default otherwise), ``"months"`` or ``"days"``. For an age file, the unit
        that its ages are in. A heading that names another is refused, but US MGT are converted to ``"mgt"``.
    observed_from, observed_until
        The first and last day on which a failure would have been recorded. A rail laid earlier enters
        late, at its age on the first day. A rail in service is a suspension at its age on the last day.
    mgt_per_year
        The traffic of every rail for which the register gives none.
    tonnage_history
        Traffic that changed: ``{year: MGT a year}``, or a file or DataFrame with the columns ``year``,
        ``mgt_per_year`` and optionally ``line``. A year's traffic holds until the next year listed.
    months_to_failure
        Count a defect as a failure within this many months of the date ``found``: one number, or one for
        each ``defect_class``. Shang (2018, section 4.2.2) takes ``{1: 6, 2: 12, 3: 18, 4: 24}``.
    columns
        Headings by role, such as ``{"installed": "Laid"}``. None says that there is no such column.
    covariates
        The headings of further columns to keep, for `railrel.lifedata.fit_covariates`. Whole numbers are categories
        under a heading such as "Line", and where a table or a workbook holds a few of them as text or categories.
    status_words
        The meaning of your own words or codes: ``"failed"``, ``"working"`` or ``"removed"``.
    sheet
        The sheet of a workbook, a list of sheets to read as one table, or ``"*"`` for all that hold such a
        table. By default, the one that does.
    encoding, separator, decimal, date_order
        The form of the file, where it does not show: such as ``"cp1250"``, ``";"``, ``","`` and ``"dmy"``
        (or ``"mdy"``, ``"ymd"``).
    skip_bad_rows
        Leave out and list the rows that cannot be used, instead of refusing the file. This biases the fit
        if they are mostly failures, or mostly survivors.

    Returns
    -------
    Records
        The life data, the columns used, and every row that was skipped or imputed.

    Notes
    -----
    A year has 365.25 days. An installation year alone is taken as 1 July (Shang 2018, section 4.1). A file
    may have up to 1 GB, 10 million rows, 2000 columns and 100 million cells.

    References
    ----------
    Shang, Y. (2018). *Uncertainty modelling in life cycle costing analysis for rail level crossing systems.*
    Master's thesis, Delft University of Technology.

    Examples
    --------
    >>> register = {"laid": ["1998", "2004-05-17"], "broke": ["2021-02-03", None], "MGT/year": [20, 30]}
    >>> records = read_records(register, observed_from="2015-01-01", observed_until="2024-12-31")
    >>> records.data.time.round(1), records.data.entry.round(1), records.data.event
    (array([451.9, 618.7]), array([330.1, 318.8]), array([ True, False]))
    """
    if unit is not None:
        unit = known_unit(checks.instance("unit", unit, str)) or unit.strip()
    if mgt_per_year is not None:
        mgt_per_year = checks.number("mgt_per_year", mgt_per_year, above=0, at_most=MOST_MGT_PER_YEAR)
    own_words = checked_status_words(status_words)
    covariate_headings = _covariate_headings(covariates)
    window = observation_window(observed_from, observed_until, date_order)

    table = read_table(
        with_durations_as_numbers(source, unit),
        FIELDS,
        columns=columns,
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        date_order=date_order,
        skip_bad_rows=skip_bad_rows,
        lone="time",
    )
    if not len(table):
        raise InputError(f"{table.name} has no records under its header")
    covariate_fields = {
        heading: table.add_column(checks.instance("each of covariates", heading, str)) for heading in covariate_headings
    }

    register_options = {
        "observed_from": observed_from,
        "observed_until": observed_until,
        "mgt_per_year": mgt_per_year,
        "tonnage_history": tonnage_history,
        "months_to_failure": months_to_failure,
    }
    if _is_dated_register(table, [name for name, value in register_options.items() if value is not None]):
        traffic = Traffic(mgt_per_year, tonnage_history, encoding, decimal)
        lives = read_register(table, unit, own_words, window, traffic, months_to_failure)
    else:
        lives = read_ages(table, unit, own_words)

    data, rows = life_data(table, lives, covariate_fields)
    _warn_of_headings(table, lives.unit)
    warn_of_rows_in_two_parts(table)
    return Records(
        data=data,
        rows=numbers_of(rows),
        _row_sources=parts_of(rows),
        mgt_per_year=None if lives.mgt_per_year is None else lives.mgt_per_year[table.kept],
        observable_until=None if lives.observable_until is None else lives.observable_until[table.kept],
        source=table.name,
        read_as=table.read_as,
        columns=table.used,
        unused_columns=tuple(table.unused),
        skipped=table.by_part(table.skipped),
        imputed=table.by_part(table.imputed),
        observed_from=_as_date(window.first),
        observed_until=_as_date(window.last),
        method=lives.method,
        warnings=tuple(table.warnings),
    )


def _covariate_headings(covariates: Iterable[str]) -> list[str]:
    if isinstance(covariates, str):
        return [covariates]
    return list(checks.instance("covariates", covariates, Iterable))  # type: ignore[type-abstract]


def _warn_of_headings(table: Table, unit: str) -> None:
    """Report the units that were assumed and the remarks that were dropped, but not the remarks that were followed."""
    followed = []
    for field, heading in table.used.items():
        remark = unit_in(heading).remark
        gave_unit = remark and match_key(remark) == match_key(unit)
        gave_role = field == "removed" and HEADING_OF_REMOVALS.search(remark)  # "Failed (or removed)".
        if gave_unit or gave_role:
            followed.append(heading)
    for caveat in table.heading_caveats():
        if not any(repr(heading) in caveat for heading in followed):
            table.warn(caveat)


def _as_date(day: float | None) -> datetime.date | None:
    return None if day is None else datetime.date.fromisoformat(iso(day))


def _is_dated_register(table: Table, register_options: list[str]) -> bool:
    """Whether to work ages out from dates. ``register_options`` names those given that apply only then."""
    _settle_in_service_column(table)
    _settle_service_column(table)
    has_status = table.has("event") or table.has("censored")
    has_endings = table.has("failed") or table.has("found") or (table.has("removed") and has_status)
    has_dates = table.has("installed") and has_endings
    if not table.has("time"):
        if not has_dates:
            raise _missing_column(table)
        return True

    if has_dates and not table.named.get("time"):
        if register_options or table.named.get("installed"):
            return True
        _refuse_both_ages_and_dates(table)
    if register_options:
        name = register_options[0]
        raise InputError(
            f"{name} ({flag(name)}) applies to dates, but {table.name} was read as ages, "
            "which are used as they are. Leave it out; late entry goes in a column named entry"
        )
    return False


def _settle_in_service_column(table: Table) -> None:
    """The heading "In service" may stand over dates of installation, or over flags."""
    shared = set(table.candidates.get("installed", ())) & set(table.candidates.get("censored", ()))
    if shared:
        table.release("censored" if table.holds_dates(shared.pop()) else "installed")


def _settle_service_column(table: Table) -> None:
    """The heading "Service" is short for "In service" only over flags or states, and not over "freight" or years."""
    if not table.has("censored") or "censored" in table.named:
        return
    position = table.candidates["censored"][0]
    if bare_key(table.headings[position]) == "service":
        column = table.columns[position]
        if not (is_flags(column) or holds_states(column, {})):
            table.release("censored")


def _missing_column(table: Table) -> InputError:
    """The error for a table that has neither ages nor enough dates."""
    missing = "failed" if table.has("installed") else "time"
    headings = quoted([heading for heading in table.headings if heading])
    if table.has("installed") and table.has("removed"):
        fix = (
            f"Name the date of failure with {table.naming('failed', 'HEADING')}; or, if "
            f"{table.candidate_heading('removed')!r} dates failures and removals alike, the column that tells them "
            f"apart with {table.naming('event', 'HEADING')}"
        )
    else:
        fix = f"Add one, or name it with {table.naming(missing, 'HEADING')}"
    return InputError(f"{table.name} has no column for {missing}, only {headings}. {fix}")


def _refuse_both_ages_and_dates(table: Table) -> None:
    """Ages and dates may disagree, so the user must choose. Flags under "Failed" are a status for the ages."""
    if table.has("failed") and is_flags(table.columns[table.candidates["failed"][0]]):
        return
    endings = [position for field in ("failed", "found", "removed") for position in table.candidates.get(field, ())]
    if any(map(table.holds_dates, endings)):
        ages = table.candidate_heading("time")
        raise InputError(
            f"{table.name} has both ages, under {ages!r}, and dates. To use the ages, give "
            f"{table.naming('time', ages)}; to use the dates, give the observation window or "
            f"{table.naming('time', None)}"
        )
