"""Tables of performance statistics."""

import json
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.comparability import names_and_levels, warn_of_mismatches
from awmp.analysis.statistics import OF_NEED, STATISTICS, Measure, aboriginal_hunts, measures, names_of
from awmp.core.errors import InputError
from awmp.core.percentiles import POINTS, percentiles, standard_errors

ERRORS = tuple(f"{point}_se" for point in POINTS)
COLUMNS = ("trial", "sla", *Measure._fields, *POINTS, *ERRORS, "replicates")


def summary(results: xr.Dataset | Iterable[xr.Dataset]) -> pd.DataFrame:
    """The 5th percentile, median and 95th percentile of each performance statistic, for one run or several.

    `median_se` is the median's Monte Carlo standard error. `replicates` counts those in which the statistic is defined.
    The results of a sweep have a further column for each factor that was varied. A warning names the keys in which
    runs of one trial, or under one SLA, differ apart from their factors.

    >>> runs = awmp.study("B7", slas=["pbr", "interim"], replicates=20)
    >>> depletion = awmp.summary(runs).query("statistic == 'D1' and horizon == 100")
    """
    tables = []
    attributes = []
    for run in each_run(results):  # one at a time, since they may not fit in memory together
        tables.append(with_errors(run))
        attributes.append(xr.Dataset(attrs=run.attrs))
    warn_of_mismatches(attributes)
    return as_summary(tables, attributes)


def as_summary(tables: Iterable[pd.DataFrame], runs: Iterable[xr.Dataset]) -> pd.DataFrame:
    """The `summary` of some runs, from each one's table `with_errors`."""
    named = [table.assign(**design_of(run)) for table, run in zip(tables, runs, strict=True)]
    return pd.concat(named or [with_errors([])], ignore_index=True).drop(columns=["p5_se", "p95_se"])


def with_errors(results: xr.Dataset | Iterable[xr.Dataset], *, final: bool = False) -> pd.DataFrame:
    """A summary with a standard error for each percentile, in which names include the levels of any factors."""
    rows = []
    for run in each_run(results):
        for measure, values in reported(run, final=final):
            rows.append([run.attrs["trial"], run.attrs["sla"], *measure, *described(values)])
    return pd.DataFrame(rows, columns=COLUMNS)


def final_statistics(runs: Iterable[xr.Dataset]) -> pd.DataFrame:
    """The statistics of each run at its last year, with their standard errors."""
    return with_errors(runs, final=True)


def at_end(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a summary that are for each run's last year."""
    last_year = table.groupby(["trial", "sla"])["horizon"].transform("max")
    return table[table["horizon"] == last_year]


def factors_of(run: xr.Dataset) -> dict[str, Any]:
    """A run's level of each factor of its sweep."""
    return {name: level for name, level in design_of(run).items() if name not in ("trial", "sla")}


def design_of(run: xr.Dataset) -> dict[str, Any]:
    """A run's trial and SLA, named without the factors of any sweep, and then its level of each factor."""
    trial, sla, levels = names_and_levels(run)
    return {"trial": trial, "sla": sla} | {factor: as_cell(level) for factor, level in levels.items()}


def caveat_of(runs: Iterable[xr.Dataset]) -> str:
    """The caveats of the runs' trials, each once."""
    caveats = (json.loads(run.attrs["trial_json"])["caveat"] for run in runs)
    return " ".join(dict.fromkeys(filter(None, caveats)))


def as_cell(value: Any) -> Any:
    """A value from a results file's JSON, as one cell of a table."""
    if value == "inf":
        return np.inf
    return json.dumps(value) if isinstance(value, list | dict) else value


def each_run(results: xr.Dataset | Iterable[xr.Dataset]) -> Iterator[xr.Dataset]:
    """One run or several, each checked to be results."""
    is_several = isinstance(results, Iterable) and not isinstance(results, xr.Dataset)
    runs: Iterable[Any] = results if is_several else [results]
    for run in runs:
        if not isinstance(run, xr.Dataset) or "format_version" not in run.attrs:
            raise InputError("give what awmp.run, awmp.study or awmp.open_results returns, or a list of such results")
        yield run


def areas_without_need(run: xr.Dataset) -> set[str]:
    """The areas that stand for no aboriginal hunt."""
    return set(names_of(run, "area")) - set(aboriginal_hunts(run))


def reported(
    run: xr.Dataset, codes: Collection[str] = tuple(STATISTICS), *, final: bool = False
) -> Iterator[tuple[Measure, np.ndarray]]:
    """A run's `measures`, but for those of need in the areas that have none, where it would always seem to be met."""
    without_need = areas_without_need(run)
    for measure, values in measures(run, codes, final=final):
        if measure.statistic not in OF_NEED or measure.area not in without_need:
            yield measure, values


def described(values: np.ndarray) -> list[float]:
    """A statistic's three percentiles, their standard errors and the count of replicates in which it is defined.

    Two columns of `values` stand for a ratio of means. That is one number, and is given for all three percentiles.
    """
    if values.ndim == 1:
        defined = values[~np.isnan(values)]
        return [*percentiles(defined), *standard_errors(defined), len(defined)]
    value, influence = ratio_of_means(values)
    error = influence.std() / np.sqrt(len(values)) if len(values) > 1 else np.nan
    count = 0 if np.isnan(value) else len(values)
    return [value, value, value, error, error, error, count]


def ratio_of_means(values: np.ndarray) -> tuple[float, np.ndarray]:
    """The ratio of the means of two columns, and each replicate's influence on it.

    The mean of the influences has the ratio's standard error (the delta method). Zero over zero is 1: where the
    unhunted stock does no better, the hunt cost nothing.
    """
    numerators, denominators = values.T
    numerator = numerators.mean()
    denominator = denominators.mean()
    if denominator > 0:
        value = numerator / denominator
        return value, (numerators - value * denominators) / denominator
    value = 1.0 if numerator == 0 else np.nan
    return value, numerators - value * denominators
