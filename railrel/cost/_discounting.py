"""The time value of money. Amounts and times may be arrays, which broadcast.

r is the real, effective discount rate a year, and δ = ln(1 + r) the continuous rate that discounts alike.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats
from railrel.errors import InputError


def checked_rate(discount_rate: float) -> float:
    """A discount rate from 0 up to, but not including, 1."""
    return checks.number("discount_rate (a fraction a year: 0.05 means 5 %)", discount_rate, at_least=0, below=1)


def _periods(periods_per_year: float) -> float:
    return checks.number("periods_per_year", periods_per_year, at_least=0.001)


def _amounts(amount: ArrayLike, name: str, times: Floats) -> Floats:
    """The amounts, which must broadcast against the named times."""
    amounts = checks.array("amount", amount, allow_empty=True)
    try:
        np.broadcast_shapes(amounts.shape, np.shape(times))
    except ValueError:
        raise InputError(f"amount has shape {amounts.shape} and {name} {np.shape(times)}; make them match") from None
    return amounts


def continuous_rate(discount_rate: float) -> float:
    """The continuous rate a year that discounts alike: δ = ln(1 + r).

    Parameters
    ----------
    discount_rate
        r, as a fraction a year.

    Returns
    -------
    δ, a year.
    """
    return math.log1p(checked_rate(discount_rate))


def periodic_rate(discount_rate: float, periods_per_year: float) -> float:
    """The rate for a part of a year: (1 + r) ** (1 / periods_per_year) - 1.

    Parameters
    ----------
    discount_rate
        r, as a fraction a year.
    periods_per_year
        How many periods make a year: 12 for months.

    Returns
    -------
    The rate for one period, as a fraction.

    Examples
    --------
    >>> round(periodic_rate(0.05, 12), 7)
    0.0040741
    """
    return math.expm1(continuous_rate(discount_rate) / _periods(periods_per_year))


def mgt_to_years(tonnage_mgt: ArrayLike, mgt_per_year: float) -> Floats:
    """The time in which a line carries the given tonnage.

    Parameters
    ----------
    tonnage_mgt
        A tonnage, or an array of them.
    mgt_per_year
        The traffic, taken as steady.

    Returns
    -------
    The time in years.
    """
    tonnage = checks.array("tonnage_mgt", tonnage_mgt, at_least=0, finite=False, allow_empty=True)
    return tonnage / checks.positive("mgt_per_year", mgt_per_year)


def _years(years: ArrayLike) -> Floats:
    return checks.array("years", years, at_least=0, finite=False, allow_empty=True)


def discount_factor(years: ArrayLike, discount_rate: float) -> Floats:
    """What 1 paid after ``years`` is worth today: (1 + r) ** -years.

    Parameters
    ----------
    years
        The time from now. It may be fractional or infinite.
    discount_rate
        r, as a fraction a year.

    Returns
    -------
    The factor, from 0 to 1.
    """
    delta = continuous_rate(discount_rate)
    time = _years(years)
    return np.exp(-delta * time) if delta else np.ones_like(time)[()]


def discounted_years(years: ArrayLike, discount_rate: float) -> Floats:
    """What 1 a year, spent evenly for ``years``, is worth today: (1 - exp(-δ years)) / δ.

    Parameters
    ----------
    years
        For how long it is spent. It may be infinite.
    discount_rate
        r, as a fraction a year.

    Returns
    -------
    The present value, which is ``years`` itself at a rate of zero.
    """
    delta = continuous_rate(discount_rate)
    time = _years(years)
    return -np.expm1(-delta * time) / delta if delta else time + 0.0


def year_end_ratio(discount_rate: float, periods_per_year: float = 1) -> float:
    """The payment at the end of each period that is worth as much as 1 a year spent evenly."""
    delta = continuous_rate(discount_rate)
    periods = _periods(periods_per_year)
    exponent = delta / periods
    return (math.expm1(exponent) / exponent if exponent else 1.0) / periods


def annuity_factor(years: ArrayLike, discount_rate: float, *, periods_per_year: float = 1) -> Floats:
    """What 1 paid at the end of each period for ``years`` is worth today: (1 - (1 + r) ** -years) / i.

    i is the rate of one period.

    Parameters
    ----------
    years
        For how long they are paid. It may be fractional or infinite.
    discount_rate
        r, as a fraction a year.
    periods_per_year
        How many periods make a year: 12 for months.

    Returns
    -------
    The present value of the payments.
    """
    return discounted_years(years, discount_rate) / year_end_ratio(discount_rate, periods_per_year)


def present_value(amount: ArrayLike, years: ArrayLike, discount_rate: float) -> Floats:
    """What each ``amount``, paid after ``years``, is worth today. Sum the result for a whole cash flow.

    Parameters
    ----------
    amount
        A payment, or an array of them.
    years
        When each is made.
    discount_rate
        r, as a fraction a year.

    Returns
    -------
    amount × (1 + r) ** -years, for each amount.

    Examples
    --------
    >>> round(float(present_value(121, years=2, discount_rate=0.1)), 6)
    100.0
    """
    factor = discount_factor(years, discount_rate)
    return _amounts(amount, "years", factor) * factor


def annuity(amount: ArrayLike, years: ArrayLike, discount_rate: float, *, periods_per_year: float = 1) -> Floats:
    """The equal payment at the end of each period that repays the present value ``amount`` in ``years``.

    Parameters
    ----------
    amount
        The present value.
    years
        The time over which it is repaid. It may be infinite.
    discount_rate
        r, as a fraction a year.
    periods_per_year
        How many periods make a year: 12 for months.

    Returns
    -------
    amount / `annuity_factor`. With yearly periods, it is the equivalent annual cost.

    Examples
    --------
    >>> round(float(annuity(1000, years=10, discount_rate=0.05)), 2)
    129.5
    """
    span = checks.array("years", years, above=0, finite=False)
    return _amounts(amount, "years", span) / annuity_factor(span, discount_rate, periods_per_year=periods_per_year)


def capitalized_cost(amount: ArrayLike, every_years: ArrayLike, discount_rate: float) -> Floats:
    """What ``amount``, paid now and again every ``every_years`` for ever, is worth today.

    It is amount / (1 - (1 + r) ** -every_years), which has no finite value at a rate of zero.

    Parameters
    ----------
    amount
        Each payment.
    every_years
        The time between payments.
    discount_rate
        r, as a fraction a year, above zero.

    Returns
    -------
    The present value of all the payments.
    """
    delta = continuous_rate(discount_rate)
    if not delta:
        raise InputError("a cost repeated for ever has no present value at discount_rate=0; compare annuities")
    span = checks.array("every_years", every_years, above=0, finite=False)
    return _amounts(amount, "every_years", span) / -np.expm1(-delta * span)
