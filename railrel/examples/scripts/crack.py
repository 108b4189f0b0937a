"""How long does a crack in the rail foot take to break the rail, and how likely is a break?"""

from railrel.distributions import LogNormal
from railrel.fracture import FatigueCrack, ParisLaw, RayleighSpectrum, SemiElliptical
from railrel.track import Traffic

# After Kashima (2004); the scatter of the toughness is made up. Any input may be a number or a distribution.
crack = FatigueCrack(
    geometry=SemiElliptical(aspect_ratio=1.0),
    law=ParisLaw(c=LogNormal(mean=1e-11, cov=0.3), m=3),  # m/cycle, with ΔK in MPa√m
    spectrum=RayleighSpectrum(mean_range_mpa=50),  # or the spectrum from `railrel example stress`
    initial_size_mm=LogNormal(mean=0.2, cov=0.3),
    toughness_mpa_sqrt_m=LogNormal(mean=38, cov=0.05),
    peak_traffic_stress_mpa=50,
    residual_stress_mpa=100,
    thermal_stress_mpa=30,
)
traffic = Traffic(mgt_per_year=20, cycles_per_mgt=1e5)

growth = crack.growth(traffic)
print(growth, end="\n\n")
growth.plot().figure.savefig("crack.png")

# The probability of a break without inspection: FORM, with Monte Carlo as a check.
print(crack.reliability(cycles=[10e6, 15e6, 20e6, 30e6], samples=200_000, seed=1), end="\n\n")

# The tonnage in which an inspection has the chance to find the crack.
interval = crack.growth_interval(traffic, detectable_size_mm=3)
print(f"From 3 mm to the break takes {interval.median:.0f} MGT; 1 crack in 100 takes under {interval.ppf(0.01):.0f}.")
