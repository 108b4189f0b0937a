"""The fit of one type of defect, as the user sees it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from railrel._core.caveats import Caveat
from railrel._core.origin import Origin
from railrel._core.types import Floats
from railrel.defects import Defect
from railrel.distributions import Distribution, Weibull
from railrel.lifedata import RecurrentFit
from railrel.network._fit.forecast import TypeModel
from railrel.network._fit.growth.summary import Growth

_SOURCE = "the network fit"


@dataclass(frozen=True, kw_only=True)
class DefectFit:
    """The fit of one type of defect.

    Its growth and detection are those of the one law that best gives the mean share of breaks, from a quarter to four
    times the test intervals of the log. A log says little of each value alone, so use them together.

    Attributes
    ----------
    intensity
        The power-law Poisson process: ``shape``, ``scale_mgt``, ``rate_ratios``, and the ``factor`` that each segment's
        record of this type would give by itself. The ratio of ``log2_traffic`` is the factor on the defects of one MGT
        where the yearly traffic is twice as high.
    shape_basis
        What the shape rests on: ``"fitted"``, ``"borrowed"`` from a commoner type, or ``"constant"`` where the log does
        not show ageing and the shape is taken as 1.
    defects, breaks
        The defects in the log, and those of them that broke the rail.
    growth_interval_mgt, growth_interval_mgt_interval
        The mean tonnage from when a defect can be found until it breaks the rail (the P-F interval), and its interval,
        which allows for whatever of the next three you did not give.
    growth_cov
        The coefficient of variation of that tonnage.
    detection_probability
        The probability of detection (POD) of one test.
    undetectable_share
        The share of these defects that no test can find.
    """

    intensity: RecurrentFit
    shape_basis: str
    defects: int
    breaks: int
    growth_interval_mgt: float
    growth_interval_mgt_interval: tuple[float, float]
    growth_cov: float
    detection_probability: float
    undetectable_share: float
    _growth: Growth
    _recorded_share: Floats  # Of each segment's defects, the share that the log holds.
    _seasonal_weight: float
    _initiation_caveats: tuple[Caveat, ...]
    _growth_caveats: tuple[Caveat, ...]

    @property
    def _type_model(self) -> TypeModel:
        return TypeModel(self.intensity, self._growth, self._recorded_share, self._seasonal_weight)

    def _as_defect(self, name: str, scale_mgt: float, own_factor: float = 1.0) -> Defect:
        """This type on track of that scale. Its two distributions carry their unit, their data and their caveats."""
        law = self._growth.law
        growth_mgt = law.growth_mgt
        on_initiation = self._initiation_caveats
        if isinstance(law.form.scatter, Distribution):  # The user's own keeps the origin that it has.
            on_initiation += self._growth_caveats
        else:
            growth_mgt = growth_mgt._coming_from(Origin(source=_SOURCE, caveats=self._growth_caveats), "mgt")
        of_initiation = Origin(
            source=_SOURCE,
            basis="track km",
            data_range=self.intensity.distribution.data_range,
            caveats=on_initiation,
        )
        return Defect(
            name,
            initiation_mgt=Weibull(shape=self.intensity.shape, scale=scale_mgt)._coming_from(of_initiation, "mgt"),
            growth_interval_mgt=growth_mgt,
            detection_probability=law.form.detection_probability,
            undetectable_share=law.undetectable_share,
            rate_factor=own_factor,
        )


def growth_fields(growth: Growth) -> dict[str, Any]:
    """The fields of a `DefectFit` that describe its growth and detection."""
    law = growth.law
    mean_mgt = law.scale_mgt
    interval_mgt = growth.scale_interval_mgt
    cov = law.form.scatter
    if isinstance(cov, Distribution):
        mean_mgt = cov.mean
        interval_mgt = (mean_mgt, mean_mgt)
        cov = cov.std / mean_mgt if math.isfinite(mean_mgt) else math.inf
    return {
        "growth_interval_mgt": mean_mgt,
        "growth_interval_mgt_interval": interval_mgt,
        "growth_cov": cov,
        "detection_probability": law.form.detection_probability,
        "undetectable_share": law.undetectable_share,
        "_growth": growth,
    }
