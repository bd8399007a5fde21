"""Punt and Breiwick's Table 3, cell by cell beside ours."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd

from awmp.analysis.statistics import STATISTICS
from awmp.analysis.summary import ERRORS, final_statistics
from awmp.core.percentiles import POINTS
from awmp.papers.published import AGREES, DIFFERS, NOT_COMPARABLE, Changes, published, status_counts, tolerance
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import SLA, parse_sla
from awmp.trials.catalogue import catalogue
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

TABLES = {"3a": "zero", "3b": "ml", "3c": "constant:limit=5", "3d": "pbr"}  # the SLA of each part
HEADINGS = {
    "3a": "Table 3a: no catch",
    "3b": "Table 3b: the maximum-likelihood-like SLA",
    "3c": "Table 3c: a constant catch of 5",
    "3d": "Table 3d: PBR",
}
REPLICATES = 250  # behind each printed number
INTERVAL = ["table", "trial", "statistic", "component"]  # the columns that name a median with its 5% and 95% points
CELL = [*INTERVAL, "point"]  # the columns that name one printed number
READINGS = {  # keys that change how the paper is read, and not which trial is run
    "reading", "density_dependence", "maturation", "catastrophe", "birth_sd_of", "catch_by_sex", "resilience",
    "pristine_birth_rate", "rate_solved_in",
}  # fmt: skip


def is_the_papers(trial: Trial, free: Iterable[str] = ()) -> bool:
    """Whether this is one of the paper's trials, apart from the size of its pool and the `free` keys."""
    original = catalogue().get(trial.name)
    if original is None or not trial.name.startswith("T3-"):
        return False
    changed_keys = {key for key, value in trial.settings.items() if value != original.settings.get(key)}
    return changed_keys <= {"pool", *free}


def table_of(sla: SLA) -> str | None:
    """The part of Table 3 that reports this SLA, if any."""
    for table, spec in TABLES.items():
        theirs = parse_sla(spec)
        if sla.name == theirs.name and sla.parameters == theirs.parameters:
            return table
    return None


def printed_intervals() -> pd.DataFrame:
    """One row for each printed median with its 5th and 95th percentiles, as text."""
    return published("punt_breiwick_table3")


@cache
def printed_cells() -> pd.DataFrame:
    """One row for each printed number. Tables 3b and 3c cannot have started trials 5 to 7 where the paper says."""
    intervals = printed_intervals()
    cells = intervals.melt(INTERVAL, POINTS, "point", "printed", ignore_index=False).sort_index(kind="stable")
    cells["published"] = cells["printed"].astype(float)
    misplaced_start = cells["table"].isin(["3b", "3c"]) & cells["trial"].str.match("T3-[567]")
    cells["comparable"] = ~misplaced_start
    cells["item"] = [_item(cell) for cell in cells.to_dict("records")]
    return cells.reset_index(drop=True)


def _item(cell: Mapping[Hashable, str]) -> str:
    """A printed number's name on the scoreboard."""
    words = STATISTICS[cell["statistic"]].label.partition(" (")[0].lower()
    statistic = f"{cell['statistic']} ({words}) {cell['component']}".strip()
    return f"Table {cell['table']}, {cell['trial']}, {statistic}, {cell['point']}"


def compare(statistics: pd.DataFrame, tables: Mapping[str, str]) -> pd.DataFrame:
    """Our final `statistics` beside the printed ones, for the SLA labels that `tables` assigns to a part of Table 3."""
    statistics = statistics.assign(table=statistics["sla"].map(tables).astype(str))
    intervals = statistics[[*INTERVAL, "replicates"]]
    ours = pd.concat(
        intervals.assign(point=point, reproduced=statistics[point], error=statistics[error])
        for point, error in zip(POINTS, ERRORS, strict=True)
    )
    cells = printed_cells().merge(ours.drop_duplicates(CELL), on=CELL)
    if cells.empty:
        return cells.assign(tolerance=np.nan, within=False, status="")
    cells["tolerance"] = tolerance(cells["printed"], cells["error"], cells["replicates"], REPLICATES)
    cells["within"] = (cells["reproduced"] - cells["published"]).abs() <= cells["tolerance"] + 1e-12
    cells["status"] = np.where(cells["within"], AGREES, DIFFERS)
    cells.loc[~cells["comparable"] | cells["tolerance"].isna(), "status"] = NOT_COMPARABLE
    return cells


def compare_runs(statistics: pd.DataFrame, trials: Sequence[Trial], slas: Sequence[SLA]) -> pd.DataFrame:
    """A user's final `statistics` beside Table 3, for the trials and SLAs that the paper also ran."""
    names = [trial.name for trial in trials if is_the_papers(trial, READINGS)]
    tables = {sla.label: table for sla in slas if (table := table_of(sla))}
    return compare(statistics[statistics["trial"].isin(names)], tables)


def tally(cells: pd.DataFrame) -> pd.DataFrame:
    """How many `cells` of each part of Table 3, and of all, agree, differ and are not comparable."""
    return status_counts(cells, "table", "table")


def rerun(
    trials: Sequence[Trial], tables: Iterable[str], options: RunOptions, changes: Changes | None = None
) -> pd.DataFrame:
    """Some parts of Table 3 beside ours, from running their SLAs on `trials` with `changes` made."""
    tables_by_sla = {TABLES[table]: table for table in tables}
    pairs = [(changed(trial, changes or {}), parse_sla(spec)) for trial in trials for spec in tables_by_sla]
    return compare(final_statistics(run_pairs(pairs, options)), tables_by_sla)
