"""Lives and age replacement of embedded rail, after Shang (2018). Ages are in months and costs in euros.

The rail breaks by corrosion or by squats, whichever comes first, and is renewed then or at the planned age T. With R
its reliability, h its hazard and δ the force of interest, the present value of one cycle is

    C(T) = c_renewal R(T) exp(-δT) + c_break ∫ h R exp(-δt) dt + Σ routine(m) R(m) exp(-δm)

By the renewal-reward theorem all cycles together are worth C(T) / (δ ∫ R exp(-δt) dt). The cost a month is the interest
on that and on the first investment. `monthly_costs` is this formula, and `spreadsheet_monthly_costs` is the calculation
that reproduces the thesis's tables.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import integrate, stats

from validation.reference import weibull

# Table 2: the ages of the corrosion breaks. Table 5: the squat failures in bins of 20 months, as the author assumed.
BREAK_AGES = np.array([222, 163, 237, 365, 281, 268, 224, 224, 187, 339, 296, 379, 163, 308, 440, 320, 331, 300, 300])
BIN_STARTS = np.arange(180, 360, 20)
BIN_COUNTS = [1, 1, 2, 2, 3, 4, 2, 1, 1]

CORROSION = weibull.fit(BREAK_AGES)
SQUATS = weibull.fit(BIN_STARTS, upper=BIN_STARTS + 20, count=BIN_COUNTS)

MONTHS = np.arange(501.0)
"""The thesis looks 500 months ahead (footnote 41). Hardly a rail lasts so long, so the last age is no plan at all."""
STEPS_PER_MONTH = 20


def corrosion_aic():
    """2 k - 2 ln L of three families, each with k parameters. The lognormal and exponential fits are closed forms."""
    logs = np.log(BREAK_AGES)
    lognormal = stats.lognorm.logpdf(BREAK_AGES, logs.std(), scale=np.exp(logs.mean())).sum()
    exponential = stats.expon.logpdf(BREAK_AGES, scale=BREAK_AGES.mean()).sum()
    return {
        "weibull": 4 - 2 * CORROSION.log_likelihood,
        "lognormal": 4 - 2 * lognormal,
        "exponential": 2 - 2 * exponential,
    }


@dataclass(frozen=True)
class Case:
    """The defaults are the owner's prices of Table 10."""

    discount_rate: float = 0.05
    investment: float = 40_000
    renewal_price: float = 36_000
    break_price: float = 108_632
    grinding_price: float = 2000
    grind_every: int = 12
    ultrasonic_price: float = 200
    visual_price: float = 300

    @property
    def monthly_rate(self):
        return (1 + self.discount_rate) ** (1 / 12) - 1

    @property
    def modes(self):
        """Each mode's shape and scale. By equation 23, squats come sooner in proportion to the grinding interval."""
        return (CORROSION.shape, CORROSION.scale), (SQUATS.shape, SQUATS.scale * 12 / self.grind_every)

    def hazard(self, age):
        return sum(shape / scale * (age / scale) ** (shape - 1) for shape, scale in self.modes)

    def reliability(self, age):
        return np.exp(-sum((age / scale) ** shape for shape, scale in self.modes))

    def discount(self, age):
        return (1 + self.monthly_rate) ** -age

    def routine_costs(self):
        """What falls due at the end of each month (equation 27)."""
        work = [(self.grinding_price, self.grind_every), (self.ultrasonic_price, 6), (self.visual_price, 12)]
        return sum(price * (MONTHS % every == 0) for price, every in work) * (MONTHS > 0)


CONTRACTOR = Case(investment=0, renewal_price=51_000, break_price=52_500, grinding_price=0, ultrasonic_price=0)
"""Section 5.2.2."""


class Optimum(NamedTuple):
    age: int
    monthly_cost: float


def _per_month(case, cycle_cost, annuity):
    """Indexed by the planned age, of which 0 is impossible."""
    return np.append(np.inf, cycle_cost[1:] / annuity[1:] + case.investment * case.monthly_rate)


def monthly_costs(case):
    """The renewal-reward formula for each planned age, by Simpson's rule."""
    ages = np.linspace(0, MONTHS[-1], STEPS_PER_MONTH * (len(MONTHS) - 1) + 1)
    surviving = case.reliability(ages) * case.discount(ages)

    def up_to_each_month(values):
        return integrate.cumulative_simpson(values, x=ages, initial=0)[::STEPS_PER_MONTH]

    at_month_end = surviving[::STEPS_PER_MONTH]
    renewal = case.renewal_price * at_month_end
    breaks = case.break_price * up_to_each_month(case.hazard(ages) * surviving)
    routine = np.cumsum(case.routine_costs() * at_month_end)
    annuity = up_to_each_month(surviving)
    if case.discount_rate:
        annuity *= np.log1p(case.monthly_rate) / case.monthly_rate
    return _per_month(case, renewal + breaks + routine, annuity)


def spreadsheet_monthly_costs(case):
    """Equations 29 to 39 as the tables have them.

    The cumulative hazard is a sum of monthly hazards, routine work is paid up to the planned age even after a break,
    and the annuity runs over the mean length of a cycle.
    """
    reliability = np.exp(-np.cumsum(case.hazard(MONTHS)))
    density = case.hazard(MONTHS) * reliability
    discount = case.discount(MONTHS)
    renewal = case.renewal_price * reliability * discount
    breaks = case.break_price * np.cumsum(density * discount)
    routine = np.cumsum(case.routine_costs() * discount)
    mean_length = MONTHS * reliability + np.cumsum(MONTHS * density)
    annuity = (1 - case.discount(mean_length)) / case.monthly_rate if case.discount_rate else mean_length
    return _per_month(case, renewal + breaks + routine, annuity)


def best_age(case, least_reliability=0.0):
    """The cheapest whole month by the renewal-reward formula."""
    costs = np.where(case.reliability(MONTHS) >= least_reliability, monthly_costs(case), np.inf)
    return Optimum(int(costs.argmin()), costs.min())
