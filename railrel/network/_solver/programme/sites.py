"""Work sites: runs of touching segments that are renewed in one year. Arrays are in the order along the tracks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.network._solver.shortest_paths import affordable

_PRICE_STEPS = 10
"""Halvings in the search for the price of a year's budget. What a rough price leaves unspent is filled afterwards."""

_LOWEST_PRICE = 1e-3
"""Of a unit of budget. The search is on a log scale, and starts here."""

_FILLING_PASSES = 3
"""A segment that is added may make its neighbour worth adding in the next pass."""


class Runs(NamedTuple):
    """Runs of consecutive segments."""

    first: Ints
    last: Ints

    def sums(self, by_segment: Floats | Bools) -> Floats:
        """The sum over each run."""
        run, segment = self.members()
        return np.bincount(run, by_segment[segment], len(self.first)).astype(float)

    def members(self) -> tuple[Ints, Ints]:
        """An entry for each segment of each run: the run's index, and the segment's."""
        sizes = self.last - self.first + 1
        run = np.repeat(np.arange(len(sizes)), sizes)
        return run, np.arange(len(run)) + (self.last + 1 - np.cumsum(sizes))[run]

    def take(self, which: Bools | Ints) -> Runs:
        """Some of the runs."""
        return Runs(self.first[which], self.last[which])


class SiteRules(NamedTuple):
    """What work sites cost, and how short they may be."""

    price: Floats
    """r: of renewing each segment."""
    setup: float
    """F."""
    length_km: Floats
    touches_previous: Bools
    least_km: Floats
    """For a site that holds this segment. It is never more than the unbroken track that the segment lies in."""

    @property
    def touches_next(self) -> Bools:
        """The first segment touches no earlier one, so rolling it to the end is right."""
        return np.roll(self.touches_previous, -1)

    def joins_previous(self, renewed: Bools) -> Bools:
        """The segments that touch a renewed one before them."""
        return np.asarray(self.touches_previous & np.roll(renewed, 1))

    def joins_next(self, renewed: Bools) -> Bools:
        """The segments that touch a renewed one after them."""
        return np.asarray(self.touches_next & np.roll(renewed, -1))

    def runs(self, renewed: Bools) -> Runs:
        """The work sites of one year."""
        first = np.flatnonzero(renewed & ~self.joins_previous(renewed))
        return Runs(first, np.flatnonzero(renewed & ~self.joins_next(renewed)))

    def spend(self, renewed: Bools) -> float:
        """What one year's renewals take from its budget."""
        sites = np.count_nonzero(renewed & ~self.joins_previous(renewed))
        return float(self.price[renewed].sum() + self.setup * sites)

    def added_setups(self, renewed: Bools) -> Ints:
        """The change in the number of sites if one more segment is renewed: 1, 0, or −1 where it joins two."""
        return 1 - self.joins_previous(renewed).astype(np.int64) - self.joins_next(renewed)

    def counted_km(self, committed: Bools) -> Floats:
        """The length that counts towards the least. A committed renewal stands, however short."""
        return np.asarray(self.length_km + committed * self.least_km)

    def too_short(self, sites: Runs, committed: Bools) -> Bools:
        """Whether each site is under the least length."""
        return ~affordable(self.least_km[sites.first], sites.sums(self.counted_km(committed)))

    def funded(self, renewed: Bools, queue: Ints, budget: float) -> Bools:
        """Add the segments of a queue in turn, as far as the budget goes. One that does not fit is passed over."""
        renewed = renewed.copy()
        while True:
            # Segments of one pass may touch each other, and the setups that this saves are spent in the next.
            price = self.price + self.setup * np.maximum(self.added_setups(renewed), 0)
            unspent = budget - self.spend(renewed)
            queue = queue[~renewed[queue] & affordable(price[queue], unspent)]
            if not len(queue):
                return renewed
            renewed[queue[affordable(np.cumsum(price[queue]), unspent)]] = True


