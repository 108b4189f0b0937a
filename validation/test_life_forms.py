"""Forms of life against surpyval and `reliability`

Synthetic right-censored ages are fitted by all three programs. Each program's estimate is put into one likelihood,
written with SciPy. A limited failure population and a right-truncated log are compared with surpyval.
The speeds are on the [performance page](performance.md).
"""

import warnings

import numpy as np
import pytest

from railrel.lifedata import fit_life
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
        compare(
            f"Log-likelihood, {model}", log_likelihood(ours, age, failed), expected, abs=1e-4, origin=name, kind="tool"
        )


def test_a_limited_population_and_a_log_of_breaks(compare):
    rng = np.random.default_rng(6)
    life = 100 * rng.weibull(1.8, 400)
    limit = rng.uniform(50, 300, 400)
    logged = life < limit
    failed = logged & (rng.random(400) < 0.3)
    age = np.where(failed, life, limit)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        weibull = pytest.importorskip("surpyval").Weibull
        limited = weibull.fit(age, c=(~failed).astype(int), lfp=True)
        truncated = weibull.fit(life[logged], tr=limit[logged])
        share = limited.ff(1e9)
    ours = fit_life(age, failed, model="limited").parameters
    for name, theirs in (("share", share), ("shape", limited.beta), ("scale", limited.alpha)):
        compare(f"Limited population, {name}", ours[name], theirs, rel=1e-4, origin="surpyval", kind="tool")
    ours = fit_life(life[logged], observable_until=limit[logged], model="weibull").parameters
    for name, theirs in (("shape", truncated.beta), ("scale", truncated.alpha)):
        compare(f"Right truncation, {name}", ours[name], theirs, rel=1e-4, origin="surpyval", kind="tool")
