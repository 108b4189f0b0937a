"""Rail sections: from the catalogue, custom or worn."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, units
from railrel._core.caveats import Caveat
from railrel._core.checks import UsualRange
from railrel._core.types import set_fields
from railrel._core.words import listed
from railrel._numerics import polygons
from railrel.errors import InputError, UnitWarning
from railrel.track._catalogue import BENDING_FIELDS, CATALOGUE
from railrel.track._outline import Outline, as_outline, checked_outline, measured_head, with_profile, worn_outline
from railrel.track._wear import Head, after_wear

_MM_PER_CM = units.factor("cm", "mm")
_MM2_PER_CM2 = _MM_PER_CM**2
_MM3_PER_CM3 = _MM_PER_CM**3
_MM4_PER_CM4 = _MM_PER_CM**4
_STEEL_KG_PER_M_PER_CM2 = 0.785

_HEIGHT_TOLERANCE = 0.1
"""How far the height that the moduli imply may be from the given one. It passes rough figures, but no wrong unit."""

_HEAD_SHARE_OF_HEIGHT = 0.25
"""The depth of a head whose area is not known. It serves only to refuse wear that would leave no head."""


_AREA_HINT = "1 in² is 6.452 cm², and 100 mm² is 1 cm²."
_MODULUS_HINT = "1 in³ is 16.39 cm³, and 1000 mm³ is 1 cm³."
_LENGTH_HINT = "1 inch is 25.4 mm."
_FIGURES = {
    "mass_kg_per_m": UsualRange(8, 90, "kg/m", "1 lb/yd is 0.496 kg/m."),
    "area_cm2": UsualRange(15, 130, "cm²", _AREA_HINT),
    "inertia_cm4": UsualRange(150, 8000, "cm⁴", "1 in⁴ is 41.62 cm⁴, and 10 000 mm⁴ is 1 cm⁴."),
    "head_modulus_cm3": UsualRange(35, 900, "cm³", _MODULUS_HINT),
    "foot_modulus_cm3": UsualRange(35, 900, "cm³", _MODULUS_HINT),
    "height_mm": UsualRange(60, 230, "mm", _LENGTH_HINT),
    "foot_width_mm": UsualRange(50, 230, "mm", _LENGTH_HINT),
    "head_area_cm2": UsualRange(8, 80, "cm²", _AREA_HINT),
    "head_width_mm": UsualRange(25, 150, "mm", _LENGTH_HINT),
}


class BendingSection(NamedTuple):
    """What bending needs of a section: I, and the distances from the neutral axis to the top and the underside."""

    inertia_cm4: float
    to_head_mm: float
    to_foot_mm: float

    def to_face_mm(self, location: str) -> float:
        """The distance from the neutral axis to the face of the ``"head"`` or the ``"foot"``."""
        return self.to_foot_mm if location == "foot" else self.to_head_mm

    def stress_per_moment(self, location: str, depth_mm: float = 0.0) -> float:
        """σ = M y / I in MPa, for a sagging moment of 1 kN·m, at a depth in from the head or the foot."""
        below_axis_mm = self.to_foot_mm - depth_mm if location == "foot" else depth_mm - self.to_head_mm
        moment_n_mm = units.factor("kN", "N") * units.MM_PER_M
        return moment_n_mm / _MM4_PER_CM4 * below_axis_mm / self.inertia_cm4


@dataclass(frozen=True, kw_only=True)
class RailSection:
    """The cross-section of a rail. `named` gives one from the catalogue, and `from_outline` one from its shape.

    A figure that is not known is None. Stresses need ``inertia_cm4`` and two of the two moduli and the
    height. To fill a gap in a catalogue section, use `dataclasses.replace`.

    Parameters
    ----------
    name
        What reports call it.
    mass_kg_per_m, area_cm2, height_mm, foot_width_mm, head_area_cm2, head_width_mm
        Its mass and dimensions.
    inertia_cm4
        The second moment of area about the horizontal axis.
    head_modulus_cm3, foot_modulus_cm3
        The section moduli for the running surface and for the underside.
    outline_mm
        Its shape, which `railrel.fracture.crack_factors` needs. See `from_outline`.
    source
        Where the figures come from.
    unconfirmed
        The fields that rest on one weak source or were derived. Results that use them say so.

    Examples
    --------
    >>> RailSection.named("60E1").foot_modulus_cm3
    375.5
    """

    name: str = "custom"
    mass_kg_per_m: float | None = None
    area_cm2: float | None = None
    inertia_cm4: float | None = None
    head_modulus_cm3: float | None = None
    foot_modulus_cm3: float | None = None
    height_mm: float | None = None
    foot_width_mm: float | None = None
    head_area_cm2: float | None = None
    head_width_mm: float | None = None
    source: str = ""
    unconfirmed: tuple[str, ...] = ()
    outline_mm: Outline | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        checks.instance("name", self.name, str)
        checks.instance("source", self.source, str)
        if not isinstance(self.unconfirmed, tuple | list):
            raise InputError(f"unconfirmed must be a list of field names, not {checks.shown(self.unconfirmed)}")
        set_fields(self, unconfirmed=[checks.choice("unconfirmed", name, _FIGURES) for name in self.unconfirmed])
        for name, usual in _FIGURES.items():
            if getattr(self, name) is not None:
                figure = checks.positive(name, getattr(self, name))
                usual.warn_outside(name, figure)
                set_fields(self, **{name: figure})
        if self.outline_mm is not None:
            set_fields(self, outline_mm=as_outline(checked_outline("outline_mm", self.outline_mm)))
        if self.inertia_cm4 and self.height_mm:
            self._check_moduli_fit_height(self.inertia_cm4, self.height_mm)

    def _check_moduli_fit_height(self, inertia_cm4: float, height_mm: float) -> None:
        """Each modulus puts the neutral axis at a distance from its face, and the two add up to the height."""
        moduli = [modulus for modulus in (self.head_modulus_cm3, self.foot_modulus_cm3) if modulus]
        distances = [_to_face_mm(inertia_cm4, modulus) for modulus in moduli]
        if max(distances, default=0) >= height_mm:
            raise InputError(
                f"inertia_cm4 over a section modulus puts the neutral axis {max(distances):g} mm from the edge of "
                f"a rail with height_mm = {height_mm:g}; check their units"
            )
        if len(distances) == 2 and abs(sum(distances) / height_mm - 1) > _HEIGHT_TOLERANCE:
            checks.warn(
                f"inertia_cm4 and the two moduli imply a height of {sum(distances):.4g} mm, not {height_mm:g}",
                UnitWarning,
            )

    @staticmethod
    def names() -> tuple[str, ...]:
        """List the catalogue.

        Returns
        -------
        The names that `named` takes.
        """
        return tuple(CATALOGUE)

    @staticmethod
    def named(name: str) -> RailSection:
        """A new rail from the catalogue.

        Parameters
        ----------
        name
            One of `names`. Case and spaces do not matter.

        Returns
        -------
        The section, with its ``source`` and its ``unconfirmed`` figures.
        """
        if isinstance(name, str):
            by_folded_name = {_folded(known): known for known in CATALOGUE}
            name = by_folded_name.get(_folded(name), name)
        return _catalogue_section(checks.choice("rail", name, CATALOGUE))

    @staticmethod
    def from_outline(
        outline_mm: ArrayLike, *, name: str = "custom", unworn: RailSection | str | None = None
    ) -> RailSection:
        """The section that has this outline, with every figure worked out from it.

        The head is measured down to where its two fishing planes meet. The inertia is about the horizontal axis,
        so the sideways bending of a section that is worn on one side is left out.

        Parameters
        ----------
        outline_mm
            Up to 5000 points (y, z), in order round the section either way. y is toward the gauge side, and z is up.
        name
            What reports call it.
        unworn
            For a measured profile of the head alone: the new section, which must have an outline. It supplies all
            that lies below the profile's two ends. The profile must be in its coordinates, which in the
            catalogue have y = 0 on the centre line and z = 0 under the foot.

        Returns
        -------
        The section. It has no head area or head width where the outline has no head.

        Examples
        --------
        >>> flattened = [(y, min(z, 164)) for y, z in RailSection.named("60E1").outline_mm]
        >>> round(RailSection.from_outline(flattened).inertia_cm4)
        2686
        """
        if unworn is not None:
            new = unworn if isinstance(unworn, RailSection) else RailSection.named(unworn)
            if new.outline_mm is None:
                raise InputError(f"the unworn section {new.name!r} has no outline; make it with from_outline")
            outline_mm = with_profile(np.array(new.outline_mm), outline_mm)
        outline = checked_outline("outline_mm", outline_mm)
        area, centroid, inertia = polygons.moments(outline)
        heights = outline[:, polygons.Z]
        head = measured_head(outline)
        return RailSection(
            name=name,
            mass_kg_per_m=_STEEL_KG_PER_M_PER_CM2 * area / _MM2_PER_CM2,
            area_cm2=area / _MM2_PER_CM2,
            inertia_cm4=inertia / _MM4_PER_CM4,
            head_modulus_cm3=inertia / (heights.max() - centroid) / _MM3_PER_CM3,
            foot_modulus_cm3=inertia / (centroid - heights.min()) / _MM3_PER_CM3,
            height_mm=np.ptp(heights),
            foot_width_mm=np.ptp(outline[heights < centroid, polygons.Y]),
            head_area_cm2=None if head is None else head.area_mm2 / _MM2_PER_CM2,
            head_width_mm=None if head is None else head.width_mm,
            outline_mm=as_outline(outline),
            source="its outline",
        )

    def _needed(self, name: str) -> float:
        """A figure that the calculation cannot do without."""
        value: float | None = getattr(self, name)
        if value is None:
            raise InputError(
                f"the rail section {self.name!r} has no {name}; add it with dataclasses.replace(section, {name}=...)"
            )
        return value

    def _bending(self) -> BendingSection:
        """The figures for bending, from the inertia and any two of the two moduli and the height."""
        inertia = self._needed("inertia_cm4")
        if self.height_mm and self.head_modulus_cm3 and not self.foot_modulus_cm3:
            to_head = _to_face_mm(inertia, self.head_modulus_cm3)
            return BendingSection(inertia, to_head_mm=to_head, to_foot_mm=self.height_mm - to_head)
        to_foot = _to_face_mm(inertia, self._needed("foot_modulus_cm3"))
        if self.height_mm and not self.head_modulus_cm3:
            to_head = self.height_mm - to_foot
        else:
            to_head = _to_face_mm(inertia, self._needed("head_modulus_cm3"))
        return BendingSection(inertia, to_head_mm=to_head, to_foot_mm=to_foot)

    def _bending_caveats(self) -> tuple[Caveat, ...]:
        unconfirmed = [name for name in BENDING_FIELDS if name in self.unconfirmed]
        if not unconfirmed:
            return ()
        return (Caveat("suspect_data", f"For {self.name}, check these unconfirmed figures: {listed(unconfirmed)}."),)

    def worn(
        self, *, vertical_wear_mm: float, side_wear_mm: float = 0.0, head_width_mm: float | None = None
    ) -> RailSection:
        """The section after wear.

        Vertical wear takes a strip of the head's full width off the top. Side wear takes a strip off one
        side, down the head's mean depth (its area over its width). A real crown is rounded, so this removes
        a little too much, which is on the safe side. The loss of symmetry is left out.

        Parameters
        ----------
        vertical_wear_mm
            The loss of height.
        side_wear_mm
            The loss of head width. It needs the section's ``head_area_cm2``.
        head_width_mm
            The width of the head before this wear, if the section does not have it.

        Returns
        -------
        A new section, whose name states the wear. Its inertia and moduli are about its own neutral axis. An
        outline is cut back by the same wear; `from_outline` gives the exact figures of that shape.

        Examples
        --------
        >>> round(RailSection.named("60E1").worn(vertical_wear_mm=10).inertia_cm4)
        2449
        """
        vertical = checks.non_negative("vertical_wear_mm", vertical_wear_mm)
        side = checks.non_negative("side_wear_mm", side_wear_mm)
        if head_width_mm is None and self.head_width_mm is None:
            raise InputError(f"the rail section {self.name!r} has no head width; give head_width_mm")
        unworn = self if head_width_mm is None else dataclasses.replace(self, head_width_mm=head_width_mm)
        bending = unworn._bending()
        head = unworn._head(bending, needs_area=side > 0)
        if vertical >= head.depth_mm or side >= head.width_mm:
            raise InputError(
                f"vertical_wear_mm = {vertical:g} with side_wear_mm = {side:g} leaves nothing of a head "
                f"{head.width_mm:g} mm wide and about {head.depth_mm:.0f} mm deep"
            )

        worn = after_wear(
            head,
            area_mm2=_MM2_PER_CM2 * self._needed("area_cm2"),
            inertia_mm4=_MM4_PER_CM4 * bending.inertia_cm4,
            vertical_mm=vertical,
            side_mm=side,
        )
        to_head = bending.to_head_mm - vertical + worn.axis_drop_mm
        to_foot = bending.to_foot_mm - worn.axis_drop_mm
        lost_area_cm2 = worn.lost_area_mm2 / _MM2_PER_CM2
        name = f"{self.name}, worn {vertical:g} mm"
        if side:
            name += f" down and {side:g} mm at the side"
        return dataclasses.replace(
            unworn,
            name=name,
            mass_kg_per_m=_reduced(self.mass_kg_per_m, _STEEL_KG_PER_M_PER_CM2 * lost_area_cm2),
            area_cm2=worn.area_mm2 / _MM2_PER_CM2,
            inertia_cm4=worn.inertia_mm4 / _MM4_PER_CM4,
            head_modulus_cm3=worn.inertia_mm4 / to_head / _MM3_PER_CM3,
            foot_modulus_cm3=worn.inertia_mm4 / to_foot / _MM3_PER_CM3,
            height_mm=_reduced(self.height_mm, vertical),
            head_area_cm2=_reduced(self.head_area_cm2, lost_area_cm2),
            head_width_mm=head.width_mm - side,
            outline_mm=None if self.outline_mm is None else worn_outline(self.outline_mm, vertical, side),
        )

    def _head(self, bending: BendingSection, *, needs_area: bool) -> Head:
        """The head as a rectangle of its own width and area."""
        width = self._needed("head_width_mm")
        if needs_area or self.head_area_cm2:
            depth = _MM2_PER_CM2 * self._needed("head_area_cm2") / width
        else:
            depth = _HEAD_SHARE_OF_HEIGHT * (bending.to_head_mm + bending.to_foot_mm)
        return Head(width_mm=width, depth_mm=depth, top_mm=bending.to_head_mm)


def _to_face_mm(inertia_cm4: float, modulus_cm3: float) -> float:
    """The distance from the neutral axis to the face that has this section modulus: y = I / Z."""
    return _MM_PER_CM * inertia_cm4 / modulus_cm3


def _reduced(figure: float | None, loss: float) -> float | None:
    """A figure less its loss to wear. One that was not known stays so."""
    return None if figure is None else figure - loss


def _folded(name: str) -> str:
    return name.replace(" ", "").casefold()


@cache
def _catalogue_section(name: str) -> RailSection:
    return RailSection(name=name, **CATALOGUE[name])
