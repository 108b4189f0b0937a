"""Variants of Kashima's case, one for each kind of crack and of detection."""

from dataclasses import replace

from railrel import cases
from railrel.distributions import Gumbel, LogNormal, Normal, Uniform
from railrel.fracture import ConstantSpectrum, EdgeCrack, NewmanRaju, ParisLaw, TabulatedGeometry, WalkerLaw

KASHIMA = cases.kashima()
QUICK = {"tolerance": 2e-3, "failure_probability_tolerance": 0.03}


def lognormal(mean, cov):
    return LogNormal(mean=mean, cov=cov)


def with_crack(**changes):
    return replace(KASHIMA, crack=replace(KASHIMA.crack, **changes))


CERTAIN = with_crack(law=ParisLaw(c=2.3e-11, m=3), initial_size_mm=0.2, critical_size_mm=25)
# Kashima's crack lasts 26.723e6 cycles at its mean values, and this one grows 2.3 times as fast.
CERTAIN_LIFE_MGT = 267.23 / 2.3

CRACKS = {
    "closed form": KASHIMA,
    "threshold": with_crack(law=ParisLaw(c=lognormal(1e-11, 0.3), m=3, threshold_mpa_sqrt_m=1)),
    "Newman-Raju": with_crack(geometry=NewmanRaju(aspect_ratio=0.7, thickness_mm=40)),
    "tabulated": with_crack(
        geometry=TabulatedGeometry(size_mm=[0.01, 1, 4, 10, 60], y=[0.7, 0.8, 0.7, 0.9, 1.2]), critical_size_mm=25
    ),
    "correlated": with_crack(
        law=ParisLaw(c=lognormal(1e-11, 0.4), m=Normal(mean=3, std=0.1), log_c_m_correlation=-0.8), critical_size_mm=25
    ),
    "toughness": with_crack(
        critical_size_mm=None,
        toughness_mpa_sqrt_m=lognormal(38, 0.1),
        peak_traffic_stress_mpa=70,
        thermal_stress_mpa=Gumbel(mean=130, std=15),
    ),
}
MODELS = CRACKS | {
    "persistent": replace(
        KASHIMA, detection="persistent", detectable_size_mm=lognormal(2, 0.5), detection_probability=0.9
    ),
    "ceiling and false calls": replace(
        KASHIMA,
        detectable_size_mm=lognormal(2, 0.5),
        detection_probability=0.8,
        repair_size_mm=0,
        false_call_probability=0.1,
        costs=replace(KASHIMA.costs, false_call=3),
    ),
    "mostly dormant": with_crack(
        law=ParisLaw(c=lognormal(2e-11, 0.3), m=3, threshold_mpa_sqrt_m=lognormal(1.3, 0.2)),
        spectrum=ConstantSpectrum(range_mpa=lognormal(62, 0.1)),
    ),
    "Walker on an edge": with_crack(
        geometry=EdgeCrack(),
        law=WalkerLaw(c=Uniform(1e-12, 3e-12), m=3, gamma=0.7),
        spectrum=ConstantSpectrum(range_mpa=60, stress_ratio=0.3),
    ),
    "many breaks": with_crack(law=ParisLaw(c=lognormal(6e-11, 0.3), m=3)),
    "some critical when new": replace(
        with_crack(initial_size_mm=lognormal(1, 0.8), critical_size_mm=lognormal(8, 0.4)), detection_probability=0.6
    ),
    "certain": replace(CERTAIN, detection_probability=0.7),
    "nearly certain": replace(
        CERTAIN, crack=replace(CERTAIN.crack, initial_size_mm=lognormal(0.2, 0.01)), detection_probability=0.7
    ),
}
