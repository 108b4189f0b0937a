"""The usual rule, against which a plan is judged: renew at one tonnage, the oldest rail first."""

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.network._choices import Choices, affordable
from railrel.network._costing import Stock

_TRIED_MGT = (100, 150, 200, 300, 400, 500, 600, 800, 1000, 1250, 1500, 2000, 3000, 5000)


def at_tonnage(choices: Choices, stock: Stock, budget: Floats, renewal_mgt: float) -> Ints:
    """Renew in the year nearest to the tonnage, as far as each year's budget goes.

    Rail that would go over a limit comes first, whatever its age. What does not fit waits.
    """
    everyone = np.arange(len(choices))
    paths, laid, age = np.zeros(len(choices), dtype=np.int64), np.full(len(choices), -1), stock.age_mgt.copy()
    old_over, new_over = (np.diff(excess, axis=0) > 0 for excess in (choices.old_excess, choices.new_excess))
    for year, room in enumerate(budget):
        forced = np.where(laid < 0, old_over[year], new_over[year - np.maximum(laid, 0), everyone])
        due = np.flatnonzero(forced | ((age > 0) & (age + stock.mgt_per_year / 2 >= renewal_mgt)))
        due = due[np.lexsort((-age[due], ~forced[due]))]
        while len(due := due[affordable(choices.price[due], room)]):
            fits = affordable(np.cumsum(choices.price[due]), room)
            taken, due = due[fits], due[~fits]
            room -= choices.price[taken].sum()
            paths[taken] |= 1 << year
            laid[taken], age[taken] = year, 0
        age += stock.mgt_per_year
    return paths


def best_tonnage(choices: Choices, stock: Stock, budget: Floats, penalty: float) -> float:
    """The tonnage, to about 2 %, at which the rule costs least; infinite where renewing by age does not pay."""
    tried: dict[float, float] = {}

    def best_of(tonnages: list[float]) -> float:
        for tonnage in tonnages:
            if tonnage not in tried:
                cost, excess = choices.totals(at_tonnage(choices, stock, budget, tonnage))
                tried[tonnage] = float(cost.sum() + penalty * excess.sum())
        return min(tried, key=lambda tonnage: (tried[tonnage], -tonnage))

    best = best_of([*map(float, _TRIED_MGT), np.inf])
    for step in (0.16, 0.08, 0.04, 0.02):
        best = best_of([float(np.round(best * factor)) for factor in (1 - step, 1 + step)])
    return best
