"""Curves as arrays, so that one curve and a whole table go through the same code."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats
from railrel.grinding._inputs.curve import RULES, WEAR_FIELDS, Curve, counted_caveats, wear_caveats
from railrel.grinding._inputs.wear_rate import WearRate, intercept_and_slope

_ROUNDING = 1 + 1e-9
"""An interval within this ratio of the end of the measured range counts as inside it."""


@dataclass(frozen=True)
class WearLine:
    """The wear rate of each curve, in mm²/MGT, as a straight line in the grinding interval."""

    intercept: Floats
    slope: Floats

    def at(self, interval_mgt: Floats) -> Floats:
        """The rate under an interval. It is never negative, and is zero where none was given."""
        return np.fmax(self.intercept + self.slope * interval_mgt, 0.0)

    def __getitem__(self, rows: slice) -> WearLine:
        return WearLine(self.intercept[rows], self.slope[rows])


@dataclass(frozen=True, kw_only=True)
class CurveArrays:
    """The fields of `Curve`, each of shape (curves,). What was left out is NaN."""

    high_wear_mm2_per_mgt: WearLine
    low_wear_mm2_per_mgt: WearLine
    lubricated_wear_mm2_per_mgt: WearLine
    length_m: Floats
    damage_mm_per_mgt: Floats
    reprofiling_mm: Floats
    radius_m: Floats
    lubricator_count: Floats
    wear_limit_mm2: Floats
    head_width_mm: Floats
    low_rail_share: Floats
    high_worn_mm2: Floats
    low_worn_mm2: Floats
    age_mgt: Floats
    mgt_per_year: Floats
    max_interval_mgt: Floats
    """The curve's own limit on the interval, which a table may give."""
    measured_from_mgt: Floats
    measured_to_mgt: Floats
    """The range of intervals over which all of the curve's wear rates were measured; by default, 0 to infinity."""
    beyond_wear_law: Bools
    """Whether a wear rate was read from a law outside the range of its measurements."""
    wear_caveats: tuple[Caveat, ...] = ()
    """The warnings of the fits behind all the curves' wear rates. It is no array, and a slice leaves it out."""

    @property
    def count(self) -> int:
        return len(self.length_m)

    @property
    def can_lubricate(self) -> Bools:
        return ~np.isnan(self.lubricated_wear_mm2_per_mgt.intercept)

    def extrapolated(self, interval_mgt: Floats) -> Bools:
        """Where the interval, the radius or the wear number lies outside the wear data."""
        return self.outside_measured_intervals(interval_mgt) | self.beyond_wear_law

    def outside_measured_intervals(self, interval_mgt: Floats) -> Bools:
        """Where the interval lies outside those at which the wear was measured."""
        too_short = interval_mgt * _ROUNDING < self.measured_from_mgt
        too_long = interval_mgt > self.measured_to_mgt * _ROUNDING
        return too_short | too_long

    def __getitem__(self, rows: slice) -> CurveArrays:
        names = (field.name for field in dataclasses.fields(self) if field.name != "wear_caveats")
        return CurveArrays(**{name: getattr(self, name)[rows] for name in names})


def curve_arrays(curves: Sequence[Curve], mgt_per_year: float) -> CurveArrays:
    """A list of curves under one traffic, as arrays."""
    numbers = {
        name: np.array([getattr(curve, name) for curve in curves], dtype=float)
        for name in RULES
        if name not in WEAR_FIELDS
    }
    measured_from, measured_to = _measured_intervals(curves)
    caveats = [wear_caveats(curve) for curve in curves]
    return CurveArrays(
        high_wear_mm2_per_mgt=_wear_line([curve.high_wear_mm2_per_mgt for curve in curves]),
        low_wear_mm2_per_mgt=_wear_line([curve.low_wear_mm2_per_mgt for curve in curves]),
        lubricated_wear_mm2_per_mgt=_wear_line([curve.lubricated_wear_mm2_per_mgt for curve in curves]),
        mgt_per_year=np.full(len(curves), mgt_per_year),
        max_interval_mgt=np.full(len(curves), np.nan),
        measured_from_mgt=measured_from,
        measured_to_mgt=measured_to,
        beyond_wear_law=np.array([any(each.code == "extrapolation" for each in own) for own in caveats]),
        wear_caveats=counted_caveats(caveats),
        **numbers,
    )


def _wear_line(rates: Sequence[object]) -> WearLine:
    """One field of each curve, which is a `WearRate`, a number or None."""
    intercept = np.full(len(rates), np.nan)
    slope = np.zeros(len(rates))
    for row, rate in enumerate(rates):
        if isinstance(rate, WearRate):
            intercept[row], slope[row] = intercept_and_slope(rate)
        elif rate is not None:
            intercept[row] = rate
    return WearLine(intercept, slope)


def _measured_intervals(curves: Sequence[Curve]) -> tuple[Floats, Floats]:
    """The shortest and the longest interval that lie within the data of all three of each curve's wear rates."""
    shortest = np.zeros(len(curves))
    longest = np.full(len(curves), np.inf)
    for row, curve in enumerate(curves):
        for name in WEAR_FIELDS:
            rate = getattr(curve, name)
            if isinstance(rate, WearRate) and rate.interval_mgt:
                shortest[row] = max(shortest[row], rate.interval_mgt[0])
                longest[row] = min(longest[row], rate.interval_mgt[-1])
    return shortest, longest
