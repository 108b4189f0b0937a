"""Hertz contact between a wheel and a rail."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from railrel._core import checks, units
from railrel._core.caveats import Caveat
from railrel._core.result import Result
from railrel._core.summary import Row, Summary
from railrel._core.text import describe
from railrel.errors import InputError
from railrel.track._hertz import MAX_CURVATURE_RATIO, contact_ellipse
from railrel.track._steel import ELASTIC_MODULUS_MPA, checked_elastic_modulus
from railrel.track._trains import check_usual_wheel_load
from railrel.track.plots import plot_contact

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A real profile changes its radius across the head. A patch whose half-width passes either of these spans more
# than one radius. Lower values would warn of ordinary contact on the crown.
_MAX_HALF_WIDTH_MM = 25
_MAX_HALF_WIDTH_OVER_RADIUS = 0.2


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
        """Draw the pressure along both axes of the patch.

        Parameters
        ----------
        ax
            Where to draw; by default on a new figure.

        Returns
        -------
        The axes.
        """
        return plot_contact(
            ax,
            half_length_mm=self.half_length_mm,
            half_width_mm=self.half_width_mm,
            max_pressure_mpa=self.max_pressure_mpa,
        )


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
    does not describe the flange or the gauge corner. The greatest pressure is 3 P / (2 π a b), where a and
    b are the semi-axes of the patch.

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

    Returns
    -------
    A `HertzContact`, with the size of the patch and the pressure on it.

    References
    ----------
    Hertz, H. (1882). Ueber die Berührung fester elastischer Körper. *Journal für die reine und angewandte
    Mathematik* 92, 156–171.

    Examples
    --------
    >>> round(hertz_contact(wheel_load_kn=100, wheel_radius_mm=460, crown_radius_mm=300).max_pressure_mpa)
    1238
    """
    load_kn = checks.positive("wheel_load_kn", wheel_load_kn)
    wheel = checks.positive("wheel_radius_mm", wheel_radius_mm)
    crown = checks.positive("crown_radius_mm", crown_radius_mm)
    tread = math.inf if tread_radius_mm is None else checks.number("tread_radius_mm", tread_radius_mm, finite=False)
    modulus = checked_elastic_modulus(elastic_modulus_mpa)
    poisson = checks.number("poisson_ratio", poisson_ratio, at_least=0, at_most=0.5)
    check_usual_wheel_load("wheel_load_kn", load_kn)
    checks.usual("wheel_radius_mm", wheel, 150, 700, "mm", "It is half the diameter, in mm.")
    checks.usual("crown_radius_mm", crown, 12, 3000, "mm")
    if -crown <= tread <= 0:
        raise InputError(f"a hollow tread_radius_mm must be below {-crown:g}, to clear the crown, not {tread:g}")

    curvature_along = 1 / wheel
    curvature_across = 1 / crown + 1 / tread
    least, greatest = sorted((curvature_along, curvature_across))
    if greatest > MAX_CURVATURE_RATIO * least:
        raise InputError("with these radii the wheel and the rail touch along a line, where this theory does not hold")

    load_n = units.factor("kN", "N") * load_kn
    patch = contact_ellipse(
        load_n=load_n, least_curvature=least, greatest_curvature=greatest, modulus_mpa=modulus, poisson_ratio=poisson
    )
    lies_along_rail = curvature_along <= curvature_across
    half_length = patch.major_mm if lies_along_rail else patch.minor_mm
    half_width = patch.minor_mm if lies_along_rail else patch.major_mm
    area = math.pi * patch.major_mm * patch.minor_mm
    return HertzContact(
        half_length_mm=half_length,
        half_width_mm=half_width,
        area_mm2=area,
        max_pressure_mpa=3 * load_n / (2 * area),
        mean_pressure_mpa=load_n / area,
        method="Hertz's theory of elastic contact",
        warnings=_width_caveats(half_width, least_radius_mm=min(crown, abs(tread))),
        _given={
            "wheel_load_kn": load_kn,
            "wheel_radius_mm": wheel,
            "crown_radius_mm": crown,
            "tread_radius_mm": None if math.isinf(tread) else tread,
            "elastic_modulus_mpa": modulus,
            "poisson_ratio": poisson,
        },
    )


def _width_caveats(half_width_mm: float, least_radius_mm: float) -> tuple[Caveat, ...]:
    if half_width_mm <= min(_MAX_HALF_WIDTH_OVER_RADIUS * least_radius_mm, _MAX_HALF_WIDTH_MM):
        return ()
    text = "The patch is too wide for the profiles to keep one radius; the pressure is a rough guide."
    return (Caveat("model_range", text),)
