"""Coverage of the life-data bounds

Seeded samples are simulated from a known Weibull life (shape 2.5), and each figure is the share of nominal 95 %
intervals that hold the true value, averaged over the shape, the scale, the B10 life and a reliability. The detail
gives each of the four. Sampling error is about one percentage point. The designs are: 19 breaks and no survivors; a
fleet of mixed ages with about 12 breaks; a register that begins in mid-life, with about 50; and inspections every 100
MGT, with about 60 breaks known only to an interval. Wald bounds have no target on the two small designs, where the
fit itself warns that they are too narrow. The forecast is the prediction interval for the young
fleet over 300 MGT more. The recurrent process is simulated on 150 segments that vary at random.
"""

import numpy as np

from railrel.distributions import Weibull
from railrel.errors import ConvergenceError
from railrel.lifedata import LifeData, fit_recurrent, fit_weibull
from validation.benchmarks._harness import Measurement

LIFE = Weibull(shape=2.5, scale=600)
QUANTITIES = ("shape", "scale", "B10", "R(400)")
PROCESS_QUANTITIES = ("shape", "scale", "rate ratio", "variance", "forecast total", "segment means")


def complete(rng):
    return LifeData(LIFE.sample(19, seed=rng))


def young_fleet(rng):
    life = LIFE.sample(150, seed=rng)
    age = rng.uniform(20, 370, 150)
    return LifeData(np.minimum(life, age), life <= age)


def register(rng):
    life = LIFE.sample(260, seed=rng)
    age = rng.uniform(20, 800, 260)
    entry = np.maximum(age - 150, 0)
    seen = life > entry
    return LifeData(np.minimum(life, age)[seen], (life <= age)[seen], entry=entry[seen])


def inspected(rng):
    life = LIFE.sample(130, seed=rng)
    last = 100.0 * rng.integers(3, 9, 130)
    failed = life <= last
    before = 100 * np.floor(life / 100)
    rows = np.column_stack([np.where(failed, before, last), failed])
    (time, event), count = (part.T for part in np.unique(rows, axis=0, return_counts=True))
    return LifeData(time, event, upper=np.where(event, time + 100, np.nan), count=count)


DESIGNS = {"19 breaks": complete, "young fleet": young_fleet, "late entry": register, "intervals": inspected}


def weibull_coverage(design, bounds, trials):
    """The share of intervals that hold each true quantity. A refusal counts as a miss."""
    truth = np.array([LIFE.shape, LIFE.scale, LIFE.ppf(0.1), LIFE.sf(400)])
    held = np.zeros(len(truth))
    for trial in range(trials):
        try:
            fit = fit_weibull(design(np.random.default_rng(trial)), bounds=bounds, samples=199, seed=trial)
        except ConvergenceError:
            continue
        intervals = [fit.shape_interval, fit.scale_interval, fit.b_life(10).interval, fit.reliability(400).interval]
        low, high = np.transpose(intervals)
        held += (low <= truth) & (truth <= high)
    return held / trials


def forecast_coverage(trials):
    """The share of prediction intervals that hold the young fleet's breaks in the next 300 MGT."""
    held = 0
    for trial in range(trials):
        rng = np.random.default_rng(trial)
        data = young_fleet(rng)
        ages = data.time[~data.event]
        low, high = fit_weibull(data).forecast(300).interval
        held += low <= (rng.random(ages.size) > LIFE.sf(ages + 300) / LIFE.sf(ages)).sum() <= high
    return np.array([held / trials])


def process_coverage(trials, segments=150):
    """Likewise for the recurrent process: shape 2.2, one defect a km by 300 MGT, factors of variance 0.5."""
    held = np.zeros(len(PROCESS_QUANTITIES))
    for trial in range(trials):
        rng = np.random.default_rng(trial)
        start = rng.uniform(0, 500, segments)
        end = start + rng.uniform(50, 250, segments)
        length = rng.uniform(0.3, 2, segments)
        curvature = rng.uniform(0, 3, segments)
        rate = length * 1.5 ** (curvature - np.average(curvature, weights=length)) * rng.gamma(2, 0.5, segments)
        first, last, later = ((tonnage / 300) ** 2.2 for tonnage in (start, end, end + 100))
        segment = np.repeat(np.arange(segments), rng.poisson(rate * (last - first)))
        fit = fit_recurrent(
            segment,
            300 * rng.uniform(first[segment], last[segment]) ** (1 / 2.2),
            start_mgt=start,
            end_mgt=end,
            length_km=length,
            covariates={"curvature": curvature},
            variation=True,
        )
        forecast = fit.forecast(end, end + 100)
        future = rate * (later - last)
        pairs = [
            (2.2, fit.shape_interval),
            (300, fit.scale_mgt_interval),
            (1.5, fit.rate_ratio_intervals["curvature"]),
            (0.5, fit.factor_variance_interval),
            (rng.poisson(future.sum()), forecast.total_interval),
            (future, forecast.expected_interval),
        ]
        held += [np.mean((low <= truth) & (truth <= high)) for truth, (low, high) in pairs]
    return held / trials


def _measurement(name, names, shares, trials, targeted=True):
    detail = ", ".join(f"{label} {100 * share:.1f}" for label, share in zip(names, shares, strict=True))
    limits = {"at_least": 93, "at_most": 97} if targeted else {}
    return Measurement(name, 100 * float(shares.mean()), "%", f"{detail}; {trials} trials", **limits)


def run():
    measurements = []
    for name, design in DESIGNS.items():
        for bounds, trials in (("wald", 1000), ("likelihood", 1000), ("bootstrap", 400)):
            targeted = bounds != "wald" or design in (register, inspected)
            shares = weibull_coverage(design, bounds, trials)
            measurements.append(_measurement(f"Coverage, {name}, {bounds}", QUANTITIES, shares, trials, targeted))
    measurements.append(_measurement("Coverage, forecast of breaks", ["count"], forecast_coverage(500), 500))
    return [*measurements, _measurement("Coverage, recurrent process", PROCESS_QUANTITIES, process_coverage(500), 500)]
