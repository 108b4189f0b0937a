"""The life-cycle cost of one km of welded rail, after Vandoorne (2017). Tonnages are in MGT.

A defect starts with the cumulative hazard H(t) = k (t / scale)^shape, where k is 0.6 if grinding acts on it. It breaks
the rail after an exponential P-F interval, unless an inspection finds it first. Each repair leaves two new welds. With
renewal at T, the cost per MGT is (equation 3.8)

    (renewal + inspections × price + grindings × price + found × price + breaks × price) / T

Inspections and grindings fall at the multiples of their intervals that lie strictly before T.

`expected_repairs` gives the mean counts without sampling, `simulate` samples them, and `zhao_repairs` is the closed
form of Zhao et al. (2006), as restated in equations 2.8 to 2.14.
"""

import functools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

LARGEST_CELL_MGT = 0.25


@dataclass(frozen=True)
class Defect:
    shape: float
    scale: float
    mean_pf_interval: float
    detection_probability: float
    hazard_factor: float = 1.0

    def cumulative_hazard(self, age):
        return self.hazard_factor * (age / self.scale) ** self.shape

    def age_at(self, cumulative_hazard):
        return self.scale * (cumulative_hazard / self.hazard_factor) ** (1 / self.shape)


# Table 4.1. A weld's hazard is for one weld, and the others are for a km.
THERMIT = Defect(1.01, 315.8, 10, 0.7)
FLASH_BUTT = Defect(2.00, 286.6, 10, 0.7)
SQUAT = Defect(2.50, 191.8, 5, 0.6, hazard_factor=0.6)
TACHE_OVALE = Defect(2.17, 182.3, 7, 0.7, hazard_factor=0.6)


@dataclass(frozen=True)
class Case:
    """The defaults are the reference case of Tables 4.1 to 4.3, in rand.

    Under minimal maintenance a repair weld starts at the age of the rail, and otherwise as new.
    """

    rail_defects: tuple = (SQUAT, TACHE_OVALE)
    first_weld: Defect = FLASH_BUTT
    first_welds: int = 22
    repair_weld: Defect = THERMIT
    minimal_maintenance: bool = False
    inspect_every: float = 2.5
    grind_every: float = 10
    renewal_price: float = 2.05e6
    inspection_price: float = 2400
    grinding_price: float = 45e3
    repair_price: float = 16e3
    break_price: float = 115e3


class Repairs(NamedTuple):
    """The defects found and the breaks up to each renewal tonnage, which is the last axis."""

    renewal_mgt: np.ndarray
    found: np.ndarray
    breaks: np.ndarray

    def at(self, renewal_mgt):
        index = np.abs(self.renewal_mgt - renewal_mgt).argmin()
        assert math.isclose(self.renewal_mgt[index], renewal_mgt), "the tonnage is not on the grid"
        return Repairs(renewal_mgt, self.found[..., index], self.breaks[..., index])


class Optimum(NamedTuple):
    renewal_mgt: float
    cost_per_mgt: float


def cost_per_mgt(case, repairs):
    """Equation 3.8."""

    def visits(interval):
        return np.ceil(repairs.renewal_mgt / interval - 1e-9) - 1

    routine = case.inspection_price * visits(case.inspect_every) + case.grinding_price * visits(case.grind_every)
    repairing = case.repair_price * repairs.found + case.break_price * repairs.breaks
    return (case.renewal_price + routine + repairing) / repairs.renewal_mgt


def with_derailments(case, probability, price):
    """The case in which each break may be a derailment instead."""
    return replace(case, break_price=(1 - probability) * case.break_price + probability * price)


def with_flash_butt_repairs(case, cost_ratio):
    """Equation 4.5: a break costs more by as much as a planned repair does."""
    extra = (cost_ratio - 1) * case.repair_price
    return replace(
        case, repair_weld=FLASH_BUTT, repair_price=case.repair_price + extra, break_price=case.break_price + extra
    )


# Means without sampling


def _cell_edges(inspect_every, end_mgt):
    """A grid of tonnages that has every inspection on an edge, and the cells from one inspection to the next."""
    cells_between = math.ceil(inspect_every / LARGEST_CELL_MGT - 1e-9)
    width = inspect_every / cells_between
    return width * np.arange(round(end_mgt / width) + 1), cells_between


