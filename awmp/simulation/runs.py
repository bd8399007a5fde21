"""Running trials under SLAs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any, Self

import xarray as xr

from awmp.conditioning.part import Fit
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays, digest
from awmp.core.errors import InputError
from awmp.core.log import warn_about
from awmp.core.values import check
from awmp.core.workers import Task, blocks, run_groups
from awmp.hunts.part import ManagementArea
from awmp.observation.observer import Observations
from awmp.records.truth import COMPONENTS
from awmp.simulation.fits import Prepared, fit_prepared, prepare
from awmp.simulation.loop import closed_loop, hunt_plans
from awmp.simulation.options import RunOptions
from awmp.simulation.results import provenance
from awmp.simulation.variables import Layout, dataset
from awmp.sla.spec import SLA, parse_sla
from awmp.trials.catalogue import find_trial
from awmp.trials.trial import Trial


def run(
    trial: str | Path | Trial,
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


def check_pairs(pairs: Sequence[tuple[Trial, SLA]]) -> dict[int, Prepared]:
    """Refuse data that cannot be used, and a rule that a trial cannot inform. Gives each trial, by its `id`."""
    prepared: dict[int, Prepared] = {}
    for trial, sla in pairs:
        if id(trial) not in prepared:
            prepared[id(trial)] = prepare(trial)
        if sla.omniscient and not trial.population.informs_h:
            raise InputError(
                f"trial {trial.name}: H needs the age-structured model of B7 or MM1; choose another rule or target"
            )
    return prepared


@dataclass(frozen=True, kw_only=True)
class ConditionedTrial:
    """A trial that is ready to be run under any SLA."""

    trial: Trial
    seed: int
    start: Start
    management_areas: tuple[ManagementArea, ...]
    reported: Arrays  # the conditioning method's variables [replicate]

    @classmethod
    def of(cls, prepared: Prepared, fit: Fit, seed: int) -> Self:
        trial = prepared.trial
        if fit.warning_in_runs:
            warn_about(*fit.warning_in_runs)
        return cls(
            trial=trial,
            seed=seed,
            start=fit.start,
            management_areas=prepared.management_areas,
            reported={name: fit.parameters[name].to_numpy() for name in trial.conditioning.variables},
        )

    def tasks(self, sla: SLA, checkpoints: Path | None = None) -> list[Task]:
        """The closed loop, block by block. `checkpoints` is a folder for the blocks that the cache may not keep."""
        common = self.trial.name, self.trial.other_parts, self.management_areas, sla, self.seed
        tasks = []
        for block in blocks(self.start.replicates, sla.block):
            checkpoint = checkpoints / str(block.start) if checkpoints else None
            tasks.append(Task(closed_loop, (*common, block, self.start.take(block)), sla.built_in, checkpoint))
        return tasks

    def digest_without_strikes(self) -> str:
        """Equal for trials whose unhunted stocks are the same. Surveys reach those only through a commercial hunt."""
        trial = self.trial
        observation = trial.observation if any(area.commercial for area in self.management_areas) else None
        return digest([trial.population, observation, trial.hunts.without_strikes(), self.management_areas, self.start])

    def labelled(self, sla: SLA, arrays: Arrays) -> xr.Dataset:
        """The results of a run, with all that describes them."""
        trial, start = self.trial, self.start
        years = trial.managed_years
        coordinates = {
            "replicate": range(start.replicates),
            "year": range(years.start, years.stop + 1),
            "catch_year": years,
            "past_year": range(years.start - len(start.past_catch), years.start),
            **Observations(trial.observation, start, years, replicates=0).coordinates(),
            "stock": start.geography.stocks,
            "area": start.geography.areas,
            "component": COMPONENTS,
        }
        aboriginal = hunt_plans(trial.other_parts, start, self.management_areas[:1], sla)[0]
        given = {"need": aboriginal.need_by_area(start.geography.areas), "past_catch": start.past_catch}
        layouts = {name: Layout("replicate", *variable) for name, variable in trial.conditioning.variables.items()}
        results = dataset(arrays | self.reported | given, coordinates, layouts)
        return results.assign_attrs(provenance(trial, sla, self.seed))


def condition_for_runs(prepared: Sequence[Prepared], options: RunOptions) -> list[ConditionedTrial]:
    """Condition trials, and keep only what their runs need."""
    fits = fit_prepared(prepared, options)
    return [ConditionedTrial.of(each, fit, options.seed) for each, fit in zip(prepared, fits, strict=True)]


def run_pairs(
    pairs: Sequence[tuple[Trial, SLA]], options: RunOptions, checkpoints: Sequence[Path] = ()
) -> Iterator[xr.Dataset]:
    """The results of each trial and SLA, in order. Each holds the same replicates left unhunted.

    `checkpoints` names a folder for each pair, which keeps the blocks that the cache may not.
    """
    prepared = check_pairs(pairs)
    conditioned = dict(zip(prepared, condition_for_runs(list(prepared.values()), options), strict=True))
    zero = parse_sla("zero")
    alike: dict[str, list[Task]] = {}
    unhunted = {
        key: alike.setdefault(each.digest_without_strikes(), each.tasks(zero)) for key, each in conditioned.items()
    }
    groups = []
    for (trial, sla), folder in zip_longest(pairs, checkpoints):
        groups += [unhunted[id(trial)], conditioned[id(trial)].tasks(sla, folder)]
    with closing(run_groups(groups, options.jobs, "Running")) as outputs:
        for trial, sla in pairs:
            reference = next(outputs)
            arrays = next(outputs) | {"zero_catch_population": reference["population"]}
            yield conditioned[id(trial)].labelled(sla, arrays)
