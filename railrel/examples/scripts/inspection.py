"""How often should a rail with a growing crack be inspected, and when is the next inspection due?"""

from railrel.cost import CostModel
from railrel.distributions import LogNormal, Uniform
from railrel.fracture import FatigueCrack, ParisLaw, RayleighSpectrum, SemiElliptical
from railrel.inspection import Finding, InspectionModel
from railrel.track import Traffic

# A crack in the rail foot, with the inputs of Kashima (2004).
crack = FatigueCrack(
    geometry=SemiElliptical(aspect_ratio=1.0),
    law=ParisLaw(c=LogNormal(mean=1e-11, cov=0.3), m=3),  # c in m/cycle, for K in MPa√m
    spectrum=RayleighSpectrum(mean_range_mpa=50),
    initial_size_mm=LogNormal(mean=0.2, cov=0.3),
    critical_size_mm=LogNormal(mean=25, cov=0.1),
)
model = InspectionModel(
    crack,
    traffic=Traffic(mgt_per_year=20, cycles_per_mgt=1e5),
    period_mgt=360,  # the rail is renewed then anyway
    detectable_size_mm=LogNormal(mean=0.5, cov=0.05),  # its CDF is the detection curve
    repair_size_mm=Uniform(1, 3),  # a crack found below this size is left in the track
    costs=CostModel(discount_rate=0.02, inspection=1, repair=50, failure=150),  # each for this one rail
)

# The cheapest plan is not the safest, so set a limit: 0.01 is 1 %. spacing="free" also chooses the times.
best = model.optimize(max_failure_probability=0.01)
print(best)
best.plot().figure.savefig("inspection.png")

# One rail showed nothing at 120 MGT, and a crack of about 1.2 mm at 160 MGT.
findings = [Finding(120), Finding(160, size_mm=1.2, sizing_cov=0.2)]
print(model.update(findings, max_failure_probability=1e-3))
