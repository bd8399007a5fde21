"""The Scientific Committee's Zeh plot: risk and need in one figure, with references and thresholds."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from awmp.analysis.selection import REFERENCES, Selection
from awmp.analysis.statistics import Measure
from awmp.report.committee_table import Column, columns_of, rule_name
from awmp.report.comparison import CaptionedFigure, interval_key, parts
from awmp.report.plots import UNJOINED, intervals, offset_among, statistic_title, wrapped
from awmp.report.style import Figure, legend, look, panels, room, styled
from awmp.report.text import slug

SYMBOLS_ACROSS = 72  # that can be told apart across a page
LETTERS_ACROSS = 84  # of the trials' names
PANELS_HEIGHT = 7.2  # inches, which leaves a page room for the legend, the names and a caption
MOST_PANELS = 6  # beyond which each stock has a figure of its own
REFERENCE_LOOKS = {
    "zero": {"color": "0.5", "marker": "o", "markerfacecolor": "white"},
    "need": {"color": "0.5", "marker": "s", "markerfacecolor": "white"},
}
THRESHOLD_LOOKS = {"p5": ("5% point", "--"), "median": ("median", ":"), "p95": ("95% point", "-.")}


@styled
def committee_zeh(table: pd.DataFrame, slas: Sequence[str], judged: pd.DataFrame) -> Figure:
    """A panel for each column of a `Selection.table`, with `slas` in their order between any references.

    More symbols than fit a page make the figure wider.
    """
    trials = list(table["trial"].unique())
    columns = columns_of(table)
    looks = {sla: look(index) for index, sla in enumerate(slas)}
    series = _series(table, looks)
    symbols = len(trials) * len(series)
    across = min(max(room(SYMBOLS_ACROSS) // (symbols + 6), 1), room(3), len(columns))
    down = math.ceil(len(columns) / across)
    across = math.ceil(len(columns) / down)
    figure, axes = panels(len(columns), across, np.clip(PANELS_HEIGHT / down, 0.95, 2.2), sharex=True)
    widening = max(symbols / SYMBOLS_ACROSS, 1)
    figure.set_figwidth(figure.get_figwidth() * widening)
    letters = int(room(LETTERS_ACROSS) * widening / across)

    for panel, column in zip(axes, columns, strict=True):
        for index in range(1, len(trials), 2):
            panel.axvspan(index - 0.5, index + 0.5, color="0.94", zorder=0, linewidth=0)
        for index, (name, reference, style) in enumerate(series):
            rows = column.rows[column.rows["reference"] == reference]
            own = rows if reference else rows[rows["sla"] == name]
            places = own["trial"].map(trials.index).to_numpy(float) + 0.8 * offset_among(index, len(series))
            intervals(panel, places, own, name, style | UNJOINED)
        thresholds = _draw_thresholds(panel, column, judged, trials)
        panel.set_title(_title(column, letters + 4), loc="left")
        _scale(panel, [*column.rows["p5"], *column.rows["p95"], *thresholds])
    _name_trials(figure, axes, trials, letters)
    legend(figure)
    return figure


def _title(column: Column, letters: int) -> str:
    """A panel's title, with its qualifiers on a second line if there is no room for them on the first."""
    name = statistic_title(column.measure.statistic, "")
    qualifiers = ", ".join(filter(None, [column.measure.component, column.place, column.years]))
    if len(name) + len(qualifiers) < letters:
        return f"{name}, {qualifiers}"
    return f"{wrapped(name, letters)}\n{wrapped(qualifiers, letters)}"


def _series(table: pd.DataFrame, looks: dict[str, dict[str, Any]]) -> list[tuple[str, str, dict[str, Any]]]:
    """The name, any reference, and the look of each symbol in a trial, from zero catch to catch at need."""
    references = set(table["reference"])
    series = [(sla, "", style) for sla, style in looks.items()]
    if "zero" in references:
        series.insert(0, (rule_name("", "zero"), "zero", REFERENCE_LOOKS["zero"]))
    if "need" in references:
        series.append((rule_name("", "need"), "need", REFERENCE_LOOKS["need"]))
    return series


