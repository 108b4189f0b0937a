"""Coverage and false alarms of the forms of life

Seeded samples are simulated from a known life and fitted by `fit_life`. A coverage is the share of nominal 95 %
intervals that hold the true value, averaged over the parameters, the B1 life and the reliability at one age, on 100
samples. Its sampling error is about two percentage points. Where the form is chosen and not named, only the last two
count. A false alarm is a sample from a plain Weibull life that gets another form, or a `poor_fit` warning from either
`fit_life` or `fit_weibull`; there are 100 samples of each design, those of the study of the Weibull bounds and a
large fleet. A refusal counts as a miss.
"""

from collections import Counter

import numpy as np

from railrel.distributions import LimitedWeibull, LogLogistic, LogNormal, Weibull, Weibull3, WeibullMixture
from railrel.errors import ConvergenceError
from railrel.lifedata import LifeData, fit_life, fit_weibull
from validation.benchmarks._harness import Measurement
from validation.benchmarks.weibull_coverage import DESIGNS, LIFE

TRIALS = 100
AGE = 400

LIVES = {
    "weibull": (LIFE, 40),
    "lognormal": (LogNormal.from_log(log_mean=6.2, log_std=0.5), 60),
    "loglogistic": (LogLogistic(3, 500), 60),
    "weibull3": (Weibull3(1.4, 200, threshold=300), 120),
    "limited": (LimitedWeibull(1.5, 150, share=0.05), 800),
    "mixture": (WeibullMixture(share=0.15, shape_1=0.9, scale_1=40, shape_2=6, scale_2=600), 200),
}


def _fleet(life, rails, rng):
    """Rails of mixed ages."""
    lives = life.sample(rails, seed=rng)
    age = rng.uniform(200, 900, rails)
    return LifeData(np.minimum(lives, age), lives <= age)


def _breaks_alone(rng):
    lives = LIFE.sample(150, seed=rng)
    limit = rng.uniform(300, 1200, 150)
    return fit_life(lives[lives < limit], observable_until=limit[lives < limit], model="weibull")


def _coverage(name, life, fit_of, with_parameters=True):
    truth = {"B1": float(life.ppf(0.01)), f"R({AGE})": float(life.sf(AGE))}
    if with_parameters:
        truth |= {"median": life.median, "log_std": life.log_std} if isinstance(life, LogNormal) else life.parameters
    held = dict.fromkeys(truth, 0)
    for trial in range(TRIALS):
        try:
            fit = fit_of(np.random.default_rng([7, trial]))
        except ConvergenceError:
            continue
        intervals = {"B1": fit.b_life(1).interval, f"R({AGE})": fit.reliability(AGE).interval}
        intervals |= fit.parameter_intervals
        for quantity, value in truth.items():
            low, high = intervals[quantity]
            held[quantity] += low <= value <= high
    detail = ", ".join(f"{quantity} {100 * count / TRIALS:.0f}" for quantity, count in held.items())
    return Measurement(name, 100 * np.mean(list(held.values())) / TRIALS, "%", detail, at_least=91)


def coverages():
    rows = []
    for model, (life, rails) in LIVES.items():

        def named(rng, model=model, life=life, rails=rails):
            return fit_life(_fleet(life, rails, rng), model=model)

        rows.append(_coverage(f"Coverage, {model}, {rails} rails", life, named))
    rows.append(_coverage("Coverage, weibull, a log of about 110 breaks alone", LIFE, _breaks_alone))
    life, rails = LIVES["lognormal"]
    name = f"Coverage with the form chosen, {rails} rails of a lognormal life"
    rows.append(_coverage(name, life, lambda rng: fit_life(_fleet(life, rails, rng)), with_parameters=False))
    return rows


def false_alarms():
    rows = []
    for design, records in (DESIGNS | {"1000 rails": lambda rng: _fleet(LIFE, 1000, rng)}).items():
        alarms = Counter()
        for trial in range(TRIALS):
            data = records(np.random.default_rng([8, trial]))
            fit = fit_life(data)
            if fit.model != "weibull":
                alarms[fit.model] += 1
            elif any(warning.code == "poor_fit" for warning in (*fit.warnings, *fit_weibull(data).warnings)):
                alarms["poor_fit"] += 1
        detail = ", ".join(f"{kind} {count}" for kind, count in alarms.most_common())
        rows.append(Measurement(f"False alarms, {design}", 100 * alarms.total() / TRIALS, "%", detail, at_most=10))
    return rows


def with_a_prior():
    """The true shape is drawn from the prior, and 40 rails are watched until about two have failed."""
    prior = LogNormal(mean=3, std=0.6)
    trials = 2 * TRIALS
    held = conflicts = 0
    for trial in range(trials):
        rng = np.random.default_rng([9, trial])
        life = Weibull(prior.ppf(rng.random()), 500)
        ages = life.sample(40, seed=rng)
        end = life.ppf(0.05)
        fit = fit_weibull(np.minimum(ages, end), ages < end, shape=prior)
        low, high = fit.b_life(10).interval
        held += low <= life.ppf(0.1) <= high
        conflicts += any(warning.code == "poor_fit" for warning in fit.warnings)
    detail = f"{trials} samples, with the true shape drawn from the prior"
    return [
        Measurement("Coverage of B10 with a prior, about two failures", 100 * held / trials, "%", detail, at_least=91),
        Measurement("False alarms, a right prior", 100 * conflicts / trials, "%", detail, at_most=10),
    ]


def run():
    return [*coverages(), *with_a_prior(), *false_alarms()]
