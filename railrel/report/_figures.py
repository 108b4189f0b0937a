"""Plots as images inside a page."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from railrel._core.plotting import own_axes
from railrel.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_SVG_BYTES = 400_000
"""SVG stays sharp at any size, but grows with every mark. Past this, a PNG is the smaller."""


class Image(NamedTuple):
    """A data URI, and words for a reader who cannot see it."""

    source: str
    description: str


def embedded(plot: Callable[[Axes], Axes]) -> Image:
    """Draw a plot without pyplot."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"text.usetex": False}):
        figure = Figure()
        ax = plot(own_axes(figure))
        source = _data_uri(figure)
    return Image(source, _title(ax) or "Plot")


def is_figure(item: object) -> bool:
    """Whether it is a matplotlib figure, or axes on one."""
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    return isinstance(item, Figure | Axes)


def embedded_figure(item: Figure | Axes, heading: str) -> Image:
    """The user's own figure as it stands, or the whole figure that holds their axes. It stays open and unchanged."""
    figure = item.get_figure(root=True)
    if figure is None:
        raise InputError(f"the axes under {heading!r} belong to no figure")
    # Without a layout of its own, a figure may have labels beyond its edge.
    source = _data_uri(figure, bbox_inches="tight")
    return Image(source, next(filter(None, map(_title, figure.axes)), heading))


def _title(ax: Axes) -> str:
    return " ".join((ax.get_title("left") or ax.get_title()).replace(r"\$", "$").split())


def _data_uri(figure: Figure, **options: Any) -> str:
    """As SVG; or as PNG where the figure has too many marks for SVG to stay small."""
    import matplotlib

    kind = "svg+xml"
    data = io.BytesIO()
    no_metadata = dict.fromkeys(["Date", "Creator", "Format", "Type"])
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "railrel"}), warnings.catch_warnings():
        # SVG keeps text as text, so the browser finds a font for a script that matplotlib's lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(data, format="svg", metadata=no_metadata, **options)
    if data.tell() > _MAX_SVG_BYTES:
        kind = "png"
        data = io.BytesIO()
        figure.savefig(data, format="png", dpi=180, metadata={"Software": None}, **options)
    return f"data:image/{kind};base64,{base64.b64encode(data.getvalue()).decode()}"
