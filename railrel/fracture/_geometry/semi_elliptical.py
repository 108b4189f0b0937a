"""A semi-elliptical surface crack in a large body."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel.distributions import DistributionLike
from railrel.fracture._geometry.base import Geometry
from railrel.fracture._geometry.newman_raju import root_of_q
from railrel.fracture._inputs.columns import Values
from railrel.fracture._inputs.limits import check_fields

_FREE_SURFACE_FACTOR = 1.12


@dataclass(frozen=True)
class SemiElliptical(Geometry):
    """A surface crack of depth a and half-length c in a body much larger than the crack.

    At the deepest point Y = 1.12 / ξ, where ξ = E(1 - (a/c)²) is the complete elliptic integral of the
    second kind. It holds for a crack that is small beside the section, and K is greatest at that point only for
    a / c ≤ 1. The crack keeps its shape as it grows.

    Parameters
    ----------
    aspect_ratio
        a / c, up to 2; 1 is a semicircle.
    convention
        ``"exact"``, or ``"kashima"`` for ξ ≈ √(1 + 1.464 (a/c)^1.65), behind Kashima's Table 3.2.

    References
    ----------
    Kashima, T. (2004). *Reliability-based optimization of rail inspection.* Master's thesis, Massachusetts
    Institute of Technology. Section 3.2.3, equations 3.12 to 3.14. As printed, equation 3.13 lacks its square root.

    Examples
    --------
    >>> round(float(SemiElliptical(aspect_ratio=1).factor(size_mm=2)), 4)
    0.713
    """

    aspect_ratio: DistributionLike = 1.0
    convention: str = "exact"

    def __post_init__(self) -> None:
        check_fields(self, "aspect_ratio")
        checks.choice("convention", self.convention, ("exact", "kashima"))

    @property
    def _y_is_constant(self) -> bool:
        return True

    def _y(self, size_mm: Floats, values: Values) -> Floats:
        ratio = values["aspect_ratio"]
        if self.convention == "exact":
            return np.asarray(_FREE_SURFACE_FACTOR / special.ellipe(1 - ratio**2))
        # The fit is for the shorter axis over the longer. For a/c > 1, E(1 − (a/c)²) = (a/c) E(1 − (c/a)²).
        xi = root_of_q(ratio) * np.maximum(ratio, 1)
        return _FREE_SURFACE_FACTOR / xi

    def _caveats(self, initial_size_mm: Floats, critical_size_mm: Floats, values: Values) -> list[Caveat]:
        if np.median(values["aspect_ratio"]) <= 1:
            return []
        text = "With an aspect ratio above 1, K is larger at the surface than at the deepest point; use NewmanRaju."
        return [Caveat("model_range", text)]
