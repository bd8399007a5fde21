"""The conditioning methods, each called as its task is, with no cache."""

from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from awmp.conditioning import to_surveys
from awmp.conditioning.from_priors import draws
from awmp.core.paths import bundled
from awmp.core.workers import Task, join
from awmp.simulation.fits import prepare
from awmp.trials.catalogue import find_trial
from benchmarks.agreement import in_mean, within
from benchmarks.baselines import conditioning as plain
from benchmarks.timing import Case

SEED = 1


def _tasks(trial: str | Path, replicates: int, **changes: Any) -> list[Task]:
    """The long part of a trial's conditioning."""
    return prepare(find_trial(trial, changes)).method.tasks(SEED, replicates)


def _backwards(trial: str, count: int, sample: int) -> Case:
    tasks = _tasks(trial, 10, draws=count, pool=10)
    assessment, _, _ = tasks[0].arguments

    def ours() -> np.ndarray:
        draws._pilots.clear()  # or only the first timing would pay for the pilot
        found = join([task() for task in tasks])
        return np.column_stack([found["K"], found["log_likelihood"]])

    return Case(
        name=f"Backwards, {trial}, {count:,} draws",
        unit="draw",
        count=count,
        ours=ours,
        baseline=lambda: plain.backwards(assessment, SEED, range(sample)),
        baseline_count=sample,
        check=within(1e-4, floor=1, exceptions=0.01 if trial == "B3" else 0),  # there, several K can give an abundance
        most_seconds=1e-4,
    )


def _depletion(size: int, **changes: Any) -> Case:
    [task] = _tasks("T3-1b", size, pool=size, **changes)
    biology, _, keys, _, _ = task.arguments

    def ours() -> np.ndarray:
        found = task()
        return np.column_stack([found["rate"], found["catch"].sum(axis=(1, 2)), found["counts"].sum(axis=(1, 2, 3))])

    return Case(
        name=f"Depletion, T3-1b, {size} replicates",
        unit="replicate",
        count=size,
        ours=ours,
        baseline=lambda: plain.depletion(biology, keys, size, np.random.default_rng(1)),
        check=in_mean,
    )


def _small_stock(size: int) -> Case:
    [task] = _tasks(bundled("data", "new", "individual.toml"), size)
    past, _ = task.arguments
    weighed = task()

    def ours() -> np.ndarray:
        found = to_surveys.histories(past, weighed, SEED, range(size))
        return np.column_stack([found["pristine"], found["sizes"][:, -1]])

    return Case(
        name=f"Individuals, the stock of `awmp new`, {size} replicates",
        unit="replicate",
        count=size,
        ours=ours,
        baseline=lambda: plain.small_stock(past, weighed, size, np.random.default_rng(1)),
        check=in_mean,
    )


def _cells() -> Case:
    [task] = _tasks("MM1", 1)
    structure, life, _, _, shares, _, catch, targets = task.arguments
    return Case(
        name="Cells, MM1",
        unit="trial",
        count=1,
        ours=lambda: task()["pristine"][0],
        baseline=lambda: plain.cells(structure, life, shares, catch, targets),
        check=within(1e-8),
    )


def _bootstrap(size: int) -> Case:
    [task] = _tasks("NM01-1", size)
    problem, seed, chosen = task.arguments
    slow = plain.Bootstrap(**{field.name: getattr(problem, field.name) for field in fields(problem)})
    return Case(
        name=f"The minke bootstrap, NM01-1, the data and {size} targets",
        unit="fit",
        count=size + 1,
        ours=lambda: np.exp(task()["point"]),
        baseline=lambda: np.exp(slow.points(seed, chosen)),
        check=within(1e-4),
    )


def cases(*, tiny: bool = False) -> Iterator[Case]:
    for trial in ("B1",) if tiny else ("B1", "B3"):
        yield _backwards(trial, *((100, 10) if tiny else (10_000, 1000)))
    yield _depletion(8, burn_in_years=20, history_years=30) if tiny else _depletion(50)
    yield _small_stock(8 if tiny else 50)
    yield _cells()
    yield _bootstrap(1 if tiny else 10)
