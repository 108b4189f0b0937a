"""The second-order reliability method (SORM), and its result."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core.caveats import Caveat, code_of, without_repeats
from railrel._core.summary import Row, Summary
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.errors import ConvergenceError
from railrel.reliability import plots
from railrel.reliability._form.caveats import rival_count
from railrel.reliability._form.design_points import find_design_points
from railrel.reliability._form.first_order import FormResult, form_result, starting_point
from railrel.reliability._form.paraboloid import follows_paraboloid, principal_curvatures, second_order_probabilities
from railrel.reliability._problem.budget import OutOfCallsError
from railrel.reliability._problem.limit_state import LimitState, quietly
from railrel.reliability._problem.problem import Problem
from railrel.reliability._problem.result import ProblemResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AGREEMENT = 1.2
"""Second-order probabilities that differ by more than this factor get a caveat."""

_INHERITED_CODES = ("incomplete_search", "not_converged", "numerical_error", "undefined_limit_state")


@dataclass(frozen=True, kw_only=True)
class SormResult(ProblemResult):
    """The answer of `sorm`.

    Attributes
    ----------
    pf_breitung, pf_hohenbichler, pf_tvedt
        The failure probability by each formula, or None where it does not hold; ``warnings`` then says why.
        All are None, and the curvatures NaN, where ``max_calls`` ran out first.
    curvatures
        The principal curvatures at the design point, positive where they make the failure region smaller.
    form
        The first-order result, on which these build.
    """

    pf_breitung: float | None
    pf_hohenbichler: float | None
    pf_tvedt: float | None
    curvatures: Floats
    form: FormResult

    @property
    def beta(self) -> float:
        """FORM's reliability index: the signed distance to the design point."""
        return self.form.beta

    def _by_author(self) -> dict[str, float | None]:
        """The probabilities, from the roughest formula to the most accurate."""
        return {"Breitung": self.pf_breitung, "Hohenbichler": self.pf_hohenbichler, "Tvedt": self.pf_tvedt}

    def _valid_by_author(self) -> dict[str, float]:
        return {author: pf for author, pf in self._by_author().items() if pf is not None}

    def _summary(self) -> Summary:
        if not self._valid_by_author():
            conclusion = f"The curvatures are not known. FORM's probability is {format_number(self.form.pf, 4)}."
            return Summary("Second-order reliability (SORM)", conclusion, [Row("Reliability index β", self.beta)])
        best_author, best_pf = list(self._valid_by_author().items())[-1]
        conclusion = (
            f"With the limit state's curvature, the failure probability is {format_number(best_pf, 4)} by "
            f"{best_author}'s formula, against FORM's {format_number(self.form.pf, 4)}."
        )
        rows = [Row("Reliability index β", self.beta), Row("FORM", self.form.pf)]
        rows += [Row(author, "does not hold" if pf is None else pf) for author, pf in self._by_author().items()]
        rows.append(Row("Curvatures", self.curvatures.round(5)))
        rows.append(Row("Calls of the limit state", self.calls))
        return Summary("Second-order reliability (SORM)", conclusion, rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the probability by FORM and by each formula.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        probabilities = {"FORM": self.form.pf} | self._valid_by_author()
        return plots.plot_probabilities(ax, probabilities, "First and second order")


@quietly
def sorm(
    problem: Problem | FormResult, *, max_calls: int | None = None, executor: Executor | None = None
) -> SormResult:
    """Correct FORM's probability for the curvature of the limit state at the nearest design point.

    With principal curvatures κ, Breitung's (1984) formula is Φ(-β) Π (1 + βκ)^(-1/2). Hohenbichler and Rackwitz's
    (1988) puts φ(β)/Φ(-β) in place of β in the product, and Tvedt's (1983) adds two terms. Each needs its factors to
    be positive and must give a probability. For a negative β they are applied to the safe region.

    Parameters
    ----------
    problem
        The limit state and its variables; or the result of `form`, whose calls are then not repeated.
    max_calls, executor
        As in `form`. For a costly function of n variables, the curvatures and their tests take about 3n(n − 1) calls.

    Returns
    -------
    A `SormResult`: the probability by each formula, the curvatures, and FORM's result.

    Raises
    ------
    ConvergenceError
        Where FORM has no answer, the limit state has no curvature at the design point, or no formula holds.

    References
    ----------
    Breitung, K. (1984). Asymptotic approximations for multinormal integrals. *Journal of Engineering Mechanics* 110,
    357–366.

    Hohenbichler, M. and Rackwitz, R. (1988). Improvement of second-order reliability estimates by importance
    sampling. *Journal of Engineering Mechanics* 114, 2195–2199.

    Tvedt, L. (1983). *Two second-order approximations to the failure probability*. Report, Det Norske Veritas.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> result = sorm(Problem("3 - x + y**2/2", {"x": Normal(mean=0, std=1), "y": Normal(mean=0, std=1)}))
    >>> round(result.pf_breitung / result.form.pf, 6)
    0.5
    """
    model, limit_state = starting_point(problem, max_calls, executor)
    if isinstance(problem, FormResult):
        first_order = problem
    else:
        # A cap goes to FORM first, but a long search for other design points must leave calls for the curvatures.
        budget = limit_state.budget
        for_curvatures = 4 * limit_state.dimension**2
        with budget.holding_back(for_curvatures if budget.remaining > 4 * for_curvatures else 0):
            first_order = form_result(model, find_design_points(limit_state, or_estimate=True), limit_state)
    limit_state = first_order._found.fit(limit_state).with_second_tries()

    correction = _correction(limit_state, first_order)
    caveats = list(correction.caveats)
    rivals = rival_count([each.beta for each in first_order.design_points])
    if rivals:
        text = f"At least {rivals} design points matter, and SORM counts only the nearest. Use verify."
        caveats.append(Caveat("several_design_points", text))
    caveats += [caveat for caveat in first_order.warnings if code_of(caveat) in _INHERITED_CODES]
    caveats += limit_state.evaluator.caveats()
    caveats += model._caveats(first_order.design_point)

    return SormResult(
        model=model,
        pf_breitung=correction.pf.get("Breitung"),
        pf_hohenbichler=correction.pf.get("Hohenbichler"),
        pf_tvedt=correction.pf.get("Tvedt"),
        curvatures=correction.kappa,
        form=first_order,
        calls=limit_state.budget.calls,
        method="A paraboloid with the limit state's principal curvatures at FORM's nearest design point",
        warnings=tuple(without_repeats(caveats)),
    )


class _Correction(NamedTuple):
    kappa: Floats
    pf: dict[str, float]
    """By the author of each formula that holds."""
    caveats: list[Caveat]


def _correction(limit_state: LimitState, first_order: FormResult) -> _Correction:
    point = first_order._point
    unknown = np.full(limit_state.dimension - 1, np.nan)
    if not first_order.converged:
        return _Correction(unknown, {}, [])  # FORM's own caveat says why.
    try:
        kappa = principal_curvatures(limit_state, point)
    except OutOfCallsError:
        text = "max_calls is too few for the curvatures, so only FORM's probability is known. Raise max_calls."
        return _Correction(unknown, {}, [Caveat("not_converged", text)])
    beyond = second_order_probabilities(point.distance, point.side * kappa)

    by_author = {"Breitung": beyond.breitung, "Hohenbichler": beyond.hohenbichler, "Tvedt": beyond.tvedt}
    pf = {}
    caveats = []
    for author, probability in by_author.items():
        if 0 <= probability <= 1:
            pf[author] = probability if point.side > 0 else 1 - probability
        else:
            caveats.append(_does_not_hold(author, probability))
    if not pf:
        raise ConvergenceError(f"SORM does not hold. {' '.join(caveats)} Use verify")

    formulas_differ = max(pf.values()) > _AGREEMENT * min(pf.values())
    try:
        if formulas_differ or not follows_paraboloid(limit_state, point, kappa, _AGREEMENT):
            text = "The formulas differ, or the limit state is far from a paraboloid, so all may be off. Use verify."
            caveats.append(Caveat("nonlinear_limit_state", text))
    except OutOfCallsError:
        text = "max_calls is too few to test whether the limit state is close to a paraboloid. Use verify."
        caveats.append(Caveat("incomplete_search", text))
    return _Correction(kappa, pf, caveats)


def _does_not_hold(author: str, value: float) -> Caveat:
    why = "the limit state bends too sharply round the origin" if math.isnan(value) else "it gives no probability"
    return Caveat("model_range", f"{author}'s formula does not hold here: {why}.")
