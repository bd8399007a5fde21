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
from awmp.trials.catalogue import changed
from awmp.trials.schema import Trial

REGIMES = ("zero", "constant:limit=100", "need", "pbr:recovery_factor=0.1")
DROPPED = ("BE05", "BE06", "BE07", "BE14", "BE15", "BE18", "BE19")
CHANGED: dict[str, dict[str, Any]] = {
    **{name: {"final_need": 134} for name in ("BE01", "BE01SD", "BE01SE", "BE17")},
    "BE08": {"final_need": 67, "msyr": 0.04},
}


def run_regimes(trials: Sequence[Trial], slas: Sequence[SLA], options: RunOptions) -> list[xr.Dataset]:
    """A constant catch is taken in full, even where it is above need."""

    def unbounded(trial: Trial) -> Trial:
        return changed(trial, {"need": np.inf, "final_need": None})

    return list(
        run_pairs([(unbounded(t) if sla.name == "constant" else t, sla) for t in trials for sla in slas], options)
    )


def under(runs: Sequence[xr.Dataset], sla: str) -> dict[str, np.ndarray]:
    """The scenarios of one regime, by trial."""
    return scenarios_of((run for run in runs if run.attrs["sla"] == sla), name_sla=False)


def by_regime(runs: Sequence[xr.Dataset], definition: Definition) -> dict[str, Space]:
    """A class for each regime."""
    return {sla: analyse(under(runs, sla), {}, definition) for sla in dict.fromkeys(run.attrs["sla"] for run in runs)}


def stacked(spaces: Mapping[str, Space], trials: Sequence[Trial]) -> pd.DataFrame:
    """The tables of all regimes in one, with each trial's form of dynamics."""
    forms = {trial.name: dict(trial.settings)["dynamics"] for trial in trials}
    table = pd.concat((space.table.assign(sla=sla) for sla, space in spaces.items()), ignore_index=True)
    return table.rename(columns={"scenario": "trial"}).assign(dynamics=lambda rows: rows["trial"].map(forms))


def redundancy(spaces: Mapping[str, Space], within: float) -> tuple[pd.DataFrame, pd.Series]:
    """The greater of two trials' distances under no catch and under need, and the trial that stands for each."""
    names = spaces["zero"].table["scenario"].to_numpy()
    between = np.maximum(spaces["zero"].distances, spaces["need"].distances)
    return pd.DataFrame(between, names, names), pd.Series(names[smallest_cover(between, within).representative], names)


def cross_table(trials: Sequence[Trial], representative: pd.Series) -> pd.DataFrame:
    """Table 3: trials by MSYR and final need, with each redundant group in brackets on a line of its own."""
    cells: dict[tuple[Any, float], dict[str, list[str]]] = {}
    for trial in trials:
        values = dict(trial.settings)
        need = values["need"] if values["final_need"] is None else values["final_need"]
        cells.setdefault((values["msyr"], need), {}).setdefault(representative[trial.name], []).append(trial.name)

    def written(stand_in: str, names: list[str]) -> str:
        text = f"[{' '.join(names)}]" if len(names) > 1 else names[0]
        return text if stand_in in names else f"{text}, like {stand_in}"

    texts = {key: "\n".join(written(*group) for group in groups.items()) for key, groups in cells.items()}
    msyrs, needs = (sorted({key[place] for key in cells}, key=str if place == 0 else None) for place in (0, 1))
    rows = [[str(msyr), *(texts.get((msyr, need), "none") for need in needs)] for msyr in msyrs]
    return pd.DataFrame(rows, columns=["MSYR", *(f"Final need {need:g}" for need in needs)])


def revised(trials: Sequence[Trial]) -> list[Trial]:
    """The trials after the paper's list of changes, so far as it names any of them."""
    kept = [changed(trial, CHANGED.get(trial.name, {})) for trial in trials if trial.name not in DROPPED]
    added = [replace(changed(t, {"dynamics": "environmental"}), name="BE13SE") for t in trials if t.name == "BE13"]
    return kept + added


def ideal_limits(trials: Sequence[Trial], options: RunOptions) -> pd.DataFrame:
    """Figures 12 and 13: H's limits in the first three replicates, from realised and expected replacement yield."""
    forms = ("realised", "expected")
    cases = [(trial, form) for trial in trials for form in forms]
    pairs = [(changed(trial, {"replacement_yield": form}), parse_sla("h")) for trial, form in cases]
    runs = run_pairs(pairs, options.model_copy(update={"replicates": min(options.replicates or 3, 3)}))
    frames = [
        long_form(run["limit"].sum("area").values, **{"trial": trial.name, "yield": form})
        for (trial, form), run in zip(cases, runs, strict=True)
    ]
    return pd.concat(frames, ignore_index=True).rename(columns={"size": "limit"})
