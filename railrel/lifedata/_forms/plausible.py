"""Draws of the parameters that follow the likelihood. Every interval of a `LifeFit` is a pair of their percentiles.

The likelihood of a threshold or of a small share is far from normal, so Wald bounds would not cover. The draws
follow π = L × prior instead, with a prior that is all but flat. For the three straight lines, such percentiles are
very nearly the exact confidence bounds of a complete sample.

The method is sequential Monte Carlo. Draws from a Student's t density q about the mode of π are weighted by
(π / q) ** power. With many failures the power can be 1 at once. Otherwise it rises in stages that each keep half
of the draws effective, and between stages the draws are resampled and moved by Metropolis steps. The random numbers
are always the same, so a fit needs no seed.

References
----------
Del Moral, P., Doucet, A. and Jasra, A. (2006). Sequential Monte Carlo samplers. *Journal of the Royal Statistical
Society B* 68, 411–436.

Lawless, J. F. (2003). *Statistical Models and Methods for Lifetime Data*, 2nd edition. Wiley.
"""

import math
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core import runs
from railrel._core.types import Floats, Ints
from railrel._numerics.newton import Quadratic, newton_maximum
from railrel.errors import ConvergenceError
from railrel.lifedata._forms.form import Lives
from railrel.lifedata._forms.records import merged
from railrel.lifedata._likelihood import Sample, log_likelihood_quadratic, log_likelihoods

DRAWS = 2000
"""They place a 95 % bound to within about a tenth of a standard error."""

_GROUPS = 300
"""Larger records are merged. That moves an estimate from a million failures by a small part of its error."""

_AGES_PER_ROOT_FAILURE = 1.3
_FEWEST_AGES = 40
"""Exact ages merge more closely than spans, so fewer serve. Their number grows with the precision of the estimate."""

_CELLS_AT_ONCE = 30_000
"""Lives times rows. Arrays of this size stay in the processor's cache."""

_FREEDOM = 5
"""Of the t density. Its tails must be heavier than those of π."""

_LEAST_INFORMATION = 0.3
"""Added for each parameter in the t density, which would otherwise be endless along a flat direction."""

_PRIMES = (2, 3, 5, 7, 11, 13)
_EFFECTIVE_SHARE = 0.5
_MOVES = 4
_MAX_STAGES = 40
_POWER_STEPS = np.geomspace(1, 1e-9, 90)


