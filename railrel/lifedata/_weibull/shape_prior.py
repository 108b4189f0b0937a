"""The Weibull life under a prior on its shape β, for few failures or none.

The prior of ln(scale) is flat. With ln H = a + β x, that makes the posterior

    p(β, a) ∝ prior(β) L(β, a) / β

It is integrated on a grid that follows it. Shapes are placed by their normal score u under the prior, whose density
is then φ(u). Intercepts are placed by the signed root z of the likelihood ratio at each shape, so that

    p(u, z) ∝ φ(u) L̂(β) / β × exp(−z² / 2) da/dz,        L̂ being the profile likelihood.

Without failures there is no such posterior, since any long life fits. The shape then keeps its prior, and at each
shape the failures expected in the records are a unit exponential variable, as in the Weibayes bound. That gives
one-sided bounds alone.

References
----------
Nelson, W. (1985). Weibull analysis of reliability data with few or no failures. *Journal of Quality Technology* 17,
140–146.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.text import format_bounds, format_interval
from railrel._core.types import Floats
from railrel._core.words import percent
from railrel._numerics.intervals import Interval, normal_deviate
from railrel.distributions import Distribution, as_distribution
from railrel.errors import InputError
from railrel.lifedata._likelihood import Sample, likelihood_ratio_p_value
from railrel.lifedata._summaries import p_value_text
from railrel.lifedata._weibull.bounds import Deviates, PercentileBounds, Quantity, lattice_deviates
from railrel.lifedata._weibull.maximum import log_exposure
from railrel.lifedata._weibull.parameters import Parameters
from railrel.lifedata._weibull.profile import intercept_at, profile

_LEAST_SHAPE = 1e-3
_GREATEST_SHAPE = 1e6

_MAX_BELOW_ZERO = 0.01
"""The largest part of a prior that is cut off at a shape of 0. More is refused."""

_FARTHEST_SCORE = 30.0
"""Many failures can pull the posterior this far into the tail of a wrong prior."""

_SHAPES = 129
_NEGLIGIBLE = 18.0
"""A fall in the logarithm of the posterior past which the grid of shapes does not reach."""

_MAX_ZOOMS = 8

_EXACT_ROOTS = np.linspace(-7, 7, 29)
"""The z at which intercepts are solved for. A spline fills in the others."""

_ROOTS = np.linspace(-7, 7, 561)
_SCORES = np.linspace(-5, 5, 101)
"""The normal scores at which the quantiles of the intercept are kept."""

_LATTICE = (6765, 4181)
"""Its points and its stride. They place a 95 % bound to within about a hundredth of a standard deviation."""

_CREDIBLE_SHAPES = np.geomspace(0.05, 30, 60)
"""Where the records' own best shape is sought. With one failure, the likelihood may rise without end."""

_CONFLICT_LEVEL = 0.02
"""With one or two failures, a right prior is rejected a little more often than this."""


def checked_shape(shape: Any) -> float | Distribution:
    """A known shape, or a prior that has some spread."""
    is_distribution = isinstance(shape, Distribution) or hasattr(shape, "ppf") or hasattr(shape, "computeQuantile")
    if is_distribution:
        prior = as_distribution(shape, "shape")
        below_zero = float(prior.cdf(0.0))
        if below_zero > _MAX_BELOW_ZERO:
            raise InputError(
                f"shape must be positive, but {prior._one_line()} is not in {100 * below_zero:.3g} % of cases; "
                "try a LogNormal prior"
            )
        shape = checks.number("the median of shape", prior.median, at_least=_LEAST_SHAPE, at_most=_GREATEST_SHAPE)
        if prior.ppf(1e-6) < prior.isf(1e-6):
            return prior
    return checks.number("shape", shape, at_least=_LEAST_SHAPE, at_most=_GREATEST_SHAPE)


class _Grid(NamedTuple):
    """The posterior, as a table of its quantiles."""

    scores: Floats
    """u, of shape (shapes,)."""
    share_below: Floats
    """The posterior probability up to each."""
    intercepts: Floats
    """Of shape (shapes, `_SCORES`)."""


