"""Sampled histories of a kilometre of rail.

Defects do not affect each other, so there is no need to take them in order of tonnage. All the defects of
one generation, in all the lives of a chunk, are followed at once; their repairs add the welds in which the
next generation arises.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Bools, Floats
from railrel.distributions import as_distribution
from railrel.lifecycle import _pricing, _schedule
from railrel.lifecycle._hazard import MAX_DEFECTS_PER_KM, WELDS_PER_REPAIR, check_repairs
from railrel.lifecycle._streams import Keys, derive, exponential, numbered, salt, uniform

if TYPE_CHECKING:
    from railrel.lifecycle._defects import Defect, Weld
    from railrel.lifecycle._model import LifeCycle

Indices = NDArray[np.intp]

_GROWTH, _MISSES, _DERAILMENT, _PRESENT = map(salt, ("growth", "misses", "derailment", "present"))
_SIDES = np.array([[salt("side", side)] for side in range(WELDS_PER_REPAIR)])
_MAX_DEFECTS_IN_CHUNK = 8_000_000
_MAX_BUCKETS = 2**18


class Events(NamedTuple):
    """Things that happen: in which life of the chunk, at what tonnage, and with which key."""

    life: Indices
    mgt: Floats
    key: Keys

    def where(self, chosen: Bools) -> Events:
        index = np.flatnonzero(chosen)
        return Events(self.life.take(index), self.mgt.take(index), self.key.take(index))


class Tally(NamedTuple):
    """Repairs, breaks and derailments before each renewal tonnage, of shape (3, tonnages, lives)."""

    counts: NDArray[np.int32]
    discounted: Floats | None
    defects: int


class Locator:
    """Counts the edges at or below each of many values; like `numpy.searchsorted`, but by table look-up."""

    def __init__(self, edges: Floats) -> None:
        self.edges = np.append(edges, np.inf)
        self._table: Indices | None = None
        if edges.size:
            self._scale = 1.01 / max(float(np.diff(edges).min(initial=edges[-1])), 1e-12)
            self._top = float(edges[-1])
            if self._top * self._scale < _MAX_BUCKETS:  # Each bucket then holds one edge at most.
                buckets = self._bucket(edges)
                self._table = np.searchsorted(buckets, np.arange(buckets[-1] + 1))

    def _bucket(self, values: Floats) -> Indices:
        scaled = np.minimum(values, self._top)
        scaled *= self._scale
        return scaled.astype(np.intp)

    def __call__(self, values: Floats) -> Indices:
        if self._table is None:
            return np.searchsorted(self.edges[:-1], values, side="right")
        count = self._table.take(self._bucket(values))
        count += np.minimum(values, self._top) >= self.edges.take(count)
        return count


class Sampler:
    """Samples any range of the lives that one seed defines."""

    def __init__(self, model: LifeCycle, renewal_mgt: Floats, seed: int) -> None:
        self.model, self.end, self.root = model, float(renewal_mgt[-1]), salt("seed", seed)
        self.inspections = Locator(_schedule.inspections(model, self.end))
        # Period 0 is the past, period i ends at the i-th renewal tonnage, and the last is after them all.
        self.periods = Locator(np.append(np.nextafter(model.age_mgt, np.inf), renewal_mgt))
        self.laws = {name: model._initiation(defect) for name, defect in model._defects.items()}
        self.derails = dict(zip(model._defects, model._derailment_probabilities, strict=True))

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
        self, weld: Weld, life: Indices, key: Keys, new_at: Floats | float, sound_at: Floats | None, until: float
    ) -> Iterator[tuple[Defect, Events]]:
        """The defects that appear before ``until`` in welds whose keys have a column for each item of ``life``.

        The welds' age counts from the tonnage ``new_at``, and they are known to be sound at age ``sound_at``.
        """
        ages = []
        for mode, defect in enumerate(weld.defects):
            law = self.laws[defect.name]
            hazard = exponential(derive(key, salt("mode", mode)) if mode else key)
            if sound_at is None:
                ages.append(law.age_at(hazard))
            else:
                ages.append(np.maximum(law.age_at(hazard + law.cumulative_hazard(sound_at)), sound_at))
        first = ages[0] if len(ages) == 1 else np.min(ages, axis=0)
        mgt = first + new_at
        waiting = mgt < until
        for defect, age in zip(weld.defects, ages, strict=True):
            chosen = waiting
            if len(ages) > 1:
                chosen = waiting & (age == first)
                waiting = waiting & ~chosen
            yield defect, Events(np.tile(life, len(key)), mgt.ravel(), key.ravel()).where(chosen)

    def _in_laid_welds(
        self, weld: Weld, count_per_km: float, keys: Keys, new_at: float, sound_at: Floats | None, until: float
    ) -> Iterator[tuple[Defect, Events]]:
        key = derive(keys, numbered(0, math.ceil(count_per_km))[:, None])
        life, whole = np.arange(keys.size), int(count_per_km)
        if whole:
            yield from self._in_welds(weld, life, key[:whole], new_at, sound_at, until)
        if count_per_km > whole:  # Of 27.8 welds a km, the 28th is there in 80 % of lives.
            there = uniform(derive(key[whole], _PRESENT)) < count_per_km - whole
            yield from self._in_welds(weld, life[there], key[whole:, there], new_at, sound_at, until)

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
                new_at, sound_at = (made.mgt, None) if model.maintenance == "perfect" else (0.0, made.mgt)
                yield from self._in_welds(weld, made.life, derive(made.key, _SIDES), new_at, sound_at, until)

    def _fate(self, defect: Defect, appeared: Events) -> tuple[Events, Bools]:
        """When each defect is repaired, and whether that is because the rail broke."""
        growth = as_distribution(defect.growth_interval_mgt).inverse_cumulative_hazard(
            exponential(derive(appeared.key, _GROWTH))
        )
        breaks_at = np.maximum(growth, 0.0)
        breaks_at += appeared.mgt
        # The number of inspections that miss it is geometric. The edge after the last inspection is infinite.
        detection, never = defect.detection_probability, self.inspections.edges.size - 1
        misses = exponential(derive(appeared.key, _MISSES))
        misses *= 0.0 if detection == 1 else 1 / max(-math.log1p(-detection), 1e-100)
        finder = np.minimum(misses, never, out=misses).astype(np.intp)
        finder += self.inspections(appeared.mgt)
        found_at = self.inspections.edges.take(finder, mode="clip")
        broke = breaks_at <= found_at
        return appeared._replace(mgt=np.minimum(breaks_at, found_at, out=breaks_at)), broke

    def __call__(self, start: int, stop: int) -> Tally:
        """Follow the lives numbered from ``start`` up to ``stop``."""
        size, model = stop - start, self.model
        periods, limit = self.periods.edges.size, min(MAX_DEFECTS_PER_KM * size, _MAX_DEFECTS_IN_CHUNK)
        cells, dates, defects = [np.empty(0, np.intp)], [np.empty(0)], 0
        dated = bool(model.costs.discount_rate)

        def record(events: Events, kind: Bools | int) -> None:
            cell = self.periods(events.mgt)
            cell *= 3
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
                    record(breaks.where(uniform(derive(breaks.key, _DERAILMENT)) < risk), 2)
            if not repairs:
                break
            generation = self._next_generation(_joined(repairs))

        cell = np.concatenate(cells)

        def summed(weights: Floats | None) -> NDArray[np.generic]:
            by_period = np.bincount(cell, weights, periods * 3 * size).reshape(periods, 3, size)[1:-1]
            total = by_period.astype(np.int32 if weights is None else np.float64)
            return np.cumsum(total, axis=0, out=total).transpose(1, 0, 2)

        discounted = summed(_pricing.discount(model, np.concatenate(dates))) if dated else None
        return Tally(summed(None), discounted, defects)  # type: ignore[arg-type]


def _joined(parts: list[Events]) -> Events:
    return parts[0] if len(parts) == 1 else Events(*map(np.concatenate, zip(*parts, strict=True)))
