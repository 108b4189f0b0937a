"""What age files and dated registers share once their ages are known."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel._tables.log import rows_named
from railrel._tables.table import Table
from railrel._tables.words import key
from railrel.errors import InputError
from railrel.lifedata import LifeData
from railrel.records._status import NOT_FAILED_WORDS

LARGEST_COUNT = 1e12


@dataclasses.dataclass
class Lives:
    """One life for each row of a table. ``survivors`` are further rails that a row counts as unbroken."""

    time: Floats
    event: Bools
    unit: str
    method: str
    upper: Floats | None = None
    entry: Floats | None = None
    count: Floats | None = None
    in_service: Bools | None = None
    survivors: Floats | None = None


def read_count(table: Table, field: str, *, blank: bool = False) -> Floats:
    """A column of numbers of rails."""
    return np.nan_to_num(table.numbers(field, blank=blank, at_least=0, at_most=LARGEST_COUNT, whole=True))


def refuse_overlaps(table: Table, start: Floats | None, end: Floats) -> None:
    """Refuse rows that have the same identifier at the same time. One rail after another may share it."""
    if not table.has("id") or len(table.candidates["id"]) > 1:
        return
    codes, labels = table.codes("id", blank=True)
    if len(labels) > len(table):
        return
    rows = np.flatnonzero((codes != labels.index("")) & table.kept)
    start = np.zeros(len(table)) if start is None else start
    rows = rows[np.lexsort((start[rows], codes[rows]))]
    earlier, later = rows[:-1], rows[1:]
    clash = (codes[earlier] == codes[later]) & (start[later] < end[earlier])
    if clash.any():
        twice = np.zeros(len(table), bool)
        twice[np.maximum(earlier, later)[clash]] = True
        table.refuse(
            twice,
            "is on another row too, for the same period",
            "id",
            f"Keep one row for each rail (the first is also in row "
            f"{table.rows[np.minimum(earlier, later)[clash][np.argmin(np.maximum(earlier, later)[clash])]]}); "
            f"if the rows are different rails, give {table.naming('id', None)}",
        )


def _modes(table: Table, lives: Lives) -> np.ndarray[tuple[int], np.dtype[np.str_]] | None:
    if not table.has("mode"):
        return None
    codes, labels = table.codes("mode", blank=True, fold=True)
    no_cause = {*NOT_FAILED_WORDS, "", "0", "removed", "renewed", "replaced"}
    caused = np.array([key(label) not in no_cause for label in labels])[codes]
    event = lives.event
    if lives.in_service is not None and "installed" not in table.used:  # The cause itself says that it was removed.
        caused &= event | lives.in_service
    if (unbroken := caused & ~event & table.kept).any() and "event" not in table.used:
        table.warn(
            f"Rails with a cause under {table.heading('mode')!r} but no failure in the window were counted as "
            f"unbroken: {rows_named(table.rows[unbroken])}."
        )
    if max(map(len, labels)) > 200:
        raise InputError(
            f"{table.name}: {table.heading('mode')!r} holds long remarks, not the names of failure modes; "
            f"shorten them, or give {table.naming('mode', None)}"
        )
    return np.array(labels)[np.where(event, codes, labels.index(""))]


def life_data(table: Table, lives: Lives, covariates: Sequence[tuple[str, str]]) -> tuple[LifeData, Ints]:
    """The lives of the rows that are kept, and the file's row number for each."""
    if lives.count is not None:
        table.skip(lives.count + (0 if lives.survivors is None else lives.survivors) == 0, "counts no rails")
    extra = {name: table.values(field, blank=True) for name, field in covariates}
    mode = _modes(table, lives)
    if not table.kept.any():
        reasons = "; ".join(f"{reason} ({rows_named(rows)})" for reason, rows in table.skipped.items())
        raise InputError(f"{table.name} has no records that can be used{'. Left out: ' * bool(reasons)}{reasons}")
    columns = {name: getattr(lives, name) for name in ("time", "event", "upper", "entry", "count", "in_service")}
    columns = {name: values for name, values in (columns | {"mode": mode}).items() if values is not None}
    rows: Ints | slice = slice(None) if table.kept.all() else np.flatnonzero(table.kept)
    if lives.survivors is not None and lives.count is not None:
        failing = np.flatnonzero(table.kept & (lives.count > 0))
        rows = np.concatenate([failing, np.flatnonzero(table.kept & (lives.survivors > 0))])
    columns = {name: values[rows] for name, values in columns.items()}
    if lives.survivors is not None:
        second = slice(len(failing), None)
        for name, value in (("event", False), ("count", lives.survivors[rows][second]), ("mode", "")):
            if name in columns:
                columns[name][second] = value
    chosen = {name: values[rows].astype(float if values.dtype.kind == "f" else str) for name, values in extra.items()}
    return LifeData(**columns, covariates=chosen, unit=lives.unit), table.rows[rows]
