"""The life-cycle cost of welded rail, in which every repair adds welds that can fail in turn.

Describe a kilometre with `Defect`, `Weld` and `LifeCycle`. Then `LifeCycle.evaluate` gives the mean cost,
`LifeCycle.simulate` its spread, and `LifeCycle.optimize` the best renewal, inspection and repair weld.
On a `railrel.grinding.Curve`, wear limits the life, and grinding and lubrication are chosen too.
"""

# Read the source in this order.
#
# 1. `_model` and `_welds` are what the user builds. `_description` holds the model's fields, checks them with
#    `_inputs`, and builds the next.
# 2. `_life` is the record that the calculations take in place of the model. Its parts are `_defect_sources` (with
#    the hazard of a defect in `_initiation`), `_schedule`, `_pricing`, `_treatment` (grinding and
#    lubrication) and `_wear`.
# 3. The three analyses each have a folder: `_expected`, `_simulation`, and `_optimize`, which uses the other two.
# 4. `_tonnages`, `_limits`, `_caveats`, `_wording` and `plots` serve all three.

from railrel.defects import Defect
from railrel.lifecycle._expected.evaluation import LifeCycleEvaluation
from railrel.lifecycle._model import LifeCycle
from railrel.lifecycle._optimize.break_even import WeldBreakEven
from railrel.lifecycle._optimize.optimum import LifeCycleOptimum
from railrel.lifecycle._simulation.comparison import LifeCycleComparison
from railrel.lifecycle._simulation.cost_fits import CostDistributionFits
from railrel.lifecycle._simulation.spread import LifeCycleSimulation
from railrel.lifecycle._welds import Weld, WeldCount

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
