"""The diagram of the closed loop."""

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
ARROWS = ((0, 1, "start"), (1, 2, "true size"), (2, 3, "estimates"), (3, 4, "limit"), (4, 1, "catch"), (1, 5, "truth"))


@styled
def loop() -> Figure:
    figure, [panel] = panels(1, 1, room(25) / 10)
    boxes, size = [], room(80) / 10 + 0.5 * (room(8) < 8)
    for index, (part, job, x, y) in enumerate(BOXES.itertuples(index=False)):
        half, turning = (1.0, False) if index in (0, 5) else (1.3, True)
        look: dict = {"edgecolor": COLOURS[1] if turning else "0.4", "facecolor": "#e6f1f7" if turning else "white"}
        boxes.append(panel.add_patch(FancyBboxPatch((x - half, y - 0.55), 2 * half, 1.1, "round,pad=0.1", **look)))
        panel.text(x, y + 0.38, part, ha="center", va="center", fontweight="bold", fontsize=size + 1)
        panel.text(x, y - 0.18, job, ha="center", va="center", fontsize=size)
    for first, last, label in ARROWS:
        (x0, y0), (x1, y1) = (BOXES.loc[end, ["x", "y"]] for end in (first, last))
        arrow = {"arrowstyle": "-|>", "color": "black", "patchA": boxes[first], "patchB": boxes[last]}
        panel.annotate("", (x1, y1), (x0, y0), arrowprops=arrow)
        place = {"ha": "center", "va": "bottom"} if y0 == y1 else {"ha": "left", "va": "top" if x0 != x1 else "center"}
        shift = (-0.15 * (first == 0), 0.08) if y0 == y1 else (0.1, 0)
        panel.text((x0 + x1) / 2 + shift[0], (y0 + y1) / 2 + shift[1], label, fontsize=size, style="italic", **place)
    panel.text(6.8, 1.95, "repeated\nfor a century", ha="center", va="center", color=COLOURS[1], fontsize=size + 1)
    panel.set(xlim=(0, 10.2), ylim=(0, 3.9))
    panel.set_axis_off()
    return figure