def _follow(defect, starts, width, cells_between):
    """Yield the expected defects found at the end of each cell, and the breaks within it.

    The P-F interval has no memory, so the state is the stock S of hidden defects. Over a cell of width h in which
    n defects start evenly, S becomes S exp(-h/μ) + n (μ/h) (1 - exp(-h/μ)), and the rest have broken. The caller may
    add to the later cells of ``starts`` as it goes.
    """
    old_lasting = math.exp(-width / defect.mean_pf_interval)
    new_lasting = defect.mean_pf_interval / width * (1 - old_lasting)
    hidden = 0.0
    for cell, started in enumerate(starts, start=1):
        unbroken = hidden * old_lasting + started * new_lasting
        found = defect.detection_probability * unbroken if cell % cells_between == 0 else 0.0
        yield found, hidden + started - unbroken
        hidden = unbroken - found


def _found_and_breaks(defect, starts, width, cells_between):
    return np.transpose(list(_follow(defect, starts.tolist(), width, cells_between)))


@functools.cache
def expected_repairs(case, end_mgt=800, step_mgt=10):
    """The mean counts, for renewal at each multiple of the step."""
    edges, cells_between = _cell_edges(case.inspect_every, end_mgt)
    width = edges[1]

    # The defects of the rail itself, and of the welds that it was laid with.
    sources = [(defect, np.diff(defect.cumulative_hazard(edges))) for defect in case.rail_defects]
    sound_welds = case.first_welds * np.exp(-case.first_weld.cumulative_hazard(edges))
    sources.append((case.first_weld, -np.diff(sound_welds)))
    found, breaks = sum(_found_and_breaks(defect, starts, width, cells_between) for defect, starts in sources)

    # The two welds of each repair date from the end of the cell if it was planned, and from its middle if not.
    weld = case.repair_weld
    by_edge = np.exp(-weld.cumulative_hazard(edges))
    by_middle = np.exp(-weld.cumulative_hazard(edges + width / 2))
    failing_from_edge = -np.diff(by_edge)
    failing_from_middle = -np.diff(np.append(1, by_middle[1:]))
    starts = np.zeros(len(found))
    for cell, (welds_found, weld_breaks) in enumerate(_follow(weld, starts, width, cells_between)):
        found[cell] += welds_found
        breaks[cell] += weld_breaks
        later = starts[cell + 1 :]
        if case.minimal_maintenance:
            new_welds = 2 * (found[cell] / by_edge[cell + 1] + breaks[cell] / by_middle[cell])
            later += new_welds * failing_from_edge[cell + 1 :]
            later[:1] += 2 * breaks[cell] * (1 - by_edge[cell + 1] / by_middle[cell])
        else:
            later += 2 * breaks[cell] * failing_from_middle[: len(later)]
            if found[cell]:
                later += 2 * found[cell] * failing_from_edge[: len(later)]

    renewal_mgt = np.arange(step_mgt, end_mgt + 1, step_mgt)
    last_cell = np.rint(renewal_mgt / width).astype(int) - 1
    found_earlier = found.cumsum() - found  # No inspection falls on the renewal itself.
    return Repairs(renewal_mgt, found_earlier[last_cell], breaks.cumsum()[last_cell])


def least_cost(case, repairs):
    """The cheapest of the renewal tonnages."""
    costs = cost_per_mgt(case, repairs)
    return Optimum(repairs.renewal_mgt[costs.argmin()], costs.min())


def break_even_ratio(case):
    """The cost ratio at which flash-butt repairs have the same least cost as the case's own (section 4.7)."""
    target = least_cost(case, expected_repairs(case)).cost_per_mgt
    repairs = expected_repairs(with_flash_butt_repairs(case, 1))

    def excess(ratio):
        return least_cost(with_flash_butt_repairs(case, ratio), repairs).cost_per_mgt - target

    return optimize.brentq(excess, 1, 10)


def without_pf_interval(case):
    """The case in which each defect breaks the rail as it starts."""

    def instant(defect):
        return replace(defect, mean_pf_interval=1e-9)

    return replace(
        case,
        rail_defects=tuple(map(instant, case.rail_defects)),
        first_weld=instant(case.first_weld),
        repair_weld=instant(case.repair_weld),
    )


# Zhao's closed form


@functools.cache
def zhao_repairs(case, end_mgt=800):
    """Equations 2.8 to 2.13, with every weld of the repair kind. A defect still hidden at renewal counts as found.

    With H_w the weld's cumulative hazard and H the sum of the rail's, the welds n obey dn = n dH_w + 2 dH.
    """
    edges, cells_between = _cell_edges(case.inspect_every, end_mgt)
    width = edges[1]
    weld = case.repair_weld
    defects = [(defect, defect.cumulative_hazard(edges)) for defect in case.rail_defects]
    in_rail = sum(count for _, count in defects)

    added = 2 * np.diff(in_rail) * np.exp(-weld.cumulative_hazard(edges[1:] - width / 2))
    welds = np.exp(weld.cumulative_hazard(edges)) * (case.first_welds + np.append(0, added.cumsum()))
    in_welds = welds - case.first_welds - 2 * in_rail  # Each defect in a weld adds one weld on balance.
    defects.append((weld, in_welds))

    _, breaks = sum(_found_and_breaks(defect, np.diff(count), width, cells_between) for defect, count in defects)
    return Repairs(edges[1:], (in_rail + in_welds)[1:] - breaks.cumsum(), breaks.cumsum())


