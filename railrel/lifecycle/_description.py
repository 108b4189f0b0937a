"""The fields of a `LifeCycle`, checked, and turned into the `Life` that the calculations take."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import set_fields
from railrel._core.words import quoted
from railrel.cost import CostModel
from railrel.defects import Defect
from railrel.errors import InputError
from railrel.grinding import Curve, Grinder, Lubricators
from railrel.lifecycle import _inputs
from railrel.lifecycle._defect_sources import DefectSources
from railrel.lifecycle._life import Life
from railrel.lifecycle._pricing import Pricing, prices_as_used
from railrel.lifecycle._schedule import Schedule
from railrel.lifecycle._treatment import Treatment
from railrel.lifecycle._wear import CurveInTrack, agreed_age
from railrel.lifecycle._welds import Weld, WeldCount, check_counted_age, check_defects, check_weld_name
from railrel.track import Traffic


@dataclass(frozen=True, kw_only=True)
class Description:
    """A kilometre of rail as the user describes it. `LifeCycle` documents the fields, and adds the analyses."""

    rail_defects: Sequence[Defect] = ()
    welds: Sequence[Weld] = ()
    repair_weld: str | None = None
    maintenance: str = "perfect"
    inspect_every_mgt: float | Mapping[float, float] | None = None
    inspect_at_mgt: ArrayLike | None = None
    grind_every_mgt: float | None = None
    curve: Curve | None = None
    lubrication: str | None = None
    grinder: Grinder | None = None
    lubricators: Lubricators | None = None
    costs: CostModel
    traffic: Traffic | None = None
    derailment_probability: float = 0.0
    fixed_derailments: float = 0.0
    age_mgt: float = 0.0
    past_inspect_every_mgt: float | None = None
    past_repair_weld: str | None = None
    past_grind_every_mgt: float | None = None
    past_lubrication: str | None = None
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
        self._check_curve()
        self._check_schedule()
        self._check_welds()
        self._check_costs()
        checks.choice("convention", self.convention, ("exact", "zhao"))
        if self.convention == "zhao" and (self.age_mgt or self.costs.discount_rate):
            raise InputError("convention='zhao' covers new rail without discounting; use convention='exact'")

    @cached_property
    def _life(self) -> Life:
        """The model as the calculations take it. It is first read once the fields have been checked."""
        return self._life_under(self._treatment(self.grind_every_mgt, self.lubrication))

    def _life_under(self, treatment: Treatment) -> Life:
        """The same with any treatment from now on. The past stays as it was."""
        past_treatment = self._past_treatment if self.age_mgt else treatment
        sources = DefectSources.of(
            self.rail_defects,
            self.welds,
            self.counted_welds,
            age_mgt=self.age_mgt,
            repair_weld=self.repair_weld,
            past_repair_weld=self.past_repair_weld,
            maintenance=self.maintenance,
            treatment=treatment,
            past_treatment=past_treatment,
            derailment_probability=self.derailment_probability,
        )
        schedule = Schedule(
            age_mgt=self.age_mgt,
            inspect_every_mgt=self.inspect_every_mgt,
            inspect_at_mgt=cast("tuple[float, ...] | None", self.inspect_at_mgt),
            past_inspect_every_mgt=self.past_inspect_every_mgt,
            grind_every_mgt=treatment.grind_every_mgt,
        )
        breaks_can_derail = any(sources.derailment_probabilities)
        derails = breaks_can_derail or self.fixed_derailments > 0
        costs = prices_as_used(self.costs, treatment, on_curve=self.curve is not None, derails=derails)
        wear = None if self._curve is None else self._curve.wear(treatment, past_treatment, costs)
        pricing = Pricing(
            costs=costs,
            age_mgt=self.age_mgt,
            mgt_per_year=None if self.traffic is None else self.traffic.mgt_per_year,
            repair_cost_ratio=1.0 if sources.repair_weld is None else sources.repair_weld.repair_cost_ratio,
            breaks_can_derail=breaks_can_derail,
            fixed_derailments=self.fixed_derailments,
            on_curve=None if wear is None else wear.prices,
        )
        return Life(
            sources=sources,
            schedule=schedule,
            pricing=pricing,
            treatment=treatment,
            past_treatment=past_treatment,
            wear=wear,
            convention=self.convention,
        )

    @cached_property
    def _curve(self) -> CurveInTrack | None:
        if self.curve is None:
            return None
        if self.traffic is None:
            raise InputError("a curve needs the tonnage a year: give traffic=railrel.track.Traffic(mgt_per_year=...)")
        return CurveInTrack(
            curve=self.curve,
            traffic=checks.instance("traffic", self.traffic, Traffic),
            grinder=Grinder() if self.grinder is None else self.grinder,
            lubricators=Lubricators() if self.lubricators is None else self.lubricators,
            age_mgt=self.age_mgt,
        )

    def _treatment(self, grind_every_mgt: float | None, lubrication: str | None) -> Treatment:
        if grind_every_mgt == math.inf:
            grind_every_mgt = None
        if self._curve is None:
            return Treatment(grind_every_mgt)
        return self._curve.treatment(grind_every_mgt, lubrication)

    @property
    def _past_treatment(self) -> Treatment:
        grind_every_mgt = self.past_grind_every_mgt or self.grind_every_mgt
        return self._treatment(grind_every_mgt, self.past_lubrication or self.lubrication)

    def _check_curve(self) -> None:
        if self.curve is not None:
            set_fields(self, age_mgt=agreed_age(checks.instance("curve", self.curve, Curve), self.age_mgt))
        for name in ("lubrication", "past_lubrication", "grinder", "lubricators"):
            if getattr(self, name) is not None and self.curve is None:
                raise InputError(f"{name} is for a curve: give curve=railrel.grinding.Curve(...) as well")
        if self.lubricators is not None:
            checks.instance("lubricators", self.lubricators, Lubricators)
        for name in ("lubrication", "past_lubrication"):
            if self._curve is not None and getattr(self, name) is not None:
                self._curve.checked_lubrication(name, getattr(self, name))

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
            check_counted_age(count, self.welds, self.age_mgt, self._past_treatment)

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
        for name in ("past_inspect_every_mgt", "past_grind_every_mgt"):
            if getattr(self, name) is not None:
                set_fields(self, **{name: _inputs.checked_interval(name, getattr(self, name))})

    def _check_costs(self) -> None:
        checks.instance("costs", self.costs, CostModel)
        if self.traffic is not None:
            checks.instance("traffic", self.traffic, Traffic)
        elif self.costs.discount_rate:
            raise InputError(
                f"discount_rate={self.costs.discount_rate:g} needs the tonnage a year, to turn MGT into time: "
                "give traffic=railrel.track.Traffic(mgt_per_year=...) as well"
            )
        self._life.pricing.check()
