"""A curve: its length, how its two rails wear, and the state they are in."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from railrel._core import checks
from railrel._core.caveats import Caveat, passed_on
from railrel._core.checks import UsualRange
from railrel._core.text import format_number
from railrel._core.types import set_fields
from railrel._core.units import MGT_HINT
from railrel._core.words import counted
from railrel.errors import InputError
from railrel.grinding._inputs.ranges import NOT_NEGATIVE, POSITIVE, Rule
from railrel.grinding._inputs.wear_fit import WearFit
from railrel.grinding._inputs.wear_rate import WearLaw, WearRate

Wear: TypeAlias = float | WearRate | WearFit | WearLaw

_WEAR = Rule(NOT_NEGATIVE, UsualRange(0, 50, "mm²/MGT", "It is the head area that one MGT wears away."))
_WORN = Rule(NOT_NEGATIVE, UsualRange(0, 2500, "mm²", "It is the head area lost so far."))

RULES = {
    "high_wear_mm2_per_mgt": _WEAR,
    "low_wear_mm2_per_mgt": _WEAR,
    "lubricated_wear_mm2_per_mgt": _WEAR,
    "length_m": Rule(POSITIVE, UsualRange(10, 1e6, "m", "It is in metres, not kilometres.")),
    "damage_mm_per_mgt": Rule(
        NOT_NEGATIVE, UsualRange(1e-4, 0.1, "mm/MGT", "It is in millimetres for one MGT, not one visit.")
    ),
    "reprofiling_mm": Rule(NOT_NEGATIVE, UsualRange(0.003, 3, "mm", "It is a depth in millimetres, not an area.")),
    "radius_m": Rule(POSITIVE, UsualRange(15, math.inf, "m", "It is in metres, not degrees or kilometres.")),
    "lubricator_count": Rule(NOT_NEGATIVE, UsualRange(0, 10_000, "", "It is the number on this curve.")),
    "wear_limit_mm2": Rule(
        POSITIVE, UsualRange(100, 2500, "mm²", "It is the head area that may be lost, not a depth.")
    ),
    "head_width_mm": Rule(POSITIVE, UsualRange(20, 150, "mm")),
    "low_rail_share": Rule({"above": 0, "at_most": 3}),
    "high_worn_mm2": _WORN,
    "low_worn_mm2": _WORN,
    "age_mgt": Rule(NOT_NEGATIVE, UsualRange(0, 1e4, "MGT", MGT_HINT)),
}
"""What each number of a curve may be, whether it comes in a `Curve` or in a column of a table."""

WEAR_FIELDS = ("high_wear_mm2_per_mgt", "low_wear_mm2_per_mgt", "lubricated_wear_mm2_per_mgt")
_WEAR_WORDS = dict(zip(WEAR_FIELDS, ("high rail's wear", "low rail's wear", "lubricated wear"), strict=True))
_SAME_RADIUS = 0.01
"""Radii that differ by less than this share are one radius, rounded in two ways."""

OPTIONAL_FIELDS = ("lubricated_wear_mm2_per_mgt", "damage_mm_per_mgt", "radius_m", "lubricator_count")


@dataclass(frozen=True, kw_only=True)
class Curve:
    """A curve, or any length of track that is ground as one.

    Wear rates are the head area lost to traffic alone, each a number, a `WearRate`, a `WearFit`, or a `WearLawFit`
    against curvature, which is read at ``radius_m``. A plan repeats the warnings of each fit.

    Parameters
    ----------
    length_m
        The length of track.
    high_wear_mm2_per_mgt
        Wear of the high rail without lubrication.
    low_wear_mm2_per_mgt
        Wear of the low rail, which lubricating the gauge face does not change.
    damage_mm_per_mgt
        How fast the damaged surface layer deepens. A visit after τ MGT must take
        ``reprofiling_mm + damage_mm_per_mgt * τ`` off the high rail. Reddy's (2004) curves have 0.0085 to
        0.013. A model with `SurfaceCracks` works the depth out itself and does not use this.
    reprofiling_mm
        The depth that every visit takes to restore the profile.
    lubricated_wear_mm2_per_mgt
        Wear of the high rail with lubrication. Leave it out where the curve cannot be lubricated.
    radius_m, lubricator_count
        The number of lubricators, or else the radius from which `Lubricators.count` finds it.
    wear_limit_mm2
        The head area that a rail may lose: 440 for BV50 and 560 for UIC60 (Reddy 2004, section 5.4.1).
    head_width_mm
        The area lost for each millimetre of depth.
    low_rail_share
        The low rail's damage, and so its grinding depth, as a share of the high rail's.
    high_worn_mm2, low_worn_mm2
        The area that each rail has lost so far. A rail at or past the limit is renewed at once.
    age_mgt
        The tonnage that the rails have carried, which sets their break rate.
    name
        A label.

    References
    ----------
    Reddy, V. (2004). *Modelling and analysis of rail grinding and lubrication strategies for controlling rolling
    contact fatigue (RCF) and rail wear.* Master's thesis, Queensland University of Technology. Chapter 5 and
    Appendix D.

    Examples
    --------
    >>> curve = Curve(length_m=400, high_wear_mm2_per_mgt=1.5, low_wear_mm2_per_mgt=0.4, damage_mm_per_mgt=0.01)
    >>> curve.wear_limit_mm2
    440.0
    """

    length_m: float
    high_wear_mm2_per_mgt: Wear
    low_wear_mm2_per_mgt: Wear
    damage_mm_per_mgt: float | None = None
    reprofiling_mm: float = 0.0
    lubricated_wear_mm2_per_mgt: Wear | None = None
    radius_m: float | None = None
    lubricator_count: float | None = None
    wear_limit_mm2: float = 440.0
    head_width_mm: float = 60.6
    low_rail_share: float = 0.9
    high_worn_mm2: float = 0.0
    low_worn_mm2: float = 0.0
    age_mgt: float = 0.0
    name: str = ""

    def __post_init__(self) -> None:
        checks.instance("name", self.name, str)
        for name, rule in RULES.items():
            value = getattr(self, name)
            is_left_out = value is None and name in OPTIONAL_FIELDS
            if name not in WEAR_FIELDS and not is_left_out:
                set_fields(self, **{name: rule.checked(name, value)})
        for name in WEAR_FIELDS:  # They come last, since a wear law needs the checked radius.
            value = getattr(self, name)
            if value is not None or name not in OPTIONAL_FIELDS:
                set_fields(self, **{name: _checked_wear(name, value, self.radius_m)})
        if self.lubricated_wear_mm2_per_mgt is not None and self.radius_m is None and self.lubricator_count is None:
            raise InputError("a curve with lubricated_wear_mm2_per_mgt needs radius_m or lubricator_count")


def _checked_wear(name: str, wear: object, radius_m: float | None) -> float | WearRate:
    """A wear field as a curve keeps it: a fit gives way to its rate."""
    if isinstance(wear, WearRate) and wear._origin.law is not None and radius_m not in (None, wear._origin.radius_m):
        wear = wear._origin.law
    if isinstance(wear, WearLaw):
        wear = wear._rate_for_curve(name, radius_m)
    if isinstance(wear, WearFit):
        wear = wear.rate
    if not isinstance(wear, WearRate):
        return _WEAR.checked(name, wear)
    _WEAR.checked(name, checks.vector(name, wear.mm2_per_mgt).max())
    return wear


def wear_caveats(curve: Curve) -> list[Caveat]:
    """The warnings of the fits behind a curve's wear rates."""
    caveats = []
    for name, words in _WEAR_WORDS.items():
        rate = getattr(curve, name)
        if not isinstance(rate, WearRate):
            continue
        caveats += passed_on(f"From the fit of the {words}", rate._origin.caveats)
        read_at_m = rate._origin.radius_m
        if read_at_m and curve.radius_m and not math.isclose(read_at_m, curve.radius_m, rel_tol=_SAME_RADIUS):
            text = f"The {words} is for {rate._origin.read_at}, not the curve's own. Give the curve the fit itself."
            caveats.append(Caveat("suspect_data", text))
    return caveats


def counted_caveats(by_curve: Sequence[Sequence[Caveat]]) -> tuple[Caveat, ...]:
    """Each of the curves' warnings once. Where there are several curves, it says how many have it."""
    if len(by_curve) == 1:
        return tuple(by_curve[0])
    counts = Counter(caveat for caveats in by_curve for caveat in caveats)
    of_all = counted(len(by_curve), "curve")
    return tuple(Caveat(each.code, f"On {format_number(count)} of {of_all}. {each}") for each, count in counts.items())
