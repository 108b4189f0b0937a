"""Mazengia and Alamnie (2016): critical cracks and the series system

The paper finds critical sizes for the head, web and base of a 50 kg/m rail, with a toughness of 29 MPa√m, and
joins the three as a series system.

Where we differ on purpose:

- It uses 2.464, which is ξ², for ξ. Even so its formula gives 1.21, 0.57 and 4.73 mm, printed as 2, 1 and 5 mm.
- It gives Φ(-2.7867) as 4.6e-3, which is 2.66e-3.
- Its contact area of 59.08 mm² is the product of the semi-axes, without π.
- Its three reliability indices and its Table 1 cannot be recomputed, as C, m and N are not given. The system
  below is made of cracks that are set to have those indices.
"""

import math

import pytest
from scipy import special

from railrel.distributions import LogNormal
from railrel.fracture import ConstantSpectrum, FatigueCrack, ParisLaw, SemiElliptical, crack_system
from railrel.track import hertz_contact
from validation.reference import kashima, mazengia


@pytest.mark.parametrize(("place", "stress", "published"), [("base", 1036, 2), ("head", 1511.22, 1), ("web", 523.4, 5)])
def test_critical_sizes(compare, place, stress, published):
    def critical_mm(convention):
        return (
            FatigueCrack(
                geometry=SemiElliptical(convention=convention),
                law=ParisLaw(c=1e-11, m=3),
                spectrum=ConstantSpectrum(range_mpa=stress / 2, stress_ratio=0.5),
                initial_size_mm=0.2,
                toughness_mpa_sqrt_m=29,
            )
            .at_median()
            .critical_size_mm
        )

    note = "The paper takes ξ² for ξ, and rounds up."
    size = critical_mm("exact")
    origin = "reference/kashima.py, critical size"
    expected = 1000 * kashima.critical_size(29, stress)
    with_xi_squared = 1000 * kashima.critical_size(29, stress, xi=2.464)
    compare(
        f"Critical size, {place} (mm)",
        size,
        expected,
        rel=1e-6,
        origin=origin,
        kind="own code",
        published=published,
        note=note,
    )
    scaled = 2.464 * critical_mm("kashima")
    compare(f"The same with ξ = 2.464, {place} (mm)", scaled, with_xi_squared, rel=1e-6, origin=origin, kind="own code")


def test_series_system(compare):
    def crack(c):
        return FatigueCrack(
            geometry=SemiElliptical(),
            law=ParisLaw(c=c, m=3),
            spectrum=ConstantSpectrum(range_mpa=60),
            initial_size_mm=0.2,
            critical_size_mm=5,
        )

    # With c the only random input, β = ln(median life / cycles) / σ of ln c.
    indices, sigma = {"head": 2.7867, "web": 5.8710, "base": 4.2697}, 0.2
    cracks = {
        name: crack(LogNormal.from_log(log_mean=math.log(2e-11) - sigma * beta, log_std=sigma))
        for name, beta in indices.items()
    }
    result = crack_system(cracks, cycles=crack(2e-11).at_median().life_cycles)
    for name, beta in indices.items():
        assert result.components[name].beta == pytest.approx(beta, abs=1e-6)
    pf, note = result.components["head"].pf, "The paper misreads the normal table."
    compare(
        "P_f of the head",
        pf,
        special.ndtr(-2.7867),
        rel=1e-5,
        origin="Φ(-β)",
        kind="closed form",
        published=4.6e-3,
        note=note,
    )
    beta = mazengia.series_beta(list(indices.values()))
    compare(
        "β of the system",
        result.beta,
        beta,
        abs=5e-5,
        origin="reference/mazengia.py",
        kind="own code",
        published="2.78 to 2.7867",
    )
    together = crack_system(
        {"head": cracks["head"], "web": cracks["head"]}, cycles=crack(2e-11).at_median().life_cycles, shared=["c"]
    )
    compare(
        "β where the cracks fail together",
        together.beta,
        2.7867,
        abs=5e-5,
        origin="equation 4, upper bound",
        kind="paper",
    )


def test_shape_of_the_contact_patch(compare):
    patch = hertz_contact(wheel_load_kn=100, wheel_radius_mm=420, crown_radius_mm=300)
    note = "The radii are not printed; an 840 mm wheel on a 300 mm crown is assumed. The ratio does not depend on load."
    ratio = patch.half_width_mm / patch.half_length_mm
    compare(
        "Ratio of the patch's axes",
        ratio,
        6.87 / 8.6,
        abs=0.001,
        origin="the 8.6 by 6.87 mm patch",
        kind="paper",
        note=note,
    )
