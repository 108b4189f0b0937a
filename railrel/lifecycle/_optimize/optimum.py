"""The cheapest way to maintain and renew a kilometre of rail, as a result."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from railrel._core.caveats import Caveat, passed_on
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_estimate, format_interval, format_number
from railrel._core.types import Bools, Floats
from railrel._core.words import percent, sentence
from railrel._numerics.near_optimal import MARGIN
from railrel.cost import CostBreakdown
from railrel.lifecycle import plots
from railrel.lifecycle._expected.evaluation import LifeCycleEvaluation, risk_rows, wear_rows
from railrel.lifecycle._optimize.joint import Outcome
from railrel.lifecycle._optimize.near_optimal import near_optimal_intervals, near_optimal_renewals, on_printed_scale
from railrel.lifecycle._optimize.objective import Percentile
from railrel.lifecycle._optimize.search import Search
from railrel.lifecycle._optimize.search_caveats import search_caveats
from railrel.lifecycle._optimize.treatments import Screened
from railrel.lifecycle._optimize.winner import Winner
from railrel.lifecycle._schedule import bands_of
from railrel.lifecycle._wording import cost_unit, intervals_in_words, treatment_steps

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifecycle._model import LifeCycle


class _Tried(NamedTuple):
    """What a result keeps of its search, for its tables and its plot."""

    welds: tuple[str | None, ...]
    intervals_mgt: Floats
    """The constant intervals; a lone NaN stands for the model's own schedule."""
    tonnages: Floats
    cost: Floats
    """The objective, of shape (welds, intervals, tonnages)."""
    within_limit: Bools
    """Of the same shape."""
    plotted_cost: Floats
    """The objective again, on the scale of the printed cost."""
    least_cost: float
    """That of the winner on the same scale, which is below all of those where its intervals shorten."""
    best_by_weld: Table
    best_by_lubrication: Table | None
    """None where there was no choice."""
    advises_treatment: bool
    """Whether grinding and lubrication are part of the advice."""
    renew_now: bool
    """Whether rail in service is best renewed at the first of our own tonnages."""


