"""Does head-hardened rail pay on a 450 m curve, when each grade is tested, ground and lubricated at its best?

Every figure is illustrative, and none is a measurement of either steel. Replace them with your own.
"""

from dataclasses import replace

from railrel.cost import CostModel, Price
from railrel.defects import Defect
from railrel.distributions import LogNormal, Weibull
from railrel.grinding import Curve, Grinder
from railrel.lifecycle import LifeCycle
from railrel.track import Traffic

# Each price says what length it is for, and the model converts it.
costs = CostModel(
    discount_rate=0.04,
    currency="EUR",
    renewal=Price(150, per="rail m"),
    inspection=Price(400, per="track km"),
    grinding=Price(1.5, per="rail m"),  # one pass
    downtime=2_000,  # an hour of grinding
    lubrication=5,  # a kg
    repair=4_000,
    failure=50_000,  # a break, with its repair and delays
    derailment=5_000_000,
)
curve = Curve(
    length_m=600,
    radius_m=450,
    high_wear_mm2_per_mgt=2.0,
    lubricated_wear_mm2_per_mgt=0.7,
    low_wear_mm2_per_mgt=0.5,
    damage_mm_per_mgt=0.012,
    reprofiling_mm=0.1,
    wear_limit_mm2=560,
)
head_check = Defect(
    "head check",
    initiation_mgt=Weibull(shape=2.5, scale=90),  # (tonnage / scale) ** shape in a km of track, if never ground
    growth_interval_mgt=LogNormal(mean=15, cov=0.4),
    detection_probability=0.7,
    grinding_reduction=0.85,  # one grinding prevents this share of them ...
    grinding_lasts_mgt=20,  # ... for this tonnage
    lubricated_rate_factor=1.3,  # less wear leaves more cracks in the rail
)
r260 = LifeCycle(
    rail_defects=[head_check],
    curve=curve,
    grinder=Grinder(visit_cost=1_000),
    traffic=Traffic(mgt_per_year=25),
    costs=costs,
    inspect_every_mgt=6,
    derailment_probability=0.001,
)

# The harder steel costs more, wears half as fast, and cracks later.
head_hardened = replace(
    r260,
    costs=replace(costs, renewal=Price(170, per="rail m")),
    curve=replace(
        curve,
        high_wear_mm2_per_mgt=1.0,
        lubricated_wear_mm2_per_mgt=0.35,
        low_wear_mm2_per_mgt=0.25,
        damage_mm_per_mgt=0.007,
    ),
    rail_defects=[replace(head_check, initiation_mgt=Weibull(shape=2.5, scale=140), grinding_lasts_mgt=32)],
)

plans = {"R260": r260.optimize(), "Head-hardened": head_hardened.optimize()}
for grade, plan in plans.items():
    print(f"{grade}: {plan}\n")
for grade, plan in plans.items():
    print(f"{grade} rail costs {plan.cost.per('track km').annual:.0f} EUR a year for a km of track.")

best = min(plans.values(), key=lambda plan: plan.cost.annual or 0)
best.best_model.evaluate(best.renewal_mgt).plot().figure.savefig("rail_grade.png")
