"""Kashima (2004): rail stress and crack growth

Kashima's thesis of 2004, chapter 3, follows a semi-elliptical crack in the foot of a JIS 50N rail. The references
are from `validation/reference/kashima.py`, which has its equations with these misprints mended: equation 3.7 lacks the
minus sign in the exponent, 3.13 the square root, and 3.15 and 3.16 the power m, and the springs are in MN/m, not kN/m.

Where we differ on purpose:

- The thesis's Table 3.2 matches its approximation to the shape factor ξ, which is `convention="kashima"` in
  `SemiElliptical`. The default is the exact elliptic integral.
- Its stress range of 50 MPa does not follow from its 10 t wheels, which give 92.8 MPa; a 10 t axle gives 46.4 MPa.
  Its toughness and stress give a critical size of 27.9 mm, not 25 mm. We take 50 MPa and 25 mm as inputs.
"""

import dataclasses
import math

import numpy as np
import pytest
from scipy import special

from railrel.distributions import LogNormal
from railrel.fracture import FatigueCrack, ParisLaw, RayleighSpectrum, SemiElliptical
from railrel.reliability import form, monte_carlo
from railrel.track import Track, support_modulus_mpa
from validation.reference import kashima

INDEPENDENT = "reference/kashima.py"
TEN_TONNES_KN = 98.0665
TRACK = Track(rail="JIS 50N", support_modulus_mpa=22.15)
CRACK = FatigueCrack(
    geometry=SemiElliptical(aspect_ratio=1.0),
    law=ParisLaw(c=LogNormal(mean=1e-11, cov=0.3), m=3),
    spectrum=RayleighSpectrum(mean_range_mpa=50),
    initial_size_mm=LogNormal(mean=0.2, cov=0.3),
    critical_size_mm=LogNormal(mean=25, cov=0.1),
)
APPROXIMATE = dataclasses.replace(CRACK, geometry=SemiElliptical(aspect_ratio=1.0, convention="kashima"))
AT_MEANS = dataclasses.replace(CRACK, law=ParisLaw(c=1e-11, m=3), initial_size_mm=0.2, critical_size_mm=25)


def test_stress_under_a_wheel_and_a_bogie(compare):
    compare(
        "λ (1/m)",
        1 / TRACK.characteristic_length_m,
        kashima.WAVE_NUMBER_PER_M,
        abs=5e-5,
        origin=INDEPENDENT,
        kind="own code",
    )
    wheel = TRACK.response(wheel_loads_kn=TEN_TONNES_KN)
    compare(
        "Foot stress under one wheel (MPa)",
        wheel.max_foot_stress_mpa,
        kashima.foot_stress_mpa(0),
        abs=0.005,
        origin=INDEPENDENT,
        kind="own code",
    )
    bogie = TRACK.response(wheel_loads_kn=TEN_TONNES_KN, wheel_positions_m=[0, 2])
    high, low = bogie.max_foot_stress_mpa, bogie.min_foot_stress_mpa
    least, greatest = kashima.bogie_stresses_mpa()
    compare(
        "Greatest foot stress under the bogie (MPa)", high, greatest, abs=0.005, origin=INDEPENDENT, kind="own code"
    )
    compare("Least foot stress under the bogie (MPa)", low, least, abs=0.005, origin=INDEPENDENT, kind="own code")
    compare("Compression over tension", -low / high, 1 / 3, abs=0.01, origin="section 3.2.2", kind="paper")
    note = "The printed range is nearer that of a 10 t axle."
    compare(
        "Stress range (MPa)",
        high - low,
        greatest - least,
        abs=0.01,
        origin=INDEPENDENT,
        kind="own code",
        published=50,
        note=note,
    )


def test_support_modulus(compare):
    modulus = support_modulus_mpa(
        pad_mn_per_m=49, sleeper_mn_per_m=202.6, ballast_mn_per_m=22.2, sleeper_spacing_m=25 / 39
    )
    note = "The spacing is not printed; 39 sleepers in 25 m is inferred from this value."
    compare("Support modulus (MPa)", modulus, 22.15, abs=0.015, origin="equations 3.8 and 3.9", kind="paper", note=note)


