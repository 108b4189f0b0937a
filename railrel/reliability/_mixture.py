"""The density from which importance sampling draws: a mixture of normal ones, fitted to the failure region."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats, Ints
from railrel.reliability._surface import dot, length

_MAX_CLUSTERS = 6
_MEANS, _CLUSTERED_POINTS = 32, 3000
_PRIOR_POINTS = 20
_KERNELS = 120
_KERNEL_DIMENSIONS = 12


def _log_sum(terms: Floats) -> Floats:
    largest = terms.max(axis=0)
    return np.asarray(largest + np.log(np.exp(terms - largest).sum(axis=0)))


class Family(NamedTuple):
    """Normal densities of one shape, one at each column of ``centers``, with their shares of the mixture.

    The standard deviation is ``stds`` along the orthonormal columns of ``axes``, and ``std`` in every other direction.
    """

    centers: Floats
    shares: Floats
    std: float = 1.0
    axes: Floats | None = None
    stds: Floats | None = None

    def stretch(self, v: Floats, power: int) -> Floats:
        """Give standard normal points this shape (power 1), or take it away (power -1)."""
        scaled = v * self.std**power
        if self.axes is not None and self.stds is not None:
            scaled += self.axes @ ((self.stds**power - self.std**power)[:, None] * (self.axes.T @ v))
        return scaled

    def draw(self, picks: Ints, v: Floats) -> Floats:
        """Turn standard normal points into draws from the picked densities."""
        return self.centers[:, picks] + self.stretch(v, 1)

    def log_density(self, u: Floats) -> Floats:
        """Without the factor (2π)^(-n/2), which the standard normal density has too."""
        v, centers = self.stretch(u, -1), self.stretch(self.centers, -1)
        log_volume = len(u) * math.log(self.std) + (0.0 if self.stds is None else np.log(self.stds / self.std).sum())
        terms = centers.T @ v + (np.log(self.shares) - dot(centers, centers) / 2)[:, None]
        return np.asarray(_log_sum(terms) - dot(v, v) / 2 - log_volume)


class Diagonal(NamedTuple):
    """Normal densities of independent variables, one for each column of ``centers`` and ``stds``."""

    centers: Floats
    shares: Floats
    stds: Floats

    def draw(self, picks: Ints, v: Floats) -> Floats:
        return self.centers[:, picks] + self.stds[:, picks] * v

    def log_terms(self, u: Floats) -> Floats:
        """The logarithm of each density times its share, in a row for each."""
        level = np.log(self.shares) - ((self.centers / self.stds) ** 2 / 2 + np.log(self.stds)).sum(axis=0)
        return np.asarray((self.centers / self.stds**2).T @ u - (0.5 / self.stds**2).T @ u**2 + level[:, None])

    def log_density(self, u: Floats) -> Floats:
        return _log_sum(self.log_terms(u))


class Mixture:
    """The families, with their shares scaled to add up to 1."""

    def __init__(self, families: Sequence[Family | Diagonal]) -> None:
        total = sum(family.shares.sum() for family in families)
        self.families = [family._replace(shares=family.shares / total) for family in families]

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Independent draws, grouped by family."""
        counts = rng.multinomial(size, [family.shares.sum() * (1 - 1e-12) for family in self.families])
        parts = []
        for family, count in zip(self.families, counts, strict=True):
            picks = rng.choice(len(family.shares), count, p=family.shares / family.shares.sum())
            parts.append(family.draw(picks, rng.standard_normal((len(family.centers), count))))
        return np.hstack(parts)

    def weights(self, u: Floats) -> Floats:
        """The standard normal density over this one."""
        log_density = np.logaddexp.reduce([family.log_density(u) for family in self.families])
        return np.asarray(np.exp(-dot(u, u) / 2 - log_density))


def effective_size(weights: Floats) -> float:
    """Kish's number of equally weighted samples that would be worth as much."""
    if not weights.any():
        return 0.0
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / (scaled @ scaled))


