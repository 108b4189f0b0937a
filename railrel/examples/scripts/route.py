"""How many times a year should a route be tested for rail defects?

The break ratio and the share of derailments are those that Mazengia and Alamnie (2016) use. The route,
its defects and the prices are for illustration.
"""

from railrel.cost import CostModel, Price
from railrel.defects import Defect
from railrel.distributions import LogNormal, Weibull
from railrel.inspection import RouteModel
from railrel.track import Traffic

route = RouteModel(
    defect_life=Weibull(shape=2.94, scale=1396),  # MGT until a rail gets a defect; a fitted life will do
    age_mgt=400,
    traffic=Traffic(mgt_per_year=30),
    length_km=120,
    rails_per_km=80,  # two rails, in lengths of 25 m
    break_ratio_per_mgt=0.0108,  # breaks for each defect found, per MGT of the interval
    min_interval_mgt=1,
    derailment_probability=0.0085,
    repair_delay_hours=1,
    failure_delay_hours=6,
    derailment_delay_hours=100,
    costs=CostModel(
        currency="EUR",
        inspection=Price(100, per="track km"),  # one test
        repair=2500,
        failure=6000,  # with its repair
        derailment=3e6,
        downtime=1500,  # an hour of train delay
    ),
)
print(route.evaluate(inspections_per_year=2))

best = route.optimize(max_breaks_per_km_year=0.03)
print(best)
best.plot().figure.savefig("route.png")

# Where the growth of a defect and its detection are known, they take the place of the break ratio.
transverse = Defect(
    "transverse defect",
    initiation_mgt=Weibull(shape=2.94, scale=1396),
    rail_length_m=25,  # the initiation is the life of one such rail
    growth_interval_mgt=LogNormal(mean=20, cov=0.5),
    detection_probability=0.8,
    derailment_probability=0.0085,
)
by_type = RouteModel(
    defects=[transverse],
    age_mgt=400,
    traffic=route.traffic,
    length_km=120,
    repair_delay_hours=1,
    failure_delay_hours=6,
    derailment_delay_hours=100,
    costs=route.costs,
)
print(by_type.optimize(max_breaks_per_km_year=0.03))
