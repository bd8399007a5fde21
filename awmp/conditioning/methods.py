"""Conditioning any trials, each by the method that its model calls for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from awmp.conditioning import backwards, cells, depletion, individuals, subareas
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.workers import run_groups
from awmp.trials.schema import SmallStockSettings, Trial

# Each has `check`, `tasks` and `assemble`.
METHODS: dict[str, Any] = {"individual": depletion, "age-structured": backwards, "cells": cells, "sub-areas": subareas}


def method_of(trial: Trial) -> Any:
    return individuals if isinstance(trial.settings, SmallStockSettings) else METHODS[trial.model]


@contextmanager
def naming(trial: Trial) -> Iterator[None]:
    """Say which trial an InputError is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"trial {trial.name}: {error}") from None


def refuse_impossible(trials: Sequence[Trial]) -> None:
    """Raise an InputError for biology or data that cannot be used, before a worker starts or a folder is made."""
    for trial in trials:
        with naming(trial):
            method_of(trial).check(trial.settings)


def search(trials: Sequence[Trial], replicates: Sequence[int], seed: int, jobs: int | None) -> list[Arrays]:
    """The long part of each trial's conditioning. Trials that share an operating model share the work."""
    refuse_impossible(trials)
    groups = [method_of(trial).tasks(trial.settings, seed, n) for trial, n in zip(trials, replicates, strict=True)]
    return list(run_groups(groups, jobs, "Conditioning"))


def condition(trials: Sequence[Trial], replicates: Sequence[int], seed: int, jobs: int | None) -> list[Start]:
    """The start of each trial, for its number of `replicates`."""
    starts = []
    for trial, count, found in zip(trials, replicates, search(trials, replicates, seed, jobs), strict=True):
        with naming(trial):
            starts.append(method_of(trial).assemble(trial.settings, seed, count, found, jobs).take(range(count)))
    return starts
