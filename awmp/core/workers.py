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

    def __call__(self) -> Arrays:
        return self.function(*self.arguments)

    def place(self) -> Path | None:
        """Where the result is kept."""
        return cache.entry("arrays", cache.key_of(self.function, self.arguments)) if self.cached else self.checkpoint

    def sent(self) -> "Task":
        """Without its path, which another operating system could not unpickle."""
        return Task(self.function, self.arguments)


def blocks(count: int, size: int = BLOCK) -> list[range]:
    """Replicates 0 to `count` - 1, in consecutive blocks."""
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def join(parts: Sequence[Arrays]) -> Arrays:
    """Put blocks of replicates back together."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def run_groups(groups: Sequence[Sequence[Task]], jobs: int | None, title: str) -> Generator[Arrays, None, None]:
    """The joined result of each group of tasks, in order, from `jobs` processes (None for one a core)."""
    with closing(_run([task for group in groups for task in group], jobs, title)) as results:
        for group in groups:
            yield join([next(results) for _ in group])


def _run(tasks: Sequence[Task], jobs: int | None, title: str) -> Generator[Arrays, None, None]:
    """Yield each task's result. Only this process touches the cache, and equal tasks are computed once."""
    places = [task.place() for task in tasks]
    first, uses = {place: index for index, place in reversed(list(enumerate(places)))}, Counter(places)
    due = {index for index, place in enumerate(places) if not place or (first[place] == index and not held(place))}
    unstored: dict[Path, Arrays] = {}  # what the disk refused, until its last use
    calls, ours = [tasks[index].sent() for index in sorted(due)], all(tasks[index].cached for index in due)
    with (
        closing(compute(calls, jobs, short=ours)) as computed,
        tqdm(total=len(due), desc=title, bar_format=BAR, smoothing=0, disable=None, leave=False, delay=1) as progress,
    ):
        for index, (task, place) in enumerate(zip(tasks, places, strict=True)):
            result = (unstored.get(place) or cache.load(place)) if place and index not in due else None
            if result is None:
                [result] = [next(computed)] if index in due else compute([task.sent()], 1)
                progress.update(index in due)
                if place and not cache.store(place, result):
                    unstored[place] = result
            uses[place] -= 1
            if place and not uses[place]:
                unstored.pop(place, None)
            yield result
