"""Crack shapes: the factor Y in K = Y σ √(π a)."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks
from railrel._core.types import Floats, set_fields
from railrel.distributions import Constant, DistributionLike, as_distribution
from railrel.errors import ExtrapolationWarning, InputError
from railrel.fracture._inputs import LARGEST_SIZE_MM, HoldsArrays, Values, check_fields, given_inputs, medians
from railrel.fracture._mapped import SizeOfArea

MAX_TABLE_ROWS = 200
_NO_SIZES = np.empty(0)


class Geometry(ABC):
    """What crack growth needs to know of a crack's shape."""

    @abstractmethod
    def _y(self, size_mm: Floats, v: Values) -> Floats:
        """Y for sizes with a row a crack. Where Y does not vary with size, it may be one column."""

    @property
    def _y_is_constant(self) -> bool:
        return False

    @property
    def _kinks_mm(self) -> Floats:
        """The sizes at which Y is not smooth."""
        return _NO_SIZES

    @property
    def _turns_mm(self) -> Floats:
        """The sizes at which K stops rising, starts again, and so on."""
        return _NO_SIZES

    def _largest_size_mm(self, v: Values) -> Floats:
        """The size up to which the formula holds."""
        return np.full((1, 1), LARGEST_SIZE_MM)

    def _notes(self, initial_size_mm: Floats, critical_size_mm: Floats, v: Values) -> list[str]:
        """Caveats on cracks that grow between these sizes, which are a representative sample."""
        return []

    def _log_k(self, log_size_mm: Floats, v: Values) -> Floats:
        """The logarithm of K at a stress of 1 MPa."""
        y = self._y(log_size_mm if self._y_is_constant else np.exp(log_size_mm), v)
        return np.asarray(np.log(y) + 0.5 * (log_size_mm + math.log(math.pi / 1000)))

    def factor(self, size_mm: ArrayLike) -> Floats:
        """The geometry factor Y, with any random dimension at its median.

        Parameters
        ----------
        size_mm
            The crack size a. Past the range of the formula, Y is held at its last valid value, with an
            `ExtrapolationWarning`.
        """
        size = checks.array("size_mm", size_mm, above=0)
        v = medians(given_inputs(self))
        largest = self._largest_size_mm(v).item()
        if size.max() > largest * (1 + 1e-12):
            checks.warn(
                f"size_mm = {size.max():g} is past {largest:g} mm, up to which {type(self).__name__} holds",
                ExtrapolationWarning,
            )
        y = self._y(np.minimum(size, largest).reshape(1, -1), v)
        return np.broadcast_to(y, (1, size.size)).reshape(size.shape).copy()[()]

    def stress_intensity_mpa_sqrt_m(self, size_mm: ArrayLike, stress_mpa: ArrayLike) -> Floats:
        """K = Y σ √(π a), in MPa√m, with any random dimension at its median.

        Parameters
        ----------
        size_mm
            The crack size a.
        stress_mpa
            The stress σ across the crack's plane, as it would be without the crack.
        """
        y, stress = self.factor(size_mm), checks.array("stress_mpa", stress_mpa)
        try:
            return np.asarray(y * stress * np.sqrt(np.pi * np.asarray(size_mm, dtype=np.float64) / 1000))[()]
        except ValueError:
            raise InputError(
                f"size_mm has shape {np.shape(y)} and stress_mpa {stress.shape}; make them match"
            ) from None


def _approximate_xi(ratio: Floats) -> Floats:
    """√Q, for the shorter axis over the longer."""
    return np.asarray(np.sqrt(1 + 1.464 * np.minimum(ratio, 1 / ratio) ** 1.65))


