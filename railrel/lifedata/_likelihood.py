"""The likelihood of censored and truncated ages, for any form of life.

A life has the cumulative hazard H(t) and the hazard h(t) = dH/dt, so that its reliability is R = exp(−H). A record
stands for w rails. They were watched from the entry age e, were last known sound at the age t, and may have failed
either at t or between t and an upper age u. With ΔH(a, b) = H(b) − H(a),

    ln L =   Σ w ln h(t)                      over the failures at exact ages
           − Σ w ΔH(e, t)                     over all records
           + Σ w ln(1 − exp(−ΔH(t, u)))       over the failures within intervals
           − Σ w ln(1 − exp(−ΔH(e, τ)))       over the failures that could be logged only up to an age τ

A suspension (right censoring) has only the second term. Left censoring is an interval that starts at t = e. Late
entry (left truncation) is e > 0: the rail gets no credit for surviving the ages before it. The last sum is
right truncation: a log of breaks alone holds a rail only because it failed within its window.

`Sample` sorts records into these sums. A `LifeForm` supplies ln h and ln ΔH, and nothing else, so a new form
of life needs no new likelihood. Ages enter as x = ln(age / reference), so that nothing depends on their unit and no
power of an age overflows.

References
----------
Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* Wiley.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from railrel._core.types import Bools, Floats
from railrel._numerics.newton import Quadratic
from railrel.lifedata._data.life_data import LifeData

SATURATED = 200.0
"""Where an exponent is cut off: exp(−200) is nothing beside 1, and still far from underflow."""

_ALL_ROWS = slice(None)
_NOT_GIVEN = np.empty(0)


class Failures(NamedTuple):
    """Failures at exact ages, along the last axis."""

    x: Floats
    weight: Floats
    rows: Bools | slice = _ALL_ROWS
    """Which of the records they are."""


class Spans(NamedTuple):
    """Spans of age on the scale of x, along the last axis.

    A span is held as its end and its width, which keeps the digits of a narrow one. One that starts from new is
    infinitely wide.
    """

    end: Floats
    width: Floats
    weight: Floats
    rows: Bools | slice = _ALL_ROWS
    """Which of the records they are."""

    @classmethod
    def between(
        cls, start: Floats, end: Floats, weight: Floats, reference: float, rows: Bools | slice = _ALL_ROWS
    ) -> Spans:
        """The spans between two ages. Every end must be positive."""
        with np.errstate(divide="ignore"):
            return cls(np.log(end / reference), np.log1p((end - start) / start), weight, rows)

    @property
    def start(self) -> Floats:
        return self.end - self.width


@dataclass(frozen=True)
class Sample:
    """Records sorted into the sums of the likelihood.

    Arrays of shape (rows,) hold one sample. A batch of bootstrap samples has weights of shape (samples, rows), and
    ages of either shape.
    """

    reference: float
    exact: Failures
    survived: Spans
    intervals: Spans
    has_intervals_and_late_entry: bool = False
    windows: Spans | None = None
    """Of right truncation. The fast paths of the Weibull life know nothing of them."""

    @classmethod
    def of(cls, data: LifeData) -> Sample:
        """The sample of the data. Its reference is the largest age up to which a rail was seen to survive."""
        used = data.count > 0
        survived = used & (data.time > data.entry)
        within = used & (data.upper > 0)
        exact = used & data.event & ~within
        reference = float(data.time[survived].max()) if survived.any() else 1.0
        return cls(
            reference,
            Failures(np.log(data.time[exact] / reference), data.count[exact], exact),
            Spans.between(data.entry[survived], data.time[survived], data.count[survived], reference, survived),
            Spans.between(data.time[within], data.upper[within], data.count[within], reference, within),
            has_intervals_and_late_entry=bool(within.any() and data.entry.any()),
        )

    def truncated(self, data: LifeData, observable_until: Floats) -> Sample:
        """The sample of the same data, where each failure could be logged only up to the given age."""
        rows = (data.count > 0) & np.isfinite(observable_until)
        windows = Spans.between(data.entry[rows], observable_until[rows], data.count[rows], self.reference, rows)
        return replace(self, windows=windows)

    @cached_property
    def exact_failures(self) -> Floats:
        """Σ w over the exact failures."""
        return np.asarray(self.exact.weight.sum(-1))[()]

    @cached_property
    def exact_x_sum(self) -> Floats:
        """Σ w x over the exact failures."""
        return np.asarray((self.exact.weight * self.exact.x).sum(-1))[()]

    @cached_property
    def log_survived_weight(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self.survived.weight)

    @property
    def failures(self) -> Floats:
        return np.asarray(self.exact_failures + self.intervals.weight.sum(-1))

    @property
    def spans(self) -> int:
        """The number of spans in one sample, which sets the cost of evaluating it."""
        return int(self.survived.end.shape[-1] + self.intervals.end.shape[-1])


class LogHazard(NamedTuple):
    """The logarithm of a hazard or of a cumulative hazard, for each of some rows.

    The derivatives are by the form's parameters. Only the derivatives of ln L need them.
    """

    value: Floats
    """Of shape (rows,)."""
    gradient: Floats = _NOT_GIVEN
    """Of shape (parameters, rows)."""
    hessian: Floats = _NOT_GIVEN
    """Of shape (parameters, parameters, rows)."""


class LifeForm(Protocol):
    """A life at given values of its parameters, as the likelihood sees it."""

    def log_hazard(self, failures: Failures) -> LogHazard:
        """ln(dH/dx) at each failure. That is ln(t h), the hazard per unit of x."""

    def log_cumulative_hazard(self, spans: Spans) -> LogHazard:
        """ln ΔH over each span."""


class Derivatives(NamedTuple):
    """A function of one variable, with its first and second derivatives."""

    value: Floats
    first: Floats
    second: Floats


def _exact_term(log_hazard: Floats, log_age: Floats) -> Derivatives:
    """ln h, as a function of ln(t h)."""
    return Derivatives(log_hazard - log_age, np.ones(1), np.zeros(1))


def _survival_term(log_cumulative_hazard: Floats) -> Derivatives:
    """−ΔH, as a function of ln ΔH."""
    value = -np.exp(log_cumulative_hazard)
    return Derivatives(value, value, value)


def interval_term(log_cumulative_hazard: Floats) -> Derivatives:
    """ln(1 − exp(−ΔH)), as a function of ln ΔH.

    Its first derivative is r = ΔH / (exp(ΔH) − 1), and its second is r (1 − ΔH − r).
    """
    clipped = np.clip(log_cumulative_hazard, -SATURATED, math.log(SATURATED))
    hazard = np.exp(clipped)
    odds = np.expm1(hazard)
    ratio = hazard / odds
    # Below the clip the term is ln ΔH itself, so what was clipped off there is added back.
    value = np.minimum(log_cumulative_hazard - clipped, 0) - np.log1p(1 / odds)
    return Derivatives(value, ratio, ratio * (1 - hazard - ratio))


def _sums(sample: Sample, form: LifeForm) -> Iterator[tuple[Failures | Spans, LogHazard, Derivatives]]:
    """For each sum of ln L: its records, what the form says of them, and the term that each of their rails adds."""
    hazard = form.log_hazard(sample.exact)
    yield sample.exact, hazard, _exact_term(hazard.value, sample.exact.x + math.log(sample.reference))

    hazard = form.log_cumulative_hazard(sample.survived)
    yield sample.survived, hazard, _survival_term(hazard.value)

    if sample.intervals.end.size:
        hazard = form.log_cumulative_hazard(sample.intervals)
        yield sample.intervals, hazard, interval_term(hazard.value)

    if sample.windows is not None:
        hazard = form.log_cumulative_hazard(sample.windows)
        yield sample.windows, hazard, Derivatives(*np.negative(interval_term(hazard.value)))


def log_likelihood(sample: Sample, form: LifeForm) -> float:
    """ln L of one sample, with densities per unit of age."""
    return float(log_likelihoods(sample, form))


def log_likelihoods(sample: Sample, form: LifeForm) -> Floats:
    """ln L of one sample under each of many lives, whose form gives values of shape (lives, rows)."""
    with np.errstate(all="ignore"):
        return np.asarray(sum(term.value @ records.weight for records, _, term in _sums(sample, form)))


def log_likelihood_quadratic(sample: Sample, form: LifeForm) -> Quadratic:
    """`log_likelihood_derivatives`, summed over records that all have the same parameters."""
    values = []
    gradients = []
    hessians = []
    for part, y, term in _sums(sample, form):
        first = part.weight * term.first
        values.append(part.weight @ term.value)
        gradients.append(y.gradient @ first)
        hessians.append((y.gradient * (part.weight * term.second)) @ y.gradient.T + y.hessian @ first)
    return Quadratic(float(sum(values)), np.asarray(sum(gradients)), -np.asarray(sum(hessians)))


class LikelihoodDerivatives(NamedTuple):
    """ln L with each record's part of its derivatives, kept apart so that parameters may differ between records."""

    value: float
    gradient: Floats
    """Of shape (parameters, records)."""
    hessian: Floats
    """Of shape (parameters, parameters, records)."""


