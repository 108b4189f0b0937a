"""Lives that one Weibull cannot describe: a failure-free period, two kinds of rail, and rails that never fail."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats, set_fields
from railrel._numerics.mixtures import WeibullLine, limited_inverse, mixed_cumulative_hazard, mixed_log_age
from railrel.distributions._base import Distribution
from railrel.distributions._lives import Weibull


@dataclass(frozen=True, repr=False)
class _FromWeibull(Distribution):
    shape: float
    scale: float

    def _check_parameters(self) -> None:
        _set_positive(self, "shape", "scale")

    @cached_property
    def _weibull(self) -> Weibull:
        return Weibull(self.shape, self.scale)


@dataclass(frozen=True, repr=False)
class Weibull3(_FromWeibull):
    """The three-parameter Weibull distribution: P(X > x) = exp(-((x - threshold) / scale) ** shape).

    Parameters
    ----------
    shape, scale
        Those of the Weibull life that starts at the threshold.
    threshold
        The failure-free period, also called the location: nothing fails before this age.
    unit
        The unit of its values, such as ``"mgt"``. A model that works in another unit refuses it.

    Examples
    --------
    >>> round(float(Weibull3(shape=1.4, scale=200, threshold=300).ppf(0.01)), 1)  # the B1 life
    307.5
    """

    threshold: float

    def _check_parameters(self) -> None:
        super()._check_parameters()
        set_fields(self, threshold=checks.non_negative("Weibull3 threshold", self.threshold))

    @property
    def mean(self) -> float:
        return self.threshold + self._weibull.mean

    @property
    def std(self) -> float:
        return self._weibull.std

    def _logpdf(self, x: Floats) -> Floats:
        return self._weibull._logpdf(x - self.threshold)

    def _hazard(self, x: Floats) -> Floats:
        return self._weibull._hazard(x - self.threshold)

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return self._weibull._cumulative_hazard(x - self.threshold)

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        return self.threshold + self._weibull._inverse_cumulative_hazard(h)


@dataclass(frozen=True, repr=False)
class LimitedWeibull(_FromWeibull):
    """A limited failure population: P(X ≤ x) = share × (1 - exp(-(x / scale) ** shape)).

    The rest never fail in this way, so the mean is infinite, and so is every quantile past the share.

    Parameters
    ----------
    shape, scale
        Those of the Weibull life of the items that can fail.
    share
        The share that can fail, such as the badly made welds: above 0, and at most 1.
    unit
        The unit of its values, such as ``"mgt"``. A model that works in another unit refuses it.

    References
    ----------
    Meeker, W. Q. (1987). Limited failure population life tests: application to integrated circuit reliability.
    *Technometrics* 29, 51–65.

    Examples
    --------
    >>> round(float(LimitedWeibull(shape=1.5, scale=40, share=0.03).cdf(1000)), 4)
    0.03
    """

    share: float

    def _check_parameters(self) -> None:
        super()._check_parameters()
        name = "LimitedWeibull share"
        set_fields(self, share=checks.positive(name, checks.probability(name, self.share)))

    @property
    def mean(self) -> float:
        return self._weibull.mean if self.share == 1 else math.inf

    @property
    def std(self) -> float:
        return self._weibull.std if self.share == 1 else math.inf

    def _logpdf(self, x: Floats) -> Floats:
        return math.log(self.share) + self._weibull._logpdf(x)

    def _hazard(self, x: Floats) -> Floats:
        if self.share == 1:
            return self._weibull._hazard(x)
        return np.exp(self._logpdf(x) + self._cumulative_hazard(x))

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return mixed_cumulative_hazard(self.share, self._weibull._cumulative_hazard(x), 0.0)

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        return self._weibull._inverse_cumulative_hazard(limited_inverse(self.share, h))


@dataclass(frozen=True, kw_only=True, repr=False)
class WeibullMixture(Distribution):
    """Two kinds of item, each with a Weibull life: P(X ≤ x) = share × F₁(x) + (1 - share) × F₂(x).

    Each item is of one kind, as with a bad batch among good rails. Where every item can fail in either of two ways,
    use `CompetingRisks`.

    Parameters
    ----------
    share
        The share of the first kind, between 0 and 1.
    shape_1, scale_1, shape_2, scale_2
        The Weibull life of each kind.
    unit
        The unit of its values, such as ``"mgt"``. A model that works in another unit refuses it.

    Examples
    --------
    >>> life = WeibullMixture(share=0.15, shape_1=0.9, scale_1=2, shape_2=6, scale_2=30)
    >>> round(float(life.ppf(0.1)), 1)  # the B10 life
    2.2
    """

    share: float
    shape_1: float
    scale_1: float
    shape_2: float
    scale_2: float

    def _check_parameters(self) -> None:
        set_fields(self, share=checks.level("WeibullMixture share", self.share))
        _set_positive(self, "shape_1", "scale_1", "shape_2", "scale_2")

    @cached_property
    def _kinds(self) -> tuple[Weibull, Weibull]:
        return Weibull(self.shape_1, self.scale_1), Weibull(self.shape_2, self.scale_2)

    @property
    def mean(self) -> float:
        first, second = self._kinds
        return self.share * first.mean + (1 - self.share) * second.mean

    @property
    def std(self) -> float:
        first, second = self._kinds
        rest = 1 - self.share
        between_kinds = math.sqrt(self.share * rest) * (first.mean - second.mean)
        return math.hypot(math.sqrt(self.share) * first.std, math.sqrt(rest) * second.std, between_kinds)

    def _logpdf(self, x: Floats) -> Floats:
        first, second = self._kinds
        return np.logaddexp(math.log(self.share) + first._logpdf(x), math.log1p(-self.share) + second._logpdf(x))

    def _cumulative_hazard(self, x: Floats) -> Floats:
        first, second = self._kinds
        return mixed_cumulative_hazard(self.share, first._cumulative_hazard(x), second._cumulative_hazard(x))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        first, second = (WeibullLine(kind.shape, math.log(kind.scale)) for kind in self._kinds)
        return np.exp(mixed_log_age(self.share, first, second, h))

    def _sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        first, second = self._kinds
        return np.where(rng.random(size) < self.share, first._sample(rng, size), second._sample(rng, size))


def _set_positive(life: Distribution, *names: str) -> None:
    kind = type(life).__name__
    set_fields(life, **{name: checks.positive(f"{kind} {name}", getattr(life, name)) for name in names})
