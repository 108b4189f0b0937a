"""The tornado plot."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core import plotting
from railrel._core.names import heading_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_BARS = 20


class Case(NamedTuple):
    """One value that an input was given, in words, and the output that came of it."""

    label: str
    output: float


def plot_tornado(ax: Axes | None, cases: Mapping[str, list[Case]], *, unchanged: float, xlabel: str) -> Axes:
    """A bar for each input, the first on top, from the unchanged model's output to the input's extreme cases."""
    ax = plotting.axes(ax)
    limits = _drawn_limits([unchanged, *(case.output for tried in cases.values() for case in tried)])
    origin = float(np.clip(unchanged, *limits))
    inputs = list(cases)[:_MAX_BARS]
    for row, name in enumerate(inputs):
        lowest = min(cases[name], key=lambda case: case.output)
        highest = max(cases[name], key=lambda case: case.output)
        if lowest.output < unchanged:
            _draw_bar(ax, row, origin, float(np.clip(lowest.output, *limits)), lowest)
        if highest.output > unchanged:
            _draw_bar(ax, row, origin, float(np.clip(highest.output, *limits)), highest)
    ax.axvline(origin, color=plotting.GRAY, linewidth=1)
    ax.set_yticks(range(len(inputs)), [plotting.plain(heading_of(name)) for name in inputs], fontsize=9)
    ax.set_ylim(len(inputs) - 0.4, -0.6)
    ax.use_sticky_edges = False
    ax.margins(x=0.2)
    shown = f"The {_MAX_BARS} inputs that matter most" if len(cases) > _MAX_BARS else "One input at a time"
    return plotting.finish(ax, title=f"{shown}, with its value at each end", xlabel=xlabel)


def _drawn_limits(outputs: list[float]) -> tuple[float, float]:
    """Where an infinite output, such as the age of a rail that is run to failure, ends: just past the finite ones."""
    finite = [output for output in outputs if np.isfinite(output)] or [0.0]
    margin = 0.15 * (max(finite) - min(finite) or abs(finite[0]) or 1.0)
    return min(finite) - margin, max(finite) + margin


def _draw_bar(ax: Axes, row: int, origin: float, end: float, case: Case) -> None:
    rises = end > origin
    ax.barh(row, end - origin, left=origin, height=0.6, color=plotting.ORANGE if rises else plotting.BLUE)
    text = textwrap.shorten(case.label, 28, placeholder="…")
    ax.annotate(
        plotting.plain(text if np.isfinite(case.output) else f"{text} (infinite)"),
        (end, row),
        xytext=(3 if rises else -3, 0),
        textcoords="offset points",
        ha="left" if rises else "right",
        va="center",
        fontsize=8,
    )
