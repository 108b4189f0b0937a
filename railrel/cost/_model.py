"""Prices and the discount rate."""

import dataclasses
from dataclasses import dataclass

from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats, set_fields
from railrel.cost._discounting import checked_rate, discount_factor
from railrel.errors import InputError


@dataclass(frozen=True, kw_only=True)
class CostModel:
    """The discount rate, the currency and the unit prices, which every decision model shares.

    Each model says which prices it needs and what one unit is (a rail, a kilometre, a pass). A needed
    price that is left out is an error, never a silent zero: write 0 for what is free.

    Parameters
    ----------
    discount_rate
        Real and effective, as a fraction a year.
    currency
        A label for printing, such as ``"EUR"``.
    installation
        Laying the first rail.
    inspection
        One inspection.
    false_call
        Following up an indication that proves to be no defect.
    repair
        A planned repair of a defect found in time.
    failure
        A rail break, with its unplanned repair or renewal.
    derailment
        A derailment, on top of the break that causes it.
    renewal
        A planned renewal.
    grinding
        One grinding.
    downtime
        An hour for which the track is closed or trains are delayed.
    lubrication
        A kilogram of lubricant.

    Examples
    --------
    >>> costs = CostModel(discount_rate=0.02, inspection=1, repair=50, failure=150)
    >>> round(float(costs.price("repair") * costs.discount_factor(years=9)), 2)
    41.84
    """

    discount_rate: float = 0.0
    currency: str = ""
    installation: float | None = None
    inspection: float | None = None
    false_call: float | None = None
    repair: float | None = None
    failure: float | None = None
    derailment: float | None = None
    renewal: float | None = None
    grinding: float | None = None
    downtime: float | None = None
    lubrication: float | None = None

    def __post_init__(self) -> None:
        set_fields(self, discount_rate=checked_rate(self.discount_rate))
        checks.usual("discount_rate", self.discount_rate, 0, 0.25, "a year", "It is a fraction: 0.05 means 5 %.")
        checks.instance("currency", self.currency, str)
        for name in PRICES:
            if getattr(self, name) is not None:
                set_fields(self, **{name: checks.non_negative(f"the {name} price", getattr(self, name))})

    def price(self, name: str, default: float | None = None) -> float:
        """One price, for a model that needs it.

        Parameters
        ----------
        name
            Which price, such as ``"repair"``.
        default
            What to take if it was left out. Without a default, an error asks for the price.

        Returns
        -------
        The price, in the currency of the model.
        """
        value: float | None = getattr(self, checks.choice("the price's name", name, PRICES))
        if value is not None:
            return value
        if default is None:
            raise InputError(f"this analysis needs the {name} price: give CostModel({name}=...), or 0 if it is free")
        return checks.non_negative("default", default)

    def discount_factor(self, years: ArrayLike) -> Floats:
        """What 1 paid after ``years`` is worth today.

        Parameters
        ----------
        years
            The time from now, or an array of times.

        Returns
        -------
        (1 + r) ** -years, at this discount rate.
        """
        return discount_factor(years, self.discount_rate)


PRICES = tuple(field.name for field in dataclasses.fields(CostModel) if field.default is None)
