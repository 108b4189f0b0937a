"""Ages that are equal but for rounding.

An estimate from the records alone depends on the order of the ages. 2012.6 − 2002.4 is less than 2011.3 − 2001.1 in
floating point, which would take a survivor out of the risk set just before the break that it ties with.
"""

import copy

import numpy as np

from railrel._core.types import Floats, set_fields
from railrel.lifedata._data.life_data import LifeData

_SAME_AGE = 1e-9
"""Ages closer than this fraction are one age. That is a second in thirty years, and far above a float's rounding."""


def tied(ages: Floats) -> Floats:
    """The ages, with each run of nearly equal ones set to its least. NaN stays NaN."""
    distinct, which = np.unique(ages, return_inverse=True)
    repeats_previous = np.append(False, np.diff(distinct) <= _SAME_AGE * distinct[1:])
    run = np.cumsum(~repeats_previous) - 1
    return np.asarray(distinct[~repeats_previous][run][which].reshape(ages.shape))


def with_ties_restored(data: LifeData) -> LifeData:
    """The data, with nearly equal ages made equal within and across ``time``, ``upper`` and ``entry``."""
    time, upper, entry = tied(np.array([data.time, data.upper, data.entry]))
    restored = copy.copy(data)
    set_fields(restored, time=time, upper=np.where(upper > time, upper, np.nan), entry=entry)
    return restored
