"""Running trials under SLAs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import zip_longest
from pathlib import Path
from typing import Any

import xarray as xr

from awmp.conditioning.methods import condition
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays, digest
from awmp.core.errors import InputError
from awmp.core.values import check
from awmp.core.workers import Task, blocks, run_groups
from awmp.observation.design import SampleDesign, SurveyDesign, SurveyPlan
from awmp.records.truth import COMPONENTS
from awmp.simulation.loop import closed_loop
from awmp.simulation.management import need_by_area
from awmp.simulation.options import RunOptions
from awmp.simulation.results import dataset, provenance
from awmp.sla.spec import SLA, parse_sla
from awmp.trials.catalogue import find_trial
from awmp.trials.schema import Trial

TRIALS_AT_ONCE = 100  # in conditioning, whose draws are held meanwhile
OF_THE_HUNT = {
    "need",
    "final_need",
    "limit_interval",
    "block_quota",
    "carryover",
    "first_limit_floor",
    "struck_survival",
}
OF_SURVEYS = {key for part in (SurveyPlan, SurveyDesign, SampleDesign) for key in part.model_fields}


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
    options = check(RunOptions, {"seed": seed, "replicates": replicates, "jobs": jobs}, "run")
    [results] = run_pairs([(find_trial(trial, settings), parse_sla(sla))], options)
    return results


def check_pairs(pairs: Sequence[tuple[Trial, SLA]]) -> None:
    """Refuse a rule that a trial cannot inform, before any work is done."""
    for trial, sla in pairs:
        if sla.omniscient and not trial.settings.informs_h:
            raise InputError(
                f"trial {trial.name}: H needs the age-structured model of B7 or MM1; choose another rule or target"
            )


def run_pairs(
    pairs: Sequence[tuple[Trial, SLA]], options: RunOptions, checkpoints: Sequence[Path] = ()
) -> Iterator[xr.Dataset]:
    """The results of each trial and SLA, in order. Each holds the same replicates left unhunted.

    `checkpoints` names a folder for each pair, which keeps the blocks that the cache may not.
    """
    check_pairs(pairs)
    trials = list({id(trial): trial for trial, _ in pairs}.values())
    counts, starts = [options.replicates_of(trial) for trial in trials], dict[int, Start]()
    for first in range(0, len(trials), TRIALS_AT_ONCE):
        some = slice(first, first + TRIALS_AT_ONCE)
        starts |= zip(
            map(id, trials[some]), condition(trials[some], counts[some], options.seed, options.jobs), strict=True
        )

    def tasks(trial: Trial, sla: SLA, folder: Path | None = None) -> list[Task]:
        start, common = starts[id(trial)], (trial.name, trial.settings, sla, options.seed)
        return [
            Task(closed_loop, (*common, block, start.take(block)), sla.built_in, folder and folder / str(block.start))
            for block in blocks(options.replicates_of(trial), sla.block)
        ]

    alike: dict[str, list[Task]] = {}
    zero, twins, groups = parse_sla("zero"), {}, []
    for trial in trials:
        twins[id(trial)] = alike.setdefault(_without_strikes(trial, starts[id(trial)]), tasks(trial, zero))
    for (trial, sla), folder in zip_longest(pairs, checkpoints):
        groups += [twins[id(trial)], tasks(trial, sla, folder)]
    with closing(run_groups(groups, options.jobs, "Running")) as outputs:
        for (trial, sla), unhunted, hunted in zip(pairs, outputs, outputs, strict=True):
            arrays = hunted | {"zero_catch_population": unhunted["population"]}
            yield _labelled(trial, sla, starts[id(trial)], arrays).assign_attrs(provenance(trial, sla, options.seed))


def _without_strikes(trial: Trial, start: Start) -> str:
    """Equal for trials whose unhunted stocks are the same. Surveys reach those only through a commercial hunt."""
    commercial = any(ground.commercial for ground in start.grounds)
    idle = OF_THE_HUNT if commercial else OF_THE_HUNT | OF_SURVEYS
    return digest([trial.model, {key: value for key, value in trial.settings if key not in idle}, start])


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
