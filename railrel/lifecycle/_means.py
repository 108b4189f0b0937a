"""Mean counts and costs at each renewal tonnage, refined until their error is known to be small."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.survival_table import NEGLIGIBLE, TABLE_ERROR
from railrel.lifecycle import _pricing, _schedule
from railrel.lifecycle._recursion import Flows, TooFineError, expected_flows
from railrel.lifecycle._zhao import zhao_flows

if TYPE_CHECKING:
    from railrel.lifecycle._model import LifeCycle

_TOLERANCE = 2e-4
_PEAK_SLACK = 10
_FIRST_CELLS = 64
_MAX_HALVINGS = 8


@dataclass(frozen=True)
class Means:
    """Expected values per km from now to each renewal tonnage. Counts have a row for each defect type."""

    renewal_mgt: Floats
    found: Floats
    breaks: Floats
    hidden: Floats
    breaks_per_km_year: Floats | None
    parts: dict[str, Floats]
    level_mgt: Floats

    @property
    def total(self) -> Floats:
        return np.asarray(sum(self.parts.values()))

    @property
    def per_mgt(self) -> Floats:
        return self.total / self.level_mgt


@dataclass(frozen=True)
class Accuracy:
    """The relative errors of the counts and of the worst year's breaks, and the grid that gave them."""

    counts: float
    peak: float
    step_mgt: float
    halvings: int


def first_step(model: LifeCycle, end_mgt: float) -> float:
    """The coarsest grid worth trying: it follows the life, and its points fall on regular inspections."""
    step = min(end_mgt / _FIRST_CELLS, max(end_mgt - model.age_mgt, end_mgt / 1000))
    times = _schedule.inspections(model, end_mgt)
    gaps = np.sort(np.diff(times[times > model.age_mgt], prepend=model.age_mgt))
    if not gaps.size:
        return step
    spanned = np.cumsum(gaps)  # The usual interval is the median by tonnage, not by number.
    usual = max(float(gaps[np.searchsorted(spanned, spanned[-1] / 2)]), end_mgt / _schedule.MAX_VISITS)
    return usual / math.ceil(usual / step)


def _worst_year(model: LifeCycle, nodes: Floats, breaks: Floats) -> Floats | None:
    """The most breaks in any one year up to each node. Less than a year is scaled up to one."""
    if model.traffic is None:
        return None
    year, age = model.traffic.mgt_per_year, model.age_mgt
    in_year = breaks - np.interp(nodes - year, nodes, breaks)
    return np.maximum(np.maximum.accumulate(in_year), in_year * year / np.clip(nodes - age, 1e-9, year))


def _summed(model: LifeCycle, flows: Flows, renewal_mgt: Floats) -> Means:
    x = flows.nodes
    at, ahead = np.searchsorted(x, renewal_mgt), x > model.age_mgt
    found, breaks = flows.found * ahead, flows.breaks * ahead
    hidden = flows.hidden[:, at]

    def before(by_node: Floats) -> Floats:
        return np.cumsum(by_node, axis=-1)[..., at - 1]

    def until(by_piece: Floats) -> Floats:
        return np.cumsum(by_piece, axis=-1)[..., at]

    worth = breaks * _pricing.discount(model, x - np.diff(x, prepend=0.0) / 2)
    billed_hidden = hidden if model.convention == "zhao" else np.zeros_like(hidden)
    events = {
        "repair": before(found.sum(axis=0) * _pricing.discount(model, x)) + billed_hidden.sum(axis=0),
        "failure": until(worth.sum(axis=0)),
        "derailment": until(np.asarray(model._derailment_probabilities) @ worth),
    }
    prices = _pricing.event_prices(model)
    if model.convention == "zhao":  # There the price of a derailment replaces that of its break.
        events["failure"] = events["failure"] - events["derailment"]
    parts = _pricing.fixed_parts(model, renewal_mgt, pro_rata=model.convention == "zhao")
    worst = _worst_year(model, x, np.cumsum(breaks.sum(axis=0)))
    return Means(
        renewal_mgt=renewal_mgt,
        found=before(found) + billed_hidden,
        breaks=until(breaks),
        hidden=hidden - billed_hidden,
        breaks_per_km_year=None if worst is None else worst[at],
        parts=_pricing.in_order(parts | {name: price * events[name] for name, price in prices.items()}),
        level_mgt=_pricing.level_mgt(model, renewal_mgt),
    )


def means_on_grid(model: LifeCycle, renewal_mgt: Floats, step_mgt: float) -> Means:
    """The means from one grid, with no error estimate."""
    flows = (zhao_flows if model.convention == "zhao" else expected_flows)(model, renewal_mgt, step_mgt)
    return _summed(model, flows, renewal_mgt)


def _watched(means: Means) -> Floats:
    """The figures at the last renewal tonnage whose convergence is judged; the worst year comes last."""
    peak = 0.0 if means.breaks_per_km_year is None else means.breaks_per_km_year[-1]
    return np.array([means.found[:, -1].sum(), means.breaks[:, -1].sum(), means.total[-1], peak])


def _errors(history: list[Floats], floor: float) -> Floats:
    """Relative errors from the last grids. The slower the changes shrink, the more is still to come."""
    change = np.abs(history[-1] - history[-2])
    if len(history) > 2:
        earlier = np.abs(history[-2] - history[-3])
        ratio = np.clip(change / np.maximum(earlier, 1e-300), 0.5, 0.8)
        change = np.maximum(change * ratio / (1 - ratio), earlier / 4)
    return np.asarray(change / np.maximum(history[-1], floor) + TABLE_ERROR)


def refined_means(model: LifeCycle, renewal_mgt: Floats) -> tuple[Means, Accuracy]:
    """Halve the grid until the means settle within the tolerance, or the grid gets too large."""
    start = first_step(model, float(renewal_mgt[-1]))
    history: list[Floats] = []
    for halvings in range(_MAX_HALVINGS + 1):
        try:
            means = means_on_grid(model, renewal_mgt, start / 2**halvings)
        except TooFineError:
            if len(history) < 2:
                raise
            break
        history.append(_watched(means))
        if len(history) > 1:
            # A count that is nothing beside the number of defects need not be known to many digits.
            errors = _errors(history, floor=1e5 * NEGLIGIBLE * float(history[-1][:2].sum()) + 1e-300)
            accuracy = Accuracy(float(errors[:-1].max()), float(errors[-1]), start / 2**halvings, halvings)
            if len(history) > 2 and max(accuracy.counts, accuracy.peak / _PEAK_SLACK) <= _TOLERANCE:
                break
    return means, accuracy
