"""Lives by group, and the mean cumulative function.

Each synthetic register has 400 rails of two grades on four radii, with a Weibull life of shape 3, late entry and about
100 breaks. It is fitted with the radius and the grade, and the breaks of the next five years are then drawn from the
true lives. Each synthetic line has 100 segments with staggered windows, whose defects cluster with a factor variance
of 0.5. All intervals are at 95 %. With 600 registers, a share near that has a standard error of 0.9 points.
"""

import numpy as np

from railrel.lifedata import fit_covariates, mean_cumulative_function
from validation.benchmarks._harness import Measurement

REGISTERS = 600
LINES = 1000
RAILS = 400
SEGMENTS = 100


def _one_register(rng: np.random.Generator) -> tuple[bool, bool, bool]:
    """Whether the B10 life and the breaks to come lie in their intervals, and whether the fit doubts its form."""
    radius = rng.choice([250, 500, 1000, np.inf], RAILS)
    grade = rng.choice(["R260", "R350HT"], RAILS)
    scale = 800 * 0.8 ** (1000 / radius) * np.where(grade == "R260", 1, 1.4)
    traffic = rng.uniform(10, 30, RAILS)
    entry = rng.uniform(0, 300, RAILS)
    life = scale * ((entry / scale) ** 3 + rng.standard_exponential(RAILS)) ** (1 / 3)
    end = entry + 12 * traffic
    covariates = {"radius_m": radius, "grade": grade}
    fit = fit_covariates(np.minimum(life, end), life < end, entry=entry, covariates=covariates, unit="mgt")

    low, high = fit.at(radius_m=500, grade="R260").b_life(10).interval
    true_b10 = 800 * 0.8**2 * (-np.log(0.9)) ** (1 / 3)
    fewest, most = fit.forecast(years=5, mgt_per_year=traffic).interval
    breaks = ((end < life) & (life <= end + 5 * traffic)).sum()
    doubts_form = any(warning.code == "poor_fit" for warning in fit.warnings)
    return low <= true_b10 <= high, fewest <= breaks <= most, doubts_form


def _one_line(rng: np.random.Generator) -> bool:
    """Whether the true defects per km by 400 MGT lie in their interval."""
    start = np.maximum(rng.uniform(-100, 400, SEGMENTS), 0)
    end = start + 250
    length = rng.uniform(0.5, 2, SEGMENTS)
    expected = length * rng.gamma(2, 0.5, SEGMENTS) * (end**2 - start**2) / 200**2
    segment = np.repeat(np.arange(SEGMENTS), rng.poisson(expected))
    age = np.sqrt(rng.uniform(start[segment] ** 2, end[segment] ** 2))
    curve = mean_cumulative_function(segment, age, start_mgt=start, end_mgt=end, length_km=length)
    step = np.searchsorted(curve.age_mgt, 400) - 1
    low, high = curve.defects_per_km_interval
    return low[step] <= (400 / 200) ** 2 <= high[step]


def run() -> list[Measurement]:
    rng = np.random.default_rng(1)
    b10, breaks, doubted = 100 * np.mean([_one_register(rng) for _ in range(REGISTERS)], axis=0)
    curve = 100 * np.mean([_one_line(rng) for _ in range(LINES)])
    registers = f"{REGISTERS} registers"
    return [
        Measurement("A group's B10 life lies in its interval", b10, "%", registers, at_least=90),
        Measurement("Five years' breaks lie in their prediction interval", breaks, "%", registers, at_least=90),
        Measurement("A right model with covariates is warned of a poor fit", doubted, "%", registers, at_most=10),
        Measurement("The mean cumulative function lies in its interval", curve, "%", f"{LINES} lines", at_least=90),
    ]
