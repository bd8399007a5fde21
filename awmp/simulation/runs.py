"""Running trials under SLAs."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from awmp.conditioning.part import Fit
from awmp.conditioning.start import Start
from awmp.core.by_name import key_of
from awmp.core.cache import Arrays, digest
from awmp.core.errors import InputError
from awmp.core.log import warn, warn_about
from awmp.core.values import check
from awmp.core.workers import Task, blocks, run_groups
from awmp.hunts.areas import ManagementArea
from awmp.hunts.other_deaths import OtherDeaths
from awmp.hunts.plans import HuntPlan
from awmp.observation.observer import Observations, survey_plan
from awmp.records.cells import MOST_YEARS
from awmp.records.history import parts_of
from awmp.records.truth import COMPONENTS
from awmp.simulation.fits import Prepared, fit_prepared, naming, prepare
from awmp.simulation.loop import closed_loop, hunt_plans, other_deaths_of, unhunted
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

    >>> results = awmp.run("B7", "pbr", replicates=20)
    >>> results["population"].sel(component="1+").sizes["replicate"]
    20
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
            _check_other_deaths(prepared[id(trial)])
        needs_the_truth = any(rule.omniscient for rule in (sla, *trial.hunts.further_rules))
        if needs_the_truth and not trial.population.informs_h:
            raise InputError(
                f"trial {trial.name}: H needs the age-structured model of B7 or MM1; choose another rule or target"
            )
    return prepared


def _check_other_deaths(prepared: Prepared) -> None:
    """Refuse other deaths in unknown areas, and past ones that the trial's conditioning would leave out."""
    trial = prepared.trial
    first_year = trial.conditioning.first_year
    past_years = np.arange(first_year - MOST_YEARS, first_year)
    with naming(trial):
        past_deaths = trial.hunts.other_deaths_in(past_years, first_year, prepared.method.geography)
        if past_deaths.any() and not trial.conditioning.counts_past_deaths:
            raise InputError(
                f"other_deaths_series must start in {first_year} or later; add earlier deaths to the catches"
            )


def _warn_of_hunts(prepared: Prepared, start: Start) -> None:
    """Name the idle keys of further hunts, and any hunt whose own area is never surveyed."""
    trial = prepared.trial
    for key, reason in trial.hunts.idle_keys_of_further_hunts().items():
        warn(f"trial {trial.name}: {key} has no effect, since {reason}")
    planned = survey_plan(trial.observation, start, trial.managed_years)
    surveyed = {*start.surveys.area.tolist(), *(label for label, years in planned.items() if years)}
    for area in prepared.management_areas:
        keys = trial.hunts.hunts.get(area.further_hunt, trial.hunts)
        is_surveyed = any(set(parts_of(label)) <= set(area.seen) for label in surveyed)
        if keys.area and not is_surveyed:
            key = f"hunts.{area.further_hunt}.areas_shown" if area.further_hunt else "areas_shown"
            warn(f"trial {trial.name}: no survey is of {', '.join(area.seen)} alone, so its rule sees none; set {key}")


