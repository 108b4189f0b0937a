"""The break-even price of another repair weld, as a result."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

import numpy as np

from railrel._core.caveats import Caveat, without_repeats
from railrel._core.result import Result
from railrel._core.summary import Row, Summary
from railrel._core.text import format_number, significant
from railrel._core.words import with_unit
from railrel.lifecycle import plots
from railrel.lifecycle._caveats import life_caveats
from railrel.lifecycle._expected.evaluation import accuracy_caveats
from railrel.lifecycle._life import Life
from railrel.lifecycle._optimize.weld_price import WeldPrice
from railrel.lifecycle._wording import cost_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifecycle._model import LifeCycle

_PLOTTED_RATIOS = 81


@dataclass(frozen=True, kw_only=True)
class WeldBreakEven(Result):
    """The price at which repairs with ``weld`` give the same least life-cycle cost as with ``present_weld``.

    Attributes
    ----------
    weld, present_weld
        The names of the weld that was priced, and of the model's ``repair_weld``.
    repair_cost_ratio, repair_price
        The break-even price of a planned repair with ``weld``, as a multiple of the ``repair`` price and
        in money. Both are None where the weld would not pay even if it were free.
    renewal_mgt, present_renewal_mgt
        The best renewal tonnage with ``weld`` at that price, and with the present weld.
    cost_per_mgt
        The least cost per MGT and km, which both then share.
    model
        The model as it was given.
    """

    weld: str
    present_weld: str
    repair_cost_ratio: float | None
    repair_price: float | None
    renewal_mgt: float
    present_renewal_mgt: float
    cost_per_mgt: float
    model: LifeCycle = field(repr=False)
    _price: WeldPrice = field(repr=False)

    @classmethod
    def _from_price(cls, model: LifeCycle, life: Life, price: WeldPrice, *, weld: str, present_weld: str) -> Self:
        """The result of comparing the two welds."""
        can_pay = price.ratio > 0
        tonnages = price.tonnages
        return cls(
            weld=weld,
            present_weld=present_weld,
            repair_cost_ratio=price.ratio if can_pay else None,
            repair_price=price.ratio * life.pricing.price("repair") if can_pay else None,
            renewal_mgt=price.other.renewal_mgt,
            present_renewal_mgt=price.present.renewal_mgt,
            cost_per_mgt=price.present_cost_per_mgt,
            model=model,
            _price=price,
            method=f"Expected cost at {tonnages.size} renewal tonnages up to {format_number(tonnages[-1])} MGT",
            warnings=without_repeats(_caveats(life, price)),
        )

    def _summary(self) -> Summary:
        currency = self.model.costs.currency
        if self.repair_price is None or self.repair_cost_ratio is None:
            verdict = f"Repairs with {self.weld} welds would cost more than with {self.present_weld} even if free."
        else:
            verdict = (
                f"Repairs with {self.weld} welds pay while a planned one costs less than "
                f"{with_unit(significant(self.repair_price), currency)}, "
                f"which is {format_number(self.repair_cost_ratio, 3)} times the repair price."
            )
        rows = [
            Row(f"Least cost with {self.present_weld}", self.cost_per_mgt, cost_unit(currency)),
            Row(f"Best renewal with {self.present_weld}", self.present_renewal_mgt, "MGT"),
            Row(f"Best renewal with {self.weld}", self.renewal_mgt, "MGT"),
        ]
        return Summary("Break-even price of a repair weld", verdict, rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the least cost against the weld's price, and the least cost with the present weld.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        ratios = np.linspace(0, 2 * max(self._price.ratio, 1.0), _PLOTTED_RATIOS)
        return plots.plot_break_even(
            ax,
            ratios,
            self._price.least_costs(ratios),
            weld=self.weld,
            present_weld=self.present_weld,
            present_cost=self.cost_per_mgt,
            break_even_ratio=self.repair_cost_ratio,
            unit=cost_unit(self.model.costs.currency),
        )


def _caveats(life: Life, price: WeldPrice) -> list[Caveat]:
    """The warnings for the later of the two renewals, and the greater of their numbers of repairs."""
    caveats = [caveat for accuracy in price.accuracies for caveat in accuracy_caveats(accuracy)]
    later_mgt = max(price.present.renewal_mgt, price.other.renewal_mgt)
    if price.present.is_latest_tried or price.other.is_latest_tried:
        caveats.append(Caveat("on_bound", f"A best renewal is the latest tried, {format_number(later_mgt)} MGT."))
    most_repairs = max(price.present.repairs_per_km, price.other.repairs_per_km)
    return caveats + life_caveats(life, later_mgt, most_repairs)
