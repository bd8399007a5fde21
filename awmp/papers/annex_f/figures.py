"""Plots for the chapters on conditioning and tuning. Each takes the table that is published beside it."""

from itertools import product
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from awmp.report.plots import bands
from awmp.report.style import COLOURS, legend, logarithmic, look, panels, styled

LABELS = {
    "adult_survival": "Adult survival",
    "juvenile_survival": "Juvenile survival",
    "transition_age": "Transition age (years)",
    "maturity_age": "Age at maturity (years)",
    "abundance": "Abundance (whales)",
    "K": "K (whales)",
    "msyr": "MSYR",
    "depletion": "Depletion at the start",
    "final_depletion": "Final depletion",
    "log_likelihood": "Log-likelihood",
}


def _by_trial_and_quantity(table: pd.DataFrame, height: float) -> tuple[Figure, list[tuple[Any, pd.DataFrame]]]:
    """A row of panels for each `trial` and a column for each `quantity`: the figure, and each panel with its rows."""
    trials = table["trial"].unique()
    quantities = table["quantity"].unique()
    figure, axes = panels(len(trials) * len(quantities), len(quantities), height, sharex="col", sharey=True)
    parts = []
    for panel, (trial, quantity) in zip(axes, product(trials, quantities), strict=True):
        if trial == trials[-1]:
            panel.set_xlabel(LABELS[quantity].replace(" (", "\n("))
        if quantity == quantities[0]:
            panel.set_title(trial, loc="left", fontweight="bold")
        parts.append((panel, table[(table["trial"] == trial) & (table["quantity"] == quantity)]))
    return figure, parts


@styled
def posteriors(table: pd.DataFrame) -> Figure:
    """Cumulative distributions of `value` for each `case`, by trial and quantity."""
    figure, parts = _by_trial_and_quantity(table, 1.4)
    for panel, rows in parts:
        for index, (case, own) in enumerate(rows.groupby("case", sort=False)):
            panel.ecdf(own["value"], label=case, **look(index) | {"marker": None})
    figure.supylabel("Share at or below")
    legend(figure)
    return figure


@styled
def spread_by_draws(table: pd.DataFrame) -> Figure:
    """The `relative_width` of the best sets' interval against the number of `draws`: a panel for each quantity."""
    groups = table[table["selection"] == "best"].groupby("quantity", sort=False)
    figure, axes = panels(len(groups), 3, 1.9, sharex=True, sharey=True)
    for panel, (quantity, rows) in zip(axes, groups, strict=True):
        for index, (trial, own) in enumerate(rows.groupby("trial", sort=False)):
            panel.plot(own["draws"], own["relative_width"], label=trial, **look(index))
        panel.axhline(1, color="0.6", linewidth=0.8, zorder=0, label="The posterior")
        panel.set_title(LABELS[quantity].partition(" (")[0])
        logarithmic(panel, "x")
    axes[0].set_ylim(bottom=0)
    figure.supxlabel("Draws from the priors")
    figure.supylabel("Width of the 90% interval, over the posterior's")
    legend(figure)
    return figure


def mature_females(table: pd.DataFrame) -> Figure:
    """The median and 5%-95% band of mature females by year: a panel for each trial, and a band for each `case`."""
    return bands(table, "Mature females (whales)", "case", "Year")


@styled
def variants(table: pd.DataFrame) -> Figure:
    """The median and 5%-95% interval of each quantity under each `variant`. The first one's interval is shaded."""
    names = list(table["variant"].unique())
    figure, parts = _by_trial_and_quantity(table, 0.17 * len(names) + 0.4)
    for panel, rows in parts:
        place = rows["variant"].map(names.index)
        panel.axvspan(rows["p5"].iloc[0], rows["p95"].iloc[0], color="0.88", linewidth=0.5)
        panel.hlines(place, rows["p5"], rows["p95"], color=COLOURS[1])
        panel.plot(rows["median"], place, "o", color=COLOURS[1], markersize=3)
        panel.set_yticks(range(len(names)), names)
        panel.set_ylim(len(names) - 0.5, -0.5)
        has_long_labels = rows["p95"].max() >= 1000
        panel.xaxis.get_major_locator().set_params(nbins=2 if has_long_labels else 3)
    pristine = table[table["quantity"] == "K"]
    if pristine["p95"].max() > 10 * pristine["p5"].min():
        column = list(table["quantity"].unique()).index("K")
        logarithmic(figure.axes[column], "x")
    return figure


@styled
def against_parameter(table: pd.DataFrame, parameter: str, marks: dict[str, float]) -> Figure:
    """Each `series` of `value` against a tuned `parameter`, in a panel for each `panel`. `marks` are upright lines."""
    groups = table.groupby("panel", sort=False)
    figure, axes = panels(len(groups), 2, 2.3, sharex=True)
    for panel, (title, rows) in zip(axes, groups, strict=True):
        for index, (series, own) in enumerate(rows.sort_values("parameter").groupby("series")):
            panel.plot(own["parameter"], own["value"], label=series, **look(index) | {"markersize": 3})
        for index, (label, value) in enumerate(marks.items()):
            panel.axvline(value, color="0.4", linewidth=0.8, linestyle=look(index)["linestyle"], label=label, zorder=0)
        panel.set(title=title, ylim=(0, None))
    figure.supxlabel(parameter)
    legend(figure)
    return figure
