"""Renewal at a planned age or at failure, whichever comes first."""

import dataclasses
import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs, units
from railrel._core.caveats import Caveat
from railrel._core.summary import Row
from railrel._core.text import describe
from railrel._core.types import set_fields
from railrel._numerics.near_optimal import cost_ceiling
from railrel.cost import CostModel
from railrel.distributions import Distribution, DistributionLike
from railrel.errors import InputError
from railrel.replacement._calculation.fleet import yearly_counts
from railrel.replacement._calculation.policy_cost import PolicyCost
from railrel.replacement._calculation.search import solve
from railrel.replacement._calculation.simulation import simulate_rate
from railrel.replacement._calculation.uncertainty import solve_each
from railrel.replacement._inputs.fleet import checked_fleet
from railrel.replacement._inputs.grinding_effect import (
    GrindingEffect,
    age_as_observed,
    grinding_interval,
    life_under_grinding,
    routines_by_interval,
)
from railrel.replacement._inputs.life import MAX_SAMPLES, check_survives, checked_life, plausible_lives
from railrel.replacement._inputs.limits import Limits
from railrel.replacement._inputs.routine import Routine, checked_routines
from railrel.replacement._inputs.terms import AGE_UNITS, Terms, terms_of
from railrel.replacement._results.caveats import (
    coarse_step,
    due_at_renewal,
    grinding_caveats,
    life_caveats,
    listed_lives_caveats,
    optimum_caveats,
    origin_caveats,
    terms_caveats,
)
from railrel.replacement._results.fleet import FleetForecast
from railrel.replacement._results.plan import ReplacementPlan, best_grinding_plan
from railrel.replacement._results.simulation import ReplacementSimulation, simulation_result
from railrel.replacement._results.uncertainty import ReplacementUncertainty, uncertainty_result
from railrel.track import Traffic

MAX_LIVES = 10**9
MAX_YEARS = 200

