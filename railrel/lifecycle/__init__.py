"""The life-cycle cost of welded rail, in which every repair adds welds that can fail in turn.

Describe a kilometre with `Defect`, `Weld` and `LifeCycle`. Then `LifeCycle.evaluate` gives the mean cost,
`LifeCycle.simulate` its spread, and `LifeCycle.optimize` the best renewal, inspection and repair weld.
"""

from railrel.defects import Defect
from railrel.lifecycle._break_even import WeldBreakEven
from railrel.lifecycle._comparison import LifeCycleComparison
from railrel.lifecycle._defects import Weld, WeldCount
from railrel.lifecycle._evaluation import LifeCycleEvaluation
from railrel.lifecycle._fits import CostDistributionFits
from railrel.lifecycle._model import LifeCycle
from railrel.lifecycle._optimum import LifeCycleOptimum
from railrel.lifecycle._simulation import LifeCycleSimulation

__all__ = [
    "CostDistributionFits",
    "Defect",
    "LifeCycle",
    "LifeCycleComparison",
    "LifeCycleEvaluation",
    "LifeCycleOptimum",
    "LifeCycleSimulation",
    "Weld",
    "WeldBreakEven",
    "WeldCount",
]
