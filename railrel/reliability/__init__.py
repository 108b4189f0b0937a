"""The probability that a limit state fails: FORM, SORM, systems and sampling.

Build a `Problem`, get the design point from `form`, and let `verify` find the true probability and say whether
FORM can be trusted on it.
"""

# Each part imports only from those before it, which is also the order in which to read them:
# plots, _problem, _openturns, _markov_chains, _form, _sampling, and then _curve, _systems, _surrogate,
# _verification and _design_value.

from railrel.reliability._curve import ReliabilityCurve, reliability_curve
from railrel.reliability._design_value.result import DesignValue
from railrel.reliability._design_value.solve_for import solve_for
from railrel.reliability._form.first_order import DesignPoint, FormResult, form
from railrel.reliability._form.second_order import SormResult, sorm
from railrel.reliability._problem.problem import Problem
from railrel.reliability._problem.random_vector import RandomVector
from railrel.reliability._sampling.importance_sampling import importance_sampling
from railrel.reliability._sampling.monte_carlo import monte_carlo
from railrel.reliability._sampling.result import SamplingResult
from railrel.reliability._sampling.sobol_indices import SobolIndices, sobol_indices
from railrel.reliability._sampling.subset_simulation import subset_simulation
from railrel.reliability._systems.system import SystemResult, system
from railrel.reliability._verification.verify import Verification, verify

__all__ = [
    "DesignPoint",
    "DesignValue",
    "FormResult",
    "Problem",
    "RandomVector",
    "ReliabilityCurve",
    "SamplingResult",
    "SobolIndices",
    "SormResult",
    "SystemResult",
    "Verification",
    "form",
    "importance_sampling",
    "monte_carlo",
    "reliability_curve",
    "sobol_indices",
    "solve_for",
    "sorm",
    "subset_simulation",
    "system",
    "verify",
]