@dataclass(frozen=True)
class SemiElliptical(Geometry):
    """A surface crack of depth a and half-length c in a body much larger than the crack.

    At the deepest point Y = 1.12 / ξ, where ξ = E(1 - (a/c)²) is the complete elliptic integral of the
    second kind (Kashima 2004, chapter 3). The crack keeps its shape as it grows.

    Parameters
    ----------
    aspect_ratio
        a / c, up to 2; 1 is a semicircle.
    convention
        ``"exact"``, or ``"kashima"`` for ξ ≈ √(1 + 1.464 (a/c)^1.65), behind that thesis's Table 3.2.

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

    def _y(self, size_mm: Floats, v: Values) -> Floats:
        ratio = v["aspect_ratio"]
        if self.convention == "kashima":
            return 1.12 / (_approximate_xi(ratio) * np.maximum(ratio, 1))
        return np.asarray(1.12 / special.ellipe(1 - ratio**2))

    def _notes(self, initial_size_mm: Floats, critical_size_mm: Floats, v: Values) -> list[str]:
        if np.median(v["aspect_ratio"]) <= 1:
            return []
        return ["With an aspect ratio above 1, K is larger at the surface than at the deepest point; use NewmanRaju."]


@dataclass(frozen=True, kw_only=True)
class NewmanRaju(Geometry):
    """A semi-elliptical surface crack in a plate in tension (Newman and Raju 1984, NASA TM-85793).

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

    def _largest_size_mm(self, v: Values) -> Floats:
        through = 0.8 * v["thickness_mm"]
        return through if self.width_mm is None else np.minimum(through, v["aspect_ratio"] * v["width_mm"] / 4)

    def _y(self, size_mm: Floats, v: Values) -> Floats:
        ratio = v["aspect_ratio"]
        shallow, r = ratio <= 1, np.minimum(ratio, 1 / ratio)
        m1 = np.where(shallow, 1.13 - 0.09 * r, np.sqrt(r) * (1 + 0.04 * r))
        m2 = np.where(shallow, -0.54 + 0.89 / (0.2 + r), 0.2 * r**4)
        m3 = np.where(shallow, 0.5 - 1 / (0.65 + r) + 14 * (1 - r) ** 24, -0.11 * r**4)
        s = size_mm / v["thickness_mm"]
        s2 = s * s
        y = (m1 + s2 * (m2 + m3 * s2)) / _approximate_xi(ratio)
        if self.width_mm is not None:
            y = y / np.sqrt(np.cos(np.pi / (ratio * v["width_mm"]) * size_mm * np.sqrt(s)))
        deepest = np.where(shallow, 1, np.sqrt(r))
        if self.point == "deepest":
            return np.asarray(y * deepest)
        surface = (1.1 + 0.35 * np.where(shallow, 1, r) * s2) * np.where(shallow, np.sqrt(r), 1)
        return np.asarray(y * (surface if self.point == "surface" else np.maximum(surface, deepest)))

    def _notes(self, initial_size_mm: Floats, critical_size_mm: Floats, v: Values) -> list[str]:
        if np.mean(v["aspect_ratio"] < 0.2) < 0.01:
            return []
        return ["The aspect ratio goes below 0.2, the least for which the Newman-Raju formula was checked."]


