"""Each crack's state as a smooth function of its age, for `smooth_model`.

Three quantities are tabulated at even steps of age, h apart: whether the rail has broken, and the factor and the addend
of an inspection (see `_expected.single_rail`). The break, a jump from 0 to 1, is spread over one step.

Between the steps they are read through a quadratic B-spline, whose slope has no jumps. At an age that lies x steps
from the nearest row k, with −1/2 ≤ x ≤ 1/2,

    value = (1/2 − x)² / 2 × row[k − 1] + (3/4 − x²) × row[k] + (1/2 + x)² / 2 × row[k + 1],
    slope = ((x − 1/2) × row[k − 1] − 2x × row[k] + (x + 1/2) × row[k + 1]) / h.

The cracks are kept in groups of like life. Each group has a window of ages, before which nothing has happened to any of
its cracks, and by the end of which each has broken the rail or is sure to be repaired.
"""

import math

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.inspection._expected.single_rail import inspection_effect
from railrel.inspection._parameters import RailTest
from railrel.inspection._weighted_cracks import WeightedCracks

REAL: type = np.float32
"""Half the memory to move, and precise enough to propose a schedule."""

FLOOR = 1e-14
"""Smaller values count as zero. Their products would be subnormal in single precision, which is slow."""

_GROUPS = 16
"""More groups have narrower windows, but fewer cracks over which to spread the work of finding them."""

_STEPS_PAST_LIFE = 4
"""The spread of the break and the spline together reach less far than this past a crack's life."""

_SPLINE_ROWS = 3


class Spline:
    """Reads a quantity of an `AgeTable` for a flat list of groups, each at its own age.

    ``nearest_row`` is the k of each, counted through all groups, and ``x`` is as at the head of this module.
    """

    def __init__(self, nearest_row: Ints, x: Floats, step_mgt: float) -> None:
        self._rows = np.column_stack([nearest_row - 1, nearest_row, nearest_row + 1]).ravel()
        self._x = x
        self._step_mgt = step_mgt

    def values(self, quantity: Floats) -> Floats:
        """Of shape (ages, cracks of a group)."""
        x = self._x
        return self._weighted_rows(quantity, [(0.5 - x) ** 2 / 2, 0.75 - x**2, (0.5 + x) ** 2 / 2])

    def slopes(self, quantity: Floats) -> Floats:
        """By age, in the shape of `values`."""
        x = self._x
        return self._weighted_rows(quantity, [weight / self._step_mgt for weight in (x - 0.5, -2 * x, x + 0.5)])

    def _weighted_rows(self, quantity: Floats, weights: list[Floats]) -> Floats:
        """As a sparse matrix product, which adds the rows up without copying them first."""
        from scipy.sparse import csr_array

        table = quantity.reshape(-1, quantity.shape[-1])
        first_weight = np.arange(0, len(self._rows) + 1, _SPLINE_ROWS)
        entries = (np.column_stack(weights).ravel(), self._rows, first_weight)
        return np.asarray(csr_array(entries, shape=(len(self._x), len(table))) @ table)


class AgeTable:
    """The first replicate of some weighted cracks, at ``steps`` even steps of age through the period.

    Attributes
    ----------
    weight
        Of shape (groups, cracks of a group).
    life_mgt
        Of shape (groups,): the mean life, where one past the period counts as the period.
    broken, factor, addend
        The quantities, of shape (groups, rows, cracks of a group). Only persistent detection has an addend.
    opens_mgt, closes_mgt
        Of shape (groups,): the ends of the window of ages.
    whole_until_mgt
        Of shape (groups,): the age up to which none of the cracks has begun to break the rail.
    """

    def __init__(self, test: RailTest, cracks: WeightedCracks, period_mgt: float, steps: int) -> None:
        count = cracks.weight.shape[1]
        members = np.arange(count).reshape(math.gcd(count, _GROUPS), -1)
        weight = cracks.weight[0, members]
        lives = cracks.life_mgt[0, members]
        self.weight: Floats = weight.astype(REAL)
        self.life_mgt: Floats = np.average(np.minimum(lives, period_mgt), axis=1, weights=weight + FLOOR**2)
        ages = np.linspace(0, period_mgt, steps + 1)
        self._step_mgt = float(ages[1])
        ages = np.pad(ages, 1, mode="edge")  # The spline needs a row on either side of every age.

        shape = (len(members), len(ages), members.shape[1])
        self.broken: Floats = np.ones(shape, REAL)  # It stays so at the ages that a group's cracks do not live to.
        self.factor: Floats = np.zeros(shape, REAL)
        self.addend: Floats | None = np.zeros(shape, REAL) if test.persistent else None
        for group, life_mgt in enumerate(lives):
            lived = ages[ages <= life_mgt.max() + _STEPS_PAST_LIFE * self._step_mgt, None]
            size_mm = cracks.sample[0, members[group]].size_mm(lived * cracks.cycles_per_mgt)
            broken = np.clip((lived - life_mgt) / self._step_mgt + 0.5, 0, 1)
            effect = inspection_effect(test, size_mm, whole=np.ones(size_mm.shape, dtype=bool))
            for quantity, values in ((self.broken, broken), (self.factor, effect.factor), (self.addend, effect.addend)):
                if quantity is not None and values is not None:
                    quantity[group, : len(lived)] = np.where(values < FLOOR, 0, values)

        is_whole = self.broken == 0
        self.whole_until_mgt = self._holds_until_mgt(is_whole)
        self.opens_mgt = self._holds_until_mgt(is_whole & (self.factor == 1))
        self.closes_mgt = self._settled_from_mgt()

    def _holds_until_mgt(self, holds: Bools) -> Floats:
        """The age up to which something holds in every row that the spline reads, for all cracks of each group."""
        rows = _leading_rows(np.asarray(holds.all(axis=2)))
        return np.asarray((rows - _SPLINE_ROWS + 0.5) * self._step_mgt)

    def _settled_from_mgt(self) -> Floats:
        """The age from which each crack of a group has broken the rail, or is sure to be repaired."""
        is_surely_repaired = self.factor == 0
        if self.addend is not None:
            is_surely_repaired &= self.addend == 0
        settled_rows = np.maximum(_leading_rows(self.broken[:, ::-1] == 1), _leading_rows(is_surely_repaired[:, ::-1]))
        first_settled = self.broken.shape[1] - settled_rows.min(axis=1)
        return np.asarray((first_settled - 0.5) * self._step_mgt)

    def spline(self, group: Ints, ages_mgt: Floats) -> Spline:
        """How to read each of some groups at its own age, which must lie within the period."""
        steps = ages_mgt / self._step_mgt
        nearest = np.rint(steps)
        row_of_age_zero = group * self.broken.shape[1] + 1  # After the padding.
        return Spline(row_of_age_zero + nearest.astype(int), (steps - nearest).astype(REAL), self._step_mgt)


def _leading_rows(holds: Bools) -> Ints:
    """For how many rows on end something holds from the first, with the rows along the second axis."""
    return np.asarray(np.where(holds.all(axis=1), holds.shape[1], holds.argmin(axis=1)))
