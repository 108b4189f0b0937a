"""The life of a kilometre of welded rail, from laying to renewal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import set_fields
from railrel._core.units import MGT_HINT
from railrel.cost import CostModel
from railrel.defects import Defect
from railrel.errors import InputError
from railrel.lifecycle import _pricing, _schedule
from railrel.lifecycle._break_even import WeldBreakEven, break_even
from railrel.lifecycle._choices import Choices
from railrel.lifecycle._defects import MAX_TONNAGE_MGT, Weld, WeldCount, items_of
from railrel.lifecycle._evaluation import LifeCycleEvaluation, evaluate
from railrel.lifecycle._hazard import Initiation
from railrel.lifecycle._optimum import LifeCycleOptimum, optimize
from railrel.lifecycle._simulation import LifeCycleSimulation, simulate
from railrel.track import Traffic


@dataclass(frozen=True, kw_only=True)
class LifeCycle:
    """A kilometre of welded rail, its upkeep and its prices (Vandoorne 2017, chapter 3).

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
        age = checks.number("age_mgt", self.age_mgt, at_least=0)
        checks.number(f"age_mgt ({MGT_HINT.rstrip('.').lower()})", age, below=MAX_TONNAGE_MGT)
        set_fields(
            self,
            rail_defects=items_of("rail_defects", self.rail_defects, Defect),
            welds=items_of("welds", self.welds, Weld),
            maintenance=checks.choice("maintenance", self.maintenance, ("perfect", "minimal")),
            derailment_probability=checks.probability("derailment_probability", self.derailment_probability),
            fixed_derailments=checks.non_negative("fixed_derailments", self.fixed_derailments),
            age_mgt=float(_schedule.snapped(age)),
        )
        self._check_defects()
        self._check_welds()
        self._check_schedule()
        self._check_costs()
        zhao = checks.choice("convention", self.convention, ("exact", "zhao")) == "zhao"
        if zhao and (self.age_mgt or self.costs.discount_rate):
            raise InputError("convention='zhao' covers new rail without discounting; use convention='exact'")

    def _check_defects(self) -> None:
        defects = [*self.rail_defects, *(defect for weld in self.welds for defect in weld.defects)]
        if not defects:
            raise InputError("a LifeCycle needs at least one defect type, in rail_defects or in welds")
        for kind, names in (("defect", [d.name for d in defects]), ("weld", [w.name for w in self.welds])):
            if twice := [name for name in names if names.count(name) > 1]:
                raise InputError(f"the {kind} name {twice[0]!r} is used twice; give each {kind} type its own")
        for defect in self.rail_defects:
            if defect.susceptible_share != 1:
                raise InputError(f"susceptible_share is for weld defects; scale {defect.name!r} with rate_factor")
            if np.isfinite(defect.initiation_mgt.support[1]) and not defect.initiation_mgt.std:  # type: ignore[union-attr]
                raise InputError(
                    f"initiation_mgt of the rail defect {defect.name!r} cannot be a plain number: "
                    "for one defect per km every x MGT on average, give Exponential(mean=x)"
                )

    def _check_welds(self) -> None:
        if self.counted_welds is not None:
            set_fields(self, counted_welds=items_of("counted_welds", self.counted_welds, WeldCount))
            if not self.age_mgt:
                raise InputError("counted_welds is for rail in service: give age_mgt, or set each Weld's count_per_km")
        named = [("repair_weld", self.repair_weld), ("past_repair_weld", self.past_repair_weld)]
        for argument, name in [*named, *(("a counted weld", count.weld) for count in self.counted_welds or ())]:
            if name is not None and not self.welds:
                raise InputError(f"{argument} is {checks.shown(name)}, but welds is empty")
            if name is not None:
                checks.choice(argument, name, [weld.name for weld in self.welds])
        if self.repair_weld is None and len(self.welds) > 1:
            raise InputError(f"give repair_weld: one of {', '.join(repr(weld.name) for weld in self.welds)}")
        for count in self.counted_welds or ():
            checks.number(f"age_mgt of the counted {count.weld} welds", count.age_mgt, at_most=self.age_mgt + 1e-9)
            laws = self._weld_laws(self._weld(count.weld))
            if not all(np.isfinite(law.cumulative_hazard(np.array(count.age_mgt))) for law in laws):
                raise InputError(f"by its initiation_mgt, no {count.weld} weld is sound at {count.age_mgt:g} MGT")

    def _check_schedule(self) -> None:
        if (self.inspect_every_mgt is None) == (self.inspect_at_mgt is None):
            raise InputError("give one of inspect_every_mgt and inspect_at_mgt, and leave the other as None")
        if self.inspect_at_mgt is None:
            set_fields(self, inspect_every_mgt=_schedule.checked_intervals("inspect_every_mgt", self.inspect_every_mgt))
        else:
            listed = checks.vector("inspect_at_mgt", self.inspect_at_mgt, increasing=True, above=0, allow_empty=True)
            checks.integer("the length of inspect_at_mgt", listed.size, at_most=_schedule.MAX_VISITS)
            checks.usual("inspect_at_mgt", listed.max(initial=0.0), 0, MAX_TONNAGE_MGT, "MGT", MGT_HINT)
            set_fields(self, inspect_at_mgt=np.unique(_schedule.snapped(listed)).tolist())
        for name in ("grind_every_mgt", "past_inspect_every_mgt"):
            if (interval := getattr(self, name)) is not None:
                set_fields(self, **{name: _schedule.checked_interval(name, interval)})
        if self.grind_every_mgt == np.inf:
            set_fields(self, grind_every_mgt=None)

    def _check_costs(self) -> None:
        checks.instance("costs", self.costs, CostModel)
        if self.traffic is not None:
            checks.instance("traffic", self.traffic, Traffic)
        elif self.costs.discount_rate:
            raise InputError(
                f"discount_rate={self.costs.discount_rate:g} needs the tonnage a year, to turn MGT into time: "
                "give traffic=railrel.track.Traffic(mgt_per_year=...) as well"
            )
        if self.fixed_derailments and any(self._derailment_probabilities):
            raise InputError("give fixed_derailments or a derailment_probability, not both")
        needed = {"renewal": True, "inspection": True, "grinding": self.grind_every_mgt}
        for name, used in (needed | {"derailment": self.fixed_derailments}).items():
            if used:
                self.costs.price(name)
        if _pricing.event_prices(self)["failure"] < 0:
            raise InputError("the failure price must include its repair; with this repair_cost_ratio it is negative")

    @cached_property
    def _defects(self) -> dict[str, Defect]:
        in_welds = [defect for weld in self.welds for defect in weld.defects]
        return {defect.name: defect for defect in (*self.rail_defects, *in_welds)}

    @property
    def _derailment_probabilities(self) -> list[float]:
        own = (defect.derailment_probability for defect in self._defects.values())
        return [self.derailment_probability if each is None else each for each in own]

    def _weld(self, name: str) -> Weld:
        return next(weld for weld in self.welds if weld.name == name)

    @property
    def _repair_weld(self) -> Weld | None:
        return next(iter(self.welds), None) if self.repair_weld is None else self._weld(self.repair_weld)

    @property
    def _past_repair_weld(self) -> Weld | None:
        return self._repair_weld if self.past_repair_weld is None else self._weld(self.past_repair_weld)

    def _initiation(self, defect: Defect) -> Initiation:
        return Initiation.of(defect, ground=self.grind_every_mgt is not None)

    def _weld_laws(self, weld: Weld) -> list[Initiation]:
        return [self._initiation(defect) for defect in weld.defects]

    def evaluate(self, renewal_mgt: float) -> LifeCycleEvaluation:
        """The expected cost, repairs and breaks of one life, without sampling.

        Parameters
        ----------
        renewal_mgt
            The tonnage at which the rail is renewed.
        """
        return evaluate(self, renewal_mgt)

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
        """
        return simulate(self, renewal_mgt, lives, seed, confidence, workers, executor)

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

        For new rail it finds the least cost per MGT. Rail in service is kept for as long as its upkeep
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
        """
        choices = Choices.checked(
            self,
            renewal_mgt=renewal_mgt,
            inspect_every_mgt=inspect_every_mgt,
            repair_weld=repair_weld,
            spacing=spacing,
            max_breaks_per_km_year=max_breaks_per_km_year,
            max_interval_mgt=max_interval_mgt,
            max_renewal_mgt=max_renewal_mgt,
        )
        return optimize(self, choices, percentile, lives, seed, confidence, workers, executor)

    def break_even(self, weld: str) -> WeldBreakEven:
        """The price up to which repairs with another weld pay (Vandoorne 2017, section 4.7).

        At that price, the least mean cost per MGT is the same with ``weld`` as with the model's
        ``repair_weld``. Each has its own best renewal tonnage, under the model's inspections.

        Examples
        --------
        >>> from railrel import cases
        >>> round(cases.vandoorne().break_even("flash-butt").repair_cost_ratio, 2)
        1.82
        """
        return break_even(self, weld)
