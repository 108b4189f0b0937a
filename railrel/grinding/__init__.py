"""How often and how deep to grind a curve, and whether to lubricate it.

Costs are for a metre of track, both rails together. The model follows Reddy (2004); the link from grinding
to surface cracks and rail breaks is our extension.
"""

# To read the source, start with `_model.py` for one curve, or `_many_curves.py` for a table. Both check what the user
# gave (`_inputs`), hand it as arrays to the same equations (`_calculation`), and return the answer (`_results`), which
# `plots.py` draws. `_wear_laws` finds a curve's wear and damage from its radius or its contact forces.

from railrel.grinding._inputs.breaks_and_cracks import RailBreaks, SurfaceCracks
from railrel.grinding._inputs.curve import Curve
from railrel.grinding._inputs.equipment import Grinder, Lubricators
from railrel.grinding._inputs.wear_fit import WearFit, fit_wear
from railrel.grinding._inputs.wear_rate import WearRate, wear_index_mm
from railrel.grinding._many_curves import optimize_curves
from railrel.grinding._model import GrindingModel
from railrel.grinding._results.curve_plans import CurvePlans
from railrel.grinding._results.plan import GrindingPlan
from railrel.grinding._results.simulation import GrindingSimulation
from railrel.grinding._wear_laws.archard import archard_wear_mm2_per_mgt
from railrel.grinding._wear_laws.damage_function import DamageFunction
from railrel.grinding._wear_laws.law_fit import WearLawFit, fit_wear_law

__all__ = [
    "Curve",
    "CurvePlans",
    "DamageFunction",
    "Grinder",
    "GrindingModel",
    "GrindingPlan",
    "GrindingSimulation",
    "Lubricators",
    "RailBreaks",
    "SurfaceCracks",
    "WearFit",
    "WearLawFit",
    "WearRate",
    "archard_wear_mm2_per_mgt",
    "fit_wear",
    "fit_wear_law",
    "optimize_curves",
    "wear_index_mm",
]
