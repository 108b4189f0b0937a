"""The minimiser and the near-optimal range for costs that jump, against closed forms."""

import numpy as np
import pytest

from railrel._numerics.minima import sawtooth_minimum
from railrel._numerics.near_optimal import sawtooth_stretches

GRID = np.linspace(0.5, 99.5, 34)


def toothed(x):
    """A parabola about 41.3, plus teeth that fall from 5 to 0 and jump back at each whole number."""
    return (x - 41.3) ** 2 / 10 + 5 * (np.floor(x) + 1 - x)


def with_tooth_ends(x):
    return np.append(x, np.floor(x) + 1 - 1e-9)


def test_the_best_tooth_is_found_although_the_grid_shows_only_one_in_three():
    samples = sawtooth_minimum(toothed, GRID, trend_grid=GRID, allowed_near=with_tooth_ends)
    assert samples.x[samples.values.argmin()] == pytest.approx(41, abs=1e-8)
    # The teeth end below 0.6 where (x − 41.3)² < 6, which is from 39 to 43. The one that ends at k passes 0.6 at a root
    # of (x − 41.3)² / 10 + 5 (k − x) = 0.6.
    ends = np.arange(39, 44)
    starts = [np.roots([0.1, -8.26 - 5, 41.3**2 / 10 + 5 * k - 0.6]).min() for k in ends]
    both_sides = samples.including(toothed, with_tooth_ends(np.arange(1.0, 100)))
    stretches = sawtooth_stretches(toothed, both_sides, 0.6, allowed_near=with_tooth_ends)
    assert np.array(stretches) == pytest.approx(np.column_stack([starts, ends]), abs=1e-4)


def test_only_allowed_points_are_tried():
    samples = sawtooth_minimum(lambda x: (x - 41.3) ** 2, np.ceil(GRID), trend_grid=GRID, allowed_near=np.round)
    assert np.array_equal(samples.x, np.unique(samples.x.round()))
    assert samples.x[samples.values.argmin()] == 41
