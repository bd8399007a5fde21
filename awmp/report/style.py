"""One look for every figure: legible in greyscale and to colour-blind readers."""

import logging
import textwrap
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

logging.getLogger("matplotlib").setLevel(logging.ERROR)  # its remarks on its font cache would fail a book's build

import matplotlib.style  # noqa: E402
import numpy as np  # noqa: E402
from matplotlib.backends.backend_agg import FigureCanvasAgg  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402
from matplotlib.transforms import Bbox  # noqa: E402

COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito's
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
DASHES = ("-", "--", "-.", ":", (0, (6, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (2, 2)))
WIDTH = 7.0  # inches: a journal's page
SETTINGS = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # or each drawing measures the ticks to place it
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.labelsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "text.parse_math": False,  # a user's label stays text
    "pdf.fonttype": 42,
    "svg.hashsalt": "awmp",
}
Arguments = ParamSpec("Arguments")


def house_style() -> Any:
    """A context in which our settings hold, whatever the user's matplotlibrc says."""
    return matplotlib.style.context(["default", SETTINGS])


def styled(plot: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    @wraps(plot)
    def in_style(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Figure:
        with house_style():
            return plot(*arguments, **keywords)

    return in_style


def look(index: int) -> dict[str, Any]:
    """The colour, marker and dashes of the `index`th series."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "linestyle": DASHES[index % len(DASHES)],
    }


def panels(count: int, columns: int, height: float, **sharing: Any) -> tuple[Figure, list[Any]]:
    """A figure of `count` panels, each `height` inches tall."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure((WIDTH, rows * height + 0.5), layout="constrained")
    axes = list(np.ravel(figure.subplots(rows, columns, **sharing)))
    for spare in range(count, len(axes)):
        axes[spare].remove()
        axes[spare - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def legend(figure: Figure, columns: int = 4) -> None:
    """One legend above all panels."""
    entries = {line.get_label().lstrip(" "): line for axes in figure.axes for line in axes.lines}  # type: ignore[attr-defined]
    entries = {label: line for label, line in entries.items() if not label.startswith("_child")}
    longest = max(map(len, entries), default=1)
    figure.legend(
        entries.values(), entries, loc="outside upper center", ncols=max(min(columns, 100 // (longest + 6)), 1)
    )


def logarithmic(panel: Any, axes: str, **linear_part: float) -> None:
    """Give a panel's "x" or "y" `axes` a logarithmic scale with plain labels, which may turn linear near zero."""
    for name in axes:
        getattr(panel, f"set_{name}scale")("symlog" if linear_part else "log", **linear_part)
        axis = getattr(panel, f"{name}axis")
        axis.set_major_formatter("{x:,g}")
        axis.set_minor_formatter("")


def laid_out(figure: Figure, stamp: str) -> Bbox:
    """Fix a figure's layout, so that no format repeats that work, and return its bounds. `stamp` is put beneath it."""
    FigureCanvasAgg(figure)
    axes = [(panel, axis) for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)]
    for _, axis in axes:  # matplotlib measures every tick again to place each label, even an empty one, at each drawing
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)
    if stamp:
        figure.text(1, 0, textwrap.fill(stamp, 120), ha="right", va="top", color="firebrick", fontsize=8)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    box = figure.get_tightbbox().padded(0.1)
    for panel, axis in axes:
        axis.set_label_coords(*(axis.label.get_transform() - panel.transAxes).transform(axis.label.get_position()))
    return box
