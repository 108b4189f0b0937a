"""When to inspect: the cost and risk of a schedule, the best schedule, and what findings mean.

`InspectionModel` follows a fatigue crack in one rail. `RouteModel` works from a route's defect statistics.
"""

from railrel.inspection._comparison import InspectionComparison, compare_policies
from railrel.inspection._detection import DetectionFit, fit_detection
from railrel.inspection._model import InspectionModel
from railrel.inspection._optimum import InspectionFrontier, InspectionOptimum
from railrel.inspection._plan import InspectionPlan, ReliabilityProfile
from railrel.inspection._remedial import RemedialTable
from railrel.inspection._route import RouteModel, RouteOptimum, RoutePlan
from railrel.inspection._simulation import InspectionSimulation
from railrel.inspection._tree import EventTree
from railrel.inspection._updating import Finding, InspectionUpdate

__all__ = [
    "DetectionFit",
    "EventTree",
    "Finding",
    "InspectionComparison",
    "InspectionFrontier",
    "InspectionModel",
    "InspectionOptimum",
    "InspectionPlan",
    "InspectionSimulation",
    "InspectionUpdate",
    "ReliabilityProfile",
    "RemedialTable",
    "RouteModel",
    "RouteOptimum",
    "RoutePlan",
    "compare_policies",
    "fit_detection",
]
