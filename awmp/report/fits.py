"""The plot of a conditioned past against the surveys."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from awmp.core.percentiles import ERRORS_IN_95
from awmp.report.style import COLOURS, legend, panels, styled

LAST_YEARS = 10  # the fewest that a close view shows


@styled
def fit_to_surveys(table: pd.DataFrame) -> Figure:
    """The band of the replicates and each observed size with its interval, over the whole past and in its last years.

    There is a row of panels for each `trial` and, if the table has several, for each `area`.
    """
    titles = table["trial"]
    if "area" in table and table["area"].nunique() > 1:
        titles = titles + ", " + table["area"]
    groups = table.groupby(titles, sort=False)
    close_from = min(table.dropna(subset="estimate")["year"].min() - 2, table["year"].max() - LAST_YEARS)
    figure, axes = panels(2 * len(groups), 2, 1.8 if len(groups) < 6 else 1.0, sharex="col")
    for (title, rows), whole, close in zip(groups, axes[::2], axes[1::2], strict=True):
        _draw_past(whole, rows)
        _draw_past(close, rows[rows["year"] >= close_from])
        whole.set_title(title, loc="left", fontweight="bold")
    figure.supxlabel("Year")
    figure.supylabel("1+ population (whales)")
    legend(figure)
    return figure


def _draw_past(panel: Any, rows: pd.DataFrame) -> None:
    panel.fill_between(rows["year"], rows["p5"], rows["p95"], color=COLOURS[1], alpha=0.3, linewidth=0)
    panel.plot(rows["year"], rows["median"], color=COLOURS[1], label="Replicates")
    seen = rows.dropna(subset="estimate")
    if len(seen):
        factor = np.exp(ERRORS_IN_95 * seen["cv"])
        panel.vlines(seen["year"], seen["estimate"] / factor, seen["estimate"] * factor, "black", linewidth=0.6)
        label = "Surveys" if seen["cv"].any() else "Set by the trial"
        panel.plot(seen["year"], seen["estimate"], "ko", markersize=2.5, label=label)
    panel.set_ylim(bottom=0)
    panel.xaxis.get_major_locator().set_params(integer=True, nbins=6)
