"""The cost of a policy from now on: the rail in track, and the new rails that follow it for ever.

A new rail has the rate g of `cycle`, plus δ × the price of installation. A rail in service first runs out its own
cycle, at the present value C and with the discounted service S. The expected discount factor at the end of that cycle
is 1 − δ S, and new rails worth g / δ follow. So the present value is C + (1 − δ S) g / δ, and the rate is

    δ C + (1 − δ S) g.

Without discounting that is g: one rail does not change the long run.
"""

import math

import numpy as np

from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.replacement._calculation.cycle import Cycle
from railrel.replacement._calculation.shang import Spreadsheet
from railrel.replacement._inputs.terms import Terms


class PolicyCost:
    """The rates of a life on some terms, for any renewal ages. Later rails may have a ``replacement`` life.

    Attributes
    ----------
    new
        The cycle of a new rail.
    in_service
        The cycle of the rail in track; None if that is new, and like those that follow.
    """

    def __init__(self, life: Distribution, terms: Terms, replacement: Distribution | None = None) -> None:
        self.life = life
        self.new_life = life if replacement is None else replacement
        self.has_one_life = replacement is None
        self.terms = terms
        self.new = Spreadsheet(life, terms) if terms.convention == "shang" else Cycle(self.new_life, terms)
        is_like_later_rails = self.has_one_life and not terms.current_age
        self.in_service = None if is_like_later_rails else Cycle(life, terms, terms.current_age)
        if self.in_service is not None and np.isinf(self.in_service.expected(np.array([np.inf])).service).any():
            raise InputError("a life with an infinite mean cannot be priced from current_age at a discount_rate of 0")

    def rates(self, age: Floats, later_age: Floats) -> dict[str, Floats]:
        """Each part's rate if the rail in track is renewed at ``age``, and later ones at ``later_age``.

        Where the rail in track is new, ``age`` holds for all.
        """
        if self.in_service is None:
            rates = self.new.rates(age)
            if self.terms.installation_price:
                return {"installation": np.full(len(age), self.terms.installation_rate), **rates}
            return rates
        delta = self.terms.delta
        later = self.new.rates(later_age)
        now = self.in_service.expected(np.maximum(age, self.in_service.start))
        discount_at_end = np.maximum(1 - delta * now.service, 0.0)
        return {name: delta * cost + discount_at_end * later[name] for name, cost in now.costs.items()}

    def failure_probability(self, age: float) -> float:
        """The probability that the rail in track breaks before ``age``."""
        in_track = self.in_service or self.new
        return -math.expm1(-float(in_track.hazard_since_start(age)))


def total(rates: dict[str, Floats]) -> Floats:
    return np.asarray(sum(rates.values()))
