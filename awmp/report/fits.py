"""The plot of a conditioned past against the surveys."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from awmp.report.style import COLOURS, legend, panels, styled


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
