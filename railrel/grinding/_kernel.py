"""The cost model on arrays. One curve and a whole table go through the same code.

The last axis of every array runs over the curves. Decisions may have further axes in front.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from railrel._core import checks
from railrel._core.types import Bools, Floats
from railrel.cost import CostBreakdown, CostModel, continuous_rate, discount_factor, discounted_years
from railrel.distributions import Distribution, Weibull
from railrel.errors import InputError
from railrel.grinding._curve import RULES, WEAR_FIELDS, Curve
from railrel.grinding._parts import Grinder, Lubricators, RailBreaks, SurfaceCracks
from railrel.grinding._wear import USUAL_INTERVAL

LUBRICATIONS = ("continuous", "stop-start", "none")
PARTS = ("grinding", "downtime", "inspection", "risk", "replacement", "lubrication")
BASIS = "per m"
MAX_DOUBLINGS = 60.0  # Deeper cracks than this price a plan out anyway, and would overflow.
SEARCH_NODES, FINAL_NODES = 12, 96
_YEARS_TRIED = 48  # For the worst year, where the hazard may peak in mid-life.
_NEGLIGIBLE_DISCOUNT = 30.0  # In units of 1 / δ: costs beyond are worth less than 1e-13 of their amount.

Columns = Mapping[str, Floats]


def checked_interval(name: str, value: object) -> float:
    interval = checks.positive(name, value)
    checks.usual(name, interval, *USUAL_INTERVAL)
    return interval


def columns_of(curves: Sequence[Curve]) -> dict[str, Floats]:
    """The curves as arrays. What is left out is NaN, and each wear rate is a line in the interval."""
    columns = {
        name: np.array([getattr(curve, name) for curve in curves], dtype=float)
        for name in RULES
        if name not in WEAR_FIELDS
    }
    shortest, longest = np.zeros(len(curves)), np.full(len(curves), np.inf)
    for name in WEAR_FIELDS:
        lines = np.zeros((2, len(curves)))
        for i, curve in enumerate(curves):
            rate = getattr(curve, name)
            if rate is None or isinstance(rate, float):
                lines[0, i] = np.nan if rate is None else rate
                continue
            lines[:, i] = rate._line
            if rate.interval_mgt:
                shortest[i], longest[i] = max(shortest[i], rate.interval_mgt[0]), min(longest[i], rate.interval_mgt[-1])
        columns[name], columns[f"{name} slope"] = lines
    return columns | {"measured_from_mgt": shortest, "measured_to_mgt": longest}


def can_lubricate(curves: Columns) -> Bools:
    return ~np.isnan(curves["lubricated_wear_mm2_per_mgt"])


def extrapolated(curves: Columns, interval_mgt: Floats | float) -> Bools:
    """Where the interval lies outside those at which the wear was measured."""
    slack = 1 + 1e-9
    return (interval_mgt * slack < curves["measured_from_mgt"]) | (interval_mgt > curves["measured_to_mgt"] * slack)


class Rail(NamedTuple):
    """One rail under a plan. ``share`` is its grinding depth over the high rail's."""

    wear_mm2_per_mgt: Floats
    growth_mm_per_mgt: Floats
    share: Floats
    depth_per_pass_mm: float
    worn_mm2: Floats

    def passes(self, depth_mm: Floats | float) -> Floats:
        return np.maximum(self.share * depth_mm / self.depth_per_pass_mm, 1.0)

    def net_growth(self, curves: Columns) -> Floats:
        """How fast the damage deepens, after wear has taken its part."""
        return np.maximum(self.growth_mm_per_mgt - self.wear_mm2_per_mgt / curves["head_width_mm"], 0.0)

    def lives_mgt(self, curves: Columns, interval_mgt: Floats, depth_mm: Floats) -> tuple[Floats, Floats]:
        """The life of a new rail, and what is left of the one in track."""
        ground = self.share * depth_mm * curves["head_width_mm"] / interval_mgt
        loss = np.maximum(self.wear_mm2_per_mgt + ground, 1e-9)
        limit = curves["wear_limit_mm2"]
        return limit / loss, np.maximum(limit - self.worn_mm2, 0.0) / loss


class Outcome(NamedTuple):
    """Costs a year for a metre of track, spread evenly, and breaks a year in a kilometre."""

    parts: dict[str, Floats]
    mean_breaks: Floats
    peak_breaks: Floats

    @property
    def total(self) -> Floats:
        return np.asarray(sum(self.parts.values()))


