"""Two-sided confidence intervals. Each leaves (1 − confidence) / 2 in either tail."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core.types import Floats


class Interval(NamedTuple):
    """The two ends of one interval, or of many."""

    low: Floats
    high: Floats

    def as_floats(self) -> tuple[float, float]:
        """A single interval, as results give it."""
        return float(self.low), float(self.high)


def normal_deviate(confidence: float) -> float:
    """The z of estimate ± z standard errors: 1.96 at a confidence of 0.95."""
    return -float(special.ndtri((1 - confidence) / 2))


def student_deviate(confidence: float, degrees_of_freedom: float) -> float:
    """Student's t, which takes the place of z when the standard error comes from the same sample."""
    return float(special.stdtrit(degrees_of_freedom, (1 + confidence) / 2))


def symmetric_interval(estimate: float, standard_error: float, deviate: float) -> tuple[float, float]:
    """estimate ± deviate × standard error."""
    margin = deviate * standard_error
    return float(estimate - margin), float(estimate + margin)


def binomial_interval(events: ArrayLike, trials: int, confidence: float, *, undecided: ArrayLike = 0) -> Interval:
    """The exact interval for a probability, from k events in n independent trials.

    Its ends are quantiles of the beta distributions B(k, n − k + 1) and B(k + 1, n − k). The ``undecided`` trials
    may or may not have been events: they count toward the upper end alone.

    References
    ----------
    Clopper, C. J. and Pearson, E. S. (1934). The use of confidence or fiducial limits illustrated in the case of
    the binomial. *Biometrika* 26, 404–413.
    """
    tail = (1 - confidence) / 2
    fewest = np.asarray(events)
    most = fewest + undecided
    low = special.betaincinv(np.maximum(fewest, 1), trials - fewest + 1, tail)
    high = special.betainccinv(most + 1, np.maximum(trials - most, 1), tail)
    return Interval(np.where(fewest > 0, low, 0.0), np.where(most < trials, high, 1.0))
