"""Records of lives, checked once and shared by every fit."""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railrel._core import checks
from railrel._core.summary import Row
from railrel._core.types import Bools, Floats, set_fields
from railrel._core.units import label as unit_label
from railrel._core.words import counted as plural
from railrel._core.words import with_unit
from railrel.errors import InputError

MAX_ROWS = 50_000_000
MAX_COUNT = 1e12
AGE_RANGE = (1e-100, 1e100)
_USUAL_AGES = {"mgt": (50_000, "Is it in tonnes?"), "years": (1000, "Give ages from new, not calendar years.")}

Texts: TypeAlias = NDArray[np.str_]
Uppers: TypeAlias = ArrayLike | Sequence[float | None] | None


@dataclass(frozen=True, init=False, repr=False, eq=False)
class LifeData:
    """Ages of rails that failed and of rails that did not, a row for each rail or group of like rails.

    Parameters
    ----------
    time
        The age at failure or when last seen working, counted from new. Where ``upper`` is given, the last
        age at which the rail was known to be sound.
    event
        1 for a failure and 0 for a suspension: a rail still working, or removed unbroken. By default every
        row is a failure, except those whose ``upper`` is infinite.
    upper
        The failure lies in (``time``, ``upper``]. None or NaN on the other rows. With ``time`` 0, the rail
        had already failed when first inspected (left censoring).
    entry
        The age at which observation began (late entry, or left truncation): a rail that had failed before
        it would not be in the records. By default 0.
    count
        The number of rails that the row stands for. By default 1.
    mode
        The cause of each failure, for `fit_modes`. None or empty where unknown.
    covariates
        Columns of numbers or of text by name, for `fit_covariates`.
    unit
        The unit of the ages, such as ``"mgt"``, ``"years"`` or ``"months"``. No fit depends on it.
    in_service
        Which suspensions are still in track. `WeibullFit.forecast` counts only those.

    Notes
    -----
    Up to 50 million rows, each with a count of up to 10¹².

    Examples
    --------
    >>> LifeData([150, 300, 450], event=[0, 1, 0], count=[12, 4, 30], unit="mgt")
    LifeData(3 rows: 4 failures, 42 suspensions, oldest 450 MGT)
    """

    time: Floats
    event: Bools
    upper: Floats
    entry: Floats
    count: Floats
    mode: Texts | None
    covariates: Mapping[str, Floats | Texts]
    unit: str
    in_service: Bools | None

    def __init__(
        self,
        time: ArrayLike,
        event: ArrayLike | None = None,
        upper: Uppers = None,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        mode: ArrayLike | Sequence[str | None] | None = None,
        covariates: Mapping[str, Any] | None = None,
        unit: str = "",
        in_service: ArrayLike | None = None,
    ) -> None:
        ages = ages_of("time", time)
        rows = checks.integer("the number of rows", ages.size, at_most=MAX_ROWS)
        failed = np.ones(rows, bool) if event is None else _flags("event", event, rows, "failed", "still working")
        ends = np.full(rows, np.nan)
        if upper is not None:
            ends, failed = _checked_upper(upper, ages, failed, infer_event=event is None)
        starts = np.zeros(rows)
        if entry is not None:
            starts = spread("entry", ages_of("entry", entry), rows)
            ages = np.where((ages == 0) & (ends > starts), starts, ages)
            refuse_rows(
                starts > ages,
                "entry[{i}] = {0:g} is later than time[{i}] = {1:g}; both are ages counted from new",
                starts,
                ages,
            )
        if not ages.all():
            refuse_rows(
                failed & (ages == 0) & np.isnan(ends),
                "time[{i}] is a failure at age 0, which no life distribution allows; if the rail failed before "
                "some age, give that age as upper",
            )
        if usual := _USUAL_AGES.get(checks.instance("unit", unit, str).casefold()):
            checks.usual("the largest time", ages.max(), 0, usual[0], unit_label(unit), usual[1])
        serving = None
        if in_service is not None:
            serving = _flags("in_service", in_service, rows, "in track", "removed")
            refuse_rows(serving & failed, "in_service[{i}] is true for a rail that failed; its life has ended")
        set_fields(
            self,
            time=ages,
            event=failed,
            upper=ends,
            entry=starts,
            count=np.ones(rows) if count is None else counts_of(count, rows),
            mode=None if mode is None else _texts(_column("mode", mode, rows)),
            covariates={} if covariates is None else covariate_columns(covariates, rows),
            unit=unit,
            in_service=serving,
        )

    @property
    def failures(self) -> int:
        """The number of rails that failed."""
        return int((self.count * self.event).sum())

    @property
    def suspensions(self) -> int:
        """The number of rails that had not failed when last seen."""
        return int(self.count.sum()) - self.failures

    @property
    def largest_age(self) -> float:
        """The largest age in the records. Beyond it, a fit is an extrapolation."""
        return float((np.fmax(self.time, self.upper) * (self.count > 0)).max())

    def __len__(self) -> int:
        return self.time.size

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LifeData) and _same(vars(self), vars(other))

    def __repr__(self) -> str:
        return f"LifeData({self._one_line()})"

    def _one_line(self) -> str:
        return (
            f"{plural(len(self), 'row')}: {plural(self.failures, 'failure')}, "
            f"{plural(self.suspensions, 'suspension')}, oldest {with_unit(self.largest_age, self.unit, 5)}"
        )


