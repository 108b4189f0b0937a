"""When to inspect: the cost and risk of a schedule, the best schedule, and what findings mean.

`InspectionModel` follows a fatigue crack in one rail. `RouteModel` works from a route's defect statistics.
"""

# A map of the source, in reading order. Each folder's __init__ gives the order of its own files.
#
#   _model            InspectionModel has _inputs checked, and hands _parameters to one of the folders below.
#   _schedule         The terms that all share, and the record in which each method reports a schedule's figures.
#   _weighted_cracks  The sample of cracks over which means are taken.
#   _expected/        A schedule's expected cost and risk, by the renewal equation. _plan is its result.
#   _optimize/        The best schedule. _comparison sets several models' best side by side.
#   _simulation/      Random histories, as a check.
#   _event_tree/      The branches one by one, and Kashima's convention.
#   _detection/       A POD curve from a trial.
#   _findings/        One rail's next inspection, and remedial actions.
#   _route/           RouteModel, which needs no crack.

from railrel.fracture import RemedialTable
from railrel.inspection._comparison import InspectionComparison, compare_policies
from railrel.inspection._detection.fit import DetectionFit, fit_detection
from railrel.inspection._event_tree.result import EventTree
from railrel.inspection._findings.finding import Finding
from railrel.inspection._findings.result import InspectionUpdate
from railrel.inspection._model import InspectionModel
from railrel.inspection._optimize.frontier import InspectionFrontier
from railrel.inspection._optimize.optimum import InspectionOptimum
from railrel.inspection._plan import InspectionPlan, ReliabilityProfile
from railrel.inspection._route.model import RouteModel
from railrel.inspection._route.plan import RouteOptimum, RoutePlan
from railrel.inspection._simulation.result import InspectionSimulation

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
