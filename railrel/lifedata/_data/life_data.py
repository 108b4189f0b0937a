"""`LifeData`: the ages of rails that failed and of rails that did not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, units
from railrel._core.alignment import aligned
from railrel._core.types import Bools, Floats, set_fields
from railrel._core.words import counted, with_unit
from railrel.errors import InputError
from railrel.lifedata._data.columns import (
    Texts,
    ages_of,
    as_numbers,
    as_texts,
    column_of,
    counts_of,
    covariate_columns,
    flags_of,
    one_per_row,
    refuse_rows,
)
from railrel.lifedata._data.durations import in_one_unit

MAX_ROWS = 50_000_000

Uppers: TypeAlias = ArrayLike | Sequence[float | None] | None


class _UsualAges(NamedTuple):
    oldest: float
    hint: str


_USUAL_AGES = {
    "mgt": _UsualAges(50_000, "Is it in tonnes?"),
    "years": _UsualAges(1000, "Give ages from new, not calendar years."),
}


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
        The number of rails that the row stands for. By default 1. A fraction is a weight: the likelihood counts
        it as that part of a rail.
    mode
        The cause of each failure, for `fit_modes`. None or empty where unknown.
    covariates
        Columns of numbers or of text by name, or a pandas, polars or Arrow table, for `fit_covariates`.
    unit
        The unit of the ages, such as ``"mgt"``, ``"years"`` or ``"months"``. No fit depends on it.
    in_service
        Which suspensions are still in track. `WeibullFit.forecast` counts only those.

    Notes
    -----
    Ages may be durations, such as ``Timedelta``; they are counted in ``unit``, by default in years of 365.25 days.
    pandas columns whose indexes differ in order are paired by label, with a warning.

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
        time, event, upper, entry, count, mode, covariates, in_service = aligned(
            time=time,
            event=event,
            upper=upper,
            entry=entry,
            count=count,
            mode=mode,
            covariates=covariates,
            in_service=in_service,
        )
        checks.instance("unit", unit, str)
        (time, upper, entry), unit = in_one_unit(unit, time=time, upper=upper, entry=entry)
        ages = ages_of("time", time)
        rows = checks.integer("the number of rows", ages.size, at_most=MAX_ROWS)

        failed = np.ones(rows, bool)
        if event is not None:
            failed = flags_of("event", event, rows, one="failed", zero="still working")

        upper_ages = np.full(rows, np.nan)
        if upper is not None:
            upper_ages = _upper_column(upper, rows)
            if event is None:
                failed = upper_ages != np.inf
            upper_ages = _checked_upper(upper_ages, ages, failed)

        entry_ages = np.zeros(rows)
        if entry is not None:
            entry_ages = one_per_row("entry", ages_of("entry", entry), rows)
            ages = _checked_against_entry(ages, upper_ages, entry_ages)

        _refuse_failures_at_zero(ages, upper_ages, failed)
        _check_unit(unit, ages)

        in_track = None
        if in_service is not None:
            in_track = flags_of("in_service", in_service, rows, one="in track", zero="removed")
            refuse_rows(in_track & failed, "in_service[{i}] is true for a rail that failed; its life has ended")

        set_fields(
            self,
            time=ages,
            event=failed,
            upper=upper_ages,
            entry=entry_ages,
            count=np.ones(rows) if count is None else counts_of(count, rows),
            mode=None if mode is None else as_texts(column_of("mode", mode, rows)),
            covariates={} if covariates is None else covariate_columns(covariates, rows),
            unit=unit,
            in_service=in_track,
        )

    @property
    def failures(self) -> int:
        """The number of rails that failed. A sum of weights is rounded, but not to 0."""
        return whole_rails(self.count @ self.event)

    @property
    def suspensions(self) -> int:
        """The number of rails that had not failed when last seen, rounded likewise."""
        return whole_rails(self.count @ ~self.event)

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
            f"{counted(len(self), 'row')}: {counted(self.failures, 'failure')}, "
            f"{counted(self.suspensions, 'suspension')}, oldest {with_unit(self.largest_age, self.unit, 5)}"
        )


def whole_rails(weight: float | Floats) -> int:
    """A sum of counts as a whole number, which is 0 only if there are no rails at all."""
    return max(round(float(weight)), 1) if weight else 0


def has_weights(data: LifeData) -> bool:
    """Whether some count is not a whole number of rails."""
    return bool((data.count != np.rint(data.count)).any())


def has_intervals(data: LifeData) -> bool:
    """Whether some rail's failure is known only to lie within an interval."""
    return bool(((data.upper > 0) & (data.count > 0)).any())


