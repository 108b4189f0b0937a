"""The life of a kilometre of welded rail, from laying to renewal."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs
from railrel._core.caveats import Caveat
from railrel.errors import InputError
from railrel.lifecycle import _inputs
from railrel.lifecycle._description import Description
from railrel.lifecycle._expected.evaluation import LifeCycleEvaluation
from railrel.lifecycle._expected.refinement import refined_life
from railrel.lifecycle._optimize.break_even import WeldBreakEven
from railrel.lifecycle._optimize.candidates import Choices, checked_choices, checked_treatments
from railrel.lifecycle._optimize.joint import best_of
from railrel.lifecycle._optimize.objective import NewRail, Objective, Percentile, checked_percentile
from railrel.lifecycle._optimize.optimum import LifeCycleOptimum
from railrel.lifecycle._optimize.weld_price import break_even_price
from railrel.lifecycle._optimize.winner import Winner
from railrel.lifecycle._simulation.sampling import Run, checked_lives, sample_lives
from railrel.lifecycle._simulation.spread import LifeCycleSimulation
from railrel.lifecycle._treatment import Treatment
from railrel.lifecycle._wear import as_new


@dataclass(frozen=True, kw_only=True)
class LifeCycle(Description):
    """A kilometre of welded rail, its maintenance and its prices.

    Defects appear along the rail and in welds, and grow until an inspection finds them or the rail
    breaks. Either way the repair cuts the defect out and adds two welds, which can fail in turn.
    Without discounting, the cost per MGT of a life that ends at tonnage T is::

        (renewal + inspections + grindings + lubrication + planned repairs + breaks + derailments) / T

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
        The grinding interval, or None for no grinding. What it does to each defect is set by that defect's
        ``grinding_reduction`` and ``grinding_lasts_mgt``.
    curve
        A `railrel.grinding.Curve`, of which this is a kilometre. Traffic and grinding then wear the rails, and
        both are renewed, at the latest, when the first reaches its wear limit. It needs ``traffic``.
    lubrication
        ``"continuous"``, ``"stop-start"`` or ``"none"``; by default continuous where the curve can be lubricated.
        It changes the wear of the high rail, and each defect by its ``lubricated_rate_factor``.
    grinder, lubricators
        The plant that serves the curve, with the defaults of `railrel.grinding.GrindingModel`.
    costs
        Prices: ``renewal``, paid when the rail is laid, one ``inspection`` and one ``grinding`` pass, each as a
        `railrel.cost.Price` or as a number for a km of track; one planned ``repair``; one ``failure`` with its
        repair; and one ``derailment``. A grinding is one pass, but on a curve it takes the passes that its depth
        needs, with ``downtime`` for each hour. ``lubrication`` is a kilogram.
    traffic
        The tonnage a year, which discounting and figures per year need.
    derailment_probability
        The chance that a break derails a train, for defects that do not give their own.
    fixed_derailments
        Vandoorne's alternative (equation 4.6): this many derailments in every life, however long.
    age_mgt
        The tonnage that the rail has carried already. Its repair welds and hidden defects then follow
        from a modelled past that ends with an inspection, and only what is still to come is counted.
        The model or its curve may give it. A curve with no worn area has the wear of that modelled past.
    past_inspect_every_mgt, past_repair_weld, past_grind_every_mgt, past_lubrication
        How that past was maintained; by default as at present. An interval of ``math.inf`` means never.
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

    def evaluate(self, renewal_mgt: float) -> LifeCycleEvaluation:
        """The expected cost, repairs and breaks of one life, without sampling.

        Parameters
        ----------
        renewal_mgt
            The tonnage at which the rail is renewed. One past the wear life of a curve gets a warning.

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
        grind_every_mgt: ArrayLike | None = None,
        lubrication: str | Sequence[str] | None = None,
        spacing: str = "equal",
        max_breaks_per_km_year: float | None = None,
        max_interval_mgt: float | None = None,
        max_grind_interval_mgt: float | None = None,
        max_renewal_mgt: float | None = None,
        percentile: float | None = None,
        lives: int = 4_000,
        seed: int | None = None,
        confidence: float = 0.95,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> LifeCycleOptimum:
        """Choose the renewal tonnage, the inspection interval, the repair weld, grinding and lubrication together.

        For new rail it finds the least cost per MGT. Rail in service is kept for as long as its maintenance
        costs less than the whole-life cost of the best-kept new rail. No renewal lies past a curve's wear life.

        Parameters
        ----------
        renewal_mgt, inspect_every_mgt, repair_weld
            The values to choose from; one value holds that decision fixed. By default, round tonnages
            around the optimum, round intervals about 12 % apart, and every weld of the model.
        grind_every_mgt, lubrication
            Likewise; ``math.inf`` is no grinding. On a curve the defaults are round intervals from 1 to 80 MGT, and
            every lubrication that is possible. Without a curve, or its ``damage_mm_per_mgt``, grinding stays as
            it is by default. Both are chosen for the least mean cost under one constant inspection interval.
        spacing
            ``"equal"`` for one interval, ``"shortening"`` for intervals that step down as the rail ages,
            or ``"unchanged"`` to keep the model's own schedule.
        max_breaks_per_km_year
            A limit on the expected breaks in the worst year before renewal. It needs ``traffic``.
        max_interval_mgt, max_grind_interval_mgt, max_renewal_mgt
            The longest intervals allowed for inspection and for grinding, and the latest renewal.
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
        treatments = checked_treatments(
            self._life.treatment,
            self._curve,
            grind_every_mgt=grind_every_mgt,
            lubrication=lubrication,
            max_grind_interval_mgt=max_grind_interval_mgt,
        )
        run = Run(checked_lives(lives, 1), runs.resolve_seed(seed), workers, executor)
        confidence = checks.level("confidence", confidence)
        if percentile is not None:
            sampled = checked_percentile(percentile, run)
            return self._optimum(choices, treatments, sampled)._with_fresh_percentile(sampled, confidence)
        caveats = []
        if seed is not None or workers is not None or executor is not None:
            text = "Nothing was sampled: seed, workers and executor apply only with a percentile."
            caveats.append(Caveat("unused_input", text))
        return self._optimum(choices, treatments, caveats=caveats)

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
        self,
        choices: Choices,
        treatments: Sequence[Treatment],
        percentile: Percentile | None = None,
        caveats: Sequence[Caveat] = (),
    ) -> LifeCycleOptimum:
        """The steps of the search, which `_optimize` describes."""
        objective = Objective(percentile)
        new_rail = None
        if self.age_mgt:
            renewed = self._renewed()
            new_rail = renewed._optimum(choices.for_new_rail(self._life), treatments)
            discounted_mgt = renewed._life.pricing.discounted_mgt(np.array(new_rail.renewal_mgt))
            objective = Objective(percentile, NewRail(new_rail.cost.per_mgt or 0.0, float(discounted_mgt)))
        outcome = best_of([self._life_under(treatment) for treatment in treatments], choices, objective)
        return LifeCycleOptimum._from_search(self, self._maintained_like(outcome.winner), outcome, new_rail, caveats)

    def _renewed(self) -> LifeCycle:
        """The model of the new rail that will replace this one."""
        return dataclasses.replace(
            self,
            curve=None if self.curve is None else as_new(self.curve),
            age_mgt=0,
            past_inspect_every_mgt=None,
            past_repair_weld=None,
            past_grind_every_mgt=None,
            past_lubrication=None,
            counted_welds=None,
        )

    def _maintained_like(self, winner: Winner) -> LifeCycle:
        """The model of the winner's life. Its past is spelled out, so that it does not follow the new policy."""
        schedule = winner.life.schedule
        past_weld = winner.life.sources.past_repair_weld
        treatment = winner.life.treatment
        past = winner.life.past_treatment
        past_differs = past != treatment
        return dataclasses.replace(
            self,
            grind_every_mgt=treatment.grind_every_mgt,
            lubrication=treatment.lubrication,
            past_grind_every_mgt=past.interval_mgt if past_differs else self.past_grind_every_mgt,
            past_lubrication=past.lubrication if past_differs else self.past_lubrication,
            repair_weld=winner.policy.weld,
            inspect_every_mgt=schedule.inspect_every_mgt,
            inspect_at_mgt=schedule.inspect_at_mgt,
            past_inspect_every_mgt=schedule.past_inspect_every_mgt,
            past_repair_weld=past_weld.name if self.age_mgt and past_weld is not None else self.past_repair_weld,
        )
