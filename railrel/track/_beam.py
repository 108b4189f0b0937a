"""The bending of a beam on an elastic foundation under point loads.

The deflection y obeys EI y⁗ + k y = 0 between the loads. With λ = (k / 4EI)^¼, and at a distance u = λ|x| from
one wheel of load W,

    deflection  y = W λ / 2k · e^(−u) (cos u + sin u),
    moment      M = W / 4λ · e^(−u) (cos u − sin u),
    shear       V = ± W / 2 · e^(−u) cos u, positive to the left of the wheel

(Kashima 2004, equations 3.3 to 3.7; the effects of wheels add, equation 3.10). All three are made of the real
and imaginary parts of one damped wave, W e^((−1 + i) u). So it is enough to know, at each point, the sum of that
wave over the wheels to the left, and over those to the right.

Arrays have the shape (wheels,) or (points,). Inside this module, distances are in units of 1 / λ.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Floats

_WAVE = -1 + 1j

_REACH = 8.0
"""How far from a wheel the rail is followed. Its effect has fallen to 1/3000 there; further only adds points."""

_STEP = 0.01
"""The widest spacing of the points. It finds a peak between wheels to about 1 part in 40 000; finer costs memory."""


class Bending(NamedTuple):
    """The state of the rail at points along it. A wheel's position comes twice, for the shear on each side."""

    position_m: Floats
    deflection_mm: Floats
    moment_kn_m: Floats
    shear_kn: Floats


class _Waves(NamedTuple):
    """At each point, the sum of W e^((−1 + i) u) over the wheels on either side."""

    points: Floats
    from_left: NDArray[np.complex128]
    from_right: NDArray[np.complex128]


def bending(
    wheel_positions_m: Floats, wheel_loads_kn: Floats, *, characteristic_length_m: float, support_modulus_mpa: float
) -> Bending:
    """The deflection, moment and shear under wheels in increasing order. The characteristic length is 1 / λ."""
    waves = _summed_waves(wheel_positions_m / characteristic_length_m, wheel_loads_kn)
    total = waves.from_left + waves.from_right
    return Bending(
        position_m=waves.points * characteristic_length_m,
        # A kN over a metre and a MPa is a mm.
        deflection_mm=(total.real + total.imag) / (2 * characteristic_length_m * support_modulus_mpa),
        moment_kn_m=(total.real - total.imag) * characteristic_length_m / 4,
        shear_kn=(waves.from_right.real - waves.from_left.real) / 2,
    )


def _summed_waves(wheels: Floats, loads: Floats) -> _Waves:
    """The waves at points in each span: before the first wheel, between each pair, and after the last."""
    decay = np.exp(_WAVE * np.diff(wheels))
    rightward = _carried_over(loads, decay)
    leftward = _carried_over(loads[::-1], decay[::-1])[::-1]
    # No wave enters the first span from the left, or the last from the right.
    at_span_start = np.append(0, rightward)
    at_span_end = np.append(leftward, 0)

    ends = np.r_[wheels[0] - _REACH, wheels, wheels[-1] + _REACH]
    points_by_span = [_points_in_span(start, end) for start, end in pairwise(ends)]
    points = np.concatenate(points_by_span)
    span = np.repeat(np.arange(len(points_by_span)), [len(some) for some in points_by_span])
    return _Waves(
        points=points,
        from_left=at_span_start[span] * np.exp(_WAVE * (points - ends[span])),
        from_right=at_span_end[span] * np.exp(_WAVE * (ends[span + 1] - points)),
    )


def _carried_over(loads: Floats, decay: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """At each wheel, its own wave plus those of all the wheels before it.

    The sum carries over from one wheel to the next, so the work grows only in step with the train's length.
    """
    waves = loads.astype(np.complex128)
    for wheel in range(len(decay)):
        waves[wheel + 1] += waves[wheel] * decay[wheel]
    return waves


def _points_in_span(start: float, end: float) -> Floats:
    """From one wheel to the next, leaving out any stretch beyond the reach of both."""
    if end - start > 2 * _REACH:
        within_reach = np.linspace(0, _REACH, round(_REACH / _STEP) + 1)
        return np.append(start + within_reach, end - within_reach[::-1])
    # An even number of steps puts a point at midspan, where the moment between like wheels is level.
    steps_in_half = int((end - start) / (2 * _STEP)) + 1
    return np.linspace(start, end, 2 * steps_in_half + 1)
