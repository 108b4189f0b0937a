"""Tonnages that compare exactly, and round ones for tables and searches."""

import math

import numpy as np
from numpy.typing import ArrayLike

from railrel._core.types import Floats

DECIMALS = 9
"""Every tonnage in MGT is rounded to this many decimals, which is a kilogram."""

RESOLUTION_MGT = 1e-9
"""The step between such tonnages."""

_ROUNDING_SLACK = 1 - 1e-12


def snapped(tonnage_mgt: ArrayLike) -> Floats:
    """Tonnages rounded to a kilogram, so that three intervals of 0.7 MGT end exactly on a renewal at 2.1."""
    return np.asarray(tonnage_mgt, dtype=np.float64).round(DECIMALS)


def round_step(at_least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is no less than the given step."""
    decade = 10.0 ** math.floor(math.log10(at_least))
    steps = (factor * decade for factor in (1, 2, 5, 10, 20))
    return next(step for step in steps if step >= at_least * _ROUNDING_SLACK)


def round_tonnages(start_mgt: float, end_mgt: float, about: int) -> Floats:
    """At most ``about`` + 1 round tonnages after ``start_mgt``; the last is ``end_mgt``."""
    step = round_step((end_mgt - start_mgt) / about)
    multiples = snapped(step * np.arange(math.floor(start_mgt / step), math.ceil(end_mgt / step)))
    return np.append(multiples[(multiples > start_mgt) & (multiples < end_mgt)], end_mgt)
