"""The true failure probability by sampling, and the verdict on FORM."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.summary import Row, Summary
from railrel.errors import ConvergenceError
from railrel.reliability import _openturns
from railrel.reliability._form.design_points import find_design_points
from railrel.reliability._form.first_order import FormResult, form_result
from railrel.reliability._problem.limit_state import quietly
from railrel.reliability._problem.problem import Problem, in_standard_space
from railrel.reliability._sampling.input_caveats import caveats_over_bulk
from railrel.reliability._sampling.result import SamplingResult, sampling_fields
from railrel.reliability._sampling.run import MAX_SAMPLES, Run
from railrel.reliability._verification.sampler_selection import sample_suitably
from railrel.reliability._verification.verdict import Verdict, compare_with_openturns, judge

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class Verification(SamplingResult):
    """The answer of `verify`: a `SamplingResult`, whose ``pf`` is the one to use, and the verdict on FORM.

    Attributes
    ----------
    form
        FORM's result, or None where it gave no answer.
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

    def _summary(self) -> Summary:
        rows = self._figures()
        if self.form is not None:
            rows += [Row("FORM's probability", self.form.pf), Row("FORM's β", self.form.beta)]
        if self.openturns_beta is not None:
            rows.append(Row("OpenTURNS's β", self.openturns_beta))
        rows.append(Row("FORM agrees", self.agrees))
        return Summary("FORM checked by sampling", f"{self._conclusion()} {self.verdict}", rows)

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
        return self._plot_progress(ax, form_pf=None if self.form is None else self.form.pf)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        if self.form is None:
            return (self.plot,)
        return (self.plot, *self.form._plots())


@quietly
def verify(
    problem: Problem,
    *,
    seed: int | None = None,
    target_cov: float = 0.02,
    max_samples: int = 10_000_000,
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

    Parameters
    ----------
    problem
        The limit state and its variables.
    target_cov
        The standard error to aim for, as a fraction of the probability. The default gives an interval of ±4 %.
    max_samples
        Where the final run stops if it has not met the target. Exploring takes 200 000 to 2 million more.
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

    Papaioannou, I., Betz, W., Zwirglmaier, K. and Straub, D. (2015). MCMC algorithms for subset simulation.
    *Probabilistic Engineering Mechanics* 41, 89–103.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> check = verify(Problem("3 - x*y", {"x": Normal(mean=0, std=1), "y": Normal(mean=0, std=1)}), seed=1)
    >>> round(check.pf, 3), round(check.form.pf, 3), check.agrees
    (0.01, 0.007, False)
    """
    limit_state = in_standard_space(problem)
    run = Run.checked(limit_state, seed, confidence, workers, executor)
    target = checks.level("target_cov", target_cov)
    tolerance = checks.positive("tolerance", tolerance)
    max_samples = checks.integer("max_samples", max_samples, at_least=1000, at_most=MAX_SAMPLES)
    second_opinion = checks.flag("second_opinion", second_opinion)

    found = None
    refusal = ""
    try:
        found = find_design_points(limit_state)
    except ConvergenceError as error:
        refusal, _, _advice = str(error).partition(". ")  # The advice is to use this very function.
    first_order = form_result(problem, found) if found else None
    sampled = sample_suitably(run, found.points if found else [], target, max_samples)

    if first_order is None:
        verdict = Verdict(agrees=False, text=f"FORM cannot be used here. {refusal}.")
    else:
        verdict = judge(first_order, sampled.progress[-1], sampled.nearest_new_design_point, tolerance)
    sentences = [verdict.text]
    openturns_beta = None
    if second_opinion:
        openturns_beta = _openturns.form_beta(limit_state)
        sentences.append(compare_with_openturns(first_order, openturns_beta))

    caveats = [*sampled.caveats, *_tolerance_caveats(tolerance)]
    caveats += caveats_over_bulk(problem) if first_order is None else problem._caveats(first_order.design_point)
    return Verification(
        model=problem,
        **sampling_fields(run, sampled.progress, sampled.method, caveats),
        form=first_order,
        agrees=verdict.agrees,
        tolerance=tolerance,
        verdict=" ".join(sentences),
        openturns_beta=openturns_beta,
    )


def _tolerance_caveats(tolerance: float) -> list[Caveat]:
    """A tolerance of 1 or more may be a percentage given by mistake, with which a poor FORM would agree."""
    if tolerance < 1:
        return []
    text = (
        f"tolerance={tolerance:g} is a fraction, so FORM agrees even if it is {100 * tolerance:g} % off. "
        f"For {tolerance:g} %, give tolerance={tolerance / 100:g}."
    )
    return [Caveat("suspect_unit", text)]
