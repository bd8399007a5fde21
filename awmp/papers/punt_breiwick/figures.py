"""Our versions of Punt and Breiwick's Figures 1 to 5, and two comparisons. Each takes the table that it plots."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from awmp.report.plots import CATCH_SCALE, distributions, statistic_label
from awmp.report.style import COLOURS, legend, logarithmic, look, panels, room, styled

PANEL_TITLES: dict[str, Callable[[Any], str]] = {  # by the column whose value a panel shows
    "rate": lambda rate: f"Harvest rate {100 * rate:.3g}%",
    "case": str,
    "cv": "CV {:g}".format,
    "correlation": "correlation {:g}".format,
}


@styled
def yield_curves(curves: pd.DataFrame) -> Figure:
    """Figure 1: the mean `catch` against the harvest `rate` and against the mean `size`, for each `msyr`."""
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


@styled
def final_sizes(table: pd.DataFrame) -> Figure:
    """Figure 2: the distribution of the 1+ `size`, in a panel for each harvest `rate`."""
    groups = table.groupby("rate", sort=False)
    figure, axes = panels(len(groups), 2, 1.9)
    for panel, (rate, rows) in zip(axes, groups, strict=True):
        smallest = rows["size"].min()
        largest = rows["size"].max()
        width = max(np.ceil((largest - smallest) / 20), 1)  # bins of whole whales
        edges = np.arange(smallest - 0.5, largest + width, width)
        panel.hist(rows["size"], edges, color=COLOURS[1], edgecolor="white")
        panel.set_title(PANEL_TITLES["rate"](rate))
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    figure.supxlabel("Final 1+ population (whales)")
    figure.supylabel("Replicates")
    return figure


@styled
def trajectories(table: pd.DataFrame, by: list[str], pristine: float, columns: int = 2) -> Figure:
    """Figures 3 to 5: each replicate's 1+ `size` by `year`, in a panel for each value of the columns `by`.

    K, which is `pristine`, is a dashed line.
    """
    groups = table.groupby(by, sort=False)
    figure, axes = panels(len(groups), columns, 4 / columns + 0.2, sharex=True, sharey=True)
    for panel, (key, rows) in zip(axes, groups, strict=True):
        sizes = rows.pivot(index="year", columns="replicate", values="size")
        panel.plot(sizes.index, sizes.to_numpy(), color=COLOURS[1], linewidth=0.5, alpha=0.7)
        panel.axhline(pristine, color="black", linewidth=0.7, linestyle="--")
        panel.set_title(", ".join(PANEL_TITLES[name](value) for name, value in zip(by, key, strict=True)))
    axes[0].set_ylim(bottom=0)
    figure.supxlabel("Year")
    figure.supylabel("1+ population (whales)")
    return figure


def both_forms(values: pd.DataFrame) -> Figure:
    """The cumulative distribution of each quantity of `forms.both_forms`, with a line for each form of the model."""
    return distributions(values, "form")


@styled
def agreement(cells: pd.DataFrame) -> Figure:
    """Table 3's `cells`, `reproduced` (± two standard errors) against `published`: a panel for each statistic."""
    looks: dict[str, dict[str, Any]] = {
        "agrees": {"color": COLOURS[1], "marker": "o"},
        "differs": {"color": COLOURS[2], "marker": "x", "zorder": 3},  # on top, so that none is hidden
        "not comparable": {"color": "0.55", "marker": "s", "markerfacecolor": "none"},
    }
    groups = cells.groupby(["statistic", "component"], sort=False)
    figure, axes = panels(len(groups), room(3), 2.3)
    for panel, ((statistic, component), rows) in zip(axes, groups, strict=True):
        for status, style in reversed(looks.items()):
            own = rows[rows["status"] == status]
            if own.empty:
                continue
            low = (own["reproduced"] - 2 * own["error"]).clip(lower=0)
            high = own["reproduced"] + 2 * own["error"]
            panel.vlines(own["published"], low, high, color=style["color"], linewidth=0.5)
            panel.plot(own["published"], own["reproduced"], linestyle="none", markersize=3, label=status, **style)
        if statistic == "mean_catch":
            logarithmic(panel, "xy", **CATCH_SCALE)
        ends = [*panel.get_xlim(), *panel.get_ylim()]
        limits = min(ends), max(ends)
        panel.plot(limits, limits, color="black", linewidth=0.5, zorder=0)
        panel.set(xlim=limits, ylim=limits, title=statistic_label(statistic, component))
    figure.supxlabel("Published")
    figure.supylabel("Reproduced")
    legend(figure)
    return figure
