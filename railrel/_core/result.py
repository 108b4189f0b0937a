"""The base of every result: how it prints, converts and plots."""

from __future__ import annotations

import copy
import dataclasses
import datetime
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat, code_of, exact_text
from railrel._core.summary import Row, Summary, as_html, as_text
from railrel._core.text import describe, format_value
from railrel._core.types import set_fields
from railrel.errors import CaveatError, InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


def to_json(value: Any) -> Any:
    """Any value as strict JSON data. NaN and infinity, which JSON lacks, become None."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Caveat):
        return exact_text(value)
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, np.ndarray):
        # Most arrays need no look at each item: booleans, integers, text and finite floats.
        is_plain = value.dtype.kind in "biuU" or (value.dtype.kind == "f" and np.isfinite(value).all())
        return value.tolist() if is_plain else to_json(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): to_json(item) for key, item in value.items()}
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return to_json(value._asdict())
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "to_dict"):
        return to_json(value.to_dict())
    if dataclasses.is_dataclass(value):
        return {"type": type(value).__name__, **_public_fields(value)}
    return format_value(value)


def _public_fields(value: Any) -> dict[str, Any]:
    shown = (field.name for field in dataclasses.fields(value) if field.repr)
    return {name: to_json(getattr(value, name)) for name in shown if not name.startswith("_")}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(ABC):
    """A complete, frozen answer.

    A subclass is a ``@dataclass(frozen=True, kw_only=True)`` with `_summary` and `plot`. Its arrays,
    dicts and lists are made read-only. A field named ``model`` is listed as the inputs in a report, and
    one named ``seed`` is printed with the method. A result in a field named ``cost`` is given the same warnings.

    Attributes
    ----------
    method
        How the answer was found, in a sentence.
    warnings
        Reasons, in plain words, to trust it less. Each is a ``str`` with a stable ``code``.
    """

    method: str = ""
    warnings: tuple[Caveat, ...] = ()

    _also_in_dict: ClassVar[tuple[str, ...]] = ()
    """Properties that `to_dict` gives beside the fields. Private and ``repr=False`` fields stay out."""

    def __init_subclass__(cls) -> None:
        # The dataclass decorator leaves alone what a class already has. Its own versions of these
        # would print every field and fail on arrays.
        for name in ("__repr__", "__eq__"):
            if name not in vars(cls):
                setattr(cls, name, getattr(cls, name))

    def __post_init__(self) -> None:
        set_fields(self, **vars(self))
        cost = vars(self).get("cost")
        if isinstance(cost, Result) and cost.warnings != self.warnings:
            # Scripts often keep the cost alone, and it is no surer than the result that it is part of.
            cost = copy.copy(cost)
            set_fields(cost, warnings=self.warnings)
            set_fields(self, cost=cost)

    @abstractmethod
    def _summary(self) -> Summary:
        """The title, conclusion, figures and tables."""

    @abstractmethod
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the result on ``ax``, or on a new figure, and return the axes."""

    def _report_summary(self) -> Summary:
        """The same for a report, which has room for longer tables."""
        return self._summary()

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        """The plots that a report shows."""
        return (self.plot,)

    def _plots_note(self) -> str:
        """Sentences that stand under those plots."""
        return ""

    def _inputs(self) -> Sequence[Row]:
        """The inputs that a report lists."""
        return [Row(*row) for row in describe(getattr(self, "model", None))]

    def _notes(self) -> list[str]:
        """The lines printed under the figures: how the answer was found, and each warning."""
        origin = []
        if self.method:
            origin.append(f"Method: {self.method.rstrip('.')}.")
        seed = getattr(self, "seed", None)
        if seed is not None:
            origin.append(f"Seed: {seed}.")
        notes = [" ".join(origin)] if origin else []
        return notes + [f"Warning: {exact_text(caveat)}" for caveat in self.warnings]

    def check(self, allow: str | Iterable[str] = ()) -> Self:
        """Stop a script if the result has a warning that you have not allowed.

        Parameters
        ----------
        allow
            The code, or the codes, of the warnings that you have weighed and accept.

        Returns
        -------
        The result itself, so that ``model.optimize().check().cost`` reads on.

        Raises
        ------
        CaveatError
            If any other warning stands.
        """
        if not isinstance(allow, Iterable):
            raise InputError(f"allow must be the code of a warning, or a list of codes, not {checks.shown(allow)}")
        allowed = {checks.text("a code in allow", code) for code in ([allow] if isinstance(allow, str) else allow)}
        refused = [caveat for caveat in self.warnings if code_of(caveat) not in allowed]
        if refused:
            lines = [f"  [{code_of(caveat)}] {caveat}" for caveat in refused]
            opening = "the result has warnings that are not allowed; remove their cause, or give their codes in allow="
            raise CaveatError("\n".join([opening, *lines]))
        return self

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data. A number that is infinite or not known is None."""
        data = _public_fields(self) | {name: to_json(getattr(self, name)) for name in self._also_in_dict}
        for name in ("method", "warnings"):  # They go last, after the figures.
            data[name] = data.pop(name)
        return data

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and type(other) is type(self) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        return as_text(self._summary(), self._notes())

    def _repr_html_(self) -> str:
        return as_html(self._summary(), self._notes())


@dataclass(frozen=True, kw_only=True)
class TableResult(Result):
    """A result that is also a table."""

    @abstractmethod
    def _columns(self) -> Mapping[str, Any]:
        """The table's columns, under identifiers that end in their unit."""

    def to_frame(self) -> pd.DataFrame:
        """The result as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(dict(self._columns()), copy=True)
