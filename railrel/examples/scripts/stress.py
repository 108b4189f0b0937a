"""What stress cycles does my mix of trains put on my rail?"""

from railrel.track import (
    Track,
    Train,
    Vehicle,
    eisenmann_factor,
    hertz_contact,
    support_modulus_mpa,
    thermal_stress_mpa,
)

# The figures below are made up. Put in your own. RailSection.names() lists the catalogue.
support = support_modulus_mpa(pad_mn_per_m=100, ballast_mn_per_m=30, sleeper_spacing_m=0.6)
track = Track(rail="60E1", support_modulus_mpa=support)

locomotive = Vehicle.on_bogies(axle_load_kn=210, length_m=19, bogie_centers_m=10.4, axle_spacing_m=2.6)
wagon = Vehicle.on_bogies(axle_load_kn=220, length_m=14, bogie_centers_m=9, axle_spacing_m=1.8)
coach = Vehicle.on_bogies(axle_load_kn=130, length_m=26.4, bogie_centers_m=19, axle_spacing_m=2.5)


def train(name: str, vehicles: list[Vehicle], trains_per_day: float, speed_km_per_h: float) -> Train:
    # A usual load drives crack growth, and a rare one breaks the rail.
    usual, rare = (
        eisenmann_factor(speed_km_per_h=speed_km_per_h, track_condition="good", standard_deviations=t) for t in (1, 3)
    )
    return Train(
        name=name, vehicles=vehicles, trains_per_day=trains_per_day, dynamic_factor=usual, peak_dynamic_factor=rare
    )


freight = train("freight", [locomotive] + 24 * [wagon], trains_per_day=16, speed_km_per_h=90)
passenger = train("passenger", [locomotive] + 8 * [coach], trains_per_day=40, speed_km_per_h=160)

print(track.response(freight), end="\n\n")
print(hertz_contact(wheel_load_kn=110, wheel_radius_mm=460, crown_radius_mm=300), end="\n\n")

# A FatigueCrack takes this spectrum as it is, and the decision models take spectrum.traffic.
spectrum = track.spectrum(
    [freight, passenger],
    location="foot",
    residual_stress_mpa=100,
    thermal_stress_mpa=thermal_stress_mpa(neutral_temperature_c=25, rail_temperature_c=-5),
)
print(spectrum)
spectrum.plot().figure.savefig("stress.png")
