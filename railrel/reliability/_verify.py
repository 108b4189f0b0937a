"""The true failure probability by sampling, and the verdict on FORM."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING

from railrel._core import checks
from railrel._core.summary import Row, Summary
from railrel._core.text import format_number
from railrel.errors import ConvergenceError
from railrel.reliability import plots
from railrel.reliability._choice import Sampled, sample_suitably
from railrel.reliability._form import FormResult, form_result, rival_points
from railrel.reliability._openturns import openturns_beta
from railrel.reliability._problem import Problem
from railrel.reliability._sampling import MAX_SAMPLES, Estimate, Run, SamplingResult
from railrel.reliability._search import Found, find_design_points
from railrel.reliability._surface import Surface, quietly

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SAME_BETA = 0.02
_LOOSEST_COV = 0.1


@dataclass(frozen=True, kw_only=True)
class Verification(SamplingResult):
    """The answer of `verify`: a `SamplingResult`, whose ``pf`` is the one to use, and the verdict on FORM.

    Attributes
    ----------
    form
        FORM's result, or None where it gave no answer.
    agrees
        Whether the samples confirm FORM's probability, to within ``tolerance`` of their interval.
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
        return Summary("FORM checked by sampling", f"{self._finding()} {self.verdict}", rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the estimate and its interval as the samples add up, beside FORM's probability, and return the axes."""
        return plots.plot_progress(self, ax, None if self.form is None else self.form.pf)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return (self.plot, *(() if self.form is None else self.form._plots()))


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
    and is used if it reaches the failures of fresh runs. If not, many runs of the better explorer give the answer.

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

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> check = verify(Problem("3 - x*y", {"x": Normal(mean=0, std=1), "y": Normal(mean=0, std=1)}), seed=1)
    >>> round(check.pf, 3), round(check.form.pf, 3), check.agrees
    (0.01, 0.007, False)
    """
    run = Run.checked(problem, seed, confidence, workers, executor)
    target, tolerance = checks.level("target_cov", target_cov), checks.positive("tolerance", tolerance)
    max_samples = checks.integer("max_samples", max_samples, at_least=1000, at_most=MAX_SAMPLES)
    checks.flag("second_opinion", second_opinion)
    surface, refusal = Surface(problem), ""
    found: Found | None
    try:
        found = find_design_points(surface)
    except ConvergenceError as error:
        found, refusal = None, str(error).partition(". ")[0]
    first_order = form_result(surface, found) if found else None
    sampled = sample_suitably(run, found, target, max_samples)
    if first_order is None:
        agrees, verdict = False, f"FORM cannot be used here. {refusal}."
    else:
        agrees, verdict = _judge(first_order, sampled, tolerance)
    other = openturns_beta(surface) if second_opinion else None
    if second_opinion:
        verdict += f" {_compare(first_order, other)}"
    return Verification(
        **run.fields(sampled.progress, sampled.method, sampled.warnings),
        form=first_order,
        agrees=agrees,
        tolerance=tolerance,
        verdict=verdict,
        openturns_beta=other,
    )


def within(pf: float, low: float, high: float, tolerance: float) -> bool:
    """Whether a probability is within the tolerance of an interval, and its complement of the complement."""
    factor = 1 + tolerance
    return low / factor <= pf <= high * factor and (1 - high) / factor <= 1 - pf <= (1 - low) * factor


def _judge(result: FormResult, sampled: Sampled, tolerance: float) -> tuple[bool, str]:
    estimate = sampled.progress[-1]
    if not within(result.pf, estimate.low, estimate.high, tolerance):
        return False, f"Do not rely on FORM here: {_gap(result.pf, estimate.pf)}, because {_cause(result, sampled)}."
    if estimate.cov > _LOOSEST_COV or estimate.undefined > tolerance * estimate.pf:
        why = "too few samples failed" if estimate.cov > _LOOSEST_COV else "the limit state is undefined too often"
        return False, f"FORM's {format_number(result.pf, 4)} cannot be confirmed: {why}."
    cause = _structural_cause(result, sampled)
    if cause:
        return True, f"FORM agrees, but perhaps by chance, since {cause}: {_gap(result.pf, estimate.pf)}."
    return True, (
        f"FORM can be trusted here: {_gap(result.pf, estimate.pf)}. One design point governs, and the limit state "
        "is nearly flat around it."
    )


def _gap(first_order: float, sampled: float) -> str:
    start = f"its probability of {format_number(first_order, 4)} is"
    if not first_order or not sampled:
        return f"{start} outside the sampled interval"
    ratio = first_order / sampled
    if 0.5 < ratio < 2:
        return f"{start} {100 * abs(ratio - 1):.1f} % {'above' if ratio > 1 else 'below'} the sampled one"
    return f"{start} {format_number(max(ratio, 1 / ratio), 3)} times too {'high' if ratio > 1 else 'low'}"


def _structural_cause(result: FormResult, sampled: Sampled) -> str:
    if sampled.nearest_failure < result.beta - _SAME_BETA:
        return f"sampling found a nearer design point, at a distance of {format_number(sampled.nearest_failure, 4)}"
    if rivals := rival_points([point.beta for point in result.design_points]):
        return f"at least {rivals} design points matter and it counts only one"
    if not result.design_points[0].smooth:
        return "the design point lies on a corner or a jump of the limit state"
    return ""


def _cause(result: FormResult, sampled: Sampled) -> str:
    estimate: Estimate = sampled.progress[-1]
    if estimate.undefined > 0.5 * abs(estimate.pf - result.pf):
        return "it leaves out the points at which the limit state is undefined"
    size = "smaller" if estimate.pf < result.pf else "larger"
    curved = f"the limit state is not flat: the failure region is {size} than FORM's plane makes it"
    return _structural_cause(result, sampled) or curved


def _compare(result: FormResult | None, other: float | None) -> str:
    if other is None:
        return "OpenTURNS's FORM did not converge from the means."
    found = f"OpenTURNS's FORM finds β = {format_number(other, 4)}"
    if result is None:
        return f"{found}."
    if math.isclose(other, result.beta, abs_tol=_SAME_BETA):
        return f"{found} too."
    return f"{found}, a {'farther' if abs(other) > abs(result.beta) else 'nearer'} point than ours."
