"""Refine the cracks and the grid until a plan's cost and break probability are known well enough."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.errors import InputError
from railrel.inspection._plan import InspectionPlan, ReliabilityProfile
from railrel.inspection._renewal import Expectation, Grid, expectation, profile_tonnage
from railrel.inspection._sampling import DOUBT, REPLICATES, Cloud, Sampler, Weighted, WeightedCracks, standard_error

if TYPE_CHECKING:
    from railrel.inspection._model import InspectionModel

TOLERANCE, RISK_TOLERANCE = 2e-4, 0.01
NEGLIGIBLE_PROBABILITY = 1e-12

_FIRST_BULK, _FIRST_AIMED = 64, 64
_MOST_POINTS = 2**13  # from one cloud, in one replicate
_MOST_WORK = 2e8  # crack sizes worked out in one pass
_MOST_NODES, _MOST_NODES_IN_GAP = 4096, 512
_MOST_LIVES_IN_PERIOD = 100
_RARE = 1e-3
_FEW_CRACKS, _MOST_AIMS = 15, 6
_MOST_PASSES = 14
_FAR_SHORT = 5  # times the error aimed at, past which a result carries a warning


@dataclass(frozen=True)
class Estimate:
    """A schedule's expectation, with the cracks behind it and its errors."""

    model: InspectionModel
    grid: Grid
    cracks: WeightedCracks
    counts: Expectation
    tolerance: float
    risk_tolerance: float

    @property
    def at_mgt(self) -> Floats:
        return self.grid.edges[1:-1]

    @cached_property
    def parts(self) -> dict[str, Floats]:
        """The present value of each cost, in each row of the expectation."""
        repairs = self.counts.repairs @ self.model._discount(self.at_mgt)
        return self.model._price(self.at_mgt, repairs, self.counts.discounted_breaks)

    def _errors(self, rows: Floats) -> tuple[float, float, float]:
        """A figure, and its errors from sampling and from the grid."""
        value = float(rows[:-1].mean())
        if self.grid.kind == "lumped":
            # Only the rails after a break are misplaced, and each counts for about as much as the first.
            from_grid = value * float(self.counts.breaks[-1])
        else:
            # Halving the step takes away from a half to three quarters of the error.
            from_grid = abs(float(rows[-1]) - value) / 2
        return value, float(standard_error(rows[:-1])), from_grid

    @cached_property
    def cost(self) -> tuple[float, float, float]:
        return self._errors(np.asarray(sum(self.parts.values())))

    @cached_property
    def breaks(self) -> tuple[float, float, float]:
        return self._errors(self.counts.breaks)

    @cached_property
    def risk(self) -> tuple[float, float]:
        """The break probability, which the grid does not touch, and its standard error."""
        final = self.counts.first_break[:, -1]
        return float(final.mean()), float(standard_error(final))

    @property
    def cracks_that_count(self) -> float:
        """The effective number of cracks behind the break probability."""
        importance = self.counts.importance / (self.counts.importance.max() or 1)
        return float(importance.sum() ** 2 / max((importance**2).sum(), 1))

    def plan(self) -> InspectionPlan:
        model, (total, *cost_errors), (risk, risk_error) = self.model, self.cost, self.risk
        cost_error, random = math.hypot(*cost_errors), self.cracks.points.shape[-1] > 0
        warnings = list(model._caveats)
        if cost_error > _FAR_SHORT * self.tolerance * total:
            warnings.append(
                f"The cost's standard error is {format_number(100 * cost_error / total, 2)} %, above the "
                f"{format_number(100 * self.tolerance, 2)} % aimed at: the calculation reached its size limit."
            )
        if random and risk < NEGLIGIBLE_PROBABILITY:
            warnings.append(f"The break probability is below {NEGLIGIBLE_PROBABILITY:g}; its digits mean little.")
        elif risk_error > _FAR_SHORT * self.risk_tolerance * risk:
            warnings.append(
                f"The break probability is rough: its standard error is {format_number(100 * risk_error / risk, 2)} %."
            )
        repairs, *repair_errors = self._errors(self.counts.repairs.sum(axis=1))
        points = f"{self.cracks.weight.size:,} weighted Sobol' cracks in {REPLICATES} replicates"
        return InspectionPlan(
            model=model,
            at_mgt=self.at_mgt,
            cost=model._breakdown({name: float(rows[:-1].mean()) for name, rows in self.parts.items()}),
            cost_standard_error=cost_error,
            failure_probability=risk,
            failure_probability_standard_error=risk_error,
            expected_failures=self.breaks[0],
            expected_failures_standard_error=math.hypot(*self.breaks[1:]),
            expected_repairs=repairs,
            expected_repairs_standard_error=math.hypot(*repair_errors),
            repair_probability=self.counts.repairs[:-1].mean(axis=0),
            reliability=ReliabilityProfile(
                tonnage_mgt=profile_tonnage(self.grid.edges).ravel(),
                failure_probability=self.counts.first_break.mean(axis=0),
                standard_error=standard_error(self.counts.first_break),
                at_mgt=self.at_mgt,
            ),
            method=f"renewal equation over {points if random else 'one known crack'}",
            warnings=tuple(warnings),
        )


