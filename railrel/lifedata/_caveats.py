"""Caveats that several fits share."""

from typing import Any

from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._core.words import counted, with_unit
from railrel.lifedata._data.life_data import LifeData, first_entry_age
from railrel.lifedata._data.source import Source

FEW_FAILURES = 20
"""With fewer failures than this, large-sample theory is a rough guide."""

_ONLY_FAILURES = Caveat(
    "only_failures",
    "The records hold only broken rails. If others are still in track or were renewed unbroken, add them as "
    "suspensions: without them the fit describes the rails that broke, not the fleet, and understates the life.",
)

BREAKS_ALONE = (
    "Every rail in the file broke within the observation window, as in a log of breaks alone. A plain fit of such a "
    "log can understate the life many times over. Add the rails that did not break, or use fit_life, which allows for "
    "their absence (right truncation)."
)


class _Deferrable:
    """A field of caveats that may be given as a function, which is called when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, result: object, caveats: Any) -> None:
        vars(result)[self.name] = caveats

    def __get__(self, result: object, owner: type | None = None) -> Any:
        if result is None:
            return ()  # The field's default.
        stored = vars(result)
        if callable(stored[self.name]):
            stored[self.name] = tuple(stored[self.name]())
        return stored[self.name]


def deferrable() -> Any:
    """The default for a field of caveats that take longer to work out than the fit itself.

    Nothing shows the delay: printing, `dataclasses.replace` and every answer of the fit read the field.
    """
    return _Deferrable()


def data_caveats(source: Source, suspensions: int) -> list[Caveat]:
    """What the reader of the records had to say, and whether survivors are missing."""
    caveats = list(source.warnings)
    if source.observable_until is not None:
        caveats.append(Caveat("only_failures", BREAKS_ALONE))
    elif not suspensions:
        caveats.append(_ONLY_FAILURES)
    return caveats


def few_failures(failures: int, consequence: str) -> list[Caveat]:
    """A caveat, if the failures are few."""
    if failures >= FEW_FAILURES:
        return []
    return [Caveat("few_failures", f"Only {counted(failures, 'failure')}: {consequence}.")]


def extrapolation(data: LifeData, ages: Floats) -> list[Caveat]:
    """Caveats for an answer that rests on ages at which no rail was observed."""
    caveats = []
    oldest = float(ages.max())
    if oldest > data.largest_age:
        caveats.append(
            Caveat(
                "extrapolation",
                f"This is an extrapolation to {with_unit(oldest, data.unit)}; the oldest rail in the records reached "
                f"{with_unit(data.largest_age, data.unit)}. The intervals assume that the same law holds beyond it.",
            )
        )
    first_entry = first_entry_age(data)
    if ages.min() < first_entry:
        caveats.append(
            Caveat(
                "extrapolation",
                f"No rail was observed before {with_unit(first_entry, data.unit)}, so failures at younger ages are an "
                "extrapolation.",
            )
        )
    return caveats


def scale_beyond_records(subject: str, largest_age: float, unit: str) -> Caveat:
    """The caveat for a scale, which ``subject`` names, that no rail in the records has reached."""
    return Caveat(
        "extrapolation",
        f"{subject} lies beyond the oldest rail in the records, {with_unit(largest_age, unit)}. Lives past that age "
        "are an extrapolation.",
    )
