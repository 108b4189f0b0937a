"""Fatigue cracks: how fast they grow, when they break the rail, and how likely that is."""

from railrel.fracture._crack import FatigueCrack
from railrel.fracture._geometry import EdgeCrack, EmbeddedElliptical, NewmanRaju, SemiElliptical, TabulatedGeometry
from railrel.fracture._growth import CrackGrowth
from railrel.fracture._laws import ParisLaw, WalkerLaw, convert_paris_c
from railrel.fracture._sample import CrackSample
from railrel.fracture._spectra import ConstantSpectrum, HistogramSpectrum, RayleighSpectrum, WeibullSpectrum
from railrel.fracture._system import crack_system

__all__ = [
    "ConstantSpectrum",
    "CrackGrowth",
    "CrackSample",
    "EdgeCrack",
    "EmbeddedElliptical",
    "FatigueCrack",
    "HistogramSpectrum",
    "NewmanRaju",
    "ParisLaw",
    "RayleighSpectrum",
    "SemiElliptical",
    "TabulatedGeometry",
    "WalkerLaw",
    "WeibullSpectrum",
    "convert_paris_c",
    "crack_system",
]
