"""The true failure probability by sampling, and the verdict on FORM."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.summary import Row, Summary
from railrel._core.text import format_number
from railrel.errors import ConvergenceError
from railrel.reliability import _openturns
from railrel.reliability._form.design_points import find_design_points, from_median
from railrel.reliability._form.first_order import FormResult, form_result, starting_point
from railrel.reliability._form.hlrf import Point
from railrel.reliability._form.survey import usual_calls
from railrel.reliability._problem.budget import OutOfCallsError
from railrel.reliability._problem.limit_state import LimitState, quietly
from railrel.reliability._problem.problem import Problem
from railrel.reliability._problem.python_function import PythonFunction
from railrel.reliability._sampling.input_caveats import caveats_without_design_point
from railrel.reliability._sampling.result import SamplingResult, sampling_fields
from railrel.reliability._sampling.run import MAX_SAMPLES, Run
from railrel.reliability._surrogate.active_learning import MOST_EVALUATIONS
from railrel.reliability._verification.few_calls import sample_sparingly
from railrel.reliability._verification.sampler_selection import Sampled, sample_suitably
from railrel.reliability._verification.verdict import Verdict, compare_with_openturns, judge

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEWEST_CALLS = 10

_DEFAULT_SAMPLES = 10_000_000

_FORM_SHARE = 0.3
"""Of ``max_calls``. More lets FORM converge in more variables, and leaves the surrogate fewer calls."""

_CALLS_TO_EXPLORE = 1_000_000
"""With fewer, subset simulation and annealing might use them all before the final run had begun."""

_MOST_SPARING_SAMPLES = 60_000
"""Where importance sampling needs more, the surrogate has not shown it the failure region."""

_UNFINISHED = "FORM did not converge within its share of the calls."


class _FormAttempt(NamedTuple):
    """FORM's result with its design points; and why it cannot be judged, if it cannot, in sentences."""

    result: FormResult | None = None
    points: Sequence[Point] = ()
    refusal: str = ""
    ran_out: bool = False


