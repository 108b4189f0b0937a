"""Routine work, and what grinding does to a rail's life."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from railrel._core import checks
from railrel._core.text import format_number
from railrel._core.types import Floats, set_fields
from railrel.distributions import CompetingRisks, Distribution, Weibull
from railrel.errors import InputError

OWN_PARTS = ("installation", "renewal", "failure")
MAX_LISTED_AGES = 10_000
SAME_AGE = 1 + 1e-12  # Ages within this ratio differ by rounding alone.
JUST_BEFORE = 1 - 1e-9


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
        if not checks.instance("a routine's name", self.name, str).strip() or self.name in OWN_PARTS:
            raise InputError(f"a routine needs a name of its own, other than {', '.join(OWN_PARTS)}; not {self.name!r}")
        set_fields(self, cost=checks.non_negative(f"the cost of {self.name}", self.cost))
        given = [name for name in ("every", "start", "until") if getattr(self, name) is not None]
        if (self.at is None and self.every is None) or (self.at is not None and given):
            raise InputError(f"routine {self.name!r} takes either every= (with start= and until= if wanted) or at=")
        set_fields(self, **{name: checks.positive(f"{name} of {self.name}", getattr(self, name)) for name in given})
        if self.at is not None:
            ages = checks.vector("at", self.at, above=0, increasing=True)
            checks.integer("the number of ages in at", len(ages), at_most=MAX_LISTED_AGES)
            set_fields(self, at=ages.tolist())
        elif self.until is not None and self.until < self._first:
            raise InputError(f"routine {self.name!r} never falls due: until={self.until:g} is before {self._first:g}")

    @property
    def _first(self) -> float:
        return self.start or self.every or 0.0

    def _times_by(self, age: Floats | float) -> Floats:
        """How many times it has fallen due by each age, that age included."""
        if self.every is None:
            return np.asarray(np.searchsorted(self.at or (), age * SAME_AGE, side="right"), dtype=float)
        last = np.minimum(age, self.until or math.inf) * SAME_AGE
        return np.asarray(np.maximum(np.floor((last - self._first) / self.every) + 1, 0.0))

    def _age_of(self, index: Floats) -> Floats:
        """The age at which it falls due for the time ``index``, counted from 0."""
        if self.every is None:
            return np.take(np.array(self.at), index.astype(int), mode="clip")
        return self._first + self.every * index

    def _ages(self, after: float, upto: float, most: int) -> Floats:
        """The first ``most`` ages at which it falls due in (after, upto]."""
        done = float(self._times_by(after))
        return self._age_of(done + np.arange(min(float(self._times_by(upto)) - done, most), dtype=np.float64))


@dataclass(frozen=True, kw_only=True)
class GrindingEffect:
    """Grinding more often lengthens the fatigue life (Shang 2018, equations 21 to 24).

    Under an interval T, the life is multiplied by ``floor + (1 - floor) * reference_every / T``. The law
    is not validated by data, and Shang suspects that it overstates the benefit; results warn where T is far
    from the reference.

    Parameters
    ----------
    reference_every
        The grinding interval under which the life was observed, in the policy's unit.
    mode
        The mode of a `CompetingRisks` life that grinding affects. By default, the whole life.
    routine
        The name of the `Routine` whose ``every`` is T.
    floor
        The life without any grinding, as a share of the observed life.
    """

    reference_every: float
    mode: str | None = None
    routine: str = "grinding"
    floor: float = 0.0

    def __post_init__(self) -> None:
        checks.instance("routine", self.routine, str)
        if self.mode is not None:
            checks.instance("mode", self.mode, str)
        set_fields(
            self,
            reference_every=checks.positive("reference_every", self.reference_every),
            floor=checks.probability("floor", self.floor),
        )

    def _every(self, routines: Sequence[Routine]) -> float:
        named = [routine for routine in routines if routine.name == self.routine]
        if len(named) != 1 or named[0].every is None or named[0].until is not None or named[0].start is not None:
            raise InputError(
                f"grinding_effect needs exactly one Routine({self.routine!r}, cost, every=...), "
                "without start or until; give it a cost of 0 if someone else pays"
            )
        return named[0].every

    def _applied(self, life: Distribution, every: float) -> Distribution:
        factor = self.floor + (1 - self.floor) * self.reference_every / every
        if self.mode is None:
            return _stretched(life, factor)
        if not isinstance(life, CompetingRisks):
            raise InputError(f"grinding_effect names the mode {self.mode!r}, but the life has no modes; leave mode out")
        checks.choice("the mode of grinding_effect", self.mode, life.modes)
        return CompetingRisks({**life.modes, self.mode: _stretched(life.modes[self.mode], factor)})


def _stretched(life: Distribution, factor: float) -> Distribution:
    if isinstance(life, Weibull):
        return dataclasses.replace(life, scale=life.scale * factor)
    return life if factor == 1 else _Stretched(life, factor)


@dataclass(frozen=True)
class _Stretched(Distribution):
    """A life multiplied by a factor."""

    life: Distribution
    factor: float

    @property
    def mean(self) -> float:
        return self.factor * self.life.mean

    @property
    def std(self) -> float:
        return self.factor * self.life.std

    def _logpdf(self, x: Floats) -> Floats:
        return self.life._logpdf(x / self.factor) - math.log(self.factor)

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return self.life._cumulative_hazard(x / self.factor)

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        return self.factor * self.life._inverse_cumulative_hazard(h)

    def _one_line(self) -> str:
        return f"{format_number(self.factor)} × {self.life._one_line()}"
