"""The breaks on a route, from one life to a defect and an empirical ratio of breaks to defects found.

With inspections x MGT apart, there are λ (x − θ) breaks for each defect that is found. Of D defects,

    found = D / (1 + λ (x − θ)),     breaks = found × λ (x − θ).

References
----------
Mazengia, G. M. and Alamnie, M. M. (2016). Life-time management of rails based on structural reliability approach.
*Journal of EEA* 34. Eqs. 12 to 16.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.units import RAILS_PER_TRACK
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.inspection._route.mazengia import mazengia_defects_per_rail
from railrel.inspection._route.year import MAX_INSPECTIONS_PER_YEAR, DefectFates, RouteYear

DEFECTS_FROM = {"exact": "cumulative hazard", "mazengia": "density at mid-interval"}
"""The conventions, and what each counts the defects from."""


@dataclass(frozen=True, kw_only=True)
class BreakRatio:
    """A year's defects, split by λ (``break_ratio_per_mgt``) and θ (``min_interval_mgt``)."""

    year: RouteYear
    life: Distribution
    rails_per_km: float
    break_ratio_per_mgt: float
    min_interval_mgt: float
    derailment_probability: float
    convention: str

    def __post_init__(self) -> None:
        self._check_units()
        self._check_year()

    def _check_units(self) -> None:
        # A life whose parameters were changed by hand may have been converted to one rail's, so it gets a caveat.
        if self._multiplies_a_km and self.life._unit_is_certain:
            raise InputError(
                f"rails_per_km = {self.rails_per_km:g} would multiply the defects by as much: defect_life comes from a "
                "recurrent fit, which is already for a kilometre of track. Give 1, or 2 if it counted one rail"
            )
        checks.usual("the median of defect_life", checks.positive("defect_life", self.life._typical), 10, 1e5, "MGT")
        checks.usual("rails_per_km", self.rails_per_km, 1, 2000, "rails per km")
        checks.usual("break_ratio_per_mgt", self.break_ratio_per_mgt, 1e-4, 0.5, "per MGT")

    def _check_year(self) -> None:
        """Refuse a year's traffic for which the equations have no answer."""
        if self.year.traffic_mgt <= self.min_interval_mgt:
            raise InputError(
                f"the year's {self.year.traffic_mgt:g} MGT must exceed min_interval_mgt = "
                f"{self.min_interval_mgt:g}: the model gives no breaks at all on so light a line"
            )
        if not math.isfinite(self.life.cumulative_hazard(self.year.end_mgt)):
            raise InputError("no rail outlives defect_life to the end of the year; give a life with scatter, in MGT")

    @property
    def _multiplies_a_km(self) -> bool:
        return self.life.basis == "track km" and self.rails_per_km > RAILS_PER_TRACK

    @property
    def method(self) -> str:
        return f"Mazengia and Alamnie's break ratio, with defects from the {DEFECTS_FROM[self.convention]}"

    @property
    def can_derail(self) -> bool:
        return self.derailment_probability > 0

    @property
    def most_inspections(self) -> int:
        """The most in a year whose interval is longer than θ."""
        if self.min_interval_mgt * MAX_INSPECTIONS_PER_YEAR < self.year.traffic_mgt:
            return MAX_INSPECTIONS_PER_YEAR
        fewest_too_close = math.ceil(self.year.traffic_mgt / self.min_interval_mgt - 1e-9)
        return max(fewest_too_close - 1, 1)

    def fates(self, inspections: Sequence[int]) -> list[DefectFates]:
        """What becomes of the year's defects, with each of these numbers of inspections."""
        return [self._fates(count) for count in inspections]

    def _fates(self, inspections: int) -> DefectFates:
        interval_mgt = self.year.traffic_mgt / inspections
        if inspections > self.most_inspections:
            raise InputError(
                f"inspections_per_year = {inspections} gives intervals of {interval_mgt:.3g} MGT, but the model holds "
                f"only above min_interval_mgt = {self.min_interval_mgt:g}; use at most {self.most_inspections}"
            )
        breaks_per_found = self.break_ratio_per_mgt * (interval_mgt - self.min_interval_mgt)
        found = self._defects(inspections) / (1 + breaks_per_found)
        breaks = found * breaks_per_found
        return DefectFates(found=found, breaks=breaks, derailments=self.derailment_probability * breaks)

    def _defects(self, inspections: int) -> float:
        """D, summed over the year's intervals."""
        if self.convention == "mazengia":
            per_rail = mazengia_defects_per_rail(self.life, self.year.age_mgt, self.year.traffic_mgt, inspections)
        else:
            per_rail = self.year.hazard_rise(self.life)
        return per_rail * self.rails_per_km * self.year.length_km

    def caveats(self) -> list[Caveat]:
        """What every plan must say of the life."""
        caveats = self.life._caveats_for(up_to=self.year.end_mgt, from_age=self.year.age_mgt)
        if self._multiplies_a_km:
            text = (
                f"defect_life was fitted for a kilometre of track, and rails_per_km = {self.rails_per_km:g} multiplies "
                "its defects by as much. Give 1, unless you have converted it to the life of one rail."
            )
            caveats.append(Caveat("suspect_basis", text))
        if self.life.basis == "item" and self.rails_per_km <= RAILS_PER_TRACK:
            text = (
                f"defect_life was fitted to the lives of single rails, but rails_per_km is only {self.rails_per_km:g}. "
                "Unless each record was so long, that gives far too few defects: rails of 25 m are 80 to a km of track."
            )
            caveats.append(Caveat("suspect_basis", text))
        return caveats

    def interval_caveats(self, interval_mgt: float) -> list[Caveat]:
        """What a plan with this interval must say besides."""
        if interval_mgt >= 2 * self.min_interval_mgt:
            return []
        text = "The interval is close to min_interval_mgt, where the model's breaks fall to zero. Real ones do not."
        return [Caveat("model_range", text)]
