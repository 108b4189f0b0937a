"""The price at which another repair weld stops paying."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from railrel._core import checks
from railrel._core.result import Result
from railrel._core.summary import Row, Summary
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.errors import InputError
from railrel.lifecycle import _pricing, plots
from railrel.lifecycle._caveats import caveats
from railrel.lifecycle._choices import Choices, Policy, with_policy
from railrel.lifecycle._evaluation import accuracy_notes
from railrel.lifecycle._means import refined_means
from railrel.lifecycle._search import search_far_enough

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifecycle._model import LifeCycle


@dataclass(frozen=True, kw_only=True)
class WeldBreakEven(Result):
    """The price at which repairs with ``weld`` give the same least life-cycle cost as with ``present_weld``.

    Attributes
    ----------
    repair_cost_ratio, repair_price
        The break-even price of a planned repair with ``weld``, as a multiple of the ``repair`` price and
        in money. Both are None where the weld would not pay even if it were free.
    renewal_mgt, present_renewal_mgt
        The best renewal tonnage with ``weld`` at that price, and with the present weld.
    cost_per_mgt
        The least cost per MGT and km, which both then share.
    """

    weld: str
    present_weld: str
    repair_cost_ratio: float | None
    repair_price: float | None
    renewal_mgt: float
    present_renewal_mgt: float
    cost_per_mgt: float
    model: LifeCycle = field(repr=False)
    _ratios: Floats = field(repr=False)
    _least_costs: Floats = field(repr=False)

    def _summary(self) -> Summary:
        if self.repair_price is None or self.repair_cost_ratio is None:
            verdict = f"Repairs with {self.weld} welds would cost more than with {self.present_weld} even if free."
        else:
            price = f"{format_number(float(f'{self.repair_price:.3g}'))} {self.model.costs.currency}".rstrip()
            verdict = (
                f"Repairs with {self.weld} welds pay while a planned one costs less than {price}, "
                f"which is {format_number(self.repair_cost_ratio, 3)} times the repair price."
            )
        return Summary(
            "Break-even price of a repair weld",
            verdict,
            [
                Row(f"Least cost with {self.present_weld}", self.cost_per_mgt, _pricing.unit(self.model)),
                Row(f"Best renewal with {self.present_weld}", self.present_renewal_mgt, "MGT"),
                Row(f"Best renewal with {self.weld}", self.renewal_mgt, "MGT"),
            ],
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the least cost against the weld's price and return the axes."""
        return plots.plot_break_even(self, ax)


def _priced(model: LifeCycle, weld: str, ratio: float) -> LifeCycle:
    welds = [dataclasses.replace(each, repair_cost_ratio=ratio) if each.name == weld else each for each in model.welds]
    return dataclasses.replace(model, welds=welds)


def break_even(model: LifeCycle, weld: str) -> WeldBreakEven:
    """See `LifeCycle.break_even`."""
    present, price = model._repair_weld, model.costs.price("repair")
    if present is None or len(model.welds) < 2:
        raise InputError("break_even compares two repair welds; give the model at least two welds")
    checks.choice("weld, which differs from repair_weld,", weld, [w.name for w in model.welds if w is not present])
    if model.age_mgt or not price:
        raise InputError("break_even compares whole lives: it needs age_mgt=0 and a repair price above 0")
    base = _priced(model, weld, 1.0)
    search = search_far_enough(base, Choices(welds=(present.name, weld), spacing="unchanged"))
    tonnages, curves, counts, notes = search.tonnages, [], [], []
    for option, name in ((base, present.name), (base, weld), (_priced(model, weld, 2.0), weld)):
        policy = Policy(name, None)
        means, accuracy = refined_means(with_policy(option, policy), tonnages[np.isfinite(search.allowed(policy))])
        curves.append(means.per_mgt)
        counts.append((means.found + means.breaks).sum(axis=0))
        notes += accuracy_notes(accuracy)
    # At each tonnage the cost is linear in the ratio, so each has its own break-even; the greatest holds.
    now, at_one, slope = curves[0], curves[1], np.maximum(curves[2] - curves[1], 1e-300)
    if not (slope > 1e-12 * at_one).any():
        raise InputError("this rail needs no repairs, so the price of a weld does not matter")
    with np.errstate(over="ignore"):
        ratios = 1 + (now.min() - at_one) / slope
    ratio = float(ratios.max())
    i, j = int(np.argmin(now)), int(np.argmax(ratios) if ratio > 0 else np.argmin(at_one - slope))
    if i == now.size - 1 or j == ratios.size - 1:
        notes.append(f"A best renewal is the latest tried, {format_number(tonnages[max(i, j)])} MGT.")
    repairs = max(counts[0][i], counts[1][j])
    drawn = np.linspace(0, max(2 * ratio, 2.0), 81)
    return WeldBreakEven(
        weld=weld,
        present_weld=present.name,
        repair_cost_ratio=ratio if ratio > 0 else None,
        repair_price=ratio * price if ratio > 0 else None,
        renewal_mgt=tonnages[j],
        present_renewal_mgt=tonnages[i],
        cost_per_mgt=now[i],
        model=model,
        _ratios=drawn,
        _least_costs=(at_one + np.outer(drawn - 1, slope)).min(axis=1),
        method=f"Expected cost at {tonnages.size} renewal tonnages up to {format_number(tonnages[-1])} MGT",
        warnings=tuple(dict.fromkeys([*notes, *caveats(model, tonnages[max(i, j)], repairs)])),
    )
