"""Plots of any scenario space, after Givens and Huang's Figures 6, 7, 10 and 11."""

from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from awmp.analysis.space.shapes import LABELS, NAMES, Definition
from awmp.report.style import COLOURS, legend, look, panels, room, styled


def axis_label(statistic: str) -> str:
    """The name of one of T1 to T5, with its units on a second line."""
    return LABELS[statistic].replace(" (", "\n(")


@styled
def boundaries(envelope: pd.DataFrame, bounds: pd.DataFrame, definition: Definition, size: float) -> Figure:
    """A class's `lowest` and `highest` bands by year, and its bounds on growth and spread from a stock of `size`."""
    figure, [panel] = panels(1, 1, 3.2)
    limits = bounds.set_index("statistic")
    top = 1.15 * envelope["highest"].max()
    panel.fill_between(envelope["year"], envelope["lowest"], 0, color="0.82", linewidth=0)
    panel.fill_between(envelope["year"], envelope["highest"], top, color="0.82", linewidth=0)
    panel.plot([], [], color="0.82", linewidth=6, label="T1: out of bounds")

    windows = {"T2": definition.early, "T3": definition.late}
    for index, (name, (first, last)) in enumerate(windows.items(), 1):
        slowest = size + (last - first) * limits.at[name, "lowest"]
        fastest = size + (last - first) * limits.at[name, "highest"]
        style = look(index) | {"marker": None}
        panel.plot([first, last, last, first], [size, slowest, fastest, size], label=f"{name}: allowed growth", **style)

    half_spread = limits.at["T4", "highest"] / 2
    between_windows = (definition.early[1] + definition.late[0]) / 2
    panel.plot([between_windows] * 2, [size - half_spread, size + half_spread], "k-_", label="T4: widest mean spread")
    panel.set(xlabel="Year of management", ylabel="1+ population (whales)")
    panel.set(xlim=(0, envelope["year"].max()), ylim=(0, top))
    legend(figure, 2)
    return figure


@styled
def pairs(table: pd.DataFrame, by: str) -> Figure:
    """T2 to T5 against one another, with a symbol for each value of the column `by`."""
    figure, axes = panels(6, room(3), 2.25)
    for panel, (x, y) in zip(axes, combinations(NAMES[1:], 2), strict=True):
        for index, (name, rows) in enumerate(table.groupby(by, sort=False)):
            hollow = look(index) | {"linestyle": "none", "markerfacecolor": "none"}
            panel.plot(rows[x], rows[y], label=name, **hollow)
        panel.set(xlabel=axis_label(x), ylabel=axis_label(y))
    legend(figure)
    return figure


@styled
def circles(distances: pd.DataFrame, within: float) -> Figure:
    """A circle for each pair of scenarios, whose area is their distance. A cross marks one `within` the threshold."""
    count = len(distances)
    figure, [panel] = panels(1, 1, min(room(62) / 10, 0.3 * count + 1.5))
    first, second = np.triu_indices(count, 1)
    apart = distances.to_numpy()[first, second]
    furthest = apart.max(initial=1)
    largest_area = min(330 / count, 20) ** 2  # square points
    panel.scatter(first, second, largest_area * apart / furthest, facecolor="none", edgecolor=COLOURS[1], linewidth=0.6)
    near = apart <= within
    panel.plot(first[near], second[near], "x", color=COLOURS[2], label=f"Distance {within:g} or less")
    unit_diameter = largest_area**0.5 / furthest**0.5
    panel.plot([], [], "o", markersize=unit_diameter, markerfacecolor="none", color=COLOURS[1], label="Distance 1")
    panel.set_xticks(range(count), distances.columns, rotation=90, fontsize=8)
    panel.set_yticks(range(count), distances.index, fontsize=8)
    panel.set(xlim=(-1, count), ylim=(count, -1), aspect="equal")
    legend(figure)
    return figure
