"""Routine work, and the ages at which it falls due."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats, set_fields
from railrel._core.words import listed
from railrel.errors import InputError

MAX_ROUTINES = 50
MAX_LISTED_AGES = 10_000

SAME_AGE = 1 + 1e-12
"""Ages within this ratio differ by rounding alone, as 3 × 0.1 and 0.3 do."""

JUST_BEFORE = 1 - 1e-9
"""An age times this is the instant before it: well clear of rounding, and too close to change any other cost."""

_OWN_PARTS = ("installation", "renewal", "failure")


@dataclass(frozen=True)
class Routine:
    """Work that falls due at set ages of each rail, for as long as it is in track.

    Ages are in the policy's unit. Work that is due at the very age of renewal is paid for. Routines that
    share a name share a line of the cost, which is how to state an interval that changes with age.

    Parameters
    ----------
    name
        What the cost is called in the results.
    cost
        The cost of doing it once.
    every
        The interval.
    start, until
        The age of the first time (by default ``every``), and the age after which it stops.
    at
        The ages themselves, in place of an interval.

    Examples
    --------
    >>> tests = [Routine("test", 200, every=12, until=120), Routine("test", 200, every=6, start=126)]
    >>> coating = Routine("coating", 1500, at=[60, 180])
    """

    name: str
    cost: float
    _: KW_ONLY
    every: float | None = None
    start: float | None = None
    until: float | None = None
    at: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if not checks.instance("a routine's name", self.name, str).strip() or self.name in _OWN_PARTS:
            raise InputError(f"a routine needs a name of its own, other than {listed(_OWN_PARTS)}; not {self.name!r}")
        set_fields(self, cost=checks.non_negative(f"the cost of {self.name}", self.cost))
        given = [name for name in ("every", "start", "until") if getattr(self, name) is not None]
        if (self.at is None and self.every is None) or (self.at is not None and given):
            raise InputError(f"routine {self.name!r} takes either every= (with start= and until= if wanted) or at=")
        set_fields(self, **{name: checks.positive(f"{name} of {self.name}", getattr(self, name)) for name in given})
        if self.at is not None:
            ages = checks.vector("at", self.at, above=0, increasing=True)
            checks.integer("the number of ages in at", len(ages), at_most=MAX_LISTED_AGES)
            set_fields(self, at=ages.tolist())
        first = schedule_of(self).first
        if self.until is not None and self.until < first:
            raise InputError(f"routine {self.name!r} never falls due: until={self.until:g} is before {first:g}")


def checked_routines(given: object) -> list[Routine]:
    """The ``routine`` of a policy as a list. One routine may be given by itself."""
    routines = [given] if isinstance(given, Routine) else given
    if not isinstance(routines, list | tuple):
        raise InputError(f"routine must be a list of Routine, not {checks.shown(routines)}")
    checks.integer("the number of routines", len(routines), at_most=MAX_ROUTINES)
    return [checks.instance("each routine", routine, Routine) for routine in routines]


class Schedule(NamedTuple):
    """A `Routine` as the calculation uses it. It falls due at the ages ``at`` if ``every`` is None."""

    name: str
    cost: float
    every: float | None
    first: float
    until: float | None
    at: Sequence[float]

    def times_by(self, age: Floats | float) -> Floats:
        """How many times it has fallen due by each age, that age included."""
        if self.every is None:
            return np.asarray(np.searchsorted(self.at, age * SAME_AGE, side="right"), dtype=float)
        last = np.minimum(age, self.until or math.inf) * SAME_AGE
        return np.asarray(np.maximum(np.floor((last - self.first) / self.every) + 1, 0.0))

    def next_after(self, age: Floats | float) -> Floats:
        """The age at which it next falls due. Once it has ended, this is an age near its last."""
        return self._age_of(self.times_by(age))

    def ages_between(self, after: float, up_to: float, most: int) -> Floats:
        """The first ``most`` ages at which it falls due in (after, up_to]."""
        done = float(self.times_by(after))
        count = min(float(self.times_by(up_to)) - done, most)
        return self._age_of(done + np.arange(count, dtype=np.float64))

    def _age_of(self, times_done: Floats) -> Floats:
        if self.every is None:
            return np.take(np.array(self.at), times_done.astype(int), mode="clip")
        return self.first + self.every * times_done


def schedule_of(routine: Routine) -> Schedule:
    return Schedule(
        name=routine.name,
        cost=routine.cost,
        every=routine.every,
        first=routine.start or routine.every or 0.0,
        until=routine.until,
        at=routine.at or (),
    )


def names_due_between(routine: Sequence[Schedule], after: float, up_to: float) -> str:
    """The routines that cost money in (after, up_to], each name once, as a sentence lists them."""
    names = [work.name for work in routine if work.cost and work.times_by(up_to) > work.times_by(after)]
    return listed(list(dict.fromkeys(names)), most=MAX_ROUTINES)
