"""Where a costly function of one value crosses zero. Here it is the excess f(v) = β(v) − target, NaN where unknown.

1. *Scan* values on either side of the start, or across the range that was given.
2. While f has not changed sign, *extend* the scan at whichever end is nearer to zero.
3. *Refine* it about each dip of |f|, which may hide two crossings. Where f is unknown, as it is once a bounded
   variable makes failure impossible, go by the sign that it presumably has.
4. *Narrow* each change of sign by Brent's method. If f is still far from zero, it jumps there.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railrel._numerics.roots import scalar_root

_SCAN_RATIO = math.sqrt(2)
"""Between neighbouring values about the start. A smaller one sees narrower dips, over a shorter range."""

_LARGEST_STRIDE = 4.0
"""The most by which one step of the extension multiplies or divides the value."""

_OVERSHOOT = 1.2
"""The extension aims this far beyond where the last two values point, so that it brackets the crossing."""

_SMALLEST_STRIDE = 1.05
_MOST_EXTENSIONS = 25

_WIDEST_BLIND_RATIO = 1e6
"""Once the scan spans this, it goes on only where f is coming nearer to zero."""

_WIDE_RANGE = 100
"""A range whose ends are in a larger ratio is scanned in equal ratios, and any other in equal steps."""

_REFINEMENTS = 7
_EDGE_HALVINGS = 40
_MOST_DIPS = 3
_MOST_CROSSINGS = 8

_NARROWEST_BRACKET = 1e-7
"""As a share of its first width. Only a jump takes the search so far."""


class Crossing(NamedTuple):
    """Two neighbouring values that were tried: f is zero or more at ``met``, and negative at ``missed``."""

    met: float
    missed: float


class UnknownInBracketError(Exception):
    """f is NaN at ``args[0]``, between two values at which it has opposite signs."""


class Excess:
    """f with every value of it so far, in ``tried``. Within ``tolerance`` of zero, it counts as zero."""

    def __init__(self, function: Callable[[float], float], tolerance: float) -> None:
        self.function = function
        self.tolerance = tolerance
        self.tried: dict[float, float] = {}

    def __call__(self, value: float) -> float:
        if value not in self.tried:
            excess = self.function(value)
            self.tried[value] = 0.0 if abs(excess) <= self.tolerance else excess
        return self.tried[value]

    def known(self) -> list[float]:
        """The values at which f is known, in increasing order."""
        return sorted(value for value, excess in self.tried.items() if not math.isnan(excess))

    def closest(self) -> float:
        """The value at which f is nearest to zero. There must be one at which it is known."""
        return min(self.known(), key=lambda value: abs(self.tried[value]))

    def crossings(self) -> list[Crossing]:
        """Each change of sign so far. A zero with no negative value beside it is both ends of its own."""
        found = []
        for left, right in itertools.pairwise(self.known()):
            if self.tried[left] >= 0 > self.tried[right]:
                found.append(Crossing(met=left, missed=right))
            elif self.tried[right] >= 0 > self.tried[left]:
                found.append(Crossing(met=right, missed=left))
        return found or [Crossing(value, value) for value in self.known() if self.tried[value] == 0][:1]


def scan_about(excess: Excess, start: float, steps: int, foresee: Callable[[float], float]) -> None:
    """Steps 1 and 2, among the values that have the sign of ``start``: so many ``steps`` to either side, and on.

    With no steps, the second value is aimed at the crossing by ``foresee``, a cheap estimate of f near the start.
    """
    scanned = [start * _SCAN_RATIO**power for power in sorted(range(-steps, steps + 1), key=abs)]
    for value in scanned:
        excess(value)
    if not steps and not excess.crossings():
        inner = start * _SCAN_RATIO
        fall = excess(start) - foresee(inner)
        scanned.append(_stride(start, math.log(_SCAN_RATIO) * excess(start) / fall) if abs(fall) > 0 else inner)
        excess(scanned[-1])
    for _ in range(_MOST_EXTENSIONS):
        if excess.crossings():
            return
        scanned.sort(key=abs)
        further = _beyond_an_end(excess, scanned)
        if further is None:
            return
        scanned.append(further)
        excess(further)


def _beyond_an_end(excess: Excess, scanned: list[float]) -> float | None:
    """The next value of the extension, by the secant in the logarithm of the value; or None to stop."""
    ends = [(scanned[0], scanned[1]), (scanned[-1], scanned[-2])]
    approaching = [(end, inner) for end, inner in ends if abs(excess(end)) < abs(excess(inner)) - excess.tolerance]
    if not approaching:  # f is flat or unknown at both ends, so they take turns.
        if scanned[-1] / scanned[0] >= _WIDEST_BLIND_RATIO:
            return None
        return scanned[0] / _LARGEST_STRIDE if len(scanned) % 2 else scanned[-1] * _LARGEST_STRIDE
    end, inner = min(approaching, key=lambda pair: abs(excess(pair[0])))
    last_step = math.log(end / inner)
    return _stride(end, last_step * abs(excess(end) / (excess(inner) - excess(end))))


def _stride(value: float, log_step: float) -> float:
    """The value a little beyond where the crossing is expected, which is ``log_step`` away in the logarithm."""
    size = min(max(_OVERSHOOT * abs(log_step), math.log(_SMALLEST_STRIDE)), math.log(_LARGEST_STRIDE))
    return value * math.exp(math.copysign(size, log_step))


def scan_between(excess: Excess, low: float, high: float, steps: int) -> None:
    """Step 1 across a range: its ends and its middle, with so many ``steps`` in either half. With none, the ends."""
    is_wide = low > 0 and high > _WIDE_RANGE * low
    count = max(2 * steps + 1, 2)
    values = np.geomspace(low, high, count) if is_wide else np.linspace(low, high, count)
    for value in values.tolist():
        excess(value)


def refine(excess: Excess) -> None:
    """Step 3, about the dips."""
    for _ in range(_REFINEMENTS):
        values = sorted(excess.tried)
        gaps = _beside_dips(excess, values)
        if len(values) == 2:
            gaps.append((values[0], values[1]))
        for left, right in gaps:
            excess((left + right) / 2)


def refine_edges(excess: Excess, presumably_met: Callable[[float], bool]) -> None:
    """Step 3, where f is unknown: halve a gap across which it presumably changes sign, until it is seen to."""

    def is_met(value: float) -> bool:
        return presumably_met(value) if math.isnan(excess(value)) else excess(value) >= 0

    for _ in range(_EDGE_HALVINGS):
        gaps = [
            (left, right) for left, right in itertools.pairwise(sorted(excess.tried)) if is_met(left) != is_met(right)
        ]
        if excess.crossings() or not gaps:
            return
        excess(sum(gaps[0]) / 2)


def _beside_dips(excess: Excess, values: list[float]) -> list[tuple[float, float]]:
    """The gaps on either side of each value at which f turns away from zero, the deepest first."""
    dips = []
    for left, middle, right in zip(values, values[1:], values[2:], strict=False):
        side = math.copysign(1, excess(middle))
        depth = side * excess(middle)
        rises = (side * excess(left) - depth, side * excess(right) - depth)
        if all(rise >= 0 for rise in rises) and max(rises) > max(excess.tolerance, depth / 100):
            dips.append((depth, left, middle, right))
    return [gap for _, left, middle, right in sorted(dips)[:_MOST_DIPS] for gap in ((left, middle), (middle, right))]


def narrow(excess: Excess, near: float) -> list[Crossing]:
    """Step 4. It returns the crossings in order of their distance from ``near``."""

    def known_excess(value: float) -> float:
        if math.isnan(excess(value)):
            raise UnknownInBracketError(value)
        return excess(value)

    narrowed = []
    for crossing in sorted(excess.crossings(), key=lambda each: abs(each.met - near))[:_MOST_CROSSINGS]:
        low, high = sorted(crossing)
        if excess(crossing.met) != 0:
            scalar_root(known_excess, low, high, tolerance=_NARROWEST_BRACKET * (high - low))
        inside = [each for each in excess.crossings() if low <= min(each) and max(each) <= high]
        narrowed.append(min(inside, key=lambda each: excess(each.met)))
    return sorted(dict.fromkeys(narrowed), key=lambda each: abs(each.met - near))
