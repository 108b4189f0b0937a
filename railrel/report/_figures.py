"""Plots as images inside a page."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from railrel._core.plotting import own_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_SVG_BYTES = 400_000
"""SVG stays sharp at any size, but grows with every mark. Past this, a PNG is the smaller."""


class Image(NamedTuple):
    """A data URI, and words for a reader who cannot see it."""

    source: str
    description: str


def embedded(plot: Callable[[Axes], Axes]) -> Image:
    """Draw a plot, without pyplot, as SVG; or as PNG where it has too many marks for SVG to stay small."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "railrel", "text.usetex": False}):
        figure = Figure()
        ax = plot(own_axes(figure))
        kind = "svg+xml"
        data = io.BytesIO()
        with warnings.catch_warnings():
            # SVG keeps text as text, so the browser finds a font for a script that matplotlib's lacks.
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            figure.savefig(data, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
        if data.tell() > _MAX_SVG_BYTES:
            kind = "png"
            data = io.BytesIO()
            figure.savefig(data, format="png", dpi=180, metadata={"Software": None})
    description = " ".join((ax.get_title("left") or ax.get_title() or "Plot").replace(r"\$", "$").split())
    return Image(f"data:image/{kind};base64,{base64.b64encode(data.getvalue()).decode()}", description)
