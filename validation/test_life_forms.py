"""Mixtures and three-parameter lives against surpyval and `reliability`

Synthetic right-censored ages are fitted by all three programs. Each program's estimate is put into one likelihood,
written with SciPy. The speeds are on the [performance page](performance.md).
"""

import warnings

import numpy as np
import pytest

from validation.benchmarks.life_forms import fitters, log_likelihood, sample


@pytest.mark.parametrize("model", ["weibull3", "mixture"])
def test_the_same_maximum(compare, model):
    age, failed = sample(model, seed=5, records=200)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Those of the other programs.
        pytest.importorskip("surpyval")
        pytest.importorskip("reliability")
        fits = {name: fitter() for name, fitter in fitters(model, age, failed).items()}
    ours = fits.pop("railrel")
    for name, theirs in fits.items():
        theirs = sorted(theirs, key=lambda kind: kind[-1])
        assert np.ravel(ours) == pytest.approx(np.ravel(theirs), rel=1e-3)
        expected = log_likelihood(theirs, age, failed)
        assert log_likelihood(ours, age, failed) >= expected - 1e-8
        compare(f"Log-likelihood, {model}", log_likelihood(ours, age, failed), expected, abs=1e-4, origin=name)
