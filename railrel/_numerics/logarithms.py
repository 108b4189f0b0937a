"""Logarithms of probabilities, without loss of digits."""

import math

import numpy as np

from railrel._core.types import Floats

LOG_2 = math.log(2)


def log_one_minus_exp(hazard: Floats) -> Floats:
    """ln(1 − exp(−H)) for H ≥ 0: the log of the probability of failure, from the cumulative hazard.

    References
    ----------
    Mächler, M. (2012). *Accurately computing log(1 − exp(−|a|)), assessed by the Rmpfr package.* Vignette of the R
    package Rmpfr.
    """
    return np.where(hazard < LOG_2, np.log(-np.expm1(-hazard)), np.log1p(-np.exp(-hazard)))
