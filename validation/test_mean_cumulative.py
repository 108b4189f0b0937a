"""The mean cumulative function against surpyval.

Forty synthetic segments of one km, whose defects cluster, are each observed from new up to a different tonnage.
"""

import numpy as np
import pytest

from railrel.lifedata import mean_cumulative_function


def test_the_curve_and_its_robust_error(compare):
    """Nelson's estimate and Lawless and Nadeau's variance, at the last defect."""
    recurrent = pytest.importorskip("surpyval.recurrent")
    rng = np.random.default_rng(1)
    end = rng.uniform(200, 600, 40)
    segment = np.repeat(np.arange(40), rng.poisson(rng.gamma(2, 0.5, 40) * (end / 200) ** 2))
    age = end[segment] * np.sqrt(rng.random(segment.size))
    ours = mean_cumulative_function(segment, age, end_mgt=end)

    is_end = np.repeat([0, 1], [segment.size, 40])
    theirs = recurrent.NonParametricCounting.fit(np.append(age, end), i=np.append(segment, np.arange(40)), c=is_end)
    last = np.searchsorted(theirs.x, age.max())
    origin = "surpyval's NonParametricCounting"
    compare("Defects per km", ours.defects_per_km[-1], theirs.mcf_hat[last], origin=origin, kind="tool", rel=1e-9)
    compare(
        "Its standard error", ours.standard_error[-1], np.sqrt(theirs.var[last]), origin=origin, kind="tool", rel=1e-9
    )
