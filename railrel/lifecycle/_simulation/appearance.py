"""When defects appear, in many lives at once.

H is a defect's cumulative hazard, and each E is an exponential random number of mean 1. A weld that is sound at the
age a gets the defect at the age H⁻¹(H(a) + E), as in equation 3.5 of Vandoorne (2017). Along the rail, the ith
defect appears at H⁻¹(E₁ + … + E_i), which is a Poisson process.

Nothing is followed past the last renewal: whatever would happen later is left out, or is put at that tonnage, where
it is not counted.
"""

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from railrel._core.types import Bools, Floats
from railrel.lifecycle._defect_sources import DefectSources, DefectType, WeldType
from railrel.lifecycle._limits import check_defect_count
from railrel.lifecycle._simulation.interval_lookup import Indices, buckets
from railrel.lifecycle._simulation.random_keys import (
    GREATEST_KEY,
    Keys,
    derive,
    exponential,
    numbered,
    salt,
    threshold,
    twins,
    uniform,
)

_PRESENT = salt("present")

_SCREEN_STEPS = 256
"""The steps of a life, each with its own screen. More would drop a few more welds, and take longer to set up."""

_SCREEN_LEAD = 0.1
"""Each screen is set for this share of a step before the step starts, so that rounding drops no weld."""


class Events(NamedTuple):
    """Things that happen, each of shape (events,): in which life of the chunk, at what tonnage, with which key."""

    life: Indices
    mgt: Floats
    key: Keys

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """The events of one or more parts, in order."""
        if len(parts) == 1:
            return parts[0]
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))

    def where(self, chosen: Bools) -> "Events":
        """The chosen events."""
        index = np.flatnonzero(chosen)
        return Events(self.life.take(index), self.mgt.take(index), self.key.take(index))


Generation: TypeAlias = Iterator[tuple[DefectType, Events]]
"""New defects, a batch of one type at a time, so that few arrays are in memory at once."""