def log_likelihood_derivatives(sample: Sample, form: LifeForm, parameters: int, records: int) -> LikelihoodDerivatives:
    """ln L of one sample, with its derivatives by the form's parameters.

    A rail adds a term f(y), where y is what the form supplies. By the chain rule, the gradient of the term is f′ ∇y
    and its Hessian is f″ ∇y ∇yᵀ + f′ ∇²y.
    """
    value = 0.0
    gradient = np.zeros((parameters, records))
    hessian = np.zeros((parameters, parameters, records))
    for part, y, term in _sums(sample, form):
        outer_product = y.gradient * y.gradient[:, None]
        value += float(part.weight @ term.value)
        gradient[:, part.rows] += part.weight * term.first * y.gradient
        hessian[:, :, part.rows] += part.weight * (term.second * outer_product + term.first * y.hessian)
    return LikelihoodDerivatives(value, gradient, hessian)


def signed_root(fall: Floats, side: Floats | float = 1.0) -> Floats:
    """±√(2 × a fall in ln L), with the sign of ``side``.

    It is the number of standard errors that would give that fall if the likelihood were normal.
    """
    return np.asarray(np.copysign(np.sqrt(2 * np.maximum(fall, 0)), side))


def likelihood_ratio_p_value(gain: float, parameters: int) -> float:
    """The chance that so many needless parameters would raise ln L by ``gain``: twice the gain is chi-square."""
    return float(special.chdtrc(parameters, 2 * max(gain, 0)))
