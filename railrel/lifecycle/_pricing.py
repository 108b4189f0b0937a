"""From counts of events to money, for one kilometre. Every price that the life cycle uses is read here.

The rail has carried the tonnage a, carries M a year, and is renewed at T. At the discount rate r, a payment at the
tonnage t is worth now

    v(t) = (1 + r) ** −((t − a) / M).

The present value of the life is

    c_R + c_I Σ v(inspections) + c_g Σ v(grindings) + c_p Σ v(planned repairs) + c_f Σ v(breaks) + c_d Σ v(derailments),

in which the price of the rail, c_R, is left out for rail in service. On a curve, c_g covers all the passes of a visit
and their downtime, and lubrication adds c_l ∫ v(t) dt from a to T, for its price c_l per MGT.

The cost per MGT is the present value over the discounted tonnage, M × (the annuity factor for (T − a) / M years).
Without discounting the divisor is T − a, which gives equation 3.8 of Vandoorne (2017).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.cost import CostBreakdown, CostModel, annuity_factor, discounted_years, mgt_to_years
from railrel.errors import InputError
from railrel.lifecycle._schedule import Intervals, Schedule
from railrel.lifecycle._treatment import Treatment

EVENT_PARTS = ("repair", "failure", "derailment")
"""The parts of the cost that depend on chance."""

_PARTS = ("renewal", "inspection", "grinding", "downtime", "lubrication", *EVENT_PARTS)

_BASES = dict.fromkeys(("renewal", "inspection", "grinding"), "track km")
"""What a bare number is for."""


class TreatmentPrices(NamedTuple):
    """What grinding and lubricating a kilometre of a curve cost."""

    grinding: float
    """One visit, with all its passes."""
    downtime: float
    """The time that a visit takes."""
    lubrication_per_mgt: float | None
    """None where the curve is not lubricated."""


def prices_as_used(costs: CostModel, treatment: Treatment, *, on_curve: bool, derails: bool) -> CostModel:
    """The prices that a life needs, as bare numbers for a kilometre of track. A missing one is refused."""
    used = ["renewal", "inspection"]
    why_unused = {
        "grinding": "the rail is not ground; give grind_every_mgt",
        "downtime": "it counts only for the grinding of a curve=; put other delays into the prices of the work",
        "lubrication": "it counts only for a curve= that is lubricated",
        "derailment": "give a derailment_probability",
    }
    if treatment.grind_every_mgt is not None:
        used += ["grinding", "downtime"] if on_curve else ["grinding"]
    if treatment.lubricated_share:
        used.append("lubrication")
    used += ["repair", "failure"]
    if derails:
        used.append("derailment")
    taken = costs._as_used(used, per=_BASES, why_unused=why_unused)
    for name in used:
        taken.price(name)
    return taken


def in_order(parts: Mapping[str, Floats]) -> dict[str, Floats]:
    """The parts of a cost, with what is planned first and derailments last."""
    return {name: parts[name] for name in _PARTS if name in parts}


@dataclass(frozen=True, kw_only=True)
class Pricing:
    """The prices of one kilometre, and what turns its tonnage into time."""

    costs: CostModel
    """From `prices_as_used`."""
    age_mgt: float
    mgt_per_year: float | None
    """It may be None only where nothing is discounted."""
    repair_cost_ratio: float
    """That of the weld with which repairs are made from now on."""
    breaks_can_derail: bool
    fixed_derailments: float
    on_curve: TreatmentPrices | None
    """None without a curve. A grinding is then one pass, with no downtime."""

    def price(self, name: str) -> float:
        """One price: for a kilometre where it is planned work, and otherwise for one event."""
        return self.costs.price(name)

    @cached_property
    def event_prices(self) -> Mapping[str, float]:
        """c_p, c_f and, where a break can derail a train, c_d, in the order of `EVENT_PARTS`.

        A more expensive weld adds the same amount to a planned repair and to a break (Vandoorne 2017, equation 4.5).
        """
        extra = (self.repair_cost_ratio - 1) * self.price("repair")
        prices = {"repair": self.price("repair") + extra, "failure": self.price("failure") + extra}
        if self.breaks_can_derail:
            prices["derailment"] = self.price("derailment")
        if prices["failure"] < 0:
            raise InputError("the failure price must include its repair; with this repair_cost_ratio it is negative")
        return prices

    def check(self) -> None:
        """Refuse prices that contradict each other, before any analysis."""
        if self.fixed_derailments and self.breaks_can_derail:
            raise InputError("give fixed_derailments or a derailment_probability, not both")
        _ = self.event_prices

    @property
    def is_discounted(self) -> bool:
        """Whether the date of a payment matters."""
        return bool(self.costs.discount_rate)

    def _years_from_now(self, tonnage_mgt: Floats) -> Floats:
        assert self.mgt_per_year is not None
        return mgt_to_years(np.maximum(tonnage_mgt - self.age_mgt, 0.0), self.mgt_per_year)

    def discount_factor(self, tonnage_mgt: Floats) -> Floats:
        """v at each tonnage."""
        if not self.is_discounted:
            return np.ones_like(tonnage_mgt)
        return self.costs.discount_factor(self._years_from_now(tonnage_mgt))

    def discounted_mgt(self, renewal_mgt: Floats) -> Floats:
        """The tonnage until renewal, discounted like money. A present value over it is `CostBreakdown.per_mgt`."""
        if self.mgt_per_year is None or not self.is_discounted:
            return renewal_mgt - self.age_mgt
        return self.mgt_per_year * annuity_factor(self._years_from_now(renewal_mgt), self.costs.discount_rate)

    def fixed_parts(self, schedule: Schedule, renewal_mgt: Floats, *, pro_rata: bool = False) -> dict[str, Floats]:
        """The present value of each part that does not depend on chance, at each of the increasing renewal tonnages.

        A visit that falls on the renewal is not made. ``pro_rata`` charges regular visits by the MGT instead.
        """

        def discounted_visits(visits_mgt: Floats, intervals: Intervals | None) -> Floats:
            if pro_rata and isinstance(intervals, float):
                return renewal_mgt / intervals
            running_total = np.concatenate([[0.0], np.cumsum(self.discount_factor(visits_mgt))])
            return running_total[np.searchsorted(visits_mgt, renewal_mgt)]

        end_mgt = float(renewal_mgt[-1])
        parts = {}
        if not self.age_mgt:
            parts["renewal"] = np.full(renewal_mgt.size, self.price("renewal"))
        inspections = discounted_visits(schedule.coming_inspections(end_mgt), schedule.inspect_every_mgt)
        parts["inspection"] = self.price("inspection") * inspections
        if schedule.grind_every_mgt is not None:
            grindings = discounted_visits(schedule.coming_grindings(end_mgt), schedule.grind_every_mgt)
            if self.on_curve is None:
                parts["grinding"] = self.price("grinding") * grindings
            else:
                parts["grinding"] = self.on_curve.grinding * grindings
                parts["downtime"] = self.on_curve.downtime * grindings
        if self.on_curve is not None and self.on_curve.lubrication_per_mgt is not None:
            lubrication = self.on_curve.lubrication_per_mgt * (renewal_mgt - self.age_mgt)
            parts["lubrication"] = lubrication * self._mean_discount_factor(renewal_mgt)
        if self.fixed_derailments:
            undiscounted = self.fixed_derailments * self.price("derailment")
            parts["derailment"] = undiscounted * self._mean_discount_factor(renewal_mgt)
        return parts

    def _mean_discount_factor(self, renewal_mgt: Floats) -> Floats:
        """The mean of v until each renewal: the worth of 1 that has no date, and so is spread evenly."""
        if not self.is_discounted:
            return np.ones_like(renewal_mgt)
        years = self._years_from_now(renewal_mgt)
        return discounted_years(years, self.costs.discount_rate) / years

    def breakdown(self, parts: Mapping[str, Floats], renewal_mgt: Floats, index: int) -> CostBreakdown:
        """The cost of renewing at ``renewal_mgt[index]``, from the present value of each part at each tonnage."""
        return CostBreakdown.from_present_values(
            {name: values[index] for name, values in parts.items()},
            self.costs,
            horizon_years=None if self.mgt_per_year is None else self._years_from_now(renewal_mgt)[index],
            horizon_mgt=renewal_mgt[index] - self.age_mgt,
            basis="per km",
            track_km=1.0,
            first_rail_counted=not self.age_mgt,
        )
