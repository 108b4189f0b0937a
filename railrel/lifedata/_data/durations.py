"""Ages that are given as durations, such as the differences of two columns of dates."""

import datetime
import math
from typing import Any

import numpy as np

from railrel._core import units
from railrel._core.types import Floats
from railrel.errors import InputError

_CALENDAR_UNITS = ("years", "months", "days", "hours")
_ONE_DAY = np.timedelta64(1, "D")


def in_one_unit(unit: str, **ages: Any) -> tuple[list[Any], str]:
    """The columns of ages with durations as numbers, and their unit: that given, or for durations by default years."""
    days = {name: _as_days(values) for name, values in ages.items()}
    durations = [name for name, values in days.items() if values is not None]
    if not durations:
        return list(ages.values()), unit

    if not unit:
        for name, values in ages.items():
            if name not in durations and _has_an_age(values):
                raise InputError(f"{durations[0]} holds durations and {name} plain numbers; give their unit")
        unit = "years"
    if units.age_unit(unit) not in _CALENDAR_UNITS:
        raise InputError(
            f"{durations[0]} holds durations, which cannot be counted in {unit!r}. Give the unit as years, months, "
            "days or hours, or multiply each rail's years by its traffic."
        )
    days_in_unit = units.factor(units.age_unit(unit), "days")
    return [ages[name] if values is None else values / days_in_unit for name, values in days.items()], unit


def _has_an_age(values: Any) -> bool:
    """Whether some value depends on the unit, as zero, infinity and a missing value do not."""
    return any(isinstance(item, int | float) and 0 < item < math.inf for item in np.ravel(values).tolist())


def _as_days(values: Any) -> Floats | None:
    """Durations in days, NaN where missing, or None for anything else."""
    if values is None:
        return None
    try:
        column = np.asarray(values)
    except (TypeError, ValueError):
        return None  # The check of the column says what is wrong with it.
    if column.dtype.kind == "m":
        return _numpy_days(column)
    if column.dtype.kind != "O":
        return None
    items = column.ravel().tolist()
    is_duration = [isinstance(item, datetime.timedelta | np.timedelta64) for item in items]
    if not any(is_duration):
        return None
    days = np.full(len(items), math.nan)
    for row, item in enumerate(items):
        if isinstance(item, datetime.timedelta):
            days[row] = item / datetime.timedelta(days=1)
        elif is_duration[row]:
            days[row] = _numpy_days(item)
        elif item is not None and item == item:  # NaN and NaT differ from themselves.
            raise InputError(f"the ages mix durations with other values, such as {item!r}; make them all one kind")
    return days.reshape(column.shape)


def _numpy_days(durations: Any) -> Floats:
    step, _ = np.datetime_data(durations.dtype)
    if step in ("Y", "M"):  # NumPy gives these no length in days.
        return np.asarray(durations / np.timedelta64(1, "M") * units.factor("months", "days"))
    return np.asarray(durations / _ONE_DAY)