@dataclass(frozen=True, kw_only=True)
class LifeCycleOptimum(TableResult):
    """The best renewal tonnage, inspection interval, repair weld, grinding interval and lubrication.

    `to_frame` gives the cost of every weld, constant interval and tonnage that was tried with the best grinding
    and lubrication. For rail in service that cost is the new rail's cost per MGT, less what keeping the old rail
    saves, spread over one life of new rail.

    Attributes
    ----------
    renewal_mgt, inspect_every_mgt, repair_weld
        The decisions. Intervals that shorten are a mapping from the tonnage at which each starts.
    grind_every_mgt, lubrication
        The other two. The first is None for no grinding, and the second without a curve.
    wear_life_mgt
        The tonnage at which the curve is worn out under those two; None without a curve.
    best_model
        The model with those decisions, to evaluate or simulate further.
    cost
        The expected cost per km. For rail in service it is the maintenance until renewal.
    near_optimal_renewal_mgt, near_optimal_interval_mgt
        The (low, high) range of each decision that keeps the limit and costs within 1 % of ``cost.per_mgt``, with
        the other decisions unchanged. The second is None unless one constant interval was sought.
    expected_failures, breaks_per_km_year
        The expected breaks per km until renewal, and in the worst year (None without ``traffic``).
    max_breaks_per_km_year
        The limit on the second of those; None where there was none.
    percentile, percentile_cost_per_mgt, percentile_cost_per_mgt_interval
        The percentile that was minimised, and its value with a confidence interval, from fresh lives;
        None where the mean was minimised.
    new_rail
        For rail in service, the optimum of the rail that will replace it.
    seed
        That of the lives on which a percentile was minimised.
    model
        The model as it was given.
    """

    renewal_mgt: float
    inspect_every_mgt: float | Mapping[float, float] | None
    repair_weld: str | None
    grind_every_mgt: float | None = None
    lubrication: str | None = None
    wear_life_mgt: float | None = None
    best_model: LifeCycle = field(repr=False)
    cost: CostBreakdown
    near_optimal_renewal_mgt: tuple[float, float]
    near_optimal_interval_mgt: tuple[float, float] | None
    expected_failures: float
    breaks_per_km_year: float | None
    max_breaks_per_km_year: float | None
    percentile: float | None = None
    percentile_cost_per_mgt: float | None = None
    percentile_cost_per_mgt_interval: tuple[float, float] | None = None
    new_rail: LifeCycleOptimum | None = None
    seed: int | None = None
    model: LifeCycle = field(repr=False)
    _evaluation: LifeCycleEvaluation = field(repr=False)
    _tried: _Tried = field(repr=False)

    _also_in_dict = ("expected_found", "expected_breaks", "mean_breaks_per_km_year", "peak_breaks_per_km_year")

    @classmethod
    def _from_search(
        cls,
        model: LifeCycle,
        best_model: LifeCycle,
        outcome: Outcome,
        new_rail: LifeCycleOptimum | None,
        more_caveats: Sequence[Caveat],
    ) -> Self:
        """The result of a search. That for a percentile is completed by `_with_fresh_percentile`."""
        search, winner, _ = outcome
        evaluation = LifeCycleEvaluation._from_totals(best_model, winner.life, winner.refined, optimized=True)
        caveats = [*search_caveats(outcome), *_without_prices_of_other_options(evaluation.warnings, outcome)]
        if new_rail is not None:
            caveats += passed_on("For the new rail", [caveat for caveat in new_rail.warnings if caveat not in caveats])
        limit = search.choices.max_breaks_per_km_year
        return cls(
            renewal_mgt=winner.renewal_mgt,
            inspect_every_mgt=best_model.inspect_every_mgt,
            repair_weld=winner.policy.weld,
            grind_every_mgt=winner.life.treatment.grind_every_mgt,
            lubrication=winner.life.treatment.lubrication,
            wear_life_mgt=evaluation.wear_life_mgt,
            best_model=best_model,
            cost=evaluation.cost,
            near_optimal_renewal_mgt=near_optimal_renewals(search, winner),
            near_optimal_interval_mgt=near_optimal_intervals(search, winner),
            expected_failures=evaluation.expected_failures,
            breaks_per_km_year=evaluation.breaks_per_km_year,
            max_breaks_per_km_year=limit if math.isfinite(limit) else None,
            new_rail=new_rail,
            model=model,
            _evaluation=evaluation,
            _tried=_what_was_tried(outcome),
            method=_method(outcome),
            warnings=(*caveats, *more_caveats),
        )

    @property
    def expected_found(self) -> float:
        """The defects per km that are found and repaired in time, until renewal."""
        return self._evaluation.expected_found

    @property
    def expected_breaks(self) -> float:
        """The breaks per km until renewal: ``expected_failures``, by the name that all models share."""
        return self.expected_failures

    @property
    def mean_breaks_per_km_year(self) -> float | None:
        """The breaks a year, on average until renewal; None without ``traffic``."""
        return self._evaluation.mean_breaks_per_km_year

    @property
    def peak_breaks_per_km_year(self) -> float | None:
        """The breaks in the worst year: ``breaks_per_km_year``, by the name that all models share."""
        return self.breaks_per_km_year

    def _with_fresh_percentile(self, percentile: Percentile, confidence: float) -> Self:
        """The result with the winner's percentile. The lives that chose the winner flatter it, so others are used."""
        run = percentile.run
        fresh = self.best_model.simulate(
            self.renewal_mgt,
            lives=run.lives,
            seed=run.seed + 1,
            confidence=confidence,
            workers=run.workers,
            executor=run.executor,
        )
        low, high = fresh.percentile_interval(percentile.percent)
        caveats = list(self.warnings)
        share_above = 1 - percentile.percent / 100
        if 0 < self._evaluation.expected_derailments < share_above and not self.model.fixed_derailments:
            text = "Derailments are too rare to move this percentile much, so it all but ignores their cost."
            caveats.append(Caveat("missing_price", text))
        return dataclasses.replace(
            self,
            percentile=percentile.percent,
            percentile_cost_per_mgt=fresh.percentile(percentile.percent).item(),
            percentile_cost_per_mgt_interval=(low.item(), high.item()),
            seed=run.seed,
            warnings=tuple(caveats),
        )

    def _columns(self) -> dict[str, Any]:
        tried = self._tried
        weld, interval, tonnage = (index.ravel() for index in np.indices(tried.cost.shape))
        return {
            "repair_weld": np.array(tried.welds, dtype=object)[weld],
            "inspect_every_mgt": tried.intervals_mgt[interval],
            "renewal_mgt": tried.tonnages[tonnage],
            "cost_per_mgt": tried.cost.ravel(),
            "within_limit": tried.within_limit.ravel(),
        }

    def _advice(self) -> str:
        if self._tried.renew_now:
            return "Renew now."
        steps = []
        if self.inspect_every_mgt is not None and self.inspect_every_mgt != math.inf:
            steps.append(f"inspect {intervals_in_words(self.inspect_every_mgt)}")
        if self._tried.advises_treatment:
            steps += treatment_steps(self._evaluation._life.treatment)
        if self.repair_weld is not None:
            steps.append(f"repair with {self.repair_weld} welds")
        renew = f"renew at {format_number(self.renewal_mgt)} MGT"
        return sentence(f"{', '.join(steps)} and {renew}" if steps else renew)

    def _conclusion(self) -> str:
        cost = f"{format_number(self.cost.per_mgt or 0.0)} {cost_unit(self.model.costs.currency)}"
        if self.new_rail is None:
            return f"{self._advice()} That costs {cost} on average."
        return (
            f"{self._advice()} Upkeep until {format_number(self.renewal_mgt)} MGT costs {cost}, "
            f"against {format_number(self.new_rail.cost.per_mgt or 0.0)} for the whole life of new rail."
        )

    def _summary(self) -> Summary:
        unit = cost_unit(self.model.costs.currency)
        within = f"within {percent(MARGIN)}"
        rows = [Row(f"Renewal {within} of the least cost", format_interval(*self.near_optimal_renewal_mgt), "MGT")]
        if self.near_optimal_interval_mgt is not None:
            rows.append(Row(f"Interval {within}", format_interval(*self.near_optimal_interval_mgt), "MGT"))
        if self.percentile_cost_per_mgt_interval is not None:
            cost = format_estimate(self.percentile_cost_per_mgt or 0.0, self.percentile_cost_per_mgt_interval)
            rows.append(Row(f"Percentile {self.percentile:g} of the cost", cost, unit))
            rows.append(Row("Its confidence interval", format_bounds(*self.percentile_cost_per_mgt_interval), unit))
        rows += wear_rows(self._evaluation)
        rows += risk_rows(self._evaluation)
        if self.max_breaks_per_km_year is not None:
            rows.append(Row("Limit on breaks in a year", self.max_breaks_per_km_year, "per km"))

        tables = []
        if isinstance(self.inspect_every_mgt, Mapping):
            starts = [max(start, self.model.age_mgt) for start in self.inspect_every_mgt]
            intervals = list(self.inspect_every_mgt.values())
            tables.append(Table("", {"From (MGT)": starts, "Inspect every (MGT)": intervals}))
        if len(self._tried.welds) > 1:
            tables.append(self._tried.best_by_weld)
        if self._tried.best_by_lubrication is not None:
            tables.append(self._tried.best_by_lubrication)
        return Summary("Best life-cycle policy", self._conclusion(), rows, [*tables, self.cost._table()])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost over constant interval and renewal tonnage, for the best weld, grinding and lubrication.

        Where only one of the two was searched, it draws the cost against that.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        tried = self._tried
        weld = tried.welds.index(self.repair_weld)
        cost_map = plots.CostMap(
            intervals_mgt=tried.intervals_mgt,
            renewal_mgt=tried.tonnages,
            cost=tried.plotted_cost[weld],
            within_limit=tried.within_limit[weld],
            least_cost=tried.least_cost,
            best_renewal_mgt=self.renewal_mgt,
            best_intervals=bands_of(self.inspect_every_mgt or math.nan),
        )
        title = "Mean cost" if self.percentile is None else f"Percentile {self.percentile:g} of the cost"
        if self.repair_weld is not None:
            title += f" with {self.repair_weld} repairs"
        return plots.plot_cost_map(ax, cost_map, title, cost_unit(self.model.costs.currency))

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return self.plot, self.cost.plot


