"""What the search may choose: the user's choices and limits, and our own round values where none are given."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats
from railrel.errors import InputError
from railrel.lifecycle._inputs import checked_interval, checked_renewals
from railrel.lifecycle._life import Life
from railrel.lifecycle._tonnages import round_tonnages, snapped
from railrel.lifecycle._treatment import Treatment
from railrel.lifecycle._wear import CurveInTrack

_MAX_INTERVALS = 500

# The grinding intervals that are tried by default, which are those of `GrindingModel.optimize`.
_SHORTEST_GRINDING_MGT = 1.0
_LONGEST_GRINDING_MGT = 80.0

_RENEWAL_TONNAGES = 200
"""About how many are tried. More would place the renewal more finely, and add nodes to every grid."""

_ROUND_INTERVALS = (1, 1.1, 1.25, 1.4, 1.6, 1.8, 2, 2.25, 2.5, 2.8, 3.2, 3.6, 4, 4.5, 5, 5.6, 6.3, 7, 8, 9)
"""Those of one decade, about 12 % apart. The cost is so flat near its minimum that closer ones would save little."""

# The ends of the ladder of intervals. A wider ladder is surer to hold the optimum, and takes longer.
_LONGEST_IN_GROWTH_INTERVALS = 6
_MIN_INSPECTIONS_IN_LIFE = 20
_MAX_INSPECTIONS_IN_GROWTH_INTERVAL = 25
_MAX_INSPECTIONS_IN_LIFE = 5000
_MIN_RATIO_OF_ENDS = 10


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What the search may choose, and the limits that it must keep. The arrays increase; None leaves them to us."""

    renewal_mgt: Floats | None = None
    intervals_mgt: Floats | None = None
    welds: tuple[str | None, ...]
    """The names of the repair welds; a lone None where the model has no welds."""
    spacing: str
    max_breaks_per_km_year: float = math.inf
    max_interval_mgt: float = math.inf
    max_renewal_mgt: float = math.inf

    def for_new_rail(self, life: Life) -> Self:
        """The choices for the rail that will replace this one, which is free in its renewal."""
        spacing = self.spacing
        if spacing == "unchanged" and life.schedule.inspect_at_mgt is not None:
            spacing = "equal"  # A list of inspections was made for this rail alone.
        return dataclasses.replace(self, renewal_mgt=None, spacing=spacing)

    def within_wear_life(self, life: Life) -> Self:
        """The choices without the user's renewal tonnages at which the rail would be worn out."""
        if self.renewal_mgt is None:
            return self
        allowed = _within_limit("renewal_mgt", self.renewal_mgt, "the curve's wear_life_mgt", life.wear_life_mgt)
        return dataclasses.replace(self, renewal_mgt=allowed)


def candidate_renewals(life: Life, choices: Choices, end_mgt: float) -> Floats:
    """The user's renewal tonnages, or round ones up to ``end_mgt``."""
    if choices.renewal_mgt is not None:
        return choices.renewal_mgt
    return round_tonnages(life.age_mgt, end_mgt, _RENEWAL_TONNAGES)


def candidate_intervals(life: Life, choices: Choices, end_mgt: float) -> Floats:
    """The user's intervals, or round ones from well below the shortest P-F interval to well above the longest."""
    if choices.intervals_mgt is not None:
        return choices.intervals_mgt
    median_growth_mgt = [defect.growth.median for defect in life.sources.defects]
    longest = max(_LONGEST_IN_GROWTH_INTERVALS * max(median_growth_mgt), end_mgt / _MIN_INSPECTIONS_IN_LIFE)
    longest = min(longest, end_mgt, choices.max_interval_mgt)
    shortest = max(min(median_growth_mgt) / _MAX_INSPECTIONS_IN_GROWTH_INTERVAL, end_mgt / _MAX_INSPECTIONS_IN_LIFE)
    shortest = min(shortest, longest / _MIN_RATIO_OF_ENDS)
    return _round_intervals(shortest, longest, choices.max_interval_mgt)


