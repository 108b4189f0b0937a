"""Rail sections: the catalogue, and custom and worn ones."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cache

from railrel._core import checks
from railrel._core.types import set_fields
from railrel.errors import InputError, UnitWarning

_KG_PER_M_PER_CM2 = 0.785
_USUAL = {
    "mass_kg_per_m": (8, 90, "kg/m", "1 lb/yd is 0.496 kg/m."),
    "area_cm2": (15, 130, "cm²", "1 in² is 6.452 cm², and 100 mm² is 1 cm²."),
    "inertia_cm4": (150, 8000, "cm⁴", "1 in⁴ is 41.62 cm⁴, and 10 000 mm⁴ is 1 cm⁴."),
    "head_modulus_cm3": (35, 900, "cm³", "1 in³ is 16.39 cm³, and 1000 mm³ is 1 cm³."),
    "foot_modulus_cm3": (35, 900, "cm³", "1 in³ is 16.39 cm³, and 1000 mm³ is 1 cm³."),
    "height_mm": (60, 230, "mm", "1 inch is 25.4 mm."),
    "foot_width_mm": (50, 230, "mm", "1 inch is 25.4 mm."),
    "head_area_cm2": (8, 80, "cm²", "1 in² is 6.452 cm², and 100 mm² is 1 cm²."),
    "head_width_mm": (25, 150, "mm", "1 inch is 25.4 mm."),
}


@dataclass(frozen=True, kw_only=True)
class RailSection:
    """The cross-section of a rail. `named` gives one from the catalogue.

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

    def __post_init__(self) -> None:
        checks.instance("name", self.name, str)
        checks.instance("source", self.source, str)
        if not isinstance(self.unconfirmed, tuple | list):
            raise InputError(f"unconfirmed must be a list of field names, not {checks.shown(self.unconfirmed)}")
        set_fields(self, unconfirmed=[checks.choice("unconfirmed", name, _USUAL) for name in self.unconfirmed])
        for name, usual in _USUAL.items():
            if getattr(self, name) is not None:
                set_fields(self, **{name: checks.positive(name, getattr(self, name))})
                checks.usual(name, getattr(self, name), *usual)
        if self.inertia_cm4 and self.height_mm:
            depths = [10 * self.inertia_cm4 / z for z in (self.head_modulus_cm3, self.foot_modulus_cm3) if z]
            if max(depths, default=0) >= self.height_mm:
                raise InputError(
                    f"inertia_cm4 over a section modulus puts the neutral axis {max(depths):g} mm from the edge of "
                    f"a rail with height_mm = {self.height_mm:g}; check their units"
                )
            if len(depths) == 2 and abs(sum(depths) / self.height_mm - 1) > 0.1:
                checks.warn(
                    f"inertia_cm4 and the two moduli imply a height of {sum(depths):.4g} mm, not {self.height_mm:g}",
                    UnitWarning,
                )

    @staticmethod
    def names() -> tuple[str, ...]:
        """The sections in the catalogue."""
        return tuple(_catalogue())

    @staticmethod
    def named(name: str) -> RailSection:
        """A new rail from the catalogue.

        Parameters
        ----------
        name
            One of `names`. Case and spaces do not matter.
        """
        folded = {known.replace(" ", "").casefold(): known for known in _catalogue()}
        known = folded.get(name.replace(" ", "").casefold(), name) if isinstance(name, str) else name
        return _catalogue()[checks.choice("rail", known, _catalogue())]

    def _needed(self, name: str) -> float:
        value: float | None = getattr(self, name)
        if value is None:
            raise InputError(
                f"the rail section {self.name!r} has no {name}; add it with dataclasses.replace(section, {name}=...)"
            )
        return value

    def _edges_mm(self) -> tuple[float, float]:
        """How far the running surface and the underside are from the neutral axis."""
        inertia = 10 * self._needed("inertia_cm4")
        if self.head_modulus_cm3 and not self.foot_modulus_cm3 and self.height_mm:
            return inertia / self.head_modulus_cm3, self.height_mm - inertia / self.head_modulus_cm3
        foot = inertia / self._needed("foot_modulus_cm3")
        if self.height_mm and not self.head_modulus_cm3:
            return self.height_mm - foot, foot
        return inertia / self._needed("head_modulus_cm3"), foot

    def _stiffness_notes(self) -> tuple[str, ...]:
        used = [name for name in ("inertia_cm4", "head_modulus_cm3", "foot_modulus_cm3") if name in self.unconfirmed]
        return (f"For {self.name}, check these unconfirmed figures: {', '.join(used)}.",) if used else ()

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

        Examples
        --------
        >>> round(RailSection.named("60E1").worn(vertical_wear_mm=10, head_width_mm=72).inertia_cm4)
        2449
        """
        down = checks.non_negative("vertical_wear_mm", vertical_wear_mm)
        side = checks.non_negative("side_wear_mm", side_wear_mm)
        if head_width_mm is None and self.head_width_mm is None:
            raise InputError(f"the rail section {self.name!r} has no head width; give head_width_mm")
        new = self if head_width_mm is None else dataclasses.replace(self, head_width_mm=head_width_mm)
        width, (head, foot) = new._needed("head_width_mm"), self._edges_mm()
        depth = 100 * self._needed("head_area_cm2") / width if side or self.head_area_cm2 else (head + foot) / 4
        if down >= depth or side >= width:
            raise InputError(
                f"vertical_wear_mm = {down:g} with side_wear_mm = {side:g} leaves nothing of a head "
                f"{width:g} mm wide and about {depth:.0f} mm deep"
            )
        # Each lost strip as its area, its own depth, and the height of its centre above the neutral axis.
        strips = [
            (width * down, down, head - down / 2),
            (side * (depth - down), depth - down, head - (depth + down) / 2),
        ]
        lost = sum(area for area, _, _ in strips)
        left = 100 * self._needed("area_cm2") - lost
        drop = sum(area * y for area, _, y in strips) / left
        inertia = 1e4 * self._needed("inertia_cm4") - left * drop**2
        inertia -= sum(area * (own**2 / 12 + y**2) for area, own, y in strips)
        return dataclasses.replace(
            new,
            name=f"{self.name}, worn {down:g} mm" + (f" down and {side:g} mm at the side" if side else ""),
            mass_kg_per_m=self.mass_kg_per_m and self.mass_kg_per_m - _KG_PER_M_PER_CM2 * lost / 100,
            area_cm2=left / 100,
            inertia_cm4=inertia / 1e4,
            head_modulus_cm3=inertia / (head - down + drop) / 1e3,
            foot_modulus_cm3=inertia / (foot - drop) / 1e3,
            height_mm=self.height_mm and self.height_mm - down,
            head_area_cm2=self.head_area_cm2 and self.head_area_cm2 - lost / 100,
            head_width_mm=width - side,
        )


_XC = "the EN 13674-1 tables of the XC finite-element program"
_BOEF = "the 1DTransport BOEF-RAIL database"
_BOEF_ONLY = f"{_BOEF}, whose row names are corrected here by mass and size"
_CATALOGUE_TABLE = "the catalogue table 'Rail Section Properties'"
_AREMA = "suppliers' tables (railtrackfastener.com, quoting AREMA, and wirthrail.com)"
_STIFFNESS = ("inertia_cm4", "head_modulus_cm3", "foot_modulus_cm3")
_FIRST_SIX = ("mass_kg_per_m", "area_cm2", *_STIFFNESS, "height_mm")

# The figures are in the order of the fields.
_ROWS: dict[str, tuple[tuple[float | None, ...], str, tuple[str, ...]]] = {
    "60E1": ((60.21, 76.70, 3038.3, 333.6, 375.5, 172, 150), f"{_XC}, {_BOEF} and chinarailfastener.com", ()),
    "UIC60": ((60.34, 76.86, 3055, 335.5, 377.4, 172, 150), f"{_XC}, {_BOEF} and jernbanekompetanse.no", ()),
    "54E1": ((54.77, 69.77, 2337.9, 278.7, 311.2, 159, 140), f"{_XC} and {_BOEF}", ()),
    "49E1": ((49.39, 62.92, 1816, 240.3, 247.5, 149, 125), f"{_BOEF_ONLY}; chinarailfastener.com", ()),
    "50E3": ((50.02, 63.71, 2057.8, 259.5, 271.8, 155), _BOEF_ONLY, _FIRST_SIX),
    "56E1": ((56.3, 71.69, 2321, 275.5, 311.5, 158.8, 140), _BOEF_ONLY, (*_FIRST_SIX, "foot_width_mm")),
    "JIS 50N": (
        (None, None, 1961.9, None, 273.9, 153, 127, None, 65),
        f"{_CATALOGUE_TABLE}; the foot modulus and EI from Kashima (2004), section 3.2.2, with E = 210 GPa",
        ("inertia_cm4",),
    ),
    "JIS 60": ((None, None, None, None, None, 174, 145, None, 65), _CATALOGUE_TABLE, ()),
    "China 50": ((51.514, 65.8, None, None, None, 152, 132), "zhuoligk.com and railroad-fastener.com", ()),
    "China 60": (
        (60.64, 77.45, 3217, 339.4, 396.0, 176, 150),
        "the TTB-2D program, after Zhai et al. (2004), for mass and inertia; the rest is of unknown origin",
        ("head_modulus_cm3", "foot_modulus_cm3", "height_mm"),
    ),
    "115RE": ((56.74, 72.37, 2726, 295.0, 358.9, 168.28, 139.7, 25.07), _AREMA, (*_STIFFNESS, "head_area_cm2")),
    "132RE": ((65.31, 83.31, 3659, 367.1, 449.0, 180.98, 152.4, 28.56), _AREMA, (*_STIFFNESS, "head_area_cm2")),
    "136RE": (
        (67.42, 85.94, 3950, None, None, 185.74, 152.4),
        "wirthrail.com and railroad-fastener.com",
        _STIFFNESS[:1],
    ),
    "141RE": ((69.80, None, None, None, None, 188.91, 152.4), f"{_CATALOGUE_TABLE} and wirthrail.com", ()),
}


@cache
def _catalogue() -> dict[str, RailSection]:
    return {
        name: RailSection(name=name, source=source, unconfirmed=unconfirmed, **dict(zip(_USUAL, figures, strict=False)))
        for name, (figures, source, unconfirmed) in _ROWS.items()
    }
