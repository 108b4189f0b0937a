"""The rails of one curve, followed visit by visit under random wear.

In each interval a rail wears at its mean rate, times a factor that is drawn once for the curve, times a scatter that
is drawn anew. The visit at the end of the interval takes the planned depth times a scatter of its own. The rail is
renewed when wear reaches the limit, or in place of a visit that would pass it. Defects are not drawn: each interval
adds their expected number, given the crack depth.

One life of the rail in track and one of a new rail then give a cost a year by the equation of `cost`, as if every
later rail lived as that new one does. Arrays have the shape (simulated curves,).
"""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core import checks, runs
from railrel._core.types import Floats
from railrel.cost import continuous_rate, discount_factor, discounted_years
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.grinding._calculation.chunks import concatenated
from railrel.grinding._calculation.cost import CostParts, Risk, YearlyWork, priced, risk_by_outcome
from railrel.grinding._calculation.metal_loss import Decisions, Rail, rails_of
from railrel.grinding._calculation.surface_cracks import MAX_DOUBLINGS, growth_mm_per_mgt
from railrel.grinding._inputs.curve_arrays import CurveArrays
from railrel.grinding._inputs.scatter import Scatter, unit_lognormal
from railrel.grinding._inputs.setting import Setting

_MAX_VISITS = 20_000
"""The most in one rail's life. Each is a turn of a loop in Python."""

_MAX_VISITS_IN_ALL = 1e9
"""The most over all simulated curves, which keeps a run to minutes."""

_CHUNK = 8192
"""The curves that share a random stream. Changing it changes the numbers that a seed gives."""

_STEPS_PER_INTERVAL = 8
"""Over each step, the crack depth and the discount factor count as constant. More are closer, and slower."""

_MIN_WEAR_MM2_PER_MGT = 1e-12
"""It keeps the tonnage to the wear limit finite where a rail does not wear."""


class SimulatedCurves(NamedTuple):
    """The tonnage until each rail in track is renewed, and the cost a year."""

    high_life_mgt: Floats
    low_life_mgt: Floats
    costs: CostParts
    risk: Risk


class _Life(NamedTuple):
    """One life of a rail, with its counts discounted to its start."""

    mgt: Floats
    visits: Floats
    passes: Floats
    defects: Floats
    """In a metre of rail, of shape (laws, simulated curves)."""


class _Damage(NamedTuple):
    """Fatigue damage at the start of an interval, and how fast it deepens with and without that interval's wear."""

    depth_mm: Floats
    net_growth_mm_per_mgt: Floats
    growth_mm_per_mgt: Floats | float


def check_size(lives: int, visits: float) -> None:
    """Refuse a run that would take too long. ``visits`` are those of the longer life at the mean wear."""
    if visits > _MAX_VISITS or visits * lives > _MAX_VISITS_IN_ALL:
        raise InputError(
            f"{lives:,} lives of {visits:,.0f} visits each are too many; lower lives or lengthen the interval"
        )


