"""A transverse crack in a rail's head, with factors from finite elements."""

from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Floats, set_fields
from railrel.distributions import DistributionLike
from railrel.errors import InputError
from railrel.fracture._geometry.base import Geometry
from railrel.fracture._geometry.head_area import MM2_PER_CM2, SizedByHeadArea, whole_head_mm
from railrel.fracture._geometry.head_tables import POSITIONS, SECTION, TABLES, HeadRow
from railrel.fracture._geometry.tabulated import TabulatedGeometry
from railrel.fracture._inputs.columns import Values
from railrel.fracture._inputs.equality import HoldsArrays
from railrel.fracture._inputs.limits import check_fields
from railrel.track import RailSection, StressSpectrum

_LEAST_STRESS_SHARE = 0.92
"""Of the bending stress at the crack. A spectrum that is counted where it is less gives a life some 20 % too long."""

_GREATEST_STRESS_SHARE = 1.15

_SAME_PROPORTIONS = 0.99
"""A head that has this share of another's depth for its width counts as no shallower."""


def _depth_over_width(section: RailSection) -> float:
    """The mean depth of the head over its width. A head of unknown width counts as the shallowest."""
    if section.head_width_mm is None:
        return 0.0
    return MM2_PER_CM2 * section._needed("head_area_cm2") / section.head_width_mm**2


def _solved_section_for(section: RailSection) -> RailSection:
    """The solved section with the deepest head that is no deeper, or else the shallowest.

    A crack of a given share of a shallower head is nearer to its underside, so this errs toward a greater Y.
    """
    solved = [RailSection.named(name) for name in TABLES]
    own = _depth_over_width(section)
    return next((each for each in solved if own >= _SAME_PROPORTIONS * _depth_over_width(each)), solved[-1])


