"""Renewal at a planned age or at failure, whichever comes first."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.summary import Row
from railrel._core.text import describe, format_number
from railrel._core.types import set_fields
from railrel.cost import CostBreakdown, CostModel
from railrel.distributions import Distribution, DistributionLike, as_distribution
from railrel.errors import InputError
from railrel.replacement._caveats import due_at_renewal, plan_caveats
from railrel.replacement._cycle import MAX_HAZARD, Terms
from railrel.replacement._fleet import FleetForecast, forecast
from railrel.replacement._plan import ReplacementPlan, age_words
from railrel.replacement._routine import GrindingEffect, Routine
from railrel.replacement._search import Limits, Pricing
from railrel.replacement._simulate import ReplacementSimulation, simulate
from railrel.replacement._uncertainty import ReplacementUncertainty, uncertainty
from railrel.track import Traffic

MAX_ROUTINES = 50
MAX_GRINDING_INTERVALS = 1000
_UNITS = {"months": "months", "years": "years", "mgt": "MGT"}
_METHODS = {
    "exact": "Discounted renewal-reward, repeated for ever",
    "shang": "The monthly sums of Shang's (2018) spreadsheet",
}


@dataclass(frozen=True)
class AgeReplacement:
    """Renew a rail at a planned age t, or when it breaks, and do the same with every rail after it.

    With survival R, density f and discount v = exp(−δ t), the present value is

        installation + [renewal R(t) v(t) + failure ∫ f v + Σ c R(k) v(k)] / (δ ∫ R v)

    where the integrals run from 0 to t, and the sum over routine work of cost c due at ages k ≤ t. At a
    discount rate of zero the cost a year is that of a cycle over its mean length.

    Parameters
    ----------
    life
        The age at failure: any distribution, a `CompetingRisks`, or a fit. A fit that knows its unit must
        have the policy's.
    unit
        ``"months"``, ``"years"`` or ``"mgt"``: the unit of the life, the routines and every age.
    costs
        ``renewal`` is a planned renewal, and ``failure`` a break *with* the renewal that follows it.
        ``installation``, if given, is paid once at the start; it does not move the best age.
    routine
        Work that is paid for while a rail is in track.
    traffic
        Needed for ``unit="mgt"``; otherwise it adds the cost per MGT.
    grinding_effect
        How the grinding interval changes the life.
    current_age
        The age of a rail already in service. Costs are then from now on, and installation is past.
    convention
        ``"exact"``, or ``"shang"`` for the spreadsheet of Shang (2018), in whole months. That goes on
        charging routine work after a break, and so renews too early.

    Examples
    --------
    >>> from railrel.distributions import Weibull
    >>> costs = CostModel(discount_rate=0.04, renewal=10_000, failure=50_000)
    >>> AgeReplacement(Weibull(shape=3, scale=30), unit="years", costs=costs).optimize(step=1).age
    16.0
    """

    life: DistributionLike
    _: KW_ONLY
    unit: str
    costs: CostModel
    routine: Sequence[Routine] = ()
    traffic: Traffic | None = None
    grinding_effect: GrindingEffect | None = None
    current_age: float = 0.0
    convention: str = "exact"

    def __post_init__(self) -> None:
        checks.choice("unit", self.unit, _UNITS)
        checks.choice("convention", self.convention, _METHODS)
        for price in ("renewal", "failure"):
            checks.instance("costs", self.costs, CostModel).price(price)
        routines = [self.routine] if isinstance(self.routine, Routine) else self.routine
        if not isinstance(routines, list | tuple):
            raise InputError(f"routine must be a list of Routine, not {checks.shown(routines)}")
        checks.integer("the number of routines", len(routines), at_most=MAX_ROUTINES)
        set_fields(
            self,
            routine=[checks.instance("each routine", routine, Routine) for routine in routines],
            current_age=checks.non_negative("current_age", self.current_age),
        )
        if self.traffic is not None:
            checks.instance("traffic", self.traffic, Traffic)
        elif self.unit == "mgt":
            raise InputError('unit="mgt" needs traffic=Traffic(mgt_per_year=...), to turn tonnage into time')
        if self.grinding_effect is not None:
            checks.instance("grinding_effect", self.grinding_effect, GrindingEffect)
        if self.convention == "shang" and (self.unit != "months" or self.current_age):
            raise InputError('convention="shang" is for a new rail with unit="months"; use "exact"')
        self._check_survives("current_age", self.current_age, self._life)

    def _check_survives(self, name: str, age: float, life: Distribution) -> None:
        if not life.cumulative_hazard(age) < MAX_HAZARD:
            raise InputError(f"no rail with this life survives to {name}={age:g} {self._unit}; check the units of both")

    def _in_service(self, given: Any, name: str = "life") -> Distribution:
        """A checked life, under the policy's grinding interval."""
        life = as_distribution(given, name)
        if hasattr(given, "expected_defects"):
            raise InputError(
                f"{name} is a fit of recurrent defects in a kilometre of track, not the life of one rail. "
                "Use railrel.lifecycle for rail that is repaired, or fit lives with fit_weibull."
            )
        fitted_in = str(getattr(given, "unit", "") or self.unit)
        if fitted_in.strip().casefold().removesuffix("s") != self.unit.removesuffix("s"):
            raise InputError(
                f"{name} was fitted to ages in {fitted_in}, but the policy has unit={self.unit!r}. "
                f"Use the fit's unit here, or fit the ages in {self._unit}."
            )
        if (negative := float(life.cdf(0.0))) > 0.01:
            raise InputError(
                f"{name} must be positive, but {life._one_line()} is not in {100 * negative:.3g} % of cases"
            )
        effect = self.grinding_effect
        return life if effect is None else effect._applied(life, effect._every(self.routine))

    @cached_property
    def _life(self) -> Distribution:
        return self._in_service(self.life)

    @property
    def _unit(self) -> str:
        return _UNITS[self.unit]

    @property
    def _terms(self) -> Terms:
        per_year = (
            self.traffic.mgt_per_year if self.traffic and self.unit == "mgt" else 12.0 if self.unit == "months" else 1.0
        )
        return Terms(self.costs, self.routine, per_year)

    @cached_property
    def _pricing(self) -> Pricing:
        return Pricing(self._life, self._terms, self.current_age, self.convention)

    def _inputs(self) -> list[Row]:
        return [Row(*row) for row in describe(dataclasses.replace(self, life=as_distribution(self.life)))]

    def _cost(self, rates: Mapping[str, Any]) -> CostBreakdown:
        """The breakdown of costs for one unit of age, spent evenly."""
        return CostBreakdown.from_annual(
            {name: np.asarray(rate).item() * self._terms.per_year for name, rate in rates.items()},
            self.costs,
            periods_per_year=math.inf,
            mgt_per_year=self.traffic.mgt_per_year if self.traffic else None,
        )

    def _age(self, age: object, name: str = "age") -> float:
        checked = checks.number(name, age, above=0, finite=False)
        if checked < 1e-12 * self._life.median:
            raise InputError(f"{name}={checked:g} {self._unit} is next to nothing beside the life; check its unit")
        if self.convention == "shang" and checked < math.inf and not checked.is_integer():
            raise InputError(f'convention="shang" works in whole months, so {name} cannot be {checked:g}')
        return checked

    def _due_between(self, after: float, upto: float) -> str:
        """The names of the routines that cost money in (after, upto]."""
        due = (r.name for r in self.routine if r.cost and r._times_by(upto) > r._times_by(after))
        return ", ".join(dict.fromkeys(due))

    def _limits(self, step: float | None, max_failure_probability: float | None, max_age: float | None) -> Limits:
        if self.convention == "shang":
            step = 1 if step is None else self._age(step, "step")
        return Limits(step=step, max_failure_probability=max_failure_probability, max_age=max_age)

    def _plan(self, age: float, later_age: float) -> ReplacementPlan:
        pricing, effect = self._pricing, self.grinding_effect
        parts = pricing.parts(np.array([age, np.inf]), np.array([later_age, np.inf]))
        cost, never = (self._cost({name: rates[i] for name, rates in parts.items()}) for i in (0, 1))
        return ReplacementPlan(
            age=age,
            unit=self.unit,
            run_to_failure=math.isinf(age),
            remaining=age - self.current_age,
            later_age=later_age,
            cost=cost,
            failure_probability=pricing.failure_probability(age),
            run_to_failure_cost=never,
            annual_saving=(never.annual or 0.0) - (cost.annual or 0.0),
            grinding_every=effect._every(self.routine) if effect else None,
            model=self,
            method=_METHODS[self.convention],
            warnings=plan_caveats(self, later_age),
        )

    def evaluate(self, age: float) -> ReplacementPlan:
        """Price renewal at ``age``; ``math.inf`` runs to failure. A rail already past that age is renewed now."""
        age = self._age(age)
        plan = self._plan(max(age, self.current_age), age)
        return dataclasses.replace(plan, warnings=(*due_at_renewal(self, age), *plan.warnings))

    def optimize(
        self,
        *,
        step: float | None = None,
        max_failure_probability: float | None = None,
        max_age: float | None = None,
        grinding_every: ArrayLike | None = None,
    ) -> ReplacementPlan:
        """Find the cheapest renewal age among all ages, or say that running to failure is best.

        A planned renewal counts as paying if it saves more than a millionth of the running cost.

        Parameters
        ----------
        step
            Allows only multiples of this, such as whole months. Without it, the best age is often the
            instant before some routine work falls due.
        max_failure_probability
            A reliability floor: the largest share of new rails that may break before renewal. A rail in
            service is held to the age that this gives.
        max_age
            The latest age allowed, such as the wear life.
        grinding_every
            Grinding intervals to choose from together with the age. It needs ``grinding_effect``.
        """
        limits = self._limits(step, max_failure_probability, max_age)
        if grinding_every is not None:
            return self._optimize_jointly(limits, grinding_every)
        solution = self._pricing.solve(limits)
        plan, window = self._plan(solution.age, solution.later_age), solution.window()
        limited = solution.search.last <= solution.age < math.inf
        earliest = limits.step is None and not self.current_age and solution.age <= solution.optimum.ages[:2].max()
        caveats = []
        if limited:
            caveats.append("A limit sets this age, not the costs.")
        elif earliest:
            caveats.append("The cost falls all the way to age 0. Check that the renewal price is right.")
        elif not plan.run_to_failure and math.isinf(window[1]):
            caveats.append("Planned renewal saves less than 1 %: on cost alone, running to failure is about as good.")
        if limits.step is not None and limits.step > self._life.median / 10 and self.convention == "exact":
            free = self._pricing.solve(dataclasses.replace(limits, step=None))
            least = self._plan(free.age, free.later_age).cost.annual or 0.0
            if (plan.cost.annual or 0.0) > 1.01 * least:
                caveats.insert(
                    0,
                    f"The step is coarse for this life: without it, renewal at {age_words(free.age, self)} "
                    f"costs {format_number(least)} a year.",
                )
        if self.costs.price("failure") <= self.costs.price("renewal"):
            caveats.append(
                "A failure is priced no higher than a planned renewal. Its price should include the renewal."
            )
        return dataclasses.replace(
            plan,
            near_optimal=window,
            on_bound=bool(limited or earliest),
            _limits=limits,
            method=f"{plan.method}; searched over all ages",
            warnings=(*caveats, *plan.warnings),
        )

    def _optimize_jointly(self, limits: Limits, grinding_every: ArrayLike) -> ReplacementPlan:
        effect = self.grinding_effect
        if effect is None:
            raise InputError("grinding_every needs grinding_effect=GrindingEffect(...), or grinding is only a cost")
        if self.current_age:
            raise InputError("the grinding law holds for a whole life, so choose grinding_every with current_age=0")
        intervals = np.unique(checks.vector("grinding_every", grinding_every, above=0)).tolist()
        checks.integer("the number of intervals in grinding_every", len(intervals), at_most=MAX_GRINDING_INTERVALS)
        plans = {}
        for every in intervals:
            routine = [dataclasses.replace(r, every=every) if r.name == effect.routine else r for r in self.routine]
            plans[every] = dataclasses.replace(self, routine=routine).optimize(**vars(limits))
        annual = {every: plan.cost.annual or 0.0 for every, plan in plans.items()}
        best = plans[every := min(annual, key=annual.__getitem__)]
        at_end = len(intervals) > 1 and every in (intervals[0], intervals[-1])
        caveat = ["The best grinding interval is at an end of those tried; try beyond it."] if at_end else []
        return dataclasses.replace(
            best,
            on_bound=best.on_bound or at_end,
            age_by_grinding={every: plan.age for every, plan in plans.items()},
            annual_by_grinding=annual,
            warnings=(*caveat, *best.warnings),
        )

    def simulate(
        self,
        age: float,
        *,
        lives: int = 200_000,
        confidence: float = 0.95,
        seed: int | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> ReplacementSimulation:
        """Check `evaluate` by drawing lives, without its integrals.

        Parameters
        ----------
        age
            The planned renewal age.
        lives
            The number of rails drawn, at most a billion.
        confidence
            The level of the interval.
        seed, workers, executor
            The same seed gives the same result on any number of threads and on any executor.
        """
        plan = self.evaluate(age)
        return simulate(plan, lives=lives, confidence=confidence, seed=seed, workers=workers, executor=executor)

    def uncertainty(
        self,
        *,
        samples: int = 200,
        distributions: Sequence[DistributionLike] | None = None,
        step: float | None = None,
        max_failure_probability: float | None = None,
        max_age: float | None = None,
        confidence: float = 0.95,
        seed: int | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> ReplacementUncertainty:
        """Carry the doubt about the life through to the best age, by optimising for many plausible lives.

        Parameters
        ----------
        samples
            How many lives to draw from the fit that was given as ``life``; from 20 to 100 000.
        distributions
            Your own plausible lives, equally likely, in place of draws from a fit.
        step, max_failure_probability, max_age
            As in `optimize`.
        confidence
            The level of the intervals.
        seed, workers, executor
            The same seed gives the same result on any number of threads and on any executor.
        """
        return uncertainty(
            self.optimize(step=step, max_failure_probability=max_failure_probability, max_age=max_age),
            samples=samples,
            distributions=distributions,
            confidence=confidence,
            seed=seed,
            workers=workers,
            executor=executor,
        )

    def forecast(
        self, age: float, *, horizon_years: int, current_ages: ArrayLike | None = None, count: ArrayLike = 1
    ) -> FleetForecast:
        """The expected renewals, breaks and spend of a fleet in each coming year.

        Parameters
        ----------
        age
            The planned renewal age of every rail. Those already past it are renewed at once.
        horizon_years
            The number of years, at most 200.
        current_ages
            The rails' ages now, by default ``current_age``.
        count
            The number of rails at each of those ages.
        """
        ages = self.current_age if current_ages is None else current_ages
        return forecast(self, checks.number("age", age, above=0, finite=False), horizon_years, ages, count)
