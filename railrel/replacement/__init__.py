"""When to renew a rail: at a planned age, or when it breaks.

Discounted age replacement for any life, after Shang (2018), with routine work on any schedule.
"""

from railrel.replacement._compare import PolicyComparison, compare_policies
from railrel.replacement._fleet import FleetForecast
from railrel.replacement._model import AgeReplacement
from railrel.replacement._plan import ReplacementPlan
from railrel.replacement._routine import GrindingEffect, Routine
from railrel.replacement._simulate import ReplacementSimulation
from railrel.replacement._uncertainty import ReplacementUncertainty

__all__ = [
    "AgeReplacement",
    "FleetForecast",
    "GrindingEffect",
    "PolicyComparison",
    "ReplacementPlan",
    "ReplacementSimulation",
    "ReplacementUncertainty",
    "Routine",
    "compare_policies",
]
