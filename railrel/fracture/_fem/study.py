"""A finite-element study of one crack as it grows."""

import importlib.util

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._core.words import listed
from railrel._numerics import polygons
from railrel._numerics.polygons import Y, Z
from railrel.errors import InputError, RailrelError
from railrel.fracture._fem.ellipse import Ellipse
from railrel.fracture._fem.placement import PLACEMENTS
from railrel.fracture._fem.result import CrackFactors
from railrel.fracture._geometry.head import HeadCrack
from railrel.fracture._geometry.head_area import HEAD_CRACK_ASPECT_RATIO
from railrel.fracture._geometry.head_tables import POSITIONS
from railrel.fracture._inputs.limits import MM_HINT
from railrel.track import RailSection

MAX_SIZES = 50

_USUAL_PERCENTS = {
    "buried": (1, 2.5, 5, 10, 15, 20, 30, 40, 50),
    "corner": (1, 2.5, 5, 10, 20, 30, 40, 50, 60, 70, 80),
}
_USUAL_DEPTHS_MM = (0.5, 2, 4, 6, 8, 10, 13, 16, 20, 25)
_POINTS_TO_DRAW = 100

_COARSE_EDGES = 6
"""With fewer edges in a crack's size than this, K may be more than 1 % low."""

_SMALLEST_SHARE = 1e-3
"""Of the section's size. A smaller crack is one in an infinite body, and would cost the solution its digits."""

_AREA_TOLERANCE = 0.05
"""How far the section's stated area may be from that of its outline before the two seem to be different rails."""


def crack_factors(
    section: RailSection | str,
    *,
    position: str,
    size_mm: ArrayLike | None = None,
    percent_head_area: ArrayLike | None = None,
    aspect_ratio: float | None = None,
    edges_per_size: float = 8,
) -> CrackFactors:
    """The factors Y of a transverse crack in a rail of any outline, by three-dimensional finite elements.

    It needs the extra ``fem``: ``pip install "railrel[fem]"``. The rail is long, elastic and free to bend, and the
    crack keeps its shape. Each size takes about a second.

    Parameters
    ----------
    section
        A `railrel.track.RailSection` that has an outline: ``"60E1"``, or one from ``RailSection.from_outline``.
    position
        ``"buried"`` or ``"corner"`` in the head, as in `HeadCrack`. ``"web"`` for a semi-ellipse in the side of the
        web, at half the rail's height. ``"foot"`` for one in the middle of the underside. ``"foot edge"`` for an
        ellipse that is centred on the foot's lower edge.
    size_mm, percent_head_area
        From 2 to 50 increasing sizes: of a head crack, as in `HeadCrack`, and otherwise the depth. By default,
        up to eleven sizes span the range in which the crack fits.
    aspect_ratio
        For a crack in the web or the foot, the depth over the half-length, from 0.2 to 2. By default it is 1.
    edges_per_size
        The fineness of the mesh along the front, from 3 to 24. At 8, K is about 0.5 % low.

    Returns
    -------
    A `CrackFactors`, whose ``geometry`` goes into a `FatigueCrack`.

    References
    ----------
    Mazengia, G. M. and Alamnie, M. M. (2016). Life-time management of rails based on structural reliability
    approach. *Journal of EEA* 34.

    Parks, D. M. (1974). A stiffness derivative finite element technique for determination of crack tip stress
    intensity factors. *International Journal of Fracture* 10, 487.
    """
    rail = section if isinstance(section, RailSection) else RailSection.named(section)
    if rail.outline_mm is None:
        raise InputError(f"the rail section {rail.name!r} has no outline; make one with RailSection.from_outline")
    outline = np.array(rail.outline_mm)
    checks.choice("position", position, PLACEMENTS)
    ratio = _checked_aspect_ratio(aspect_ratio, position)
    fineness = checks.number("edges_per_size", edges_per_size, at_least=3, at_most=24)
    sizes = _checked_sizes(rail, position, size_mm, percent_head_area)
    cracks = _placed(outline, position, sizes, ratio, all_must_fit=size_mm is not None or percent_head_area is not None)

    if importlib.util.find_spec("skfem") is None:
        raise RailrelError('crack_factors needs scikit-fem; install it with: pip install "railrel[fem]"')
    from railrel.fracture._fem.front import front_factors

    solved = [front_factors(outline, crack, size, fineness) for size, crack in cracks.items()]
    stress_points = np.array([factors.stress_point for factors in solved])
    _, centroid_y, _ = polygons.moments(outline[::-1, ::-1])
    return CrackFactors(
        section=rail,
        position=position,
        aspect_ratio=ratio,
        size_mm=np.array(list(cracks)),
        y_rms=np.array([factors.y_rms for factors in solved]),
        y_max=np.array([factors.y.max() for factors in solved]),
        stress_depth_mm=outline[:, Z].max() - stress_points[:, Z],
        stress_offset_mm=stress_points[:, Y] - centroid_y,
        _fronts=tuple(arc for crack in cracks.values() for arc in crack.fronts(crack.cut(outline), _POINTS_TO_DRAW)),
        method=(
            f"Quadratic finite elements over the section, with edges of 1/{fineness:g} of the crack's size at its "
            "front, a Fourier integral along the rail, and virtual crack extension"
        ),
        warnings=tuple(_caveats(rail, outline, fineness)),
    )


