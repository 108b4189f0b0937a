"""Lengths, places and angles that railways write in two parts.

==============  ===========================================================
``1m 40ch``     Miles and chains, or miles and yards, as in Britain
``1.40``        The same under "miles.chains"; see `miles_from_packed`
``12+345``      Chainage: kilometres and metres
``12+34``       A US station: hundreds of feet, and feet
``MP 12.3``     A milepost; ``km 12.3`` and ``PK 12.3`` are kilometre posts
``2°30'``       A degree of curve, in degrees and minutes
==============  ===========================================================
"""

import re
from typing import NamedTuple

import numpy as np

from railrel._core import units
from railrel._core.types import Floats

MILES_AND_PARTS = "miles and chains or yards"
CHAINAGE = "km+m"
STATIONS = "stations of 100 feet"
MILEPOSTS = "mileposts"
KILOMETRE_POSTS = "kilometre posts"


class _Packing(NamedTuple):
    decimals: int
    parts_in_mile: int


PACKED_MILES = {"miles.chains": _Packing(2, 80), "miles.yards": _Packing(4, 1760)}

_FEET_IN_STATION = 100
_MINUTES_IN_DEGREE = 60
_ROUNDING = 1e-6

_MILES = re.compile(
    r"(?:(?P<miles>\d+) ?(?:miles?|mi|m)\.?,? ?)?"
    r"(?:(?P<part>\d+(?:\.\d+)?) ?(?:(?P<chains>chains?|chs?|c)|yards?|yds?|y)\.?)?",
    re.ASCII | re.IGNORECASE,
)
_PLUS = re.compile(r"(?:(?:km|pk|k|ch|sta)\.? ?)?(\d+) ?\+ ?(\d{2,3})([.,]\d+)?", re.ASCII | re.IGNORECASE)
_POST = re.compile(r"(mp|km|pk)\.? ?(\d+(?:\.\d+)?)", re.ASCII | re.IGNORECASE)
_ANGLE = re.compile(r"""(\d+(?:\.\d+)?) ?[°º] ?(?:([0-5]?\d) ?['′’]? ?(?:([0-5]?\d) ?["″”])?)?""", re.ASCII)


class Distance(NamedTuple):
    """A length or a place, and the notation in which it was written."""

    metres: float
    notation: str
    is_certain: bool = True
    """False for ``2m`` or ``40ch``, which are in this notation only beside cells with both parts."""


def read_distance(text: str) -> Distance | None:
    """The distance in a cell, if it is in one of the notations.

    Examples
    --------
    >>> [round(read_distance(text).metres, 1) for text in ("1m 40ch", "12+345", "12+34", "MP 2")]
    [2414.0, 12345.0, 376.1, 3218.7]
    """
    plus = _PLUS.fullmatch(text)
    if plus:
        whole, digits, decimals = plus.groups("")
        rest = float(digits + decimals.replace(",", "."))
        if len(digits) == 3:
            return Distance(int(whole) * units.M_PER_KM + rest, CHAINAGE)
        return Distance((int(whole) * _FEET_IN_STATION + rest) * units.factor("ft", "m"), STATIONS)

    post = _POST.fullmatch(text)
    if post and post[1].lower() == "mp":
        return Distance(float(post[2]) * units.factor("mile", "m"), MILEPOSTS)
    if post:
        return Distance(float(post[2]) * units.M_PER_KM, KILOMETRE_POSTS)

    parts = _MILES.fullmatch(text) if text else None
    if not parts:
        return None
    miles_m = int(parts["miles"] or 0) * units.factor("mile", "m")
    rest_m = float(parts["part"] or 0) * units.factor("chain" if parts["chains"] else "yd", "m")
    return Distance(miles_m + rest_m, MILES_AND_PARTS, is_certain=bool(parts["miles"] and parts["part"]))


def miles_from_packed(numbers: Floats, unit: str) -> Floats:
    """Miles from numbers whose decimals count chains or yards; NaN where the decimals cannot be such a count.

    Examples
    --------
    >>> miles_from_packed(np.array([1.40, 0.85]), "miles.chains").tolist()
    [1.5, nan]
    """
    decimals, parts_in_mile = PACKED_MILES[unit]
    fraction, miles = np.modf(numbers)
    parts = np.round(fraction * 10**decimals)
    is_count = (np.abs(fraction * 10**decimals - parts) < _ROUNDING) & (np.abs(parts) < parts_in_mile)
    return np.where(is_count, miles + parts / parts_in_mile, np.nan)


def read_angle(text: str) -> float | None:
    """The degrees in a cell such as ``2°30'``."""
    parts = _ANGLE.fullmatch(text)
    if not parts:
        return None
    degrees, minutes, seconds = map(float, parts.groups("0"))
    return degrees + (minutes + seconds / _MINUTES_IN_DEGREE) / _MINUTES_IN_DEGREE
