"""The two forms in which a spectrum hands its cycles to the kernels. Stresses are from traffic alone, in MPa."""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.fracture._inputs.columns import Values

_LAST_ROOT_HAZARD = 8.0
"""A Weibull spectrum is sliced evenly in t = (S / scale)^(shape / 2), up to this. A share exp(−64) lies beyond."""


class CycleClasses(NamedTuple):
    """Cycles in classes."""

    ranges: Floats
    """Of shape (cracks or 1, classes)."""
    peaks: Floats
    """The greatest stress of each class, in the same shape."""
    shares: Floats
    """Of shape (classes,): the share of all cycles in each."""


class WeibullRanges(NamedTuple):
    """Ranges S that exceed s with the probability exp(−(s / scale)^shape). Both fields are columns."""

    shape: Floats
    scale: Floats


def as_classes(cycles: CycleClasses | WeibullRanges, values: Values, slices: int = 64) -> CycleClasses:
    """Classes as they are, and Weibull ranges in slices. The default number is enough for a weighted mean."""
    if isinstance(cycles, CycleClasses):
        return cycles
    t = (np.arange(slices) + 0.5) * _LAST_ROOT_HAZARD / slices
    density = t * np.exp(-(t**2))
    ranges = cycles.scale * t ** (2 / cycles.shape)
    return CycleClasses(ranges, ranges / (1 - values["stress_ratio"]), density / density.sum())
