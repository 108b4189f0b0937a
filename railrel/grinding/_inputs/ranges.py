"""What a number may be, and the range outside which it suggests another unit."""

from typing import Any, NamedTuple

from railrel._core import checks
from railrel._core.checks import UsualRange
from railrel._core.units import MGT_HINT

MAX_COV = 5
"""The largest coefficient of variation. One above it is nearly always a percentage."""


class Rule(NamedTuple):
    """What one number may be. ``bounds`` holds the keywords of `checks.number`."""

    bounds: dict[str, Any]
    usual: UsualRange | None = None

    def checked(self, name: str, value: object) -> float:
        """The value as a number, with a warning if it suggests another unit."""
        number = checks.number(name, value, **self.bounds)
        if self.usual and number:  # Zero is the same in every unit.
            self.usual.warn_outside(name, number)
        return number


POSITIVE = {"above": 0}
NOT_NEGATIVE = {"at_least": 0}
USUAL_INTERVAL = UsualRange(0.1, 1000, "MGT", MGT_HINT)
INTERVAL = Rule(POSITIVE, USUAL_INTERVAL)

DEPTH_HINT = "It is a depth in millimetres: not metres, inches or an area."

MIN_USUAL_DEPTH_MM = 0.02
"""For one pass, or a part of a visit. The usual 0.1 to 0.5 mm falls below this when it is written in inches."""

VISIT_DEPTH = Rule(NOT_NEGATIVE, UsualRange(0.04, 5, "mm", DEPTH_HINT))
"""A whole visit takes up to about 1 mm, which is 0.039 inches."""


def checked_cov(name: str, value: object) -> float:
    """A coefficient of variation."""
    return checks.number(f"{name} (a fraction, not a percentage)", value, at_least=0, at_most=MAX_COV)