def test_life_and_critical_size(compare):
    life = AT_MEANS.at_median().life_cycles
    expected = kashima.life_cycles(0.2e-3, 25e-3, 1e-11)
    compare(
        "Life at the mean values (million cycles)",
        life / 1e6,
        expected / 1e6,
        abs=5e-4,
        origin=INDEPENDENT,
        kind="own code",
    )
    psi = 2 * (0.2e-3**-0.5 - 25e-3**-0.5) / (1.12 / (math.pi / 2) * math.sqrt(math.pi)) ** 3
    compare(
        "E[S³] implied by that life (MPa³)",
        psi / (1e-11 * life),
        kashima.MEAN_CUBED_RANGE,
        abs=0.5,
        origin=INDEPENDENT,
        kind="own code",
    )
    tough = dataclasses.replace(
        AT_MEANS,
        critical_size_mm=None,
        toughness_mpa_sqrt_m=38,
        peak_traffic_stress_mpa=50,
        residual_stress_mpa=100,
        thermal_stress_mpa=30,
    )
    size, note = tough.at_median().critical_size_mm, "Equation 3.32 with 38 MPa√m at 180 MPa does not give 25 mm."
    expected = 1000 * kashima.critical_size(toughness=38, stress=180)
    compare(
        "Critical size (mm)", size, expected, rel=1e-6, origin=INDEPENDENT, kind="own code", published=25, note=note
    )


def test_reliability_index(compare):
    ages = [5, 10, 20, 30]
    curve = CRACK.reliability(cycles=1e6 * np.array(ages))
    for millions, computed in zip(ages, curve.beta, strict=True):
        beta = kashima.form(1e6 * millions).beta
        compare(f"FORM β at {millions} million cycles", computed, beta, abs=5e-6, origin=INDEPENDENT, kind="own code")
    importance = form(CRACK.limit_state(cycles=10e6)).importance
    for name, share in zip(("initial_size_mm", "critical_size_mm", "c"), kashima.form(10e6).importance, strict=True):
        compare(
            f"Importance of {name} at 10 million cycles",
            importance[name],
            share,
            rel=5e-4,
            origin=INDEPENDENT,
            kind="own code",
        )


@pytest.mark.parametrize(
    ("crack", "name", "xi", "ages"),
    [
        (CRACK, "exact", kashima.EXACT_XI, [5, 10, 20, 30]),
        (APPROXIMATE, "approximate", kashima.APPROXIMATE_XI, [10, 20, 30]),
    ],
    ids=["exact", "approximate"],
)
def test_exact_failure_probability(compare, crack, name, xi, ages):
    """Gauss-Hermite over the two sizes, with c integrated in closed form."""
    nodes, weights = special.roots_hermitenorm(24)
    u = np.stack(np.broadcast_arrays(nodes[:, None], nodes, 0.0), axis=-1)
    lives = crack.from_standard_normal(u).life_cycles
    for millions in ages:
        pf = kashima.failure_probability(1e6 * millions, xi)
        given_sizes = special.ndtr(np.log(1e6 * millions / lives) / crack.law.c.log_std)
        computed = weights @ given_sizes @ weights / weights.sum() ** 2
        compare(
            f"Exact P_f at {millions} million cycles, {name} ξ",
            computed,
            pf,
            rel=6e-5,
            origin=INDEPENDENT,
            kind="own code",
        )


@pytest.mark.parametrize(("millions", "published"), [(10, 9.41e-4), (20, 0.1458), (30, 0.5617)])
def test_monte_carlo_against_table_3_2(compare, millions, published):
    """Both are estimates from two million samples, so the tolerance is the 95 % limit of their difference."""
    pf = monte_carlo(APPROXIMATE.limit_state(cycles=1e6 * millions), samples=2_000_000, seed=1).pf
    within = 1.96 * math.sqrt(2 * published * (1 - published) / 2e6)
    compare(
        f"Monte Carlo P_f at {millions} million cycles", pf, published, abs=within, origin="Table 3.2", kind="paper"
    )
