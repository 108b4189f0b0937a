"""The laboratory specimens in which growth constants are measured."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel.distributions import DistributionLike
from railrel.fracture._geometry.base import NOTED_SHARE, Geometry
from railrel.fracture._inputs.columns import Values
from railrel.fracture._inputs.limits import check_fields, checked, given_inputs, median

_N_PER_KN = 1000.0

_DEEPEST = 0.95
"""The share of the width at which each formula is taken to end. Y grows without bound beyond it."""

_SHALLOWEST_COMPACT = 0.2
"""The least a / W of the compact specimen's formula. Nearer the pins, their holes change K."""


@dataclass(frozen=True, kw_only=True)
class _Specimen(Geometry):
    """A specimen of one width, whose nominal stress is a multiple of the load over its whole section."""

    width_mm: DistributionLike

    def __post_init__(self) -> None:
        check_fields(self, "width_mm")

    @property
    @abstractmethod
    def _stress_over_mean(self) -> float:
        """The nominal stress σ, over P / (B W)."""

    def _largest_size_mm(self, values: Values) -> Floats:
        return _DEEPEST * values["width_mm"]

    def stress_mpa(self, load_kn: ArrayLike, *, thickness_mm: float) -> Floats:
        """The nominal stress σ that goes with this specimen's Y. A range of load gives the range of stress.

        Parameters
        ----------
        load_kn
            The testing machine's load P.
        thickness_mm
            The specimen's thickness B.

        Returns
        -------
        The stress for each load.
        """
        load_n = _N_PER_KN * checks.array("load_kn", load_kn)
        section_mm2 = median(checked("thickness_mm", thickness_mm)) * median(given_inputs(self)["width_mm"])
        return np.asarray(self._stress_over_mean * load_n / section_mm2)[()]


@dataclass(frozen=True, kw_only=True)
class CompactTension(_Specimen):
    """The compact tension specimen, C(T). The size a and the width W are both measured from the line of the load.

    With α = a / W, K = P f / (B √W), where

        f = (2 + α) (0.886 + 4.64 α − 13.32 α² + 14.72 α³ − 5.6 α⁴) / (1 − α)^1.5.

    So with the nominal stress σ = P / (B W), Y = f / √(π α). It holds from α = 0.2, and is used up to 0.95.

    Parameters
    ----------
    width_mm
        W.

    References
    ----------
    ASTM E399. *Standard test method for linear-elastic plane-strain fracture toughness of metallic materials.*
    ASTM International.

    Examples
    --------
    >>> specimen = CompactTension(width_mm=50)
    >>> stress = specimen.stress_mpa(load_kn=5, thickness_mm=12.5)
    >>> round(float(specimen.stress_intensity_mpa_sqrt_m(25, stress)), 2)
    17.28
    """

    @property
    def _stress_over_mean(self) -> float:
        return 1.0

    def _y(self, size_mm: Floats, values: Values) -> Floats:
        alpha = size_mm / values["width_mm"]
        polynomial = 0.886 + 4.64 * alpha - 13.32 * alpha**2 + 14.72 * alpha**3 - 5.6 * alpha**4
        return np.asarray((2 + alpha) * polynomial / (1 - alpha) ** 1.5 / np.sqrt(np.pi * alpha))

    def _caveats(self, initial_size_mm: Floats, critical_size_mm: Floats, values: Values) -> list[Caveat]:
        if np.mean(initial_size_mm / values["width_mm"] < _SHALLOWEST_COMPACT * (1 - 1e-9)) < NOTED_SHARE:
            return []
        text = (
            f"CompactTension holds from {_SHALLOWEST_COMPACT:g} of its width, and some sizes are smaller. "
            "Measure the size from the line of the load, not from the notch."
        )
        return [Caveat("model_range", text)]


@dataclass(frozen=True, kw_only=True)
class ThreePointBend(_Specimen):
    """The single-edge bend specimen, SE(B), loaded in the middle of a span of four widths.

    With α = a / W and the bending stress σ = 6 P / (B W),

        Y = (1.99 − α (1 − α) (2.15 − 3.93 α + 2.7 α²)) / (√π (1 + 2 α) (1 − α)^1.5).

    It is used up to α = 0.95. The size a includes the notch.

    Parameters
    ----------
    width_mm
        W, in the direction of the crack's depth.

    References
    ----------
    ASTM E399. *Standard test method for linear-elastic plane-strain fracture toughness of metallic materials.*
    ASTM International.

    Examples
    --------
    >>> round(float(ThreePointBend(width_mm=45).factor(size_mm=22.5)), 3)
    1.416
    """

    @property
    def _stress_over_mean(self) -> float:
        return 6.0  # The moment P · 4W / 4, over the section modulus B W² / 6.

    def _y(self, size_mm: Floats, values: Values) -> Floats:
        alpha = size_mm / values["width_mm"]
        numerator = 1.99 - alpha * (1 - alpha) * (2.15 - 3.93 * alpha + 2.7 * alpha**2)
        return np.asarray(numerator / (np.sqrt(np.pi) * (1 + 2 * alpha) * (1 - alpha) ** 1.5))


@dataclass(frozen=True, kw_only=True)
class MiddleTension(_Specimen):
    """The middle tension specimen, M(T): a panel with a central crack, of which the size a is half the length.

    With σ = P / (B W), Y = √sec(π a / W). It is used up to 2a / W = 0.95.

    Parameters
    ----------
    width_mm
        The whole width W.

    References
    ----------
    ASTM E647. *Standard test method for measurement of fatigue crack growth rates.* ASTM International.

    Examples
    --------
    >>> round(float(MiddleTension(width_mm=150).factor(size_mm=50)), 3)
    1.414
    """

    @property
    def _stress_over_mean(self) -> float:
        return 1.0

    def _largest_size_mm(self, values: Values) -> Floats:
        return super()._largest_size_mm(values) / 2

    def _y(self, size_mm: Floats, values: Values) -> Floats:
        return np.asarray(1 / np.sqrt(np.cos(np.pi * size_mm / values["width_mm"])))
