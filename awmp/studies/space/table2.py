"""Givens and Huang's Table 2: the initial exploration trials, set against the evaluation trials."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.space.report import Space, analyse, scenarios_of
from awmp.analysis.space.shapes import NAMES, Definition
from awmp.simulation.options import RunOptions
from awmp.sla.spec import parse_sla
from awmp.studies.published import AGREES, DIFFERS, NOT_COMPARABLE, published, tolerance
from awmp.studies.space.evaluation import REGIMES, run_regimes
from awmp.trials.catalogue import find_trials

OURS = {"BIET01": "B1", "BIET03": "B3", "BIET06": "B6", "BIET07": "B7", "BIET07a": "B7a", "BIET10": "B10"}
READ_AS = {"0": REGIMES[0], "PBR": REGIMES[3], "100": REGIMES[2]}  # rows that differ only in need differ under "100"
REPLICATES = 100


def exploration(
    evaluation: Sequence[xr.Dataset], definition: Definition, options: RunOptions, changes: Mapping[str, Any]
) -> Space:
    """Annex F's trials as candidates for the class of the `evaluation` runs."""
    runs = run_regimes(find_trials(OURS.values(), changes), [parse_sla(spec) for spec in READ_AS.values()], options)
    return analyse(scenarios_of(evaluation), scenarios_of(runs), definition)


def compare(space: Space, replicates: int) -> pd.DataFrame:
    """A row for each printed value. What depends on our reconstructed evaluation trials is not comparable."""
    cells = published("givens_huang_table2").melt(["trial", "catch"], NAMES, "statistic", "printed", ignore_index=False)
    cells = cells[cells["printed"] != ""].sort_index(kind="stable").reset_index(drop=True)
    ours = space.candidates.set_index("scenario")
    bounds = space.bounds().set_index("statistic")
    others = space.members[~space.members["scenario"].str.startswith("BE06/")]
    values = []
    for trial, catch, statistic, _ in cells.itertuples(index=False):
        if trial in OURS:
            values.append(ours.loc[f"{OURS[trial]}/{READ_AS[catch]}", [statistic, f"{statistic}_se"]].tolist())
        elif trial == "BE":
            values.append([bounds.at[statistic, catch] if catch in bounds else others[statistic].max(), np.nan])
        else:
            values.append([np.nan, np.nan])
    cells[["reproduced", "error"]] = values
    cells["published"] = cells["printed"].astype(float)
    cells["tolerance"] = tolerance(cells["printed"], cells["error"], replicates, REPLICATES)
    differs = (cells["reproduced"] - cells["published"]).abs() > cells["tolerance"]
    undefined, of_class = cells["reproduced"].isna(), (cells["trial"] == "BE") | (cells["statistic"] == "T1")
    cells["status"] = np.select([of_class | cells["tolerance"].isna(), differs], [NOT_COMPARABLE, DIFFERS], AGREES)
    reasons = {
        "This trial is defined nowhere that we could find": undefined,
        "It depends on the evaluation trials, and ours are a reconstruction": of_class,
        "The spread depends on how the parameter sets were chosen, which is not given": differs
        & (cells["statistic"] == "T4"),
        "The trials had been revised since Annex F, in ways that are not given": differs,
    }
    cells["note"] = np.select(list(reasons.values()), list(reasons), "")
    regime = np.where(cells["trial"] == "BE", cells["catch"], "catch " + cells["catch"])
    return cells.assign(item="Table 2, " + cells["trial"] + ", " + regime + ", " + cells["statistic"])
