"""The price at which another repair weld stops paying.

r is the price of a repair with the other weld, over the ``repair`` price. It does not change the counts, so at each
renewal tonnage T the cost per MGT is a straight line in r, which two analyses fix:

    c(T, r) = c(T, 1) + (r − 1) k(T),    with k(T) = c(T, 2) − c(T, 1).

With c* the least cost under the present weld, renewal at T breaks even at

    r(T) = 1 + (c* − c(T, 1)) / k(T).

The other weld pays as long as it does so at any T, so the break-even ratio is the greatest r(T).
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.errors import InputError
from railrel.lifecycle._expected.refinement import Accuracy, Refined, refined_totals
from railrel.lifecycle._expected.totals import Totals
from railrel.lifecycle._life import Life, Policy
from railrel.lifecycle._optimize.candidates import Choices
from railrel.lifecycle._optimize.horizon import search_far_enough
from railrel.lifecycle._optimize.objective import Objective

_MIN_SLOPE = 1e-300
"""Keeps k from being zero at a tonnage before any repair."""

_NEGLIGIBLE_SLOPE = 1e-12
"""As a share of the cost, a smaller k is rounding error."""


class BestRenewal(NamedTuple):
    """The best renewal with one weld."""

    renewal_mgt: float
    repairs_per_km: float
    """Planned and unplanned, until then."""
    is_latest_tried: bool


class WeldPrice(NamedTuple):
    """The break-even ratio, and what it was found from."""

    ratio: float
    """It is zero or less where the other weld would not pay even if it were free."""
    present_cost_per_mgt: float
    """c*."""
    present: BestRenewal
    other: BestRenewal
    """At the break-even ratio or, where there is none, at r = 0."""
    tonnages: Floats
    cost_at_ratio_one: Floats
    """c(T, 1), at as many of the tonnages as the other weld can be followed to."""
    slope: Floats
    """k(T), at the same tonnages."""
    accuracies: list[Accuracy]

    def least_costs(self, ratios: Floats) -> Floats:
        """The least cost per MGT with the other weld, at each ratio."""
        return np.asarray((self.cost_at_ratio_one + np.outer(ratios - 1, self.slope)).min(axis=1))


def break_even_price(life: Life, present_weld: str, other_weld: str) -> WeldPrice:
    """Compare the two welds, each with its own best renewal, under the life's own inspections."""
    at_ratio_one = _with_cost_ratio(life, other_weld, 1.0)
    at_ratio_two = _with_cost_ratio(life, other_weld, 2.0)
    search = search_far_enough(
        at_ratio_one, Choices(welds=(present_weld, other_weld), spacing="unchanged"), Objective()
    )

    def refined(option: Life, weld: str) -> Refined:
        policy = Policy(weld, None)
        can_be_followed = np.isfinite(search.curves.allowed_cost(policy))
        return refined_totals(option.with_policy(policy), search.tonnages[can_be_followed])

    present = refined(at_ratio_one, present_weld)
    other = refined(at_ratio_one, other_weld)
    other_doubled = refined(at_ratio_two, other_weld)

    present_cost = present.totals.cost_per_mgt
    other_cost = other.totals.cost_per_mgt
    slope = np.maximum(other_doubled.totals.cost_per_mgt - other_cost, _MIN_SLOPE)
    if not (slope > _NEGLIGIBLE_SLOPE * other_cost).any():
        raise InputError("this rail needs no repairs, so the price of a weld does not matter")
    with np.errstate(over="ignore"):
        ratios = 1 + (present_cost.min() - other_cost) / slope
    ratio = float(ratios.max())
    cost_if_free = other_cost - slope
    best_for_other = np.argmax(ratios) if ratio > 0 else np.argmin(cost_if_free)
    return WeldPrice(
        ratio=ratio,
        present_cost_per_mgt=float(present_cost.min()),
        present=_renewal(present.totals, int(np.argmin(present_cost))),
        other=_renewal(other.totals, int(best_for_other)),
        tonnages=search.tonnages,
        cost_at_ratio_one=other_cost,
        slope=slope,
        accuracies=[present.accuracy, other.accuracy, other_doubled.accuracy],
    )


def _with_cost_ratio(life: Life, name: str, ratio: float) -> Life:
    """The life with another price for one kind of weld, which takes effect when a policy chooses that weld."""
    repriced = dataclasses.replace(life.sources.weld(name), repair_cost_ratio=ratio)
    welds = tuple(repriced if weld.name == name else weld for weld in life.sources.welds)
    return dataclasses.replace(life, sources=dataclasses.replace(life.sources, welds=welds))


def _renewal(totals: Totals, index: int) -> BestRenewal:
    repairs = totals.counts.found[:, index] + totals.counts.breaks[:, index]
    is_latest_tried = index == totals.renewal_mgt.size - 1
    return BestRenewal(float(totals.renewal_mgt[index]), float(repairs.sum()), is_latest_tried)