class _Target(NamedTuple):
    """π, whose prior is centred on the estimate."""

    sample: Sample
    estimate: Lives

    @property
    def limits(self) -> tuple[Floats, Floats]:
        low, high = self.estimate.form.limits()
        return np.minimum(low, self.estimate.theta), np.maximum(high, self.estimate.theta)

    def _log_prior(self, thetas: Floats) -> Floats:
        width, rise, fall = self.estimate.form.prior()
        terms = -0.5 * ((thetas - self.estimate.theta) / width) ** 2 + rise * thetas - fall * np.logaddexp(0, thetas)
        return np.asarray(terms.sum(-1))

    def quadratic(self, theta: Floats) -> Quadratic:
        local = log_likelihood_quadratic(self.sample, Lives(self.estimate.form, theta))
        width, rise, fall = self.estimate.form.prior()
        share = special.expit(theta)
        gradient = (self.estimate.theta - theta) / width**2 + rise - fall * share
        information = np.diag(1 / width**2 + fall * share * (1 - share))
        value = local.value + float(self._log_prior(theta))
        return Quadratic(value, local.gradient + gradient, local.information + information)

    def log_density(self, thetas: Floats) -> Floats:
        """For θ of the shape (draws, parameters). It is −∞ outside the limits."""
        low, high = self.limits
        inside = np.flatnonzero(((thetas >= low) & (thetas <= high)).all(1))
        values = np.full(len(thetas), -np.inf)
        at_once = max(_CELLS_AT_ONCE // (self.sample.spans + 1), 1)
        for first in range(0, inside.size, at_once):
            block = inside[first : first + at_once]
            values[block] = log_likelihoods(self.sample, Lives(self.estimate.form, thetas[block].T).as_column())
        return np.where(np.isfinite(values), values + self._log_prior(thetas), -np.inf)


class _StudentT(NamedTuple):
    centre: Floats
    axes: Floats
    """Its columns are the principal axes, each one scale long."""

    @classmethod
    def about_mode(cls, target: _Target) -> "_StudentT":
        mode = target.estimate.theta
        with suppress(ConvergenceError):  # The estimate then serves, at the price of more stages.
            mode = newton_maximum(target.quadratic, mode, tolerance=0.05, longest_step=2, limits=target.limits).x
        curvatures, axes = np.linalg.eigh(np.nan_to_num(target.quadratic(mode).information))
        return cls(mode, axes / np.sqrt(np.abs(curvatures) + _LEAST_INFORMATION))

    def draw(self) -> Floats:
        return np.asarray(self.centre + _standard_t(self.centre.size) @ self.axes.T)

    def log_density(self, thetas: Floats) -> Floats:
        squared = ((np.linalg.inv(self.axes) @ (thetas - self.centre).T) ** 2).sum(0)
        return np.asarray(-(_FREEDOM + self.centre.size) / 2 * np.log1p(squared / _FREEDOM))


@cache
def _standard_t(parameters: int) -> Floats:
    """From Richtmyer's points, the fractional parts of n √prime, which fill a cube more evenly than random ones."""
    points = np.outer(np.arange(1, DRAWS + 1), np.sqrt(_PRIMES[: parameters + 1])) % 1
    stretch = np.sqrt(_FREEDOM / special.chdtri(_FREEDOM, points[:, :1]))
    return np.asarray(special.ndtri(points[:, 1:]) * stretch)


def plausible(sample: Sample, estimate: Lives) -> Lives:
    """`DRAWS` equally plausible lives of the estimate's form."""
    rng = runs.generator(0)
    ages = max(_AGES_PER_ROOT_FAILURE * math.sqrt(sample.failures), _FEWEST_AGES)
    if estimate.theta.size > 3:  # A narrow kind of rail in a mixture needs finer groups.
        ages *= 3
    target = _Target(merged(sample, _GROUPS, min(int(ages), _GROUPS)), estimate)
    with np.errstate(all="ignore"):
        start = _StudentT.about_mode(target)
        thetas = start.draw()
        log_ratio = target.log_density(thetas) - start.log_density(thetas)
        power = 0.0
        for stage in range(_MAX_STAGES):
            step = _power_step(log_ratio, 1 - power)
            is_last = step == 1 - power
            power += step
            kept = _resampled(step * log_ratio)
            thetas = thetas[kept]
            log_ratio = log_ratio[kept]
            if stage or not is_last:
                thetas, log_ratio = _moved(rng, thetas, log_ratio, target, start, power)
            if is_last:
                return Lives(estimate.form, thetas.T)
    raise ConvergenceError("the likelihood is too irregular to give intervals; try a simpler model")


def _power_step(log_ratio: Floats, most: float) -> float:
    """The largest rise of the power that leaves enough of the possible draws effective."""
    possible = log_ratio[np.isfinite(log_ratio)]
    if not possible.size:
        raise ConvergenceError("the likelihood is too irregular to give intervals; try a simpler model")
    for step in most * _POWER_STEPS:
        weight = np.exp(step * (possible - possible.max()))
        if weight.sum() ** 2 >= _EFFECTIVE_SHARE * possible.size * (weight @ weight):
            break
    return float(step)


def _resampled(log_weight: Floats) -> Ints:
    """Systematic resampling: each draw is kept about as many times as its weight is the mean.

    Draws of like weight are mostly neighbours, so in that order what is rounded off one goes to one near it.
    """
    order = np.argsort(log_weight)
    so_far = np.cumsum(np.exp(log_weight[order] - log_weight.max()))
    return np.asarray(order[np.searchsorted(so_far, (np.arange(DRAWS) + 0.5) / DRAWS * so_far[-1])])


def _moved(
    rng: np.random.Generator, thetas: Floats, log_ratio: Floats, target: _Target, start: _StudentT, power: float
) -> tuple[Floats, Floats]:
    """Metropolis steps under q (π / q) ** power. Each is a part of the difference between two other draws."""
    for _ in range(_MOVES):
        difference = thetas[rng.permutation(DRAWS)] - thetas[rng.permutation(DRAWS)]
        trial = thetas + rng.uniform(0.1, 1, (DRAWS, 1)) * difference
        at_trial = start.log_density(trial)
        trial_ratio = target.log_density(trial) - at_trial
        rise = at_trial - start.log_density(thetas) + power * (trial_ratio - log_ratio)
        accepted = rise > -rng.standard_exponential(DRAWS)
        thetas = np.where(accepted[:, None], trial, thetas)
        log_ratio = np.where(accepted, trial_ratio, log_ratio)
    return thetas, log_ratio