def typical_interval(choices: Choices, intervals: Floats) -> float | None:
    """The interval on which the grids are calibrated: a little longer than the middle one."""
    if choices.spacing == "unchanged":
        return None
    return float(intervals[intervals.size * 3 // 5])


def _round_intervals(shortest: float, longest: float, limit: float) -> Floats:
    decades = 10.0 ** np.arange(math.floor(math.log10(shortest)), math.ceil(math.log10(longest)) + 1)
    intervals = snapped(np.outer(decades, _ROUND_INTERVALS).ravel())
    intervals = intervals[(intervals >= shortest) & (intervals <= longest)]
    if longest == limit:  # The limit itself may be best, round or not.
        return np.union1d(intervals, [longest])
    return intervals


def checked_choices(
    life: Life,
    *,
    renewal_mgt: ArrayLike | None,
    inspect_every_mgt: ArrayLike | None,
    repair_weld: str | Sequence[str] | None,
    spacing: str,
    max_breaks_per_km_year: float | None,
    max_interval_mgt: float | None,
    max_renewal_mgt: float | None,
) -> Choices:
    """The arguments of `LifeCycle.optimize` that say what may be chosen."""
    most_breaks = _checked_limit("max_breaks_per_km_year", max_breaks_per_km_year)
    longest_interval = _checked_limit("max_interval_mgt", max_interval_mgt)
    latest_renewal = _checked_limit("max_renewal_mgt", max_renewal_mgt)
    if max_breaks_per_km_year is not None and life.pricing.mgt_per_year is None:
        raise InputError("max_breaks_per_km_year needs the model's traffic=Traffic(mgt_per_year=...)")
    if max_renewal_mgt is not None:
        latest_renewal = checked_renewals("max_renewal_mgt", latest_renewal, life.age_mgt).item()
    checks.choice("spacing", spacing, ("equal", "shortening", "unchanged"))
    if spacing == "unchanged" and (inspect_every_mgt is not None or max_interval_mgt is not None):
        raise InputError("spacing='unchanged' keeps the schedule: leave out inspect_every_mgt and max_interval_mgt")

    tonnages = None
    if renewal_mgt is not None:
        tonnages = checked_renewals("renewal_mgt", renewal_mgt, life.age_mgt)
        tonnages = _within_limit("renewal_mgt", tonnages, "max_renewal_mgt", latest_renewal)
    intervals = None
    if inspect_every_mgt is not None:
        intervals = np.unique(checks.vector("inspect_every_mgt", inspect_every_mgt, above=0))
        checks.integer("the length of inspect_every_mgt", intervals.size, at_most=_MAX_INTERVALS)
        intervals = _within_limit("inspect_every_mgt", intervals, "max_interval_mgt", longest_interval)
        for interval in intervals:
            checked_interval("inspect_every_mgt", interval)  # For its warning of a wrong unit.
    return Choices(
        renewal_mgt=tonnages,
        intervals_mgt=intervals,
        welds=_checked_welds(repair_weld, [weld.name for weld in life.sources.welds]),
        spacing=spacing,
        max_breaks_per_km_year=most_breaks,
        max_interval_mgt=longest_interval,
        max_renewal_mgt=latest_renewal,
    )


def checked_treatments(
    present: Treatment,
    curve: CurveInTrack | None,
    *,
    grind_every_mgt: ArrayLike | None,
    lubrication: str | Sequence[str] | None,
    max_grind_interval_mgt: float | None,
) -> list[Treatment]:
    """The treatments to choose from, by the arguments of `LifeCycle.optimize`."""
    longest = _checked_limit("max_grind_interval_mgt", max_grind_interval_mgt)
    if grind_every_mgt is not None:
        given = checks.array("grind_every_mgt", grind_every_mgt, above=0, finite=False)
        intervals = _within_limit("grind_every_mgt", np.unique(given), "max_grind_interval_mgt", longest)
        checks.integer("the length of grind_every_mgt", intervals.size, at_most=_MAX_INTERVALS)
        for interval in intervals:
            checked_interval("grind_every_mgt", interval)  # For its warning of a wrong unit.
    elif max_grind_interval_mgt is not None:
        checked_interval("max_grind_interval_mgt", longest)  # For its warning of a wrong unit.
        intervals = _round_intervals(min(_SHORTEST_GRINDING_MGT, longest), longest, longest)
    elif curve is not None and curve.can_be_ground:
        intervals = _round_intervals(_SHORTEST_GRINDING_MGT, _LONGEST_GRINDING_MGT, longest)
    else:
        intervals = np.array([present.interval_mgt])
    grindings = [interval if math.isfinite(interval) else None for interval in intervals.tolist()]

    if curve is None:
        if lubrication is not None:
            raise InputError("lubrication is for a curve: give the model curve=railrel.grinding.Curve(...)")
        return [Treatment(grinding) for grinding in grindings]
    lubrications = curve.lubrications
    if lubrication is not None:
        lubrications = tuple(
            dict.fromkeys(curve.checked_lubrication("lubrication", each) for each in _listed(lubrication))
        )
    return [curve.treatment(grinding, name) for name in lubrications for grinding in grindings]


def _listed(names: str | Sequence[str]) -> list[object]:
    """One name or several, as a list. Anything else is one item, for the caller to refuse."""
    is_list = isinstance(names, list | tuple) and len(names) > 0
    return list(names) if is_list else [names]


def _checked_limit(name: str, value: float | None) -> float:
    return math.inf if value is None else checks.positive(name, value)


def _within_limit(name: str, values: Floats, limit_name: str, limit: float) -> Floats:
    """Those of the increasing values that keep the limit. One at least must."""
    if values[0] > limit:
        raise InputError(f"every {name} is above {limit_name}={limit:g}; the least is {values[0]:g}")
    return values[values <= limit]


def _checked_welds(repair_weld: str | Sequence[str] | None, names: list[str]) -> tuple[str | None, ...]:
    """The welds asked for, each once; by default all of the model's."""
    if repair_weld is None:
        return tuple(names) or (None,)
    return tuple(dict.fromkeys(checks.choice("repair_weld", name, names) for name in _listed(repair_weld)))
