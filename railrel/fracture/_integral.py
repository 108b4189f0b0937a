"""The cycles that cracks take to grow, and the inverse, for many cracks at once.

With x = ln(size in mm), dN/dx is an exponential in x wherever Y is constant and no threshold cuts into the
spectrum. That is the closed form. Otherwise x is cut into panels, with an exponential in each, so size and
cycles stay exact inverses of each other. A panel ends wherever the rate jumps or has a kink.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.fracture import _sizes
from railrel.fracture._geometry import Geometry
from railrel.fracture._inputs import Values, check_table_size, interval_index, pick, row_chunks, take, take_all
from railrel.fracture._loading import Loading, Stepped

_SHARED_PANELS = 8192
_PANELS = 32
_PANELS_WHERE_K_FALLS = 160
_LOG_HUGE = 500.0
_LEVEL = 1e-100  # Stands in for a slope of zero, as at m = 2, so that one formula serves.


def bounded_exp(x: Floats) -> Floats:
    """exp(x), kept clear of zero and overflow."""
    return np.exp(np.clip(x, -_LOG_HUGE, _LOG_HUGE))


def log_pace(geometry: Geometry, x: Floats, v: Values) -> Floats:
    """ln dN/dx where c E[S^m] is 1 and every cycle counts."""
    return x - math.log(1000) - v["m"] * geometry._log_k(x, v)


def _nonzero(slope: Floats) -> Floats:
    return np.where(slope == 0, _LEVEL, slope)


def _integral(slope: Floats, width: Floats) -> Floats:
    return np.expm1(slope * width) / slope


def _width(slope: Floats, integral: Floats) -> Floats:
    return np.log1p(np.maximum(slope * integral, -1)) / slope


@dataclass(frozen=True)
class ClosedForm:
    """Growth with dN/dx = pace exp(slope (x - start)). Arrays have an item a crack."""

    start: Floats
    pace: Floats
    slope: Floats

    @classmethod
    def of(cls, geometry: Geometry, start: Floats, log_speed: Floats, v: Values) -> ClosedForm:
        """From columns, of which ``start`` has a row for every crack."""
        pace, slope = bounded_exp(log_pace(geometry, start, v) - log_speed), _nonzero(1 - v["m"] / 2)
        return cls(start[:, 0], pace[:, 0], np.broadcast_to(slope, start.shape)[:, 0])

    def cycles(self, row: Ints, x: Floats) -> Floats:
        """The cycles from the start to x."""
        return self.pace[row] * _integral(self.slope[row], x - self.start[row])

    def log_size(self, row: Ints, cycles: Floats) -> Floats:
        """x after the cycles."""
        return self.start[row] + _width(self.slope[row], cycles / self.pace[row])


@dataclass(frozen=True)
class Panels:
    """The integral of dN/dx over panels: a row a crack, or one row for all."""

    edges: Floats
    totals: Floats
    pace: Floats
    slope: Floats

    def total(self, row: Ints, x: Floats) -> Floats:
        """The integral up to x."""
        i = interval_index(self.edges, row, x)
        within = _integral(pick(self.slope, row, i), x - pick(self.edges, row, i))
        return pick(self.totals, row, i) + pick(self.pace, row, i) * within

    def log_size(self, row: Ints, total: Floats) -> Floats:
        """The x at which the integral has this value."""
        i = interval_index(self.totals, row, total)
        within = (total - pick(self.totals, row, i)) / pick(self.pace, row, i)
        return pick(self.edges, row, i) + _width(pick(self.slope, row, i), within)


@dataclass(frozen=True)
class Quadrature:
    """Growth from `Panels`, with each crack's speed and the integral at its start."""

    panels: Panels
    origin: Floats
    speed: Floats

    @classmethod
    def of(cls, panels: Panels, start: Floats, log_speed: Floats) -> Quadrature:
        """From columns, of which ``start`` has a row for every crack."""
        origin = panels.total(np.arange(len(start)), start[:, 0])
        return cls(panels, origin, np.broadcast_to(bounded_exp(log_speed), start.shape)[:, 0])

    def cycles(self, row: Ints, x: Floats) -> Floats:
        """The cycles from the start to x."""
        return np.maximum(self.panels.total(row, x) - self.origin[row], 0) / self.speed[row]

    def log_size(self, row: Ints, cycles: Floats) -> Floats:
        """x after the cycles."""
        return self.panels.log_size(row, self.origin[row] + cycles * self.speed[row])


