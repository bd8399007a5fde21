"""Plots of the risk of extinction, and of the delay to recovery."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from awmp.report.style import legend, logarithmic, look, panels, styled
from awmp.report.text import percent


def _banded(panel: Any, rows: pd.DataFrame, x: str, y: str, index: int, label: str) -> None:
    style = look(index)
    panel.fill_between(rows[x], rows["lower"], rows["upper"], color=style["color"], alpha=0.2, linewidth=0)
    panel.plot(rows[x], rows[y], label=label, markersize=3, **style)


def start_label(depletion: float) -> str:
    return f"Start at {depletion:g} K"


@styled
def risk_against_k(table: pd.DataFrame, row: str, series: str) -> Figure:
    """A column of panels for each MSYR and a row for each value of `row`, with a curve for each of `series`."""
    table = table.assign(depletion=table["depletion"].map(start_label))
    names, msyrs = list(table[series].unique()), list(table["msyr"].unique())
    rows = list(table[row].unique())
    figure, axes = panels(len(rows) * len(msyrs), len(msyrs), 1.8, sharex="row", sharey=True, squeeze=False)
    for (name, msyr), own in table.groupby([row, "msyr"], sort=False):
        panel = axes[rows.index(name) * len(msyrs) + msyrs.index(msyr)]
        for label, curve in own.groupby(series, sort=False):
            _banded(panel, curve, "K", "risk", names.index(label), str(label))
        panel.set(title=f"{name}, MSYR {percent(msyr)}", ylim=(-0.02, 1.02))
    for panel in axes:
        logarithmic(panel, "x")
    figure.supxlabel("K (1+ whales)")
    figure.supylabel("Probability of extinction")
    legend(figure, 3)
    return figure


@styled
def delay_against_size(table: pd.DataFrame, allowed: float) -> Figure:
    """A curve for each `case`. Where the hunted stock never recovers, there is no point."""
    figure, [panel] = panels(1, 1, 2.8)
    table = table.replace(np.inf, np.nan)
    for index, (case, rows) in enumerate(table.groupby("case", sort=False)):
        in_percent = rows.assign(**{name: 100 * rows[name] for name in ("delay", "lower", "upper")})
        _banded(panel, in_percent, "start", "delay", index, str(case))
    panel.axhline(100 * allowed, color="0.4", linewidth=0.8, zorder=0)
    panel.set(xlabel="1+ whales at the start", ylabel="Delay to recovery (%)", ylim=(0, 500 * allowed))
    logarithmic(panel, "x")
    legend(figure)
    return figure
