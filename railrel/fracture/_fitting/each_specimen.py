"""A law for each specimen by least squares on the cycles, and then the distribution of those laws.

Counted from a specimen's first reading, `paths` gives N = (Ψ(x) − Ψ(x₁)) / (v S^m). That is linear in 1 / v, so
only m is searched. Fitting the integral spares the differences of readings, which magnify their errors.

The estimates θ = (ln v, m) scatter by the true covariance Σ and by the covariance W that the sizing error gives
them. So Σ = cov(θ) − mean(W). Last, K₀ is moved by ln K₀ += −Σ₁₂ / Σ₂₂, which makes ln v and m uncorrelated.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from railrel._core.types import Floats
from railrel.fracture._fitting.paths import GREATEST_M, LEAST_M, Estimate, Paths, Population

_FEWEST_SPECIMENS = 3
"""Two points always lie on a line, so they would give ln c and m a correlation of exactly ±1."""

_FEWEST_READINGS = 5
"""Three go to fix the start, v and m. The rest must show the sizing error."""

_ROUGHEST = 0.03
"""The sizing error up to which its effect on θ is near enough to linear for W to hold."""

_LARGEST_NOISE_SHARE = 0.5
"""Of the scatter of θ, in any direction. With more taken off, too little is left to trust."""

_STEP_IN_M = 1e-4


class _Specimen(NamedTuple):
    """The fit of one specimen."""

    log_rate: float
    m: float
    unit_noise: Floats
    """W for a sizing error of 1."""
    fitted_log_size: Floats
    error_steps: Floats
    """From each reading to the next, the growth in x that was measured less that which the law gives."""


def fit_each_specimen(paths: Paths, confidence: float) -> Population | None:
    """The distribution of the specimens' laws, or None where the readings cannot show each one's own exponent."""
    readings = paths.readings
    count = len(readings.names)
    if count < _FEWEST_SPECIMENS or readings.counts.min() < _FEWEST_READINGS:
        return None
    if np.any(readings.log_size[readings.last] <= readings.log_size[readings.first]):
        return None
    specimens = []
    for index, rows in enumerate(readings.slices()):
        specimen = _fit_one(paths, index, rows)
        if specimen is None:
            return None
        specimens.append(specimen)

    fitted = np.concatenate([specimen.fitted_log_size for specimen in specimens])
    sizing_error = _sizing_error(specimens)
    theta = np.array([(specimen.log_rate, specimen.m) for specimen in specimens])
    observed = np.cov(theta.T)
    noise = sizing_error**2 * np.mean([specimen.unit_noise for specimen in specimens], axis=0)
    if sizing_error > _ROUGHEST or np.linalg.eigvalsh(_LARGEST_NOISE_SHARE * observed - noise).min() <= 1e-12:
        return None
    covariance = observed - noise
    m_std = math.sqrt(covariance[1, 1])
    if theta[:, 1].mean() - 3 * m_std < LEAST_M:  # A normal m would then be negative too often.
        return None

    shift = -covariance[0, 1] / covariance[1, 1]
    to_rate = np.array([1, shift])
    log_rates = theta @ to_rate
    return Population(
        log_reference=paths.log_reference + shift,
        log_rate=_mean(log_rates, confidence),
        log_rate_std=_std_less_noise(log_rates, to_rate @ noise @ to_rate, confidence),
        m=_mean(theta[:, 1], confidence),
        m_std=m_std,
        log_size_std=Estimate(sizing_error, math.nan, math.nan),
        log_rate_by_crack=log_rates,
        m_by_crack=theta[:, 1],
        fitted_log_size=np.minimum(
            fitted, readings.log_size.max()
        ),  # A path may run away just before the last reading.
        reading_errors=np.concatenate([_spikes(specimen.error_steps) for specimen in specimens]),
        method="Least squares on the cycles of each specimen; their scatter less what the sizing error explains",
    )


def _fit_one(paths: Paths, index: int, rows: slice) -> _Specimen | None:
    """The specimen's own law, or None if it has none with an exponent in range."""
    x = paths.readings.log_size[rows]
    cycles = paths.readings.cycles[rows] - paths.readings.cycles[rows][0]

    def cycles_at_unit_rate(m: float) -> Floats:
        psi = paths.damage_function(m).at(x)
        return np.asarray((psi - psi[0]) / np.exp(paths.log_drive(m)[index]))

    def slowness(path: Floats) -> float:
        """The best 1 / v."""
        return float(path @ cycles / (path @ path))

    def squared_error(m: float) -> float:
        path = cycles_at_unit_rate(m)
        return float(np.sum((cycles - slowness(path) * path) ** 2))

    m = float(optimize.minimize_scalar(squared_error, bounds=(LEAST_M, GREATEST_M), method="bounded").x)
    path = cycles_at_unit_rate(m)
    if slowness(path) <= 0 or not LEAST_M + _STEP_IN_M < m < GREATEST_M - _STEP_IN_M:
        return None
    rate = 1 / slowness(path)
    speed = rate * math.exp(paths.log_drive(m)[index])
    damage = paths.damage_function(m)

    # An error in a size moves that reading's N; one in the first size moves them all. Least squares passes it to θ.
    by_m = (cycles_at_unit_rate(m + _STEP_IN_M) - path) / _STEP_IN_M
    theta_by_cycles = np.linalg.pinv(np.column_stack([-path, by_m]) / rate)
    cycles_by_size = damage.slope(x) / speed
    theta_by_size = theta_by_cycles * cycles_by_size
    theta_by_size[:, 0] -= theta_by_cycles.sum(axis=1) * cycles_by_size[0]
    fitted = damage.log_size(damage.at(x[:1]) + speed * cycles)
    error_steps = np.diff(path / rate - cycles) / np.sqrt(cycles_by_size[1:] * cycles_by_size[:-1])
    return _Specimen(math.log(rate), m, theta_by_size @ theta_by_size.T, fitted, error_steps)


def _sizing_error(specimens: list[_Specimen]) -> float:
    """From the steps, each of which holds two errors. A real crack also wanders about its path, but does so slowly."""
    steps = np.concatenate([specimen.error_steps for specimen in specimens])
    freedom = len(steps) - len(specimens)  # Fitting v and m takes up about one step of each specimen.
    return math.sqrt(np.sum(steps**2) / (2 * freedom))


def _spikes(error_steps: Floats) -> Floats:
    """How far each reading stands out from its neighbours."""
    return np.concatenate([-error_steps[:1], -np.diff(error_steps) / 2, error_steps[-1:]])


def _mean(values: Floats, confidence: float) -> Estimate:
    """With Student's interval."""
    half_width = special.stdtrit(len(values) - 1, (1 + confidence) / 2) * values.std(ddof=1) / math.sqrt(len(values))
    return Estimate(float(values.mean()), values.mean() - half_width, values.mean() + half_width)


def _std_less_noise(values: Floats, noise_variance: float, confidence: float) -> Estimate:
    """With the chi-square interval."""
    freedom = len(values) - 1
    quantiles = special.chdtri(freedom, [(1 - confidence) / 2, (1 + confidence) / 2])
    variances = values.var(ddof=1) * np.array([1, *(freedom / quantiles)])
    return Estimate(*np.sqrt(np.maximum(variances - noise_variance, 0)).tolist())
