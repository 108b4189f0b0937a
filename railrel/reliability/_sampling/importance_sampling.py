"""Importance sampling around the design points, adapted to the failure region that it finds."""

from concurrent.futures import Executor

import numpy as np
from scipy import special

from railrel._core import checks, words
from railrel._core.caveats import Caveat
from railrel.errors import ConvergenceError
from railrel.reliability._form.design_points import find_design_points
from railrel.reliability._problem.limit_state import quietly
from railrel.reliability._problem.problem import Problem, in_standard_space
from railrel.reliability._sampling.input_caveats import caveats_at_limit_state
from railrel.reliability._sampling.result import SamplingResult, missed_target, sampling_fields
from railrel.reliability._sampling.run import MAX_SAMPLES, Run, checked_target
from railrel.reliability._sampling.weights import adapt, failure_centers, sample_mixture

UNSTEADY_WEIGHTS = "A few samples carry most of the weight, so the interval may be too narrow and the estimate too low."


@quietly
def importance_sampling(
    problem: Problem,
    samples: int = 100_000,
    *,
    seed: int | None = None,
    target_cov: float | None = None,
    confidence: float = 0.95,
    workers: int | None = None,
    executor: Executor | None = None,
) -> SamplingResult:
    """Estimate a small failure probability from samples drawn around all the design points.

    The density is a mixture of normal ones: at each design point, fitted to the failures of a few trial runs, and
    wide around the origin (Hesterberg, 1995). It can miss a failure region that has no design point near it; `verify`
    checks for that.

    Parameters
    ----------
    problem
        The limit state and its variables.
    samples
        How many to draw, from 100 to 1e11. The trial runs take up to 50 000 further evaluations of the limit state.
    seed, target_cov, confidence, workers, executor
        As in `monte_carlo`.

    Returns
    -------
    A `SamplingResult`: the probability, its standard error and its interval.

    Raises
    ------
    ConvergenceError
        Where FORM finds no design point, or no sample fails.

    References
    ----------
    Hesterberg, T. (1995). Weighted average importance sampling and defensive mixture distributions. *Technometrics*
    37, 185–194.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> result = importance_sampling(Problem("5 - Abs(x)", {"x": Normal(mean=0, std=1)}), seed=1)
    >>> f"{result.pf:.0e}"
    '6e-07'
    """
    limit_state = in_standard_space(problem)
    run = Run.checked(limit_state, seed, confidence, workers, executor)
    samples = checks.integer("samples", samples, at_least=100, at_most=MAX_SAMPLES)
    target = checked_target(target_cov)

    found = find_design_points(limit_state)
    centers = failure_centers(found.points, limit_state.dimension)
    no_points = np.empty((limit_state.dimension, 0))
    adapted = adapt(run, centers, no_points, pf=float(special.ndtr(-found.nearest.beta)))
    weighted = sample_mixture(run, adapted.mixture, samples, target)
    answer = weighted.progress[-1]
    if not answer.pf:
        raise ConvergenceError("Importance sampling found no failure whose probability a float can hold. Use verify")

    caveats = missed_target(answer, target)
    if not weighted.steady:
        caveats.append(Caveat("few_samples", f"{UNSTEADY_WEIGHTS} Use verify."))
    method = importance_method(centers.shape[1])
    caveats += caveats_at_limit_state(problem)
    return SamplingResult(model=problem, **sampling_fields(run, weighted.progress, method, caveats))


def importance_method(design_points: int) -> str:
    """The method, in a sentence."""
    around = f"{words.counted(design_points, 'design point')}, " if design_points else ""
    return f"Importance sampling around {around}the failures found in trial runs, and far out in every direction"
