"""Running trials under SLAs, and tuning an SLA."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from awmp.api.arguments import path_of, plain, run_options, settings_of, several, table_of
from awmp.api.results import Study
from awmp.core.errors import AwmpError, InputError
from awmp.core.log import warn
from awmp.core.pools import cluster
from awmp.report.display import Readable, aligned
from awmp.simulation.folders import Output, fill, sort_out
from awmp.simulation.options import RunOptions
from awmp.simulation.results import file_name, open_results, provenance
from awmp.simulation.runs import run_pairs
from awmp.simulation.sweeps import plan, sla_with
from awmp.sla.interface import Rule
from awmp.sla.spec import parameter_ranges
from awmp.sla.syntax import label_of
from awmp.sla.user.programs import one_run
from awmp.trials.catalogue import find_trials
from awmp.trials.trial import Trial

Trials = str | Path | Trial | Iterable[str | Path | Trial]


def study(
    trials: Trials,
    slas: str | Rule | Iterable[str | Rule] | Mapping[str, str | Rule],
    *,
    replicates: int | None = None,
    seed: int = 1,
    settings: Mapping[str, Any] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    out: str | Path | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Run each trial under each SLA, with common random numbers, as `awmp run` does.

    `trials` are names, patterns, .toml files or what `trial` returns. `slas` are specs, or functions of a `History`;
    in a dict, each has its key for a label. `replicates` is each trial's usual number unless given. `settings` changes
    keys of every trial. `vary` crosses the levels of keys, and of parameters such as "sla.rate".

    With `out`, each run is written to that folder, and one that is there from the same inputs is kept. One from other
    inputs is an error, unless `force` is true. `jobs` is the number of processes, by default one a core, and
    `scheduler` is the address of a Dask cluster to use in their place. Neither changes the results.

    >>> def my_rule(history, rate=0.005):
    ...     return rate * history.surveys.estimate[-1]
    >>> runs = awmp.study(["B7", awmp.trial("B7", msyr=0.02)], slas=["pbr", my_rule], replicates=20)
    >>> runs[3].attrs["trial"], runs[3].attrs["sla"]
    ('B7 (msyr=0.02)', 'my_rule')
    >>> len(awmp.study("B7", my_rule, vary={"sla.rate": [0.005, 0.01]}, replicates=20))
    2
    """
    options = run_options(seed, replicates, jobs)
    levels = table_of(vary, "vary", '{"msyr": [0.01, 0.04]}')
    factors = {key: plain(several(values, f"vary: {key}")) for key, values in levels.items()}
    specs = slas if isinstance(slas, Mapping) and slas else several(slas or [], "slas")
    runs = plan(several(trials, "trials"), specs, settings_of(settings), factors)
    if out is None:
        with cluster(scheduler):
            results = run_pairs([(run.trial, run.sla) for run in runs], options)
            labels = [provenance(run.trial, run.sla, options.seed, run.design) for run in runs]
            return Study(result.assign_attrs(own) for result, own in zip(results, labels, strict=True))

    folder = path_of(out, "out")
    finished, due = sort_out(runs, options, folder, force=force)
    paths = {path.name: path for path in write_runs(finished, due, options, force=force, scheduler=scheduler)}
    return Study(open_results(paths[file_name(run.trial.name, run.sla.label)]) for run in runs)


def write_runs(
    finished: list[Output], due: list[Output], options: RunOptions, *, force: bool, scheduler: str | None
) -> Iterator[Path]:
    """Make the runs that are `due`, and give each file's path once it is whole. None is kept in memory."""
    with cluster(scheduler):
        yield from fill(finished, due, options, force=force)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TunedSLA(Readable):
    """What `tune` returns."""

    sla: str | Rule
    """The best spec, or the function with its best parameters set. `study` takes either."""
    values: dict[str, float]
    """The best value of each parameter."""
    met: bool
    """Whether it meets the target."""
    table: pd.DataFrame
    """What it measured in each trial, with any goal and the range seen in all tries."""
    tries: pd.DataFrame
    """A row for each set of values and trial, with what was `measured`."""

    def _headline(self) -> str:
        outcome = "" if self.met else ", which does not meet the target"
        return f"The best of {len(self.tries) // len(self.table)} tries is {label_of(self.sla)}{outcome}."

    def _sections(self) -> dict[str, pd.DataFrame]:
        return {"What it measured": self.table}


def tune(
    trials: Trials,
    sla: str | Rule,
    *,
    parameters: Mapping[str, tuple[float, float]],
    target: str,
    replicates: int | None = None,
    seed: int = 1,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    must_meet: bool = True,
) -> TunedSLA:
    """Search the ranges of some `parameters` for the values with which an SLA meets a `target`, as `awmp tune` does.

    An unreachable target is an error, unless `must_meet` is false. The other arguments are those of `study`.

    >>> tuned = awmp.tune("B7", "constant", parameters={"limit": (0, 100)}, target="D1:median=0.6", replicates=20)
    >>> tuned.met
    True
    >>> runs = awmp.study("B7", tuned.sla, replicates=20, seed=2)
    """
    found = find_trials(several(trials, "trials"), settings_of(settings))

    from awmp.tuning import search, targets  # SciPy's optimisers are slow to load

    ranges = _ranges(sla, parameters)
    goal = targets.read_target(target, found, run_options(seed, replicates, jobs))
    with one_run():
        tuning = search.tune(sla, ranges, goal)

    names = [trial.name for trial in found]
    table = pd.DataFrame({"trial": names, goal.name: tuning.measured})
    if goal.goals is not None:
        seen = np.array(list(tuning.tried.values()))
        table = table.assign(goal=goal.goals, lowest_seen=seen.min(axis=0), highest_seen=seen.max(axis=0))
    if must_meet and not tuning.met:
        nearest = tuning.spec if isinstance(tuning.spec, str) else label_of(tuning.spec)
        raise AwmpError(
            f"the target is unreachable: none of {len(tuning.tried)} tries came near enough. The nearest was "
            f"{nearest}. Widen the ranges, or tune another parameter.\n{aligned(table)}"
        )
    for name in tuning.on_bound:
        warn(f"{name} ended at an end of its range; a wider one may do better")
    rows = []
    for values, measured in tuning.tried.items():
        rows += [[*values, name, value] for name, value in zip(names, measured, strict=True)]
    tries = pd.DataFrame(rows, columns=[*ranges, "trial", "measured"])
    return TunedSLA(sla=tuning.spec, values=tuning.values, met=tuning.met, table=table, tries=tries)


def _ranges(sla: str | Rule, parameters: Mapping[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    """The checked ends of each parameter's range."""
    example = '{"rate": (0, 0.05)}'
    ranges = {}
    for name, ends in table_of(parameters, "parameters", example).items():
        match ends:
            case [int(low) | float(low), int(high) | float(high)] if -np.inf < low < high < np.inf:
                ranges[name] = float(low), float(high)
            case _:
                raise InputError(f"parameters: {name} is {ends!r}, but needs a low end and a high one: {example}")
    if not ranges:
        raise InputError(f"parameters is empty; give at least one, as in {example}")
    if isinstance(sla, str):
        parameter_ranges(sla, [f"{name}={low!r}:{high!r}" for name, (low, high) in ranges.items()])
    else:
        sla_with(sla, {name: low for name, (low, _) in ranges.items()})
    return ranges
