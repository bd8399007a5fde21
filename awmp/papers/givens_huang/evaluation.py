"""The evaluation trials under several catch regimes, and the changes that Givens and Huang suggest."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.space.redundancy import smallest_cover
from awmp.analysis.space.report import Space, analyse, scenarios_of
from awmp.analysis.space.shapes import Definition
from awmp.analysis.trajectories import long_form
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import SLA, parse_sla
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

PBR = "pbr:recovery_factor=0.1"
REGIMES = ("zero", "constant:limit=100", "need", PBR)
DROPPED = ("BE05", "BE06", "BE07", "BE14", "BE15", "BE18", "BE19")  # by the paper's list of changes
CHANGED: dict[str, dict[str, Any]] = {
    "BE01": {"final_need": 134},
    "BE01SD": {"final_need": 134},
    "BE01SE": {"final_need": 134},
    "BE17": {"final_need": 134},
    "BE08": {"final_need": 67, "msyr": 0.04},
}
REPLICATES_OF_H = 3  # in Figures 12 and 13


def run_regimes(trials: Sequence[Trial], slas: Sequence[SLA], options: RunOptions) -> list[xr.Dataset]:
    """Each trial under each catch regime. A constant catch is taken in full, even where it is above need."""
    pairs = []
    for trial in trials:
        for sla in slas:
            if sla.name == "constant":
                pairs.append((changed(trial, {"need": np.inf, "final_need": None}), sla))
            else:
                pairs.append((trial, sla))
    return list(run_pairs(pairs, options))


def under(runs: Sequence[xr.Dataset], sla: str) -> dict[str, np.ndarray]:
    """The 1+ sizes [replicate, year] under one regime, by trial."""
    return scenarios_of((run for run in runs if run.attrs["sla"] == sla), name_sla=False)


def by_regime(runs: Sequence[xr.Dataset], definition: Definition) -> dict[str, Space]:
    """The scenario space of the trials under each regime."""
    regimes = dict.fromkeys(run.attrs["sla"] for run in runs)
    return {sla: analyse(under(runs, sla), {}, definition) for sla in regimes}


def stacked(spaces: Mapping[str, Space], trials: Sequence[Trial]) -> pd.DataFrame:
    """The statistics of all regimes' scenario spaces in one table, with each trial's form of dynamics."""
    dynamics = {trial.name: trial.settings["dynamics"] for trial in trials}
    table = pd.concat((space.table.assign(sla=sla) for sla, space in spaces.items()), ignore_index=True)
    table = table.rename(columns={"scenario": "trial"})
    return table.assign(dynamics=table["trial"].map(dynamics))


def redundancy(spaces: Mapping[str, Space], within: float) -> tuple[pd.DataFrame, pd.Series]:
    """The greater of two trials' distances under no catch and under need, and the trial that stands for each."""
    names = spaces["zero"].table["scenario"].to_numpy()
    distances = np.maximum(spaces["zero"].distances, spaces["need"].distances)
    representatives = names[smallest_cover(distances, within).representative]
    return pd.DataFrame(distances, names, names), pd.Series(representatives, names)


def revised(trials: Sequence[Trial]) -> list[Trial]:
    """The trials after the paper's list of changes, so far as it names any of them."""
    kept = [changed(trial, CHANGED.get(trial.name, {})) for trial in trials if trial.name not in DROPPED]
    for trial in trials:
        if trial.name == "BE13":
            kept.append(replace(changed(trial, {"dynamics": "environmental"}), name="BE13SE"))
    return kept


def ideal_limits(trials: Sequence[Trial], options: RunOptions) -> pd.DataFrame:
    """Figures 12 and 13: H's limits in the first three replicates, from realised and expected replacement yield."""
    cases = [(trial, form) for trial in trials for form in ("realised", "expected")]
    pairs = [(changed(trial, {"replacement_yield": form}), parse_sla("h")) for trial, form in cases]
    replicates = min(options.replicates or REPLICATES_OF_H, REPLICATES_OF_H)
    runs = run_pairs(pairs, options.model_copy(update={"replicates": replicates}))
    frames = []
    for (trial, form), run in zip(cases, runs, strict=True):
        labels = {"trial": trial.name, "yield": form}
        frames.append(long_form(run["limit"].sum("area").values, **labels))
    return pd.concat(frames, ignore_index=True).rename(columns={"size": "limit"})
