"""Importance sampling around the design points, adapted to the failure region that it finds."""

import dataclasses
from concurrent.futures import Executor

import numpy as np
from scipy import special

from railrel._core import checks, words
from railrel._core.caveats import Caveat
from railrel.errors import ConvergenceError
from railrel.reliability._form.design_points import find_design_points
from railrel.reliability._form.first_order import FormResult, starting_point
from railrel.reliability._problem.limit_state import quietly
from railrel.reliability._problem.problem import Problem
from railrel.reliability._sampling.result import SamplingResult, cut_by_cap, missed_target, sampling_fields
from railrel.reliability._sampling.run import MAX_SAMPLES, Run, checked_target
from railrel.reliability._sampling.weights import adapt, failure_centers, sample_mixture

UNSTEADY_WEIGHTS = "A few samples carry most of the weight, so the interval may be too narrow and the estimate too low."

_SHARE_FOR_SAMPLES = 0.5
"""Of what is left of a cap, FORM and then the trial runs each keep this much for the samples that count."""


@quietly
def importance_sampling(
    problem: Problem | FormResult,
    samples: int = 100_000,
    *,
    seed: int | None = None,
    target_cov: float | None = None,
    confidence: float = 0.95,
    max_calls: int | None = None,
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
        The limit state and its variables; or the result of `form`, whose calls are then not repeated.
    samples
        How many to draw, from 100 to 1e11. The trial runs take up to 50 000 further evaluations of the limit state.
    max_calls
        A hard cap on all evaluations. FORM may take half of it, and the trial runs half of the rest.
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
    model, limit_state = starting_point(problem, max_calls, executor)
    run = Run.checked(limit_state, seed, confidence, workers, executor)
    wanted = checks.integer("samples", samples, at_least=100, at_most=MAX_SAMPLES)
    target = checked_target(target_cov)
    budget = limit_state.budget

    if isinstance(problem, FormResult):
        found = problem._found
    else:
        with budget.holding_back(min(wanted, budget.remaining * _SHARE_FOR_SAMPLES)):
            found = find_design_points(limit_state, or_estimate=True)
    run = dataclasses.replace(run, limit_state=found.fit(limit_state))
    centers = failure_centers(found.points, limit_state.dimension)
    no_points = np.empty((limit_state.dimension, 0))
    calls_before_trials = budget.calls
    with budget.holding_back(min(wanted, budget.remaining * _SHARE_FOR_SAMPLES)):
        adapted = adapt(run, centers, no_points, pf=float(special.ndtr(-found.nearest.beta)))
    method = importance_method(centers.shape[1], had_trials=budget.calls > calls_before_trials)
    samples = budget.afford(wanted)
    weighted = sample_mixture(run, adapted.mixture, samples, target)
    answer = weighted.progress[-1]
    if not answer.pf and samples == wanted:
        raise ConvergenceError("Importance sampling found no failure whose probability a float can hold. Use verify")

    caveats = missed_target(answer, target) if target else cut_by_cap(run, samples, wanted)
    if not weighted.steady:
        caveats.append(Caveat("few_samples", f"{UNSTEADY_WEIGHTS} Use verify."))
    if not found.complete:
        text = "FORM did not search in full for design points, so the samples may have missed a failure region."
        caveats.append(Caveat("incomplete_search", text))
    caveats += model._caveats(limit_state.transform.inputs(found.nearest.u[:, None]))
    return SamplingResult(model=model, **sampling_fields(run, weighted.progress, method, caveats))


def importance_method(design_points: int, *, had_trials: bool = True) -> str:
    """The method, in a sentence."""
    around = f"{words.counted(design_points, 'design point')}, " if design_points else ""
    if had_trials:
        around += "the failures found in trial runs, "
    return f"Importance sampling around {around or 'the medians, '}and far out in every direction"
