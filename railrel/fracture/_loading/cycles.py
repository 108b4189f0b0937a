"""The two forms in which a spectrum hands its cycles to the kernels. Stresses are from traffic alone, in MPa."""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.fracture._inputs.columns import Values

_ROOT_HAZARD_EDGES = np.linspace(0, 8, 65)
"""Where a Weibull spectrum is sliced, in t = (S / scale)^(shape / 2). More slices are slower for each crack."""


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


def as_classes(cycles: CycleClasses | WeibullRanges, values: Values) -> CycleClasses:
    """Classes as they are, and Weibull ranges in slices. Those serve for weighted means, not for the moment itself."""
    if isinstance(cycles, CycleClasses):
        return cycles
    t = (_ROOT_HAZARD_EDGES[:-1] + _ROOT_HAZARD_EDGES[1:]) / 2
    density = t * np.exp(-(t**2))
    ranges = cycles.scale * t ** (2 / cycles.shape)
    return CycleClasses(ranges, ranges / (1 - values["stress_ratio"]), density / density.sum())
