"""A strip chart: lanes, one above the other, along the distance of one line.

Any result that has a value for each segment can draw it here. The top lane always shows where each track runs.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core import checks, plotting
from railrel._core.text import format_number
from railrel._core.types import Floats, Ints
from railrel._core.words import quoted
from railrel.errors import InputError
from railrel.network._files.history import Segments
from railrel.network._units import ShownUnits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_STEPS = 300
"""Segments shorter than this part of the line are drawn together. More steps would be too thin to see."""

_LANE_HEIGHT = 0.76
"""Of the distance between lanes."""

_NAMED_TRACKS = 6
_TRACK_NAME_WIDTH = 8


class Lane(NamedTuple):
    """One quantity along a line."""

    label: str
    """A few words, with the unit. A line break parts them."""
    values: Floats | Ints
    """One for each segment of the network, already in that unit. NaN is not drawn."""
    color: str
    is_count: bool = False
    """A count is added over the tracks and drawn for a unit of length. Any other value is a level for each segment."""
    from_zero: bool = True
    """Whether the scale starts at zero, which it should not for a calendar year."""
    beside: Floats | None = None
    """Other levels to compare with, which are drawn in grey on the same scale."""


def rows_of_line(segments: Segments, line: object, track: object = None) -> Ints:
    """The segments of a line, or of one of its tracks, that a user names."""
    names, _ = segments.line_index()
    if str(line) not in names:
        hint = checks.suggestion(line, names) or f" There are {quoted(names)}"
        raise InputError(f"the network has no line {checks.shown(line)}.{hint}")
    on_line = segments.line == str(line)
    if track is None:
        return np.flatnonzero(on_line)
    tracks = sorted(set(segments.track[on_line]))
    if str(track) not in tracks:
        raise InputError(f"line {line} has no track {checks.shown(track)}; it has {quoted(tracks)}")
    return np.flatnonzero(on_line & (segments.track == str(track)))


def plot_strip_chart(
    ax: Axes | None, segments: Segments, rows: Ints, lanes: Sequence[Lane], *, units: ShownUnits, title: str
) -> Axes:
    """Draw the lanes for some segments. Those whose places are not known are laid end to end, in their order."""
    ax = plotting.axes(ax)
    if segments.is_located:
        start = segments.from_km[rows] / units.km
        end = segments.to_km[rows] / units.km
        xlabel = "Milepost" if units.in_miles else "Distance along the line (km)"
    else:
        end = np.cumsum(segments.length_km[rows]) / units.km
        start = np.append(0, end[:-1])
        xlabel = f"Segments end to end, in the order of the file ({units.lengths})"

    lanes = [lane for lane in lanes if np.isfinite(lane.values[rows]).any()]
    floors = np.arange(len(lanes), -1, -1)
    _draw_tracks(ax, floors[0], start, end, segments.track[rows].astype(str))
    labels = ["Tracks"]
    for floor, lane in zip(floors[1:], lanes, strict=True):
        draw = _draw_counts if lane.is_count else _draw_levels
        beside = None if lane.beside is None else lane.beside[rows]
        low, high = draw(ax, floor, start, end, lane._replace(values=lane.values[rows], beside=beside))
        ax.axhline(floor, color=plotting.GRAY, linewidth=0.5)
        _mark_scale(ax, floor, format_number(low, 4), "bottom")
        if high > low:
            _mark_scale(ax, floor + _LANE_HEIGHT, format_number(high, 2 if lane.is_count else 4), "top")
        labels.append(f"{lane.label}\nper {units.length}" if lane.is_count else lane.label)

    ax.set_xlim(start.min(), end.max())
    ax.set_ylim(-0.05, floors[0] + 1)
    plotting.finish(ax, title=title, xlabel=xlabel, legend=False)
    ax.set_yticks(floors + _LANE_HEIGHT / 2, labels, fontsize=9)
    ax.tick_params(axis="y", length=0)
    ax.grid(False, axis="y")
    return ax


def along_the_line(start: Floats, end: Floats, counts: Floats | Ints) -> tuple[Floats, Floats]:
    """The edges of steps, and the count for a unit of length in each. A segment's count is spread evenly over it.

    Examples
    --------
    Two tracks run from 0 to 2, and one goes on to 3.

    >>> along_the_line(np.array([0.0, 0, 2]), np.array([2.0, 2, 3]), np.array([4, 2, 1]))
    (array([0., 2., 3.]), array([3., 1.]))
    """
    ends, index = np.unique(np.concatenate([start, end]), return_inverse=True)
    density = counts / (end - start)
    between_ends = np.cumsum(np.bincount(index, np.concatenate([density, -density])))[:-1]
    running_count = np.append(0, np.cumsum(between_ends * np.diff(ends)))

    shortest = (ends[-1] - ends[0]) / _MAX_STEPS
    kept = [0]
    while (following := int(np.searchsorted(ends, ends[kept[-1]] + shortest))) < len(ends):
        kept.append(following)
    kept[-1] = len(ends) - 1  # A short remainder joins the last step.
    return ends[kept], np.maximum(np.diff(running_count[kept]) / np.diff(ends[kept]), 0)


def _draw_counts(ax: Axes, floor: float, start: Floats, end: Floats, lane: Lane) -> tuple[float, float]:
    """Draw filled steps, and return the two ends of their scale."""
    edges, density = along_the_line(start, end, np.nan_to_num(lane.values).astype(float))
    highest = float(density.max())
    ax.stairs(floor + _LANE_HEIGHT * density / (highest or 1), edges, baseline=floor, fill=True, color=lane.color)
    return 0.0, highest


def _draw_levels(ax: Axes, floor: float, start: Floats, end: Floats, lane: Lane) -> tuple[float, float]:
    """Draw a level stroke along each segment, and return the two ends of their scale."""
    known = np.isfinite(lane.values)
    values = lane.values[known]
    lowest = 0.0 if lane.from_zero else float(values.min())
    highest = float(values.max())
    if lane.beside is not None:
        highest = max(highest, float(lane.beside.max()))
        _draw_strokes(
            ax, start, end, floor + _LANE_HEIGHT * (lane.beside - lowest) / (highest - lowest or 1), "#999999"
        )
    heights = floor + _LANE_HEIGHT * (values - lowest) / (highest - lowest or 1)
    _draw_strokes(ax, start[known], end[known], heights, lane.color)
    return lowest, highest


def _draw_tracks(ax: Axes, floor: float, start: Floats, end: Floats, track: np.ndarray) -> None:
    names, index = np.unique(track, return_inverse=True)
    heights = floor + 1 - (np.arange(len(names)) + 0.5) / len(names)
    _draw_strokes(ax, start, end, heights[index], "black")
    if len(names) <= _NAMED_TRACKS:
        for name, height in zip(names, heights, strict=True):
            _mark_scale(ax, height, plotting.plain(name, _TRACK_NAME_WIDTH), "center")


def _draw_strokes(ax: Axes, start: Floats, end: Floats, heights: Floats, color: str) -> None:
    """As one broken line, in which strokes that touch at one height are joined, so that a report stays small."""
    order = np.lexsort((start, heights))
    start = start[order]
    end = end[order]
    heights = heights[order]
    goes_on = (heights[1:] == heights[:-1]) & (start[1:] == end[:-1])
    is_first = np.append(True, ~goes_on)
    is_last = np.append(~goes_on, True)
    x = np.column_stack([start[is_first], end[is_last], np.full(is_first.sum(), np.nan)])
    ax.plot(x.ravel(), np.repeat(heights[is_first], 3), color=color, linewidth=1.6, solid_capstyle="projecting")


def _mark_scale(ax: Axes, height: float, text: str, alignment: str) -> None:
    place = ax.get_yaxis_transform()
    ax.text(1.008, height, text, transform=place, va=alignment, fontsize=7.5, color=plotting.GRAY)
