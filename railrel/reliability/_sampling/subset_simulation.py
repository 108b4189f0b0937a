"""OpenTURNS's subset simulation, repeated to give an interval."""

import math
from collections.abc import Sequence

import numpy as np

from railrel._core import checks, runs
from railrel._core.caveats import Caveat
from railrel.reliability._openturns import BLOCKS_PER_LEVEL, SubsetRun, subset_run
from railrel.reliability._problem.limit_state import BLOCK_VALUES, quietly
from railrel.reliability._problem.problem import Problem, in_standard_space
from railrel.reliability._sampling.estimates import Estimate, from_replicates
from railrel.reliability._sampling.input_caveats import caveats_at_limit_state
from railrel.reliability._sampling.result import SamplingResult, sampling_fields
from railrel.reliability._sampling.run import Run

_RUNS = 10
"""More give a steadier interval. But each is then smaller, and the bias of a run grows as its samples fall."""

_LOOSEST_COV = 0.25
"""Beyond this, the runs are so skewed that ten of them understate their scatter."""

_STREAM = 4


@quietly
def subset_simulation(
    problem: Problem, samples: int = 50_000, *, seed: int | None = None, confidence: float = 0.95
) -> SamplingResult:
    """Estimate a small failure probability by OpenTURNS's subset simulation (Au and Beck, 2001).

    It approaches failure in levels of g, each ten times less likely than the last, and needs no design point. A limit
    state whose slope leads away from the likeliest failure can mislead it; `verify` guards against that.

    Parameters
    ----------
    problem
        The limit state and its variables.
    samples
        The samples at each level, from 1000 to 1e7. They are shared among ten independent runs, whose scatter
        gives the interval.
    seed, confidence
        As in `monte_carlo`.

    Returns
    -------
    A `SamplingResult`: the probability, its standard error and its interval.

    Raises
    ------
    ConvergenceError
        Where 30 levels do not reach failure.

    References
    ----------
    Au, S.-K. and Beck, J. L. (2001). Estimation of small failure probabilities in high dimensions by subset
    simulation. *Probabilistic Engineering Mechanics* 16, 263–277.
    """
    limit_state = in_standard_space(problem)
    run = Run.checked(limit_state, seed, confidence)
    blocks = _RUNS * BLOCKS_PER_LEVEL
    most = min(10**7, blocks * BLOCK_VALUES // limit_state.dimension)
    samples = checks.integer("samples", samples, at_least=1000, at_most=most)
    samples_per_level = BLOCKS_PER_LEVEL * math.ceil(samples / blocks)

    seeds = [int(runs.generator(run.seed, _STREAM, index).integers(2**31)) for index in range(_RUNS)]
    outcomes = [subset_run(limit_state, samples_per_level, run_seed) for run_seed in seeds]
    progress = [_estimate(outcomes[:count], run.confidence) for count in range(2, _RUNS + 1)]

    caveats = []
    if progress[-1].cov > _LOOSEST_COV:
        text = "The runs differ widely, so the interval may be too narrow. Use more samples, or verify."
        caveats.append(Caveat("few_samples", text))
    method = f"{_RUNS} independent runs of OpenTURNS's subset simulation, with an interval from their scatter"
    caveats += caveats_at_limit_state(problem)
    return SamplingResult(model=problem, **sampling_fields(run, progress, method, caveats))


def _estimate(outcomes: Sequence[SubsetRun], confidence: float) -> Estimate:
    probabilities = [outcome.pf for outcome in outcomes]
    failures = sum(outcome.failures for outcome in outcomes)
    undefined = sum(outcome.undefined for outcome in outcomes)
    return from_replicates(
        probabilities,
        samples=sum(outcome.evaluations for outcome in outcomes),
        failures=failures,
        undefined=float(np.mean(probabilities)) * undefined / failures,
        confidence=confidence,
    )
