"""Sampled histories of a kilometre of rail: each defect followed to its repair, and counted.

A defect that appears at the tonnage t breaks the rail at t + G, with G drawn from its P-F interval. With the
probability of detection η, the number of inspections that miss it is geometric:

    m = ⌊E / −ln(1 − η)⌋, for an exponential random number E of mean 1.

The (m + 1)th inspection after t finds it, unless the rail has broken by then. Either way it is repaired.

Where η rises as the defect grows, it is found by the first inspection at which the sum of −ln(1 − η) over those so far
passes E. A further random number says whether it is among the defects that no inspection can find.

Defects do not affect each other, so there is no need to take them in order of tonnage. All the defects of
one generation, in all the lives of a chunk, are followed at once; their repairs add the welds in which the
next generation arises.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Bools, Floats
from railrel.lifecycle._defect_sources import DefectType
from railrel.lifecycle._life import Life
from railrel.lifecycle._limits import MAX_DEFECTS_PER_KM, check_defect_count
from railrel.lifecycle._pricing import Pricing
from railrel.lifecycle._simulation.appearance import Appearance, Events
from railrel.lifecycle._simulation.interval_lookup import Indices, IntervalLookup
from railrel.lifecycle._simulation.random_keys import (
    DERAILMENT_DRAW,
    GROWTH_DRAW,
    MISSES_DRAW,
    derive,
    exponential,
    numbered,
    salt,
    uniform,
)

# The kinds of event, in the order of `_pricing.EVENT_PARTS`. As a number, "the rail broke" is FOUND or BREAK.
FOUND = 0
BREAK = 1
DERAILMENT = 2

_MAX_DEFECTS_IN_CHUNK = 8_000_000
"""It stops a runaway before that fills the memory. A usual chunk has a tenth of this."""

_MIN_DETECTION_RATE = 1e-100
"""Stands for −ln(1 − η) = 0, so that the mean number of misses is finite."""

_HUGE_MEAN_MISSES = 1e9
"""Beyond this mean, a number of misses might overflow an integer, and so is capped first."""

_UNDETECTABLE_SALT = salt("undetectable")
"""A defect's own random numbers are all in use, so a key derived with this says whether it can be found."""


class Tally(NamedTuple):
    """The events since the previous renewal tonnage, of shape (kinds, tonnages, lives).

    Derailments are among the kinds only where a break can cause one.
    """

    counts: NDArray[np.int32]
    discounted: Floats | None
    """The same, with each event counted at its discount factor; None without discounting."""
    defects: int
    """How many were followed, which measures the work done."""


