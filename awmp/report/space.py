"""Plots of scenario spaces, after Givens and Huang's figures."""

from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from awmp.analysis.space.shapes import LABELS, NAMES, Definition
from awmp.report.style import COLOURS, legend, logarithmic, look, panels, room, styled

FORMS = ("deterministic", "demographic", "environmental", "correlated")
CURVATURE_SCALE = {"linthresh": 1, "linscale": 0.4}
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
def classes() -> Figure:
    """How the classes of trials should nest."""
    figure, [panel] = panels(1, 1, 2.6)
    for index, (name, x, y, width, height, *at) in enumerate(CLASSES.itertuples(index=False)):
        panel.add_patch(Ellipse((x, y), width, height, fill=False, color=COLOURS[index], ls=look(index)["linestyle"]))
        panel.text(*at, name, color=COLOURS[index], ha="center", va="center")
    panel.set(xlim=(-5, 5), ylim=(-2.5, 2.9), xticks=[], yticks=[])
    panel.spines[:].set_visible(True)
    panel.text(-4.9, 2.55, "All scenarios that could be simulated")
    return figure


@styled
def sheaves(table: pd.DataFrame, value: str, ylabel: str, by: str | None = None) -> Figure:
    """Every replicate's `value` by year, in a panel for each trial. The first value of the column `by` is in grey."""
    groups = table.groupby("trial", sort=False)
    figure, axes = panels(len(groups), room(5), 1.45, sharex=True, sharey=True)
    for panel, (trial, rows) in zip(axes, groups, strict=True):
        for index, (name, own) in enumerate(rows.groupby(by, sort=False) if by else [("", rows)]):
            lines = own[["year", value]].to_numpy(float).reshape(own["replicate"].nunique(), -1, 2)
            colour = "0.7" if by and index == 0 else COLOURS[1]
            width, alpha = (0.6, 1.0) if by else (0.3, 0.4)
            panel.add_collection(LineCollection(list(lines), color=colour, lw=width, alpha=alpha))
            panel.plot([], [], color=colour, label=f"From {name} yield" if by else None)
        panel.set_title(trial)
    axes[0].set(xlim=(0, table["year"].max()), ylim=(0, 1.05 * table[value].max() or 1))
    figure.supxlabel("Year of management")
    figure.supylabel(ylabel)
    if by:
        legend(figure)
    return figure


@styled
def boundaries(envelope: pd.DataFrame, bounds: pd.DataFrame, definition: Definition, size: float) -> Figure:
    """The class's `lowest` and `highest` bands by year, and its bounds on growth and spread from a stock of `size`."""
    figure, [panel] = panels(1, 1, 3.2)
    top, limits = 1.15 * envelope["highest"].max(), bounds.set_index("statistic")
    for edge, far in (("lowest", 0), ("highest", top)):
        panel.fill_between(envelope["year"], envelope[edge], far, color="0.82", linewidth=0)
    panel.plot([], [], color="0.82", linewidth=6, label="T1: out of bounds")
    for index, (name, (first, last)) in enumerate((("T2", definition.early), ("T3", definition.late)), 1):
        ends = [size + (last - first) * limits.at[name, edge] for edge in ("lowest", "highest")]
        style = look(index) | {"marker": None}
        panel.plot([first, last, last, first], [size, *ends, size], label=f"{name}: allowed growth", **style)
    half, middle = limits.at["T4", "highest"] / 2, (definition.early[1] + definition.late[0]) / 2
    panel.plot([middle] * 2, [size - half, size + half], "k-_", label="T4: widest mean spread")
    panel.set(
        xlabel="Year of management", ylabel="1+ population (whales)", ylim=(0, top), xlim=(0, envelope["year"].max())
    )
    legend(figure, 2)
    return figure


@styled
def pairs(table: pd.DataFrame, by: str) -> Figure:
    """T2 to T5 against one another, with a symbol for each value of the column `by`."""
    figure, axes = panels(6, room(3), 2.25)
    for panel, (x, y) in zip(axes, combinations(NAMES[1:], 2), strict=True):
        for index, (name, rows) in enumerate(table.groupby(by, sort=False)):
            panel.plot(rows[x], rows[y], label=name, **look(index) | {"linestyle": "none", "markerfacecolor": "none"})
        panel.set(xlabel=LABELS[x].replace(" (", "\n("), ylabel=LABELS[y].replace(" (", "\n("))
        logarithmic(panel, "y" * (y == "T5"), **CURVATURE_SCALE)
    legend(figure)
    return figure


@styled
def dots(table: pd.DataFrame) -> Figure:
    """Each trial's T2 to T5, with bars of two standard errors."""
    figure, axes = panels(4, 4, 0.15 * len(table) + 0.7, sharey=True)
    table = table.assign(place=range(len(table)))
    for panel, name in zip(axes, NAMES[1:], strict=True):
        for form, rows in table.groupby("dynamics", sort=False):
            style = look(FORMS.index(form)) | {"linestyle": "none", "markersize": 3}
            ends = (rows[name] + sign * 2 * rows[f"{name}_se"] for sign in (-1, 1))
            low, high = (end.clip(lower=0) if name in ("T4", "T5") else end for end in ends)
            panel.hlines(rows["place"], low, high, color=style["color"], linewidth=0.7)
            panel.plot(rows[name], rows["place"], label=form, **style)
        panel.set_xlabel(LABELS[name].replace(" (", "\n("))
        panel.grid(axis="y", color="0.92")
        logarithmic(panel, "x" * (name == "T5"), **CURVATURE_SCALE)
    axes[0].set_yticks(table["place"], table["trial"], fontsize=8)
    axes[0].set_ylim(len(table), -1)
    legend(figure)
    return figure


@styled
def circles(between: pd.DataFrame, within: float) -> Figure:
    """A circle for each pair, whose area is their distance. A cross marks a pair that is `within` the threshold."""
    figure, [panel] = panels(1, 1, min(room(62) / 10, 0.3 * len(between) + 1.5))
    row, column = np.triu_indices(len(between), 1)
    apart = between.to_numpy()[row, column]
    widest = min(330 / len(between), 20) ** 2
    panel.scatter(row, column, widest * apart / apart.max(initial=1), facecolor="none", edgecolor=COLOURS[1], lw=0.6)
    near = apart <= within
    panel.plot(row[near], column[near], "x", color=COLOURS[2], label=f"Distance {within:g} or less")
    size = widest**0.5 / apart.max(initial=1) ** 0.5
    panel.plot([], [], "o", markersize=size, markerfacecolor="none", color=COLOURS[1], label="Distance 1")
    panel.set_xticks(range(len(between)), between.columns, rotation=90, fontsize=8)
    panel.set_yticks(range(len(between)), between.index, fontsize=8)
    panel.set(xlim=(-1, len(between)), ylim=(len(between), -1), aspect="equal")
    legend(figure)
    return figure
