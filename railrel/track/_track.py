"""A rail as a beam on an elastic foundation."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railrel._core import checks
from railrel._core.text import format_value
from railrel._core.types import Floats, set_fields
from railrel._numerics.rainflow import count_cycles, in_classes
from railrel.errors import InputError
from railrel.track._formulas import ELASTIC_MODULUS_MPA, elastic_modulus
from railrel.track._results import RailResponse, StressSpectrum
from railrel.track._sections import RailSection
from railrel.track._trains import MAX_AXLES, Train, Vehicle

MAX_TRAINS = 500

# Distances in units of 1/λ. A wheel's effect has fallen to 1/3000 at the reach.
_REACH = 8.0
_STEP = 0.01
_SMALLEST_CYCLE = 0.005
_WAVE = -1 + 1j


@dataclass(frozen=True, kw_only=True)
class Track:
    """One rail on a continuous elastic support: Winkler's beam (Kashima 2004, section 3.2.2).

    With λ = (k / 4EI)^¼, a wheel load W gives at a distance x the deflection
    Wλ/2k e^(-λx) (cos λx + sin λx) and the moment W/4λ e^(-λx) (cos λx - sin λx). The effects of wheels add.
    This is vertical bending of plain rail on an even support, with no joint, void or lateral load.

    Parameters
    ----------
    rail
        A `RailSection`, or the name of one in the catalogue.
    support_modulus_mpa
        k, the load on a length of one rail for each unit of deflection; see `support_modulus_mpa`.
    elastic_modulus_mpa
        Young's modulus E of the steel.

    Examples
    --------
    >>> track = Track(rail="JIS 50N", support_modulus_mpa=22.15)
    >>> round(track.response(wheel_loads_kn=98.0665, wheel_positions_m=[0, 2]).max_foot_stress_mpa, 2)
    69.76
    """

    rail: RailSection | str
    support_modulus_mpa: float
    elastic_modulus_mpa: float = ELASTIC_MODULUS_MPA

    def __post_init__(self) -> None:
        rail = self.rail if isinstance(self.rail, RailSection) else RailSection.named(self.rail)
        rail._edges_mm()
        support = checks.positive("support_modulus_mpa", self.support_modulus_mpa)
        checks.usual("support_modulus_mpa", support, 3, 400, "MPa", "1 MPa is 1 MN/m per metre of rail, or 145 psi.")
        modulus = elastic_modulus(self.elastic_modulus_mpa)
        set_fields(self, rail=rail, support_modulus_mpa=support, elastic_modulus_mpa=modulus)

    @property
    def _section(self) -> RailSection:
        return checks.instance("rail", self.rail, RailSection)

    @property
    def characteristic_length_m(self) -> float:
        """1 / λ, the distance over which the effect of a wheel falls by a factor of e."""
        inertia_m4 = 1e-8 * self._section._needed("inertia_cm4")
        return float((4 * self.elastic_modulus_mpa * inertia_m4 / self.support_modulus_mpa) ** 0.25)

    def _stress_per_moment(self, location: str, depth_mm: float = 0.0) -> float:
        """The stress in MPa from a sagging moment of 1 kN·m, at a depth in from the head or the foot."""
        head, foot = self._section._edges_mm()
        below_axis = foot - depth_mm if location == "foot" else depth_mm - head
        return 100 * below_axis / self._section._needed("inertia_cm4")

    def response(
        self,
        train: Train | Vehicle | None = None,
        *,
        wheel_loads_kn: ArrayLike | None = None,
        wheel_positions_m: ArrayLike | None = None,
    ) -> RailResponse:
        """The deflection, moment, shear and stress along the rail.

        Parameters
        ----------
        train
            A train, whose ``dynamic_factor`` applies, or one vehicle. The rail takes half of each axle.
        wheel_loads_kn, wheel_positions_m
            Instead of a train: the loads on this one rail, and where they stand, in increasing order. One
            load serves for all the positions, and needs none if it stands alone.
        """
        positions, loads = _wheels(train, wheel_loads_kn, wheel_positions_m)
        length = self.characteristic_length_m
        x, from_left, from_right = _waves(positions / length, loads)
        both = from_left + from_right
        deflection = (both.real + both.imag) / (2 * length * self.support_modulus_mpa)
        moment, shear = (both.real - both.imag) * length / 4, (from_right.real - from_left.real) / 2
        head, foot = (moment * self._stress_per_moment(location) for location in ("head", "foot"))
        return RailResponse(
            model=self,
            max_foot_stress_mpa=foot.max(),
            min_foot_stress_mpa=foot.min(),
            max_head_stress_mpa=head.max(),
            min_head_stress_mpa=head.min(),
            max_deflection_mm=deflection.max(),
            max_moment_kn_m=moment.max(),
            max_shear_kn=np.abs(shear).max(),
            wheel_positions_m=positions,
            wheel_loads_kn=loads,
            position_m=x * length,
            deflection_mm=deflection,
            moment_kn_m=moment,
            shear_kn=shear,
            head_stress_mpa=head,
            foot_stress_mpa=foot,
            method="Beam on an elastic foundation, with the wheels superposed",
            warnings=self._section._stiffness_notes(),
        )

    def spectrum(
        self,
        trains: Train | Sequence[Train],
        *,
        location: str = "foot",
        depth_mm: float = 0.0,
        residual_stress_mpa: float = 0.0,
        thermal_stress_mpa: float = 0.0,
    ) -> StressSpectrum:
        """The stress cycles that a mix of trains gives at one point of the section, by rainflow counting.

        Each train is counted as a history that repeats, so all its cycles close. Ripples under 0.5 % of its
        largest range are left out.

        Parameters
        ----------
        trains
            Up to 500 kinds of train, each with its ``trains_per_day``.
        location
            ``"foot"`` for the underside, or ``"head"`` for the running surface.
        depth_mm
            How far in from that face the point lies, short of the neutral axis. A point in the web is reached
            from the nearer face.
        residual_stress_mpa
            The stress along the rail at that point left by making it, with tension positive. Kashima (2004,
            chapter 3) reports about 100 MPa in the foot.
        thermal_stress_mpa
            See `thermal_stress_mpa`. For a random residual or thermal stress, give it to the crack instead.
        """
        mix = [trains] if isinstance(trains, Train) else trains
        if not isinstance(mix, list | tuple) or not 0 < len(mix) <= MAX_TRAINS:
            raise InputError(f"trains must be a Train or a list of 1 to {MAX_TRAINS}, not {checks.shown(trains)}")
        mix = [checks.instance(f"trains[{i}]", train, Train) for i, train in enumerate(mix)]
        to_axis = self._section._edges_mm()[checks.choice("location", location, ("foot", "head")) == "foot"]
        depth = checks.number("depth_mm", depth_mm, at_least=0, below=to_axis)

        mgt_per_year = sum(train.mgt_per_year for train in mix)
        counted, peaks = [], []
        for train in mix:
            stress = self.response(train).moment_kn_m * self._stress_per_moment(location, depth)
            peaks.append(stress.max() * (train.peak_dynamic_factor or train.dynamic_factor) / train.dynamic_factor)
            cycles = count_cycles(stress, repeats=True)
            cycles[:, 2] *= 1e6 / train.gross_tonnes * train.mgt_per_year / mgt_per_year
            counted.append(cycles[cycles[:, 0] >= _SMALLEST_CYCLE * cycles[:, 0].max()])
        ranges, means, counts = in_classes(np.vstack(counted), keep_peak=False)
        damage = np.array([cycles[:, 2] @ cycles[:, 0] ** 3 for cycles in counted])
        return StressSpectrum(
            model=self,
            trains=tuple(mix),
            location=location,
            depth_mm=depth,
            range_mpa=ranges,
            mean_mpa=means,
            cycles=counts,
            cycles_per_mgt=counts.sum(),
            mgt_per_year=mgt_per_year,
            peak_traffic_stress_mpa=max(peaks),
            residual_stress_mpa=residual_stress_mpa,
            thermal_stress_mpa=thermal_stress_mpa,
            method="Beam on an elastic foundation, with rainflow counting (ASTM E1049)",
            warnings=(*self._section._stiffness_notes(), *_spectrum_notes(location, mix)),
            _by_train={
                "Train": [train.name for train in mix],
                "A day": [train.trains_per_day for train in mix],
                "MGT a year": [round(train.mgt_per_year, 3) for train in mix],
                "Largest range (MPa)": [round(cycles[:, 0].max(), 1) for cycles in counted],
                "Share of growth for m = 3 (%)": np.round(100 * damage / damage.sum(), 1),
            },
        )


def _spectrum_notes(location: str, trains: Sequence[Train]) -> list[str]:
    notes = []
    if location == "head":
        notes.append(
            "This is vertical bending alone. Contact and lateral loads also stress the head, and are left out."
        )
    if static := [train.name for train in trains if train.dynamic_factor == 1]:
        notes.append(
            f"The wheel loads are static for: {format_value(static)}. A moving train loads the rail more, and 25 % "
            "more load doubles the growth of a crack; give dynamic_factor."
        )
    return notes


def _wheels(train: object, loads_kn: ArrayLike | None, positions_m: ArrayLike | None) -> tuple[Floats, Floats]:
    if (train is None) == (loads_kn is None) or (train is not None and positions_m is not None):
        raise InputError("give either a train or vehicle, or wheel_loads_kn with wheel_positions_m")
    if train is not None:
        whole = Train(vehicles=[train], trains_per_day=1) if isinstance(train, Vehicle) else train
        if not isinstance(whole, Train):
            raise InputError(f"train must be one Train or one Vehicle, not {checks.shown(train)}")
        positions, axle_loads = whole._axles()
        return positions, axle_loads / 2 * whole.dynamic_factor
    loads = checks.vector("wheel_loads_kn", loads_kn, above=0)
    positions = checks.vector("wheel_positions_m", 0 if positions_m is None else positions_m, increasing=True)
    checks.integer("the number of wheels", len(positions), at_most=MAX_AXLES)
    if len(loads) not in (1, len(positions)):
        raise InputError(f"wheel_positions_m needs a position for each of the {len(loads)} loads, not {len(positions)}")
    checks.usual("wheel_loads_kn", loads.max(), 21, 600, "kN", "1 tonne is 9.81 kN, and 1 kip is 4.448 kN.")
    if len(positions) > 1:
        checks.usual("the least gap in wheel_positions_m", np.diff(positions).min(), 0.3, 50, "m")
    return positions, np.broadcast_to(loads, positions.shape).copy()


def _waves(wheels: Floats, loads: Floats) -> tuple[Floats, NDArray[np.complex128], NDArray[np.complex128]]:
    """Points along the rail, and at each the sum of W e^((-1 + i) λx) over the wheels to its left and to its right.

    Each sum carries over from one wheel to the next, so the work grows only in step with the train's length.
    """
    decay = np.exp(_WAVE * np.diff(wheels))
    left, right = loads.astype(np.complex128), loads.astype(np.complex128)
    for i, j in zip(range(len(decay)), reversed(range(len(decay))), strict=True):
        left[i + 1] += left[i] * decay[i]
        right[j] += right[j + 1] * decay[j]
    ends = np.r_[wheels[0] - _REACH, wheels, wheels[-1] + _REACH]
    spans = [_points(start, end) for start, end in pairwise(ends)]
    span, x = np.repeat(np.arange(len(spans)), list(map(len, spans))), np.concatenate(spans)
    from_left = np.append(0, left)[span] * np.exp(_WAVE * (x - ends[span]))
    return x, from_left, np.append(right, 0)[span] * np.exp(_WAVE * (ends[span + 1] - x))


def _points(start: float, end: float) -> Floats:
    """From one wheel to the next, leaving out any stretch beyond the reach of both."""
    if end - start > 2 * _REACH:
        near = np.linspace(0, _REACH, round(_REACH / _STEP) + 1)
        return np.append(start + near, end - near[::-1])
    return np.linspace(start, end, 2 * int((end - start) / (2 * _STEP)) + 3)
