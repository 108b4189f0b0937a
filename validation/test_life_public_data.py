"""Public life data sets

Five sets, against the fits of `validation/reference/weibull.py`: locomotive controls and turbine part cracks (Nelson,
*Applied Life Data Analysis*, 1982), bearing cages (Abernethy, Breneman, Medlin and Reinman, *Weibull Analysis
Handbook*, 1983), shock absorbers (O'Connor, *Practical Reliability Engineering*, 1985) and power transformers (the
ReLife package, RTE). Between them they have heavy right censoring, inspection intervals and late entry. Their licences
keep them out of this repository, so these checks are skipped where the files are absent.
"""

import json

import numpy as np
import pytest

from railrel.lifedata import fit_weibull
from validation.reference import weibull

NAMES = ["locomotive-controls", "bearing-cage", "turbine-part-cracks", "power-transformers", "shock-absorbers"]


@pytest.mark.parametrize("name", NAMES)
def test_fit(compare, life_data, name):
    expected = json.loads((life_data / "expected.json").read_text(encoding="utf-8"))["datasets"][name]
    table = np.genfromtxt(life_data / expected["file"], delimiter=",", names=True)
    columns = {column: table[column] for column in table.dtype.names}
    fit, separate = fit_weibull(**columns), weibull.fit(**columns)
    origin = "reference/weibull.py"
    compare(f"{name}: shape", fit.shape, separate.shape, rel=1e-9, origin=origin, kind="own code")
    compare(f"{name}: scale, {expected['unit']}", fit.scale, separate.scale, rel=1e-9, origin=origin, kind="own code")
    compare(f"{name}: ln L", fit.log_likelihood, separate.log_likelihood, rel=1e-9, origin=origin, kind="own code")
    assert separate[:3] == pytest.approx([expected[key] for key in ("shape", "scale", "loglik")], rel=1e-9)
    errors = [expected["se_log_shape"], expected["se_log_scale"]]
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx(errors, rel=1e-6)
    assert (fit.failures, fit.failures + fit.suspensions) == (expected["failures"], expected["units"])
