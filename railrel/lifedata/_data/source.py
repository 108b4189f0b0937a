"""The first arguments of a fitting function: arrays, a `LifeData`, or records read from a file."""

from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.caveats import Caveat, code_of
from railrel._core.origin import Origin
from railrel._core.summary import Row
from railrel._core.types import Floats
from railrel._core.words import counted
from railrel.errors import InputError
from railrel.lifedata._data.life_data import LifeData, first_entry_age, has_weights, one_mode

_ALLOWED_BESIDE_LIFE_DATA = ("mode", "covariates", "unit")

_WEIGHTS = Caveat(
    "assumed_value",
    "Some counts are fractions, and were taken as parts of a rail. The intervals hold only if the counts add up to "
    "the number of rails that were really observed.",
)


class _HoldsLifeData(Protocol):
    """Such as the result of ``read_records``, which lies in a layer above this one."""

    @property
    def data(self) -> LifeData: ...


Lives: TypeAlias = ArrayLike | LifeData | _HoldsLifeData


class Source(NamedTuple):
    """The data of a fit, with what their reader had to say about them."""

    data: LifeData
    warnings: tuple[Caveat, ...] = ()
    reader_inputs: tuple[Row, ...] = ()
    mgt_per_year: Floats | None = None
    """Each row's traffic at the end of its record, where the reader knows it."""
    observable_until: Floats | None = None
    """Each row's age at the end of the window, where the reader found a log of breaks alone."""

    def inputs(self) -> list[Row]:
        """The inputs that a report lists."""
        data = self.data
        rows = [*self.reader_inputs, Row("Life data", data._one_line())]
        for label, chosen in (("Failures within an interval", data.upper > 0), ("Late entries", data.entry > 0)):
            if chosen.any():
                rows.append(Row(label, data.count[chosen].sum()))
        return rows

    def origin(self, caveats: tuple[Caveat, ...]) -> Origin:
        """What a life fitted to these data takes with it into a model. ``caveats`` are the fit's warnings."""
        return Origin(basis="item", data_range=(first_entry_age(self.data), self.data.largest_age), caveats=caveats)


def as_source(time: Any, **columns: Any) -> Source:
    """The life data that ``time`` is or holds, or else those that it makes with the ``columns`` that are not None."""
    given = {name: value for name, value in columns.items() if value is not None}
    data = _life_data_in(time)
    if data is None:
        if isinstance(time, str) or hasattr(time, "columns") or hasattr(time, "__fspath__"):
            raise InputError("time must be ages; read a file or a DataFrame with railrel.records.read_records first")
        data = LifeData(time, **given)
        return Source(data, (_WEIGHTS,) if "count" in given and has_weights(data) else ())

    for name, value in given.items():
        contradicts_unit = name == "unit" and data.unit not in ("", value)
        if name not in _ALLOWED_BESIDE_LIFE_DATA or contradicts_unit:
            raise InputError(f"{name} cannot be given beside life data or records, which hold their own")
    if given:
        data = LifeData(**(vars(data) | given))
    # A user's own holder of life data may have plain text for its warnings.
    warnings = [Caveat(code_of(text), text) for text in getattr(time, "warnings", ())]
    if has_weights(data):
        warnings.append(_WEIGHTS)
    reader_inputs = time._inputs() if hasattr(time, "_inputs") else ()
    return Source(
        data,
        tuple(warnings),
        tuple(reader_inputs),
        getattr(time, "mgt_per_year", None),
        getattr(time, "observable_until", None),
    )


def _life_data_in(time: Any) -> LifeData | None:
    if isinstance(time, LifeData):
        return time
    if isinstance(time, np.ndarray | list):  # An array's own ``data`` is its buffer, which not every array can give.
        return None
    held = getattr(time, "data", None)
    return held if isinstance(held, LifeData) else None


def for_one_mode(source: Source, mode: str) -> Source:
    """The records, with the failures of every other mode as suspensions."""
    data = source.data
    if data.mode is None:
        raise InputError("failure_mode needs the mode of each failure; give records or LifeData with such a column")
    checks.choice("failure_mode", mode, [name for name in np.unique(data.mode[data.event]).tolist() if name])
    caveats = list(source.warnings)
    unknown = data.count[data.event & (data.mode == "")].sum()
    if unknown:
        text = f"{counted(unknown, 'failure')} of unknown cause did not count as {mode}, so its life may be overstated."
        caveats.append(Caveat("assumed_value", text))
    return source._replace(data=one_mode(data, data.event & (data.mode == mode)), warnings=tuple(caveats))