@dataclass(frozen=True, kw_only=True)
class ConditionedTrial:
    """A trial that is ready to be run under any SLA."""

    trial: Trial
    seed: int
    start: Start
    management_areas: tuple[ManagementArea, ...]
    other_deaths: OtherDeaths
    reported: Arrays  # the conditioning method's variables [replicate]

    @classmethod
    def of(cls, prepared: Prepared, fit: Fit, seed: int) -> Self:
        trial = prepared.trial
        if fit.warning_in_runs:
            warn_about(*fit.warning_in_runs)
        _warn_of_hunts(prepared, fit.start)
        variables = trial.conditioning.variables
        with naming(trial):
            other_deaths = other_deaths_of(trial.other_parts, fit.start)
        return cls(
            trial=trial,
            seed=seed,
            start=fit.start,
            management_areas=prepared.management_areas,
            other_deaths=other_deaths,
            reported={name: column.to_numpy() for name, column in fit.parameters.items() if key_of(name) in variables},
        )

    def tasks(self, sla: SLA, checkpoints: Path | None = None, loop: Callable[..., Arrays] = closed_loop) -> list[Task]:
        """The closed loop, block by block. `checkpoints` is a folder for the blocks that the cache may not keep."""
        rules = [sla, *self.trial.hunts.further_rules]
        is_all_ours = all(rule.built_in for rule in rules)
        trial = self.trial
        unlabelled = replace(sla, label="", typed_parameters="")
        tasks = []
        for block in blocks(self.start.replicates, min(rule.block for rule in rules)):
            checkpoint = checkpoints / str(block.start) if checkpoints else None
            rest = self.seed, block, self.start.take(block), self.other_deaths
            arguments = trial.name, trial.other_parts, self.management_areas, sla, *rest
            essentials = trial.other_parts, self.management_areas, unlabelled, *rest
            tasks.append(Task(loop, arguments, is_all_ours, checkpoint, essentials))
        return tasks

    def as_reference(self) -> Self:
        """The trial whose run under `zero` gives P*: with no further hunt, and no other deaths if it says so."""
        hunts = self.trial.hunts
        return replace(
            self,
            trial=replace(self.trial, hunts=hunts.model_copy(update={"hunts": {}})),
            management_areas=tuple(area for area in self.management_areas if not area.further_hunt),
            other_deaths=self.other_deaths.removed() if hunts.other_deaths_in_reference is False else self.other_deaths,
        )

    def digest_without_strikes(self) -> str:
        """Equal for trials whose unhunted stocks are the same. Surveys reach those only through a commercial hunt."""
        trial = self.trial
        observation = trial.observation if any(area.commercial for area in self.management_areas) else None
        hunts = trial.hunts.without_strikes(), self.management_areas, self.other_deaths
        return digest([trial.population, observation, hunts, self.start])

    def aboriginal_plans(self, sla: SLA) -> list[HuntPlan]:
        """The first hunt under `sla`, and any further ones."""
        areas = [area for area in self.management_areas if not area.commercial]
        return hunt_plans(self.trial.other_parts, self.start, areas, sla)

    def _described(self, plan: HuntPlan) -> dict[str, Any]:
        """What the statistics need to know of a hunt."""
        return {
            "name": plan.name,
            "areas": plan.area.hunted,
            "block_years": plan.keys.limit_interval,
            "need_by_block": bool(plan.keys.need_by_block),
            "whole_whales": bool(self.trial.population.whole_whales or plan.keys.strike_by_strike),
        }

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
        plans = self.aboriginal_plans(sla)
        need = np.sum([plan.need_by_area(start.geography.areas) for plan in plans], axis=0)
        given = {"need": need, "past_catch": start.past_catch}
        if "struck" in arrays:
            coordinates["hunt"] = [plan.name for plan in plans]
            given["hunt_need"] = np.column_stack([plan.need for plan in plans])
        layouts = {name: Layout("replicate", *trial.conditioning.variables[key_of(name)]) for name in self.reported}
        results = dataset(arrays | self.reported | given, coordinates, layouts)
        hunts = [self._described(plan) for plan in plans]
        return results.assign_attrs(provenance(trial, sla, self.seed), hunts_json=json.dumps(hunts))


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
    references = {}
    for key, each in conditioned.items():
        without_further_hunts = each.as_reference()
        tasks = without_further_hunts.tasks(zero, loop=unhunted)
        references[key] = alike.setdefault(without_further_hunts.digest_without_strikes(), tasks)
    groups = []
    for (trial, sla), folder in zip_longest(pairs, checkpoints):
        groups += [references[id(trial)], conditioned[id(trial)].tasks(sla, folder)]
    with closing(run_groups(groups, options.jobs, "Running")) as outputs:
        for trial, sla in pairs:
            reference = next(outputs)
            arrays = next(outputs) | {"zero_catch_population": reference["population"]}
            yield conditioned[id(trial)].labelled(sla, arrays)
