"""Conditioning any trials, each by the method that its kind of settings calls for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from awmp.conditioning import backwards, cells, depletion, individuals, subareas
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.errors import InputError
from awmp.core.workers import run_groups
from awmp.trials.schema import AgeSettings, CellSettings, IndividualSettings, SmallStockSettings, SubareaSettings, Trial

# Each has `check`, `tasks` and `assemble`.
METHODS: dict[type, Any] = {
    IndividualSettings: depletion,
    SmallStockSettings: individuals,
    AgeSettings: backwards,
    CellSettings: cells,
    SubareaSettings: subareas,
}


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
            METHODS[type(trial.settings)].check(trial.settings)


def search(trials: Sequence[Trial], replicates: Sequence[int], seed: int, jobs: int | None) -> list[Arrays]:
    """The long part of each trial's conditioning. Trials that share an operating model share the work."""
    refuse_impossible(trials)
    pairs = zip((trial.settings for trial in trials), replicates, strict=True)
    groups = [METHODS[type(settings)].tasks(settings, seed, count) for settings, count in pairs]
    return list(run_groups(groups, jobs, "Conditioning"))


def condition(trials: Sequence[Trial], replicates: Sequence[int], seed: int, jobs: int | None) -> list[Start]:
    """The start of each trial, for its number of `replicates`."""
    starts = []
    for trial, count, found in zip(trials, replicates, search(trials, replicates, seed, jobs), strict=True):
        with naming(trial):
            start = METHODS[type(trial.settings)].assemble(trial.settings, seed, count, found, jobs)
        starts.append(start.take(range(count)))
    return starts
