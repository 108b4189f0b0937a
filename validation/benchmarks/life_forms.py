"""Mixtures and three-parameter lives against other libraries

Each form is fitted to 1000 simulated right-censored ages by railrel, surpyval and `reliability`, with printing and
plotting off. The mixture has 20 % of shape 1.2 and scale 100, and 80 % of shape 5 and scale 600. The three-parameter
life has the shape 1.8, the scale 200 and the threshold 300. A speed is the faster other library's processor time over
ours, each the best of several runs. It is for the estimate: railrel works out intervals and checks the fit when they
are first read, and a second row gives the speed with both. `reliability` includes Wald bounds, and surpyval none.
Every library's estimate is then put into the same likelihood, written with SciPy, on these and three further samples.
"""

import time
import warnings

import numpy as np
from scipy import stats

from railrel.lifedata import fit_life
from validation.benchmarks._harness import Measurement, duration

RECORDS = 1000


def sample(model, seed, records=RECORDS):
    """Ages, and which of them are failures."""
    rng = np.random.default_rng(seed)
    if model == "weibull3":
        life = 300 + 200 * rng.weibull(1.8, records)
    else:
        life = np.where(rng.random(records) < 0.2, 100 * rng.weibull(1.2, records), 600 * rng.weibull(5, records))
    return np.minimum(life, 650), life < 650


def fitters(model, age, failed):
    """For each library, a function that fits the ages and returns each kind's share, shape, threshold and scale."""
    import surpyval
    from reliability.Fitters import Fit_Weibull_3P, Fit_Weibull_Mixture

    censored = (~failed).astype(int)
    quiet = {"show_probability_plot": False, "print_results": False}

    def by_railrel():
        p = fit_life(age, failed, model=model).parameters
        if model == "weibull3":
            return [(1, p["shape"], p["threshold"], p["scale"])]
        return [(p["share"], p["shape_1"], 0, p["scale_1"]), (1 - p["share"], p["shape_2"], 0, p["scale_2"])]

    def by_surpyval():
        if model == "weibull3":
            fit = surpyval.Weibull.fit(age, c=censored, offset=True)
            return [(1, fit.beta, fit.gamma, fit.alpha)]
        fit = surpyval.MixtureModel(dist=surpyval.Weibull, m=2)
        fit.fit(x=age, c=censored)
        return [(share, shape, 0, scale) for share, (scale, shape) in zip(fit.w, fit.params, strict=True)]

    def by_reliability():
        if model == "weibull3":
            fit = Fit_Weibull_3P(age[failed], age[~failed], **quiet)
            return [(1, fit.beta, fit.gamma, fit.alpha)]
        fit = Fit_Weibull_Mixture(age[failed], age[~failed], **quiet)
        return [(fit.proportion_1, fit.beta_1, 0, fit.alpha_1), (fit.proportion_2, fit.beta_2, 0, fit.alpha_2)]

    return {"railrel": by_railrel, "surpyval": by_surpyval, "reliability": by_reliability}


def log_likelihood(kinds, age, failed):
    """By SciPy's Weibull distribution."""
    density = sum(share * stats.weibull_min.pdf(age, *life) for share, *life in kinds)
    surviving = sum(share * stats.weibull_min.sf(age, *life) for share, *life in kinds)
    return float(np.log(np.where(failed, density, surviving)).sum())


def _processor_seconds(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _speed_ups(model, label, repeats):
    age, failed = sample(model, 1)
    times = {
        name: _processor_seconds(fitter, 5 * repeats if name == "railrel" else repeats)
        for name, fitter in fitters(model, age, failed).items()
    }
    complete = _processor_seconds(lambda: fit_life(age, failed, model=model).to_dict(), 5)
    detail = ", ".join(f"{name} {duration(seconds)}" for name, seconds in times.items())
    ours = times.pop("railrel")
    name = f"{label} of {RECORDS} records, against the faster other library"
    theirs = min(times.values())
    return [
        Measurement(name, theirs / ours, "times as fast", detail, at_least=10),
        Measurement(
            f"{label}, with its intervals and its check", theirs / complete, "times as fast", duration(complete)
        ),
    ]


def _least_lead(model, label):
    leads = []
    for seed in (1, 2, 3, 4):
        age, failed = sample(model, seed)
        ours, *others = (log_likelihood(fitter(), age, failed) for fitter in fitters(model, age, failed).values())
        leads += [ours - other for other in others]
    name = f"{label}: our log-likelihood less theirs, at its least"
    return Measurement(name, min(leads), "", f"at its most {max(leads):.2g}", at_least=-1e-6)


def run():
    forms = (("weibull3", "Three-parameter fit", 5), ("mixture", "Mixture fit", 2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [
            row for model, label, runs in forms for row in (*_speed_ups(model, label, runs), _least_lead(model, label))
        ]
