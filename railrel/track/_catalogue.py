"""The catalogue of new rail sections, as the arguments of `RailSection`.

The figures are from secondary sources, not from the standards themselves. A figure that is not known is left
out. One that rests on a weak source, was derived, or is recalled and was found in no source, is ``unconfirmed``.
"""

from typing import Any

from railrel.track._outline_60e1 import OUTLINE_60E1

_XC = "the EN 13674-1 tables of the XC finite-element program"
_BOEF = "the 1DTransport BOEF-RAIL database"
_BOEF_RELABELLED = f"{_BOEF}, whose row names are corrected here by mass and size"
_CATALOGUE_TABLE = "the catalogue table 'Rail Section Properties'"
_AREMA = "suppliers' tables (railtrackfastener.com, quoting AREMA, and wirthrail.com)"

BENDING_FIELDS = ("inertia_cm4", "head_modulus_cm3", "foot_modulus_cm3")
"""The figures on which bending stresses rest."""

_HEAD_FULLNESS = 0.843
"""A head's area over its width times its depth. It is 0.839 in 60E1, and 0.847 in 115RE and 136RE."""

_HEAD_FROM_TABLE = "the head area is estimated from the head's width and depth"
_HEAD_RECALLED = "the head area is estimated from a recalled width and depth"
_HEAD = ("head_area_cm2", "head_width_mm")


def _head(*, width_mm: float, depth_mm: float) -> dict[str, float]:
    """The figures of a head whose depth is measured to where the fishing planes meet."""
    return {"head_width_mm": width_mm, "head_area_cm2": round(_HEAD_FULLNESS * width_mm * depth_mm / 100, 1)}


