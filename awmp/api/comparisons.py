"""Comparing SLAs: the Committee's table, verdicts, paired differences, and the page and report that hold them all."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from awmp.analysis.comparability import warn_of_mismatches
from awmp.analysis.differences import paired_differences
from awmp.analysis.selection import Selection, Texts, as_list
from awmp.analysis.verdicts import by_class, overall
from awmp.api.arguments import path_of
from awmp.api.bundles import SOURCE, source_of
from awmp.api.results import Results, runs_of
from awmp.core.errors import InputError
from awmp.report import verdict_tables
from awmp.report.citations import Origin
from awmp.report.committee_table import as_numbers
from awmp.report.comparison_page import TITLE, build_comparison
from awmp.report.display import Readable
from awmp.simulation.results import each_result, results_in


def select(results: Results, **choices: Any) -> Selection:
    """What was chosen of some results, with a warning if they are not fit to be compared."""
    selection = Selection.of(runs_of(results), **choices)
    warn_of_mismatches(selection.all_runs)
    return selection


def table(
    results: Results,
    statistics: Texts = None,
    *,
    trials: Texts = None,
    slas: Texts = None,
    horizon: int | None = None,
    require: Texts = None,
    references: Texts = None,
) -> pd.DataFrame:
    """The Committee's table: a row for each trial and SLA, with the "p5" and "median" of each statistic.

    `results` are some runs, or their folder. `statistics` are such as "D1", "D1:mature", "N9:20" or "D1:stock=2"; by
    default, final depletion (1+ and mature), D10, and N9 at 20 years and at the end. Where there are several stocks or
    hunts, each has its columns. `trials` and `slas` choose and order the rows. `horizon` is the number of years at
    which a statistic that names none is taken. `references` adds rows for "zero" catch or catch at "need".

    With anything to `require`, or a trial's own key of that name, there are columns "verdict" and "fails" too.

    >>> runs = awmp.study(["B3", "B7"], slas=["pbr", "interim"], replicates=20)
    >>> found = awmp.table(runs, statistics=["D1", "N9:20"], require="D1:p5>=0.1")
    >>> found.loc[("B7", "pbr"), ("verdict", "")]
    'pass'
    >>> lowest_depletion = found["D1", "p5"].groupby("sla").min()
    """
    selection = select(
        results,
        statistics=statistics,
        trials=trials,
        slas=slas,
        horizon=horizon,
        require=require,
        references=references,
    )
    numbers = as_numbers(selection)
    numbers.attrs[SOURCE] = source_of(selection)
    return numbers


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Verdicts(Readable):
    """What `verdicts` returns."""

    conditions: pd.DataFrame
    """A row for each run, condition, and stock or hunt, with the estimate and its standard error."""
    runs: pd.DataFrame
    """A row for each trial and SLA, with its worst verdict and the trial's class and weight."""
    classes: pd.DataFrame
    """A row for each class and SLA, with the count of each verdict and the weighted `share_passed`."""

    def _headline(self) -> str:
        return f"Required: {'; '.join(self.conditions['requirement'].unique())}"

    def _sections(self) -> dict[str, pd.DataFrame]:
        each = verdict_tables.each_verdict(self.conditions).shown.replace("\n", ". ", regex=True)
        return {"By class": verdict_tables.passes(self.conditions).shown, "In each trial": each}


def verdicts(results: Results, require: Texts = None, *, trials: Texts = None, slas: Texts = None) -> Verdicts:
    """Judge each run by some requirements, or else by its trial's own, allowing for Monte Carlo error.

    >>> runs = awmp.study(["B3", "B7"], slas=["zero", "need"], replicates=20)
    >>> judged = awmp.verdicts(runs, require=["D1:p5>=0.6 or D10:p5>=1", "N9:20:median>=0.9"])
    >>> float(judged.classes.set_index("sla").loc["zero", "share_passed"])
    0.0
    """
    judged = select(results, trials=trials, slas=slas, require=require).judged
    if judged.empty:
        raise InputError('these trials require nothing; give a requirement, as in require="D1:p5>=0.5"')
    of_runs = overall(judged)
    return Verdicts(conditions=judged, runs=of_runs, classes=by_class(of_runs))


def differences(results: Results, baseline: str | None = None) -> pd.DataFrame:
    """Each statistic under one SLA less that under another, replicate by replicate, with its Monte Carlo error.

    With no `baseline`, every pair of up to four SLAs is compared. With more, each is compared with the first.

    >>> runs = awmp.study("B7", slas=["zero", "pbr"], replicates=20)
    >>> found = awmp.differences(runs, baseline="zero")
    >>> bool((found.query("statistic == 'D1'")["mean"] < 0).all())
    True
    """
    return paired_differences(select(results).runs, baseline)


def compare(
    results: Results,
    out: str | Path,
    *,
    statistics: Texts = None,
    trials: Texts = None,
    slas: Texts = None,
    horizon: int | None = None,
    require: Texts = None,
    references: Texts = None,
    baseline: str | None = None,
    all_figures: bool = False,
    jobs: int | None = None,
) -> Path:
    """Write the comparison page, report.docx and their bundles in `out`, as `awmp compare` does. Returns the page.

    The arguments are those of `table` and `differences`. With `all_figures`, even a large study has every figure,
    and each is drawn again for a column. Only a folder's bundles can give a command that remakes them.

    >>> runs = awmp.study("B7", slas=["pbr", "interim"], replicates=20)
    >>> page = awmp.compare(runs, out="comparison", require="D1:p5>=0.4 or D10:p5>=1", references="zero")
    >>> page.with_name("report.docx").exists()
    True
    """
    folder = path_of(out, "out")
    if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
        raise InputError(f"jobs is {jobs!r}, but must be a whole number, 1 or more")
    view = {"statistics": as_list(statistics), "trials": as_list(trials), "slas": as_list(slas)}
    judging = {"require": as_list(require), "references": as_list(references)}
    files = []
    if isinstance(results, str | Path):
        files = results_in(path_of(results, "results"))
    runs = each_result(files) if files else runs_of(results)
    selection = Selection.of(runs, horizon=horizon, **view, **judging)

    of_any_view = ["compare", str(results), *_flags(judging | {"baseline": baseline})] if files else []
    arguments = [*of_any_view, *_flags(view | {"horizon": horizon})] if files else []
    if files and all_figures:
        arguments.append("--all-figures")
    source = source_of(selection)
    parameters = view | judging | {"baseline": baseline, "horizon": selection.horizon}
    origin = Origin(
        title=TITLE,
        arguments=arguments,
        parameters=parameters if files else parameters | source["parameters"],
        seed=source["seed"],
        files=files,
    )
    return build_comparison(
        selection,
        folder,
        origin,
        start_of_command=of_any_view or ["compare", "FOLDER"],
        baseline=baseline,
        all_figures=all_figures,
        jobs=jobs,
    )


def _flags(options: dict[str, Any]) -> list[str]:
    """The flags of a command, for options that are each a list, one value or None."""
    flags = []
    for name, given in options.items():
        values = given if isinstance(given, list) else [given]
        flags += [f"--{name}={value}" for value in values if value is not None]
    return flags
