"""The look of every figure, and the one place where Matplotlib may draw.

Panels are placed in inches, and the figure is cropped to what was drawn. Matplotlib's layout
engines take longer than the drawing, and give up on maps of extreme shapes.
"""

import io
import math
import textwrap
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import BboxTransformFrom, offset_copy

from heatback.figures.numbers import power_of_ten

DPI = 150
WIDTH, MARGIN = 10.4, 0.2
GUTTER = 0.8
"""Inches between panels, for their labels."""
LEGEND = 0.3
"""Inches more under a panel that has a legend."""

INK, GREY, PALE = "#1d2330", "#6b7280", "#d5d8de"
HEAT, AMBER = "#c2410c", "#92590a"
SERIES = ("#0f6aa8", "#c2410c", "#12805c", "#8a4fb0")

_STYLE: dict[str, Any] = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # A dollar sign in a label or a sensor's name is a dollar sign.
    "svg.fonttype": "none",
    "svg.hashsalt": "heatback",
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titley": 1.0,
    "axes.edgecolor": PALE,
    "axes.labelcolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "axes.axisbelow": True,
    "grid.color": "#eceef1",
    "xtick.color": PALE,
    "xtick.labelcolor": GREY,
    "xtick.labelsize": 8,
    "ytick.color": PALE,
    "ytick.labelcolor": GREY,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.handlelength": 1.5,
}
_drawing = threading.Lock()


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows it even where pyplot was never loaded."""
        return export(self, "png")


@contextmanager
def _styled() -> Iterator[None]:
    """Matplotlib's settings and font caches are global, so threads take turns."""
    with _drawing, style.context(["default", _STYLE]):
        yield


@contextmanager
def canvas(title: str | None) -> Iterator[Figure]:
    """An empty figure, which at the end of the block takes the size of what was drawn."""
    with _styled():
        figure = _NotebookFigure(figsize=(1, 1), dpi=DPI)
        FigureCanvasAgg(figure)
        if title:
            figure.text(0, 0.45, printable(title, 90), size=12, weight="bold")
        yield figure
        _fit_to_contents(figure)


def _fit_to_contents(figure: Figure) -> None:
    box = figure.get_tightbbox().padded(MARGIN)
    to_fractions = BboxTransformFrom(box)
    places = [axes.get_position().transformed(to_fractions) for axes in figure.axes]
    figure.set_size_inches(box.width, box.height)
    for axes, place in zip(figure.axes, places, strict=True):
        axes.set_position(place)
    for text in figure.texts:
        x, y = to_fractions.transform(text.get_position())
        text.set_position((x, y))


def panel(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Axes whose corner is `left` inches across and `top` inches down."""
    axes = figure.add_axes((left, -top - height, width, height))
    axes.xaxis.set_major_locator(ticks(width / 0.45))
    axes.yaxis.set_major_locator(ticks(height / 0.25))
    axes.yaxis.get_offset_text().set(horizontalalignment="right", x=-0.02)  # Clear of the title.
    return axes


def ticks(most: float) -> MaxNLocator:
    """Round ticks that part an axis into at most this many steps."""
    return MaxNLocator(min(max(int(most), 1), 10), steps=[1, 2, 5, 10], min_n_ticks=1)


def legend(axes: Axes, *entries: Sequence[Any], columns: int = 4) -> None:
    """A legend under the panel, where it hides nothing."""
    below = offset_copy(axes.transAxes, axes.get_figure(root=True), y=-0.48)
    axes.legend(
        *entries, ncols=columns, loc="upper left", bbox_to_anchor=(0, 0), bbox_transform=below
    )


def row(figure: Figure, top: float, count: int, height: float) -> list[Axes]:
    """Equal panels that fill the width."""
    pitch = (WIDTH + GUTTER) / count
    return [panel(figure, i * pitch, top, pitch - GUTTER, height) for i in range(count)]


def grid(
    figure: Figure, top: float, count: int, height: float, most: int = 3
) -> tuple[list[Axes], float]:
    """So many panels with legends, at `most` so many in a row, and the top of what may follow."""
    panels: list[Axes] = []
    while len(panels) < count:
        panels += row(figure, top, 2 if count == 4 else min(count, most), height)
        top += height + GUTTER + LEGEND
    for spare in panels[count:]:
        spare.remove()
    return panels[:count], top


def export(figure: Figure, format: str) -> bytes:
    file = io.BytesIO()
    with _styled():
        figure.savefig(file, format=format, metadata={"Date": None})
    return file.getvalue()


def printable(text: str, most: int) -> str:
    """A user's text on one short line, without the control characters that XML forbids."""
    line = "".join(character if character.isprintable() else " " for character in text)
    return line if len(line) <= most else f"{line[: most - 1]}…"


def note(axes: Axes, text: str) -> None:
    """Say why a panel is empty."""
    axes.set(xticks=[], yticks=[])
    axes.text(0.5, 0.5, textwrap.fill(text, 32), ha="center", va="center", color=GREY)


def logarithmic(axes: Axes, low: float, high: float) -> None:
    """A logarithmic vertical axis of whole decades around two positive numbers."""
    bottom, top = math.floor(math.log10(low) - 0.05), math.ceil(math.log10(high) + 0.05)
    axes.set(yscale="log", ylim=(10.0**bottom, 10.0**top))
    axes.yaxis.set_major_locator(LogLocator(numticks=7))
    axes.yaxis.set_major_formatter(_power_of_ten)
    axes.yaxis.set_minor_locator(NullLocator())
    axes.grid(axis="y")


def _power_of_ten(value: float, _position: float) -> str:
    return power_of_ten(round(math.log10(value)))
