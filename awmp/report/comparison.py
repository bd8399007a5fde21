"""The figures that compare SLAs on any results."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from awmp.analysis.comparability import joinable_sets
from awmp.analysis.statistics import OF_STOCK, aboriginal_hunts, names_of
from awmp.analysis.summary import at_end, design_of, factors_of, final_statistics, with_errors
from awmp.analysis.trajectories import bands_by_year, first_two
from awmp.analysis.verdicts import ERRORS_WIDE
from awmp.core.errors import InputError, unknown
from awmp.records.truth import COMPONENTS
from awmp.report import plots
from awmp.report.style import COLOURS, Figure
from awmp.report.text import listed, slug

ZEH = {  # each figure's panels: statistics, of 1+ whales unless they say otherwise
    "risk": ("D1", "D1 mature", "D2", "D2 mature", "D8", "D9", "D10"),
    "need": ("N1", "N2", "N3", "N4", "N5", "N9", "mean_catch", "aav"),
    "recovery": ("R1", "R1 mature", "R2", "R3", "R4"),
}
DIFFERENCES = {"risk": ("D1", "D1 mature", "D2", "R1"), "need": ("N1", "N9", "mean_catch", "aav")}
AGAINST_FACTORS = {"stock": ZEH["risk"] + ZEH["recovery"], "hunt": ZEH["need"]}


@dataclass(frozen=True)
class CaptionedFigure:
    """A figure with all that its bundle needs. It is drawn when first asked for, which may be in another process."""

    name: str
    draw: Callable[[], Figure]
    numbers: pd.DataFrame
    caption: str

    @cached_property
    def figure(self) -> Figure:
        return self.draw()

    def __getitem__(self, position: Any) -> Any:
        """The arguments of `Exhibits.figure`, in their order."""
        return (self.name, self.figure, self.numbers, self.caption)[position]


class YearlyQuantity(NamedTuple):
    """Something that is plotted year by year. A plot whose code is None is not made."""

    name: str
    quantity: str
    label: str
    bands_code: str | None  # Annex F's name for the plot of its percentiles
    replicates_code: str | None  # and for that of its first two replicates


YEARLY = (
    YearlyQuantity("stock", "1+", "1+ population over K", "D7", "D6"),
    YearlyQuantity("mature", "mature", "Mature females over their K", "D7", None),
    YearlyQuantity("satisfaction", "satisfaction", "Share of need that is met", "N7", "N8"),
    YearlyQuantity("limits", "limit", "Strike limit (whales a year)", None, ""),
)


def pick(table: pd.DataFrame, panels: Sequence[str]) -> pd.DataFrame:
    """The rows of a summary for some `panels`, such as "D1" or "D1 mature", in their order."""
    panel_of_row = (table["statistic"] + " " + table["component"]).str.removesuffix(" 1+").str.strip()
    return pd.concat([table[panel_of_row == panel] for panel in panels])


def places(runs: Sequence[xr.Dataset], stock: str | None = None, area: str | None = None) -> dict[str, list[str]]:
    """The stocks and areas to show: those chosen, or else every stock and every hunt for need.

    Each has figures of its own: no figure adds two together.
    """
    shown = {
        "stock": list(dict.fromkeys(name for run in runs for name in names_of(run, "stock"))),
        "area": list(dict.fromkeys(name for run in runs for name in aboriginal_hunts(run))),
    }
    for kind, chosen in (("stock", stock), ("area", area)):
        if chosen is not None:
            known = dict.fromkeys([*(name for run in runs for name in names_of(run, kind)), *shown[kind]])
            if chosen not in known:
                raise InputError(unknown(kind, chosen, known))
            shown[kind] = [chosen]
    return shown


def _as_allowed(run: xr.Dataset) -> xr.Dataset:
    """A run in which each hunt took just what it was allowed."""
    of_hunts = {"struck": run["allowed"]} if "allowed" in run else {}
    return run.assign({"catch": run["limit"]} | of_hunts)


def parts(names: list[str], most: int) -> Iterator[tuple[str, list[str]]]:
    """Even groups of at `most` so many `names`, each with the end of its figure's name."""
    count = math.ceil(len(names) / most)
    for part in range(count):
        start = len(names) * part // count
        stop = len(names) * (part + 1) // count
        yield f"-part-{part + 1}" if count > 1 else "", names[start:stop]