def shared_panels(geometry: Geometry, load: Loading, v: Values) -> Panels:
    """One fine table over the whole range of a geometry in which K only rises."""
    edges = np.linspace(_sizes.LOG_SMALLEST, _sizes.log_largest(geometry, v).item() + 1e-12, _SHARED_PANELS + 1)[None]
    edges, parts, pace, slope = _panels(geometry, load, edges, v)
    # Summed from the large end, so that the vast lives of the smallest cracks do not swamp the digits of the rest.
    totals = -np.pad(np.cumsum(parts[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
    return Panels(edges, totals, pace, slope)


def own_panels(geometry: Geometry, load: Loading, start: Floats, end: Floats, v: Values) -> Panels:
    """A table for each crack, finest near its start, where it spends most of its life."""
    count = _PANELS_WHERE_K_FALLS if len(geometry._turns_mm) else _PANELS
    grading = np.linspace(0, 1, count + 1) ** (1 if len(geometry._turns_mm) else 1.5)
    steps = load.edges.shape[1] * (len(geometry._turns_mm) + 1) if isinstance(load, Stepped) else 0
    chunks = []
    for rows in row_chunks(len(start), count + steps + len(geometry._kinks_mm)):
        edges = start[rows] + (take(end, rows) - start[rows]) * grading
        edges, parts, pace, slope = _panels(geometry, load.rows(rows), edges, take_all(v, rows))
        check_table_size(len(start), edges.shape[1])
        chunks.append((edges, np.pad(np.cumsum(parts, axis=1), ((0, 0), (1, 0))), pace, slope))
    return Panels(*map(_stacked, zip(*chunks, strict=True)))


def _stacked(tables: tuple[Floats, ...]) -> Floats:
    """Tables of different widths, one below the other, each filled out with its last column."""
    whole = np.empty((sum(map(len, tables)), max(table.shape[1] for table in tables)))
    first = 0
    for table in tables:
        rows, width = slice(first, first + len(table)), table.shape[1]
        whole[rows, :width], whole[rows, width:], first = table, table[:, -1:], rows.stop
    return whole


def _with_breaks(geometry: Geometry, load: Loading, edges: Floats, v: Values) -> Floats:
    """The edges, and between them the sizes at which Y has a kink or a class of cycles starts or stops counting."""
    breaks = [np.log(geometry._kinks_mm[None])]
    if isinstance(load, Stepped):
        level = np.log(v["threshold_mpa_sqrt_m"] / load.edges[:, 1:-1])
        breaks += [x for _, x in _sizes.crossings(geometry, level, v, (edges[:, :1], edges[:, -1:]))]
    extra = np.hstack([np.broadcast_to(x, (len(edges), x.shape[1])) for x in breaks])
    inside = (extra > edges[:, :1]) & (extra < edges[:, -1:])
    if not inside.any():
        return edges
    merged = np.sort(np.hstack([edges, np.where(inside, extra, edges[:, -1:])]), axis=1)
    return merged[:, : edges.shape[1] + inside.sum(axis=1).max()]


def _panels(geometry: Geometry, load: Loading, edges: Floats, v: Values) -> tuple[Floats, Floats, Floats, Floats]:
    """The final edges, and each panel's integral, its dN/dx at the left edge, and the slope of ln dN/dx."""
    edges = _with_breaks(geometry, load, edges, v)
    width = np.diff(edges, axis=1)
    middles = edges[:, :-1] + width / 2
    at_edges, at_middles = log_pace(geometry, edges, v), log_pace(geometry, middles, v)

    def log_share(x: Floats) -> Floats:
        return load.log_share(v["threshold_mpa_sqrt_m"] * np.exp(-geometry._log_k(x, v)))

    if load.depends_on_size and not isinstance(load, Stepped):
        at_edges, at_middles = at_edges - log_share(edges), at_middles - log_share(middles)
    left, right = at_edges[:, :-1], at_edges[:, 1:]
    # Lifting the chord by two thirds of the bulge gives it the area of the parabola through the three points.
    log_left = left + 2 / 3 * (at_middles - (left + right) / 2)
    if isinstance(load, Stepped):
        log_left = log_left - log_share(middles)
    pace, slope = bounded_exp(log_left), _nonzero((right - left) / np.maximum(width, 1e-9))
    return edges, pace * _integral(slope, width), pace, slope
