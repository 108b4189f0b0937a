"""How often and how deep to grind a curve, and whether to lubricate it.

Costs are for a metre of track, both rails together. The model follows Reddy (2004); the link from grinding
to surface cracks and rail breaks is our extension.
"""

from railrel.grinding._curve import Curve
from railrel.grinding._model import GrindingModel
from railrel.grinding._parts import Grinder, Lubricators, RailBreaks, SurfaceCracks
from railrel.grinding._plan import GrindingPlan
from railrel.grinding._simulate import GrindingSimulation
from railrel.grinding._table import CurvePlans, optimize_curves
from railrel.grinding._wear import WearFit, WearRate, fit_wear, wear_index_mm

__all__ = [
    "Curve",
    "CurvePlans",
    "Grinder",
    "GrindingModel",
    "GrindingPlan",
    "GrindingSimulation",
    "Lubricators",
    "RailBreaks",
    "SurfaceCracks",
    "WearFit",
    "WearRate",
    "fit_wear",
    "optimize_curves",
    "wear_index_mm",
]
