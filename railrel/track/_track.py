"""A rail as a beam on an elastic foundation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, units
from railrel._core.caveats import Caveat
from railrel._core.text import format_value
from railrel._core.types import Floats, set_fields
from railrel._numerics.rainflow import Cycles, count_cycles, in_classes, joined
from railrel.errors import InputError
from railrel.track._arrays import NumberOrArray, number_or_array
from railrel.track._beam import bending
from railrel.track._one_wheel import OneWheel, characteristic_length_m
from railrel.track._response import RailResponse
from railrel.track._sections import RailSection
from railrel.track._spectrum import StressSpectrum
from railrel.track._steel import ELASTIC_MODULUS_MPA, checked_elastic_modulus
from railrel.track._support import USUAL_SUPPORT
from railrel.track._trains import MAX_AXLES, Train, Vehicle, check_usual_wheel_load

MAX_TRAINS = 500

_SMALLEST_CYCLE = 0.005
"""As a share of a train's largest range. Smaller ripples would swell the count of cycles, and add no growth."""


class _Wheels(NamedTuple):
    """The wheels on one rail, in increasing order, with any dynamic factor applied."""

    positions_m: Floats
    loads_kn: Floats


@dataclass(frozen=True, kw_only=True)
class Track:
    """One rail on a continuous elastic support: Winkler's beam.

    With λ = (k / 4EI)^¼, a wheel load W gives at a distance x the deflection
    Wλ/2k e^(-λx) (cos λx + sin λx) and the moment W/4λ e^(-λx) (cos λx - sin λx). The effects of wheels add.
    This is vertical bending of plain rail on an even support, with no joint. Only the formulas for one wheel,
    `foot_stress_mpa` and `head_stress_mpa`, allow for hanging sleepers, and the first for a lateral load.

    Parameters
    ----------
    rail
        A `RailSection`, or the name of one in the catalogue.
    support_modulus_mpa
        The track modulus k: the load on a length of one rail for each unit of deflection. See
        `support_modulus_mpa`.
    elastic_modulus_mpa
        Young's modulus E of the steel.

    References
    ----------
    Kashima, T. (2004). *Reliability-based optimization of rail inspection.* Master's thesis, Massachusetts
    Institute of Technology. Section 3.2.2, equations 3.3 to 3.10. As printed, equation 3.7 lacks the minus in its
    exponent.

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
        rail._bending()  # Refuses a section that lacks a figure for bending.
        support = checks.positive("support_modulus_mpa", self.support_modulus_mpa)
        USUAL_SUPPORT.warn_outside("support_modulus_mpa", support)
        modulus = checked_elastic_modulus(self.elastic_modulus_mpa)
        set_fields(self, rail=rail, support_modulus_mpa=support, elastic_modulus_mpa=modulus)

    @property
    def _section(self) -> RailSection:
        """``rail``, which is a section even where it was given by name."""
        return checks.instance("rail", self.rail, RailSection)

    @property
    def characteristic_length_m(self) -> float:
        """1 / λ, the distance over which the effect of a wheel falls by a factor of e."""
        inertia_cm4 = self._section._bending().inertia_cm4
        return float(characteristic_length_m(self.elastic_modulus_mpa, inertia_cm4, self.support_modulus_mpa))

    def foot_stress_mpa(
        self,
        *,
        wheel_load_kn: ArrayLike,
        support_modulus_mpa: ArrayLike | None = None,
        unsupported_length_m: ArrayLike = 0.0,
        lateral_load_kn: ArrayLike | None = None,
        lateral_support_modulus_mpa: ArrayLike | None = None,
        lateral_inertia_cm4: float | None = None,
    ) -> NumberOrArray:
        """The stress in the underside of the foot, under one wheel: σ = W (1/λ + a/2) / 4Z, with Z the foot's modulus.

        Arrays broadcast, so it serves inside a limit state. Residual and thermal stress are not included.

        Parameters
        ----------
        wheel_load_kn
            The vertical load W on this rail, with any dynamic part.
        support_modulus_mpa
            The track modulus, in place of the track's own.
        unsupported_length_m
            The length a over hanging sleepers: their number times their spacing. The wheel stands in the middle of
            it, and the voids never close.
        lateral_load_kn
            With it, the stress is that at the edge of the foot which lateral bending stretches, whichever way the
            load acts. The same formula applies about the vertical axis. Twisting is left out.
        lateral_support_modulus_mpa
            The track modulus across the track. A lateral load needs it.
        lateral_inertia_cm4
            The second moment of area about the vertical axis. By default it comes from the section's outline.

        Returns
        -------
        The stress in MPa, with tension positive: a number for numbers, and otherwise an array.

        References
        ----------
        Hetényi, M. (1946). *Beams on elastic foundation.* University of Michigan Press.

        Examples
        --------
        >>> track = Track(rail="60E1", support_modulus_mpa=38)
        >>> track.foot_stress_mpa(wheel_load_kn=100, support_modulus_mpa=[20.7, 38, 80]).round(1)
        array([70.2, 60.3, 50. ])
        """
        support = self.support_modulus_mpa if support_modulus_mpa is None else support_modulus_mpa
        formulas = OneWheel(self._section, self.elastic_modulus_mpa)
        wheel = formulas.vertical(wheel_load_kn, support, unsupported_length_m)
        stress = wheel.moment_under_kn_m() * self._section._bending().stress_per_moment("foot")
        if lateral_load_kn is not None:
            lateral = formulas.edge_stress_mpa(wheel, lateral_load_kn, lateral_support_modulus_mpa, lateral_inertia_cm4)
            stress = stress + lateral
        elif lateral_support_modulus_mpa is not None or lateral_inertia_cm4 is not None:
            raise InputError("lateral_support_modulus_mpa and lateral_inertia_cm4 need a lateral_load_kn")
        return number_or_array(stress)

    def head_stress_mpa(
        self,
        *,
        wheel_load_kn: ArrayLike,
        support_modulus_mpa: ArrayLike | None = None,
        unsupported_length_m: ArrayLike = 0.0,
        depth_mm: ArrayLike = 0.0,
        reverse_bending: bool = False,
    ) -> NumberOrArray:
        """The bending stress in the head from one wheel. Arrays broadcast. Contact and lateral loads are left out.

        Parameters
        ----------
        wheel_load_kn, support_modulus_mpa, unsupported_length_m
            As in `foot_stress_mpa`.
        depth_mm
            How far below the running surface the point lies, short of the neutral axis.
        reverse_bending
            By default the stress is the compression under the wheel. With True it is the greatest tension, ahead of
            the wheel and behind it, which opens a transverse defect. Between two wheels it can be twice as much.

        Returns
        -------
        The stress in MPa, with tension positive: a number for numbers, and otherwise an array.

        Examples
        --------
        >>> track = Track(rail="60E1", support_modulus_mpa=20.7)
        >>> round(track.head_stress_mpa(wheel_load_kn=100, depth_mm=16), 1)
        -65.1
        >>> round(track.head_stress_mpa(wheel_load_kn=100, depth_mm=16, reverse_bending=True), 1)
        13.5
        """
        support = self.support_modulus_mpa if support_modulus_mpa is None else support_modulus_mpa
        formulas = OneWheel(self._section, self.elastic_modulus_mpa)
        wheel = formulas.vertical(wheel_load_kn, support, unsupported_length_m)
        is_reverse = checks.flag("reverse_bending", reverse_bending)
        moment = wheel.reverse_moment_kn_m() if is_reverse else wheel.moment_under_kn_m()
        return number_or_array(moment * formulas.head_stress_per_moment(depth_mm))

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

        Returns
        -------
        A `RailResponse`, with each quantity along the rail and its extremes.
        """
        wheels = _checked_wheels(train, wheel_loads_kn, wheel_positions_m)
        beam = bending(
            wheels.positions_m,
            wheels.loads_kn,
            characteristic_length_m=self.characteristic_length_m,
            support_modulus_mpa=self.support_modulus_mpa,
        )
        section = self._section._bending()
        head_stress = beam.moment_kn_m * section.stress_per_moment("head")
        foot_stress = beam.moment_kn_m * section.stress_per_moment("foot")
        return RailResponse(
            model=self,
            max_foot_stress_mpa=foot_stress.max(),
            min_foot_stress_mpa=foot_stress.min(),
            max_head_stress_mpa=head_stress.max(),
            min_head_stress_mpa=head_stress.min(),
            max_deflection_mm=beam.deflection_mm.max(),
            max_moment_kn_m=beam.moment_kn_m.max(),
            max_shear_kn=np.abs(beam.shear_kn).max(),
            wheel_positions_m=wheels.positions_m,
            wheel_loads_kn=wheels.loads_kn,
            position_m=beam.position_m,
            deflection_mm=beam.deflection_mm,
            moment_kn_m=beam.moment_kn_m,
            shear_kn=beam.shear_kn,
            head_stress_mpa=head_stress,
            foot_stress_mpa=foot_stress,
            method="Beam on an elastic foundation, with the wheels superposed",
            warnings=self._section._bending_caveats(),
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

        Returns
        -------
        A `StressSpectrum`, with the cycles in one MGT of this mix and the peak stress.

        References
        ----------
        ASTM E1049-85. *Standard practices for cycle counting in fatigue analysis.* ASTM International.

        Kashima, T. (2004). *Reliability-based optimization of rail inspection.* Master's thesis, Massachusetts
        Institute of Technology.
        """
        mix = _checked_trains(trains)
        section = self._section._bending()
        checks.choice("location", location, ("foot", "head"))
        depth = checks.number("depth_mm", depth_mm, at_least=0, below=section.to_face_mm(location))

        mgt_per_year = sum(train.mgt_per_year for train in mix)
        cycles_by_train = []
        peaks = []
        for train in mix:
            # The stress along the rail under a standing train is the history at one point as the train rolls by.
            history = self.response(train).moment_kn_m * section.stress_per_moment(location, depth)
            cycles_by_train.append(_cycles_in_one_mgt(history, train, mgt_per_year))
            peak_factor = train.peak_dynamic_factor or train.dynamic_factor
            peaks.append(history.max() * peak_factor / train.dynamic_factor)
        classes = in_classes(joined(cycles_by_train), keep_peak=False)
        return StressSpectrum(
            model=self,
            trains=tuple(mix),
            location=location,
            depth_mm=depth,
            range_mpa=classes.ranges,
            mean_mpa=classes.means,
            cycles=classes.counts,
            cycles_per_mgt=classes.counts.sum(),
            mgt_per_year=mgt_per_year,
            peak_traffic_stress_mpa=max(peaks),
            residual_stress_mpa=residual_stress_mpa,
            thermal_stress_mpa=thermal_stress_mpa,
            method="Beam on an elastic foundation, with rainflow counting (ASTM E1049)",
            warnings=(*self._section._bending_caveats(), *_spectrum_caveats(location, mix)),
            _by_train=_table_of_trains(mix, cycles_by_train),
        )


def _cycles_in_one_mgt(history_mpa: Floats, train: Train, total_mgt_per_year: float) -> Cycles:
    """The cycles that one kind of train gives while the whole mix carries one MGT."""
    passages = units.TONNES_PER_MGT / train.gross_tonnes * train.mgt_per_year / total_mgt_per_year
    cycles = count_cycles(history_mpa, repeats=True)
    cycles = cycles.subset(cycles.ranges >= _SMALLEST_CYCLE * cycles.ranges.max())
    return cycles._replace(counts=passages * cycles.counts)


def _table_of_trains(trains: Sequence[Train], cycles_by_train: Sequence[Cycles]) -> dict[str, Any]:
    """What each kind of train adds to the traffic and to the growth of a crack, as the columns of a summary."""
    damage = np.array([cycles.counts @ cycles.ranges**3 for cycles in cycles_by_train])
    return {
        "Train": [train.name for train in trains],
        "A day": [train.trains_per_day for train in trains],
        "MGT a year": [round(train.mgt_per_year, 3) for train in trains],
        "Largest range (MPa)": [round(cycles.ranges.max(), 1) for cycles in cycles_by_train],
        "Share of growth for m = 3 (%)": np.round(100 * damage / damage.sum(), 1),
    }


def _spectrum_caveats(location: str, trains: Sequence[Train]) -> list[Caveat]:
    caveats = []
    if location == "head":
        text = "This is vertical bending alone. Contact and lateral loads also stress the head, and are left out."
        caveats.append(Caveat("model_range", text))
    static = [train.name for train in trains if train.dynamic_factor == 1]
    if static:
        text = (
            f"The wheel loads are static for: {format_value(static)}. A moving train loads the rail more, and 25 % "
            "more load doubles the growth of a crack; give dynamic_factor."
        )
        caveats.append(Caveat("assumed_value", text))
    return caveats


def _checked_trains(trains: object) -> list[Train]:
    mix = [trains] if isinstance(trains, Train) else trains
    if not isinstance(mix, list | tuple) or not 0 < len(mix) <= MAX_TRAINS:
        raise InputError(f"trains must be a Train or a list of 1 to {MAX_TRAINS}, not {checks.shown(trains)}")
    return [checks.instance(f"trains[{index}]", train, Train) for index, train in enumerate(mix)]


def _checked_wheels(train: object, loads_kn: ArrayLike | None, positions_m: ArrayLike | None) -> _Wheels:
    """The wheels, from whichever of the two ways they were given."""
    if train is not None and loads_kn is None and positions_m is None:
        return _wheels_of_train(train)
    if train is None and loads_kn is not None:
        return _listed_wheels(loads_kn, 0 if positions_m is None else positions_m)
    raise InputError("give either a train or vehicle, or wheel_loads_kn with wheel_positions_m")


def _wheels_of_train(train: object) -> _Wheels:
    if isinstance(train, Vehicle):
        train = Train(vehicles=[train], trains_per_day=1)
    if not isinstance(train, Train):
        raise InputError(f"train must be one Train or one Vehicle, not {checks.shown(train)}")
    axles = train._axles()
    static_wheel_loads = axles.loads_kn / 2
    return _Wheels(axles.positions_m, static_wheel_loads * train.dynamic_factor)


def _listed_wheels(loads_kn: ArrayLike, positions_m: ArrayLike) -> _Wheels:
    loads = checks.vector("wheel_loads_kn", loads_kn, above=0)
    positions = checks.vector("wheel_positions_m", positions_m, increasing=True)
    checks.integer("the number of wheels", len(positions), at_most=MAX_AXLES)
    if len(loads) not in (1, len(positions)):
        raise InputError(f"wheel_positions_m needs a position for each of the {len(loads)} loads, not {len(positions)}")
    check_usual_wheel_load("wheel_loads_kn", loads.max())
    if len(positions) > 1:
        checks.usual("the least gap in wheel_positions_m", np.diff(positions).min(), 0.3, 50, "m")
    return _Wheels(positions, np.broadcast_to(loads, positions.shape).copy())
