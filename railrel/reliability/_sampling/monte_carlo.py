"""Crude Monte Carlo, and its stratified forms."""

from concurrent.futures import Executor

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel.reliability._problem.problem import Problem, in_standard_space
from railrel.reliability._sampling.counting import crude_estimates, stratified_estimates
from railrel.reliability._sampling.estimates import FEW_FAILURES, Estimate
from railrel.reliability._sampling.input_caveats import caveats_at_limit_state
from railrel.reliability._sampling.result import SamplingResult, cut_by_cap, missed_target, sampling_fields
from railrel.reliability._sampling.run import MAX_SAMPLES, Run, checked_target

CRUDE_METHOD = "Crude Monte Carlo, with Clopper and Pearson's exact interval"
_METHODS = {
    "random": CRUDE_METHOD,
    "latin_hypercube": "Independent Latin hypercubes, with an interval from their scatter",
    "sobol": "Independently scrambled Sobol' sequences, with an interval from their scatter",
}


def monte_carlo(
    problem: Problem,
    samples: int = 1_000_000,
    *,
    seed: int | None = None,
    target_cov: float | None = None,
    sampler: str = "random",
    confidence: float = 0.95,
    max_calls: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> SamplingResult:
    """Estimate the failure probability as the share of random samples that fail.

    It assumes nothing about the limit state, but needs about 400 / pf samples for an interval of ±10 %. Memory does
    not grow with the number of samples.

    Parameters
    ----------
    problem
        The limit state and its variables.
    samples
        How many to draw, up to 1e11. The stratified samplers round this up to whole runs.
    seed
        The same seed gives the same result on any workers or executor.
    target_cov
        Stop before ``samples`` once the standard error is this fraction of the estimate.
    sampler
        ``"random"``, ``"latin_hypercube"`` or ``"sobol"``. The last two fill the space more evenly, and take their
        interval from the scatter of at least 32 independent runs.
    confidence
        The level of the interval.
    max_calls
        A hard cap on the points at which the limit state is evaluated. It cuts ``samples``, and the result says so.
    workers
        The number of threads: by default one a core, or one in all for a function that takes no arrays.
    executor
        Any ``concurrent.futures.Executor`` to run on instead, such as a Dask client's ``get_executor()``.

    Returns
    -------
    A `SamplingResult`: the probability, its standard error and its interval.

    References
    ----------
    Clopper, C. J. and Pearson, E. S. (1934). The use of confidence or fiducial limits illustrated in the case of
    the binomial. *Biometrika* 26, 404–413.

    McKay, M. D., Beckman, R. J. and Conover, W. J. (1979). A comparison of three methods for selecting values of input
    variables in the analysis of output from a computer code. *Technometrics* 21, 239–245.

    Sobol', I. M. (1967). On the distribution of points in a cube and the approximate evaluation of integrals. *USSR
    Computational Mathematics and Mathematical Physics* 7, 86–112.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> low, high = monte_carlo(Problem("2 - x", {"x": Normal(mean=0, std=1)}), 100_000, seed=1).interval
    >>> low < 0.02275 < high
    True
    """
    run = Run.checked(in_standard_space(problem, max_calls), seed, confidence, workers, executor)
    wanted = checks.integer("samples", samples, at_least=1, at_most=MAX_SAMPLES)
    samples = run.limit_state.budget.afford(wanted)
    target = checked_target(target_cov)
    if checks.choice("sampler", sampler, _METHODS) == "random":
        progress = crude_estimates(run, samples, target)
    else:
        progress = stratified_estimates(run, samples, target, sampler)
    caveats = _caveats(progress[-1], target)
    if not target:
        caveats += cut_by_cap(run, progress[-1].samples, wanted)
    caveats += caveats_at_limit_state(problem, run.limit_state)
    return SamplingResult(model=problem, **sampling_fields(run, progress, _METHODS[sampler], caveats))


def _caveats(answer: Estimate, target: float) -> list[Caveat]:
    if answer.failures >= FEW_FAILURES:
        return missed_target(answer, target)
    few = f"Only {answer.failures} of the samples failed" if answer.failures else "No sample failed"
    text = f"{few}, so read the interval and not the estimate. For a small probability, use verify."
    return [Caveat("few_samples", text)]