def _doublings(error: float, allowed: float) -> int:
    """The power of two by which to multiply the points, as the error falls about as their number ** -0.75."""
    if error <= allowed:
        return 1
    return int(2 ** min(3, math.ceil(math.log2(error / max(allowed, 1e-300)) / 0.75)))


class Evaluator:
    """Evaluates schedules for one model. What does not depend on the schedule is worked out once."""

    def __init__(self, model: InspectionModel) -> None:
        self.model = model
        self.sampler = Sampler(model.crack, model._cycles_per_mgt)
        self._first = self._draw(_FIRST_BULK, self.sampler.short_lived, _FIRST_AIMED)
        life = Weighted(self._first.life_mgt, self._first.weight)
        low, median, high = map(life.quantile, (0.16, 0.5, 0.84))
        if median * _MOST_LIVES_IN_PERIOD < model.period_mgt:
            raise InputError(
                f"the crack's median life is {format_number(median, 3)} MGT, so the rail would break more than "
                f"{_MOST_LIVES_IN_PERIOD} times in period_mgt = {model.period_mgt:g}. Check the units of the "
                "crack's sizes, stresses and growth law, or shorten the period"
            )
        self._certain_life = median if self._first.life_mgt.min() == self._first.life_mgt.max() else None
        # Where nearly all cracks last alike, an age that they all reach.
        self.common_life_mgt = 0.98 * life.quantile(0.001) if low > 0.9 * high else None
        spread = high - low if math.isfinite(high) else math.inf
        self._first_step = max(min(model.period_mgt / 16, median / 8, spread / 4), model.period_mgt / 400)

    def _draw(self, bulk: int, aim: Cloud, aimed: int) -> WeightedCracks:
        wide = max(aimed // 8, _FIRST_AIMED)
        return self.sampler.draw([(self.sampler.bulk, bulk), (aim, aimed), (self.sampler.wide, wide)])

    def glance(self, at_mgt: Floats) -> Estimate:
        """The expectation from the first few cracks alone."""
        grid = Grid.lumped(np.concatenate([[0], at_mgt, [self.model.period_mgt]]))
        return Estimate(self.model, grid, self._first, expectation(self.model, self._first, grid), 1, 1)

    def least_risk(self) -> float:
        """A break probability below which no schedule can go: that of a first crack which nothing can stop."""
        model, cracks = self.model, self._first
        repair_size, detectable_size = model._sizes
        largest = cracks.sample.critical_size_mm
        found = model.detection_probability * detectable_size.cdf(largest)
        stoppable = (cracks.life_mgt > 0) * (repair_size.cdf(largest) > 0) * 1.0
        stoppable *= found if model.detection == "persistent" else found > 0
        risks = (cracks.weight * (cracks.life_mgt <= model.period_mgt) * (1 - stoppable)).sum(axis=1)
        return float(risks.mean() - DOUBT * standard_error(risks))

    def __call__(
        self, at_mgt: Floats, tolerance: float = TOLERANCE, risk_tolerance: float = RISK_TOLERANCE
    ) -> Estimate:
        """The expectation, to relative standard errors of ``tolerance`` in cost and ``risk_tolerance`` in risk."""
        edges = np.concatenate([[0], at_mgt, [self.model.period_mgt]])
        chain = None if self._certain_life is None else Grid.chain(edges, min(self._certain_life, 2 * edges[-1]))
        grid, step = chain or Grid.lumped(edges), self._first_step
        cracks, aim, aims, bulk, aimed = self._first, self.sampler.short_lived, 0, _FIRST_BULK, _FIRST_AIMED
        for _ in range(_MOST_PASSES):
            estimate = Estimate(
                self.model, grid, cracks, expectation(self.model, cracks, grid), tolerance, risk_tolerance
            )
            (total, sampling, from_grid), (risk, risk_error) = estimate.cost, estimate.risk
            breaks, _, breaks_from_grid = estimate.breaks
            allowed = tolerance * total

            finer = grid
            if grid.kind != "chain" and (from_grid > 0.6 * allowed or breaks_from_grid > 0.2 * risk_tolerance * breaks):
                if grid.kind == "even":
                    step = min(step, np.diff(grid.nodes).max()) / (4 if from_grid > 2.4 * allowed else 2)
                finer = self._affordable(edges, step, grid, cracks.weight.size)
            more_bulk = _doublings(sampling, math.sqrt(allowed**2 - min(from_grid, 0.6 * allowed) ** 2))
            more_aimed = _doublings(risk_error, risk_tolerance * risk) if risk >= NEGLIGIBLE_PROBABILITY else 1
            # The first points can miss a rare way to break altogether, so they alone never settle a small risk.
            looks = 1 if risk < 1e-3 * NEGLIGIBLE_PROBABILITY else 2 if risk < 1e-2 * _RARE else int(risk < _RARE)
            unsure = aims < looks and self.sampler.dimension > 0
            if grid.kind == "lumped" and finer is not grid:
                more_bulk = min(more_bulk, 2)
            # While a handful of cracks carry the whole risk, a better aim gains more than more points.
            astray = more_aimed > 1 and aims < _MOST_AIMS and estimate.cracks_that_count < _FEW_CRACKS
            if unsure or astray:
                more_aimed = 2 if astray and aims else max(more_aimed, 2 if risk else 4)

            most = min(_MOST_POINTS, 2 ** int(math.log2(max(_MOST_WORK / (2 * REPLICATES * finer.work), 1))))
            new_bulk = max(bulk, min(bulk * more_bulk, most))
            new_aimed = max(aimed, min(max(aimed * more_aimed, new_bulk // 4), most))
            if (new_bulk, new_aimed) != (bulk, aimed) or unsure or astray:
                if estimate.counts.importance.any():
                    aim = Cloud.around(cracks.points, estimate.counts.importance, narrowest=0.7)
                elif unsure:
                    aim = self.sampler.wide
                aims, bulk, aimed = aims + 1, new_bulk, new_aimed
                cracks = self._draw(bulk, aim, aimed)
            elif finer is grid:
                break
            grid = finer
        return estimate

    @staticmethod
    def _affordable(edges: Floats, step: float, grid: Grid, points: int) -> Grid:
        """A grid with this step or the nearest within the size limits; ``grid`` if that is no finer."""
        step = max(step, edges[-1] / _MOST_NODES, np.diff(edges).max() / _MOST_NODES_IN_GAP)
        finer = Grid.even(edges, step)
        if grid.kind == "even" and (len(finer.nodes) <= len(grid.nodes) or finer.work * points > _MOST_WORK):
            return grid
        return finer
