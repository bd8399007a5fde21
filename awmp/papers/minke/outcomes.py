"""The minke draft's output statistics, and how they move with what we had to assume."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.statistics import OF_CATCHES, OF_SIZES, aboriginal_hunts, measures
from awmp.analysis.summary import COLUMNS, described
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import SLA
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

STATISTIC_CODES = [*OF_SIZES, *OF_CATCHES, "D1", "D10", "N9"]
DESCRIBED = COLUMNS[-7:]  # the columns that `described` fills


def statistics(runs: Iterable[xr.Dataset]) -> pd.DataFrame:
    """The statistics of the draft's section J, with depletion and need satisfaction. Sizes are of mature females."""
    rows = []
    for run in runs:
        for measure, values in measures(run, STATISTIC_CODES, final=True):
            has_no_need = measure.statistic == "N9" and measure.area not in aboriginal_hunts(run)
            if measure.component == "1+" or has_no_need:
                continue
            rows.append([run.attrs["trial"], run.attrs["sla"], *measure, *described(values)])
    return pd.DataFrame(rows, columns=COLUMNS)


def final_depletion(run: xr.Dataset) -> dict[str, np.ndarray]:
    """The statistic D1 of each stock's mature females [replicate]."""
    found = measures(run, ["D1"], final=True)
    return {measure.stock: values for measure, values in found if measure.component == "mature"}


def sensitivity(trial: Trial, sla: SLA, cases: Mapping[str, Mapping[str, Any]], options: RunOptions) -> pd.DataFrame:
    """For each case, which changes the trial's keys: each stock's final depletion, and the two hunts' mean catches."""
    runs = run_pairs([(changed(trial, changes), sla) for changes in cases.values()], options)
    rows = []
    for case, run in zip(cases, runs, strict=True):
        quantities = final_depletion(run)
        mean_catch = run["catch"].mean("catch_year")
        quantities["strikes"] = mean_catch.sel(area=aboriginal_hunts(run)).sum("area").values
        quantities["commercial"] = mean_catch.drop_sel(area=aboriginal_hunts(run)).sum("area").values
        rows += [[case, name, *described(values)] for name, values in quantities.items()]
    return pd.DataFrame(rows, columns=["case", "quantity", *DESCRIBED])