@cache
def _nodes(count: int) -> tuple[Floats, Floats]:
    """A Gauss rule on (0, 1) in the square root of the variable, which tames a hazard that starts high."""
    x, w = np.polynomial.legendre.leggauss(count)
    root = (x + 1) / 2
    return root**2, w * root


@dataclass(frozen=True, kw_only=True)
class Setting:
    """All that curves have in common, checked."""

    costs: CostModel
    grinder: Grinder
    lubricators: Lubricators
    breaks: RailBreaks | None
    cracks: SurfaceCracks | None
    inspect_every_mgt: float | None

    def __post_init__(self) -> None:
        kinds = {"costs": CostModel, "grinder": Grinder, "lubricators": Lubricators}
        for name, kind in (kinds | {"breaks": RailBreaks, "cracks": SurfaceCracks}).items():
            if name in kinds or getattr(self, name) is not None:
                checks.instance(name, getattr(self, name), kind)
        grinding, renewal, _ = (self.costs.price(name) for name in ("grinding", "renewal", "downtime"))
        if grinding > renewal > 0:
            hint = "Both are for a metre of one rail, and grinding is for one pass."
            checks.usual("the grinding price over the renewal price", grinding / renewal, 0, 1, "", hint)
        if self.inspect_every_mgt is not None:
            checked_interval("inspect_every_mgt", self.inspect_every_mgt)
            self.costs.price("inspection")
        if self.cracks is not None and self.breaks is None:
            raise InputError("cracks cost money only through rail breaks: give breaks=RailBreaks(...) as well")
        self.defect_price()

    def check(self, curves: Columns) -> None:
        """Refuse curves that this setting cannot price."""
        if can_lubricate(curves).any():
            self.costs.price("lubrication")
            typical = np.clip(15.0, curves["measured_from_mgt"], curves["measured_to_mgt"])
            dry, greased = (self.rails(curves, typical, np.full(1, share))[0].wear_mm2_per_mgt for share in (0.0, 1.0))
            if (greased > dry).any():
                checks.warn(
                    "lubricated_wear_mm2_per_mgt is above high_wear_mm2_per_mgt, the dry rate. Are they swapped?"
                )
        if self.cracks is None and (missing := np.isnan(curves["damage_mm_per_mgt"])).any():
            where = f" (first in row {np.argmax(missing)})" if len(missing) > 1 else ""
            raise InputError(
                f"damage_mm_per_mgt is missing{where}: it sets the depth to grind (about 0.01 in Reddy's curves). "
                "Give it, or cracks=SurfaceCracks(...)"
            )

    @property
    def year_end(self) -> float:
        """The year-end payment that is worth as much as 1 a year, spent evenly."""
        return CostBreakdown.from_annual({"one": 1.0}, self.costs, periods_per_year=math.inf).annual or 1.0

    def defect_price(self) -> float:
        """The expected cost of one defect."""
        if self.breaks is None:
            return 0.0
        found = self.breaks.share_found
        shares = {"repair": found, "failure": 1 - found, "derailment": (1 - found) * self.breaks.derailment_probability}
        return sum(share * self.costs.price(name) for name, share in shares.items() if share)

    def share(self, lubrication: str) -> float:
        """The share of the tonnage that passes on lubricated rail."""
        return {"continuous": 1.0, "stop-start": 1 - self.lubricators.off_share, "none": 0.0}[lubrication]

    def with_lubricators(self, curves: Columns) -> dict[str, Floats]:
        """The curves, with lubricators sized where their number is not given."""
        count = curves["lubricator_count"].copy()
        if (sized := np.isnan(count) & can_lubricate(curves)).any():
            count[sized] = self.lubricators.count(curves["length_m"][sized], curves["radius_m"][sized])
        return {**curves, "lubricator_count": np.nan_to_num(count)}

    def rails(self, curves: Columns, interval_mgt: Floats, lubricated: Floats) -> tuple[Rail, Rail]:
        """The high and the low rail."""
        dry, low, greased = (
            np.fmax(curves[name] + curves[f"{name} slope"] * interval_mgt, 0.0) for name in WEAR_FIELDS
        )
        growth, factor = (
            (self.cracks.growth_mm_per_mgt, self.cracks.lubricated_growth_factor) if self.cracks else (0, 1)
        )
        grinder, share = self.grinder, curves["low_rail_share"]
        return (
            Rail(
                dry + lubricated * (greased - dry),
                growth * (1 + lubricated * (factor - 1)),
                np.ones(1),
                grinder.depth_per_pass_mm,
                curves["high_worn_mm2"],
            ),
            Rail(
                low,
                growth * share,
                share,
                grinder.low_depth_per_pass_mm or grinder.depth_per_pass_mm,
                curves["low_worn_mm2"],
            ),
        )

    def needed_depth_mm(self, curves: Columns, interval_mgt: Floats, lubricated: Floats) -> Floats:
        """The depth off the high rail at which neither rail keeps any damage."""
        if self.cracks is None:
            return curves["reprofiling_mm"] + curves["damage_mm_per_mgt"] * interval_mgt
        high, low = (rail.net_growth(curves) / rail.share for rail in self.rails(curves, interval_mgt, lubricated))
        return np.maximum(curves["reprofiling_mm"], np.maximum(high, low) * interval_mgt)

    def pass_prices(self) -> tuple[float, float]:
        """What one pass over a metre of one rail costs in grinding and in downtime."""
        return self.costs.price("grinding"), self.costs.price("downtime") / (1000 * self.grinder.speed_km_per_h)

    def steady_costs(self, curves: Columns, lubricated: Floats) -> dict[str, Floats]:
        """The yearly costs that grinding does not change."""
        traffic, plant = curves["mgt_per_year"], self.lubricators
        grease = lubricated * plant.kg_per_mgt * traffic * self.costs.price("lubrication", 0.0)
        each = grease + (lubricated > 0) * plant.upkeep_per_year
        switching = ((lubricated > 0) & (lubricated < 1)) * plant.switching_per_year
        per_mgt = self.costs.price("inspection") / self.inspect_every_mgt if self.inspect_every_mgt else 0.0
        return {
            "inspection": per_mgt * traffic,
            "lubrication": (curves["lubricator_count"] * each + switching) / curves["length_m"],
        }

    def outcome(
        self,
        curves: Columns,
        interval_mgt: Floats,
        depth_mm: Floats,
        lubricated: Floats,
        nodes: int = FINAL_NODES,
        *,
        with_mean: bool = True,
        with_peak: bool = True,
    ) -> Outcome:
        """Price a plan. A search can leave out the break rates that it does not need; they are then zero.

        The rail in track is charged at the share of its wear allowance that is left, and is followed by new
        rails for ever. For a new rail that is the plain annuity of one life.
        """
        rate, traffic = self.costs.discount_rate, curves["mgt_per_year"]
        delta, visits = continuous_rate(rate), traffic / interval_mgt
        passes = renewals = defects = mean = peak = np.zeros(1)
        for rail in self.rails(curves, interval_mgt, lubricated):
            passes = passes + rail.passes(depth_mm) * visits
            life, remaining = rail.lives_mgt(curves, interval_mgt, depth_mm)
            later = discount_factor(remaining / traffic, rate) / discounted_years(life / traffic, rate)
            renewals = renewals + delta * remaining / life + later
            if self.breaks is None:
                continue
            plan = _Defects(self, curves, rail, interval_mgt, depth_mm, nodes)
            stints = [(np.zeros(1), life)]
            if rail.worn_mm2.any() or curves["age_mgt"].any():
                stints.append((curves["age_mgt"], remaining))
            discounted = [plan.count(*stint, rate) for stint in stints]
            defects = defects + delta * discounted[-1] + later * discounted[0]
            if with_mean:
                mean = mean + plan.count(*stints[0], 0.0) * traffic / life
            if with_peak:
                peak = peak + reduce(np.maximum, (plan.worst_year(*stint) for stint in stints))
        per_m = 1 / self.breaks.reference_length_m if self.breaks else 0.0
        breaks_per_km = 1000 * per_m * (1 - self.breaks.share_found) if self.breaks else 0.0
        grinding, downtime = self.pass_prices()
        steady = self.steady_costs(curves, lubricated)
        parts = {
            "grinding": grinding * passes + self.grinder.visit_cost * visits / curves["length_m"],
            "downtime": downtime * passes,
            "inspection": steady["inspection"],
            "risk": self.defect_price() * per_m * defects,
            "replacement": self.costs.price("renewal") * renewals,
            "lubrication": steady["lubrication"],
        }
        return Outcome(parts, breaks_per_km * mean, breaks_per_km * peak)

    def deepest_crack_mm(
        self, curves: Columns, interval_mgt: Floats, depth_mm: Floats, lubricated: Floats
    ) -> Floats | None:
        """The deepest crack that either rail reaches in its life, where cracks are modelled."""
        if self.cracks is None:
            return None
        deepest = np.zeros(1)
        for rail in self.rails(curves, interval_mgt, lubricated):
            life = rail.lives_mgt(curves, interval_mgt, depth_mm)[0]
            low, swing = _crack_band_mm(self.cracks, curves, rail, interval_mgt, depth_mm, life)
            deepest = np.maximum(deepest, low + swing * np.minimum(life / interval_mgt, 1.0))
        return deepest


