"""The age of a crack, in stress cycles or in tonnage."""

from typing import NamedTuple

from railrel._core import checks
from railrel.errors import InputError
from railrel.track import Traffic

COUNT_TOLERANCE = 0.01
"""Two counts of the cycles in an MGT are the same within this share. It passes a rounded copy, but no other count."""


class AgeScale(NamedTuple):
    """What the age is called in a limit state, and the cycles in one unit of it."""

    name: str
    cycles_each: float


def cycles_per_mgt(counted: float | None, traffic: Traffic | None) -> float:
    """The cycles in one MGT: the spectrum's own count where it has one, and otherwise the traffic's."""
    given = None if traffic is None else checks.instance("traffic", traffic, Traffic).cycles_per_mgt
    if counted is None:
        if given is None:
            raise InputError("to turn cycles into tonnage, give a traffic with cycles_per_mgt")
        return given
    if given is not None and abs(given / counted - 1) > COUNT_TOLERANCE:
        raise InputError(
            f"the traffic has cycles_per_mgt = {given:g}, but the crack's spectrum was counted at {counted:g}; "
            "leave cycles_per_mgt out of the traffic, and the spectrum's own count is used"
        )
    return counted


def age_scale(*, cycles: object, age_mgt: object, traffic: Traffic | None, counted: float | None) -> AgeScale:
    """Which of the two ways to give an age is used. ``counted`` is as for `cycles_per_mgt`."""
    if (cycles is None) == (age_mgt is None):
        raise InputError("give either age_mgt or cycles")
    if cycles is None:
        return AgeScale("age_mgt", cycles_per_mgt(counted, traffic))
    if traffic is not None:
        raise InputError("traffic has no effect on an age in cycles; give age_mgt with it, or leave it out")
    return AgeScale("cycles", 1.0)
