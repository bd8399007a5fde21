"""Plots that any study can use. Each takes the table that is published beside it."""

import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from awmp.analysis.statistics import STATISTICS
from awmp.report.style import COLOURS, legend, logarithmic, look, panels, room, styled

UNJOINED = {"linestyle": "none"}
CATCH_SCALE = {"linthresh": 1, "linscale": 0.4}  # logarithmic above one whale, and linear down to none


def statistic_label(statistic: str, component: str) -> str:
    return STATISTICS[statistic].label + (f", {component}" if component else "")


def place_label(stock: str = "", area: str = "") -> str:
    """Such as "stock 2, area WG". The one stock or area of a trial that has no others goes unnamed."""
    return ", ".join(f"{kind} {name}" for kind, name in (("stock", stock), ("area", area)) if name not in ("", "all"))


def _by_place(table: pd.DataFrame, by: list[str], within: str = "") -> list[tuple[Any, str, pd.DataFrame]]:
    """Groups of rows, each with the end of its title. Stocks and areas are kept apart, unless they are `within`."""
    kinds = [kind for kind in ("stock", "area") if kind in table and kind != within and kind not in by]
    found = []
    for key, rows in table.groupby([*by, *kinds], sort=False):
        place = place_label(**dict(zip(kinds, key[len(by) :], strict=True)))
        found.append((key[: len(by)], place and f", {place}", rows))
    return found


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(text, width, break_on_hyphens=False)


def _title(statistic: str, component: str) -> str:
    return f"{statistic}: " * statistic[0].isupper() + statistic_label(statistic, component)


def _intervals(panel: Any, places: np.ndarray, rows: pd.DataFrame, label: str, style: dict[str, Any]) -> None:
    panel.vlines(places, rows["p5"], rows["p95"], color=style["color"], linewidth=1)
    panel.plot(places, rows["median"], label=label, clip_on=False, in_layout=False, markersize=3, **style)