@dataclass(frozen=True)
class _Defects:
    """Expected defects in the reference length of one rail."""

    setting: Setting
    curves: Columns
    rail: Rail
    interval_mgt: Floats
    depth_mm: Floats
    nodes: int

    def factor(self, carried_mgt: Floats, part: tuple[Floats, Floats] | None = None) -> Floats | float:
        """The cracks' factor on the defect rate, averaged over the grinding cycle or a part (from, to) of it."""
        cracks = self.setting.cracks
        if cracks is None:
            return 1.0
        low, swing = _crack_band_mm(cracks, self.curves, self.rail, self.interval_mgt, self.depth_mm, carried_mgt)
        if part is not None:
            low, swing = low + part[0] * swing, (part[1] - part[0]) * swing
        per_mm = math.log(2) / cracks.doubling_depth_mm
        swing = np.maximum(swing * per_mm, 1e-12)
        start, ceiling = low * per_mm, MAX_DOUBLINGS * math.log(2)
        cracked = np.clip(start + swing, 0.0, swing)
        raised = np.exp(np.clip(start, 0.0, ceiling)) * np.expm1(np.minimum(cracked, ceiling))
        return np.asarray(1 + (raised - cracked) / swing)

    @property
    def life(self) -> Distribution:
        assert self.setting.breaks is not None
        return self.setting.breaks._life

    def count(self, age_mgt: Floats, span_mgt: Floats, rate: float) -> Floats:
        """The defects in ``span_mgt`` from ``age_mgt`` on, discounted at ``rate``. The surface starts sound."""
        life, traffic = self.life, self.curves["mgt_per_year"]
        if rate:
            span_mgt = np.minimum(span_mgt, _NEGLIGIBLE_DISCOUNT * traffic / continuous_rate(rate))
        plain = life.cumulative_hazard(age_mgt + span_mgt) - life.cumulative_hazard(age_mgt)
        if not rate and self.setting.cracks is None:
            return plain
        at, weights = (a.reshape(-1, *[1] * span_mgt.ndim) for a in _nodes(self.nodes))
        carried = at * np.maximum(span_mgt, 1e-9)
        hazard = weights * life.hazard(age_mgt + carried)
        weighted = hazard * self.factor(carried) * discount_factor(carried / traffic, rate)
        # Dividing by the rule's own integral of the hazard cancels most of its error.
        return np.asarray(plain * weighted.sum(axis=0) / np.maximum(hazard.sum(axis=0), 1e-300))

    def worst_year(self, age_mgt: Floats, span_mgt: Floats) -> Floats:
        """The most defects in any one year of that span. Cracks make it a year that ends at a grinding."""
        life, traffic, interval = self.life, self.curves["mgt_per_year"], self.interval_mgt
        span = np.maximum(span_mgt, 1e-9)
        year = np.minimum(traffic, span)
        ends = [year, span]
        if self.setting.cracks is not None:
            ends.append(np.clip(interval, year, span))
        if not isinstance(life, Weibull):  # A Weibull hazard, with or without cracks, has no hump.
            ends += [year + share**2 * (span - year) for share in np.linspace(0, 1, _YEARS_TRIED)[1:-1]]
        end = np.array(np.broadcast_arrays(*ends))
        defects = life.cumulative_hazard(age_mgt + end) - life.cumulative_hazard(age_mgt + (end - year))
        if self.setting.cracks is not None:
            whole, rest = np.divmod(year / interval, 1.0)
            middle, last = end - year / 2, np.minimum(end / interval, 1.0)
            raised = whole * self.factor(middle) + rest * self.factor(middle, (last - rest, last))
            defects = defects * raised / (whole + rest)
        return np.where(span_mgt > 0, defects.max(axis=0) * traffic / year, 0.0)


def _crack_band_mm(
    cracks: SurfaceCracks, curves: Columns, rail: Rail, interval_mgt: Floats, depth_mm: Floats, carried_mgt: Floats
) -> tuple[Floats, Floats]:
    """The crack depth just after grinding (negative while no crack is open), and its swing in one cycle."""
    net = rail.net_growth(curves)
    taken = np.minimum(rail.share * depth_mm, net * interval_mgt)
    return (net - taken / interval_mgt) * carried_mgt - rail.growth_mm_per_mgt * cracks.initiation_mgt, taken
