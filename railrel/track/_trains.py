"""Vehicles and trains."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core import checks, units
from railrel._core.text import format_number, format_value
from railrel._core.types import Floats, set_fields
from railrel.errors import InputError

MAX_AXLES = 5000

_KN_PER_TONNE = units.factor("tonne", "kN")
_LOAD_HINT = "1 tonne is 9.81 kN, and 1 kip is 4.448 kN."
_METRES_HINT = "It is in metres: 1 foot is 0.3048 m."
_MULTIPLIER_HINT = "It is a multiplier: 1.2 means 20 % more."


class Axles(NamedTuple):
    """Each axle's distance from the front of its train, and its static load."""

    positions_m: Floats
    loads_kn: Floats


USUAL_WHEEL_LOAD = checks.UsualRange(21, 600, "kN", _LOAD_HINT)


def check_usual_wheel_load(name: str, load_kn: float) -> None:
    """Warn of a wheel load that seems to be in another unit than kN."""
    USUAL_WHEEL_LOAD.warn_outside(name, load_kn)


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A locomotive, coach or wagon. `on_bogies` builds the usual kind.

    Parameters
    ----------
    axle_load_kn
        The static load of each axle, or one load for all. Each rail takes half. A tonne is 9.81 kN.
    axle_positions_m
        Where the axles are, from the front coupler.
    length_m
        The length over the couplers.
    """

    axle_load_kn: float | Sequence[float]
    axle_positions_m: Sequence[float]
    length_m: float

    def __post_init__(self) -> None:
        length = checks.positive("length_m", self.length_m)
        positions = checks.vector(
            "axle_positions_m", self.axle_positions_m, at_least=0, at_most=length, increasing=True
        )
        loads = checks.vector("axle_load_kn", self.axle_load_kn, above=0)
        checks.integer("the number of axles", len(positions), at_most=MAX_AXLES)
        if len(loads) not in (1, len(positions)):
            raise InputError(
                f"axle_load_kn needs one load, or one for each of {len(positions)} axles, not {len(loads)}"
            )
        checks.usual("axle_load_kn", loads.max(), 42, 450, "kN", _LOAD_HINT)
        checks.usual("length_m for each axle", length / len(positions), 0.8, 11, "m", _METRES_HINT)
        load = float(loads[0]) if len(loads) == 1 else loads.tolist()
        set_fields(self, axle_load_kn=load, axle_positions_m=positions.tolist(), length_m=length)

    @classmethod
    def on_bogies(
        cls,
        *,
        axle_load_kn: float | Sequence[float],
        length_m: float,
        bogie_centers_m: float,
        axle_spacing_m: float,
        axles_per_bogie: int = 2,
    ) -> Vehicle:
        """A vehicle on two like bogies, placed evenly about its middle.

        Parameters
        ----------
        axle_load_kn, length_m
            As for `Vehicle`.
        bogie_centers_m
            The distance between the centres of the bogies.
        axle_spacing_m
            The distance between neighbouring axles of a bogie.
        axles_per_bogie
            From 1 to 8.

        Returns
        -------
        The vehicle, with the position of each axle.

        Examples
        --------
        >>> Vehicle.on_bogies(axle_load_kn=220, length_m=14, bogie_centers_m=9, axle_spacing_m=2).axle_positions_m
        (1.5, 3.5, 10.5, 12.5)
        """
        axles = checks.integer("axles_per_bogie", axles_per_bogie, at_least=1, at_most=8)
        spacing = checks.positive("axle_spacing_m", axle_spacing_m)
        length = checks.positive("length_m", length_m)
        centers = checks.positive("bogie_centers_m", bogie_centers_m)
        wheelbase = spacing * (axles - 1)
        if not wheelbase < centers < length - wheelbase:
            raise InputError(
                f"bogies {wheelbase:g} m long with bogie_centers_m = {centers:g} do not fit in length_m = {length:g}; "
                "check that all three are in metres"
            )
        checks.usual("axle_spacing_m", spacing, 0.6, 4.5, "m", _METRES_HINT)
        from_bogie_center = spacing * np.arange(axles) - wheelbase / 2
        front_center = (length - centers) / 2
        rear_center = (length + centers) / 2
        positions = np.r_[front_center + from_bogie_center, rear_center + from_bogie_center]
        return cls(axle_load_kn=axle_load_kn, axle_positions_m=positions.tolist(), length_m=length)

    def _one_line(self) -> str:
        loads = format_value(self.axle_load_kn)
        positions = format_value(self.axle_positions_m)
        return f"{format_number(self.length_m)} m long, axles of {loads} kN at {positions} m"


@dataclass(frozen=True, kw_only=True)
class Train:
    """One kind of train, and how often it runs on the track.

    Parameters
    ----------
    vehicles
        From front to back, such as ``[locomotive] + 30 * [wagon]``; up to 5000 axles in all.
    trains_per_day
        The mean over the year, on this one track.
    name
        What tables call it.
    dynamic_factor
        Multiplies every wheel load, but not the tonnage. Fatigue follows the usual load, so a high
        quantile here, such as `eisenmann_factor` at three standard deviations, overstates crack growth.
    peak_dynamic_factor
        The factor for the one worst wheel, which breaks a cracked rail. By default ``dynamic_factor``.
    """

    vehicles: Sequence[Vehicle]
    trains_per_day: float
    name: str = "train"
    dynamic_factor: float = 1.0
    peak_dynamic_factor: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.vehicles, list | tuple) or not self.vehicles:
            raise InputError(f"vehicles must be a list of at least one Vehicle, not {checks.shown(self.vehicles)}")
        checks.integer("the number of vehicles", len(self.vehicles), at_most=MAX_AXLES)
        vehicles = [checks.instance(f"vehicles[{i}]", vehicle, Vehicle) for i, vehicle in enumerate(self.vehicles)]
        axles = sum(len(vehicle.axle_positions_m) for vehicle in vehicles)
        checks.integer("the number of axles", axles, at_most=MAX_AXLES)
        checks.instance("name", self.name, str)
        factor = checks.number("dynamic_factor", self.dynamic_factor, at_least=1)
        checks.usual("dynamic_factor", factor, 1, 4, "", _MULTIPLIER_HINT)
        rate = checks.positive("trains_per_day", self.trains_per_day)
        checks.usual("trains_per_day", rate, 0, 900, "trains a day")
        set_fields(self, vehicles=vehicles, trains_per_day=rate, dynamic_factor=factor)
        if self.peak_dynamic_factor is not None:
            peak = checks.number("peak_dynamic_factor", self.peak_dynamic_factor, at_least=factor)
            checks.usual("peak_dynamic_factor", peak, 1, 6, "", _MULTIPLIER_HINT)
            set_fields(self, peak_dynamic_factor=peak)

    def _axles(self) -> Axles:
        positions = []
        loads = []
        front_m = 0.0
        for vehicle in self.vehicles:
            positions.append(front_m + np.array(vehicle.axle_positions_m))
            loads.append(np.broadcast_to(vehicle.axle_load_kn, len(vehicle.axle_positions_m)))
            front_m += vehicle.length_m
        return Axles(positions_m=np.concatenate(positions), loads_kn=np.concatenate(loads))

    @property
    def gross_tonnes(self) -> float:
        """The mass of one train."""
        return float(self._axles().loads_kn.sum()) / _KN_PER_TONNE

    @property
    def mgt_per_year(self) -> float:
        """The tonnage that these trains give, in years of 365.25 days."""
        return self.gross_tonnes * self.trains_per_day * units.DAYS_PER_YEAR / units.TONNES_PER_MGT

    def _one_line(self) -> str:
        loads = self._axles().loads_kn
        line = (
            f"{self.name}: {self.trains_per_day:g} a day, {self.gross_tonnes:.0f} t on {len(loads)} axles of up to "
            f"{loads.max():g} kN, dynamic factor {self.dynamic_factor:.3g}"
        )
        if self.peak_dynamic_factor:
            line += f" ({self.peak_dynamic_factor:.3g} at the peak)"
        return line
