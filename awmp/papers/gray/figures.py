"""Plots of our gray whale results beside the IWC's."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from awmp.report.style import COLOURS, legend, panels, styled

TITLES = {"final": "Final depletion", "rescaled": "Rescaled final depletion", "landed": "Makah landings a year"}
KINDS = (  # of trial: whether it has events, its label, and its look
    (False, "Trials without events", {"color": COLOURS[1], "marker": "o", "markersize": 2.5, "alpha": 0.6}),
    (True, "Trials with events", {"color": COLOURS[2], "marker": "^", "markersize": 3.5, "markerfacecolor": "none"}),
)


@styled
def agreement(table: pd.DataFrame) -> Figure:
    """Each `reproduced` number against the `published` one and, beneath, their difference over the `tolerance`."""
    figure, axes = panels(6, 3, 2.0, sharex="col")
    for (name, title), upper, lower in zip(TITLES.items(), axes[:3], axes[3:], strict=True):
        rows = table[table["statistic"].str.startswith(name)]
        upper.axline((0, 0), slope=1, color="0.5", linewidth=0.6, zorder=0)
        lower.axhspan(-1, 1, color="0.92", linewidth=0, zorder=0)
        lower.axhline(0, color="0.5", linewidth=0.6, zorder=0)
        for has_events, label, look in KINDS:
            own = rows[rows["has_events"] == has_events]
            if len(own):
                gaps = (own["reproduced"] - own["published"]) / own["tolerance"]
                upper.plot(own["published"], own["reproduced"], linestyle="", label=label, **look)
                lower.plot(own["published"], gaps, linestyle="", **look)
        upper.set_title(title, loc="left", fontweight="bold")
        lower.set_xlabel("Published")
        if name != "final":
            lower.sharey(axes[3])
    axes[3].autoscale(axis="y")
    axes[0].set_ylabel("Reproduced")
    axes[3].set_ylabel("Difference, in tolerances")
    legend(figure)
    return figure


@styled
def posteriors(table: pd.DataFrame) -> Figure:
    """Our median and 90% range of each `quantity` beside the IWC's, in units of the IWC's range about its median."""
    trials = table.groupby("trial", sort=False)
    figure, axes = panels(len(trials), 4, 4.2, sharex=True, sharey=True)
    for (trial, rows), panel in zip(trials, axes, strict=True):
        places = np.arange(len(rows))
        unit = rows["iwc_p95"] - rows["iwc_p5"]
        panel.axvspan(-0.25, 0.25, color="0.92", linewidth=0)
        for prefix, label, shift, colour, marker in (
            ("iwc_", "IWC", -0.17, COLOURS[0], "s"),
            ("", "awmp", 0.17, COLOURS[1], "o"),
        ):
            low, median, high = (
                (rows[prefix + point] - rows["iwc_median"]) / unit for point in ("p5", "median", "p95")
            )
            panel.hlines(places + shift, low, high, colour, linewidth=0.9)
            panel.plot(median, places + shift, marker, color=colour, markersize=3, label=label)
        panel.set_yticks(places, rows["quantity"])
        panel.set_ylim(len(rows) - 0.5, -0.5)
        panel.set_title(str(trial), loc="left", fontweight="bold")
    figure.supxlabel("Distance from the IWC's median, over its 90% range")
    legend(figure)
    return figure