@dataclass(frozen=True, kw_only=True, eq=False)
class HeadCrack(HoldsArrays, SizedByHeadArea):
    """A transverse defect in the rail's head, such as a detail fracture, with the free surfaces about it.

    A crack of area A has the size a = √(0.7 A / π), and K = Y σ √(π a). The root mean square of K along the front
    drives its growth, and the greatest K breaks the rail. σ is the stress at `stress_depth_mm`.

    The factors are those that `crack_factors` gives for a new 60E1 rail, and for its outline stretched to the size
    of 136RE, 115RE and 132RE. **Any other section takes the factors of the nearest of these whose head is no deeper
    for its width,** at the same percentage of its own head. For all but 60E1 the crack's warnings say so. A crack
    that reaches the end of the table counts as broken.

    Parameters
    ----------
    section
        A `railrel.track.RailSection` that has a head area, or the name of one in the catalogue.
    position
        ``"buried"`` for an ellipse with the axes 0.7 : 1, which lies 4 mm clear of the crown and the gauge face,
        from 1 to 50 % of the head, or as far as it fits in a shallower one. ``"corner"`` for a crack that is open
        at the gauge corner, from 1 to 80 %.
    y_factor
        Multiplies every Y. Give a distribution for the doubt about the crack's shape.
    table
        The section's own factors, as `crack_factors` supplies them. Each row has the percentage of the head, the
        root mean square of Y, the greatest Y, and the depth of the stress in mm.

    References
    ----------
    Parks, D. M. (1974). A stiffness derivative finite element technique for determination of crack tip stress
    intensity factors. *International Journal of Fracture* 10, 487.

    Examples
    --------
    >>> flaw = HeadCrack(section="60E1", position="corner")
    >>> size = flaw.size_mm(percent_head_area=20)
    >>> round(float(size), 1), round(float(flaw.factor(size)), 1), round(float(flaw.factor(size, at_break=True)), 1)
    (11.7, 1.2, 1.5)
    """

    section: RailSection | str = SECTION
    position: str = "buried"
    y_factor: DistributionLike = 1.0
    table: ArrayLike | None = None

    def __post_init__(self) -> None:
        section = self.section if isinstance(self.section, RailSection) else RailSection.named(self.section)
        set_fields(self, section=section)
        checks.choice("position", self.position, POSITIONS)
        check_fields(self, "y_factor")
        if self.table is not None:
            table = np.array(checks.array("table", self.table, above=0))
            if table.ndim != 2 or table.shape[1] != len(HeadRow._fields):
                raise InputError(f"table needs rows of {', '.join(HeadRow._fields)}, not the shape {table.shape}")
            checks.vector("the table's percentages", table[:, 0], at_most=100, increasing=True)
            set_fields(self, table=table)
        _ = self._tabulated  # Refuses a section without a head area, and factors that make no table.

    @property
    def _section(self) -> RailSection:
        return checks.instance("section", self.section, RailSection)

    def _whole_head_mm(self) -> float:
        return whole_head_mm(self._section._needed("head_area_cm2"))

    @cached_property
    def _rows(self) -> list[HeadRow]:
        if self.table is not None:
            return [HeadRow(*row) for row in np.asarray(self.table)]
        solved = _solved_section_for(self._section)
        scale = self._whole_head_mm() / whole_head_mm(solved._needed("head_area_cm2"))
        return [row._replace(stress_depth_mm=scale * row.stress_depth_mm) for row in TABLES[solved.name][self.position]]

    @cached_property
    def _tabulated(self) -> TabulatedGeometry:
        return TabulatedGeometry(
            size_mm=self._whole_head_mm() * np.sqrt([row.percent_head_area / 100 for row in self._rows]),
            y=[row.y_rms for row in self._rows],
            y_max=[row.y_max for row in self._rows],
            y_factor=self.y_factor,
        )

    @property
    def _kinks_mm(self) -> Floats:
        return self._tabulated._kinks_mm

    @property
    def _turns_mm(self) -> Floats:
        return self._tabulated._turns_mm

    @property
    def _at_break(self) -> Geometry:
        return self._tabulated._at_break

    def _largest_size_mm(self, values: Values) -> Floats:
        return self._tabulated._largest_size_mm(values)

    def _y(self, size_mm: Floats, values: Values) -> Floats:
        return self._tabulated._y(size_mm, values)

    @overload
    def stress_depth_mm(self, size_mm: float) -> float: ...
    @overload
    def stress_depth_mm(self, size_mm: ArrayLike) -> Floats: ...
    def stress_depth_mm(self, size_mm: ArrayLike) -> float | Floats:
        """The depth below the crown at which a bending stress acts on the crack as a uniform one would.

        Count the track's spectrum there. The depth grows with the crack, so that of the initial size is on the
        safe side.

        Parameters
        ----------
        size_mm
            The crack size a. Outside the table, the depth is that of its nearer end.

        Returns
        -------
        The depth in mm at each size.
        """
        size = checks.array("size_mm", size_mm, above=0)
        return np.asarray(np.interp(size, self._kinks_mm, [row.stress_depth_mm for row in self._rows]))[()]

    def _caveats(self, initial_size_mm: Floats, critical_size_mm: Floats, values: Values) -> list[Caveat]:
        section = self._section
        caveats = self._tabulated._caveats(initial_size_mm, critical_size_mm, values)
        if self.table is None and section != RailSection.named(SECTION):
            solved = _solved_section_for(section).name
            source = f"a new {SECTION} rail" if solved == SECTION else f"the {SECTION} outline stretched to {solved}"
            text = (
                f"The crack's factors are those of {source}, and not of the true outline of {section.name}. They "
                "are least sure for a large corner crack. For the section's own, give its outline to crack_factors."
            )
            caveats.append(Caveat("assumed_value", text))
        if "head_area_cm2" in section.unconfirmed:
            text = f"For {section.name}, check the unconfirmed head area of {section.head_area_cm2:.3g} cm²."
            caveats.append(Caveat("suspect_data", text))
        return caveats

    def _track_caveats(self, spectrum: StressSpectrum, initial_size_mm: float) -> list[Caveat]:
        depth_mm = float(self.stress_depth_mm(initial_size_mm))
        advice = f"Count it with location='head' and depth_mm={depth_mm:.0f}."
        if spectrum.location != "head":
            return [Caveat("suspect_data", f"The crack is in the head, but the spectrum is the foot's. {advice}")]

        caveats = []
        rail = spectrum.model._section
        if rail.name != self._section.name and {rail.name, self._section.name} <= set(RailSection.names()):
            text = f"The crack is in {self._section.name}, but the spectrum is that of {rail.name}."
            caveats.append(Caveat("suspect_data", text))
        bending = rail._bending()
        share = bending.stress_per_moment("head", spectrum.depth_mm) / bending.stress_per_moment("head", depth_mm)
        if not _LEAST_STRESS_SHARE <= share <= _GREATEST_STRESS_SHARE:
            text = (
                f"The spectrum is counted {spectrum.depth_mm:g} mm below the crown, where the bending stress is "
                f"{100 * share:.0f} % of that on the crack. {advice}"
            )
            caveats.append(Caveat("suspect_data", text))
        return caveats
