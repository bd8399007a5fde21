"""Running trials under SLAs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr
from pydantic import Field

from awmp.conditioning.methods import condition, refuse_impossible
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.files import output_folder
from awmp.core.values import Replicates, Seed, Values, check
from awmp.core.workers import Task, blocks, run_groups
from awmp.records.truth import COMPONENTS
from awmp.simulation.loop import closed_loop
from awmp.simulation.management import need_by_area
from awmp.simulation.results import dataset, file_name, holds_other_run, provenance, write_results
from awmp.sla.spec import SLA, parse_sla
from awmp.trials.catalogue import find_trial
from awmp.trials.schema import Trial

MOST_REPLICATE_YEARS = 20_000_000  # about 1 GB of results


class Effort(Values):
    """How to run: None stands for each trial's usual number of replicates, and for one job a core."""

    seed: Seed = 1
    replicates: Replicates | None = None
    jobs: int | None = Field(default=None, ge=1, le=256)

    def replicates_of(self, trial: Trial) -> int:
        count = self.replicates or trial.settings.replicates
        if count * trial.settings.years > MOST_REPLICATE_YEARS:
            raise InputError(f"trial {trial.name}: replicates times years must be at most {MOST_REPLICATE_YEARS:,}")
        return count


def run(
    trial: str | Path,
    sla: str | Callable[..., Any],
    *,
    replicates: int | None = None,
    seed: int = 1,
    settings: Mapping[str, Any] | None = None,
    jobs: int = 1,
) -> xr.Dataset:
    """Run one trial under one SLA.

    `trial` is a built-in trial's name, or a .toml file that holds one trial. `sla` is a spec such as
    "pbr:recovery_factor=0.1", a function of a `History`, or a class whose instances are such functions.
    `replicates` is the trial's usual number unless given. `settings` changes the trial's keys, as in {"msyr": 0.04}.
    `jobs` is the number of processes, and does not change the result.
    """
    effort = check(Effort, {"seed": seed, "replicates": replicates, "jobs": jobs}, "run")
    [results] = run_pairs([(find_trial(trial, settings), parse_sla(sla))], effort)
    return results


def check_pairs(pairs: Sequence[tuple[Trial, SLA]]) -> None:
    """Refuse a rule that a trial cannot inform, before any work is done."""
    for trial, sla in pairs:
        if sla.omniscient and not trial.settings.informs_h:
            raise InputError(
                f"trial {trial.name}: H needs an age-structured trial, such as B7; choose another rule or target"
            )


def run_pairs(pairs: Sequence[tuple[Trial, SLA]], effort: Effort) -> Iterator[xr.Dataset]:
    """The results of each trial and SLA, in order. Each holds the same replicates left unhunted."""
    check_pairs(pairs)
    trials = [trial for index, (trial, _) in enumerate(pairs) if index == 0 or trial != pairs[index - 1][0]]
    counts = [effort.replicates_of(trial) for trial in trials]
    starts = condition(trials, counts, effort.seed, effort.jobs)
    groups, places = [], [trials.index(trial) for trial, _ in pairs]
    for (trial, sla), place in zip(pairs, places, strict=True):
        for rule in (parse_sla("zero"), sla):
            common = (trial.name, trial.settings, rule, effort.seed)
            groups.append(
                [
                    Task(closed_loop, (*common, block, starts[place].take(block)), cached=rule.built_in)
                    for block in blocks(counts[place], rule.block)
                ]
            )
    outputs = run_groups(groups, effort.jobs, "Running")
    for (trial, sla), place, unhunted, hunted in zip(pairs, places, outputs, outputs, strict=True):
        arrays = hunted | {"zero_catch_population": unhunted["population"]}
        yield _labelled(trial, sla, starts[place], arrays).assign_attrs(provenance(trial, sla, effort.seed))


def run_to_folder(pairs: Sequence[tuple[Trial, SLA]], effort: Effort, folder: Path, *, force: bool) -> Iterator[Path]:
    """Write a file for each pair. Unless `force` is given, refuse at once to replace one from other inputs."""
    refuse_impossible(list({trial.name: trial for trial, _ in pairs}.values()))
    check_pairs(pairs)
    paths = [folder / file_name(trial.name, sla.label) for trial, sla in pairs]
    for (trial, sla), path in zip(pairs, paths, strict=True):
        count = effort.replicates_of(trial)
        if not force and holds_other_run(path, provenance(trial, sla, effort.seed), count):
            raise InputError(f"{path} holds something other than this run; choose another --out, or add --force")
    output_folder(folder)
    for path, results in zip(paths, run_pairs(pairs, effort), strict=True):
        write_results(results, path)
        yield path


def _labelled(trial: Trial, sla: SLA, start: Start, arrays: Arrays) -> xr.Dataset:
    settings, years = trial.settings, trial.settings.managed_years
    need = need_by_area(settings, start)
    coordinates = {
        "replicate": range(len(arrays["population"])),
        "year": range(years.start, years.stop + 1),
        "catch_year": years,
        "past_year": range(years.start - len(start.past_catch), years.start),
        "survey_year": sorted({*start.surveys.year, *settings.survey_years}),
        **({"index_year": sorted({*start.index.year, *settings.index_years})} if "index" in arrays else {}),
        **({"sample_year": [*start.age_classes.year, *settings.sample_years]} if "calf_share" in arrays else {}),
        "stock": start.stocks,
        "area": start.areas,
        "component": COMPONENTS,
    }
    return dataset(arrays | start.report | {"need": need, "past_catch": start.past_catch}, coordinates)
