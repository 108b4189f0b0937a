"""One verdict on the form of a fitted life, from its own check and from the choice that `fit_life` makes."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.result import Result
from railrel._core.summary import Row, Summary
from railrel._core.words import listed
from railrel.lifedata import plots
from railrel.lifedata._forms.choice import MODELS
from railrel.lifedata._forms.result import LifeFit
from railrel.lifedata._misfit import FEWEST_FAILURES, without_advice
from railrel.lifedata._nonparametric.probability_paper import age_grid, paper_points
from railrel.lifedata._weibull.result import WeibullFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHARES = np.array([0.01, 0.1, 0.5])

_MOST_CURVES = 4

_MATTERS = 1.1
"""Many failures show up any better form. It matters once a B-life within the records differs by this factor."""


@dataclass(frozen=True, kw_only=True)
class FormVerdict(Result):
    """Whether the records bear out the form of a fit.

    Attributes
    ----------
    fitted, best
        The form of the fit, and the one that the records support.
    rejected
        Whether the fit is not to be relied on. It then has a ``poor_fit`` warning, and otherwise none.
    verdict
        The same in words.
    aic
        For each form that has an estimate.
    """

    fitted: str
    best: str
    rejected: bool
    verdict: str
    aic: Mapping[str, float]
    _chosen: LifeFit = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the records and the lives of the leading forms on Weibull paper."""
        chosen = self._chosen
        best = chosen.distribution
        points = paper_points(chosen._bounds.records.with_unseen_rails(best), best)
        shown = np.append(points.age, chosen.largest_age)
        ages = age_grid(shown)
        models = list(dict.fromkeys([self.best, self.fitted, "weibull", *sorted(self.aic, key=self.aic.__getitem__)]))
        with_estimates = [name for name in models if name in self.aic][:_MOST_CURVES]
        curves = {MODELS[name].label: chosen._life_of(name).cdf(ages) for name in with_estimates}
        shares_to_show = np.append(points.failed, np.minimum(best.cdf(chosen.largest_age), 0.999))
        return plots.plot_comparison(ax, points, ages, curves, shares_to_show=shares_to_show, unit=chosen.unit)

    def _inputs(self) -> Sequence[Row]:
        return self._chosen._inputs()

    def _summary(self) -> Summary:
        return Summary("Goodness of fit, and other forms of life", self.verdict, tables=[self._chosen._forms_table()])


def judged(life: WeibullFit | LifeFit, chosen: LifeFit) -> tuple[WeibullFit | LifeFit, FormVerdict]:
    """The fit with warnings that agree with the verdict, and the verdict. ``chosen`` is the records' own choice."""
    model = life.model if isinstance(life, LifeFit) else "weibull"
    misfits = _misfits(life)
    is_outdone = model != chosen.model and _lives_differ(life, chosen)
    # A form with needless parameters may lose the choice, but it fits no less closely for that.
    is_looser = life.log_likelihood < chosen.log_likelihood
    is_ruled_out = is_outdone and is_looser and model not in chosen._choice.rivals

    subject = f"The {MODELS[model].label} life"
    if misfits or is_ruled_out:
        opening = f"{subject} does not fit the records."
    elif life.failures < FEWEST_FAILURES:
        opening = f"The failures are too few to test the {MODELS[model].label} life."
    else:
        opening = f"{subject} passes the test of fit."
    verdict = FormVerdict(
        fitted=model,
        best=chosen.model,
        rejected=bool(misfits or is_ruled_out),
        verdict=f"{opening} {_other_forms(model, chosen, is_outdone, bool(misfits))}",
        aic=chosen.aic,
        method="Observed against expected failures by age, and the likelihood of each form less a price for complexity",
        _chosen=chosen,
    )

    added = [Caveat("poor_fit", without_advice(caveat)) for caveat in misfits]  # The verdict gives the advice.
    if is_outdone and not misfits:
        text = (
            f"A {MODELS[chosen.model].label} life fits better, and gives different lives. Use --model {chosen.model}."
        )
        if is_ruled_out:
            added.append(Caveat("poor_fit", text))
        elif is_looser:
            added.append(Caveat("uncertain_form", text))
    return _with_caveats(life, added), verdict


def _misfits(life: WeibullFit | LifeFit) -> list[Caveat]:
    return [caveat for caveat in life._lasting_warnings if caveat.code == "poor_fit"]


def _lives_differ(life: WeibullFit | LifeFit, chosen: LifeFit) -> bool:
    """Past the oldest rail the records cannot judge, so each life counts only up to that age."""
    own, other = (np.minimum(each.distribution.ppf(_SHARES), chosen.largest_age) for each in (life, chosen))
    return bool((np.maximum(own, other) > _MATTERS * np.minimum(own, other)).any())


def _other_forms(model: str, chosen: LifeFit, is_outdone: bool, has_misfit: bool) -> str:
    """What the choice of form adds to the verdict."""
    if model == chosen.model:
        if has_misfit and _misfits(chosen):
            return "No other form does clearly better: try fitting each failure mode or kind of rail apart."
        if has_misfit:
            return "A Weibull life of another shape does."
        others = [MODELS[name].label for name in chosen._choice.rivals]
        return chosen.reason + (f" Not ruled out: {listed(others)}." if others else "")
    if _misfits(chosen):
        return f"{chosen.reason} Even that form (--model {chosen.model}) does not fit the records."
    if is_outdone or has_misfit:
        return f"{chosen.reason} Use --model {chosen.model}."
    return f"{chosen.reason} Within the records, the two differ by under 10 % in B1, B10 and median life."


def _with_caveats(life: WeibullFit | LifeFit, caveats: list[Caveat]) -> WeibullFit | LifeFit:
    """The fit with these in place of its own caveats on a misfit."""
    replaced = _misfits(life)
    return dataclasses.replace(
        life,
        warnings=(*caveats, *(each for each in life.warnings if each not in replaced)),
        _lasting_warnings=(*caveats, *(each for each in life._lasting_warnings if each not in replaced)),
    )