@dataclass(frozen=True)
class Simulation:
    """One plan on one curve, under random wear."""

    setting: Setting
    curve: CurveArrays
    plan: Decisions
    scatter: Scatter
    seed: int

    def run(self, lives: int, workers: int | None, executor: Executor | None) -> SimulatedCurves:
        """Simulate so many curves."""
        chunks = runs.chunks(lives, _CHUNK)
        total = math.ceil(lives / _CHUNK)
        done = runs.run_chunks(self._one_chunk, chunks, total=total, label="Lives", workers=workers, executor=executor)
        return concatenated(list(done))

    def _one_chunk(self, chunk: tuple[int, int]) -> SimulatedCurves:
        index, count = chunk
        rng = runs.generator(self.seed, index)
        factor = checks.array("each draw of wear_factor", self.scatter.wear_factor.sample(count, seed=rng), at_least=0)
        rails = rails_of(self.curve, self.setting.grinder, self.plan.interval_mgt, self.plan.lubricated_share)
        high_life, high = self._follow_rails(rails.high, factor, unit_lognormal(self.scatter.high_wear_cov), rng)
        low_life, low = self._follow_rails(rails.low, factor, unit_lognormal(self.scatter.low_wear_cov), rng)
        work = YearlyWork(
            visits=(high.visits + low.visits) / 2,  # One visit serves both rails.
            passes=high.passes + low.passes,
            renewals=high.renewals + low.renewals,
            defects=list(np.add(high.defects, low.defects)),
        )
        costs = priced(self.setting, self.curve, work, self.plan.lubricated_share)
        return SimulatedCurves(high_life, low_life, costs.broadcast_to(count), risk_by_outcome(self.setting, work))

    def _follow_rails(
        self, rail: Rail, wear_factor: Floats, wear_scatter: Distribution, rng: np.random.Generator
    ) -> tuple[Floats, YearlyWork]:
        """The life left in one rail in track, and the work a year on it and on those that follow it."""
        wear = wear_factor * rail.wear_mm2_per_mgt
        worn_mm2 = rail.worn_mm2.item()
        age_mgt = self.curve.age_mgt.item()
        new = self._one_life(rail, wear, wear_scatter, rng, worn_mm2=0.0, age_mgt=0.0)
        in_track = new
        if worn_mm2 or age_mgt:
            in_track = self._one_life(rail, wear, wear_scatter, rng, worn_mm2=worn_mm2, age_mgt=age_mgt)

        rate = self.setting.discount_rate
        delta = continuous_rate(rate)
        later = self._discount(in_track.mgt) / discounted_years(new.mgt / self.curve.mgt_per_year, rate)
        share_left = max(1 - worn_mm2 / rail.wear_limit_mm2.item(), 0.0)
        work = YearlyWork(
            visits=delta * in_track.visits + later * new.visits,
            passes=delta * in_track.passes + later * new.passes,
            renewals=delta * share_left + later,
            defects=list(delta * in_track.defects + later * new.defects),
        )
        return in_track.mgt, work

    def _one_life(
        self,
        rail: Rail,
        mean_wear: Floats,
        wear_scatter: Distribution,
        rng: np.random.Generator,
        *,
        worn_mm2: float,
        age_mgt: float,
    ) -> _Life:
        """Follow rails from a state of wear until they are renewed."""
        count = len(mean_wear)
        interval = self.plan.interval_mgt.item()
        planned_depth = self.plan.depth_mm.item()
        depth_scatter = unit_lognormal(self.scatter.depth_cov)
        growth = 0.0 if self.setting.cracks is None else growth_mm_per_mgt(self.setting.cracks, rail)

        no_defects = np.zeros((len(self.setting.laws), count))
        life = _Life(mgt=np.zeros(count), visits=np.zeros(count), passes=np.zeros(count), defects=no_defects)
        allowance_mm2 = np.full(count, max(rail.wear_limit_mm2.item() - worn_mm2, 0.0))
        damage_mm = np.zeros(count)
        serving = np.flatnonzero(allowance_mm2 > 0)
        for visit in range(_MAX_VISITS):
            if not serving.size:
                return life

            # Traffic runs until the visit, or until it has worn the rail out.
            wear = mean_wear[serving] * wear_scatter.sample(serving.size, seed=rng)
            span_mgt = np.minimum(interval, allowance_mm2[serving] / np.maximum(wear, _MIN_WEAR_MM2_PER_MGT))
            net_growth = growth - wear / rail.head_width_mm
            life.mgt[serving] += span_mgt
            if self.setting.laws:
                damage = _Damage(damage_mm[serving], net_growth, growth)
                life.defects[:, serving] += self._defects(age_mgt, visit * interval, span_mgt, damage)

            # The grinder comes. A rail that it would take past the limit is renewed instead.
            depth = planned_depth * depth_scatter.sample(serving.size, seed=rng)
            allowance_mm2[serving] -= wear * interval + rail.ground_mm2(depth)
            damage_mm[serving] = np.maximum(damage_mm[serving] + net_growth * interval - rail.depth_share * depth, 0.0)
            serving = serving[allowance_mm2[serving] > 0]
            discount = self._discount((visit + 1) * interval)
            life.visits[serving] += discount
            life.passes[serving] += discount * rail.passes(planned_depth)
        raise InputError(
            f"a simulated rail outlasts {_MAX_VISITS:,} visits; check the wear, the depth and the interval"
        )

    def _defects(self, age_mgt: float, carried_mgt: float, span_mgt: Floats, damage: _Damage) -> Floats:
        """The discounted expected defects in one interval, which starts ``carried_mgt`` after the age ``age_mgt``."""
        edges = np.linspace(0, span_mgt, _STEPS_PER_INTERVAL + 1)  # Of shape (steps + 1, rails).
        middles = (edges[1:] + edges[:-1]) / 2
        by_edge = [
            law.per_rail_m(self.plan.interval_mgt, self.plan.lubricated_share)
            * law.life.cumulative_hazard(age_mgt + carried_mgt + edges)
            for law in self.setting.laws
        ]
        defects = np.diff(by_edge, axis=1)  # Of shape (laws, steps, rails).
        cracks = self.setting.cracks
        if cracks is not None:
            damage_mm = damage.depth_mm + damage.net_growth_mm_per_mgt * middles
            crack_mm = damage_mm - damage.growth_mm_per_mgt * cracks.initiation_mgt
            defects *= np.exp2(np.clip(crack_mm / cracks.doubling_depth_mm, 0, MAX_DOUBLINGS))
        return np.asarray((defects * self._discount(carried_mgt + middles)).sum(axis=1))

    def _discount(self, carried_mgt: Floats | float) -> Floats:
        return discount_factor(carried_mgt / self.curve.mgt_per_year, self.setting.discount_rate)
