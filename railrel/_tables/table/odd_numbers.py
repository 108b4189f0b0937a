"""Numbers that are probably no measurements: codes for "unknown", and single rows in another unit."""

import numpy as np

from railrel._core.types import Bools, Floats

_HIGH_SENTINELS = (9999, 99_999, 999_999, 9_999_999, 99_999_999, 999_999_999, 9999.9, 9999.99, 99_999.9)
_LOW_SENTINELS = (-1, -9, -99, -999, -999.9, -999.25, *(-code for code in _HIGH_SENTINELS))

_SENTINEL_GAP = 1.5
"""A row of nines is a code if it is this many times any other value of its sign. Nearer, it may be a measurement."""

_LEAST_ROWS_FOR_WILD = 3
_FAR_OUT = 3  # Tukey's outer fence, in interquartile ranges.


def sentinel_rows(values: Floats) -> Bools:
    """The rows with a code such as -999 or 99999 that stands apart from the other values.

    Examples
    --------
    >>> sentinel_rows(np.array([400, -999, 99999.0])).tolist(), sentinel_rows(np.array([-800, -999.0])).tolist()
    ([False, True, True], [False, False])
    """
    found = np.zeros(len(values), bool)
    for extreme, codes in ((np.fmax, _HIGH_SENTINELS), (np.fmin, _LOW_SENTINELS)):
        # A code that stands apart is the extreme of its column, so one pass clears nearly every column.
        if extreme.reduce(values, initial=0) in codes:
            is_code = np.isin(values, codes)
            furthest_other = extreme.reduce(values[~is_code], initial=0)
            found |= is_code & (np.abs(values) >= _SENTINEL_GAP * abs(furthest_other))
    return found


def wild_rows(values: Floats, ratio: float) -> Bools:
    """The rows that are both ``ratio`` times the median and far out among the logarithms of the positive values.

    The second test spares a column whose values truly spread over several powers of ten.
    """
    near_largest = values >= np.fmax.reduce(values, initial=0) / ratio
    if np.count_nonzero(near_largest) > len(values) / 2:  # So is the median. This spares most columns the sorting.
        return np.zeros(len(values), bool)
    is_measured = (values > 0) & np.isfinite(values)
    positive = values[is_measured]
    if len(positive) < _LEAST_ROWS_FOR_WILD or positive.max() <= ratio * positive.min():
        return np.zeros(len(values), bool)
    lower, median, upper = np.quantile(np.log(positive), [0.25, 0.5, 0.75], method="lower")
    log_limit = max(median + np.log(ratio), upper + _FAR_OUT * (upper - lower))
    found = np.zeros(len(values), bool)
    found[is_measured] = np.log(positive) > log_limit
    return found
