"""The second-order reliability method (SORM), and its result."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from railrel._core.caveats import Caveat, code_of
from railrel._core.summary import Row, Summary
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.errors import ConvergenceError
from railrel.reliability import plots
from railrel.reliability._form.caveats import rival_count
from railrel.reliability._form.design_points import find_design_points
from railrel.reliability._form.first_order import FormResult, form_result
from railrel.reliability._form.paraboloid import follows_paraboloid, principal_curvatures, second_order_probabilities
from railrel.reliability._problem.limit_state import quietly
from railrel.reliability._problem.problem import Problem, in_standard_space
from railrel.reliability._problem.result import ProblemResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AGREEMENT = 1.2
"""Second-order probabilities that differ by more than this factor get a caveat."""


@dataclass(frozen=True, kw_only=True)
class SormResult(ProblemResult):
    """The answer of `sorm`.

    Attributes
    ----------
    pf_breitung, pf_hohenbichler, pf_tvedt
        The failure probability by each formula, or None where it does not hold; ``warnings`` then says why.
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
        best_author, best_pf = list(self._valid_by_author().items())[-1]
        conclusion = (
            f"With the limit state's curvature, the failure probability is {format_number(best_pf, 4)} by "
            f"{best_author}'s formula, against FORM's {format_number(self.form.pf, 4)}."
        )
        rows = [Row("Reliability index β", self.beta), Row("FORM", self.form.pf)]
        rows += [Row(author, "does not hold" if pf is None else pf) for author, pf in self._by_author().items()]
        rows.append(Row("Curvatures", self.curvatures.round(5)))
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
def sorm(problem: Problem) -> SormResult:
    """Correct FORM's probability for the curvature of the limit state at the nearest design point.

    With principal curvatures κ, Breitung's (1984) formula is Φ(-β) Π (1 + βκ)^(-1/2). Hohenbichler and Rackwitz's
    (1988) puts φ(β)/Φ(-β) in place of β in the product, and Tvedt's (1983) adds two terms. Each needs its factors to
    be positive and must give a probability. For a negative β they are applied to the safe region.

    Parameters
    ----------
    problem
        The limit state and its variables.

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
    limit_state = in_standard_space(problem)
    found = find_design_points(limit_state)
    first_order = form_result(problem, found)
    point = found.nearest
    kappa = principal_curvatures(limit_state, point)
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

    rivals = rival_count([each.beta for each in found.points])
    if rivals:
        text = f"At least {rivals} design points matter, and SORM counts only the nearest. Use verify."
        caveats.append(Caveat("several_design_points", text))
    formulas_differ = max(pf.values()) > _AGREEMENT * min(pf.values())
    if formulas_differ or not follows_paraboloid(limit_state, point, _AGREEMENT):
        text = "The formulas differ, or the limit state is far from a paraboloid, so all may be off. Use verify."
        caveats.append(Caveat("nonlinear_limit_state", text))
    caveats += [caveat for caveat in first_order.warnings if code_of(caveat) == "undefined_limit_state"]
    caveats += problem._caveats(first_order.design_point)

    return SormResult(
        model=problem,
        pf_breitung=pf.get("Breitung"),
        pf_hohenbichler=pf.get("Hohenbichler"),
        pf_tvedt=pf.get("Tvedt"),
        curvatures=kappa,
        form=first_order,
        method="A paraboloid with the limit state's principal curvatures at FORM's nearest design point",
        warnings=tuple(caveats),
    )


def _does_not_hold(author: str, value: float) -> Caveat:
    why = "the limit state bends too sharply round the origin" if math.isnan(value) else "it gives no probability"
    return Caveat("model_range", f"{author}'s formula does not hold here: {why}.")
