"""Tables that set our results beside Punt and Breiwick's Table 3. Every cell is text."""

import pandas as pd

from awmp.core.percentiles import POINTS
from awmp.papers.published import DIFFERS, NOT_COMPARABLE
from awmp.papers.punt_breiwick.diagnostics import BIRTHS, VARIANTS_OF_ML
from awmp.papers.punt_breiwick.table3 import HEADINGS
from awmp.report.plots import statistic_label
from awmp.report.text import listed, number

POINT_LABELS = dict(zip(POINTS, ("5%", "median", "95%"), strict=True))
SHOWN = {  # the statistics of `intervals`, with their headings and decimal places
    ("D1", "1+"): ("Final depletion", 3),
    ("D2", "1+"): ("Lowest depletion", 3),
    ("D10", "1+"): ("Relative recovery", 1),
    ("mean_catch", ""): ("Mean catch", 1),
    ("aav", ""): ("AAV", 3),
}


def intervals(statistics: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """One SLA's final `statistics`: a row for each trial, and in each cell the median over the 5%-95% interval.

    A number gets a star if it differs among that SLA's `cells` of Table 3. An SLA that takes no whale shows no catch.
    """
    differing = cells.loc[cells["status"] == DIFFERS, ["trial", "statistic", "component", "point"]]
    stars = set(differing.itertuples(index=False, name=None))
    is_hunted = statistics.loc[statistics["statistic"] == "mean_catch", "p95"].any()
    lines = {trial: {"Trial": trial} for trial in statistics["trial"]}
    for (statistic, component), (heading, decimals) in SHOWN.items():
        if not component and not is_hunted:
            continue
        rows = statistics[(statistics["statistic"] == statistic) & (statistics["component"] == component)]
        for row in rows.to_dict("records"):
            written = {}
            for point in POINTS:
                star = "*" if (row["trial"], statistic, component, point) in stars else ""
                written[point] = f"{row[point]:.{decimals}f}".replace("nan", "–") + star
            lines[row["trial"]][heading] = "{median}\n({p5}–{p95})".format(**written)
    return pd.DataFrame(list(lines.values()))


def cell_names(cells: pd.DataFrame) -> list[str]:
    """Each cell's statistic, component and percentile, in words."""
    return [
        f"{statistic_label(cell['statistic'], cell['component'])}, {POINT_LABELS[cell['point']]}"
        for cell in cells.to_dict("records")
    ]


def declines(cells: pd.DataFrame) -> pd.DataFrame:
    """For each part of Table 3, the comparable trials whose lower 5th percentile of 1+ relative recovery is below 1."""
    recoveries = cells.query("statistic == 'D10' and component == '1+' and point == 'p5'")
    rows = []
    for table, own in recoveries[recoveries["status"] != NOT_COMPARABLE].groupby("table"):
        theirs = own.loc[own["published"] < 1, "trial"]
        ours = own.loc[own["reproduced"] < 1, "trial"]
        rows.append([HEADINGS[str(table)], str(len(own)), listed(theirs), listed(ours)])
    return pd.DataFrame(rows, columns=["Table", "Trials compared", "Published", "Ours"])


def low_tails(again: pd.DataFrame) -> pd.DataFrame:
    """Table 3b's 1+ final depletion under the variants of its SLA, from `diagnostics.run`. A star marks a miss."""
    varied = again.loc[again["diagnostic"].isin(VARIANTS_OF_ML), "trial"]
    depletions = again.query("table == '3b' and statistic == 'D1' and component == '1+' and point != 'p95'")
    lines: dict[tuple[str, str], dict[str, str]] = {}
    for row in depletions[depletions["trial"].isin(varied)].to_dict("records"):
        labels = {"Trial": row["trial"], "Percentile": POINT_LABELS[row["point"]], "Published": row["printed"]}
        line = lines.setdefault((row["trial"], row["point"]), labels)
        heading = "Plain rule" if row["diagnostic"] == BIRTHS else f"{row['diagnostic']} †"
        line[heading] = f"{row['reproduced']:.3f}" + ("" if row["within"] else "*")
    return pd.DataFrame(list(lines.values()))


def unexplained(cells: pd.DataFrame) -> pd.DataFrame:
    """For each part of Table 3, how many of the `cells` have no known cause, and how large and where the misses are."""
    rows = []
    for table, own in cells[cells["explanation"] == "unexplained"].groupby("table"):
        misses = 100 * (own["reproduced"] / own["published"] - 1).abs()
        by_trial = own["trial"].value_counts()
        commonest = f"{by_trial.index[0]} ({by_trial.iloc[0]})"
        sizes = [f"{number(miss, 2)}%" for miss in (misses.median(), misses.max())]
        rows.append([HEADINGS[str(table)], str(len(own)), commonest, *sizes])
    return pd.DataFrame(rows, columns=["Table", "Unexplained", "Trial with most", "Median miss", "Largest miss"])
