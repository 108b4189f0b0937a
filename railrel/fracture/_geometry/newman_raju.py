"""Newman and Raju's equations for a surface crack in a plate.

The symbols are theirs: the depth a, the half-length c, the thickness t, the half-width b, and the angle φ along
the crack's front, which is 90° at the deepest point and 0 at the surface. With r the shorter axis over the
longer, and s = a / t:

=====  ===============================  ===============================
Term   a ≤ c                            a > c
=====  ===============================  ===============================
M1     1.13 − 0.09 r                    √r (1 + 0.04 r)
M2     −0.54 + 0.89 / (0.2 + r)         0.2 r⁴
M3     0.5 − 1/(0.65 + r) + 14(1−r)²⁴   −0.11 r⁴
g      1 + (0.1 + 0.35 s²)(1−sin φ)²    1 + (0.1 + 0.35 r s²)(1−sin φ)²
f_φ    (r² cos²φ + sin²φ)^¼             (r² sin²φ + cos²φ)^¼
=====  ===============================  ===============================

For both, Q = 1 + 1.464 r^1.65 and f_w = √sec(π c √s / 2b).
"""

from dataclasses import dataclass

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel.distributions import DistributionLike
from railrel.fracture._geometry.base import NOTED_SHARE, Geometry
from railrel.fracture._inputs.columns import Values
from railrel.fracture._inputs.limits import check_fields

# The range within which the equations were checked against finite elements.
_MAX_DEPTH_OVER_THICKNESS = 0.8
_MAX_LENGTH_OVER_WIDTH = 0.5
_MIN_ASPECT_RATIO = 0.2


def root_of_q(aspect_ratio: Floats) -> Floats:
    """√Q, a fit to the complete elliptic integral E(1 − r²)."""
    r = np.minimum(aspect_ratio, 1 / aspect_ratio)
    return np.asarray(np.sqrt(1 + 1.464 * r**1.65))


@dataclass(frozen=True, kw_only=True)
class NewmanRaju(Geometry):
    """A semi-elliptical surface crack in a plate in tension.

    Y = (M1 + M2 s² + M3 s⁴) g f_φ f_w / √Q, with s = a / t. It is within 5 % of finite elements for
    a / t ≤ 0.8, 0.2 ≤ a / c ≤ 2 and a crack shorter than half the width. A crack that leaves that range of
    sizes counts as broken. The crack keeps its shape as it grows, and a rail is not a flat plate, so this
    is an approximation for one.

    Parameters
    ----------
    aspect_ratio
        The depth a over the half-length c, up to 2.
    thickness_mm
        The thickness t, in the direction of the depth.
    width_mm
        The whole width; by default the plate is wide.
    point
        Where on the crack's front: ``"deepest"``, ``"surface"``, or ``"worst"`` for the larger of the two.

    References
    ----------
    Newman, J. C. and Raju, I. S. (1984). *Stress-intensity factor equations for cracks in three-dimensional finite
    bodies subjected to tension and bending loads.* NASA Technical Memorandum 85793.

    Examples
    --------
    >>> round(float(NewmanRaju(aspect_ratio=0.5, thickness_mm=20).factor(size_mm=8)), 4)
    0.9848
    """

    aspect_ratio: DistributionLike
    thickness_mm: DistributionLike
    width_mm: DistributionLike | None = None
    point: str = "worst"

    def __post_init__(self) -> None:
        check_fields(self, "aspect_ratio", "thickness_mm")
        check_fields(self, "width_mm", optional=True)
        checks.choice("point", self.point, ("worst", "deepest", "surface"))

    def _largest_size_mm(self, values: Values) -> Floats:
        by_thickness = _MAX_DEPTH_OVER_THICKNESS * values["thickness_mm"]
        if self.width_mm is None:
            return by_thickness
        longest_half_length = _MAX_LENGTH_OVER_WIDTH * values["width_mm"] / 2
        return np.minimum(by_thickness, values["aspect_ratio"] * longest_half_length)

    def _y(self, size_mm: Floats, values: Values) -> Floats:
        ratio = values["aspect_ratio"]
        is_shallow = ratio <= 1
        r = np.minimum(ratio, 1 / ratio)
        s = size_mm / values["thickness_mm"]
        s_squared = s * s

        m1 = np.where(is_shallow, 1.13 - 0.09 * r, np.sqrt(r) * (1 + 0.04 * r))
        m2 = np.where(is_shallow, -0.54 + 0.89 / (0.2 + r), 0.2 * r**4)
        m3 = np.where(is_shallow, 0.5 - 1 / (0.65 + r) + 14 * (1 - r) ** 24, -0.11 * r**4)
        y = (m1 + s_squared * (m2 + m3 * s_squared)) / root_of_q(ratio)
        if self.width_mm is not None:
            # f_w, with c = a / ratio. The columns are combined first, as the sizes may be a large table.
            angle = np.pi / (ratio * values["width_mm"]) * size_mm * np.sqrt(s)
            y = y / np.sqrt(np.cos(angle))

        # What is left is g f_φ, at φ = 90° or at φ = 0.
        at_deepest = np.where(is_shallow, 1, np.sqrt(r))
        if self.point == "deepest":
            return np.asarray(y * at_deepest)
        at_surface = (1.1 + 0.35 * np.where(is_shallow, 1, r) * s_squared) * np.where(is_shallow, np.sqrt(r), 1)
        if self.point == "surface":
            return np.asarray(y * at_surface)
        return np.asarray(y * np.maximum(at_surface, at_deepest))

    def _caveats(self, initial_size_mm: Floats, critical_size_mm: Floats, values: Values) -> list[Caveat]:
        if np.mean(values["aspect_ratio"] < _MIN_ASPECT_RATIO) < NOTED_SHARE:
            return []
        text = (
            f"The aspect ratio goes below {_MIN_ASPECT_RATIO}, the least for which the Newman-Raju formula was checked."
        )
        return [Caveat("extrapolation", text)]