@dataclass(frozen=True)
class EmbeddedElliptical(Geometry):
    """An elliptical crack inside the steel, such as a transverse defect in the head (Irwin 1962).

    The size a is one semi-axis and c the other. Y = 1 / E(1 - (a/c)²) at the end of the shorter axis, which
    is 2/π for a circle. Free surfaces are left out, so K is too low for a crack that comes close to one.

    Parameters
    ----------
    aspect_ratio
        a / c, up to 2; 1 is a circle.
    head_area_cm2
        The area of the rail's head as it is now, after wear. With it, sizes convert to and from a
        percentage of the head area, and a crack as large as the head counts as broken.

    Examples
    --------
    >>> defect = EmbeddedElliptical(aspect_ratio=0.7, head_area_cm2=28.56)
    >>> round(float(defect.size_mm(percent_head_area=25)), 2)
    12.61
    """

    aspect_ratio: DistributionLike = 1.0
    head_area_cm2: float | None = None

    def __post_init__(self) -> None:
        check_fields(self, "aspect_ratio")
        if self.head_area_cm2 is not None:
            set_fields(self, head_area_cm2=checks.positive("head_area_cm2", self.head_area_cm2))
            checks.usual("head_area_cm2", self.head_area_cm2, 8, 80, "cm²", "1 in² is 6.452 cm², or 645.2 mm².")

    @property
    def _y_is_constant(self) -> bool:
        return True

    def _y(self, size_mm: Floats, v: Values) -> Floats:
        ratio = v["aspect_ratio"]
        return np.asarray(np.sqrt(np.maximum(ratio, 1)) / special.ellipe(1 - ratio**2))

    def _largest_size_mm(self, v: Values) -> Floats:
        if self.head_area_cm2 is None:
            return super()._largest_size_mm(v)
        return np.sqrt(100 * self.head_area_cm2 * v["aspect_ratio"] / np.pi)

    def _whole_head_mm(self) -> float:
        if self.head_area_cm2 is None:
            raise InputError("a percentage of the head area needs head_area_cm2; give it to EmbeddedElliptical")
        return float(self._largest_size_mm(medians(given_inputs(self))).item())

    @overload
    def size_mm(self, percent_head_area: ArrayLike) -> Floats: ...
    @overload
    def size_mm(self, percent_head_area: DistributionLike) -> DistributionLike: ...
    def size_mm(self, percent_head_area: ArrayLike | DistributionLike) -> Floats | DistributionLike:
        """The size a of the crack whose area, π a c, is the given percentage of the head's.

        Parameters
        ----------
        percent_head_area
            From 0 to 100: numbers, or a distribution, which gives the distribution of the size. A random aspect
            ratio is taken at its median.
        """
        if hasattr(percent_head_area, "cdf") or hasattr(percent_head_area, "computeCDF"):
            variable = as_distribution(percent_head_area, "percent_head_area")
            if variable.support[0] < 0 or variable.sf(100) > 0.01:
                raise InputError(
                    f"percent_head_area = {variable._one_line()} goes outside 0 to 100; use a distribution that "
                    "stays in range, such as LogNormal or Uniform"
                )
            if not isinstance(variable, Constant):
                return SizeOfArea(variable, self._whole_head_mm())
            percent_head_area = variable.value
        percent = checks.array("percent_head_area", percent_head_area, at_least=0, at_most=100)
        return np.asarray(self._whole_head_mm() * np.sqrt(percent / 100))[()]

    def percent_head_area(self, size_mm: ArrayLike) -> Floats:
        """The crack's area as a percentage of the head's: the inverse of `size_mm`.

        Parameters
        ----------
        size_mm
            The semi-axis a.
        """
        size = checks.array("size_mm", size_mm, at_least=0, at_most=LARGEST_SIZE_MM)
        return np.asarray(100 * (size / self._whole_head_mm()) ** 2)[()]

    def _notes(self, initial_size_mm: Floats, critical_size_mm: Floats, v: Values) -> list[str]:
        if self.head_area_cm2 is None or (percent := np.median(self.percent_head_area(critical_size_mm))) <= 25:
            return []
        return [
            f"The critical crack takes up {percent:.0f} % of the head. Free surfaces raise K for so large a crack, "
            "so the rail would break sooner; give critical_size_mm, or a TabulatedGeometry."
        ]


