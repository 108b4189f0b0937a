"""Where the defects of a kilometre arise: along the rail, in the welds laid with it, and in repair welds.

These are the records that the calculations take in place of `Defect`, `Weld` and `WeldCount`, with every default
filled in. They compare and hash by identity.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from railrel._numerics.survival_table import SurvivalTable
from railrel.defects import Defect
from railrel.distributions import Distribution
from railrel.lifecycle._initiation import Initiation
from railrel.lifecycle._treatment import Treatment
from railrel.lifecycle._welds import Weld, WeldCount

WELDS_PER_REPAIR = 2
"""A repair cuts the defect out, and welds in a closure rail at both its ends."""


@dataclass(frozen=True, kw_only=True, eq=False)
class DefectType:
    """One type of defect, as it behaves in this rail."""

    name: str
    initiation: Initiation
    growth: Distribution
    """The P-F interval, in MGT."""
    detection_probability: float
    """Just after it has become detectable."""
    final_detection_probability: float
    """Just before the break. It is the same as the first unless the defect gets easier to find as it grows."""
    undetectable_share: float
    derailment_probability: float
    given: Defect
    """As the user gave it. It words the caveats on its own laws."""

    @classmethod
    def of(cls, defect: Defect, initiation: Initiation, derailment_probability: float) -> Self:
        """The record of a defect. Its own probability of derailment, if it has one, replaces the one given."""
        if defect.derailment_probability is not None:
            derailment_probability = defect.derailment_probability
        final = defect.final_detection_probability
        return cls(
            name=defect.name,
            initiation=initiation,
            growth=defect._growth,
            detection_probability=defect.detection_probability,
            final_detection_probability=defect.detection_probability if final is None else final,
            undetectable_share=defect.undetectable_share,
            derailment_probability=derailment_probability,
            given=defect,
        )

    @cached_property
    def growth_table(self) -> SurvivalTable:
        """The integrals of the survival function of the P-F interval."""
        return SurvivalTable(self.growth.inverse_cumulative_hazard)


@dataclass(frozen=True, kw_only=True, eq=False)
class WeldType:
    """One kind of weld, with its number in a kilometre of new rail."""

    name: str
    defects: tuple[DefectType, ...]
    count_per_km: float
    repair_cost_ratio: float


class CountedWelds(NamedTuple):
    """Welds of one kind and age that are known to be sound now."""

    weld: WeldType
    count_per_km: float
    age_mgt: float


@dataclass(frozen=True, kw_only=True, eq=False)
class DefectSources:
    """All that can develop a defect in one kilometre."""

    age_mgt: float
    """The tonnage that the rail has carried, which divides the past from the future."""
    rail_defects: tuple[DefectType, ...]
    welds: tuple[WeldType, ...]
    counted_welds: tuple[CountedWelds, ...] | None
    """Where given, they replace from now on all the sound welds that the modelled past leaves."""
    repair_weld: WeldType | None
    """None where the model has no welds."""
    past_repair_weld: WeldType | None
    repair_welds_start_new: bool
    """True for perfect maintenance. Under minimal maintenance, a repair weld is as old as the rail."""

    @classmethod
    def of(
        cls,
        rail_defects: Sequence[Defect],
        welds: Sequence[Weld],
        counted_welds: Sequence[WeldCount] | None,
        *,
        age_mgt: float,
        repair_weld: str | None,
        past_repair_weld: str | None,
        maintenance: str,
        treatment: Treatment,
        past_treatment: Treatment,
        derailment_probability: float,
    ) -> Self:
        """The record of these checked fields of a `LifeCycle`."""

        def along_rail(defect: Defect) -> DefectType:
            initiation = Initiation.along_rail(defect, treatment, past_treatment, age_mgt)
            return DefectType.of(defect, initiation, derailment_probability)

        def in_weld(defect: Defect) -> DefectType:
            return DefectType.of(defect, Initiation.of(defect, treatment), derailment_probability)

        by_name = {
            weld.name: WeldType(
                name=weld.name,
                defects=tuple(map(in_weld, weld.defects)),
                count_per_km=weld.count_per_km,
                repair_cost_ratio=weld.repair_cost_ratio,
            )
            for weld in welds
        }
        only_weld = next(iter(by_name.values()), None)
        present = only_weld if repair_weld is None else by_name[repair_weld]
        counted = None
        if counted_welds is not None:
            counted = tuple(CountedWelds(by_name[each.weld], each.count_per_km, each.age_mgt) for each in counted_welds)
        return cls(
            age_mgt=age_mgt,
            rail_defects=tuple(map(along_rail, rail_defects)),
            welds=tuple(by_name.values()),
            counted_welds=counted,
            repair_weld=present,
            past_repair_weld=present if past_repair_weld is None else by_name[past_repair_weld],
            repair_welds_start_new=maintenance == "perfect",
        )

    @cached_property
    def defects(self) -> tuple[DefectType, ...]:
        """Every type of defect, those of the rail first. Arrays with a row for each type follow this order."""
        in_welds = (defect for weld in self.welds for defect in weld.defects)
        return (*self.rail_defects, *in_welds)

    @property
    def derailment_probabilities(self) -> list[float]:
        """The chance that a break derails a train, for each type of defect."""
        return [defect.derailment_probability for defect in self.defects]

    def weld(self, name: str) -> WeldType:
        """The kind of weld with this name."""
        return next(weld for weld in self.welds if weld.name == name)
