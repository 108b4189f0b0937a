"""Fits the mixture of importance sampling to the design points and to weighted points of the failure region.

Any mixture gives an estimate without bias. A poor one gives a few huge weights, so no one family is relied on:

- *Defensive* densities, wide about the origin, reach regions that nothing has found (Hesterberg).
- Unit densities at the design points suit a limit state that is nearly flat there.
- Densities with the covariance of the failure points suit a thin or a curved region.
- Clusters suit the parts of a region that design points do not mark well.
- Spherical densities have so little to estimate that they fit even where the points are few for the dimension.
- Kernels at single points follow any shape, in few variables.

References
----------
Hesterberg, T. (1995). Weighted average importance sampling and defensive mixture distributions. *Technometrics* 37,
185–194.

Arthur, D. and Vassilvitskii, S. (2007). k-means++: the advantages of careful seeding. *Proceedings of the 18th
ACM-SIAM Symposium on Discrete Algorithms*, 1027–1035.
"""

import math

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.reliability._problem.limit_state import dot, length
from railrel.reliability._sampling.mixture import CommonShapeFamily, DiagonalFamily, Family, Mixture

# The shares of the mixture, before they are scaled to add up to 1. More for one kind of family makes sampling more
# efficient where that kind fits, and less so everywhere else.
_DEFENSIVE_SHARE = 0.05  # For each of four.
_DESIGN_POINT_SHARE = 0.4
_COVARIANCE_SHARE = 0.3  # For the whole region, and again among the design points.
_CLUSTER_SHARE = 0.6
_SPHERICAL_SHARE = 0.1  # For each of two.
_KERNEL_SHARE = 0.1  # For each of two.

_DEFENSIVE_WIDENINGS = (0, 0.4, 1, 2)
"""Each adds this many times β² to the mean of |u|²."""

_MAX_LOCAL_FITS = 6  # Design points whose own failure points get a covariance.
_SMALLEST_VARIANCE = 1e-8

# More clusters, points and steps give a closer fit, and take longer.
_CLUSTERS = 32
_MAX_CLUSTERED_POINTS = 3000
_CLUSTERED_POINTS_PER_VARIABLE = 200
_EM_STEPS = 6

_PRIOR_POINTS = 20
"""Each cluster is drawn towards a unit variance as if by this many points, which steadies the small ones."""

_NARROWEST_CLUSTER_VARIANCE = 0.6
"""Below one half, the weights in an unbounded direction have an infinite variance."""

_KERNELS = 120
_KERNEL_STDS = (1.0, 0.4)
_MAX_KERNEL_DIMENSIONS = 12  # With more variables, one point says too little about its neighbours.


def effective_size(weights: Floats) -> float:
    """Kish's (Σ w)² / Σ w²: the number of equally weighted samples that would be worth as much."""
    if not weights.any():
        return 0.0
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / (scaled @ scaled))


def fit_mixture(centers: Floats, points: Floats, weights: Floats, pf: float, rng: np.random.Generator) -> Mixture:
    """The mixture for what is known of the failure region.

    Parameters
    ----------
    centers
        The design points, of shape (n, design points). There may be none.
    points, weights
        Points of the failure region, of shape (n, points), and their weights. There may be none.
    pf
        A rough failure probability, which sets the width of the defensive densities.
    rng
        Picks the points for the clusters and the kernels.
    """
    has_points = weights.sum() > 0
    if has_points:
        weights = weights / weights.sum()
    families = _defensive(len(centers), pf)
    if centers.size:
        families += _at_design_points(centers, points, weights)
    if has_points:
        families += _by_covariance(points, weights, _COVARIANCE_SHARE)
        families.append(_clusters(points, weights, rng))
        families += _spherical(points, weights)
        families += _kernels(points, weights, rng)
    return Mixture(families)


def _defensive(n: int, pf: float) -> list[Family]:
    beta = max(1.0, -float(special.ndtri(np.clip(pf, 1e-300, 0.5))))
    stds = [math.sqrt(1 + widening * beta**2 / n) for widening in _DEFENSIVE_WIDENINGS]
    return [CommonShapeFamily(np.zeros((n, 1)), np.array([_DEFENSIVE_SHARE]), std) for std in stds]


def _at_design_points(centers: Floats, points: Floats, weights: Floats) -> list[Family]:
    """A unit density at each design point, and a fitted one for the failure points that belong to it."""
    # Shares go by the first-order probability and, since that may be far off, by its cube root too.
    log_pf = special.log_ndtr(-length(centers))
    shares = special.softmax(log_pf) + special.softmax(log_pf / 3) + 1e-12
    families: list[Family] = []
    if weights.any():
        log_densities = centers.T @ points + (log_pf - dot(centers, centers) / 2)[:, None]
        owner = log_densities.argmax(axis=0)
        owned_weight = np.bincount(owner, weights, minlength=len(shares))
        shares += 2 * owned_weight
        if len(shares) > 1:  # With one design point, the fit to the whole region is the same.
            for k in np.argsort(-owned_weight)[:_MAX_LOCAL_FITS]:
                owned = owner == k
                families += _by_covariance(points[:, owned], weights[owned], _COVARIANCE_SHARE * owned_weight[k])
    return [*families, CommonShapeFamily(centers, _DESIGN_POINT_SHARE * shares / shares.sum())]


