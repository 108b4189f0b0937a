"""Renewal at a planned age or at failure, whichever comes first."""

import dataclasses
import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Self

from numpy.typing import ArrayLike

from railrel._core import checks, runs, units
from railrel._core.summary import Row
from railrel._core.text import describe
from railrel._core.types import set_fields
from railrel.cost import CostModel
from railrel.distributions import DistributionLike
from railrel.errors import InputError
from railrel.replacement._calculation.fleet import yearly_counts
from railrel.replacement._calculation.policy_cost import PolicyCost
from railrel.replacement._calculation.simulation import Rails, simulate_rate
from railrel.replacement._calculation.uncertainty import solve_each
from railrel.replacement._inputs.fleet import checked_fleet
from railrel.replacement._inputs.grinding_effect import (
    GrindingEffect,
    routines_by_interval,
)
from railrel.replacement._inputs.life import MAX_SAMPLES, check_survives, checked_life, plausible_lives
from railrel.replacement._inputs.limits import Limits
from railrel.replacement._inputs.policy_lives import PolicyLives
from railrel.replacement._inputs.routine import Routine, checked_routines
from railrel.replacement._inputs.terms import AGE_UNITS, Terms, terms_of
from railrel.replacement._results.caveats import (
    due_at_renewal,
    fixed_replacement_life,
    listed_lives_caveats,
    policy_caveats,
)
from railrel.replacement._results.fleet import FleetForecast
from railrel.replacement._results.plan import ReplacementPlan, best_grinding_plan
from railrel.replacement._results.planning import METHODS, Planner
from railrel.replacement._results.simulation import ReplacementSimulation, simulation_result
from railrel.replacement._results.uncertainty import ReplacementUncertainty, uncertainty_result
from railrel.track import Traffic

MAX_LIVES = 10**9
MAX_YEARS = 200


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
    replacement_life
        The life of every later rail, where it differs, as with a harder steel. ``life`` is then that of the rail in
        track alone, even at a ``current_age`` of 0, and each has its own best age.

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
    replacement_life: DistributionLike | None = None

    def __post_init__(self) -> None:
        checks.choice("unit", self.unit, AGE_UNITS)
        checks.choice("convention", self.convention, METHODS)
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
        if self.convention == "shang" and (self.unit != "months" or self._is_in_service):
            raise InputError('convention="shang" is for a new rail with unit="months"; use "exact"')
        terms = self._terms  # Reading them now refuses a missing price at once.
        check_survives(self._lives.in_track, "current_age", terms.current_age, terms.unit)

    @property
    def _is_in_service(self) -> bool:
        """Whether the rail in track is priced apart from those that follow it."""
        return self.current_age > 0 or self.replacement_life is not None

    @cached_property
    def _terms(self) -> Terms:
        return self._terms_for(lays_first_rail=not self._is_in_service)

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
    def _lives(self) -> PolicyLives:
        given = checked_life(self.life, self.unit, "life")
        replacement = None
        if self.replacement_life is not None:
            replacement = checked_life(self.replacement_life, self.unit, "replacement_life")
        return PolicyLives(given, replacement, self.grinding_effect, self.routine)

    @cached_property
    def _policy_cost(self) -> PolicyCost:
        return PolicyCost(self._lives.in_track, self._terms, self._lives.replacement)

    @property
    def _planner(self) -> Planner:
        return Planner(self, self._lives, self._policy_cost)

    def _inputs(self) -> list[Row]:
        """What a report lists, with a fit as the distribution that it found."""
        plain = dataclasses.replace(self, life=self._lives.given, replacement_life=self._lives.given_replacement)
        return [Row(*row) for row in describe(plain)]

    def _checked_age(self, name: str, value: object) -> float:
        age = checks.number(name, value, above=0, finite=False)
        if age < 1e-12 * self._lives.new._typical:
            unit = units.label(self.unit)
            raise InputError(f"{name}={age:g} {unit} is next to nothing beside the life; check its unit")
        if self.convention == "shang" and age < math.inf and not age.is_integer():
            raise InputError(f'convention="shang" works in whole months, so {name} cannot be {age:g}')
        return age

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
        if later_age != age and not self._is_in_service:
            raise InputError("later_age is for a rail in service: give the policy its current_age or replacement_life")
        plan = self._planner.plan(max(age, self.current_age), later_age)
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
            service is held to the age that this gives for its own life.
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
            return self._planner.best_plan(limits)
        models = self._under_grinding_intervals(grinding_every)
        return best_grinding_plan({every: model._planner.best_plan(limits) for every, model in models.items()})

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
        later_age: float | None = None,
        lives: int = 200_000,
        confidence: float = 0.95,
        seed: int | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> ReplacementSimulation:
        """Check `evaluate` by drawing lives, without its integrals.

        Parameters
        ----------
        age, later_age
            As in `evaluate`.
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
        plan = self.evaluate(age, later_age=later_age)
        seed = runs.resolve_seed(seed)
        lives = checks.integer("lives", lives, at_least=100, at_most=MAX_LIVES)
        confidence = checks.level("confidence", confidence)
        rails = Rails(self._lives.in_track, plan.age, self._lives.new, plan.later_age, self._is_in_service)
        simulated = simulate_rate(rails, self._terms, lives=lives, seed=seed, workers=workers, executor=executor)
        return simulation_result(plan, self._lives.new, self._terms, simulated, confidence=confidence, seed=seed)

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
        by_life = solve_each(
            [self._lives.under_policy(life) for life in checked],
            self._lives.replacement,
            self._terms,
            plan._limits or Limits(),
            age=plan.age,
            later_age=plan.later_age,
            workers=workers,
            executor=executor,
        )
        caveats = fixed_replacement_life(self._lives)
        if distributions is not None:
            oldest = max(plan.age, plan.later_age) if self.replacement_life is None else plan.age
            caveats += listed_lives_caveats(checked, self._lives.age_as_observed(oldest))
        drawn_with = seed if distributions is None else None
        result = uncertainty_result(plan, self._terms, by_life, confidence=confidence, seed=drawn_with)
        return dataclasses.replace(result, warnings=(*result.warnings, *caveats))

    def forecast(
        self,
        age: float,
        *,
        horizon_years: int,
        current_ages: ArrayLike | None = None,
        count: ArrayLike = 1,
        later_age: float | None = None,
    ) -> FleetForecast:
        """The expected renewals, breaks and spend of a fleet in each coming year.

        Parameters
        ----------
        age
            The planned renewal age of the rails in track. Those already past it are renewed at once.
        horizon_years
            The number of years, at most 200.
        current_ages
            The rails' ages now, by default ``current_age``.
        count
            The number of rails at each of those ages.
        later_age
            The renewal age of the rails that replace those now in track; by default ``age``.

        Returns
        -------
        A `FleetForecast`, with one item a year in each array.
        """
        age = checks.number("age", age, above=0, finite=False)
        later_age = age if later_age is None else checks.number("later_age", later_age, above=0, finite=False)
        years = checks.integer("horizon_years", horizon_years, at_least=1, at_most=MAX_YEARS)
        ages = self.current_age if current_ages is None else current_ages
        fleet = checked_fleet(ages, count, age, self._lives.in_track, self.unit)
        terms = self._terms_for(lays_first_rail=False)
        counts = yearly_counts(self._lives.in_track, age, self._lives.new, later_age, terms, fleet, years)
        due = due_at_renewal(terms, age) or due_at_renewal(terms, later_age)
        caveats = [*due, *policy_caveats(self._lives, terms, age, later_age)]
        return FleetForecast._from_counts(self, age, later_age, fleet, counts, caveats)
