"""The guard of the fits that take their records for the whole fleet, against a log that holds only breaks.

Where every rail broke within the observation window, either the fleet is small and old, or the unbroken rails were
left out. The plain fit tells which. It expects Σ R(τ) / R(e) rails to outlast the window, for rails that enter it at
the age e and would leave it at τ. If that is many, and there are none, they were left out.
"""

import math
from contextlib import suppress

import numpy as np

from railrel.distributions import Weibull
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata._caveats import BREAKS_ALONE
from railrel.lifedata._data.source import Source
from railrel.lifedata._weibull.maximum import maximize
from railrel.lifedata._weibull.parameters import Maximum

_MANY_UNBROKEN = 5
"""Where a fit expects this many rails to outlast the window, the chance that none did is below 1 %."""


def maximum_for_whole_fleet(source: Source, shape: float | None) -> Maximum:
    """The estimate, unless the records are a log of breaks alone that cannot be the whole fleet."""
    data = source.data
    if source.observable_until is None:
        return maximize(data, shape)
    try:
        maximum = maximize(data, shape)
    except ConvergenceError as error:
        raise ConvergenceError(f"{error} {BREAKS_ALONE}") from None
    life = Weibull(maximum.shape, math.exp(maximum.log_scale))
    unbroken = data.count @ np.exp(life.cumulative_hazard(data.entry) - life.cumulative_hazard(source.observable_until))
    if unbroken > _MANY_UNBROKEN:
        raise InputError(f"these records cannot be the whole fleet. {BREAKS_ALONE}")
    return maximum


def refuse_log_of_breaks(source: Source) -> None:
    """The same guard for a fit by mode or with covariates, from one life for all its records."""
    if source.observable_until is not None:
        with suppress(ConvergenceError):  # The fit has its own reasons to give, and may succeed with known shapes.
            maximum_for_whole_fleet(source, shape=None)
