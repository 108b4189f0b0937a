"""Crack growth where Y varies with size, a threshold cuts into the spectrum, or the law is no single power.

The cycles from x₀ to x are N = (Ψ(x) − Ψ(x₀)) / speed, with the speed c E[S^m] and the damage function

    Ψ(x) = ∫ f dx,      f = a / (k^m share).

`closed_form` derives it. The sizes are cut into panels, and on each f is taken as an exponential in x. Then Ψ has
a closed form on each panel, and so has its inverse: size and cycles stay exact inverses of each other. A panel
ends wherever f jumps or has a kink.

Cracks that differ only in their speed, start and end have the same Ψ, and share one fine table. Otherwise each
crack has a coarser table of its own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.fracture._geometry.intensity import UnitIntensity
from railrel.fracture._growth.closed_form import (
    bounded_exp,
    exponential_integral,
    exponential_width,
    log_integrand,
    nonzero,
)
from railrel.fracture._growth.sizes import LOG_SMALLEST_SIZE, crossings
from railrel.fracture._inputs.columns import Values, for_every_crack, take, take_all
from railrel.fracture._inputs.row_tables import check_table_size, interval_index, pick, row_chunks, sums_from_right
from railrel.fracture._loading.stress_moment import CurvedMoment, SteppedMoment, StressMoment

_SHARED_PANELS = 8192
"""A shared table is built once, so it can be fine. More panels would only slow each look-up."""

_OWN_PANELS = 32
"""These hold a life to about 0.1 %. Time and memory for each crack grow in step with the number."""

_OWN_GRADING = 1.5
"""The power that crowds a crack's panels toward its start, where it spends most of its life."""

_OWN_PANELS_WHERE_K_FALLS = 160
"""The crack may then be slowest anywhere, so the panels are even, and more of them are needed."""

_END_ALLOWANCE = 1e-12
"""A shared table runs this far past the geometry's end, so that rounding leaves no size outside it."""

_GAUSS_POINT = 0.5 - 0.5 / 3**0.5
"""The first of Gauss's two points on a panel from 0 to 1."""

_STEEPEST_RISE = 8.0
"""Of ln f across one panel. Only a panel that holds Forman's pole is steeper, and would be given far too much area."""

_MIN_WIDTH = 1e-9
"""A panel may have no width, and must still have a finite slope."""


@dataclass(frozen=True)
class DamageTable:
    """Ψ over panels, with a row for each crack or one row for all."""

    edges: Floats
    """x at the edges, of shape (rows, panels + 1)."""
    damage_at_edges: Floats
    """Ψ at the edges, from any origin."""
    integrand_at_left: Floats
    """f at the left edge of each panel, of shape (rows, panels)."""
    slope: Floats
    """The slope of ln f on each panel."""

    def damage(self, row: Ints, x: Floats) -> Floats:
        """Ψ(x)."""
        panel = interval_index(self.edges, row, x)
        within = exponential_integral(pick(self.slope, row, panel), x - pick(self.edges, row, panel))
        return pick(self.damage_at_edges, row, panel) + pick(self.integrand_at_left, row, panel) * within

    def log_size(self, row: Ints, damage: Floats) -> Floats:
        """The x at which Ψ has this value."""
        panel = interval_index(self.damage_at_edges, row, damage)
        within = (damage - pick(self.damage_at_edges, row, panel)) / pick(self.integrand_at_left, row, panel)
        return pick(self.edges, row, panel) + exponential_width(pick(self.slope, row, panel), within)