class _HoldsLifeData(Protocol):
    @property
    def data(self) -> LifeData: ...


Lives: TypeAlias = ArrayLike | LifeData | _HoldsLifeData


class Source(NamedTuple):
    """The data of a fit, with what its reader had to say about it."""

    data: LifeData
    warnings: tuple[str, ...] = ()
    reader_inputs: tuple[Row, ...] = ()

    def inputs(self) -> list[Row]:
        """The inputs that a report lists."""
        data = self.data
        rows = [*self.reader_inputs, Row("Life data", data._one_line())]
        for label, chosen in (("Failures within an interval", data.upper > 0), ("Late entries", data.entry > 0)):
            if chosen.any():
                rows.append(Row(label, data.count[chosen].sum()))
        return rows


def as_source(time: Any, **columns: Any) -> Source:
    """The first arguments of a fitting function: arrays, a `LifeData`, or records that hold one."""
    given = {name: value for name, value in columns.items() if value is not None}
    holder = None if isinstance(time, np.ndarray | list) else time
    data = holder if isinstance(holder, LifeData) else getattr(holder, "data", None)
    if not isinstance(data, LifeData):
        if isinstance(time, str) or hasattr(time, "columns") or hasattr(time, "__fspath__"):
            raise InputError("time must be ages; read a file or a DataFrame with railrel.records.read_records first")
        return Source(LifeData(time, **given))
    for name in given:
        if name not in ("mode", "covariates", "unit") or (name == "unit" and data.unit not in ("", given[name])):
            raise InputError(f"{name} cannot be given beside life data or records, which hold their own")
    if given:
        data = LifeData(**(vars(data) | given))
    reader_inputs = tuple(time._inputs()) if hasattr(time, "_inputs") else ()
    return Source(data, tuple(getattr(time, "warnings", ())), reader_inputs)


def ages_of(name: str, values: Any) -> Floats:
    """Ages, each zero or of a size whose ratios a float can hold."""
    ages = checks.vector(name, values, at_least=0, at_most=AGE_RANGE[1])
    if ages.min() < AGE_RANGE[0]:
        refuse_rows((ages > 0) & (ages < AGE_RANGE[0]), name + "[{i}] = {0:g} is too small; use another unit", ages)
    return ages


def counts_of(count: Any, rows: int) -> Floats:
    """Whole numbers of rails, one for each row."""
    counts = spread("count", checks.vector("count", count, at_least=0, at_most=MAX_COUNT), rows)
    refuse_rows(counts != np.rint(counts), "count[{i}] must be a whole number of rails, not {0:g}", counts)
    if not counts.any():
        raise InputError("count is 0 on every row; there are no rails")
    return counts


def spread(name: str, values: Floats, rows: int) -> Floats:
    """One value for each row, from that many values or from a single one."""
    return np.full(rows, values[0]) if values.size == 1 else _column(name, values, rows)


