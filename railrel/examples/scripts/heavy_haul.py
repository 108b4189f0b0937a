"""How often should a US heavy-haul line on 136RE be tested for detail fractures? In US units.

The track, train, stresses, defect rate and prices are for illustration, and the growth law is recalled and
unconfirmed. railrel works in metric units, and its MGT is a million tonnes; `convert_units` does every conversion.
"""

from dataclasses import replace

from railrel.cost import CostModel, Price
from railrel.defects import Defect
from railrel.distributions import LogNormal, Weibull
from railrel.fracture import FatigueCrack, HeadCrack, ResidualStress, WalkerLaw, assess_defect
from railrel.inspection import RouteModel
from railrel.track import Track, Train, Vehicle, convert_units, thermal_stress_mpa


def tension_mpa(rail_temperature_f: float) -> float:
    """The thermal stress in rail that has a neutral temperature of 95 °F."""
    stress_mpa: float = thermal_stress_mpa(
        neutral_temperature_c=convert_units(95, "degF", "degC"),
        rail_temperature_c=convert_units(rail_temperature_f, "degF", "degC"),
    )
    return stress_mpa


def us_mgt(mgt: float) -> str:
    """A tonnage in millions of US tons."""
    return f"{convert_units(mgt, 'MGT', 'US MGT'):.1f} US MGT"


# 1. Unit trains of 286,000 lb cars, on a track modulus of 3,000 lb/in/in.
track = Track(rail="136RE", support_modulus_mpa=convert_units(3000, "psi", "MPa"))
car = Vehicle.on_bogies(
    axle_load_kn=convert_units(286_000 / 4, "lbf", "kN"),
    length_m=convert_units(53, "ft", "m"),
    bogie_centers_m=convert_units(40.5, "ft", "m"),  # truck centers
    axle_spacing_m=convert_units(70, "in", "m"),
)
unit_train = Train(vehicles=110 * [car], trains_per_day=10, dynamic_factor=1.25, peak_dynamic_factor=1.8)

# 2. A detail fracture, from the size at which ultrasonic testing can first find it.
flaw = HeadCrack(section="136RE", position="buried")  # "corner", open to the surface, is much faster
detectable_mm = flaw.size_mm(percent_head_area=5)
spectrum = track.spectrum(unit_train, location="head", depth_mm=flaw.stress_depth_mm(detectable_mm))
crack = FatigueCrack(
    geometry=flaw,
    law=WalkerLaw.unconfirmed_rail_steel(cov=0.4),  # convert_paris_c takes your own c in inches and ksi√in
    spectrum=spectrum,
    initial_size_mm=detectable_mm,
    toughness_mpa_sqrt_m=LogNormal(mean=convert_units(35, "ksi*sqrt(in)", "MPa*sqrt(m)"), cov=0.08),
    residual_stress_mpa=ResidualStress(
        size_mm=flaw.size_mm(percent_head_area=[2, 10, 50]),
        stress_mpa=convert_units([15, 10, 7], "ksi", "MPa"),
        severity=LogNormal(mean=1, cov=0.1),
    ),
    thermal_stress_mpa=tension_mpa(70),  # the year's mean, under which it grows
    break_thermal_stress_mpa=tension_mpa(20),  # a cold night
)
interval = crack.growth_interval(detectable_size_mm=detectable_mm)

# 3. The tests in the coming year. 49 CFR 213.237 allows Class 4 and 5 track 30 MGT between tests, and 0.1 service
# failures a mile in a year, or fewer with passenger trains or hazardous materials.
detail_fracture = Defect(
    "detail fracture",
    initiation_mgt=Weibull(shape=3, scale=convert_units(2000, "US MGT", "MGT")),
    rail_length_m=convert_units(39, "ft", "m"),  # that is the life of one such length
    growth_interval_mgt=interval,
    detection_probability=0.5,  # at 5 % of the head
    final_detection_probability=0.95,  # just before the break
    undetectable_share=0.03,  # hidden under shelling
    derailment_probability=0.01,
)
route = RouteModel(
    defects=[detail_fracture],
    age_mgt=convert_units(500, "US MGT", "MGT"),
    traffic=spectrum.traffic,
    length_km=convert_units(100, "mile", "km"),
    costs=CostModel(
        currency="USD", inspection=Price(150, per="track mile"), repair=2500, failure=8000, derailment=1.5e6
    ),
)
best = route.optimize(
    max_interval_mgt=convert_units(30, "US MGT", "MGT"),
    max_breaks_per_km_year=convert_units(0.1, "per mile", "per km"),
)

# 4. A test has found a defect of 10 % of the head. How long may it stay, if no night is below 55 °F meanwhile?
mild = replace(crack, break_thermal_stress_mpa=tension_mpa(55))
found = assess_defect(mild, percent_head_area=10, sizing_cov=0.2, max_failure_probability=1e-3, table="US 49 CFR 213")

figures = {
    "Traffic a year": us_mgt(spectrum.mgt_per_year),
    "Critical size on a cold night": f"{flaw.percent_head_area(crack.at_median().critical_size_mm):.0f} % of the head",
    "From 5 % to the break, median": us_mgt(interval.median),
    "The same, fastest 1 in 100": us_mgt(float(interval.ppf(0.01))),
    "Tests a year": f"{best.inspections_per_year}, every {us_mgt(spectrum.mgt_per_year / best.inspections_per_year)}",
    "Service failures a year": f"{convert_units(best.breaks_per_km_year, 'per km', 'per mile'):.3f} per track mile",
    "Cost a year": f"${best.cost.per('track mile').annual:,.0f} per track mile",
    "A defect of 10 %, by the rule": found.action,
    "The same, by calculation": f"{found.days:.1f} days, {us_mgt(found.mgt)}",
}
for label, figure in figures.items():
    print(f"{label:32}{figure}")
of_the_route = [warning for warning in best.warnings if not warning.endswith(found.warnings)]
for warning in [*of_the_route, *found.warnings]:
    print("Warning:", warning)
# print(best) and print(found) give all the figures, in metric units.
best.plot(per="track mile").figure.savefig("heavy_haul.png")
