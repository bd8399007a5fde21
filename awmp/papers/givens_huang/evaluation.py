"""The class of evaluation trials: its redundancy, the changes that Givens and Huang suggest, and their fault in H."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.space.redundancy import smallest_cover
from awmp.analysis.space.report import scenarios_of
from awmp.analysis.trajectories import long_form
from awmp.api.spaces import ScenarioSpace
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import parse_sla
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

EXTREMES = ("zero", "need")  # the catch regimes of Figures 2 to 5 and 8 to 11, between which the others lie
DROPPED = ("BE05", "BE06", "BE07", "BE14", "BE15", "BE18", "BE19")  # by the paper's list of changes
CHANGED: dict[str, dict[str, Any]] = {
    "BE01": {"final_need": 134},
    "BE01SD": {"final_need": 134},
    "BE01SE": {"final_need": 134},
    "BE17": {"final_need": 134},
    "BE08": {"final_need": 67, "msyr": 0.04},
}
REPLICATES_OF_H = 3  # in Figures 12 and 13


def run_regimes(trials: Sequence[Trial], regimes: Iterable[str], options: RunOptions) -> list[xr.Dataset]:
    """Each trial under each catch regime, which is an SLA's spec."""
    slas = [parse_sla(spec) for spec in regimes]
    return list(run_pairs([(trial, sla) for trial in trials for sla in slas], options))


def under(runs: Iterable[xr.Dataset], sla: str) -> list[xr.Dataset]:
    """The runs of one catch regime, which is named by its SLA's label."""
    return [run for run in runs if run.attrs["sla"] == sla]


def sizes_by_year(runs: Iterable[xr.Dataset], trials: Sequence[str]) -> pd.DataFrame:
    """The 1+ `size` of each replicate in each year, to the nearest whale, in the named `trials` of one regime."""
    sizes = scenarios_of(runs, name_sla=False)
    return pd.concat(long_form(sizes[name].round().astype(int), trial=name) for name in trials)


def stacked(spaces: Mapping[str, ScenarioSpace], trials: Sequence[Trial]) -> pd.DataFrame:
    """The tables of the scenario spaces of several regimes as one, with each trial's form of dynamics."""
    dynamics = {trial.name: trial.settings["dynamics"] for trial in trials}
    table = pd.concat((space.table.assign(sla=sla) for sla, space in spaces.items()), ignore_index=True)
    table = table.rename(columns={"scenario": "trial"})
    return table.assign(dynamics=table["trial"].map(dynamics))


def greater_distances(spaces: Mapping[str, ScenarioSpace]) -> pd.DataFrame:
    """For each pair of trials, the greater of their distances (eq. 7) with no catch and under need."""
    return np.maximum(spaces["zero"].distances, spaces["need"].distances)


def representatives(spaces: Mapping[str, ScenarioSpace], within: float) -> pd.Series:
    """The trial that stands for each, from a smallest set: it is `within` a distance, with no catch and under need."""
    distances = greater_distances(spaces)
    cover = smallest_cover(distances.to_numpy(), within)
    names = distances.index.rename("trial")
    return pd.Series(names[cover.representative], names, name="representative")


def suggested_changes(trials: Sequence[Trial]) -> tuple[list[str], list[Trial]]:
    """The names of the `trials` that the paper's list of changes leaves alone, and those that it alters or adds."""
    kept = [trial.name for trial in trials if trial.name not in (*DROPPED, *CHANGED)]
    new = [changed(trial, CHANGED[trial.name]) for trial in trials if trial.name in CHANGED]
    for trial in trials:
        if trial.name == "BE13":
            new.append(replace(changed(trial, {"dynamics": "environmental"}), name="BE13SE"))
    return kept, new


def ideal_limits(trials: Sequence[Trial], options: RunOptions) -> pd.DataFrame:
    """Figures 12 and 13: H's limits in the first three replicates, from realised and expected replacement yield."""
    cases = [(trial, form) for trial in trials for form in ("realised", "expected")]
    variants = [changed(trial, {"replacement_yield": form}) for trial, form in cases]
    replicates = min(options.replicates or REPLICATES_OF_H, REPLICATES_OF_H)
    runs = run_regimes(variants, ["h"], options.model_copy(update={"replicates": replicates}))
    frames = []
    for (trial, form), run in zip(cases, runs, strict=True):
        labels = {"trial": trial.name, "yield": form}
        frames.append(long_form(run["limit"].sum("area").values, **labels))
    return pd.concat(frames, ignore_index=True).rename(columns={"size": "limit"})


def yearly_steps(limits: pd.DataFrame) -> pd.DataFrame:
    """H's mean change from year to year, in whales, by form of yield, for each trial in which the two forms differ."""
    steps = limits.groupby(["trial", "yield", "replicate"])["limit"].diff().abs()
    means = limits.assign(step=steps).pivot_table("step", "trial", "yield", sort=False)
    return means[abs(means["realised"] - means["expected"]) > 1e-6]
