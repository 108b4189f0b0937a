"""What an optimisation may choose, and the model that follows from a choice."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats
from railrel.errors import InputError
from railrel.lifecycle import _schedule
from railrel.lifecycle._caveats import checked_renewals

if TYPE_CHECKING:
    from railrel.lifecycle._model import LifeCycle

_MAX_INTERVALS = 500


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What the search may choose, and the limits that it must keep."""

    renewal_mgt: Floats | None = None
    intervals: Floats | None = None
    welds: tuple[str | None, ...]
    spacing: str
    max_breaks_per_km_year: float = math.inf
    max_interval_mgt: float = math.inf
    max_renewal_mgt: float = math.inf

    @classmethod
    def checked(
        cls,
        model: LifeCycle,
        *,
        renewal_mgt: ArrayLike | None,
        inspect_every_mgt: ArrayLike | None,
        repair_weld: str | Sequence[str] | None,
        spacing: str,
        **limits: float | None,
    ) -> Self:
        given = {name: checks.positive(name, value) for name, value in limits.items() if value is not None}
        if "max_breaks_per_km_year" in given and model.traffic is None:
            raise InputError("max_breaks_per_km_year needs the model's traffic=Traffic(mgt_per_year=...)")
        if "max_renewal_mgt" in given:
            given["max_renewal_mgt"] = checked_renewals(model, given["max_renewal_mgt"], "max_renewal_mgt").item()
        checks.choice("spacing", spacing, ("equal", "shortening", "unchanged"))
        if spacing == "unchanged" and (inspect_every_mgt is not None or "max_interval_mgt" in given):
            raise InputError("spacing='unchanged' keeps the schedule: leave out inspect_every_mgt and max_interval_mgt")

        def within(name: str, values: Floats, limit: str) -> Floats:
            if values[0] > given.get(limit, math.inf):
                raise InputError(f"every {name} is above {limit}={given[limit]:g}; the least is {values[0]:g}")
            return values[values <= given.get(limit, math.inf)]

        tonnages = intervals = None
        if renewal_mgt is not None:
            tonnages = within("renewal_mgt", checked_renewals(model, renewal_mgt), "max_renewal_mgt")
        if inspect_every_mgt is not None:
            intervals = np.unique(checks.vector("inspect_every_mgt", inspect_every_mgt, above=0))
            checks.integer("the length of inspect_every_mgt", intervals.size, at_most=_MAX_INTERVALS)
            intervals = within("inspect_every_mgt", intervals, "max_interval_mgt")
        names = [weld.name for weld in model.welds]
        if repair_weld is not None:
            listed = repair_weld if isinstance(repair_weld, list | tuple) and repair_weld else [repair_weld]
            names = list(dict.fromkeys(checks.choice("repair_weld", name, names) for name in listed))
        return cls(renewal_mgt=tonnages, intervals=intervals, welds=tuple(names) or (None,), spacing=spacing, **given)


class Policy(NamedTuple):
    """A repair weld and a schedule; None keeps the model's own."""

    weld: str | None
    intervals: _schedule.Intervals | None


def with_policy(model: LifeCycle, policy: Policy) -> LifeCycle:
    """The model maintained in another way from now on. Its past stays as it was."""
    changes: dict[str, object] = {"repair_weld": policy.weld}
    if policy.intervals is not None:
        changes |= {"inspect_every_mgt": policy.intervals, "inspect_at_mgt": None}
    if model.age_mgt and (past_weld := model._past_repair_weld) is not None:
        changes["past_repair_weld"] = past_weld.name
    if model.age_mgt and policy.intervals is not None:
        changes["past_inspect_every_mgt"] = _schedule.past_interval(model)
    return dataclasses.replace(model, **changes)  # type: ignore[arg-type]
