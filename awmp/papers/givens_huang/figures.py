"""Our versions of those of Givens and Huang's figures that suit their trials alone."""

import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from awmp.analysis.space.shapes import NAMES
from awmp.report.space import axis_label
from awmp.report.style import COLOURS, legend, logarithmic, look, panels, room, styled

CURVATURE_SCALE = {"linthresh": 1, "linscale": 0.4}  # of T5: logarithmic above 1, and linear down to zero
DYNAMICS = ("deterministic", "demographic", "environmental", "correlated")
CLASSES = pd.DataFrame(  # a sketch, in arbitrary units
    [
        ["Robustness", 0, 0, 9, 4.6, -2.6, 1.2],
        ["Evaluation", 0.8, -0.1, 5.4, 3.2, 1.3, 0.95],
        ["Initial\nexploration", -1.5, -0.5, 3.2, 1.9, -1.1, -0.5],
        ["Cross-\nvalidation", 1.8, -0.5, 2.3, 1.4, 1.8, -0.5],
    ],
    columns=["trials", "x", "y", "width", "height", "label_x", "label_y"],
)


@styled
def classes(ovals: pd.DataFrame) -> Figure:
    """Figure 1: how the classes of trials should nest, from `ovals` such as `CLASSES`."""
    figure, [panel] = panels(1, 1, 2.6)
    for index, oval in enumerate(ovals.itertuples(index=False)):
        outline = {"fill": False, "color": COLOURS[index], "linestyle": look(index)["linestyle"]}
        panel.add_patch(Ellipse((oval.x, oval.y), oval.width, oval.height, **outline))
        panel.text(oval.label_x, oval.label_y, oval.trials, color=COLOURS[index], ha="center", va="center")
    panel.set(xlim=(-5, 5), ylim=(-2.5, 2.9), xticks=[], yticks=[])
    panel.spines[:].set_visible(True)
    panel.text(-4.9, 2.55, "All scenarios that could be simulated")
    return figure


def _replicate_lines(rows: pd.DataFrame, value: str, **style: object) -> LineCollection:
    """A line for each replicate's `value` by year."""
    lines = rows[["year", value]].to_numpy(float).reshape(rows["replicate"].nunique(), -1, 2)
    return LineCollection(list(lines), **style)  # type: ignore[arg-type]


def _panels_by_trial(table: pd.DataFrame, value: str, ylabel: str) -> tuple[Figure, list]:
    """A figure for `value` by year, and each trial's panel with its rows."""
    groups = table.groupby("trial", sort=False)
    figure, axes = panels(len(groups), room(5), 1.45, sharex=True, sharey=True)
    parts = []
    for panel, (trial, rows) in zip(axes, groups, strict=True):
        panel.set_title(trial)
        parts.append((panel, rows))
    axes[0].set(xlim=(0, table["year"].max()), ylim=(0, 1.05 * table[value].max() or 1))
    figure.supxlabel("Year of management")
    figure.supylabel(ylabel)
    return figure, parts


@styled
def trajectories(table: pd.DataFrame) -> Figure:
    """Figures 2 to 5: every replicate's 1+ `size` by year, in a panel for each trial."""
    figure, parts = _panels_by_trial(table, "size", "1+ population (whales)")
    for panel, rows in parts:
        panel.add_collection(_replicate_lines(rows, "size", color=COLOURS[1], linewidth=0.3, alpha=0.4))
    return figure


@styled
def ideal_limits(table: pd.DataFrame) -> Figure:
    """Figures 12 and 13: H's `limit` by year from each form of the replacement `yield`, of which the first is grey."""
    figure, parts = _panels_by_trial(table, "limit", "H (whales a year)")
    for panel, rows in parts:
        for colour, (form, own) in zip(("0.7", COLOURS[1]), rows.groupby("yield", sort=False), strict=True):
            panel.add_collection(_replicate_lines(own, "limit", color=colour, linewidth=0.6, alpha=1.0))
            panel.plot([], [], color=colour, label=f"From {form} yield")
    legend(figure)
    return figure


@styled
def dots(table: pd.DataFrame) -> Figure:
    """Figures 8 and 9: each trial's T2 to T5, with bars of two standard errors."""
    figure, axes = panels(4, 4, 0.15 * len(table) + 0.7, sharey=True)
    table = table.assign(place=range(len(table)))
    for panel, name in zip(axes, NAMES[1:], strict=True):
        least_possible = 0 if name in ("T4", "T5") else None
        for dynamics, rows in table.groupby("dynamics", sort=False):
            style = look(DYNAMICS.index(dynamics)) | {"linestyle": "none", "markersize": 3}
            low = (rows[name] - 2 * rows[f"{name}_se"]).clip(lower=least_possible)
            high = rows[name] + 2 * rows[f"{name}_se"]
            panel.hlines(rows["place"], low, high, color=style["color"], linewidth=0.7)
            panel.plot(rows[name], rows["place"], label=dynamics, **style)
        panel.set_xlabel(axis_label(name))
        panel.grid(axis="y", color="0.92")
        if name == "T5":
            logarithmic(panel, "x", **CURVATURE_SCALE)
    axes[0].set_yticks(table["place"], table["trial"], fontsize=8)
    axes[0].set_ylim(len(table), -1)
    legend(figure)
    return figure
