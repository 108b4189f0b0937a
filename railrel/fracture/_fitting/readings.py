"""Measured sizes of some cracks, checked and sorted."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats, Ints
from railrel._core.words import quoted
from railrel.errors import InputError
from railrel.fracture._inputs.limits import LARGEST_SIZE_MM, MM_HINT, MPA_HINT, SMALLEST_SIZE_MM

MAX_READINGS = 100_000


@dataclass(frozen=True)
class Readings:
    """Arrays of shape (readings,), in order of the crack and then of the cycles."""

    crack: Ints
    """The place of each reading's crack in ``names``."""
    cycles: Floats
    log_size: Floats
    """x = ln(size in mm)."""
    names: tuple[str, ...]
    stress_scale: Floats
    """Of shape (cracks,): each crack's stress range, or 1 where a spectrum gives the stress."""
    left_out: tuple[str, ...]
    """The cracks that were measured at only one age."""

    @cached_property
    def counts(self) -> Ints:
        """The number of readings of each crack."""
        return np.bincount(self.crack)

    @cached_property
    def first(self) -> Ints:
        """Where each crack's first reading is."""
        return self.last - self.counts + 1

    @cached_property
    def last(self) -> Ints:
        """Where each crack's last reading is."""
        return np.cumsum(self.counts) - 1

    @property
    def spare(self) -> int:
        """The readings beyond the two that fix each crack's size and rate. Only they show the sizing error."""
        return int(np.sum(self.counts - 2))

    def slices(self) -> Iterator[slice]:
        """The readings of each crack."""
        return map(slice, self.first, self.last + 1)

    def summed(self, values: Floats) -> Floats:
        """The sum over each crack's readings, along the last axis."""
        return np.add.reduceat(values, self.first, axis=-1)


def checked_readings(specimen: Any, cycles: ArrayLike, size_mm: ArrayLike, range_mpa: ArrayLike | None) -> Readings:
    """The user's columns as `Readings`. Without ``range_mpa``, every stress scale is 1."""
    sizes = checks.vector("size_mm", size_mm, at_least=SMALLEST_SIZE_MM, at_most=LARGEST_SIZE_MM)
    checks.integer("the number of readings", len(sizes), at_most=MAX_READINGS)
    checks.usual("the largest size_mm", sizes.max(), 1, 500, "mm", MM_HINT)
    ages = _one_for_each("cycles", checks.vector("cycles", cycles, at_least=0), len(sizes))
    labels = _one_for_each("specimen", _labels(specimen), len(sizes))
    scales = np.ones(1)
    if range_mpa is not None:
        scales = checks.vector("range_mpa", range_mpa, above=0)
        checks.usual("the largest range_mpa", scales.max(), 1, 1500, "MPa", MPA_HINT)
    scales = _one_for_each("range_mpa", scales, len(sizes))

    rows_of: dict[str, list[int]] = {}
    for row in np.argsort(ages, kind="stable").tolist():
        rows_of.setdefault(str(labels[row]), []).append(row)
    in_given_order = {str(label): rows_of[str(label)] for label in labels}
    kept = {name: rows for name, rows in in_given_order.items() if ages[rows[-1]] > ages[rows[0]]}
    if not kept:
        raise InputError("no specimen was measured at two different numbers of cycles, so none shows a rate of growth")
    changing = [name for name, rows in kept.items() if np.ptp(scales[rows]) > 0]
    if changing:
        raise InputError(
            f"range_mpa changes within the specimens {quoted(changing)}; give each block of one range a name of its own"
        )
    order = np.concatenate(list(kept.values()))
    return Readings(
        crack=np.repeat(np.arange(len(kept)), [len(rows) for rows in kept.values()]),
        cycles=ages[order],
        log_size=np.log(sizes[order]),
        names=tuple(kept),
        stress_scale=scales[[rows[0] for rows in kept.values()]],
        left_out=tuple(name for name in in_given_order if name not in kept),
    )


def _labels(specimen: Any) -> Any:
    """The names as a flat array of objects, none of them missing."""
    labels = np.array(specimen, dtype=object, ndmin=1)
    if labels.ndim != 1:
        raise InputError(f"specimen must be a flat list of names or numbers, not an array of shape {labels.shape}")
    for row, label in enumerate(labels):
        if str(label).strip() in ("", "None", "nan", "<NA>"):
            raise InputError(f"specimen[{row}] is missing; every reading needs the name or number of its crack")
    return labels


def _one_for_each(name: str, values: Any, count: int) -> Any:
    if len(values) not in (1, count):
        raise InputError(f"{name} needs one value for each of the {count} sizes, not {len(values)}")
    return np.broadcast_to(values, count)
