"""A figure as PNG, with the pixels of `Figure.savefig` for about half its work."""

import io
from collections.abc import Callable, Hashable
from functools import partial

from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

DPI = 130


def png(figure: Figure) -> bytes:
    """Lay a finished figure out once and draw it once, where `savefig` does each twice."""
    canvas = FigureCanvasAgg(figure)
    figure.set_dpi(DPI)
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            _remember(axis, "_update_ticks", partial(_placement, axis))
            _remember(axis, "_get_ticklabel_bboxes", partial(_placement, axis))
    canvas.draw()
    image = io.BytesIO()
    pixels = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    pixels.convert("RGB").save(image, "png", dpi=(DPI, DPI), compress_level=3)
    return image.getvalue()


def _placement(axis: Axis) -> Hashable:
    """All that can move the ticks of an axis while its figure is drawn."""
    return axis.axes.bbox.get_points().tobytes(), axis.axes.viewLim.get_points().tobytes()


def _remember(artist: object, name: str, state: Callable[[], Hashable]) -> None:
    """Have a method repeat its last answer until `state` changes.

    Matplotlib finds and measures the ticks of an axis anew for its label, its title, its spines and
    itself. The methods are private, so a release that has none of that name is left as it is.
    """
    method, last = getattr(artist, name, None), dict[Hashable, object]()
    if method is None:
        return

    def remembering(*arguments: object, **keywords: object) -> object:
        if (now := state()) not in last:
            last.clear()
            last[now] = method(*arguments, **keywords)
        return last[now]

    setattr(artist, name, remembering)
