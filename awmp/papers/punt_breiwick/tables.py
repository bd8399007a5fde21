"""Our results in the layout of Punt and Breiwick's Table 3. Every cell is text."""

import pandas as pd

from awmp.core.percentiles import POINTS
from awmp.report.plots import statistic_label

POINT_LABELS = dict(zip(POINTS, ("5%", "median", "95%"), strict=True))


def intervals(summary: pd.DataFrame, starred: pd.DataFrame) -> pd.DataFrame:
    """One SLA's summary: a row for each trial, and in each cell the median over the 5%-95% interval.

    A number gets a star if `starred` has a row with its trial, statistic, component and point.
    """
    stars = set(starred[["trial", "statistic", "component", "point"]].itertuples(index=False, name=None))
    lines: dict[str, dict[str, str]] = {}
    for row in summary.to_dict("records"):
        trial, statistic, component = row["trial"], row["statistic"], row["component"]
        decimals = 1 if statistic in ("D10", "mean_catch") else 3
        written = {}
        for point in POINTS:
            star = "*" if (trial, statistic, component, point) in stars else ""
            written[point] = f"{row[point]:.{decimals}f}".replace("nan", "–") + star
        line = lines.setdefault(trial, {"Trial": trial})
        line[statistic_label(statistic, component)] = "{median}\n({p5}–{p95})".format(**written)
    return pd.DataFrame(list(lines.values()))


def cell_names(cells: pd.DataFrame) -> pd.Series:
    """Each cell's statistic, component and point, in words."""

    def name(cell: pd.Series) -> str:
        return f"{statistic_label(cell['statistic'], cell['component'])}, {POINT_LABELS[cell['point']]}"

    return cells.apply(name, axis=1)
