"""Checks on what the user gives the inspection models."""

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats
from railrel._core.units import MGT_HINT
from railrel.distributions import Constant, DistributionLike, as_distribution
from railrel.errors import InputError
from railrel.inspection._parameters import check_usual_size
from railrel.inspection._schedule import MAX_INSPECTIONS, equal_schedule, interval_edges

_CLOSEST_SHARE_OF_PERIOD = 1e-9
"""Inspections that are closer together cannot be told apart by the grid."""


def checked_size(name: str, value: DistributionLike) -> DistributionLike:
    """A size in mm, as a number or a distribution."""
    size = as_distribution(value, name, unit="mm")
    median_mm = checks.non_negative(name if isinstance(size, Constant) else f"the median of {name}", size.median)
    if median_mm:
        check_usual_size(name, median_mm)
    return size.value if isinstance(size, Constant) else size


def checked_rail_length(value: float | None) -> float | None:
    """The length of the rail in metres, if it is given."""
    if value is None:
        return None
    length_m = checks.positive("rail_length_m", value)
    checks.usual("rail_length_m", length_m, 0.5, 1e4, "m", "It is in metres.")
    return length_m


def checked_interval_limit(value: float) -> float:
    """The longest interval allowed. One given in tonnes would limit nothing."""
    limit_mgt = checks.positive("max_interval_mgt", value)
    checks.usual("max_interval_mgt", limit_mgt, 0, 10_000, "MGT", MGT_HINT)
    return limit_mgt


def checked_cost_tolerance(tolerance: float) -> float:
    """The standard error aimed at, as a fraction of the cost."""
    return checks.number("tolerance (a fraction of the cost)", tolerance, at_least=1e-6, at_most=0.01)


def checked_risk_tolerance(tolerance: float) -> float:
    """The standard error aimed at, as a fraction of the break probability."""
    return checks.number("failure_probability_tolerance (a fraction of it)", tolerance, at_least=1e-5, at_most=0.1)


def checked_schedule(inspections: int | None, at_mgt: ArrayLike | None, period_mgt: float) -> Floats:
    """The tonnage at each inspection, from their number or from a list of them."""
    if (inspections is None) == (at_mgt is None):
        raise InputError("give either inspections= (a number, equally spaced) or at_mgt= (a tonnage for each)")
    if at_mgt is None:
        return equal_schedule(checks.integer("inspections", inspections, at_most=MAX_INSPECTIONS), period_mgt)
    schedule = checks.vector("at_mgt", at_mgt, increasing=True, above=0, allow_empty=True)
    checks.integer("the number of inspections in at_mgt", len(schedule), at_most=MAX_INSPECTIONS)
    if len(schedule) and schedule[-1] >= period_mgt:
        raise InputError(f"at_mgt must lie before the end of the period, {period_mgt:g} MGT, but has {schedule[-1]:g}")
    if np.diff(interval_edges(schedule, period_mgt)).min() < _CLOSEST_SHARE_OF_PERIOD * period_mgt:
        raise InputError("at_mgt has an inspection too close to another, or to an end of the period, to tell apart")
    return schedule
