"""Hard cases for Weibull fitting

Small synthetic inputs of the kinds on which fitters fail, or answer wrongly without a warning: ties, extreme shapes and
units, heavy censoring, ages of zero, and late entry with intervals. The references are from
`validation/reference/weibull.py`, and agree with the values recorded in the data file from 50-digit arithmetic. One
case has no finite estimate and must be refused.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from railrel.errors import ConvergenceError
from railrel.lifedata import fit_weibull
from validation.reference import weibull

FILE = Path(__file__).parent / "data" / "weibull-hard-cases.json"
CASES = {case["id"].removeprefix("weibull-"): case for case in json.loads(FILE.read_text(encoding="utf-8"))["cases"]}


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case["expected"]["outcome"] == "fit"])
def test_fit(compare, name):
    fit = fit_weibull(**CASES[name]["input"])
    expected = CASES[name]["expected"]
    separate = weibull.fit(**CASES[name]["input"])
    origin = "reference/weibull.py"
    rel = expected["rtol"]
    compare(f"{name}: shape", fit.shape, separate.shape, rel=rel, origin=origin, kind="own code")
    compare(f"{name}: scale", fit.scale, separate.scale, rel=rel, origin=origin, kind="own code")
    assert (separate.shape, separate.scale) == pytest.approx((expected["shape"], expected["scale"]), rel=1e-9)
    assert fit.log_likelihood == pytest.approx(expected["loglik"], rel=rel)
    errors = [expected["se_log_shape"], expected["se_log_scale"]]
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx(errors, rel=rel)


def test_one_failure_at_the_largest_age_is_refused():
    with pytest.raises(ConvergenceError, match=r"no finite estimate.*largest age"):
        fit_weibull(**CASES["one-failure-last"]["input"])
