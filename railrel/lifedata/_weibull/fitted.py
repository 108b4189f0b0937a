"""What the answers of a Weibull fit need to know of it."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.caveats import Caveat
from railrel._core.origin import Origin
from railrel._core.summary import Row
from railrel.distributions import Weibull
from railrel.lifedata._data.source import Source
from railrel.lifedata._likelihood import Sample
from railrel.lifedata._power_law import MAX_LOG_SCALE
from railrel.lifedata._weibull.bounds import Bounds, Deviates, plausible_parameters
from railrel.lifedata._weibull.parameters import Maximum, Parameters

MAX_DRAWS = 100_000

_SHAPE_FACTOR = 30
"""Plausible shapes stay within this factor of the estimate, even where the records leave a side open."""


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
    def estimate(self) -> Parameters:
        """With the shape (1,)."""
        return Parameters(np.array([self.shape]), np.array([self.intercept]))

    def inputs(self) -> list[Row]:
        """The inputs that a report lists for an answer."""
        return [*self.source.inputs(), Row("Life", Weibull(shape=self.shape, scale=self.scale)._one_line())]

    def plausible(self, deviates: Deviates) -> Parameters:
        """Parameters that follow the likelihood, from standard normal deviates."""
        if self.failures:
            return plausible_parameters(Sample.of(self.source.data), self.maximum, deviates, _SHAPE_FACTOR)
        # Without failures, the number expected is a unit exponential variable, whose quantile gave the bound.
        expected = -special.log_ndtr(-deviates.intercept)
        expected_at_bound = -self.maximum.log_likelihood
        return Parameters(np.full(expected.size, self.shape), self.intercept + np.log(expected / expected_at_bound))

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
