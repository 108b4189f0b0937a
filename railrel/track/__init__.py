"""Stress in a rail under its traffic: sections, support, trains, bending, contact and stress spectra."""

# To read the source, start with the inputs: `_sections` (with `_catalogue`, `_outline` and `_wear`) and `_trains`.
# `_track` joins them. It solves the beam in `_beam`, and returns the results in `_response` and `_spectrum`.
# `_one_wheel` has its formulas for a single wheel, which take their arguments through `_arrays`.
# The rest stand alone: `_contact` (with `_hertz`), `_support`, `_eisenmann`, `_steel`, `_traffic` and `_units`.

from railrel.track._contact import HertzContact, hertz_contact
from railrel.track._eisenmann import eisenmann_factor
from railrel.track._response import RailResponse
from railrel.track._sections import RailSection
from railrel.track._spectrum import StressSpectrum
from railrel.track._steel import thermal_stress_mpa
from railrel.track._support import support_modulus_mpa
from railrel.track._track import Track
from railrel.track._traffic import Traffic
from railrel.track._trains import Train, Vehicle
from railrel.track._units import convert_units

__all__ = [
    "HertzContact",
    "RailResponse",
    "RailSection",
    "StressSpectrum",
    "Track",
    "Traffic",
    "Train",
    "Vehicle",
    "convert_units",
    "eisenmann_factor",
    "hertz_contact",
    "support_modulus_mpa",
    "thermal_stress_mpa",
]
