"""From a user's file to life data."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from railrel._core import checks
from railrel._tables.dates import iso, observation_window
from railrel._tables.table import Table, read_table
from railrel._tables.words import known_unit, listed
from railrel.errors import InputError
from railrel.records._ages import read_ages
from railrel.records._fields import FIELDS
from railrel.records._lives import life_data
from railrel.records._records import Records
from railrel.records._register import Register, read_register
from railrel.records._status import is_flags, own_words
from railrel.records._tonnage import MOST_MGT_PER_YEAR

if TYPE_CHECKING:
    import pandas as pd


def read_records(
    source: str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any],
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
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    skip_bad_rows: bool = False,
) -> Records:
    """Read the ages of rails, or the dates of their installation, failure and removal, as life data.

    An age file has the columns ``time`` and, as needed, ``event``, ``upper``, ``entry``, ``count`` and
    ``mode``, with the meanings of `railrel.lifedata.LifeData`. A dated register has ``installed``,
    ``failed`` and, as needed, ``removed``, ``mgt_per_year`` and ``mode``. Common synonyms are recognised.
    The form of the file is worked out from its content; what is ambiguous is refused, never guessed.

    Parameters
    ----------
    source
        The path of a CSV, TSV or xlsx file; a DataFrame; or a dict of columns.
    unit
        For a dated register, the unit in which to count age: ``"mgt"`` (the default where traffic is
        known), ``"years"`` (the default otherwise), ``"months"`` or ``"days"``. For an age file, the unit
        that its ages are in; nothing is converted, and a heading that names another is refused.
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
        The headings of further columns to keep, for `railrel.lifedata.fit_covariates`.
    status_words
        The meaning of your own words or codes: ``"failed"``, ``"working"`` or ``"removed"``.
    sheet
        The sheet of a workbook. By default, the one that holds such a table.
    encoding, separator, decimal, date_order
        The form of the file, where it does not show: such as ``"cp1250"``, ``";"``, ``","`` and ``"dmy"``
        (or ``"mdy"``, ``"ymd"``).
    skip_bad_rows
        Leave out and list the rows that cannot be used, instead of refusing the file.

    Returns
    -------
    Records
        The life data, the columns used, and every row that was skipped or imputed.

    Notes
    -----
    A year has 365.25 days. An installation year alone is taken as 1 July (Shang 2018, section 4.1). A file
    may have up to 1 GB, 10 million rows, 2000 columns and 100 million cells.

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
    own = own_words(status_words)
    names = [covariates] if isinstance(covariates, str) else list(checks.instance("covariates", covariates, Iterable))  # type: ignore[type-abstract]
    window = observation_window(observed_from, observed_until, date_order)
    reading: dict[str, Any] = {"encoding": encoding, "decimal": decimal}
    table = read_table(
        source,
        FIELDS,
        columns=columns,
        sheet=sheet,
        separator=separator,
        date_order=date_order,
        skip_bad_rows=skip_bad_rows,
        lone="time",
        **reading,
    )
    if not len(table):
        raise InputError(f"{table.name} has no records under its header")
    extra = [table.add_column(checks.instance("each of covariates", name, str)) for name in names]
    for_dates = {"observed_from": observed_from, "observed_until": observed_until, "mgt_per_year": mgt_per_year}
    for_dates_given = [
        name
        for name, value in (
            for_dates | {"tonnage_history": tonnage_history, "months_to_failure": months_to_failure}
        ).items()
        if value is not None
    ]
    if _is_dated(table, for_dates_given):
        register = Register(
            observed_from=window[0],
            observed_until=window[1],
            mgt_per_year=mgt_per_year,
            tonnage_history=tonnage_history,
            months_to_failure=months_to_failure,
            reading=reading,
        )
        lives = read_register(table, unit, own, register)
    else:
        lives = read_ages(table, unit, own)
    data, rows = life_data(table, lives, list(zip(names, extra, strict=True)))
    first, last = (None if day is None else datetime.date.fromisoformat(iso(day)) for day in window)
    return Records(
        data=data,
        rows=rows,
        source=table.name,
        read_as=table.read_as,
        columns=table.used,
        unused_columns=tuple(table.unused),
        skipped=table.skipped,
        imputed=table.imputed,
        observed_from=first,
        observed_until=last,
        method=lives.method,
        warnings=tuple(table.warnings),
    )


def _is_dated(table: Table, options: list[str]) -> bool:
    """Whether to work ages out from dates. ``options`` are those given that apply only then."""
    if shared := set(table.candidates.get("installed", ())) & set(table.candidates.get("censored", ())):
        table.release("censored" if table.holds_dates(shared.pop()) else "installed")  # "In service" heads either.
    endings = any(map(table.has, ("failed", "found"))) or (
        table.has("removed") and any(map(table.has, ("event", "censored")))
    )
    if not table.has("time"):
        if table.has("installed") and endings:
            return True
        missing = "failed" if table.has("installed") else "time"
        if table.has("installed") and table.has("removed"):
            ended = table.headings[table.candidates["removed"][0]]
            raise InputError(
                f"{table.name} has no column for failed, only {listed([text for text in table.headings if text])}. "
                f"Name the date of failure with {table.naming('failed', 'HEADING')}; or, if {ended!r} dates failures "
                f"and removals alike, the column that tells them apart with {table.naming('event', 'HEADING')}"
            )
        raise InputError(
            f"{table.name} has no column for {missing}, only {listed([text for text in table.headings if text])}. "
            f"Add one, or name it with {table.naming(missing, 'HEADING')}"
        )
    if table.has("installed") and endings and not table.named.get("time"):
        if options or table.named.get("installed"):
            return True
        ends = [i for field in ("failed", "found", "removed") for i in table.candidates.get(field, ())]
        flagged = table.has("failed") and is_flags(table.columns[table.candidates["failed"][0]])
        if not flagged and any(map(table.holds_dates, ends)):
            ages = table.headings[table.candidates["time"][0]]
            raise InputError(
                f"{table.name} has both ages, under {ages!r}, and dates. To use the ages, give "
                f"{table.naming('time', ages)}; to use the dates, give the observation window or "
                f"{table.naming('time', None)}"
            )
    if options:
        raise InputError(
            f"{options[0]} (--{options[0].replace('_', '-')}) applies to dates, but {table.name} was read as ages, "
            "which are used as they are. Leave it out; late entry goes in a column named entry"
        )
    return False
