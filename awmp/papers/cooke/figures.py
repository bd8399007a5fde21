"""Plots of Cooke's experiment. Each takes the table that is published beside it."""

from itertools import product
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from awmp.analysis.msyr.fit import CRITICAL
from awmp.report.plots import offset_among
from awmp.report.style import COLOURS, legend, look, panels, styled


def _in_percent(axis: Any) -> None:
    """Label an axis of shares in per cent."""
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda value, _: f"{round(100 * value, 6) + 0.0:g}%".replace("-", "−"))


def _grid(table: pd.DataFrame, rows: str, columns: str) -> tuple[Figure, list[tuple[Any, pd.DataFrame]]]:
    """A panel for each value of the columns `rows` and `columns`, with its part of `table`. All share their axes."""
    heads = table[columns].unique()
    sides = table[rows].unique()
    height = 1.8 if len(sides) > 1 else 2.4
    figure, axes = panels(len(heads) * len(sides), len(heads), height, sharex=True, sharey=True)
    parts = []
    for panel, (side, head) in zip(axes, product(sides, heads), strict=True):
        panel.set(title=head if side == sides[0] else "", ylabel=side if head == heads[0] else "")
        parts.append((panel, table[(table[rows] == side) & (table[columns] == head)]))
    return figure, parts


@styled
def comparison(
    table: pd.DataFrame,
    *,
    rows: str,
    columns: str,
    x: str,
    series: str,
    values: tuple[str, str, str],
    labels: tuple[str, str],
    reference: str | None = None,
    joined: bool = False,
    first_look: int = 0,
) -> Figure:
    """A grid of panels of rates or shares. `values` names a symbol and the ends of its bar, and `labels` the axes.

    The column `reference`, which is constant within a panel, is drawn as a dashed line.
    """
    centre, lower, upper = values
    places = list(table[x].unique())
    names = list(table[series].unique())
    width = 0.3 if joined else 0.66  # over which the series at one place are spread
    figure, parts = _grid(table, rows, columns)
    for panel, cells in parts:
        for name, own in cells.groupby(series, sort=False):
            index = names.index(name)
            style = look(first_look + index) | {"markersize": 3}
            if not joined:
                style["linestyle"] = "none"
            place = own[x].map(places.index).to_numpy(float) + width * offset_among(index, len(names))
            panel.vlines(place, own[lower], own[upper], color=style["color"], linewidth=0.8)
            panel.plot(place, own[centre], label=name, **style)
        if reference:
            panel.axhline(cells[reference].iloc[0], color="0.35", linewidth=0.8, linestyle="--", zorder=0)
    _in_percent(panel.yaxis)
    panel.set_ylim(bottom=min(panel.get_ylim()[0], 0))
    panel.set_xticks(range(len(places)), [place if isinstance(place, str) else f"{place:g}" for place in places])
    panel.set_xlim(-0.6, len(places) - 0.4)
    figure.supxlabel(labels[0])
    figure.supylabel(labels[1])
    legend(figure)
    return figure


@styled
def recoveries(table: pd.DataFrame) -> Figure:
    """The median and the 5% and 95% points of each `quantity` by year, for each `case` and `habitat`."""
    figure, parts = _grid(table, "case", "habitat")
    for panel, rows in parts:
        for index, (quantity, own) in enumerate(rows.groupby("quantity", sort=False)):
            style = look(index) | {"marker": None}
            panel.plot(own["year"], own["median"], label=str(quantity).capitalize(), **style)
            panel.plot(own["year"], own[["p5", "p95"]], linewidth=0.5, **style)
    panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    panel.set_ylim(bottom=0)
    figure.supxlabel("Year of surveys")
    figure.supylabel("Stock over true K")
    legend(figure)
    return figure


def _by_record(table: pd.DataFrame, x: str, y: str, xlabel: str) -> tuple[Figure, list[tuple[Any, pd.DataFrame]]]:
    """A panel for each `record`, with a line for each `fit`."""
    figure, parts = _grid(table.assign(side=""), "side", "record")
    for panel, rows in parts:
        for index, (fit, own) in enumerate(rows.groupby("fit", sort=False), 1):
            panel.plot(own[x], own[y], label=fit, **look(index) | {"marker": None})
        panel.set_xlabel(xlabel)
    return figure, parts


@styled
def fitted_record(table: pd.DataFrame) -> Figure:
    """The `fitted` stock, the catches, and the estimates with bars from `lower` to `upper`."""
    figure, parts = _by_record(table, "year", "fitted", "Year")
    for panel, rows in parts:
        own = rows.drop_duplicates("year")
        panel.vlines(own["year"], own["lower"], own["upper"], color=COLOURS[0], linewidth=0.5)
        panel.plot(own["year"], own["estimate"], "o", color=COLOURS[0], markersize=2.5, label="Survey")
        panel.plot(own["year"], own["catch"], color="0.55", linewidth=0.8, label="Catch")
    figure.axes[0].set(ylabel="Whales", ylim=(0, None))
    legend(figure)
    return figure


@styled
def profile_curves(table: pd.DataFrame) -> Figure:
    """The `rise` in Q as `msyr` is held at other values."""
    figure, parts = _by_record(table, "msyr", "rise", "MSYR")
    for panel, _ in parts:
        panel.axhline(CRITICAL, color="0.35", linewidth=0.8, linestyle=":")
    near = table.loc[table["rise"] < 2 * CRITICAL, "msyr"]
    figure.axes[0].set(ylabel="Rise in Q", ylim=(0, 2 * CRITICAL), xlim=(min(near.min(), 0), near.max() + 0.005))
    _in_percent(panel.xaxis)
    legend(figure)
    return figure
