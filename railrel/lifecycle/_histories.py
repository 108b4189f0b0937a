"""Sampled histories of a kilometre of rail.

Defects do not affect each other, so there is no need to take them in order of tonnage. All the defects of
one generation, in all the lives of a chunk, are followed at once; their repairs add the welds in which the
next generation arises.

Nothing is followed past the last renewal: whatever would happen later is put at that tonnage, and not counted.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Bools, Floats
from railrel.distributions import as_distribution
from railrel.lifecycle import _pricing, _schedule
from railrel.lifecycle._hazard import MAX_DEFECTS_PER_KM, check_repairs
from railrel.lifecycle._locator import Indices, Locator, buckets
from railrel.lifecycle._streams import Keys, derive, exponential, numbered, salt, threshold, twins, uniform

if TYPE_CHECKING:
    from railrel.defects import Defect
    from railrel.lifecycle._defects import Weld
    from railrel.lifecycle._model import LifeCycle

# A defect's random numbers. The first, number 0, says when it appears.
_GROWTH, _MISSES, _DERAILMENT = 1, 2, 3
_PRESENT = salt("present")
_MAX_DEFECTS_IN_CHUNK = 8_000_000
_SCREEN_STEPS = 256


class Events(NamedTuple):
    """Things that happen: in which life of the chunk, at what tonnage, and with which key."""

    life: Indices
    mgt: Floats
    key: Keys

    def where(self, chosen: Bools) -> Events:
        index = np.flatnonzero(chosen)
        return Events(self.life.take(index), self.mgt.take(index), self.key.take(index))


class Tally(NamedTuple):
    """Repairs, breaks and any derailments since the previous renewal tonnage, of shape (kinds, tonnages, lives)."""

    counts: NDArray[np.int32]
    discounted: Floats | None
    defects: int


class Sampler:
    """Samples any range of the lives that one seed defines."""

    def __init__(self, model: LifeCycle, renewal_mgt: Floats, seed: int) -> None:
        self.model, self.end, self.root = model, float(renewal_mgt[-1]), salt("seed", seed)
        inspections = _schedule.inspections(model, self.end)
        self.inspections, self.finds_at = Locator(inspections, self.end), np.append(inspections, self.end)
        self.periods, self.tonnages = Locator(renewal_mgt, self.end), renewal_mgt.size
        self.laws = {name: model._initiation(defect) for name, defect in model._defects.items()}
        self.growth = {name: as_distribution(defect.growth_interval_mgt) for name, defect in model._defects.items()}
        self.derails = dict(zip(model._defects, model._derailment_probabilities, strict=True))
        repair_welds = (weld for weld in (model._repair_weld, model._past_repair_weld) if weld is not None)
        self.screens = {defect.name: self._screen(defect) for weld in repair_welds for defect in weld.defects}

    def _screen(self, defect: Defect) -> Keys:
        """For each step of the life, the key that a repair weld must exceed if it is to get the defect in time.

        Half of all welds outlast the rail. This spares working out their lives, and errs towards keeping them.
        """
        hazard = self.laws[defect.name].cumulative_hazard
        made = np.arange(-0.1, _SCREEN_STEPS - 1) * (self.end / _SCREEN_STEPS)
        if self.model.maintenance == "perfect":
            ahead = hazard(self.end - made)
        else:
            with np.errstate(invalid="ignore"):
                ahead = np.nan_to_num(hazard(np.array(self.end - made[0])) - hazard(made), nan=np.inf)
        return np.append(threshold(ahead), ~np.uint64(0))

    def _along_rail(self, defect: Defect, lives: Keys) -> Events:
        """A Poisson process: unit exponential steps in the cumulative hazard."""
        law = self.laws[defect.name]
        expected = float(law.cumulative_hazard(np.array(self.end)))
        check_repairs(expected, self.end)
        block = math.ceil(expected + math.sqrt(expected)) + 1
        keys = derive(lives, salt("rail", defect.name))
        life, reached, drawn, parts = np.arange(lives.size), np.zeros(lives.size), 0, []
        while life.size:
            key = derive(keys[life, None], numbered(drawn, drawn + block))
            hazard = exponential(key)
            hazard[:, 0] += reached
            np.cumsum(hazard, axis=1, out=hazard)
            parts.append(Events(np.repeat(life, block), hazard.ravel(), key.ravel()).where(hazard.ravel() < expected))
            unfinished = hazard[:, -1] < expected
            life, reached, drawn = life[unfinished], hazard[unfinished, -1], drawn + block
        events = _joined(parts)
        return events._replace(mgt=law.age_at(events.mgt))

    def _in_welds(
        self, weld: Weld, welds: Events, sound_at: Floats | None, until: float
    ) -> Iterator[tuple[Defect, Events]]:
        """The defects that appear in welds before ``until``.

        The welds' age counts from their ``mgt``, and they are known to be sound at age ``sound_at``.
        """
        ages = []
        for mode, defect in enumerate(weld.defects):
            law, hazard = self.laws[defect.name], exponential(_of_mode(welds.key, mode))
            if sound_at is None:
                ages.append(law.age_at(hazard))
            else:
                ages.append(np.maximum(law.age_at(hazard + law.cumulative_hazard(sound_at)), sound_at))
        first = ages[0] if len(ages) == 1 else np.min(ages, axis=0)
        mgt = first + welds.mgt
        appeared = Events(welds.life, np.minimum(mgt, self.end, out=mgt), welds.key)
        if len(ages) == 1 and until == self.end:
            yield weld.defects[0], appeared
            return
        waiting = mgt < until
        for defect, age in zip(weld.defects, ages, strict=True):
            chosen = waiting & (age == first)
            waiting &= ~chosen
            yield defect, appeared.where(chosen)

    def _in_repair_welds(self, weld: Weld, repairs: Events, until: float) -> Iterator[tuple[Defect, Events]]:
        key, step = twins(repairs.key), buckets(repairs.mgt, _SCREEN_STEPS / self.end)
        at_risk = (
            _of_mode(key, mode) > self.screens[defect.name].take(step, mode="clip")
            for mode, defect in enumerate(weld.defects)
        )
        index = reduce(np.logical_or, at_risk).ravel().nonzero()[0]
        life, made = repairs.life.take(index, mode="wrap"), repairs.mgt.take(index, mode="wrap")
        new_at, sound_at = (made, None) if self.model.maintenance == "perfect" else (np.zeros_like(made), made)
        return self._in_welds(weld, Events(life, new_at, key.take(index, mode="clip")), sound_at, until)

    def _in_laid_welds(
        self, weld: Weld, count_per_km: float, keys: Keys, new_at: float, sound_at: Floats | None, until: float
    ) -> Iterator[tuple[Defect, Events]]:
        key = derive(keys[:, None], numbered(0, math.ceil(count_per_km)))
        welds = Events(np.repeat(np.arange(keys.size), key.shape[1]), np.full(key.size, new_at), key.ravel())
        if share := count_per_km % 1:  # Of 27.8 welds a km, the 28th is there in 80 % of lives.
            there = np.ones(key.shape, dtype=bool)
            there[:, -1] = uniform(derive(key[:, -1], _PRESENT)) < share
            welds = welds.where(there.ravel())
        for defect, appeared in self._in_welds(weld, welds, sound_at, until) if count_per_km else ():
            yield defect, appeared.where(appeared.mgt < until)

    def _first_generation(self, lives: Keys) -> Iterator[tuple[Defect, Events]]:
        model = self.model
        for defect in model.rail_defects:
            yield defect, self._along_rail(defect, lives)
        for index, weld in enumerate(model.welds):
            keys = derive(lives, salt("laid", index))
            yield from self._in_laid_welds(weld, weld.count_per_km, keys, 0.0, None, self._past_welds_until)
        for index, count in enumerate(model.counted_welds or ()):
            keys, new_at = derive(lives, salt("counted", index)), model.age_mgt - count.age_mgt
            weld = model._weld(count.weld)
            yield from self._in_laid_welds(weld, count.count_per_km, keys, new_at, np.array(count.age_mgt), self.end)

    @property
    def _past_welds_until(self) -> float:
        return self.end if self.model.counted_welds is None else self.model.age_mgt

    def _next_generation(self, repairs: Events) -> Iterator[tuple[Defect, Events]]:
        model = self.model
        eras = [(model._repair_weld, repairs, self.end)]
        if model.age_mgt:
            past = repairs.mgt <= model.age_mgt
            eras = [
                (model._repair_weld, repairs.where(~past), self.end),
                (model._past_repair_weld, repairs.where(past), self._past_welds_until),
            ]
        for weld, made, until in eras:
            if weld is not None:
                yield from self._in_repair_welds(weld, made, until)

    def _fate(self, defect: Defect, appeared: Events) -> tuple[Events, Bools]:
        """When each defect is repaired, and whether that is because the rail broke."""
        # The number of inspections that miss it is geometric: the whole part of an exponential number.
        detection = defect.detection_probability
        mean = 0.0 if detection == 1 else 1 / max(-math.log1p(-detection), 1e-100)
        misses = exponential(appeared.key, _MISSES, mean)
        finder = (misses if mean < 1e9 else np.minimum(misses, self.finds_at.size)).astype(np.intp)
        finder += self.inspections(appeared.mgt)
        found_at = self.finds_at.take(finder, mode="clip")
        growth = self.growth[defect.name].inverse_cumulative_hazard(exponential(appeared.key, _GROWTH))
        breaks_at = np.add(growth, appeared.mgt, out=misses)
        np.maximum(breaks_at, appeared.mgt, out=breaks_at)
        broke = breaks_at <= found_at
        return Events(appeared.life, np.minimum(breaks_at, found_at, out=found_at), appeared.key), broke

    def __call__(self, start: int, stop: int) -> Tally:
        """Follow the lives numbered from ``start`` up to ``stop``."""
        size, model = stop - start, self.model
        kinds, limit = 2 + any(self.derails.values()), min(MAX_DEFECTS_PER_KM * size, _MAX_DEFECTS_IN_CHUNK)
        cells, dates, defects = [np.empty(0, np.intp)], [np.empty(0)], 0
        dated = bool(model.costs.discount_rate)

        def record(events: Events, kind: Bools | int) -> None:
            cell = self.periods(events.mgt)
            if model.age_mgt:  # The past is not counted either.
                np.maximum(cell, self.tonnages * (events.mgt <= model.age_mgt), out=cell)
            cell *= kinds
            cell += kind
            cell *= size
            cell += events.life
            cells.append(cell)
            dates.extend([events.mgt] if dated else [])

        generation = self._first_generation(derive(self.root, numbered(start, stop)))
        while True:
            repairs = []
            for defect, appeared in generation:
                if not appeared.life.size:
                    continue
                defects += appeared.life.size
                check_repairs(defects, self.end, limit)
                repaired, broke = self._fate(defect, appeared)
                repairs.append(repaired)
                record(repaired, broke)
                if risk := self.derails[defect.name]:
                    breaks = repaired.where(broke)
                    record(breaks.where(uniform(breaks.key, _DERAILMENT) < risk), 2)
            if not repairs:
                break
            generation = self._next_generation(_joined(repairs))

        cell, shape = np.concatenate(cells), (self.tonnages + 1, kinds, size)

        def summed(weights: Floats | None) -> NDArray[Any]:
            return np.bincount(cell, weights, math.prod(shape)).reshape(shape)[:-1].transpose(1, 0, 2)

        discounted = summed(_pricing.discount(model, np.concatenate(dates))) if dated else None
        return Tally(summed(None).astype(np.int32), discounted, defects)


def _of_mode(keys: Keys, mode: int) -> Keys:
    """The keys that say when welds get one of their types of defect."""
    return derive(keys, salt("mode", mode)) if mode else keys


def _joined(parts: list[Events]) -> Events:
    return parts[0] if len(parts) == 1 else Events(*map(np.concatenate, zip(*parts, strict=True)))
