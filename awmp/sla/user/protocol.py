"""The line protocol through which an outside program is asked, and the processes that speak it. See the manual."""

import atexit
import dataclasses
import os
import re
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from awmp.sla.user.callables import ProgramError
from awmp.sla.user.time_limit import Overdue, Watch

MOST_IDLE = 12  # programs that one worker keeps waiting
LEAST_START = 10  # seconds allowed for starting, however short the time limit
_REPLY = re.compile(r"@(ready|limit|error)\b\s*(.*)", re.IGNORECASE)
_idle: list["Process"] = []
_lock = threading.RLock()


def entries(record: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A History's values by name, such as need and surveys.cv."""
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        if dataclasses.is_dataclass(value):
            yield from entries(value, f"{field.name}.")
        else:
            yield prefix + field.name, value


def _word(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    return (
        repr(value)
        if isinstance(value, int | float)
        else '"' + " ".join(str(value).splitlines()).replace('"', '""') + '"'
    )


def message_of(verb: str, values: Iterable[tuple[str, Any]], hexadecimal: bool) -> bytes:
    """R is sent hexadecimal fractions, since it can misread a decimal's last bit."""
    lines = []
    for name, value in values:
        items = value.tolist() if isinstance(value, np.ndarray) else value
        items = [] if items is None else items if isinstance(items, list | tuple) else [items]
        kinds = set(map(type, items))
        if kinds <= {int} or kinds == {float}:
            words: Iterable[str] = map(float.hex if hexadecimal and float in kinds else repr, items)
        else:
            words = map({item: _word(item) for item in items}.__getitem__ if kinds == {str} else _word, items)
        lines.append(f"{name} {len(items)}\n{' '.join(words)}\n")
    return f"{verb} {len(lines)}\n{''.join(lines)}".encode(errors="replace")


class Process:
    """A running program."""

    def __init__(self, key: tuple[Any, ...], command: list[str], folder: Path) -> None:
        self.key, self.started, self.said = key, False, deque[str](maxlen=3)
        variables = os.environ | {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y", "PYTHONUNBUFFERED": "1"}
        pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        try:
            self.process: Any = subprocess.Popen(command, cwd=folder, env=variables, **pipes)
        except OSError as error:
            raise ProgramError(f"could not be started ({error.strerror}): {command[0]}") from None

    def exchange(self, message: bytes, expected: str, seconds: float) -> str:
        """Send a message, and give what follows the reply's first word. Other output goes to standard error."""
        self.said.clear()
        try:
            with Watch(seconds if self.started else max(seconds, LEAST_START), stop=self.kill):
                with suppress(OSError):  # it has ended, and its last words may say why
                    self.process.stdin.write(message)
                    self.process.stdin.flush()
                while line := self.process.stdout.readline(1 << 20).decode(errors="replace"):
                    reply = _REPLY.search(line)
                    if said := (line[: reply.start()] if reply else line).rstrip():
                        self.said.append(said.strip()[:200])
                        print(said, file=sys.stderr)
                    if reply:
                        break
                else:
                    raise ProgramError(f"ended with status {self.process.wait()}{self._last_words()}")
            verb, text = reply[1].lower(), reply[2].strip()
            if verb != expected:
                raise ProgramError(f"raised {text}" if verb == "error" else f"wrote @{verb} when @{expected} was due")
        except BaseException as error:
            self.close(0)
            if isinstance(error, Overdue):
                raise ProgramError(f"{error}{self._last_words()}") from None
            raise
        self.started = True
        return text

    def _last_words(self) -> str:
        return f". It last wrote: {' / '.join(self.said)}" if self.said else ""

    def kill(self) -> None:
        """With its children, which would hold the pipe open."""
        with suppress(psutil.Error):
            for child in (
                psutil.Process(self.process.pid).children(recursive=True) if self.process.poll() is None else ()
            ):
                with suppress(psutil.Error):
                    child.kill()
        self.process.kill()

    def close(self, patience: float = 1) -> None:
        """The end of its input tells it to stop."""
        if not patience:
            self.kill()
        with suppress(OSError):
            self.process.stdin.close()
        try:
            self.process.wait(patience or None)
        except subprocess.TimeoutExpired:
            self.kill()
            self.process.wait()
        self.process.stdout.close()

    def release(self) -> None:
        """Keep it for this worker's next replicate."""
        with _lock:
            if self.process.poll() is None:
                _idle.append(self)
            if len(_idle) > MOST_IDLE:
                _idle.pop(0).close()


def claim_idle(key: tuple[Any, ...]) -> Process | None:
    """The waiting process that was last released with this key, if there is one."""
    with _lock:
        free = [process for process in _idle if process.key == key and process.process.poll() is None]
        if free:
            _idle.remove(free[-1])
    return free[-1] if free else None


@atexit.register
def close_idle() -> None:
    with _lock:
        while _idle:
            _idle.pop().close()
