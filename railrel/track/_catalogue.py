"""The catalogue of new rail sections, as the arguments of `RailSection`.

The figures are from secondary sources, not from the standards themselves. A figure that no source gave is left
out, and one that rests on a weak source, or was derived, is listed as ``unconfirmed``.
"""

from typing import Any

_XC = "the EN 13674-1 tables of the XC finite-element program"
_BOEF = "the 1DTransport BOEF-RAIL database"
_BOEF_RELABELLED = f"{_BOEF}, whose row names are corrected here by mass and size"
_CATALOGUE_TABLE = "the catalogue table 'Rail Section Properties'"
_AREMA = "suppliers' tables (railtrackfastener.com, quoting AREMA, and wirthrail.com)"

BENDING_FIELDS = ("inertia_cm4", "head_modulus_cm3", "foot_modulus_cm3")
"""The figures on which bending stresses rest."""

CATALOGUE: dict[str, dict[str, Any]] = {
    "60E1": {
        "mass_kg_per_m": 60.21,
        "area_cm2": 76.7,
        "inertia_cm4": 3038.3,
        "head_modulus_cm3": 333.6,
        "foot_modulus_cm3": 375.5,
        "height_mm": 172,
        "foot_width_mm": 150,
        "source": f"{_XC}, {_BOEF} and chinarailfastener.com",
    },
    "UIC60": {
        "mass_kg_per_m": 60.34,
        "area_cm2": 76.86,
        "inertia_cm4": 3055,
        "head_modulus_cm3": 335.5,
        "foot_modulus_cm3": 377.4,
        "height_mm": 172,
        "foot_width_mm": 150,
        "source": f"{_XC}, {_BOEF} and jernbanekompetanse.no",
    },
    "54E1": {
        "mass_kg_per_m": 54.77,
        "area_cm2": 69.77,
        "inertia_cm4": 2337.9,
        "head_modulus_cm3": 278.7,
        "foot_modulus_cm3": 311.2,
        "height_mm": 159,
        "foot_width_mm": 140,
        "source": f"{_XC} and {_BOEF}",
    },
    "49E1": {
        "mass_kg_per_m": 49.39,
        "area_cm2": 62.92,
        "inertia_cm4": 1816,
        "head_modulus_cm3": 240.3,
        "foot_modulus_cm3": 247.5,
        "height_mm": 149,
        "foot_width_mm": 125,
        "source": f"{_BOEF_RELABELLED}; chinarailfastener.com",
    },
    "50E3": {
        "mass_kg_per_m": 50.02,
        "area_cm2": 63.71,
        "inertia_cm4": 2057.8,
        "head_modulus_cm3": 259.5,
        "foot_modulus_cm3": 271.8,
        "height_mm": 155,
        "source": _BOEF_RELABELLED,
        "unconfirmed": ("mass_kg_per_m", "area_cm2", *BENDING_FIELDS, "height_mm"),
    },
    "56E1": {
        "mass_kg_per_m": 56.3,
        "area_cm2": 71.69,
        "inertia_cm4": 2321,
        "head_modulus_cm3": 275.5,
        "foot_modulus_cm3": 311.5,
        "height_mm": 158.8,
        "foot_width_mm": 140,
        "source": _BOEF_RELABELLED,
        "unconfirmed": ("mass_kg_per_m", "area_cm2", *BENDING_FIELDS, "height_mm", "foot_width_mm"),
    },
    "JIS 50N": {
        "inertia_cm4": 1961.9,
        "foot_modulus_cm3": 273.9,
        "height_mm": 153,
        "foot_width_mm": 127,
        "head_width_mm": 65,
        "source": f"{_CATALOGUE_TABLE}; the foot modulus and EI from Kashima (2004), section 3.2.2, with E = 210 GPa",
        "unconfirmed": ("inertia_cm4",),
    },
    "JIS 60": {
        "height_mm": 174,
        "foot_width_mm": 145,
        "head_width_mm": 65,
        "source": _CATALOGUE_TABLE,
    },
    "China 50": {
        "mass_kg_per_m": 51.514,
        "area_cm2": 65.8,
        "height_mm": 152,
        "foot_width_mm": 132,
        "source": "zhuoligk.com and railroad-fastener.com",
    },
    "China 60": {
        "mass_kg_per_m": 60.64,
        "area_cm2": 77.45,
        "inertia_cm4": 3217,
        "head_modulus_cm3": 339.4,
        "foot_modulus_cm3": 396.0,
        "height_mm": 176,
        "foot_width_mm": 150,
        "source": ("the TTB-2D program, after Zhai et al. (2004), for mass and inertia; the rest is of unknown origin"),
        "unconfirmed": ("head_modulus_cm3", "foot_modulus_cm3", "height_mm"),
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
        "source": _AREMA,
        "unconfirmed": (*BENDING_FIELDS, "head_area_cm2"),
    },
    "136RE": {
        "mass_kg_per_m": 67.42,
        "area_cm2": 85.94,
        "inertia_cm4": 3950,
        "height_mm": 185.74,
        "foot_width_mm": 152.4,
        "source": "wirthrail.com and railroad-fastener.com",
        "unconfirmed": ("inertia_cm4",),
    },
    "141RE": {
        "mass_kg_per_m": 69.8,
        "height_mm": 188.91,
        "foot_width_mm": 152.4,
        "source": f"{_CATALOGUE_TABLE} and wirthrail.com",
    },
}