class Sampler:
    """Samples any range of the lives that one seed defines. It pickles, and so can go to another process."""

    def __init__(self, life: Life, renewal_mgt: Floats, seed: int) -> None:
        self._end_mgt = float(renewal_mgt[-1])
        self._root_key = salt("seed", seed)
        self._pricing = life.pricing
        self._appearance = Appearance(life.sources, self._end_mgt)
        self._tonnages = renewal_mgt.size
        self._renewals_passed = IntervalLookup(renewal_mgt, self._end_mgt)
        inspections = life.schedule.inspections(self._end_mgt)
        self._inspections_passed = IntervalLookup(inspections, self._end_mgt)
        # What no inspection finds is put at the end, where it is not counted.
        self._inspections_and_end = np.append(inspections, self._end_mgt)

    def __call__(self, start: int, stop: int) -> Tally:
        """Follow the lives numbered from ``start`` up to ``stop``."""
        lives = stop - start
        log = _EventLog(self._pricing, self._renewals_passed, self._tonnages, lives)
        most_defects = min(MAX_DEFECTS_PER_KM * lives, _MAX_DEFECTS_IN_CHUNK)
        defects = 0
        generation = self._appearance.first_generation(derive(self._root_key, numbered(start, stop)))
        while True:  # Until a generation is empty, or the count of defects has run away.
            repairs = []
            for defect, appeared in generation:
                if not appeared.life.size:
                    continue
                defects += appeared.life.size
                check_defect_count(defects, self._end_mgt, most_defects)
                repaired, broke = self._repairs(defect, appeared)
                repairs.append(repaired)
                log.record(repaired, kind=broke)
                if defect.derailment_probability:
                    breaks = repaired.where(broke)
                    derails = uniform(breaks.key, DERAILMENT_DRAW) < defect.derailment_probability
                    log.record(breaks.where(derails), kind=DERAILMENT)
            if not repairs:
                return log.tally(defects)
            generation = self._appearance.next_generation(Events.joined(repairs))

    def _repairs(self, defect: DefectType, appeared: Events) -> tuple[Events, Bools]:
        """When each defect is repaired, and whether that is because the rail broke."""
        # The arrays are reused from step to step, since a generation may hold a million defects.
        break_mgt = defect.growth.inverse_cumulative_hazard(exponential(appeared.key, GROWTH_DRAW)) + appeared.mgt
        np.maximum(break_mgt, appeared.mgt, out=break_mgt)  # A normal P-F interval can be negative.
        if defect.final_detection_probability == defect.detection_probability:
            found_mgt = self._detection_tonnages(defect, appeared)
        else:
            found_mgt = self._rising_detection_tonnages(defect, appeared, break_mgt)
        if defect.undetectable_share:
            is_undetectable = uniform(derive(appeared.key, _UNDETECTABLE_SALT)) < defect.undetectable_share
            found_mgt[is_undetectable] = self._end_mgt
        broke = break_mgt <= found_mgt
        repair_mgt = np.minimum(break_mgt, found_mgt, out=found_mgt)
        return Events(appeared.life, repair_mgt, appeared.key), broke

    def _detection_tonnages(self, defect: DefectType, appeared: Events) -> Floats:
        """When an inspection would find each defect, if the rail did not break first."""
        if defect.detection_probability == 1:
            mean_misses = 0.0
        else:
            mean_misses = 1 / max(-math.log1p(-defect.detection_probability), _MIN_DETECTION_RATE)
        misses = exponential(appeared.key, MISSES_DRAW, mean_misses)
        if mean_misses >= _HUGE_MEAN_MISSES:
            np.minimum(misses, self._inspections_and_end.size, out=misses)
        inspection = misses.astype(np.intp)
        inspection += self._inspections_passed(appeared.mgt)
        return self._inspections_and_end.take(inspection, mode="clip")

    def _rising_detection_tonnages(self, defect: DefectType, appeared: Events, break_mgt: Floats) -> Floats:
        """When an inspection finds each defect. All that are still hidden go on to their next inspection together."""
        found_mgt = np.full(appeared.mgt.size, self._end_mgt)
        rise = defect.final_detection_probability - defect.detection_probability
        until_found = exponential(appeared.key, MISSES_DRAW)  # E, less the sum so far.
        inspection = self._inspections_passed(appeared.mgt)
        hidden = np.arange(appeared.mgt.size)
        while hidden.size:
            inspected_mgt = self._inspections_and_end.take(inspection[hidden], mode="clip")
            in_time = inspected_mgt < np.minimum(break_mgt[hidden], self._end_mgt)
            hidden = hidden[in_time]
            inspected_mgt = inspected_mgt[in_time]

            appeared_mgt = appeared.mgt[hidden]
            share_passed = (inspected_mgt - appeared_mgt) / (break_mgt[hidden] - appeared_mgt)
            with np.errstate(divide="ignore"):  # A probability of 1 finds it for certain.
                until_found[hidden] += np.log1p(-defect.detection_probability - rise * share_passed)
            is_found = until_found[hidden] < 0
            found_mgt[hidden[is_found]] = inspected_mgt[is_found]
            hidden = hidden[~is_found]
            inspection[hidden] += 1
        return found_mgt


class _EventLog:
    """The events of one chunk, each as its cell in a flattened table of shape (tonnages + 1, kinds, lives).

    An event goes in the row of the first renewal that follows it. The extra row takes those that are not counted.
    """

    def __init__(self, pricing: Pricing, renewals_passed: IntervalLookup, tonnages: int, lives: int) -> None:
        self._pricing = pricing
        self._renewals_passed = renewals_passed
        self._uncounted_row = tonnages
        self._kinds = 1 + (DERAILMENT if pricing.breaks_can_derail else BREAK)
        self._lives = lives
        self._cells: list[Indices] = [np.empty(0, np.intp)]
        self._tonnages_mgt: list[Floats] = [np.empty(0)]

    def record(self, events: Events, kind: Bools | int) -> None:
        """Keep events of one kind, or each of its own."""
        cell = self._renewals_passed(events.mgt)
        if self._pricing.age_mgt:
            is_past = events.mgt <= self._pricing.age_mgt
            np.maximum(cell, self._uncounted_row * is_past, out=cell)
        # (row × kinds + kind) × lives + life, in place.
        cell *= self._kinds
        cell += kind
        cell *= self._lives
        cell += events.life
        self._cells.append(cell)
        if self._pricing.is_discounted:
            self._tonnages_mgt.append(events.mgt)

    def tally(self, defects: int) -> Tally:
        """The table, without its extra row."""
        cells = np.concatenate(self._cells)
        shape = (self._uncounted_row + 1, self._kinds, self._lives)

        def summed(weights: Floats | None) -> NDArray[Any]:
            table = np.bincount(cells, weights, math.prod(shape)).reshape(shape)
            return table[: self._uncounted_row].swapaxes(0, 1)

        discounted = None
        if self._pricing.is_discounted:
            discounted = summed(self._pricing.discount_factor(np.concatenate(self._tonnages_mgt)))
        return Tally(summed(None).astype(np.int32), discounted, defects)
