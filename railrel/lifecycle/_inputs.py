"""Checks of single arguments. Each returns the clean value, or raises an InputError that names the argument."""

import math
from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats
from railrel._core.units import MGT_HINT
from railrel.errors import InputError
from railrel.lifecycle._limits import MAX_TONNAGE_MGT, MAX_VISITS
from railrel.lifecycle._schedule import Intervals
from railrel.lifecycle._tonnages import snapped

T = TypeVar("T")

_MAX_TYPES = 50
_MAX_RENEWALS = 10_000
_USUAL_INTERVALS_MGT = (0.001, 2000)


def items_of(name: str, values: object, kind: type[T]) -> tuple[T, ...]:
    """A tuple of objects of one class. A lone object becomes one item."""
    if isinstance(values, kind):
        return (values,)
    if not isinstance(values, Iterable) or isinstance(values, str | Mapping):
        raise InputError(f"{name} must be a list of {kind.__name__} objects, not {checks.shown(values)}")
    items = tuple(checks.instance(f"{name}[{i}]", item, kind) for i, item in enumerate(values))
    if len(items) > _MAX_TYPES:
        raise InputError(f"{name} has {len(items)} items; the limit is {_MAX_TYPES}")
    return items


def check_distinct(kind: str, names: list[str]) -> None:
    """Refuse a name that two types of defect, or of weld, share."""
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"the {kind} name {name!r} is used twice; give each {kind} type its own")


def checked_age(age_mgt: object) -> float:
    """The tonnage that a rail has carried."""
    age = checks.non_negative("age_mgt", age_mgt)
    checks.number(f"age_mgt ({MGT_HINT.rstrip('.').lower()})", age, below=MAX_TONNAGE_MGT)
    return float(snapped(age))


def checked_interval(name: str, value: object) -> float:
    """A tonnage between visits; infinity means never."""
    interval = checks.number(name, value, above=0, finite=False)
    if math.isfinite(interval):
        checks.usual(name, interval, *_USUAL_INTERVALS_MGT, "MGT", MGT_HINT)
    return interval


def checked_intervals(name: str, value: object) -> Intervals:
    """One interval, or intervals by the tonnage from which each holds."""
    if isinstance(value, list | tuple) or np.ndim(value):  # type: ignore[arg-type]
        raise InputError(
            f"{name} must be a number, or a mapping such as {{0: 5, 200: 2.5}}; a list goes in inspect_at_mgt"
        )
    if not isinstance(value, Mapping):
        return checked_interval(name, value)
    bands = {checks.non_negative(f"each tonnage in {name}", start): interval for start, interval in value.items()}
    if 0 not in bands:
        raise InputError(f"{name} must say which interval holds from 0 MGT, as in {{0: 5, 200: 2.5}}")
    return {start: checked_interval(f"{name}[{start:g}]", bands[start]) for start in sorted(bands)}


def checked_inspections(inspect_at_mgt: ArrayLike) -> tuple[float, ...]:
    """The increasing tonnages of a list of inspections, which may be empty."""
    listed = checks.vector("inspect_at_mgt", inspect_at_mgt, increasing=True, above=0, allow_empty=True)
    checks.integer("the length of inspect_at_mgt", listed.size, at_most=MAX_VISITS)
    checks.usual("inspect_at_mgt", listed.max(initial=0.0), 0, MAX_TONNAGE_MGT, "MGT", MGT_HINT)
    return tuple(np.unique(snapped(listed)).tolist())


def checked_renewals(name: str, renewal_mgt: ArrayLike, age_mgt: float) -> Floats:
    """Increasing tonnages that the rail has not yet reached."""
    tonnages = checks.vector(name, renewal_mgt, above=0)
    if tonnages.max() > MAX_TONNAGE_MGT:
        raise InputError(f"{name} must be at most {MAX_TONNAGE_MGT:,}, not {tonnages.max():g}. {MGT_HINT}")
    checks.integer(f"the length of {name}", tonnages.size, at_most=_MAX_RENEWALS)
    tonnages = checks.vector(name, snapped(tonnages), increasing=True)
    if tonnages[0] <= age_mgt:
        raise InputError(
            f"{name} counts from new rail, so it must be greater than age_mgt={age_mgt:g}, not {tonnages[0]:g}"
        )
    return tonnages


def checked_percent(name: str, value: object) -> float:
    """A percentile from 0 to 100, with a warning where it looks like a fraction."""
    percent = checks.number(name, value, above=0, below=100)
    if 0.5 <= percent < 1:
        checks.usual(name, percent, 1, 100, "", "It is in per cent: write 95, not 0.95.")
    return percent