def best_sites(rules: SiteRules, gain: Floats, committed: Bools, *, discount: float, budget: float) -> Bools:
    """One year's renewals within its budget, where renewing each segment now would gain so much before setup.

    At a price p for a unit of budget, the best sites minimise Σ (p r − gain) x + (d + p) F n, which is solved
    exactly. The least p at which they fit is found by bisection, and what it leaves is filled greedily.
    """

    def at_price(budget_price: float) -> Bools:
        net_cost = budget_price * rules.price - gain
        setup = (discount + budget_price) * rules.setup
        renewed = _cheapest_runs(net_cost, setup, rules.touches_previous, committed)
        return _lengthened(rules, renewed, committed, net_cost, setup)

    def fits(renewed: Bools) -> bool:
        return bool(affordable(np.array(rules.spend(renewed)), budget))

    renewed = at_price(0)
    if fits(renewed):
        return renewed
    renewed = committed
    low = _LOWEST_PRICE
    high = float(np.max(gain / rules.price, where=~committed, initial=low))
    for _ in range(_PRICE_STEPS):
        middle = float(np.sqrt(low * high))
        trial = at_price(middle)
        if fits(trial):
            renewed = trial
            high = middle
        else:
            low = middle

    for _ in range(_FILLING_PASSES):
        setups = rules.added_setups(renewed)
        net_gain = gain - discount * rules.setup * setups
        long_enough = (setups < 1) | (rules.length_km >= rules.least_km)
        queue = np.flatnonzero(~renewed & long_enough & (net_gain > 0))
        gain_for_price = net_gain[queue] / (rules.price[queue] + rules.setup * (setups[queue] > 0))
        renewed = rules.funded(renewed, queue[np.argsort(-gain_for_price, kind="stable")], budget)
    return renewed


def _cheapest_runs(net_cost: Floats, setup: float, touches_previous: Bools, committed: Bools) -> Bools:
    """The x that minimises Σ net_cost x + setup × sites."""
    if not setup:
        return (net_cost < 0) | committed
    # Step s leads from x(s − 1) to x(s). A last step leads to a segment beyond the end, which is not renewed.
    steps = np.zeros((2, 2, len(net_cost) + 1))
    own_cost = np.where(committed, 0, net_cost)
    steps[:, 0, :-1] = np.where(committed, np.inf, 0)
    steps[0, 1, :-1] = own_cost + setup
    steps[1, 1, :-1] = own_cost + setup * ~touches_previous
    return _shortest_chain(steps)[1:-1].astype(bool)


def _shortest_chain(steps: Floats) -> Ints:
    """The labels, 0 or 1, of least total cost along a chain that starts and ends with 0.

    ``steps[a, b, i]`` is the cost of label a at node i with label b at node i + 1. This is Viterbi's recursion by
    cyclic reduction: each level takes out every second node, so it needs no loop over the nodes.
    """
    count = steps.shape[-1]
    labels = np.zeros(count + 1, dtype=np.int64)
    if count == 1:
        return labels
    pairs = count // 2
    into = steps[..., 0 : 2 * pairs : 2]
    out_of = steps[..., 1 : 2 * pairs : 2]
    through_0 = into[:, :1] + out_of[:1]
    through_1 = into[:, 1:] + out_of[1:]
    kept = _shortest_chain(np.concatenate([np.minimum(through_0, through_1), steps[..., 2 * pairs :]], axis=-1))
    labels[0 : 2 * pairs + 1 : 2] = kept[: pairs + 1]
    labels[1 : 2 * pairs : 2] = (through_1 < through_0)[kept[:pairs], kept[1 : pairs + 1], np.arange(pairs)]
    return labels


def _lengthened(rules: SiteRules, renewed: Bools, committed: Bools, net_cost: Floats, setup: float) -> Bools:
    """Grow each site that is too short towards its cheaper side, and drop it if it then gains nothing."""
    if not rules.least_km.any():
        return renewed
    sites = rules.runs(renewed)
    first, last = sites.take(rules.too_short(sites, committed))
    renewed = renewed.copy()
    renewed[Runs(first, last).members()[1]] = False

    cost_per_km = net_cost / rules.length_km
    cost_before = np.where(rules.touches_previous, np.roll(cost_per_km, 1), np.inf)
    cost_after = np.where(rules.touches_next, np.roll(cost_per_km, -1), np.inf)
    km = Runs(first, last).sums(rules.length_km)
    growing = np.arange(len(first))
    while len(growing):  # It ends, since no least length is more than the unbroken track.
        backward = cost_before[first[growing]] < cost_after[last[growing]]
        first[growing] -= backward
        last[growing] += ~backward
        km[growing] += rules.length_km[np.where(backward, first[growing], last[growing])]
        growing = growing[~affordable(rules.least_km[first[growing]], km[growing])]

    grown = Runs(first, last)
    gains = grown.sums(np.where(renewed, 0, net_cost)) + setup < 0
    renewed[grown.take(gains).members()[1]] = True
    return renewed
