"""The density from which importance sampling draws: a mixture of normal ones,

    h(u) = Σₖ sₖ N(u; mₖ, Σₖ),    Σₖ sₖ = 1.

Its components come in families, each of which is evaluated in one matrix product. Points have the shape (n, points)
and centres the shape (n, components). Log densities leave out the factor (2π)^(−n/2), which cancels in the weights.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.reliability._problem.limit_state import dot


class CommonShapeFamily(NamedTuple):
    """Components with one covariance, at the columns of ``centers``, with their ``shares`` of the mixture.

    The standard deviation is ``axis_stds`` along the orthonormal columns of ``axes``, and ``std`` in every other
    direction.
    """

    centers: Floats
    shares: Floats
    std: float = 1.0
    axes: Floats | None = None
    axis_stds: Floats | None = None

    def _scaled(self, v: Floats, power: int) -> Floats:
        """Σ^(power/2) v: standard normal points given this shape (power 1), or the shape taken away (power -1)."""
        scaled = v * self.std**power
        if self.axes is not None and self.axis_stds is not None:
            extra = self.axis_stds**power - self.std**power
            scaled += self.axes @ (extra[:, None] * (self.axes.T @ v))
        return scaled

    def draw(self, components: Ints, v: Floats) -> Floats:
        """Turn each standard normal column of ``v`` into a draw from its component."""
        return self.centers[:, components] + self._scaled(v, 1)

    def log_density(self, u: Floats) -> Floats:
        """The logarithm of this family's part of h. The square |v − m|² is multiplied out."""
        v = self._scaled(u, -1)
        centers = self._scaled(self.centers, -1)
        log_volume = len(u) * math.log(self.std)
        if self.axis_stds is not None:
            log_volume += np.log(self.axis_stds / self.std).sum()
        terms = centers.T @ v + (np.log(self.shares) - dot(centers, centers) / 2)[:, None]
        return np.asarray(_log_sum_exp(terms) - dot(v, v) / 2 - log_volume)


class DiagonalFamily(NamedTuple):
    """Components with independent variables, one for each column of ``centers`` and ``stds``."""

    centers: Floats
    shares: Floats
    stds: Floats

    def draw(self, components: Ints, v: Floats) -> Floats:
        """Turn each standard normal column of ``v`` into a draw from its component."""
        return self.centers[:, components] + self.stds[:, components] * v

    def log_terms(self, u: Floats) -> Floats:
        """The logarithm of each component's part of h, in the shape (components, points)."""
        constant = np.log(self.shares) - ((self.centers / self.stds) ** 2 / 2 + np.log(self.stds)).sum(axis=0)
        linear = (self.centers / self.stds**2).T @ u
        quadratic = (0.5 / self.stds**2).T @ u**2
        return np.asarray(linear - quadratic + constant[:, None])

    def log_density(self, u: Floats) -> Floats:
        """The logarithm of this family's part of h."""
        return _log_sum_exp(self.log_terms(u))


Family: TypeAlias = CommonShapeFamily | DiagonalFamily


class Mixture:
    """The families, with their shares scaled to add up to 1."""

    def __init__(self, families: Sequence[Family]) -> None:
        total = sum(family.shares.sum() for family in families)
        self.families = [family._replace(shares=family.shares / total) for family in families]

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Independent draws, grouped by family."""
        # NumPy refuses shares that add up to more than 1, even by rounding.
        counts = rng.multinomial(size, [family.shares.sum() * (1 - 1e-12) for family in self.families])
        parts = []
        for family, count in zip(self.families, counts, strict=True):
            components = rng.choice(len(family.shares), count, p=family.shares / family.shares.sum())
            parts.append(family.draw(components, rng.standard_normal((len(family.centers), count))))
        return np.hstack(parts)

    def weights(self, u: Floats) -> Floats:
        """The importance weights: the standard normal density over h."""
        log_density = np.logaddexp.reduce([family.log_density(u) for family in self.families])
        return np.asarray(np.exp(-dot(u, u) / 2 - log_density))


def _log_sum_exp(terms: Floats) -> Floats:
    """Over the first axis. This runs for every sample, and SciPy's general version is slower."""
    largest = terms.max(axis=0)
    return np.asarray(largest + np.log(np.exp(terms - largest).sum(axis=0)))
