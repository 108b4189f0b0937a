"""The life of a kilometre of welded rail, from laying to renewal."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs
from railrel._core.caveats import Caveat
from railrel._core.types import set_fields
from railrel._core.words import quoted
from railrel.cost import CostModel
from railrel.defects import Defect
from railrel.errors import InputError
from railrel.lifecycle import _inputs
from railrel.lifecycle._defect_sources import DefectSources
from railrel.lifecycle._expected._evaluation import LifeCycleEvaluation
from railrel.lifecycle._expected._refinement import refined_life
from railrel.lifecycle._life import Life
from railrel.lifecycle._optimize._break_even import WeldBreakEven
from railrel.lifecycle._optimize._candidates import Choices, checked_choices
from railrel.lifecycle._optimize._horizon import search_far_enough
from railrel.lifecycle._optimize._objective import NewRail, Objective, Percentile, checked_percentile
from railrel.lifecycle._optimize._optimum import LifeCycleOptimum
from railrel.lifecycle._optimize._weld_price import break_even_price
from railrel.lifecycle._optimize._winner import Winner, verified_winner
from railrel.lifecycle._pricing import Pricing
from railrel.lifecycle._schedule import Schedule
from railrel.lifecycle._simulation._sampling import Run, checked_lives, sample_lives
from railrel.lifecycle._simulation._spread import LifeCycleSimulation
from railrel.lifecycle._welds import Weld, WeldCount, check_counted_age, check_defects, check_weld_name
from railrel.track import Traffic


@dataclass(frozen=True, kw_only=True)
class LifeCycle:
    """A kilometre of welded rail, its maintenance and its prices.

    Defects appear along the rail and in welds, and grow until an inspection finds them or the rail
    breaks. Either way the repair cuts the defect out and adds two welds, which can fail in turn.
    Without discounting, the cost per MGT of a life that ends at tonnage T is::

        (renewal + inspections + grindings + planned repairs + breaks + derailments) / T

    Every tonnage counts from when the rail was new. Defects still hidden at renewal cost nothing, and an
    inspection or grinding that falls on the renewal is not made.

    Parameters
    ----------
    rail_defects
        The `Defect` types that arise along the rail, per km.
    welds
        The kinds of `Weld`, each with its defects and its number in new rail. With none, repairs add
        nothing that can fail.
    repair_weld
        The name of the weld with which repairs are made. It may be left out where there is only one.
    maintenance
        ``"perfect"``: a repair weld starts as new. ``"minimal"``: it is as old as the rail.
    inspect_every_mgt
        The inspection interval (``math.inf`` for none), or intervals by the tonnage from which each
        holds, such as ``{0: 5, 200: 2.5}``.
    inspect_at_mgt
        The tonnage of every inspection, in place of ``inspect_every_mgt``.
    grind_every_mgt
        The grinding interval, or None for no grinding. It sets the cost only: what grinding achieves is
        each defect's ``grinding_reduction``.
    costs
        Prices: ``renewal`` of a km, paid when the rail is laid; one ``inspection`` and one ``grinding`` of
        a km; one planned ``repair``; one ``failure`` with its repair; and one ``derailment``.
    traffic
        The tonnage a year, which discounting and figures per year need.
    derailment_probability
        The chance that a break derails a train, for defects that do not give their own.
    fixed_derailments
        Vandoorne's alternative (equation 4.6): this many derailments in every life, however long.
    age_mgt
        The tonnage that the rail has carried already. Its repair welds and hidden defects then follow
        from a modelled past that ends with an inspection, and only what is still to come is counted.
    past_inspect_every_mgt, past_repair_weld
        How that past was maintained; by default as at present.
    counted_welds
        A `WeldCount` for each group of welds in the rail now. They replace the modelled sound welds.
    convention
        ``"exact"``, or ``"zhao"`` for the closed form of Zhao et al. (2006), as a comparison (Vandoorne 2017,
        equations 2.8 to 2.14). That adds welds when a defect appears, makes them as old as the rail whatever
        ``maintenance`` says, bills the defects still hidden at renewal, and charges inspection and grinding
        by the MGT. It gives means only, for new rail without discounting.

    References
    ----------
    Vandoorne, R. (2017). *Stochastic rail life cycle cost maintenance modelling using Monte Carlo simulation.*
    Master's dissertation, University of Pretoria. Chapter 3; the cost per MGT is equation 3.8.

    Zhao, J., Chan, A. H. C., Roberts, C. and Stirling, A. B. (2006). Assessing the economic life of rail using a
    stochastic analysis of failures. *Proceedings of the Institution of Mechanical Engineers, Part F: Journal of Rail
    and Rapid Transit* 220(2), 103–111.

    Examples
    --------
    >>> from railrel import cases
    >>> round(cases.vandoorne().evaluate(renewal_mgt=350).cost.per_mgt)
    16158
    """

    rail_defects: Sequence[Defect] = ()
    welds: Sequence[Weld] = ()
    repair_weld: str | None = None
    maintenance: str = "perfect"
    inspect_every_mgt: float | Mapping[float, float] | None = None
    inspect_at_mgt: ArrayLike | None = None
    grind_every_mgt: float | None = None
    costs: CostModel
    traffic: Traffic | None = None
    derailment_probability: float = 0.0
    fixed_derailments: float = 0.0
    age_mgt: float = 0.0
    past_inspect_every_mgt: float | None = None
    past_repair_weld: str | None = None
    counted_welds: Sequence[WeldCount] | None = None
    convention: str = "exact"

    def __post_init__(self) -> None:
        set_fields(
            self,
            age_mgt=_inputs.checked_age(self.age_mgt),
            rail_defects=_inputs.items_of("rail_defects", self.rail_defects, Defect),
            welds=_inputs.items_of("welds", self.welds, Weld),
            maintenance=checks.choice("maintenance", self.maintenance, ("perfect", "minimal")),
            derailment_probability=checks.probability("derailment_probability", self.derailment_probability),
            fixed_derailments=checks.non_negative("fixed_derailments", self.fixed_derailments),
        )
        check_defects(self.rail_defects, self.welds)
        self._check_welds()
        self._check_schedule()
        self._check_costs()
        checks.choice("convention", self.convention, ("exact", "zhao"))
        if self.convention == "zhao" and (self.age_mgt or self.costs.discount_rate):
            raise InputError("convention='zhao' covers new rail without discounting; use convention='exact'")

    def evaluate(self, renewal_mgt: float) -> LifeCycleEvaluation:
        """The expected cost, repairs and breaks of one life, without sampling.

        Parameters
        ----------
        renewal_mgt
            The tonnage at which the rail is renewed.

        Returns
        -------
        The `LifeCycleEvaluation`, with an estimate of its numerical error.
        """
        if isinstance(renewal_mgt, list | tuple | range) or np.ndim(renewal_mgt):
            raise InputError(
                "evaluate takes one renewal_mgt; its result's to_frame() has the cost of every earlier renewal too"
            )
        renewal_mgt = _inputs.checked_renewals("renewal_mgt", renewal_mgt, self.age_mgt).item()
        return LifeCycleEvaluation._from_totals(self, self._life, refined_life(self._life, renewal_mgt))

    def simulate(
        self,
        renewal_mgt: ArrayLike,
        *,
        lives: int = 20_000,
        seed: int | None = None,
        confidence: float = 0.95,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> LifeCycleSimulation:
        """Sample the lives of many separate kilometres, to see how widely their cost spreads.

        Models that are simulated with the same seed share their random numbers, defect by defect; see
        `LifeCycleSimulation.compare`.

        Parameters
        ----------
        renewal_mgt
            One or more increasing renewal tonnages. All are read from the same histories.
        lives
            The number of histories. Lives times tonnages may be up to 25 million.
        seed
            It fixes the result, whatever the workers. By default a fresh one, which the result reports.
        confidence
            The level of the intervals.
        workers, executor
            The number of threads, by default one a core; or any `concurrent.futures.Executor`.

        Returns
        -------
        The `LifeCycleSimulation`, with the cost and the counts of every life.
        """
        tonnages = _inputs.checked_renewals("renewal_mgt", renewal_mgt, self.age_mgt)
        run = Run(checked_lives(lives, tonnages.size), runs.resolve_seed(seed), workers, executor)
        confidence = checks.level("confidence", confidence)
        sampled = sample_lives(self._life, tonnages, run)
        return LifeCycleSimulation._from_lives(
            self, self._life, tonnages, sampled, seed=run.seed, confidence=confidence
        )

    def optimize(
        self,
        *,
        renewal_mgt: ArrayLike | None = None,
        inspect_every_mgt: ArrayLike | None = None,
        repair_weld: str | Sequence[str] | None = None,
        spacing: str = "equal",
        max_breaks_per_km_year: float | None = None,
        max_interval_mgt: float | None = None,
        max_renewal_mgt: float | None = None,
        percentile: float | None = None,
        lives: int = 4_000,
        seed: int | None = None,
        confidence: float = 0.95,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> LifeCycleOptimum:
        """Choose the renewal tonnage, the inspection interval and the repair weld together.

        For new rail it finds the least cost per MGT. Rail in service is kept for as long as its maintenance
        costs less than the whole-life cost of the best-kept new rail.

        Parameters
        ----------
        renewal_mgt, inspect_every_mgt, repair_weld
            The values to choose from; one value holds that decision fixed. By default, round tonnages
            around the optimum, round intervals about 12 % apart, and every weld of the model.
        spacing
            ``"equal"`` for one interval, ``"shortening"`` for intervals that step down as the rail ages,
            or ``"unchanged"`` to keep the model's own schedule.
        max_breaks_per_km_year
            A limit on the expected breaks in the worst year before renewal. It needs ``traffic``.
        max_interval_mgt, max_renewal_mgt
            The longest interval allowed, and the latest renewal, such as the rail's wear life.
        percentile
            Minimise this percentile of one kilometre's cost, such as 95, in place of the mean.
        lives, seed, confidence, workers, executor
            As in `simulate`, for a percentile. Every option is sampled on the same random numbers.

        Returns
        -------
        The `LifeCycleOptimum`, with the near-optimal range of each decision.
        """
        choices = checked_choices(
            self._life,
            renewal_mgt=renewal_mgt,
            inspect_every_mgt=inspect_every_mgt,
            repair_weld=repair_weld,
            spacing=spacing,
            max_breaks_per_km_year=max_breaks_per_km_year,
            max_interval_mgt=max_interval_mgt,
            max_renewal_mgt=max_renewal_mgt,
        )
        run = Run(checked_lives(lives, 1), runs.resolve_seed(seed), workers, executor)
        confidence = checks.level("confidence", confidence)
        if percentile is not None:
            sampled = checked_percentile(percentile, run)
            return self._optimum(choices, sampled)._with_fresh_percentile(sampled, confidence)
        caveats = []
        if seed is not None or workers is not None or executor is not None:
            text = "Nothing was sampled: seed, workers and executor apply only with a percentile."
            caveats.append(Caveat("unused_input", text))
        return self._optimum(choices, caveats=caveats)

    def break_even(self, weld: str) -> WeldBreakEven:
        """The price up to which repairs with another weld pay.

        At that price, the least mean cost per MGT is the same with ``weld`` as with the model's
        ``repair_weld``. Each has its own best renewal tonnage, under the model's inspections.

        Parameters
        ----------
        weld
            The name of one of the model's other welds. Its own ``repair_cost_ratio`` plays no part.

        Returns
        -------
        The `WeldBreakEven`.

        References
        ----------
        Vandoorne, R. (2017). *Stochastic rail life cycle cost maintenance modelling using Monte Carlo simulation.*
        Master's dissertation, University of Pretoria. Section 4.7.

        Examples
        --------
        >>> from railrel import cases
        >>> round(cases.vandoorne().break_even("flash-butt").repair_cost_ratio, 2)
        1.82
        """
        life = self._life
        present = life.sources.repair_weld
        if present is None or len(self.welds) < 2:
            raise InputError("break_even compares two repair welds; give the model at least two welds")
        others = [each.name for each in self.welds if each.name != present.name]
        checks.choice("weld, which differs from repair_weld,", weld, others)
        if self.age_mgt or not life.pricing.price("repair"):
            raise InputError("break_even compares whole lives: it needs age_mgt=0 and a repair price above 0")
        price = break_even_price(life, present.name, weld)
        return WeldBreakEven._from_price(self, life, price, weld=weld, present_weld=present.name)

    def _optimum(
        self, choices: Choices, percentile: Percentile | None = None, caveats: Sequence[Caveat] = ()
    ) -> LifeCycleOptimum:
        """The steps of the search, which `_optimize` describes."""
        objective = Objective(percentile)
        new_rail = None
        if self.age_mgt:
            as_new = dataclasses.replace(
                self, age_mgt=0, past_inspect_every_mgt=None, past_repair_weld=None, counted_welds=None
            )
            new_rail = as_new._optimum(choices.for_new_rail(self._life))
            discounted_mgt = as_new._life.pricing.discounted_mgt(np.array(new_rail.renewal_mgt))
            objective = Objective(percentile, NewRail(new_rail.cost.per_mgt or 0.0, float(discounted_mgt)))
        search = search_far_enough(self._life, choices, objective)
        winner = verified_winner(search)
        return LifeCycleOptimum._from_search(self, self._maintained_like(winner), search, winner, new_rail, caveats)

    def _maintained_like(self, winner: Winner) -> LifeCycle:
        """The model of the winner's life. Its past is spelled out, so that it does not follow the new policy."""
        schedule = winner.life.schedule
        past_weld = winner.life.sources.past_repair_weld
        return dataclasses.replace(
            self,
            repair_weld=winner.policy.weld,
            inspect_every_mgt=schedule.inspect_every_mgt,
            inspect_at_mgt=schedule.inspect_at_mgt,
            past_inspect_every_mgt=schedule.past_inspect_every_mgt,
            past_repair_weld=past_weld.name if self.age_mgt and past_weld is not None else self.past_repair_weld,
        )

    @cached_property
    def _life(self) -> Life:
        """The model as the calculations take it. It is first read once the fields have been checked."""
        sources = DefectSources.of(
            self.rail_defects,
            self.welds,
            self.counted_welds,
            age_mgt=self.age_mgt,
            repair_weld=self.repair_weld,
            past_repair_weld=self.past_repair_weld,
            maintenance=self.maintenance,
            ground=self._is_ground,
            derailment_probability=self.derailment_probability,
        )
        schedule = Schedule(
            age_mgt=self.age_mgt,
            inspect_every_mgt=self.inspect_every_mgt,
            inspect_at_mgt=cast("tuple[float, ...] | None", self.inspect_at_mgt),
            past_inspect_every_mgt=self.past_inspect_every_mgt,
            grind_every_mgt=self.grind_every_mgt,
        )
        pricing = Pricing(
            costs=self.costs,
            age_mgt=self.age_mgt,
            mgt_per_year=None if self.traffic is None else self.traffic.mgt_per_year,
            repair_cost_ratio=1.0 if sources.repair_weld is None else sources.repair_weld.repair_cost_ratio,
            breaks_can_derail=any(sources.derailment_probabilities),
            fixed_derailments=self.fixed_derailments,
        )
        return Life(sources=sources, schedule=schedule, pricing=pricing, convention=self.convention)

    @property
    def _is_ground(self) -> bool:
        return self.grind_every_mgt is not None

    def _check_welds(self) -> None:
        if self.counted_welds is not None:
            set_fields(self, counted_welds=_inputs.items_of("counted_welds", self.counted_welds, WeldCount))
            if not self.age_mgt:
                raise InputError("counted_welds is for rail in service: give age_mgt, or set each Weld's count_per_km")
        check_weld_name("repair_weld", self.repair_weld, self.welds)
        check_weld_name("past_repair_weld", self.past_repair_weld, self.welds)
        for count in self.counted_welds or ():
            check_weld_name("a counted weld", count.weld, self.welds)
        if self.repair_weld is None and len(self.welds) > 1:
            raise InputError(f"give repair_weld: one of {quoted([weld.name for weld in self.welds])}")
        for count in self.counted_welds or ():
            check_counted_age(count, self.welds, self.age_mgt, ground=self._is_ground)

    def _check_schedule(self) -> None:
        if (self.inspect_every_mgt is None) == (self.inspect_at_mgt is None):
            raise InputError("give one of inspect_every_mgt and inspect_at_mgt, and leave the other as None")
        if self.inspect_at_mgt is None:
            set_fields(self, inspect_every_mgt=_inputs.checked_intervals("inspect_every_mgt", self.inspect_every_mgt))
        else:
            set_fields(self, inspect_at_mgt=_inputs.checked_inspections(self.inspect_at_mgt))
        if self.grind_every_mgt is not None:
            interval = _inputs.checked_interval("grind_every_mgt", self.grind_every_mgt)
            set_fields(self, grind_every_mgt=interval if math.isfinite(interval) else None)
        if self.past_inspect_every_mgt is not None:
            interval = _inputs.checked_interval("past_inspect_every_mgt", self.past_inspect_every_mgt)
            set_fields(self, past_inspect_every_mgt=interval)

    def _check_costs(self) -> None:
        checks.instance("costs", self.costs, CostModel)
        if self.traffic is not None:
            checks.instance("traffic", self.traffic, Traffic)
        elif self.costs.discount_rate:
            raise InputError(
                f"discount_rate={self.costs.discount_rate:g} needs the tonnage a year, to turn MGT into time: "
                "give traffic=railrel.track.Traffic(mgt_per_year=...) as well"
            )
        pricing = self._life.pricing
        if pricing.fixed_derailments and pricing.breaks_can_derail:
            raise InputError("give fixed_derailments or a derailment_probability, not both")
        pricing.check(ground=self._is_ground)
