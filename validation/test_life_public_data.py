"""Public life data sets

Five sets, against a 50-digit Newton maximisation of the likelihood: locomotive controls and turbine part cracks
(Nelson, *Applied Life Data Analysis*, 1982), bearing cages (Abernethy, Breneman, Medlin and Reinman, *Weibull Analysis
Handbook*, 1983), shock absorbers (O'Connor, *Practical Reliability Engineering*, 1985) and power transformers (the
ReLife package, RTE). Between them they have heavy right censoring, inspection intervals and late entry. Their licences
keep them out of this repository, so these checks are skipped where the files are absent.
"""

import json

import numpy as np
import pytest

from railrel.lifedata import fit_weibull

NAMES = ["locomotive-controls", "bearing-cage", "turbine-part-cracks", "power-transformers", "shock-absorbers"]


@pytest.mark.parametrize("name", NAMES)
def test_fit(compare, life_data, name):
    expected = json.loads((life_data / "expected.json").read_text(encoding="utf-8"))["datasets"][name]
    table = np.genfromtxt(life_data / expected["file"], delimiter=",", names=True)
    fit = fit_weibull(**{column: table[column] for column in table.dtype.names})
    origin = "50-digit maximisation"
    compare(f"{name}: shape", fit.shape, expected["shape"], rel=1e-9, origin=origin)
    compare(f"{name}: scale, {expected['unit']}", fit.scale, expected["scale"], rel=1e-9, origin=origin)
    compare(f"{name}: ln L", fit.log_likelihood, expected["loglik"], rel=1e-9, origin=origin)
    errors = [expected["se_log_shape"], expected["se_log_scale"]]
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx(errors, rel=1e-6)
    assert (fit.failures, fit.failures + fit.suspensions) == (expected["failures"], expected["units"])