@dataclass(frozen=True, kw_only=True)
class EdgeCrack(Geometry):
    """A straight crack of depth a, running in from the edge of a strip in tension (Tada 1973).

    With θ = π a / 2W, Y = √(tan θ / θ) (0.752 + 2.02 a/W + 0.37 (1 - sin θ)³) / cos θ, which is 1.122 for a
    shallow crack. The strip is free to bend. A crack deeper than 0.8 W counts as broken.

    Parameters
    ----------
    width_mm
        The strip's width W, in the direction of the depth; by default much more than the depth.
    """

    width_mm: DistributionLike | None = None

    def __post_init__(self) -> None:
        check_fields(self, "width_mm", optional=True)

    @property
    def _y_is_constant(self) -> bool:
        return self.width_mm is None

    def _largest_size_mm(self, v: Values) -> Floats:
        return super()._largest_size_mm(v) if self.width_mm is None else 0.8 * v["width_mm"]

    def _y(self, size_mm: Floats, v: Values) -> Floats:
        if self.width_mm is None:
            return np.full((1, 1), 1.122)
        depth = size_mm / v["width_mm"]
        angle = np.pi / 2 * depth
        sin, cos = np.sin(angle), np.cos(angle)
        return np.asarray(np.sqrt(sin / (cos * angle)) * (0.752 + 2.02 * depth + 0.37 * (1 - sin) ** 3) / cos)


@dataclass(frozen=True, kw_only=True, eq=False)
class TabulatedGeometry(HoldsArrays, Geometry):
    """Y against crack size from a table, such as the results of a finite-element study.

    Y is linear between the rows and constant below the first. A crack that passes the last size counts as
    broken. Y may fall as well as rise, so a crack may slow down or stop.

    Parameters
    ----------
    size_mm
        From 2 to 200 increasing sizes.
    y
        K / (σ √(π a)) at each size, with a in metres.
    y_factor
        Multiplies every Y. Give a distribution for the uncertainty of the study.

    Examples
    --------
    >>> float(TabulatedGeometry(size_mm=[1, 5, 20], y=[0.7, 0.8, 1.2]).factor(size_mm=3))
    0.75
    """

    size_mm: ArrayLike
    y: ArrayLike
    y_factor: DistributionLike = 1.0

    def __post_init__(self) -> None:
        size = checks.vector("size_mm", self.size_mm, at_least=0, at_most=LARGEST_SIZE_MM, increasing=True)
        y = checks.vector("y", self.y, above=0)
        if len(size) != len(y) or not 2 <= len(y) <= MAX_TABLE_ROWS:
            raise InputError(
                f"size_mm and y need the same number of values, from 2 to {MAX_TABLE_ROWS}, "
                f"not {len(size)} and {len(y)}"
            )
        checks.usual("the last size_mm", size[-1], 0.5, 2000, "mm", "1 m is 1000 mm and 1 inch is 25.4 mm.")
        checks.usual("the median y", float(np.median(y)), 0.2, 10, "", "Y is K / (σ √(π a)), which has no unit.")
        set_fields(self, size_mm=size, y=y)
        check_fields(self, "y_factor")

    @property
    def _kinks_mm(self) -> Floats:
        return np.asarray(self.size_mm)

    @cached_property
    def _turns_mm(self) -> Floats:
        size, y = self._kinks_mm, np.asarray(self.y)
        slope = np.diff(y) / np.diff(size)
        with np.errstate(divide="ignore"):
            peaks = (size[:-1] - y[:-1] / slope) / 3  # Where (y0 + slope (a - a0)) √a is level.
        points = np.union1d(size, peaks[(peaks > size[:-1]) & (peaks < size[1:])])
        rising = np.append(True, np.diff(np.interp(points, size, y) * np.sqrt(points)) >= 0)
        return np.asarray(points[:-1][rising[:-1] != rising[1:]])

    def _largest_size_mm(self, v: Values) -> Floats:
        return self._kinks_mm[-1:, None]

    def _y(self, size_mm: Floats, v: Values) -> Floats:
        return np.asarray(v["y_factor"] * np.interp(size_mm, self._kinks_mm, np.asarray(self.y)))

    def _notes(self, initial_size_mm: Floats, critical_size_mm: Floats, v: Values) -> list[str]:
        first = self._kinks_mm[0]
        if (share := np.mean(initial_size_mm < first)) < 0.01:
            return []
        return [f"{100 * share:.0f} % of the cracks start below the table's first size, {first:g} mm; Y is held there."]
