"""The minke draft's output statistics, and how they move with what we had to assume."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from awmp.analysis.statistics import OF_CATCHES, OF_SIZES, measures
from awmp.analysis.summary import COLUMNS, described, hunted_areas
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import SLA
from awmp.trials.catalogue import changed
from awmp.trials.schema import Trial


def statistics(runs: Iterable[xr.Dataset]) -> pd.DataFrame:
    """Those of section J, with depletion and need satisfaction. Sizes are of mature females."""
    rows = [
        [run.attrs["trial"], run.attrs["sla"], *measure, *described(values)]
        for run in runs
        for measure, values in measures(run, [*OF_SIZES, *OF_CATCHES, "D1", "D10", "N9"], final=True)
        if measure.component != "1+" and (measure.statistic != "N9" or measure.area in hunted_areas(run))
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def sensitivity(trial: Trial, sla: SLA, cases: Mapping[str, Mapping[str, Any]], options: RunOptions) -> pd.DataFrame:
    """For each case, which changes the trial's keys: each stock's final depletion, and the two hunts' mean catches."""
    rows = []
    for case, run in zip(
        cases, run_pairs([(changed(trial, keys), sla) for keys in cases.values()], options), strict=True
    ):
        depletion = (run["population"].isel(year=-1) / run["K"]).sel(component="mature")
        catch, hunted = run["catch"].mean("catch_year"), hunted_areas(run)
        values = {str(stock): depletion.sel(stock=stock) for stock in run["stock"].values}
        values |= {"strikes": catch.sel(area=hunted).sum("area"), "commercial": catch.drop_sel(area=hunted).sum("area")}
        rows += [[case, name, *described(each.values)] for name, each in values.items()]
    return pd.DataFrame(rows, columns=["case", "quantity", *COLUMNS[-7:]])
