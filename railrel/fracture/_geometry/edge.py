"""A straight crack at the edge of a strip."""

from dataclasses import dataclass

import numpy as np

from railrel._core.types import Floats
from railrel.distributions import DistributionLike
from railrel.fracture._geometry.base import Geometry
from railrel.fracture._inputs.columns import Values, shared_column
from railrel.fracture._inputs.limits import check_fields

_SHALLOW_Y = 1.122
"""The limit of the formula as a / W goes to 0."""

_MAX_DEPTH_OVER_WIDTH = 0.8
"""Y grows without bound as the crack nears the far side, and what is left of the strip would yield first."""


@dataclass(frozen=True, kw_only=True)
class EdgeCrack(Geometry):
    """A straight crack of depth a, running in from the edge of a strip in tension.

    With θ = π a / 2W, Y = √(tan θ / θ) (0.752 + 2.02 a/W + 0.37 (1 - sin θ)³) / cos θ, which is 1.122 for a
    shallow crack. The strip is free to bend. A crack deeper than 0.8 W counts as broken.

    Parameters
    ----------
    width_mm
        The strip's width W, in the direction of the depth; by default much more than the depth.

    References
    ----------
    Tada, H., Paris, P. C. and Irwin, G. R. (1973). *The stress analysis of cracks handbook.* Hellertown,
    Pennsylvania: Del Research Corporation.

    Examples
    --------
    >>> round(float(EdgeCrack(width_mm=50).factor(size_mm=15)), 3)
    1.655
    """

    width_mm: DistributionLike | None = None

    def __post_init__(self) -> None:
        check_fields(self, "width_mm", optional=True)

    @property
    def _y_is_constant(self) -> bool:
        return self.width_mm is None

    def _largest_size_mm(self, values: Values) -> Floats:
        if self.width_mm is None:
            return super()._largest_size_mm(values)
        return _MAX_DEPTH_OVER_WIDTH * values["width_mm"]

    def _y(self, size_mm: Floats, values: Values) -> Floats:
        if self.width_mm is None:
            return shared_column(_SHALLOW_Y)
        relative_depth = size_mm / values["width_mm"]
        theta = np.pi / 2 * relative_depth
        sin = np.sin(theta)
        cos = np.cos(theta)
        return np.asarray(np.sqrt(sin / (cos * theta)) * (0.752 + 2.02 * relative_depth + 0.37 * (1 - sin) ** 3) / cos)
