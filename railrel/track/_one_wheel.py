"""The bending under one wheel, in closed form. Every argument broadcasts.

A wheel of load W stands in the middle of a length 2c that has no support. On either side lies a beam on an elastic
foundation, with the characteristic length L = (4EI / k)^¼. Each takes the shear W/2 and a moment M₀ at its end, and
turns there by (W L²/4 − M₀ L) / EI (Hetényi 1946, the semi-infinite beam). The free span turns by (M₀ c + W c²/4) / EI.
The two are equal where M₀ = W (L − c) / 4. So the moment is

    under the wheel       M = W (L + c) / 4,
    at uL past the span   M = W/4 · e^(−u) ((L − c) cos u − (L + c) sin u).

The second is least at tan u = L / c, where M = −W/4 · e^(−u) √(L² + c²). With c = 0 these are the moments of `_beam`.

References
----------
Hetényi, M. (1946). *Beams on elastic foundation.* University of Michigan Press.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, units
from railrel._core.checks import UsualRange
from railrel._core.types import Floats
from railrel._numerics import polygons
from railrel.errors import InputError
from railrel.track._arrays import Arguments
from railrel.track._sections import RailSection
from railrel.track._support import USUAL_SUPPORT
from railrel.track._trains import USUAL_WHEEL_LOAD

_USUAL_UNSUPPORTED = UsualRange(0, 3, "m", "It is the number of hanging sleepers times their spacing.")
_USUAL_LATERAL_LOAD = UsualRange(-300, 300, "kN", "1 kip is 4.448 kN.")
_USUAL_LATERAL_INERTIA = UsualRange(30, 1200, "cm⁴", "It is about the vertical axis: 60E1 has 512 cm⁴.")

_TAIL_OF_A_SAMPLE = 0.05
"""An array with a greater share of impossible values is a mistake, and is refused."""


def characteristic_length_m(elastic_modulus_mpa: float, inertia_cm4: float, support_modulus_mpa: ArrayLike) -> Floats:
    """L = (4EI / k)^¼."""
    inertia_m4 = units.factor("cm^4", "m^4") * inertia_cm4
    return np.asarray((4 * elastic_modulus_mpa * inertia_m4 / np.asarray(support_modulus_mpa)) ** 0.25)


class Wheel(NamedTuple):
    """W, L and c."""

    load_kn: Floats
    characteristic_length_m: Floats
    half_span_m: Floats

    def moment_under_kn_m(self) -> Floats:
        """The sagging moment under the wheel."""
        return self.load_kn * (self.characteristic_length_m + self.half_span_m) / 4

    def reverse_moment_kn_m(self) -> Floats:
        """The greatest hogging moment, to either side of the wheel. It is negative."""
        u = np.arctan2(self.characteristic_length_m, self.half_span_m)
        return np.asarray(-self.load_kn / 4 * np.exp(-u) * np.hypot(self.characteristic_length_m, self.half_span_m))


class OneWheel:
    """Checks the arguments of one call of `Track.foot_stress_mpa` or `Track.head_stress_mpa`, and works on them."""

    def __init__(self, section: RailSection, elastic_modulus_mpa: float) -> None:
        self._section = section
        self._elastic_modulus_mpa = elastic_modulus_mpa
        self._given = Arguments()
        for caveat in section._bending_caveats():  # A bare number has no warnings of its own.
            checks.warn(caveat)

    def vertical(self, load_kn: ArrayLike, support_modulus_mpa: ArrayLike, unsupported_length_m: ArrayLike) -> Wheel:
        """The wheel's weight on the rail. A load may be negative, as the tail of a normal distribution is."""
        load = self._given.checked("wheel_load_kn", load_kn, USUAL_WHEEL_LOAD)
        support = self._modulus("support_modulus_mpa", support_modulus_mpa)
        span = self._given.checked("unsupported_length_m", unsupported_length_m, _USUAL_UNSUPPORTED, at_least=0)
        inertia_cm4 = self._section._bending().inertia_cm4
        return Wheel(load, characteristic_length_m(self._elastic_modulus_mpa, inertia_cm4, support), span / 2)

    def head_stress_per_moment(self, depth_mm: ArrayLike) -> Floats:
        """In MPa for 1 kN·m. The stress falls in a straight line from the running surface to the neutral axis."""
        bending = self._section._bending()
        depth = self._given.checked("depth_mm", depth_mm, at_least=0, below=bending.to_head_mm)
        return bending.stress_per_moment("head") * (1 - depth / bending.to_head_mm)

    def edge_stress_mpa(
        self, wheel: Wheel, load_kn: ArrayLike, support_modulus_mpa: ArrayLike | None, inertia_cm4: float | None
    ) -> Floats:
        """The tension from lateral bending at the edge of the foot, σ = M (b/2) / I, with the same free span."""
        if support_modulus_mpa is None:
            raise InputError("lateral_load_kn needs lateral_support_modulus_mpa, the track modulus across the track")
        load = self._given.checked("lateral_load_kn", load_kn, _USUAL_LATERAL_LOAD)
        support = self._modulus("lateral_support_modulus_mpa", support_modulus_mpa)
        if inertia_cm4 is None:
            inertia_cm4 = self._lateral_inertia_cm4()
        inertia_cm4 = checks.positive("lateral_inertia_cm4", inertia_cm4)
        _USUAL_LATERAL_INERTIA.warn_outside("lateral_inertia_cm4", inertia_cm4)

        length_m = characteristic_length_m(self._elastic_modulus_mpa, inertia_cm4, support)
        moment_kn_m = Wheel(np.abs(load), length_m, wheel.half_span_m).moment_under_kn_m()
        moment_n_mm = units.factor("kN", "N") * units.MM_PER_M * moment_kn_m
        to_edge_mm = self._section._needed("foot_width_mm") / 2
        return moment_n_mm * to_edge_mm / (units.factor("cm^4", "mm^4") * inertia_cm4)

    def _modulus(self, name: str, values: ArrayLike) -> Floats:
        """A track modulus. In the tail of a sample it may pass zero, where it is NaN, as a limit state then is."""
        modulus = checks.array(name, values)
        no_support = modulus <= 0
        if not 0 < no_support.mean() <= _TAIL_OF_A_SAMPLE:
            return self._given.checked(name, values, USUAL_SUPPORT, above=0)
        self._given.checked(name, modulus, USUAL_SUPPORT)
        checks.warn(
            f"Some values of {name} are zero or less, and the stress there is NaN. Give the track modulus a "
            "distribution that stays above zero, such as LogNormal."
        )
        return np.where(no_support, np.nan, modulus)

    def _lateral_inertia_cm4(self) -> float:
        """The second moment about the vertical axis, from the outline with its two coordinates exchanged."""
        if self._section.outline_mm is None:
            raise InputError(f"the rail section {self._section.name!r} has no outline; give lateral_inertia_cm4")
        on_its_side = np.array(self._section.outline_mm)[:, ::-1]
        return units.factor("mm^4", "cm^4") * abs(polygons.moments(on_its_side).inertia)
