"""The parameters of a Weibull life as the kernels pass them on. `_power_law` defines the intercept."""

import math
from typing import NamedTuple, Protocol, Self

import numpy as np

from railrel._core.types import Floats, Ints

# At these shapes the likelihood has reached its limits for a shape of 0 and of infinity.
MIN_LOG_SHAPE = math.log(1e-6)
MAX_LOG_SHAPE = math.log(1e12)


class ManyLives(Protocol):
    """Lives of one form, such as `Parameters`."""

    @property
    def size(self) -> int: ...

    def part(self, lives: Ints) -> Self: ...

    def as_column(self) -> Self: ...


class Parameters(NamedTuple):
    """Many Weibull lives, as two arrays of one shape."""

    shape: Floats
    intercept: Floats

    @property
    def size(self) -> int:
        return self.shape.size

    def part(self, lives: Ints) -> "Parameters":
        """Some of the lives, with the shape (lives,)."""
        return Parameters(self.shape.ravel()[lives], self.intercept.ravel()[lives])

    def as_column(self) -> "Parameters":
        """With the shape (lives, 1), to broadcast against a row of ages."""
        return Parameters(self.shape[:, None], self.intercept[:, None])


class Maximum(NamedTuple):
    """An estimate with the inverse of its observed information, in a form that cannot lose its sign.

    ln(shape) has the standard error ``shape_error``, which is 0 where the shape was given. At a given shape, the
    intercept has the standard error ``intercept_error``, about a mean that moves by ``intercept_drift`` for each
    unit of ln(shape).
    """

    reference: float
    log_shape: float
    intercept: float
    log_likelihood: float
    shape_error: float
    intercept_error: float
    intercept_drift: float

    @property
    def shape(self) -> float:
        return math.exp(self.log_shape)

    @property
    def log_scale(self) -> float:
        """The scale is the age at which ln H = 0."""
        return math.log(self.reference) - self.intercept / math.exp(self.log_shape)

    def covariance(self) -> Floats:
        """Of ln(shape) and ln(scale). The error of ln(scale) has two independent parts."""
        shape = self.shape
        from_shape = (self.intercept - self.intercept_drift) * self.shape_error / shape
        from_intercept = self.intercept_error / shape
        mixed = from_shape * self.shape_error
        scale_variance = from_shape * from_shape + from_intercept * from_intercept
        return np.array([[self.shape_error**2, mixed], [mixed, scale_variance]])
