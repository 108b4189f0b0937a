"""The answer of `solve_for`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from scipy import special

from railrel._core import words
from railrel._core.summary import Row, Summary
from railrel._core.text import format_bounds, format_estimate, format_number
from railrel._core.types import Floats
from railrel.reliability import plots
from railrel.reliability._form.first_order import FormResult
from railrel.reliability._problem.result import ProblemResult
from railrel.reliability._verification.verify import Verification

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class DesignValue(ProblemResult):
    """The answer of `solve_for`. Its ``model`` is the problem at ``value``.

    Attributes
    ----------
    name, value
        The constant, and its value at which FORM just meets the target.
    values
        Every such value that was found, in increasing order. There is seldom more than one.
    target_beta
        The reliability index that was asked for, or that of the probability that was.
    form
        FORM's result at ``value``. Its β is above the target only where a warning says why.
    verification
        The result of `verify` at ``value``, or None if it was not asked for.
    """

    name: str
    value: float
    values: tuple[float, ...]
    target_beta: float
    form: FormResult
    verification: Verification | None
    _met_below: bool | None
    _tried_values: Floats
    _tried_betas: Floats

    _also_in_dict = ("target_pf",)

    @property
    def target_pf(self) -> float:
        """The failure probability of the target, Φ(-β)."""
        return float(special.ndtr(-self.target_beta))

    def _summary(self) -> Summary:
        conclusion = (
            f"By FORM, the target of β = {format_number(self.target_beta, 4)}, a failure probability of "
            f"{format_number(self.target_pf, 3)}, is met at {self.name} = {format_number(self.value)}."
        )
        if self._met_below is not None:
            conclusion += f" A {'larger' if self._met_below else 'smaller'} value misses it."
        rows = [Row(self.name, self.value), Row("FORM's β", self.form.beta), Row("FORM's probability", self.form.pf)]
        check = self.verification
        if check is not None:
            conclusion += f" {check._judgment()}"
            rows.append(Row("Sampled probability", format_estimate(check.pf, check.interval)))
            rows.append(Row(f"{words.percent(check.confidence)} interval", format_bounds(*check.interval)))
        rows.append(Row("Calls of the limit state", self.calls))
        return Summary("Design value", conclusion, rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw β at the values that were tried, with the target and the answer.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plots.plot_design_value(
            ax, self._tried_values, self._tried_betas, xlabel=self.name, target=self.target_beta, answers=self.values
        )

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return (self.plot, self.form.plot)
