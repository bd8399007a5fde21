"""The diagram of the closed loop."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from awmp.report.style import COLOURS, panels, room, styled

BOXES = pd.DataFrame(  # in arbitrary units
    [
        ["Conditioning", "Fits the stock\nto its real past", 1.15, 3.1],
        ["Operating model", "The true stock is born,\ndies and is hunted", 4.6, 3.1],
        ["Observation", "Surveys count it,\nwith error and bias", 8.7, 3.1],
        ["Strike Limit Algorithm", "Sets a limit from surveys,\ncatches and need", 8.7, 0.8],
        ["The hunt", "Takes the limit, or\nall that is there", 4.6, 0.8],
        ["Performance", "Risk, need met and\nrecovery, judged\non the true stock", 1.15, 0.8],
    ],
    columns=["part", "job", "x", "y"],
)
OUTSIDE_THE_LOOP = ("Conditioning", "Performance")
ARROWS = (
    ("Conditioning", "Operating model", "start"),
    ("Operating model", "Observation", "true size"),
    ("Observation", "Strike Limit Algorithm", "estimates"),
    ("Strike Limit Algorithm", "The hunt", "limit"),
    ("The hunt", "Operating model", "catch"),
    ("Operating model", "Performance", "truth"),
)


@styled
def loop() -> Figure:
    """The parts of a trial as boxes, with what each passes to the next. Those that take turns are shaded."""
    figure, [panel] = panels(1, 1, room(25) / 10)
    font_size = room(80) / 10
    if room(8) < 8:  # drawn for one column
        font_size += 0.5

    boxes = {}
    centres = {}
    for part, job, x, y in BOXES.itertuples(index=False):
        colours: dict[str, Any]
        if part in OUTSIDE_THE_LOOP:
            width = 2.0
            colours = {"edgecolor": "0.4", "facecolor": "white"}
        else:
            width = 2.6
            colours = {"edgecolor": COLOURS[1], "facecolor": "#e6f1f7"}
        centres[part] = (x, y)
        boxes[part] = panel.add_patch(FancyBboxPatch((x - width / 2, y - 0.55), width, 1.1, "round,pad=0.1", **colours))
        panel.text(x, y + 0.38, part, ha="center", va="center", fontweight="bold", fontsize=font_size + 1)
        panel.text(x, y - 0.18, job, ha="center", va="center", fontsize=font_size)

    for tail, head, label in ARROWS:
        arrow = {"arrowstyle": "-|>", "color": "black", "patchA": boxes[tail], "patchB": boxes[head]}
        panel.annotate("", centres[head], centres[tail], arrowprops=arrow)
        x0, y0 = centres[tail]
        x1, y1 = centres[head]
        x = (x0 + x1) / 2
        y = (y0 + y1) / 2
        font = {"fontsize": font_size, "style": "italic"}
        if y0 == y1:
            shift = -0.15 if tail in OUTSIDE_THE_LOOP else 0  # whose box is narrower
            panel.text(x + shift, y + 0.08, label, ha="center", va="bottom", **font)
        else:
            panel.text(x + 0.1, y, label, ha="left", va="center" if x0 == x1 else "top", **font)

    panel.text(6.8, 1.95, "repeated\nfor a century", ha="center", va="center", color=COLOURS[1], fontsize=font_size + 1)
    panel.set(xlim=(0, 10.2), ylim=(0, 3.9))
    panel.set_axis_off()
    return figure
