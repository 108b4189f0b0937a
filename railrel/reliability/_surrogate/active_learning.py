"""Active learning: evaluate the limit state where that most improves the failure probability of its surrogate.

After the first points, each round

1. fits the surrogate to all values so far,
2. draws a weighted population from it, which gives the probability and its bounds, and
3. evaluates a batch of refining points and probes.

It ends when the evaluations are spent, or when the bounds are close and the probes have found nothing new.

A Gaussian process is too sure of itself at a kink or a step. So each refining point is predicted before it is
evaluated, and σ is multiplied by the root mean square of the latest errors (y − μ) / σ, if that is above 1.

References
----------
Echard, B., Gayton, N. and Lemaire, M. (2011). AK-MCS: an active learning reliability method combining Kriging and
Monte Carlo simulation. *Structural Safety* 33, 145–154.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core import runs
from railrel._core.types import Bools, Floats
from railrel._numerics.intervals import normal_deviate
from railrel.reliability._problem.limit_state import USUAL_REACH, failed_or_undefined, length
from railrel.reliability._sampling.estimates import Estimate
from railrel.reliability._sampling.mixture import Mixture
from railrel.reliability._surrogate import experimental_design as design
from railrel.reliability._surrogate.calls import Caller, Evaluated
from railrel.reliability._surrogate.gaussian_process import Coordinates, GaussianProcess, candidates
from railrel.reliability._surrogate.population import Bounds, Population, draw, first_density

MOST_EVALUATIONS = 400
"""The time of a fit grows with the cube of the points, and more than these seldom settle what these did not."""

_STREAM = 11

_ROUNDS = 25
"""The evaluations are split into about this many batches. More learn a little more from each, and take longer."""
_SMALLEST_BATCH = 4

_FIRST_POINTS_PER_VARIABLE = 3
_FEWEST_FIRST_POINTS = 16

_PROBE_SHARE = 0.2
"""Of the evaluations, while the bounds are still apart."""

_PROBES_PER_VARIABLE = 18
"""The learning may stop early only after so many. More find more hidden regions, and save fewer evaluations."""

_NEAREST_PROBED_BETA = 2.0

_SAME_POINT = 0.01
"""Points nearer than this, such as those of a finite difference, add nothing but rounding error to a fit."""

_SAME_REGION = 1.0  # Standard deviations.

_MOST_INHERITED = 80
"""Of the points that were known beforehand. The rest would slow every fit."""

# The parameters are fitted again, and all the candidate surrogates compared again, once the points have grown so much.
_REFIT_GROWTH = 1.2
_COMPARISON_GROWTH = 1.8

_REPEATS_OF_A_CAP = 3
_FEWEST_EXACT_SHARE = 0.15

_JUDGED_ERRORS = 24
_LARGEST_ERROR = 10.0
"""In standard deviations. One larger error would rule the inflation, long after the surrogate had learned from it."""

_POPULATION = 3000
_FIRST_ADAPTATIONS = 2
_FINAL_POPULATION = 25_000
_MOST_FINAL_POPULATIONS = 4
_MOST_CENTERS = 40


class Learned(NamedTuple):
    """What the learning ends with."""

    progress: list[Estimate]
    """After each round. The last is the answer."""
    uncertainty: float
    """The surrogate's part of the interval's larger half, as a fraction of the probability."""
    exploring_points: int
    """How many first points and probes there were."""
    recovered_calls: int
    """How many calls gave no value, where a second try did."""
    surrogate: GaussianProcess
    density: Mixture
    """For importance sampling of the region in which the limit state may fail."""


def learn(
    limit_state: Callable[[Floats], Floats],
    known: Evaluated,
    coordinates: Sequence[Coordinates],
    *,
    evaluations: int,
    recovered: int,
    target: float,
    confidence: float,
    seed: int,
) -> Learned:
    """Estimate the failure probability from at most so many further ``evaluations`` of the limit state.

    Parameters
    ----------
    limit_state
        G at each column of u. It is given whole batches.
    known
        The values that are known already. There may be none.
    coordinates
        The coordinates in which the surrogate may be fitted.
    recovered
        How many of the known values came only at a second try.
    target
        The learning may stop once the bounds are within this fraction of the probability.
    """
    rng = runs.generator(seed, _STREAM)
    n = len(known.u)
    deviate = normal_deviate(confidence)
    evaluations = min(evaluations, MOST_EVALUATIONS)
    batch_size = max(_SMALLEST_BATCH, math.ceil(evaluations / _ROUNDS))

    first_count = min(max(_FEWEST_FIRST_POINTS, _FIRST_POINTS_PER_VARIABLE * n), evaluations // 2)
    caller = Caller(limit_state, evaluations, recovered)
    first = caller.evaluate(design.first_points(n, first_count, rng))
    learner = _Learner(caller.tried_again(_thinned(known)).plus(first), coordinates, rng)
    for _ in range(_FIRST_ADAPTATIONS):
        learner.sample(_POPULATION)

    progress = []
    probed = 0
    was_close = False
    while caller.left:
        population = learner.sample(_POPULATION)
        bounds = population.bounds(deviate)
        progress.append(learner.estimate(population, deviate))
        is_close = bounds.uncertainty <= target
        if is_close and was_close and probed >= _PROBES_PER_VARIABLE * n:
            break
        was_close = is_close

        # Probes come early, so that evaluations are left for whatever they find.
        count = min(batch_size, caller.left)
        refining_count = count
        if is_close:
            refining_count = count // 4
        elif probed < _PROBE_SHARE * evaluations:
            refining_count = count - count // 3
        refining = design.refining_points(learner.surrogate, population, refining_count, rng)
        probe_count = count - refining.shape[1]
        probes = design.probes(learner.surrogate, learner.known.u, _probed_beta(bounds), probe_count, rng)

        batch = caller.evaluate(np.hstack([refining, probes]))
        is_refining = slice(refining.shape[1])
        learner.note_errors(Evaluated(batch.u[:, is_refining], batch.g[is_refining]))
        probed += probe_count
        learner.add(batch, refit=not caller.left)

    population = learner.final_population(deviate, target)
    answer = learner.estimate(population, deviate)
    progress = [*(each for each in progress if each.samples < answer.samples), answer]
    uncertainty = population.bounds(deviate).uncertainty
    return Learned(progress, uncertainty, first_count + probed, caller.recovered, learner.surrogate, learner.density)


def _probed_beta(bounds: Bounds) -> float:
    """The index out to which a hidden region would matter. Where no failure is in sight, that is as far as allowed."""
    beta = -float(special.ndtri(min(bounds.pf.value, 0.5)))
    return min(max(beta, _NEAREST_PROBED_BETA), USUAL_REACH)


def _thinned(known: Evaluated) -> Evaluated:
    """Some of the points within reach: the likeliest failure of each region, and then those farthest apart."""
    within_reach = np.abs(known.u).max(axis=0, initial=0) <= USUAL_REACH
    u = known.u[:, within_reach]
    g = known.g[within_reach]
    failure_distance = np.where(failed_or_undefined(g), length(u), np.inf)
    gaps = np.full(len(g), np.inf)
    taken: list[int] = []
    while len(taken) < _MOST_INHERITED and gaps.max(initial=0) > _SAME_POINT:
        in_new_region = np.where(gaps > _SAME_REGION, failure_distance, np.inf)
        takes_failure = len(taken) < _MOST_INHERITED // 2 and in_new_region.min() < np.inf
        taken.append(int(in_new_region.argmin() if takes_failure else gaps.argmax()))
        gaps = np.minimum(gaps, length(u - u[:, taken[-1:]]))
    return Evaluated(u[:, taken], g[taken])


class _Learner:
    """The values so far, the surrogate that fits them best, and the density from which it is sampled."""

    def __init__(self, known: Evaluated, coordinates: Sequence[Coordinates], rng: np.random.Generator) -> None:
        self.known = known
        self.rng = rng
        sizes = np.abs(known.g[np.isfinite(known.g) & (known.g != 0)])
        self.typical_g = float(np.median(sizes)) if sizes.size else 1.0
        self.coordinates = coordinates
        self.surrogate: GaussianProcess
        self.errors: list[float] = []
        self.fitted_at = 0
        self.compared_at = 0
        self._update(refit=True)
        self.density = first_density(self._failed_points(), rng)

    def add(self, batch: Evaluated, *, refit: bool) -> None:
        """Learn from more values."""
        self.known = self.known.plus(batch)
        self._update(refit=refit)

    def note_errors(self, batch: Evaluated) -> None:
        """Compare values that the surrogate has not yet seen with its predictions."""
        if not batch.g.size:
            return
        predicted = self.surrogate.predict(batch.u)
        errors = np.abs(self.surrogate.response(batch.g) - predicted.mean) / predicted.std
        self.errors += np.minimum(errors, _LARGEST_ERROR)[np.isfinite(errors)].tolist()

    def sample(self, size: int) -> Population:
        """A population from the present density, to which the density is then fitted again."""
        latest = self.errors[-_JUDGED_ERRORS:]
        inflation = max(1.0, math.sqrt(np.mean(np.square(latest)))) if latest else 1.0
        population = draw(self.surrogate, inflation, self.density, size, self.rng)
        self.density = population.next_density(self._failed_points(), self.rng)
        return population

    def final_population(self, deviate: float, target: float) -> Population:
        """One so large that its sampling error is small beside the ``target``, or beside the surrogate's own."""
        self.sample(_POPULATION)
        population = self.sample(_FINAL_POPULATION)
        for _ in range(_MOST_FINAL_POPULATIONS - 1):
            bounds = population.bounds(deviate)
            allowed = max(target, bounds.uncertainty / 4)
            if not bounds.pf.value or deviate * bounds.pf.standard_error <= allowed * bounds.pf.value:
                break
            population = population.plus(self.sample(_FINAL_POPULATION))
        return population

    def estimate(self, population: Population, deviate: float) -> Estimate:
        """The probability with its interval. The standard error is that of a normal estimate with such an interval."""
        bounds = population.bounds(deviate)
        failures = int(failed_or_undefined(self.known.g).sum())
        samples = len(self.known.g)
        if not bounds.pf.value:
            return Estimate(samples, failures, pf=0.0, standard_error=math.nan, low=0.0, high=1.0)
        undefined = self._undefined_probability(population)
        low = max(bounds.low.value - deviate * bounds.low.standard_error - undefined, 0.0) if failures else 0.0
        high = min(bounds.high.value + deviate * bounds.high.standard_error, 1.0)
        pf = min(bounds.pf.value, 1.0)
        return Estimate(samples, failures, pf, (high - low) / (2 * deviate), min(low, pf), high, min(undefined, pf))

    def _undefined_probability(self, population: Population) -> float:
        """That of the failed samples whose nearest failed evaluation was undefined."""
        if not np.isnan(self.known.g).any():
            return 0.0
        failed = failed_or_undefined(self.known.g)
        nearest = design.distances(population.u, self.known.u[:, failed]).argmin(axis=1)
        return population.probability((population.mean <= 0) & np.isnan(self.known.g[failed][nearest])).value

    def _failed_points(self) -> Floats:
        """The likeliest of the points that were seen to fail."""
        u = self.known.u[:, failed_or_undefined(self.known.g)]
        return u[:, np.argsort(length(u))[:_MOST_CENTERS]]

    def _update(self, *, refit: bool) -> None:
        values, is_exact = _training_values(self.known.g, self.typical_g)
        count = len(values)
        exact = Evaluated(self.known.u[:, is_exact], values[is_exact])
        if refit or count >= _REFIT_GROWTH * self.fitted_at:
            rivals = [self.surrogate] if self.fitted_at else []
            if count >= _COMPARISON_GROWTH * self.compared_at:
                rivals += candidates(len(exact.u), self.coordinates, exact.g, self.typical_g)
                self.compared_at = count
            self.surrogate = _likeliest(rivals, exact)
            self.fitted_at = count
        else:
            self.surrogate.condition(*exact)

        # The other values say only on which side their points lie. They are used where that is news.
        if not is_exact.all():
            wrong_side = (self.surrogate.predict(self.known.u).mean <= 0) != (values <= 0)
            if (wrong_side & ~is_exact).any():
                used = is_exact | wrong_side
                self.surrogate.fit(self.known.u[:, used], values[used])


