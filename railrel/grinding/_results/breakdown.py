"""The cost as results give it: what length it is for, and the names that other models have for its parts."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from railrel._core.types import Floats, FrozenDict, frozen
from railrel._core.units import M_PER_KM, RAIL_M_PER_TRACK_KM
from railrel.cost import CostBreakdown
from railrel.grinding._calculation.cost import CostParts, Risk
from railrel.grinding._calculation.reddy import ReddySums
from railrel.grinding._inputs.curve_arrays import CurveArrays
from railrel.grinding._inputs.setting import Setting


def cost_of_a_metre(setting: Setting, curve: CurveArrays, parts: CostParts, risk: Risk) -> CostBreakdown:
    """From the costs a year of a metre of track on one curve, spent evenly. Of simulated ones, it takes the mean."""
    cost = CostBreakdown.from_annual(
        {name: float(cost.mean()) for name, cost in parts._asdict().items()},
        setting.costs_used,
        periods_per_year=math.inf,
        mgt_per_year=curve.mgt_per_year.item(),
        basis="per m",
        track_km=1 / M_PER_KM,
        first_rail_counted=True,
    )
    mean_risk = {name: float(cost.mean()) for name, cost in risk._asdict().items()}
    return _with_common_names(_noting_worn_rail(cost, curve), mean_risk)


def cost_of_whole_curves(setting: Setting, curves: CurveArrays, parts: CostParts, risk: Risk) -> CostBreakdown:
    """From the same for each of many curves, summed over their lengths."""
    cost = CostBreakdown.from_annual(
        {name: float(per_metre @ curves.length_m) for name, per_metre in parts._asdict().items()},
        setting.costs_used,
        periods_per_year=math.inf,
        track_km=float(curves.length_m.sum()) / M_PER_KM,
        first_rail_counted=True,
    )
    whole_risk = {name: float(per_metre @ curves.length_m) for name, per_metre in risk._asdict().items()}
    return _with_common_names(_noting_worn_rail(cost, curves), whole_risk)


def cost_by_reddy(setting: Setting, curve: CurveArrays, sums: ReddySums) -> CostBreakdown:
    """From the thesis's year-end sums. They are the mean of the two rails, and so are for a metre of rail.

    Its risk is no expectation over the outcomes, so it is not divided among them.
    """
    cost = CostBreakdown.from_annual(
        sums.parts,
        setting.costs_used,
        mgt_per_year=curve.mgt_per_year.item(),
        basis="per m",
        track_km=1 / RAIL_M_PER_TRACK_KM,
        first_rail_counted=True,
    )
    return _with_common_names(cost, risk={})


def _noting_worn_rail(cost: CostBreakdown, curves: CurveArrays) -> CostBreakdown:
    if not (curves.high_worn_mm2.any() or curves.low_worn_mm2.any()):
        return cost
    return dataclasses.replace(cost, _first_rail_clause=" at the share of its wear allowance that is left")


def _with_common_names(cost: CostBreakdown, risk: Mapping[str, float]) -> CostBreakdown:
    total = sum(risk.values())
    shares = {name: value / total if total else 0.0 for name, value in risk.items()}
    return cost._also_named("replacement", renewal=1.0)._also_named("risk", **shares)


class PartsByCurve(FrozenDict[str, Floats]):
    """A table's costs, which answer to the same names as a `CostBreakdown`. Only their own names are listed."""

    def __init__(self, parts: Mapping[str, Floats], risk: Mapping[str, Floats]) -> None:
        super().__init__(frozen(dict(parts)))
        self._risk: Mapping[str, Floats] = frozen(dict(risk))

    def __missing__(self, name: str) -> Floats:
        return self["replacement"] if name == "renewal" else self._risk[name]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self), self._risk)
