"""The factors of cracks in the head of a new 60E1 rail.

`python docs/tools/head_crack_tables.py` writes the tables, from `crack_factors`. Do not edit them by hand.
"""

from typing import NamedTuple

SECTION = "60E1"
HEAD_AREA_CM2 = 30.8


class HeadRow(NamedTuple):
    """The factors at one size."""

    percent_head_area: float
    y_rms: float
    y_max: float
    stress_depth_mm: float


TABLES = {
    "buried": (
        HeadRow(1, 0.700, 0.751, 9.9),
        HeadRow(2.5, 0.712, 0.768, 10.9),
        HeadRow(5, 0.732, 0.799, 12.0),
        HeadRow(10, 0.762, 0.849, 13.5),
        HeadRow(15, 0.783, 0.885, 14.9),
        HeadRow(20, 0.803, 0.917, 16.1),
        HeadRow(30, 0.840, 0.974, 18.1),
        HeadRow(40, 0.875, 1.025, 20.1),
        HeadRow(45, 0.893, 1.046, 21.1),
        HeadRow(50, 0.914, 1.068, 22.0),
    ),
    "corner": (
        HeadRow(1, 0.960, 1.149, 6.1),
        HeadRow(2.5, 0.998, 1.187, 7.2),
        HeadRow(5, 1.042, 1.213, 8.4),
        HeadRow(10, 1.116, 1.294, 10.3),
        HeadRow(15, 1.182, 1.377, 11.8),
        HeadRow(20, 1.249, 1.472, 13.0),
        HeadRow(30, 1.397, 1.714, 15.1),
        HeadRow(40, 1.586, 2.092, 17.0),
        HeadRow(50, 1.915, 3.276, 18.9),
        HeadRow(60, 2.341, 4.736, 20.2),
        HeadRow(70, 2.656, 5.318, 20.8),
        HeadRow(80, 2.891, 5.213, 21.1),
    ),
}
