"""Plots for the chapter on extinction. Each takes the table that is published beside it."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from awmp.report.style import legend, logarithmic, look, panels, styled
from awmp.report.text import percent


def _curve_with_band(panel: Any, rows: pd.DataFrame, x: str, y: str, label: str, style: dict[str, Any]) -> None:
    panel.fill_between(rows[x], rows["lower"], rows["upper"], color=style["color"], alpha=0.2, linewidth=0)
    panel.plot(rows[x], rows[y], label=label, markersize=3, **style)


@styled
def risk_against_k(table: pd.DataFrame, row: str, series: str) -> Figure:
    """The `risk` of extinction against K, with a curve for each value of the column `series`.

    There is a panel for each MSYR and each value of the column `row`. With several MSYRs, each value has a row.
    """
    table = table.assign(depletion=table["depletion"].map("Start at {:g} K".format))
    labels = list(table[series].unique())
    msyrs = list(table["msyr"].unique())
    places = list(product(table[row].unique(), msyrs))
    if len(msyrs) > 1:
        figure, axes = panels(len(places), len(msyrs), 1.8, sharex=True, sharey=True)
    else:
        figure, axes = panels(len(places), len(places), 2.6, sharey=True)
    for (name, msyr), curves in table.groupby([row, "msyr"], sort=False):
        panel = axes[places.index((name, msyr))]
        for label, curve in curves.groupby(series, sort=False):
            _curve_with_band(panel, curve, "K", "risk", str(label), look(labels.index(label)))
        panel.set(title=f"{name}, MSYR {percent(msyr)}", ylim=(-0.02, 1.02))
    for panel in axes:
        logarithmic(panel, "x")
    figure.supxlabel("K (1+ whales)")
    figure.supylabel("Probability of extinction")
    legend(figure, 3)
    return figure


@styled
def delay_against_size(table: pd.DataFrame, allowed: float) -> Figure:
    """The `delay` to recovery against the size at the `start`, for each `case`, where the stock recovers."""
    figure, [panel] = panels(1, 1, 2.8)
    table = table.replace(np.inf, np.nan)
    table[["delay", "lower", "upper"]] *= 100
    for index, (case, rows) in enumerate(table.groupby("case", sort=False)):
        _curve_with_band(panel, rows, "start", "delay", str(case), look(index))
    panel.axhline(100 * allowed, color="0.4", linewidth=0.8, zorder=0)
    panel.set(xlabel="1+ whales at the start", ylabel="Delay to recovery (%)", ylim=(0, 500 * allowed))
    logarithmic(panel, "x")
    legend(figure)
    return figure
