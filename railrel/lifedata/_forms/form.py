"""A form of life: its hazards as functions of its parameters θ, with their derivatives.

Ages are x = ln(age / reference). One θ has the shape (parameters,), and its results carry derivatives. Many have the
shape (parameters, lives) or (parameters, lives, 1), broadcast against x, and give values alone.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel._numerics.newton import newton_maximum
from railrel.distributions import Distribution
from railrel.errors import ConvergenceError
from railrel.lifedata._likelihood import Derivatives, Failures, LogHazard, Sample, Spans, log_likelihood_quadratic

TINY = 1e-300
"""Stands for a hazard of zero, so that its logarithm is finite."""

_LONGEST_STEP = 2.0
"""A longer step would often jump past the nearest maximum."""

_MAX_STEPS = 200


class Prior(NamedTuple):
    """What is assumed of each parameter in drawing plausible ones. It plays no part in the estimate.

    ln p(θ) = −((θ − centre) / width)² / 2 + rise × θ − fall × ln(1 + exp(θ))

    The first term only keeps a parameter finite where the records leave it open. A rise of 1 alone makes exp(θ)
    uniform, and with a fall of 2 it makes the share with the log-odds θ uniform.
    """

    width: Floats
    rise: Floats
    fall: Floats


class Form(ABC):
    """A family of lives."""

    @abstractmethod
    def log_hazard(self, theta: Floats, x: Floats) -> LogHazard:
        """ln(dH/dx)."""

    @abstractmethod
    def log_cumulative_hazard(self, theta: Floats, x: Floats) -> LogHazard:
        """ln H."""

    @abstractmethod
    def age_at(self, theta: Floats, hazard: Floats) -> Floats:
        """The x at which H reaches a value; infinite if it never does."""

    @abstractmethod
    def figures(self, theta: Floats, reference: float) -> dict[str, Floats]:
        """The parameters as a user knows them."""

    @abstractmethod
    def distribution(self, **figures: float) -> Distribution:
        """The life with those parameters."""

    @abstractmethod
    def mean_remaining_life(self, age: Floats, **figures: Floats) -> Floats:
        """Of a rail that is sound at an age, which is here in the unit of the figures."""

    @abstractmethod
    def limits(self) -> tuple[Floats, Floats]:
        """The least and the greatest θ."""

    @abstractmethod
    def prior(self) -> Prior: ...


class Lives(NamedTuple):
    """A form at one θ or at many. It is a `LifeForm` for the likelihood."""

    form: Form
    theta: Floats

    @property
    def size(self) -> int:
        return self.theta.size // len(self.theta)

    def part(self, lives: Ints) -> Lives:
        """Some of the lives, with θ of the shape (parameters, lives)."""
        return Lives(self.form, self.theta.reshape(len(self.theta), -1)[:, lives])

    def as_column(self) -> Lives:
        """To broadcast against a row of ages."""
        return Lives(self.form, self.theta.reshape(len(self.theta), -1, 1))

    def distribution(self, reference: float) -> Distribution:
        """The life of a single θ."""
        with np.errstate(all="ignore"):
            figures = self.form.figures(self.theta, reference)
        return self.form.distribution(**{name: np.asarray(value).item() for name, value in figures.items()})

    def log_hazard(self, failures: Failures) -> LogHazard:
        return self.form.log_hazard(self.theta, failures.x)

    def log_cumulative_hazard(self, spans: Spans) -> LogHazard:
        """ln ΔH = ln H(end) + ln(1 − H(start) / H(end))."""
        at_end = self.form.log_cumulative_hazard(self.theta, spans.end)
        from_new = np.isinf(spans.width)
        if from_new.all():
            return at_end
        at_start = self.form.log_cumulative_hazard(self.theta, np.where(from_new, spans.end, spans.start))
        added_share = np.where(from_new, 1.0, -np.expm1(at_start.value - at_end.value))
        is_empty = added_share <= 0  # As before a threshold, or once all that can fail have failed.
        value = at_end.value + np.log(np.maximum(added_share, TINY))
        if self.theta.ndim > 1:
            return LogHazard(value)
        return log_of_sum(value, at_end, at_start, np.where(is_empty, 1.0, 1 / added_share))


def chained(outer: Derivatives, inner: LogHazard) -> LogHazard:
    """f(y), from f with its derivatives at y. Its gradient is f′ ∇y, and its Hessian f″ ∇y ∇yᵀ + f′ ∇²y."""
    gradient = inner.gradient
    hessian = outer.second * gradient * gradient[:, None] + outer.first * inner.hessian
    return LogHazard(outer.value, outer.first * gradient, hessian)


def log_of_sum(value: Floats, a: LogHazard, b: LogHazard, share: Floats) -> LogHazard:
    """``value`` = ln(exp(a) ± exp(b)) with its derivatives, given the ``share`` r = exp(a − value).

    With d = ∇a − ∇b, the gradient is ∇b + r d and the Hessian is r ∇²a + (1 − r) ∇²b + r (1 − r) d dᵀ.
    """
    gap = a.gradient - b.gradient
    rest = 1 - share
    hessian = share * a.hessian + rest * b.hessian + (share * gap) * (rest * gap)[:, None]
    return LogHazard(value, share * a.gradient + rest * b.gradient, hessian)


class Peak(NamedTuple):
    """A maximum of the likelihood."""

    life: Lives
    log_likelihood: float
    doubt: str = ""
    """Why it is no regular estimate, in a sentence for the user."""


def climb(
    sample: Sample, start: Lives, *, limits: tuple[Floats, Floats] | None = None, tolerance: float = 1e-9
) -> Peak | None:
    """The maximum that Newton's method reaches from a start, or None if it reaches none."""
    form = start.form
    try:
        found = newton_maximum(
            lambda theta: log_likelihood_quadratic(sample, Lives(form, theta)),
            start.theta,
            tolerance=tolerance,
            magnitude=float(sample.failures),
            longest_step=_LONGEST_STEP,
            limits=limits or form.limits(),
            max_steps=_MAX_STEPS,
        )
    except ConvergenceError:
        return None
    return Peak(Lives(form, found.x), found.local.value) if np.isfinite(found.local.value) else None


def highest(peaks: Iterable[Peak | None]) -> Peak | None:
    """The highest of those that were found."""
    return max(filter(None, peaks), key=lambda peak: peak.log_likelihood, default=None)
