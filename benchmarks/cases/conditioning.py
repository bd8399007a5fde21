"""The conditioning methods, each called as its task is, with no cache."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from awmp.conditioning import backwards, cells, depletion, draws, individuals, subareas
from awmp.core.paths import bundled
from awmp.core.workers import join
from awmp.trials.catalogue import find_trial
from benchmarks.agreement import in_mean, within
from benchmarks.baselines import conditioning as plain
from benchmarks.timing import Case


def _settings(trial: Any, **changes: Any) -> Any:
    return find_trial(trial, changes).settings


def _backwards(trial: str, count: int, sample: int) -> Case:
    tasks = backwards.tasks(_settings(trial, draws=count, pool=10), 1, 10)
    structure, priors, evidence, seed, _ = tasks[0].arguments

    def ours() -> np.ndarray:
        draws._pilots.clear()  # or only the first timing would pay for the pilot
        return draws.as_frame(join([task() for task in tasks])["table"])[["K", "log_likelihood"]].to_numpy()

    return Case(
        name=f"Backwards, {trial}, {count:,} draws",
        unit="draw",
        count=count,
        ours=ours,
        baseline=lambda: plain.backwards(structure, priors, evidence, seed, range(sample)),
        baseline_count=sample,
        check=within(1e-4, floor=1, exceptions=0.01 if trial == "B3" else 0),  # there, several K can give an abundance
        most_seconds=1e-4,
    )


def _depletion(size: int, **changes: Any) -> Case:
    [task] = depletion.tasks(_settings("T3-1b", pool=size, **changes), 1, size)
    biology, plan, *_ = task.arguments

    def ours() -> np.ndarray:
        found = task()
        return np.column_stack([found["rate"], found["catch"].sum(axis=(1, 2)), found["counts"].sum(axis=(1, 2, 3))])

    return Case(
        name=f"Depletion, T3-1b, {size} replicates",
        unit="replicate",
        count=size,
        ours=ours,
        baseline=lambda: plain.depletion(biology, plan, size, np.random.default_rng(1)),
        check=in_mean,
    )


def _small_stock(size: int) -> Case:
    [task] = individuals.tasks(_settings(bundled("data", "new", "individual.toml")), 1, size)
    past, weighed = task.arguments[0], task()

    def ours() -> np.ndarray:
        found = individuals._histories(past, weighed, 1, range(size))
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
    [task] = cells.tasks(_settings("MM1"), 1, 1)
    return Case(
        name="Cells, MM1",
        unit="trial",
        count=1,
        ours=lambda: task()["pristine"][0],
        baseline=lambda: plain.cells(*task.arguments),
        check=within(1e-8),
    )


def _bootstrap(size: int) -> Case:
    [task] = subareas.tasks(_settings("NM01-1"), 1, size)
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
