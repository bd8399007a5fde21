"""Annex F's type 1 trials: what a rule loses by not knowing the stock boundary."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.percentiles import error_of_mean
from awmp.analysis.statistics import measures
from awmp.analysis.summary import COLUMNS, described
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import SLA
from awmp.trials.catalogue import changed
from awmp.trials.schema import Trial

KEPT = ("D1", "D2", "D8", "D10", "R1", "N1", "N9", "mean_catch", "aav", "early_catch")
Keys = Mapping[str, Any]
Cases = Mapping[str, Keys | Callable[[Keys], Keys]]  # by name, changes to a trial's keys, or a function of those keys


def knowledge(told: str, wide: str, narrow: str) -> Cases:
    """The boundary is known; or the rule adds up the trial's assumed cells; or it counts the hunted cell alone."""
    return {
        told: {"boundary_known": True},
        wide: {"boundary_known": False},
        narrow: lambda keys: {"boundary_known": False, "assumed_cells": keys["cells"][-1:]},
    }


def histories(usual: str, halved: str, doubled: str) -> Cases:
    return {
        usual: {},
        halved: lambda keys: {"past_catch_factor": keys["past_catch_factor"] / 2},
        doubled: lambda keys: {"past_catch_factor": keys["past_catch_factor"] * 2},
    }


def outcomes(trials: Sequence[Trial], slas: Sequence[SLA], cases: Cases, options: RunOptions) -> pd.DataFrame:
    """Final statistics of every trial and rule in each of the `cases`, which change the trials' keys.

    `hunted` marks the aboriginal hunt's stock and cell. `change` is the mean difference from the first case,
    replicate by replicate, and `change_se` its Monte Carlo error.
    """
    varied = [
        (case, changed(trial, keys(dict(trial.settings)) if callable(keys) else keys))
        for trial in trials
        for case, keys in cases.items()
    ]
    jobs = [(case, trial, sla) for case, trial in varied for sla in slas]
    rows, firsts = [], dict[Any, np.ndarray]()
    for (case, trial, sla), run in zip(jobs, run_pairs([job[1:] for job in jobs], options), strict=True):
        for measure, values in measures(run, KEPT, final=True):
            change = values - firsts.setdefault((trial.name, sla.label, measure), values)
            error = error_of_mean(change)
            hunted = measure.stock == run["stock"].values[-1] or measure.area == run["area"].values[-1]
            rows.append(
                [trial.name, sla.label, *measure, *described(values), case, hunted, values.mean(), change.mean(), error]
            )
    return pd.DataFrame(rows, columns=[*COLUMNS, "case", "hunted", "mean", "change", "change_se"])


def costs(table: pd.DataFrame, trials: Sequence[Trial]) -> pd.DataFrame:
    """From `outcomes`, the changes in the hunted stock's D1 and in N9 in all but the first case."""
    keys, later = ["trial", "sla", "case"], table[table["hunted"] & (table["case"] != table["case"].iloc[0])]
    risk, need = (
        later[(later["statistic"] == code) & (later["component"] != "mature")]
        .set_index(keys)[["change", "change_se", "mean"]]
        .set_axis([code, f"{code}_se", f"{code}_mean"], axis=1)
        .reset_index()
        for code in ("D1", "N9")
    )
    kinds = {
        trial.name: (_structure(dict(trial.settings)["cell_shares"]), dict(trial.settings)["msyr"]) for trial in trials
    }
    return (
        risk.merge(need, how="left")
        .fillna({"N9": 0})
        .join(pd.DataFrame.from_dict(kinds, "index", columns=["structure", "msyr"]), "trial")
    )


def _structure(shares: Sequence[Sequence[float]]) -> str:
    used = tuple(tuple(map(bool, row)) for row in shares)
    known = {((1, 1, 0), (0, 0, 1)): "(a)", ((1, 0, 0), (0, 1, 1)): "(b)", ((1, 1, 0), (0, 1, 1)): "(c)"}
    return known.get(used, "other")  # type: ignore[arg-type]


def starts(runs: Sequence[xr.Dataset], trials: Sequence[Trial]) -> pd.DataFrame:
    """Each stock's K and first depletion, and by how much the worst cell misses its given abundance."""
    rows = []
    for run, trial in zip(runs, trials, strict=True):
        given, first = dict(trial.settings), run.isel(replicate=0, year=0).sel(component="1+")
        cells = first.get("area_population", first["population"]).values
        miss = abs(cells * given["survey_bias"] / given["cell_abundance"] - 1).max()
        for stock, pristine, size in zip(*(first[name].values for name in ("stock", "K", "population")), strict=True):
            yearly = given["msyr"] * first["MSYL"].sel(stock=stock).item()
            rows.append([trial.name, trial.description, stock, pristine, size / pristine, yearly, miss])
    return pd.DataFrame(rows, columns=["trial", "description", "stock", "K", "depletion", "msy", "miss"])
