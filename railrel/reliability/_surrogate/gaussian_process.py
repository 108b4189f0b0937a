"""A Gaussian process that stands in for the limit state.

It is fitted to y = asinh(G / c), which has the sign of G. A large c leaves G as it is; a small one tames values that
span decades. The covariance of y at two points v and v′ is

    k(v, v′) = a² Matérn₅⸝₂(|(v − v′) / ℓ|) + b² (1 + v·v′) + q² (1 + v·v′)² + s² δ(v, v′),

with a length ℓ for each variable, a linear and a quadratic trend, and noise s that takes up rounding and a solver's
scatter. The coordinates v are either the standard normal u or the variables x themselves, standardized. The parameters
a, ℓ, b, q and s, and the choice of c and of the coordinates, are those under which the values of G are likeliest.

A limit state often varies along a few oblique directions only. So the axes of v may also be turned to the eigenvectors
of the mean of ∇y ∇yᵀ (Constantine and others). The lengths can then be short in those directions, and long in the rest.

References
----------
Constantine, P. G., Dow, E. and Wang, Q. (2014). Active subspace methods in theory and practice: applications to kriging
surfaces. *SIAM Journal on Scientific Computing* 36, A1500–A1524.

Rasmussen, C. E. and Williams, C. K. I. (2006). *Gaussian Processes for Machine Learning*. MIT Press.

Snelson, E., Rasmussen, C. E. and Ghahramani, Z. (2004). Warped Gaussian processes. *Advances in Neural Information
Processing Systems* 16.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from railrel._core.types import Floats

Coordinates: TypeAlias = Callable[[Floats], Floats]
"""From u to v, both of shape (n, points)."""

# The three values of c that are tried, as multiples of a typical |G|.
_NO_COMPRESSION = 1e3
_MILD_COMPRESSION = 0.5
_STRONG_COMPRESSION = 0.03

# The ranges of the parameters, where y has a mean square of 1. The least noise keeps the covariance positive definite.
_VARIANCE_RANGE = (1e-9, 1e3)
_LENGTH_RANGE = (0.2, 300.0)
_NOISE_VARIANCE_RANGE = (1e-8, 1.0)

_LENGTHS = slice(1, -3)  # The order of the parameters is a², each ℓ, b², q², s².

_FIRST_LENGTH = 3.0
_FIRST_NOISE_VARIANCE = 1e-5

_LOG_LENGTH_SPREAD = 1.5
"""Of a normal prior on each log ℓ about their mean. It stops a few points from ruling a variable out."""

_MOST_SEPARATE_LENGTHS = 20
"""More variables share one length: a few hundred points cannot fix one for each."""

_LIKELIHOOD_EVALUATIONS = 25
"""For one fit. It need not reach the maximum, since the next starts where it ended."""

_SLOPE_STEP = 0.05
_PREDICTED_AT_ONCE = 2048


class Prediction(NamedTuple):
    """The mean of y at some points, and its standard deviation with the noise. Both have the shape (points,)."""

    mean: Floats
    std: Floats


class GaussianProcess:
    """The surrogate for one choice of coordinates and of c. It keeps its parameters from one fit to the next."""

    def __init__(
        self, dimension: int, coordinates: Coordinates, compression: float, axes: Floats | None = None
    ) -> None:
        self.coordinates = coordinates
        self.compression = compression
        self.axes = np.eye(dimension) if axes is None else axes
        self._kernel = _first_kernel(dimension)
        self._size = 1.0
        self._regressor: Any = None

    def response(self, g: Floats) -> Floats:
        """y from G."""
        return np.arcsinh(g / self.compression) / self._size

    def _rows(self, u: Floats) -> Floats:
        """v along the columns of ``axes``, in scikit-learn's shape (points, n)."""
        return self.coordinates(u).T @ self.axes

    def turned(self) -> "GaussianProcess | None":
        """A surrogate, not yet fitted, along the directions in which this one varies most; None where that is idle."""
        n = len(self.axes)
        if not 1 < n <= _MOST_SEPARATE_LENGTHS:
            return None
        rows = self._regressor.X_train_
        steps = _SLOPE_STEP * np.eye(n)
        slopes = np.array(
            [self._regressor.predict(rows + step) - self._regressor.predict(rows - step) for step in steps]
        )
        _, directions = np.linalg.eigh(slopes @ slopes.T)
        turned = GaussianProcess(n, self.coordinates, self.compression, self.axes @ directions)

        # It starts from this one's parameters, with the lengths that this one has in the new directions.
        log_parameters = self._kernel.theta
        log_parameters[_LENGTHS] = -np.log(np.exp(-2 * log_parameters[_LENGTHS]) @ directions**2) / 2
        turned._kernel = self._kernel.clone_with_theta(log_parameters)
        return turned

    def condition(self, u: Floats, g: Floats) -> None:
        """Pass through these values, with the parameters as they are."""
        from sklearn.gaussian_process import GaussianProcessRegressor

        self._regressor = GaussianProcessRegressor(self._kernel, optimizer=None)
        self._regressor.fit(self._rows(u), self.response(g))

    def fit(self, u: Floats, g: Floats) -> float:
        """Fit the parameters too, and return the log-likelihood of ``g``, by which surrogates compare."""
        from scipy import optimize

        self._size = float(np.sqrt(np.mean(np.arcsinh(g / self.compression) ** 2))) or 1.0
        self.condition(u, g)
        best = optimize.minimize(
            self._negative_log_posterior,
            self._kernel.theta,
            jac=True,
            method="L-BFGS-B",
            bounds=self._kernel.bounds,
            options={"maxfun": _LIKELIHOOD_EVALUATIONS, "ftol": 1e-4},
        )
        self._kernel = self._kernel.clone_with_theta(best.x)
        self.condition(u, g)
        log_dy_dg = -np.log(self._size * np.hypot(g, self.compression))
        return float(log_dy_dg.sum() - best.fun * len(g))

    def _negative_log_posterior(self, log_parameters: Floats) -> tuple[float, Floats]:
        """With its gradient, for each point: on that scale the optimizer's first step is of a sensible length."""
        value, gradient = self._regressor.log_marginal_likelihood(
            log_parameters, eval_gradient=True, clone_kernel=False
        )
        deviations = log_parameters[_LENGTHS] - log_parameters[_LENGTHS].mean()
        value -= deviations @ deviations / (2 * _LOG_LENGTH_SPREAD**2)
        gradient[_LENGTHS] -= deviations / _LOG_LENGTH_SPREAD**2
        count = len(self._regressor.y_train_)
        return -value / count, -gradient / count

    def predict(self, u: Floats) -> Prediction:
        """y at each column of ``u``."""
        blocks = np.array_split(self._rows(u), math.ceil(u.shape[1] / _PREDICTED_AT_ONCE))
        means, stds = zip(*(self._regressor.predict(block, return_std=True) for block in blocks), strict=True)
        return Prediction(np.concatenate(means), np.concatenate(stds))

    def covariance(self, u: Floats) -> Floats:
        """Of y among the columns of ``u``, with the noise."""
        _, covariance = self._regressor.predict(self._rows(u), return_cov=True)
        return np.asarray(covariance)


