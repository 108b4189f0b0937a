"""Weibull fitting against other libraries

A right-censored fit with 95 % Wald bounds on both parameters, on the same simulated ages (shape 2.5, about 45 %
suspended), by railrel and by surpyval, lifelines, `reliability` and SciPy. Each library gets the arrays in the form
that it takes, with printing and plotting off; SciPy gives no bounds. Every fit must agree with ours to 0.1 %.
The figure is the fastest other library's time over ours, each the best of several runs; at a million records, each
other library runs once.
"""

import warnings

import numpy as np

from railrel.lifedata import fit_weibull
from validation.benchmarks._harness import Measurement, best_seconds, duration


def _fitters(time, event):
    """For each library, a function that fits the ages and returns the shape and the scale."""
    import lifelines
    import surpyval
    from reliability.Fitters import Fit_Weibull_2P
    from scipy import stats

    censored = (~event).astype(int)
    failures = time[event]
    survivors = time[~event]
    scipy_data = stats.CensoredData(failures, right=survivors)

    def by_surpyval():
        model = surpyval.Weibull.fit(time, c=censored)
        model.param_cb("alpha"), model.param_cb("beta")
        return model.beta, model.alpha

    def by_lifelines():
        model = lifelines.WeibullFitter().fit(time, event, timeline=[300.0])
        return model.rho_, model.lambda_

    def by_reliability():
        model = Fit_Weibull_2P(failures, survivors, show_probability_plot=False, print_results=False)
        return model.beta, model.alpha

    def by_scipy():
        return stats.weibull_min.fit(scipy_data, floc=0)[::2]

    return {"surpyval": by_surpyval, "lifelines": by_lifelines, "reliability": by_reliability, "SciPy": by_scipy}


def _speed_up(records, repeats):
    rng = np.random.default_rng(1)
    life = 300 * rng.weibull(2.5, records)
    age = rng.uniform(0, 600, records)
    time = np.minimum(life, age)
    event = life <= age
    fit = fit_weibull(time, event)
    ours = best_seconds(lambda: fit_weibull(time, event).shape_interval, 5 * repeats)
    times = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, fitter in _fitters(time, event).items():
            found = []
            times[name] = best_seconds(lambda fitter=fitter, found=found: found.append(fitter()), repeats)
            np.testing.assert_allclose(found[0], [fit.shape, fit.scale], rtol=1e-3, err_msg=name)
    detail = ", ".join(f"{name} {duration(seconds)}" for name, seconds in {"railrel": ours, **times}.items())
    name = f"Weibull fit of {records:,} records, against the fastest other library"
    return Measurement(name, min(times.values()) / ours, "times as fast", detail, at_least=20)


def run():
    return [_speed_up(100, 10), _speed_up(10_000, 5), _speed_up(1_000_000, 1)]