def _each_place(
    table: pd.DataFrame, shown: dict[str, list[str]], *kinds: str
) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """For each place of these `kinds` that has rows: the end of a figure's name, words for its caption, and those."""
    if table.empty:
        return
    for names in product(*(shown[kind] for kind in kinds)):
        place = dict(zip(kinds, names, strict=True))
        rows = table
        for kind, name in place.items():
            rows = rows[rows[kind].isin([name, ""])]
        if all((rows[kind] == name).any() for kind, name in place.items()):
            suffix = "".join(f"-{kind}-{slug(name)}" for kind, name in place.items() if len(shown[kind]) > 1)
            yield suffix, _in_brackets(plots.place_label(**place)), rows


def _in_brackets(words: str) -> str:
    return f" ({words})" if words else ""


def _kind_of_place(panels: Sequence[str]) -> str:
    """Whether these panels are of a "stock" or of an "area"."""
    code = panels[0].split()[0]
    return "stock" if code in OF_STOCK else "area"


def _horizons_in_words(rows: pd.DataFrame) -> str:
    return f"{listed(sorted(set(rows['horizon'])), 'or')} years"


def replicates_in_words(runs: Sequence[xr.Dataset]) -> str:
    """The number of replicates that the runs have, as "100 replicates" or "100 or 250 replicates"."""
    counts = sorted({run.sizes["replicate"] for run in runs})
    return "1 replicate" if counts == [1] else f"{listed(counts, 'or')} replicates"


def interval_key(runs: Sequence[xr.Dataset]) -> str:
    """The sentence of a caption that explains a Zeh plot's symbols."""
    return f"Symbols are medians of {replicates_in_words(runs)}, and lines run from the 5% to the 95% point."


def zeh_plots(
    runs: Sequence[xr.Dataset], *, stock: str | None = None, area: str | None = None
) -> Iterator[CaptionedFigure]:
    """Zeh plots of risk, need and recovery in the last year, and one of D1 and N9 at each horizon."""
    statistics = with_errors(runs)
    shown = places(runs, stock, area)
    key = interval_key(runs)
    for name, panels in ZEH.items():
        for suffix, where, rows in _each_place(pick(at_end(statistics), panels), shown, _kind_of_place(panels)):
            caption = f"Statistics of {name}{where} after {_horizons_in_words(rows)}, by trial and rule. {key}"
            if "R2" in panels:
                caption += " R2 is a ratio across replicates, and so has no interval."
            yield CaptionedFigure(name + suffix, partial(plots.zeh, rows), rows, caption)

    by_horizon = pick(statistics, ("D1", "N9"))
    by_horizon = by_horizon[by_horizon["area"].isin(["", *shown["area"]])]
    by_horizon = by_horizon.sort_values(["statistic", "horizon"], kind="stable")
    for suffix, where, rows in _each_place(by_horizon, shown, "stock"):
        trials_with_stock = rows.loc[rows["stock"] != "", "trial"]
        rows = rows[rows["trial"].isin(trials_with_stock)]
        if rows["horizon"].nunique() > 1:
            caption = f"Final depletion{where}, and need satisfaction where need has a bound, at each horizon. {key}"
            yield CaptionedFigure(f"horizons{suffix}", partial(plots.zeh, rows, by_horizon=True), rows, caption)


def trajectory_plots(
    runs: Sequence[xr.Dataset], *, stock: str | None = None, area: str | None = None
) -> Iterator[CaptionedFigure]:
    """Depletion, need satisfaction and strike limits year by year: their percentiles, and the first two replicates."""
    key = f"Lines are medians of {replicates_in_words(runs)}, and bands run from the 5% to the 95% point."
    shown = places(runs, stock, area)
    for name, quantity, label, bands_code, replicates_code in YEARLY:
        kind = "stock" if quantity in COMPONENTS else "area"
        chosen = stock if kind == "stock" else area
        if bands_code is not None:
            for suffix, where, rows in _each_place(bands_by_year(runs, quantity, chosen), shown, kind):
                caption = f"{label}{where}, year by year ({bands_code}). {key}"
                yield CaptionedFigure(name + suffix, partial(plots.bands, rows, label), rows, caption)
        if replicates_code is not None:
            for suffix, where, rows in _each_place(first_two(runs, quantity, chosen), shown, kind):
                code = _in_brackets(replicates_code)
                caption = f"{label}{where} in the first replicate (thick lines) and any second (thin){code}."
                draw = partial(plots.replicates, rows, label)
                yield CaptionedFigure(f"{name}-replicates{suffix}", draw, rows, caption)


