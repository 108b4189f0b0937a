"""The stress cycles that trains give at one point of a rail, as a result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe
from railrel._core.types import Floats, set_fields
from railrel.errors import InputError
from railrel.track._traffic import Traffic
from railrel.track._trains import Train
from railrel.track.plots import plot_spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.track._track import Track

_STEADY_STRESSES = ("residual_stress_mpa", "thermal_stress_mpa")
_FIXED_BY_COUNTING = (
    "model",
    "trains",
    "location",
    "depth_mm",
    "range_mpa",
    "mean_mpa",
    "cycles",
    "cycles_per_mgt",
    "mgt_per_year",
    "peak_traffic_stress_mpa",
)


@dataclass(frozen=True, kw_only=True)
class StressSpectrum(TableResult):
    """The stress cycles at one point of a rail. A `railrel.fracture.FatigueCrack` takes it as its spectrum.

    Attributes
    ----------
    model
        The `Track`.
    range_mpa, mean_mpa, cycles
        For each class of cycles, the largest first: the range, the mean from traffic alone, and the number
        in one MGT.
    cycles_per_mgt, mgt_per_year
        The totals, which `traffic` holds too.
    peak_traffic_stress_mpa
        The greatest tension from traffic, with each train's peak dynamic factor.
    location, depth_mm, residual_stress_mpa, thermal_stress_mpa, trains
        As given to `Track.spectrum`. Only the two stresses can be changed with `dataclasses.replace`.
    """

    model: Track
    trains: tuple[Train, ...]
    location: str
    depth_mm: float
    range_mpa: Floats
    mean_mpa: Floats
    cycles: Floats
    cycles_per_mgt: float
    mgt_per_year: float
    peak_traffic_stress_mpa: float
    residual_stress_mpa: float
    thermal_stress_mpa: float
    _by_train: Mapping[str, Any] = field(repr=False)
    _as_counted: Mapping[str, Any] | None = field(default=None, repr=False)

    _also_in_dict: ClassVar[tuple[str, ...]] = ("stress_ratio", "peak_total_stress_mpa")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._refuse_changes_since_counting()
        set_fields(self, _as_counted={name: getattr(self, name) for name in _FIXED_BY_COUNTING})
        for name in _STEADY_STRESSES:
            stress = checks.number(name, getattr(self, name))
            checks.usual(name, stress, -1000, 1000, "MPa", "1 ksi is 6.895 MPa.")
            set_fields(self, **{name: stress})

    def _refuse_changes_since_counting(self) -> None:
        """A changed copy, such as a sweep makes, is not counted again. So only its steady stresses may differ."""
        for name, original in (self._as_counted or {}).items():
            value = getattr(self, name)
            unchanged = value == original if name in ("model", "trains") else np.array_equal(value, original)
            if not unchanged:
                raise InputError(
                    f"{name} cannot change in a spectrum that is already counted; call track.spectrum() again. To "
                    "sweep a track or its trains, make them the model and count the spectrum inside the analysis."
                )

    @property
    def traffic(self) -> Traffic:
        """The tonnage a year and the cycles per MGT, for the decision models."""
        return Traffic(mgt_per_year=self.mgt_per_year, cycles_per_mgt=self.cycles_per_mgt)

    @property
    def peak_total_stress_mpa(self) -> float:
        """The peak from traffic, with the residual and thermal stress. It sets a crack's critical size."""
        return self.peak_traffic_stress_mpa + self.residual_stress_mpa + self.thermal_stress_mpa

    @property
    def stress_ratio(self) -> Floats:
        """The least over the greatest total stress of each class; minus infinity where it is never tensile."""
        greatest = self.mean_mpa + self.range_mpa / 2 + self.residual_stress_mpa + self.thermal_stress_mpa
        least = greatest - self.range_mpa
        return np.asarray(np.divide(least, greatest, out=np.full(len(greatest), -np.inf), where=greatest > 0))

    def equivalent_range_mpa(self, m: float = 3) -> float:
        """The constant range that grows a crack as much in as many cycles, E[S^m]^(1/m), under the Paris law.

        Parameters
        ----------
        m
            The law's exponent.

        Returns
        -------
        The range, in MPa.
        """
        m = checks.number("m", m, at_least=0.1, at_most=20)
        largest = self.range_mpa.max()  # Ranges are scaled by it, so that no power of them overflows.
        return float(largest * np.average((self.range_mpa / largest) ** m, weights=self.cycles) ** (1 / m))

    def _columns(self) -> Mapping[str, Any]:
        return {
            "range_mpa": self.range_mpa,
            "mean_mpa": self.mean_mpa,
            "stress_ratio": self.stress_ratio,
            "cycles_per_mgt": self.cycles,
        }

    def _inputs(self) -> Sequence[Row]:
        trains = {f"trains[{index}]": train for index, train in enumerate(self.trains)}
        point = {name: getattr(self, name) for name in ("location", "depth_mm", *_STEADY_STRESSES)}
        return [*super()._inputs(), *(Row(*row) for row in describe(trains | point))]

    def _summary(self) -> Summary:
        classes = {
            "Range (MPa)": self.range_mpa,
            "Traffic mean (MPa)": self.mean_mpa,
            "Stress ratio": self.stress_ratio,
            "Cycles per MGT": self.cycles,
        }
        return Summary(
            f"Stress spectrum in the rail {self.location}",
            f"The trains give {self.mgt_per_year:.3g} MGT a year and stress ranges of up to "
            f"{self.range_mpa[0]:.0f} MPa. The total stress peaks at {self.peak_total_stress_mpa:.0f} MPa.",
            [
                Row("Traffic", self.mgt_per_year, "MGT a year"),
                Row("Cycles", self.cycles_per_mgt, "per MGT"),
                Row("Equivalent range for m = 3", self.equivalent_range_mpa(), "MPa"),
                Row("Peak stress from traffic", self.peak_traffic_stress_mpa, "MPa"),
                Row("Residual stress", self.residual_stress_mpa, "MPa"),
                Row("Thermal stress", self.thermal_stress_mpa, "MPa"),
            ],
            tables=[Table("", self._by_train)],
            details=[Table("Classes of cycles", classes)],
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw how many cycles in an MGT reach each range.

        Parameters
        ----------
        ax
            Where to draw; by default on a new figure.

        Returns
        -------
        The axes.
        """
        return plot_spectrum(
            ax,
            range_mpa=self.range_mpa,
            cycles=self.cycles,
            equivalent_range_mpa=self.equivalent_range_mpa(),
            location=self.location,
            rail_name=self.model._section.name,
        )
