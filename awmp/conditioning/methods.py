"""Conditioning any trials, each by the method that its model calls for."""

from collections.abc import Sequence
from typing import Any

from awmp.conditioning import depletion
from awmp.conditioning.start import Start
from awmp.core.errors import InputError
from awmp.core.workers import run_groups
from awmp.trials.schema import Trial

METHODS: dict[str, Any] = {"individual": depletion}  # each has `check`, `tasks` and `assemble`


def refuse_impossible(trials: Sequence[Trial]) -> None:
    """Raise an InputError for any biology that cannot be, before a worker starts or a folder is made."""
    for trial in trials:
        try:
            METHODS[trial.model].check(trial.settings)
        except InputError as error:
            raise InputError(f"trial {trial.name}: {error}") from None


def condition(trials: Sequence[Trial], replicates: Sequence[int], seed: int, jobs: int | None) -> list[Start]:
    """The start of each trial, for its number of `replicates`. Trials that share an operating model share the work."""
    refuse_impossible(trials)
    groups = [METHODS[trial.model].tasks(trial.settings, seed, n) for trial, n in zip(trials, replicates, strict=True)]
    return [
        METHODS[trial.model].assemble(trial.settings, found).take(range(count))
        for trial, count, found in zip(trials, replicates, run_groups(groups, jobs, "Conditioning"), strict=True)
    ]
