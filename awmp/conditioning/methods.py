"""Conditioning any trials, each by the method that its model calls for."""

from collections.abc import Sequence
from typing import Any

from awmp.conditioning import depletion
from awmp.conditioning.start import Start
from awmp.core.errors import InputError
from awmp.core.workers import run_groups
from awmp.trials.schema import Trial

METHODS: dict[str, Any] = {"individual": depletion}  # each has `tasks` and `assemble`


def condition(trials: Sequence[Trial], replicates: Sequence[int], seed: int, jobs: int | None) -> list[Start]:
    """The start of each trial, for its number of `replicates`. Trials that share an operating model share the work."""
    groups = []
    for trial, count in zip(trials, replicates, strict=True):
        try:
            groups.append(METHODS[trial.model].tasks(trial.settings, seed, count))
        except InputError as error:
            raise InputError(f"trial {trial.name}: {error}") from None
    return [
        METHODS[trial.model].assemble(trial.settings, found).take(range(count))
        for trial, count, found in zip(trials, replicates, run_groups(groups, jobs, "Conditioning"), strict=True)
    ]
