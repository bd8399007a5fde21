"""Summaries of the table of fits that `experiment.run` gives. Each row starts with its cell's factors and its fit."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from awmp.analysis.msyr.fit import CRITICAL
from awmp.core.errors import InputError
from awmp.core.percentiles import named_points, standard_errors
from awmp.papers.cooke.cells import FREE, PRISTINE
from awmp.papers.cooke.experiment import FACTORS

THRESHOLDS = (1.92, CRITICAL)  # of Δ: as printed, and as a one-sided 2.5% test needs
CELL_AND_FIT = [*FACTORS, "fit", "true_msyr"]
ENVIRONMENT = ["variability", "correlation", "series"]


def percentiles(fits: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The `p5`, `median` and `p95` of each of some `columns` (the `statistic`), and the median's Monte Carlo error."""
    rows = []
    for levels, own in fits.groupby(CELL_AND_FIT, sort=False):
        labels = dict(zip(CELL_AND_FIT, levels, strict=True))
        for name in columns:
            values = own[name].to_numpy()
            rows.append({**labels, "statistic": name, **named_points(values), "median_se": standard_errors(values)[1]})
    return pd.DataFrame(rows)


def shares(fits: pd.DataFrame, column: str) -> pd.DataFrame:
    """The `share` of replicates in which a `column` is true, with Wilson's 95% limits for its Monte Carlo error."""
    table = fits.groupby(CELL_AND_FIT, sort=False)[column].agg(share="mean", replicates="size").reset_index()
    share = table["share"]
    z_squared_over_n = ndtri(0.975) ** 2 / table["replicates"]
    centre = share + z_squared_over_n / 2
    half_width = np.sqrt(z_squared_over_n * share * (1 - share) + z_squared_over_n**2 / 4)
    scale = 1 + z_squared_over_n
    return table.assign(lower=(centre - half_width) / scale, upper=(centre + half_width) / scale)


def added_by_environment(fits: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The mean of each of some `columns` (the `statistic`) in a cell (`varying`), and in its `steady` twin.

    The twin is the same cell with no variability, which must be among the `fits`. Its replicates have the same survey
    errors, so the `error` of what the environment has `added` is that of the paired differences.
    """
    pair = [name for name in [*CELL_AND_FIT, "replicate"] if name not in ENVIRONMENT]
    long = fits.melt([*CELL_AND_FIT, "replicate"], list(columns), "statistic", "varying").astype({"varying": float})
    twins = long.loc[long["variability"] == 0, [*pair, "statistic", "varying"]].rename(columns={"varying": "steady"})
    paired = long.merge(twins, how="left", on=[*pair, "statistic"], validate="many_to_one", indicator="has_twin")
    if (paired["has_twin"] != "both").any():
        raise InputError("a cell has no steady twin; add 0 to the design's levels of variability")
    paired["added"] = paired["varying"] - paired["steady"]
    by_cell = paired.groupby([*CELL_AND_FIT, "statistic"], sort=False)
    table = by_cell[["steady", "varying", "added"]].mean()
    return table.assign(error=by_cell["added"].sem()).reset_index()


def rejects_pristine_start(gain: Any, starts_below_k: Any, threshold: float) -> Any:
    """Cooke's test: x0 = K is rejected if the free fit starts below K and lowers Q by a `gain` Δ over `threshold`."""
    return starts_below_k & (gain > threshold)


def nominal_size(threshold: float) -> float:
    """The chance that Cooke's test errs in large samples, where √Δ, signed by x0 - K, is standard normal."""
    return float(ndtr(-math.sqrt(threshold)))


def rejections(fits: pd.DataFrame) -> pd.DataFrame:
    """The `share` of replicates in which Cooke's test rejects x0 = K, at each `threshold`, beside the `nominal` one.

    Only method 2 with a CV above zero has a test. `either_side` counts Δ above the threshold whatever the estimate of
    x0, and `below_K` counts x0 < K whatever Δ.
    """
    testable = fits[(fits["method"] == 2) & (fits["cv"] > 0)]
    pair = [*FACTORS, "replicate"]
    held = testable.loc[testable["fit"] == PRISTINE, [*pair, "Q"]]
    free = testable[testable["fit"] == FREE].merge(held, on=pair, suffixes=("", "_held"))
    gain = free["Q_held"] - free["Q"]
    tables = []
    for threshold in THRESHOLDS:
        free["rejected"] = rejects_pristine_start(gain, free["below_K"], threshold)
        free["either_side"] = gain > threshold
        table = shares(free, "rejected").assign(threshold=threshold, nominal=nominal_size(threshold))
        for name in ("either_side", "below_K"):
            table[name] = shares(free, name)["share"]
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def hunts(fits: pd.DataFrame) -> pd.DataFrame:
    """Method 2's percentiles of F, the share of all histories that it `discarded`, and of the rest that `dipped`."""
    histories = fits[fits["fit"] == PRISTINE]
    means = histories.groupby(CELL_AND_FIT, sort=False)[["discarded", "dipped"]].mean().reset_index()
    drawn_for_each_kept = 1 + means["discarded"]
    return percentiles(histories, "F").assign(discarded=1 - 1 / drawn_for_each_kept, dipped=means["dipped"])
