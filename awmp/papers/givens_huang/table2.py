"""Givens and Huang's Table 2: the initial exploration trials, set against the evaluation trials."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.space.report import Space, analyse, scenarios_of
from awmp.analysis.space.shapes import NAMES, Definition
from awmp.papers.givens_huang.evaluation import run_regimes
from awmp.papers.published import (
    AGREES,
    DIFFERS,
    NO_CAUSE,
    NOT_COMPARABLE,
    Changes,
    diagnosed,
    first_reasons,
    mends_and_spoils,
    published,
    tolerance,
)
from awmp.simulation.options import RunOptions
from awmp.trials.catalogue import find_trial
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

OUR_TRIALS = ("BIET01", "BIET03", "BIET06", "BIET07", "BIET07a", "BIET10")
PRODUCTIVE = ("BIET03", "BIET10")  # those at an MSYR of 4%
OUR_REGIMES = {"0": "zero", "PBR": "pbr:recovery_factor=0.1", "100": "need"}  # need alone parts some rows under "100"
HEADINGS = {"0": "no catch", "PBR": "PBR", "100": "catch of 100, read as need"}
REPLICATES = 100  # behind each printed number
FEWER_DRAWS = {"draws": 1000, "pool": 100}
LAST_SURVEY = 7778  # whales in 1993, in data/abundance/bowhead_1990s.csv
ANNEX_F_ABUNDANCE = 8200  # whales in 1993, in Table 3 of Annex F


@dataclass(frozen=True)
class Diagnostic:
    """A reading under which some rows of Table 2 are computed again."""

    changes: dict[str, Any]  # to the trials' keys
    trials: tuple[str, ...] = OUR_TRIALS
    regimes: dict[str, str] = field(default_factory=OUR_REGIMES.copy)
    scale: float = 1  # of the real surveys, and of the prior on abundance

    def trial(self, name: str, changes: Changes) -> Trial:
        """One of the trials under this reading, which overrides the other `changes`."""
        trial = find_trial(name, {**changes, **self.changes})
        if self.scale == 1:
            return trial
        return changed(trial, {"past_survey_bias": trial.settings["survey_bias"] / self.scale})


AS_READ = Diagnostic({})
DIAGNOSTICS = {
    "the sets are resampled": Diagnostic({"selection": "resample"}),
    "the sets are the best 100 of 1,000 †": Diagnostic(FEWER_DRAWS),
    "the best 100 of 1,000 are fitted to 8,200 whales in 1993 †": Diagnostic(
        FEWER_DRAWS, scale=ANNEX_F_ABUNDANCE / LAST_SURVEY
    ),
    "PBR takes need for three years and then nothing (best of 1,000; 8,200 whales) †": Diagnostic(
        FEWER_DRAWS | {"first_limit_floor": 67, "limit_interval": 3},
        regimes={"PBR": "pbr:recovery_factor=0"},
        scale=ANNEX_F_ABUNDANCE / LAST_SURVEY,
    ),
    "density dependence is on mature females and MSYL is 0.8, at MSYR 4% †": Diagnostic(
        {"density_dependence": "mature", "msyl": 0.8}, trials=PRODUCTIVE
    ),
}


def _printed_cells() -> pd.DataFrame:
    """A row for each number of Table 2, in the order in which they are printed."""
    cells = published("givens_huang_table2").melt(["trial", "catch"], NAMES, "statistic", "printed", ignore_index=False)
    cells = cells[cells["printed"] != ""].sort_index(kind="stable").reset_index(drop=True)
    is_bound = cells["trial"] == "BE"
    regime = np.where(is_bound, cells["catch"], "catch " + cells["catch"])
    return cells.assign(
        published=cells["printed"].astype(float),
        item="Table 2, " + cells["trial"] + ", " + regime + ", " + cells["statistic"],
        table="Table 2: " + cells["catch"].map(HEADINGS).fillna("bounds of the evaluation trials"),
    )


def _exploration(reading: Diagnostic, options: RunOptions, changes: Changes) -> dict[str, np.ndarray]:
    """The 1+ sizes [replicate, year] under a reading, by the trial and catch of a row of Table 2, as "BIET01 PBR"."""
    trials = [reading.trial(name, changes) for name in reading.trials]
    runs = run_regimes(trials, reading.regimes.values(), options)
    rows = [f"{name} {catch}" for name in reading.trials for catch in reading.regimes]
    return dict(zip(rows, scenarios_of(runs).values(), strict=True))


def _scored(scenarios: pd.DataFrame, replicates: int) -> pd.DataFrame:
    """The printed numbers, each with its status beside the statistic and standard error among our `scenarios`."""
    cells = _printed_cells()
    ours = scenarios.set_index("scenario").reindex(cells["trial"] + " " + cells["catch"])
    places = (np.arange(len(cells)), [NAMES.index(statistic) for statistic in cells["statistic"]])
    cells["reproduced"] = ours[list(NAMES)].to_numpy()[places]
    cells["error"] = ours[[f"{name}_se" for name in NAMES]].to_numpy()[places]
    cells["outside_by"] = ours["outside_by"].fillna("").to_numpy()
    cells["tolerance"] = tolerance(cells["printed"], cells["error"], replicates, REPLICATES)
    cells["miss"] = (cells["reproduced"] - cells["published"]).abs()
    is_comparable = (cells["statistic"] != "T1") & cells["tolerance"].notna()
    agrees = cells["miss"] <= cells["tolerance"]
    cells["status"] = np.select([~is_comparable, agrees], [NOT_COMPARABLE, AGREES], DIFFERS)
    return cells


def _bound(space: Space, which: str, statistic: str) -> float:
    """The "lowest" or the "highest" value that our evaluation trials allow, or else the highest without BE06."""
    bounds = space.bounds().set_index("statistic")
    if which in bounds:
        return bounds.at[statistic, which]
    return space.members.loc[~space.members["scenario"].str.startswith("BE06/"), statistic].max()


def _as_read(evaluation: Sequence[xr.Dataset], options: RunOptions, changes: Changes) -> pd.DataFrame:
    """Table 2 beside ours. What depends on our reconstructed `evaluation` trials is not comparable."""
    sizes = _exploration(AS_READ, options, changes)
    members = scenarios_of(run for run in evaluation if run.attrs["sla"] in OUR_REGIMES.values())
    space = analyse(members, sizes, Definition())
    cells = _scored(space.candidates, min(map(len, sizes.values())))
    is_bound = cells["trial"] == "BE"
    bounds = cells.loc[is_bound, ["catch", "statistic"]].itertuples(index=False)
    cells.loc[is_bound, "reproduced"] = [_bound(space, which, statistic) for which, statistic in bounds]

    differs = cells["status"] == DIFFERS
    is_of_the_class = is_bound | (cells["statistic"] == "T1")
    is_suspect = cells["item"] == "Table 2, BIET01, catch PBR, T2"
    cells["note"] = first_reasons(
        {
            "This trial is defined nowhere that we could find": ~(is_bound | cells["trial"].isin(OUR_TRIALS)),
            "It depends on the evaluation trials, and ours are a reconstruction": is_of_the_class,
            "One replicate has no Monte Carlo error": cells["status"] == NOT_COMPARABLE,
            f"{NO_CAUSE}. It is printed as higher than with no catch": differs & is_suspect,
            NO_CAUSE: differs,
        }
    )
    return cells


def _under(reading: Diagnostic, as_read: pd.DataFrame, options: RunOptions, changes: Changes) -> pd.DataFrame:
    """The comparable numbers to which a reading applies, with what it does to each.

    Lest it be chance, a number that the reading `mends` is `explained` only if most of its trial's numbers agree, and
    the reading mends more than it `spoils`.
    """
    sizes = _exploration(reading, options, changes)
    replicates = min(map(len, sizes.values()))
    cells = _scored(analyse(sizes, {}, Definition()).table, replicates)
    cells = mends_and_spoils(as_read, cells[cells["status"] != NOT_COMPARABLE], must_halve_miss=True)
    trial_mostly_agrees = (cells["status"] == AGREES).groupby(cells["trial"]).transform("mean") > 0.5
    does_more_good = cells["mends"].sum() > cells["spoils"].sum()
    return cells.assign(explained=cells["mends"] & trial_mostly_agrees & does_more_good)


def compare(
    evaluation: Sequence[xr.Dataset], options: RunOptions, changes: Changes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each printed number beside ours, and a row for each diagnostic of those that differ.

    The `evaluation` runs give T1 and the bounds. A diagnostic's row counts the `numbers` to which it applies, those
    that then `agree`, and those that it `mends`, `spoils` and `explains`.
    """
    cells = _as_read(evaluation, options, changes)
    explanations = {}
    rows = []
    for words, reading in DIAGNOSTICS.items():
        again = _under(reading, cells, options, changes)
        agree = (again["status"] == AGREES).sum()
        rows.append([f"If {words}", len(again), agree, *again[["mends", "spoils", "explained"]].sum()])
        explanations[f"Agrees if {words}"] = again[again["explained"]]
    diagnostics = pd.DataFrame(rows, columns=["reading", "numbers", "agree", "mends", "spoils", "explains"])
    return diagnosed(cells, explanations), diagnostics
