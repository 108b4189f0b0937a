"""The wear life of a curve, and the price of grinding and lubricating it. `railrel.grinding` works out both.

Under a treatment, each rail has a wear life L from new, and can lose the head area A. One that has carried the
tonnage a and lost the area W reaches its limit at

    a + L (1 − W / A).

Where W was not measured it follows from the past treatment, whose wear life is L₀, as W / A = a / L₀. Both rails are
renewed when the first reaches its limit.
"""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

from railrel._core import checks
from railrel._core.caveats import Caveat, passed_on
from railrel._core.text import format_number
from railrel._core.units import M_PER_KM, RAIL_M_PER_TRACK_KM
from railrel.cost import CostModel
from railrel.errors import InputError
from railrel.grinding import Curve, Grinder, GrindingModel, GrindingPlan, Lubricators, WearRate
from railrel.lifecycle._pricing import TreatmentPrices
from railrel.lifecycle._tonnages import snapped
from railrel.lifecycle._treatment import LUBRICATIONS, Treatment
from railrel.track import Traffic

_ANY_INTERVAL_MGT = 1.0
"""The grinding model needs an interval even where nothing is ground off, and it then has no effect."""

_NOT_ON_WEAR = ("implausible_price", "missing_price", "unused_price")
"""The codes of the grinding model's caveats on prices and on what it leaves unpriced, which are judged here."""


class Wear(NamedTuple):
    """A curve under one treatment."""

    life_mgt: float
    """The tonnage, counted from new, at which the first of its rails reaches the wear limit."""
    depth_mm: float
    """What each grinding takes off the high rail."""
    prices: TreatmentPrices
    caveats: tuple[Caveat, ...]


