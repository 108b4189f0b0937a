"""The factors of a crack against its size, as a result."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe
from railrel._core.types import Floats
from railrel.fracture._fem.plots import plot_factors, plot_fronts
from railrel.fracture._geometry.head import HeadCrack
from railrel.fracture._geometry.head_tables import POSITIONS
from railrel.fracture._geometry.tabulated import TabulatedGeometry
from railrel.track import RailSection

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_IN_WORDS = {
    "buried": "buried in the head",
    "corner": "at the gauge corner",
    "web": "in the web",
    "foot": "in the middle of the foot",
    "foot edge": "at the edge of the foot",
}


@dataclass(frozen=True, kw_only=True)
class CrackFactors(TableResult):
    """The factors Y = K / (σ √(π a)) of a crack in a rail, from `crack_factors`.

    Attributes
    ----------
    section, position, aspect_ratio
        The rail and the crack.
    size_mm
        The sizes a that were solved.
    y_rms, y_max
        The root mean square of Y along the front, which drives growth, and the greatest, which breaks the rail.
    stress_depth_mm, stress_offset_mm
        The point at which to take σ where the stress varies linearly over the section, as in bending. It is
        measured down from the crown, and from the centroid toward the gauge side. For a spectrum in the foot, take
        the depth from the rail's height.
    """

    section: RailSection
    position: str
    aspect_ratio: float
    size_mm: Floats
    y_rms: Floats
    y_max: Floats
    stress_depth_mm: Floats
    stress_offset_mm: Floats
    _fronts: tuple[Floats, ...] = field(repr=False)

    _also_in_dict: ClassVar[tuple[str, ...]] = ("percent_head_area",)

    @property
    def percent_head_area(self) -> Floats | None:
        """The sizes of a head crack as percentages of the head; None for any other crack."""
        if self.position not in POSITIONS:
            return None
        return HeadCrack(section=self.section).percent_head_area(self.size_mm)

    @property
    def geometry(self) -> HeadCrack | TabulatedGeometry:
        """The geometry for a `FatigueCrack`: a `HeadCrack` in the head, and otherwise a `TabulatedGeometry`."""
        percent = self.percent_head_area
        if percent is None:
            return TabulatedGeometry(size_mm=self.size_mm, y=self.y_rms, y_max=self.y_max)
        table = np.column_stack([percent, self.y_rms, self.y_max, self.stress_depth_mm])
        return HeadCrack(section=self.section, position=self.position, table=table)

    def _columns(self) -> Mapping[str, Any]:
        names = ("percent_head_area", "size_mm", "y_rms", "y_max", "stress_depth_mm", "stress_offset_mm")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def _inputs(self) -> Sequence[Row]:
        inputs = {"section": self.section, "position": self.position, "aspect_ratio": self.aspect_ratio}
        return [Row(*row) for row in describe(inputs)]

    def _summary(self) -> Summary:
        table = {} if self.percent_head_area is None else {"% of head": self.percent_head_area.round(1)}
        table |= {
            "Size (mm)": self.size_mm.round(2),
            "Y, rms": self.y_rms.round(3),
            "Y, greatest": self.y_max.round(3),
            "Stress depth (mm)": self.stress_depth_mm.round(1),
            "Stress offset (mm)": self.stress_offset_mm.round(1) + 0.0,  # Adding zero drops the sign of −0.
        }
        return Summary(
            f"Crack factors for {self.section.name}",
            f"As a crack {_IN_WORDS[self.position]} grows from {self.size_mm[0]:.3g} to {self.size_mm[-1]:.3g} mm, "
            f"the Y that drives it goes from {self.y_rms[0]:.2f} to {self.y_rms[-1]:.2f}, and the Y that breaks the "
            f"rail from {self.y_max[0]:.2f} to {self.y_max[-1]:.2f}.",
            tables=[Table("", table, limit=len(self.size_mm))],
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw both factors against the size.

        Parameters
        ----------
        ax
            Where to draw; by default on a new figure.

        Returns
        -------
        The axes.
        """
        title = f"A crack {_IN_WORDS[self.position]}"
        return plot_factors(ax, size_mm=self.size_mm, y_rms=self.y_rms, y_max=self.y_max, title=title)

    def plot_section(self, ax: Axes | None = None) -> Axes:
        """Draw the outline with the crack's front at each size, to check that it lies where it was meant to.

        Parameters
        ----------
        ax
            Where to draw; by default on a new figure.

        Returns
        -------
        The axes.
        """
        return plot_fronts(ax, outline=np.array(self.section.outline_mm), fronts=self._fronts)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return (self.plot, self.plot_section)