def informative_rows(data: LifeData) -> Bools:
    """The rows that add to a likelihood: their rails failed, or were seen to survive some span of age."""
    return (data.count > 0) & (data.event | (data.time > data.entry))


def first_entry_age(data: LifeData) -> float:
    """The youngest age at which any rail was under observation."""
    return float(data.entry[data.count > 0].min())


def selected(data: LifeData, rows: Bools, count: Floats) -> LifeData:
    """The ages of some of the rows, with their values of ``count``."""
    return LifeData(data.time[rows], data.event[rows], data.upper[rows], data.entry[rows], count[rows])


def one_mode(data: LifeData, own_failures: Bools) -> LifeData:
    """The records as one mode sees them: the other modes' failures are suspensions that are no longer in track."""
    suspended_in_interval = ~own_failures & (data.upper > 0)
    return replace(
        data,
        time=np.where(suspended_in_interval, (data.time + data.upper) / 2, data.time),
        event=own_failures,
        upper=np.where(own_failures, data.upper, np.nan),
        in_service=~data.event if data.in_service is None else data.in_service,
    )


def _upper_column(upper: Any, rows: int) -> Floats:
    upper_ages = as_numbers(column_of("upper", upper, rows))
    if upper_ages is None:
        raise InputError(f"upper must be numbers, with None or NaN where there is none, not {checks.shown(upper)}")
    return upper_ages


def _checked_upper(upper: Floats, ages: Floats, failed: Bools) -> Floats:
    """``upper``, changed in place so that it is NaN except at the end of a true interval."""
    endless = upper == np.inf
    refuse_rows(endless & failed, "upper[{i}] is infinite for a failure; give event 0 if the rail has not failed")
    upper[endless] = np.nan
    refuse_rows(upper < ages, "upper[{i}] = {0:g} is less than time[{i}] = {1:g}", upper, ages)
    upper[upper == ages] = np.nan
    refuse_rows(
        (upper > 0) & ~failed,
        "upper[{i}] = {0:g} says that the rail failed by that age, but event[{i}] is 0; change one of them",
        upper,
    )
    ages_of("upper", np.nan_to_num(upper))
    return upper


def _checked_against_entry(ages: Floats, upper: Floats, entry: Floats) -> Floats:
    """The ages, given that a rail which had failed by its first inspection was still sound at its entry."""
    left_censored = (ages == 0) & (upper > entry)
    ages = np.where(left_censored, entry, ages)
    refuse_rows(
        entry > ages, "entry[{i}] = {0:g} is later than time[{i}] = {1:g}; both are ages counted from new", entry, ages
    )
    return ages


def _refuse_failures_at_zero(ages: Floats, upper: Floats, failed: Bools) -> None:
    if np.count_nonzero(ages) < ages.size:
        refuse_rows(
            failed & (ages == 0) & np.isnan(upper),
            "time[{i}] is a failure at age 0, which no life distribution allows; if the rail failed before "
            "some age, give that age as upper",
        )


def _check_unit(unit: str, ages: Floats) -> None:
    usual = _USUAL_AGES.get(unit.casefold())
    if usual:
        checks.usual("the largest time", ages.max(), 0, usual.oldest, units.label(unit), usual.hint)


def _same(first: Any, second: Any) -> bool:
    """Equality of columns, or of mappings of them, in which NaN equals NaN."""
    if isinstance(first, Mapping):
        return bool(first.keys() == second.keys()) and all(_same(first[key], second[key]) for key in first)
    both_floats = all(isinstance(column, np.ndarray) and column.dtype.kind == "f" for column in (first, second))
    return bool(np.array_equal(first, second, equal_nan=both_floats))
