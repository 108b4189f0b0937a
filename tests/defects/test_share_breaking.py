"""The long-run share found, against closed forms and `evaluate`."""

import numpy as np
import pytest

from railrel.distributions import Exponential, LogNormal, Weibull
from tests.lifecycle.models import defect, plain_rail


def share_found(growth_interval_mgt, detection_probability, inspect_every_mgt):
    flaw = defect(growth_interval_mgt=growth_interval_mgt, detection_probability=detection_probability)
    return 1 - flaw.share_breaking(inspect_every_mgt)


@pytest.mark.parametrize("detection", [0.02, 0.7, 1])
def test_the_share_found_has_a_closed_form_for_exponential_growth(detection):
    x = np.geomspace(1e-4, 1e6, 50)
    expected = -np.expm1(-x) / x * detection / (1 - (1 - detection) * np.exp(-x))
    found = share_found(Exponential(mean=1), detection, x)
    np.testing.assert_allclose(found, expected, rtol=2e-5)
    np.testing.assert_allclose(1 - found, 1 - expected, rtol=2e-4)


def test_the_share_found_with_a_fixed_growth_interval_counts_the_chances():
    # A growth of 10 MGT spans two inspections of 4 MGT apart, and half of the time three.
    shares = share_found(10, 0.6, [[4, 20], [np.inf, 10]])
    np.testing.assert_allclose(shares, [[1 - (0.4**2 + 0.4**3) / 2, 0.3], [0, 0.6]], atol=1e-9)
    assert share_found(10, 0, 4) == 0


@pytest.mark.parametrize("growth", [LogNormal(mean=12, cov=0.3), Weibull(0.8, 3)])
def test_the_share_found_is_that_of_a_long_life(growth):
    course = plain_rail(defect(growth_interval_mgt=growth)).evaluate(400).to_frame().set_index("renewal_mgt")
    late = course.loc[400] - course.loc[200]
    share = late["expected_found"] / (late["expected_found"] + late["expected_failures"])
    assert share_found(growth, 0.7, 4) == pytest.approx(share, rel=1e-6)
