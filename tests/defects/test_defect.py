"""The one model of a defect, against closed forms and an independent simulation."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from railrel import lifecycle
from railrel._core.origin import Origin
from railrel.defects import Defect
from railrel.distributions import Exponential, LogNormal, Weibull
from railrel.errors import InputError

HEAD = Defect(
    "head",
    initiation_mgt=Weibull(2.5, 200, unit="mgt"),
    growth_interval_mgt=LogNormal(mean=15, cov=0.4),
    detection_probability=0.7,
)


def head(**changes):
    return dataclasses.replace(HEAD, **changes)


def simulated_share_breaking(defect, interval, count=400_000):
    """Follow each defect from test to test."""
    rng = np.random.default_rng(1)
    growth = defect.growth_interval_mgt.sample(count, seed=rng)
    findable = rng.random(count) >= defect.undetectable_share
    age = rng.random(count) * interval
    found = np.zeros(count, bool)
    while (hidden := np.flatnonzero(findable & ~found & (age < growth))).size:
        ends = [defect.detection_probability, defect.final_detection_probability]
        found[hidden] = rng.random(hidden.size) < np.interp(age[hidden] / growth[hidden], [0, 1], ends)
        age += interval
    return 1 - found.mean()


def test_the_life_cycle_model_takes_the_same_class():
    assert lifecycle.Defect is Defect


def test_undetectable_defects_break_whatever_the_testing():
    # Closed form: a growth of 8 MGT meets two tests 4 MGT apart, so 0.3² of the detectable ones break.
    shares = head(growth_interval_mgt=8, undetectable_share=0.1).share_breaking([0.01, 4, np.inf])
    assert shares == pytest.approx([0.1, 0.1 + 0.9 * 0.09, 1])


def test_a_rising_detection_has_a_closed_form_for_two_tests():
    # With η(x) = x, the tests at x = φ / 2 and (1 + φ) / 2 both miss with ∫ (1 − φ/2) (1 − φ) / 2 dφ = 5 / 24.
    defect = head(growth_interval_mgt=8, detection_probability=0, final_detection_probability=1)
    assert defect.share_breaking([4, 16, np.inf]) == pytest.approx([5 / 24, 0.75, 1])


@pytest.mark.parametrize("growth", [LogNormal(mean=15, cov=0.4), Exponential(mean=6)])
@pytest.mark.parametrize(("first", "final", "interval"), [(0.2, 0.95, 5), (0, 1, 9), (0.005, 0.03, 0.15)])
def test_a_rising_detection_agrees_with_simulation(growth, first, final, interval):
    defect = head(
        growth_interval_mgt=growth,
        detection_probability=first,
        final_detection_probability=final,
        undetectable_share=0.03,
    )
    count = 400_000 if interval > 1 else 60_000
    expected = simulated_share_breaking(defect, interval, count)
    assert defect.share_breaking(interval) == pytest.approx(
        expected, abs=4 * np.sqrt(expected * (1 - expected) / count)
    )


def test_a_rising_detection_gives_each_side_of_a_gap_its_probability():
    # Expected: the mixture of the shares of the two smooth parts.
    def share(growth):
        return head(growth_interval_mgt=growth, final_detection_probability=0.95).share_breaking([3, 6, 12])

    both = share(stats.rv_histogram(([0.3, 0, 0.7], [2, 4, 18, 22]), density=False))
    assert both == pytest.approx(0.3 * share(stats.uniform(2, 2)) + 0.7 * share(stats.uniform(18, 4)), rel=2e-5)


@given(st.floats(0, 0.9), st.floats(1e-6, 0.1), st.floats(0.5, 50))
def test_a_rising_detection_lies_between_its_two_ends(first, rise, interval):
    rising = head(detection_probability=first, final_detection_probability=first + rise).share_breaking(interval)
    worst, best = (head(detection_probability=pod).share_breaking(interval) for pod in (first, first + rise))
    assert best * (1 - 1e-3) - 1e-9 <= rising <= worst * (1 + 1e-3) + 1e-9  # The two methods' own errors.


def test_the_factors_on_the_hazard():
    # By hand: 80 rails of 25 m, and grinding that protects for 10 MGT of each interval.
    defect = head(rail_length_m=25, rate_factor=2, grinding_reduction=0.6, grinding_lasts_mgt=10)
    assert defect._hazard_factor() == 160
    assert defect._hazard_factor([5, 10, 30]) == pytest.approx([64, 64, 128])
    assert head(lubricated_rate_factor=1.5)._hazard_factor(12, [0, 0.84, 1]) == pytest.approx([1, 1.42, 1.5])


def test_what_the_life_refers_to_is_checked():
    of_rails, of_track = (Weibull(2, 900)._coming_from(Origin(basis=basis), "mgt") for basis in ("item", "track km"))
    assert [caveat.code for caveat in head(initiation_mgt=of_rails)._caveats(up_to_mgt=500)] == ["suspect_basis"]
    assert head(initiation_mgt=of_rails, rail_length_m=18)._caveats(up_to_mgt=500) == []
    with pytest.raises(InputError, match="already counts the defects in a kilometre"):
        head(initiation_mgt=of_track, rail_length_m=18)
    with pytest.raises(InputError, match="belongs in rail_defects"):
        lifecycle.Weld("thermite", [head(rail_length_m=18)])
    with pytest.raises(InputError, match="is in years, but must be in MGT"):
        head(growth_interval_mgt=Exponential(mean=1, unit="years"))
    with pytest.raises(InputError, match=r"final_detection_probability .* at least 0\.7"):
        head(final_detection_probability=0.5)
