"""A rail with a growing crack, the way it is inspected, and what each event costs."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from numpy.typing import ArrayLike

from railrel._core import checks, runs
from railrel._core.caveats import Caveat, percentage_caveats
from railrel._core.types import set_fields
from railrel._core.units import MGT_HINT, RAIL_M_PER_TRACK_KM
from railrel.cost import CostModel
from railrel.distributions import DistributionLike, as_distribution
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
from railrel.inspection._inputs import (
    checked_cost_tolerance,
    checked_rail_length,
    checked_risk_tolerance,
    checked_schedule,
    checked_size,
)
from railrel.inspection._optimize.equal_spacing import Search, best_equal_by_kashima
from railrel.inspection._optimize.free_spacing import best_free
from railrel.inspection._optimize.frontier import FRONTIER_RISK_TOLERANCE, InspectionFrontier
from railrel.inspection._optimize.limits import Limits
from railrel.inspection._optimize.optimum import InspectionOptimum, best_plan
from railrel.inspection._parameters import Parameters, Prices, RailTest
from railrel.inspection._plan import KASHIMA_CAVEAT, KASHIMA_METHOD, InspectionPlan
from railrel.inspection._schedule import DEFAULT_TOLERANCE, MAX_INSPECTIONS, Outcome, Tolerance, equal_schedule
from railrel.inspection._simulation.histories import MAX_LIVES, simulate_histories
from railrel.inspection._simulation.result import InspectionSimulation
from railrel.track import Traffic

_WHY_UNUSED = {
    "false_call": "false_call_probability is 0",
    "derailment": "put all that a break costs into the failure price",
    "downtime": "put the delay that each event causes into its own price",
}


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
        Needs ``inspection``, ``repair`` and ``failure``, and ``false_call`` if there are false calls. A bare
        ``inspection`` price is for this one rail. ``failure`` is the whole cost of a break, with the repair that
        puts in the new rail and any risk of derailment. The first rail is not counted.
    rail_length_m
        The length of the rail that has one such crack. It is needed only for an ``inspection`` price given as a
        `railrel.cost.Price`, and for figures by length: ``cost.per("track km")`` and the rate of breaks.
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
    rail_length_m: float | None = None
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
            rail_length_m=checked_rail_length(self.rail_length_m),
            detection_probability=checks.probability("detection_probability", self.detection_probability),
            false_call_probability=checks.probability("false_call_probability", self.false_call_probability),
        )
        for name in ("detectable_size_mm", "repair_size_mm"):
            given = getattr(self, name)
            size = checked_size(name, given)
            if not isinstance(given, DetectionFit):  # The user can read a fit back as it was given.
                set_fields(self, **{name: size})
        checks.usual("period_mgt", self.period_mgt, 0.1, 10_000, "MGT", MGT_HINT)
        self._prices()  # So that a missing price is named at once.

    @cached_property
    def _costs(self) -> CostModel:
        """The prices as this model takes them, for one rail."""
        used = ["inspection", "repair", "failure"]
        if self.false_call_probability:
            used.append("false_call")
        return self.costs._as_used(
            used, per={"inspection": "rail"}, rail_length_m=self.rail_length_m, why_unused=_WHY_UNUSED
        )

    @property
    def _track_km(self) -> float | None:
        return None if self.rail_length_m is None else self.rail_length_m / RAIL_M_PER_TRACK_KM

    def _prices(self) -> Prices:
        return Prices(
            inspection=self._costs.price("inspection"),
            repair=self._costs.price("repair"),
            failure=self._costs.price("failure"),
            false_call=self._costs.price("false_call") if self.false_call_probability else 0.0,
            false_call_probability=self.false_call_probability,
            discount_rate=self._costs.discount_rate,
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

    @cached_property
    def _physical_caveats(self) -> tuple[Caveat, ...]:
        """The caveats on the crack, on its detection and on its repair."""
        return (*self.crack.warnings, *self._parameters.test.caveats())

    @property
    def _caveats(self) -> tuple[Caveat, ...]:
        """The caveats on any schedule: the physical ones, and those on its cost."""
        false_calls = percentage_caveats("false_call_probability", self.false_call_probability)
        return (*self._physical_caveats, *false_calls, *self._costs._terms.caveats)

    @property
    def _is_kashima(self) -> bool:
        return self.convention == "kashima"

    def _refuse_kashima(self, job: str) -> None:
        if self._is_kashima:
            raise InputError(f"Kashima's convention has no {job}; use convention='exact'")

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
        schedule = checked_schedule(inspections, at_mgt, self.period_mgt)
        aimed_at = Tolerance(checked_cost_tolerance(tolerance), checked_risk_tolerance(failure_probability_tolerance))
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
        schedule = checked_schedule(inspections, at_mgt, self.period_mgt)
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
            The most that the probability of a break in the period may be, as a fraction: 0.01 is 1 %. A plan meets
            it only with four standard errors to spare.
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
        tolerance = checked_cost_tolerance(tolerance)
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
        aimed_at = Tolerance(checked_cost_tolerance(tolerance), FRONTIER_RISK_TOLERANCE)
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
        schedule = checked_schedule(inspections, at_mgt, self.period_mgt)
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
            It is a fraction, from 1e-9 up: 0.01 is 1 %.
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
