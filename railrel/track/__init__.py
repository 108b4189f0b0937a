"""Stress in a rail under its traffic: sections, support, trains, bending, contact and stress spectra."""

from railrel.track._contact import HertzContact, hertz_contact
from railrel.track._formulas import eisenmann_factor, support_modulus_mpa, thermal_stress_mpa
from railrel.track._results import RailResponse, StressSpectrum
from railrel.track._sections import RailSection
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
