"""What the answers of a fit need to know of it, and how a Weibull fit supplies that."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from scipy import special

from railrel._core.caveats import Caveat
from railrel._core.origin import Origin
from railrel._core.summary import Row
from railrel._core.types import Floats
from railrel.distributions import Weibull
from railrel.lifedata._data.source import Source
from railrel.lifedata._likelihood import Sample
from railrel.lifedata._power_law import MAX_LOG_SCALE
from railrel.lifedata._weibull import life_formulas
from railrel.lifedata._weibull.bounds import Bounds, Deviates, lattice_deviates, plausible_parameters
from railrel.lifedata._weibull.parameters import ManyLives, Maximum, Parameters
from railrel.lifedata._weibull.shape_prior import Posterior

MAX_DRAWS = 100_000

# Consecutive Fibonacci numbers spread points evenly over a square. Each point is one life under which the whole
# fleet is evaluated, and more would resolve the tails more finely.
_LATTICE_POINTS = 987
_LATTICE_STRIDE = 610

_SHAPE_FACTOR = 30
"""Plausible shapes stay within this factor of the estimate, even where the records leave a side open."""


class Formulas(Protocol):
    """A module like `life_formulas`, for the lives of some form."""

    def log_hazard_between(self, reference: float, start: Floats | float, end: Floats, lives: Any) -> Floats: ...

    def log_b_life(self, reference: float, percent: Floats, lives: Any) -> Floats: ...

    def log_remaining_life(self, reference: float, percent: float, age: Floats, lives: Any) -> Floats: ...

    def log_mean_remaining_life(self, reference: float, age: Floats, lives: Any) -> Floats: ...


class Fitted(Protocol):
    """A fitted life of any form, as its lives, reliabilities and forecasts see it. `FittedLife` is one."""

    @property
    def confidence(self) -> float: ...

    @property
    def failures(self) -> int: ...

    @property
    def largest_age(self) -> float: ...

    @property
    def unit(self) -> str: ...

    @property
    def source(self) -> Source: ...

    @property
    def seed(self) -> int | None: ...

    @property
    def method(self) -> str: ...

    @property
    def caveats(self) -> tuple[Caveat, ...]: ...

    @property
    def reference(self) -> float: ...

    @property
    def formulas(self) -> Formulas: ...

    @property
    def estimate(self) -> ManyLives: ...

    @property
    def bounds(self) -> Bounds: ...

    def inputs(self) -> list[Row]: ...

    def for_prediction(self) -> Sequence[ManyLives]: ...

    def _replace(self, *, caveats: tuple[Caveat, ...]) -> Self: ...


class FittedLife(NamedTuple):
    """The estimate with its bounds, and what each answer repeats of the fit.

    ``shape``, ``scale`` and ``intercept`` differ from those of the ``maximum`` only after a bias correction.
    """

    shape: float
    scale: float
    intercept: float
    maximum: Maximum
    bounds: Bounds
    confidence: float
    failures: int
    largest_age: float
    unit: str
    source: Source
    seed: int | None
    method: str
    caveats: tuple[Caveat, ...]
    """Those that hold at any age."""

    @property
    def reference(self) -> float:
        return self.maximum.reference

    @property
    def formulas(self) -> Formulas:
        return life_formulas

    @property
    def estimate(self) -> Parameters:
        """With the shape (1,)."""
        return Parameters(np.array([self.shape]), np.array([self.intercept]))

    def inputs(self) -> list[Row]:
        """The inputs that a report lists for an answer."""
        return [*self.source.inputs(), Row("Life", Weibull(shape=self.shape, scale=self.scale)._one_line())]

    def plausible(self, deviates: Deviates) -> Parameters:
        """Parameters that follow the likelihood, or the posterior, from standard normal deviates."""
        if isinstance(self.bounds, Posterior):
            return self.bounds.lives(deviates)
        if self.failures:
            return plausible_parameters(Sample.of(self.source.data), self.maximum, deviates, _SHAPE_FACTOR)
        # Without failures, the number expected is a unit exponential variable, whose quantile gave the bound.
        expected = -special.log_ndtr(-deviates.intercept)
        expected_at_bound = -self.maximum.log_likelihood
        return Parameters(np.full(expected.size, self.shape), self.intercept + np.log(expected / expected_at_bound))

    def for_prediction(self) -> Sequence[Parameters]:
        """Equally plausible lives, over which a prediction is mixed."""
        return [self.plausible(lattice_deviates(_LATTICE_POINTS, _LATTICE_STRIDE))]

    def draw(self, rng: np.random.Generator, samples: int, origin: Origin) -> tuple[Weibull, ...]:
        """Plausible lives, at random."""
        lives = self.plausible(Deviates(*rng.standard_normal((samples, 2)).T))
        log_scale = math.log(self.maximum.reference) - lives.intercept / lives.shape
        scales = np.exp(np.clip(log_scale, -MAX_LOG_SCALE, MAX_LOG_SCALE))
        # Each is made once, with its origin, where ``_coming_from`` would make it twice.
        drawn = []
        for shape, scale in zip(lives.shape.tolist(), scales.tolist(), strict=True):
            own_origin = dataclasses.replace(origin, parameters={"shape": shape, "scale": scale})
            drawn.append(Weibull(shape, scale, unit=self.unit, _origin=own_origin))
        return tuple(drawn)
