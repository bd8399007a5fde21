"""Running independent tasks on local processes, through the cache."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from itertools import islice
from typing import Any

import joblib
import numpy as np
from tqdm import tqdm

from awmp.core import cache
from awmp.core.cache import Arrays
from awmp.core.errors import AwmpError

BLOCK = 50  # replicates in one task; no result depends on it


@dataclass(frozen=True)
class Task:
    """A call whose result depends on its arguments alone. One that runs a user's code must not be `cached`."""

    function: Callable[..., Arrays]
    arguments: tuple[Any, ...]
    cached: bool = True

    def __call__(self) -> Arrays:
        return self.function(*self.arguments)


def blocks(count: int, size: int = BLOCK) -> list[range]:
    """Replicates 0 to `count` - 1, in consecutive blocks."""
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def join(parts: Sequence[Arrays]) -> Arrays:
    """Put blocks of replicates back together."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def run_groups(groups: Sequence[Sequence[Task]], jobs: int | None, title: str) -> Iterator[Arrays]:
    """The joined result of each group of tasks, in order, from `jobs` processes (None for one a core)."""
    tasks = [task for group in groups for task in group]
    results = _run(tasks, jobs or joblib.cpu_count())
    try:
        with tqdm(total=len(tasks), desc=title, unit="block", disable=None, leave=False, delay=1) as progress:
            for group in groups:
                parts = []
                for part in islice(results, len(group)):
                    parts.append(part)
                    progress.update()
                yield join(parts)
    except BrokenExecutor:
        raise AwmpError("a worker process died: out of memory, or an SLA ended it; try --jobs 1") from None
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib remarks on any work that an error left undone
            results.close()


def _run(tasks: Sequence[Task], jobs: int) -> Any:
    """Yield each task's result. Only this process touches the cache, and equal tasks are computed once."""
    keys = [cache.key_of(task.function, task.arguments) if task.cached else None for task in tasks]
    first = {key: index for index, key in reversed(list(enumerate(keys)))}
    due = {index for index, key in enumerate(keys) if key is None or (first[key] == index and not cache.holds(key))}
    # joblib's workers are fresh interpreters that do not import the user's script, so it needs no __main__ guard.
    parallel = joblib.Parallel(jobs if len(due) > 1 else 1, return_as="generator", batch_size=1, max_nbytes=None)
    computed = parallel(joblib.delayed(tasks[index])() for index in sorted(due))
    for index, (task, key) in enumerate(zip(tasks, keys, strict=True)):
        result = cache.load(key) if key and index not in due else None
        if result is None:
            result = next(computed) if index in due else task()
            if key:
                cache.store(key, result)
        yield result
