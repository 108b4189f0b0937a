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
from typing import NamedTuple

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

# The quantities, in the order of the table's second axis.
_BROKEN = 0
_FACTOR = 1
_ADDEND = 2


class Spline(NamedTuple):
    """How to read the table at some ages: ``rows`` of shape (*ages, 3), and ``weights`` of shape (*ages, 2, 3).

    The two sets of weights give the value and the slope.
    """

    rows: Ints
    weights: Floats


class CrackState(NamedTuple):
    """The quantities, or their slopes by age, each of shape (ages, cracks of a group)."""

    broken: Floats
    factor: Floats
    addend: Floats | None = None


class AgeTable:
    """The first replicate of some weighted cracks, at ``steps`` even steps of age through the period.

    Attributes
    ----------
    weight
        Of shape (groups, cracks of a group).
    life_mgt
        Of shape (groups,): the mean life, where one past the period counts as the period.
    opens_mgt, closes_mgt
        Of shape (groups,): the ends of the window of ages.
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

        quantities = 3 if test.persistent else 2
        self._table: Floats = np.zeros((len(members), len(ages), quantities, members.shape[1]), REAL)
        self._table[:, :, _BROKEN] = 1  # It stays so at the ages that a group's cracks do not live to.
        for group, life_mgt in enumerate(lives):
            lived = ages[ages <= life_mgt.max() + _STEPS_PAST_LIFE * self._step_mgt, None]
            size_mm = cracks.sample[0, members[group]].size_mm(lived * cracks.cycles_per_mgt)
            broken = np.clip((lived - life_mgt) / self._step_mgt + 0.5, 0, 1)
            effect = inspection_effect(test, size_mm, whole=np.ones(size_mm.shape, dtype=bool))
            for quantity, values in ((_BROKEN, broken), (_FACTOR, effect.factor), (_ADDEND, effect.addend)):
                if values is not None:
                    self._table[group, : len(lived), quantity] = np.where(values < FLOOR, 0, values)
        self.opens_mgt, self.closes_mgt = self._windows()

    def _windows(self) -> tuple[Floats, Floats]:
        """The ages at which each group's window opens and closes. An age near step k reads the rows k to k + 2."""
        broken = self._table[:, :, _BROKEN]
        is_untouched = (broken == 0) & (self._table[:, :, _FACTOR] == 1)
        is_surely_repaired = np.asarray(~self._table[:, :, _FACTOR:].any(axis=2))
        rows = broken.shape[1]
        first_touched = _leading_rows(is_untouched).min(axis=1)
        settled_rows = np.maximum(_leading_rows(broken[:, ::-1] == 1), _leading_rows(is_surely_repaired[:, ::-1]))
        first_settled = rows - settled_rows.min(axis=1)
        return (first_touched - _SPLINE_ROWS + 0.5) * self._step_mgt, (first_settled - 0.5) * self._step_mgt

    def spline(self, ages_mgt: Floats) -> Spline:
        """The rows and weights for ages of any shape."""
        nearest = np.rint(ages_mgt / self._step_mgt).astype(int)
        x = ages_mgt / self._step_mgt - nearest
        for_value = [(0.5 - x) ** 2 / 2, 0.75 - x**2, (0.5 + x) ** 2 / 2]
        for_slope = [x - 0.5, -2 * x, x + 0.5]
        weights = np.stack([*for_value, *for_slope], axis=-1).reshape(*ages_mgt.shape, 2, _SPLINE_ROWS)
        weights[..., 1, :] /= self._step_mgt
        rows = nearest[..., None] + np.arange(_SPLINE_ROWS)  # With the padding, these are k − 1, k and k + 1.
        return Spline(rows, weights.astype(REAL))

    def read(self, group: Ints, rows: Ints, weights: Floats) -> tuple[CrackState, CrackState]:
        """The values and the slopes for a flat list of groups, each at its own age, from their part of a `Spline`."""
        ages = len(rows)
        # One matrix product serves all quantities of all cracks.
        both = weights @ self._table[group[:, None], rows].reshape(ages, _SPLINE_ROWS, -1)
        values, slopes = both.reshape(ages, 2, *self._table.shape[2:]).transpose(1, 2, 0, 3)
        return CrackState(*values), CrackState(*slopes)


def _leading_rows(holds: Bools) -> Ints:
    """For how many rows on end something holds from the first, with the rows along the second axis."""
    return np.asarray(np.where(holds.all(axis=1), holds.shape[1], holds.argmin(axis=1)))