CATALOGUE: dict[str, dict[str, Any]] = {
    "60E1": {
        "mass_kg_per_m": 60.21,
        "area_cm2": 76.7,
        "inertia_cm4": 3038.3,
        "head_modulus_cm3": 333.6,
        "foot_modulus_cm3": 375.5,
        "height_mm": 172,
        "foot_width_mm": 150,
        "head_area_cm2": 30.8,
        "head_width_mm": 72,
        "outline_mm": OUTLINE_60E1,
        "source": f"{_XC}, {_BOEF} and chinarailfastener.com; the head area is that of Rolland's outline",
    },
    "UIC60": {
        "mass_kg_per_m": 60.34,
        "area_cm2": 76.86,
        "inertia_cm4": 3055,
        "head_modulus_cm3": 335.5,
        "foot_modulus_cm3": 377.4,
        "height_mm": 172,
        "foot_width_mm": 150,
        "head_area_cm2": 30.8,
        "head_width_mm": 72,
        "source": f"{_XC}, {_BOEF} and jernbanekompetanse.no; the head is taken as that of 60E1",
        "unconfirmed": _HEAD,
    },
    "54E1": {
        "mass_kg_per_m": 54.77,
        "area_cm2": 69.77,
        "inertia_cm4": 2337.9,
        "head_modulus_cm3": 278.7,
        "foot_modulus_cm3": 311.2,
        "height_mm": 159,
        "foot_width_mm": 140,
        **_head(width_mm=70, depth_mm=49.4),
        "source": f"{_XC}, {_BOEF} and {_CATALOGUE_TABLE}; {_HEAD_FROM_TABLE}",
        "unconfirmed": ("head_area_cm2",),
    },
    "49E1": {
        "mass_kg_per_m": 49.39,
        "area_cm2": 62.92,
        "inertia_cm4": 1816,
        "head_modulus_cm3": 240.3,
        "foot_modulus_cm3": 247.5,
        "height_mm": 149,
        "foot_width_mm": 125,
        **_head(width_mm=67, depth_mm=51.5),
        "source": f"{_BOEF_RELABELLED}; chinarailfastener.com; {_HEAD_RECALLED}",
        "unconfirmed": _HEAD,
    },
    "50E3": {
        "mass_kg_per_m": 50.02,
        "area_cm2": 63.71,
        "inertia_cm4": 2057.8,
        "head_modulus_cm3": 259.5,
        "foot_modulus_cm3": 271.8,
        "height_mm": 155,
        **_head(width_mm=70, depth_mm=48),
        "source": f"{_BOEF_RELABELLED}; {_HEAD_RECALLED}",
        "unconfirmed": ("mass_kg_per_m", "area_cm2", *BENDING_FIELDS, "height_mm", *_HEAD),
    },
    "56E1": {
        "mass_kg_per_m": 56.3,
        "area_cm2": 71.69,
        "inertia_cm4": 2321,
        "head_modulus_cm3": 275.5,
        "foot_modulus_cm3": 311.5,
        "height_mm": 158.8,
        "foot_width_mm": 140,
        **_head(width_mm=69.85, depth_mm=49.21),
        "source": f"{_BOEF_RELABELLED}; {_HEAD_RECALLED}",
        "unconfirmed": ("mass_kg_per_m", "area_cm2", *BENDING_FIELDS, "height_mm", "foot_width_mm", *_HEAD),
    },
    "JIS 50N": {
        "inertia_cm4": 1961.9,
        "foot_modulus_cm3": 273.9,
        "height_mm": 153,
        "foot_width_mm": 127,
        **_head(width_mm=65, depth_mm=49),
        "source": (
            f"{_CATALOGUE_TABLE}; the foot modulus and EI from Kashima (2004), section 3.2.2, with E = 210 GPa; "
            "the head area is estimated from a recalled depth"
        ),
        "unconfirmed": ("inertia_cm4", "head_area_cm2"),
    },
    "JIS 60": {
        "inertia_cm4": 3090,
        "head_modulus_cm3": 321,
        "foot_modulus_cm3": 397,
        "height_mm": 174,
        "foot_width_mm": 145,
        **_head(width_mm=65, depth_mm=49),
        "source": f"{_CATALOGUE_TABLE}; the inertia and moduli are recalled; {_HEAD_FROM_TABLE}",
        "unconfirmed": (*BENDING_FIELDS, "head_area_cm2"),
    },
    "China 50": {
        "mass_kg_per_m": 51.514,
        "area_cm2": 65.8,
        "inertia_cm4": 2037,
        "head_modulus_cm3": 251.3,
        "foot_modulus_cm3": 287.2,
        "height_mm": 152,
        "foot_width_mm": 132,
        **_head(width_mm=70, depth_mm=42),
        "source": (
            "zhuoligk.com and railroad-fastener.com; the inertia and moduli are recalled; the head area is estimated "
            "from a recalled depth"
        ),
        "unconfirmed": (*BENDING_FIELDS, "head_area_cm2"),
    },
    "China 60": {
        "mass_kg_per_m": 60.64,
        "area_cm2": 77.45,
        "inertia_cm4": 3217,
        "head_modulus_cm3": 339.4,
        "foot_modulus_cm3": 396.0,
        "height_mm": 176,
        "foot_width_mm": 150,
        **_head(width_mm=73, depth_mm=48.5),
        "source": (
            f"the TTB-2D program, after Zhai et al. (2004), for mass and inertia; {_HEAD_RECALLED}; the rest is of "
            "unknown origin"
        ),
        "unconfirmed": ("head_modulus_cm3", "foot_modulus_cm3", "height_mm", *_HEAD),
    },
    "115RE": {
        "mass_kg_per_m": 56.74,
        "area_cm2": 72.37,
        "inertia_cm4": 2726,
        "head_modulus_cm3": 295.0,
        "foot_modulus_cm3": 358.9,
        "height_mm": 168.28,
        "foot_width_mm": 139.7,
        "head_area_cm2": 25.07,
        "head_width_mm": 69.06,
        "source": _AREMA,
        "unconfirmed": (*BENDING_FIELDS, "head_area_cm2"),
    },
    "132RE": {
        "mass_kg_per_m": 65.31,
        "area_cm2": 83.31,
        "inertia_cm4": 3659,
        "head_modulus_cm3": 367.1,
        "foot_modulus_cm3": 449.0,
        "height_mm": 180.98,
        "foot_width_mm": 152.4,
        "head_area_cm2": 28.56,
        "head_width_mm": 76.2,
        "source": f"{_AREMA}; the head width is recalled",
        "unconfirmed": (*BENDING_FIELDS, *_HEAD),
    },
    "136RE": {
        "mass_kg_per_m": 67.42,
        "area_cm2": 85.94,
        "inertia_cm4": 3921,
        "head_modulus_cm3": 388.4,
        "foot_modulus_cm3": 462.1,
        "height_mm": 185.74,
        "foot_width_mm": 152.4,
        "head_area_cm2": 31.1,
        "head_width_mm": 74.61,
        "source": (
            "wirthrail.com and railroad-fastener.com; the inertia (94.2 in⁴, where one supplier has 94.9), the moduli "
            "and the head area are recalled"
        ),
        "unconfirmed": (*BENDING_FIELDS, "head_area_cm2"),
    },
    "141RE": {
        "mass_kg_per_m": 69.8,
        "area_cm2": 88.9,
        "inertia_cm4": 4179,
        "head_modulus_cm3": 413.0,
        "foot_modulus_cm3": 475.2,
        "height_mm": 188.91,
        "foot_width_mm": 152.4,
        **_head(width_mm=77.79, depth_mm=54.77),
        "source": (
            f"{_CATALOGUE_TABLE} and wirthrail.com; the area follows from the mass; the inertia and moduli are "
            f"recalled; {_HEAD_FROM_TABLE}"
        ),
        "unconfirmed": ("area_cm2", *BENDING_FIELDS, "head_area_cm2"),
    },
}