@styled
def zeh(table: pd.DataFrame, by_horizon: bool = False, about_zero: bool = False, xlabel: str = "Trial") -> Figure:
    """Medians and 5%-95% intervals from a summary: a panel for each statistic, and SLAs side by side in each trial."""
    trials, slas = list(table["trial"].unique()), list(table["sla"].unique())
    groups = _by_place(table, ["statistic", "component", *["horizon"] * by_horizon])
    figure, axes = panels(len(groups), 1, 1.75 if len(groups) < 5 else 1.15, sharex=True)
    for panel, ((statistic, component, *horizon), where, rows) in zip(axes, groups, strict=True):
        for index, sla in enumerate(slas):
            own = rows[rows["sla"] == sla]
            place = own["trial"].map(trials.index).to_numpy(float) + 0.8 * ((index + 0.5) / len(slas) - 0.5)
            _intervals(panel, place, own, sla, look(index) | UNJOINED)
        for index in range(1, len(trials), 2):
            panel.axvspan(index - 0.5, index + 0.5, color="0.94", zorder=0, linewidth=0)
        panel.set_title(_title(statistic, component) + where + "".join(f", {n} years" for n in horizon), loc="left")
        if about_zero:
            panel.axhline(0, color="0.4", linewidth=0.6, zorder=1)
            continue
        if statistic == "mean_catch" and rows["p95"].max() > 50 and rows["median"].median() < rows["p95"].max() / 10:
            logarithmic(panel, "y", **CATCH_SCALE)
            panel.set_ylabel("log scale")
        if not (rows["p5"] < 0).any():
            panel.set_ylim(bottom=0)
    axes[-1].set(xlim=(-0.5, len(trials) - 0.5), xlabel=xlabel)
    crowded = len(trials) * max(len(word) for trial in trials for word in trial.split() or [""]) > room(75)
    names = [_wrapped(trial, 30 if crowded else room(75) // len(trials)) for trial in trials]
    axes[-1].set_xticks(range(len(trials)), names, rotation=90 if crowded else 0, fontsize=8)
    figure.set_figheight(figure.get_figheight() + crowded * 0.06 * max(min(max(map(len, trials)), 30) - 8, 0))
    legend(figure)
    return figure


@styled
def against(table: pd.DataFrame, factor: str) -> Figure:
    """A summary against the levels of a `factor`: a panel for each statistic, and a line for each `series`."""
    levels, names = list(table[factor].unique()), list(table["series"].unique())
    numeric = all(isinstance(level, float | int | np.number) and not isinstance(level, bool) for level in levels)
    to_scale = numeric and np.isfinite(levels).all()
    levels = sorted(levels) if numeric else levels
    places = dict(zip(levels, levels if to_scale else range(len(levels)), strict=True))
    step = min(np.diff(list(places.values())), default=1)
    labels = [f"{level:g}" if numeric else _wrapped(str(level), 20) for level in levels]
    groups = _by_place(table, ["statistic", "component"])
    figure, axes = panels(len(groups), room(3), 1.9, sharex=True)
    for panel, (key, where, rows) in zip(axes, groups, strict=True):
        for index, name in enumerate(names):
            own = rows[rows["series"] == name].sort_values(factor, key=lambda column: column.map(places))
            place = own[factor].map(places).to_numpy(float) + 0.3 * step * ((index + 0.5) / len(names) - 0.5)
            _intervals(panel, place, own, name, look(index) | {"linewidth": 0.8} | ({} if numeric else UNJOINED))
        panel.set_title(_wrapped(_title(*key) + where, 30))
        if not to_scale or np.ptp(levels) < 8 * step:
            panel.set_xticks(list(places.values()), labels, rotation=90 * (len(levels) * max(map(len, labels)) > 24))
    figure.supxlabel(factor)
    legend(figure)
    return figure


def _by_trial(table: pd.DataFrame, by: str, xlabel: str, ylabel: str, draw: Callable[..., None]) -> Figure:
    """A panel for each trial and place, in which `draw`(panel, rows, label, style) shows each value of column `by`."""
    groups, names = _by_place(table, ["trial"], within=by), list(table[by].unique())
    columns = 4 if len(groups) > 6 else 3 if len(groups) in (3, 5, 6) else 2
    figure, axes = panels(len(groups), max(room(columns), 2), 4.6 / columns + 0.45, sharex=True, sharey=True)
    for panel, ((trial,), where, rows) in zip(axes, groups, strict=True):
        for name, own in rows.groupby(by, sort=False):
            draw(panel, own, name, look(names.index(name)))
        panel.set_title(_wrapped(f"{trial}{where}", 88 // min(columns, len(groups))))
        panel.xaxis.set_major_locator(MaxNLocator(4, integer="year" in table, steps=[1, 2, 5, 10]))
    axes[0].set_ylim(bottom=0)
    figure.supxlabel(xlabel)
    figure.supylabel(ylabel)
    legend(figure)
    return figure


@styled
def bands(table: pd.DataFrame, ylabel: str, by: str = "sla", xlabel: str = "Year of management") -> Figure:
    """The median and the 5%-95% band by year."""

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
def trajectories(
    table: pd.DataFrame, by: list[str], title: Callable[..., str], columns: int, pristine: float
) -> Figure:
    """Each replicate's 1+ `size` by `year`, in a panel for each value of the columns `by`. K is a dashed line."""
    groups = table.groupby(by, sort=False)
    figure, axes = panels(len(groups), columns, 4 / columns + 0.2, sharex=True, sharey=True)
    for panel, (key, rows) in zip(axes, groups, strict=True):
        wide = rows.pivot(index="year", columns="replicate", values="size")
        panel.plot(wide.index, wide.to_numpy(), color=COLOURS[1], linewidth=0.5, alpha=0.7)
        panel.axhline(pristine, color="black", linewidth=0.7, linestyle="--")
        panel.set_title(title(*key))
    axes[0].set_ylim(bottom=0)
    figure.supxlabel("Year")
    figure.supylabel("1+ population (whales)")
    return figure


@styled
def histograms(table: pd.DataFrame, by: str, title: Callable[[Any], str]) -> Figure:
    """The distribution of the 1+ `size`, in a panel for each value of the column `by`."""
    groups = table.groupby(by, sort=False)
    figure, axes = panels(len(groups), 2, 1.9)
    for panel, (key, rows) in zip(axes, groups, strict=True):
        low, high = rows["size"].min(), rows["size"].max()
        width = max(np.ceil((high - low) / 20), 1)  # bins of whole whales
        panel.hist(rows["size"], np.arange(low - 0.5, high + width, width), color=COLOURS[1], edgecolor="white")
        panel.set_title(title(key))
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    figure.supxlabel("Final 1+ population (whales)")
    figure.supylabel("Replicates")
    return figure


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


@styled
def agreement(cells: pd.DataFrame) -> Figure:
    """`reproduced` against `published`, with bars of two standard errors: a panel for each statistic."""
    looks = {
        "agrees": {"color": COLOURS[1], "marker": "o"},
        "differs": {"color": COLOURS[2], "marker": "x"},
        "not comparable": {"color": "0.55", "marker": "s", "markerfacecolor": "none"},
    }
    groups = cells.groupby(["statistic", "component"], sort=False)
    figure, axes = panels(len(groups), room(3), 2.3)
    for panel, (key, rows) in zip(axes, groups, strict=True):
        for status, style in reversed(looks.items()):
            if len(own := rows[rows["status"] == status]):
                low, high = (own["reproduced"] + sign * 2 * own["error"] for sign in (-1, 1))
                panel.vlines(own["published"], low.clip(lower=0), high, color=style["color"], linewidth=0.5)
                panel.plot(own["published"], own["reproduced"], linestyle="none", markersize=3, label=status, **style)
        if key[0] == "mean_catch":
            logarithmic(panel, "xy", **CATCH_SCALE)
        limits = min(panel.get_xlim()[0], panel.get_ylim()[0]), max(panel.get_xlim()[1], panel.get_ylim()[1])
        panel.plot(limits, limits, color="black", linewidth=0.5, zorder=0)
        panel.set(xlim=limits, ylim=limits, title=statistic_label(*key))
    figure.supxlabel("Published")
    figure.supylabel("Reproduced")
    legend(figure)
    return figure


@styled
def yield_curves(curves: pd.DataFrame) -> Figure:
    """Mean `catch` against harvest `rate` and against mean `size`, for each `msyr`."""
    figure, (by_rate, by_size) = panels(2, 2, 2.7, sharey=True)
    for index, (msyr, curve) in enumerate(curves.groupby("msyr")):
        style = look(index) | {"markersize": 3}
        by_rate.plot(100 * curve["rate"], curve["catch"], label=f"MSYR {100 * msyr:.3g}%", **style)
        by_rate.axvline(100 * msyr, color=style["color"], linewidth=0.5, linestyle=":")
        by_size.plot(curve["size"], curve["catch"], **style)
    by_rate.set(xlabel="Harvest rate (% a year)", ylabel="Mean catch (whales a year)")
    by_size.set(xlabel="Mean 1+ population (whales)")
    legend(figure)
    return figure
