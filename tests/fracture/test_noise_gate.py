"""Gauge noise on 200 axle cycles of 80 MPa, against the closed form for a constant range."""

import numpy as np
import pytest

from railrel.errors import InputError
from railrel.fracture import EdgeCrack, FatigueCrack, HistogramSpectrum, ParisLaw, SNCurve
from railrel.track import Traffic

AXLES = 200
AXLES_PER_MGT = 5e4
TRAFFIC = Traffic(mgt_per_year=20, cycles_per_mgt=AXLES_PER_MGT)
LIFE_MGT = 2 * (0.001**-0.5 - 0.02**-0.5) / (1e-11 * (1.122 * 80 * np.pi**0.5) ** 3) / AXLES_PER_MGT


def history(noise_mpa):
    axle = np.r_[80 * np.sin(np.linspace(0, np.pi, 61)) ** 2, np.zeros(139)]
    return np.tile(axle, AXLES) + np.random.default_rng(1).normal(0, noise_mpa, AXLES * len(axle))


def growth(spectrum, traffic=TRAFFIC):
    law = ParisLaw(c=1e-11, m=3)
    crack = FatigueCrack(geometry=EdgeCrack(), law=law, spectrum=spectrum, initial_size_mm=1, critical_size_mm=20)
    return crack.growth(traffic)


def test_a_gate_or_the_tonnage_gives_the_life_without_noise():
    gated = growth(HistogramSpectrum.from_history(history(0.1), gate_mpa=1))
    by_tonnage = growth(HistogramSpectrum.from_history(history(0.1), tonnage_mgt=AXLES / AXLES_PER_MGT), None)
    for result in (gated, by_tonnage):
        assert result.life_mgt == pytest.approx(LIFE_MGT, rel=0.015)  # The noise adds 0.3 MPa to each range.
        assert not result.warnings


@pytest.mark.parametrize(("noise_mpa", "gate_mpa"), [(0.1, None), (5, None), (1, 2)])
def test_noise_that_is_counted_is_warned_of_in_each_result(noise_mpa, gate_mpa):
    spectrum = HistogramSpectrum.from_history(history(noise_mpa), gate_mpa=gate_mpa)
    (caveat,) = spectrum.warnings
    assert caveat.code == "suspect_data"
    assert "times too long" in caveat
    assert caveat in growth(spectrum).warnings
    assert caveat in SNCurve(range_mpa=160, cycles=2e6, slope=5).life(spectrum).warnings


def test_a_clean_history_and_a_gate_of_zero_give_no_warning():
    assert not HistogramSpectrum.from_history(history(0)).warnings
    everything = HistogramSpectrum.from_history(history(0.1), gate_mpa=0)
    assert not everything.warnings
    assert everything.cycles.sum() > 40 * AXLES


def test_a_gate_that_takes_real_cycles_says_how_much_growth_is_lost():
    spectrum = HistogramSpectrum.from_history([0, 80, 0, 40, 0], gate_mpa=50)
    assert spectrum.range_mpa == pytest.approx([80])
    assert "11 %" in spectrum.warnings[0]  # 40³ / (40³ + 80³)
    with pytest.raises(InputError, match="leaves no cycles"):
        HistogramSpectrum.from_history([0, 80, 0], gate_mpa=81)