def _draw_thresholds(panel: Any, column: Column, judged: pd.DataFrame, trials: list[str]) -> list[float]:
    """Draw a line at each threshold for a column, across the trials in which it is asked. Returns their heights."""
    keys = ["trial", *Measure._fields]
    asked = judged.dropna(subset="statistic").merge(column.rows[keys].drop_duplicates(), on=keys)
    for (point, threshold), rows in asked.groupby(["point", "threshold"]):
        is_asked = np.isin(trials, rows["trial"])
        heights = np.where(is_asked, threshold, np.nan).repeat(2)
        edges = np.add.outer(range(len(trials)), [-0.5, 0.5]).ravel()
        name, dashes = THRESHOLD_LOOKS[str(point)]
        line = {"color": "firebrick", "linestyle": dashes, "linewidth": 0.8, "zorder": 1}
        panel.plot(edges, heights, label=f"Threshold, {name}", **line)
    return list(asked["threshold"])


def _scale(panel: Any, values: list[float]) -> None:
    """Make a panel's vertical axis take in zero and all the `values`, and 1 if they are shares that come near it."""
    finite = [value for value in values if math.isfinite(value)]
    lowest = min([0, *finite])
    highest = max([0, *finite])
    if 0.4 < highest < 1 or highest == lowest:
        highest = 1
    margin = 0.05 * (highest - lowest)
    panel.set_ylim(lowest - margin if lowest < 0 else 0, highest + margin)
    panel.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    panel.grid(axis="y", color="0.88", linewidth=0.4)
    panel.set_axisbelow(True)


def _name_trials(figure: Figure, axes: list[Any], trials: list[str], letters: int) -> None:
    """Write the trials' names under the lowest panels: level if they fit in `letters`, and otherwise upright."""
    longest_word = max(len(word) for trial in trials for word in trial.split() or [""])
    crowded = len(trials) * (longest_word + 1) > letters
    names = [wrapped(trial, 30 if crowded else letters // len(trials)) for trial in trials]
    axes[0].set_xticks(range(len(trials)), names)
    axes[0].set_xlim(-0.5, len(trials) - 0.5)
    for panel in axes:
        panel.tick_params(axis="x", labelrotation=90 if crowded else 0, labelsize=8, length=0)
    if crowded:
        longest_line = min(max(map(len, trials)), 30)
        figure.set_figheight(figure.get_figheight() + 0.06 * max(longest_line - 8, 0))
    figure.supxlabel("Trial")


def zeh_figures(selection: Selection) -> Iterator[CaptionedFigure]:
    """The Zeh plot of a selection, in as many figures as it takes for each to fit a page."""
    table = selection.table
    caption = f"by trial and rule. {interval_key(selection.all_runs)}"
    if selection.references:
        caption += f" Grey symbols are references: {' and '.join(REFERENCES[name] for name in selection.references)}."
    if len(selection.judged):
        caption += " Any red lines are the thresholds of the requirements."
    symbols_in_a_trial = len(selection.slas) + len(selection.references)
    for suffix, where, of_stock in _by_stock(table):
        trials = list(of_stock["trial"].unique())
        for part, own_trials in parts(trials, max(SYMBOLS_ACROSS // symbols_in_a_trial, 1)):
            rows = of_stock[of_stock["trial"].isin(own_trials)]
            draw = partial(committee_zeh, rows, selection.slas, selection.judged)
            which = f", from {own_trials[0]} to {own_trials[-1]}" if part else ""
            words = f"Zeh plot of performance{where}{which}, {caption}"
            yield CaptionedFigure(f"zeh{suffix}{part}", draw, rows.drop(columns="order"), words)


def _by_stock(table: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """The end of a figure's name, words for its caption and its rows: all, or if many each stock's with the hunts'."""
    stocks = [stock for stock in table["stock"].unique() if stock]
    if len(stocks) < 2 or len(columns_of(table)) <= MOST_PANELS:
        yield "", "", table
        return
    for stock in stocks:
        has_the_stock = table["trial"].isin(table.loc[table["stock"] == stock, "trial"])
        yield f"-stock-{slug(stock)}", f" (stock {stock})", table[has_the_stock & table["stock"].isin([stock, ""])]