_FINE_STEPS_PER_LIFE = 10
"""With fewer steps in the median life, a second search without the step shows what the step costs."""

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
        The age at failure: any distribution, a `CompetingRisks`, or a fit. One that knows its unit must
        have the policy's. A fit's warnings, and a warning past the end of its data, reach every result.
    unit
        ``"months"``, ``"years"`` or ``"mgt"``: the unit of the life, the routines and every age.
    costs
        ``renewal`` is a planned renewal, and ``failure`` a break *with* the renewal that follows it.
        ``installation``, if given, is paid once at the start; it does not move the best age. A bare number is
        for one rail.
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
    rail_length_m
        The length of the rail. It is needed only to convert a `railrel.cost.Price`, or for ``cost.per(...)``.

    References
    ----------
    Shang, Y. (2018). *Uncertainty modelling in life cycle costing analysis for rail level crossing systems.*
    Master's thesis, Delft University of Technology. Equations 27 to 39.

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
    rail_length_m: float | None = None

    def __post_init__(self) -> None:
        checks.choice("unit", self.unit, AGE_UNITS)
        checks.choice("convention", self.convention, _METHODS)
        checks.instance("costs", self.costs, CostModel)
        set_fields(
            self,
            routine=checked_routines(self.routine),
            current_age=checks.non_negative("current_age", self.current_age),
        )
        if self.traffic is not None:
            checks.instance("traffic", self.traffic, Traffic)
        elif self.unit == "mgt":
            raise InputError('unit="mgt" needs traffic=Traffic(mgt_per_year=...), to turn tonnage into time')
        if self.grinding_effect is not None:
            checks.instance("grinding_effect", self.grinding_effect, GrindingEffect)
        if self.rail_length_m is not None:
            length_m = checks.positive("rail_length_m", self.rail_length_m)
            checks.usual("rail_length_m", length_m, 0.5, 1e4, "m", "It is in metres.")
            set_fields(self, rail_length_m=length_m)
        if self.convention == "shang" and (self.unit != "months" or self.current_age):
            raise InputError('convention="shang" is for a new rail with unit="months"; use "exact"')
        terms = self._terms  # Reading them now refuses a missing price at once.
        check_survives(self._life, "current_age", terms.current_age, terms.unit)

    @cached_property
    def _terms(self) -> Terms:
        return self._terms_for(lays_first_rail=not self.current_age)

    def _terms_for(self, *, lays_first_rail: bool) -> Terms:
        return terms_of(
            self.costs,
            self.routine,
            unit=self.unit,
            mgt_per_year=self.traffic.mgt_per_year if self.traffic else None,
            current_age=self.current_age,
            convention=self.convention,
            rail_length_m=self.rail_length_m,
            lays_first_rail=lays_first_rail,
        )

    @cached_property
    def _given_life(self) -> Distribution:
        return checked_life(self.life, self.unit, "life")

    @cached_property
    def _life(self) -> Distribution:
        return self._life_under_policy(self._given_life)

    @cached_property
    def _policy_cost(self) -> PolicyCost:
        return PolicyCost(self._life, self._terms)

    def _life_under_policy(self, life: Distribution) -> Distribution:
        """A checked life, under the policy's grinding interval."""
        effect = self.grinding_effect
        return life if effect is None else life_under_grinding(life, effect, grinding_interval(effect, self.routine))

    def _inputs(self) -> list[Row]:
        """What a report lists, with a fit as the distribution that it found."""
        return [Row(*row) for row in describe(dataclasses.replace(self, life=self._given_life))]

    def _checked_age(self, name: str, value: object) -> float:
        age = checks.number(name, value, above=0, finite=False)
        if age < 1e-12 * self._life.median:
            unit = units.label(self.unit)
            raise InputError(f"{name}={age:g} {unit} is next to nothing beside the life; check its unit")
        if self.convention == "shang" and age < math.inf and not age.is_integer():
            raise InputError(f'convention="shang" works in whole months, so {name} cannot be {age:g}')
        return age

    def _age_as_observed(self, age: float) -> float:
        """How far into the given life a rail gets by this age. Grinding may speed or slow that."""
        effect = self.grinding_effect
        return age if effect is None else age_as_observed(age, effect, grinding_interval(effect, self.routine))

    def _caveats(self, terms: Terms, oldest: float) -> list[Caveat]:
        """On a result in which rails reach the age ``oldest``."""
        caveats = life_caveats(self._life, terms) + origin_caveats(self._given_life, self._age_as_observed(oldest))
        effect = self.grinding_effect
        if effect is not None:
            caveats += grinding_caveats(grinding_interval(effect, self.routine) / effect.reference_every, terms)
        return caveats + terms_caveats(terms)

    def _plan(self, age: float, later_age: float) -> ReplacementPlan:
        """Renewal of the rail in track at ``age`` and of later ones at ``later_age``, beside running to failure."""
        rates = self._policy_cost.rates(np.array([age, np.inf]), np.array([later_age, np.inf]))
        cost = self._terms.breakdown({name: planned for name, (planned, _) in rates.items()})
        run_to_failure_cost = self._terms.breakdown({name: never for name, (_, never) in rates.items()})
        return ReplacementPlan(
            age=age,
            unit=self.unit,
            run_to_failure=math.isinf(age),
            remaining=age - self.current_age,
            later_age=later_age,
            cost=cost,
            failure_probability=self._policy_cost.failure_probability(age),
            run_to_failure_cost=run_to_failure_cost,
            annual_saving=(run_to_failure_cost.annual or 0.0) - (cost.annual or 0.0),
            grinding_every=grinding_interval(self.grinding_effect, self.routine) if self.grinding_effect else None,
            model=self,
            method=_METHODS[self.convention],
            warnings=tuple(self._caveats(self._terms, max(age, later_age))),
        )

    def evaluate(self, age: float, *, later_age: float | None = None) -> ReplacementPlan:
        """Price renewal at one age.

        Parameters
        ----------
        age
            The planned renewal age; ``math.inf`` runs to failure. A rail already past it is renewed now.
        later_age
            For a rail in service, the renewal age of the rails that follow it; by default ``age``.

        Returns
        -------
        A `ReplacementPlan`, with the cost, the probability of a break and the saving against running to failure.
        """
        age = self._checked_age("age", age)
        later_age = age if later_age is None else self._checked_age("later_age", later_age)
        if later_age != age and not self.current_age:
            raise InputError("later_age is for a rail in service: give the policy its current_age")
        plan = self._plan(max(age, self.current_age), later_age)
        due = due_at_renewal(self._terms, age) or due_at_renewal(self._terms, later_age)
        return dataclasses.replace(plan, warnings=(*due, *plan.warnings))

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

        Returns
        -------
        The best `ReplacementPlan`, with the stretches of ages that cost within 1 % of it.
        """
        if self.convention == "shang":
            step = 1 if step is None else self._checked_age("step", step)
        limits = Limits(step=step, max_failure_probability=max_failure_probability, max_age=max_age)
        if grinding_every is None:
            return self._best_plan(limits)
        models = self._under_grinding_intervals(grinding_every)
        return best_grinding_plan({every: model._best_plan(limits) for every, model in models.items()})

    def _best_plan(self, limits: Limits) -> ReplacementPlan:
        solution = solve(self._policy_cost, limits)
        plan = self._plan(solution.age, solution.later_age)
        stretches = solution.near_optimal_stretches()
        caveats = self._step_caveats(limits, plan) + optimum_caveats(self._terms, solution, stretches)
        return dataclasses.replace(
            plan,
            near_optimal=next((first, last) for first, last in stretches if first <= solution.age <= last),
            near_optimal_stretches=tuple(stretches),
            on_bound=solution.at_limit or solution.at_age_zero,
            _limits=limits,
            method=f"{plan.method}; searched over all ages",
            warnings=(*caveats, *plan.warnings),
        )

    def _step_caveats(self, limits: Limits, plan: ReplacementPlan) -> list[Caveat]:
        is_coarse = limits.step is not None and limits.step > self._life.median / _FINE_STEPS_PER_LIFE
        if not is_coarse or self.convention != "exact":
            return []
        free = solve(self._policy_cost, dataclasses.replace(limits, step=None))
        free_annual = self._plan(free.age, free.later_age).cost.annual or 0.0
        if (plan.cost.annual or 0.0) > cost_ceiling(free_annual):
            return [coarse_step(self._terms, free.age, free_annual)]
        return []

    def _under_grinding_intervals(self, grinding_every: ArrayLike) -> dict[float, Self]:
        """This policy under each interval, from the shortest up."""
        effect = self.grinding_effect
        if effect is None:
            raise InputError("grinding_every needs grinding_effect=GrindingEffect(...), or grinding is only a cost")
        if self.current_age:
            raise InputError("the grinding law holds for a whole life, so choose grinding_every with current_age=0")
        routines = routines_by_interval(effect, self.routine, grinding_every)
        return {every: dataclasses.replace(self, routine=routine) for every, routine in routines.items()}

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

        Returns
        -------
        A `ReplacementSimulation`, with the simulated cost, its sampling error and whether the two costs agree.
        """
        plan = self.evaluate(age)
        seed = runs.resolve_seed(seed)
        lives = checks.integer("lives", lives, at_least=100, at_most=MAX_LIVES)
        confidence = checks.level("confidence", confidence)
        simulated = simulate_rate(
            self._life, self._terms, plan.later_age, lives=lives, seed=seed, workers=workers, executor=executor
        )
        return simulation_result(plan, self._life, self._terms, simulated, confidence=confidence, seed=seed)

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
        """Carry the uncertainty of the life through to the best age, by optimising for many plausible lives.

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

        Returns
        -------
        A `ReplacementUncertainty`, with the range of the best age and what better data could save.
        """
        plan = self.optimize(step=step, max_failure_probability=max_failure_probability, max_age=max_age)
        confidence = checks.level("confidence", confidence)
        samples = checks.integer("samples", samples, at_least=20, at_most=MAX_SAMPLES)
        seed = runs.resolve_seed(seed)
        given = plausible_lives(self.life, distributions, samples, seed)
        checked = [checked_life(life, self.unit, f"distributions[{index}]") for index, life in enumerate(given)]
        lives = [self._life_under_policy(life) for life in checked]
        limits = plan._limits or Limits()
        by_life = solve_each(
            lives, self._terms, limits, age=plan.age, later_age=plan.later_age, workers=workers, executor=executor
        )
        if distributions is None:
            return uncertainty_result(plan, self._terms, by_life, confidence=confidence, seed=seed)
        result = uncertainty_result(plan, self._terms, by_life, confidence=confidence, seed=None)
        caveats = listed_lives_caveats(checked, self._age_as_observed(max(plan.age, plan.later_age)))
        return dataclasses.replace(result, warnings=(*result.warnings, *caveats))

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

        Returns
        -------
        A `FleetForecast`, with one item a year in each array.
        """
        age = checks.number("age", age, above=0, finite=False)
        years = checks.integer("horizon_years", horizon_years, at_least=1, at_most=MAX_YEARS)
        ages = self.current_age if current_ages is None else current_ages
        fleet = checked_fleet(ages, count, age, self._life, self.unit)
        terms = self._terms_for(lays_first_rail=False)
        counts = yearly_counts(self._life, terms, age, fleet, years)
        caveats = [*due_at_renewal(terms, age), *self._caveats(terms, age)]
        return FleetForecast._from_counts(self, age, fleet, counts, caveats)
