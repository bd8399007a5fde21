"""Plots of the minke trials' sub-areas, mixing, fits and results."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from awmp.core.paths import bundled
from awmp.papers.minke.hunted_size import TERMS
from awmp.report.style import COLOURS, legend, logarithmic, look, panels, room, styled

CENTRAL_MERIDIAN = -15.0  # degrees east, of a Lambert conformal conic projection
CONE = 0.85  # that projection's cone constant
LABELS = {  # where each sub-area's name is written: longitude and latitude
    "WC": (-50, 47), "WG": (-50.5, 59), "CIP": (-30, 53), "CG": (-34, 65), "CIC": (-18.5, 65), "CM": (-7, 70),
    "EN": (-12, 54), "EW": (9, 69.3), "ESW": (-7, 77), "ESE": (18, 74.7), "EB": (40, 73.5),
}  # fmt: skip
FILLS = {"W": "#CFE6F5", "C": "#FBEBC8", "E": "#CCECE3"}
ESTIMATES = {  # by whether one is a minimum
    False: {"label": "Estimate", "marker": "o", "markersize": 2.5, "color": "black"},
    True: {"label": "Minimum", "marker": "^", "markersize": 4.5, "color": COLOURS[2]},
}


def _projected(longitude: Any, latitude: Any) -> tuple[Any, Any]:
    """Where a place lies on the map."""
    radius = np.tan(np.radians(45 - latitude / 2)) ** CONE
    angle = CONE * np.radians(longitude - CENTRAL_MERIDIAN)
    return radius * np.sin(angle), -radius * np.cos(angle)


def corners() -> pd.DataFrame:
    """The longitude and latitude of each corner of each sub-area."""
    return pd.read_csv(bundled("data", "minke", "subarea_corners.csv"))


@styled
def subareas(table: pd.DataFrame) -> Figure:
    """A map of the sub-areas whose `corners` these are."""
    figure, [panel] = panels(1, 1, room(46) / 10)
    for area, rows in table.groupby("area"):
        sides = len(rows)
        along = np.linspace(0, sides, 30 * sides + 1)  # a side is curved on the map
        longitude = np.interp(along, range(sides), rows["longitude"], period=sides)
        latitude = np.interp(along, range(sides), rows["latitude"], period=sides)
        medium_area = str(area)[0]
        panel.fill(*_projected(longitude, latitude), facecolor=FILLS[medium_area], edgecolor="black", linewidth=0.8)
        panel.text(*_projected(*LABELS[str(area)]), area, ha="center", va="center", weight="bold", zorder=4)
    for _, rows in pd.read_csv(bundled("data", "minke", "coasts.csv")).groupby("outline"):
        panel.fill(*_projected(rows["longitude"], rows["latitude"]), color="0.8", linewidth=1.5, zorder=2)
    for parallel in (50, 60, 70, 80):
        panel.plot(*_projected(np.arange(-120, 100), parallel), color="0.4", linewidth=0.3, zorder=3)
        label_at = _projected(-44.0 if parallel > 60 else -36.0, parallel + 0.3)
        panel.text(*label_at, f"{parallel}°N", fontsize=7, color="0.25", zorder=4)
    for name, place in (("Greenland", (-41, 74.5)), ("Canada", (-68, 54)), ("Europe", (17, 51))):
        panel.text(*_projected(*place), name, ha="center", style="italic", color="0.25", zorder=4)
    panel.set(xlim=(-0.36, 0.31), ylim=(-0.46, -0.02), aspect="equal")
    panel.set_axis_off()
    return figure


@styled
def mixing(table: pd.DataFrame) -> Figure:
    """Each `share`, in per cent, on a grid of stocks and areas: a row of panels for each trial, one for each group."""
    groups = table.groupby(["trial", "group"], sort=False)
    heights = [rows["stock"].nunique() for _, rows in table.groupby("trial", sort=False)]
    figure, axes = panels(len(groups), 2, 0.55 + 0.24 * float(np.mean(heights)), height_ratios=heights)
    narrow = room(7) < 7
    for panel, ((trial, group), rows) in zip(axes, groups, strict=True):
        grid = rows.pivot_table("share", "stock", "area", sort=False)
        panel.imshow(grid, cmap="Blues", vmin=0, vmax=0.8, aspect="auto")
        for (row, column), share in np.ndenumerate(grid):
            text = "" if share == 0 else "<1" if share < 0.005 else f"{100 * share:.0f}"
            colour = "white" if share > 0.45 else "black"
            panel.text(column, row, text, ha="center", va="center", fontsize=7.5, color=colour)
        panel.set_xticks(range(grid.shape[1]), grid.columns, fontsize=7, rotation=90 if narrow else 0)
        panel.set_yticks(range(len(grid)), grid.index)
        panel.tick_params(length=0)
        panel.set_title(f"{trial}: {group}")
    figure.supxlabel("Sub-area; numbers are per cent of the stock's whales")
    return figure


@styled
def abundance(table: pd.DataFrame) -> Figure:
    """By area: the first trial's band, the others' medians, and each `estimate` or minimum with its interval."""
    first = table["trial"].iloc[0]
    in_thousands = {name: table[name] / 1000 for name in ("p5", "median", "p95", "estimate", "lower", "upper")}
    groups = table.assign(**in_thousands).groupby("area", sort=False)
    figure, axes = panels(len(groups), 3, 1.6, sharex=True)
    for panel, (area, rows) in zip(axes, groups, strict=True):
        for trial, own in rows.dropna(subset="median").groupby("trial", sort=False):
            if trial == first:
                panel.fill_between(own["year"], own["p5"], own["p95"], color=COLOURS[1], alpha=0.25, linewidth=0)
                panel.plot(own["year"], own["median"], color=COLOURS[1], label=trial, zorder=3)
            else:
                panel.plot(own["year"], own["median"], color="0.5", linewidth=0.4, label="Other trials")
        seen = rows.dropna(subset="estimate")
        panel.vlines(seen["year"], seen["lower"], seen["upper"], color="black", linewidth=0.8, zorder=4)
        for is_minimum, own in seen.groupby("minimum"):
            panel.plot(own["year"], own["estimate"], linestyle="none", zorder=4, **ESTIMATES[bool(is_minimum)])
        panel.set(title=area, ylim=(0, None))
    figure.supxlabel("Year")
    figure.supylabel("1+ whales (thousands)")
    legend(figure)
    return figure


@styled
def sex_ratios(table: pd.DataFrame) -> Figure:
    """By area, each trial's fitted shares of females beside the one `observed`."""
    groups = table.groupby("area", sort=False)
    figure, axes = panels(len(groups), room(8) // 2, 2.3, sharey=True)
    for panel, (area, rows) in zip(axes, groups, strict=True):
        panel.axhline(rows["observed"].iloc[0], color=COLOURS[2], linestyle="--", label="Observed")
        panel.vlines(rows["trial"], rows["p5"], rows["p95"], color=COLOURS[1], linewidth=1)
        panel.plot(rows["trial"], rows["median"], "o", color=COLOURS[1], markersize=3, label="Fitted")
        panel.tick_params(axis="x", labelrotation=90, labelsize=7)
        panel.set(title=area, ylim=(0, 1))
    figure.supylabel("Share of females in the catch")
    legend(figure)
    return figure


@styled
def past_catches(table: pd.DataFrame, reported_from: int) -> Figure:
    """Each area's `catch` by year. The years that are reconstructed are shaded."""
    groups = table.groupby("area", sort=False)
    figure, axes = panels(len(groups), room(4), 1.25, sharex=True)
    for panel, (area, rows) in zip(axes, groups, strict=True):
        panel.axvspan(rows["year"].min(), reported_from - 0.5, color="0.9", linewidth=0)
        panel.plot(rows["year"], rows["catch"], **look(1) | {"marker": None, "linestyle": "-"})
        panel.set(title=area, ylim=(0, max(1.05 * rows["catch"].max(), 1)))
    figure.supxlabel("Year")
    figure.supylabel("Catch (whales)")
    return figure


@styled
def size_profile(table: pd.DataFrame, area: str) -> Figure:
    """Each term of a `hunted_size.profile` against the `area`'s size, with a panel for each hypothesis."""
    groups = table.groupby("trial", sort=False)
    figure, axes = panels(len(groups), 2, 1.8, sharex=True, sharey=True)
    for panel, (trial, rows) in zip(axes, groups, strict=True):
        for index, term in enumerate(TERMS):
            panel.plot(rows["size"] / 1000, rows[term], label=term, markersize=2.5, **look(index))
        panel.axvline(rows["fitted"].iloc[0] / 1000, color="0.6", linewidth=0.8, label="Fitted size", zorder=0)
        panel.set(title=trial, ylim=(0, 12))
        logarithmic(panel, "x")
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    figure.supxlabel(f"1+ whales in {area} at the start of management (thousands)")
    figure.supylabel("Rise in twice the objective")
    legend(figure, 3)
    return figure
