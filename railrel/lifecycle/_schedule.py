"""The tonnages at which a rail is inspected and ground."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.units import MGT_HINT
from railrel.errors import InputError
from railrel.lifecycle._hazard import TooLargeError

if TYPE_CHECKING:
    from railrel.lifecycle._model import LifeCycle

Intervals: TypeAlias = float | Mapping[float, float]

MAX_VISITS = 100_000


def snapped(tonnage_mgt: ArrayLike) -> Floats:
    """Tonnages rounded to a kilogram, so that three intervals of 0.7 MGT end exactly on a renewal at 2.1."""
    return np.asarray(tonnage_mgt, dtype=np.float64).round(9)


def checked_interval(name: str, value: object) -> float:
    """A tonnage between visits; infinity means never."""
    interval = checks.number(name, value, above=0, finite=False)
    if math.isfinite(interval):
        checks.usual(name, interval, 0.001, 2000, "MGT", MGT_HINT)
    return interval


def checked_intervals(name: str, value: object) -> Intervals:
    """One interval, or intervals by the tonnage from which each holds."""
    if isinstance(value, list | tuple) or np.ndim(value):  # type: ignore[arg-type]
        raise InputError(
            f"{name} must be a number, or a mapping such as {{0: 5, 200: 2.5}}; a list goes in inspect_at_mgt"
        )
    if not isinstance(value, Mapping):
        return checked_interval(name, value)
    bands = {checks.non_negative(f"each tonnage in {name}", start): each for start, each in value.items()}
    if 0 not in bands:
        raise InputError(f"{name} must say which interval holds from 0 MGT, as in {{0: 5, 200: 2.5}}")
    return {start: checked_interval(f"{name}[{start:g}]", bands[start]) for start in sorted(bands)}


def bands_of(intervals: Intervals) -> Mapping[float, float]:
    """The intervals by the tonnage from which each holds."""
    return intervals if isinstance(intervals, Mapping) else {0.0: intervals}


def in_words(intervals: Intervals) -> str:
    """``every 4 MGT``, or the first and last of several intervals."""
    first, *later = bands_of(intervals).values()
    text = f"every {format_number(first)} MGT" if math.isfinite(first) else "never"
    return f"{text} at first and every {format_number(later[-1])} MGT in the end" if later else text


def visits(intervals: Intervals, start_mgt: float, end_mgt: float) -> Floats:
    """The visits after one at ``start_mgt`` and before ``end_mgt``.

    A visit is due as soon as the tonnage since the last one reaches the interval that holds at that moment.
    """
    bands = bands_of(intervals)
    parts, last, count = [np.empty(0)], start_mgt, 0.0
    for (begin, interval), until in zip(bands.items(), [*list(bands)[1:], math.inf], strict=True):
        first, stop = max(last + interval, begin), min(until, end_mgt)
        if first < stop and until > start_mgt:
            count += (stop - first) / interval
            if count > MAX_VISITS:
                raise TooLargeError(
                    f"an interval of {interval:g} MGT gives more than {MAX_VISITS:,} visits by {end_mgt:g} MGT, "
                    "which is the limit; check that it is in MGT"
                )
            times = snapped(first + interval * np.arange((stop - first) // interval + 2))
            parts.append(times[times < stop])
            last = parts[-1][-1] if parts[-1].size else last
    return np.concatenate(parts)


def past_interval(model: LifeCycle) -> float:
    """The interval at which rail in service has lately been inspected."""
    if model.past_inspect_every_mgt is not None:
        return model.past_inspect_every_mgt
    if model.inspect_every_mgt is not None:
        return [each for begin, each in bands_of(model.inspect_every_mgt).items() if begin <= model.age_mgt][-1]
    listed = np.append(0.0, np.asarray(model.inspect_at_mgt, dtype=float))
    gaps = np.diff(listed)
    # The last gap in the past or, where the list holds only the future, its first.
    if (done := int(np.sum(listed[1:] <= model.age_mgt))) > 1:
        return float(gaps[done - 1])
    return float(gaps[1]) if gaps.size > 1 else math.inf


def inspections(model: LifeCycle, end_mgt: float) -> Floats:
    """Every inspection since the rail was new and before ``end_mgt``."""
    age = model.age_mgt
    if model.inspect_every_mgt is not None:
        coming = visits(model.inspect_every_mgt, age, end_mgt)
    else:
        listed = np.asarray(model.inspect_at_mgt, dtype=float)
        coming = listed[(listed > age) & (listed < end_mgt)]
        if model.past_inspect_every_mgt is None and (listed < age).any():
            return listed[listed < end_mgt]
    if not age or math.isinf(past := past_interval(model)):
        return coming
    return np.concatenate([snapped(age - visits(past, 0, age))[::-1], [age], coming])


def round_step(at_least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20 and so on, or their tenths, that is no less than the given step."""
    decade = 10.0 ** math.floor(math.log10(at_least))
    return next(factor * decade for factor in (1, 2, 5, 10, 20) if factor * decade >= at_least * (1 - 1e-12))


def round_tonnages(start_mgt: float, end_mgt: float, about: int) -> Floats:
    """At most ``about`` + 1 round tonnages after ``start_mgt``; the last is ``end_mgt``."""
    step = round_step((end_mgt - start_mgt) / about)
    grid = snapped(step * np.arange(math.floor(start_mgt / step), math.ceil(end_mgt / step)))
    return np.append(grid[(grid > start_mgt) & (grid < end_mgt)], end_mgt)
