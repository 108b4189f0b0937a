"""Measured crack growth

Two public sets of replicate tests on aluminium alloy, which stand in for the rail steel of which none is public:
68 centre-cracked panels (Virkler, Hillberry and Goel, 1979, from the R package BaPreStoPro), and the 21 specimens of
Alloy-A (Hudak and others, 1978, from SMRD.data). The panels' width of 152.4 mm and range of 48.28 MPa are recalled
and unconfirmed. Alloy-A's stress is not known, so one is assumed, with a constant Y. The stress only scales c, and
drops out of every life compared here. The licences keep the data out of this repository, so these checks are skipped
where the files are absent.
"""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from railrel.fracture import ConstantSpectrum, EdgeCrack, FatigueCrack, MiddleTension, fit_growth_law

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "cracks"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the crack data are not in ../shared/data/cracks")

PANEL = MiddleTension(width_mm=152.4)
PANEL_RANGE_MPA = 48.28
SPLITS = 20


@pytest.fixture(scope="module")
def virkler():
    """The sizes, and the cycles at which each panel reached them, of shape (sizes, panels)."""
    table = np.loadtxt(DATA / "virkler.csv", delimiter=",", skiprows=1)
    return table[:, 0], table[:, 1:]


def fit_panels(size_mm, cycles, **options):
    panel, size = np.meshgrid(np.arange(cycles.shape[1]), size_mm)
    columns = (panel.ravel(), cycles.ravel(), size.ravel())
    return fit_growth_law(*columns, geometry=PANEL, range_mpa=PANEL_RANGE_MPA, **options)


def lives(law, geometry, range_mpa, start_mm, end_mm):
    spectrum = ConstantSpectrum(range_mpa=range_mpa)
    crack = FatigueCrack(
        geometry=geometry, law=law, spectrum=spectrum, initial_size_mm=start_mm, critical_size_mm=end_mm
    )
    assert not crack.warnings
    return crack.sample(10_000, seed=1).life_cycles


def test_virklers_constants(compare, virkler):
    fit = fit_panels(*virkler)
    origin = "a separate least-squares fit of each panel, with nothing taken off for sizing error"
    compare("Virkler: mean m", fit.m, 3.0684, abs=1e-3, origin=origin, kind="recorded")
    compare("Virkler: standard deviation of m", fit.m_std, 0.2108, rel=0.01, origin=origin, kind="recorded")
    compare("Virkler: mean ln c", fit.law.c.log_mean, -23.6411, abs=2e-3, origin=origin, kind="recorded")
    compare(
        "Virkler: correlation of ln c and m",
        fit.law.log_c_m_correlation,
        -0.99195,
        abs=2e-4,
        origin=origin,
        kind="recorded",
    )


def test_half_of_virklers_panels_predict_the_other_half(compare, virkler):
    size_mm, cycles = virkler
    rng = np.random.default_rng(0)
    errors = []
    for _ in range(SPLITS):
        fitted, held_out = np.split(rng.permutation(cycles, axis=1), 2, axis=1)
        predicted = lives(fit_panels(size_mm, fitted).law, PANEL, PANEL_RANGE_MPA, size_mm[0], size_mm[-1])
        measured = held_out[-1]
        errors.append(
            [
                np.median(predicted) / np.median(measured) - 1,
                stats.variation(predicted) / stats.variation(measured, ddof=1) - 1,
            ]
        )
    median_error, scatter_error = np.mean(np.abs(errors), axis=0)
    origin = f"the panels left out, over {SPLITS} random halves"
    compare("Virkler: mean size of the error in the median life", median_error, 0, abs=0.03, origin=origin, kind="data")
    compare("Virkler: mean size of the error in its scatter", scatter_error, 0, abs=0.25, origin=origin, kind="data")


def test_alloy_a_fails_as_predicted(compare):
    inches, specimen, megacycles = np.loadtxt(DATA / "alloy-a.csv", delimiter=",", skiprows=1).T
    fit = fit_growth_law(specimen, 1e6 * megacycles, 25.4 * inches, geometry=EdgeCrack(), range_mpa=50)
    predicted = lives(fit.law, EdgeCrack(), 50, 0.9 * 25.4, 1.6 * 25.4)
    for age in (0.09, 0.10, 0.11, 0.12):
        failed = len(np.unique(specimen[(inches >= 1.6) & (megacycles <= age + 1e-9)]))
        count = stats.binom(fit.specimens, np.mean(predicted <= 1e6 * age))
        low, high = count.interval(0.9)
        compare(
            f"Alloy-A: specimens at 1.6 in by {age:.2f} million cycles",
            count.mean(),
            failed,
            abs=(high - count.mean()) if failed > count.mean() else (count.mean() - low),
            origin=f"the tests; the law's 90 % interval is {low:.0f} to {high:.0f}",
            kind="data",
        )
