"""Differences between SLAs, replicate by replicate. The two meet the same luck, so most of it cancels."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.percentiles import POINTS, error_of_mean, percentiles, standard_errors
from awmp.analysis.statistics import Measure
from awmp.analysis.summary import ratio_of_means, reported, unlike
from awmp.core.errors import InputError, unknown

FEW = 4  # SLAs, up to which every pair is compared
COLUMNS = ("trial", "sla", "baseline", *Measure._fields, "mean", "mean_se", *POINTS, "median_se", "replicates")


def paired_differences(runs: Sequence[xr.Dataset], baseline: str | None = None) -> pd.DataFrame:
    """Each statistic under `sla` less that under `baseline`, over the replicates in which both have it.

    With no `baseline`, every pair of a few SLAs is compared, or each of many with the first. Runs that differ in
    their scenario or seed are not compared.
    """
    slas = list(dict.fromkeys(run.attrs["sla"] for run in runs))
    if baseline is not None and baseline not in slas:
        raise InputError(f"--baseline: {unknown('SLA', baseline, slas)}")
    pairs = list(combinations(slas, 2))
    if baseline is not None or len(slas) > FEW:
        first = slas[0] if baseline is None else baseline
        pairs = [(first, sla) for sla in slas if sla != first]
    named = {(run.attrs["trial"], run.attrs["sla"]): run for run in runs}
    rows = []
    for trial in dict.fromkeys(run.attrs["trial"] for run in runs):
        for base, sla in pairs:
            one, other = named.get((trial, sla)), named.get((trial, base))
            if one is not None and other is not None and not unlike(one, other):
                rows += [[trial, sla, base, *row] for row in _between(one, other)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _between(one: xr.Dataset, other: xr.Dataset) -> Iterator[list[Any]]:
    shared, others = min(one.sizes["replicate"], other.sizes["replicate"]), dict(reported(other))
    for measure, values in reported(one):
        if measure in others:
            yield [*measure, *_described(values[:shared], others[measure][:shared])]


def _described(one: np.ndarray, other: np.ndarray) -> list[float]:
    """The mean and its standard error, the three points, the median's standard error, and the count."""
    if one.ndim == 2:  # a ratio of means has no value in one replicate, and so no points
        (first, pull), (second, counterpull) = ratio_of_means(one), ratio_of_means(other)
        influence = _defined(pull - counterpull)
        return [first - second, error_of_mean(influence), *[np.nan] * 4, len(influence)]
    gaps = _defined(one - other)
    mean = gaps.mean() if len(gaps) else np.nan
    return [mean, error_of_mean(gaps), *percentiles(gaps), standard_errors(gaps)[1], len(gaps)]


def _defined(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]
