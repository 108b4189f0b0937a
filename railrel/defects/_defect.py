"""One type of defect: it starts, grows, and is found or breaks the rail."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import NamedTuple

from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats, set_fields
from railrel._core.units import MGT_HINT
from railrel._numerics.survival_table import GrowthTable
from railrel.defects._detection import share_found
from railrel.distributions import Distribution, DistributionLike, as_distribution
from railrel.errors import InputError
from railrel.lifedata import RecurrentFit

_MAX_NEGATIVE_SHARE = 0.01


def tonnage_law(name: str, value: object) -> Distribution:
    """A distribution of tonnages, with no real share below zero and, if fitted, fitted in MGT."""
    law = as_distribution(value, name)
    unit = getattr(value, "unit", "")
    if isinstance(unit, str) and unit.casefold() not in ("", "mgt"):
        raise InputError(f"{name} was fitted in {unit}, but must be in MGT: fit it to tonnages")
    if (negative := float(law.cdf(-1e-300))) > _MAX_NEGATIVE_SHARE:
        raise InputError(
            f"{name} = {law._one_line()} is negative with probability {negative:.3g}; "
            "give a positive number or a distribution such as Weibull or LogNormal"
        )
    return law


class FittedLaw(NamedTuple):
    """A fitted law, the greatest tonnage in its data, and whether it counts defects per km."""

    law: Distribution
    largest_mgt: float
    per_km: bool


@dataclass(frozen=True)
class Defect:
    """One type of fatigue defect: when it appears, how soon it breaks the rail, and how often it is found.

    Among a `LifeCycle`'s ``rail_defects`` it arises along the rail, and the cumulative hazard H(t) of
    ``initiation_mgt`` is the expected number per km by tonnage t. Among a `Weld`'s ``defects`` it arises
    at most once in each weld, with probability 1 − exp(−H(t)) by the weld's own tonnage t
    (Vandoorne 2017, section 3.2).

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
        The chance that one inspection finds it, independently of the others.
    grinding_reduction
        The share of the hazard that grinding removes, where the `LifeCycle` grinds.
    rate_factor
        A multiplier on the hazard, for a curve or a poor batch, say.
    susceptible_share
        The share of welds that can develop it at all. A small share with a short ``initiation_mgt``
        describes the early failures of badly made welds. For weld defects only.
    derailment_probability
        The chance that its break derails a train; by default that of the `LifeCycle`.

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
    # It outlives `dataclasses.replace` for as long as its law does.
    _fit: FittedLaw | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        checks.text("a Defect's name", self.name)
        of = f"of {self.name!r}"
        initiation = tonnage_law(f"initiation_mgt {of}", self.initiation_mgt)
        if initiation.cdf(0.0) > _MAX_NEGATIVE_SHARE:
            raise InputError(f"initiation_mgt {of} must be greater than 0, not {initiation._one_line()}")
        growth = tonnage_law(f"growth_interval_mgt {of}", self.growth_interval_mgt)
        checks.usual(f"the median initiation_mgt {of}", initiation.median, 0, 1e6, "MGT", MGT_HINT)
        checks.usual(f"the median growth_interval_mgt {of}", growth.median, 0, 1e4, "MGT", MGT_HINT)
        if isinstance(self.initiation_mgt, RecurrentFit):
            set_fields(self, _fit=FittedLaw(initiation, self.initiation_mgt._segments.reference, per_km=True))
        elif (largest_age := getattr(self.initiation_mgt, "largest_age", None)) is not None:
            set_fields(self, _fit=FittedLaw(initiation, float(largest_age), per_km=False))
        elif getattr(self._fit, "law", None) is not initiation:
            set_fields(self, _fit=None)
        shares = ["detection_probability", "grinding_reduction", "susceptible_share"]
        shares += [] if self.derailment_probability is None else ["derailment_probability"]
        set_fields(
            self,
            initiation_mgt=initiation,
            growth_interval_mgt=growth,
            rate_factor=checks.non_negative(f"rate_factor {of}", self.rate_factor),
            **{name: checks.probability(f"{name} {of}", getattr(self, name)) for name in shares},
        )

    def share_breaking(self, inspect_every_mgt: ArrayLike) -> Floats:
        """The long-run share of these defects that break the rail before a test finds them.

        Parameters
        ----------
        inspect_every_mgt
            The tonnage between tests: one interval or an array of them. Infinity means no testing.

        Returns
        -------
        The share for each interval, from 0 to 1.
        """
        intervals = checks.array("inspect_every_mgt", inspect_every_mgt, above=0, finite=False, allow_empty=True)
        return 1 - share_found(self._growth_table, self.detection_probability, intervals)

    @cached_property
    def _growth_table(self) -> GrowthTable:
        return GrowthTable(as_distribution(self.growth_interval_mgt).inverse_cumulative_hazard)
