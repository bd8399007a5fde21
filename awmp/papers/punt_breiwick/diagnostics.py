"""Why some numbers of Table 3 differ. Each diagnostic was found by trying, and none is a default."""

from collections.abc import Iterable, Sequence

import pandas as pd
import xarray as xr

from awmp.analysis.formulae import HuntSeries, average_absolute_variation
from awmp.analysis.summary import ERRORS, described, final_statistics
from awmp.core.percentiles import POINTS
from awmp.core.workers import run_groups
from awmp.papers.published import (
    DIFFERS,
    EXPLAINED,
    NO_CAUSE,
    NOT_COMPARABLE,
    diagnosed,
    first_reasons,
    mends_and_spoils,
)
from awmp.papers.punt_breiwick.back_calculation import as_they_ran_it
from awmp.papers.punt_breiwick.table3 import CELL, TABLES, compare, rerun
from awmp.simulation.fits import prepare
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import parse_sla
from awmp.trials.trial import Trial

BIRTHS = "Births and start"
OWN_LAST_CATCH = "Own last catch"
NOTES = {  # of each diagnostic. All but the first are made on top of the first
    BIRTHS: "Agrees with the birth rates (f0 and A) and the start that are back-calculated from Table 3a †",
    OWN_LAST_CATCH: "Agrees if, with back-calculated births, AAV starts from each replicate's own last catch †",
    "Zero as one": "Agrees if, with back-calculated births, the SLA takes a survey of zero for one whale †",
    "Zero raises limit": "Agrees if, with back-calculated births, the SLA takes a survey of zero for one whale, "
    "and raises the limit until a whale is seen †",
    "Fixed CV": "Agrees if, with back-calculated births, the SLA's likelihood has a fixed CV of 0.25 †",
}
VARIANTS_OF_ML = {
    "Zero as one": "ml:zero_survey=one_whale",
    "Zero raises limit": "ml:zero_survey=raises_limit",
    "Fixed CV": "ml:fixed_cv=0.25",
}
MOST_DEPLETED = ("T3-1a", "T3-2a", "T3-3a", "T3-4a")  # of the comparable trials of Table 3b
SAID_TO_DIE_OUT = ("T3-5b", "T3-6a", "T3-6b")  # under the constant catch
MISPLACED = "The printed lowest depletions exceed the stated start, so these runs did not begin there"


def _aav_from_own_last_catch(trial: Trial, run: xr.Dataset, options: RunOptions) -> pd.DataFrame:
    """A run's AAV as a row of `final_statistics`, counted from each replicate's own past catch and not the mean."""
    replicates = run.sizes["replicate"]
    [histories] = run_groups([prepare(trial).method.tasks(options.seed, replicates)], options.jobs, "Conditioning")
    own_past_catch = histories["catch"][:replicates].swapaxes(0, 1)  # [past year, replicate, 1]
    hunt = HuntSeries(run["catch"].values[..., 0], run["need"].values[..., 0], own_past_catch)
    summary = dict(zip([*POINTS, *ERRORS, "replicates"], described(average_absolute_variation(hunt)), strict=True))
    return pd.DataFrame([{"trial": trial.name, "sla": run.attrs["sla"], "statistic": "aav", "component": ""} | summary])


def _beside(again: pd.DataFrame, before: pd.DataFrame) -> pd.DataFrame:
    """Some cells `again`, with whether each `mends` or `spoils` what it was `before`, and its value then."""
    both = again.merge(before[[*CELL, "reproduced", "within"]], on=CELL, suffixes=("", "_before"))
    return mends_and_spoils(before, both, must_halve_miss=True)


def run(trials: Sequence[Trial], cells: pd.DataFrame, options: RunOptions) -> pd.DataFrame:
    """The comparable `cells` of Table 3 for the paper's own `trials`, again under each `diagnostic` that bears on them.

    Each row says whether the diagnostic `mends` that number or `spoils` it.
    """
    by_name = {trial.name: as_they_ran_it(trial) for trial in trials}
    cells = cells[cells["trial"].isin(by_name) & (cells["status"] != NOT_COMPARABLE)]
    cases = list(cells[["trial", "table"]].drop_duplicates().itertuples(index=False))
    tables = {spec: table for table, spec in TABLES.items()}

    runs = list(run_pairs([(by_name[name], parse_sla(TABLES[table])) for name, table in cases], options))
    with_their_births = compare(final_statistics(runs), tables)
    found = [_beside(with_their_births, cells).assign(diagnostic=BIRTHS)]

    for (name, table), each in zip(cases, runs, strict=True):
        if table == "3b":
            again = compare(_aav_from_own_last_catch(by_name[name], each, options), tables)
            found.append(_beside(again, with_their_births).assign(diagnostic=OWN_LAST_CATCH))

    depleted = [by_name[name] for name, table in cases if table == "3b" and name in MOST_DEPLETED]
    if depleted:
        for diagnostic, spec in VARIANTS_OF_ML.items():
            statistics = final_statistics(run_pairs([(trial, parse_sla(spec)) for trial in depleted], options))
            again = compare(statistics, {spec: "3b"})
            found.append(_beside(again, with_their_births).assign(diagnostic=diagnostic))
    return pd.concat(found, ignore_index=True)


def _accepted(again: pd.DataFrame) -> Iterable[str]:
    """The diagnostics that mend more than twice as many numbers as they spoil, in the order of `NOTES`."""
    for diagnostic in NOTES:
        own = again[again["diagnostic"] == diagnostic]
        if own["mends"].sum() > 2 * own["spoils"].sum():
            yield diagnostic


def with_causes(cells: pd.DataFrame, again: pd.DataFrame) -> pd.DataFrame:
    """The `cells` of Table 3 with a `note`, and an `explanation` of each that differs, from those `run` `again`."""
    notes = first_reasons({MISPLACED: ~cells["comparable"], NO_CAUSE: cells["status"] == DIFFERS})
    mended = again[again["mends"]]
    by_note = {NOTES[diagnostic]: mended[mended["diagnostic"] == diagnostic] for diagnostic in _accepted(again)}
    return diagnosed(cells.assign(note=notes), by_note)


def effects(cells: pd.DataFrame, again: pd.DataFrame) -> pd.DataFrame:
    """For each `diagnostic`: the `numbers` run `again`, how many it `mends` and `spoils`, and how many it `explains`.

    `cells` are those `with_causes`. A number that several diagnostics mend is credited to the first.
    """
    by_diagnostic = again.groupby("diagnostic", sort=False)
    counts = by_diagnostic.agg(numbers=("mends", "size"), mends=("mends", "sum"), spoils=("spoils", "sum"))
    notes = cells.loc[cells["explanation"] == EXPLAINED, "note"]
    counts["explains"] = [int((notes == NOTES[diagnostic]).sum()) for diagnostic in counts.index]
    return counts.reset_index()


def misplaced_start(trials: Sequence[Trial], cells: pd.DataFrame, options: RunOptions) -> pd.DataFrame:
    """The `cells` that are not comparable, again, with past harvest rates that were solved in a steady environment.

    It runs those of the paper's own `trials` in which the paper reports extinction, and has no row if there are none.
    """
    chosen = [trial for trial in trials if trial.name in SAID_TO_DIE_OUT]
    cells = cells[~cells["comparable"] & cells["trial"].isin([trial.name for trial in chosen])]
    if cells.empty:
        return cells
    again = rerun(chosen, cells["table"].unique(), options, {"rate_solved_in": "steady"})
    return cells.merge(again[[*CELL, "reproduced", "within"]], on=CELL, suffixes=("", "_steady"))