def _without_prices_of_other_options(caveats: Sequence[Caveat], outcome: Outcome) -> list[Caveat]:
    """A price that only a losing treatment needs has still been used, to choose."""
    by_treatment = [each.life.pricing.costs._terms.caveats for each in outcome.screened]
    return [
        caveat
        for caveat in caveats
        if caveat.code != "unused_price" or all(caveat in others for others in by_treatment)
    ]


def _method(outcome: Outcome) -> str:
    if not outcome.screened:
        return _search_method(outcome.search)
    return f"{_search_method(outcome.search)}, under the best of {len(outcome.screened)} ways to grind and lubricate it"


def _search_method(search: Search) -> str:
    tried = f"{search.policies_tried} ways to maintain the rail, each at {search.tonnages.size} renewal tonnages"
    percentile = search.curves.objective.percentile
    if percentile is None:
        return f"Expected cost of {tried} up to {format_number(search.tonnages[-1])} MGT"
    return f"Percentile {percentile.percent:g} of {percentile.run.lives:,} lives on common random numbers, for {tried}"


def _what_was_tried(outcome: Outcome) -> _Tried:
    search, winner, screened = outcome
    best = winner.policy
    curves = search.curves
    by_weld = [search.constant_policies(weld) for weld in search.choices.welds]
    at_first_tonnage = curves.best_renewal_mgt(best) == search.tonnages[0]
    cost = np.array([[curves.curve(policy).cost for policy in policies] for policies in by_weld])
    return _Tried(
        welds=search.choices.welds,
        intervals_mgt=np.array([policy.intervals for policy in by_weld[0]], dtype=float),
        tonnages=search.tonnages,
        cost=cost,
        within_limit=np.isfinite([[curves.allowed_cost(policy) for policy in policies] for policies in by_weld]),
        plotted_cost=on_printed_scale(search, winner, cost),
        least_cost=float(on_printed_scale(search, winner, np.array(curves.least_cost(best)))),
        best_by_weld=_best_by_weld(search, winner),
        best_by_lubrication=_best_by_lubrication(outcome),
        advises_treatment=bool(screened) or winner.life.wear is not None,
        renew_now=bool(search.life.age_mgt > 0 and search.choices.renewal_mgt is None and at_first_tonnage),
    )


