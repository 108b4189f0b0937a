"""From one axle to one MGT, and the checks on arrays that the laws share."""

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.checks import UsualRange
from railrel._core.types import Floats
from railrel._core.units import STANDARD_GRAVITY, TONNES_PER_MGT
from railrel.errors import InputError
from railrel.grinding._inputs.ranges import POSITIVE, Rule

_KN_PER_MGT = TONNES_PER_MGT * STANDARD_GRAVITY

_AXLE_LOAD = Rule(POSITIVE, UsualRange(42, 450, "kN", "1 tonne is 9.81 kN, and 1 kip is 4.448 kN."))


def checked_array(name: str, values: ArrayLike, rule: Rule, *, may_be_small: bool = False) -> Floats:
    """Numbers of any shape, with a warning if they suggest another unit.

    With ``may_be_small`` the largest alone is judged, since some axles of a spectrum do next to nothing.
    """
    array = checks.array(name, values, **rule.bounds)
    stated = array[(array != 0) & np.isfinite(array)]  # Zero and infinity are the same in every unit.
    if rule.usual and stated.size:
        is_too_small = not may_be_small and stated.min() < rule.usual.low
        rule.usual.warn_outside(name, float(stated.min() if is_too_small else stated.max()))
    return array


def checked_shares(share_of_axles: ArrayLike) -> Floats:
    return checks.array("share_of_axles (a fraction, not a percentage)", share_of_axles, at_least=0, at_most=1)


def require_broadcast(**arrays: Floats) -> None:
    """Refuse arrays whose shapes do not fit together."""
    try:
        np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has the shape {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"the arrays do not fit together: {shapes}") from None


def axles_per_mgt(axle_load_kn: ArrayLike) -> Floats:
    """The axles in one MGT. Each rail meets one wheel of each."""
    return _KN_PER_MGT / checked_array("axle_load_kn", axle_load_kn, _AXLE_LOAD)