def _checked_aspect_ratio(aspect_ratio: float | None, position: str) -> float:
    if position not in POSITIONS:
        return 1.0 if aspect_ratio is None else checks.number("aspect_ratio", aspect_ratio, at_least=0.2, at_most=2)
    if aspect_ratio not in (None, HEAD_CRACK_ASPECT_RATIO):
        raise InputError(f"a crack in the head has the aspect ratio {HEAD_CRACK_ASPECT_RATIO}; omit aspect_ratio")
    return HEAD_CRACK_ASPECT_RATIO


def _checked_sizes(rail: RailSection, position: str, size_mm: ArrayLike | None, percent: ArrayLike | None) -> Floats:
    """The sizes in mm: those given, in either way, or else the usual ones."""
    if size_mm is not None and percent is not None:
        raise InputError("give size_mm or percent_head_area, not both")
    if position in POSITIONS:
        flaw = HeadCrack(section=rail, position=position)
        if size_mm is None:
            percent = _USUAL_PERCENTS[position] if percent is None else percent
            size_mm = flaw.size_mm(checks.vector("percent_head_area", percent, above=0, increasing=True))
        checks.array("the crack's percentage of the head", flaw.percent_head_area(size_mm), at_most=100)
    elif percent is not None:
        raise InputError(f"percent_head_area is for a crack in the head; for the position {position!r}, give size_mm")
    sizes = checks.vector("size_mm", _USUAL_DEPTHS_MM if size_mm is None else size_mm, above=0, increasing=True)
    checks.integer("the number of sizes", len(sizes), at_least=2, at_most=MAX_SIZES)
    return sizes


def _placed(outline: Floats, position: str, sizes: Floats, ratio: float, *, all_must_fit: bool) -> dict[float, Ellipse]:
    """The cracks by size, as far as they fit in the section."""
    smallest = _SMALLEST_SHARE * np.ptp(outline, axis=0).max()
    if sizes[0] < smallest:
        raise InputError(f"the smallest crack must be at least {smallest:.2g} mm, not {sizes[0]:g}. {MM_HINT}")
    cracks: dict[float, Ellipse] = {}
    for size in sizes.tolist():
        crack = PLACEMENTS[position](outline, size, ratio)
        if crack is None:
            if all_must_fit or len(cracks) < 2:
                raise InputError(
                    f"a crack of {size:.3g} mm does not fit this section at the position {position!r}; give smaller "
                    "sizes, or check that the outline is in mm, with z up"
                )
            break
        cracks[size] = crack
    return cracks


def _caveats(rail: RailSection, outline: Floats, edges_per_size: float) -> list[Caveat]:
    caveats = []
    if edges_per_size < _COARSE_EDGES:
        text = f"The mesh is coarse, so K may be 1 to 2 % low. Give edges_per_size={_COARSE_EDGES} or more."
        caveats.append(Caveat("numerical_error", text))
    measured = RailSection.from_outline(outline)
    pairs = {name: (getattr(rail, name), getattr(measured, name)) for name in ("area_cm2", "head_area_cm2")}
    differing = [
        name for name, (stated, own) in pairs.items() if stated and own and abs(stated / own - 1) > _AREA_TOLERANCE
    ]
    if differing:
        text = (
            f"These figures of the section are over {100 * _AREA_TOLERANCE:.0f} % from its outline's: "
            f"{listed(differing)}. RailSection.from_outline gives a section that agrees with it."
        )
        caveats.append(Caveat("suspect_data", text))
    return caveats
