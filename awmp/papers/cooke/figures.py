"""Plots of Cooke's experiment. Each takes the table that is published beside it."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from awmp.analysis.msyr.fit import CRITICAL
from awmp.papers.cooke.tables import labelled
from awmp.report.plots import offset_among
from awmp.report.style import COLOURS, legend, look, panels, styled

X_LABELS = {"environment": "Environment: variability σ, above correlation ρ", "survey_years": "Years of surveys"}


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


def _draw_series(panel: Any, rows: pd.DataFrame, place: np.ndarray, label: str, style: dict[str, Any]) -> None:
    """A symbol and its bar for each row: a share and its limits, or else a median and its outer percentiles."""
    centre, lower, upper = ("share", "lower", "upper") if "share" in rows else ("median", "p5", "p95")
    panel.vlines(place, rows[lower], rows[upper], color=style["color"], linewidth=0.8)
    panel.plot(place, rows[centre], label=label, **style | {"markersize": 3.5, "linestyle": "none"})


@styled
def comparison(
    table: pd.DataFrame,
    *,
    x: str,
    series: str,
    ylabel: str,
    rows: str | None = "case",
    columns: str = "habitat",
    reference: str | None = None,
) -> Figure:
    """A grid of panels of `summaries.shares` or `summaries.percentiles`. Hollow symbols are a steady environment's.

    `x`, `series`, `rows` and `columns` each name a column of the table, or one that `tables.labelled` adds.
    The column `reference`, which is constant within a panel, is drawn as a dashed line.
    """
    table = labelled(table).assign(one_row="")
    places = list(table[x].unique())
    names = list(table[series].unique())
    twin_gap = 0.0 if x == "environment" else 0.055  # a steady twin stands just to the left
    figure, parts = _grid(table, rows or "one_row", columns)
    for panel, cells in parts:
        for (name, is_steady), own in cells.groupby([series, cells["variability"] == 0], sort=False):
            index = names.index(name)
            place = own[x].map(places.index).to_numpy(float) + 0.8 * offset_among(index, len(names))
            if is_steady:
                hollow = look(index) | {"markerfacecolor": "white", "markeredgewidth": 0.8}
                _draw_series(panel, own, place - twin_gap, name, hollow)
            else:
                _draw_series(panel, own, place + twin_gap, name, look(index))
        if reference:
            panel.axhline(cells[reference].iloc[0], color="0.35", linewidth=0.8, linestyle="--", zorder=0)
    _in_percent(panel.yaxis)
    lowest, highest = panel.get_ylim()
    panel.set_ylim(bottom=min(lowest, -0.02 * highest))
    panel.set_xticks(range(len(places)), [place if isinstance(place, str) else f"{place:g}" for place in places])
    panel.set_xlim(-0.6, len(places) - 0.4)
    figure.supxlabel(X_LABELS.get(x, x))
    figure.supylabel(ylabel)
    legend(figure)
    return figure


@styled
def recoveries(table: pd.DataFrame) -> Figure:
    """From `experiment.time_series`, the percentiles of each quantity by year, in a panel for each fit and habitat.

    The lines are those of the table's one varying environment, and the band is the fitted stock's in a steady one.
    """
    figure, parts = _grid(labelled(table), "case", "habitat")
    for panel, rows in parts:
        steady = rows[(rows["variability"] == 0) & (rows["quantity"] == "fitted")]
        panel.fill_between(steady["year"], steady["p5"], steady["p95"], color="0.85", linewidth=0)
        varying = rows[rows["variability"] == rows["variability"].max()]
        for index, (quantity, own) in enumerate(varying.groupby("quantity", sort=False)):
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
