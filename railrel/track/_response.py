"""A rail's bending under a set of wheels, as a result."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import describe
from railrel._core.types import Floats
from railrel._core.words import counted
from railrel.track.plots import plot_response

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.track._track import Track

_ALONG_THE_RAIL = ("position_m", "deflection_mm", "moment_kn_m", "shear_kn", "head_stress_mpa", "foot_stress_mpa")


@dataclass(frozen=True, kw_only=True)
class RailResponse(TableResult):
    """A rail's bending along its length under a set of wheels, without residual or thermal stress.

    It is also what one point of the rail goes through as the wheels roll by. Deflection is positive
    downwards, a sagging moment is positive, and tension is positive.

    Attributes
    ----------
    model
        The `Track`.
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
        wheels = counted(len(self.wheel_loads_kn), "wheel")
        return Summary(
            "Bending of the rail",
            f"Under {wheels}, the stress in the foot runs from "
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
        """Draw a quantity along the rail.

        Parameters
        ----------
        ax
            Where to draw; by default on a new figure.
        quantity
            ``"stress"``, ``"deflection"``, ``"moment"`` or ``"shear"``.

        Returns
        -------
        The axes.
        """
        curves = {
            "stress": {"Foot": self.foot_stress_mpa, "Head": self.head_stress_mpa},
            "deflection": {"Rail": self.deflection_mm},
            "moment": {"Rail": self.moment_kn_m},
            "shear": {"Rail": self.shear_kn},
        }
        checks.choice("quantity", quantity, curves)
        return plot_response(
            ax,
            quantity=quantity,
            position_m=self.position_m,
            curves=curves[quantity],
            wheel_positions_m=self.wheel_positions_m,
            rail_name=self.model._section.name,
        )

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return (self.plot, partial(self.plot, quantity="deflection"))
