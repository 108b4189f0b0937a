"""The stress intensity at a stress of 1 MPa: k(a) = Y(a) √(π a), with a in metres under the root."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._core.units import MM_PER_M
from railrel.fracture._inputs.columns import Values
from railrel.fracture._inputs.limits import SMALLEST_SIZE_MM

_LOG_PI_PER_MM = math.log(math.pi / MM_PER_M)


class UnitIntensity(NamedTuple):
    """All that crack growth needs to know of a shape. Sizes have the shape (cracks or 1, any width)."""

    y: Callable[[Floats, Values], Floats]
    """Y at sizes in mm. Where Y is constant, it is one column."""
    y_is_constant: bool
    """Whether Y is the same at every size. It may still differ from crack to crack."""
    largest_size_mm: Callable[[Values], Floats]
    """The column of sizes up to which the formula holds."""
    kinks_mm: Floats
    """The sizes at which Y is not smooth."""
    turns_mm: Floats
    """The sizes at which k stops rising, starts again, and so on: peaks and valleys by turns."""
    input_names: frozenset[str]
    """The inputs on which Y depends."""

    @property
    def only_rises(self) -> bool:
        """Whether k grows with the size everywhere."""
        return len(self.turns_mm) == 0

    def log_k(self, log_size_mm: Floats, values: Values) -> Floats:
        """ln k at x = ln(size in mm)."""
        # A constant Y ignores the size, so the exponential is spared.
        y = self.y(log_size_mm if self.y_is_constant else np.exp(log_size_mm), values)
        return np.asarray(np.log(y) + 0.5 * (log_size_mm + _LOG_PI_PER_MM))

    def log_largest_size(self, values: Values) -> Floats:
        """The x at which the range of the formula ends."""
        return np.asarray(np.log(np.maximum(self.largest_size_mm(values), SMALLEST_SIZE_MM)))
