"""The probability that a limit state fails: FORM, SORM, systems and sampling."""

from railrel.reliability._curve import ReliabilityCurve, reliability_curve
from railrel.reliability._form import DesignPoint, FormResult, form
from railrel.reliability._monte_carlo import monte_carlo
from railrel.reliability._problem import Problem
from railrel.reliability._sampling import SamplingResult
from railrel.reliability._vector import RandomVector

__all__ = [
    "DesignPoint",
    "FormResult",
    "Problem",
    "RandomVector",
    "ReliabilityCurve",
    "SamplingResult",
    "form",
    "monte_carlo",
    "reliability_curve",
]