class Appearance:
    """Samples the defects that appear before ``end_mgt``."""

    def __init__(self, sources: DefectSources, end_mgt: float) -> None:
        self._sources = sources
        self._end_mgt = end_mgt
        # Counted welds replace, from now on, the laid welds and those of past repairs.
        self._past_welds_until = end_mgt if sources.counted_welds is None else sources.age_mgt
        repair_welds = [sources.repair_weld]
        if sources.age_mgt:
            repair_welds.append(sources.past_repair_weld)
        self._screens = {
            defect.name: self._screen(defect) for weld in repair_welds if weld is not None for defect in weld.defects
        }

    def first_generation(self, life_keys: Keys) -> Generation:
        """The defects that no modelled repair brings about: along the rail, and in laid and counted welds."""
        sources = self._sources
        for defect in sources.rail_defects:
            yield defect, self._along_rail(defect, life_keys)
        for index, weld in enumerate(sources.welds):
            if weld.count_per_km:
                welds = _welds_in_track(derive(life_keys, salt("laid", index)), weld.count_per_km, new_at_mgt=0.0)
                yield from self._in_track_welds(weld, welds, None, self._past_welds_until)
        for index, counted in enumerate(sources.counted_welds or ()):
            if counted.count_per_km:
                new_at_mgt = sources.age_mgt - counted.age_mgt
                welds = _welds_in_track(derive(life_keys, salt("counted", index)), counted.count_per_km, new_at_mgt)
                yield from self._in_track_welds(counted.weld, welds, np.array(counted.age_mgt), self._end_mgt)

    def next_generation(self, repairs: Events) -> Generation:
        """The defects in the welds that these repairs add."""
        sources = self._sources
        if sources.repair_weld is None or sources.past_repair_weld is None:
            return
        if not sources.age_mgt:
            yield from self._in_repair_welds(sources.repair_weld, repairs, self._end_mgt)
            return
        is_past = repairs.mgt <= sources.age_mgt
        yield from self._in_repair_welds(sources.repair_weld, repairs.where(~is_past), self._end_mgt)
        yield from self._in_repair_welds(sources.past_repair_weld, repairs.where(is_past), self._past_welds_until)

    def _along_rail(self, defect: DefectType, life_keys: Keys) -> Events:
        """A Poisson process. The steps E are drawn a block at a time, until every life has passed the end."""
        expected = float(defect.initiation.cumulative_hazard(np.array(self._end_mgt)))
        check_defect_count(expected, self._end_mgt)
        block = math.ceil(expected + math.sqrt(expected)) + 1  # Enough for about five lives in six.
        keys = derive(life_keys, salt("rail", defect.name))

        lives = np.arange(life_keys.size)  # Those that have not yet passed the end.
        reached = np.zeros(life_keys.size)
        drawn = 0
        parts = []  # They hold each defect's cumulative hazard in the place of its tonnage.
        while lives.size:
            key = derive(keys[lives, None], numbered(drawn, drawn + block))
            hazard = exponential(key)  # Of shape (lives, block).
            hazard[:, 0] += reached
            np.cumsum(hazard, axis=1, out=hazard)
            parts.append(Events(np.repeat(lives, block), hazard.ravel(), key.ravel()).where(hazard.ravel() < expected))
            unfinished = hazard[:, -1] < expected
            lives = lives[unfinished]
            reached = hazard[unfinished, -1]
            drawn += block
        events = Events.joined(parts)
        return events._replace(mgt=defect.initiation.age_at(events.mgt))

    def _in_welds(self, weld: WeldType, welds: Events, sound_at_age: Floats | None, until_mgt: float) -> Generation:
        """The first defect of each weld, where that appears before ``until_mgt``.

        A weld's age counts from its ``mgt``. It is known to be sound at ``sound_at_age``; None means when new.
        """
        ages = []
        for position, defect in enumerate(weld.defects):
            initiation = defect.initiation
            hazard = exponential(_keys_for_defect(welds.key, position))
            if sound_at_age is None:
                ages.append(initiation.age_at(hazard))
            else:
                age = initiation.age_at(hazard + initiation.cumulative_hazard(sound_at_age))
                ages.append(np.maximum(age, sound_at_age))
        first_age = ages[0] if len(ages) == 1 else np.min(ages, axis=0)
        mgt = first_age + welds.mgt
        np.minimum(mgt, self._end_mgt, out=mgt)
        appeared = Events(welds.life, mgt, welds.key)

        if len(ages) == 1 and until_mgt == self._end_mgt:
            # The usual case. To carry the few late ones along is quicker than to pick them out.
            yield weld.defects[0], appeared
            return
        unassigned = mgt < until_mgt
        for defect, age in zip(weld.defects, ages, strict=True):
            comes_first = unassigned & (age == first_age)
            unassigned &= ~comes_first
            yield defect, appeared.where(comes_first)

    def _in_track_welds(
        self, weld: WeldType, welds: Events, sound_at_age: Floats | None, until_mgt: float
    ) -> Generation:
        """The defects of laid or counted welds. No screen has thinned these, so the late ones are picked out."""
        for defect, appeared in self._in_welds(weld, welds, sound_at_age, until_mgt):
            yield defect, appeared.where(appeared.mgt < until_mgt)

    def _in_repair_welds(self, weld: WeldType, repairs: Events, until_mgt: float) -> Generation:
        """The defects of the two welds of each repair."""
        keys = twins(repairs.key)  # Of shape (2, repairs).
        step = buckets(repairs.mgt, _SCREEN_STEPS / self._end_mgt)
        at_risk_by_defect = (
            _keys_for_defect(keys, position) > self._screens[defect.name].take(step, mode="clip")
            for position, defect in enumerate(weld.defects)
        )
        at_risk = np.flatnonzero(reduce(np.logical_or, at_risk_by_defect))
        # The index runs over both rows of keys, and so wraps round to the repair that made the weld.
        life = repairs.life.take(at_risk, mode="wrap")
        made_mgt = repairs.mgt.take(at_risk, mode="wrap")
        key = keys.take(at_risk, mode="clip")
        if self._sources.repair_welds_start_new:
            return self._in_welds(weld, Events(life, made_mgt, key), None, until_mgt)
        return self._in_welds(weld, Events(life, np.zeros_like(made_mgt), key), made_mgt, until_mgt)

    def _screen(self, defect: DefectType) -> Keys:
        """For each step of the life, the key that a repair weld made then must exceed to get the defect in time.

        Half of all welds outlast the rail. This spares working out their lives, and errs towards keeping them.
        """
        hazard = defect.initiation.cumulative_hazard
        made_mgt = np.arange(-_SCREEN_LEAD, _SCREEN_STEPS - 1) * (self._end_mgt / _SCREEN_STEPS)
        if self._sources.repair_welds_start_new:
            hazard_ahead = hazard(self._end_mgt - made_mgt)
        else:
            just_past_the_end = np.array(self._end_mgt - made_mgt[0])
            with np.errstate(invalid="ignore"):
                hazard_ahead = np.nan_to_num(hazard(just_past_the_end) - hazard(made_mgt), nan=np.inf)
        # A repair at the very end was put there by being too late, and adds no welds.
        return np.append(threshold(hazard_ahead), GREATEST_KEY)


def _welds_in_track(keys: Keys, count_per_km: float, new_at_mgt: float) -> Events:
    """The welds of one group in each life. Of 27.8 welds a km, the 28th is there in 80 % of lives."""
    most = math.ceil(count_per_km)
    key = derive(keys[:, None], numbered(0, most))  # Of shape (lives, welds).
    welds = Events(np.repeat(np.arange(keys.size), most), np.full(key.size, new_at_mgt), key.ravel())
    chance_of_last = count_per_km % 1
    if not chance_of_last:
        return welds
    present = np.ones(key.shape, dtype=bool)
    present[:, -1] = uniform(derive(key[:, -1], _PRESENT)) < chance_of_last
    return welds.where(present.ravel())


def _keys_for_defect(weld_keys: Keys, position: int) -> Keys:
    """The keys that say when welds get the type of defect at this position in their list."""
    return derive(weld_keys, salt("mode", position)) if position else weld_keys
