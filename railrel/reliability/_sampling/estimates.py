"""A sampled probability p with its standard error and interval.

- From k failures in N independent samples, p = k / N and the standard error is √(p (1 − p) / N). The interval is the
  exact binomial one.
- From a mean with the standard error s, the interval is p exp(± t s / p), with Student's t. On this log scale it stays
  above zero.

Samples at which g is undefined count as failures in p and in the upper end, and as survivals in the lower end.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrel._numerics.intervals import binomial_interval, student_deviate
from railrel.reliability._markov_chains.chains import ChainRun

FEW_FAILURES = 30
"""With fewer, the standard error is itself too uncertain to stop on, and is more than 18 % of the estimate."""

_LARGEST_EXPONENT = 700  # exp overflows a little beyond.


class Estimate(NamedTuple):
    """A probability from ``samples`` evaluations of g. ``undefined`` is the part of ``pf`` at which g was undefined."""

    samples: int
    failures: int
    pf: float
    standard_error: float
    low: float
    high: float
    undefined: float = 0.0

    @property
    def cov(self) -> float:
        """The coefficient of variation: the standard error as a fraction of the estimate."""
        return self.standard_error / self.pf if self.pf else math.inf


def from_counts(samples: int, failures: int, undefined: int, confidence: float) -> Estimate:
    """The estimate from independent samples. The ``undefined`` ones are among the ``failures``."""
    pf = failures / samples
    standard_error = math.sqrt(pf * (1 - pf) / samples)
    low, high = binomial_interval(failures - undefined, samples, confidence, undecided=undefined).as_floats()
    return Estimate(samples, failures, pf, standard_error, low, high, undefined / samples)


def from_mean(
    pf: float,
    standard_error: float,
    degrees_of_freedom: float,
    *,
    samples: int,
    failures: int,
    undefined: float,
    confidence: float,
) -> Estimate:
    """The estimate from a mean with a standard error. A mean of zero says nothing of the probability."""
    if pf == 0:
        return Estimate(samples, failures, pf=0.0, standard_error=math.nan, low=0.0, high=1.0)
    t = student_deviate(confidence, degrees_of_freedom)
    factor = math.exp(min(t * standard_error / pf, _LARGEST_EXPONENT))
    low = max(pf - undefined, 0.0) / factor
    high = pf * factor
    return Estimate(samples, failures, min(pf, 1.0), standard_error, min(low, 1.0), min(high, 1.0), undefined)


def from_replicates(
    probabilities: Sequence[float], *, samples: int, failures: int, undefined: float, confidence: float
) -> Estimate:
    """The estimate from two or more independent runs of one method."""
    count = len(probabilities)
    return from_mean(
        float(np.mean(probabilities)),
        standard_error=float(np.std(probabilities, ddof=1)) / math.sqrt(count),
        degrees_of_freedom=count - 1,
        samples=samples,
        failures=failures,
        undefined=undefined,
        confidence=confidence,
    )


def pooled(chain_runs: Sequence[ChainRun], confidence: float) -> Estimate:
    """The mean of two or more runs of subset simulation or annealing, with an interval from their scatter."""
    return from_replicates(
        [each.pf for each in chain_runs],
        samples=sum(each.samples for each in chain_runs),
        failures=sum(each.failures for each in chain_runs),
        undefined=sum(each.undefined for each in chain_runs) / len(chain_runs),
        confidence=confidence,
    )
