"""Arguments and answers of the formulas that broadcast."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.checks import UsualRange
from railrel._core.types import Floats
from railrel._core.words import listed
from railrel.errors import InputError

NumberOrArray: TypeAlias = Any
"""A float where every argument is one number, and otherwise an array. A union would make callers narrow it."""


class Arguments:
    """Checks the arguments of one call, each by itself and against the shapes of those before it."""

    def __init__(self) -> None:
        self._shapes: dict[str, tuple[int, ...]] = {}

    def checked(self, name: str, values: ArrayLike, usual: UsualRange | None = None, **bounds: Any) -> Floats:
        """The values within the bounds of `checks.array`.

        Only their mean is held against the usual range, since a random sample has tails that pass it.
        """
        array = checks.array(name, values, **bounds)
        if usual is not None:
            usual.warn_outside(f"the mean {name}" if array.size > 1 else name, float(array.mean()))
        if array.ndim:
            self._shapes[name] = array.shape
            try:
                np.broadcast_shapes(*self._shapes.values())
            except ValueError:
                shapes = listed([f"{name} of shape {shape}" for name, shape in self._shapes.items()])
                raise InputError(f"{shapes} do not broadcast; for every pair, index one with [:, None]") from None
        return array


def number_or_array(values: Floats) -> NumberOrArray:
    """The answer as the user gets it."""
    return values if np.ndim(values) else float(values)