def _column(name: str, values: Any, rows: int) -> NDArray[Any]:
    try:
        column = np.array(values, ndmin=1)
        if column.dtype.kind in "US" and not isinstance(values, np.ndarray):
            column = np.array(values, ndmin=1, dtype=object)  # NumPy would turn a NaN among text into "nan".
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a flat list, not {checks.shown(values)}") from None
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values; fill them or leave those rows out")
    if column.shape != (rows,):
        found = plural(column.size, "value") if column.ndim == 1 else f"shape {column.shape}"
        raise InputError(f"{name} has {found}, but needs one for each of the {plural(rows, 'row')}")
    return column


def refuse_rows(bad: Bools, message: str, *columns: Floats) -> None:
    """Raise for the first bad row. The message may hold its index ``{i}`` and its value in each column."""
    if bad.any():
        i = int(np.argmax(bad))
        raise InputError(message.format(*(column[i] for column in columns), i=i))


def _flags(name: str, values: Any, rows: int, one: str, zero: str) -> Bools:
    column = _column(name, values, rows)
    if column.dtype.kind == "b":
        return column
    if column.dtype.kind in "fiu":
        good = (column == 0) | (column == 1)
    else:
        good = np.array([isinstance(item, numbers.Real | np.bool_) and item in (0, 1) for item in column])
    if not good.all():
        i = int(np.argmin(good))
        raise InputError(f"{name}[{i}] must be 1 ({one}) or 0 ({zero}), not {checks.shown(column[i])}")
    return column.astype(bool)


def _is_missing(item: object) -> bool:
    return item is None or (isinstance(item, float) and math.isnan(item)) or type(item).__name__ == "NAType"


def _numbers(column: NDArray[Any]) -> Floats | None:
    """The column as floats, NaN where missing, or None if it holds anything else."""
    if column.dtype.kind in "fiub":
        return column.astype(np.float64, copy=False)
    if column.dtype.kind == "O" and all(isinstance(item, numbers.Real) or _is_missing(item) for item in column):
        return np.array([math.nan if _is_missing(item) else float(item) for item in column])
    return None


def _texts(column: NDArray[Any]) -> Texts:
    if column.dtype.kind == "U":
        return column
    return np.array(["" if _is_missing(item) else str(item) for item in column.tolist()])


def _checked_upper(upper: Any, ages: Floats, failed: Bools, infer_event: bool) -> tuple[Floats, Bools]:
    ends = _numbers(_column("upper", upper, ages.size))
    if ends is None:
        raise InputError(f"upper must be numbers, with None or NaN where there is none, not {checks.shown(upper)}")
    endless = ends == np.inf
    failed = ~endless if infer_event else failed
    refuse_rows(endless & failed, "upper[{i}] is infinite for a failure; give event 0 if the rail has not failed")
    ends[endless] = np.nan
    refuse_rows(ends < ages, "upper[{i}] = {0:g} is less than time[{i}] = {1:g}", ends, ages)
    ends[ends == ages] = np.nan
    refuse_rows(
        (ends > 0) & ~failed,
        "upper[{i}] = {0:g} says that the rail failed by that age, but event[{i}] is 0; change one of them",
        ends,
    )
    ages_of("upper", np.nan_to_num(ends))
    return ends, failed


def covariate_columns(covariates: Any, rows: int) -> dict[str, Floats | Texts]:
    """Each covariate as floats or as text. A DataFrame serves as well as a mapping."""
    if not hasattr(covariates, "items"):
        raise InputError(f"covariates must map names to columns, not {checks.shown(covariates)}")
    columns: dict[str, Floats | Texts] = {}
    for name, values in covariates.items():
        column = _column(f"covariate {name!r}", values, rows)
        if column.dtype.kind not in "fiubUO":
            raise InputError(f"covariate {name!r} must be numbers or text, not {column.dtype}; give a date as a year")
        floats = _numbers(column)
        if floats is None and column.dtype.kind == "O" and _mixes_numbers_and_text(column):
            raise InputError(f"covariate {name!r} mixes numbers and text; make it all one or the other")
        columns[str(name)] = _texts(column) if floats is None else floats
    return columns


def _mixes_numbers_and_text(column: NDArray[Any]) -> bool:
    return any(isinstance(item, numbers.Real) and not _is_missing(item) for item in column)


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, Mapping):
        return bool(a.keys() == b.keys()) and all(_same(a[key], b[key]) for key in a)
    numeric = all(isinstance(x, np.ndarray) and x.dtype.kind == "f" for x in (a, b))
    return bool(np.array_equal(a, b, equal_nan=numeric))
