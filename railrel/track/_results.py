"""What a track gives under its trains: the response along the rail, and the stress spectrum."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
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

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.track._track import Track

_ALONG_THE_RAIL = ("position_m", "deflection_mm", "moment_kn_m", "shear_kn", "head_stress_mpa", "foot_stress_mpa")
_COUNTED = (
    *("model", "trains", "location", "depth_mm"),
    *("range_mpa", "mean_mpa", "cycles", "cycles_per_mgt", "mgt_per_year", "peak_traffic_stress_mpa"),
)


@dataclass(frozen=True, kw_only=True)
class RailResponse(TableResult):
    """A rail's bending along its length under a set of wheels, without residual or thermal stress.

    It is also what one point of the rail goes through as the wheels roll by. Deflection is positive
    downwards, a sagging moment is positive, and tension is positive.

    Attributes
    ----------
    position_m, deflection_mm, moment_kn_m, shear_kn, head_stress_mpa, foot_stress_mpa
        Arrays along the rail. A wheel's position comes twice, for the shear on each side of it.
    max_deflection_mm, max_moment_kn_m, max_shear_kn
        The greatest of each.
    max_foot_stress_mpa, min_foot_stress_mpa, max_head_stress_mpa, min_head_stress_mpa
        The extremes on the underside and on the running surface.
    wheel_positions_m, wheel_loads_kn
        The wheels, with any dynamic factor applied.
    """

    model: Track
    max_foot_stress_mpa: float
    min_foot_stress_mpa: float
    max_head_stress_mpa: float
    min_head_stress_mpa: float
    max_deflection_mm: float
    max_moment_kn_m: float
    max_shear_kn: float
    wheel_positions_m: Floats
    wheel_loads_kn: Floats
    position_m: Floats = field(repr=False)
    deflection_mm: Floats = field(repr=False)
    moment_kn_m: Floats = field(repr=False)
    shear_kn: Floats = field(repr=False)
    head_stress_mpa: Floats = field(repr=False)
    foot_stress_mpa: Floats = field(repr=False)

    def _columns(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in _ALONG_THE_RAIL}

    def _inputs(self) -> Sequence[Row]:
        wheels = {"wheel_positions_m": self.wheel_positions_m, "wheel_loads_kn": self.wheel_loads_kn}
        return [*super()._inputs(), *(Row(*row) for row in describe(wheels))]

    def _summary(self) -> Summary:
        wheels = len(self.wheel_loads_kn)
        return Summary(
            "Bending of the rail",
            f"Under {wheels} wheel{'s' * (wheels > 1)}, the stress in the foot runs from "
            f"{self.min_foot_stress_mpa:+.2f} to {self.max_foot_stress_mpa:+.2f} MPa (tension is positive).",
            [
                Row("Greatest foot stress", self.max_foot_stress_mpa, "MPa"),
                Row("Least foot stress", self.min_foot_stress_mpa, "MPa"),
                Row("Greatest head stress", self.max_head_stress_mpa, "MPa"),
                Row("Least head stress", self.min_head_stress_mpa, "MPa"),
                Row("Greatest deflection", self.max_deflection_mm, "mm"),
                Row("Greatest moment", self.max_moment_kn_m, "kN·m"),
                Row("Greatest shear", self.max_shear_kn, "kN"),
            ],
        )

    def plot(self, ax: Axes | None = None, *, quantity: str = "stress") -> Axes:
        """Draw a quantity along the rail, and return the axes.

        Parameters
        ----------
        ax
            Where to draw; by default on a new figure.
        quantity
            ``"stress"``, ``"deflection"``, ``"moment"`` or ``"shear"``.
        """
        from railrel.track.plots import plot_response

        return plot_response(self, ax, quantity)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return (self.plot, partial(self.plot, quantity="deflection"))


@dataclass(frozen=True, kw_only=True)
class StressSpectrum(TableResult):
    """The stress cycles at one point of a rail. A `railrel.fracture.FatigueCrack` takes it as its spectrum.

    Attributes
    ----------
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
        # A changed copy, as a sweep would make, is not counted again, so only the steady stresses may differ.
        counted = {name: getattr(self, name) for name in _COUNTED}
        for name, before in (self._as_counted or {}).items():
            now = counted[name]
            if not (now == before if name in ("model", "trains") else np.array_equal(now, before)):
                raise InputError(
                    f"{name} cannot change in a spectrum that is already counted; call track.spectrum() again. To "
                    "sweep a track or its trains, make them the model and count the spectrum inside the analysis."
                )
        set_fields(self, _as_counted=counted)
        for name in ("residual_stress_mpa", "thermal_stress_mpa"):
            set_fields(self, **{name: checks.number(name, getattr(self, name))})
            checks.usual(name, getattr(self, name), -1000, 1000, "MPa", "1 ksi is 6.895 MPa.")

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
        top = self.mean_mpa + self.range_mpa / 2 + self.residual_stress_mpa + self.thermal_stress_mpa
        return np.asarray(np.divide(top - self.range_mpa, top, out=np.full(len(top), -np.inf), where=top > 0))

    def equivalent_range_mpa(self, m: float = 3) -> float:
        """The constant range that grows a crack as much in as many cycles, E[S^m]^(1/m), under the Paris law.

        Parameters
        ----------
        m
            The law's exponent.
        """
        m, largest = checks.number("m", m, at_least=0.1, at_most=20), self.range_mpa.max()
        return float(largest * np.average((self.range_mpa / largest) ** m, weights=self.cycles) ** (1 / m))

    def _columns(self) -> Mapping[str, Any]:
        shown = {name: getattr(self, name) for name in ("range_mpa", "mean_mpa", "stress_ratio")}
        return shown | {"cycles_per_mgt": self.cycles}

    def _inputs(self) -> Sequence[Row]:
        given = {f"trains[{i}]": train for i, train in enumerate(self.trains)}
        given |= {n: getattr(self, n) for n in ("location", "depth_mm", "residual_stress_mpa", "thermal_stress_mpa")}
        return [*super()._inputs(), *(Row(*row) for row in describe(given))]

    def _summary(self) -> Summary:
        headings = ("Range (MPa)", "Traffic mean (MPa)", "Stress ratio", "Cycles per MGT")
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
            details=[Table("Classes of cycles", dict(zip(headings, self._columns().values(), strict=True)))],
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw how many cycles in an MGT reach each range, and return the axes."""
        from railrel.track.plots import plot_spectrum

        return plot_spectrum(self, ax)