def zhao_cost_per_mgt(case, repairs):
    """Equation 2.14, which spreads inspection and grinding evenly."""
    repairing = case.repair_price * repairs.found + case.break_price * repairs.breaks
    routine = case.inspection_price / case.inspect_every + case.grinding_price / case.grind_every
    return (case.renewal_price + repairing) / repairs.renewal_mgt + routine


ZHAO_CASE = with_derailments(
    Case(
        rail_defects=(SQUAT, replace(TACHE_OVALE, hazard_factor=1), FLASH_BUTT),
        first_weld=THERMIT,
        renewal_price=87e3,
        inspection_price=100,
        grinding_price=1860,
        repair_price=680,
        break_price=4850,
    ),
    probability=0.00056,
    price=2.72e6,
)
"""Section 2.7.2, in pounds. Zhao counts flash-butt defects for a km."""


# Simulation


def simulate(case, lives, rng, end_mgt=800, step_mgt=100):
    """The counts of each life, by the model of chapter 3, one generation of repair welds at a time."""
    assert not case.minimal_maintenance
    renewal_mgt = np.arange(step_mgt, end_mgt + 1, step_mgt)
    counts = np.zeros((2, lives, len(renewal_mgt)))

    def repair(defect, life, start):
        """Count the defects that come to light before the end; return the life and the tonnage of each."""
        breaks_at = start + rng.exponential(defect.mean_pf_interval, len(start))
        inspections_needed = rng.geometric(defect.detection_probability, len(start))
        found_at = case.inspect_every * (np.floor(start / case.inspect_every) + inspections_needed)
        repaired_at = np.minimum(breaks_at, found_at)
        in_time = repaired_at < end_mgt - 1e-9
        broke = (breaks_at < found_at)[in_time].astype(int)
        step = (repaired_at[in_time] / step_mgt + 1e-12).astype(int)
        np.add.at(counts, (broke, life[in_time], step), 1.0)
        return life[in_time], repaired_at[in_time]

    def repair_welds(weld, life, laid_at):
        start = laid_at + weld.age_at(rng.standard_exponential(len(life)))
        return repair(weld, life[start < end_mgt], start[start < end_mgt])

    repairs = [repair_welds(case.first_weld, np.repeat(np.arange(lives), case.first_welds), 0.0)]
    for defect in case.rail_defects:
        mean_count = defect.cumulative_hazard(end_mgt)
        life = np.repeat(np.arange(lives), rng.poisson(mean_count, lives))
        repairs.append(repair(defect, life, defect.age_at(rng.uniform(0, mean_count, len(life)))))

    life, repaired_at = map(np.concatenate, zip(*repairs, strict=True))
    while len(life):
        life, repaired_at = repair_welds(case.repair_weld, np.repeat(life, 2), np.repeat(repaired_at, 2))
    return Repairs(renewal_mgt, *counts.cumsum(axis=2))


def cost_statistics(case, lives, seed=1):
    """The spread of the cost per MGT, keyed by the renewal tonnage. Lives are simulated a thousand at a time."""
    rng = np.random.default_rng(seed)
    batches = [simulate(case, 1000, rng) for _ in range(lives // 1000)]
    costs = np.concatenate([cost_per_mgt(case, batch) for batch in batches])
    return {
        str(renewal_mgt): {
            "lives": len(sample),
            "mean": sample.mean(),
            "std": sample.std(ddof=1),
            "skewness": stats.skew(sample),
            "percentile_1": np.percentile(sample, 1),
            "percentile_99": np.percentile(sample, 99),
        }
        for renewal_mgt, sample in zip(batches[0].renewal_mgt, costs.T, strict=True)
    }


def slow_values():
    """The spread of the cost, keyed by the inspection interval and then by the renewal tonnage."""
    values = {"2.5": cost_statistics(Case(), 200_000)}
    for interval in (0.1, 0.5, 1, 1.25, 5, 10, 20):
        values[f"{interval:g}"] = {"800": cost_statistics(Case(inspect_every=interval), 40_000)["800"]}
    return values
