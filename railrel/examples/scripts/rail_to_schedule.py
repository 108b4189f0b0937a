"""From a 60E1 rail and a mixed train service to an ultrasonic test schedule for transverse defects in the head.

The track, trains, stresses, defect rate and prices are for illustration, and the growth law is recalled and
unconfirmed. Replace them with your own: `fit_growth_law` gives a law, and `fit_recurrent` a defect rate.
"""

from dataclasses import replace

from railrel.cost import CostModel, Price
from railrel.defects import Defect
from railrel.distributions import LogNormal, Weibull
from railrel.fracture import FatigueCrack, HeadCrack, ResidualStress, WalkerLaw, assess_defect
from railrel.inspection import RouteModel
from railrel.track import Track, Train, Vehicle, eisenmann_factor, support_modulus_mpa, thermal_stress_mpa

# 1. The track and its trains. Growth follows the usual wheel load, and the worst wheel breaks the rail.
track = Track(
    rail="60E1",
    support_modulus_mpa=support_modulus_mpa(pad_mn_per_m=100, ballast_mn_per_m=30, sleeper_spacing_m=0.6),
)
locomotive = Vehicle.on_bogies(axle_load_kn=210, length_m=19, bogie_centers_m=10.4, axle_spacing_m=2.6)
wagon = Vehicle.on_bogies(axle_load_kn=220, length_m=14, bogie_centers_m=9, axle_spacing_m=1.8)
coach = Vehicle.on_bogies(axle_load_kn=130, length_m=26.4, bogie_centers_m=19, axle_spacing_m=2.5)
trains = [
    Train(
        name=name,
        vehicles=vehicles,
        trains_per_day=per_day,
        dynamic_factor=eisenmann_factor(speed_km_per_h=speed, track_condition="good", standard_deviations=1),
        peak_dynamic_factor=eisenmann_factor(speed_km_per_h=speed, track_condition="good", standard_deviations=3),
    )
    for name, vehicles, per_day, speed in [
        ("freight", [locomotive] + 22 * [wagon], 20, 100),
        ("passenger", [locomotive] + 8 * [coach], 40, 160),
    ]
]

# 2. A detail fracture, from the size at which ultrasonic testing can first find it.
flaw = HeadCrack(section="60E1", position="buried")  # "corner", open to the surface, is much faster
detectable_mm = flaw.size_mm(percent_head_area=5)
spectrum = track.spectrum(trains, location="head", depth_mm=flaw.stress_depth_mm(detectable_mm))
crack = FatigueCrack(
    geometry=flaw,
    # Residual and thermal tension raise the stress ratio, so the law must allow for it. A ParisLaw does not.
    law=WalkerLaw.unconfirmed_rail_steel(cov=0.4),
    spectrum=spectrum,
    initial_size_mm=detectable_mm,
    toughness_mpa_sqrt_m=LogNormal(mean=35, cov=0.08),
    residual_stress_mpa=ResidualStress(
        size_mm=flaw.size_mm(percent_head_area=[2, 10, 50]),
        stress_mpa=[110, 70, 50],
        severity=LogNormal(mean=1, cov=0.1),
    ),
    thermal_stress_mpa=thermal_stress_mpa(neutral_temperature_c=25, rail_temperature_c=12),  # the year's mean
    break_thermal_stress_mpa=thermal_stress_mpa(neutral_temperature_c=25, rail_temperature_c=-5),  # a cold night
)
interval = crack.growth_interval(detectable_size_mm=detectable_mm)
critical_percent = flaw.percent_head_area(crack.at_median().critical_size_mm)
print(
    f"The line carries {spectrum.mgt_per_year:.0f} MGT a year. A defect of 5 % of the head breaks the rail at about "
    f"{critical_percent:.0f} %,\nafter {interval.median:.0f} MGT (the P-F interval); 1 in 100 takes under "
    f"{interval.ppf(0.01):.0f} MGT.\n"
)

# 3. The tests in the coming year, for a route whose rails have carried 400 MGT.
detail_fracture = Defect(
    "detail fracture",
    initiation_mgt=Weibull(shape=3, scale=300),  # for a km of track
    growth_interval_mgt=interval,
    detection_probability=0.5,  # at 5 % of the head
    final_detection_probability=0.95,  # just before the break
    undetectable_share=0.03,  # hidden under shelling
    derailment_probability=0.01,
)
route = RouteModel(
    defects=[detail_fracture],
    age_mgt=400,
    traffic=spectrum.traffic,
    length_km=100,
    costs=CostModel(currency="EUR", inspection=Price(120, per="track km"), repair=4000, failure=25_000, derailment=3e6),
)
best = route.optimize(max_breaks_per_km_year=0.03)
print(best, end="\n\n")
best.plot().figure.savefig("rail_to_schedule.png")

# 4. A test has found a defect. How long may it stay, if no night in the coming weeks is below 8 °C?
# Give your railway's own rules as table=.
mild = replace(crack, break_thermal_stress_mpa=thermal_stress_mpa(neutral_temperature_c=25, rail_temperature_c=8))
found = assess_defect(mild, percent_head_area=10, sizing_cov=0.2, max_failure_probability=1e-3)
print(found)
found.plot().figure.savefig("rail_to_schedule_defect.png")