def _likeliest(rivals: Sequence[GaussianProcess], exact: Evaluated) -> GaussianProcess:
    """Fit them all, and then the best with its axes turned. That is kept if it gains more than chance would."""
    likelihoods = [each.fit(*exact) for each in rivals]
    best = rivals[int(np.argmax(likelihoods))]
    turned = best.turned()
    if turned is not None and turned.fit(*exact) > max(likelihoods) + len(exact.u) / 2:
        return turned
    return best


def _training_values(g: Floats, typical_g: float) -> tuple[Floats, Bools]:
    """A finite value for each point, and whether it is G's own rather than a mere sign of failure or survival."""
    is_exact = np.isfinite(g)
    values = np.nan_to_num(g, nan=-typical_g, neginf=-typical_g, posinf=typical_g)
    levels, counts = np.unique(g[is_exact], return_counts=True)
    is_rounded = len(levels) <= 2 or counts[1:-1].max() > 1
    if is_rounded and (g == 0).any():
        # Failure then begins halfway between zero and the next value above it.
        values -= levels[levels > 0].min(initial=typical_g) / 2
    if not is_rounded:
        # A highest or lowest value that repeats is a cap, as in max(0, r - s).
        for end in (0, -1):
            if counts[end] >= _REPEATS_OF_A_CAP:
                is_exact &= g != levels[end]
    if is_exact.sum() < len(g) * _FEWEST_EXACT_SHARE:
        is_exact[:] = True
    return values, is_exact
