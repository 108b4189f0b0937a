"""The warnings of a search: where the winner lies on one of its edges, and what it has left out."""

import math

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._numerics.near_optimal import MARGIN, cost_ceiling
from railrel.lifecycle._optimize.cost_curves import CostCurves
from railrel.lifecycle._optimize.joint import Outcome
from railrel.lifecycle._optimize.search import Search
from railrel.lifecycle._optimize.winner import Winner
from railrel.lifecycle._schedule import bands_of
from railrel.lifecycle._tonnages import round_tonnages
from railrel.lifecycle._wording import intervals_in_words

_BEYOND_WEAR = 0.5
"""How far past the wear life a cheaper renewal is looked for, as a share of the remaining wear life."""

_TONNAGES_BEYOND = 50

_MAX_SEARCH_ERROR = MARGIN / 2
"""With a larger relative error in each of two costs, the search could prefer a plan that is not near-optimal."""


def search_caveats(outcome: Outcome) -> list[Caveat]:
    """All of them, with those on the decisions first."""
    search, winner, _ = outcome
    return [
        *_renewal_caveats(search, winner),
        *_interval_caveats(search, winner),
        *_treatment_caveats(outcome),
        *_accuracy_caveats(search, winner),
        *_omission_caveats(search, winner),
    ]


def _renewal_caveats(search: Search, winner: Winner) -> list[Caveat]:
    tonnages = search.tonnages
    renewal_mgt = winner.renewal_mgt
    caveats = []
    if _wear_sets_the_renewal(search, winner):
        text = (
            f"The wear limit sets the renewal: the rail reaches it at {format_number(winner.life.wear_life_mgt)} MGT."
        )
        caveats.append(Caveat("on_bound", text))
    elif tonnages.size > 1 and renewal_mgt == tonnages[-1]:
        why = "a later one may cost less"
        if renewal_mgt == search.choices.max_renewal_mgt:
            why = "max_renewal_mgt sets it"
        elif winner.life.wear is not None:
            why += f", up to the wear limit at {format_number(winner.life.wear_life_mgt)} MGT"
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


def _wear_sets_the_renewal(search: Search, winner: Winner) -> bool:
    """Whether a renewal past the wear life would cost less. The best may fall just short of it, to save a grinding."""
    wear_life_mgt = winner.life.wear_life_mgt
    if winner.renewal_mgt == wear_life_mgt:
        return True
    if search.tonnages[-1] != wear_life_mgt:
        return False
    age_mgt = search.life.age_mgt
    beyond = round_tonnages(wear_life_mgt, wear_life_mgt + _BEYOND_WEAR * (wear_life_mgt - age_mgt), _TONNAGES_BEYOND)
    curves = search.curves
    tonnages = np.append(winner.renewal_mgt, beyond)
    unworn = CostCurves(search.life, tonnages, curves.objective, curves.max_breaks_per_km_year, curves.step_mgt)
    return unworn.best_renewal_mgt(winner.policy) > wear_life_mgt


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


def _treatment_caveats(outcome: Outcome) -> list[Caveat]:
    if not outcome.screened:
        return []
    caveats = _grinding_caveats(outcome)
    if outcome.search.curves.objective.percentile is not None:
        text = "Grinding and lubrication were chosen for the least mean cost, and the rest for the percentile."
        caveats.append(Caveat("assumed_value", text))
    return caveats


def _grinding_caveats(outcome: Outcome) -> list[Caveat]:
    life = outcome.winner.life
    chosen_mgt = life.treatment.interval_mgt
    costs = {
        each.life.treatment.interval_mgt: each.cost
        for each in outcome.screened
        if each.life.treatment.lubrication == life.treatment.lubrication
    }
    if len(costs) == 1 or math.isinf(chosen_mgt):
        return []
    if not life.schedule.coming_grindings(outcome.winner.renewal_mgt).size:
        text = "No grinding falls before this renewal, and the rail is taken to be freshly ground now."
        return [Caveat("on_bound", text)]
    longest_mgt = max(interval for interval in costs if math.isfinite(interval))
    defects = [defect.given for defect in life.sources.defects]
    defects_set_it = any(defect.grinding_reduction and defect.grinding_lasts_mgt < longest_mgt for defect in defects)
    # A life holds a whole number of grindings, so an interval just short of the limit may win by a hair.
    if not defects_set_it and (chosen_mgt == longest_mgt or costs[longest_mgt] <= cost_ceiling(costs[chosen_mgt])):
        text = (
            f"No defect becomes more frequent with a longer grinding interval, so only the limit of {longest_mgt:g} "
            "MGT stops it growing. Give max_grind_interval_mgt from your own rules, or give the surface defects a "
            "grinding_reduction and a grinding_lasts_mgt."
        )
        return [Caveat("on_bound", text)]
    if chosen_mgt == longest_mgt and math.inf not in costs:
        return [Caveat("on_bound", f"The plan uses the longest grinding interval allowed, {longest_mgt:g} MGT.")]
    if chosen_mgt == min(costs):
        text = f"The plan uses the shortest grinding interval tried, {chosen_mgt:g} MGT: a shorter one may cost less."
        return [Caveat("on_bound", text)]
    return []


def _accuracy_caveats(search: Search, winner: Winner) -> list[Caveat]:
    """A warning where the winner's cost on the search's coarse grid is far from its cost on a refined one."""
    percentile, new_rail = search.curves.objective
    if percentile is not None:  # Sampled costs use no grid.
        return []
    totals = winner.refined.totals
    accurate = totals.cost_per_mgt
    if new_rail is not None:
        accurate = new_rail.cost_less_saving(accurate, totals.discounted_mgt)
    error = abs(search.curves.least_cost(winner.policy) - accurate[-1])
    scale = accurate[-1] if new_rail is None else new_rail.cost_per_mgt
    if error <= _MAX_SEARCH_ERROR * scale or not scale:
        return []
    text = (
        f"The search compared costs that were off by about {format_number(100 * error / scale, 2)} %, so another plan "
        "may cost that much less. This plan's own figures were worked out again in full; compare others with evaluate."
    )
    return [Caveat("not_converged", text)]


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
