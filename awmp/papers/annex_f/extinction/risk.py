"""The chance that an unhunted stock dies out (Annex F, Appendix 3, section Diii)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from awmp.core.cache import Arrays
from awmp.core.random import addresses
from awmp.core.workers import Task, blocks, run_groups
from awmp.papers.annex_f.extinction.stocks import SmallStock
from awmp.population.ages.structure import Variation
from awmp.simulation.options import RunOptions
from awmp.trials.catalogue import find_trial

MSYRS = (0.01, 0.04, 0.07)
DYNAMICS = {"demographic": "Demographic", "environmental": "Environmental", "correlated": "Correlated"}
BINOMIAL_STAR = "Binomial*"
WHOLE = "Knife-edged, whole whales"
INDIVIDUAL = "Individual-based"
CAPPED = "At most one calf"
DEPENSATION = "Depensation"
CURVE = ["case", "msyr", "depletion"]  # the columns that name a curve of risk against size
BLOCK = 200  # replicates in one task

Curves = Mapping[tuple[str, float, float], SmallStock]  # the stock of each `CURVE`


def variation(dynamics: str) -> Variation:
    """One of Adjunct 1's three models of chance, with the bowhead trials' variance and correlation."""
    return find_trial("B1", {"dynamics": dynamics}).population.only(Variation)


def _lowest(stock: SmallStock, sizes: tuple[int, ...], years: int, seed: int, replicates: range) -> Arrays:
    """The lowest 1+ size [replicate, start] from each of the starting `sizes`, with no catch."""
    no_catch = np.zeros((len(replicates), 1))
    lowest = []
    for size in sizes:
        sized = replace(stock, size=size)
        create = sized.by_ages if sized.variation else sized.by_individuals
        run = create(addresses(seed, replicates), years).advance(0, years, no_catch)
        lowest.append(run.population[:, :, 0, 0].min(axis=1, initial=size))
    return {"lowest": np.column_stack(lowest)}


def grid(cases: Mapping[str, SmallStock], msyrs: Sequence[float], depletions: Sequence[float]) -> Curves:
    """Each case at each MSYR and starting depletion."""
    return {
        (case, msyr, depletion): replace(cases[case].changed(msyr=msyr), depletion=depletion)
        for case, msyr, depletion in product(cases, msyrs, depletions)
    }


def alternatives(stocks: Curves, allee_size: float) -> Curves:
    """Other forms of some `stocks`. The cap on births is left out where it could never bind."""
    found = {}
    for (_, msyr, depletion), stock in stocks.items():
        found[WHOLE, msyr, depletion] = stock.knife_edged()
        if individuals := stock.as_individuals():
            found[INDIVIDUAL, msyr, depletion] = individuals
        if stock.births(depletion=1e-9) > 1:
            found[CAPPED, msyr, depletion] = replace(stock, most_births=1.0)
        found[DEPENSATION, msyr, depletion] = stock.changed(allee_size=allee_size)
    return found


def lowest_sizes(stocks: Curves, sizes: Sequence[int], years: int, options: RunOptions) -> pd.DataFrame:
    """A row for each stock, starting size and replicate, with the `lowest` 1+ size that it met."""
    replicates = options.replicates or 1
    groups = [
        [Task(_lowest, (stock, tuple(sizes), years, options.seed, block)) for block in blocks(replicates, BLOCK)]
        for stock in stocks.values()
    ]
    frames = []
    for curve, run in zip(stocks, run_groups(groups, options.jobs, "Projecting"), strict=True):
        labels = dict(zip(CURVE, curve, strict=True))
        frames.append(pd.DataFrame({**labels, "start": np.tile(sizes, replicates), "lowest": run["lowest"].ravel()}))
    return pd.concat(frames, ignore_index=True)


def _count_extinct(lowest: pd.DataFrame, extinct_below: float, by: list[str]) -> pd.DataFrame:
    """For each value of the columns `by`, the `replicates`, and how many of them went `extinct`."""
    marked = lowest.assign(extinct=lowest["lowest"] < extinct_below)
    return marked.groupby(by, sort=False)["extinct"].agg(extinct="sum", replicates="count")


def risks(lowest: pd.DataFrame, extinct_below: float) -> pd.DataFrame:
    """The share of replicates that ever fell below a 1+ size, with Clopper and Pearson's 95% interval."""
    table = _count_extinct(lowest, extinct_below, [*CURVE, "start"]).reset_index()
    extinct = table["extinct"]
    surviving = table["replicates"] - extinct
    return table.assign(
        K=table["start"] / table["depletion"],
        risk=extinct / table["replicates"],
        lower=np.where(extinct > 0, betaincinv(extinct, surviving + 1, 0.025), 0.0),
        upper=np.where(surviving > 0, betaincinv(extinct + 1, surviving, 0.975), 1.0),
    )


def pooled_risk(lowest: pd.DataFrame, extinct_below: float) -> pd.Series:
    """By case, the share of replicates that ever fell below a 1+ size, over all starts and MSY rates."""
    counts = _count_extinct(lowest, extinct_below, ["case"])
    return counts["extinct"] / counts["replicates"]


def crossing(sizes: np.ndarray, values: np.ndarray, level: float) -> float:
    """The size beyond which `values` stay at or below `level`, interpolated on the logarithm of size.

    It is 0 if they never exceed the level, and infinite if they still do at the largest size.
    """
    above = np.flatnonzero(~(values <= level))  # NaN counts as above
    if len(above) == 0:
        return 0.0
    last = above[-1]
    if last == len(sizes) - 1:
        return np.inf
    along = (values[last] - level) / (values[last] - values[last + 1]) if np.isfinite(values[last]) else 1.0
    return float(sizes[last] * (sizes[last + 1] / sizes[last]) ** along)


def safe_starts(table: pd.DataFrame, level: float) -> pd.DataFrame:
    """For each curve of `risks`, the starting size at which it, and each edge of its band, falls to `level`."""
    rows = []
    for labels, curve in table.groupby(CURVE, sort=False):
        row = dict(zip(CURVE, labels, strict=True))
        for name, column in (("start", "risk"), ("lower", "lower"), ("upper", "upper")):
            roots = curve[column].to_numpy() ** 0.5  # a curve's tail is straighter in square roots
            row[name] = crossing(curve["start"].to_numpy(), roots, level**0.5)
        rows.append(row)
    return pd.DataFrame(rows)