@dataclass(frozen=True)
class Quadrature:
    """Growth from a table, with each crack's Ψ(x₀) and speed. Its methods are those of `ClosedForm`."""

    table: DamageTable
    damage_at_start: Floats
    speed: Floats

    @classmethod
    def of(cls, table: DamageTable, start: Floats, log_speed: Floats) -> Self:
        """From columns, of which ``start`` has a row for every crack."""
        damage_at_start = table.damage(np.arange(len(start)), start[:, 0])
        speed = np.broadcast_to(bounded_exp(log_speed), start.shape)
        return cls(table, damage_at_start, speed[:, 0])

    def cycles(self, row: Ints, x: Floats) -> Floats:
        """The cycles from the start to x."""
        return np.maximum(self.table.damage(row, x) - self.damage_at_start[row], 0) / self.speed[row]

    def log_size(self, row: Ints, cycles: Floats) -> Floats:
        """x after the cycles."""
        return self.table.log_size(row, self.damage_at_start[row] + cycles * self.speed[row])


class Panels(NamedTuple):
    """The fields of a `DamageTable`, but with each panel's own integral in place of their running sum."""

    edges: Floats
    integrals: Floats
    integrand_at_left: Floats
    slope: Floats


def shared_table(intensity: UnitIntensity, moment: StressMoment, one_crack: Values) -> DamageTable:
    """One fine table over the whole range of a geometry in which k only rises."""
    end = intensity.log_largest_size(one_crack).item() + _END_ALLOWANCE
    edges = np.linspace(LOG_SMALLEST_SIZE, end, _SHARED_PANELS + 1)
    return summed_from_right(_fit_panels(intensity, moment, edges[None], one_crack))


def summed_from_right(panels: Panels) -> DamageTable:
    """A table whose Ψ is zero at the large end, so that the vast lives of the smallest cracks swamp no others."""
    damage = -np.pad(sums_from_right(panels.integrals), ((0, 0), (0, 1)))
    return DamageTable(panels.edges, damage, panels.integrand_at_left, panels.slope)


def own_tables(
    intensity: UnitIntensity, moment: StressMoment, start: Floats, end: Floats, values: Values
) -> DamageTable:
    """A row for each crack, from its ``start`` to its ``end``."""
    if intensity.only_rises:
        fractions = np.linspace(0, 1, _OWN_PANELS + 1) ** _OWN_GRADING
    else:
        fractions = np.linspace(0, 1, _OWN_PANELS_WHERE_K_FALLS + 1)
    stretches = len(intensity.turns_mm) + 1  # Each class may start or stop counting once in each.
    most_panels = len(fractions) - 1 + len(intensity.kinks_mm) + moment.steps_mpa.shape[1] * stretches

    chunks = []
    for rows in row_chunks(len(start), most_panels):
        edges = start[rows] + (take(end, rows) - start[rows]) * fractions
        panels = _fit_panels(intensity, moment.rows(rows), edges, take_all(values, rows))
        check_table_size(len(start), panels.edges.shape[1])
        chunks.append(panels)
    return joined(chunks)


def joined(chunks: Sequence[Panels]) -> DamageTable:
    """One table from the panels of successive chunks of cracks. Each crack's Ψ is zero at its start."""
    damages = [np.pad(np.cumsum(chunk.integrals, axis=1), ((0, 0), (1, 0))) for chunk in chunks]
    return DamageTable(
        edges=_stacked([chunk.edges for chunk in chunks]),
        damage_at_edges=_stacked(damages),
        integrand_at_left=_stacked([chunk.integrand_at_left for chunk in chunks]),
        slope=_stacked([chunk.slope for chunk in chunks]),
    )


