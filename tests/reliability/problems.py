"""Small problems that the reliability tests share."""

from scipy import special

from railrel.distributions import Normal
from railrel.reliability import Problem

STANDARD = Normal(mean=0, std=1)


def standard(limit_state, names="xy", **constants):
    """A problem in standard normal variables with one-letter names."""
    return Problem(limit_state, dict.fromkeys(names, STANDARD) | constants)


def tail(beta):
    return special.ndtr(-beta)


def covers(result, pf):
    return result.interval[0] <= pf <= result.interval[1]


def near(result, pf):
    """Whether an estimate is within four of its standard errors of the truth."""
    return abs(result.pf - pf) <= 4 * result.standard_error
