"""The probability that a limit state fails: FORM, SORM, systems and sampling.

Build a `Problem`, get the design point from `form`, and let `verify` find the true probability and say whether
FORM can be trusted on it.
"""

from railrel.reliability._curve import ReliabilityCurve, reliability_curve
from railrel.reliability._form import DesignPoint, FormResult, form
from railrel.reliability._importance import importance_sampling
from railrel.reliability._monte_carlo import monte_carlo
from railrel.reliability._openturns import subset_simulation
from railrel.reliability._problem import Problem
from railrel.reliability._sampling import SamplingResult
from railrel.reliability._sobol import SobolIndices, sobol_indices
from railrel.reliability._sorm import SormResult, sorm
from railrel.reliability._system import SystemResult, system
from railrel.reliability._vector import RandomVector
from railrel.reliability._verify import Verification, verify

__all__ = [
    "DesignPoint",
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
    "sorm",
    "subset_simulation",
    "system",
    "verify",
]
