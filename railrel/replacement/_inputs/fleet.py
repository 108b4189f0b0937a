"""The rails of a fleet, by age."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.alignment import aligned
from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.replacement._inputs.life import check_survives
from railrel.replacement._inputs.routine import SAME_AGE

MAX_AGES = 1_000_000


class Fleet(NamedTuple):
    """A fleet under one renewal age."""

    ages: Floats
    """The distinct ages that are below the renewal age."""
    counts: Floats
    """The number of rails at each."""
    overdue: float
    """The number at or past the renewal age, which are renewed at once."""

    @property
    def size(self) -> float:
        return float(self.counts.sum()) + self.overdue


def checked_fleet(
    current_ages: ArrayLike, count: ArrayLike, renewal_age: float, life: Distribution, unit: str
) -> Fleet:
    """The arguments of `AgeReplacement.forecast`, with rails of one age taken together."""
    current_ages, count = aligned(current_ages=current_ages, count=count)
    given_ages = checks.vector("current_ages", current_ages, at_least=0)
    given_counts = checks.vector("count", count, at_least=0)
    checks.integer("the number of current_ages", len(given_ages), at_most=MAX_AGES)
    if len(given_counts) not in (1, len(given_ages)):
        raise InputError(f"count has {len(given_counts)} values but current_ages has {len(given_ages)}")
    check_survives(life, "current_ages", float(given_ages.max()), unit)

    ages, index = np.unique(given_ages, return_inverse=True)
    counts = np.bincount(index, np.broadcast_to(given_counts, len(given_ages))).astype(np.float64)
    young = ages * SAME_AGE < renewal_age
    return Fleet(ages[young], counts[young], overdue=float(counts[~young].sum()))
