"""What age files and dated registers share once their ages are known: the last checks, and the life data."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, Ints
from railrel._tables import Table, match_key, rows_named
from railrel.errors import InputError
from railrel.lifedata import LifeData
from railrel.records._covariates import read_covariate
from railrel.records._status.vocabulary import NOT_FAILED_WORDS

_LARGEST_COUNT = 1e12
_LONGEST_MODE = 200  # Characters. An array of text gives every row the room of the longest.
_NOT_CAUSES = frozenset({*NOT_FAILED_WORDS, "", "0", "removed", "renewed", "replaced"})


@dataclasses.dataclass
class Lives:
    """One life for each row of a table, the rows that are no longer kept included.

    Attributes
    ----------
    time, event, unit, upper, entry, count, in_service
        As in `railrel.lifedata.LifeData`, with None for a column that the file does not give.
    method
        How the ages were found, in words.
    survivors
        In a table of counts, the rails that were unbroken at each age. ``count`` then has those that failed.
    mgt_per_year
        In a register with ages in MGT, each rail's traffic at the end of its record.
    observable_until
        In a register of breaks alone with a window, the age that each rail would have had at the window's end.
    """

    time: Floats
    event: Bools
    unit: str
    method: str
    upper: Floats | None = None
    entry: Floats | None = None
    count: Floats | None = None
    in_service: Bools | None = None
    survivors: Floats | None = None
    mgt_per_year: Floats | None = None
    observable_until: Floats | None = None


def read_count(table: Table, field: str, *, blank: bool = False) -> Floats:
    """A column of numbers of rails, in which an empty cell is 0."""
    return np.nan_to_num(table.numbers(field, blank=blank, at_least=0, at_most=_LARGEST_COUNT, whole=True))


def refuse_overlaps(table: Table, start: Floats | None, end: Floats) -> None:
    """Refuse rows that have the same identifier at the same time. One rail after another may share it.

    Each row lasts from ``start``, or else 0, to ``end``. These may be ages or days.
    """
    if not table.has("id") or len(table.candidates["id"]) > 1:
        return
    codes, labels = table.codes("id", blank=True)
    if len(labels) > len(table):  # Each row has its own, beside the empty label.
        return
    if start is None:
        start = np.zeros(len(table))

    # Sorted by identifier and then by start, any overlap shows between neighbours.
    rows = np.flatnonzero((codes != labels.index("")) & table.kept)
    rows = rows[np.lexsort((start[rows], codes[rows]))]
    earlier = rows[:-1]
    later = rows[1:]
    overlap = (codes[earlier] == codes[later]) & (start[later] < end[earlier])
    if not overlap.any():
        return

    # Of each pair, the row further down the file is the one at fault.
    originals = np.minimum(earlier, later)[overlap]
    repeats = np.maximum(earlier, later)[overlap]
    is_repeat = np.zeros(len(table), bool)
    is_repeat[repeats] = True
    first_original = table.row_name(originals[np.argmin(repeats)])
    table.refuse(
        is_repeat,
        "is on another row too, for the same period",
        "id",
        f"Keep one row for each rail (the first is also in {first_original}); "
        f"if the rows are different rails, give {table.naming('id', None)}",
    )


def life_data(table: Table, lives: Lives, covariate_fields: Mapping[str, str]) -> tuple[LifeData, Ints]:
    """The lives of the rows that are kept, and the file's row number for each.

    ``covariate_fields`` has the table's field for each covariate.
    """
    if lives.count is not None:
        rails = lives.count if lives.survivors is None else lives.count + lives.survivors
        table.skip(rails == 0, "counts no rails")
    covariates = {name: read_covariate(table, field) for name, field in covariate_fields.items()}
    mode = _modes(table, lives) if table.has("mode") else None
    _check_some_row_is_kept(table)

    optional = {
        "upper": lives.upper,
        "entry": lives.entry,
        "count": lives.count,
        "in_service": lives.in_service,
        "mode": mode,
    }
    columns: dict[str, Any] = {"time": lives.time, "event": lives.event}
    columns |= {name: values for name, values in optional.items() if values is not None}
    rows: Ints | slice
    if lives.survivors is None:
        rows = slice(None) if table.kept.all() else np.flatnonzero(table.kept)  # A slice copies nothing.
        columns = {name: values[rows] for name, values in columns.items()}
    else:
        rows, columns = _failures_then_survivors(columns, lives.survivors, table.kept)

    for name, values in covariates.items():
        covariates[name] = values[rows].astype(float if values.dtype.kind == "f" else str)
    return LifeData(**columns, covariates=covariates, unit=lives.unit), table.rows[rows]


def _failures_then_survivors(
    columns: Mapping[str, NDArray[Any]], survivors: Floats, kept: Bools
) -> tuple[Ints, dict[str, NDArray[Any]]]:
    """Make two lives of each row that counts both failures and survivors. Returns each life's row, and the columns."""
    failure_rows = np.flatnonzero(kept & (columns["count"] > 0))
    survivor_rows = np.flatnonzero(kept & (survivors > 0))
    rows = np.concatenate([failure_rows, survivor_rows])
    stacked = {name: values[rows] for name, values in columns.items()}
    of_survivors = slice(len(failure_rows), None)
    stacked["event"][of_survivors] = False
    stacked["count"][of_survivors] = survivors[survivor_rows]
    if "mode" in stacked:
        stacked["mode"][of_survivors] = ""
    return rows, stacked


def _modes(table: Table, lives: Lives) -> NDArray[np.str_]:
    """The cause of each failure, and ``""`` for a rail that did not fail."""
    codes, labels = table.codes("mode", blank=True, fold=True)
    has_cause = np.array([match_key(label) not in _NOT_CAUSES for label in labels])[codes]
    if lives.in_service is not None and "installed" not in table.used:
        # In an age file, a rail counts as removed because its row says so, which leaves no doubt.
        has_cause &= lives.event | lives.in_service
    unbroken_with_cause = has_cause & ~lives.event & table.kept
    if unbroken_with_cause.any() and "event" not in table.used:
        text = (
            f"Rails with a cause under {table.heading('mode')!r} but no failure in the window were counted as "
            f"unbroken: {rows_named(table.rows[unbroken_with_cause])}."
        )
        table.warn(Caveat("suspect_data", text))
    if max(map(len, labels)) > _LONGEST_MODE:
        raise InputError(
            f"{table.name}: {table.heading('mode')!r} holds long remarks, not the names of failure modes; "
            f"shorten them, or give {table.naming('mode', None)}"
        )
    return np.array(labels)[np.where(lives.event, codes, labels.index(""))]


def _check_some_row_is_kept(table: Table) -> None:
    if table.kept.any():
        return
    message = f"{table.name} has no records that can be used"
    if table.skipped:
        reasons = "; ".join(f"{reason} ({rows_named(rows)})" for reason, rows in table.skipped.items())
        message += f". Left out: {reasons}"
    raise InputError(message)
