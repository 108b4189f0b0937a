"""The two forms in which a spectrum hands its cycles to the kernels. Stresses are from traffic alone, in MPa."""

from typing import NamedTuple

from railrel._core.types import Floats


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
