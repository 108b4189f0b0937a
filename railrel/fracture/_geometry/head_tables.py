"""The factors of cracks in the heads of new rails, from the deepest head for its width to the shallowest.

Those of 60E1 are for its own outline. The others are for that outline, stretched to their height and head size.

`python docs/tools/head_crack_tables.py` writes the tables, from `crack_factors`. Do not edit them by hand.
"""

from typing import NamedTuple

SECTION = "60E1"
HEAD_AREA_CM2 = 30.8
POSITIONS = ("buried", "corner")


class HeadRow(NamedTuple):
    """The factors at one size."""

    percent_head_area: float
    y_rms: float
    y_max: float
    stress_depth_mm: float


TABLES = {
    "60E1": {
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
    },
    "136RE": {
        "buried": (
            HeadRow(1, 0.699, 0.750, 10.0),
            HeadRow(2.5, 0.711, 0.767, 11.0),
            HeadRow(5, 0.731, 0.797, 12.1),
            HeadRow(10, 0.762, 0.848, 13.6),
            HeadRow(15, 0.784, 0.884, 15.0),
            HeadRow(20, 0.803, 0.916, 16.2),
            HeadRow(30, 0.840, 0.972, 18.3),
            HeadRow(40, 0.878, 1.021, 20.3),
            HeadRow(45, 0.898, 1.042, 21.3),
            HeadRow(50, 0.922, 1.065, 22.3),
        ),
        "corner": (
            HeadRow(1, 0.956, 1.138, 6.1),
            HeadRow(2.5, 0.998, 1.182, 7.2),
            HeadRow(5, 1.043, 1.208, 8.5),
            HeadRow(10, 1.117, 1.302, 10.4),
            HeadRow(15, 1.186, 1.384, 11.8),
            HeadRow(20, 1.252, 1.482, 13.1),
            HeadRow(30, 1.405, 1.740, 15.3),
            HeadRow(40, 1.619, 2.223, 17.2),
            HeadRow(50, 2.011, 4.110, 19.1),
            HeadRow(60, 2.353, 4.620, 20.0),
            HeadRow(70, 2.603, 5.014, 20.5),
            HeadRow(80, 2.815, 4.953, 21.1),
        ),
    },
    "115RE": {
        "buried": (
            HeadRow(1, 0.698, 0.750, 9.4),
            HeadRow(2.5, 0.709, 0.763, 10.2),
            HeadRow(5, 0.727, 0.793, 11.2),
            HeadRow(10, 0.755, 0.837, 12.6),
            HeadRow(15, 0.775, 0.869, 13.9),
            HeadRow(20, 0.794, 0.899, 15.0),
            HeadRow(30, 0.831, 0.950, 16.9),
            HeadRow(40, 0.873, 0.999, 18.8),
            HeadRow(45, 0.897, 1.020, 19.7),
        ),
        "corner": (
            HeadRow(1, 0.953, 1.206, 5.6),
            HeadRow(2.5, 0.997, 1.247, 6.6),
            HeadRow(5, 1.044, 1.256, 7.7),
            HeadRow(10, 1.116, 1.314, 9.4),
            HeadRow(15, 1.184, 1.387, 10.7),
            HeadRow(20, 1.252, 1.490, 11.8),
            HeadRow(30, 1.403, 1.761, 13.8),
            HeadRow(40, 1.639, 2.348, 15.6),
            HeadRow(50, 2.042, 4.066, 17.2),
            HeadRow(60, 2.341, 4.711, 17.9),
            HeadRow(70, 2.503, 4.570, 18.2),
            HeadRow(80, 2.671, 4.422, 18.7),
        ),
    },
    "132RE": {
        "buried": (
            HeadRow(1, 0.699, 0.750, 9.9),
            HeadRow(2.5, 0.711, 0.765, 10.8),
            HeadRow(5, 0.730, 0.796, 11.8),
            HeadRow(10, 0.760, 0.845, 13.3),
            HeadRow(15, 0.782, 0.880, 14.6),
            HeadRow(20, 0.802, 0.911, 15.8),
            HeadRow(30, 0.843, 0.965, 17.9),
            HeadRow(40, 0.894, 1.018, 19.9),
        ),
        "corner": (
            HeadRow(1, 0.954, 1.145, 5.9),
            HeadRow(2.5, 1.000, 1.207, 7.0),
            HeadRow(5, 1.048, 1.227, 8.2),
            HeadRow(10, 1.122, 1.313, 10.0),
            HeadRow(15, 1.193, 1.396, 11.4),
            HeadRow(20, 1.265, 1.504, 12.6),
            HeadRow(30, 1.433, 1.819, 14.7),
            HeadRow(40, 1.742, 2.857, 16.8),
            HeadRow(50, 2.142, 4.350, 18.1),
            HeadRow(60, 2.416, 4.697, 18.7),
            HeadRow(70, 2.579, 4.489, 19.1),
            HeadRow(80, 2.725, 4.369, 19.7),
        ),
    },
}
