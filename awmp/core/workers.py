"""Running independent tasks, each at most once, through the cache."""

from collections import Counter
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from awmp.core import cache
from awmp.core.cache import Arrays, held
from awmp.core.pools import compute

BLOCK = 50  # replicates in one task; no result depends on it
BAR = "{desc}: {percentage:3.0f}%|{bar}| {n_fmt} of {total_fmt} blocks, {remaining} left"


@dataclass(frozen=True)
class Task:
    """A call whose result depends on its arguments alone. It may run on a machine that has none of the user's files.

    One that runs a user's code must not be `cached`, but may name a `checkpoint` from which a killed run resumes.
    """

    function: Callable[..., Arrays]
    arguments: tuple[Any, ...]
    cached: bool = True
    checkpoint: Path | None = None
    essentials: tuple[Any, ...] | None = None  # for its key: the arguments, less any names that only messages use

    def __call__(self) -> Arrays:
        return self.function(*self.arguments)

    def place(self) -> Path | None:
        """Where the result is kept, if it is."""
        if self.cached:
            return cache.entry("arrays", cache.key_of(self.function, self.essentials or self.arguments))
        return self.checkpoint

    def for_worker(self) -> "Task":
        """The task without its checkpoint's path, which another operating system could not unpickle."""
        return Task(self.function, self.arguments)


def blocks(count: int, size: int = BLOCK) -> list[range]:
    """Replicates 0 to `count` - 1, in consecutive blocks."""
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def join(parts: Sequence[Arrays]) -> Arrays:
    """Put blocks of replicates back together."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def run_groups(groups: Sequence[Sequence[Task]], jobs: int | None, title: str) -> Generator[Arrays, None, None]:
    """The joined result of each group of tasks, in order, from `jobs` processes (None for one a core)."""
    tasks = [task for group in groups for task in group]
    with closing(_run(tasks, jobs, title)) as results:
        for group in groups:
            yield join([next(results) for _ in group])


def _due(places: Sequence[Path | None]) -> set[int]:
    """Which tasks must be computed: those whose result is not kept, and the first for each place that is empty."""
    due = set()
    seen = set()
    for index, place in enumerate(places):
        if place is None or (place not in seen and not held(place)):
            due.add(index)
        seen.add(place)
    return due


def _run(tasks: Sequence[Task], jobs: int | None, title: str) -> Generator[Arrays, None, None]:
    """Yield each task's result. Only this process touches the cache, and equal tasks are computed once."""
    places = [task.place() for task in tasks]
    due = _due(places)
    calls = [tasks[index].for_worker() for index in sorted(due)]
    all_ours = all(tasks[index].cached for index in due)
    uses_left = Counter(places)
    unstored: dict[Path, Arrays] = {}  # what the disk refused, until its last use
    with (
        closing(compute(calls, jobs, short=all_ours)) as computed,
        tqdm(total=len(due), desc=title, bar_format=BAR, smoothing=0, disable=None, leave=False, delay=1) as progress,
    ):
        for index, place in enumerate(places):
            result = None
            if place and index not in due:
                result = unstored.get(place) or cache.load(place)
            if result is None:
                if index in due:
                    result = next(computed)
                    progress.update()
                else:  # its entry was damaged, or has been cleared
                    [result] = compute([tasks[index].for_worker()], 1)
                if place and not cache.store(place, result):
                    unstored[place] = result
            uses_left[place] -= 1
            if place and not uses_left[place]:
                unstored.pop(place, None)
            yield result
