"""The figures that compare SLAs on any results."""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import pandas as pd
import xarray as xr

from awmp.analysis.statistics import OF_STOCK
from awmp.analysis.summary import at_end, design_of, final_statistics, hunted_areas, with_errors
from awmp.analysis.trajectories import bands_by_year, first_two
from awmp.analysis.verdicts import ERRORS_WIDE
from awmp.core.errors import InputError, unknown
from awmp.records.truth import COMPONENTS
from awmp.report import plots
from awmp.report.style import COLOURS, Figure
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


def places(runs: Sequence[xr.Dataset], stock: str | None = None, area: str | None = None) -> dict[str, list[str]]:
    """The stocks and areas to show: those chosen, or else every stock and every area of the aboriginal hunt."""
    found = {}
    for kind, chosen in (("stock", stock), ("area", area)):
        known = dict.fromkeys(str(name) for run in runs for name in run[kind].values)
        if chosen is not None and chosen not in known:
            raise InputError(unknown(kind, chosen, known))
        usual = known if kind == "stock" else dict.fromkeys(name for run in runs for name in hunted_areas(run))
        found[kind] = list(usual) if chosen is None else [chosen]
    return found


def _each_place(
    table: pd.DataFrame, shown: dict[str, list[str]], *kinds: str
) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """For each place of these `kinds`: the end of a figure's name, words for its caption, and its rows."""
    for names in product(*(shown[kind] for kind in kinds)):
        where, rows = dict(zip(kinds, names, strict=True)), table
        for kind, name in where.items():
            rows = rows[rows[kind].isin([name, ""])] if len(rows) else rows
        if len(rows) and all((rows[kind] == name).any() for kind, name in where.items()):
            suffix = "".join(f"-{kind}-{slug(name)}" for kind, name in where.items() if len(shown[kind]) > 1)
            yield suffix, (words := plots.place_label(**where)) and f" ({words})", rows


def slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")


def _interval_key(runs: Sequence[xr.Dataset]) -> str:
    return f"Symbols are medians of {_sample(runs)}, and lines run from the 5% to the 95% point."


def zeh_plots(runs: Sequence[xr.Dataset], *, stock: str | None = None, area: str | None = None) -> Iterator[Exhibit]:
    """Like the functions below, this gives figures for each of the `places`, and never adds two together."""
    table, shown, key = with_errors(runs), places(runs, stock, area), _interval_key(runs)
    for name, panels in ZEH.items():
        note = " R2 is a ratio across replicates, and so has no interval." * (name == "recovery")
        for suffix, where, rows in _each_place(pick(at_end(table), panels), shown, _kind(panels)):
            caption = f"Statistics of {name}{where} after {_years(rows)} years, by trial and rule. {key}{note}"
            yield Exhibit(name + suffix, plots.zeh(rows), rows, caption)
    table = pick(table, ("D1", "N9"))
    table = table[table["area"].isin(["", *shown["area"]])].sort_values(["statistic", "horizon"], kind="stable")
    for suffix, where, rows in _each_place(table, shown, "stock"):
        rows = rows[rows["trial"].isin(rows.loc[rows["stock"] != "", "trial"])]
        if rows["horizon"].nunique() > 1:
            caption = f"Final depletion{where}, and need satisfaction where need has a bound, at each horizon. {key}"
            yield Exhibit(f"horizons{suffix}", plots.zeh(rows, by_horizon=True), rows, caption)


def _kind(panels: Sequence[str]) -> str:
    return "stock" if panels[0].split()[0] in OF_STOCK else "area"


def _years(rows: pd.DataFrame) -> str:
    return listed(sorted(set(rows["horizon"])), "or")


def trajectory_plots(
    runs: Sequence[xr.Dataset], *, stock: str | None = None, area: str | None = None
) -> Iterator[Exhibit]:
    key = f"Lines are medians of {_sample(runs)}, and bands run from the 5% to the 95% point."
    shown = places(runs, stock, area)
    for name, quantity, label, pointwise, single in (
        ("stock", "1+", "1+ population over K", " (D7)", " (D6)"),
        ("mature", "mature", "Mature females over their K", " (D7)", None),
        ("satisfaction", "satisfaction", "Share of need that is met", " (N7)", " (N8)"),
        ("limits", "limit", "Strike limit (whales a year)", None, ""),
    ):
        kind, chosen = ("stock", stock) if quantity in COMPONENTS else ("area", area)
        if pointwise is not None:
            for suffix, where, rows in _each_place(bands_by_year(runs, quantity, chosen), shown, kind):
                caption = f"{label}{where}, year by year{pointwise}. {key}"
                yield Exhibit(name + suffix, plots.bands(rows, label), rows, caption)
        if single is not None:
            for suffix, where, rows in _each_place(first_two(runs, quantity, chosen), shown, kind):
                caption = f"{label}{where} in the first replicate (thick lines) and any second (thin){single}."
                yield Exhibit(f"{name}-replicates{suffix}", plots.replicates(rows, label), rows, caption)


