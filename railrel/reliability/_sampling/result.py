"""The result of every sampler, and the caveats that they share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from railrel._core import words
from railrel._core.caveats import Caveat, without_repeats
from railrel._core.summary import Row, Summary
from railrel._core.text import format_bounds, format_estimate, format_number
from railrel.reliability import plots
from railrel.reliability._problem.result import ProblemResult
from railrel.reliability._sampling.estimates import Estimate
from railrel.reliability._sampling.run import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOTTED_ESTIMATES = 60
_NEGLIGIBLE_UNDEFINED = 1e-3  # As a share of the probability.


@dataclass(frozen=True, kw_only=True)
class SamplingResult(ProblemResult):
    """A failure probability found by sampling.

    Attributes
    ----------
    pf
        The estimate. Points at which the limit state is undefined count as failures.
    interval, confidence
        The range that holds the true probability with that confidence. Its lower end leaves the
        undefined points out. Where nothing failed, its upper end is the useful bound.
    standard_error
        Of ``pf``.
    samples, failures
        How many evaluations of the limit state the estimate rests on, and how many of them failed.
    undefined_probability
        The part of ``pf`` at which the limit state is undefined.
    seed
        Repeats the run.
    """

    pf: float
    interval: tuple[float, float]
    confidence: float
    standard_error: float
    samples: int
    failures: int
    undefined_probability: float
    seed: int
    _progress: tuple[Estimate, ...]

    _also_in_dict = ("beta",)

    @property
    def beta(self) -> float:
        """The reliability index that has this probability, -Φ⁻¹(pf)."""
        return float(0.0 - special.ndtri(self.pf))  # A bare minus sign would give −0.

    def _conclusion(self) -> str:
        level = words.percent(self.confidence)
        low, high = self.interval
        if not self.failures:
            return (
                f"No sample failed, so the failure probability is below {format_number(high, 3)} "
                f"(the upper end of the {level} interval)."
            )
        return (
            f"The failure probability is {format_estimate(self.pf, self.interval)} "
            f"({level} interval {format_bounds(low, high)})."
        )

    def _figures(self) -> list[Row]:
        return [
            Row("Failure probability", format_estimate(self.pf, self.interval)),
            Row(f"{words.percent(self.confidence)} interval", format_bounds(*self.interval)),
            Row("Standard error", format_number(self.standard_error, 3)),
            Row("Reliability index β", format_estimate(self.beta, -special.ndtri(self.interval[::-1]))),
            Row("Samples", self.samples),
            Row("Failed samples", self.failures),
            Row("Calls of the limit state", self.calls),
        ]

    def _summary(self) -> Summary:
        return Summary("Sampled failure probability", self._conclusion(), self._figures())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the estimate and its interval as the samples add up.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return self._plot_progress(ax, form_pf=None)

    def _plot_progress(self, ax: Axes | None, form_pf: float | None) -> Axes:
        samples, pf, low, high = np.array([(each.samples, each.pf, each.low, each.high) for each in self._progress]).T
        return plots.plot_progress(ax, samples, plots.Estimates(pf, low, high), self.confidence, form_pf)


def sampling_fields(run: Run, progress: Sequence[Estimate], method: str, caveats: Sequence[Caveat]) -> dict[str, Any]:
    """The fields of a `SamplingResult`, but for its model. The last estimate is the answer."""
    answer = progress[-1]
    if answer.undefined > _NEGLIGIBLE_UNDEFINED * answer.pf:
        caveats = [*caveats, undefined_samples(f"{100 * answer.undefined / answer.pf:.3g} % of this probability")]
    plotted = np.unique(np.geomspace(1, len(progress), _PLOTTED_ESTIMATES).round().astype(int)) - 1
    return {
        "pf": answer.pf,
        "interval": (answer.low, answer.high),
        "confidence": run.confidence,
        "standard_error": answer.standard_error,
        "samples": answer.samples,
        "failures": answer.failures,
        "undefined_probability": answer.undefined,
        "seed": run.seed,
        "_progress": tuple(progress[index] for index in plotted),
        "calls": run.limit_state.budget.calls,
        "method": method,
        "warnings": tuple(without_repeats([*caveats, *run.limit_state.evaluator.caveats()])),
    }


def undefined_samples(extent: str) -> Caveat:
    """The caveat for samples at which g is NaN."""
    return Caveat(
        "undefined_limit_state",
        f"The limit state is undefined (NaN) for {extent}. Those samples are counted as failures, and the lower end of "
        "the interval leaves them out. Define the limit state there, or use distributions that cannot reach there.",
    )


def cut_by_cap(run: Run, drawn: int, wanted: int) -> list[Caveat]:
    """The caveat for a run that ``max_calls`` gave fewer samples than were wanted; otherwise none."""
    if drawn >= wanted:
        return []
    text = (
        f"max_calls={run.limit_state.budget.max_calls:.0f} allowed {drawn:,} of the {wanted:,} samples, so read the "
        "interval and not only the estimate."
    )
    return [Caveat("few_samples", text)]


def missed_target(estimate: Estimate, target: float) -> list[Caveat]:
    """The caveat for a run that used all its samples before it was as accurate as asked; otherwise none."""
    if not target or estimate.cov <= target or not estimate.failures:
        return []
    text = (
        f"The samples ran out at a coefficient of variation of {estimate.cov:.2g}, short of the target of {target:g}. "
        "Allow more samples."
    )
    return [Caveat("few_samples", text)]
