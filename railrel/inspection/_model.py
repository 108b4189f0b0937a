"""A rail with a growing crack, the way it is inspected, and what each event costs."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats, set_fields
from railrel.cost import CostBreakdown, CostModel
from railrel.distributions import Constant, Distribution, DistributionLike, as_distribution
from railrel.errors import InputError
from railrel.fracture import FatigueCrack
from railrel.inspection._detection import DetectionFit
from railrel.inspection._evaluation import RISK_TOLERANCE, TOLERANCE, Evaluator
from railrel.inspection._kashima import kashima_plan
from railrel.inspection._optimum import InspectionFrontier, InspectionOptimum
from railrel.inspection._plan import InspectionPlan
from railrel.inspection._renewal import equal_schedule
from railrel.inspection._search import MAX_INSPECTIONS, Limits, frontier, optimize
from railrel.inspection._simulation import InspectionSimulation, simulate
from railrel.inspection._tree import EventTree, event_tree
from railrel.inspection._updating import Finding, InspectionUpdate, update
from railrel.track import Traffic

_CLOSEST_SHARE_OF_PERIOD = 1e-9


def _size(name: str, value: DistributionLike) -> DistributionLike:
    size = as_distribution(value, name)
    checks.non_negative(name if isinstance(size, Constant) else f"the median of {name}", size.median)
    if size.median:
        checks.usual(name, size.median, 0.02, 200, "mm", "Sizes are in millimetres.")
    if isinstance(value, DetectionFit):  # A fit keeps its caveats.
        return value
    return size.value if isinstance(size, Constant) else size


def _tolerance(tolerance: float) -> float:
    return checks.number("tolerance (a fraction of the cost)", tolerance, at_least=1e-6, at_most=0.01)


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
        The smallest crack that an inspection finds. Its CDF is the detection curve; a fit from
        `fit_detection` will do, and its warnings reach the results.
    repair_size_mm
        The smallest crack that is repaired once found, drawn afresh at each inspection. 0 repairs them all.
    costs
        Needs ``inspection``, ``repair`` and ``failure``, each for one rail, and ``false_call`` if there are
        false calls. ``failure`` is the whole cost of a break, with the new rail and any risk of derailment.
    detection_probability
        The ceiling of the detection curve: the chance of finding even a large crack.
    detection
        ``"independent"`` gives each inspection a fresh chance. Under ``"persistent"`` a crack keeps its
        detectable size for life, and the share above the ceiling is never found.
    false_call_probability
        The chance that an inspection raises a false alarm. It is followed up, and the rail stays.
    convention
        ``"kashima"`` gives the thesis's own tree, which forgets what each inspection showed and does not
        discount failures. It serves to reproduce the thesis, with `evaluate`, `event_tree` and equal spacing
        in `optimize`.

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
            detectable_size_mm=_size("detectable_size_mm", self.detectable_size_mm),
            repair_size_mm=_size("repair_size_mm", self.repair_size_mm),
            detection_probability=checks.probability("detection_probability", self.detection_probability),
            false_call_probability=checks.probability("false_call_probability", self.false_call_probability),
        )
        checks.usual("period_mgt", self.period_mgt, 0.1, 10_000, "MGT", "An MGT is a million tonnes.")
        self._price(np.empty(0), 0.0, 0.0)

    @cached_property
    def _sizes(self) -> tuple[Distribution, Distribution]:
        return as_distribution(self.repair_size_mm), as_distribution(self.detectable_size_mm)

    @cached_property
    def _surely_detectable_mm(self) -> float:
        """The size past which a miss is too unlikely to show in any result."""
        return float(np.nan_to_num(self._sizes[1].isf(1e-20), nan=np.inf))

    @cached_property
    def _cycles_per_mgt(self) -> float:
        return self.crack._cycles_per_mgt(self.traffic)

    @property
    def _physical_caveats(self) -> tuple[str, ...]:
        """What is doubtful about the crack and its detection."""
        fit = self.detectable_size_mm
        of_fit = fit.warnings if isinstance(fit, DetectionFit) else ()
        return (*self.crack.warnings, *(f"From the detection fit: {text}" for text in of_fit))

    @property
    def _caveats(self) -> tuple[str, ...]:
        """What is doubtful about any schedule, with the prices that were given and cannot count."""
        unused = [
            f"The {name} price is not used here: put all that a break costs into the failure price."
            for name in ("derailment", "downtime")
            if self.costs.price(name, 0.0)
        ]
        if self.costs.false_call and not self.false_call_probability:
            unused.append("The false_call price is not used, since false_call_probability is 0.")
        return (*self._physical_caveats, *unused)

    @property
    def _is_kashima(self) -> bool:
        return self.convention == "kashima"

    def _need_exact(self, job: str) -> None:
        if self._is_kashima:
            raise InputError(f"Kashima's convention has no {job}; use convention='exact'")

    def _discount(self, tonnage_mgt: Floats) -> Floats:
        return self.costs.discount_factor(tonnage_mgt / self.traffic.mgt_per_year)

    def _price(self, at_mgt: Floats, repairs: Floats | float, breaks: Floats | float) -> dict[str, Any]:
        """The present value of each cost, from the discounted numbers of repairs and breaks."""
        visits = self._discount(at_mgt).sum() * np.ones_like(repairs)
        counts = {"inspection": visits, "repair": repairs, "failure": breaks}
        if self.false_call_probability:
            counts["false_call"] = self.false_call_probability * visits
        return {name: self.costs.price(name) * count for name, count in counts.items()}

    def _breakdown(self, parts: dict[str, float]) -> CostBreakdown:
        years = self.period_mgt / self.traffic.mgt_per_year
        return CostBreakdown.from_present_values(parts, self.costs, horizon_years=years, horizon_mgt=self.period_mgt)

    def _schedule(self, inspections: int | None, at_mgt: ArrayLike | None) -> Floats:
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
        if np.diff(schedule, prepend=0, append=self.period_mgt).min() < _CLOSEST_SHARE_OF_PERIOD * self.period_mgt:
            raise InputError("at_mgt has an inspection too close to another, or to an end of the period, to tell apart")
        return schedule

    def evaluate(
        self,
        *,
        inspections: int | None = None,
        at_mgt: ArrayLike | None = None,
        tolerance: float = TOLERANCE,
        failure_probability_tolerance: float = RISK_TOLERANCE,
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
        """
        schedule, tolerance = self._schedule(inspections, at_mgt), _tolerance(tolerance)
        risk_tolerance = checks.number(
            "failure_probability_tolerance (a fraction of it)",
            failure_probability_tolerance,
            at_least=1e-5,
            at_most=0.1,
        )
        if self._is_kashima:
            return kashima_plan(self, schedule)
        return Evaluator(self)(schedule, tolerance, risk_tolerance).plan()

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
        """
        self._need_exact("histories to simulate")
        return simulate(self, self._schedule(inspections, at_mgt), lives, seed, confidence, workers, executor)

    def optimize(
        self,
        *,
        spacing: str = "equal",
        max_failure_probability: float | None = None,
        max_interval_mgt: float | None = None,
        max_inspections: int = 200,
        tolerance: float = TOLERANCE,
    ) -> InspectionOptimum:
        """The cheapest schedule within the limits. The cheapest is not the safest, so consider setting one.

        Parameters
        ----------
        spacing
            ``"equal"`` tries every number of inspections until more cannot pay. ``"free"`` also moves
            each of up to 100 inspections, by a gradient search from several starts; its answer is never
            dearer than the best equal one, but is not proved the best of all.
        max_failure_probability
            The most that the probability of a break in the period may be. A plan meets it only with four
            standard errors to spare.
        max_interval_mgt
            The longest run without an inspection, before the first and after the last included.
        max_inspections
            The most inspections to consider, up to 500.
        tolerance
            As in `evaluate`.

        Raises
        ------
        InputError
            If no schedule meets the limits. It gives the best that can be reached.
        """
        free = checks.choice("spacing", spacing, ("equal", "free")) == "free"
        if self._is_kashima and free:
            raise InputError("Kashima's convention is optimised with spacing='equal' only")
        limits = Limits.checked(self, max_failure_probability, max_interval_mgt, max_inspections)
        return optimize(self, limits, free=free, kashima=self._is_kashima, tolerance=_tolerance(tolerance))

    def frontier(self, *, max_inspections: int = 30, tolerance: float = 5 * TOLERANCE) -> InspectionFrontier:
        """What safety costs: cost against break probability, for 0 to ``max_inspections`` equal inspections.

        ``tolerance`` is as in `evaluate`. The break probabilities have standard errors of about 2 %.
        """
        self._need_exact("frontier")
        most = checks.integer("max_inspections", max_inspections, at_most=MAX_INSPECTIONS)
        return frontier(self, most, _tolerance(tolerance))

    def event_tree(self, *, inspections: int | None = None, at_mgt: ArrayLike | None = None) -> EventTree:
        """Every branch of a schedule of at most 10 inspections, with its probability.

        The arguments are those of `evaluate`.
        """
        return event_tree(self, self._schedule(inspections, at_mgt), kashima=self._is_kashima)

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
        """
        self._need_exact("updating")
        return update(self, findings, max_failure_probability, confidence)
