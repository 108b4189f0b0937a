"""The stress cycles that traffic puts on a crack."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats, set_fields
from railrel._numerics.rainflow import count_cycles, in_classes, turning_points
from railrel.distributions import DistributionLike
from railrel.errors import InputError
from railrel.fracture._inputs import LIMITS, HoldsArrays, Values, check_fields

MAX_CLASSES = 10_000
MAX_HISTORY = 10**8
MAX_REVERSALS = 10**7
_IN_MPA = LIMITS["range_mpa"].hint


@dataclass(frozen=True, kw_only=True)
class ConstantSpectrum:
    """Cycles that all have the same range.

    Parameters
    ----------
    range_mpa
        The greatest less the least stress of a cycle: twice the amplitude. A distribution is the
        uncertainty of that one range, not its scatter from cycle to cycle.
    stress_ratio
        The least over the greatest stress from traffic alone, without residual and thermal stress.
    """

    range_mpa: DistributionLike
    stress_ratio: DistributionLike = 0.0

    def __post_init__(self) -> None:
        check_fields(self, "range_mpa", "stress_ratio")

    def _classes(self, v: Values) -> tuple[Floats, Floats, Floats]:
        """The range, the greatest stress and the share of the cycles of each class."""
        return v["range_mpa"], v["range_mpa"] / (1 - v["stress_ratio"]), np.ones(1)


@dataclass(frozen=True, kw_only=True)
class RayleighSpectrum:
    """Ranges that follow a Rayleigh distribution: E[S^m] = (2 mean / √π)^m Γ(1 + m/2).

    Parameters
    ----------
    mean_range_mpa
        The mean range. A distribution is the uncertainty of that mean.
    stress_ratio
        The least over the greatest stress of each cycle from traffic alone. Only `WalkerLaw` uses it.
    """

    mean_range_mpa: DistributionLike
    stress_ratio: DistributionLike = 0.0

    def __post_init__(self) -> None:
        check_fields(self, "mean_range_mpa", "stress_ratio")

    def _shape_and_scale(self, v: Values) -> tuple[Floats, Floats]:
        return np.full((1, 1), 2.0), 2 / math.sqrt(math.pi) * v["mean_range_mpa"]


@dataclass(frozen=True, kw_only=True)
class WeibullSpectrum:
    """Ranges that follow a Weibull distribution: E[S^m] = scale^m Γ(1 + m/shape).

    Parameters
    ----------
    shape
        At least 0.4. With 2 it is the Rayleigh spectrum.
    scale_mpa
        The range that 36.8 % of the cycles exceed.
    stress_ratio
        The least over the greatest stress of each cycle from traffic alone. Only `WalkerLaw` uses it.
    """

    shape: DistributionLike
    scale_mpa: DistributionLike
    stress_ratio: DistributionLike = 0.0

    def __post_init__(self) -> None:
        check_fields(self, "shape", "scale_mpa", "stress_ratio")

    def _shape_and_scale(self, v: Values) -> tuple[Floats, Floats]:
        return v["shape"], v["scale_mpa"]


@dataclass(frozen=True, kw_only=True, eq=False)
class HistogramSpectrum(HoldsArrays):
    """Counted cycles, in up to 10 000 classes. They are taken as well mixed: their order has no effect.

    Parameters
    ----------
    range_mpa
        The range of each class.
    cycles
        The number of cycles in each class. Only the proportions matter, unless ``tonnage_mgt`` is given.
    mean_mpa
        The mean stress of each class from traffic alone. By default each cycle rises from zero.
    tonnage_mgt
        The tonnage that gave these cycles. With it, the spectrum knows its cycles per MGT.
    """

    range_mpa: ArrayLike
    cycles: ArrayLike
    mean_mpa: ArrayLike | None = None
    tonnage_mgt: float | None = None

    def __post_init__(self) -> None:
        ranges = checks.vector("range_mpa", self.range_mpa, at_least=0)
        checks.integer("the number of classes", len(ranges), at_most=MAX_CLASSES)
        given = {"range_mpa": ranges, "cycles": checks.vector("cycles", self.cycles, at_least=0)}
        if self.mean_mpa is not None:
            given["mean_mpa"] = checks.vector("mean_mpa", self.mean_mpa)
            checks.usual("the largest mean_mpa", np.abs(given["mean_mpa"]).max(), 0, 1500, "MPa", _IN_MPA)
        for name, values in given.items():
            if len(values) != len(ranges):
                raise InputError(f"{name} needs one value for each of the {len(ranges)} ranges, not {len(values)}")
        if not (counted := ranges[given["cycles"] > 0]).any():
            raise InputError("the spectrum has no cycles; give a class with range_mpa and cycles both above 0")
        checks.usual("the largest range_mpa", counted.max(), 1, 1500, "MPa", _IN_MPA)
        set_fields(self, **given)
        if self.tonnage_mgt is not None:
            set_fields(self, tonnage_mgt=checks.positive("tonnage_mgt", self.tonnage_mgt))
            checks.usual(
                "cycles / tonnage_mgt", self._cycles_per_mgt or 0, 2e3, 1e9, "cycles", "An MGT is a million tonnes."
            )

    @classmethod
    def from_history(
        cls, stress_mpa: ArrayLike, *, tonnage_mgt: float | None = None, repeats: bool = True
    ) -> HistogramSpectrum:
        """Count the cycles of a measured or computed stress history by the rainflow method (ASTM E1049).

        Cycles of nearly the same range and mean share a class. The greatest stress is kept as it is.

        Parameters
        ----------
        stress_mpa
            The stress from traffic, in order of time: up to 100 million values with 10 million reversals.
        tonnage_mgt
            The tonnage that passed during the history.
        repeats
            Whether the history stands for traffic that goes on repeating, so that every cycle closes. With
            False, what is left open counts as half cycles, as in the standard.

        Examples
        --------
        >>> spectrum = HistogramSpectrum.from_history([0, 60, 20, 50, -20, 0])
        >>> spectrum.range_mpa.round(), spectrum.cycles
        (array([80., 30.]), array([1., 1.]))
        """
        history = checks.array("stress_mpa", stress_mpa)
        if history.ndim != 1:
            raise InputError(f"stress_mpa must be a flat list of stresses, not an array of shape {history.shape}")
        checks.integer("the length of stress_mpa", len(history), at_most=MAX_HISTORY)
        points = turning_points(history)
        if checks.integer("the number of reversals in stress_mpa", len(points), at_most=MAX_REVERSALS) < 2:
            raise InputError("stress_mpa never changes, so it has no cycles")
        counted = count_cycles(points, repeats=checks.flag("repeats", repeats))
        ranges, means, cycles = in_classes(counted, keep_peak=True)
        return cls(range_mpa=ranges, cycles=cycles, mean_mpa=means, tonnage_mgt=tonnage_mgt)

    @property
    def _cycles_per_mgt(self) -> float | None:
        return None if self.tonnage_mgt is None else float(np.sum(np.asarray(self.cycles))) / self.tonnage_mgt

    def _classes(self, v: Values) -> tuple[Floats, Floats, Floats]:
        ranges, cycles = np.asarray(self.range_mpa), np.asarray(self.cycles)
        tops = ranges if self.mean_mpa is None else np.asarray(self.mean_mpa) + ranges / 2
        counted = cycles > 0
        return ranges[None, counted], tops[None, counted], cycles[counted] / cycles.sum()


Spectrum = ConstantSpectrum | RayleighSpectrum | WeibullSpectrum | HistogramSpectrum
