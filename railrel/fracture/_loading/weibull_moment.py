"""The stress moment of ranges that follow a Weibull distribution, of which Rayleigh's is the case of shape 2.

Under the Paris law, E[S^m] = scale^m Γ(1 + m / shape). For a Rayleigh spectrum that is equation 3.19 of Kashima
(2004).

Under Walker's law the effective range is no power of S, so the mean is integrated. The variable is the root of
the cumulative hazard, t = (S / scale)^(shape / 2), which has the density 2 t exp(−t²) whatever the shape:

    E[S_eff^m] = ∫ S_eff(t)^m · 2 t exp(−t²) dt.

Summed from the right, the same panels give the share above the range at each of their edges.
"""

import math

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.fracture._inputs.columns import Values, crack_count, for_every_crack, take, take_all
from railrel.fracture._inputs.row_tables import check_table_size, row_chunks, sums_from_right
from railrel.fracture._loading.cycles import WeibullRanges
from railrel.fracture._loading.stress_moment import (
    LAST_HAZARD,
    InterpolatedMoment,
    StressMoment,
    WeibullMoment,
    stacked,
)
from railrel.fracture._loading.walker import WalkerCorrection

_PANELS_PER_UNIT = 8
"""Panels in a unit of t. More are more exact, and slower for each crack."""

_PANELS_PER_UNIT_WITH_THRESHOLD = 24
"""More, because the share is interpolated between their edges."""

_LAST_T = round(math.sqrt(LAST_HAZARD)) + 1
"""The panels run on past the end of the spectrum, so that some share is left above its last range."""

_GAUSS_NODES = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
"""Gauss's two-point rule on a panel from 0 to 1. Each node has the weight 1/2."""

# The cells in one crack's row, rounded up: in the table that is kept, and in those that a chunk works on.
_KEPT_WIDTH = 200
_WORKING_WIDTH = 512


def paris_moment(ranges: WeibullRanges, values: Values, *, has_threshold: bool) -> StressMoment:
    """The moment on each crack, in closed form."""
    scale = ranges.scale * values["stress_factor"]
    gamma_order = 1 + values["m"] / ranges.shape
    log_moment = values["m"] * np.log(scale) + special.gammaln(gamma_order)
    largest_range = scale * LAST_HAZARD ** (1 / ranges.shape)
    if has_threshold:
        return WeibullMoment(log_moment, largest_range, shape=ranges.shape, gamma_order=gamma_order)
    return StressMoment(log_moment, largest_range)


def walker_moment(
    ranges: WeibullRanges, values: Values, walker: WalkerCorrection, *, has_threshold: bool
) -> StressMoment:
    """The moment on each crack, by quadrature."""
    count = crack_count(values)
    check_table_size(count, _KEPT_WIDTH if has_threshold else 1)
    chunks = []
    for rows in row_chunks(count, _WORKING_WIDTH):
        some = WeibullRanges(take(ranges.shape, rows), take(ranges.scale, rows))
        chunks.append(_walker_moment_of_chunk(some, take_all(values, rows), walker, has_threshold))
    return stacked(chunks)


def _walker_moment_of_chunk(
    ranges: WeibullRanges, values: Values, walker: WalkerCorrection, has_threshold: bool
) -> StressMoment:
    def effective_range(t: Floats) -> Floats:
        stress_range = ranges.scale * values["stress_factor"] * t ** (2 / ranges.shape)
        return walker.effective_range(stress_range, stress_range / (1 - values["stress_ratio"]), values)

    per_unit = _PANELS_PER_UNIT_WITH_THRESHOLD if has_threshold else _PANELS_PER_UNIT
    panel_starts = np.arange(_LAST_T * per_unit) / per_unit
    nodes = (panel_starts[:, None] + _GAUSS_NODES / per_unit).ravel()
    weights = nodes * np.exp(-(nodes**2)) / per_unit  # The density 2 t exp(−t²), times half a panel.

    count = crack_count(values)
    damage = for_every_crack(weights * effective_range(nodes) ** values["m"], count)
    damage_from_panel_on = sums_from_right(damage)[:, :: len(_GAUSS_NODES)]
    moment = damage_from_panel_on[:, :1]
    edges = panel_starts[panel_starts**2 <= LAST_HAZARD]
    if not has_threshold:
        return StressMoment(np.log(moment), for_every_crack(effective_range(edges[-1:]), count))
    edges_mpa = for_every_crack(effective_range(edges), count)
    return InterpolatedMoment(
        log_moment=np.log(moment),
        largest_range_mpa=edges_mpa[:, -1:],
        edges_mpa=edges_mpa,
        log_shares=np.log(damage_from_panel_on[:, : len(edges)] / moment),
    )
