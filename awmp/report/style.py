"""One look for every figure: legible in greyscale and to colour-blind readers."""

import copy
import io
import logging
import math
import textwrap
from collections.abc import Callable
from contextvars import ContextVar, copy_context
from functools import partial, wraps
from typing import Any, ParamSpec

logging.getLogger("matplotlib").setLevel(logging.ERROR)  # its remarks on its font cache would fail a book's build

import matplotlib.style  # noqa: E402
import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402

COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito's
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
DASHES = ("-", "--", "-.", ":", (0, (6, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (2, 2)))
WIDTH = 7.0  # inches: a journal's page
NARROW = 4.4  # inches: printed in a column of 85 mm, text of 9 points then comes to about 7
_width = ContextVar("width", default=WIDTH)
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


class NotebookFigure(Figure):
    """A Figure that Jupyter shows, though pyplot does not know of it."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save the figure, by default with tight bounds, which take in any warning beneath it."""
        options.setdefault("bbox_inches", "tight")
        super().savefig(*arguments, **options)

    def draw(self, renderer: Any) -> None:
        """Draw the figure. Symbols may overlap a panel's edge, but are clipped if its limits leave any outside it."""
        for panel in self.axes:
            for line in panel.lines:
                if not line.get_clip_on() and _reaches_outside(line, panel):
                    line.set_clip_on(True)
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with house_style():
            self.savefig(image, format="png", dpi=120)
        return image.getvalue()


def _reaches_outside(line: Any, panel: Any) -> bool:
    """Whether any point of a line lies beyond a panel's limits, where it could pass for a point of the next panel."""
    points = line.get_xydata()
    limits = panel.viewLim
    return bool(((points < limits.min) | (points > limits.max)).any())


def house_style() -> Any:
    """A context in which our settings hold, whatever the user's matplotlibrc says."""
    return matplotlib.style.context(["default", SETTINGS])


def styled(plot: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Make a plotting function draw in the house style, and let its figure be drawn again for a column.

    If its first argument is a table, that is taken for the numbers that it plots.
    """

    @wraps(plot)
    def in_style(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Figure:
        with house_style():
            figure = plot(*arguments, **keywords)
        vars(figure)["redraw"] = partial(plot, *arguments, **keywords)
        figure.stale_callback = _forget_how_it_was_drawn  # which matplotlib calls at any change
        if arguments and isinstance(arguments[0], pd.DataFrame):
            vars(figure)["numbers"] = arguments[0]
        return figure

    return in_style


def _forget_how_it_was_drawn(figure: Any, is_stale: bool) -> None:
    vars(figure).pop("redraw", None)


def can_be_redrawn(figure: Figure) -> bool:
    """Whether a figure came from a `styled` plot, and has not been altered since."""
    return "redraw" in vars(figure)


def narrow_drawing(figure: Figure) -> Callable[[], Figure]:
    """A function, to be called in the `house_style`, that draws a `styled` plot again for one column of a journal."""
    context = copy_context()
    context.run(_width.set, NARROW)
    return partial(context.run, vars(figure)["redraw"])


def room(count: int) -> int:
    """How many letters or panels fit across the figure that is being drawn, if `count` fit across a page."""
    return max(round(count * _width.get() / WIDTH), 1)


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
    rows = math.ceil(count / columns)
    figure = NotebookFigure((_width.get(), rows * height + 0.5), layout="constrained")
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
    columns_that_fit = max(room(100) // (longest + 6), 1)
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=min(columns, columns_that_fit))


def logarithmic(panel: Any, axes: str, **linear_part: float) -> None:
    """Give a panel's "x" or "y" `axes` a logarithmic scale with plain labels, which may turn linear near zero."""
    for name in axes:
        getattr(panel, f"set_{name}scale")("symlog" if linear_part else "log", **linear_part)
        axis = getattr(panel, f"{name}axis")
        axis.set_major_formatter("{x:,g}")
        axis.set_minor_formatter("")


def write_stamp(figure: Figure, stamp: str) -> None:
    """Put a warning beneath a figure, unless it is there already. Only a tight bounding box takes it in."""
    if stamp and stamp not in [text.get_label() for text in figure.texts]:
        letters = int(120 * figure.get_figwidth() / WIDTH)
        lines = textwrap.fill(stamp, letters)
        on_change = figure.stale_callback
        figure.stale_callback = None  # a column's figure is stamped too, so this is no alteration
        figure.text(1, 0, lines, ha="right", va="top", color="firebrick", fontsize=8, label=stamp)
        figure.stale_callback = on_change


def copy_to_save(figure: Figure) -> Figure:
    """A copy to save, since saving fixes a figure's layout and the user may go on altering it."""
    copied = copy.deepcopy(figure)
    if copied.canvas.manager is not None:  # pyplot knew the figure, and would show its copy too
        import matplotlib.pyplot

        matplotlib.pyplot.close(copied)
    return copied
