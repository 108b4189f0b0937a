"""Columns of durations in a DataFrame, as numbers under a heading that states their unit."""

import sys
from typing import Any

from railrel._core import units
from railrel._tables import unit_in

_SECONDS_PER_DAY = 86_400


def with_durations_as_numbers(source: Any, unit: str | None) -> Any:
    """A pandas or polars frame with its durations in the unit of their heading, or else ``unit``, or else years.

    A list is treated part by part, and any other source is returned as it is.
    """
    if isinstance(source, list):
        return [with_durations_as_numbers(part, unit) for part in source]
    pandas = sys.modules.get("pandas")
    polars = sys.modules.get("polars")
    if pandas and isinstance(source, pandas.DataFrame) and source.columns.is_unique:
        for name in [name for name, kind in source.dtypes.items() if kind.kind == "m"]:
            heading, seconds = _heading_and_seconds(str(name), unit)
            source = source.rename(columns={name: heading})
            source = source.assign(**{heading: source[heading].dt.total_seconds() / seconds})
    elif polars and isinstance(source, polars.DataFrame):
        for name in [name for name, kind in source.schema.items() if kind == polars.Duration]:
            heading, seconds = _heading_and_seconds(name, unit)
            ages = source[name].dt.total_milliseconds().to_numpy() / (1000 * seconds)
            source = source.with_columns(polars.Series(name, ages))
            source = source.rename({name: heading})
    return source


def _heading_and_seconds(name: str, unit: str | None) -> tuple[str, float]:
    """The heading with a unit of time, and the seconds in that unit."""
    calendar_units = units.units_of("time")
    chosen = unit_in(name).unit
    if chosen not in calendar_units:
        chosen = unit if unit is not None and unit in calendar_units else "years"
        name = f"{name} ({chosen})"
    return name, _SECONDS_PER_DAY * units.factor(chosen, "days")
