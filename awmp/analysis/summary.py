"""Tables of performance statistics."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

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
            defined = values[~np.isnan(values)]
            names = run.attrs["trial"], run.attrs["sla"]
            rows.append([*names, *measure, *percentiles(defined), *standard_errors(defined), len(defined)])
    return pd.DataFrame(rows, columns=["trial", "sla", *Measure._fields, *POINTS, *ERRORS, "replicates"])