@dataclass(frozen=True)
class Posterior:
    """The lives that a prior and the records leave plausible. It serves as the `Bounds` of a fit."""

    sample: Sample
    prior: Distribution
    confidence: float

    def lives(self, deviates: Deviates) -> Parameters:
        """Draws from the posterior, from standard normal deviates."""
        from scipy.interpolate import RectBivariateSpline

        grid = self._grid
        scores = np.interp(special.ndtr(deviates.shape), grid.share_below, grid.scores)
        table = RectBivariateSpline(grid.scores, _SCORES, grid.intercepts)
        return Parameters(self._shapes(scores), table.ev(scores, np.clip(deviates.intercept, _SCORES[0], _SCORES[-1])))

    @cached_property
    def draws(self) -> Parameters:
        return self.lives(lattice_deviates(*_LATTICE))

    def interval(self, quantity: Quantity) -> Interval:
        if self.sample.failures:
            return PercentileBounds(self.draws, self.confidence).interval(quantity)
        # One side is that of a life that never ends, and the other takes the whole of 1 − confidence.
        (endless,) = quantity(Parameters(np.array([self.prior.median]), np.array([-np.inf])).as_column())
        values = quantity(self.draws.as_column())
        low, high = np.quantile(values, [1 - self.confidence, self.confidence], axis=0, method="nearest")
        return Interval(np.where(endless < low, endless, low), np.where(endless < low, high, endless))

    def shape_at(self, deviate: float) -> float:
        """The quantile of the shape at a normal score."""
        return self.lives(Deviates(np.array([deviate]), np.zeros(1))).shape.item()

    @property
    def shape_interval(self) -> tuple[float, float]:
        z = normal_deviate(self.confidence)
        return self.shape_at(-z), self.shape_at(z)

    def caveats(self) -> list[Caveat]:
        """That the result rests on the prior, and whether the records contradict it."""
        z = normal_deviate(self.confidence)
        low, high = self._shapes(np.array([-z, z]))
        assumed = format_interval(low, high, 3)
        effect = "Without failures, the records say nothing of the shape."
        if self.sample.failures:
            effect = f"With the records, it is {format_bounds(*self.shape_interval)}."
        text = (
            f"Every figure rests on the prior, which puts the shape at {assumed} with {percent(self.confidence)} "
            f"probability. {effect} Try a wider prior to see how much it matters."
        )
        return [*self._conflict(), Caveat("assumed_value", text)]

    def _conflict(self) -> list[Caveat]:
        """Twice the fall from the top of ln L̂ to the top of ln L̂ − u² / 2 is chi-square, if the prior is right."""
        if not self.sample.failures:
            return []
        scores = self._grid.scores
        shapes = np.append(self._shapes(scores), _CREDIBLE_SHAPES)
        heights = profile(self.sample, np.log(shapes)).value
        fall = heights.max() - (heights[: scores.size] - scores**2 / 2).max()
        p_value = likelihood_ratio_p_value(fall, parameters=1)
        if p_value > _CONFLICT_LEVEL:
            return []
        side = "higher" if shapes[heights.argmax()] > self.prior.median else "lower"
        text = (
            f"The records contradict the prior ({p_value_text(p_value)}): they point to a {side} shape. The fit is a "
            "compromise that suits neither. Check that the prior is for the same failure mode, or leave it out."
        )
        return [Caveat("poor_fit", text)]

    def _shapes(self, scores: Floats) -> Floats:
        return np.clip(self.prior.from_standard_normal(scores), _LEAST_SHAPE, _GREATEST_SHAPE)

    def _log_weights(self, scores: Floats) -> Floats:
        """ln(φ(u) L̂(β) / β), or without failures ln φ(u). It is −∞ where the prior is cut off."""
        shapes = self._shapes(scores)
        value = -(scores**2) / 2
        if self.sample.failures:
            value += profile(self.sample, np.log(shapes)).value - np.log(shapes)
        return np.where((shapes > _LEAST_SHAPE) & (shapes < _GREATEST_SHAPE), value, -np.inf)

    def _scores(self) -> Floats:
        """Even steps of u, which close in until the posterior fills most of them."""
        scores = np.linspace(-_FARTHEST_SCORE, _FARTHEST_SCORE, _SHAPES)
        for _ in range(_MAX_ZOOMS):
            weights = self._log_weights(scores)
            filled = np.flatnonzero(weights >= weights.max() - _NEGLIGIBLE)
            if filled.size > _SHAPES / 2:
                break
            scores = np.linspace(scores[max(filled[0] - 1, 0)], scores[min(filled[-1] + 1, _SHAPES - 1)], _SHAPES)
        return scores[np.isfinite(self._log_weights(scores))]

    @cached_property
    def _grid(self) -> _Grid:
        from scipy.interpolate import CubicSpline

        scores = self._scores()
        shapes = self._shapes(scores)
        log_weights = self._log_weights(scores)
        if self.sample.failures:
            roots = np.broadcast_to(_EXACT_ROOTS[:, None], (_EXACT_ROOTS.size, scores.size))
            intercept = CubicSpline(_EXACT_ROOTS, intercept_at(self.sample, np.log(shapes), roots))
            mass_below = _running_integral(np.exp(-(_ROOTS[:, None] ** 2) / 2) * intercept(_ROOTS, 1))
            log_weights += np.log(mass_below[-1])
            by_shape = zip((mass_below / mass_below[-1]).T, intercept(_ROOTS).T, strict=True)
            intercepts = np.array([np.interp(special.ndtr(_SCORES), share, values) for share, values in by_shape])
        else:
            exposures = np.array([log_exposure(self.sample, shape) for shape in shapes])
            intercepts = np.log(-special.log_ndtr(-_SCORES)) - exposures[:, None]

        # The marginal is smooth, so a spline of its logarithm gives finer steps at no further passes over the records.
        fine = np.linspace(scores[0], scores[-1], 8 * scores.size)
        log_density = CubicSpline(scores, log_weights)(fine)
        below = _running_integral(np.exp(log_density - log_density.max()))
        return _Grid(fine, below / below[-1], CubicSpline(scores, intercepts)(fine))

    def intercept_at_bound(self, shape: float) -> float:
        """Without failures: that of the life of this shape whose B10 life is the lower bound on the B10 life."""
        log_hazard = math.log(-math.log(0.9))
        (lowest,), _ = self.interval(lambda lives: (log_hazard - lives.intercept) / lives.shape)
        return float(log_hazard - shape * lowest)


def _running_integral(density: Floats) -> Floats:
    """Along the first axis, by the trapezoidal rule, in units of the step."""
    return np.asarray(np.cumsum(density, axis=0) - (density + density[0]) / 2)
