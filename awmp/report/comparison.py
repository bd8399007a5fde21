"""The figures that compare SLAs on any results."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd
import xarray as xr

from awmp.analysis.summary import final_statistics, with_errors
from awmp.analysis.trajectories import bands_by_year, first_two
from awmp.report import plots
from awmp.report.style import Figure
from awmp.report.text import listed

ZEH = {  # each figure's panels: statistics, of 1+ whales unless they say otherwise
    "risk": ("D1", "D1 mature", "D2", "D2 mature", "D8", "D9", "D10"),
    "need": ("N1", "N2", "N3", "N4", "N5", "N9", "mean_catch", "aav"),
    "recovery": ("R1", "R1 mature", "R2", "R3", "R4"),
}


class Exhibit(NamedTuple):
    name: str
    figure: Figure
    numbers: pd.DataFrame
    caption: str


def pick(table: pd.DataFrame, panels: Sequence[str]) -> pd.DataFrame:
    """The rows of a summary for these panels, in their order."""
    keys = (table["statistic"] + " " + table["component"]).str.removesuffix(" 1+").str.strip()
    return pd.concat([table[keys == panel] for panel in panels])


def _sample(runs: Sequence[xr.Dataset]) -> str:
    sizes = sorted({run.sizes["replicate"] for run in runs})
    return f"{listed(sizes, 'or')} replicate{'s' * (sizes != [1])}"


def zeh_plots(runs: Sequence[xr.Dataset]) -> Iterator[Exhibit]:
    final = final_statistics(runs)
    key = f"Symbols are medians of {_sample(runs)}, and lines run from the 5% to the 95% point."
    years = listed(sorted(set(final["horizon"])), "or")
    for name, panels in ZEH.items():
        rows = pick(final, panels)
        note = " R2 is a ratio across replicates, and so has no interval." * (name == "recovery")
        yield Exhibit(
            name, plots.zeh(rows), rows, f"Statistics of {name} after {years} years, by trial and rule. {key}{note}"
        )
    rows = pick(with_errors(runs), ("D1", "N9"))
    if rows["horizon"].nunique() > 1:
        rows = rows.sort_values(["statistic", "horizon"], kind="stable")
        caption = f"Final depletion, and need satisfaction where need has a bound, at each horizon. {key}"
        yield Exhibit("horizons", plots.zeh(rows, by_horizon=True), rows, caption)


def trajectory_plots(runs: Sequence[xr.Dataset]) -> Iterator[Exhibit]:
    key = f"Lines are medians of {_sample(runs)}, and bands run from the 5% to the 95% point."
    for name, quantity, label, pointwise, single in (
        ("stock", "1+", "1+ population over K", " (D7)", " (D6)"),
        ("mature", "mature", "Mature females over their K", " (D7)", None),
        ("satisfaction", "satisfaction", "Share of need that is met", " (N7)", " (N8)"),
        ("limits", "limit", "Strike limit (whales a year)", None, ""),
    ):
        if pointwise is not None and len(rows := bands_by_year(runs, quantity)):
            yield Exhibit(name, plots.bands(rows, label), rows, f"{label}, year by year{pointwise}. {key}")
        if single is not None and len(rows := first_two(runs, quantity)):
            caption = f"{label} in the first replicate (thick lines) and any second (thin){single}."
            yield Exhibit(f"{name}-replicates", plots.replicates(rows, label), rows, caption)


def trade_offs(runs: Sequence[xr.Dataset]) -> Iterator[Exhibit]:
    """The benefit is need satisfaction, or the mean catch unless every trial bounds need."""
    final, keys = final_statistics(runs), ["trial", "sla"]
    benefit = "N9" if len(pick(final, ["N9"])) == len(runs) else "mean_catch"
    gained = pick(final, [benefit])[[*keys, "median"]].rename(columns={"median": "x"})
    xlabel = f"{plots.statistic_label(benefit, '')}, median"
    of_limits = final_statistics(run.assign(catch=run["limit"]) for run in runs)
    for name, table, code, point, ylabel, better in (
        ("risk", final, "D1", "p5", "Final 1+ depletion, 5% point", "up"),
        ("variation", of_limits, "aav", "median", "Variation in limits (AAV), median", "down"),
    ):
        rows = gained.merge(pick(table, [code])[[*keys, point]].rename(columns={point: "y"}), on=keys)
        numbers = rows.rename(columns={"x": f"{benefit}_median", "y": f"{code}_{point}"})
        caption = f"{name.capitalize()} against benefit, in {_sample(runs)}. The better rules lie {better} and right."
        yield Exhibit(f"{name}-against-need", plots.trade_off(rows, xlabel, ylabel), numbers, caption)
