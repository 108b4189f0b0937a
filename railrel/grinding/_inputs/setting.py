"""All that curves have in common: prices, equipment, and the laws of breaks and cracks."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from railrel._core import checks
from railrel._core.types import set_fields
from railrel.cost import CostBreakdown, CostModel
from railrel.defects import Defect
from railrel.errors import InputError
from railrel.grinding._inputs.breaks_and_cracks import RailBreaks, SurfaceCracks
from railrel.grinding._inputs.curve_arrays import CurveArrays
from railrel.grinding._inputs.defect_laws import DefectLaw, checked_defects, defect_laws
from railrel.grinding._inputs.equipment import Grinder, Lubricators
from railrel.grinding._inputs.prices import Prices, costs_as_used, read_prices
from railrel.grinding._inputs.ranges import INTERVAL

_TYPICAL_INTERVAL_MGT = 15.0
"""Where the dry and the lubricated wear rate are compared, since both may depend on the interval."""


@dataclass(frozen=True, kw_only=True)
class Setting:
    """The arguments that `GrindingModel` and `optimize_curves` share, checked.

    A report lists ``costs``, ``defects`` and ``breaks`` as they were given. The calculation takes their numbers from
    ``prices`` and ``laws``, which are derived from them here.
    """

    costs: CostModel
    grinder: Grinder
    lubricators: Lubricators
    defects: Sequence[Defect] | None
    breaks: RailBreaks | None
    cracks: SurfaceCracks | None
    inspect_every_mgt: float | None
    can_lubricate: bool = field(repr=False)
    """Whether any of the curves can be lubricated."""
    outcomes_recorded: bool = field(default=False, repr=False)
    """Whether the thesis's yearly record may say what becomes of the defects, in place of ``breaks``."""
    costs_used: CostModel = field(init=False, repr=False)
    prices: Prices = field(init=False, repr=False)
    laws: tuple[DefectLaw, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        checks.instance("costs", self.costs, CostModel)
        checks.instance("grinder", self.grinder, Grinder)
        checks.instance("lubricators", self.lubricators, Lubricators)
        if self.cracks is not None:
            checks.instance("cracks", self.cracks, SurfaceCracks)
        if self.inspect_every_mgt is not None:
            INTERVAL.checked("inspect_every_mgt", self.inspect_every_mgt)
        defects = checked_defects(self.defects)
        laws = defect_laws(self.breaks, defects, self.inspect_every_mgt)
        costs_used = costs_as_used(
            self.costs,
            laws,
            is_tested=self.inspect_every_mgt is not None,
            can_lubricate=self.can_lubricate,
            outcomes_recorded=self.outcomes_recorded,
        )
        prices = read_prices(costs_used, self.grinder, laws, self.inspect_every_mgt)
        if self.cracks is not None and not laws:
            raise InputError("cracks cost money only through rail breaks: give breaks= or defects= as well")
        set_fields(self, defects=defects, costs_used=costs_used, prices=prices, laws=laws)

    @property
    def discount_rate(self) -> float:
        return self.costs.discount_rate

    @property
    def year_end_factor(self) -> float:
        """The year-end payment that is worth as much as 1 a year, spent evenly."""
        return CostBreakdown.from_annual({"one": 1.0}, self.costs_used, periods_per_year=math.inf).annual or 1.0

    @property
    def grinding_lasts_mgt(self) -> float:
        """The interval beyond which some type of defect becomes more frequent; infinite if none does."""
        return min((law.grinding_lasts_mgt for law in self.laws), default=math.inf)

    def lubricated_share(self, lubrication: str) -> float:
        """The share of the tonnage that passes on lubricated rail."""
        return {"continuous": 1.0, "stop-start": 1 - self.lubricators.off_share, "none": 0.0}[lubrication]

    def check_curves(self, curves: CurveArrays) -> None:
        """Refuse curves that this setting cannot price."""
        if curves.can_lubricate.any():
            self.costs_used.price("lubrication")  # Raises if it is missing.
            _warn_of_swapped_wear(curves)
        missing = np.isnan(curves.damage_mm_per_mgt)
        if self.cracks is None and missing.any():
            where = f" (first in row {np.argmax(missing)})" if curves.count > 1 else ""
            raise InputError(
                f"damage_mm_per_mgt is missing{where}: it sets the depth to grind (about 0.01 in Reddy's curves). "
                "Give it, or cracks=SurfaceCracks(...)"
            )

    def with_lubricators(self, curves: CurveArrays) -> CurveArrays:
        """The curves, with their lubricators counted from the radius where their number is not given."""
        count = curves.lubricator_count.copy()
        to_count = np.isnan(count) & curves.can_lubricate
        if to_count.any():
            count[to_count] = self.lubricators.count(curves.length_m[to_count], curves.radius_m[to_count])
        return dataclasses.replace(curves, lubricator_count=np.nan_to_num(count))


def _warn_of_swapped_wear(curves: CurveArrays) -> None:
    interval = np.clip(_TYPICAL_INTERVAL_MGT, curves.measured_from_mgt, curves.measured_to_mgt)
    if (curves.lubricated_wear_mm2_per_mgt.at(interval) > curves.high_wear_mm2_per_mgt.at(interval)).any():
        checks.warn("lubricated_wear_mm2_per_mgt is above high_wear_mm2_per_mgt, the dry rate. Are they swapped?")
