"""The one cost model: prices, discounting, and the breakdown that every decision returns.

A discount rate is a real, effective rate a year, as a fraction. Zero is allowed everywhere.
"""

from railrel.cost._breakdown import CostBreakdown
from railrel.cost._discounting import (
    annuity,
    annuity_factor,
    capitalized_cost,
    continuous_rate,
    discount_factor,
    discounted_years,
    mgt_to_years,
    periodic_rate,
    present_value,
)
from railrel.cost._model import CostModel
from railrel.cost._price import Price

__all__ = [
    "CostBreakdown",
    "CostModel",
    "Price",
    "annuity",
    "annuity_factor",
    "capitalized_cost",
    "continuous_rate",
    "discount_factor",
    "discounted_years",
    "mgt_to_years",
    "periodic_rate",
    "present_value",
]
