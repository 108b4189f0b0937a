"""Counts, lists and quantities as they stand in a sentence."""

from collections.abc import Iterable, Sequence

from railrel._core import units
from railrel._core.text import format_estimate, format_number

_LONGEST_QUOTE = 50  # Characters. A longer cell from a user's file would bury the message.


def inflected(count: float, singular: str, plural: str = "") -> str:
    """The form of a word that agrees with ``count``. The plural adds an s, unless it is given."""
    if count == 1:
        return singular
    return plural or f"{singular}s"


def counted(count: float, singular: str, plural: str = "") -> str:
    """A number with its noun.

    Examples
    --------
    >>> counted(1, "break"), counted(12_500, "life", "lives")
    ('1 break', '12 500 lives')
    """
    return f"{format_number(count, 15)} {inflected(count, singular, plural)}"


def listed(items: Sequence[str], most: int = 12, *, total: int | None = None) -> str:
    """Items between commas, of which only the first ``most`` are shown.

    ``total`` is the length of the whole list, where ``items`` is only its beginning.

    Examples
    --------
    >>> listed(["A", "B", "C", "D"], most=2)
    'A, B and 2 more'
    """
    shown = items[:most]
    left_out = (len(items) if total is None else total) - len(shown)
    if left_out > 0:
        return f"{', '.join(shown)} and {format_number(left_out)} more"
    return ", ".join(shown)


def quoted(items: Sequence[str], most: int = 12) -> str:
    """`listed` for a user's own words: each is in quotes, and cut short if it is long."""
    shortened = [item if len(item) <= _LONGEST_QUOTE else f"{item[: _LONGEST_QUOTE - 3]}..." for item in items[:most]]
    return listed([repr(item) for item in shortened], most, total=len(items))


def sentence(clause: str) -> str:
    """A clause with a capital letter and a full stop."""
    return f"{clause[0].upper()}{clause[1:]}."


def percent(fraction: float) -> str:
    """A level that the user chose, such as ``95 %``, with all its digits."""
    return f"{100 * fraction:.10g} %"


def with_unit(value: float, unit: str, digits: int = 4) -> str:
    """A quantity such as ``350 MGT``. The unit may be empty."""
    return f"{format_number(value, digits)} {units.label(unit)}".rstrip()


def estimate_with_unit(value: float, interval: Iterable[float], unit: str) -> str:
    """`with_unit` for an estimate, to the digits that its interval supports."""
    return f"{format_estimate(value, interval)} {units.label(unit)}".rstrip()


def heading(name: str, unit: str) -> str:
    """The heading of a column or an axis, such as ``Age (MGT)``. The unit may be empty."""
    return f"{name} ({units.label(unit)})" if unit else name
