"""Lives and hazards of a Weibull life, as logarithms, on which scale their bounds are set.

With the shape β and the intercept a, ln H(t) = a + β ln(t / reference). Ages and percentages broadcast against the
parameters. The caller silences NumPy's warnings, since an age of 0 passes through infinities to the right answer.
"""

import math

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.lifedata._weibull.parameters import Parameters

_TINY_LOG_HAZARD = -40
"""Below this, H is lost beside 1 or underflows, although H ** (1 / β) may still matter."""

_FRACTION_TERMS = 8
"""As many as the continued fraction needs for full precision in the far tail, the only place where it is used."""


def log_hazard_between(reference: float, start: Floats | float, end: Floats, lives: Parameters) -> Floats:
    """ln(H(end) − H(start)) = ln H(end) + ln(1 − (start / end) ** β)."""
    log_age_ratio = np.log1p(np.divide(end - start, start))
    share = np.where(end > start, -np.expm1(-lives.shape * log_age_ratio), 0.0)
    return np.asarray(lives.intercept + lives.shape * np.log(end / reference) + np.log(share))


def log_b_life(reference: float, percent: Floats, lives: Parameters) -> Floats:
    """The logarithm of the age at which H = −ln(1 − percent / 100)."""
    log_hazard = np.log(-np.log1p(-percent / 100))
    return np.asarray(math.log(reference) + (log_hazard - lives.intercept) / lives.shape)


def log_remaining_life(reference: float, percent: float, age: Floats, lives: Parameters) -> Floats:
    """ln(T − age), where T ** β = age ** β + B ** β, and B is the B-life of a new rail."""
    log_from_new = log_b_life(reference, np.array(percent), lives)
    log_age_ratio = np.logaddexp(0, lives.shape * (log_from_new - np.log(age))) / lives.shape  # ln(T / age)
    log_remaining = np.log(age) + log_age_ratio + np.log(-np.expm1(-log_age_ratio))
    return np.where(age > 0, log_remaining, log_from_new)


def log_mean_remaining_life(reference: float, age: Floats, lives: Parameters) -> Floats:
    """The logarithm of scale × Γ(1 + p) × exp(H) × Q(p, H), where p = 1 / β and H = H(age).

    Q is the regularised upper incomplete gamma function. It underflows far in the tail, where Legendre's continued
    fraction gives the mean as

        age × p / (H + 1 − p − 1 (1 − p) / (H + 3 − p − 2 (2 − p) / (H + 5 − p − …)))
    """
    p = 1 / lives.shape
    log_hazard = lives.intercept + lives.shape * np.log(age / reference)
    hazard = np.exp(log_hazard)
    log_gamma = special.gammaln(1 + p)

    q_for_tiny_hazard = -np.expm1(p * log_hazard - log_gamma)  # 1 − H ** p / Γ(1 + p)
    q = np.where(log_hazard < _TINY_LOG_HAZARD, q_for_tiny_hazard, special.gammaincc(p, hazard))
    log_scale = math.log(reference) - lives.intercept * p
    by_gamma_function = log_scale + log_gamma + hazard + np.log(q)

    fraction = np.zeros_like(hazard)
    for n in range(_FRACTION_TERMS, 0, -1):
        fraction = n * (n - p) / (hazard + 2 * n + 1 - p - fraction)
    by_fraction = np.log(age * p) - log_hazard - np.log1p((1 - p - fraction) / hazard)

    # Q is the tail of a gamma variable with the mean p and the standard deviation √p.
    far_in_tail = hazard > p + 30 + 10 * np.sqrt(p)
    log_mean = np.where(far_in_tail, by_fraction, by_gamma_function)
    never_fails = lives.intercept == -np.inf
    return np.where(never_fails, np.inf, log_mean)
