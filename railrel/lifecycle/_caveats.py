"""Checks of renewal tonnages, and the warnings that every analysis of a life shares."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.units import MGT_HINT
from railrel.errors import InputError
from railrel.lifecycle import _schedule
from railrel.lifecycle._defects import MAX_TONNAGE_MGT

if TYPE_CHECKING:
    from railrel.lifecycle._model import LifeCycle

MAX_RENEWALS = 10_000
_CROWDED_REPAIRS_PER_KM = 200
_FIT_MARGIN = 1.25


def checked_renewals(model: LifeCycle, renewal_mgt: ArrayLike, name: str = "renewal_mgt") -> Floats:
    """Increasing tonnages that the rail has not yet reached."""
    tonnages = checks.vector(name, renewal_mgt, above=0)
    if tonnages.max() > MAX_TONNAGE_MGT:
        raise InputError(f"{name} must be at most {MAX_TONNAGE_MGT:,}, not {tonnages.max():g}. {MGT_HINT}")
    checks.integer(f"the length of {name}", tonnages.size, at_most=MAX_RENEWALS)
    tonnages = checks.vector(name, _schedule.snapped(tonnages), increasing=True)
    if tonnages[0] <= model.age_mgt:
        raise InputError(
            f"{name} counts from new rail, so it must be greater than age_mgt={model.age_mgt:g}, not {tonnages[0]:g}"
        )
    return tonnages


def caveats(model: LifeCycle, renewal_mgt: float, repairs_per_km: float, *, sunk: bool = True) -> list[str]:
    """What a user should know of a life that ends at ``renewal_mgt``."""
    notes = []
    if model.age_mgt and sunk:
        notes.append(
            "The rail is in service, so this is its upkeep from now on, without the price of the rail. "
            "It does not show when to renew; optimize does."
        )
    if repairs_per_km > _CROWDED_REPAIRS_PER_KM:
        notes.append(
            f"By {format_number(renewal_mgt)} MGT there is a repair every {format_number(1000 / repairs_per_km, 2)} m. "
            "Real repairs would overlap, which the model ignores."
        )
    if model.fixed_derailments:
        notes.append(
            "A fixed number of derailments is spread over the life, which wrongly favours late renewal. "
            "For decisions, give derailment_probability instead."
        )
    listed = np.append(0.0, np.asarray(model.inspect_at_mgt or (), dtype=float))
    if listed.size > 1 and renewal_mgt - listed[-1] > 2 * np.diff(listed[-3:]).max():
        notes.append(f"inspect_at_mgt ends at {format_number(listed[-1])} MGT; the rail is not inspected after that.")
    for defect in model._defects.values():
        if (fit := defect._fit) is not None and renewal_mgt > _FIT_MARGIN * fit.largest_mgt:
            notes.append(
                f"The initiation of {defect.name!r} was fitted to data up to {format_number(fit.largest_mgt, 4)} MGT, "
                f"and is extrapolated to {format_number(renewal_mgt)} MGT."
            )
    return notes
