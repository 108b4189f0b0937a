"""From a 60E1 rail and a mixed train service to an inspection schedule.

The track, trains, steel and prices are for illustration. Replace them with your own.
"""

from railrel.cost import CostModel, Price
from railrel.distributions import LogNormal
from railrel.fracture import FatigueCrack, ParisLaw, SemiElliptical
from railrel.inspection import InspectionModel
from railrel.track import Track, Train, Vehicle, eisenmann_factor, support_modulus_mpa, thermal_stress_mpa

track = Track(
    rail="60E1",
    support_modulus_mpa=support_modulus_mpa(pad_mn_per_m=100, ballast_mn_per_m=30, sleeper_spacing_m=0.6),
)

locomotive = Vehicle.on_bogies(axle_load_kn=210, length_m=19, bogie_centers_m=10.4, axle_spacing_m=2.6)
wagon = Vehicle.on_bogies(axle_load_kn=220, length_m=14, bogie_centers_m=9, axle_spacing_m=1.8)
coach = Vehicle.on_bogies(axle_load_kn=130, length_m=26.4, bogie_centers_m=19, axle_spacing_m=2.5)
freight = Train(
    name="freight",
    vehicles=[locomotive] + 22 * [wagon],
    trains_per_day=20,
    dynamic_factor=eisenmann_factor(speed_km_per_h=100, track_condition="good", standard_deviations=1),
)
passenger = Train(
    name="passenger",
    vehicles=[locomotive] + 8 * [coach],
    trains_per_day=40,
    dynamic_factor=eisenmann_factor(speed_km_per_h=160, track_condition="good", standard_deviations=1),
)

# The stress cycles in the rail foot. A cold day and the residual stress shorten the critical crack.
spectrum = track.spectrum(
    [freight, passenger],
    location="foot",
    residual_stress_mpa=150,
    thermal_stress_mpa=thermal_stress_mpa(neutral_temperature_c=25, rail_temperature_c=-5),
)
print(spectrum)

crack = FatigueCrack(
    geometry=SemiElliptical(aspect_ratio=1.0),
    law=ParisLaw(c=LogNormal(mean=1e-11, cov=0.3), m=3),
    spectrum=spectrum,
    initial_size_mm=LogNormal(mean=0.1, cov=0.3),
    toughness_mpa_sqrt_m=LogNormal(mean=38, cov=0.1),
)
model = InspectionModel(
    crack,
    traffic=spectrum.traffic,  # the trains' own tonnage, and the cycles that each MGT brings
    period_mgt=400,
    detectable_size_mm=LogNormal(mean=1, cov=0.3),
    detection_probability=0.95,  # even a large crack is missed now and then
    repair_size_mm=0,  # whatever is found is repaired
    rail_length_m=1000,  # one such crack in each kilometre of rail
    costs=CostModel(
        discount_rate=0.04, currency="EUR", inspection=Price(120, per="track km"), repair=4000, failure=25_000
    ),
)
best = model.optimize(max_failure_probability=0.01)
print(best)
best.plot().figure.savefig("rail_to_schedule.png")
