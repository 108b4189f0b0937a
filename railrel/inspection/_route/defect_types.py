"""The breaks on a route, from the growth and the detection of each type of defect.

Type i brings Dᵢ defects to the L km of the route, and with inspections x MGT apart the share qᵢ(x) of them break::

    Dᵢ = L kᵢ [Hᵢ(M + T) − Hᵢ(M)],     breaks = Σ Dᵢ qᵢ(x),     found = Σ Dᵢ (1 − qᵢ(x))

Hᵢ is the cumulative hazard of its initiation, kᵢ turns that into defects in a km of unground and unlubricated track,
and qᵢ is `Defect.share_breaking`. Each defect counts in the year in which it arises. Some end in the next year, and
some of last year's end in this one; the two cancel where the rate of defects changes little over a growth interval.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat, percentage_caveats
from railrel.defects import Defect
from railrel.errors import InputError
from railrel.inspection._route.year import MAX_INSPECTIONS_PER_YEAR, DefectFates, RouteYear

_STEADY_CHANGE = 0.2
"""The most that a type's defects a year may change over its median growth interval, as a share, without a caveat."""


def checked_defects(defects: object) -> tuple[Defect, ...]:
    """One or more defects of the kind that arises along the rail."""
    if not isinstance(defects, Sequence) or not defects:
        raise InputError(f"defects must be a list of one or more Defects, not {checks.shown(defects)}")
    checked = tuple(checks.instance(f"defects[{i}]", defect, Defect) for i, defect in enumerate(defects))
    for defect in checked:
        defect._check_along_rail()
    return checked


@dataclass(frozen=True, kw_only=True)
class DefectTypes:
    """A year's defects of several types. ``derailment_probability`` is for those that give none of their own."""

    year: RouteYear
    defects: Sequence[Defect]
    derailment_probability: float

    method = "the year's defects of each type, and the long-run share of them that break before a test finds them"
    most_inspections = MAX_INSPECTIONS_PER_YEAR

    def __post_init__(self) -> None:
        for defect in self.defects:
            if not math.isfinite(defect._initiation.cumulative_hazard(self.year.end_mgt)):
                raise InputError(
                    f"initiation_mgt of {defect.name!r} gives endless defects by the end of the year, at "
                    f"{self.year.end_mgt:g} MGT; give a distribution with no upper limit, such as a Weibull"
                )

    def _derailment_probability(self, defect: Defect) -> float:
        if defect.derailment_probability is None:
            return self.derailment_probability
        return defect.derailment_probability

    @property
    def can_derail(self) -> bool:
        return any(map(self._derailment_probability, self.defects))

    def fates(self, inspections: Sequence[int]) -> list[DefectFates]:
        """What becomes of the year's defects, with each of these numbers of inspections."""
        intervals_mgt = self.year.traffic_mgt / np.array(inspections)
        found = np.zeros(len(inspections))
        breaks = np.zeros(len(inspections))
        derailments = np.zeros(len(inspections))
        for defect in self.defects:
            arising = self.year.length_km * defect._hazard_factor() * self.year.hazard_rise(defect._initiation)
            breaking = arising * defect.share_breaking(intervals_mgt)
            found += arising - breaking
            breaks += breaking
            derailments += breaking * self._derailment_probability(defect)
        return list(map(DefectFates, found.tolist(), breaks.tolist(), derailments.tolist()))

    def caveats(self) -> list[Caveat]:
        """What every plan must say of the defects."""
        caveats = []
        for defect in self.defects:
            caveats += defect._caveats(up_to_mgt=self.year.end_mgt, from_mgt=self.year.age_mgt)
            caveats += _unused_effects(defect)
            caveats += self._unsteady_rate(defect)
            caveats += percentage_caveats(f"derailment_probability of {defect.name!r}", defect.derailment_probability)
        return caveats

    def interval_caveats(self, interval_mgt: float) -> list[Caveat]:
        """None, since the shares hold at any interval."""
        return []

    def _unsteady_rate(self, defect: Defect) -> list[Caveat]:
        """A caveat if the defects that arise in the year are far from those that come to a break in it."""
        arising = self.year.hazard_rise(defect._initiation)
        maturing = self.year.hazard_rise(defect._initiation, earlier_mgt=max(defect._growth.median, 0.0))
        if abs(maturing - arising) <= _STEADY_CHANGE * arising:
            return []
        text = (
            f"The rate of {defect.name!r} changes much within one growth interval, so the year itself will see "
            f"{'fewer' if maturing < arising else 'more'} breaks than are counted for the defects that arise in it. "
            "LifeCycle follows each defect from year to year."
        )
        return [Caveat("model_range", text)]


def _unused_effects(defect: Defect) -> list[Caveat]:
    """A caveat for each effect of maintenance that the defect states, since the route has none."""
    unused = {}
    if defect.grinding_reduction:
        unused["grinding_reduction"] = "ground"
    if defect.lubricated_rate_factor != 1:
        unused["lubricated_rate_factor"] = "lubricated"
    return [
        Caveat(
            "unused_input",
            f"The {name} of {defect.name!r} is not used: the route is taken not to be {treated}. "
            "If it is, put the effect into the defect's rate_factor.",
        )
        for name, treated in unused.items()
    ]
