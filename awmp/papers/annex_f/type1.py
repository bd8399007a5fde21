"""Annex F's type 1 trials: what a rule loses by not knowing the stock boundary.

The hunted stock is a trial's last, and the aboriginal hunt is in its last cell.
"""

import json
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.statistics import Measure, measures
from awmp.analysis.summary import COLUMNS, described
from awmp.conditioning.to_given_sizes import GivenSizesFit
from awmp.core.percentiles import error_of_mean
from awmp.simulation.fits import fit_trials
from awmp.simulation.options import RunOptions
from awmp.sla.spec import SLA
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

STATISTIC_CODES = ("D1", "D2", "D8", "D10", "R1", "N1", "N9", "mean_catch", "aav", "early_catch")
STRUCTURES: dict[tuple[tuple[int, ...], ...], str] = {  # whether each stock uses cell 1, the middle and cell 2
    ((1, 1, 0), (0, 0, 1)): "(a)",
    ((1, 0, 0), (0, 1, 1)): "(b)",
    ((1, 1, 0), (0, 1, 1)): "(c)",
}
Cases = Mapping[str, Iterable[xr.Dataset]]  # runs, by the name of their case


def told(trial: Trial) -> Trial:
    """The trial in which the SLA is told which cells the hunted stock uses."""
    return trial if trial.settings["boundary_known"] else changed(trial, {"boundary_known": True})


def not_told(trial: Trial, guess: Sequence[str], slas: Sequence[SLA]) -> Trial:
    """The trial in which the SLA is not told the boundary, and takes the cells of the `guess` for its stock.

    To built-in `slas` a right guess is the same as being told, so that trial is given, whose runs are cached.
    """
    cells = trial.settings["cells"]
    hunted_shares = trial.settings["cell_shares"][-1]
    cells_used = {cell for cell, share in zip(cells, hunted_shares, strict=True) if share}
    if set(guess) == cells_used and all(sla.built_in for sla in slas):
        return told(trial)
    return changed(trial, {"boundary_known": False, "assumed_cells": list(guess)})


def _is_of_the_hunt(measure: Measure, run: xr.Dataset) -> bool:
    return measure.stock == run["stock"].values[-1] or measure.area == run["area"].values[-1]


def statistics(cases: Cases) -> pd.DataFrame:
    """The final statistics of each `case`'s runs, with their `mean`. `hunted` marks the hunt's stock and cell."""
    rows = []
    for case, runs in cases.items():
        for run in runs:
            for measure, values in measures(run, STATISTIC_CODES, final=True):
                summary = [run.attrs["trial"], run.attrs["sla"], *measure, *described(values)]
                rows.append([*summary, case, _is_of_the_hunt(measure, run), values.mean()])
    return pd.DataFrame(rows, columns=[*COLUMNS, "case", "hunted", "mean"])


def _risk_and_need(run: xr.Dataset) -> dict[str, np.ndarray]:
    """The hunted stock's D1 of 1+ whales, and the hunt's N9, which is 0 if need has no bound [replicate]."""
    found = {"N9": np.zeros(run.sizes["replicate"])}
    for measure, values in measures(run, ["D1", "N9"], final=True):
        if measure.component != "mature" and _is_of_the_hunt(measure, run):
            found[measure.statistic] = values
    return found


def costs(cases: Cases) -> pd.DataFrame:
    """What each later case changes from the first, which has the same trials and SLAs in the same order.

    `D1` and `N9` are mean differences, replicate by replicate, in the hunted stock's final 1+ depletion and in need
    satisfaction. `D1_se` is the Monte Carlo error of the first, and `D1_mean` the case's own mean; likewise for N9.
    """
    first_case, *later_cases = cases
    baselines = [_risk_and_need(run) for run in cases[first_case]]
    rows = []
    for case in later_cases:
        for run, baseline in zip(cases[case], baselines, strict=True):
            settings = json.loads(run.attrs["trial_json"])["settings"]
            row = {"trial": run.attrs["trial"], "sla": run.attrs["sla"], "case": case}
            for code, values in sorted(_risk_and_need(run).items()):
                change = values - baseline[code]
                row |= {code: change.mean(), f"{code}_se": error_of_mean(change), f"{code}_mean": values.mean()}
            rows.append(row | {"structure": _structure(settings["cell_shares"]), "msyr": settings["msyr"]})
    return pd.DataFrame(rows)


def _structure(cell_shares: Sequence[Sequence[float]]) -> str:
    """Which of the report's three structures the stocks have, if any."""
    cells_used = tuple(tuple(map(bool, stock)) for stock in cell_shares)
    return STRUCTURES.get(cells_used, "other")


def starts(trials: Sequence[Trial], options: RunOptions) -> pd.DataFrame:
    """Each stock's K, first depletion and MSY, and by how much the trial's worst cell misses its given abundance."""
    frames = []
    for trial, fit in zip(trials, fit_trials(trials, options, GivenSizesFit), strict=True):
        labels = {"trial": trial.name, "structure": _structure(trial.settings["cell_shares"])}
        labels["msyr"] = trial.settings["msyr"]
        frames.append(pd.DataFrame(labels, fit.stocks.index).join(fit.stocks).assign(miss=fit.miss))
    return pd.concat(frames, ignore_index=True)
