"""The result of a simulation, with its confidence intervals."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

from railrel._core.caveats import Caveat
from railrel._core.summary import Row, Summary
from railrel._core.text import format_bounds
from railrel._core.words import percent
from railrel._numerics.intervals import binomial_interval, normal_deviate, symmetric_interval
from railrel.inspection._plan import InspectionPlan, cost_and_risk
from railrel.inspection._simulation.histories import Simulated
from railrel.inspection._wording import counted_inspections

if TYPE_CHECKING:
    from railrel.inspection._model import InspectionModel

_FEW_BREAKS = 20
"""With fewer, the break probability has a standard error of more than a fifth of itself."""


@dataclass(frozen=True, kw_only=True)
class InspectionSimulation(InspectionPlan):
    """An `InspectionPlan` whose figures are the means of simulated histories.

    Attributes
    ----------
    lives
        The number of histories, each a whole period.
    cost_interval, failure_probability_interval
        Intervals at the level ``confidence``. The second is Clopper and Pearson's, so it holds with no breaks too.
    seed
        Repeats the run.

    References
    ----------
    Clopper, C. J. and Pearson, E. S. (1934). The use of confidence or fiducial limits illustrated in the case of
    the binomial. *Biometrika* 26, 404–413.
    """

    model: InspectionModel = field(repr=False)
    lives: int
    confidence: float
    cost_interval: tuple[float, float]
    failure_probability_interval: tuple[float, float]
    seed: int

    @classmethod
    def _from_histories(
        cls, model: InspectionModel, simulated: Simulated, *, lives: int, seed: int, confidence: float
    ) -> Self:
        """The result of a finished run."""
        cost = simulated.outcome.cost
        with_break = simulated.histories_with_break
        warnings = list(model._caveats)
        if with_break < _FEW_BREAKS:
            text = (
                f"Only {with_break} of the histories had a break, so the break probability and the failure cost are "
                "rough. Use more lives, or evaluate()."
            )
            warnings.append(Caveat("few_samples", text))
        return cls._from_outcome(
            model,
            simulated.outcome,
            lives=lives,
            confidence=confidence,
            cost_interval=symmetric_interval(cost.value, cost.standard_error, normal_deviate(confidence)),
            failure_probability_interval=binomial_interval(with_break, lives, confidence).as_floats(),
            seed=seed,
            method="Monte Carlo simulation of each rail's own crack",
            warnings=tuple(warnings),
        )

    def _summary(self) -> Summary:
        interval = f"{percent(self.confidence)} interval"
        rows = [
            *self._rows(),
            Row(f"Cost, {interval}", format_bounds(*self.cost_interval), self.cost.currency),
            Row(f"Break probability, {interval}", format_bounds(*self.failure_probability_interval)),
        ]
        conclusion = f"In {self.lives:,} histories with {counted_inspections(self.inspections)}, {cost_and_risk(self)}."
        return Summary("Simulated inspection plan", conclusion, rows, [self.cost._table(), *self._schedule_tables()])
