"""Keeping control while a user's code runs: it may neither hang nor end the process.

One thread watches all calls, so that a call pays nothing for its time limit.
"""

import ctypes
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sized
from typing import NoReturn

TICK = 0.1  # seconds. Time is counted in ticks, so that a sleeping laptop uses none.
_WAKE = getattr(signal, "SIGURG", None)  # nothing else uses it; Windows has none
_end_process = os._exit
_lock = threading.Lock()
_in_force: set["TimeLimit"] = set()
_watcher: threading.Thread | None = None


class Overdue(BaseException):
    """The time limit has passed. A rule's `except Exception` does not catch it. Its arguments: seconds, progress."""

    def __str__(self) -> str:
        if not self.args:
            return ""
        return f"gave no answer within {self.args[0]:g} s; if it is only slow, raise its timeout"


class TimeLimit:
    """Raises Overdue from a block in which `progress` has not grown for `seconds`.

    `stop` ends the wait. By default the block is interrupted, which cannot be done inside compiled code.
    Within the block, `os._exit` raises SystemExit.
    """

    def __init__(self, seconds: float, progress: Sized = (), stop: Callable[[], None] | None = None) -> None:
        self.seconds = seconds
        self.progress = progress
        self.stop = stop or self._interrupt
        self.process_id = os.getpid()
        self.thread = threading.current_thread()
        self.sends_signal = stop is None and self.thread is threading.main_thread()
        self.done = 0  # the length of `progress` at the last tick
        self.waited = -TICK  # seconds since it grew. The first tick may come at once.
        self.overdue = False

    def __enter__(self) -> None:
        with _lock:
            _start_watcher()
            if _WAKE and self.sends_signal and not callable(signal.getsignal(_WAKE)):
                signal.signal(_WAKE, lambda *_: None)  # running it ends a sleep, and lets the interruption in
            _in_force.add(self)
            os._exit = _refuse_exit

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            with _lock:  # an interruption that is being sent arrives here, and no later
                if len(_in_force) == 1:
                    os._exit = _end_process
        finally:
            _in_force.discard(self)
        if self.overdue:
            raise Overdue(self.seconds, self.done).with_traceback(error.__traceback__ if error else None) from None

    def _interrupt(self) -> None:
        thread_id = self.thread.ident or 0
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread_id), ctypes.py_object(Overdue))
        if sys.platform != "win32" and _WAKE and self.sends_signal:
            signal.pthread_kill(thread_id, _WAKE)

    def tick(self) -> None:
        """Count one TICK. An overdue block is stopped at every tick, since a rule may swallow the interruption."""
        if not self.overdue:
            done = len(self.progress)
            self.waited = self.waited + TICK if done == self.done else 0.0
            self.done = done
            self.overdue = self.waited >= self.seconds
        if self.overdue:
            self.stop()


def _refuse_exit(status: int) -> NoReturn:
    """Stands in for `os._exit`, with which a rule would end the run in silence. A forked child may still use it."""
    for limit in list(_in_force):
        if limit.process_id == os.getpid() and limit.thread is threading.current_thread():
            raise SystemExit(f"it called os._exit({status})")
    _end_process(status)


def _start_watcher() -> None:
    global _watcher
    if _watcher is None or not _watcher.is_alive():
        _watcher = threading.Thread(target=_watch, name="awmp time limit", daemon=True)
        _watcher.start()


def _watch() -> None:
    while True:
        time.sleep(TICK)
        with _lock:
            for limit in list(_in_force):
                limit.tick()
