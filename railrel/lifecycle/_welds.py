"""The welds of a kilometre of rail, as the user describes them, and the checks that they fit the rail."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from railrel._core import checks
from railrel._core.types import set_fields
from railrel.defects import Defect
from railrel.errors import InputError
from railrel.lifecycle._initiation import Initiation
from railrel.lifecycle._inputs import check_distinct, items_of
from railrel.lifecycle._limits import MAX_TONNAGE_MGT
from railrel.lifecycle._tonnages import RESOLUTION_MGT
from railrel.lifecycle._treatment import Treatment

_MAX_WELDS_PER_KM = 10_000
_USUAL_MAX_WELDS_PER_KM = 400
_USUAL_MAX_COST_RATIO = 20


@dataclass(frozen=True)
class Weld:
    """One kind of weld. The first of its defects to appear is the only one that it gets.

    Parameters
    ----------
    name
        What ``repair_weld`` and results call it.
    defects
        The `Defect` types that it can develop, such as one for fatigue and one for early failures.
    count_per_km
        How many there are in a kilometre of new rail.
    repair_cost_ratio
        The price of a planned repair made with it, over the ``repair`` price. The difference is also
        added to the ``failure`` price.

    References
    ----------
    Vandoorne, R. (2017). *Stochastic rail life cycle cost maintenance modelling using Monte Carlo simulation.*
    Master's dissertation, University of Pretoria. The cost ratio is that of equation 4.5.
    """

    name: str
    defects: Sequence[Defect]
    _: KW_ONLY
    count_per_km: float = 0.0
    repair_cost_ratio: float = 1.0

    def __post_init__(self) -> None:
        checks.text("a Weld's name", self.name)
        of = f"of {self.name!r}"
        set_fields(
            self,
            defects=items_of(f"defects {of}", self.defects, Defect),
            count_per_km=checks.number(f"count_per_km {of}", self.count_per_km, at_least=0, at_most=_MAX_WELDS_PER_KM),
            repair_cost_ratio=checks.positive(f"repair_cost_ratio {of}", self.repair_cost_ratio),
        )
        if not self.defects:
            raise InputError(f"defects {of} is empty; give at least one Defect (rate_factor=0 if it never fails)")
        for defect in self.defects:
            defect._check_in_weld()
        checks.usual(f"count_per_km {of}", self.count_per_km, 0, _USUAL_MAX_WELDS_PER_KM, "welds per km")
        hint = "It is a ratio, not a price."
        checks.usual(f"repair_cost_ratio {of}", self.repair_cost_ratio, 0, _USUAL_MAX_COST_RATIO, "", hint)


@dataclass(frozen=True)
class WeldCount:
    """Sound welds of one kind and age, counted in rail that is already in service.

    Parameters
    ----------
    weld
        The name of a `Weld` of the model.
    count_per_km
        How many there are in a kilometre.
    age_mgt
        The tonnage that they have carried.
    """

    weld: str
    _: KW_ONLY
    count_per_km: float
    age_mgt: float

    def __post_init__(self) -> None:
        checks.text("a Weld's name", self.weld)
        set_fields(
            self,
            count_per_km=checks.number("count_per_km", self.count_per_km, at_least=0, at_most=_MAX_WELDS_PER_KM),
            age_mgt=checks.number("age_mgt", self.age_mgt, at_least=0, at_most=MAX_TONNAGE_MGT),
        )


def check_defects(rail_defects: Sequence[Defect], welds: Sequence[Weld]) -> None:
    """Refuse a rail without defects, a name used twice, and a rail defect that is described like a weld's."""
    defects = [*rail_defects, *(defect for weld in welds for defect in weld.defects)]
    if not defects:
        raise InputError("a LifeCycle needs at least one defect type, in rail_defects or in welds")
    check_distinct("defect", [defect.name for defect in defects])
    check_distinct("weld", [weld.name for weld in welds])
    for defect in rail_defects:
        defect._check_along_rail()


def check_weld_name(argument: str, name: str | None, welds: Sequence[Weld]) -> None:
    """Refuse a name, where one is given, that is not that of one of the welds."""
    if name is None:
        return
    if not welds:
        raise InputError(f"{argument} is {checks.shown(name)}, but welds is empty")
    checks.choice(argument, name, [weld.name for weld in welds])


def check_counted_age(count: WeldCount, welds: Sequence[Weld], rail_age_mgt: float, treatment: Treatment) -> None:
    """Refuse counted welds that are older than the rail, or than any sound weld of their kind can be."""
    checks.number(f"age_mgt of the counted {count.weld} welds", count.age_mgt, at_most=rail_age_mgt + RESOLUTION_MGT)
    weld = next(weld for weld in welds if weld.name == count.weld)
    for defect in weld.defects:
        hazard = Initiation.of(defect, treatment).cumulative_hazard(np.array(count.age_mgt))
        if not np.isfinite(hazard):
            raise InputError(f"by its initiation_mgt, no {count.weld} weld is sound at {count.age_mgt:g} MGT")
