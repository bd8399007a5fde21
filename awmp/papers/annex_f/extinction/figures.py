"""Plots for the chapter on extinction. Each takes the table that is published beside it."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from awmp.papers.annex_f.extinction.risk import SAFE_RISK
from awmp.report.style import legend, logarithmic, look, panels, styled
from awmp.report.text import percent


def _curve_with_band(panel: Any, rows: pd.DataFrame, x: str, y: str, label: str, style: dict[str, Any]) -> None:
    panel.fill_between(rows[x], rows["lower"], rows["upper"], color=style["color"], alpha=0.2, linewidth=0)
    panel.plot(rows[x], rows[y], label=label, markersize=3, **style)


def _draw_risks(axes: list[Any], table: pd.DataFrame, x: str, by_panel: str, by_curve: str) -> None:
    """In each of the `axes`, one value of the column `by_panel`, with a curve for each of the column `by_curve`."""
    labels = list(table[by_curve].unique())
    for panel, (name, msyr) in zip(axes, product(table[by_panel].unique(), table["msyr"].unique()), strict=True):
        curves = table[(table[by_panel] == name) & (table["msyr"] == msyr)]
        for label, curve in curves.groupby(by_curve, sort=False):
            _curve_with_band(panel, curve.sort_values(x), x, "risk", str(label), look(labels.index(label)))
        panel.set(title=f"{name}, MSYR {percent(msyr)}", ylim=(-0.02, 1.02))
        logarithmic(panel, "x")


def _with_starts_in_words(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(depletion=table["depletion"].map("Start at {:g} K".format))


@styled
def risk_against_k(table: pd.DataFrame) -> Figure:
    """From `risk.risks`, the risk against K: a panel for each case and MSYR, and a curve for each depletion."""
    msyrs = table["msyr"].nunique()
    figure, axes = panels(table["case"].nunique() * msyrs, msyrs, 1.8, sharex=True, sharey=True)
    _draw_risks(axes, _with_starts_in_words(table), "K", by_panel="case", by_curve="depletion")
    figure.supxlabel("K (1+ whales)")
    figure.supylabel("Probability of extinction")
    legend(figure, 3)
    return figure


@styled
def risk_against_start(table: pd.DataFrame) -> Figure:
    """From `risk.risks`, the risk against the starting size: a panel for each depletion and MSYR, a curve each case."""
    count = table["depletion"].nunique() * table["msyr"].nunique()
    figure, axes = panels(count, 2, 2.6, sharex=True, sharey=True)
    _draw_risks(axes, _with_starts_in_words(table), "start", by_panel="depletion", by_curve="case")
    for panel in axes:
        panel.axhline(SAFE_RISK, color="0.4", linewidth=0.8, zorder=0)
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    figure.supxlabel("1+ whales at the start")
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
