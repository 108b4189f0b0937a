"""The result of reading a file: life data, and an account of how it was read."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from railrel._core import units
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.types import Floats, Ints
from railrel._core.words import counted, inflected, quoted
from railrel._tables import row_ranges
from railrel.lifedata import LifeData
from railrel.records.plots import plot_records

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PRINTED_RANGES = 6  # Of row numbers, for each reason. More would not fit on a line.
_REPORTED_RANGES = 5000  # The same in a report, whose size this bounds.
_LISTED_COLUMNS = 40


@dataclass(frozen=True, kw_only=True)
class Records(TableResult):
    """Life data from a file, with an account of every row. Each fit in `railrel.lifedata` takes it as it is.

    Attributes
    ----------
    data
        The ages, as a `railrel.lifedata.LifeData`.
    rows
        For each row of ``data``, its row number in the file, as a spreadsheet shows it. The rows of a
        DataFrame count from 0. Where several sheets or files were read, ``to_frame()`` has the ``source`` of each.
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
    mgt_per_year
        For a register with ages in MGT, each row's traffic at the end of its record; otherwise None.
    observable_until
        For a register with a window in which every rail broke, the age that each would have had at the window's end;
        otherwise None. `railrel.lifedata.fit_life` then allows for the unbroken rails that such a log lacks.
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
    mgt_per_year: Floats | None = field(default=None, repr=False)
    observable_until: Floats | None = field(default=None, repr=False)
    _row_sources: Any = field(default=None, repr=False)  # The sheet or file of each row, where there are several.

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

    def _summary(self) -> Summary:
        used = [role if heading == role else f"{role} = {heading!r}" for role, heading in self.columns.items()]
        rows = [Row("Read as", self.read_as), Row("Columns used", ", ".join(used))]
        if self.unused_columns:
            rows.append(Row("Columns not used", quoted(self.unused_columns, _LISTED_COLUMNS)))
        rows += self._window()
        rows.append(Row("Unit of age", units.label(self.unit) or "not given"))

        logged = [*self.skipped.values(), *self.imputed.values()]
        is_cut_short = any(row_ranges(numbers, _PRINTED_RANGES).endswith("more") for numbers in logged)
        return Summary(
            f"Records in {self.source}",
            self._conclusion(),
            rows,
            self._account("Rows left out or assumed", _PRINTED_RANGES),
            self._account("The same rows in full", _REPORTED_RANGES) if is_cut_short else (),
        )

    def _conclusion(self) -> str:
        held = f"The records hold {counted(self.failures, 'failure')} and {counted(self.suspensions, 'suspension')}."
        skipped = sum(map(len, self.skipped.values()))
        imputed = self._count_assumed()
        left_out = "No row was left out"
        if skipped:
            left_out = f"{counted(skipped, 'row')} {inflected(skipped, 'was', 'were')} left out"
        if imputed:
            return f"{held} {left_out}, and an assumption was made on {counted(imputed, 'row')}."
        return f"{held} {left_out}."

    def _count_assumed(self) -> int:
        """The number of different rows in ``imputed``, where one row may stand under several reasons."""
        parts = [] if self._row_sources is None else set(self._row_sources)
        by_part: dict[str, list[Ints]] = {}
        for reason, rows in self.imputed.items():
            part = next((part for part in parts if reason.endswith(f"({part})")), "")
            by_part.setdefault(part, []).append(rows)
        return sum(len(np.unique(np.concatenate(logged))) for logged in by_part.values())

    def _account(self, title: str, most_ranges: int) -> list[Table]:
        """The table of the rows that were left out or assumed, if there are any."""
        logged = {f"Left out: {reason}": rows for reason, rows in self.skipped.items()}
        logged |= {f"Assumed: {reason}": rows for reason, rows in self.imputed.items()}
        if not logged:
            return []
        columns = {
            "What": list(logged),
            "Count": [len(rows) for rows in logged.values()],
            "Rows": [row_ranges(rows, most_ranges) for rows in logged.values()],
        }
        return [Table(title, columns, limit=len(logged))]

    def _window(self) -> list[Row]:
        ends = {"Observed from": self.observed_from, "Observed until": self.observed_until}
        return [Row(label, day.isoformat()) for label, day in ends.items() if day]

    def _inputs(self) -> Sequence[Row]:
        return [Row("Records", self.source), *self._window()]

    def _columns(self) -> Mapping[str, Any]:
        data = self.data
        columns: dict[str, Any] = {
            "row": self.rows,
            "time": data.time,
            "event": data.event.astype(int),
            "upper": data.upper,
            "entry": data.entry,
            "count": data.count.astype(np.int64),
        }
        if self._row_sources is not None:
            columns = {"source": self._row_sources} | columns
        if data.mode is not None:
            columns["mode"] = data.mode
        if data.in_service is not None:
            columns["in_service"] = data.in_service
        covariates = {
            f"covariate {name}" if name in columns else name: values for name, values in data.covariates.items()
        }
        return columns | covariates

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the number of rails under observation at each age, and the ages at which rails failed.

        Parameters
        ----------
        ax
            The axes to draw on. By default, those of a new figure.

        Returns
        -------
        Axes
            The axes drawn on.
        """
        data = self.data
        return plot_records(
            ax,
            entry=data.entry,
            time=data.time,
            upper=data.upper,
            event=data.event,
            count=data.count,
            largest_age=data.largest_age,
            unit=data.unit,
        )
