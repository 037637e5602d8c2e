"""One look for every figure. Figures are built without pyplot, so nothing global changes."""

from __future__ import annotations

import io
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypedDict, Unpack

import numpy as np

from invq.arrays import Array
from invq.data.atomic import atomic_path
from invq.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

POSTERIOR, PRIOR, DATA, ACCENT = "#1f6fb2", "#b9bec6", "#1b1f24", "#d9622b"
PALETTE = (POSTERIOR, ACCENT, "#2e9e6b", "#8a5cb8", "#c9a227", "#5c6670")
WIDTH = 9.6
"""Inches: the width of the report's column."""
FORMATS = ("png", "svg")

_STYLE = {
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#5c6670",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.4,
    "svg.hashsalt": "invq",  # The same figure gives the same file.
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
}


class Layout(TypedDict, total=False):
    """Which axes the panels of a figure share, and their relative sizes."""

    sharex: bool | Literal["row", "col"]
    sharey: bool | Literal["row", "col"]
    width_ratios: Sequence[float]
    height_ratios: Sequence[float]


def panels(
    rows: int, columns: int, height: float = 3.2, **options: Unpack[Layout]
) -> tuple[Figure, np.ndarray]:
    """A figure of the report's width with rows of `height` inches, and its 2-D array of axes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(WIDTH, height * rows), layout="tight")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def band(
    axes: Axes,
    x: Array,
    curves: Array,
    colour: str = POSTERIOR,
    label: str | None = None,
    vertical: bool = False,
) -> None:
    """The median of `curves`, of shape (draw, x), with their 90% band. `x` may be `vertical`."""
    low, middle, high = np.quantile(curves, [0.05, 0.5, 0.95], axis=0)
    fill = axes.fill_betweenx if vertical else axes.fill_between
    fill(x, low, high, color=colour, alpha=0.3, linewidth=0)
    axes.plot(*((middle, x) if vertical else (x, middle)), color=colour, label=label)


def seismic(axes: Axes, data: Array, across: Array, down: Array, clip: float = 0.99) -> AxesImage:
    """Traces of shape (trace, sample) as an image, with time or depth downwards."""
    limit = float(np.quantile(np.abs(data), clip)) or 1.0
    half = (across[-1] - across[0]) / max(len(across) - 1, 1) / 2 or 0.5
    extent = (across[0] - half, across[-1] + half, down[-1], down[0])
    return axes.imshow(data.T, "RdBu_r", aspect="auto", extent=extent, vmin=-limit, vmax=limit)


def render(draw: Callable[[], Figure], form: str = "png", shown_in: Collection[str] = ()) -> bytes:
    """Build a figure in the house style, as one of the `FORMATS`, in the units asked for."""
    import matplotlib
    from matplotlib.text import Text

    from invq.results.raster import png

    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = draw()
        for text in figure.findobj(Text):  # A dollar sign in a user's name is not mathematics.
            if "$" in text.get_text() and "\\mathdefault" not in text.get_text():
                text.set_parse_math(False)
        if shown_in:
            from invq.results.axis_units import convert_axes

            convert_axes(figure, shown_in)
        if form == "png":
            return png(figure)
        drawing = io.BytesIO()
        figure.savefig(drawing, format="svg", dpi=200, metadata={"Date": None})
        return drawing.getvalue()


def save_figure(draw: Callable[[], Figure], shown_in: Collection[str], path: Path) -> None:
    """Write a figure of a result folder, in the format that its name ends in."""
    path.write_bytes(render(draw, path.suffix[1:], shown_in))


def write_figure(draw: Callable[[], Figure], path: str | Path) -> None:
    """Draw the figure that ``--plot`` asks for, into a PNG or SVG file."""
    if (form := Path(path).suffix.lower()[1:]) not in FORMATS:
        raise InputError(f"--plot {path}: give a name that ends in .png or .svg")
    with atomic_path(path) as scratch:
        scratch.write_bytes(render(draw, form))
