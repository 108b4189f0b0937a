"""Hertz contact between a wheel and a rail."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from scipy import special

from railrel._core import checks
from railrel._core.result import Result
from railrel._core.summary import Row, Summary
from railrel._core.text import describe
from railrel.errors import InputError
from railrel.track._formulas import ELASTIC_MODULUS_MPA, elastic_modulus

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CURVATURE_RATIO = 1e4


@dataclass(frozen=True, kw_only=True)
class HertzContact(Result):
    """The elliptical patch on which a wheel touches a rail.

    Attributes
    ----------
    half_length_mm, half_width_mm
        Its semi-axes, along and across the rail.
    area_mm2
        Its area.
    max_pressure_mpa, mean_pressure_mpa
        The pressure at its centre, and the load over the area.
    """

    half_length_mm: float
    half_width_mm: float
    area_mm2: float
    max_pressure_mpa: float
    mean_pressure_mpa: float
    _given: Mapping[str, float | None]

    def _inputs(self) -> Sequence[Row]:
        return [Row(*row) for row in describe(self._given)]

    def _summary(self) -> Summary:
        return Summary(
            "Wheel-rail contact",
            f"The contact pressure peaks at {self.max_pressure_mpa:.0f} MPa, on a patch "
            f"{2 * self.half_length_mm:.1f} mm long and {2 * self.half_width_mm:.1f} mm wide.",
            [
                Row("Greatest pressure", self.max_pressure_mpa, "MPa"),
                Row("Mean pressure", self.mean_pressure_mpa, "MPa"),
                Row("Semi-axis along the rail", self.half_length_mm, "mm"),
                Row("Semi-axis across the rail", self.half_width_mm, "mm"),
                Row("Area", self.area_mm2, "mm²"),
            ],
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the pressure along both axes of the patch, and return the axes."""
        from railrel.track.plots import plot_contact

        return plot_contact(self, ax)


def hertz_contact(
    *,
    wheel_load_kn: float,
    wheel_radius_mm: float,
    crown_radius_mm: float,
    tread_radius_mm: float | None = None,
    elastic_modulus_mpa: float = ELASTIC_MODULUS_MPA,
    poisson_ratio: float = 0.3,
) -> HertzContact:
    """The contact patch and pressure of a steel wheel on a rail, by Hertz's theory with exact elliptic integrals.

    It holds for smooth, elastic bodies without friction, and a patch that is small beside the radii. So it
    does not describe the flange or the gauge corner. The greatest pressure is 3 P / (2 π a b).

    Parameters
    ----------
    wheel_load_kn
        The load P of one wheel, with any dynamic factor applied.
    wheel_radius_mm
        The rolling radius: half the diameter.
    crown_radius_mm
        The radius of the rail's running surface, across the rail.
    tread_radius_mm
        The radius of the wheel's tread, across the rail: negative where it is hollow. By default it is straight.
    elastic_modulus_mpa, poisson_ratio
        Of both wheel and rail.

    Examples
    --------
    >>> round(hertz_contact(wheel_load_kn=100, wheel_radius_mm=460, crown_radius_mm=300).max_pressure_mpa)
    1238
    """
    load = checks.positive("wheel_load_kn", wheel_load_kn)
    wheel = checks.positive("wheel_radius_mm", wheel_radius_mm)
    crown = checks.positive("crown_radius_mm", crown_radius_mm)
    tread = math.inf if tread_radius_mm is None else checks.number("tread_radius_mm", tread_radius_mm, finite=False)
    modulus = elastic_modulus(elastic_modulus_mpa)
    poisson = checks.number("poisson_ratio", poisson_ratio, at_least=0, at_most=0.5)
    checks.usual("wheel_load_kn", load, 21, 600, "kN", "1 tonne is 9.81 kN, and 1 kip is 4.448 kN.")
    checks.usual("wheel_radius_mm", wheel, 150, 700, "mm", "It is half the diameter, in mm.")
    checks.usual("crown_radius_mm", crown, 12, 3000, "mm")
    if -crown <= tread <= 0:
        raise InputError(f"a hollow tread_radius_mm must be below {-crown:g}, to clear the crown, not {tread:g}")
    along, across = 1 / wheel, 1 / crown + 1 / tread
    gentle, sharp = sorted((along, across))
    if sharp > _MOST_CURVATURE_RATIO * gentle:
        raise InputError("with these radii the wheel and the rail touch along a line, where this theory does not hold")
    squared = _squared_axis_ratio(sharp / gentle)
    contact_modulus = modulus / (2 * (1 - poisson**2))
    major = math.cbrt(1000 * load * special.elliprd(0, squared, 1) / (math.pi * contact_modulus * gentle))
    minor = major * math.sqrt(squared)
    length, width = (major, minor) if along <= across else (minor, major)
    area = math.pi * major * minor
    too_wide = width > 0.2 * min(crown, abs(tread)) or width > 25
    return HertzContact(
        half_length_mm=length,
        half_width_mm=width,
        area_mm2=area,
        max_pressure_mpa=1500 * load / area,
        mean_pressure_mpa=1000 * load / area,
        method="Hertz's theory of elastic contact",
        warnings=("The patch is too wide for the profiles to keep one radius; the pressure is a rough guide.",)
        * too_wide,
        _given={
            "wheel_load_kn": load,
            "wheel_radius_mm": wheel,
            "crown_radius_mm": crown,
            "tread_radius_mm": None if math.isinf(tread) else tread,
            "elastic_modulus_mpa": modulus,
            "poisson_ratio": poisson,
        },
    )


def _squared_axis_ratio(curvature_ratio: float) -> float:
    """(b/a)², from B/A = R_D(0, 1, k²) / R_D(0, k², 1). Carlson's form keeps its digits near a circle."""
    squared = 1.0
    for _ in range(60):  # The ratio is close to a power of k², so each step cuts the error at least threefold.
        squared *= (special.elliprd(0, 1, squared) / special.elliprd(0, squared, 1) / curvature_ratio) ** 1.2
    return float(squared)
