"""The chance that an unhunted stock dies out (Annex F, Appendix 3, section Diii)."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from awmp.core.cache import Arrays
from awmp.core.random import addresses
from awmp.core.workers import Task, blocks, run_groups
from awmp.population.ages.structure import Variation
from awmp.simulation.options import RunOptions
from awmp.studies.extinction.stocks import Stock
from awmp.trials.catalogue import find_trial

MSYRS = (0.01, 0.04, 0.07)
DYNAMICS = {"demographic": "Demographic", "environmental": "Environmental", "correlated": "Correlated"}
BINOMIAL_STAR, WHOLE, INDIVIDUAL = "Binomial*", "Knife-edged, whole whales", "Individual-based"
CAPPED, DEPENSATION = "At most one calf", "Depensation"
KEYS = ["case", "msyr", "depletion"]  # of a curve
BLOCK = 200


def variation(dynamics: str) -> Variation:
    """One of Adjunct 1's three models, with the bowhead trials' variance and correlation."""
    return find_trial("B1", {"dynamics": dynamics}).settings.part(Variation)


def _lowest(stock: Stock, sizes: tuple[int, ...], years: int, seed: int, replicates: range) -> Arrays:
    """The lowest 1+ size [replicate, start] from each of the starting `sizes`."""
    rows, lowest = addresses(seed, replicates), []
    for size in sizes:
        own = stock.changed(population_size=size)
        model = own.by_ages(rows, years) if own.variation else own.by_individuals(rows, years)
        run = model.advance(0, years, np.zeros((len(rows), 1)))
        lowest.append(run.population[:, :, 0, 0].min(axis=1, initial=size))
    return {"lowest": np.column_stack(lowest)}


def grid(cases: Mapping[str, Stock], msyrs: Sequence[float], depletions: Sequence[float]) -> dict[tuple, Stock]:
    """Each case at each MSYR and starting depletion, under its `KEYS`."""
    return {
        (case, msyr, depletion): cases[case].changed(msyr=msyr, depletion=depletion)
        for case, msyr, depletion in product(cases, msyrs, depletions)
    }


def alternatives(stocks: Mapping[tuple, Stock], allee_size: float) -> dict[tuple, Stock]:
    """Other forms of some `stocks`. The cap on births is left out where it could never bind."""
    found: dict[tuple, Stock] = {}
    for (_, *rest), stock in stocks.items():
        forms = {
            WHOLE: stock.knife_edged(),
            INDIVIDUAL: stock.as_individuals(),
            CAPPED: stock._replace(most_births=1.0) if stock.births(1e-9) > 1 else None,
            DEPENSATION: stock.changed(allee_size=allee_size),
        }
        found |= {(case, *rest): form for case, form in forms.items() if form is not None}
    return found


def lowest_sizes(stocks: Mapping[tuple, Stock], sizes: Sequence[int], years: int, options: RunOptions) -> pd.DataFrame:
    """A row for each stock, starting size and replicate, with the `lowest` 1+ size that it met."""
    parts = blocks(options.replicates or 1, BLOCK)
    groups = [[Task(_lowest, (s, tuple(sizes), years, options.seed, part)) for part in parts] for s in stocks.values()]
    frames = []
    for key, found in zip(stocks, run_groups(groups, options.jobs, "Projecting"), strict=True):
        runs = {"start": np.tile(sizes, len(found["lowest"])), "lowest": found["lowest"].ravel()}
        frames.append(pd.DataFrame(dict(zip(KEYS, key, strict=True)) | runs))
    return pd.concat(frames, ignore_index=True)


def risks(lowest: pd.DataFrame, extinct_below: float) -> pd.DataFrame:
    """The share of replicates that ever fell below a 1+ size, with Clopper and Pearson's 95% interval."""
    lost = (lowest["lowest"] < extinct_below).groupby([lowest[key] for key in (*KEYS, "start")], sort=False)
    table = lost.agg(extinct="sum", replicates="count").reset_index()
    some, rest = table["extinct"], table["replicates"] - table["extinct"]
    return table.assign(
        K=table["start"] / table["depletion"],
        risk=some / table["replicates"],
        lower=np.where(some > 0, betaincinv(some, rest + 1, 0.025), 0.0),
        upper=np.where(rest > 0, betaincinv(some + 1, rest, 0.975), 1.0),
    )


def crossing(sizes: np.ndarray, values: np.ndarray, level: float) -> float:
    """The size beyond which `values` stay at or below `level`, interpolated on the logarithm of size.

    It is 0 if they never exceed the level, and infinite if they still do at the largest size.
    """
    above = np.flatnonzero(~(values <= level))
    if not len(above) or (last := above[-1]) == len(sizes) - 1:
        return np.inf if len(above) else 0.0
    along = (values[last] - level) / (values[last] - values[last + 1]) if np.isfinite(values[last]) else 1.0
    return float(sizes[last] * (sizes[last + 1] / sizes[last]) ** along)


def safe_starts(table: pd.DataFrame, level: float) -> pd.DataFrame:
    """For each curve of `risks`, the starting size at which it, and each edge of its band, falls to `level`."""
    rows, columns = [], {"start": "risk", "lower": "lower", "upper": "upper"}
    for key, curve in table.groupby(KEYS, sort=False):  # a curve's tail is straighter in square roots
        sizes, roots = curve["start"].to_numpy(), curve[list(columns.values())].to_numpy().T ** 0.5
        found = (crossing(sizes, root, level**0.5) for root in roots)
        rows.append(dict(zip([*KEYS, *columns], [*key, *found], strict=True)))
    return pd.DataFrame(rows)
