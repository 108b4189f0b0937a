"""The tornado plot."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from railrel._core import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.sensitivity._sweep import Sweep

_MAX_BARS = 20


def plot_tornado(result: Sweep, output: str, ax: Axes | None) -> Axes:
    """A bar for each input, widest on top, from the unchanged model to the input's extreme cases."""
    ax = plotting.axes(ax)
    base, reached, labels = result.base[output], result.outputs[output], result._labels()
    every = np.append(reached, base)
    finite = every[np.isfinite(every)] if np.isfinite(every).any() else np.zeros(1)
    margin = 0.15 * (float(np.ptp(finite)) or abs(float(finite[0])) or 1.0)
    # An infinite output, such as the age of a rail that is run to failure, ends just past the finite ones.
    *ends, origin = np.clip(every, finite.min() - margin, finite.max() + margin)
    ranges = result.ranges(output)
    paths = list(ranges)[:_MAX_BARS]
    for row, path in enumerate(paths):
        cases = [i for i, name in enumerate(result.inputs) if name == path]
        for pick, side, shade in ((min, -1, plotting.BLUE), (max, 1, plotting.ORANGE)):
            case = pick(cases, key=lambda i: reached[i])
            if side * (ends[case] - origin) > 0:
                ax.barh(row, ends[case] - origin, left=origin, height=0.6, color=shade)
                text = textwrap.shorten(labels[case], 28, placeholder="…")
                ax.annotate(
                    plotting.plain(text if np.isfinite(reached[case]) else f"{text} (infinite)"),
                    (ends[case], row),
                    xytext=(3 * side, 0),
                    textcoords="offset points",
                    ha="left" if side > 0 else "right",
                    va="center",
                    fontsize=8,
                )
    ax.axvline(origin, color=plotting.GRAY, linewidth=1)
    ax.set_yticks(range(len(paths)), [plotting.plain(path) for path in paths], fontsize=9)
    ax.set_ylim(len(paths) - 0.4, -0.6)
    ax.use_sticky_edges = False
    ax.margins(x=0.2)
    shown = f"The {_MAX_BARS} inputs that matter most" if len(ranges) > _MAX_BARS else "One input at a time"
    return plotting.finish(ax, title=f"{shown}, with its value at each end", xlabel=output)
