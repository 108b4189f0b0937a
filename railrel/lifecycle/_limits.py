"""The largest life that is followed, and the refusals of a larger one.

Each limit lies far beyond any real rail. It keeps a slip of units from filling the memory or running for hours.
"""

from railrel._core.text import format_number
from railrel.errors import InputError

MAX_TONNAGE_MGT = 100_000
MAX_DEFECTS_PER_KM = 100_000
MAX_VISITS = 100_000
"""Of inspections, or of grindings, in one life."""


class TooLargeError(InputError):
    """A life is too long to follow. The search catches it, and tries earlier renewals."""


class TooFineError(TooLargeError):
    """The grid for the expected counts would not fit in the memory allowed for it."""


def too_fine() -> TooFineError:
    """The refusal of a grid."""
    return TooFineError(
        "a defect can pass too many inspections, in too long a life, to be followed without sampling: "
        "use simulate, or check the units of the inspection and growth intervals"
    )


def check_defect_count(defects: float, renewal_mgt: float, limit: float = MAX_DEFECTS_PER_KM) -> None:
    """Refuse a life whose number of defects has run away."""
    if not defects <= limit:  # Written so that NaN is refused too.
        raise TooLargeError(
            f"a kilometre would have more than {MAX_DEFECTS_PER_KM:,} defects by {format_number(renewal_mgt)} MGT, "
            "which is the cap. Each repair adds two welds that fail in turn, so counts grow exponentially: "
            "give a smaller renewal_mgt, and check that each initiation_mgt is in MGT and reaches that tonnage"
        )


def check_visit_count(visits: float, interval_mgt: float, end_mgt: float) -> None:
    """Refuse a schedule with too many inspections or grindings."""
    if visits > MAX_VISITS:
        raise TooLargeError(
            f"an interval of {interval_mgt:g} MGT gives more than {MAX_VISITS:,} visits by {end_mgt:g} MGT, "
            "which is the limit; check that it is in MGT"
        )
