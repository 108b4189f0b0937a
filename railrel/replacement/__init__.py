"""When to renew a rail: at a planned age, or when it breaks.

Discounted age replacement for any life, after Shang (2018), with routine work on any schedule.
"""

# To read the source, start with `_model.py`. It checks what the user gave (`_inputs`), hands it to the equations
# (`_calculation`), and returns the answer (`_results`), which `plots.py` draws. `_parties.py` sets several models side
# by side.

from railrel.replacement._inputs.grinding_effect import GrindingEffect
from railrel.replacement._inputs.routine import Routine
from railrel.replacement._model import AgeReplacement
from railrel.replacement._parties import PolicyComparison, compare_policies
from railrel.replacement._results.fleet import FleetForecast
from railrel.replacement._results.plan import ReplacementPlan
from railrel.replacement._results.simulation import ReplacementSimulation
from railrel.replacement._results.uncertainty import ReplacementUncertainty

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