def trade_offs(runs: Sequence[xr.Dataset], *, stock: str | None = None, area: str | None = None) -> Iterator[Exhibit]:
    """The benefit is need satisfaction, or the mean catch unless every trial bounds need."""
    final, keys, shown = final_statistics(runs), ["trial", "sla"], places(runs, stock, area)
    hunt = final[final["area"].isin(shown["area"])]
    benefit = "N9" if len(pick(hunt, ["N9"]).drop_duplicates(keys)) == len(runs) else "mean_catch"
    gained = pick(hunt, [benefit])[[*keys, "area", "median"]].rename(columns={"median": "x"})
    xlabel = f"{plots.statistic_label(benefit, '')}, median"
    of_limits = final_statistics(run.assign(catch=run["limit"]) for run in runs)
    for name, table, code, point, ylabel, better in (
        ("risk", final, "D1", "p5", "Final 1+ depletion, 5% point", "up"),
        ("variation", of_limits, "aav", "median", "Variation in limits (AAV), median", "down"),
    ):
        kinds = list(dict.fromkeys([_kind([code]), "area"]))
        both = gained.merge(pick(table, [code])[[*keys, kinds[0], point]].rename(columns={point: "y"}))
        for suffix, where, rows in _each_place(both, shown, *kinds):
            numbers = rows.rename(columns={"x": f"{benefit}_median", "y": f"{code}_{point}"})
            caption = f"{name.capitalize()} against benefit{where}, in {_sample(runs)}. "
            caption += f"The better rules lie {better} and right."
            yield Exhibit(f"{name}-against-need{suffix}", plots.trade_off(rows, xlabel, ylabel), numbers, caption)


def difference_plots(differences: pd.DataFrame, shown: dict[str, list[str]]) -> Iterator[Exhibit]:
    """Means of `paired_differences` in the last year, with their errors."""
    for name, panels in (("risk", ("D1", "D1 mature", "D2", "R1")), ("need", ("N1", "N9", "mean_catch", "aav"))):
        for suffix, where, rows in _each_place(pick(at_end(differences), panels), shown, _kind(panels)):
            low, high = (rows["mean"] + side * ERRORS_WIDE * rows["mean_se"] for side in (-1, 1))
            drawn = rows.assign(sla=rows["sla"] + " − " + rows["baseline"], p5=low, median=rows["mean"], p95=high)
            caption = f"""Paired differences between rules in {name}{where}, after {_years(rows)} years. Symbols are
                means over replicates, and lines reach {ERRORS_WIDE} Monte Carlo standard errors either side."""
            yield Exhibit(f"differences-{name}{suffix}", plots.zeh(drawn, about_zero=True), rows, caption)


def factor_plots(runs: Sequence[xr.Dataset], *, stock: str | None = None, area: str | None = None) -> Iterator[Exhibit]:
    """Every statistic against each factor of a sweep. Along a line, all else is equal: nothing is averaged."""
    designs, shown = [design_of(run) for run in runs], places(runs, stock, area)
    tables = [final_statistics([run]).assign(**design) for run, design in zip(runs, designs, strict=True)]
    for factor in dict.fromkeys(name for design in designs for name in list(design)[2:]):
        lines: dict[str, list[pd.DataFrame]] = {}
        for design, table in zip(designs, tables, strict=True):
            if factor in design:
                others = [f"{name}={level}" for name, level in sorted(list(design.items())[2:]) if name != factor]
                series = ", ".join([design["trial"], design["sla"], *others])
                lines.setdefault(series, []).append(table.assign(series=series))
        for part, names in parts(list(lines), len(COLOURS)):
            table = pd.concat([each for series in names for each in lines[series]], ignore_index=True)
            for name, panels in (("stock", ZEH["risk"] + ZEH["recovery"]), ("hunt", ZEH["need"])):
                for suffix, where, rows in _each_place(pick(table, panels), shown, _kind(panels)):
                    caption = f"Statistics of the {name}{where} after {_years(rows)} years, against {factor}. "
                    identifier = f"{name}-against-{slug(factor)}{suffix}{part}"
                    yield Exhibit(identifier, plots.against(rows, factor), rows, caption + _interval_key(runs))


def parts(names: list[str], most: int) -> Iterator[tuple[str, list[str]]]:
    """`names` in even groups of at `most` so many, each with the end of its figure's name."""
    count = -(-len(names) // most)
    for part in range(count):
        yield f"-part-{part + 1}" * (count > 1), names[len(names) * part // count : len(names) * (part + 1) // count]
