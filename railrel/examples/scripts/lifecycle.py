"""What does a kilometre of welded rail cost over its life, and when should it be inspected and renewed?

The figures are illustrative. Replace them with your own, or with laws fitted to your defect records.
"""

from railrel.cost import CostModel, Price
from railrel.defects import Defect
from railrel.distributions import Exponential, LogNormal, Weibull
from railrel.lifecycle import LifeCycle, Weld
from railrel.track import Traffic

# Along the rail, Weibull(shape, scale) means (tonnage / scale) ** shape defects per km.
squat = Defect(
    "squat",
    initiation_mgt=Weibull(shape=2.5, scale=190),
    growth_interval_mgt=LogNormal(mean=15, cov=0.6),  # from detectable to broken
    detection_probability=0.6,  # at one inspection
    grinding_reduction=0.4,
)
# In a weld, it is the life of one weld. Here 2 % of welds are also badly made, and fail early.
fatigue = Defect(
    "weld fatigue",
    initiation_mgt=Weibull(shape=2, scale=600),
    growth_interval_mgt=Exponential(mean=12),
    detection_probability=0.7,
)
flaw = Defect(
    "weld flaw",
    initiation_mgt=Exponential(mean=20),
    susceptible_share=0.02,
    growth_interval_mgt=Exponential(mean=6),
    detection_probability=0.7,
)

track = LifeCycle(
    rail_defects=[squat],
    welds=[Weld("thermit", [fatigue, flaw], count_per_km=18)],  # every repair adds two more
    inspect_every_mgt=8,
    grind_every_mgt=30,
    derailment_probability=0.001,  # for each break
    traffic=Traffic(mgt_per_year=25),
    costs=CostModel(
        discount_rate=0.04,
        currency="EUR",
        renewal=Price(180_000, per="track km"),
        inspection=Price(250, per="track km"),
        grinding=Price(3_000, per="track km"),
        repair=3_000,
        failure=20_000,  # a break, with its repair and delays
        derailment=3_000_000,
    ),
)

best = track.optimize(max_breaks_per_km_year=0.3)
print(best)

# How widely does the cost of one kilometre spread under that plan?
lives = best.best_model.simulate(renewal_mgt=range(100, 1001, 20), lives=10_000, seed=1)
print(lives)
lives.plot().figure.savefig("lifecycle.png")