def _best_by_weld(search: Search, winner: Winner) -> Table:
    """The best policy with each weld that has one within the limit."""
    curves = search.curves
    policies = [search.best_with(weld) for weld in search.choices.welds]
    policies = [policy for policy in policies if math.isfinite(curves.least_cost(policy))]
    columns = {
        "Repair weld": [policy.weld for policy in policies],
        "Inspect": ["unchanged" if each.intervals is None else intervals_in_words(each.intervals) for each in policies],
        "Renewal (MGT)": [curves.best_renewal_mgt(policy) for policy in policies],
        "Extra cost (%)": _extra_percent(search, winner, [curves.least_cost(policy) for policy in policies]),
    }
    return Table("The best with each weld", columns)


def _best_by_lubrication(outcome: Outcome) -> Table | None:
    """The best treatment with each lubrication that has one within the limits, as the screening found them."""
    search, winner, screened = outcome
    best: dict[str | None, Screened] = {}
    for each in screened:
        if math.isfinite(each.cost):
            best.setdefault(each.life.treatment.lubrication, each)
    if len(best) < 2:
        return None
    columns = {
        "Lubrication": list(best),
        "Grind": [intervals_in_words(each.life.treatment.interval_mgt) for each in best.values()],
        "Wear life (MGT)": [round(each.life.wear_life_mgt) for each in best.values()],
        "Extra cost (%)": _extra_percent(search, winner, [each.cost for each in best.values()]),
    }
    return Table("The best with each lubrication", columns)


def _extra_percent(search: Search, winner: Winner, objectives: list[float]) -> list[float]:
    """How much more each option costs than the cheapest, as a share of the printed cost."""
    costs = on_printed_scale(search, winner, np.array(objectives))
    scale = abs(costs.min()) or 1.0
    return [round(100 * float(extra / scale), 2) for extra in costs - costs.min()]
