"""The grid is halved until the totals settle, and their changes give an estimate of the error that is left.

Let d be the change in a figure from the last halving, and d′ that from the one before. If the changes go on
shrinking by the ratio ρ = d / d′, those still to come add up to

    d ρ / (1 − ρ).

The method is of second order at best, so no less than d′ / 4 is taken: a smaller d may be luck.
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.survival_table import NEGLIGIBLE, TABLE_ERROR
from railrel.errors import ConvergenceError
from railrel.lifecycle._expected.grid import first_step_mgt
from railrel.lifecycle._expected.totals import Totals, totals_on_grid
from railrel.lifecycle._life import Life
from railrel.lifecycle._limits import TooFineError
from railrel.lifecycle._tonnages import round_tonnages, snapped

_TOLERANCE = 2e-4
"""The relative error at which halving stops. Each further halving takes two to four times as long."""

_MAX_ERROR = 0.05
"""With a larger relative error on the finest grid, the totals are refused."""

_MAX_HALVINGS = 8

_WORST_YEAR_SLACK = 10
"""The breaks of one year settle more slowly than those of a life, so they may be this many times less accurate."""

_RATIO_RANGE = (0.5, 0.8)
"""ρ is taken as no faster than first order, and is kept from 1, where the sum has no end."""

_SMALL_SHARE = 1e5 * NEGLIGIBLE
"""A count below this share of all repairs is judged against that share, since it need not have many digits."""

_TINY = 1e-300
"""Keeps a divisor from being zero."""

_EARLIER_RENEWALS = 80
"""About how many renewal tonnages an evaluation tabulates and plots."""


class Accuracy(NamedTuple):
    """The estimated relative errors at the last renewal tonnage, and the grid that has them."""

    totals: float
    """The largest of those of the defects found, the breaks and the cost."""
    worst_year: float
    step_mgt: float

    @property
    def overall(self) -> float:
        """The one error that is held against the tolerances."""
        return max(self.totals, self.worst_year / _WORST_YEAR_SLACK)


class Refined(NamedTuple):
    """Totals of known accuracy."""

    totals: Totals
    accuracy: Accuracy


class _Watched(NamedTuple):
    """The figures at the last renewal tonnage whose convergence is judged, or their errors."""

    found: float
    breaks: float
    cost: float
    worst_year: float


def refined_life(life: Life, renewal_mgt: float) -> Refined:
    """The totals for one renewal, which come last, after those for earlier renewals at round tonnages."""
    return refined_totals(life, round_tonnages(life.age_mgt, float(snapped(renewal_mgt)), _EARLIER_RENEWALS))


def refined_totals(life: Life, renewal_mgt: Floats) -> Refined:
    """The totals at the increasing renewal tonnages.

    Where the halvings or the memory run out before the tolerance is met, the accuracy says how far it was missed,
    and the caller warns of it. Totals that are of no use raise a `ConvergenceError`.
    """
    first_step = first_step_mgt(life.schedule, float(renewal_mgt[-1]))
    history: list[_Watched] = []
    for halvings in range(_MAX_HALVINGS + 1):
        step = first_step / 2**halvings
        try:
            totals = totals_on_grid(life, renewal_mgt, step)
        except TooFineError:
            if len(history) < 2:  # One grid gives no estimate of the error.
                raise
            break
        history.append(_watched(totals))
        if len(history) < 2:
            continue
        accuracy = _accuracy(history, step)
        if len(history) > 2 and accuracy.overall <= _TOLERANCE:  # It takes three grids to show how changes shrink.
            break
    if accuracy.overall > _MAX_ERROR:
        raise ConvergenceError(
            f"the expected counts still change by {accuracy.overall:.0%} on the finest grid, as where welds fail at "
            "one exact tonnage or very soon after they are made; use simulate"
        )
    return Refined(totals, accuracy)


def _watched(totals: Totals) -> _Watched:
    counts = totals.counts
    return _Watched(
        found=counts.found[:, -1].sum(),
        breaks=counts.breaks[:, -1].sum(),
        cost=totals.present_value[-1],
        worst_year=0.0 if counts.breaks_per_km_year is None else counts.breaks_per_km_year[-1],
    )


def _accuracy(history: list[_Watched], step_mgt: float) -> Accuracy:
    """The errors of the last of two or more grids. With only two, the error is taken as d itself."""
    changes = np.abs(np.diff(history, axis=0))
    to_come = changes[-1]
    if len(changes) > 1:
        earlier = changes[-2]
        ratio = np.clip(changes[-1] / np.maximum(earlier, _TINY), *_RATIO_RANGE)
        to_come = np.maximum(changes[-1] * ratio / (1 - ratio), earlier / 4)
    latest = history[-1]
    least_size = _SMALL_SHARE * (latest.found + latest.breaks) + _TINY
    errors = _Watched(*(to_come / np.maximum(latest, least_size) + TABLE_ERROR))
    return Accuracy(float(np.max([errors.found, errors.breaks, errors.cost])), float(errors.worst_year), step_mgt)