def candidates(dimension: int, coordinates: Sequence[Coordinates], g: Floats, typical: float) -> list[GaussianProcess]:
    """A surrogate, not yet fitted, for each choice of the coordinates and of c. ``typical`` is a typical |G|."""
    strongest = _STRONG_COMPRESSION * typical
    for one_side in (g[g > 0], -g[g < 0]):
        if one_side.size:  # A ratio less 1, for one, spans decades on one side and stays small on the other.
            strongest = min(strongest, float(one_side.max()))
    if (g > 0).all():  # Nothing has failed yet, perhaps because G falls by decades on the way there.
        strongest = min(strongest, float(g.min()))
    compressions = (_NO_COMPRESSION * typical, _MILD_COMPRESSION * typical, strongest)
    return [GaussianProcess(dimension, each, compression) for each in coordinates for compression in compressions]


def _first_kernel(dimension: int) -> Any:
    from sklearn.gaussian_process import kernels

    length = _FIRST_LENGTH * math.sqrt(dimension)
    lengths = np.full(dimension, length) if 1 < dimension <= _MOST_SEPARATE_LENGTHS else length
    curved = kernels.ConstantKernel(1.0, _VARIANCE_RANGE) * kernels.Matern(lengths, _LENGTH_RANGE, nu=2.5)
    product = kernels.DotProduct(1.0, "fixed")
    linear = kernels.ConstantKernel(0.1 / dimension, _VARIANCE_RANGE) * product
    quadratic = kernels.ConstantKernel(1e-3 / dimension**2, _VARIANCE_RANGE) * product**2
    return curved + linear + quadratic + kernels.WhiteKernel(_FIRST_NOISE_VARIANCE, _NOISE_VARIANCE_RANGE)