def _fit_panels(intensity: UnitIntensity, moment: StressMoment, edges: Floats, values: Values) -> Panels:
    """Fit an exponential to f on each panel, from its values at both edges and in the middle."""
    edges = _with_breakpoints(intensity, moment, edges, values)
    if isinstance(moment, CurvedMoment):
        return _fit_at_gauss_points(intensity, moment, edges, values)
    width = np.diff(edges, axis=1)
    middles = edges[:, :-1] + width / 2

    def log_share(x: Floats) -> Floats:
        cutoff_mpa = values["threshold_mpa_sqrt_m"] * np.exp(-intensity.log_k(x, values))
        return moment.log_share(cutoff_mpa)

    at_edges = log_integrand(intensity, edges, values)
    at_middles = log_integrand(intensity, middles, values)
    share_is_stepped = isinstance(moment, SteppedMoment)
    if moment.depends_on_size and not share_is_stepped:
        at_edges = at_edges - log_share(edges)
        at_middles = at_middles - log_share(middles)
    at_left = at_edges[:, :-1]
    at_right = at_edges[:, 1:]

    # Lifting the chord by two thirds of the bulge gives it the area of the parabola through the three points.
    lifted_left = at_left + 2 / 3 * (at_middles - (at_left + at_right) / 2)
    if share_is_stepped:
        # The share is constant on each panel and jumps at the edges, so only the middle gives it surely.
        lifted_left = lifted_left - log_share(middles)
    integrand_at_left = bounded_exp(lifted_left)
    slope = nonzero((at_right - at_left) / np.maximum(width, _MIN_WIDTH))
    return Panels(edges, integrand_at_left * exponential_integral(slope, width), integrand_at_left, slope)


def _fit_at_gauss_points(intensity: UnitIntensity, moment: CurvedMoment, edges: Floats, values: Values) -> Panels:
    def log_f(x: Floats) -> Floats:
        return log_integrand(intensity, x, values) - moment.log_factor(intensity.log_k(x, values), values)

    return at_gauss_points(log_f, edges)


def at_gauss_points(log_f: Callable[[Floats], Floats], edges: Floats) -> Panels:
    """Pass the exponential through f at two points inside each panel, since f may jump or vanish at an edge."""
    width = np.diff(edges, axis=1)
    at_first = log_f(edges[:, :-1] + _GAUSS_POINT * width)
    at_second = log_f(edges[:, :-1] + (1 - _GAUSS_POINT) * width)
    rise = (at_second - at_first) / (1 - 2 * _GAUSS_POINT)
    rise = np.clip(rise, -_STEEPEST_RISE, _STEEPEST_RISE)
    integrand_at_left = bounded_exp((at_first + at_second - rise) / 2)
    slope = nonzero(rise / np.maximum(width, _MIN_WIDTH))
    return Panels(edges, integrand_at_left * exponential_integral(slope, width), integrand_at_left, slope)


def _with_breakpoints(intensity: UnitIntensity, moment: StressMoment, edges: Floats, values: Values) -> Floats:
    """The edges, and between them the sizes at which Y has a kink or a class of cycles starts or stops counting."""
    first = edges[:, :1]
    last = edges[:, -1:]
    groups = [np.log(intensity.kinks_mm[None])]
    if moment.steps_mpa.size and values["threshold_mpa_sqrt_m"].any():
        levels = np.log(values["threshold_mpa_sqrt_m"] / moment.steps_mpa)
        groups += [crossing.log_size for crossing in crossings(intensity, levels, values, within=(first, last))]
    breakpoints = np.hstack([for_every_crack(group, len(edges)) for group in groups])
    inside = (breakpoints > first) & (breakpoints < last)
    if not inside.any():
        return edges
    # Rows need equal lengths. A breakpoint outside its row becomes a panel of no width at the row's end.
    merged = np.sort(np.hstack([edges, np.where(inside, breakpoints, last)]), axis=1)
    longest_row = edges.shape[1] + inside.sum(axis=1).max()
    return merged[:, :longest_row]


def _stacked(tables: Sequence[Floats]) -> Floats:
    """Tables of different widths, one below the other, each filled out with its last column."""
    whole = np.empty((sum(map(len, tables)), max(table.shape[1] for table in tables)))
    first_row = 0
    for table in tables:
        height, width = table.shape
        rows = slice(first_row, first_row + height)
        whole[rows, :width] = table
        whole[rows, width:] = table[:, -1:]
        first_row += height
    return whole
