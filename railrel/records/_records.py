"""The result of reading a file: life data, and an account of how it was read."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.types import Ints
from railrel._core.units import label as unit_label
from railrel._core.words import counted as plural
from railrel._tables.log import row_ranges
from railrel._tables.words import listed
from railrel.lifedata import LifeData

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PRINTED_RANGES = 6
_REPORTED_RANGES = 5000


@dataclass(frozen=True, kw_only=True)
class Records(TableResult):
    """Life data from a file, with an account of every row. Each fit in `railrel.lifedata` takes it as it is.

    Attributes
    ----------
    data
        The ages, as a `railrel.lifedata.LifeData`.
    rows
        For each row of ``data``, its row number in the file, as a spreadsheet shows it. The rows of a
        DataFrame count from 0.
    source
        The name of the file and sheet.
    read_as
        The form that the file was found to have, such as its encoding, decimal mark and order of dates.
    columns
        The heading of each column that was used, by its role.
    unused_columns
        The headings of the other columns.
    skipped
        The numbers of the rows that were left out, by reason.
    imputed
        The numbers of the rows about which something was assumed, by assumption.
    observed_from, observed_until
        The observation window, where given.
    """

    data: LifeData = field(repr=False)
    rows: Ints = field(repr=False)
    source: str
    read_as: str
    columns: Mapping[str, str]
    unused_columns: tuple[str, ...]
    skipped: Mapping[str, Ints]
    imputed: Mapping[str, Ints]
    observed_from: datetime.date | None = None
    observed_until: datetime.date | None = None

    _also_in_dict: ClassVar[tuple[str, ...]] = ("unit", "failures", "suspensions")

    @property
    def unit(self) -> str:
        """The unit of the ages; empty where neither the file nor the user gave one."""
        return self.data.unit

    @property
    def failures(self) -> int:
        """The number of rails that failed."""
        return self.data.failures

    @property
    def suspensions(self) -> int:
        """The number of rails that are still working or were removed unbroken."""
        return self.data.suspensions

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Records) and self.data == other.data and self.to_dict() == other.to_dict()

    def _account(self, title: str, ranges: int) -> list[Table]:
        logs = [("Left out", self.skipped), ("Assumed", self.imputed)]
        lines = [
            (f"{what}: {reason}", len(rows), row_ranges(rows, ranges))
            for what, log in logs
            for reason, rows in log.items()
        ]
        columns = dict(zip(("What", "Count", "Rows"), zip(*lines, strict=True), strict=False))
        return [Table(title, columns, limit=len(lines))] if lines else []

    def _summary(self) -> Summary:
        skipped, imputed = (len(np.unique(np.concatenate([[], *log.values()]))) for log in (self.skipped, self.imputed))
        conclusion = (
            f"The records hold {plural(self.failures, 'failure')} and {plural(self.suspensions, 'suspension')}. "
            f"{plural(skipped, 'row') if skipped else 'No row'} {'were' if skipped > 1 else 'was'} left out"
        )
        conclusion += f", and an assumption was made on {plural(imputed, 'row')}." if imputed else "."
        used = (role if heading == role else f"{role} = {heading!r}" for role, heading in self.columns.items())
        rows = [Row("Read as", self.read_as), Row("Columns used", ", ".join(used))]
        if self.unused_columns:
            rows.append(Row("Columns not used", listed(list(self.unused_columns), 40)))
        rows += [*self._window(), Row("Unit of age", unit_label(self.unit) or "not given")]
        long = any(
            row_ranges(found, _PRINTED_RANGES).endswith("more")
            for found in (*self.skipped.values(), *self.imputed.values())
        )
        return Summary(
            f"Records in {self.source}",
            conclusion,
            rows,
            self._account("Rows left out or assumed", _PRINTED_RANGES),
            self._account("The same rows in full", _REPORTED_RANGES) if long else (),
        )

    def _window(self) -> list[Row]:
        ends = (("Observed from", self.observed_from), ("Observed until", self.observed_until))
        return [Row(label, day.isoformat()) for label, day in ends if day]

    def _inputs(self) -> Sequence[Row]:
        return [Row("Records", self.source), *self._window()]

    def _columns(self) -> Mapping[str, Any]:
        data = self.data
        columns: dict[str, Any] = {"row": self.rows, "time": data.time, "event": data.event.astype(int)}
        columns |= {"upper": data.upper, "entry": data.entry, "count": data.count.astype(np.int64)}
        optional = {"mode": data.mode, "in_service": data.in_service}
        columns |= {name: values for name, values in optional.items() if values is not None}
        return columns | {f"covariate {name}" if name in columns else name: x for name, x in data.covariates.items()}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the number of rails under observation at each age, and the ages at which rails failed."""
        from railrel.records.plots import plot_records

        return plot_records(self, ax)
