"""Sharing drawing among processes."""

import gc
import multiprocessing
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Any

from awmp.core.errors import AwmpError
from awmp.core.pools import start_worker

Share = Callable[[], dict[int, Any]]  # makes calls until none is left, and gives their results by position
_shares: list[Share] = []  # in a copy, its one share


def side_by_side(calls: Sequence[Callable[[], Any]], jobs: int | None) -> list[Any]:
    """Each call's result, from this process and copies of it: `jobs` in all, or one a core for None.

    A fresh worker would take longer to load Matplotlib than to draw its share. Only Linux can safely copy a process,
    so elsewhere the calls are made in turn. The first is always made here.
    """
    if sys.platform != "linux":
        return [call() for call in calls]
    copies = min(jobs or len(os.sched_getaffinity(0)), len(calls)) - 1
    if copies < 1 or multiprocessing.current_process().daemon:
        return [call() for call in calls]
    context = multiprocessing.get_context("fork")
    taken = context.Value("i", 1)  # how many of the calls

    def take_one() -> int:
        with taken.get_lock():
            taken.value += 1
            return taken.value - 1

    def share() -> dict[int, Any]:
        made = {}
        try:
            while (position := take_one()) < len(calls):
                made[position] = calls[position]()
        finally:
            taken.value = len(calls)  # so that a failure stops the others
        return made

    with ProcessPoolExecutor(copies, context, initializer=_start_copy, initargs=(share, os.getpid())) as pool:
        try:
            elsewhere = [pool.submit(_do_share) for _ in range(copies)]
            results = {0: calls[0]()} | share()
            for future in elsewhere:
                results |= future.result()
        except BrokenExecutor:
            raise AwmpError("a worker process died, most likely out of memory; try --jobs 1") from None
        finally:
            taken.value = len(calls)
    return [results[position] for position in range(len(calls))]


def _start_copy(share: Share, parent: int) -> None:
    gc.freeze()  # to search the parent's objects for garbage would be to copy all their memory
    start_worker(parent)
    _shares[:] = [share]


def _do_share() -> dict[int, Any]:
    return _shares[0]()
