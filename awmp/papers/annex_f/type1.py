"""Annex F's type 1 trials: what a rule loses by not knowing the stock boundary."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from awmp.analysis.statistics import measures
from awmp.analysis.summary import COLUMNS, described
from awmp.conditioning.to_given_sizes import GivenSizesFit
from awmp.core.percentiles import error_of_mean
from awmp.simulation.fits import fit_trials
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import SLA
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

STATISTIC_CODES = ("D1", "D2", "D8", "D10", "R1", "N1", "N9", "mean_catch", "aav", "early_catch")
STRUCTURES: dict[tuple[tuple[int, ...], ...], str] = {  # whether each stock uses cell 1, the middle and cell 2
    ((1, 1, 0), (0, 0, 1)): "(a)",
    ((1, 0, 0), (0, 1, 1)): "(b)",
    ((1, 1, 0), (0, 1, 1)): "(c)",
}
Keys = Mapping[str, Any]
Cases = Mapping[str, Keys | Callable[[Keys], Keys]]  # by name, changes to a trial's keys, or a function of those keys


def knowledge(told: str, wide: str, narrow: str) -> Cases:
    """Three cases, under these names: the rule is told the boundary, adds up the assumed cells, or counts one cell."""
    return {
        told: {"boundary_known": True},
        wide: {"boundary_known": False},
        narrow: lambda keys: {"boundary_known": False, "assumed_cells": keys["cells"][-1:]},
    }


def histories(usual: str, halved: str, doubled: str) -> Cases:
    """Three cases, under these names: the reconstructed past catches as they are, halved and doubled."""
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
    case_names = []
    pairs = []
    for trial in trials:
        for case, changes in cases.items():
            varied = changed(trial, changes(trial.settings) if callable(changes) else changes)
            case_names += [case] * len(slas)
            pairs += [(varied, sla) for sla in slas]

    rows = []
    in_first_case: dict[Any, np.ndarray] = {}
    for case, (trial, sla), run in zip(case_names, pairs, run_pairs(pairs, options), strict=True):
        hunted_stock = run["stock"].values[-1]
        hunted_cell = run["area"].values[-1]
        for measure, values in measures(run, STATISTIC_CODES, final=True):
            summary = [trial.name, sla.label, *measure, *described(values)]
            hunted = measure.stock == hunted_stock or measure.area == hunted_cell
            change = values - in_first_case.setdefault((trial.name, sla.label, measure), values)
            rows.append([*summary, case, hunted, values.mean(), change.mean(), error_of_mean(change)])
    return pd.DataFrame(rows, columns=[*COLUMNS, "case", "hunted", "mean", "change", "change_se"])


def costs(table: pd.DataFrame, trials: Sequence[Trial]) -> pd.DataFrame:
    """From `outcomes`, the changes in the hunted stock's D1 and in N9 in all but the first case."""
    first_case = table["case"].iloc[0]
    later = table[table["hunted"] & (table["case"] != first_case) & (table["component"] != "mature")]

    def change_in(code: str) -> pd.DataFrame:
        names = {"change": code, "change_se": f"{code}_se", "mean": f"{code}_mean"}
        return later.loc[later["statistic"] == code, ["trial", "sla", "case", *names]].rename(columns=names)

    found = change_in("D1").merge(change_in("N9"), how="left").fillna({"N9": 0})
    found["structure"] = found["trial"].map({trial.name: _structure(trial) for trial in trials})
    found["msyr"] = found["trial"].map({trial.name: trial.settings["msyr"] for trial in trials})
    return found


def starts(trials: Sequence[Trial], options: RunOptions) -> pd.DataFrame:
    """Each stock's K, first depletion and MSY, and by how much the trial's worst cell misses its given abundance."""
    frames = []
    for trial, fit in zip(trials, fit_trials(trials, options, GivenSizesFit), strict=True):
        labels = pd.DataFrame({"trial": trial.name, "description": trial.description}, fit.stocks.index)
        frames.append(labels.join(fit.stocks).assign(miss=fit.miss))
    return pd.concat(frames, ignore_index=True)


def _structure(trial: Trial) -> str:
    """Which of the report's three structures the trial's stocks have, if any."""
    shares = trial.settings["cell_shares"]
    cells_used = tuple(tuple(map(bool, stock)) for stock in shares)
    return STRUCTURES.get(cells_used, "other")
