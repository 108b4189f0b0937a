"""Wear and grinding on the Swedish ore line by radius (Reddy 2004, Appendix D)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core.types import Floats

INTERVALS_MGT = (12.0, 23.0)
HEAD_WIDTH_MM = 60.6  # 440 mm² over the 7.26 mm of vertical wear at which the wear index reaches 11 mm
HIGH_OVER_LOW_WEAR = 1.27


class Band(NamedTuple):
    """Banverket's rates for the lubricated high rail at the two intervals, and dry over lubricated wear."""

    radius_m: float
    wear_mm2_per_mgt: tuple[float, float]
    grinding_mm2_per_mgt: tuple[float, float]
    dry_factor: float

    def depth_line(self) -> tuple[float, float]:
        """``reprofiling_mm`` and ``damage_mm_per_mgt``: the line through the depths of the two intervals."""
        (short, long), (first, second) = INTERVALS_MGT, self.grinding_mm2_per_mgt
        damage = (second * long - first * short) / (long - short)
        return (first - damage) * short / HEAD_WIDTH_MM, damage / HEAD_WIDTH_MM


BANDS = {
    "0-300": Band(300, (0.18, 0.37), (1.52, 1.09), 10.56 / 2.57),
    "300-450": Band(450, (0.17, 0.33), (1.21, 1.00), 5.13 / 1.41),
    "450-600": Band(600, (0.15, 0.29), (1.03, 0.89), 2.79 / 0.85),
    "600-800": Band(800, (0.11, 0.22), (1.08, 0.81), 1.39 / 0.48),
    "800-1500": Band(1500, (0.05, 0.09), (0.97, 0.73), 0.36 / 0.15),
    "1500-9999": Band(10_000, (0.03, 0.07), (0.68, 0.59), 0.25 / 0.11),
    "10000+": Band(1e300, (0.02, 0.04), (0.62, 0.60), 0.14 / 0.06),
    "tangent": Band(math.inf, (0.01, 0.01), (0.57, 0.55), 0.03 / 0.02),
}


def ore_line_columns(radius_m: ArrayLike, lubricated_wear_mm2_per_mgt: ArrayLike = math.nan) -> dict[str, Floats]:
    """Columns for `optimize_curves` from each curve's band, with constant wear as measured at 23 MGT.

    A radius that is infinite or NaN is tangent track, which is not lubricated. A curve's own wear of the
    lubricated high rail, where it is not NaN, replaces the band's.
    """
    radius = np.array(radius_m, dtype=float, ndmin=1)
    curved = np.isfinite(radius)
    table = np.array([(b.radius_m, b.wear_mm2_per_mgt[1], b.dry_factor, *b.depth_line()) for b in BANDS.values()])
    _, wear, dry_factor, reprofiling, damage = table[np.searchsorted(table[:, 0], np.where(curved, radius, np.inf))].T
    own = np.asarray(lubricated_wear_mm2_per_mgt, dtype=float)
    wear = np.where(np.isnan(own), wear, own)
    return {
        "radius_m": np.where(curved, radius, np.nan),
        "high_wear_mm2_per_mgt": wear * np.where(curved, dry_factor, 1.0),
        "lubricated_wear_mm2_per_mgt": np.where(curved, wear, np.nan),
        "low_wear_mm2_per_mgt": wear / HIGH_OVER_LOW_WEAR,
        "reprofiling_mm": reprofiling,
        "damage_mm_per_mgt": damage,
    }
