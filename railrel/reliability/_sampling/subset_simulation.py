"""Subset simulation, repeated to give an interval."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel.errors import ConvergenceError
from railrel.reliability._markov_chains.chains import ChainRun
from railrel.reliability._markov_chains.subset import CHAIN_LENGTH, subset_run
from railrel.reliability._problem.budget import OutOfCallsError
from railrel.reliability._problem.limit_state import BLOCK_VALUES, quietly
from railrel.reliability._problem.problem import Problem, in_standard_space
from railrel.reliability._sampling.counting import crude_estimates
from railrel.reliability._sampling.estimates import pooled
from railrel.reliability._sampling.input_caveats import caveats_at_limit_state
from railrel.reliability._sampling.monte_carlo import CRUDE_METHOD
from railrel.reliability._sampling.result import SamplingResult, cut_by_cap, sampling_fields
from railrel.reliability._sampling.run import Run

_RUNS = 10
"""More give a steadier interval. But each is then smaller, and the bias of a run grows as its samples fall."""

_LOOSEST_COV = 0.25
"""Beyond this, the runs are so skewed that ten of them understate their scatter."""

_FEWEST_SAMPLES = 1000

_USUAL_LEVELS = 6
"""A cap is shared out as if the runs took so many levels, which reach 1e-6. If they take more, fewer finish."""

_RUNS_TO_GIVE_UP = 3
"""If so many runs in a row from the start find no failure, the others are not made."""


@quietly
def subset_simulation(
    problem: Problem,
    samples: int = 50_000,
    *,
    seed: int | None = None,
    confidence: float = 0.95,
    max_calls: int | None = None,
    executor: Executor | None = None,
) -> SamplingResult:
    """Estimate a small failure probability by subset simulation (Au and Beck, 2001).

    It approaches failure in levels of g, each ten times less likely than the last, and needs no design point. A limit
    state whose slope leads away from the likeliest failure can mislead it; `verify` guards against that. Equal values
    of g, as from rounding or from discrete variables, do no harm unless g is flat over nearly all of a level.

    Parameters
    ----------
    problem
        The limit state and its variables.
    samples
        The samples at each level, from 1000 to 1e7. They are shared among ten independent runs, whose scatter
        gives the interval.
    seed, confidence
        As in `monte_carlo`.
    max_calls
        A hard cap on the evaluations. It cuts ``samples``, and then the number of runs. If two do not finish, which
        takes about 200 calls for each factor of ten in the probability, the answer is that of crude Monte Carlo.
    executor
        For the calls of a costly function, as in `form`.

    Returns
    -------
    A `SamplingResult`: the probability, its standard error and its interval.

    Raises
    ------
    ConvergenceError
        Where 30 levels do not reach failure, or g is flat and shows no way to it.

    References
    ----------
    Au, S.-K. and Beck, J. L. (2001). Estimation of small failure probabilities in high dimensions by subset
    simulation. *Probabilistic Engineering Mechanics* 16, 263–277.
    """
    limit_state = in_standard_space(problem, max_calls)
    run = Run.checked(limit_state, seed, confidence, executor=executor)
    samples_per_chain = _RUNS * CHAIN_LENGTH
    most = min(10**7, samples_per_chain * BLOCK_VALUES // limit_state.dimension)
    wanted = checks.integer("samples", samples, at_least=_FEWEST_SAMPLES, at_most=most)
    samples = max(limit_state.budget.afford(wanted, _USUAL_LEVELS), _FEWEST_SAMPLES)
    outcomes = _runs_that_fit(run, chains=math.ceil(samples / samples_per_chain))

    if len(outcomes) < 2:
        progress = crude_estimates(run, int(limit_state.budget.remaining))
        method = CRUDE_METHOD
        text = (
            f"max_calls={max_calls} is too few for the two runs of subset simulation that an interval needs, so this "
            "is crude Monte Carlo: read the interval and not the estimate. With so few calls, use verify."
        )
        caveats = [Caveat("few_samples", text)]
    else:
        progress = [pooled(outcomes[:count], run.confidence) for count in range(2, len(outcomes) + 1)]
        method = f"{len(outcomes)} independent runs of subset simulation, with an interval from their scatter"
        caveats = cut_by_cap(run, samples * len(outcomes) // _RUNS, wanted)
        if progress[-1].cov > _LOOSEST_COV or not all(outcome.failures for outcome in outcomes):
            text = "The runs differ widely, so the interval may be too narrow. Use more samples, or verify."
            caveats.append(Caveat("few_samples", text))
    caveats += caveats_at_limit_state(problem, limit_state)
    return SamplingResult(model=problem, **sampling_fields(run, progress, method, caveats))


def _runs_that_fit(run: Run, chains: int) -> list[ChainRun]:
    """The runs that finish within the budget. Some calls are left over, so that there is always an answer."""
    budget = run.limit_state.budget
    samples_per_level = chains * CHAIN_LENGTH
    outcomes: list[ChainRun] = []
    if budget.remaining < _USUAL_LEVELS * samples_per_level:
        return outcomes
    with budget.holding_back(samples_per_level), suppress(OutOfCallsError):
        for index in range(_RUNS):
            if index == _RUNS_TO_GIVE_UP and _none_failed(outcomes):
                break
            outcomes.append(subset_run(run.limit_state, run.seed, chains, index))
    if outcomes and _none_failed(outcomes):
        raise ConvergenceError(
            "Subset simulation did not reach failure: failure may be impossible, or the limit state flat. Use verify"
        )
    return outcomes


def _none_failed(outcomes: Sequence[ChainRun]) -> bool:
    return not any(outcome.failures for outcome in outcomes)
