"""Growth laws from field sizes

Seeded, synthetic surveys of 60 embedded cracks, with a known law: m = 3.5, and a standard deviation of ln c of 0.3.
Each crack starts at about 5 mm and is sized up to six times, at even steps in which the median crack doubles its size
in all. It is taken out once it reads over 20 mm, as a railway would. Each size has a lognormal error. The sizing error
and the exponent are both fitted. The naive scatter is that of each crack's rate from its first and last readings,
at the true exponent.
"""

import numpy as np

from railrel.fracture import EmbeddedElliptical, fit_growth_law
from validation.benchmarks._harness import Measurement

GEOMETRY = EmbeddedElliptical(aspect_ratio=0.7)
RANGE_MPA = 60.0
C = 4e-12
M = 3.5
SCATTER = 0.3
REMOVED_AT_MM = 20.0
POWER = 1 - M / 2
SPEED = -POWER * 1000 * C * float(GEOMETRY.stress_intensity_mpa_sqrt_m(1.0, RANGE_MPA)) ** M
"""The fall of a^POWER in a cycle, with a in mm, for the median crack."""


def survey(rng, sizing_cov, cracks=60, visits=6, scatter=SCATTER):
    """Columns of crack, cycles and measured size, from the closed form of the Paris law. Broken rails drop out."""
    cycles = np.linspace(0, (5**POWER - 10**POWER) / SPEED, visits)
    start = 5 * rng.lognormal(0, 0.2, (cracks, 1))
    left = start**POWER - SPEED * rng.lognormal(0, scatter, (cracks, 1)) * cycles
    true = np.maximum(left, 1e-3) ** (1 / POWER)
    measured = true * rng.lognormal(0, np.sqrt(np.log1p(sizing_cov**2)), true.shape)
    too_large = measured > REMOVED_AT_MM
    seen = (np.cumsum(too_large, axis=1) - too_large == 0) & (true < 40)
    crack, visit = np.nonzero(seen)
    return crack, cycles[visit], measured[seen]


def naive_scatter(crack, cycles, size_mm):
    first = np.flatnonzero(np.diff(crack, prepend=-1))
    last = np.flatnonzero(np.diff(crack, append=-1))
    fall = size_mm[first] ** POWER - size_mm[last] ** POWER
    return np.log(fall[fall > 0] / cycles[last][fall > 0]).std(ddof=1)


def run(trials=60):
    measurements = []
    for sizing_cov in (0.10, 0.15):
        surveys = [survey(np.random.default_rng(trial), sizing_cov) for trial in range(trials)]
        fits = [fit_growth_law(*columns, geometry=GEOMETRY, range_mpa=RANGE_MPA) for columns in surveys]
        ratio = np.array([fit.log_rate_std for fit in fits]) / SCATTER
        naive = np.mean([naive_scatter(*columns) for columns in surveys]) / SCATTER
        error = f"{100 * sizing_cov:.0f} % sizing error"
        detail = f"naive {naive:.2f}; {100 * np.mean(abs(ratio - 1) < 0.3):.0f} % of {trials} surveys within 30 %"
        measurements.append(
            Measurement(f"Fitted over true scatter, {error}", ratio.mean(), "", detail, at_least=0.7, at_most=1.3)
        )
        truths = [
            [
                (M, *fit.m_interval),
                (C * fit.reference_mpa_sqrt_m**M, *fit.rate_m_per_cycle_interval),
                (SCATTER, *fit.log_rate_std_interval),
            ]
            for fit in fits
        ]
        truth, low, high = np.transpose(truths)
        held = 100 * np.mean((low <= truth) & (truth <= high), axis=1)
        detail = "exponent {:.0f}, rate {:.0f}, scatter {:.0f}".format(*held)
        detail += f"; mean exponent {np.mean([fit.m for fit in fits]):.2f}"
        measurements.append(Measurement(f"Coverage of 95 % intervals, {error}", held.mean(), "%", detail, at_least=90))
    return measurements
