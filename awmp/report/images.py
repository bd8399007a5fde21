"""Saving a figure as PNG, PDF and SVG. It is laid out once, so that no format repeats that work."""

import textwrap
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg

from awmp.core.files import atomic
from awmp.report.style import NARROW, Figure, house_style, write_stamp

DPI = 300
LAYOUT_TABLES = ("GDEF", "GPOS", "GSUB", "MATH", "kern")  # of a font
FORMATS: dict[str, dict] = {  # undated, so that a rerun gives the same bytes
    "png": {"pil_kwargs": {"compress_level": 1, "compress_type": zlib.Z_RLE}},  # the quickest, and small for a plot
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}


def save_images(figure: Figure, stamp: str, stem: Path) -> None:
    """Save a figure in each of the `FORMATS`, with any `stamp` beneath it. That fixes its layout."""
    with _saving():
        _lay_out(figure)
        _save(figure, stamp, {kind: stem.with_name(f"{stem.name}.{kind}") for kind in FORMATS})


def save_for_a_column(draw: Callable[[], Figure], stamp: str, pdf: Path) -> None:
    """Save the narrow figure that `draw` makes, with its titles and labels fitted to its width."""
    with _saving():
        figure = draw()
        for panel in figure.axes:
            _wrap_titles(panel)
        _lay_out(figure)
        if any(map(_crowded, figure.axes)):
            for panel in figure.axes:
                _turn_tick_labels(panel)
            _lay_out(figure)
        _save(figure, stamp, {"pdf": pdf})


@contextmanager
def _saving() -> Iterator[None]:
    with house_style(), _without_layout_tables(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a label in a script that the font lacks
        yield


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """Leave out of a PDF's fonts the tables that place glyphs, which Matplotlib has placed already.

    Cutting them down takes half the time of a PDF. Matplotlib passes no option for it, so they are dropped as it loads.
    """
    from fontTools import subset

    load_whole = subset.load_font

    def load_outlines(*arguments: Any, **options: Any) -> Any:
        font = load_whole(*arguments, **options)
        for table in LAYOUT_TABLES:
            if table in font:
                del font[table]
        return font

    subset.load_font = load_outlines
    try:
        yield
    finally:
        subset.load_font = load_whole


def _axes_of(figure: Figure) -> list[Any]:
    """The horizontal and the vertical axis of every panel."""
    return [axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)]


def _lay_out(figure: Figure) -> None:
    """Put a figure's panels in their places."""
    if not isinstance(figure.canvas, FigureCanvasAgg):
        FigureCanvasAgg(figure)
    for axis in _axes_of(figure):  # Matplotlib measures every tick again to place each label, even an empty one
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)
    if engine := figure.get_layout_engine():
        engine.execute(figure)


def _save(figure: Figure, stamp: str, paths: dict[str, Path]) -> None:
    """Save a figure that has been laid out, at the path for each format."""
    figure.set_layout_engine(None)
    write_stamp(figure, stamp)
    bounds = figure.get_tightbbox().padded(0.1)
    with _labels_fixed(figure):
        for kind, path in paths.items():
            with atomic(path) as partial:
                figure.savefig(partial, format=kind, dpi=DPI, bbox_inches=bounds, **FORMATS[kind])


@contextmanager
def _labels_fixed(figure: Figure) -> Iterator[None]:
    """Keep each axis's label where it now stands, so that no drawing need measure the labels of its ticks."""
    unmeasured = []
    for axis in _axes_of(figure):
        to_panel = axis.label.get_transform() - axis.axes.transAxes
        axis.set_label_coords(*to_panel.transform(axis.label.get_position()))
        if not axis.get_offset_text().get_text():  # such as 1e6, which is placed clear of them
            unmeasured += [tick.label1 for tick in axis.majorTicks if tick.label1.get_in_layout()]
    for label in unmeasured:
        label.set_in_layout(False)
    yield
    for label in unmeasured:
        label.set_in_layout(True)


def _wrap_titles(panel: Any) -> None:
    """Break the title and axis label of a narrow panel that has neighbours, first at a comma."""
    columns = panel.get_gridspec().ncols
    if columns == 1:
        return
    letters = int(12.5 * (NARROW - 0.5) / columns)
    for text in (panel.title, panel._left_title, panel.xaxis.label):
        words = text.get_text()
        if len(words) > letters:
            lines = [words] if "\n" in words else words.replace(", ", ",\n", 1).split("\n")
            text.set_text("\n".join(textwrap.fill(line, letters, break_long_words=False) for line in lines))


def _turn_tick_labels(panel: Any) -> None:
    """Stand the labels of a panel's horizontal axis on end, each on one line."""
    labels = [label.get_text() for label in panel.get_xticklabels()]
    if any("\n" in label for label in labels):
        panel.set_xticks(panel.get_xticks(), [label.replace("\n", ", ") for label in labels])
    panel.tick_params(axis="x", labelrotation=90)


def _crowded(panel: Any) -> bool:
    """Whether the labels of a panel's horizontal axis run into each other."""
    low, high = sorted(panel.get_xlim())
    shown = [label for label in panel.get_xticklabels() if low <= label.get_position()[0] <= high]
    boxes = [label.get_window_extent() for label in shown]
    return any(left.x1 + 1 > right.x0 for left, right in pairwise(boxes))
