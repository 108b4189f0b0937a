"""A smooth, rising curve y(u) through points on normal probability paper, with an exact inverse.

Between two knots it is Gregory and Delbourgo's rational quadratic. With t the share of the way from one knot to the
next in u, s the slope of their chord, and d₀ and d₁ the slopes at the knots, the share of the way in y is

    r = (s t² + d₀ t (1 − t)) / (s + (d₀ + d₁ − 2 s) t (1 − t)).

It rises for any positive slopes, and t follows from r by a quadratic equation. Beyond the outer knots the curve goes
on straight. Its slope is continuous everywhere, as FORM needs.

References
----------
Gregory, J. A. and Delbourgo, R. (1982). Piecewise rational quadratic interpolation to monotonic data. *IMA Journal of
Numerical Analysis* 2, 123–130.
"""

import itertools
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints

_TAIL_SPAN = 1.5
"""A tail has the slope of the points over this distance in u. A longer one is steadier, and less true to the tail."""


class _Pieces(NamedTuple):
    """For each point, the width of its piece in u, with s, d₀ and d₀ + d₁ − 2 s."""

    width: Floats
    chord: Floats
    first_slope: Floats
    bend: Floats


class RisingCurve(NamedTuple):
    """The knots, in rising order, with the slope dy/du at each."""

    u: Floats
    y: Floats
    slopes: Floats

    def _pieces(self, start: Ints) -> _Pieces:
        width = np.diff(self.u)[start]
        chord = np.diff(self.y)[start] / width
        return _Pieces(width, chord, self.slopes[start], self.slopes[start] + self.slopes[start + 1] - 2 * chord)

    def value(self, u: Floats) -> Floats:
        """y(u)."""
        inside = np.clip(u, self.u[0], self.u[-1])
        start = np.searchsorted(self.u[1:-1], inside)
        width, chord, first_slope, bend = self._pieces(start)
        t = (inside - self.u[start]) / width
        r = (chord * t * t + first_slope * t * (1 - t)) / (chord + bend * t * (1 - t))
        tail_slope = np.where(u < inside, self.slopes[0], self.slopes[-1])
        return np.asarray(self.y[start] + r * chord * width + tail_slope * (u - inside))

    def slope(self, u: Floats) -> Floats:
        """dy/du."""
        inside = np.clip(u, self.u[0], self.u[-1])
        start = np.searchsorted(self.u[1:-1], inside)
        width, chord, first_slope, bend = self._pieces(start)
        t = (inside - self.u[start]) / width
        blend = self.slopes[start + 1] * t * t + 2 * chord * t * (1 - t) + first_slope * (1 - t) ** 2
        return np.asarray(blend * (chord / (chord + bend * t * (1 - t))) ** 2)

    def inverse(self, y: Floats) -> Floats:
        """u(y), from the root of a t² + b t + c = 0 that lies between 0 and 1."""
        inside = np.clip(y, self.y[0], self.y[-1])
        start = np.searchsorted(self.y[1:-1], inside)
        width, chord, first_slope, bend = self._pieces(start)
        r = (inside - self.y[start]) / (chord * width)
        a = chord - first_slope + r * bend
        b = first_slope - r * bend
        c = -chord * r
        t = -2 * c / (b + np.sqrt(np.maximum(b * b - 4 * a * c, 0.0)))
        tail_slope = np.where(y < inside, self.slopes[0], self.slopes[-1])
        return np.asarray(self.u[start] + t * width + (y - inside) / tail_slope)


def fit_curve(u: Floats, y: Floats, tolerance: Floats) -> RisingCurve:
    """A curve from the first point to the last that passes within ``tolerance`` of each, measured along u.

    The worst point of each piece becomes a knot, until none is too far off. Both u and y must rise strictly.
    """
    lower_inner = min(int(np.searchsorted(u, u[0] + _TAIL_SPAN)), len(u) - 1)
    upper_inner = max(int(np.searchsorted(u, u[-1] - _TAIL_SPAN)) - 1, 0)
    lower_slope = (y[lower_inner] - y[0]) / (u[lower_inner] - u[0])
    upper_slope = (y[-1] - y[upper_inner]) / (u[-1] - u[upper_inner])

    knots = [0, len(u) - 1]
    while True:  # Each round adds a knot, and a curve through all the points misses none.
        chords = np.diff(y[knots]) / np.diff(u[knots])
        harmonic_means = 2 / (1 / chords[:-1] + 1 / chords[1:])  # They follow the flatter side, so a gap stays sharp.
        curve = RisingCurve(u[knots], y[knots], np.concatenate([[lower_slope], harmonic_means, [upper_slope]]))
        miss = np.abs(curve.inverse(y) - u) / tolerance
        miss[knots] = 0.0
        worst = [first + int(miss[first:last].argmax()) for first, last in itertools.pairwise(knots)]
        new_knots = [point for point in worst if miss[point] > 1]
        if not new_knots:
            return curve
        knots = sorted(knots + new_knots)
