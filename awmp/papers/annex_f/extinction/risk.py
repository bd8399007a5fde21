"""The chance that an unhunted stock dies out (Annex F, Appendix 3, section Diii).

Make the stocks with `grid`, follow them with `project`, and summarise that with `risks` or `safe_starts`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.random import addresses
from awmp.core.workers import Task, blocks, run_groups
from awmp.papers.annex_f.extinction.stocks import SmallStock
from awmp.simulation.options import RunOptions

CURVE = ["case", "msyr", "depletion"]  # the columns that name a curve of risk against size
SAFE_RISK = 0.05  # the risk of extinction at a `safe_starts` size
PAIR = 2.0  # whales. Sizes are tried up to this definition of extinction at least, so that laxer ones share the runs
BLOCK = 200  # replicates that are projected together
RESAMPLES = 200  # of the replicates, for a standard error

Curves = Mapping[tuple[str, float, float], SmallStock]  # the stock of each `CURVE`


def grid(
    stock: SmallStock, cases: Mapping[str, Mapping[str, Any]], msyrs: Sequence[float], depletions: Sequence[float]
) -> Curves:
    """The `stock` with the changes of each named case, at each MSYR and starting depletion that it can take."""
    stocks = {
        (case, msyr, depletion): stock.changed(msyr=msyr, depletion=depletion).changed(**cases[case])
        for case, msyr, depletion in product(cases, msyrs, depletions)
    }
    return {curve: each for curve, each in stocks.items() if each.can_reach_its_msyr}


def _lowest_sizes(
    stock: SmallStock, starts: tuple[int, ...], years: int, floor: float, seed: int, replicates: int
) -> Arrays:
    """The `lowest` 1+ size [start, replicate], from each of the `starts` until none falls below the `floor`."""
    lowest = []
    for start in starts:
        sized = replace(stock, size=start)
        parts = []
        for block in blocks(replicates, BLOCK):
            sizes = sized.unhunted_sizes(addresses(seed, block), years)
            parts.append(sizes.min(axis=1, initial=start))
        lowest.append(np.concatenate(parts))
        if lowest[-1].min() >= floor:
            break
    return {"lowest": np.array(lowest)}


def project(
    stocks: Curves, starts: Sequence[int], years: int, extinct_below: float, options: RunOptions
) -> pd.DataFrame:
    """Follow each of the `stocks` of a `grid` for so many `years` with no catch, from each of the `starts` (1+ whales).

    There is a row for each stock, `start` and `replicate`, with its `lowest` 1+ size and whether it went `extinct`.
    Starts are tried from the smallest, and a stock's last is the first from which no replicate dies out.
    """
    if not stocks:
        raise InputError("no stock can reach its MSYR; choose a lower one, or a more productive life history")
    replicates = options.replicates or 1
    rising = tuple(sorted(starts))
    floor = float(max(extinct_below, PAIR))
    groups = [
        [Task(_lowest_sizes, (stock, rising, years, floor, options.seed, replicates))] for stock in stocks.values()
    ]
    frames = []
    for curve, run in zip(stocks, run_groups(groups, options.jobs, "Projecting"), strict=True):
        labels = dict(zip(CURVE, curve, strict=True))
        for start, lowest in zip(rising, run["lowest"], strict=False):
            frames.append(pd.DataFrame({**labels, "start": start, "replicate": range(replicates), "lowest": lowest}))
    outcomes = pd.concat(frames, ignore_index=True)
    return outcomes.assign(extinct=outcomes["lowest"] < extinct_below)


def risks(outcomes: pd.DataFrame) -> pd.DataFrame:
    """From `project`, the `risk` of extinction of each stock and start, with Clopper and Pearson's 95% interval."""
    by_start = outcomes.groupby([*CURVE, "start"], sort=False)["extinct"]
    table = by_start.agg(extinct="sum", replicates="count").reset_index()
    extinct = table["extinct"]
    surviving = table["replicates"] - extinct
    return table.assign(
        K=table["start"] / table["depletion"],
        risk=extinct / table["replicates"],
        lower=np.where(extinct > 0, betaincinv(extinct, surviving + 1, 0.025), 0.0),
        upper=np.where(surviving > 0, betaincinv(extinct + 1, surviving, 0.975), 1.0),
    )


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


def _safe_start(starts: np.ndarray, extinct: np.ndarray) -> float:
    """The start at which the share of extinct[replicate, start] falls to `SAFE_RISK`."""
    roots = np.sqrt(extinct.mean(axis=0))  # a curve's tail is straighter in square roots
    return crossing(starts, roots, np.sqrt(SAFE_RISK))


def safe_starts(outcomes: pd.DataFrame) -> pd.DataFrame:
    """From `project`, each stock's `start` (1+ whales) at which the risk falls to 5%, and its bootstrap `error`.

    The start is 0 or infinite, and has no error, if it lies below or above those that were tried.
    """
    rows = []
    for curve, own in outcomes.groupby(CURVE, sort=False):
        by_start = own.pivot_table("extinct", "replicate", "start", aggfunc="max")
        starts = by_start.columns.to_numpy(float)
        extinct = by_start.to_numpy(float)
        safe = _safe_start(starts, extinct)
        samples = np.random.default_rng(0).integers(len(extinct), size=(RESAMPLES, len(extinct)))
        resampled = np.clip([_safe_start(starts, extinct[sample]) for sample in samples], starts[0], starts[-1])
        has_error = 0 < safe < np.inf and len(extinct) > 1
        rows.append([*curve, safe, resampled.std() if has_error else np.nan])
    return pd.DataFrame(rows, columns=[*CURVE, "start", "error"])
