"""Each type of rail defect as the calculation takes it, whether it was given as a `Defect` or as `RailBreaks`."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from railrel._core import checks
from railrel._core.types import Floats
from railrel._core.units import RAIL_M_PER_TRACK_KM
from railrel.defects import Defect
from railrel.distributions import Distribution, as_distribution
from railrel.errors import InputError
from railrel.grinding._inputs.breaks_and_cracks import RailBreaks


class DefectLaw(NamedTuple):
    """All that the calculation knows of one type of defect."""

    source: Defect | RailBreaks
    """Either has a ``_hazard_factor`` for a km of track, and ``_caveats``."""
    life: Distribution
    """Its cumulative hazard at a tonnage, times `per_rail_m`, is the expected defects in a metre of rail by then."""
    share_found: float
    """Under the testing of the setting."""
    derailment_probability: float
    """For each break."""
    median_growth_mgt: float = 0.0
    """From a defect's start to its break. The calculation takes its outcome to follow at once."""
    grinding_lasts_mgt: float = math.inf
    """The grinding interval beyond which these defects become more frequent."""

    @property
    def share_breaking(self) -> float:
        return 1 - self.share_found

    def per_rail_m(self, interval_mgt: Floats, lubricated_share: Floats) -> Floats | float:
        """The factor on the hazard of ``life`` under a plan. The two rails share the defects of the track equally."""
        return self.source._hazard_factor(interval_mgt, lubricated_share) / RAIL_M_PER_TRACK_KM


def checked_defects(defects: object) -> tuple[Defect, ...] | None:
    """The argument ``defects`` as a tuple, or None if it was left out. A lone `Defect` becomes one item."""
    if defects is None:
        return None
    if isinstance(defects, Defect):
        defects = [defects]
    if not isinstance(defects, Iterable) or isinstance(defects, str | Mapping):
        remedy = "; give that as breaks=" if isinstance(defects, RailBreaks) else ""
        raise InputError(f"defects must be a list of Defect objects, not {checks.shown(defects)}{remedy}")
    checked = tuple(checks.instance(f"defects[{index}]", defect, Defect) for index, defect in enumerate(defects))
    if not checked:
        raise InputError("defects is empty; give at least one Defect, or leave it out to price no breaks")
    names = [defect.name for defect in checked]
    for defect in checked:
        if names.count(defect.name) > 1:
            raise InputError(f"two of the defects are named {defect.name!r}; give each type once, under its own name")
        defect._check_along_rail()
        if defect._initiation.support[1] < math.inf:
            raise InputError(
                f"initiation_mgt of {defect.name!r} has an upper limit, past which a rail would hold infinitely many "
                f"defects; give a life such as a Weibull, not {defect._initiation._one_line()}"
            )
    return checked


def defect_laws(
    breaks: RailBreaks | None, defects: Iterable[Defect] | None, inspect_every_mgt: float | None
) -> tuple[DefectLaw, ...]:
    """A law for each type of defect. There are none where breaks are not modelled."""
    if breaks is None:
        return tuple(_law_of_defect(defect, inspect_every_mgt) for defect in defects or ())
    if defects:
        raise InputError("give defects= or breaks=, not both: each describes all the defects of the rail")
    if isinstance(breaks, Defect):
        raise InputError(f"breaks must be a RailBreaks; give the Defect {breaks.name!r} as defects=[...]")
    return (_law_of_breaks(checks.instance("breaks", breaks, RailBreaks)),)


def _law_of_defect(defect: Defect, inspect_every_mgt: float | None) -> DefectLaw:
    return DefectLaw(
        source=defect,
        life=defect._initiation,
        share_found=1 - float(defect.share_breaking(inspect_every_mgt or math.inf)),
        derailment_probability=defect.derailment_probability or 0.0,
        median_growth_mgt=defect._growth.median,
        grinding_lasts_mgt=defect.grinding_lasts_mgt if defect.grinding_reduction else math.inf,
    )


def _law_of_breaks(breaks: RailBreaks) -> DefectLaw:
    return DefectLaw(
        source=breaks,
        life=as_distribution(breaks.life_mgt),
        share_found=breaks.share_found,
        derailment_probability=breaks.derailment_probability,
    )
