"""Tables of performance statistics."""

import json
from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.formulae import ratio_or_one
from awmp.analysis.percentiles import POINTS, percentiles, standard_errors
from awmp.analysis.statistics import Measure, measures
from awmp.core.errors import InputError

ERRORS = tuple(f"{point}_se" for point in POINTS)


def summary(results: xr.Dataset | Iterable[xr.Dataset]) -> pd.DataFrame:
    """The 5% point, median and 95% point of each performance statistic, for one run or several.

    `median_se` is the median's Monte Carlo standard error. `replicates` counts those in which the statistic is defined.
    """
    return with_errors(results).drop(columns=[ERRORS[0], ERRORS[2]])


def with_errors(results: xr.Dataset | Iterable[xr.Dataset]) -> pd.DataFrame:
    """The `summary`, with a standard error for each of the three points."""
    rows = []
    for run in results if isinstance(results, Iterable) and not isinstance(results, xr.Dataset) else [results]:
        if not isinstance(run, xr.Dataset) or "format_version" not in run.attrs:
            raise InputError("summary takes what awmp.run or awmp.open_results returns, or a list of such results")
        for measure, values in measures(run):
            rows.append([run.attrs["trial"], run.attrs["sla"], *measure, *_described(values)])
    return pd.DataFrame(rows, columns=["trial", "sla", *Measure._fields, *POINTS, *ERRORS, "replicates"])


def _described(values: np.ndarray) -> list[float]:
    """The three points, their standard errors and the count. A ratio of two means is one number, given thrice."""
    if values.ndim == 1:
        defined = values[~np.isnan(values)]
        return [*percentiles(defined), *standard_errors(defined), len(defined)]
    above, below = values.T
    [value] = ratio_or_one(above.mean(keepdims=True), below.mean(keepdims=True))
    error = np.nan
    if len(values) > 1 and not np.isnan(value):  # by the delta method
        error = (above - value * below).std() / np.sqrt(len(values)) / (below.mean() or 1)
    return [*[value] * 3, *[error] * 3, 0 if np.isnan(value) else len(values)]


def final_statistics(runs: Iterable[xr.Dataset]) -> pd.DataFrame:
    """The summary of these runs at the end of each."""
    table = with_errors(runs)
    return table[table["horizon"] == table.groupby(["trial", "sla"])["horizon"].transform("max")]


def mismatches(runs: Iterable[xr.Dataset]) -> list[str]:
    """A sentence for each trial name whose runs are not of one scenario and seed, and so should not be compared."""
    firsts: dict[str, dict[str, object]] = {}
    found = []
    for run in runs:
        trial = json.loads(run.attrs["trial_json"])
        scenario = trial["settings"] | trial["data_sha256"] | {"seed": run.attrs["seed"]}
        first = firsts.setdefault(run.attrs["trial"], scenario)
        if keys := [key for key in scenario if scenario[key] != first.get(key)]:
            found.append(f"the runs of {run.attrs['trial']} differ in {', '.join(keys)}")
    return list(dict.fromkeys(found))
