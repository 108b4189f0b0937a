"""Variants of Kashima's case, one for each kind of crack and of detection, and a reference for their risk."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from scipy import special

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


def break_probability_by_quadrature(model, size_mm, inspections):
    """Where a crack is repaired as soon as it is seen past a size: exact in c, on a grid in the rest."""
    crack, gap = model.crack, 1e5 * model.period_mgt / (inspections + 1)
    others = len(crack.random_inputs) - 1
    axes = [np.linspace(-8, 8, 161 if axis == 0 else 17) for axis in range(others)]
    u = np.array([(*point, 0) for point in product(*axes)])
    weight = np.exp(-0.5 * (u**2).sum(axis=1))
    keep = weight > 1e-12
    cracks, weight = crack.from_standard_normal(u[keep]), weight[keep] / weight.sum()
    seen, life = cracks.cycles_to(size_mm)[:, None] + 1e-9, cracks.life_cycles[:, None]
    ends = gap * np.arange(1, inspections + 2)
    unseen_before = np.hstack([np.full_like(seen, np.inf), seen / ends[:-1]])

    # The last input is c, which is lognormal and scales the rate of growth.
    spread = math.log(crack.at_median().life_cycles / crack.from_standard_normal(np.eye(others + 1)[-1]).life_cycles)

    def rate_between(low, high):
        return weight @ np.maximum(special.ndtr(-np.log(low) / spread) - special.ndtr(-np.log(high) / spread), 0)

    breaks = rate_between(life / ends, unseen_before)
    repairs = rate_between(seen / ends, np.minimum(unseen_before, life / ends))
    risk = [0.0]  # by the gaps left
    for left in range(1, inspections + 2):
        risk.append(breaks[:left].sum() + repairs[:left] @ risk[::-1])
    return risk[-1]
