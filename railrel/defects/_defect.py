"""One type of defect: it starts, grows, and is found or breaks the rail."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import NamedTuple

from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats, set_fields
from railrel._core.units import MGT_HINT
from railrel._numerics.survival_table import SurvivalTable
from railrel.defects._detection import share_found
from railrel.distributions import Distribution, DistributionLike, as_distribution
from railrel.errors import InputError
from railrel.lifedata import RecurrentFit

_MAX_NEGATIVE_SHARE = 0.01
"""The probability that a tonnage may have below zero. It admits a narrow normal distribution, and no wide one."""

_JUST_BELOW_ZERO = -1e-300
"""Where that probability is read, since a growth interval of exactly zero is allowed."""

# A larger median suggests that the tonnage is in tonnes.
_USUAL_MAX_INITIATION_MGT = 1e6
_USUAL_MAX_GROWTH_MGT = 1e4


class FittedLaw(NamedTuple):
    """What is kept of the fit that gave an initiation law."""

    law: Distribution
    largest_mgt: float
    """The greatest tonnage in its data."""
    per_km: bool
    """Whether it counts defects along the rail, and is not the life of one weld."""


@dataclass(frozen=True)
class Defect:
    """One type of fatigue defect: when it appears, how soon it breaks the rail, and how often it is found.

    Among a `LifeCycle`'s ``rail_defects`` it arises along the rail, and the cumulative hazard H(t) of
    ``initiation_mgt`` is the expected number per km by tonnage t. Among a `Weld`'s ``defects`` it arises
    at most once in each weld, with probability 1 − exp(−H(t)) by the weld's own tonnage t.

    Parameters
    ----------
    name
        What results call it.
    initiation_mgt
        The tonnage at which it becomes detectable: any distribution, or a fit made in MGT. For rail
        defects, ``Weibull(shape, scale)`` is the power law (t / scale) ** shape per km.
    growth_interval_mgt
        The tonnage from then until the rail breaks, also called the P-F interval: any distribution, a
        number, or the growth interval of a `railrel.fracture.FatigueCrack`.
    detection_probability
        The probability of detection (POD): the chance that one inspection finds it, independently of the others.
    grinding_reduction
        The share of the hazard that grinding removes, where the `LifeCycle` grinds.
    rate_factor
        A multiplier on the hazard, for a curve or a poor batch, say.
    susceptible_share
        The share of welds that can develop it at all. A small share with a short ``initiation_mgt``
        describes the early failures of badly made welds. For weld defects only.
    derailment_probability
        The chance that its break derails a train; by default that of the `LifeCycle`.

    References
    ----------
    Vandoorne, R. (2017). *Stochastic rail life cycle cost maintenance modelling using Monte Carlo simulation.*
    Master's dissertation, University of Pretoria. Section 3.2.

    Examples
    --------
    >>> from railrel.distributions import Exponential, Weibull
    >>> squat = Defect("squat", initiation_mgt=Weibull(shape=2.5, scale=191.8),
    ...                growth_interval_mgt=Exponential(mean=5), detection_probability=0.6)
    >>> round(float(squat.initiation_mgt.cumulative_hazard(400)), 2)  # squats per km by 400 MGT
    6.28
    """

    name: str
    _: KW_ONLY
    initiation_mgt: DistributionLike
    growth_interval_mgt: DistributionLike
    detection_probability: float
    grinding_reduction: float = 0.0
    rate_factor: float = 1.0
    susceptible_share: float = 1.0
    derailment_probability: float | None = None
    # A field, so that `dataclasses.replace` hands it on after `initiation_mgt` has become a bare distribution.
    _fit: FittedLaw | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        checks.text("a Defect's name", self.name)
        of = f"of {self.name!r}"
        initiation = _checked_tonnage_law(f"initiation_mgt {of}", self.initiation_mgt)
        if initiation.cdf(0.0) > _MAX_NEGATIVE_SHARE:
            raise InputError(f"initiation_mgt {of} must be greater than 0, not {initiation._one_line()}")
        growth = _checked_tonnage_law(f"growth_interval_mgt {of}", self.growth_interval_mgt)
        checks.usual(
            f"the median initiation_mgt {of}", initiation.median, 0, _USUAL_MAX_INITIATION_MGT, "MGT", MGT_HINT
        )
        checks.usual(f"the median growth_interval_mgt {of}", growth.median, 0, _USUAL_MAX_GROWTH_MGT, "MGT", MGT_HINT)
        set_fields(
            self,
            _fit=self._fit_behind(initiation),
            initiation_mgt=initiation,
            growth_interval_mgt=growth,
            rate_factor=checks.non_negative(f"rate_factor {of}", self.rate_factor),
            detection_probability=checks.probability(f"detection_probability {of}", self.detection_probability),
            grinding_reduction=checks.probability(f"grinding_reduction {of}", self.grinding_reduction),
            susceptible_share=checks.probability(f"susceptible_share {of}", self.susceptible_share),
        )
        if self.derailment_probability is not None:
            risk = checks.probability(f"derailment_probability {of}", self.derailment_probability)
            set_fields(self, derailment_probability=risk)

    def _fit_behind(self, initiation: Distribution) -> FittedLaw | None:
        """The fit that was given as ``initiation_mgt``, or the one handed on with this same law."""
        if isinstance(self.initiation_mgt, RecurrentFit):
            return FittedLaw(initiation, self.initiation_mgt._segments.reference, per_km=True)
        largest_age = getattr(self.initiation_mgt, "largest_age", None)
        if largest_age is not None:
            return FittedLaw(initiation, float(largest_age), per_km=False)
        if getattr(self._fit, "law", None) is initiation:
            return self._fit
        return None

    def share_breaking(self, inspect_every_mgt: ArrayLike) -> Floats:
        """The long-run share of these defects that break the rail before a test finds them.

        With the interval s, the probability of detection η and the survival function S of the growth interval,
        it is::

            1 − (η / s) Σ (1 − η) ** k ∫ S(x) dx over k s < x < (k + 1) s,    for k = 0, 1, 2, …

        Parameters
        ----------
        inspect_every_mgt
            The tonnage between tests: one interval or an array of them. Infinity means no testing.

        Returns
        -------
        The share for each interval, from 0 to 1.

        Examples
        --------
        >>> from railrel.distributions import Exponential
        >>> flaw = Defect("flaw", initiation_mgt=Exponential(mean=50), growth_interval_mgt=8, detection_probability=0.7)
        >>> round(float(flaw.share_breaking(inspect_every_mgt=4)), 4)  # two tests must both miss it
        0.09
        """
        intervals = checks.array("inspect_every_mgt", inspect_every_mgt, above=0, finite=False, allow_empty=True)
        return 1 - share_found(self._growth_table, self.detection_probability, intervals)

    @cached_property
    def _growth_table(self) -> SurvivalTable:
        return SurvivalTable(as_distribution(self.growth_interval_mgt).inverse_cumulative_hazard)


def _checked_tonnage_law(name: str, value: object) -> Distribution:
    """A distribution of tonnages, with no real share below zero and, if fitted, fitted in MGT."""
    law = as_distribution(value, name)
    unit = getattr(value, "unit", "")
    if isinstance(unit, str) and unit.casefold() not in ("", "mgt"):
        raise InputError(f"{name} was fitted in {unit}, but must be in MGT: fit it to tonnages")
    negative_share = float(law.cdf(_JUST_BELOW_ZERO))
    if negative_share > _MAX_NEGATIVE_SHARE:
        raise InputError(
            f"{name} = {law._one_line()} is negative with probability {negative_share:.3g}; "
            "give a positive number or a distribution such as Weibull or LogNormal"
        )
    return law
