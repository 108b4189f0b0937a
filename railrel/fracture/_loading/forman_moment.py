"""What a spectrum does to a crack under Forman's law.

A cycle whose tensile part has the range S and the greatest stress σ has 1 − R = S / σ. So Forman's law is

    da/dN = c ΔK^m / ((1 − R) K_c − ΔK) = (c / K_c) (k S)^m · (σ / S) / (1 − k σ / K_c).

The last two factors are called the *acceleration* of the cycle here. The mean growth is that of the power law, as in
`stress_moment`, times the mean acceleration of the cycles that pass the threshold, each weighted by its damage S^m.

In 1 − k σ / K_c, no σ is taken as above the crack's peak stress. So the rate is finite until the rail breaks, even
on a spectrum that has no greatest cycle.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.fracture._inputs.columns import Values, crack_count, for_every_crack, take, take_all
from railrel.fracture._inputs.limits import NO_STRESS_MPA
from railrel.fracture._inputs.row_tables import check_table_size, row_chunks
from railrel.fracture._loading.counted_moment import MAX_GROUPS
from railrel.fracture._loading.cycles import CycleClasses, WeibullRanges, as_classes
from railrel.fracture._loading.stress_moment import CurvedMoment, StressMoment

_LEAST_RESERVE = 1e-9
"""Of 1 − k σ / K_c. It keeps the rate finite at sizes past the break, which a shared table also covers."""


class _Classes(NamedTuple):
    """Tables of shape (cracks or 1, classes), in rising order of the range."""

    range_mpa: Floats
    """S."""
    peak_mpa: Floats
    """σ, with the steady stresses."""
    damage: Floats
    """The share of the cycles, times S^m."""
    damage_over_one_less_r: Floats
    """That times σ / S."""


@dataclass(frozen=True)
class FormanMoment(CurvedMoment):
    """``power_law`` is the moment of the tensile ranges, and ``log_moment`` is its logarithm less ln K_c."""

    classes: _Classes
    is_continuous: bool
    """Whether the classes are slices of a continuous spectrum, and so pass the threshold by degrees."""

    def log_factor(self, log_k: Floats, values: Values) -> Floats:
        """The share of the moment that passes the threshold, times its mean acceleration."""
        k = np.exp(log_k)
        cutoff_mpa = values["threshold_mpa_sqrt_m"] / k
        k_over_critical = k / values["critical_intensity_mpa_sqrt_m"]
        has_threshold = values["threshold_mpa_sqrt_m"].any()
        damage: Floats = np.zeros((1, 1))
        accelerated: Floats = np.zeros((1, 1))
        for index in range(self.classes.damage.shape[1]):
            one = _Classes(*(table[:, index, None] for table in self.classes))
            counts = self._part_above(index, cutoff_mpa) if has_threshold else 1.0
            reserve = np.maximum(1 - k_over_critical * one.peak_mpa, _LEAST_RESERVE)
            damage = damage + counts * one.damage
            accelerated = accelerated + counts * one.damage_over_one_less_r / reserve
        return np.asarray(self.power_law.log_share(cutoff_mpa) + np.log(accelerated / damage))

    def _part_above(self, index: int, cutoff_mpa: Floats) -> Floats | float:
        """The part of one class that lies above the cut-off. The largest class always counts."""
        ranges = self.classes.range_mpa
        if index == ranges.shape[1] - 1:
            return 1.0
        excess = ranges[:, index, None] - cutoff_mpa
        if not self.is_continuous:
            return np.asarray(excess > 0, dtype=np.float64)
        width = np.maximum(ranges[:, index + 1, None] - ranges[:, index, None], NO_STRESS_MPA)
        return np.asarray(np.clip(0.5 + excess / width, 0, 1))

    def rows(self, rows: slice) -> Self:
        """The same for some of the cracks."""
        return type(self)(
            log_moment=take(self.log_moment, rows),
            largest_range_mpa=take(self.largest_range_mpa, rows),
            power_law=self.power_law.rows(rows),
            classes=_Classes(*(take(table, rows) for table in self.classes)),
            is_continuous=self.is_continuous,
        )


def forman_moment(
    cycles: CycleClasses | WeibullRanges, tensile: StressMoment, values: Values, group_starts: Ints | None
) -> FormanMoment:
    """The moment on each crack, given that of the ``tensile`` ranges. ``group_starts`` merges the classes."""
    count = crack_count(values)
    check_table_size(count, 1 if isinstance(cycles, CycleClasses) and len(cycles.shares) == 1 else MAX_GROUPS)
    classes = as_classes(cycles, values)
    chunks = []
    for rows in row_chunks(count, len(classes.shares)):
        some = CycleClasses(take(classes.ranges, rows), take(classes.peaks, rows), classes.shares)
        chunks.append(_classes_of_chunk(some, take_all(values, rows), group_starts))
    return FormanMoment(
        log_moment=tensile.log_moment - np.log(values["critical_intensity_mpa_sqrt_m"]),
        largest_range_mpa=tensile.largest_range_mpa,
        power_law=tensile,
        classes=_Classes(*(np.concatenate(tables) for tables in zip(*chunks, strict=True))),
        is_continuous=isinstance(cycles, WeibullRanges),
    )


def _classes_of_chunk(classes: CycleClasses, values: Values, group_starts: Ints | None) -> _Classes:
    steady = values["residual_stress_mpa"] + values["thermal_stress_mpa"]
    peaks = np.maximum(classes.peaks * values["stress_factor"] + steady, NO_STRESS_MPA)
    ranges = np.clip(classes.ranges * values["stress_factor"], NO_STRESS_MPA, peaks)
    damage = classes.shares * ranges ** values["m"]
    greatest = values["peak_traffic_stress_mpa"] * values["stress_factor"] + steady
    tables = (ranges, np.minimum(peaks, greatest), damage, damage * peaks / ranges)

    count = crack_count(values)
    order = np.argsort(for_every_crack(ranges, count), axis=1)
    each = _Classes(*(np.take_along_axis(for_every_crack(table, count), order, axis=1) for table in tables))
    if group_starts is None:
        return each

    def summed(table: Floats) -> Floats:
        return np.add.reduceat(table, group_starts, axis=1)

    return _Classes(
        range_mpa=summed(each.damage * each.range_mpa) / summed(each.damage),
        peak_mpa=summed(each.damage_over_one_less_r * each.peak_mpa) / summed(each.damage_over_one_less_r),
        damage=summed(each.damage),
        damage_over_one_less_r=summed(each.damage_over_one_less_r),
    )
