"""How often and how deep should a curve be ground, and is it worth lubricating?

The prices are near those of Reddy (2004); the wear, defect and crack rates are made up. Put in your own.
"""

from railrel.cost import CostModel, Price
from railrel.defects import Defect
from railrel.distributions import LogNormal, Weibull
from railrel.grinding import Curve, GrindingModel, Lubricators, SurfaceCracks
from railrel.track import Traffic

curve = Curve(
    length_m=600,
    radius_m=400,
    high_wear_mm2_per_mgt=1.2,  # head area lost to traffic when dry; fit_wear finds it from measurements
    lubricated_wear_mm2_per_mgt=0.4,
    low_wear_mm2_per_mgt=0.3,
    reprofiling_mm=0.1,  # the least that a visit takes off
    wear_limit_mm2=560,  # UIC60
)

head_defect = Defect(
    "head",
    initiation_mgt=Weibull(shape=3.6, scale=1250),  # the tonnage to the first defect in a rail with a sound surface ...
    rail_length_m=12,  # ... of this length
    growth_interval_mgt=LogNormal(mean=15, cov=0.4),  # from detectable to broken
    detection_probability=0.7,
)

model = GrindingModel(
    curve,
    traffic=Traffic(mgt_per_year=20),
    costs=CostModel(
        discount_rate=0.05,
        currency="AUD",
        grinding=Price(2, per="rail m"),  # one pass
        downtime=3000,  # an hour
        renewal=Price(300_000, per="track km"),
        inspection=Price(100, per="track km"),  # one ultrasonic test
        lubrication=4.5,  # a kilogram
        repair=1700,  # a defect found in time
        failure=20_000,  # a break
    ),
    lubricators=Lubricators(upkeep_per_year=300),
    defects=[head_defect],
    inspect_every_mgt=6,
    # Without crack rates, leave this out, give the curve a damage_mm_per_mgt and set max_interval_mgt below.
    cracks=SurfaceCracks(initiation_mgt=4, growth_mm_per_mgt=0.02, doubling_depth_mm=0.15),
)

best = model.optimize(max_interval_mgt=60)
print(best, end="\n\n")

present = model.evaluate(interval_mgt=30, lubrication="none")
extra = present.cost.per("track km").annual - best.cost.per("track km").annual
print(f"Dry and ground every 30 MGT, it costs {extra:.0f} AUD per km a year more.\n")

# The spread of life and cost if the wear varies by 30 % from one interval to the next.
print(model.simulate(best.interval_mgt, lubrication=best.lubrication, depth_mm=best.depth_mm, wear_cov=0.3, seed=1))

best.plot().figure.savefig("grinding.png", dpi=150)