@dataclass(frozen=True, kw_only=True)
class CurveInTrack:
    """A curve with its traffic, and the plant that serves it."""

    curve: Curve
    traffic: Traffic
    grinder: Grinder
    lubricators: Lubricators
    age_mgt: float

    @property
    def lubrications(self) -> tuple[str, ...]:
        """Those that are possible, with the default first."""
        return ("none",) if self.curve.lubricated_wear_mm2_per_mgt is None else LUBRICATIONS

    @property
    def can_be_ground(self) -> bool:
        """Whether the depth of a grinding is known."""
        return self.curve.damage_mm_per_mgt is not None

    def checked_lubrication(self, name: str, value: object) -> str:
        """A lubrication that is possible on this curve."""
        lubrication = checks.choice(name, value, LUBRICATIONS)
        if lubrication not in self.lubrications:
            raise InputError(f"{name}={lubrication!r} needs the curve's lubricated_wear_mm2_per_mgt")
        return lubrication

    def treatment(self, grind_every_mgt: float | None, lubrication: str | None) -> Treatment:
        """The treatment of these checked decisions."""
        if grind_every_mgt is not None and not self.can_be_ground:
            raise InputError(
                "grinding a curve needs its damage_mm_per_mgt, which sets the depth (about 0.01 in Reddy's curves)"
            )
        lubrication = lubrication or self.lubrications[0]
        shares = {"continuous": 1.0, "stop-start": 1 - self.lubricators.off_share, "none": 0.0}
        return Treatment(grind_every_mgt, lubrication, shares[lubrication])

    def wear(self, treatment: Treatment, past: Treatment, costs: CostModel) -> Wear:
        """The curve under a treatment from now on. ``costs`` holds bare numbers, in the life cycle's bases."""
        plan = self._plan(treatment, costs)
        high_worn, low_worn = self._shares_worn(past, costs)
        remaining_mgt = min(plan.high_life_mgt * (1 - high_worn), plan.low_life_mgt * (1 - low_worn))
        life_mgt = float(snapped(self.age_mgt + remaining_mgt))
        if life_mgt <= self.age_mgt:
            cause = "by its worn area" if self._wear_was_measured else "by its wear rates; give the area that is worn"
            raise InputError(
                f"at age_mgt={self.age_mgt:g} a rail of the curve has reached its wear limit ({cause}). Renew it now, "
                "and plan the new rail with a curve that has no age and no wear"
            )
        on_wear = [caveat for caveat in plan.warnings if caveat.code not in _NOT_ON_WEAR]
        caveats = (
            *passed_on("From GrindingModel, which gives the wear life", on_wear),
            *self._caveats(treatment, plan),
        )
        return Wear(life_mgt, plan.depth_mm, self._prices(plan), caveats)

    def _plan(self, treatment: Treatment, costs: CostModel) -> GrindingPlan:
        """The grinding model's plan for new rail, with undiscounted prices for grinding and lubrication alone."""
        curve = self.curve
        if self.age_mgt:
            curve = as_new(curve)
        interval_mgt = treatment.grind_every_mgt
        if interval_mgt is None:
            curve = dataclasses.replace(curve, damage_mm_per_mgt=0.0, reprofiling_mm=0.0)
            interval_mgt = self._longest_measured_interval_mgt() or _ANY_INTERVAL_MGT
        prices = CostModel(
            grinding=costs.price("grinding", 0.0) / RAIL_M_PER_TRACK_KM,
            downtime=costs.price("downtime", 0.0),
            lubrication=costs.price("lubrication", 0.0),
            renewal=0.0,
        )
        model = GrindingModel(
            curve, traffic=self.traffic, costs=prices, grinder=self.grinder, lubricators=self.lubricators
        )
        return model.evaluate(interval_mgt, lubrication=treatment.lubrication)

    def _prices(self, plan: GrindingPlan) -> TreatmentPrices:
        """From the plan's costs a year for a metre of track."""
        assert plan.cost.annual_parts is not None
        per_mgt = {part: M_PER_KM * cost / self.traffic.mgt_per_year for part, cost in plan.cost.annual_parts.items()}
        return TreatmentPrices(
            grinding=per_mgt["grinding"] * plan.interval_mgt,
            downtime=per_mgt["downtime"] * plan.interval_mgt,
            lubrication_per_mgt=None if plan.lubrication == "none" else per_mgt["lubrication"],
        )

    @property
    def _wear_was_measured(self) -> bool:
        return bool(self.curve.high_worn_mm2 and self.curve.low_worn_mm2)

    def _shares_worn(self, past: Treatment, costs: CostModel) -> tuple[float, float]:
        """W / A of the high and of the low rail. A rail in service with no worn area has worn at the curve's rates."""
        high = self.curve.high_worn_mm2 / self.curve.wear_limit_mm2
        low = self.curve.low_worn_mm2 / self.curve.wear_limit_mm2
        if self._wear_was_measured or not self.age_mgt:
            return high, low
        plan = self._plan(past, costs)
        return high or self.age_mgt / plan.high_life_mgt, low or self.age_mgt / plan.low_life_mgt

    def _longest_measured_interval_mgt(self) -> float | None:
        """The longest grinding interval under which a wear rate was found, where any rate says so."""
        curve = self.curve
        rates = (curve.high_wear_mm2_per_mgt, curve.low_wear_mm2_per_mgt, curve.lubricated_wear_mm2_per_mgt)
        longest = [rate.interval_mgt[-1] for rate in rates if isinstance(rate, WearRate) and rate.interval_mgt]
        return min(longest, default=None)

    def _caveats(self, treatment: Treatment, plan: GrindingPlan) -> list[Caveat]:
        caveats = []
        if treatment.grind_every_mgt is None and self.curve.damage_mm_per_mgt:
            text = (
                "The curve is not ground, so its damaged surface layer stays in the rail, and costs only what the "
                "defects say. Give grind_every_mgt, or let optimize choose it."
            )
            caveats.append(Caveat("model_range", text))
        if treatment.grind_every_mgt is None and self._longest_measured_interval_mgt():
            text = f"The curve is not ground, but wears as if ground every {format_number(plan.interval_mgt)} MGT."
            caveats.append(Caveat("extrapolation", text))
        if treatment.lubricated_share and not plan.lubricator_count:
            caveats.append(Caveat("missing_price", "The curve has no lubricators, so lubrication is taken as free."))
        if self.age_mgt and not self._wear_was_measured:
            text = (
                f"The wear of the first {format_number(self.age_mgt)} MGT was worked out from the wear rates. "
                "Give the curve its high_worn_mm2 and low_worn_mm2, if they were measured."
            )
            caveats.append(Caveat("assumed_value", text))
        return caveats


def as_new(curve: Curve) -> Curve:
    """The curve just after its renewal."""
    return dataclasses.replace(curve, high_worn_mm2=0.0, low_worn_mm2=0.0, age_mgt=0.0)


def agreed_age(curve: Curve, age_mgt: float) -> float:
    """The tonnage that the rail has carried, which the model or its curve may give."""
    curve_age_mgt = float(snapped(curve.age_mgt))
    if age_mgt and curve_age_mgt and age_mgt != curve_age_mgt:
        raise InputError(
            f"age_mgt is {age_mgt:g} in the model but {curve_age_mgt:g} in its curve; they are the same rail"
        )
    age_mgt = age_mgt or curve_age_mgt
    if not age_mgt and (curve.high_worn_mm2 or curve.low_worn_mm2):
        raise InputError("the curve's rails are part-worn, so give age_mgt: the tonnage that they have carried")
    return age_mgt
