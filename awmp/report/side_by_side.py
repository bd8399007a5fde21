"""Sharing the drawing of a page among processes."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Any

from awmp.core.errors import AwmpError
from awmp.core.pools import start_worker

_calls: list[Callable[[], Any]] = []  # in a worker


def side_by_side(calls: Sequence[Callable[[], Any]], jobs: int | None) -> list[Any]:
    """Each call's result, from `jobs` copies of this process, or one a core for None.

    A fresh worker would take longer to load Matplotlib than to draw its share. Only Linux can safely copy a process,
    so elsewhere the calls are made in turn.
    """
    if sys.platform != "linux":
        return [call() for call in calls]
    workers = min(jobs or len(os.sched_getaffinity(0)), len(calls))
    if workers < 2 or multiprocessing.current_process().daemon:
        return [call() for call in calls]
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(workers, context, initializer=_take_calls, initargs=(calls, os.getpid()))
    try:
        return list(pool.map(_make_call, range(len(calls))))
    except BrokenExecutor:
        raise AwmpError("a worker process died, most likely out of memory; try --jobs 1") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _take_calls(calls: Sequence[Callable[[], Any]], parent: int) -> None:
    start_worker(parent)
    _calls[:] = calls


def _make_call(position: int) -> Any:
    return _calls[position]()
