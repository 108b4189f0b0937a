"""Ratios between prices that no railway has. They betray a price for the wrong length, or a slipped digit.

Each range is some thirty to a hundred times wider, each way, than the ratios in the published cases. So it passes
any real railway's prices, and catches the factor of 1000 or 2000 between a metre and a kilometre.
"""

from collections.abc import Mapping
from typing import NamedTuple

from railrel._core.caveats import Caveat
from railrel._core.text import format_number


class _Ratio(NamedTuple):
    """The plausible range of one price over another. Prices for a length are for a kilometre of track."""

    price: str
    over: str
    low: float
    high: float


_RATIOS = (
    _Ratio("renewal", "repair", 1, 1e4),
    _Ratio("renewal", "failure", 0.01, 3e3),
    _Ratio("renewal", "grinding", 2, 5e3),
    _Ratio("renewal", "inspection", 10, 1e5),
    _Ratio("renewal", "downtime", 1, 1e4),
    _Ratio("renewal", "lubrication", 300, 1e7),
    _Ratio("inspection", "repair", 2e-4, 20),
    _Ratio("grinding", "repair", 0.005, 200),
)
_MAX_UNCHECKED_RENEWAL = 2e7
"""For a km of track. With no price to compare it to, a greater one is doubted: it is 10 000 for a metre of rail."""
_PRICES_WITHOUT_LENGTH = ("repair", "failure", "downtime", "lubrication")
_ONE = {
    "renewal": "renewing a km of track",
    "inspection": "testing a km of track",
    "grinding": "grinding a km of track once",
    "repair": "one repair",
    "failure": "one break",
    "downtime": "an hour of downtime",
    "lubrication": "a kg of lubricant",
}


def implausible_ratios(prices: Mapping[str, float]) -> list[Caveat]:
    """One caveat on the ratios that lie outside their ranges. A price that is missing or zero is not compared."""
    found = []
    for ratio in _RATIOS:
        if prices.get(ratio.price) and prices.get(ratio.over):
            times = prices[ratio.price] / prices[ratio.over]
            if not ratio.low <= times <= ratio.high:
                found.append(
                    f"the price of {_ONE[ratio.price]} over that of {_ONE[ratio.over]} is {format_number(times, 2)}"
                )
    # Prices by length that are all for the wrong length still have plausible ratios among themselves.
    if prices.get("renewal", 0) > _MAX_UNCHECKED_RENEWAL and not any(map(prices.get, _PRICES_WITHOUT_LENGTH)):
        found.append(f"{_ONE['renewal']} costs {format_number(prices['renewal'])}")
    if not found:
        return []
    text = (
        f"As this model takes the prices, {'; '.join(found[:2])}. Check what length each price is for, and state "
        'it, as in Price(300_000, per="track km").'
    )
    return [Caveat("implausible_price", text)]


def break_below_its_remedy(failure: float, remedy: str, remedy_price: float) -> list[Caveat]:
    """A caveat if a break costs less than the planned repair or renewal that its price should include."""
    if failure >= remedy_price:
        return []
    text = (
        f"The failure price, {format_number(failure)}, is below the {remedy} price, {format_number(remedy_price)}, "
        f"so a break seems cheaper than preventing it. The failure price must include the {remedy}."
    )
    return [Caveat("implausible_price", text)]
