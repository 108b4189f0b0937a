"""The stress moment of cycles in classes: E[S^m] = Σ pᵢ Sᵢ^m, where class i holds the share pᵢ of the cycles.

Each term is called the damage of its class. With a threshold, each class is one more step in a crack's growth
table. Where every crack needs a table of its own, neighbouring classes are merged into groups to keep it short.
"""

import numpy as np

from railrel._core.types import Ints
from railrel.fracture._inputs.columns import Values, crack_count, for_every_crack, take, take_all
from railrel.fracture._inputs.limits import NO_STRESS_MPA
from railrel.fracture._inputs.row_tables import check_table_size, row_chunks, sums_from_right
from railrel.fracture._loading.cycles import CycleClasses
from railrel.fracture._loading.stress_moment import SteppedMoment, StressMoment, stacked
from railrel.fracture._loading.walker import WalkerCorrection

MAX_GROUPS = 96
"""More groups follow the threshold more closely, and take more time and memory for each crack."""


def counted_moment(
    classes: CycleClasses,
    values: Values,
    *,
    walker: WalkerCorrection | None,
    has_threshold: bool,
    group_starts: Ints | None = None,
) -> StressMoment:
    """The moment on each crack. With ``group_starts``, from `choose_groups`, the classes are merged."""
    if group_starts is not None and walker is None:
        # The classes then lie in the same order for every crack, so they can be merged once for all.
        classes = _merged(classes, group_starts)
        group_starts = None
    count = crack_count(values)
    check_table_size(count, min(len(classes.shares), MAX_GROUPS) if has_threshold else 1)
    chunks = []
    for rows in row_chunks(count, len(classes.shares)):
        some = CycleClasses(take(classes.ranges, rows), take(classes.peaks, rows), classes.shares)
        chunks.append(_moment_of_chunk(some, take_all(values, rows), walker, has_threshold, group_starts))
    return stacked(chunks)


def choose_groups(moment: SteppedMoment) -> Ints:
    """Where each group starts among the sorted classes of one crack.

    Merging errs by the step in ln(share) times the spread in ln(range), so each group gets a like part of
    the root of that product. The largest class stays alone, as it decides whether the crack grows at all.
    """
    spread = np.diff(np.log(moment.edges_mpa[0, 1:]))
    step = np.abs(np.diff(moment.log_shares[0]))
    root_error = np.cumsum(np.sqrt(spread * step))
    even_parts = np.linspace(0, root_error[-1], MAX_GROUPS)[1:-1]
    inner_starts = 1 + np.searchsorted(root_error, even_parts)
    largest_class = len(root_error)
    return np.unique(np.r_[0, inner_starts, largest_class])


def _merged(classes: CycleClasses, group_starts: Ints) -> CycleClasses:
    """Classes that all cracks share, in groups. A group takes the cubic mean of its ranges."""
    order = np.argsort(classes.ranges[0])
    ranges = classes.ranges[0, order]
    shares = classes.shares[order]
    group_shares = np.add.reduceat(shares, group_starts)
    group_ranges = np.cbrt(np.add.reduceat(shares * ranges**3, group_starts) / group_shares)
    group_peaks = np.maximum.reduceat(classes.peaks[0, order], group_starts)
    return CycleClasses(group_ranges[None], group_peaks[None], group_shares)


def _moment_of_chunk(
    classes: CycleClasses,
    values: Values,
    walker: WalkerCorrection | None,
    has_threshold: bool,
    group_starts: Ints | None,
) -> StressMoment:
    ranges = np.maximum(classes.ranges * values["stress_factor"], NO_STRESS_MPA)
    if walker is not None:
        ranges = walker.effective_range(ranges, classes.peaks * values["stress_factor"], values)
    count = crack_count(values)
    damage = for_every_crack(classes.shares * ranges ** values["m"], count)
    ranges = for_every_crack(ranges, count)
    moment = damage.sum(axis=1, keepdims=True)
    largest_range = ranges.max(axis=1, keepdims=True)
    if not has_threshold or len(classes.shares) == 1:
        return StressMoment(np.log(moment), largest_range)

    order = np.argsort(ranges, axis=1)
    ranges = np.take_along_axis(ranges, order, axis=1)
    damage = np.take_along_axis(damage, order, axis=1)
    if group_starts is not None:
        # A group keeps its damage, and passes the threshold at the mean of its ranges weighted by their damage.
        weighted_ranges = np.add.reduceat(damage * ranges, group_starts, axis=1)
        damage = np.add.reduceat(damage, group_starts, axis=1)
        ranges = weighted_ranges / damage
    return SteppedMoment(
        log_moment=np.log(moment),
        largest_range_mpa=largest_range,
        edges_mpa=np.pad(ranges, ((0, 0), (1, 0))),
        log_shares=np.log(sums_from_right(damage) / moment),
    )
