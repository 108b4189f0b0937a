"""The area and inertia of a rail section after wear, by the parallel axis theorem.

Wear removes rectangular strips from the head. Strip i has the area Aᵢ and its own depth hᵢ, and its centre lies
yᵢ above the neutral axis. What is left of a section with the area A and the inertia I has

    area     A′ = A − Σ Aᵢ,
    axis     d = Σ Aᵢ yᵢ / A′ below the old one,
    inertia  I′ = I − A′ d² − Σ Aᵢ (hᵢ² / 12 + yᵢ²).
"""

from typing import NamedTuple


class Head(NamedTuple):
    """The head before the wear, taken as a rectangle. Its top is measured from the neutral axis."""

    width_mm: float
    depth_mm: float
    top_mm: float


class WornSection(NamedTuple):
    """Σ Aᵢ, A′, d and I′."""

    lost_area_mm2: float
    area_mm2: float
    axis_drop_mm: float
    inertia_mm4: float


class _Strip(NamedTuple):
    """Aᵢ, hᵢ and yᵢ."""

    area: float
    depth: float
    above_axis: float


def after_wear(head: Head, *, area_mm2: float, inertia_mm4: float, vertical_mm: float, side_mm: float) -> WornSection:
    """The section without a strip across the top of its head, and another down one side of what remains."""
    top = _Strip(area=head.width_mm * vertical_mm, depth=vertical_mm, above_axis=head.top_mm - vertical_mm / 2)
    depth_left = head.depth_mm - vertical_mm
    side = _Strip(
        area=side_mm * depth_left, depth=depth_left, above_axis=head.top_mm - (head.depth_mm + vertical_mm) / 2
    )
    strips = (top, side)

    lost_area = sum(strip.area for strip in strips)
    area_left = area_mm2 - lost_area
    axis_drop = sum(strip.area * strip.above_axis for strip in strips) / area_left
    lost_inertia = sum(strip.area * (strip.depth**2 / 12 + strip.above_axis**2) for strip in strips)
    return WornSection(
        lost_area_mm2=lost_area,
        area_mm2=area_left,
        axis_drop_mm=axis_drop,
        inertia_mm4=inertia_mm4 - area_left * axis_drop**2 - lost_inertia,
    )
