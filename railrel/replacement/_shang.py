"""The monthly sums of Shang's (2018) spreadsheet, so that the thesis's tables can be reproduced."""

import math

import numpy as np

from railrel._core.types import Floats
from railrel.cost import discounted_years
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.replacement._cycle import Terms

_THESIS_MONTHS = 500
_MAX_MONTHS = 120_000


class Spreadsheet:
    """The same questions as `Cycle`, answered with the spreadsheet's three approximations.

    It sums monthly hazards, charges routine work up to the planned age even after a break, and spreads a
    cycle's cost over its mean length. Its table ends at 500 months, or later if rails survive that long,
    and the last row stands for running to failure.
    """

    start = 0.0

    def __init__(self, life: Distribution, terms: Terms) -> None:
        needed = float(life.isf(1e-6))
        if needed > _MAX_MONTHS:
            raise InputError(f'convention="shang" tabulates at most {_MAX_MONTHS:,} months, too few for this life')
        self.terms = terms
        self.ages = months = np.arange(1.0, max(_THESIS_MONTHS, math.ceil(needed)) + 1)
        self.due: list[Floats] = []
        hazard = np.minimum(life.hazard(months), 1e300 / len(months))
        self._hazard = hazard.cumsum()
        survival, discount = np.exp(-self._hazard), terms.discount(months)
        failing = hazard * survival
        if abs(failing.sum() + survival[-1] - 1) > 0.1:
            raise InputError(
                'monthly sums cannot follow this life: it is too short or too sharp; use convention="exact"'
            )
        parts = {
            "renewal": terms.costs.price("renewal") * survival * discount,
            "failure": terms.costs.price("failure") * (failing * discount).cumsum(),
        }
        for routine in terms.routine:
            times = np.diff(routine._times_by(months), prepend=0.0)
            parts[routine.name] = parts.get(routine.name, 0.0) + routine.cost * (times * discount).cumsum()
        length = months * survival + (months * failing).cumsum()
        rate = terms.costs.discount_rate
        # The thesis's cost falls at the end of each month; like `Cycle`, we hand it on as spent evenly.
        service = 12 * discounted_years(length / 12, rate)
        self._rates = {name: cost / service for name, cost in parts.items()}

    def _row(self, age: Floats | float) -> Floats:
        return np.asarray(np.clip(np.round(age), 1, len(self.ages)) - 1)

    def hazard_since_start(self, age: Floats | float) -> Floats:
        return np.where(np.isinf(age), np.inf, self._hazard[self._row(age).astype(int)])

    def rates(self, age: Floats) -> dict[str, Floats]:
        """The cost of each part for one month, spent evenly."""
        rows = self._row(age).astype(int)
        return {name: rates[rows] for name, rates in self._rates.items()}