def _fitted(u: Floats, weights: Floats, share: float) -> list[Family]:
    """A normal density with the points' mean and covariance, and a wider one for their tails."""
    n, size = len(u), effective_size(weights)
    if size < 20 + n / 2:
        return []
    weights = weights / weights.sum()
    mean = (u @ weights)[:, None]
    variances, axes = np.linalg.eigh(((u - mean) * weights) @ (u - mean).T)
    # Eigenvalues within the Marchenko-Pastur range of the middle one differ by chance alone, so they are pooled.
    chance = 1.2 * math.sqrt(n / size)
    middle = variances.mean() if chance > 0.7 else np.sort(variances)[n // 2]
    pooled = (variances >= middle * max(1 - chance, 0.0) ** 2) & (variances <= middle * (1 + chance) ** 2)
    common = variances[pooled].mean() if pooled.any() else middle
    stds = np.sqrt(np.maximum(np.append(variances[~pooled], common), 1e-8) * (1 + 0.7 / math.sqrt(n)))
    shapes = (stds, np.maximum(stds, np.sqrt(stds)))
    return [Family(mean, np.array([share / 2]), float(s[-1]), axes[:, ~pooled], s[:-1]) for s in shapes]


def _clustered(u: Floats, weights: Floats, share: float, rng: np.random.Generator) -> Diagonal:
    """Normal densities fitted to clusters, for the parts of a failure region that design points do not mark well.

    The first means are far apart (Arthur and Vassilvitskii, 2007), so that a small part gets one too. The EM
    algorithm then moves them, each with a variance of its own along every variable.
    """
    u = u[:, rng.choice(len(weights), min(_CLUSTERED_POINTS, 200 * len(u)), p=weights)]
    n, squares = len(u), u * u
    gaps, seeds = np.full(u.shape[1], np.inf), [0]
    features = np.maximum(np.abs(u) - 2, 0) * np.sign(u)  # Ordinary values are noise.
    for _ in range(_MEANS - 1):
        gaps = np.minimum(gaps, length(features - features[:, seeds[-1:]]))
        seeds.append(int((gaps**2 * rng.random(len(gaps))).argmax()))
    fit = Diagonal(u[:, seeds] / 2, np.ones(_MEANS), np.ones((n, _MEANS)))
    for _ in range(6):
        members = special.softmax(fit.log_terms(u), axis=0)
        counts = members.sum(axis=1)
        # Small clusters are drawn towards the standard normal density, and none is narrow: that gives huge weights.
        means = u @ members.T / (counts + 1)
        variances = (squares @ members.T - means**2 * (counts + 2) + _PRIOR_POINTS) / (counts + _PRIOR_POINTS)
        fit = Diagonal(means, counts + _PRIOR_POINTS, np.sqrt(np.maximum(variances, 0.6)))
    return fit._replace(shares=share * np.sqrt(fit.shares) / np.sqrt(fit.shares).sum())


def build_mixture(centers: Floats, points: Floats, weights: Floats, pf: float, rng: np.random.Generator) -> Mixture:
    """A mixture for the design points ``centers`` and the weighted failure ``points``; either may be empty.

    No family is relied on. Wide densities around the origin (Hesterberg, 1995) reach regions that nothing has found.
    """
    n = len(centers)
    origin, beta = np.zeros((n, 1)), max(1.0, -float(special.ndtri(min(max(pf, 1e-300), 0.5))))
    families: list[Family | Diagonal]
    families = [Family(origin, np.array([0.05]), math.sqrt(1 + part * beta**2 / n)) for part in (0, 0.4, 1, 2)]
    known = weights.sum() > 0
    weights = weights / weights.sum() if known else weights
    if centers.size:
        log_pf = special.log_ndtr(-length(centers))
        shares = special.softmax(log_pf) + special.softmax(log_pf / 3) + 1e-12
        if known:
            nearest = (centers.T @ points + (log_pf - dot(centers, centers) / 2)[:, None]).argmax(axis=0)
            held = np.bincount(nearest, weights, minlength=len(shares))
            shares += 2 * held
            for k in np.argsort(-held)[: _MAX_CLUSTERS if len(held) > 1 else 0]:
                families += _fitted(points[:, nearest == k], weights[nearest == k], 0.3 * held[k])
        families.append(Family(centers, 0.4 * shares / shares.sum()))
    if known:
        families += [*_fitted(points, weights, 0.3), _clustered(points, weights, 0.6, rng)]
        # Round densities have so little to estimate that they fit even where the points are few for the dimension.
        for center in (origin, (points @ weights)[:, None]):
            variance = float(dot(points - center, points - center) @ weights) / n
            families.append(Family(center, np.array([0.1]), math.sqrt(max(variance, 1e-8))))
        if n <= _KERNEL_DIMENSIONS:  # With more variables, one point says too little about its neighbours.
            kernels = points[:, rng.choice(len(weights), _KERNELS, p=weights)]
            families += [Family(kernels, np.full(_KERNELS, 0.1 / _KERNELS), std) for std in (1.0, 0.4)]
    return Mixture(families)
