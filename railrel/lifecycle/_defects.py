"""What can go wrong with a kilometre of rail: defect types, and the welds that carry some of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

from railrel._core import checks
from railrel._core.types import set_fields
from railrel.distributions import Distribution, DistributionLike, as_distribution
from railrel.errors import InputError
from railrel.lifecycle._growth import GrowthTable
from railrel.lifedata import RecurrentFit

T = TypeVar("T")

MAX_TYPES = 50
MAX_WELDS_PER_KM = 10_000
MAX_TONNAGE_MGT = 100_000
TONNAGE_HINT = "An MGT is a million tonnes."
_MAX_NEGATIVE_SHARE = 0.01


def items_of(name: str, values: object, kind: type[T]) -> tuple[T, ...]:
    """A tuple of objects of one class. A lone object becomes one item."""
    if isinstance(values, kind):
        return (values,)
    if not isinstance(values, Iterable) or isinstance(values, str | Mapping):
        raise InputError(f"{name} must be a list of {kind.__name__} objects, not {checks.shown(values)}")
    items = tuple(checks.instance(f"{name}[{i}]", item, kind) for i, item in enumerate(values))
    if len(items) > MAX_TYPES:
        raise InputError(f"{name} has {len(items)} items; the limit is {MAX_TYPES}")
    return items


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


def _checked_name(kind: str, name: object) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a {kind}'s name must be some text, not {checks.shown(name)}")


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
        _checked_name("Defect", self.name)
        of = f"of {self.name!r}"
        initiation = tonnage_law(f"initiation_mgt {of}", self.initiation_mgt)
        if initiation.cdf(0.0) > _MAX_NEGATIVE_SHARE:
            raise InputError(f"initiation_mgt {of} must be greater than 0, not {initiation._one_line()}")
        growth = tonnage_law(f"growth_interval_mgt {of}", self.growth_interval_mgt)
        checks.usual(f"the median initiation_mgt {of}", initiation.median, 0, 1e6, "MGT", TONNAGE_HINT)
        checks.usual(f"the median growth_interval_mgt {of}", growth.median, 0, 1e4, "MGT", TONNAGE_HINT)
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

    @cached_property
    def _growth_table(self) -> GrowthTable:
        return GrowthTable(as_distribution(self.growth_interval_mgt))


@dataclass(frozen=True)
class Weld:
    """One kind of weld. The first of its defects to appear is the only one that it gets.

    Parameters
    ----------
    name
        What ``repair_weld`` and results call it.
    defects
        The `Defect` types that it can develop, such as one for fatigue and one for early failures.
    count_per_km
        How many there are in a kilometre of new rail.
    repair_cost_ratio
        The price of a planned repair made with it, over the ``repair`` price. The difference is also
        added to the ``failure`` price (Vandoorne 2017, equation 4.5).
    """

    name: str
    defects: Sequence[Defect]
    _: KW_ONLY
    count_per_km: float = 0.0
    repair_cost_ratio: float = 1.0

    def __post_init__(self) -> None:
        _checked_name("Weld", self.name)
        of = f"of {self.name!r}"
        set_fields(
            self,
            defects=items_of(f"defects {of}", self.defects, Defect),
            count_per_km=checks.number(f"count_per_km {of}", self.count_per_km, at_least=0, at_most=MAX_WELDS_PER_KM),
            repair_cost_ratio=checks.positive(f"repair_cost_ratio {of}", self.repair_cost_ratio),
        )
        if not self.defects:
            raise InputError(f"defects {of} is empty; give at least one Defect (rate_factor=0 if it never fails)")
        for defect in self.defects:
            if defect._fit is not None and defect._fit.per_km:
                raise InputError(
                    f"initiation_mgt of {defect.name!r} counts defects per km, not the life of one weld: "
                    "put that Defect in rail_defects, or fit the welds' lives with fit_weibull"
                )
        checks.usual(f"count_per_km {of}", self.count_per_km, 0, 400, "welds per km")
        checks.usual(f"repair_cost_ratio {of}", self.repair_cost_ratio, 0, 20, "", "It is a ratio, not a price.")


@dataclass(frozen=True)
class WeldCount:
    """Sound welds of one kind and age, counted in rail that is already in service.

    Parameters
    ----------
    weld
        The name of a `Weld` of the model.
    count_per_km
        How many there are in a kilometre.
    age_mgt
        The tonnage that they have carried.
    """

    weld: str
    _: KW_ONLY
    count_per_km: float
    age_mgt: float

    def __post_init__(self) -> None:
        _checked_name("Weld", self.weld)
        set_fields(
            self,
            count_per_km=checks.number("count_per_km", self.count_per_km, at_least=0, at_most=MAX_WELDS_PER_KM),
            age_mgt=checks.number("age_mgt", self.age_mgt, at_least=0, at_most=MAX_TONNAGE_MGT),
        )
