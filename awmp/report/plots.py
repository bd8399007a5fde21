"""Plots that any study can use. Each takes the table that is published beside it."""

import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from awmp.analysis.statistics import STATISTICS
from awmp.report.style import legend, logarithmic, look, panels, room, styled

UNJOINED = {"linestyle": "none"}
CATCH_SCALE = {"linthresh": 1, "linscale": 0.4}  # logarithmic above one whale, and linear down to none


def statistic_label(statistic: str, component: str) -> str:
    """A statistic's name in words, followed by its component of the stock if it has one."""
    return STATISTICS[statistic].label + (f", {component}" if component else "")


def place_label(stock: str = "", area: str = "") -> str:
    """A stock and an area in words, such as "stock 2, area WG". A trial's only stock or area goes unnamed."""
    return ", ".join(f"{kind} {name}" for kind, name in (("stock", stock), ("area", area)) if name not in ("", "all"))


def offset_among(index: int, count: int) -> float:
    """Where the `index`th of `count` symbols stands, in a space of width 1 that is centred on zero."""
    return (index + 0.5) / count - 0.5


def _by_place(table: pd.DataFrame, by: list[str], within: str = "") -> list[tuple[Any, str, pd.DataFrame]]:
    """Groups of rows, each with the end of its title. Stocks and areas are kept apart, unless they are `within`."""
    kinds = [kind for kind in ("stock", "area") if kind in table and kind != within and kind not in by]
    found = []
    for key, rows in table.groupby([*by, *kinds], sort=False):
        place = place_label(**dict(zip(kinds, key[len(by) :], strict=True)))
        title_end = f", {place}" if place else ""
        found.append((key[: len(by)], title_end, rows))
    return found


def wrapped(text: str, width: int) -> str:
    """Text in lines of at most `width` letters. A name such as T3-1a is kept whole."""
    return textwrap.fill(text, width, break_on_hyphens=False)


def statistic_title(statistic: str, component: str) -> str:
    """A statistic's label, after its code if that is the IWC's."""
    label = statistic_label(statistic, component)
    is_an_iwc_code = statistic[0].isupper()
    return f"{statistic}: {label}" if is_an_iwc_code else label


def intervals(panel: Any, places: np.ndarray, rows: pd.DataFrame, label: str, style: dict[str, Any]) -> None:
    """Draw each row's median, and a line from its 5% to its 95% point."""
    panel.vlines(places, rows["p5"], rows["p95"], color=style["color"], linewidth=1)
    panel.plot(places, rows["median"], label=label, clip_on=False, in_layout=False, markersize=3, **style)


def _name_the_trials(figure: Figure, panel: Any, trials: list[str]) -> None:
    """Write the trials' names under a panel: level if they fit, and otherwise upright, on a taller figure."""
    longest_word = max(len(word) for trial in trials for word in trial.split() or [""])
    crowded = len(trials) * longest_word > room(75)
    letters = 30 if crowded else room(75) // len(trials)
    names = [wrapped(trial, letters) for trial in trials]
    panel.set_xticks(range(len(trials)), names, rotation=90 if crowded else 0, fontsize=8)
    if crowded:
        longest_line = min(max(map(len, trials)), letters)
        figure.set_figheight(figure.get_figheight() + 0.06 * max(longest_line - 8, 0))


@styled
def zeh(table: pd.DataFrame, by_horizon: bool = False, about_zero: bool = False, xlabel: str = "Trial") -> Figure:
    """Medians and 5%-95% intervals from a summary: a panel for each statistic, and SLAs side by side in each trial."""
    trials = list(table["trial"].unique())
    slas = list(table["sla"].unique())
    groups = _by_place(table, ["statistic", "component", "horizon"] if by_horizon else ["statistic", "component"])
    figure, axes = panels(len(groups), 1, 1.75 if len(groups) < 5 else 1.15, sharex=True)
    for panel, ((statistic, component, *horizon), where, rows) in zip(axes, groups, strict=True):
        for index, sla in enumerate(slas):
            own = rows[rows["sla"] == sla]
            place = own["trial"].map(trials.index).to_numpy(float) + 0.8 * offset_among(index, len(slas))
            intervals(panel, place, own, sla, look(index) | UNJOINED)
        for index in range(1, len(trials), 2):
            panel.axvspan(index - 0.5, index + 0.5, color="0.94", zorder=0, linewidth=0)
        panel.set_title(
            statistic_title(statistic, component) + where + "".join(f", {n} years" for n in horizon), loc="left"
        )
        if about_zero:
            panel.axhline(0, color="0.4", linewidth=0.6, zorder=1)
            continue
        highest = rows["p95"].max()
        mostly_small = highest > 50 and rows["median"].median() < highest / 10
        if statistic == "mean_catch" and mostly_small:
            logarithmic(panel, "y", **CATCH_SCALE)
            panel.set_ylabel("log scale")
        if not (rows["p5"] < 0).any():
            panel.set_ylim(bottom=0)
    axes[-1].set(xlim=(-0.5, len(trials) - 0.5), xlabel=xlabel)
    _name_the_trials(figure, axes[-1], trials)
    legend(figure)
    return figure


@styled
def zeh_by(table: pd.DataFrame, column: str) -> Figure:
    """A Zeh plot in which the values of a `column`, such as "stock", stand side by side in place of the SLAs."""
    return zeh(table.assign(sla=table[column]).drop(columns=["stock", "area"]))


