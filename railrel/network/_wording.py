"""Segments, money and budgets as a network's messages, tables and plots name them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.text import format_number, significant
from railrel._core.types import Bools
from railrel._core.words import counted, listed

_NAMED_SEGMENTS = 3
_THOUSAND = 1e3
_MILLION = 1e6
_BILLION = 1e9


class MoneyUnit(NamedTuple):
    """A unit such as a million EUR. Its name is empty for plain amounts without a currency."""

    size: float
    name: str


def segments_named(segment_ids: NDArray[np.object_], where: Bools) -> str:
    """``segment A`` or ``12 segments (A, B, C and 9 more)``, for a mask by segment, or by segment and year."""
    in_any_year = where.reshape(len(where), -1).any(axis=1)
    names = segment_ids[in_any_year]
    if len(names) == 1:
        return f"segment {names[0]}"
    first = listed(names[:_NAMED_SEGMENTS].tolist(), total=len(names))
    return f"{counted(len(names), 'segment')} ({first})"


def money(amount: float, currency: str) -> str:
    """An amount to three figures, as a manager would say it: ``1.25 million EUR``."""
    for size, word in ((_BILLION, "billion"), (_MILLION, "million")):
        if abs(amount) >= size:
            return f"{format_number(significant(amount / size))} {word} {currency}".rstrip()
    return f"{format_number(significant(amount))} {currency}".rstrip()


def money_unit(largest: float, currency: str) -> MoneyUnit:
    """A unit in which amounts up to ``largest`` are short."""
    if largest >= 2 * _MILLION:
        return MoneyUnit(_MILLION, f"million {currency}".strip())
    if largest >= 20 * _THOUSAND:
        return MoneyUnit(_THOUSAND, f"thousand {currency}".strip())
    return MoneyUnit(1.0, currency.strip())


def budget_label(factor: float) -> str:
    """``+25 %`` for 1.25 times the budget."""
    if factor == 1:
        return "as given"
    if math.isinf(factor):
        return "no limit"
    return f"{100 * (factor - 1):+.3g} %"
