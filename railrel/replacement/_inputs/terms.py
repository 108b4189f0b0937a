"""All of a policy but its life, so that many lives can be priced on the same terms."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railrel._core import units
from railrel._core.types import Floats
from railrel.cost import CostBreakdown, CostModel, continuous_rate, discount_factor, discounted_years
from railrel.replacement._inputs.routine import Routine, Schedule, schedule_of

AGE_UNITS = ("months", "years", "mgt")

_BARE_PRICES_ARE_PER = {"installation": "rail", "renewal": "rail"}

_WHY_UNUSED = {
    "installation": "the rail is already in track",
    "inspection": 'give regular tests as routine=[Routine("test", cost, every=...)]',
    "grinding": 'give it as routine=[Routine("grinding", cost, every=...)]',
    "derailment": "put all that a break costs into the failure price",
}


class Terms(NamedTuple):
    """The prices, the routine work and the clock of a policy. Every age and span is in ``unit``."""

    costs: CostModel
    """The prices that are used, each for one rail."""
    renewal_price: float
    failure_price: float
    installation_price: float
    """Zero for a rail in service, whose installation is past."""
    routine: tuple[Schedule, ...]
    unit: str
    units_per_year: float
    delta: float
    """The continuous discount rate δ for one unit of age."""
    mgt_per_year: float | None
    current_age: float
    convention: str
    track_km: float | None
    """The track that one rail amounts to, where its length is known."""

    @property
    def installation_rate(self) -> float:
        """The price of installation, spread evenly for ever."""
        return self.delta * self.installation_price

    def discount(self, span: Floats | float) -> Floats:
        """What 1 paid after a span is worth now: v = exp(−δ span)."""
        return discount_factor(span / self.units_per_year, self.costs.discount_rate)

    def discounted_span(self, span: Floats | float) -> Floats:
        """What 1 for each unit of age, spent evenly over a span, is worth now: ∫ v."""
        return self.units_per_year * discounted_years(span / self.units_per_year, self.costs.discount_rate)

    def breakdown(self, rates: Mapping[str, float]) -> CostBreakdown:
        """Costs for one unit of age, spent evenly for ever, as a result gives them."""
        yearly = {name: float(rate) * self.units_per_year for name, rate in rates.items()}
        return CostBreakdown.from_annual(
            yearly,
            self.costs,
            periods_per_year=math.inf,
            mgt_per_year=self.mgt_per_year,
            track_km=self.track_km,
            first_rail_counted=self.installation_rate > 0,
        )

    @property
    def annual_factor(self) -> float:
        """The year-end payment that is worth as much as 1 for each unit of age, spent evenly."""
        return self.breakdown({"one": 1.0}).annual or 0.0


def terms_of(
    costs: CostModel,
    routine: Sequence[Routine],
    *,
    unit: str,
    mgt_per_year: float | None,
    current_age: float,
    convention: str,
    rail_length_m: float | None,
    lays_first_rail: bool,
) -> Terms:
    """The terms, from checked arguments of `AgeReplacement`."""
    used = ["installation", "renewal", "failure"] if lays_first_rail else ["renewal", "failure"]
    prices = costs._as_used(
        used, per=_BARE_PRICES_ARE_PER, rail_length_m=rail_length_m, failure_includes="renewal", why_unused=_WHY_UNUSED
    )
    if unit == "mgt":
        assert mgt_per_year is not None
        units_per_year = mgt_per_year
    else:
        units_per_year = units.factor("years", unit)
    return Terms(
        costs=prices,
        renewal_price=prices.price("renewal"),
        failure_price=prices.price("failure"),
        installation_price=prices.price("installation", 0.0),
        routine=tuple(schedule_of(work) for work in routine),
        unit=unit,
        units_per_year=units_per_year,
        delta=continuous_rate(costs.discount_rate) / units_per_year,
        mgt_per_year=mgt_per_year,
        current_age=current_age,
        convention=convention,
        track_km=None if rail_length_m is None else rail_length_m / units.RAIL_M_PER_TRACK_KM,
    )
