"""The year's mean stress moment, tabulated once for many cracks that differ only in their steady stress.

Where the law and the spectrum are the same for every crack, the sum Σ w F(k, σ + t) of `varying` depends on two
numbers alone: k, and the steady stress σ in the coldest season. The table holds its m-th root, which is an effective
stress range and so nearly linear in σ, even where the crack closes.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from railrel._core.types import Floats

_LOG_K = np.linspace(np.log(0.005), np.log(5), 1024)
"""k is the stress intensity at unit stress, in √m: from a crack of about 0.02 mm to one that severs the head."""

_STRESSES = 512
"""More, like more values of k, follow a threshold more closely, and take longer to fill."""


class RateTable(NamedTuple):
    """The effective range in MPa, with a row for each steady stress and a column for each k."""

    stress_mpa: Floats
    effective_range_mpa: Floats
    m: float

    @classmethod
    def of(cls, log_moment: Callable[[Floats, Floats], Floats], least_mpa: float, most_mpa: float, m: float) -> Self:
        """The table of ``log_moment(ln k, σ)``, which takes a row and a column."""
        stress_mpa = np.linspace(least_mpa, most_mpa, _STRESSES)
        effective = np.exp(log_moment(_LOG_K[None], stress_mpa[:, None]) / m)
        return cls(stress_mpa, np.broadcast_to(effective, (_STRESSES, len(_LOG_K))).copy(), m)

    def log_moment(self, log_k: Floats, stress_mpa: Floats) -> Floats | None:
        """By linear interpolation. None if any point lies outside the table."""
        positions = []
        for grid, wanted in zip((self.stress_mpa, _LOG_K), np.broadcast_arrays(stress_mpa, log_k), strict=True):
            if not grid[0] <= wanted.min() <= wanted.max() <= grid[-1]:
                return None
            positions.append((wanted - grid[0]) / (grid[1] - grid[0]))
        effective = ndimage.map_coordinates(self.effective_range_mpa, positions, order=1, mode="nearest")
        return np.asarray(self.m * np.log(effective))
