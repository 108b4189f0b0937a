"""Prices and the discount rate."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from railrel._core import checks, units
from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Floats, FrozenDict, set_fields
from railrel._core.words import inflected
from railrel.cost._discounting import checked_rate, discount_factor
from railrel.cost._plausibility import break_below_its_remedy, implausible_ratios
from railrel.cost._price import TRACK_KM_IN, Price
from railrel.errors import InputError

PRICED_BY_LENGTH = ("installation", "renewal", "inspection", "grinding")
ONE_RAIL = "rail"
"""The basis of a model of a single rail, whose length the model may or may not be told."""


class Terms(NamedTuple):
    """How one model took the prices. Its `CostBreakdown` prints this, and carries the caveats."""

    price_bases: Mapping[str, str] = FrozenDict()
    failure_includes: str = ""
    caveats: tuple[Caveat, ...] = ()


@dataclass(frozen=True, kw_only=True)
class CostModel:
    """The discount rate, the currency and the unit prices, which every decision model shares.

    Give ``installation``, ``renewal``, ``inspection`` and ``grinding`` each as a `Price`, which says what length
    it is for, and one cost model serves every decision model. A bare number is taken to be for the length that
    the model works in: a rail, a metre or a kilometre. Each result prints how it took the prices.

    A needed price that is left out is an error, never a silent zero: write 0 for what is free. A price that is
    given and not used puts a warning on the result, and so does an implausible ratio between two prices.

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
        One grinding pass.
    downtime
        An hour for which the track is closed or trains are delayed.
    lubrication
        A kilogram of lubricant.
    setup
        Opening one work site for a renewal, whatever its length: the possession, the plant and the closure welds.

    Examples
    --------
    >>> costs = CostModel(discount_rate=0.02, inspection=1, repair=50, failure=150)
    >>> round(float(costs.price("repair") * costs.discount_factor(years=9)), 2)
    41.84
    """

    discount_rate: float = 0.0
    currency: str = ""
    installation: float | Price | None = None
    inspection: float | Price | None = None
    false_call: float | None = None
    repair: float | None = None
    failure: float | None = None
    derailment: float | None = None
    renewal: float | Price | None = None
    grinding: float | Price | None = None
    downtime: float | None = None
    lubrication: float | None = None
    setup: float | None = None

    _terms = Terms()  # No field: only the copy that `_as_used` makes has terms of its own.

    def __post_init__(self) -> None:
        set_fields(self, discount_rate=checked_rate(self.discount_rate))
        checks.usual("discount_rate", self.discount_rate, 0, 0.25, "a year", "It is a fraction: 0.05 means 5 %.")
        checks.instance("currency", self.currency, str)
        for name in PRICES:
            value = getattr(self, name)
            if isinstance(value, Price):
                if name not in PRICED_BY_LENGTH:
                    raise InputError(f"the {name} price is not for a length of track or rail; give a plain number")
            elif value is not None:
                set_fields(self, **{name: checks.non_negative(f"the {name} price", value)})

    def price(self, name: str, default: float | None = None, *, per: str | None = None) -> float:
        """One price, as a number.

        Parameters
        ----------
        name
            Which price, such as ``"repair"``.
        default
            What to take if it was left out. Without a default, an error asks for the price.
        per
            The length to convert a `Price` to, such as ``"track km"``. A bare number is returned as it stands.

        Returns
        -------
        The price, in the currency of the model.
        """
        value: float | Price | None = getattr(self, checks.choice("the price's name", name, PRICES))
        if isinstance(value, Price):
            if per is None:
                raise InputError(f'the {name} price is per {value.per}; say what length you need, as in per="track km"')
            return value.amount * TRACK_KM_IN[checks.choice("per", per, TRACK_KM_IN)] / TRACK_KM_IN[value.per]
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

    def _as_used(
        self,
        used: Collection[str],
        *,
        per: Mapping[str, str],
        rail_length_m: float | None = None,
        failure_includes: str = "repair",
        why_unused: Mapping[str, str] = FrozenDict(),
    ) -> CostModel:
        """The prices as one model takes them: bare numbers in its own bases, and only those that it uses.

        Every model calls this once and prices with the copy. A `CostBreakdown` built from the copy prints the
        bases, and has the caveats on unused and implausible prices as its ``warnings``.

        Parameters
        ----------
        used
            The prices that enter the model's cost.
        per
            For each price by length that the model could use, what a bare number is for: a basis of `Price`, or
            ``"rail"`` for one whole rail.
        rail_length_m
            The length of that rail, if it is known.
        failure_includes
            The planned work that the failure price includes: ``"repair"`` or ``"renewal"``.
        why_unused
            For a price that the model could use and does not, a clause that says how to make it count.
        """
        track_km = {name: _track_km_in(basis, rail_length_m) for name, basis in per.items()}
        amounts = {name: self._for_length(name, track_km.get(name)) for name in used if getattr(self, name) is not None}
        caveats = [*self._unused(used, why_unused), *implausible_ratios(self._comparable(track_km))]
        if "failure" in amounts and failure_includes in amounts:
            caveats += break_below_its_remedy(amounts["failure"], failure_includes, amounts[failure_includes])
        bases = {name: _basis_words(per[name], rail_length_m) for name in PRICED_BY_LENGTH if name in amounts}
        # The copy is filled in past its constructor, which would repeat any warning on the discount rate.
        taken = CostModel(currency=self.currency)
        terms = Terms(FrozenDict(bases), failure_includes if "failure" in amounts else "", tuple(caveats))
        set_fields(taken, discount_rate=self.discount_rate, _terms=terms, **amounts)
        return taken

    def _for_length(self, name: str, track_km: float | None) -> float:
        """A price for so much track. A bare number is for that length already."""
        value = getattr(self, name)
        if not isinstance(value, Price):
            return float(value)
        if track_km is None:
            raise InputError(
                f"the {name} price is per {value.per}, but this model prices one rail: give the model its "
                "rail_length_m, or give the price of one rail as a plain number"
            )
        return self.price(name, per="track km") * track_km

    def _comparable(self, track_km: Mapping[str, float | None]) -> dict[str, float]:
        """The prices whose meaning is known, with those by length for a kilometre of track."""
        prices = {}
        for name in PRICES:
            value = getattr(self, name)
            length = track_km.get(name)
            if isinstance(value, Price):
                prices[name] = self.price(name, per="track km")
            elif value is not None and name not in PRICED_BY_LENGTH:
                prices[name] = value
            elif value is not None and length is not None:
                prices[name] = value / length
        return prices

    def _unused(self, used: Collection[str], reasons: Mapping[str, str]) -> list[Caveat]:
        """A caveat for each unused price that has a reason, and one for the rest. A price of zero loses nothing."""
        unused = [name for name in PRICES if name not in used and self.price(name, 0.0, per="track km")]
        texts = [f"The {name} price is not used: {reasons[name]}." for name in unused if name in reasons]
        others = [name for name in unused if name not in reasons]
        if others:
            prices = inflected(len(others), "This price is", "These prices are")
            texts.append(f"{prices} not used by this model: {', '.join(others)}.")
        return [Caveat("unused_price", text) for text in texts]


def _track_km_in(basis: str, rail_length_m: float | None) -> float | None:
    if basis != ONE_RAIL:
        return TRACK_KM_IN[basis]
    return None if rail_length_m is None else rail_length_m / units.RAIL_M_PER_TRACK_KM


def _basis_words(basis: str, rail_length_m: float | None) -> str:
    if basis == ONE_RAIL and rail_length_m is not None:
        return f"rail of {format_number(rail_length_m)} m"
    return basis


PRICES = tuple(each.name for each in dataclasses.fields(CostModel) if each.default is None)
