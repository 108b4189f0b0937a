"""The traffic within the horizon, and the layout of the tables of new rail that follows from it.

With the growth g, year t = 0, 1, … carries G(t) = (1 + g)^t times a segment's ``mgt_per_year``.

At steady traffic a new rail's year depends on its age alone, so its tables have a column for each age. Otherwise it
depends on the year too, and each year t has columns of its own, for the ages 0 … t.
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints


class Period(NamedTuple):
    """Years of equal traffic."""

    factor: float
    """G."""
    years: slice
    """They are also the columns of the present rail's tables."""
    new_columns: slice


class Traffic(NamedTuple):
    """Tonnages are in multiples of the first year's."""

    growth: float
    years: int

    @property
    def factors(self) -> Floats:
        """G(t)."""
        return np.asarray((1.0 + self.growth) ** np.arange(self.years))

    @property
    def carried(self) -> Floats:
        """From now until the start of each year, and until the horizon."""
        return np.append(0, np.cumsum(self.factors))

    @property
    def first_new_column(self) -> Ints:
        """For each year, the column of a rail that is laid in it. One that is n years old is n columns further on."""
        return np.cumsum(np.arange(self.years)) if self.growth else np.zeros(self.years, dtype=np.int64)

    @property
    def carried_by_new_rail(self) -> Floats:
        """For each column of a new rail, from its laying until the end of the year."""
        carried = self.carried
        if not self.growth:
            return carried[1:]
        year, age = np.tril_indices(self.years)
        return np.asarray(carried[year + 1] - carried[year - age])

    def columns_of_rail(self, laid: int) -> Ints:
        """The columns of the rail that is laid in one year, from then until the horizon."""
        return self.first_new_column[laid:] + np.arange(self.years - laid)

    def periods(self) -> list[Period]:
        """Each year on its own, or all as one if the traffic is steady."""
        if not self.growth:
            return [Period(1.0, slice(None), slice(None))]
        return [
            Period(factor, slice(year, year + 1), slice(first, first + year + 1))
            for year, (factor, first) in enumerate(zip(self.factors.tolist(), self.first_new_column, strict=True))
        ]
