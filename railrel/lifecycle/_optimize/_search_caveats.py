"""The warnings of a search: where the winner lies on one of its edges, and what it has left out."""

import math

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel.lifecycle._optimize._search import Search
from railrel.lifecycle._optimize._winner import Winner
from railrel.lifecycle._schedule import bands_of
from railrel.lifecycle._wording import intervals_in_words


def search_caveats(search: Search, winner: Winner) -> list[Caveat]:
    """All of them, with those on the decisions first."""
    return [*_renewal_caveats(search, winner), *_interval_caveats(search, winner), *_omission_caveats(search, winner)]


def _renewal_caveats(search: Search, winner: Winner) -> list[Caveat]:
    tonnages = search.tonnages
    renewal_mgt = winner.renewal_mgt
    caveats = []
    if tonnages.size > 1 and renewal_mgt == tonnages[-1]:
        why = (
            "max_renewal_mgt sets it" if renewal_mgt == search.choices.max_renewal_mgt else "a later one may cost less"
        )
        text = f"The best renewal is the latest tried, {format_number(renewal_mgt)} MGT: {why}."
        caveats.append(Caveat("on_bound", text))
    elif tonnages.size > 1 and renewal_mgt == tonnages[0]:
        text = f"The best renewal is the earliest tried, {format_number(renewal_mgt)} MGT: sooner may be better."
        caveats.append(Caveat("on_bound", text))
    cheapest_without_limit = tonnages[np.argmin(search.curves.curve(winner.policy).cost)]
    if renewal_mgt == tonnages[0] and cheapest_without_limit > renewal_mgt:
        text = (
            "The limit on breaks sets this renewal, not the cost: the rail is over it at the next tonnage tried. "
            "Shorter intervals may let it stay."
        )
        caveats.append(Caveat("on_bound", text))
    return caveats


def _interval_caveats(search: Search, winner: Winner) -> list[Caveat]:
    if search.choices.spacing == "unchanged":
        return []
    schedule = winner.life.schedule
    if not schedule.coming_inspections(winner.renewal_mgt).size:
        return [Caveat("on_bound", "No inspection falls before this renewal, so the interval has no effect.")]
    if search.ladder.size == 1:
        return []
    shortest = search.ladder[0]
    longest = search.ladder[-1]
    used = bands_of(schedule.inspect_every_mgt or math.inf).values()
    caveats = []
    if min(used) == shortest:
        text = f"The plan uses the shortest interval tried, {shortest:g} MGT: give inspect_every_mgt to go lower."
        caveats.append(Caveat("on_bound", text))
    if max(used) == longest and longest != search.choices.max_interval_mgt:
        text = f"The plan uses the longest interval tried, {longest:g} MGT: a longer one, or none, may cost less."
        caveats.append(Caveat("on_bound", text))
    return caveats


def _omission_caveats(search: Search, winner: Winner) -> list[Caveat]:
    schedule = search.life.schedule
    pricing = search.life.pricing
    caveats = []
    if not np.array_equal(schedule.past_inspections(), winner.life.schedule.past_inspections()):
        text = (
            "The search took the listed past inspections as regular, "
            f"{intervals_in_words(schedule.past_interval_mgt)} up to now. "
            "If the last was longer ago, more defects are hidden than it allows for: inspect now."
        )
        caveats.append(Caveat("assumed_value", text))
    if search.curves.cut_short is not None:
        text = "Some options have too many defects or inspections to follow to the latest tonnages tried."
        caveats.append(Caveat("model_range", text))
    if not pricing.fixed_derailments and not pricing.breaks_can_derail:
        text = "No derailment risk is priced; with a derailment_probability, inspection would pay more."
        caveats.append(Caveat("missing_price", text))
    return caveats
