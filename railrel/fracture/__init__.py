"""Fatigue cracks: how fast they grow, when they break the rail, and how likely that is."""

# To read the source, start with the model in `_crack`, and follow it through the folders, each of which says what it
# holds: `_inputs`, `_geometry`, `_loading`, `_growth` and `_reliability`. `_caveats` words the warnings,
# `_growth_curve` is the result of `FatigueCrack.growth`, and `_system` joins several cracks in one rail.
# `_fitting` gets a growth law from measurements, and `_stress_life` holds S-N curves. `_assessment` says how long
# a found defect may stay.
# `_fem` makes a geometry by finite elements. `_setup` gathers a crack's parts, such as those in `_steady_stress`.

from railrel.fracture._assessment.assess import assess_defect
from railrel.fracture._assessment.remedial import RemedialTable
from railrel.fracture._assessment.result import DefectAssessment
from railrel.fracture._crack import FatigueCrack
from railrel.fracture._fem.result import CrackFactors
from railrel.fracture._fem.study import crack_factors
from railrel.fracture._fitting.fit import fit_growth_law
from railrel.fracture._fitting.result import GrowthLawFit
from railrel.fracture._geometry.edge import EdgeCrack
from railrel.fracture._geometry.embedded import EmbeddedElliptical
from railrel.fracture._geometry.head import HeadCrack
from railrel.fracture._geometry.newman_raju import NewmanRaju
from railrel.fracture._geometry.semi_elliptical import SemiElliptical
from railrel.fracture._geometry.specimens import CompactTension, MiddleTension, ThreePointBend
from railrel.fracture._geometry.tabulated import TabulatedGeometry
from railrel.fracture._growth.sample import CrackSample
from railrel.fracture._growth_curve import CrackGrowth
from railrel.fracture._loading.laws import FormanLaw, ParisLaw, TwoSlopeLaw, WalkerLaw, convert_paris_c
from railrel.fracture._loading.spectra import ConstantSpectrum, HistogramSpectrum, RayleighSpectrum, WeibullSpectrum
from railrel.fracture._steady_stress import ResidualStress, SeasonalStress
from railrel.fracture._stress_life.curve import SNCurve
from railrel.fracture._stress_life.fit import SNCurveFit, fit_sn_curve
from railrel.fracture._stress_life.life import SNLife
from railrel.fracture._system import crack_system

__all__ = [
    "CompactTension",
    "ConstantSpectrum",
    "CrackFactors",
    "CrackGrowth",
    "CrackSample",
    "DefectAssessment",
    "EdgeCrack",
    "EmbeddedElliptical",
    "FatigueCrack",
    "FormanLaw",
    "GrowthLawFit",
    "HeadCrack",
    "HistogramSpectrum",
    "MiddleTension",
    "NewmanRaju",
    "ParisLaw",
    "RayleighSpectrum",
    "RemedialTable",
    "ResidualStress",
    "SNCurve",
    "SNCurveFit",
    "SNLife",
    "SeasonalStress",
    "SemiElliptical",
    "TabulatedGeometry",
    "ThreePointBend",
    "TwoSlopeLaw",
    "WalkerLaw",
    "WeibullSpectrum",
    "assess_defect",
    "convert_paris_c",
    "crack_factors",
    "crack_system",
    "fit_growth_law",
    "fit_sn_curve",
]