def _by_covariance(u: Floats, weights: Floats, share: float) -> list[Family]:
    """A density with the points' mean and covariance, and a wider one for their tails; none if they are too few."""
    n = len(u)
    size = effective_size(weights)
    if size < 20 + n / 2:
        return []
    weights = weights / weights.sum()
    mean = (u @ weights)[:, None]
    variances, axes = np.linalg.eigh(((u - mean) * weights) @ (u - mean).T)

    # Equal variances, estimated from N points, spread by chance over (1 ± √(n/N))² times their value: the
    # Marchenko-Pastur range. Those within that range of the middle one, and a little more, are pooled.
    chance = 1.2 * math.sqrt(n / size)
    middle = variances.mean() if chance > 0.7 else np.sort(variances)[n // 2]
    pooled = (variances >= middle * max(1 - chance, 0.0) ** 2) & (variances <= middle * (1 + chance) ** 2)
    common_variance = variances[pooled].mean() if pooled.any() else middle

    # Too narrow a density costs more than too wide a one. But the cost of width multiplies over the variables.
    inflation = 1 + 0.7 / math.sqrt(n)
    fitted = np.sqrt(np.maximum(np.append(variances[~pooled], common_variance), _SMALLEST_VARIANCE) * inflation)
    widened = np.maximum(fitted, np.sqrt(fitted))
    return [
        CommonShapeFamily(mean, np.array([share / 2]), std=float(stds[-1]), axes=axes[:, ~pooled], axis_stds=stds[:-1])
        for stds in (fitted, widened)
    ]


def _clusters(points: Floats, weights: Floats, rng: np.random.Generator) -> DiagonalFamily:
    """Clusters from a few steps of the EM algorithm. It need not converge, since any density is valid."""
    n = len(points)
    count = min(_MAX_CLUSTERED_POINTS, _CLUSTERED_POINTS_PER_VARIABLE * n)
    u = points[:, rng.choice(len(weights), count, p=weights)]
    squares = u * u
    fit = DiagonalFamily(u[:, _far_apart(u, rng)] / 2, np.ones(_CLUSTERS), np.ones((n, _CLUSTERS)))
    for _ in range(_EM_STEPS):
        membership = special.softmax(fit.log_terms(u), axis=0)
        sizes = membership.sum(axis=1)
        means = u @ membership.T / (sizes + 1)  # As if with one more point, at the origin.
        squared_deviations = squares @ membership.T - means**2 * (sizes + 2)  # Σ (u − mean)², about those means.
        variances = (squared_deviations + _PRIOR_POINTS) / (sizes + _PRIOR_POINTS)
        fit = DiagonalFamily(means, sizes + _PRIOR_POINTS, np.sqrt(np.maximum(variances, _NARROWEST_CLUSTER_VARIANCE)))
    evened = np.sqrt(fit.shares)  # A small cluster may be a large part of the region that has been visited little.
    return fit._replace(shares=_CLUSTER_SHARE * evened / evened.sum())


def _far_apart(u: Floats, rng: np.random.Generator) -> list[int]:
    """Columns to start the clusters from, in the manner of k-means++, so that a small part gets one too."""
    excess = np.maximum(np.abs(u) - 2, 0) * np.sign(u)  # Values within two standard deviations are noise.
    chosen = [0]
    distances = np.full(u.shape[1], np.inf)
    for _ in range(_CLUSTERS - 1):
        distances = np.minimum(distances, length(excess - excess[:, chosen[-1:]]))
        chosen.append(int((distances**2 * rng.random(len(distances))).argmax()))
    return chosen


def _spherical(points: Floats, weights: Floats) -> list[Family]:
    """One density about the origin and one about the points' mean, each with the points' spread about it."""
    n = len(points)
    families: list[Family] = []
    for center in (np.zeros((n, 1)), (points @ weights)[:, None]):
        variance = float(dot(points - center, points - center) @ weights) / n
        std = math.sqrt(max(variance, _SMALLEST_VARIANCE))
        families.append(CommonShapeFamily(center, np.array([_SPHERICAL_SHARE]), std))
    return families


def _kernels(points: Floats, weights: Floats, rng: np.random.Generator) -> list[Family]:
    if len(points) > _MAX_KERNEL_DIMENSIONS:
        return []
    centers = points[:, rng.choice(len(weights), _KERNELS, p=weights)]
    return [CommonShapeFamily(centers, np.full(_KERNELS, _KERNEL_SHARE / _KERNELS), std) for std in _KERNEL_STDS]
