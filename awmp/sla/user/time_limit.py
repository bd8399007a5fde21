"""A time limit on a user's code. One thread watches all calls, so that a call pays nothing for it."""

import ctypes
import signal
import threading
import time
from collections.abc import Callable, Sized

TICK = 0.1  # seconds. Time is counted in ticks, so that a sleeping laptop uses none.
_WAKE = getattr(signal, "SIGURG", None)  # nothing else uses it; Windows has none
_lock = threading.Lock()
_watches: set["Watch"] = set()
_watchers: list[threading.Thread] = []


class Overdue(BaseException):
    """The time limit has passed. A rule's `except Exception` does not catch it. Its arguments: seconds, progress."""

    def __str__(self) -> str:
        return f"gave no answer within {self.args[0]:g} s; if it is only slow, raise its timeout" if self.args else ""


class Watch:
    """Raises Overdue from a block in which `progress` has not grown for `seconds`.

    `stop` ends the wait. By default the block is interrupted, which cannot be done inside compiled code.
    """

    def __init__(self, seconds: float, progress: Sized = (), stop: Callable[[], None] | None = None) -> None:
        self.seconds, self.progress, self.stop = seconds, progress, stop or self._interrupt
        self.thread, self.done, self.waited, self.overdue = threading.current_thread(), 0, -TICK, False
        self.wakes = bool(_WAKE) and stop is None and self.thread is threading.main_thread()

    def __enter__(self) -> None:
        with _lock:
            if not (_watchers and _watchers[0].is_alive()):
                _watchers[:] = [threading.Thread(target=_watch, name="awmp time limit", daemon=True)]
                _watchers[0].start()
            if _WAKE and self.wakes and not callable(signal.getsignal(_WAKE)):
                signal.signal(_WAKE, lambda *_: None)  # running it ends a sleep, and lets the interruption in
            _watches.add(self)

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            with _lock:
                pass  # an interruption that is being sent arrives here, and no later
        finally:
            _watches.discard(self)
        if self.overdue:
            raise Overdue(self.seconds, self.done).with_traceback(error.__traceback__ if error else None) from None

    def _interrupt(self) -> None:
        ident = self.thread.ident or 0
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(ident), ctypes.py_object(Overdue))
        if _WAKE and self.wakes:
            signal.pthread_kill(ident, _WAKE)

    def tick(self) -> None:
        if not self.overdue:
            self.waited = self.waited + TICK if len(self.progress) == self.done else 0.0
            self.done, self.overdue = len(self.progress), self.waited >= self.seconds
        if self.overdue:  # again and again, if it is swallowed
            self.stop()


def _watch() -> None:
    while True:
        time.sleep(TICK)
        with _lock:
            for watch in list(_watches):
                watch.tick()
