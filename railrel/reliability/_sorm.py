"""The second-order reliability method."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from railrel._core import checks
from railrel._core.summary import Row, Summary
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.errors import ConvergenceError
from railrel.reliability import plots
from railrel.reliability._form import FormResult, ProblemResult, form_result, rival_points
from railrel.reliability._hlrf import Point
from railrel.reliability._problem import Problem
from railrel.reliability._search import find_design_points
from railrel.reliability._surface import Surface, quietly

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEP = 5e-4
_FLATTEST = 1e-3  # Below this, a factor 1 + βκ cannot be told from zero.
_APART = 1.2
_AUTHORS = ("Breitung", "Hohenbichler", "Tvedt")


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

    def _probabilities(self) -> dict[str, float | None]:
        return dict(zip(_AUTHORS, (self.pf_breitung, self.pf_hohenbichler, self.pf_tvedt), strict=True))

    def _summary(self) -> Summary:
        author, pf = [(author, pf) for author, pf in self._probabilities().items() if pf is not None][-1]
        conclusion = (
            f"With the limit state's curvature, the failure probability is {format_number(pf, 4)} by {author}'s "
            f"formula, against FORM's {format_number(self.form.pf, 4)}."
        )
        rows = [Row("Reliability index β", self.beta), Row("FORM", self.form.pf)]
        rows += [Row(author, "does not hold" if pf is None else pf) for author, pf in self._probabilities().items()]
        return Summary(
            "Second-order reliability (SORM)", conclusion, [*rows, Row("Curvatures", self.curvatures.round(5))]
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the probability by FORM and by each formula, and return the axes."""
        shown = {author: pf for author, pf in self._probabilities().items() if pf is not None}
        return plots.plot_probabilities({"FORM": self.form.pf} | shown, "First and second order", ax)


def _curvatures(surface: Surface, point: Point, step: float) -> Floats:
    """The eigenvalues of the Hessian in the tangent plane, over the slope, from differences of the gradient."""
    n = surface.dimension
    tangents = np.linalg.qr(np.column_stack([point.alpha, np.eye(n)]))[0][:, 1:]
    gradients = surface.gradient(point.u[:, None] + step * np.hstack([tangents, -tangents]))[1]
    hessian = tangents.T @ (gradients[:, : n - 1] - gradients[:, n - 1 :]) / (2 * step * point.slope)
    if not np.isfinite(hessian).all():
        return np.full(n - 1, np.nan)
    return np.asarray(np.linalg.eigvalsh((hessian + hessian.T) / 2), dtype=np.float64)


def _formulas(beta: float, kappa: Floats) -> list[float]:
    """The probability beyond the limit state by each formula, for β ≥ 0; NaN where a factor is not positive."""

    def correction(scale: complex) -> float:
        factors = 1 + scale * kappa
        if np.any(np.real(factors) < _FLATTEST):
            return math.nan
        return float(np.real(np.exp(-np.log(factors).sum() / 2)))

    tail = float(special.ndtr(-beta))
    hazard = math.sqrt(2 / math.pi) / float(special.erfcx(beta / math.sqrt(2)))  # φ(β) / Φ(-β)
    breitung = correction(beta)
    further = breitung - correction(beta + 1) + (beta + 1) * (breitung - correction(beta + 1j))
    return [tail * breitung, tail * correction(hazard), tail * (breitung + (beta - hazard) * further)]


@quietly
def sorm(problem: Problem) -> SormResult:
    """Correct FORM's probability for the curvature of the limit state at the nearest design point.

    With principal curvatures κ, Breitung's (1984) formula is Φ(-β) Π (1 + βκ)^(-1/2). Hohenbichler and Rackwitz's
    (1988) puts φ(β)/Φ(-β) in place of β in the product, and Tvedt's (1983) adds two terms. Each needs its factors to
    be positive and must give a probability. For a negative β they are applied to the safe region.

    Raises
    ------
    ConvergenceError
        Where FORM has no answer, the limit state has no curvature at the design point, or no formula holds.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> result = sorm(Problem("3 - x + y**2/2", {"x": Normal(mean=0, std=1), "y": Normal(mean=0, std=1)}))
    >>> round(result.pf_breitung / result.form.pf, 6)
    0.5
    """
    surface = Surface(checks.instance("problem", problem, Problem))
    found = find_design_points(surface)
    point, first_order = found.points[0], form_result(surface, found)
    beta, side = abs(point.beta), math.copysign(1, point.beta)
    kappa = np.empty(0)
    if surface.dimension > 1:
        step = max(_STEP, 10 * surface.difference_step)
        kappa, coarse = (_curvatures(surface, point, size) for size in (step, 2 * step))
        if not np.all(np.abs(kappa - coarse) <= 0.02 * (np.abs(kappa) + 1 / (1 + beta))):
            raise ConvergenceError(
                "SORM does not hold: the limit state has a corner, a jump or noise at the design point, so it has no "
                "curvature there. Use verify"
            )
        kappa += (kappa - coarse) / 3  # Richardson's extrapolation.
    warnings, answers = [], []
    for author, p in zip(_AUTHORS, _formulas(beta, side * kappa), strict=True):
        holds = 0 <= p <= 1
        answers.append(None if not holds else p if side > 0 else 1 - p)
        if not holds:
            why = "the limit state bends too sharply round the origin" if math.isnan(p) else "it gives no probability"
            warnings.append(f"{author}'s formula does not hold here: {why}.")
    valid = [pf for pf in answers if pf is not None]
    if not valid:
        raise ConvergenceError(f"SORM does not hold. {' '.join(warnings)} Use verify")
    if rivals := rival_points([other.beta for other in found.points]):
        warnings.append(f"At least {rivals} design points matter, and SORM counts only the nearest. Use verify.")
    if max(valid) > _APART * min(valid) or not _follows_paraboloid(surface, point):
        warnings.append(
            "The formulas differ, or the limit state is far from a paraboloid, so all may be off. Use verify."
        )
    warnings += [warning for warning in first_order.warnings if "undefined" in warning]
    return SormResult(
        model=problem,
        pf_breitung=answers[0],
        pf_hohenbichler=answers[1],
        pf_tvedt=answers[2],
        curvatures=kappa,
        form=first_order,
        method="A paraboloid with the limit state's principal curvatures at FORM's nearest design point",
        warnings=tuple(warnings),
    )


def _follows_paraboloid(surface: Surface, point: Point) -> bool:
    """Whether the curvature over one standard deviation gives about the same correction as that at the point."""
    if surface.dimension == 1:
        return True
    near, far = (np.log1p(point.beta * _curvatures(surface, point, step)).sum() / 2 for step in (0.02, 1.0))
    return bool(abs(near - far) < math.log(_APART))
