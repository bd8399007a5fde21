"""Givens and Huang's Table 2: the initial exploration trials, set against the evaluation trials."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.space.report import Space, analyse, scenarios_of
from awmp.analysis.space.shapes import NAMES, Definition
from awmp.papers.givens_huang.evaluation import PBR, run_regimes
from awmp.papers.published import AGREES, DIFFERS, NOT_COMPARABLE, Changes, first_reasons, published, tolerance
from awmp.simulation.options import RunOptions
from awmp.sla.spec import parse_sla
from awmp.trials.catalogue import find_trials

OUR_TRIALS = {"BIET01": "B1", "BIET03": "B3", "BIET06": "B6", "BIET07": "B7", "BIET07a": "B7a", "BIET10": "B10"}
OUR_REGIMES = {"0": "zero", "PBR": PBR, "100": "need"}  # rows that differ only in need differ under "100"
REPLICATES = 100  # behind each printed number


def scenario_name(trial: str, catch: str) -> str | None:
    """Our name for the scenario in a row of Table 2, or None if we have no such trial."""
    return f"{OUR_TRIALS[trial]}/{OUR_REGIMES[catch]}" if trial in OUR_TRIALS else None


def exploration(
    evaluation: Sequence[xr.Dataset], definition: Definition, options: RunOptions, changes: Changes
) -> Space:
    """Annex F's trials as candidates for the class of the `evaluation` runs."""
    trials = find_trials(OUR_TRIALS.values(), changes)
    regimes = [parse_sla(spec) for spec in OUR_REGIMES.values()]
    runs = run_regimes(trials, regimes, options)
    return analyse(scenarios_of(evaluation), scenarios_of(runs), definition)


def _our_values(space: Space, cells: pd.DataFrame) -> list[list[float]]:
    """Our value and its standard error for each printed cell. A bound of the class, "BE", has no standard error."""
    candidates = space.candidates.set_index("scenario")
    bounds = space.bounds().set_index("statistic")
    without_be06 = space.members[~space.members["scenario"].str.startswith("BE06/")]
    values = []
    for trial, catch, statistic in cells[["trial", "catch", "statistic"]].itertuples(index=False):
        if trial in OUR_TRIALS:
            values.append(candidates.loc[scenario_name(trial, catch), [statistic, f"{statistic}_se"]].tolist())
        elif trial != "BE":
            values.append([np.nan, np.nan])
        elif catch in bounds:  # the lowest or the highest
            values.append([bounds.at[statistic, catch], np.nan])
        else:
            values.append([without_be06[statistic].max(), np.nan])
    return values


def compare(space: Space, replicates: int) -> pd.DataFrame:
    """A row for each printed value. What depends on our reconstructed evaluation trials is not comparable."""
    cells = published("givens_huang_table2").melt(["trial", "catch"], NAMES, "statistic", "printed", ignore_index=False)
    cells = cells[cells["printed"] != ""].sort_index(kind="stable").reset_index(drop=True)
    cells[["reproduced", "error"]] = _our_values(space, cells)
    cells["published"] = cells["printed"].astype(float)
    cells["tolerance"] = tolerance(cells["printed"], cells["error"], replicates, REPLICATES)

    is_bound = cells["trial"] == "BE"
    of_the_class = is_bound | (cells["statistic"] == "T1")
    differs = (cells["reproduced"] - cells["published"]).abs() > cells["tolerance"]
    spread_differs = differs & (cells["statistic"] == "T4")
    cells["status"] = np.select([of_the_class | cells["tolerance"].isna(), differs], [NOT_COMPARABLE, DIFFERS], AGREES)
    cells["note"] = first_reasons(
        {
            "This trial is defined nowhere that we could find": cells["reproduced"].isna(),
            "It depends on the evaluation trials, and ours are a reconstruction": of_the_class,
            "The spread depends on how the parameter sets were chosen, which is not given": spread_differs,
            "The trials had been revised since Annex F, in ways that are not given": differs,
        }
    )
    regime = np.where(is_bound, cells["catch"], "catch " + cells["catch"])
    return cells.assign(item="Table 2, " + cells["trial"] + ", " + regime + ", " + cells["statistic"])