def trade_offs(
    runs: Sequence[xr.Dataset], *, stock: str | None = None, area: str | None = None
) -> Iterator[CaptionedFigure]:
    """Risk, and variation in limits, against need satisfaction; or against the mean catch if any need is unbounded."""
    shown = places(runs, stock, area)
    final = final_statistics(runs)
    of_hunt = final[final["area"].isin(shown["area"])]
    runs_with_need = len(pick(of_hunt, ["N9"]).drop_duplicates(["trial", "sla"]))
    benefit = "N9" if runs_with_need == len(runs) else "mean_catch"
    benefits = pick(of_hunt, [benefit])[["trial", "sla", "area", "median"]].rename(columns={"median": "x"})
    xlabel = f"{plots.statistic_label(benefit, '')}, median"

    of_limits = final_statistics(map(_as_allowed, runs))
    for name, statistics, code, point, ylabel, better, kinds in (
        ("risk", final, "D1", "p5", "Final 1+ depletion, 5% point", "up", ["stock", "area"]),
        ("variation", of_limits, "aav", "median", "Variation in limits (AAV), median", "down", ["area"]),
    ):
        costs = pick(statistics, [code])[["trial", "sla", kinds[0], point]].rename(columns={point: "y"})
        for suffix, where, rows in _each_place(benefits.merge(costs), shown, *kinds):
            draw = partial(plots.trade_off, rows, xlabel, ylabel)
            numbers = rows.rename(columns={"x": f"{benefit}_median", "y": f"{code}_{point}"})
            caption = f"{name.capitalize()} against benefit{where}, in {replicates_in_words(runs)}. "
            caption += f"The better rules lie {better} and right."
            yield CaptionedFigure(f"{name}-against-need{suffix}", draw, numbers, caption)


def difference_plots(differences: pd.DataFrame, shown: dict[str, list[str]]) -> Iterator[CaptionedFigure]:
    """The means of paired differences in the last year, with their errors."""
    for name, panels in DIFFERENCES.items():
        for suffix, where, rows in _each_place(pick(at_end(differences), panels), shown, _kind_of_place(panels)):
            reach = ERRORS_WIDE * rows["mean_se"]
            drawn = rows.assign(
                sla=rows["sla"] + " − " + rows["baseline"],
                p5=rows["mean"] - reach,
                median=rows["mean"],
                p95=rows["mean"] + reach,
            )
            caption = f"""Paired differences between rules in {name}{where}, after {_horizons_in_words(rows)}.
                Symbols are means over replicates, and lines reach {ERRORS_WIDE} Monte Carlo standard errors
                either side."""
            draw = partial(plots.zeh, drawn, about_zero=True)
            yield CaptionedFigure(f"differences-{name}{suffix}", draw, rows, caption)


def _lines_along(factor: str, runs: Sequence[xr.Dataset]) -> dict[str, list[int]]:
    """The name of each line along a `factor`, and the positions of its runs, which differ in nothing else."""
    by_other_factors: dict[str, list[int]] = {}
    for position, run in enumerate(runs):
        levels = factors_of(run)
        if factor in levels:
            design = design_of(run)
            others = [f"{name}={levels[name]}" for name in sorted(levels) if name != factor]
            by_other_factors.setdefault(", ".join([design["trial"], design["sla"], *others]), []).append(position)

    lines = {}
    for name, positions in by_other_factors.items():
        for distinction, members in joinable_sets([runs[position] for position in positions]).items():
            lines[name + _in_brackets(distinction)] = [positions[member] for member in members]
    return lines


def factor_plots(
    runs: Sequence[xr.Dataset], *, stock: str | None = None, area: str | None = None
) -> Iterator[CaptionedFigure]:
    """Every statistic against each factor of a sweep. Along a line, all else is equal: nothing is averaged."""
    factors = dict.fromkeys(factor for run in runs for factor in factors_of(run))
    if not factors:
        return
    shown = places(runs, stock, area)
    key = interval_key(runs)
    finals = [final_statistics([run]).assign(**design_of(run)) for run in runs]
    for factor in factors:
        lines = _lines_along(factor, runs)
        for part, line_names in parts(list(lines), len(COLOURS)):
            tables = [finals[position].assign(series=line) for line in line_names for position in lines[line]]
            table = pd.concat(tables, ignore_index=True)
            for name, panels in AGAINST_FACTORS.items():
                for suffix, where, rows in _each_place(pick(table, panels), shown, _kind_of_place(panels)):
                    identifier = f"{name}-against-{slug(factor)}{suffix}{part}"
                    caption = f"Statistics of the {name}{where} after {_horizons_in_words(rows)}, against {factor}."
                    draw = partial(plots.against, rows, factor)
                    yield CaptionedFigure(identifier, draw, rows, f"{caption} {key}")
