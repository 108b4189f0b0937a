"""Lives and hazards of any form, as logarithms. They are those of `_weibull.life_formulas`, from H and its inverse."""

import math

import numpy as np

from railrel._core.types import Floats
from railrel.lifedata._forms.form import Lives

_NO_HAZARD = 1e-140
"""The forms give a hazard of zero as a number below this."""


def _cumulative_hazard(reference: float, age: Floats | float, lives: Lives) -> Floats:
    is_new = np.equal(age, 0)
    x = np.log(np.where(is_new, reference, age) / reference)
    hazard = np.exp(lives.form.log_cumulative_hazard(lives.theta, x).value)
    return np.where(is_new | (hazard < _NO_HAZARD), 0.0, hazard)


def log_hazard_between(reference: float, start: Floats | float, end: Floats, lives: Lives) -> Floats:
    """ln(H(end) − H(start))."""
    at_end = _cumulative_hazard(reference, end, lives)
    added = np.where(np.isinf(at_end), np.inf, at_end - _cumulative_hazard(reference, start, lives))
    return np.log(np.where(end > start, np.maximum(added, 0), 0.0))


def log_b_life(reference: float, percent: Floats, lives: Lives) -> Floats:
    """The logarithm of the age at which H = −ln(1 − percent / 100)."""
    return math.log(reference) + lives.form.age_at(lives.theta, -np.log1p(-percent / 100))


def log_remaining_life(reference: float, percent: float, age: Floats, lives: Lives) -> Floats:
    """ln(T − age), where H(T) = H(age) − ln(1 − percent / 100)."""
    hazard = _cumulative_hazard(reference, age, lives) - math.log1p(-percent / 100)
    reached = reference * np.exp(lives.form.age_at(lives.theta, hazard))
    return np.log(np.where(np.isinf(hazard), 0.0, np.maximum(reached - age, 0)))


def log_mean_remaining_life(reference: float, age: Floats, lives: Lives) -> Floats:
    """The logarithm of the integral of R from the age on, over R(age)."""
    return np.log(lives.form.mean_remaining_life(age, **lives.form.figures(lives.theta, reference)))