@dataclass(frozen=True, kw_only=True)
class Verification(SamplingResult):
    """The answer of `verify`: a `SamplingResult`, whose ``pf`` is the one to use, and the verdict on FORM.

    Attributes
    ----------
    form
        FORM's result, or None where it gave no answer. If its share of ``max_calls`` ran out, it is not ``converged``.
    agrees, tolerance
        Whether the samples confirm FORM's probability, to within that fraction of their interval.
    verdict
        Whether FORM can be trusted on this problem, and why, in words.
    openturns_beta
        The reliability index from OpenTURNS's FORM; None unless it was asked for and converged.
    """

    form: FormResult | None
    agrees: bool
    tolerance: float
    verdict: str
    openturns_beta: float | None = None
    _rests_on_surrogate: bool = False

    def _judgment(self) -> str:
        """The verdict, and what the calls could not rule out."""
        if not self._rests_on_surrogate:
            return self.verdict
        return (
            f"{self.verdict} These {self.calls:,} calls cannot rule out a separate failure region of which their "
            "values give no sign, and the interval does not allow for one."
        )

    def _conclusion(self) -> str:
        if self.failures or (not self.pf and self.interval[1] < 1):
            return super()._conclusion()
        if not self.pf:
            return "No failure was found, and the calls are too few to bound its probability."
        return f"No call failed. By extrapolation, the failure probability is about {format_number(self.pf, 2)}."

    def _summary(self) -> Summary:
        rows = self._figures()
        if self.form is not None:
            rows += [Row("FORM's probability", self.form.pf), Row("FORM's β", self.form.beta)]
        if self.openturns_beta is not None:
            rows.append(Row("OpenTURNS's β", self.openturns_beta))
        rows.append(Row("FORM agrees", self.agrees))
        return Summary("FORM checked by sampling", f"{self._conclusion()} {self._judgment()}", rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the estimate and its interval as the samples add up, beside FORM's probability.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        ax = self._plot_progress(ax, form_pf=None if self.form is None else self.form.pf)
        if self.pf and ax.get_yscale() == "linear":
            # A surrogate's first intervals may be wide enough to hide all the rest.
            highest = max(self.interval[1], 0.0 if self.form is None else self.form.pf)
            bottom, top = ax.get_ylim()
            if top > 3 * highest:
                ax.set_ylim(max(bottom, 0.0), 3 * highest)
        return ax

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        if self.form is None:
            return (self.plot,)
        return (self.plot, *self.form._plots())


@quietly
def verify(
    problem: Problem | FormResult,
    *,
    seed: int | None = None,
    target_cov: float = 0.02,
    max_samples: int = _DEFAULT_SAMPLES,
    max_calls: int | None = None,
    tolerance: float = 0.1,
    second_opinion: bool = False,
    confidence: float = 0.95,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Verification:
    """Find the failure probability by sampling, and say whether FORM can be trusted on this problem.

    A large probability gets crude Monte Carlo. For a small one, subset simulation and annealing, which know nothing
    of design points, first explore the failure region. Importance sampling is fitted to that and to the design points,
    and is used if it reaches the failures of fresh runs. If not, the answer comes from many runs of whichever of
    the two did better.

    With ``max_calls``, or for a function that takes no arrays, a Gaussian-process surrogate learns the limit state from
    up to 400 calls instead, and the interval includes the surrogate's uncertainty. Any calls that are left test the
    surrogate, and go to importance sampling if it is not accurate enough.

    Parameters
    ----------
    problem
        The limit state and its variables; or FORM's result for them, whose calls are then not repeated.
    target_cov
        The standard error to aim for, as a fraction of the probability. The default gives an interval of ±4 %.
    max_samples
        Where the final run stops if it has not met the target. Exploring takes 200 000 to 2 million more. For a
        function that takes no arrays, a number below the default caps all calls, as ``max_calls`` does.
    max_calls
        The most evaluations of the limit state, FORM's included; at least 10. FORM may take 30 % of them. Some 200
        suit a smooth limit state in up to ten variables.
    tolerance
        How far outside the sampled interval FORM's probability may lie, as a fraction, and still agree.
    second_opinion
        Whether to run OpenTURNS's FORM too.
    seed, confidence, workers, executor
        As in `monte_carlo`.

    Returns
    -------
    A `Verification`: the sampled probability with its interval, FORM's result, and the verdict.

    References
    ----------
    Au, S.-K. and Beck, J. L. (2001). Estimation of small failure probabilities in high dimensions by subset
    simulation. *Probabilistic Engineering Mechanics* 16, 263–277.

    Del Moral, P., Doucet, A. and Jasra, A. (2006). Sequential Monte Carlo samplers. *Journal of the Royal Statistical
    Society B* 68, 411–436.

    Echard, B., Gayton, N. and Lemaire, M. (2011). AK-MCS: an active learning reliability method combining Kriging and
    Monte Carlo simulation. *Structural Safety* 33, 145–154.

    Papaioannou, I., Betz, W., Zwirglmaier, K. and Straub, D. (2015). MCMC algorithms for subset simulation.
    *Probabilistic Engineering Mechanics* 41, 89–103.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> check = verify(Problem("3 - x*y", {"x": Normal(mean=0, std=1), "y": Normal(mean=0, std=1)}), seed=1)
    >>> round(check.pf, 3), round(check.form.pf, 3), check.agrees
    (0.01, 0.007, False)
    """
    start = problem
    problem = start.model if isinstance(start, FormResult) else checks.instance("problem", start, Problem)
    max_samples = checks.integer("max_samples", max_samples, at_least=1000, at_most=MAX_SAMPLES)
    _, limit_state = starting_point(start, _cap(problem, max_calls, max_samples), executor)
    run = Run.checked(limit_state, seed, confidence, workers, executor)
    target = checks.level("target_cov", target_cov)
    tolerance = checks.positive("tolerance", tolerance)
    second_opinion = checks.flag("second_opinion", second_opinion)

    budget = limit_state.budget
    with budget.holding_back((1 - _FORM_SHARE) * budget.remaining):
        attempt = _first_order(problem, limit_state)
    openturns_beta = None
    if second_opinion:
        with budget.holding_back((1 - _FORM_SHARE) * budget.remaining), suppress(OutOfCallsError):
            openturns_beta = _openturns.form_beta(limit_state)
    sampled = _sample(run, attempt.points, target, max_samples)
    if attempt.ran_out and budget.remaining:
        resumed = _first_order(problem, limit_state)  # A function's values are kept, so it goes on where it stopped.
        attempt = attempt if resumed.result is None else resumed

    first_order = attempt.result
    if first_order is None or attempt.refusal:
        verdict = Verdict(agrees=False, text=attempt.refusal)
    else:
        verdict = judge(first_order, sampled.progress[-1], sampled.nearest_new_design_point, tolerance)
    sentences = [verdict.text]
    if second_opinion:
        sentences.append(compare_with_openturns(first_order, openturns_beta))

    caveats = [*sampled.caveats, *_tolerance_caveats(tolerance)]
    caveats += (
        caveats_without_design_point(problem) if first_order is None else problem._caveats(first_order.design_point)
    )
    return Verification(
        model=problem,
        **sampling_fields(run, sampled.progress, sampled.method, caveats),
        form=first_order,
        agrees=verdict.agrees,
        tolerance=tolerance,
        verdict=" ".join(sentences),
        openturns_beta=openturns_beta,
        _rests_on_surrogate=sampled.rests_on_surrogate,
    )


def _cap(problem: Problem, max_calls: int | None, max_samples: int) -> int | None:
    """The most calls in all. For a function that takes no arrays, fewer samples than the default mean fewer calls."""
    caps = [] if max_calls is None else [checks.integer("max_calls", max_calls, at_least=FEWEST_CALLS)]
    function = problem._evaluator
    if isinstance(function, PythonFunction) and not function.takes_arrays and max_samples < _DEFAULT_SAMPLES:
        caps.append(max_samples)
    return min(caps, default=None)


def _first_order(problem: Problem, limit_state: LimitState) -> _FormAttempt:
    """FORM. Calls that are too few for its search are better spent by the surrogate, which looks further afield."""
    searches = limit_state.budget.remaining >= usual_calls(limit_state.dimension)
    search = find_design_points if searches else from_median
    try:
        found = search(limit_state, or_estimate=True)
    except OutOfCallsError:
        return _FormAttempt(refusal=_UNFINISHED, ran_out=True)
    except ConvergenceError as error:
        cause = re.split(r"[.;] ", str(error))[0]  # The rest is advice, such as to use this very function.
        return _FormAttempt(refusal=f"FORM cannot be used here. {cause}.")
    result = form_result(problem, found, limit_state, searched=searches)
    if not found.converged:
        return _FormAttempt(result, refusal=_UNFINISHED, ran_out=True)
    return _FormAttempt(result, found.points)


def _sample(run: Run, design_points: Sequence[Point], target: float, max_samples: int) -> Sampled:
    """By the thorough samplers where calls are cheap. Where they are costly, those are the last resort."""
    budget = run.limit_state.budget
    if budget.remaining < _CALLS_TO_EXPLORE:
        return sample_sparingly(run, target, max_samples)
    spared = None
    if run.limit_state.one_at_a_time:
        spared = sample_sparingly(run, target, _MOST_SPARING_SAMPLES)
        if {caveat.code for caveat in spared.caveats} <= {"undefined_limit_state"}:
            return spared
    with budget.holding_back(MOST_EVALUATIONS), suppress(OutOfCallsError):
        return sample_suitably(run, design_points, target, int(min(max_samples, budget.remaining / 2)))
    return spared or sample_sparingly(run, target, max_samples)


def _tolerance_caveats(tolerance: float) -> list[Caveat]:
    """A tolerance of 1 or more may be a percentage given by mistake, with which a poor FORM would agree."""
    if tolerance < 1:
        return []
    text = (
        f"tolerance={tolerance:g} is a fraction, so FORM agrees even if it is {100 * tolerance:g} % off. "
        f"For {tolerance:g} %, give tolerance={tolerance / 100:g}."
    )
    return [Caveat("suspect_unit", text)]