@styled
def against(table: pd.DataFrame, factor: str) -> Figure:
    """A summary against the levels of a `factor`: a panel for each statistic, and a line for each `series`."""
    levels = list(table[factor].unique())
    names = list(table["series"].unique())
    numeric = all(isinstance(level, float | int | np.number) and not isinstance(level, bool) for level in levels)
    to_scale = numeric and np.isfinite(levels).all()
    levels = sorted(levels) if numeric else levels
    places = dict(zip(levels, levels if to_scale else range(len(levels)), strict=True))
    step = min(np.diff(list(places.values())), default=1)
    labels = [f"{level:g}" if numeric else wrapped(str(level), 20) for level in levels]
    crowded = len(levels) * max(map(len, labels)) > 24
    line = {"linewidth": 0.8} if numeric else {"linewidth": 0.8} | UNJOINED
    groups = _by_place(table, ["statistic", "component"])
    figure, axes = panels(len(groups), room(3), 1.9, sharex=True)
    for panel, (key, where, rows) in zip(axes, groups, strict=True):
        for index, name in enumerate(names):
            own = rows[rows["series"] == name].sort_values(factor, key=lambda column: column.map(places))
            place = own[factor].map(places).to_numpy(float) + 0.3 * step * offset_among(index, len(names))
            intervals(panel, place, own, name, look(index) | line)
        panel.set_title(wrapped(statistic_title(*key) + where, 30))
        if not to_scale or np.ptp(levels) < 8 * step:
            panel.set_xticks(list(places.values()), labels, rotation=90 if crowded else 0)
    figure.supxlabel(factor)
    legend(figure)
    return figure


def _by_trial(table: pd.DataFrame, by: str, xlabel: str, ylabel: str, draw: Callable[..., None]) -> Figure:
    """A panel for each trial and place, in which `draw`(panel, rows, label, style) shows each value of column `by`."""
    groups = _by_place(table, ["trial"], within=by)
    names = list(table[by].unique())
    columns = {1: 2, 2: 2, 3: 3, 4: 2, 5: 3, 6: 3}.get(len(groups), 4)
    figure, axes = panels(len(groups), max(room(columns), 2), 4.6 / columns + 0.45, sharex=True, sharey=True)
    for panel, ((trial,), where, rows) in zip(axes, groups, strict=True):
        for name, own in rows.groupby(by, sort=False):
            draw(panel, own, name, look(names.index(name)))
        panel.set_title(wrapped(f"{trial}{where}", 88 // min(columns, len(groups))))
        panel.xaxis.set_major_locator(MaxNLocator(4, integer="year" in table, steps=[1, 2, 5, 10]))
    if all(panel.dataLim.ymin >= 0 for panel in axes):
        axes[0].set_ylim(bottom=0)
    figure.supxlabel(xlabel)
    figure.supylabel(ylabel)
    legend(figure)
    return figure


@styled
def bands(table: pd.DataFrame, ylabel: str, by: str = "sla", xlabel: str = "Year of management") -> Figure:
    """The median and the 5%-95% band by year: a panel for each trial, and a band for each value of the column `by`."""

    def draw(panel: Any, rows: pd.DataFrame, label: str, style: dict[str, Any]) -> None:
        panel.fill_between(rows["year"], rows["p5"], rows["p95"], color=style["color"], alpha=0.14, linewidth=0)
        panel.plot(rows["year"], rows["median"], label=label, **style | {"marker": "o" if len(rows) == 1 else None})

    return _by_trial(table, by, xlabel, ylabel, draw)


@styled
def replicates(table: pd.DataFrame, ylabel: str) -> Figure:
    """The `value` by year: thick for the first replicate, thin for the others."""

    def draw(panel: Any, rows: pd.DataFrame, label: str, style: dict[str, Any]) -> None:
        for replicate, own in rows.groupby("replicate"):
            line = style | {"marker": "o" if len(own) == 1 else None, "linewidth": 0.5 if replicate else 1.2}
            panel.plot(own["year"], own["value"], label=None if replicate else label, **line)

    return _by_trial(table, "sla", "Year of management", ylabel, draw)


@styled
def trade_off(table: pd.DataFrame, xlabel: str, ylabel: str) -> Figure:
    """A symbol for each SLA at (`x`, `y`)."""

    def draw(panel: Any, rows: pd.DataFrame, label: str, style: dict[str, Any]) -> None:
        hollow = style | {"linestyle": "none", "markersize": 6, "markerfacecolor": "none"}
        panel.plot(rows["x"], rows["y"], label=label, clip_on=False, in_layout=False, **hollow)

    return _by_trial(table, "sla", xlabel, ylabel, draw)


@styled
def distributions(table: pd.DataFrame, by: str) -> Figure:
    """Cumulative distributions of `value`: a panel for each `quantity`, and a line for each value of `by`."""
    groups = table.groupby("quantity", sort=False)
    figure, axes = panels(len(groups), 3, 2.2, sharey=True)
    for panel, (quantity, rows) in zip(axes, groups, strict=True):
        for index, (name, own) in enumerate(rows.groupby(by, sort=False)):
            panel.ecdf(own["value"], label=name, **look(2 * index) | {"marker": None})
        panel.set_xlabel(quantity)
    axes[0].set_ylabel("Share of replicates at or below")
    legend(figure)
    return figure
