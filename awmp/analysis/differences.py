"""Differences between SLAs, replicate by replicate. The two meet the same random numbers, so most noise cancels."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.comparability import can_be_paired
from awmp.analysis.statistics import Measure
from awmp.analysis.summary import ratio_of_means, reported
from awmp.core.errors import InputError, unknown
from awmp.core.percentiles import POINTS, error_of_mean, named_points, standard_errors

MOST_FOR_ALL_PAIRS = 4  # SLAs
COLUMNS = ("trial", "sla", "baseline", *Measure._fields, "mean", "mean_se", *POINTS, "median_se", "replicates")


def paired_differences(runs: Sequence[xr.Dataset], baseline: str | None = None) -> pd.DataFrame:
    """Each statistic under one SLA less that under a baseline, over the replicates in which both have it.

    With no `baseline`, every pair of a few SLAs is compared, or each of many with the first. Runs that differ in
    their trial's keys, data or seed are not compared.
    """
    by_names = {(run.attrs["trial"], run.attrs["sla"]): run for run in runs}
    trials = dict.fromkeys(trial for trial, _ in by_names)
    pairs = _pairs(list(dict.fromkeys(sla for _, sla in by_names)), baseline)
    rows = []
    for trial in trials:
        own_runs = {sla: run for (its_trial, sla), run in by_names.items() if its_trial == trial}
        values = {sla: dict(reported(run)) for sla, run in own_runs.items()}
        for base, sla in pairs:
            if sla in own_runs and base in own_runs and can_be_paired(own_runs[sla], own_runs[base]):
                names = {"trial": trial, "sla": sla, "baseline": base}
                rows += [names | row for row in _differences(values[sla], values[base])]
    return pd.DataFrame(rows, columns=COLUMNS)


def _pairs(slas: list[str], baseline: str | None) -> list[tuple[str, str]]:
    """The SLAs to compare, each pair with its baseline first."""
    if baseline is None:
        if len(slas) <= MOST_FOR_ALL_PAIRS:
            return list(combinations(slas, 2))
        baseline = slas[0]
    if baseline not in slas:
        raise InputError(f"--baseline: {unknown('SLA', baseline, slas)}")
    return [(baseline, sla) for sla in slas if sla != baseline]


def _differences(
    measured: Mapping[Measure, np.ndarray], base_measured: Mapping[Measure, np.ndarray]
) -> Iterator[dict[str, Any]]:
    """A row for each statistic that two runs share, over the replicates that they share."""
    for measure, values in measured.items():
        if measure in base_measured:
            base_values = base_measured[measure]
            shared = min(len(values), len(base_values))
            describe = _of_replicates if values.ndim == 1 else _of_ratios
            yield measure._asdict() | describe(values[:shared], base_values[:shared])


def _of_replicates(values: np.ndarray, base_values: np.ndarray) -> dict[str, float]:
    """The distribution of the difference in a statistic that each replicate has."""
    differences = _defined(values - base_values)
    _, median_error, _ = standard_errors(differences)
    return {
        "mean": differences.mean() if len(differences) else np.nan,
        "mean_se": error_of_mean(differences),
        **named_points(differences),
        "median_se": median_error,
        "replicates": len(differences),
    }


def _of_ratios(values: np.ndarray, base_values: np.ndarray) -> dict[str, float]:
    """The difference in a ratio of means, which has no value in one replicate and so no percentiles."""
    ratio, influence = ratio_of_means(values)
    base_ratio, base_influence = ratio_of_means(base_values)
    net_influence = _defined(influence - base_influence)
    return {"mean": ratio - base_ratio, "mean_se": error_of_mean(net_influence), "replicates": len(net_influence)}


def _defined(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]
