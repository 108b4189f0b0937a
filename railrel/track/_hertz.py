"""Hertz's ellipse of contact between two elastic bodies of one material.

Near the point of contact, the gap between the unloaded bodies is (A x² + B y²) / 2, where A ≤ B are the sums of
their curvatures in the two principal directions. Under a load P they touch on an ellipse with semi-axes a ≥ b.
With k = b / a and the contact modulus E* = E / (2 (1 − ν²)),

    B / A = R_D(0, 1, k²) / R_D(0, k², 1),
    a³ = P R_D(0, k², 1) / (π E* A).

R_D is Carlson's elliptic integral. The usual form, in K(e) and E(e), takes the difference of the two, and so
loses its digits near a circle. Lengths are in mm, forces in N and moduli in MPa.
"""

import math
from typing import NamedTuple

from scipy import special

from railrel._numerics.roots import scalar_root

MAX_CURVATURE_RATIO = 1e4
"""Beyond this B / A, the ellipse is so long that the bodies touch along a line."""

# B / A grows faster than 1 / k, so k² is never below this.
_MIN_SQUARED_AXIS_RATIO = MAX_CURVATURE_RATIO**-2


class Ellipse(NamedTuple):
    """The semi-axes a and b. The major one lies in the direction of the lesser curvature."""

    major_mm: float
    minor_mm: float


def contact_ellipse(
    *, load_n: float, least_curvature: float, greatest_curvature: float, modulus_mpa: float, poisson_ratio: float
) -> Ellipse:
    """The patch of contact, for the curvatures A and B in 1/mm."""
    k_squared = _squared_axis_ratio(greatest_curvature / least_curvature)
    contact_modulus = modulus_mpa / (2 * (1 - poisson_ratio**2))
    major = math.cbrt(load_n * special.elliprd(0, k_squared, 1) / (math.pi * contact_modulus * least_curvature))
    return Ellipse(major_mm=major, minor_mm=major * math.sqrt(k_squared))


def _squared_axis_ratio(curvature_ratio: float) -> float:
    """k² for a given B / A. The equation is solved in logarithms, in which it is nearly straight."""

    def mismatch(log_k_squared: float) -> float:
        k_squared = math.exp(log_k_squared)
        return math.log(special.elliprd(0, 1, k_squared) / special.elliprd(0, k_squared, 1) / curvature_ratio)

    return math.exp(scalar_root(mismatch, math.log(_MIN_SQUARED_AXIS_RATIO), 0.0, tolerance=1e-14))
