"""Tables of performance statistics."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.formulae import ratio_or_one
from awmp.analysis.percentiles import POINTS, percentiles, standard_errors
from awmp.analysis.statistics import OF_NEED, Measure, measures
from awmp.core.errors import InputError

ERRORS = tuple(f"{point}_se" for point in POINTS)
COLUMNS = ("trial", "sla", *Measure._fields, *POINTS, *ERRORS, "replicates")
Results = xr.Dataset | Iterable[xr.Dataset]


def summary(results: xr.Dataset | Iterable[xr.Dataset]) -> pd.DataFrame:
    """The 5% point, median and 95% point of each performance statistic, for one run or several.

    `median_se` is the median's Monte Carlo standard error. `replicates` counts those in which the statistic is defined.
    The results of a sweep have a further column for each factor that was varied.
    """
    tables = [with_errors(run).assign(**design_of(run)) for run in _each(results)]
    return pd.concat(tables or [with_errors([])], ignore_index=True).drop(columns=[ERRORS[0], ERRORS[2]])


def design_of(run: xr.Dataset) -> dict[str, Any]:
    """A run's trial and SLA, named without the factors of any sweep, and then its level of each factor."""
    levels = json.loads(run.attrs.get("design_json", "{}"))
    names = {name: levels.pop(name, run.attrs[name]) for name in ("trial", "sla")}
    return names | {factor: cell(level) for factor, level in levels.items()}


def cell(value: Any) -> Any:
    """A value from a file's JSON, as one cell of a table."""
    return np.inf if value == "inf" else json.dumps(value) if isinstance(value, list | dict) else value


def _each(results: Results) -> Iterator[xr.Dataset]:
    for run in results if isinstance(results, Iterable) and not isinstance(results, xr.Dataset) else [results]:
        if not isinstance(run, xr.Dataset) or "format_version" not in run.attrs:
            raise InputError("summary takes what awmp.run or awmp.open_results returns, or a list of such results")
        yield run


def hunted_areas(run: xr.Dataset) -> list[str]:
    """The areas of the aboriginal hunt: those with need, or all if there is none."""
    areas, needy = run["area"].values, (run["need"] > 0).any("catch_year").values
    return list(map(str, areas[needy] if needy.any() else areas))


def reported(run: xr.Dataset) -> Iterator[tuple[Measure, np.ndarray]]:
    """A run's `measures`, but for those of need in the areas that have none, where it would always seem to be met."""
    hunted = hunted_areas(run)
    return (each for each in measures(run) if each[0].statistic not in OF_NEED or each[0].area in hunted)


def with_errors(results: Results) -> pd.DataFrame:
    """The `summary`, with a standard error for each of the three points. Here a name includes any factors."""
    rows = [
        [run.attrs["trial"], run.attrs["sla"], *measure, *described(values)]
        for run in _each(results)
        for measure, values in reported(run)
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def described(values: np.ndarray) -> list[float]:
    """The three points, their standard errors and the count. A ratio of two means is one number, given thrice."""
    if values.ndim == 1:
        defined = values[~np.isnan(values)]
        return [*percentiles(defined), *standard_errors(defined), len(defined)]
    value, influence = ratio_of_means(values)
    error = influence.std() / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return [*[value] * 3, *[error] * 3, 0 if np.isnan(value) else len(values)]


def ratio_of_means(values: np.ndarray) -> tuple[float, np.ndarray]:
    """That of two columns, and each replicate's influence on it, whose mean has the same error (the delta method)."""
    above, below = values.T
    [value] = ratio_or_one(above.mean(keepdims=True), below.mean(keepdims=True))
    return value, (above - value * below) / (below.mean() or 1)


def final_statistics(runs: Iterable[xr.Dataset]) -> pd.DataFrame:
    """The summary of these runs at the end of each."""
    return at_end(with_errors(runs))


def at_end(table: pd.DataFrame) -> pd.DataFrame:
    """Each run's rows for its last year."""
    return table[table["horizon"] == table.groupby(["trial", "sla"])["horizon"].transform("max")]


def unlike(one: xr.Dataset, other: xr.Dataset) -> list[str]:
    """The keys in which the scenarios or seeds of two runs differ. A key that a later awmp added is not counted."""
    trials = [(json.loads(run.attrs["trial_json"]), run.attrs["seed"]) for run in (one, other)]
    first, second = (trial["settings"] | trial["data_sha256"] | {"seed": seed} for trial, seed in trials)
    return [key for key in first if first[key] != second.get(key, first[key])]


def mismatches(runs: Iterable[xr.Dataset]) -> list[str]:
    """A sentence for each name that stands for two things: a trial's for two scenarios or seeds, or an SLA's."""
    trials: dict[str, xr.Dataset] = {}
    slas: dict[str, str] = {}
    found = []
    for run in runs:
        if keys := unlike(run, trials.setdefault(run.attrs["trial"], run)):
            found.append(f"the runs of {run.attrs['trial']} differ in {', '.join(keys)}")
        if slas.setdefault(run.attrs["sla"], run.attrs["sla_json"]) != run.attrs["sla_json"]:
            found.append(f"the runs under {run.attrs['sla']} differ in its code or parameters")
    return list(dict.fromkeys(found))
