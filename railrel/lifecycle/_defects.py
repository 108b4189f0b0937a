"""What can go wrong with a kilometre of rail: defect types, and the welds that carry some of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeVar

from railrel._core import checks
from railrel._core.types import set_fields
from railrel.defects import Defect
from railrel.errors import InputError

T = TypeVar("T")

MAX_TYPES = 50
MAX_WELDS_PER_KM = 10_000
MAX_TONNAGE_MGT = 100_000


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
        checks.text("a Weld's name", self.name)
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
        checks.text("a Weld's name", self.weld)
        set_fields(
            self,
            count_per_km=checks.number("count_per_km", self.count_per_km, at_least=0, at_most=MAX_WELDS_PER_KM),
            age_mgt=checks.number("age_mgt", self.age_mgt, at_least=0, at_most=MAX_TONNAGE_MGT),
        )
