"""A rail with a growing crack, the way it is inspected, and what each event costs."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs
from railrel._core.caveats import Caveat, passed_on
from railrel._core.types import Floats, set_fields
from railrel._core.units import MGT_HINT
from railrel.cost import CostModel
from railrel.distributions import Constant, DistributionLike, as_distribution
from railrel.errors import InputError
from railrel.fracture import FatigueCrack
from railrel.inspection._detection.fit import DetectionFit
from railrel.inspection._event_tree.branches import MAX_TREE_INSPECTIONS, RailService
from railrel.inspection._event_tree.kashima import KashimaTree, kashima_outcome
from railrel.inspection._event_tree.result import EventTree
from railrel.inspection._expected.refinement import Evaluator
from railrel.inspection._findings.finding import Finding, checked_findings
from railrel.inspection._findings.result import InspectionUpdate
from railrel.inspection._findings.updating import update_outlook
from railrel.inspection._optimize.equal_spacing import Search, best_equal_by_kashima
from railrel.inspection._optimize.free_spacing import best_free
from railrel.inspection._optimize.frontier import FRONTIER_RISK_TOLERANCE, InspectionFrontier
from railrel.inspection._optimize.limits import Limits
from railrel.inspection._optimize.optimum import InspectionOptimum, best_plan
from railrel.inspection._parameters import Parameters, Prices, RailTest, check_usual_size
from railrel.inspection._plan import KASHIMA_CAVEAT, KASHIMA_METHOD, InspectionPlan
from railrel.inspection._schedule import (
    DEFAULT_TOLERANCE,
    MAX_INSPECTIONS,
    Outcome,
    Tolerance,
    equal_schedule,
    interval_edges,
)
from railrel.inspection._simulation.histories import MAX_LIVES, simulate_histories
from railrel.inspection._simulation.result import InspectionSimulation
from railrel.track import Traffic

_CLOSEST_SHARE_OF_PERIOD = 1e-9
"""Inspections that are closer together cannot be told apart by the grid."""


def _checked_size(name: str, value: DistributionLike) -> DistributionLike:
    """A size as the model stores it: a number, a distribution, or a fit, which keeps its caveats."""
    size = as_distribution(value, name)
    checks.non_negative(name if isinstance(size, Constant) else f"the median of {name}", size.median)
    if size.median:
        check_usual_size(name, size.median)
    if isinstance(value, DetectionFit):
        return value
    return size.value if isinstance(size, Constant) else size


def _checked_cost_tolerance(tolerance: float) -> float:
    return checks.number("tolerance (a fraction of the cost)", tolerance, at_least=1e-6, at_most=0.01)


def _checked_risk_tolerance(tolerance: float) -> float:
    return checks.number("failure_probability_tolerance (a fraction of it)", tolerance, at_least=1e-5, at_most=0.1)


@dataclass(frozen=True)
class InspectionModel:
    """When to inspect a rail in which a fatigue crack grows.

    The rail is new at the start of the period. At an inspection its crack, of size a, is found with
    probability ``detection_probability`` × P(detectable size ≤ a), and one that is found is repaired with
    probability P(repair size ≤ a). A repair puts in a new rail with a new crack, and so, at once, does a
    break. Every cost is discounted from when it falls. The model is that of Kashima (2004, chapter 3),
    but follows each rail's own crack.

    Parameters
    ----------
    crack
        The crack in each new rail.
    traffic
        Turns tonnage into cycles and years.
    period_mgt
        The tonnage until the rail is renewed anyway.
    detectable_size_mm
        The smallest crack that an inspection finds. Its CDF is the curve of the probability of detection (POD). A
        fit from `fit_detection` will do, and its warnings reach the results.
    repair_size_mm
        The smallest crack that is repaired once found, drawn afresh at each inspection. 0 repairs them all.
    costs
        Needs ``inspection``, ``repair`` and ``failure``, each for one rail, and ``false_call`` if there are
        false calls. ``failure`` is the whole cost of a break, with the new rail and any risk of derailment.
    detection_probability
        The ceiling of the POD curve: the chance of finding even a large crack.
    detection
        ``"independent"`` gives each inspection a fresh chance. Under ``"persistent"`` a crack keeps its
        detectable size for life, and the share above the ceiling is never found.
    false_call_probability
        The chance that an inspection raises a false alarm. It is followed up, and the rail stays.
    convention
        ``"kashima"`` gives the thesis's own tree, which forgets what each inspection showed and does not
        discount failures. It serves to reproduce the thesis, with `evaluate`, `event_tree` and equal spacing
        in `optimize`.

    References
    ----------
    Kashima, T. (2004). *Reliability-based optimization of rail inspection.* Master's thesis, Massachusetts Institute
    of Technology.

    Examples
    --------
    >>> from railrel import cases
    >>> plan = cases.kashima().evaluate(inspections=6)
    >>> round(plan.cost.total, 1), round(plan.failure_probability, 3)
    (44.6, 0.039)
    """

    crack: FatigueCrack
    _: KW_ONLY
    traffic: Traffic
    period_mgt: float
    detectable_size_mm: DistributionLike
    repair_size_mm: DistributionLike
    costs: CostModel
    detection_probability: float = 1.0
    detection: str = "independent"
    false_call_probability: float = 0.0
    convention: str = "exact"

    def __post_init__(self) -> None:
        checks.instance("crack", self.crack, FatigueCrack)
        self.crack._cycles_per_mgt(checks.instance("traffic", self.traffic, Traffic))
        checks.instance("costs", self.costs, CostModel)
        checks.choice("detection", self.detection, ("independent", "persistent"))
        checks.choice("convention", self.convention, ("exact", "kashima"))
        set_fields(
            self,
            period_mgt=checks.positive("period_mgt", self.period_mgt),
            detectable_size_mm=_checked_size("detectable_size_mm", self.detectable_size_mm),
            repair_size_mm=_checked_size("repair_size_mm", self.repair_size_mm),
            detection_probability=checks.probability("detection_probability", self.detection_probability),
            false_call_probability=checks.probability("false_call_probability", self.false_call_probability),
        )
        checks.usual("period_mgt", self.period_mgt, 0.1, 10_000, "MGT", MGT_HINT)
        self._prices()  # So that a missing price is named at once.

    def _prices(self) -> Prices:
        return Prices(
            inspection=self.costs.price("inspection"),
            repair=self.costs.price("repair"),
            failure=self.costs.price("failure"),
            false_call=self.costs.price("false_call") if self.false_call_probability else 0.0,
            false_call_probability=self.false_call_probability,
            discount_rate=self.costs.discount_rate,
            mgt_per_year=self.traffic.mgt_per_year,
        )

    @cached_property
    def _parameters(self) -> Parameters:
        """All that the calculations see of the model."""
        return Parameters(
            crack=self.crack,
            cycles_per_mgt=self.crack._cycles_per_mgt(self.traffic),
            period_mgt=self.period_mgt,
            test=RailTest(
                detectable_size=as_distribution(self.detectable_size_mm),
                repair_size=as_distribution(self.repair_size_mm),
                ceiling=self.detection_probability,
                persistent=self.detection == "persistent",
            ),
            prices=self._prices(),
        )

    @property
    def _physical_caveats(self) -> tuple[Caveat, ...]:
        """The caveats on the crack and on its detection."""
        caveats = list(self.crack.warnings)
        if isinstance(self.detectable_size_mm, DetectionFit):
            caveats += passed_on("From the detection fit", self.detectable_size_mm.warnings)
        return tuple(caveats)

    @property
    def _caveats(self) -> tuple[Caveat, ...]:
        """The caveats on any schedule: the physical ones, and the prices that were given and cannot count."""
        caveats = list(self._physical_caveats)
        for name in ("derailment", "downtime"):
            if self.costs.price(name, 0.0):
                text = f"The {name} price is not used here: put all that a break costs into the failure price."
                caveats.append(Caveat("unused_price", text))
        if self.costs.false_call and not self.false_call_probability:
            text = "The false_call price is not used, since false_call_probability is 0."
            caveats.append(Caveat("unused_price", text))
        return tuple(caveats)

    @property
    def _is_kashima(self) -> bool:
        return self.convention == "kashima"

    def _refuse_kashima(self, job: str) -> None:
        if self._is_kashima:
            raise InputError(f"Kashima's convention has no {job}; use convention='exact'")

    def _checked_schedule(self, inspections: int | None, at_mgt: ArrayLike | None) -> Floats:
        if (inspections is None) == (at_mgt is None):
            raise InputError("give either inspections= (a number, equally spaced) or at_mgt= (a tonnage for each)")
        if at_mgt is None:
            return equal_schedule(checks.integer("inspections", inspections, at_most=MAX_INSPECTIONS), self.period_mgt)
        schedule = checks.vector("at_mgt", at_mgt, increasing=True, above=0, allow_empty=True)
        checks.integer("the number of inspections in at_mgt", len(schedule), at_most=MAX_INSPECTIONS)
        if len(schedule) and schedule[-1] >= self.period_mgt:
            raise InputError(
                f"at_mgt must lie before the end of the period, {self.period_mgt:g} MGT, but has {schedule[-1]:g}"
            )
        if np.diff(interval_edges(schedule, self.period_mgt)).min() < _CLOSEST_SHARE_OF_PERIOD * self.period_mgt:
            raise InputError("at_mgt has an inspection too close to another, or to an end of the period, to tell apart")
        return schedule

    def _as_plan(self, outcome: Outcome) -> InspectionPlan:
        return InspectionPlan._evaluated(self, outcome)

    def evaluate(
        self,
        *,
        inspections: int | None = None,
        at_mgt: ArrayLike | None = None,
        tolerance: float = DEFAULT_TOLERANCE.cost,
        failure_probability_tolerance: float = DEFAULT_TOLERANCE.risk,
    ) -> InspectionPlan:
        """The expected cost and the break probability of a schedule. The answer is the same on every run.

        Parameters
        ----------
        inspections
            A number n of inspections, at j × ``period_mgt`` / (n + 1). At most 500.
        at_mgt
            Instead, the tonnage at each inspection, increasing and within the period.
        tolerance, failure_probability_tolerance
            The standard errors aimed at, as fractions of the cost and of the break probability (down to
            probabilities of 1e-12). The result gives those reached, and warns if they are five times as large.

        Returns
        -------
        The plan, with its cost, its break probability and their numerical errors.
        """
        schedule = self._checked_schedule(inspections, at_mgt)
        aimed_at = Tolerance(_checked_cost_tolerance(tolerance), _checked_risk_tolerance(failure_probability_tolerance))
        if self._is_kashima:
            return self._as_plan(kashima_outcome(self._parameters, schedule))
        return self._as_plan(Evaluator(self._parameters).estimate(schedule, aimed_at).outcome())

    def simulate(
        self,
        *,
        inspections: int | None = None,
        at_mgt: ArrayLike | None = None,
        lives: int = 100_000,
        seed: int | None = None,
        confidence: float = 0.95,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> InspectionSimulation:
        """Check `evaluate` by playing out random histories.

        Parameters
        ----------
        inspections, at_mgt
            The schedule, as in `evaluate`.
        lives
            The number of histories, each a whole period. At most 1e9.
        seed
            The same seed gives the same result on any ``workers`` or ``executor``.
        confidence
            The level of the intervals.
        workers, executor
            The number of threads, by default one a core, or a ``concurrent.futures`` executor to run on.

        Returns
        -------
        A plan whose figures are the means of the histories, with confidence intervals.
        """
        self._refuse_kashima("histories to simulate")
        schedule = self._checked_schedule(inspections, at_mgt)
        lives = checks.integer("lives", lives, at_least=2, at_most=MAX_LIVES)
        seed = runs.resolve_seed(seed)
        confidence = checks.level("confidence", confidence)
        simulated = simulate_histories(self._parameters, schedule, lives, seed, workers, executor)
        return InspectionSimulation._from_histories(self, simulated, lives=lives, seed=seed, confidence=confidence)

    def optimize(
        self,
        *,
        spacing: str = "equal",
        max_failure_probability: float | None = None,
        max_interval_mgt: float | None = None,
        max_inspections: int = 200,
        tolerance: float = DEFAULT_TOLERANCE.cost,
    ) -> InspectionOptimum:
        """The cheapest schedule within the limits. The cheapest is not the safest, so consider setting one.

        Parameters
        ----------
        spacing
            ``"equal"`` tries every number of inspections until more cannot pay. ``"free"`` also moves
            each of up to 100 inspections, by a gradient search from several starts; its answer is never
            more expensive than the best equal one, but is not proved the best of all.
        max_failure_probability
            The most that the probability of a break in the period may be. A plan meets it only with four
            standard errors to spare.
        max_interval_mgt
            The longest run without an inspection, before the first and after the last included.
        max_inspections
            The most inspections to consider, up to 500.
        tolerance
            As in `evaluate`.

        Returns
        -------
        The best plan, with the near-optimal range and the figures of the other numbers of inspections.

        Raises
        ------
        InputError
            If no schedule meets the limits. It gives the best that can be reached.
        """
        spacing = checks.choice("spacing", spacing, ("equal", "free"))
        if self._is_kashima and spacing == "free":
            raise InputError("Kashima's convention is optimised with spacing='equal' only")
        limits = Limits.checked(self.period_mgt, max_failure_probability, max_interval_mgt, max_inspections)
        tolerance = _checked_cost_tolerance(tolerance)
        if self._is_kashima:
            survey = best_equal_by_kashima(self._parameters, limits)
        elif spacing == "equal":
            survey = Search(self._parameters, limits, tolerance).best_equal()
        else:
            survey = best_free(Search(self._parameters, limits, tolerance))
        return best_plan(survey, limits, spacing, self._as_plan)

    def frontier(
        self, *, max_inspections: int = 30, tolerance: float = 5 * DEFAULT_TOLERANCE.cost
    ) -> InspectionFrontier:
        """What safety costs: cost against break probability, for each number of equally spaced inspections.

        Parameters
        ----------
        max_inspections
            The numbers run from 0 to this, which is at most 500.
        tolerance
            As in `evaluate`. The break probabilities have standard errors of about 2 %.

        Returns
        -------
        Every plan, and which of them no other beats in both cost and risk.
        """
        self._refuse_kashima("frontier")
        most = checks.integer("max_inspections", max_inspections, at_most=MAX_INSPECTIONS)
        aimed_at = Tolerance(_checked_cost_tolerance(tolerance), FRONTIER_RISK_TOLERANCE)
        evaluator = Evaluator(self._parameters)
        schedules = [equal_schedule(count, self.period_mgt) for count in range(most + 1)]
        plans = [self._as_plan(evaluator.estimate(schedule, aimed_at).outcome()) for schedule in schedules]
        return InspectionFrontier._from_plans(self, plans)

    def event_tree(self, *, inspections: int | None = None, at_mgt: ArrayLike | None = None) -> EventTree:
        """Every branch of a schedule of at most 10 inspections, with its probability.

        Parameters
        ----------
        inspections, at_mgt
            The schedule, as in `evaluate`.

        Returns
        -------
        The tree, whose branches end with the period or at their first break.
        """
        schedule = self._checked_schedule(inspections, at_mgt)
        if len(schedule) > MAX_TREE_INSPECTIONS:
            raise InputError(
                f"an event tree lists at most {MAX_TREE_INSPECTIONS} inspections, not {len(schedule)}; "
                "evaluate() sums the branches of any number"
            )
        if self._is_kashima:
            service = KashimaTree.for_schedule(self._parameters, schedule).service()
            return EventTree._from_service(self, schedule, service, KASHIMA_METHOD, (KASHIMA_CAVEAT, *self._caveats))
        estimate = Evaluator(self._parameters).estimate(schedule)
        service = RailService.until_first_break(estimate.expected.next_repair, estimate.expected.next_break)
        plan = self._as_plan(estimate.outcome())
        return EventTree._from_service(self, schedule, service, plan.method, plan.warnings)

    def update(
        self, findings: Sequence[Finding], *, max_failure_probability: float, confidence: float = 0.95
    ) -> InspectionUpdate:
        """Learn from one rail's inspections, by Bayes' rule, and say when the next is due.

        Parameters
        ----------
        findings
            What each inspection of this rail showed, in order. The rail was whole at the last and is still
            in the track.
        max_failure_probability
            The most that the probability of a break between the last inspection and the next may be.
            From 1e-9 up.
        confidence
            The level of the interval for the crack's present size.

        Returns
        -------
        The tonnage at which the next inspection is due, the crack's likely size, and the break probability from now on.
        """
        self._refuse_kashima("updating")
        findings = checked_findings(findings, persistent=self.detection == "persistent")
        confidence = checks.level("confidence", confidence)
        limit = checks.level("max_failure_probability", max_failure_probability)
        checks.number("max_failure_probability", limit, at_least=1e-9)
        outlook = update_outlook(self._parameters, findings, limit)
        return InspectionUpdate._from_outlook(self, findings, outlook, limit=limit, confidence=confidence)
