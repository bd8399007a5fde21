"""Plots and tables of conditioning and tuning."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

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


def _grid(table: pd.DataFrame, height: float, **sharing: object) -> tuple[Figure, list]:
    """A row of panels for each `trial` and a column for each `quantity`: the figure, and each panel with its rows."""
    trials, quantities = table["trial"].unique(), table["quantity"].unique()
    figure, axes = panels(len(trials) * len(quantities), len(quantities), height, **sharing)
    cells = [(trial, quantity) for trial in trials for quantity in quantities]
    for panel, (trial, quantity) in zip(axes, cells, strict=True):
        if trial == trials[-1]:
            panel.set_xlabel(LABELS[quantity].replace(" (", "\n("))
        if quantity == quantities[0]:
            panel.set_title(trial, loc="left", fontweight="bold")
    return figure, [
        (a, table[(table["trial"] == t) & (table["quantity"] == q)]) for a, (t, q) in zip(axes, cells, strict=True)
    ]


@styled
def fit_to_surveys(table: pd.DataFrame) -> Figure:
    """For each trial, the whole past and the surveyed years: the band of the replicates, and each survey's interval."""
    groups = table.groupby("trial", sort=False)
    figure, axes = panels(2 * len(groups), 2, 1.8, sharex="col")
    for index, (trial, rows) in enumerate(groups):
        seen = rows.dropna(subset="estimate")
        for panel, shown in zip(axes[2 * index :], (rows, rows[rows["year"] >= seen["year"].min() - 2]), strict=False):
            panel.fill_between(shown["year"], shown["p5"], shown["p95"], color=COLOURS[1], alpha=0.3, linewidth=0)
            panel.plot(shown["year"], shown["median"], color=COLOURS[1], label="Replicates")
            panel.vlines(
                seen["year"], *(seen["estimate"] * np.exp(z * seen["cv"]) for z in (-1.96, 1.96)), "black", lw=0.6
            )
            panel.plot(seen["year"], seen["estimate"], "ko", markersize=2.5, label="Surveys")
            panel.set_ylim(bottom=0)
            panel.xaxis.get_major_locator().set_params(integer=True, nbins=6)
        axes[2 * index].set_title(trial, loc="left", fontweight="bold")
    figure.supxlabel("Year")
    figure.supylabel("1+ population (whales)")
    legend(figure)
    return figure


@styled
def posteriors(table: pd.DataFrame) -> Figure:
    """Cumulative distributions of `value` for each `case`."""
    figure, cells = _grid(table, 1.4, sharex="col", sharey=True)
    for panel, rows in cells:
        for index, (case, own) in enumerate(rows.groupby("case", sort=False)):
            panel.ecdf(own["value"], label=case, **look(index) | {"marker": None})
    figure.supylabel("Share at or below")
    legend(figure)
    return figure


@styled
def spread_by_draws(table: pd.DataFrame) -> Figure:
    """The width of the 5%-95% interval against the number of `draws`: a panel for each quantity."""
    groups = table.groupby("quantity", sort=False)
    figure, axes = panels(len(groups), 3, 1.9, sharex=True)
    for panel, (quantity, rows) in zip(axes, groups, strict=True):
        for index, (trial, both) in enumerate(rows.groupby("trial", sort=False)):
            for selection, own in both.groupby("selection"):
                style = look(index) | ({"ls": "-"} if selection == "best" else {"ls": ":", "markerfacecolor": "white"})
                del style["linestyle"]
                panel.plot(own["draws"], own["p95"] - own["p5"], label=f"{trial}, {selection}", **style)
        panel.set(title=LABELS[quantity], ylim=(0, None))
        logarithmic(panel, "x")
    figure.supxlabel("Draws from the priors")
    figure.supylabel("Width of the pool's 5%–95% interval")
    legend(figure, 3)
    return figure


@styled
def variants(table: pd.DataFrame) -> Figure:
    """The median and 5%-95% interval of each quantity under each `variant`."""
    names = list(table["variant"].unique())
    figure, cells = _grid(table, 0.17 * len(names) + 0.4, sharex="col", sharey=True)
    for panel, rows in cells:
        place = rows["variant"].map(names.index)
        panel.axvspan(rows["p5"].iloc[0], rows["p95"].iloc[0], color="0.88", linewidth=0.5)
        panel.hlines(place, rows["p5"], rows["p95"], color=COLOURS[1])
        panel.plot(rows["median"], place, "o", color=COLOURS[1], markersize=3)
        panel.set_yticks(range(len(names)), names)
        panel.set_ylim(len(names) - 0.5, -0.5)
        panel.xaxis.get_major_locator().set_params(nbins=3)
    sizes = table[table["quantity"] == "K"]
    if sizes["p95"].max() > 10 * sizes["p5"].min():
        logarithmic(cells[list(table["quantity"].unique()).index("K")][0], "x")
    return figure


@styled
def against_parameter(table: pd.DataFrame, parameter: str, marks: dict[str, float]) -> Figure:
    """Each `series` of `value` against the `parameter`, in a panel for each `panel`. `marks` are upright lines."""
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
