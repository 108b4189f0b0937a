"""The mean cumulative function, against its definition and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel.errors import InputError
from railrel.lifedata import fit_recurrent, mean_cumulative_function
from tests.contract import assert_result_contract


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10_000))
def test_the_running_sums_equal_lawless_and_nadeaus_formula(seed):
    rng = np.random.default_rng(seed)
    start = rng.integers(0, 12, 8)
    end = start + rng.integers(1, 9, 8)
    length = rng.uniform(0.2, 3, 8)
    segment = rng.integers(0, 7, 25)
    age = rng.integers(start[segment] + 1, end[segment] + 1)
    curve = mean_cumulative_function(segment, age, start_mgt=start, end_mgt=end, length_km=length)

    steps = np.unique(age)
    km = length[:, None] * ((start[:, None] < steps) & (steps <= end[:, None]))
    found = np.zeros(km.shape)
    np.add.at(found, (segment, np.searchsorted(steps, age)), 1)
    rise = found.sum(0) / km.sum(0)
    influence = np.cumsum((found - km * rise) / km.sum(0), axis=1)
    assert curve.defects_per_km == pytest.approx(rise.cumsum())
    assert curve.standard_error**2 == pytest.approx((influence**2).sum(0), abs=1e-10)


def test_equal_windows_give_the_mean_count_and_its_standard_error():
    counts = np.array([0, 1, 5, 2])
    curve = mean_cumulative_function(np.repeat(range(4), counts), np.arange(1, 9), end_mgt=[10] * 4)
    factor = np.exp(1.959964 * counts.std() / 2 / counts.mean())
    assert [bound[-1] for bound in curve.defects_per_km_interval] == pytest.approx([2 / factor, 2 * factor])


def test_a_fit_is_set_beside_the_curve_and_neither_counts_a_gap():
    records = {"segment": [0, 0, 1], "age_mgt": [20, 60, 250], "start_mgt": [10, 200], "end_mgt": [110, 300]}
    curve = mean_cumulative_function(**records, fit=fit_recurrent(**records, shape=1))
    assert curve.fitted_per_km == pytest.approx(3 / 200 * np.array([10, 50, 150]))
    assert any("just after 110 MGT" in warning for warning in curve.warnings)
    assert_result_contract(curve)


def test_one_segment_has_no_bounds():
    with pytest.raises(InputError, match="at least two"):
        mean_cumulative_function([0], [5], end_mgt=10)
