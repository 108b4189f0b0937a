"""The monthly sums of Shang's (2018) spreadsheet, so that the thesis's tables can be reproduced.

For renewal at the end of month t, with the hazard h, the discount factor v, and sums over the months k ≤ t:

    R(k) = exp(−Σ h),   f = h R
    mean length of a cycle    L = t R(t) + Σ k f(k)                                      equations 1 and 2
    its present value         renewal R(t) v(t) + failure Σ f v + Σ routine(k) v(k)      equation 35
    the rate                  that present value, spread over L                          equations 37 to 39

This differs from `cycle` in three ways. It sums monthly hazards in place of integrating them. It charges routine work
up to the planned age even after a break. And it discounts over the mean length, not over each cycle's own.
"""

import math

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.replacement._inputs.terms import Terms

_THESIS_MONTHS = 500
"""The length of the thesis's table."""

_LAST_SURVIVAL = 1e-6
"""For a longer life, the table goes on until only this share of the rails survives."""

_MAX_MONTHS = 120_000

_MAX_PROBABILITY_ERROR = 0.1
"""Monthly sums follow a life only if its probabilities then add up to within this of 1."""


class Spreadsheet:
    """It answers as `Cycle` does, from a table with a row a month. The last row stands for running to failure."""

    start = 0.0

    def __init__(self, life: Distribution, terms: Terms) -> None:
        months = _months(life)
        self.terms = terms
        self.grid = months
        self.due_ages: list[Floats] = []  # The grid holds every month already.

        hazard = np.minimum(life.hazard(months), 1e300 / len(months))  # So that its sum stays finite.
        self._cumulative_hazard = hazard.cumsum()
        survival = np.exp(-self._cumulative_hazard)
        density = hazard * survival
        if abs(density.sum() + survival[-1] - 1) > _MAX_PROBABILITY_ERROR:
            raise InputError(
                'monthly sums cannot follow this life: it is too short or too sharp; use convention="exact"'
            )

        discount = terms.discount(months)
        costs = {
            "renewal": terms.renewal_price * survival * discount,
            "failure": terms.failure_price * (density * discount).cumsum(),
        }
        for work in terms.routine:
            times = np.diff(work.times_by(months), prepend=0.0)
            costs[work.name] = costs.get(work.name, 0.0) + work.cost * (times * discount).cumsum()

        # The thesis spreads the cost into month-end payments. Like `Cycle`, we hand it on as spent evenly.
        mean_length = months * survival + (months * density).cumsum()
        service = terms.discounted_span(mean_length)
        self._rates = {name: cost / service for name, cost in costs.items()}

    def hazard_since_start(self, age: Floats | float) -> Floats:
        return np.where(np.isinf(age), np.inf, self._cumulative_hazard[self._row(age)])

    def rates(self, age: Floats) -> dict[str, Floats]:
        """The cost of each part for one month, spent evenly."""
        rows = self._row(age)
        return {name: rates[rows] for name, rates in self._rates.items()}

    def _row(self, age: Floats | float) -> Ints:
        month = np.clip(np.round(age), 1, len(self.grid))
        return np.asarray(month - 1).astype(int)


def _months(life: Distribution) -> Floats:
    needed = float(life.isf(_LAST_SURVIVAL))
    if needed > _MAX_MONTHS:
        raise InputError(f'convention="shang" tabulates at most {_MAX_MONTHS:,} months, too few for this life')
    return np.arange(1.0, max(_THESIS_MONTHS, math.ceil(needed)) + 1)
