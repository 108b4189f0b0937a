"""What a spectrum does to a crack: the mean of S^m over the ranges that pass the threshold.

With k the stress intensity at unit stress and S the effective range, a cycle counts if k S exceeds the threshold.
So it counts if S is above the cut-off s = threshold / k, and the mean growth in one cycle is

    da/dN = c k^m E[S^m; S > s] = c k^m · E[S^m] · share(s).

The moment E[S^m] is a constant of each crack. The share rises toward 1 as the crack grows and the cut-off falls.
The largest ranges count at any cut-off, which keeps every rate positive and every integral finite. A crack whose
cut-off is above its largest range does not grow at all: the caller sees to that, with `arrest_level`.

Every array has a row for each crack, or one row for all.
"""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.fracture._inputs.columns import Values, shared_column, take
from railrel.fracture._inputs.limits import NO_STRESS_MPA
from railrel.fracture._inputs.row_tables import interval_index, pick

LAST_HAZARD = 64.0
"""A Weibull spectrum is taken to end at the range that a share exp(−64) of the cycles exceeds. No rail sees so
rare a cycle, and the share of the moment beyond it can still be held in a float."""


@dataclass(frozen=True)
class StressMoment:
    """ln E[S^m] and the largest range, as columns. In this base class all the ranges count, or none."""

    log_moment: Floats
    largest_range_mpa: Floats

    depends_on_size: ClassVar[bool] = False
    """Whether more ranges count as the crack grows."""

    @property
    def steps_mpa(self) -> Floats:
        """The cut-offs at which the share jumps."""
        return np.empty((1, 0))

    def log_share(self, cutoff_mpa: Floats) -> Floats:
        """The logarithm of the share of the moment that comes from ranges above the cut-off."""
        return shared_column(0.0)

    def arrest_level(self, values: Values) -> Floats:
        """The ln k up to which no cycle grows the crack. It is infinite if no cycle opens the crack."""
        opens = self.largest_range_mpa > 2 * NO_STRESS_MPA
        with np.errstate(divide="ignore"):
            return np.where(opens, np.log(values["threshold_mpa_sqrt_m"] / self.largest_range_mpa), np.inf)

    def rows(self, rows: slice) -> Self:
        """The same for some of the cracks."""
        return type(self)(**{field.name: take(getattr(self, field.name), rows) for field in dataclasses.fields(self)})


@dataclass(frozen=True)
class SteppedMoment(StressMoment):
    """Classes of cycles. Each joins in where the cut-off falls below its range, so the share rises in steps."""

    edges_mpa: Floats
    """Zero, and then the ranges in rising order."""
    log_shares: Floats
    """One for each interval between the edges."""

    depends_on_size: ClassVar[bool] = True

    @property
    def steps_mpa(self) -> Floats:
        """The first edge is zero and the last is the largest range, which always counts. Neither makes a step."""
        return self.edges_mpa[:, 1:-1]

    def log_share(self, cutoff_mpa: Floats) -> Floats:
        """That of the interval in which the cut-off lies."""
        row = np.arange(len(self.edges_mpa))[:, None]
        return pick(self.log_shares, row, interval_index(self.edges_mpa, row, cutoff_mpa))


@dataclass(frozen=True)
class InterpolatedMoment(StressMoment):
    """A continuous spectrum whose share is known only at some cut-offs."""

    edges_mpa: Floats
    """Those cut-offs, in rising order."""
    log_shares: Floats
    """One at each edge."""

    depends_on_size: ClassVar[bool] = True

    def log_share(self, cutoff_mpa: Floats) -> Floats:
        """Linear between the edges."""
        row = np.arange(len(self.edges_mpa))[:, None]
        index = interval_index(self.edges_mpa, row, cutoff_mpa)
        left = pick(self.edges_mpa, row, index)
        right = pick(self.edges_mpa, row, index + 1)
        fraction = np.clip((cutoff_mpa - left) / np.maximum(right - left, NO_STRESS_MPA), 0, 1)
        return (1 - fraction) * pick(self.log_shares, row, index) + fraction * pick(self.log_shares, row, index + 1)


@dataclass(frozen=True)
class WeibullMoment(StressMoment):
    """Weibull ranges, whose share is the upper incomplete gamma function Q(1 + m / shape, (s / scale)^shape)."""

    shape: Floats
    gamma_order: Floats
    """1 + m / shape."""

    depends_on_size: ClassVar[bool] = True

    def log_share(self, cutoff_mpa: Floats) -> Floats:
        """In closed form."""
        hazard = LAST_HAZARD * np.minimum(cutoff_mpa / self.largest_range_mpa, 1) ** self.shape
        return np.asarray(np.log(special.gammaincc(self.gamma_order, hazard)))


@dataclass(frozen=True)
class CurvedMoment(StressMoment, ABC):
    """Under a law that is no single power of ΔK. A factor that depends on k then stands in place of the share."""

    power_law: StressMoment
    """The moment of the power law on which this one is built."""

    depends_on_size: ClassVar[bool] = True

    @property
    def steps_mpa(self) -> Floats:
        """Those of the power law."""
        return self.power_law.steps_mpa

    @abstractmethod
    def log_factor(self, log_k: Floats, values: Values) -> Floats:
        """The logarithm of the mean growth in a cycle, over c k^m exp(``log_moment``)."""


def stacked(chunks: Sequence[StressMoment]) -> StressMoment:
    """The moments of successive chunks of cracks, all of one class, as one."""
    kind = type(chunks[0])
    names = [field.name for field in dataclasses.fields(kind)]
    return kind(**{name: np.concatenate([getattr(chunk, name) for chunk in chunks]) for name in names})
